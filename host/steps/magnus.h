/* A straight field as n equal steps of constant field that have its first n moments in time. One
 * step is the midpoint rule, two are the commutator-free Magnus method of fourth order, and three
 * and four match more of what spins far off resonance feel. */
#ifndef BLOCHCL_STEPS_MAGNUS_H
#define BLOCHCL_STEPS_MAGNUS_H

#include "steps/rates.h"

enum { MOST_MOMENTS = 4 };

/* One sample in equal pieces, or two as one piece; then each piece in as many steps as moments. */
typedef struct {
    size_t samples, pieces, moments;
    double error; /* in M0, at most */
} Division;

/* Whether samples i and i + 1 are equal in all but a corner of the gradient between them, as the
 * two halves of a cell of a sampled gradient are. */
bool magnus_can_pair(const Waveform *waveform, size_t i);

/* What the error of dividing one or two samples depends on. */
typedef struct {
    double length; /* s */
    SampleRates rates;
    double sweep, corner; /* rad/s²: the mean slope of the precession, and half its change */
    double drift;         /* rad/s³, of spins that move under a ramp */
    double concomitant;   /* rad/s³ */
} Ramps;

Ramps magnus_ramps(const SpinExtremes *spins, const Waveform *waveform, size_t i, size_t samples);

/* Of all the pieces together. */
double magnus_error(const Ramps *ramps, size_t pieces, size_t moments);

/* Appends the steps of the samples from i on. */
bool magnus_append(Waveform *steps, const Waveform *waveform, size_t i, Division division,
                   Report *report);

#endif
