/* The separate RF pulses of a sequence, and what each is for. */
#ifndef BLOCHCL_ANALYSIS_RF_PULSES_H
#define BLOCHCL_ANALYSIS_RF_PULSES_H

#include "model/waveform.h"

typedef struct {
    RfUse use; /* never unknown */
    /* Its peak, or the middle of a flat one: so many seconds into that sample. */
    size_t sample;
    double into_sample;
    /* T·s/m: the gradient area from there to the pulse's centre in k-space. That is 0 under a
     * gradient of one direction, and for a 2D or 3D pulse the mean weighted by |b1|². */
    double centre_area[3];
} RfPulse;

typedef struct {
    RfPulse *items;
    size_t count, capacity;
} RfPulses;

/* Into a zeroed list; free its items either way. A pulse is used as its samples state. Otherwise it
 * excites, unless it is adiabatic or of over 100°, and there is an excitation to refocus. */
bool find_rf_pulses(const Waveform *waveform, double gamma, bool starts_excited, RfPulses *pulses,
                    Report *report);

#endif
