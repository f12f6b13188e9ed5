/* Extremes, means and errors against a target: the metrics that take one pass over a result. */
#ifndef BLOCHCL_ANALYSIS_TOTALS_H
#define BLOCHCL_ANALYSIS_TOTALS_H

#include "analysis/cases.h"
#include "model/array.h"
#include "model/result.h"

typedef struct {
    size_t count;
    double low, high, sum;
} ValueSummary;

typedef struct {
    ValueSummary mxy, mz, flip;
    double flip_squares;        /* about the mean */
    ValueSummary squared_error; /* against the target, over the voxels that it has */
    double target_squares;
} VoxelTotals;

/* One for each case, for the caller to free. `target` may be NULL. */
VoxelTotals *totals_of_cases(const Result *result, const AxisSubset *cases, const Array *target,
                             Report *report);

/* Of `count` totals that lie `stride` apart. */
VoxelTotals totals_combined(const VoxelTotals *totals, size_t count, size_t stride);

/* Adds "mxy.*", "mz.*" and "target.*". */
void describe_totals(const VoxelTotals *totals, Facts *facts);

/* Adds "flip.*", with labels if they are to be `shown`. */
void describe_flips(const VoxelTotals *totals, bool shown, Facts *facts);

/* What a target is a share of. */
static inline double target_unit(const Result *result)
{
    return result->quantity == QUANTITY_PROPAGATOR ? 1 : result->m0;
}

/* A figure that is NaN is left out. */
void describe_target_error(double largest, double rms, double nrmse, Facts *facts);

/* Whether the totals leave out the flips because of the grid's size. */
bool has_too_many_flips(const Result *result);

#endif
