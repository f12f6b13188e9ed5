/* The nominal flip angle, and whether it means anything for a waveform. */
#ifndef BLOCHCL_ANALYSIS_FLIP_H
#define BLOCHCL_ANALYSIS_FLIP_H

#include "model/waveform.h"

typedef enum {
    FLIP_EXACT,     /* RF along one axis: the flip on resonance at the isocentre */
    FLIP_ROUGH,     /* the phase varies a little */
    FLIP_SUMMED,    /* pulses with a pause between them */
    FLIP_MOVED,     /* RF along one axis for spins off centre: the flip there */
    FLIP_PEAK,      /* multiband or 2D: the peak of the small-tip profile */
    FLIP_COMPOSITE, /* a few pieces of constant phase: the same peak */
    FLIP_NO_RF,     /* from here on, the angle says nothing */
    FLIP_SEQUENCE,  /* a readout or a spoiler lies between pulses */
    FLIP_ADIABATIC,
    FLIP_UNKNOWN /* the search finds nothing, or has no memory */
} FlipKind;

typedef struct {
    FlipKind kind;
    double angle;    /* rad; it grows in proportion to the RF */
    double nutation; /* rad: 2π|γ|·∫|b1| dt */
} Flip;

Flip nominal_flip(const Waveform *waveform, double gamma);

/* rad: 2π|γ|·|∫b1 dt|, with FM folded into the phase and channels summed. It needs no search. */
double integral_flip(const Waveform *waveform, double gamma);

/* Why the angle is not exact, as a clause; NULL where it is. */
const char *flip_caveat(FlipKind kind);

/* T: the largest |b1| of any one channel. */
double peak_b1(const Waveform *waveform);

/* T²: the sum of |b1|² over the channels of sample i. */
double b1_power(const Waveform *waveform, size_t i);

/* T²·s: its integral. */
double rf_energy(const Waveform *waveform);

#endif
