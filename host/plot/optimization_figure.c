#include "plot/optimization_figure.h"

#include "analysis/flip_map.h"
#include "plot/lattice.h"
#include "plot/panel_set.h"
#include "plot/waveform_panels.h"

#include <math.h>

enum { BEFORE, AFTER, WANTED, COLUMNS };
enum { PULSE_HEIGHT = 84 };

static bool choose_view(View *view, const char *path, const Result *result, Fit fit,
                        const Settings *settings, Report *report)
{
    static const char *const shown[] = {
        [FIT_MAGNITUDE] = "mxy,waveform", [FIT_MXY] = "mx,my,waveform", [FIT_MZ] = "mz,waveform"};
    Settings style = {0};
    bool ok = settings_add(&style, "show", shown[fit], NULL, report);
    for (const Setting *item = settings->items; ok && item < settings->items + settings->count;
         item++) {
        ok = settings_add(&style, item->name, item->value, item->place, report);
    }
    ok = ok && figure_check_path(path, report) && view_choose_axes(view, result, &style, report) &&
         view_choose_panels(view, result, SUBJECT_RESULT, &style, report);
    settings_free(&style);
    return ok && (COLUMNS * view->planes <= MAX_PLANES ||
                  fail_input(report, "%s: this figure holds at most %d slices; draw fewer", path,
                             MAX_PLANES / COLUMNS));
}

/* A result in each voxel's M0, without values. It borrows the lattice's grid. */
static Result describe_profile(const Result *result, const SpinLattice *lattice)
{
    Result profile = {.grid = lattice->grid, .gamma = result->gamma, .m0 = 1};
    if (result->quantity == QUANTITY_MAGNETIZATION && result_has_flip(result)) {
        profile.initial[2] = result->initial[2] * result->m0 < 0 ? -1 : 1;
    }
    return profile;
}

bool plot_optimization_check(const char *path, const Problem *problem, const Result *result,
                             const Settings *settings, Report *report)
{
    SpinLattice lattice;
    View view = {0};
    bool ok = spin_lattice_find(&lattice, problem->spins, report);
    if (ok) {
        const Result profile = describe_profile(result, &lattice);
        ok = choose_view(&view, path, &profile, FIT_MAGNITUDE, settings, report);
    }
    spin_lattice_free(&lattice);
    return ok;
}

/* The part of M that the target leaves open makes up a length of 1, along +x or +z. */
static void wanted_magnetization(const Target *target, size_t voxel, double m[3])
{
    const bool matters = !isnan(m[0]) && !isnan(target->real[voxel]) &&
                         (!target->weights || target->weights[voxel] > 0);
    m[0] = m[1] = m[2] = matters ? 0 : NAN;
    if (matters) {
        m[target->fit == FIT_MZ ? 2 : 0] = target->real[voxel];
        m[1] = target->imaginary ? target->imaginary[voxel] : 0;
        m[target->fit == FIT_MZ ? 0 : 2] =
            sqrt(fmax(0, 1 - m[0] * m[0] - m[1] * m[1] - m[2] * m[2]));
    }
}

/* The three profiles on the lattice, in each voxel's M0. They borrow its grid. */
static bool lay_out_profiles(Figure *figure, const OptimizationPlot *plot,
                             const SpinLattice *lattice, Result profiles[COLUMNS])
{
    const Spins *spins = plot->optimization->problem->spins;
    const size_t size = 3 * grid_voxels(&lattice->grid);
    for (int column = 0; column < COLUMNS; column++) {
        double *values = figure_allocate(figure, size, sizeof *values);
        if (!values) {
            return false;
        }
        profiles[column] = describe_profile(plot->after, lattice);
        profiles[column].store.memory = values;
        for (size_t i = 0; i < size; i++) {
            values[i] = NAN;
        }
        for (size_t voxel = 0, count = grid_voxels(&spins->grid); voxel < count; voxel++) {
            double *m = values + 3 * spin_lattice_voxel(lattice, voxel);
            size_t index[MAX_AXES];
            if (!result_read(column == BEFORE ? plot->before : plot->after, 3 * voxel, 3, m,
                             figure->report)) {
                return false;
            }
            grid_locate(&spins->grid, voxel, index);
            const double m0 = field_at(&spins->fields[PARAM_M0], index, spins->grid.rank);
            for (int k = 0; k < 3; k++) {
                m[k] = m0 != 0 ? m[k] / m0 : NAN;
            }
            if (column == WANTED) {
                wanted_magnetization(&plot->optimization->target, voxel, m);
            }
        }
    }
    return true;
}

/* The variance of the target within one plane of the view, times its voxels. */
static double contrast_of(const View *view, const Result *wanted, const ViewAxis *sliced,
                          size_t index)
{
    double sums[3] = {0}, squares = 0, count = 0;
    const size_t size = result_size(wanted);
    for (size_t at = 0; at < size; at += view->components) {
        const double *m = wanted->store.memory + at;
        if (at / sliced->stride % sliced->axis.length == index && !isnan(m[0])) {
            count++;
            for (int k = 0; k < 3; k++) {
                sums[k] += m[k];
                squares += m[k] * m[k];
            }
        }
    }
    return squares - (sums[0] * sums[0] + sums[1] * sums[1] + sums[2] * sums[2]) / fmax(count, 1);
}

/* Unless the user chose, a slice moves to where the target has clearly more to show. */
static bool slice_through_target(View *view, const Result *wanted, const Settings *settings)
{
    for (int a = 0; a < view->rank && !settings_find(settings, "slice"); a++) {
        ViewAxis *sliced = &view->axes[a];
        double most = sliced->pick_count ? contrast_of(view, wanted, sliced, sliced->picks[0]) : 0;
        for (size_t i = 0; sliced->pick_count && i < sliced->axis.length; i++) {
            const double contrast = contrast_of(view, wanted, sliced, i);
            if (contrast > 1.2 * most + 1e-6) {
                most = contrast;
                sliced->picks[0] = i;
            }
        }
    }
    return true;
}

static Panel *history_panel(Figure *figure, const Optimum *optimum)
{
    Panel *panel = figure_allocate(figure, 1, sizeof *panel);
    const PlotLine look = {.style = STYLE_MARKED, .colour = colour_of_line(0, 3)};
    PlotLine *line = panel ? panel_add_line(figure, panel, &look, optimum->history_count) : NULL;
    if (!line) {
        return NULL;
    }
    for (size_t i = 0; i < optimum->history_count; i++) {
        const Milestone *at = &optimum->history[i];
        line->points[line->count++] = (PlotPoint){(double)at->evaluations, 100 * at->nrmse};
    }
    panel->x = (Scale){0, (double)optimum->evaluations, {"Evaluations"}, .whole = true};
    panel->y = (Scale){.name = {"NRMSE"}, .unit = {"%"}};
    panel_cover_lines(panel);
    scale_pad(&panel->x, 0.03);
    scale_pad(&panel->y, 0.08);
    return panel;
}

/* Before and after on one scale. */
static bool fill_pulse_row(Figure *figure, const OptimizationPlot *plot,
                           Panel *(*make)(Figure *, const Waveform *), PanelRow *row)
{
    *row = (PanelRow){.height = PULSE_HEIGHT, .count = AFTER + 1};
    Scale range = {0};
    for (int column = BEFORE; column <= AFTER; column++) {
        Panel *panel = row->panels[column] =
            make(figure, column == BEFORE ? &plot->before->waveform : &plot->after->waveform);
        if (!panel) {
            return false;
        }
        scale_cover(&range, panel->y.low);
        scale_cover(&range, panel->y.high);
    }
    scale_pad(&range, 0.08);
    for (int column = BEFORE; column <= AFTER; column++) {
        Panel *panel = row->panels[column];
        panel->y.low = range.low;
        panel->y.high = range.high;
        panel->y.unlabelled = column == AFTER;
        scale_pad(&panel->x, 0.01);
    }
    return true;
}

static bool add_pulses(Figure *figure, const OptimizationPlot *plot)
{
    bool has_gradient = false;
    for (Trace trace = TRACE_GX; trace <= TRACE_GZ; trace++) {
        has_gradient = has_gradient || trace_is_present(&plot->before->waveform, trace) ||
                       trace_is_present(&plot->after->waveform, trace);
    }
    PanelRow row;
    if (!fill_pulse_row(figure, plot, rf_magnitude_panel, &row)) {
        return false;
    }
    for (PlotLine *line = row.panels[AFTER]->lines; line; line = line->next) {
        line->name = label_plain("");
    }
    row.panels[BEFORE]->title = label_plain("Before");
    row.panels[AFTER]->title = label_plain("After");
    return figure_add_row(figure, &row) &&
           (!has_gradient ||
            (fill_pulse_row(figure, plot, gradient_panel, &row) && figure_add_row(figure, &row)));
}

static bool add_history(Figure *figure, const OptimizationPlot *plot)
{
    Panel *panel = history_panel(figure, plot->optimum);
    if (!panel) {
        return false;
    }
    panel->title = label_format("Error over all fitted voxels: %s %% before, %s %% after",
                                label_number(100 * plot->nrmse[BEFORE], 3).text,
                                label_number(100 * plot->nrmse[AFTER], 3).text);
    return figure_add_row(figure,
                          &(PanelRow){.height = PULSE_HEIGHT, .panels = {panel}, .count = 1});
}

bool plot_optimization(const char *path, const OptimizationPlot *plot, const Settings *settings,
                       Report *report)
{
    static const char *const titles[] = {"Before", "After", "Target"};
    Figure figure = figure_start(settings, report);
    SpinLattice lattice;
    Result profiles[COLUMNS];
    const Result *const results[] = {&profiles[BEFORE], &profiles[AFTER], &profiles[WANTED]};
    PanelSet set = {.results = results, .titles = titles, .count = COLUMNS};
    const bool built = spin_lattice_find(&lattice, plot->optimization->problem->spins, report) &&
                       lay_out_profiles(&figure, plot, &lattice, profiles) &&
                       choose_view(&set.view, path, results[0], plot->optimization->target.fit,
                                   settings, report) &&
                       slice_through_target(&set.view, results[WANTED], settings) &&
                       panel_set_fill(&figure, &set) && panel_set_arrange(&figure, &set) &&
                       (!set.view.waveform || add_pulses(&figure, plot)) &&
                       add_history(&figure, plot);
    const bool ok = figure_finish(&figure, built, path);
    spin_lattice_free(&lattice);
    return ok;
}
