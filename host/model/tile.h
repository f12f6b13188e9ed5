/* The piece of work that a back end takes: consecutive voxels, none of them skipped. */
#ifndef BLOCHCL_MODEL_TILE_H
#define BLOCHCL_MODEL_TILE_H

#include "model/spins.h"

typedef struct {
    const Spins *spins;
    size_t first, count;
    double *values;         /* receives (voxel, recorded time, component) */
    double complex *signal; /* the voxels' sum at each ADC sample is added; NULL without a signal */
} Tile;

#endif
