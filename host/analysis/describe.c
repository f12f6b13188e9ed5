#include "analysis/analysis.h"

#include "analysis/flip.h"
#include "analysis/gradient_peaks.h"
#include "analysis/named.h"
#include "model/number.h"

#include <math.h>

/* s: 20 µs, with room for rounding. */
static const double COARSEST_RASTER = 20.001e-6;

static void describe_rf(const Waveform *waveform, double gamma, Facts *facts)
{
    const double energy = rf_energy(waveform);
    const Unit microtesla = {"uT", 1e-6};
    facts_number(facts, "peak_b1", "Peak B1", peak_b1(waveform), microtesla);
    facts_number(facts, "rms_b1", "RMS B1", sqrt(energy / waveform_duration(waveform)), microtesla);
    facts_number(facts, "energy", "RF energy", energy, (Unit){"uT^2*ms", 1e-15});
    const Flip flip = nominal_flip(waveform, gamma);
    if (flip.kind <= FLIP_NO_RF) {
        facts_number(facts, "nominal_flip", "Nominal flip", flip.angle, DEGREES);
    }
    if (flip.kind != FLIP_EXACT && flip.kind != FLIP_NO_RF) {
        facts_text(facts, "flip_note", "Note on the flip", flip_caveat(flip.kind));
    }
}

double peak_gradient(const Waveform *waveform, int axis)
{
    double peak = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        peak = fmax(peak, fabs(sample->gradient[axis]) + fabs(sample->slew[axis]) * sample->dt / 2);
    }
    return peak;
}

/* How far the gradient jumps where sample i begins. */
static double step_before(const Waveform *waveform, int axis, size_t i)
{
    const Sample *before = &waveform->samples[i - 1], *now = &waveform->samples[i];
    return fabs(now->gradient[axis] - before->gradient[axis] -
                (now->slew[axis] * now->dt + before->slew[axis] * before->dt) / 2);
}

/* The time from the step before sample i to the next one of like size, one way, if that is within a
 * gradient raster. */
static double time_to_like_step(const Waveform *waveform, int axis, size_t i, bool forwards)
{
    const double like = step_before(waveform, axis, i) / 10;
    double time = 0;
    while (time <= COARSEST_RASTER && (forwards ? i + 1 < waveform->count : i > 1)) {
        time += waveform->samples[forwards ? i++ : --i].dt;
        if (time <= COARSEST_RASTER && step_before(waveform, axis, i) >= like) {
            return time;
        }
    }
    return INFINITY;
}

/* In a staircase a step takes one gradient raster, even where RF or an effect has cut the samples
 * finer. A lone step takes one sample. */
double peak_slew(const Waveform *waveform, int axis)
{
    const Sample *samples = waveform->samples;
    double peak = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        peak = fmax(peak, fabs(samples[i].slew[axis]));
        const double step = i ? step_before(waveform, axis, i) : 0;
        const double shortest = i ? fmin(samples[i - 1].dt, samples[i].dt) : 1;
        if (step > peak * shortest) {
            const double raster = fmin(time_to_like_step(waveform, axis, i, false),
                                       time_to_like_step(waveform, axis, i, true));
            peak = fmax(peak, step / (isinf(raster) ? shortest : raster));
        }
    }
    return peak;
}

/* ∫G·tⁿ dt from the start; exactly 0 where the lobes cancel but for rounding. */
static void find_moments(const Waveform *waveform, int axis, double moments[3])
{
    long double start = 0;
    double size = 0;
    moments[0] = moments[1] = moments[2] = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        const double t = (double)start + sample->dt / 2, spread = sample->dt * sample->dt / 12;
        const double area = sample->gradient[axis] * sample->dt;
        const double tilt = sample->slew[axis] * sample->dt * spread;
        moments[0] += area;
        moments[1] += area * t + tilt;
        moments[2] += area * (t * t + spread) + 2 * tilt * t;
        size += fabs(area);
        start += sample->dt;
    }
    for (int n = 0; n < 3; n++) {
        moments[n] = fabs(moments[n]) > 1e-13 * size * pow((double)start, n) ? moments[n] : 0;
    }
}

typedef struct {
    double low, high, widest;
} AreaRange;

static void range_include(AreaRange *range, double value)
{
    range->low = fmin(range->low, value);
    range->high = fmax(range->high, value);
    range->widest = fmax(range->widest, range->high - range->low);
}

/* The widest range of gradient area under RF between readouts, and over readouts between pulses.
 * Without RF, the first is the range over the whole waveform. */
static void find_extents(const Waveform *waveform, int axis, double *excited, double *read)
{
    const bool has_rf = peak_b1(waveform) > 0;
    AreaRange pulse = {NAN, NAN, NAN}, readout = pulse;
    double area = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        const double gradient = sample->gradient[axis], slew = sample->slew[axis];
        const double start = gradient - slew * sample->dt / 2;
        const bool playing = b1_power(waveform, i) > 0;
        if (playing || !has_rf) {
            range_include(&pulse, area);
            range_include(&pulse, area + gradient * sample->dt);
            if (fabs(gradient) < fabs(slew) * sample->dt / 2) {
                range_include(&pulse, area - start * start / (2 * slew));
            }
        }
        area += gradient * sample->dt;
        if (playing) {
            readout.low = readout.high = NAN;
        } else if (has_rf && (sample->adc || sample->spoil)) {
            pulse.low = pulse.high = NAN;
        }
        if (sample->adc) {
            range_include(&readout, area);
        }
    }
    *excited = pulse.widest;
    *read = readout.widest;
}

static void describe_gradient(const Waveform *waveform, int axis, double gamma, Facts *facts)
{
    const char name[] = {"xyz"[axis], '\0'};
    const double peak = peak_gradient(waveform, axis);
    double moments[3], excited = 0, read = 0;
    find_moments(waveform, axis, moments);
    find_extents(waveform, axis, &excited, &read);
    const struct {
        const char *key, *label;
        double value;
        Unit unit;
    } rows[] = {
        {"peak_gradient", "Peak gradient", peak, {"mT/m", 1e-3}},
        {"peak_slew", "Peak slew", peak_slew(waveform, axis), {"T/m/s", 1}},
        {"moment0", "Moment 0", moments[0], {"mT*ms/m", 1e-6}},
        {"moment1", "Moment 1", moments[1], {"mT*ms^2/m", 1e-9}},
        {"moment2", "Moment 2", moments[2], {"mT*ms^3/m", 1e-12}},
        {"k_extent", "k-space extent", fabs(gamma) * excited, {"cycles/m", 1}},
        {"readout_k_extent", "Readout k-space extent", fabs(gamma) * read, {"cycles/m", 1}},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        facts_number_of(facts, rows[i].key, peak > 0 ? rows[i].label : NULL, name, rows[i].value,
                        rows[i].unit);
    }
}

bool describe_waveform(const Waveform *waveform, double gamma, Facts *facts, Report *report)
{
    const size_t readouts = waveform_adc_count(waveform);
    facts_number(facts, "duration", "Duration", waveform_duration(waveform), MILLISECONDS);
    facts_count(facts, "samples", "Samples", waveform->count);
    facts_count(facts, "channels", waveform->channels > 1 ? "RF channels" : NULL,
                waveform->channels);
    facts_count(facts, "adc_samples", readouts ? "ADC samples" : NULL, readouts);
    describe_rf(waveform, gamma, facts);
    for (int axis = 0; axis < 3; axis++) {
        describe_gradient(waveform, axis, gamma, facts);
    }
    return facts_complete(facts, report);
}

bool describe_shape(const Waveform *waveform, Facts *facts, Report *report)
{
    const double peak = peak_b1(waveform), block = peak * waveform_duration(waveform);
    const double energy = rf_energy(waveform);
    facts_count(facts, "samples", "Samples", waveform->count);
    facts_count(facts, "channels", waveform->channels > 1 ? "RF channels" : NULL,
                waveform->channels);
    facts_number(facts, "relative_area", "Area / hard pulse's",
                 integral_flip(waveform, 1 / TWO_PI) / block, unit_si(DIM_NONE));
    facts_number(facts, "relative_energy", "Energy / hard pulse's", energy / (peak * block),
                 unit_si(DIM_NONE));
    facts_text(facts, "shape_note", "Note",
               "only a shape; --duration and --flip or --peak-b1 give the other figures");
    return facts_complete(facts, report);
}
