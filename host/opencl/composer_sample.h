/* Random factors that take every path through kernels/compose.cl, with their float64 answers. */
#ifndef BLOCHCL_OPENCL_COMPOSER_SAMPLE_H
#define BLOCHCL_OPENCL_COMPOSER_SAMPLE_H

#include "model/factors.h"

enum {
    SAMPLE_RANK = 3,
    SAMPLE_LANES = 2 * COMPOSED_LINES + 3,
    SAMPLE_VOXELS = SAMPLE_LANES * 2 * 2,
    SAMPLE_WORDS = 6,
    SAMPLE_TERMS = 8
};

/* The factors point into the rest, so it stays where it was made. */
typedef struct {
    Factors factors;
    Grid grid;
    uint32_t runs[SAMPLE_WORDS];
    float maps[2 * SAMPLE_TERMS * MAP_SIZE], turns[2 * 2 * (SAMPLE_LANES + 2)];
    double inputs[START_INPUTS + MAX_VARIABLES][SAMPLE_VOXELS];
    double answers[3 * SAMPLE_VOXELS];
} SampleFactors;

/* One of the other axes is tabulated, and one turns. The start is shared for lane axis 0. */
void sample_factors_make(SampleFactors *sample, size_t lane_axis);

#endif
