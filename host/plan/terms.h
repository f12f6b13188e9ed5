/* Splits the field into a sum of terms, each a number per voxel times a number per sample. Motion,
 * concomitant fields and transmit channels only add terms, and whatever all voxels share is summed
 * here in float64, so the kernel pays for nothing that a run does not vary. */
#ifndef BLOCHCL_PLAN_TERMS_H
#define BLOCHCL_PLAN_TERMS_H

#include "model/bounds.h"

enum {
    NO_PARAM = -1,
    MOTION_PARAMS = PARAM_JZ + 1,
    /* df, motion and its products, and room to round that up to a multiple of 4 */
    MAX_TERMS = 1 + MOTION_PARAMS + MOTION_PARAMS * (MOTION_PARAMS + 1) / 2 + 1
};

/* The voxel's number is (a·b - centre) / scale, which lies within `range` and within ±1. */
typedef struct {
    int a, b; /* parameters that vary; b may be NO_PARAM */
    double centre, scale;
    Range range;
} Term;

/* A product of one or two parameters, and the term that it is `factor` times. */
typedef struct {
    int a, b;
    int term; /* -1: the same for all voxels */
    double factor;
} Product;

typedef struct {
    Term terms[MAX_TERMS];
    Product products[MAX_TERMS];
    size_t count, product_count;
} Sum;

typedef struct {
    Sum z, rf;
} Terms;

void terms_find(Terms *terms, const Problem *problem, const Bounds *bounds);

/* Brings the terms up to `count`, for a self-test, by giving parts of those from `first` on to new
 * ones with other scales. The field stays the same. Each term must have one product. */
void terms_split(Sum *sum, size_t first, size_t count);

/* Each gives the turns during sample i: first what all voxels share, then each term's factor. */

/* About z, for a sample that begins at `start`: exact moments (Lauzon, eq. 11) where RF is off. */
void terms_z(const Terms *terms, const Problem *problem, size_t i, double start, double *turns);

/* About x (real) and y (imaginary). */
void terms_rf(const Terms *terms, const Problem *problem, size_t i, double complex *turns);

/* Their transposes: from ∂L/∂turns, these add ∂L/∂gradient by axis, and ∂L/∂b1 by channel. */
void terms_z_slopes(const Terms *terms, const Problem *problem, size_t i, double start,
                    const double *by_turns, double by_gradient[3]);
void terms_rf_slopes(const Terms *terms, const Problem *problem, size_t i,
                     const double complex *by_turns, double complex *by_b1);

#endif
