/* The steps of effects_scanner. Each leaves the waveform alone without its options. */
#ifndef BLOCHCL_EFFECTS_SCANNER_H
#define BLOCHCL_EFFECTS_SCANNER_H

#include "effects/effects.h"

/* Where the waveform repeats, it keeps its length and stands for one repetition of an endless
 * train: what an effect moves past one end comes in at the other. */
typedef struct {
    bool repeats, is_steady;
    double phase_step, spoil_step; /* rad, as in a Repetition */
    bool carries_over;             /* set by an effect that reaches into another repetition */
} Periodicity;

bool effect_delays(Waveform *waveform, const Settings *settings, UnitContext units,
                   Periodicity *period, Report *report);
bool effect_girf(Waveform *waveform, const Settings *settings, UnitContext units,
                 Periodicity *period, Report *report);
bool effect_eddy(Waveform *waveform, const Settings *settings, UnitContext units,
                 Periodicity *period, Report *report);

/* Puts `played` in the waveform's place if `ok`, and otherwise frees it. Gives `ok`. */
static inline bool effect_finish(Waveform *waveform, Waveform *played, bool ok)
{
    waveform_free(ok ? waveform : played);
    if (ok) {
        *waveform = *played;
    }
    return ok;
}

#endif
