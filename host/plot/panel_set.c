#include "plot/panel_set.h"

#include "plot/slice_panels.h"

#include <math.h>

enum { DECIBEL_RANGE = 80, LEAST_PHASE_SPAN = 10 };

/* Values that are 0 or level but for rounding would otherwise be blown up into a pattern. */
static void keep_noise_small(Scale *range, PanelKind kind, const View *view, double m0)
{
    if (view->subject == SUBJECT_DIFFERENCE || kind == KIND_PHASE || kind == KIND_FLIP) {
        return;
    }
    const double full = kind == KIND_LONGITUDINAL || view->normalise == NORMALISE_NONE ? m0 : 1;
    const double noise = (kind == KIND_LONGITUDINAL ? 10 * ACCURACY : USUAL_ROUNDING) * full;
    if (kind == KIND_MAGNITUDE && view->decibels) {
        range->high = range->high < 20 * log10(noise) ? 20 * log10(full) : range->high;
    } else if (fmax(-range->low, range->high) < noise) {
        scale_cover(range, full);
    } else if (kind == KIND_LONGITUDINAL && range->high - range->low < ACCURACY * full) {
        scale_cover(range, 0);
    }
}

/* A line's scale fits its phases; an image needs the whole circle of hues. */
static void fit_phases(Scale *range, const View *view)
{
    const double span = range->high - range->low;
    if (view->image || span < 0 || span > 270) {
        range->low = -180;
        range->high = 180;
    } else if (span < LEAST_PHASE_SPAN) {
        range->low -= (LEAST_PHASE_SPAN - span) / 2;
        range->high = range->low + LEAST_PHASE_SPAN;
    }
}

/* An image of Mz that hardly inverts would use half of a diverging map, and at small flips only
 * its very end. */
static bool is_saturation(const Scale *range, PanelKind kind, const View *view, double m0)
{
    return view->image && kind == KIND_LONGITUDINAL && range->high > 10 * ACCURACY * m0 &&
           range->low > -0.25 * range->high;
}

static void fit_saturation(Scale *range)
{
    range->high = range->high > 0.995 && range->high < 1.001 ? 1 : range->high;
    range->low =
        range->low > -0.01 * range->high && range->low < 0.5 * range->high ? 0 : range->low;
}

/* From the range of the values to the range that is shown. */
static void finish_range(Scale *range, PanelKind kind, const View *view)
{
    const double size = range->low <= range->high ? fmax(-range->low, range->high) : 0;
    if (kind == KIND_PHASE) {
        fit_phases(range, view);
    } else if (kind == KIND_FLIP) {
        /* A map of a few percent of spread needs its own range, unless that is only rounding. */
        const bool is_fitted = range->low > 0.3 * size && range->low < (1 - ACCURACY) * size;
        range->low = is_fitted ? range->low : 0;
        range->high = size > 0.01 ? size : 90;
    } else if (kind == KIND_MAGNITUDE && view->decibels) {
        range->high = range->high > -300 ? 10 * ceil(range->high / 10 - 0.01) : 0;
        range->low = range->high - DECIBEL_RANGE;
    } else if (view->image || kind == KIND_DIFFERENCE) {
        /* A peak just short of 1 gets its tick. */
        range->high = size < 1e-30 || (size > 0.95 && size < 1.001) ? 1 : size;
        range->low = kind == KIND_MAGNITUDE ? 0 : -range->high;
    } else if (kind != KIND_LONGITUDINAL) {
        scale_cover(range, 0);
    }
}

/* Lines rest on the floor of a dB scale rather than leaving the panel. */
static void raise_to_floor(Panel *panel, double floor_value)
{
    for (PlotLine *line = panel->lines; line; line = line->next) {
        for (PlotPoint *point = line->points; point < line->points + line->count; point++) {
            point->y = point->y < floor_value ? floor_value : point->y;
        }
    }
}

/* A channel has one scale in the whole figure, and so have all differences. */
static void share_scales(const PanelSet *set)
{
    const View *view = &set->view;
    const size_t count = set->count * view->planes * view->channel_count;
    const double m0 = magnetization_scale(set->results[0]);
    Scale ranges[MAX_SHOWN];
    bool saturation[MAX_SHOWN];
    for (size_t c = 0; c < view->channel_count; c++) {
        const PanelKind kind = view->channels[c]->kind;
        ranges[c] = (Scale){.low = INFINITY, .high = -INFINITY};
        for (size_t i = 0; i < count; i++) {
            const size_t other = i % view->channel_count;
            const Scale *own = view->image ? &set->panels[i].colour : &set->panels[i].y;
            if (other == c || (kind == KIND_DIFFERENCE && view->channels[other]->kind == kind)) {
                scale_cover(&ranges[c], own->low);
                scale_cover(&ranges[c], own->high);
            }
        }
        saturation[c] = is_saturation(&ranges[c], kind, view, m0);
        keep_noise_small(&ranges[c], kind, view, m0);
        if (saturation[c]) {
            fit_saturation(&ranges[c]);
        } else {
            finish_range(&ranges[c], kind, view);
        }
    }
    for (size_t i = 0; i < count; i++) {
        Scale *own = view->image ? &set->panels[i].colour : &set->panels[i].y;
        own->low = ranges[i % view->channel_count].low;
        own->high = ranges[i % view->channel_count].high;
        if (saturation[i % view->channel_count]) {
            set->panels[i].map = MAP_SEQUENTIAL;
        }
        raise_to_floor(&set->panels[i], own->low);
        scale_pad(own, view->image ? 0 : 0.06);
    }
}

bool panel_set_fill(Figure *figure, PanelSet *set)
{
    const View *view = &set->view;
    const size_t slices = set->count * view->planes;
    set->panels = figure_allocate(figure, slices * view->channel_count, sizeof(Panel));
    bool ok = set->panels != NULL;
    for (size_t i = 0; ok && view->channel_count && i < slices; i++) {
        const Slice slice = {set->results[i / view->planes], set->subtracted, view,
                             i % view->planes};
        ok = slice_fill_panels(figure, &slice, slices, set->panels + i * view->channel_count);
    }
    if (ok) {
        share_scales(set);
    }
    return ok;
}
