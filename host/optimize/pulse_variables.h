/* All variables of the search, and the penalties that keep them within the limits. */
#ifndef BLOCHCL_OPTIMIZE_PULSE_VARIABLES_H
#define BLOCHCL_OPTIMIZE_PULSE_VARIABLES_H

#include "optimize/gradient_variables.h"
#include "optimize/profile_error.h"

/* Start from {0}. The RF's variables come first, and then those of each axis that varies. */
typedef struct {
    RfVariables rf;
    GradientVariables axes[3];
    int axis_count;      /* 3 where the gradients' limits apply, and otherwise 0 */
    bool varies_axis[3]; /* an axis along which no two spins differ is only kept within limits */
    size_t count;
    double *x;
} PulseVariables;

/* rad: how far the RF and the gradients had to move to get within their limits. */
typedef struct {
    double rf, gradient;
} LimitDistances;

/* The problem's spins are the error's voxels. Free the variables either way. */
bool pulse_variables_create(PulseVariables *variables, const Problem *problem,
                            const ProfileError *error, const PulseLimits *limits,
                            bool varies_gradient, Report *report);
void pulse_variables_free(PulseVariables *variables);

/* Makes the waveform the one at x = 0. */
void pulse_variables_set_origin(PulseVariables *variables, const Waveform *waveform);

/* Sets the varied samples for the variables unit·x, in rad. */
void pulse_variables_apply(PulseVariables *variables, const double *x, double unit,
                           Waveform *waveform);

/* Adds a smooth change of about that length, in rad, to the RF and to each varied axis that has no
 * gradient. */
void pulse_variables_disturb(PulseVariables *variables, double length, Waveform *waveform);

/* Gives the waveform's penalties, and sets the slope of them and the loss, per rad. */
double pulse_variables_slope(PulseVariables *variables, const Waveform *waveform,
                             const Derivatives *derivatives, double *slope);

/* Updates the multipliers, for the waveform that a search ended with. */
void pulse_variables_update(PulseVariables *variables, const Waveform *waveform);

LimitDistances pulse_variables_enforce(PulseVariables *variables, Waveform *waveform);

/* Multiplies the penalties of the RF, the gradients or both, as these are to blame. */
void pulse_variables_stiffen(PulseVariables *variables, LimitDistances distances, double factor);

#endif
