/* Whether a stage takes merged samples in place of its waveform's, ahead of any method. The error
 * of merging comes out of the budget of the rounding and the method, so it must save more than that
 * costs them. */
#ifndef BLOCHCL_ENGINE_FEWER_STEPS_H
#define BLOCHCL_ENGINE_FEWER_STEPS_H

#include "engine/stage.h"
#include "merging/merging.h"

/* Start from {0}. */
typedef struct {
    bool is_taken;
    Waveform waveform;
    double error;         /* estimated, in M0 */
    double checked_error; /* found in a few spins by the reference */
    MergeErrors errors;
} FewerSteps;

/* For a stage that is not encoded yet. `scale` takes an error in its rotations to one in the
 * result. */
bool fewer_steps_choose(FewerSteps *steps, Stage *stage, double scale, Report *report);

/* Changes the stage's problem and budget, if merged samples are taken. */
void fewer_steps_apply(const FewerSteps *steps, Stage *stage);

/* What a stage that is not encoded would take as it is: by its quickest method, whose estimate it
 * keeps, and at least by the direct one, which needs no planning to tell. */
bool stage_seconds(Stage *stage, double *seconds, Report *report);
double stage_least_seconds(const Stage *stage);

void fewer_steps_free(FewerSteps *steps);

#endif
