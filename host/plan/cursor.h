/* Goes through a waveform sample by sample, with each one's terms and its place in an operation. */
#ifndef BLOCHCL_PLAN_CURSOR_H
#define BLOCHCL_PLAN_CURSOR_H

#include "plan/terms.h"

/* Start from {terms, problem}, and with linear relaxation set `steps_all`: its factors do not
 * collapse into one exponential. */
typedef struct {
    const Terms *terms;
    const Problem *problem;
    bool steps_all;
    size_t next, next_use;
    long double time;

    /* The current sample. */
    const Sample *sample;
    bool is_step; /* a rotation of its own, and not part of a collapsed precession */
    bool is_recorded, is_received;
    MapUse use;
    double z[1 + MAX_TERMS];          /* turns */
    double complex rf[1 + MAX_TERMS]; /* turns; for a step only */
    double angle, rf_angle;           /* the most, in radians, over all voxels */
} SampleCursor;

/* Several times quicker than cabs, whose care for overflow a bound on angles does not need. */
static inline double quick_size(double complex z)
{
    return sqrt(creal(z) * creal(z) + cimag(z) * cimag(z));
}

/* False past the last sample. */
bool cursor_next(SampleCursor *cursor);

/* Whether the next sample exists and is a step. */
bool cursor_step_follows(const SampleCursor *cursor);

#endif
