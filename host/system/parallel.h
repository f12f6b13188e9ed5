/* A loop whose iterations run on all processors. */
#ifndef BLOCHCL_SYSTEM_PARALLEL_H
#define BLOCHCL_SYSTEM_PARALLEL_H

#include "model/report.h"

/* Its report has no callbacks, since those must run on the caller's thread. */
typedef bool ParallelBody(void *context, size_t index, Report *report);

/* Calls `body` for each index below `count`, in any order; a count of 1 starts no thread. A failure
 * stops the loop, and is passed on. */
bool parallel_for(size_t count, ParallelBody *body, void *context, Report *report);

#endif
