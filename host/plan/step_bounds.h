/* What a waveform will ask of the kernel, and what floats would lose on it. */
#ifndef BLOCHCL_PLAN_STEP_BOUNDS_H
#define BLOCHCL_PLAN_STEP_BOUNDS_H

#include "model/number.h"
#include "plan/cursor.h"

/* Steps up to this angle use the step polynomials. */
#define SMALL_ANGLE PI

/* A float state takes in its change after this many steps. */
enum { STEPS_PER_OP = 64 };

typedef struct {
    size_t count, precessions; /* rotations, and evaluations of free precession */
    double small_angle;        /* the largest up to SMALL_ANGLE */
    bool has_large, has_spoiling;
    bool is_uneven;     /* spins relax, and steps often change their length */
    bool is_planar;     /* in each sample the RF has one direction in all voxels */
    bool rotates_frame; /* and that direction is not always x */
    double rounding;    /* an estimate from above of the error in floats, for |M| = 1 */
    /* The same with the measures for long waveforms, and what compensating the state saves. */
    double long_rounding, state_rounding;
    /* What floats could lose of a nearly still Mxy unless its changes are carried apart, for spins
     * that start along z, and for any. */
    double stall_from_z, stall;
} StepBounds;

/* `times` is the ranges of T1 and T2. */
StepBounds step_bounds_of(SampleCursor cursor, const Range times[2]);

/* For planar RF: its direction, within a quarter turn of the last, and its signed size along it. */
double planar_size(const SampleCursor *cursor, double complex *direction);

#endif
