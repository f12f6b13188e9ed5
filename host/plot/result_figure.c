/* Figures of results, their differences and their signals. */
#include "analysis/flip_map.h"
#include "plot/panel_set.h"
#include "plot/plot.h"

#include <math.h>
#include <string.h>

static bool same_axis(const Axis *a, const Axis *b)
{
    if (a->length != b->length) {
        return false;
    }
    /* A bare array's axes are only indices, which fit any axis of their length. */
    if (!*a->name || !*b->name) {
        return true;
    }
    const double span = fabs(a->values[0] - a->values[a->length - 1]);
    for (size_t i = 0; i < a->length; i++) {
        const double slack = 1e-6 * (fabs(b->values[i]) + (isfinite(span) ? span : 0));
        if (a->values[i] != b->values[i] && !(fabs(a->values[i] - b->values[i]) < slack)) {
            return false;
        }
    }
    return strcmp(a->name, b->name) == 0;
}

static bool check_same_grid(const char *path, const Result *a, const Result *b, Report *report)
{
    bool same = a->grid.rank == b->grid.rank && a->time.length == b->time.length &&
                quantity_components(a->quantity) == quantity_components(b->quantity) &&
                (!a->time.length || same_axis(&a->time, &b->time));
    for (size_t i = 0; same && i < a->grid.rank; i++) {
        same = same_axis(&a->grid.axes[i], &b->grid.axes[i]);
    }
    return same || fail_input(report,
                              "%s: the results differ in their grid, times or quantity; run them "
                              "with the same sweeps, or draw each by itself",
                              path);
}

static bool choose_view(View *view, const char *path, const Result *result, Subject subject,
                        const Settings *settings, Report *report)
{
    return figure_check_path(path, report) && view_choose_axes(view, result, settings, report) &&
           view_choose_panels(view, result, subject, settings, report);
}

static bool draw_panel_set(const char *path, PanelSet *set, const Settings *settings,
                           Report *report)
{
    Figure figure = figure_start(settings, report);
    return figure_finish(&figure, panel_set_fill(&figure, set) && panel_set_arrange(&figure, set),
                         path);
}

bool plot_result_check(const char *path, const Result *result, const Settings *settings,
                       Report *report)
{
    View view = {0};
    return choose_view(&view, path, result, SUBJECT_RESULT, settings, report);
}

bool plot_result(const char *path, const Result *result, const Settings *settings, Report *report)
{
    PanelSet set = {.results = &result, .count = 1};
    return choose_view(&set.view, path, result, SUBJECT_RESULT, settings, report) &&
           draw_panel_set(path, &set, settings, report);
}

static bool warn_of_magnitude_options(const View *view, const Settings *settings, Report *report)
{
    for (int c = 0; c < (int)view->channel_count; c++) {
        if (view->channels[c]->kind == KIND_MAGNITUDE) {
            return true;
        }
    }
    const Setting *asked[] = {
        view->decibels ? settings_find(settings, "scale") : NULL,
        view->normalise != NORMALISE_NONE ? settings_find(settings, "normalise") : NULL};
    for (size_t i = 0; i < COUNT_OF(asked); i++) {
        if (asked[i]) {
            report_warn(report, "%s: has no effect on signed differences; add --show mxy",
                        asked[i]->place);
        }
    }
    return true;
}

bool plot_difference(const char *path, const Result *a, const Result *b, const Settings *settings,
                     Report *report)
{
    PanelSet set = {.results = &a, .count = 1, .subtracted = b};
    return check_same_grid(path, a, b, report) &&
           choose_view(&set.view, path, a, SUBJECT_DIFFERENCE, settings, report) &&
           warn_of_magnitude_options(&set.view, settings, report) &&
           draw_panel_set(path, &set, settings, report);
}

bool plot_results(const char *path, const Result *const *results, const char *const *titles,
                  size_t count, const Settings *settings, Report *report)
{
    if (count == 0) {
        return fail_input(report, "%s: there is no result to draw; give at least one", path);
    }
    for (size_t i = 1; i < count; i++) {
        if (!check_same_grid(path, results[0], results[i], report)) {
            return false;
        }
    }
    PanelSet set = {.results = results, .titles = titles, .count = count};
    if (!choose_view(&set.view, path, results[0], SUBJECT_RESULT, settings, report)) {
        return false;
    }
    for (size_t i = 1; i < count; i++) {
        if (view_shows_flip(&set.view) && !flip_map_check(results[i], report)) {
            return fail_at(report, "%s", titles ? titles[i] : path);
        }
    }
    if (count * set.view.planes > MAX_PLANES) {
        return fail_input(report, "%s: a figure holds at most %d results and slices; draw fewer",
                          path, MAX_PLANES);
    }
    return draw_panel_set(path, &set, settings, report);
}

bool plot_signal_check(const char *path, const Settings *settings, Report *report)
{
    View view = {0};
    const Result none = {0};
    return figure_check_path(path, report) &&
           view_choose_axes(&view, &none, &(Settings){0}, report) &&
           view_choose_panels(&view, &none, SUBJECT_SIGNAL, settings, report);
}

bool plot_signal(const char *path, const Result *result, const Settings *settings, Report *report)
{
    const size_t count = result->signal_time.length;
    if (count == 0 || !result->signal) {
        return fail_input(report,
                          "%s: the result has no signal; run a waveform that has ADC samples, with "
                          "--signal",
                          path);
    }
    /* It is drawn as the time course of one voxel that has two components. */
    Result course = {.time = result->signal_time,
                     .store.memory = (double *)result->signal,
                     .m0 = result->m0,
                     .waveform = result->waveform};
    if (!*course.time.name) {
        memcpy(course.time.name, "sample", sizeof "sample");
    }
    const Result *shown = &course;
    PanelSet set = {.results = &shown, .count = 1};
    if (!figure_check_path(path, report) ||
        !view_choose_axes(&set.view, &course, &(Settings){0}, report)) {
        return false;
    }
    set.view.components = set.view.axes[0].stride = 2;
    return view_choose_panels(&set.view, &course, SUBJECT_SIGNAL, settings, report) &&
           draw_panel_set(path, &set, settings, report);
}
