/* A grid's axes are of two kinds: those that a result is measured over, and extra ones such as the
 * B1 scale. Each combination of values on the extra axes is a case. */
#ifndef BLOCHCL_ANALYSIS_CASES_H
#define BLOCHCL_ANALYSIS_CASES_H

#include "model/grid.h"

/* Some of a grid's axes, whose points are numbered in C order. */
typedef struct {
    unsigned axes; /* a bit for each */
    size_t count;
    size_t stride[MAX_AXES]; /* 0 on the other axes */
} AxisSubset;

AxisSubset axis_subset(const Grid *grid, unsigned axes);

/* The number of the point that a voxel lies on. */
size_t subset_point(const AxisSubset *subset, const size_t index[MAX_AXES], size_t rank);

/* A point's index along one of the subset's axes. */
size_t subset_index(const AxisSubset *subset, const Grid *grid, size_t point, size_t axis);

/* Those with more than one point. */
unsigned varying_axes(const Grid *grid);

/* Whether these are one or two of x, y, z and df. */
bool axes_make_profile(const Grid *grid, unsigned axes);

AxisSubset grid_cases(const Grid *grid);

/* The case nearest to the defaults: B1 scale 1, df 0, no relaxation. */
size_t nominal_case(const Grid *grid, const AxisSubset *cases);

#endif
