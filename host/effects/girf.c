/* Convolves the gradients with a measured impulse response. Means over cells of the response's
 * raster convolve into the exact means of the played gradient, so its area is right at every
 * raster point. */
#include "effects/girf_file.h"
#include "effects/overlay.h"
#include "effects/scanner.h"
#include "model/memory.h"
#include "model/number.h"
#include "numerics/numerics.h"

#include <math.h>

/* Taps above this share of the largest are the response's main lobe. */
static const double MAIN_LOBE = 0.01;

/* T/m. Rounding to this removes the noise of the transform, so that plateaus stay level. */
static const double QUANTUM = 0x1p-50;

/* Of a cell: times this close are the same. */
static const double ROUNDING = 1e-6;

/* The played gradients: cell j begins at girf.first + j·girf.raster. */
typedef struct {
    size_t count;
    double *means[3];
} PlayedCells;

static void add_cell_means(const Waveform *waveform, int axis, double raster, double *means,
                           size_t count)
{
    /* Times count cells, so that the shares of a cell add up to exactly 1 and plateaus stay level.
     */
    long double elapsed = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        const long double start = elapsed / raster;
        elapsed += sample->dt;
        const long double end = elapsed / raster;
        for (size_t j = (size_t)start; j < count && j < end; j++) {
            const long double from = fmaxl(start, j), to = fminl(end, j + 1);
            const double from_centre = (double)(from + to - start - end) / 2 * raster;
            means[j] +=
                (double)(to - from) * (sample->gradient[axis] + sample->slew[axis] * from_centre);
        }
    }
}

/* Adds count + taps - 1 values to `output`, by overlap and add. */
static bool add_convolution(const double *input, size_t count, const double *taps, size_t tap_count,
                            double *output, Report *report)
{
    size_t n = 1024;
    while (n < 2 * tap_count) {
        n *= 2;
    }
    double complex *filter = allocate(2 * n, sizeof *filter, report);
    if (!filter) {
        return false;
    }
    double complex *block = filter + n;
    for (size_t k = 0; k < tap_count; k++) {
        filter[k] = taps[k];
    }
    fourier(filter, n);
    for (size_t first = 0, taken = 0; first < count; first += taken) {
        taken = smaller_of(n - tap_count + 1, count - first);
        for (size_t k = 0; k < n; k++) {
            block[k] = k < taken ? input[first + k] : 0;
        }
        fourier(block, n);
        for (size_t k = 0; k < n; k++) {
            block[k] *= filter[k];
        }
        fourier_inverse(block, n);
        for (size_t k = 0; k < taken + tap_count - 1; k++) {
            output[first + k] += creal(block[k]);
        }
    }
    free(filter);
    return true;
}

/* Leaves the means of an axis NULL where the response does not touch it. */
static bool convolve(const Waveform *waveform, const Girf *girf, PlayedCells *cells, Report *report)
{
    const double needed = ceil(waveform_duration(waveform) / girf->raster);
    if (needed > MAX_SAMPLES) {
        return fail_input(report,
                          "on the response's raster the waveform needs more than %d samples; "
                          "simulate a part of it, or resample the response more coarsely",
                          MAX_SAMPLES);
    }
    const size_t count = (size_t)needed;
    cells->count = count + girf->count - 1;
    bool ok = true;
    for (int source = 0; ok && source < 3; source++) {
        if (isinf(track_silence(waveform, source, false))) {
            continue;
        }
        double *input = allocate(count, sizeof *input, report);
        ok = input != NULL;
        if (ok) {
            add_cell_means(waveform, source, girf->raster, input, count);
        }
        for (int target = 0; ok && target < 3; target++) {
            const double *taps = girf->taps[source][target];
            double **means = &cells->means[target];
            if (taps && !*means) {
                *means = allocate(cells->count, sizeof **means, report);
            }
            ok = !taps ||
                 (*means && add_convolution(input, count, taps, girf->count, *means, report));
        }
        free(input);
    }
    return ok;
}

/* The waveform's own time, widened so that the main lobe of the response loses nothing. */
static void find_span(const Waveform *waveform, const Girf *girf, double span[2])
{
    const double duration = waveform_duration(waveform);
    span[0] = 0;
    span[1] = duration;
    for (int axis = 0; axis < 3; axis++) {
        const double *taps = girf->taps[axis][axis];
        const double on = floor(track_silence(waveform, axis, false) / girf->raster + ROUNDING);
        const double off =
            ceil((duration - track_silence(waveform, axis, true)) / girf->raster - ROUNDING);
        double peak = 0;
        for (size_t k = 0; taps && k < girf->count; k++) {
            peak = fmax(peak, fabs(taps[k]));
        }
        for (size_t k = 0; taps && k < girf->count; k++) {
            const double lag = girf->first + (double)k * girf->raster;
            if (fabs(taps[k]) >= MAIN_LOBE * peak) {
                span[0] = fmin(span[0], on * girf->raster + lag);
                span[1] = fmax(span[1], off * girf->raster + lag);
            }
        }
    }
}

static double cell_mean(const PlayedCells *cells, int axis, size_t j)
{
    return cells->means[axis] && j < cells->count ? round(cells->means[axis][j] / QUANTUM) * QUANTUM
                                                  : 0;
}

static double bend(const PlayedCells *cells, int axis, size_t j)
{
    return cell_mean(cells, axis, j - 1) - 2 * cell_mean(cells, axis, j) +
           cell_mean(cells, axis, j + 1);
}

/* Per cell, from the neighbours. Away from a smooth arc it is never so steep that a step would
 * overshoot (van Leer's monotonized central limiter). */
static double cell_slope(const PlayedCells *cells, int axis, size_t j)
{
    const double before = cell_mean(cells, axis, j) - cell_mean(cells, axis, j - 1);
    const double after = cell_mean(cells, axis, j + 1) - cell_mean(cells, axis, j);
    const double central = (before + after) / 2, most = 2 * fmin(fabs(before), fabs(after));
    if ((after - before) * bend(cells, axis, j - 1) > 0 &&
        (after - before) * bend(cells, axis, j + 1) > 0) {
        return central;
    }
    return before * after > 0 ? copysign(fmin(fabs(central), most), central) : 0;
}

/* The cells within the span as a waveform, and when it starts. */
static bool collect(const PlayedCells *cells, const Girf *girf, const double span[2],
                    Waveform *gradients, double *start, Report *report)
{
    const double from = (span[0] - girf->first) / girf->raster;
    const double to = (span[1] - girf->first) / girf->raster;
    const size_t first = (size_t)fmax(floor(from + ROUNDING), 0);
    *start = fmax(span[0], girf->first);
    for (size_t j = first; j < cells->count && (double)j < to - ROUNDING; j++) {
        const double low = fmax(from - (double)j, 0), high = fmin(to - (double)j, 1);
        const bool whole = high - low > 1 - ROUNDING;
        Sample sample = {.dt = whole ? girf->raster : (high - low) * girf->raster};
        for (int axis = 0; axis < 3; axis++) {
            const double slope = cell_slope(cells, axis, j);
            sample.gradient[axis] =
                cell_mean(cells, axis, j) + (whole ? 0 : slope * (low + high - 1) / 2);
            sample.slew[axis] = slope / girf->raster;
        }
        if (!waveform_append(gradients, &sample, NULL, report)) {
            return false;
        }
    }
    return true;
}

/* The gradients alone, so often that the response finds them on both sides of the repetition that
 * fills the span. That one starts with a cell, as a lone waveform does. */
static bool repeat_gradients(const Waveform *waveform, const Girf *girf, Waveform *train,
                             double span[2], Report *report)
{
    const double period = waveform_duration(waveform), margin = 3 * girf->raster;
    const double before =
        ceil(fmax(girf->first + (double)girf->count * girf->raster + margin, margin) / period);
    const double after = ceil(fmax(margin - girf->first, margin) / period);
    if ((before + 1 + after) * (double)waveform->count >= MAX_SAMPLES) {
        return fail_input(
            report,
            "the response reaches over %.0f repetitions, which make more than %d samples; "
            "cut off its tail",
            before + 1 + after, MAX_SAMPLES);
    }
    span[0] = (floor((before * period + fmax(girf->first, 0)) / girf->raster) + 2) * girf->raster;
    span[1] = span[0] + period;
    bool ok = waveform_append(train, &(Sample){.dt = span[0] - before * period}, NULL, report);
    for (size_t i = 0; ok && i < (size_t)(before + 1 + after) * waveform->count; i++) {
        ok = waveform_append(train, &waveform->samples[i % waveform->count], NULL, report);
    }
    return ok;
}

static double gradient_area(const Waveform *waveform, int axis)
{
    double area = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        area += waveform->samples[i].gradient[axis] * waveform->samples[i].dt;
    }
    return area;
}

/* A period that ends within a cell is only nearly right there, and a balanced sequence would add
 * that error up. Its true area is the written one times the response at 0 Hz. */
static void restore_area(const Waveform *written, const Girf *girf, Waveform *gradients)
{
    Sample *last = &gradients->samples[gradients->count - 1];
    last -= gradients->count > 1 && last[-1].dt > last->dt;
    for (int target = 0; target < 3; target++) {
        double area = 0;
        for (int source = 0; source < 3; source++) {
            area += girf_gain(girf, source, target) * gradient_area(written, source);
        }
        const double missing = (area - gradient_area(gradients, target)) / last->dt;
        last->gradient[target] += fabs(missing) > 1e-12 ? missing : 0;
    }
}

static bool apply(Waveform *waveform, const Girf *girf, bool repeats, Report *report)
{
    PlayedCells cells = {0};
    Waveform gradients = {.channels = 1}, train = {.channels = 1};
    double span[2], start = 0;
    find_span(waveform, girf, span);
    const bool ok = (!repeats || repeat_gradients(waveform, girf, &train, span, report)) &&
                    convolve(repeats ? &train : waveform, girf, &cells, report) &&
                    collect(&cells, girf, span, &gradients, &start, report);
    if (ok && repeats && gradients.count > 0) {
        start -= span[0];
        restore_area(waveform, girf, &gradients);
    }
    ShiftedTrack tracks[TRACKS] = {{0}};
    for (int axis = 0; axis < 3; axis++) {
        tracks[axis] = cells.means[axis] ? (ShiftedTrack){&gradients, start} : tracks[axis];
        free(cells.means[axis]);
    }
    const bool done = ok && overlay(waveform, tracks, !repeats, report);
    waveform_free(&gradients);
    waveform_free(&train);
    return done;
}

bool effect_girf(Waveform *waveform, const Settings *settings, UnitContext units,
                 Periodicity *period, Report *report)
{
    const Setting *setting = settings_find(settings, "girf");
    if (!setting) {
        return true;
    }
    Girf girf;
    const bool ok = girf_read(setting->value, units, &girf, report) &&
                    apply(waveform, &girf, period->repeats, report);
    period->carries_over = period->repeats;
    girf_free(&girf);
    return ok || fail_at(report, "%s", setting->place);
}
