/* The flip angle that each voxel of a result has reached. */
#ifndef BLOCHCL_ANALYSIS_FLIP_MAP_H
#define BLOCHCL_ANALYSIS_FLIP_MAP_H

#include "model/result.h"

/* Whether the spins start so that the final magnetization shows the flip. */
bool result_has_flip(const Result *result);

/* The same, with a failure that says why not; the caller adds the place. */
bool flip_map_check(const Result *result, Report *report);

/* rad, from 0 to π: the angle between M and the z axis that it started on, or for a spin echo the
 * one with |β| = sin(flip / 2). NaN for a voxel that is skipped or has no magnetization. */
double flip_of(const Result *result, const double m[3]);

/* Of `count` voxels from `first` on. */
bool flip_map_read(const Result *result, size_t first, size_t count, double *flips, Report *report);

#endif
