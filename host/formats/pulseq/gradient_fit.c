/* The gradient becomes straight lines through a value g at every raster time. With K the running
 * area of those values, the mean of k-space over raster j is (K[j-1] + 4·K[j] + K[j+1])/6.
 *
 * Taking each g as the mean around its time keeps the area and passes no peak of the gradient or
 * its slew. But it also smooths, which shifts k-space under a 2D pulse. So there the K are then
 * moved until the means of k-space are the waveform's own, as far as the limits let them. */
#include "formats/pulseq/regrid.h"

#include "model/memory.h"
#include "model/number.h"

enum { SWEEPS = 40 };

/* A gradient that is 0 for this many rasters parts two lobes, which are fitted one by one. */
enum { PARTING_RASTERS = 4 };

typedef struct {
    double area;   /* K, from the lobe's start */
    double wanted; /* the waveform's mean k-space over the raster that starts here */
    bool is_seen;  /* by RF or an ADC */
} RasterPoint;

typedef struct {
    const GradientFit *fit;
    bool follows_k;
    size_t sample; /* of the waveform, which is read once from start to end */
    Ticks sample_start;
    RasterPoint *points;
    size_t count, capacity;
    Ticks start; /* of point 0 */
} GradientFitter;

static bool is_seen(const Waveform *waveform, size_t i)
{
    return waveform_has_rf(waveform, i) || waveform->samples[i].adc;
}

/* A flat top needs no correction, and stays flat. */
static bool changes_while_seen(const Waveform *waveform, int axis)
{
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        if (is_seen(waveform, i) &&
            (sample->slew[axis] != 0 || (i > 0 && is_seen(waveform, i - 1) &&
                                         sample[-1].gradient[axis] != sample->gradient[axis]))) {
            return true;
        }
    }
    return false;
}

/* A lobe whose corners are on the raster keeps them. */
static void find_areas(GradientFitter *fitter, const EventTrack *lobe)
{
    const Ticks raster = fitter->fit->raster;
    const bool is_on_raster = divisor_of_times(lobe, 0, raster) == raster;
    size_t cursor = 0;
    double area = 0;
    for (size_t j = 0; j < fitter->count; j++) {
        const Ticks centre = fitter->start + (Ticks)j * raster;
        if (is_on_raster) {
            const TrackLine line = track_line(lobe, centre, &cursor);
            area += creal(line_mean(&line, centre, centre)) * seconds_of(raster);
        }
        for (Ticks time = centre - raster / 2; !is_on_raster && time < centre + raster / 2;) {
            const TrackLine line = track_line(lobe, time, &cursor);
            const Ticks next = earlier_of(line.end, centre + raster / 2);
            area += creal(line_mean(&line, time, next)) * seconds_of(next - time);
            time = next;
        }
        fitter->points[j] = (RasterPoint){.area = area};
    }
}

static void find_wanted(GradientFitter *fitter)
{
    const GradientFit *fit = fitter->fit;
    const Waveform *waveform = fit->waveform;
    Ticks time = later_of(fitter->start, 0);
    double k = 0;
    for (size_t j = 0; j + 1 < fitter->count; j++) {
        RasterPoint *point = &fitter->points[j];
        const Ticks end = fitter->start + (Ticks)(j + 1) * fit->raster;
        while (time < end && fitter->sample < waveform->count) {
            const Sample *sample = &waveform->samples[fitter->sample];
            const Ticks sample_end = fitter->sample_start + sample_length(sample);
            if (sample_end <= time) {
                fitter->sample++;
                fitter->sample_start = sample_end;
                continue;
            }
            const Ticks next = earlier_of(sample_end, end);
            const double dt = seconds_of(next - time), slew = fit->gamma * sample->slew[fit->axis];
            const double gradient =
                fit->gamma * sample->gradient[fit->axis] +
                slew * seconds_of(2 * time - fitter->sample_start - sample_end) / 2;
            point->wanted +=
                dt * (k + dt * (gradient / 2 + dt * slew / 6)) / seconds_of(fit->raster);
            point->is_seen = point->is_seen || waveform_has_rf(waveform, fitter->sample) ||
                             (sample->adc && next == sample_end);
            k += dt * (gradient + dt * slew / 2);
            time = next;
        }
    }
}

static double value_at(const GradientFitter *fitter, ptrdiff_t j)
{
    const bool inside = j > 0 && j + 1 < (ptrdiff_t)fitter->count;
    return inside ? (fitter->points[j].area - fitter->points[j - 1].area) /
                        seconds_of(fitter->fit->raster)
                  : 0;
}

/* For j from 1 to the last but one. */
static double miss_at(const GradientFitter *fitter, size_t j)
{
    const RasterPoint *point = &fitter->points[j];
    return point->wanted - (point[-1].area + 4 * point->area + point[1].area) / 6;
}

/* As much of `change` as keeps |value + factor·change| within the limit. */
static double allowed(double change, double value, double factor, double limit)
{
    const double space = fmax(0, limit - (factor * change > 0 ? value : -value)) / fabs(factor);
    return copysign(fmin(fabs(change), space), change);
}

/* Gauss-Seidel, with each move cut short at the limits. The total area stays. */
static void follow_k_space(GradientFitter *fitter)
{
    const GradientFit *fit = fitter->fit;
    const double h = seconds_of(fit->raster), step = fit->max_slew * h;
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        for (ptrdiff_t j = 1; j + 2 < (ptrdiff_t)fitter->count; j++) {
            if (!fitter->points[j].is_seen) {
                continue;
            }
            const double g[] = {value_at(fitter, j - 1), value_at(fitter, j),
                                value_at(fitter, j + 1), value_at(fitter, j + 2)};
            double change = 1.5 * miss_at(fitter, (size_t)j) / h;
            change = allowed(change, g[1], 1, fit->max_gradient);
            change = allowed(change, g[2], -1, fit->max_gradient);
            change = allowed(change, g[1] - g[0], 1, step);
            change = allowed(change, g[2] - g[1], -2, step);
            change = allowed(change, g[3] - g[2], 1, step);
            fitter->points[j].area += change * h;
        }
    }
}

static bool add_corners(const GradientFitter *fitter, EventTrack *fitted, Report *report)
{
    const double negligible = 1e-9 * fitter->fit->max_gradient;
    bool ok = true;
    for (ptrdiff_t j = 0; ok && j < (ptrdiff_t)fitter->count; j++) {
        const double value = value_at(fitter, j);
        if (fabs(value_at(fitter, j - 1) - 2 * value + value_at(fitter, j + 1)) > negligible) {
            ok = track_add(fitted, fitter->start + j * fitter->fit->raster,
                           fabs(value) > negligible ? value : 0, report);
        }
    }
    return ok;
}

static bool fit_lobe(GradientFitter *fitter, const EventTrack *lobe, EventTrack *fitted,
                     double *k_error, Report *report)
{
    const Ticks raster = fitter->fit->raster;
    fitter->start = round_down(lobe->corners[0].time - raster / 2, raster);
    const Ticks end = round_up(lobe->corners[lobe->count - 1].time + raster / 2, raster);
    if ((end - fitter->start) / raster > MAX_SAMPLES) {
        return fail_input(report, "a gradient lasts more than %d rasters; check the unit of time",
                          MAX_SAMPLES);
    }
    fitter->count = (size_t)((end - fitter->start) / raster) + 1;
    if (!reserve(&fitter->points, &fitter->capacity, fitter->count, sizeof(RasterPoint), report)) {
        return false;
    }
    find_areas(fitter, lobe);
    find_wanted(fitter);
    if (fitter->follows_k) {
        follow_k_space(fitter);
    }
    for (size_t j = 1; j + 1 < fitter->count; j++) {
        *k_error = fitter->points[j].is_seen ? fmax(*k_error, fabs(miss_at(fitter, j))) : *k_error;
    }
    return add_corners(fitter, fitted, report);
}

/* The last corner of the lobe that rises from corner `first`. */
static size_t lobe_end(const EventTrack *track, size_t first, Ticks raster)
{
    const Corner *corners = track->corners;
    size_t end = first + 1;
    for (size_t i = end + 1; i < track->count; i++) {
        if (corners[i - 1].value != 0 || corners[i].value != 0) {
            end = i;
        } else if (corners[i].time - corners[end].time >= PARTING_RASTERS * raster) {
            break;
        }
    }
    return end;
}

bool gradient_fit(EventTrack *track, const GradientFit *fit, double *k_error, Report *report)
{
    GradientFitter fitter = {.fit = fit, .follows_k = changes_while_seen(fit->waveform, fit->axis)};
    EventTrack fitted = {0};
    bool ok = true;
    for (size_t first = 0, end = 1; ok && first + 1 < track->count; first = end++) {
        if (track->corners[end].value != 0) {
            end = lobe_end(track, first, fit->raster);
            const EventTrack lobe = {.corners = track->corners + first, .count = end - first + 1};
            ok = fit_lobe(&fitter, &lobe, &fitted, k_error, report);
        }
    }
    free(fitter.points);
    free(track->corners);
    *track = fitted;
    return ok;
}
