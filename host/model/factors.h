/* A waveform as a product of segments. Each is an affine map of M, which is tabulated along some
 * axes and a polynomial in parameters that change along the others, and then a turn about z. */
#ifndef BLOCHCL_MODEL_FACTORS_H
#define BLOCHCL_MODEL_FACTORS_H

#include "model/interpolant.h"

#include <stdint.h>

enum {
    MAP_SIZE = 12,     /* three rows, each with the factors of M0, Mx, My and Mz */
    START_INPUTS = 4,  /* those four at t = 0 */
    MAX_VARIABLES = 4, /* of the polynomials */
    MAX_DEGREE = 254,
    COMPOSED_LINES = 16 /* neighbours along the lane axis are composed together */
};

/* A number for each voxel: (the field's value, or for a rate its inverse, - centre) / half. */
typedef struct {
    Field field; /* borrowed */
    bool is_rate;
    double centre, half;
} VoxelInput;

/* Start from {0}. */
typedef struct {
    const Grid *grid;
    size_t segments;
    double unit;
    VoxelInput start[START_INPUTS], variables[MAX_VARIABLES];
    size_t variable_count;

    /* For each segment a number of runs, and then for each run a word of four bytes. From the
     * lowest: its number of terms n, and degrees d1, d2, d3. The terms are T_i(u0)·T_d1(u1)·
     * T_d2(u2)·T_d3(u3) for i < n, in Chebyshev's polynomials of the variables u. */
    uint32_t *runs;
    size_t run_words, terms;

    /* The maps have one component, over a grid of their own. That has the user's axes, cut to one
     * point where they are not tabulated, as the lane axis never is, and a last for (term, entry).
     */
    Grid table;
    Interpolant maps;
    size_t lane_axis;

    /* (segment, cosine or sine, point). A voxel turns by the point of its index along the lane
     * axis, and by the one at Σ index·turn_stride after those. */
    float *turns;
    size_t turn_points, turn_stride[MAX_AXES];
} Factors;

static inline void factors_free(Factors *factors)
{
    interpolant_free(&factors->maps);
    free(factors->runs);
    free(factors->turns);
    *factors = (Factors){0};
}

#endif
