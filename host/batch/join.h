/* From the parts of one run to its result. */
#ifndef BLOCHCL_BATCH_JOIN_H
#define BLOCHCL_BATCH_JOIN_H

#include "job/resolve.h"

/* Start from {0}, and free it either way. */
typedef struct {
    const char **paths; /* in the order of their shards */
    size_t count;
    Result result;
    Run run;          /* only what run_measure_values reads */
    Job job;          /* the run's options, without its outputs */
    Settings outputs; /* that the shards were given */
} Join;

/* Describes the result of the files that are the values of `parts`. Names every part that is
 * missing, damaged, given twice, or foreign: of another run than `key` stands for, or if that is
 * NULL, than most of the parts. */
bool join_open(Join *join, const Settings *parts, const char *key, Report *report);

/* Gives the result its values and metrics. A large one is kept beside `near`. */
bool join_values(Join *join, const char *near, Report *report);

void join_free(Join *join);

#endif
