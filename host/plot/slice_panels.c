#include "plot/slice_panels.h"

#include "analysis/flip_map.h"
#include "model/memory.h"
#include "model/number.h"
#include "plot/envelope.h"
#include "plot/plot_axis.h"

#include <math.h>
#include <string.h>

enum { MOST_CELLS = 4000000, MOST_MARKS = 25, MOST_LINES = MAX_SHOWN * MAX_SERIES };

typedef struct {
    const View *view;
    const Result *result;
    Panel *panels;
    PlotAxis across, up;

    bool profiles_run_up;
    double peaks[MAX_BINS][2]; /* of each profile, for each pair of components */
    double mz_sum, mz_count;   /* Mz stands out by its distance from its mean */
    double m0, noise;          /* a magnitude below the noise has no phase, and is no peak */
    const PanelContent *traced[MAX_SHOWN];
    size_t traced_count;
    Envelope *envelopes[MOST_LINES]; /* by series, then by channel */
} SliceReader;

static size_t profile_at(const SliceReader *reader, size_t across, size_t up)
{
    if (reader->view->normalise != NORMALISE_ROW) {
        return 0;
    }
    if (!reader->view->image) {
        return up;
    }
    return reader->profiles_run_up ? plot_axis_cell(&reader->across, across)
                                   : plot_axis_cell(&reader->up, up);
}

static double magnitude(const double *pair)
{
    return sqrt(pair[0] * pair[0] + pair[1] * pair[1]);
}

static void find_peaks(void *context, size_t across, size_t up, const double *values)
{
    SliceReader *reader = context;
    double *peaks = reader->peaks[profile_at(reader, across, up)];
    for (size_t pair = 0; pair < reader->view->components / 2; pair++) {
        const double size = magnitude(values + 2 * pair);
        peaks[pair] = size > peaks[pair] && isfinite(size) ? size : peaks[pair];
    }
    if (reader->view->components == 3 && isfinite(values[2])) {
        reader->mz_sum += values[2];
        reader->mz_count++;
    }
}

static double peak_for(const SliceReader *reader, const PanelContent *channel, const double *peaks)
{
    const double peak = peaks[channel->component / 2];
    return peak > reader->noise ? peak : reader->m0;
}

static double flip_in_degrees(const SliceReader *reader, const double *values)
{
    return 180 / PI *
           (reader->result->quantity == QUANTITY_PROPAGATOR
                ? 2 * atan2(magnitude(values + 2), magnitude(values))
                : flip_of(reader->result, values));
}

/* How much a point deserves to be seen; NaN for a skipped voxel. */
static double weight_of(const SliceReader *reader, const PanelContent *channel,
                        const double *values, const double *peaks)
{
    const double *own = values + channel->component;
    if (channel->kind == KIND_FLIP) {
        return flip_in_degrees(reader, values);
    }
    if (channel->kind == KIND_MAGNITUDE || channel->kind == KIND_PHASE) {
        const double size = magnitude(own);
        return channel->kind == KIND_PHASE && size < reader->noise
                   ? 0
                   : size / peak_for(reader, channel, peaks);
    }
    return fabs(*own -
                (channel->kind == KIND_LONGITUDINAL ? reader->mz_sum / reader->mz_count : 0));
}

static double value_of(const SliceReader *reader, const PanelContent *channel, const double *values,
                       const double *peaks)
{
    const double *own = values + channel->component;
    const double unit =
        reader->view->normalise == NORMALISE_NONE ? 1 : peak_for(reader, channel, peaks);
    switch (channel->kind) {
    case KIND_MAGNITUDE:
        return reader->view->decibels ? 20 * log10(magnitude(own) / unit + 1e-20)
                                      : magnitude(own) / unit;
    case KIND_PHASE: {
        /* Rounding would otherwise flip a phase of 180° between the two ends of the scale. */
        const double degrees = atan2(own[1], own[0]) * 180 / PI;
        return degrees < -179.99 ? 180 : degrees;
    }
    case KIND_FLIP:
        return flip_in_degrees(reader, values);
    case KIND_TRANSVERSE:
        return *own / unit;
    default:
        return *own;
    }
}

/* For lines and readouts, which leave a phase out where images fade it. */
static double value_or_gap(const SliceReader *reader, const PanelContent *channel,
                           const double *values, const double *peaks)
{
    return channel->kind == KIND_PHASE && weight_of(reader, channel, values, peaks) <= FADED_OUT
               ? NAN
               : value_of(reader, channel, values, peaks);
}

static Scale value_scale(const View *view, const PanelContent *channel)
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
    const SliceReader *reader = context;
    const double *peaks = reader->peaks[profile_at(reader, across, up)];
    for (size_t c = 0; c < reader->view->channel_count; c++) {
        const PanelContent *channel = reader->view->channels[c];
        Panel *panel = &reader->panels[c];
        const Scale scale = value_scale(reader->view, channel);
        panel->title = *scale.unit.text ? label_format("%s (%s)", scale.name.text, scale.unit.text)
                                        : scale.name;
        const double value = value_or_gap(reader, channel, values, peaks);
        const bool rounds = reader->view->subject != SUBJECT_DIFFERENCE;
        panel->readout = isnan(values[0]) ? label_plain("skipped")
                         : isnan(value)
                             ? label_plain("none")
                             : label_number(rounds ? round(value * 1e6) / 1e6 : value, 4);
    }
}

static void add_to_images(void *context, size_t across, size_t up, const double *values)
{
    const SliceReader *reader = context;
    const double *peaks = reader->peaks[profile_at(reader, across, up)];
    const size_t at = plot_axis_cell(&reader->up, up) * reader->across.cells +
                      plot_axis_cell(&reader->across, across);
    for (size_t c = 0; c < reader->view->channel_count; c++) {
        const PanelContent *channel = reader->view->channels[c];
        ImageCell *cell = &reader->panels[c].image.cells[at];
        const float weight = (float)weight_of(reader, channel, values, peaks);
        if (weight > cell->weight) {
            const bool unseen = channel->kind == KIND_PHASE && weight <= FADED_OUT;
            *cell =
                (ImageCell){unseen ? 0 : (float)value_of(reader, channel, values, peaks), weight};
        }
    }
}

static bool is_length(const Axis *axis)
{
    const int param = param_find(axis->name);
    return param >= PARAM_X && param <= PARAM_Z;
}

static bool start_image(Figure *figure, const SliceReader *reader, const PanelContent *channel,
                        Panel *panel)
{
    const PlotAxis *across = &reader->across;
    const PlotAxis *up = &reader->up;
    if (!plot_axis_start_image(figure, across, up, panel)) {
        return false;
    }
    panel->colour = value_scale(reader->view, channel);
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

static bool fill_images(Figure *figure, const Slice *slice, SliceReader *reader)
{
    const View *view = reader->view;
    bool ok = true;
    for (size_t c = 0; ok && c < view->channel_count; c++) {
        ok = start_image(figure, reader, view->channels[c], &reader->panels[c]);
    }
    ok = ok && slice_scan(slice, add_to_images, reader, figure->report);
    for (size_t c = 0; ok && c < view->channel_count; c++) {
        Panel *panel = &reader->panels[c];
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
    const SliceReader *reader = context;
    const double *peaks = reader->peaks[profile_at(reader, across, up)];
    const double x = plot_axis_place(&reader->across, across);
    const bool paused =
        reader->view->subject == SUBJECT_SIGNAL && follows_pause(reader->across.axis, across);
    for (size_t c = 0; c < reader->traced_count; c++) {
        Envelope *envelope = reader->envelopes[up * reader->traced_count + c];
        if (paused) {
            envelope_add(envelope, (x + plot_axis_place(&reader->across, across - 1)) / 2, NAN);
        }
        envelope_add(envelope, x, value_or_gap(reader, reader->traced[c], values, peaks));
    }
}

/* The two parts, if any, are traced first so that they lie behind the magnitude. */
static bool draw_traced(Figure *figure, const SliceReader *reader, size_t series, size_t traced)
{
    const View *view = reader->view;
    const size_t parts = view->parts ? 2 : 0;
    const size_t points = reader->across.axis->length;
    const bool listed = strcmp(reader->across.axis->name, "spin") == 0;
    PlotLine look = {.style = listed && points <= ENVELOPE_COLUMNS ? STYLE_DOTS
                              : traced < parts                     ? STYLE_THIN
                              : points <= MOST_MARKS               ? STYLE_MARKED
                                                                   : STYLE_LINE,
                     .wraps = reader->traced[traced]->kind == KIND_PHASE,
                     .colour = colour_of_line(traced < parts ? traced + 1 : series, MAX_SERIES)};
    if (parts && traced <= parts) {
        look.name = label_format("%s", reader->traced[traced]->name);
    } else if (view->up != NO_AXIS) {
        look.name = axis_value_label(reader->up.axis, series);
    }
    return envelope_draw(reader->envelopes[series * reader->traced_count + traced], figure,
                         &reader->panels[traced < parts ? 0 : traced - parts], &look);
}

static bool fill_lines(Figure *figure, const Slice *slice, SliceReader *reader)
{
    const View *view = reader->view;
    for (size_t part = 0; view->parts && part < 2; part++) {
        reader->traced[reader->traced_count++] = &view->parts[part];
    }
    for (size_t c = 0; c < view->channel_count; c++) {
        reader->traced[reader->traced_count++] = view->channels[c];
    }
    const size_t traced = reader->traced_count;
    const size_t lines = traced * (view->up == NO_AXIS ? 1 : reader->up.axis->length);
    bool ok = true;
    for (size_t i = 0; ok && i < lines; i++) {
        reader->envelopes[i] = envelope_create(&reader->across.scale, figure->report);
        ok = reader->envelopes[i] != NULL;
    }
    ok = ok && slice_scan(slice, add_to_lines, reader, figure->report);
    for (size_t i = 0; i < lines; i++) {
        ok = ok && draw_traced(figure, reader, i / traced, i % traced);
        free(reader->envelopes[i]);
    }
    for (size_t c = 0; c < view->channel_count; c++) {
        Panel *panel = &reader->panels[c];
        panel->x = reader->across.scale;
        /* A recording starts at the end of its first sample, just after the tick at 0. */
        if (panel->x.low > 0 && panel->x.low < 0.02 * panel->x.high &&
            strcmp(reader->across.axis->name, "t") == 0) {
            panel->x.low = 0;
        }
        const bool dotted = panel->x.whole || reader->across.axis->length <= MOST_MARKS;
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

static void prepare_reader(SliceReader *reader, const Slice *slice, size_t slices)
{
    const View *view = reader->view = slice->view;

    reader->m0 = magnetization_scale(slice->result);
    reader->noise = view->subject == SUBJECT_DIFFERENCE ? 0 : USUAL_ROUNDING * reader->m0;

    if (view->across != NO_AXIS) {
        plot_axis_init(&reader->across, &view->axes[view->across].axis);
    }
    if (view->up != NO_AXIS) {
        plot_axis_init(&reader->up, &view->axes[view->up].axis);
    }
    if (view->image) {
        const double cells = (double)MOST_CELLS / (double)(slices * view->channel_count);
        const size_t bins = smaller_of(MAX_BINS, (size_t)sqrt(cells));
        plot_axis_divide(&reader->across, bins);
        plot_axis_divide(&reader->up, bins);
        const Axis *across = &view->axes[view->across].axis;
        const Axis *up = &view->axes[view->up].axis;
        reader->profiles_run_up = strcmp(up->name, "df") == 0 ||
                                  (strcmp(across->name, "df") != 0 && up->length > across->length);
    }
}

/* The rounding of Mx or My grows with |Mxy|, and a signal's with the number of its spins. */
static void keep_lesser_part_small(const SliceReader *reader)
{
    const View *view = reader->view;
    double peak = 0;
    for (size_t i = 0; i < MAX_BINS; i++) {
        peak = fmax(peak, reader->peaks[i][0]);
    }
    peak = view->normalise == NORMALISE_NONE ? peak : 1;
    for (size_t c = 0; c < view->channel_count; c++) {
        Scale *range = view->image ? &reader->panels[c].colour : &reader->panels[c].y;
        if (view->channels[c]->kind == KIND_TRANSVERSE &&
            fmax(-range->low, range->high) < ACCURACY * peak) {
            scale_cover(range, peak);
        }
    }
}

bool slice_fill_panels(Figure *figure, const Slice *slice, size_t slices, Panel *panels)
{
    SliceReader *reader = allocate(1, sizeof(SliceReader), figure->report);
    if (!reader) {
        return false;
    }
    reader->result = slice->result;
    reader->panels = panels;
    prepare_reader(reader, slice, slices);
    const bool ok =
        slice_scan(slice, find_peaks, reader, figure->report) &&
        (slice->view->across == NO_AXIS ? slice_scan(slice, add_to_readouts, reader, figure->report)
         : slice->view->image           ? fill_images(figure, slice, reader)
                                        : fill_lines(figure, slice, reader));
    keep_lesser_part_small(reader);
    free(reader);
    return ok;
}
