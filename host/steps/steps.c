#include "steps/steps.h"

#include "model/number.h"
#include "steps/choose.h"

/* Steps times channels: about a gigabyte. A waveform that is already long may grow fourfold. */
enum { USUAL_MOST_STEPS = 8000000 };

static const double USUAL_DISTANCE = 0.2; /* m */

static bool needs_steps(const Waveform *waveform)
{
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        if ((sample->is_continuous || sample_has_slew(sample)) && waveform_has_rf(waveform, i)) {
            return true;
        }
    }
    return false;
}

/* Gives the steps in each sample, if they are to be even. */
static bool divide_within_memory(Waveform *waveform, const SpinExtremes *spins, size_t *per_sample,
                                 Report *report)
{
    const size_t most =
        larger_of(USUAL_MOST_STEPS / larger_of(waveform->channels, 1), 4 * waveform->count);
    const StepRequest request = {*spins, smaller_of(most, MAX_SAMPLES), 256, per_sample != NULL};
    StepOutcome outcome;
    if (!steps_divide(waveform, &request, &outcome, report)) {
        return false;
    }
    if (!outcome.fits) {
        return fail_input(
            report,
            "following the RF pulses for these spins takes more than %zu steps; choose a "
            "part with --blocks or --pulse, or keep to spins nearer the centre and with a longer "
            "T2",
            request.most_steps);
    }
    if (outcome.loosening > 1) {
        report_warn(
            report,
            "the RF pulses are played in longer steps than these spins need, to stay within %zu, "
            "so the result may be off by %s of M0; choose a part with --blocks or --pulse",
            request.most_steps,
            number_format(outcome.loosening * (SPLITTING_TOLERANCE + RAMP_TOLERANCE), 1).text);
    }
    if (per_sample) {
        *per_sample = outcome.per_sample;
    }
    return true;
}

static void warn_of_frame(const Waveform *waveform, Report *report)
{
    for (size_t i = 0; i < waveform->count; i++) {
        if (waveform->samples[i].is_continuous && waveform->samples[i].b1_freq != 0) {
            report_warn(report, "--record: during a long pulse with a frequency offset, the phase "
                                "of Mxy is recorded in the frame of that pulse");
            return;
        }
    }
}

bool steps_choose(Waveform *waveform, Problem *problem, double b1_margin, Report *report)
{
    if (!needs_steps(waveform)) {
        return true;
    }
    const bool records_samples = problem->record == RECORD_ALL || problem->record == RECORD_EVERY;
    if ((records_samples || problem->relaxation == RELAXATION_LINEAR) &&
        !steps_list(waveform, problem->gamma, report)) {
        return false;
    }
    SpinExtremes spins = spin_extremes(problem);
    for (size_t c = 0; c < waveform->channels; c++) {
        spins.gain[c] *= b1_margin;
    }
    size_t per_sample = 1;
    if (!divide_within_memory(waveform, &spins, records_samples ? &per_sample : NULL, report)) {
        return false;
    }
    if (records_samples) {
        warn_of_frame(waveform, report);
    }
    if (per_sample > 1) {
        problem->record_every =
            per_sample * (problem->record == RECORD_ALL ? 1 : problem->record_every);
        problem->record = RECORD_EVERY;
    }
    return true;
}

bool steps_choose_default(Waveform *waveform, double gamma, Report *report)
{
    SpinExtremes spins = usual_extremes(gamma, USUAL_DISTANCE, INFINITY);
    spins.speed[0] = spins.speed[1] = spins.speed[2] = 0; /* listing has seen to motion */
    return !needs_steps(waveform) || divide_within_memory(waveform, &spins, NULL, report);
}
