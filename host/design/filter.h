/* Low-pass FIR filters, which the Shinnar-Le Roux transform turns into pulses. Frequencies are in
 * cycles over the filter's length. */
#ifndef BLOCHCL_DESIGN_FILTER_H
#define BLOCHCL_DESIGN_FILTER_H

#include "model/report.h"

#include <complex.h>

enum { MAX_TAPS = 257 };

typedef enum { FILTER_LEAST_SQUARES, FILTER_EQUIRIPPLE, FILTER_MINIMUM_PHASE } FilterKind;

typedef struct {
    FilterKind kind;
    size_t taps; /* odd */
    double edge; /* the middle of the transition band */
    /* They set the width of that band and the weights of the others, and are met only roughly. */
    double pass_ripple, stop_ripple;
    /* From far_edge on, the stop band weighs 1 + far_weight times as much. Not for minimum phase.
     */
    double far_edge, far_weight;

    /* From filter_fit: the gain as a sum of cosines, or its square for a minimum-phase filter. */
    double cosines[MAX_TAPS];
} Filter;

/* The width of the transition band. */
double filter_transition(const Filter *filter);

bool filter_fit(Filter *filter, Report *report);

/* The magnitude, which is near 1 in the pass band. */
double filter_gain(const Filter *filter, double frequency);

bool filter_taps(const Filter *filter, double complex *taps, Report *report);

/* A power of two, and so many times `taps` that a cepstrum does not wrap around. */
size_t spectrum_length(size_t taps);

/* Replaces a squared magnitude with the taps of the minimum-phase filter that has it. */
void minimum_phase_from_power(double complex *power, size_t length);

#endif
