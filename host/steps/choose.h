/* The fewest steps that keep each pulse within a tolerance, for given spins. */
#ifndef BLOCHCL_STEPS_CHOOSE_H
#define BLOCHCL_STEPS_CHOOSE_H

#include "steps/rates.h"

/* In M0. The first is for relaxation and motion. The second is for ramps, whose bound lets nothing
 * cancel and is mostly far above the error. */
#define SPLITTING_TOLERANCE 1e-5
#define RAMP_TOLERANCE 3e-5

typedef struct {
    SpinExtremes spins;
    size_t most_steps;
    double most_loosening; /* of the tolerances, to stay within most_steps */
    bool is_even;          /* every sample becomes the same number of steps */
} StepRequest;

typedef struct {
    bool fits; /* otherwise the waveform is as it was */
    double loosening;
    size_t per_sample; /* if even */
} StepOutcome;

bool steps_divide(Waveform *waveform, const StepRequest *request, StepOutcome *outcome,
                  Report *report);

#endif
