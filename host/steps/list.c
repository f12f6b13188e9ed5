/* Continuous samples as the rows of a table, for whatever has no spins to go by. */
#include "steps/steps.h"

#include "model/number.h"
#include "steps/choose.h"
#include "steps/magnus.h"

enum { MOST_ROWS = 4000000 }; /* times channels */

static const double SHORTEST_T2 = 5e-3, ROW_TOLERANCE = 2e-5;

/* Rows alias at 1/length, and damp the far response to an RF ramp or offset. */
static const double LONGEST_ROW = 10e-6, LONGEST_RAMP_ROW = 1e-6, MOST_TURNS_IN_ROW = 0.05;

typedef struct {
    const Waveform *waveform;
    SpinExtremes spins;
    Waveform *rows; /* NULL while only counting */
    double count;
    bool changes;
    double frame; /* turns that b1_freq has added up to */
} Lister;

/* Moves the frequency offset of the rows from `first` on into their phase. */
static void leave_frame(Lister *lister, size_t first)
{
    Waveform *rows = lister->rows;
    for (size_t i = first; i < rows->count; i++) {
        const double turns = rows->samples[i].b1_freq * rows->samples[i].dt;
        /* Holding a turning phase weakens the pulse by sinc(half the turn in a row). */
        const double gain = turns == 0 ? 1 : PI * turns / sin(PI * turns);
        const double complex factor = gain * cexp(I * TWO_PI * (lister->frame + turns / 2));
        for (size_t c = i * rows->channels; c < (i + 1) * rows->channels; c++) {
            rows->b1[c] *= factor;
        }
        rows->samples[i].b1_freq = 0;
        lister->frame = remainder(lister->frame + turns, 1);
    }
}

static bool only_ends_frame(const Sample *sample)
{
    return sample->b1_freq != 0 && sample->dt <= INSTANT;
}

/* A continuous sample without RF ends any frame. One that is there only for that is not needed. */
static bool list_silence(Lister *lister, Sample sample, Report *report)
{
    Waveform *rows = lister->rows;
    const bool is_needed = !only_ends_frame(&sample) || rows->count == 0;
    sample.b1_freq = lister->frame = 0;
    if (is_needed) {
        return waveform_append(rows, &sample, NULL, report);
    }
    Sample *last = &rows->samples[rows->count - 1];
    for (int axis = 0; axis < 3; axis++) {
        last->gradient[axis] += last->slew[axis] * sample.dt / 2;
    }
    last->dt += sample.dt;
    last->adc = sample.adc;
    last->adc_phase = sample.adc_phase;
    return true;
}

/* Rows of whole microseconds, or else of whole picoseconds, are worth up to twice as many: they
 * read well, and stay on a raster. */
static double count_rows(double length, double longest)
{
    static const double units[] = {1e-6, 2 * INSTANT};
    const double least = ceil(length / longest - 1e-9);
    for (size_t k = 0; k < COUNT_OF(units) && least > 1 && least <= MOST_ROWS && length < 1e3;
         k++) {
        const int64_t whole = llround(length / units[k]);
        const bool is_whole = fabs(length - (double)whole * units[k]) < INSTANT / 2;
        for (int64_t rows = (int64_t)least; is_whole && rows <= 2 * (int64_t)least && rows <= whole;
             rows++) {
            if (whole % rows == 0) {
                return (double)rows;
            }
        }
    }
    return least;
}

static bool list_sample(Lister *lister, size_t i, double longest, Report *report)
{
    const Waveform *waveform = lister->waveform;
    const Sample *sample = &waveform->samples[i];
    const bool is_cut = sample->is_continuous && waveform_has_rf(waveform, i);
    longest = sample->b1_ramp != 0 ? fmin(longest, LONGEST_RAMP_ROW) : longest;
    const double rest = i + 1 < waveform->count && only_ends_frame(sample + 1) ? INSTANT : 0;
    const double pieces =
        is_cut && sample->dt > longest ? count_rows(sample->dt + rest, longest) : 1;
    if (!lister->rows) {
        lister->count += pieces;
        lister->changes |=
            sample->is_continuous && (pieces > 1 || sample->b1_freq != 0 || sample->b1_ramp != 0);
        return true;
    }
    if (sample->is_continuous && !is_cut) {
        return list_silence(lister, *sample, report);
    }
    const size_t first = lister->rows->count;
    const bool ok =
        magnus_append(lister->rows, waveform, i, (Division){1, (size_t)pieces, 1, 0}, report);
    if (ok && is_cut && (sample->b1_freq != 0 || lister->frame != 0)) {
        leave_frame(lister, first);
    }
    return ok;
}

static bool list_samples(Lister *lister, double most, Report *report)
{
    bool ok = true;
    for (size_t i = 0; ok && i < lister->waveform->count && lister->count <= most;) {
        const PulseRates pulse = next_pulse(&lister->spins, lister->waveform, i);
        const double longest =
            fmin(fmin(LONGEST_ROW, MOST_TURNS_IN_ROW / pulse.frequency),
                 longest_step(&lister->spins, &pulse, TWO_PI * pulse.frequency, ROW_TOLERANCE));
        for (; ok && i < pulse.end; i++) {
            ok = list_sample(lister, i, longest, report);
        }
    }
    return ok;
}

/* Pulses stay in their own frames, in as few steps as the usual spins allow. */
static bool list_long_waveform(Waveform *waveform, const SpinExtremes *spins, size_t most,
                               Report *report)
{
    StepRequest request = {*spins, most, 1, false};
    StepOutcome outcome;
    bool ok = steps_divide(waveform, &request, &outcome, report);
    if (ok && !outcome.fits) {
        request.spins.relaxation = 0;
        request.most_steps = smaller_of(2 * most, MAX_SAMPLES);
        request.most_loosening = 0x1p40;
        ok = steps_divide(waveform, &request, &outcome, report);
        report_warn(report,
                    "the sequence is too long to list in short samples, so the list may not suit "
                    "spins that relax fast or lie far off resonance; simulate the file itself, or "
                    "choose a part with --blocks");
    }
    return ok &&
           (outcome.fits ||
            fail_input(
                report,
                "the sequence needs more than %zu samples; choose a part with --blocks or --pulse",
                request.most_steps));
}

static bool is_continuous(const Waveform *waveform)
{
    size_t i = 0;
    while (i < waveform->count && !waveform->samples[i].is_continuous) {
        i++;
    }
    return i < waveform->count;
}

bool steps_list(Waveform *waveform, double gamma, Report *report)
{
    if (!is_continuous(waveform)) {
        return true;
    }
    const size_t most =
        larger_of(MOST_ROWS / waveform->channels, smaller_of(waveform->count * 3 / 2, MAX_SAMPLES));
    Lister lister = {.waveform = waveform, .spins = usual_extremes(gamma, 0, SHORTEST_T2)};
    list_samples(&lister, (double)most, report);
    if (lister.count > (double)most) {
        return list_long_waveform(waveform, &lister.spins, most, report);
    }
    if (!lister.changes) {
        return true;
    }
    Waveform rows = {.channels = waveform->channels, .b0 = waveform->b0};
    lister.rows = &rows;
    const bool ok = waveform_reserve(&rows, (size_t)lister.count, report) &&
                    list_samples(&lister, INFINITY, report);
    waveform_replace(waveform, &rows, ok);
    return ok;
}
