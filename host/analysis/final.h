/* The magnetization that a result ends with, read in little memory and on all processors. */
#ifndef BLOCHCL_ANALYSIS_FINAL_H
#define BLOCHCL_ANALYSIS_FINAL_H

#include "model/result.h"

/* Voxels that follow each other along the grid's last varying axis. */
typedef struct {
    size_t part;            /* of the grid; one thread at a time works on a part, in order */
    size_t voxel;           /* the first */
    size_t index[MAX_AXES]; /* of that voxel */
    size_t axis, count;
    const double *m; /* Mx, My, Mz of each; for a propagator, what becomes of (0, 0, 1) */
} FinalRow;

typedef struct {
    bool (*wants)(const void *context, const FinalRow *row); /* before it is read; or NULL */
    void (*visit)(void *context, const FinalRow *row);
    void *context;
} FinalVisitor;

/* The number of parts. It depends on the grid alone, so that sums do not depend on the machine. */
size_t final_parts(const Result *result);

bool final_visit(const Result *result, const FinalVisitor *visitor, Report *report);

/* Of `count` voxels from `first` on, into three values for each. */
bool final_read(const Result *result, size_t first, size_t count, double *m, Report *report);

#endif
