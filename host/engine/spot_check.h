/* A sample of the values that a method gave, to hold against direct simulation. It guards against
 * faults in the method; the method's own error bound is what covers the voxels in between. */
#ifndef BLOCHCL_ENGINE_SPOT_CHECK_H
#define BLOCHCL_ENGINE_SPOT_CHECK_H

#include "backends/backend.h"
#include "engine/expanded_grid.h"

enum { CHECKED_VOXELS = 512 };

typedef struct {
    const Spins *spins;
    size_t components, count;
    size_t voxels[CHECKED_VOXELS]; /* of the expanded grid */
    size_t owners[CHECKED_VOXELS]; /* the problem's voxels that they belong to */
    double values[CHECKED_VOXELS][4];
} SpotCheck;

/* Among the spins of a range of the problem's voxels. */
void spot_check_choose(SpotCheck *check, const Problem *problem, const ExpandedGrid *expanded,
                       Quantity quantity, VoxelRange range);

/* Keeps what was chosen of a tile of the expanded grid, filled for these voxels of the problem. */
void spot_check_note(SpotCheck *check, const Tile *tile, VoxelRange voxels);

/* The largest difference, in M0. */
bool spot_check_error(const SpotCheck *check, Solver *direct, double *error, Report *report);

#endif
