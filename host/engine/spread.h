/* The spins inside a voxel: how far each lies from its centre, and its share of the voxel. */
#ifndef BLOCHCL_ENGINE_SPREAD_H
#define BLOCHCL_ENGINE_SPREAD_H

#include "model/problem.h"

enum { MAX_SPINS_IN_VOXEL = 1000000 };

/* A Lorentzian has this many spins per width until they span so many widths; more lie closer. */
enum { LORENTZIAN_DENSITY = 5, LORENTZIAN_SPAN = 200 };

size_t spins_in_voxel(const Problem *problem);

/* A voxel's spins are all combinations of the spreads' points, and the first spread's run fastest.
 * Start from {0}. */
typedef struct {
    size_t each; /* spins in a voxel */
    double *offsets[MAX_SPREADS], *weights[MAX_SPREADS];
} SpreadPoints;

/* Free them either way. */
bool spread_points_make(SpreadPoints *points, const Problem *problem, Report *report);
void spread_points_free(SpreadPoints *points);

#endif
