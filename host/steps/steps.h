/* From fields that change within a sample to steps of constant field, which is all that the back
 * ends play under RF. Samples that are constant, and not marked continuous, are never touched. */
#ifndef BLOCHCL_STEPS_STEPS_H
#define BLOCHCL_STEPS_STEPS_H

#include "model/problem.h"

/* Makes the problem's own `waveform` follow the continuous solution within about 4e-5·M0 for its
 * spins. Recording moves to the new samples, so that its times do not depend on the spins.
 * `b1_margin` is the factor by which the RF may still be raised. */
bool steps_choose(Waveform *waveform, Problem *problem, double b1_margin, Report *report);

/* Where there are no spins: plain samples as a table holds them, with frequency offsets as RF phase
 * where that takes no more than a few million. Gradients keep their slew. */
bool steps_list(Waveform *waveform, double gamma, Report *report);

/* For a listed waveform whose user cannot hold slew under RF: steps that suit any spins within
 * 0.2 m of the centre. */
bool steps_choose_default(Waveform *waveform, double gamma, Report *report);

#endif
