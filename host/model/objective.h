/* A loss that is a sum over voxels, and its derivatives by the waveform's samples. */
#ifndef BLOCHCL_MODEL_OBJECTIVE_H
#define BLOCHCL_MODEL_OBJECTIVE_H

#include "model/report.h"

#include <complex.h>

typedef struct {
    /* Gives a voxel's loss for its final Mx, My and Mz, and sets ∂L/∂M there. Skipped voxels are
     * not asked for. Several threads may call it at once, for different voxels, and it may be
     * called for one voxel again. */
    double (*loss)(void *user, size_t voxel, const double m[3], double slope[3]);
    void *user;
} Objective;

typedef struct {
    double complex *b1; /* ∂L/∂Re + i·∂L/∂Im, per T, laid out as Waveform.b1 */
    double *gradient;   /* per T/m, (sample, axis) */
    double loss;
} Derivatives;

/* The loss Σ weight·(M - target)². Each array is (voxel, component) over the whole grid. */
typedef struct {
    const double *target;
    const double *weights; /* NULL: all 1 */
    double *magnetization; /* receives the final M, unless NULL */
} SquaredError;

Objective squared_error_objective(SquaredError *error);

/* Refuses a voxel's weight or target that would make the loss meaningless. */
bool squared_error_check(const SquaredError *error, size_t voxel, Report *report);

#endif
