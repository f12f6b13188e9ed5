/* The range of each spin parameter over a whole run. Choices that change rounding rest on these and
 * never on a tile, so a voxel's result does not depend on how the run is divided. */
#ifndef BLOCHCL_MODEL_BOUNDS_H
#define BLOCHCL_MODEL_BOUNDS_H

#include "model/problem.h"

#include <math.h>

typedef struct {
    double low, high;
} Range;

typedef struct Bounds {
    const Spins *source;
    Range of[PARAM_COUNT];
    bool skips[PARAM_COUNT]; /* the parameter makes some voxels skipped */
    bool has_gaps;           /* any does */
    double spins;            /* how many there are */
    double kept;             /* the share of them that is not skipped, at most */
} Bounds;

/* Of the spins as they are given. It reads every map. */
Bounds bounds_of_spins(const Spins *spins);

/* With the problem's spreads and start. It reads no map if the problem has its `spin_bounds`. */
Bounds bounds_of(const Problem *problem);

/* From the centre of a spread to its outermost spins, at most. */
double spread_reach(const Spread *spread);

/* The most that |M| can be, in the largest M0; 1 without any. */
double bounds_size(const Bounds *bounds);

bool bounds_relax(const Bounds *bounds);
bool bounds_move(const Bounds *bounds);

static inline bool range_varies(Range range)
{
    return range.low < range.high;
}

/* The largest magnitude. */
static inline double range_reach(Range range)
{
    return fmax(fabs(range.low), fabs(range.high));
}

#endif
