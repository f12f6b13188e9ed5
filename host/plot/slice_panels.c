#include "plot/slice_panels.h"

#include "analysis/flip_map.h"
#include "model/memory.h"
#include "model/number.h"
#include "plot/envelope.h"
#include "plot/ruler.h"

#include <math.h>
#include <string.h>

enum { MOST_CELLS = 4000000, MOST_MARKS = 25, MOST_LINES = MAX_SHOWN * MAX_SERIES };

typedef struct {
    const View *view;
    const Result *result;
    Panel *panels;
    Ruler across, up;

    bool profiles_run_up;
    double peaks[MAX_BINS][2]; /* of each profile, for each pair of components */
    double mz_sum, mz_count;   /* Mz stands out by its distance from its mean */
    double m0, noise;          /* a magnitude below the noise has no phase, and is no peak */
    const Channel *traced[MAX_SHOWN];
    size_t traced_count;
    Envelope *envelopes[MOST_LINES]; /* by series, then by channel */
} Reading;

static size_t profile_at(const Reading *reading, size_t across, size_t up)
{
    if (reading->view->normalise != NORMALISE_ROW) {
        return 0;
    }
    if (!reading->view->image) {
        return up;
    }
    return reading->profiles_run_up ? ruler_cell(&reading->across, across)
                                    : ruler_cell(&reading->up, up);
}

static double magnitude(const double *pair)
{
    return sqrt(pair[0] * pair[0] + pair[1] * pair[1]);
}

static void find_peaks(void *context, size_t across, size_t up, const double *values)
{
    Reading *reading = context;
    double *peaks = reading->peaks[profile_at(reading, across, up)];
    for (size_t pair = 0; pair < reading->view->components / 2; pair++) {
        const double size = magnitude(values + 2 * pair);
        peaks[pair] = size > peaks[pair] && isfinite(size) ? size : peaks[pair];
    }
    if (reading->view->components == 3 && isfinite(values[2])) {
        reading->mz_sum += values[2];
        reading->mz_count++;
    }
}

static double peak_for(const Reading *reading, const Channel *channel, const double *peaks)
{
    const double peak = peaks[channel->component / 2];
    return peak > reading->noise ? peak : reading->m0;
}

static double flip_in_degrees(const Reading *reading, const double *values)
{
    return 180 / PI *
           (reading->result->quantity == QUANTITY_PROPAGATOR
                ? 2 * atan2(magnitude(values + 2), magnitude(values))
                : flip_of(reading->result, values));
}

/* How much a point deserves to be seen; NaN for a skipped voxel. */
static double weight_of(const Reading *reading, const Channel *channel, const double *values,
                        const double *peaks)
{
    const double *own = values + channel->component;
    if (channel->kind == KIND_FLIP) {
        return flip_in_degrees(reading, values);
    }
    if (channel->kind == KIND_MAGNITUDE || channel->kind == KIND_PHASE) {
        const double size = magnitude(own);
        return channel->kind == KIND_PHASE && size < reading->noise
                   ? 0
                   : size / peak_for(reading, channel, peaks);
    }
    return fabs(*own -
                (channel->kind == KIND_LONGITUDINAL ? reading->mz_sum / reading->mz_count : 0));
}

static double value_of(const Reading *reading, const Channel *channel, const double *values,
                       const double *peaks)
{
    const double *own = values + channel->component;
    const double unit =
        reading->view->normalise == NORMALISE_NONE ? 1 : peak_for(reading, channel, peaks);
    switch (channel->kind) {
    case KIND_MAGNITUDE:
        return reading->view->decibels ? 20 * log10(magnitude(own) / unit + 1e-20)
                                       : magnitude(own) / unit;
    case KIND_PHASE: {
        /* Rounding would otherwise flip a phase of 180° between the two ends of the scale. */
        const double degrees = atan2(own[1], own[0]) * 180 / PI;
        return degrees < -179.99 ? 180 : degrees;
    }
    case KIND_FLIP:
        return flip_in_degrees(reading, values);
    case KIND_TRANSVERSE:
        return *own / unit;
    default:
        return *own;
    }
}

/* For lines and readouts, which leave a phase out where images fade it. */
static double value_or_gap(const Reading *reading, const Channel *channel, const double *values,
                           const double *peaks)
{
    return channel->kind == KIND_PHASE && weight_of(reading, channel, values, peaks) <= FADED_OUT
               ? NAN
               : value_of(reading, channel, values, peaks);
}

static Scale value_scale(const View *view, const Channel *channel)
{
    const bool relative = view->normalise != NORMALISE_NONE &&
                          (channel->kind == KIND_MAGNITUDE || channel->kind == KIND_TRANSVERSE);
    const bool with_parts = view->parts && channel == view->channels[0];
    const char *name = !with_parts                       ? channel->name
                       : view->subject == SUBJECT_SIGNAL ? "Signal"
                                                         : "M" SUB("xy");
    const bool by_row = view->normalise == NORMALISE_ROW && view->up != NO_AXIS;
    return (Scale){.low = INFINITY,
                   .high = -INFINITY,
                   .name = label_format("%s%s", name,
                                        !relative ? ""
                                        : by_row  ? " / profile peak"
                                                  : " / peak"),
                   .unit =
                       label_plain(channel->kind == KIND_PHASE || channel->kind == KIND_FLIP ? "deg"
                                   : channel->kind == KIND_MAGNITUDE && view->decibels       ? "dB"
                                                                                             : "")};
}

static void add_to_readouts(void *context, size_t across, size_t up, const double *values)
{
    const Reading *reading = context;
    const double *peaks = reading->peaks[profile_at(reading, across, up)];
    for (size_t c = 0; c < reading->view->channel_count; c++) {
        const Channel *channel = reading->view->channels[c];
        Panel *panel = &reading->panels[c];
        const Scale scale = value_scale(reading->view, channel);
        panel->title = *scale.unit.text ? label_format("%s (%s)", scale.name.text, scale.unit.text)
                                        : scale.name;
        const double value = value_or_gap(reading, channel, values, peaks);
        const bool rounds = reading->view->subject != SUBJECT_DIFFERENCE;
        panel->readout = isnan(values[0]) ? label_plain("skipped")
                         : isnan(value)
                             ? label_plain("none")
                             : label_number(rounds ? round(value * 1e6) / 1e6 : value, 4);
    }
}

static void add_to_images(void *context, size_t across, size_t up, const double *values)
{
    const Reading *reading = context;
    const double *peaks = reading->peaks[profile_at(reading, across, up)];
    const size_t at =
        ruler_cell(&reading->up, up) * reading->across.cells + ruler_cell(&reading->across, across);
    for (size_t c = 0; c < reading->view->channel_count; c++) {
        const Channel *channel = reading->view->channels[c];
        Cell *cell = &reading->panels[c].image.cells[at];
        const float weight = (float)weight_of(reading, channel, values, peaks);
        if (weight > cell->weight) {
            const bool unseen = channel->kind == KIND_PHASE && weight <= FADED_OUT;
            *cell = (Cell){unseen ? 0 : (float)value_of(reading, channel, values, peaks), weight};
        }
    }
}

static bool is_length(const Axis *axis)
{
    const int param = param_find(axis->name);
    return param >= PARAM_X && param <= PARAM_Z;
}

static bool start_image(Figure *figure, const Reading *reading, const Channel *channel,
                        Panel *panel)
{
    const Ruler *across = &reading->across;
    const Ruler *up = &reading->up;
    if (!ruler_start_image(figure, across, up, panel)) {
        return false;
    }
    panel->colour = value_scale(reading->view, channel);
    panel->map = channel->kind == KIND_MAGNITUDE || channel->kind == KIND_FLIP ? MAP_SEQUENTIAL
                 : channel->kind == KIND_PHASE                                 ? MAP_CYCLIC
                                                                               : MAP_DIVERGING;
    const double shape = fabs((panel->y.high - panel->y.low) * up->axis->scale /
                              ((panel->x.high - panel->x.low) * across->axis->scale));
    const bool true_shape =
        is_length(across->axis) && is_length(up->axis) && shape > 0.33 && shape < 3.03;
    panel->aspect = true_shape ? shape : 1;
    return true;
}

static bool fill_images(Figure *figure, const Slice *slice, Reading *reading)
{
    const View *view = reading->view;
    bool ok = true;
    for (size_t c = 0; ok && c < view->channel_count; c++) {
        ok = start_image(figure, reading, view->channels[c], &reading->panels[c]);
    }
    ok = ok && slice_scan(slice, add_to_images, reading, figure->report);
    for (size_t c = 0; ok && c < view->channel_count; c++) {
        Panel *panel = &reading->panels[c];
        for (size_t i = 0; i < panel->image.columns * panel->image.rows; i++) {
            scale_cover(&panel->colour, panel->image.cells[i].value);
        }
    }
    return ok;
}

/* Whether the ADC paused before this sample, so that a line to it would invent values. */
static bool follows_pause(const Axis *time, size_t i)
{
    const double *t = time->values;
    return i >= 2 && i + 1 < time->length &&
           t[i] - t[i - 1] > 3 * fmax(t[i - 1] - t[i - 2], t[i + 1] - t[i]);
}

static void add_to_lines(void *context, size_t across, size_t up, const double *values)
{
    const Reading *reading = context;
    const double *peaks = reading->peaks[profile_at(reading, across, up)];
    const double x = ruler_place(&reading->across, across);
    const bool paused =
        reading->view->subject == SUBJECT_SIGNAL && follows_pause(reading->across.axis, across);
    for (size_t c = 0; c < reading->traced_count; c++) {
        Envelope *envelope = reading->envelopes[up * reading->traced_count + c];
        if (paused) {
            envelope_add(envelope, (x + ruler_place(&reading->across, across - 1)) / 2, NAN);
        }
        envelope_add(envelope, x, value_or_gap(reading, reading->traced[c], values, peaks));
    }
}

/* The two parts, if any, are traced first so that they lie behind the magnitude. */
static bool draw_traced(Figure *figure, const Reading *reading, size_t series, size_t traced)
{
    const View *view = reading->view;
    const size_t parts = view->parts ? 2 : 0;
    const size_t points = reading->across.axis->length;
    const bool listed = strcmp(reading->across.axis->name, "spin") == 0;
    Line look = {.style = listed && points <= ENVELOPE_COLUMNS ? STYLE_DOTS
                          : traced < parts                     ? STYLE_THIN
                          : points <= MOST_MARKS               ? STYLE_MARKED
                                                               : STYLE_LINE,
                 .wraps = reading->traced[traced]->kind == KIND_PHASE,
                 .colour = colour_of_line(traced < parts ? traced + 1 : series, MAX_SERIES)};
    if (parts && traced <= parts) {
        look.name = label_format("%s", reading->traced[traced]->name);
    } else if (view->up != NO_AXIS) {
        look.name = axis_value_label(reading->up.axis, series);
    }
    return envelope_draw(reading->envelopes[series * reading->traced_count + traced], figure,
                         &reading->panels[traced < parts ? 0 : traced - parts], &look);
}

static bool fill_lines(Figure *figure, const Slice *slice, Reading *reading)
{
    const View *view = reading->view;
    for (size_t part = 0; view->parts && part < 2; part++) {
        reading->traced[reading->traced_count++] = &view->parts[part];
    }
    for (size_t c = 0; c < view->channel_count; c++) {
        reading->traced[reading->traced_count++] = view->channels[c];
    }
    const size_t traced = reading->traced_count;
    const size_t lines = traced * (view->up == NO_AXIS ? 1 : reading->up.axis->length);
    bool ok = true;
    for (size_t i = 0; ok && i < lines; i++) {
        reading->envelopes[i] = envelope_create(&reading->across.scale, figure->report);
        ok = reading->envelopes[i] != NULL;
    }
    ok = ok && slice_scan(slice, add_to_lines, reading, figure->report);
    for (size_t i = 0; i < lines; i++) {
        ok = ok && draw_traced(figure, reading, i / traced, i % traced);
        free(reading->envelopes[i]);
    }
    for (size_t c = 0; c < view->channel_count; c++) {
        Panel *panel = &reading->panels[c];
        panel->x = reading->across.scale;
        /* A recording starts at the end of its first sample, just after the tick at 0. */
        if (panel->x.low > 0 && panel->x.low < 0.02 * panel->x.high &&
            strcmp(reading->across.axis->name, "t") == 0) {
            panel->x.low = 0;
        }
        const bool dotted = panel->x.whole || reading->across.axis->length <= MOST_MARKS;
        scale_pad(&panel->x, dotted || panel->x.has_infinity ? 0.03 : 0);
        panel->y = value_scale(view, view->channels[c]);
        panel_cover_lines(panel);
    }
    return ok;
}

double magnetization_scale(const Result *result)
{
    return result->m0 > 0 ? result->m0 : 1;
}

static void prepare_reading(Reading *reading, const Slice *slice, size_t slices)
{
    const View *view = reading->view = slice->view;

    reading->m0 = magnetization_scale(slice->result);
    reading->noise = view->subject == SUBJECT_DIFFERENCE ? 0 : USUAL_ROUNDING * reading->m0;

    if (view->across != NO_AXIS) {
        ruler_init(&reading->across, &view->axes[view->across].axis);
    }
    if (view->up != NO_AXIS) {
        ruler_init(&reading->up, &view->axes[view->up].axis);
    }
    if (view->image) {
        const double cells = (double)MOST_CELLS / (double)(slices * view->channel_count);
        const size_t bins = smaller_of(MAX_BINS, (size_t)sqrt(cells));
        ruler_divide(&reading->across, bins);
        ruler_divide(&reading->up, bins);
        const Axis *across = &view->axes[view->across].axis;
        const Axis *up = &view->axes[view->up].axis;
        reading->profiles_run_up = strcmp(up->name, "df") == 0 ||
                                   (strcmp(across->name, "df") != 0 && up->length > across->length);
    }
}

/* The rounding of Mx or My grows with |Mxy|, and a signal's with the number of its spins. */
static void keep_lesser_part_small(const Reading *reading)
{
    const View *view = reading->view;
    double peak = 0;
    for (size_t i = 0; i < MAX_BINS; i++) {
        peak = fmax(peak, reading->peaks[i][0]);
    }
    peak = view->normalise == NORMALISE_NONE ? peak : 1;
    for (size_t c = 0; c < view->channel_count; c++) {
        Scale *range = view->image ? &reading->panels[c].colour : &reading->panels[c].y;
        if (view->channels[c]->kind == KIND_TRANSVERSE &&
            fmax(-range->low, range->high) < ACCURACY * peak) {
            scale_cover(range, peak);
        }
    }
}

bool slice_fill_panels(Figure *figure, const Slice *slice, size_t slices, Panel *panels)
{
    Reading *reading = allocate(1, sizeof(Reading), figure->report);
    if (!reading) {
        return false;
    }
    reading->result = slice->result;
    reading->panels = panels;
    prepare_reading(reading, slice, slices);
    const bool ok = slice_scan(slice, find_peaks, reading, figure->report) &&
                    (slice->view->across == NO_AXIS
                         ? slice_scan(slice, add_to_readouts, reading, figure->report)
                     : slice->view->image ? fill_images(figure, slice, reading)
                                          : fill_lines(figure, slice, reading));
    keep_lesser_part_small(reading);
    free(reading);
    return ok;
}
