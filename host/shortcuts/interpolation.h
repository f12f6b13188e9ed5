/* Less work than brute force: the result is a smooth function of each swept parameter, so a coarse
 * grid of Chebyshev nodes can stand for a fine one. Nothing here depends on the kind of pulse. */
#ifndef BLOCHCL_SHORTCUTS_INTERPOLATION_H
#define BLOCHCL_SHORTCUTS_INTERPOLATION_H

#include "model/interpolant.h"
#include "shortcuts/simulation.h"

/* Fills a zeroed interpolant if it can give `voxels` voxels at an `affordable` cost and its series
 * has converged, and otherwise leaves it without values. `room` is as in evaluator_capacity. Free
 * it either way. */
bool interpolant_fit(Interpolant *interpolant, Simulation simulation, size_t voxels,
                     double affordable, size_t room, Report *report);

#endif
