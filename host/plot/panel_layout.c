#include "plot/panel_set.h"

#include "model/number.h"
#include "plot/waveform_panels.h"

#include <math.h>
#include <string.h>

enum { SIDE_BY_SIDE = 4, WAVEFORM_HEIGHT = 72, LINE_HEIGHT = 112, READOUT_HEIGHT = 44 };

static Panel *panel_at(const PanelSet *set, size_t result, size_t plane, size_t channel)
{
    return &set->panels[(result * set->view.planes + plane) * set->view.channel_count + channel];
}

static void hide_legend(Panel *panel)
{
    for (PlotLine *line = panel->lines; line; line = line->next) {
        line->name = (PlotText){""};
    }
}

static int count_gradients(const Waveform *waveform)
{
    return trace_is_present(waveform, TRACE_GX) + trace_is_present(waveform, TRACE_GY) +
           trace_is_present(waveform, TRACE_GZ);
}

/* The panels for whatever the waveform plays. */
static bool fill_waveform_row(Figure *figure, const Waveform *waveform, PanelRow *row)
{
    const int gradients = count_gradients(waveform);
    if (!gradients || trace_is_present(waveform, TRACE_RF_MAGNITUDE)) {
        row->panels[row->count++] = rf_panel(figure, waveform);
    }
    if (rf_is_phase_modulated(waveform)) {
        row->panels[row->count++] = trace_panel(figure, waveform, TRACE_RF_PHASE);
    }
    for (Trace trace = TRACE_RF_FREQUENCY; trace <= TRACE_GZ; trace++) {
        const bool has_own_panel = trace <= TRACE_OFFSET || (trace >= TRACE_GX && gradients == 1);
        if (has_own_panel && trace_is_present(waveform, trace)) {
            row->panels[row->count++] = trace_panel(figure, waveform, trace);
        }
    }
    if (gradients > 1) {
        row->panels[row->count++] = gradient_panel(figure, waveform);
    }
    for (size_t i = 0; i < row->count; i++) {
        if (!row->panels[i]) {
            return false;
        }
        if (i > 0) {
            panel_hide_adc_name(row->panels[i]);
        }
        scale_pad(&row->panels[i]->y, 0.08);
        scale_pad(&row->panels[i]->x, 0.01);
    }
    return true;
}

/* Whether the lines run over the waveform's own time, so that they can share its axis. */
static bool follows_waveform(const PanelSet *set, const Scale *time)
{
    const Scale *x = &set->panels[0].x;
    return strcmp(x->name.text, time->name.text) == 0 &&
           strcmp(x->unit.text, time->unit.text) == 0 && x->high < 1.03 * time->high &&
           x->high - x->low > 0.5 * time->high;
}

/* A flip map that shows the whole result is headed by its mean and spread. */
static PlotText slice_heading(const PanelSet *set, size_t plane)
{
    const PlotText place = view_plane_heading(&set->view, plane);
    const Facts *details = &set->results[0]->details;
    const Fact *mean = facts_find(details, "metrics.flip.mean");
    const Fact *spread = facts_find(details, "metrics.flip.spread");
    if (*place.text || !view_shows_flip(&set->view) || !mean || !spread || !spread->label) {
        return place;
    }
    return label_format("Mean flip %s°, spread %s %%", label_number(mean->value * 180 / PI, 4).text,
                        label_number(100 * spread->value, 3).text);
}

static bool arrange_stack(Figure *figure, const PanelSet *set, const PanelRow *waveforms)
{
    const View *view = &set->view;
    const bool shared = waveforms->count && follows_waveform(set, &waveforms->panels[0]->x);
    Panel *panels[MAX_SHOWN];
    for (size_t c = 0; c < view->channel_count; c++) {
        panels[c] = panel_at(set, 0, 0, c);
        panels[c]->x = shared ? waveforms->panels[0]->x : panels[c]->x;
        if (c > 0) {
            hide_legend(panels[c]);
        }
    }
    if (shared) {
        if (!figure_add_stack(figure, waveforms->panels, waveforms->count, WAVEFORM_HEIGHT)) {
            return false;
        }
        waveforms->panels[waveforms->count - 1]->x.unlabelled = true;
    } else if (waveforms->count && !figure_add_row(figure, waveforms)) {
        return false;
    }
    const size_t first = figure->row_count;
    if (!figure_add_stack(figure, panels, view->channel_count,
                          view->channel_count == 1 ? 2 * LINE_HEIGHT : LINE_HEIGHT)) {
        return false;
    }
    figure->rows[first].heading = slice_heading(set, 0);
    return true;
}

static double row_height(const View *view)
{
    return view->across == NO_AXIS ? READOUT_HEIGHT : LINE_HEIGHT;
}

static double width_for(const View *view, size_t columns)
{
    if (view->image && columns < 3) {
        return columns == 1 ? 400 : 560;
    }
    return view->across == NO_AXIS ? FIGURE_WIDTH : fmax(FIGURE_WIDTH, 200.0 * (double)columns);
}

/* A row for each slice, under the waveforms. */
static bool arrange_slices(Figure *figure, const PanelSet *set)
{
    const View *view = &set->view;
    const Waveform *waveform = &set->results[0]->waveform;
    PanelRow waveforms = {.height = WAVEFORM_HEIGHT};
    if (view->waveform && waveform->count && !fill_waveform_row(figure, waveform, &waveforms)) {
        return false;
    }
    if (view->channel_count == 0) {
        return figure_add_stack(figure, waveforms.panels, waveforms.count, LINE_HEIGHT);
    }
    if (!view->image && view->across != NO_AXIS && view->planes == 1) {
        return arrange_stack(figure, set, &waveforms);
    }
    figure->width = width_for(view, larger_of(view->channel_count, waveforms.count));
    bool ok = !waveforms.count || figure_add_row(figure, &waveforms);
    for (size_t plane = 0; ok && plane < view->planes; plane++) {
        PanelRow row = {
            slice_heading(set, plane), row_height(view), {0}, view->channel_count, NULL};
        for (size_t c = 0; c < row.count; c++) {
            Panel *panel = row.panels[c] = panel_at(set, 0, plane, c);
            panel->bar = view->image ? BAR_TITLED : BAR_NONE;
            panel->y.unlabelled = view->image && c > 0;
            if (c > 0 || plane > 0) {
                hide_legend(panel);
            }
        }
        ok = figure_add_row(figure, &row);
    }
    return ok;
}

static size_t columns_of(const PanelSet *set)
{
    return divide_up(set->count, divide_up(set->count, SIDE_BY_SIDE));
}

/* Adds a row with one panel of each result from `first` on; its left panel has the y axis and its
 * right one the colour bar. */
static bool add_comparison(Figure *figure, const PanelSet *set, size_t first, PanelRow *row,
                           bool titled)
{
    for (size_t i = 0; i < row->count; i++) {
        Panel *panel = row->panels[i];
        panel->y.unlabelled = i > 0;
        if (set->view.image && i + 1 == row->count) {
            panel->bar = panel->image.cells ? BAR_LABELLED : BAR_GAP;
        }
        const PlotText title = label_among(set->titles, set->count, first + i);
        if (*panel->readout.text) {
            panel->title = label_format("%s: %s", title.text, panel->title.text);
        } else if (titled) {
            panel->title = title;
        }
    }
    row->count = columns_of(set);
    return figure_add_row(figure, row);
}

static bool compare_waveforms(Figure *figure, const PanelSet *set, size_t first, size_t columns,
                              bool *titled)
{
    /* A row has one label, so its panels must show the same thing. */
    Panel *(*makers[])(Figure *, const Waveform *) = {rf_panel, gradient_panel};
    bool gradients = false;
    for (size_t i = 0; i < columns; i++) {
        if (!set->results[first + i]->waveform.count) {
            return true;
        }
        gradients = gradients || count_gradients(&set->results[first + i]->waveform);
        if (rf_needs_magnitude(&set->results[first + i]->waveform)) {
            makers[0] = rf_magnitude_panel;
        }
    }
    for (int pass = 0; pass <= gradients; pass++) {
        PanelRow row = {.height = WAVEFORM_HEIGHT, .count = columns};
        Scale range = {0};
        for (size_t i = 0; i < columns; i++) {
            row.panels[i] = makers[pass](figure, &set->results[first + i]->waveform);
            if (!row.panels[i]) {
                return false;
            }
            scale_cover(&range, row.panels[i]->y.low);
            scale_cover(&range, row.panels[i]->y.high);
        }
        scale_pad(&range, 0.08);
        for (size_t i = 0; i < columns; i++) {
            row.panels[i]->y.low = range.low;
            row.panels[i]->y.high = range.high;
            scale_pad(&row.panels[i]->x, 0.01);
        }
        if (!add_comparison(figure, set, first, &row, !*titled)) {
            return false;
        }
        *titled = true;
    }
    return true;
}

/* A column for each result, and a row for each channel of each slice. */
static bool arrange_columns(Figure *figure, const PanelSet *set, size_t first, size_t columns)
{
    const View *view = &set->view;
    bool titled = false;
    bool ok = !view->waveform || compare_waveforms(figure, set, first, columns, &titled);
    for (size_t r = 0; ok && r < view->planes * view->channel_count; r++) {
        const size_t plane = r / view->channel_count;
        const size_t c = r % view->channel_count;
        PanelRow row = {c ? (PlotText){""} : view_plane_heading(view, plane),
                        row_height(view),
                        {0},
                        columns,
                        NULL};
        for (size_t i = 0; i < columns; i++) {
            row.panels[i] = panel_at(set, first + i, plane, c);
            row.panels[i]->x.unlabelled = c + 1 < view->channel_count;
            if (i > 0 || c > 0) {
                hide_legend(row.panels[i]);
            }
        }
        ok = add_comparison(figure, set, first, &row, c == 0 && (view->image || !titled));
    }
    return ok;
}

static bool arrange_results(Figure *figure, const PanelSet *set)
{
    const size_t columns = columns_of(set);
    figure->width = width_for(&set->view, columns);
    bool ok = true;
    for (size_t first = 0; ok && first < set->count; first += columns) {
        ok = arrange_columns(figure, set, first, smaller_of(columns, set->count - first));
    }
    return ok;
}

bool panel_set_arrange(Figure *figure, const PanelSet *set)
{
    return set->titles ? arrange_results(figure, set) : arrange_slices(figure, set);
}
