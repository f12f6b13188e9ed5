/* How fast a run's spins can turn, in a sample and over a pulse. Angles are in radians. */
#ifndef BLOCHCL_STEPS_RATES_H
#define BLOCHCL_STEPS_RATES_H

#include "model/bounds.h"

/* Relaxation couples components that precess at once and at twice the rate of the spin, so steps
 * alias from half a turn on. */
#define UNALIASED_ANGLE 2.5

/* The extremes over all spins, and over the whole run. */
typedef struct {
    double gamma;                     /* Hz/T */
    Range position[3], df;            /* m, Hz */
    double speed[3], acceleration[3]; /* magnitudes */
    double gain[MAX_CHANNELS];        /* B1 scale times the size of the sensitivity */
    double relaxation;                /* 1/T1 + 1/T2 */
    double concomitant;               /* Hz per (T/m)² */
    double memory; /* how many plays of the waveform, or what part of one, a spin remembers */
} SpinExtremes;

SpinExtremes spin_extremes(const Problem *problem);

/* Spins within `distance` of the centre and 1 kHz of resonance, slower than 1 m/s. */
SpinExtremes usual_extremes(double gamma, double distance, double t2);

/* The most over one sample. */
typedef struct {
    double nutation, nutation_slope; /* by the RF: rad/s and rad/s² */
    double precession;               /* about the whole field, RF included: rad/s */
} SampleRates;

SampleRates sample_rates(const SpinExtremes *spins, const Waveform *waveform, size_t i);

/* 2π|γ|·Σ|gradient|·size over the axes. */
double gradient_rate(const SpinExtremes *spins, const double gradient[3], const double size[3]);

/* Samples with RF, and the short gaps between them. */
typedef struct {
    size_t first, end;
    bool has_slew, has_rf_ramps; /* under RF */
    double longest_sample;       /* s. This and the rest are of the continuous samples with RF. */
    double frequency;            /* Hz: the largest |b1_freq| */
    double peak, area, energy, variation; /* of the nutation ω: max, ∫ω, ∫ω², ∫|dω/dt| */
    double precession;
    double motion; /* the error that moving spins take from steps of h, over h²/12 */
} PulseRates;

/* The next pulse from sample `from` on; `first` is the waveform's count if there is none. */
PulseRates next_pulse(const SpinExtremes *spins, const Waveform *waveform, size_t from);

/* rad: how h²·dω1/dt changes where sample i starts, if the sample before it and itself are
 * played in steps of those lengths. */
double rf_slope_change(const SpinExtremes *spins, const Waveform *waveform, size_t i,
                       const double steps[2]);

/* How many pulses a spin's errors add up over; at least 1. */
double pulses_remembered(const SpinExtremes *spins, const Waveform *waveform);

/* s. The longest step that keeps the error of relaxing between rotations, and of moving, within
 * `tolerance`. With `turning` (rad/s), also that of holding the phase of RF that turns so fast. */
double longest_step(const SpinExtremes *spins, const PulseRates *pulse, double turning,
                    double tolerance);

#endif
