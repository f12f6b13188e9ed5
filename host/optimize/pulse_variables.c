#include "optimize/pulse_variables.h"

#include "analysis/gradient_peaks.h"
#include "model/memory.h"
#include "model/number.h"

#include <math.h>

/* The penalties' curvature, where the loss has at most 2. Soft ones let the search move quickly
 * along a limit; pulse_variables_stiffen raises them where it strays. */
static const double FIRST_STIFFNESS = 0.004, GREATEST_STIFFNESS = 1000;

/* m: stands in for the spins' extent along an axis on which they have none. */
static const double USUAL_EXTENT = 0.05;

/* m: a smaller extent is the rounding of positions that are meant to be equal. */
static const double LEAST_EXTENT = 1e-7;

typedef struct {
    double sensitivity; /* RMS, of all channels together */
    double extent[3];   /* m: RMS distance from the spins' mean position, or 0 if they share it */
} TypicalSpin;

static double position_at(const Spin *spin, int axis, double t)
{
    const double *value = spin->value + axis;
    return value[PARAM_X] +
           t * (value[PARAM_VX] + t * (value[PARAM_AX] / 2 + t * value[PARAM_JX] / 6));
}

static TypicalSpin find_typical_spin(const Problem *problem, const ProfileError *error)
{
    const size_t channels = problem->waveform->channels;
    const double middle = waveform_duration(problem->waveform) / 2;
    double power = 0, first[3] = {0}, sums[3] = {0}, squares[3] = {0};
    for (size_t i = 0; i < error->count; i++) {
        const double weight = error->voxels[i].weight;
        Spin spin;
        spins_get(problem->spins, i, channels, &spin);
        for (size_t part = 0; part < 2 * channels; part++) {
            power +=
                weight * pow(spin.value[PARAM_B1_SCALE] * spin.value[PARAM_SENSITIVITY + part], 2);
        }
        for (int k = 0; k < 3; k++) {
            const double position = position_at(&spin, k, middle);
            first[k] = i ? first[k] : position;
            sums[k] += weight * (position - first[k]);
            squares[k] += weight * pow(position - first[k], 2);
        }
    }
    for (size_t s = 0; s < problem->spread_count; s++) {
        const Spread *spread = &problem->spreads[s];
        if (spread->param <= PARAM_Z) {
            squares[spread->param - PARAM_X] += spread->width * spread->width / 12;
        }
    }
    TypicalSpin typical = {.sensitivity = power > 0 ? sqrt(power) : 1};
    for (int k = 0; k < 3; k++) {
        typical.extent[k] = sqrt(fmax(0, squares[k] - sums[k] * sums[k]));
    }
    return typical;
}

bool pulse_variables_create(PulseVariables *variables, const Problem *problem,
                            const ProfileError *error, const PulseLimits *limits,
                            bool varies_gradient, Report *report)
{
    *variables = (PulseVariables){.axis_count = varies_gradient ? 3 : 0};
    const Waveform *waveform = problem->waveform;
    if (varies_gradient && waveform->count < 3) {
        return fail_input(report,
                          "the waveform has only %zu samples, and a gradient that varies starts "
                          "and ends with one of 0; give more samples, or vary only the RF",
                          waveform->count);
    }
    const TypicalSpin typical = find_typical_spin(problem, error);
    const double rate = TWO_PI * fabs(problem->gamma);
    bool ok =
        rf_variables_create(&variables->rf, waveform, limits, rate * typical.sensitivity, report);
    variables->rf.stiffness = FIRST_STIFFNESS;
    variables->count = variables->rf.count;
    for (int k = 0; ok && k < variables->axis_count; k++) {
        const bool varies = variables->varies_axis[k] = typical.extent[k] > LEAST_EXTENT;
        ok = gradient_variables_create(&variables->axes[k], waveform, k, limits,
                                       rate * (varies ? typical.extent[k] : USUAL_EXTENT), report);
        variables->axes[k].stiffness = FIRST_STIFFNESS;
        variables->count += varies ? variables->axes[k].count : 0;
    }
    variables->x = ok ? allocate(variables->count, sizeof(double), report) : NULL;
    return variables->x != NULL;
}

void pulse_variables_free(PulseVariables *variables)
{
    rf_variables_free(&variables->rf);
    for (int k = 0; k < 3; k++) {
        gradient_variables_free(&variables->axes[k]);
    }
    free(variables->x);
    *variables = (PulseVariables){0};
}

void pulse_variables_set_origin(PulseVariables *variables, const Waveform *waveform)
{
    rf_variables_set_origin(&variables->rf, waveform);
    for (int k = 0; k < variables->axis_count; k++) {
        gradient_variables_set_origin(&variables->axes[k], &variables->rf, waveform);
    }
}

void pulse_variables_apply(PulseVariables *variables, const double *x, double unit,
                           Waveform *waveform)
{
    for (size_t i = 0; i < variables->count; i++) {
        variables->x[i] = unit * x[i];
    }
    rf_variables_apply(&variables->rf, variables->x, waveform);
    for (size_t k = 0, at = variables->rf.count; k < 3; k++) {
        if (variables->varies_axis[k]) {
            gradient_variables_apply(&variables->axes[k], variables->x + at, waveform);
            at += variables->axes[k].count;
        }
    }
}

void pulse_variables_disturb(PulseVariables *variables, double length, Waveform *waveform)
{
    rf_variables_disturb(&variables->rf, length, waveform);
    pulse_variables_set_origin(variables, waveform);
    for (int k = 0; k < 3; k++) {
        GradientVariables *axis = &variables->axes[k];
        if (!variables->varies_axis[k] || peak_gradient(waveform, k) > 0) {
            continue;
        }
        const double count = (double)axis->count;
        for (size_t j = 0; j < axis->count; j++) {
            variables->x[j] = length * sqrt(2 / count) * cos(PI * (k + 1) * (double)j / count);
        }
        gradient_variables_apply(axis, variables->x, waveform);
    }
}

double pulse_variables_slope(PulseVariables *variables, const Waveform *waveform,
                             const Derivatives *derivatives, double *slope)
{
    double penalty = rf_variables_slope(&variables->rf, waveform, derivatives->b1, slope);
    for (size_t k = 0, at = variables->rf.count; k < 3; k++) {
        if (variables->varies_axis[k]) {
            penalty += gradient_variables_slope(&variables->axes[k], waveform,
                                                derivatives->gradient, slope + at);
            at += variables->axes[k].count;
        }
    }
    return penalty;
}

void pulse_variables_update(PulseVariables *variables, const Waveform *waveform)
{
    rf_variables_update(&variables->rf, waveform);
    for (int k = 0; k < 3; k++) {
        if (variables->varies_axis[k]) {
            gradient_variables_update(&variables->axes[k], waveform);
        }
    }
}

LimitDistances pulse_variables_enforce(PulseVariables *variables, Waveform *waveform)
{
    double of_gradients = 0;
    for (int k = 0; k < variables->axis_count; k++) {
        of_gradients += gradient_variables_enforce(&variables->axes[k], waveform);
    }
    return (LimitDistances){sqrt(rf_variables_enforce(&variables->rf, waveform)),
                            sqrt(of_gradients)};
}

void pulse_variables_stiffen(PulseVariables *variables, LimitDistances distances, double factor)
{
    if (distances.rf > distances.gradient / 3) {
        variables->rf.stiffness = fmin(variables->rf.stiffness * factor, GREATEST_STIFFNESS);
    }
    for (int k = 0; k < variables->axis_count && distances.gradient > distances.rf / 3; k++) {
        variables->axes[k].stiffness =
            fmin(variables->axes[k].stiffness * factor, GREATEST_STIFFNESS);
    }
}
