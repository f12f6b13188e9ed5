/* What a problem's result will look like, and whether it has one. */
#include "engine/engine.h"

#include "engine/repetition.h"
#include "engine/spread.h"
#include "model/bounds.h"
#include "model/memory.h"
#include "model/number.h"

/* Past this many radians, rounding in float64 itself nears the accuracy promise. */
static const double MAX_PHASE = 4e9;

static double position_reach(const Bounds *bounds, int axis, double t)
{
    const Range *p = bounds->of + axis;
    return range_reach(p[PARAM_X]) +
           t * (range_reach(p[PARAM_VX]) +
                t * (range_reach(p[PARAM_AX]) + t * range_reach(p[PARAM_JX]) / 3) / 2);
}

/* An upper bound on the angle through which any spin turns. */
static double phase_bound(const Problem *problem, const Bounds *bounds)
{
    const Waveform *waveform = problem->waveform;
    const double repetitions = (double)larger_of(problem->repetition.count, 1);
    const double end = repetitions * waveform_duration(waveform);
    const double r[] = {position_reach(bounds, 0, end), position_reach(bounds, 1, end),
                        position_reach(bounds, 2, end)};
    double turns = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        double field = fabs(creal(sample->transverse)) + fabs(cimag(sample->transverse));
        double steepness = 0;
        for (int axis = 0; axis < 3; axis++) {
            const double gradient =
                fabs(sample->gradient[axis]) + fabs(sample->slew[axis]) * sample->dt / 2;
            field += gradient * r[axis];
            steepness += gradient;
        }
        if (problem->concomitant_b0 != 0) {
            field += pow(steepness * (r[0] + r[1] + r[2]), 2) / fabs(2 * problem->concomitant_b0);
        }
        for (size_t c = 0; c < waveform->channels; c++) {
            const Range *sensitivity = &bounds->of[PARAM_SENSITIVITY + 2 * c];
            const double complex b1 = waveform->b1[i * waveform->channels + c];
            field += (fabs(creal(b1)) + fabs(cimag(b1))) * range_reach(bounds->of[PARAM_B1_SCALE]) *
                     (range_reach(sensitivity[0]) + range_reach(sensitivity[1]));
        }
        turns += sample->dt * (fabs(problem->gamma) * field + fabs(sample->df + sample->b1_freq) +
                               range_reach(bounds->of[PARAM_DF]));
    }
    return TWO_PI * turns * repetitions;
}

static bool check_samples(const Problem *problem, const Bounds *bounds, Report *report)
{
    const Waveform *waveform = problem->waveform;
    const double shortest = fmin(bounds->of[PARAM_T1].low, bounds->of[PARAM_T2].low);
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        if (problem->relaxation == RELAXATION_LINEAR && sample->dt > shortest) {
            return fail_input(
                report,
                "--relaxation linear: sample %zu lasts %s s, longer than T1 or T2, where the "
                "linear form gives nonsense; use shorter samples or the default relaxation",
                i + 1, number_format(sample->dt, 4).text);
        }
        if (problem->quantity != QUANTITY_MAGNETIZATION &&
            (sample->spoil || problem->repetition.ideal_spoiling)) {
            return fail_input(report, "--quantity: ideal spoiling is not a rotation, so it has no "
                                      "propagator; leave out one of the two");
        }
    }
    if (!(phase_bound(problem, bounds) <= MAX_PHASE)) {
        return fail_input(
            report,
            "spins could turn through more than %.0g rad, where rounding takes over; check the "
            "units of the waveform and of the positions and frequencies, or simulate less time",
            MAX_PHASE);
    }
    return true;
}

static bool check_quantity(const Problem *problem, const Bounds *bounds, Report *report)
{
    if (problem->quantity == QUANTITY_MAGNETIZATION) {
        return true;
    }
    if (bounds_relax(bounds)) {
        return fail_input(
            report, "--quantity: a propagator or spin echo is a pure rotation; leave out --t1 "
                    "and --t2, or ask for the magnetization");
    }
    if (problem->signal) {
        return fail_input(report, "--signal: needs the magnetization; leave out --quantity");
    }
    if (problem->quantity == QUANTITY_PROPAGATOR && problem->spread_count) {
        return fail_input(report, "--spread: propagators cannot be averaged; use "
                                  "--quantity spin-echo or magnetization");
    }
    return true;
}

static bool check_spreads(const Problem *problem, Report *report)
{
    double spins = 1;
    for (size_t i = 0; i < problem->spread_count; i++) {
        spins *= (double)problem->spreads[i].count;
    }
    return (spins >= 1 && spins <= MAX_SPINS_IN_VOXEL) ||
           fail_input(report, "--spread: %.0f spins in each voxel; use from 1 to %d in all", spins,
                      MAX_SPINS_IN_VOXEL);
}

bool problem_check(const Problem *problem, const Bounds *bounds, Report *report)
{
    if (!isfinite(problem->gamma) || problem->gamma == 0) {
        return fail_input(report, "--gamma: must be finite and not 0; 1H has 42.5759MHz/T");
    }
    if ((problem->signal || problem->record == RECORD_ADC) &&
        waveform_adc_count(problem->waveform) == 0) {
        return fail_input(report,
                          "%s: the waveform has no ADC samples; mark them with 1 in an adc column",
                          problem->signal ? "--signal" : "--record adc");
    }
    return waveform_check(problem->waveform, report) && check_spreads(problem, report) &&
           check_quantity(problem, bounds, report) && repetition_check(problem, bounds, report) &&
           check_samples(problem, bounds, report);
}

/* The ends of the samples that `problem` records, over all repetitions. */
static bool time_axis(const Problem *problem, Axis *axis, Report *report)
{
    const Waveform *waveform = problem->waveform;
    const size_t samples = repetition_plays(problem) * waveform->count;
    size_t capacity = 0;
    long double t = 0;
    *axis = (Axis){.name = "t", .unit = "ms", .scale = 1e-3};
    for (size_t i = 0; i < samples; i++) {
        t += waveform->samples[i % waveform->count].dt;
        if (problem_records(problem, problem->record == RECORD_ADC ? i % waveform->count : i)) {
            if (!reserve(&axis->values, &capacity, axis->length + 1, sizeof(double), report)) {
                return false;
            }
            axis->values[axis->length++] = (double)t;
        }
    }
    return axis->length > 0 ||
           fail_input(report,
                      "--record every:%zu: the waveform has only %zu samples; use a smaller step",
                      problem->record_every, samples);
}

static double if_uniform(Range range)
{
    return range_varies(range) ? NAN : range.low;
}

bool engine_describe(const Problem *problem, Result *result, Report *report)
{
    const Bounds bounds = bounds_of(problem);
    if (!problem_check(problem, &bounds, report) ||
        !grid_copy(&result->grid, &problem->spins->grid, report) ||
        !waveform_share(&result->waveform, problem->waveform, report)) {
        return false;
    }
    result->quantity = problem->quantity;
    result->gamma = problem->gamma;
    result->relaxes = bounds_relax(&bounds);
    result->m0 = if_uniform(bounds.of[PARAM_M0]);
    for (int axis = 0; axis < 3; axis++) {
        result->initial[axis] =
            problem->repetition.steady_state ? NAN : if_uniform(bounds.of[PARAM_MX + axis]);
    }
    if (problem->record != RECORD_END && !time_axis(problem, &result->time, report)) {
        return false;
    }
    if ((double)grid_voxels(&result->grid) * (double)result_voxel_size(result) > 0x1p50) {
        return fail_input(report,
                          "--record: the result is too large; record fewer samples or voxels");
    }
    if (!problem->signal) {
        return true;
    }
    Problem at_adc = *problem;
    at_adc.record = RECORD_ADC;
    if (!time_axis(&at_adc, &result->signal_time, report)) {
        return false;
    }
    result->signal = allocate(result->signal_time.length, sizeof *result->signal, report);
    return result->signal != NULL;
}
