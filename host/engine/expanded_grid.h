/* A problem's spins as a plain grid, for the methods that need one: without its mask, and with a
 * voxel for each spin of a spread. */
#ifndef BLOCHCL_ENGINE_EXPANDED_GRID_H
#define BLOCHCL_ENGINE_EXPANDED_GRID_H

#include "engine/spin_list.h"

/* Start from {0}. */
typedef struct {
    Spins spins;       /* borrows the problem's arrays, but for the spread parameters */
    const Grid *grid;  /* the problem's; NULL if there is no expanded grid */
    size_t each, slab; /* spins in a voxel; so many voxels together are consecutive in both grids */
    size_t stride[MAX_AXES]; /* in the expanded grid, of each of the problem's axes */
    size_t *offsets;         /* of a voxel's spins from its first */
    double *weights;
    double *owned[MAX_SPREADS];
} ExpandedGrid;

/* Leaves it without a grid where that would be too large. Free it either way. */
bool expanded_grid_make(ExpandedGrid *expanded, const ListSource *source, Report *report);
void expanded_grid_free(ExpandedGrid *expanded);

/* The shortest range that holds all spins of voxels `first` to `last`. */
VoxelRange expanded_grid_range(const ExpandedGrid *expanded, size_t first, size_t last);

/* From the values of that range, which begins at `start`, to those of the list's spins. */
void expanded_grid_gather(const ExpandedGrid *expanded, const SpinList *list, Quantity quantity,
                          size_t start, const double *from, double *values);

#endif
