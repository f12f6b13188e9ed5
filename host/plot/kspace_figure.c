/* The k-space path in each plane that it spans, above its components over time. */
#include "analysis/kspace.h"
#include "model/memory.h"
#include "model/number.h"
#include "plot/envelope.h"
#include "plot/plot.h"
#include "plot/waveform_panels.h"

#include <math.h>

enum {
    MESH = 400,     /* cells along each side of a panel; finer detail does not show */
    PLENTY = 30000, /* points, past which only those that reach a new cell are kept */
    MOST = 300000,  /* more than PLENTY and a path through every cell */
    DOT_CELLS = 2   /* a dot's width */
};

static const char *const k_names[] = {"k" SUB("x"), "k" SUB("y"), "k" SUB("z")};

typedef struct {
    const Waveform *waveform;
    double gamma;
    bool readout;
    Scale path[3], sampled[3]; /* the range of all of k, and at the ADC samples */
    double peak_b1;
} PathExtent;

typedef struct {
    const Panel *panel;
    size_t axes[2];
    PlotLine *path, *dots;
    PlotPoint pen; /* where the path has got to, drawn or not */
    bool lifted;
    double b1; /* the greatest since the last point */
    bool crossed[MESH][MESH], dotted[MESH][MESH];
} PlaneCurve;

static bool trace(const PathExtent *extent, KspaceVisitor *visit, void *context, Report *report)
{
    if (extent->readout) {
        return trace_readout_kspace(extent->waveform, extent->gamma, visit, context, report);
    }
    trace_excitation_kspace(extent->waveform, extent->gamma, visit, context);
    return true;
}

static void extend_to(void *context, const KspacePoint *step)
{
    PathExtent *extent = context;
    extent->peak_b1 = fmax(extent->peak_b1, step->b1);
    for (size_t a = 0; a < 3; a++) {
        scale_cover(&extent->path[a], step->k[a]);
        scale_cover(&extent->sampled[a], step->adc ? step->k[a] : NAN);
    }
}

static PlotPoint on_mesh(const Panel *panel, PlotPoint point)
{
    return (PlotPoint){MESH * (point.x - panel->x.low) / (panel->x.high - panel->x.low),
                       MESH * (point.y - panel->y.low) / (panel->y.high - panel->y.low)};
}

/* Whether the cell is in the panel and was free. */
static bool claim(bool cells[MESH][MESH], double x, double y)
{
    if (!(x >= 0 && x < MESH && y >= 0 && y < MESH) || cells[(size_t)y][(size_t)x]) {
        return false;
    }
    return cells[(size_t)y][(size_t)x] = true;
}

static bool claim_stretch(PlaneCurve *curve, PlotPoint from, PlotPoint to)
{
    const size_t steps = (size_t)fmin(hypot(to.x - from.x, to.y - from.y) + 1, 20 * MESH);
    bool fresh = false;
    for (size_t i = 1; i <= steps; i++) {
        const double t = (double)i / (double)steps;
        fresh |= claim(curve->crossed, from.x + t * (to.x - from.x), from.y + t * (to.y - from.y));
    }
    return fresh;
}

static void add_point(PlotLine *line, PlotPoint point, double b1)
{
    if (line->count < MOST) {
        if (line->shades) {
            line->shades[line->count] = b1 * 1e6;
        }
        line->points[line->count++] = point;
    }
}

static void trace_step(void *context, const KspacePoint *step)
{
    PlaneCurve *curve = context;
    const PlotPoint point = {step->k[curve->axes[0]], step->k[curve->axes[1]]};
    const PlotPoint to = on_mesh(curve->panel, point);
    if (step->adc && claim(curve->dotted, to.x / DOT_CELLS, to.y / DOT_CELLS)) {
        add_point(curve->dots, point, 0);
    }
    if (step->jump) {
        curve->pen = point;
        curve->lifted = true;
        return;
    }
    curve->b1 = fmax(curve->b1, step->b1);
    const PlotPoint from = on_mesh(curve->panel, curve->pen);
    if (fabs(to.x - from.x) < 0.5 && fabs(to.y - from.y) < 0.5) {
        return;
    }
    const bool drawn = claim_stretch(curve, from, to) || curve->path->count < PLENTY;
    if (drawn && curve->lifted) {
        add_point(curve->path, (PlotPoint){0, NAN}, 0);
        add_point(curve->path, curve->pen, curve->b1);
    }
    if (drawn) {
        add_point(curve->path, point, curve->b1);
    }
    curve->pen = point;
    curve->lifted = !drawn;
    curve->b1 = 0;
}

static double span_of(const Scale *scale)
{
    return scale->high - scale->low;
}

static Panel *plane_panel(Figure *figure, const PathExtent *extent, const Scale *ranges,
                          size_t across, size_t up)
{
    Panel *panel = figure_allocate(figure, 1, sizeof(Panel));
    if (!panel) {
        return NULL;
    }
    panel->x = ranges[across];
    panel->y = ranges[up];
    scale_pad(&panel->x, 0.07);
    scale_pad(&panel->y, 0.07);
    const double shape = span_of(&panel->y) / span_of(&panel->x);
    panel->aspect = 1;
    if (shape > 0.5 && shape < 2) { /* one scale for both */
        scale_pad(shape > 1 ? &panel->x : &panel->y, (fmax(shape, 1 / shape) - 1) / 2);
    }
    panel->colour =
        (Scale){.high = extent->peak_b1 * 1e6, .name = {"|B" SUB("1") "|"}, .unit = {"µT"}};

    PlotLine *path = panel_add_line(figure, panel,
                                    &(PlotLine){.style = STYLE_THIN, .colour = COLOUR_IDLE}, MOST);
    PlotLine *dots = panel_add_line(
        figure, panel, &(PlotLine){.style = STYLE_SPECKS, .colour = colour_of_line(0, 1)}, MOST);
    PlaneCurve *curve = figure_allocate(figure, 1, sizeof(PlaneCurve));
    if (!path || !dots || !curve) {
        return NULL;
    }
    if (!extent->readout && extent->peak_b1 > 0) {
        path->shades = figure_allocate(figure, MOST, sizeof(double));
        if (!path->shades) {
            return NULL;
        }
    } else if (!extent->readout) {
        path->colour = dots->colour;
    }
    curve->panel = panel;
    curve->axes[0] = across;
    curve->axes[1] = up;
    curve->path = path;
    curve->dots = dots;
    return trace(extent, trace_step, curve, figure->report) ? panel : NULL;
}

/* The axes along which k moves, rounding errors aside. */
static size_t find_moving(const Scale *ranges, size_t *axes)
{
    const double widest = fmax(span_of(&ranges[0]), fmax(span_of(&ranges[1]), span_of(&ranges[2])));
    size_t count = 0;
    for (size_t a = 0; a < 3; a++) {
        if (span_of(&ranges[a]) > 1e-3 * widest && widest > 1e-6) {
            axes[count++] = a;
        }
    }
    return count;
}

static bool add_planes(Figure *figure, const PathExtent *extent)
{
    /* Spoilers reach far beyond the samples, which matter more. */
    const Scale *ranges = extent->readout ? extent->sampled : extent->path;
    size_t axes[3];
    const size_t moving = find_moving(ranges, axes);
    PanelRow row = {0};
    for (size_t i = 0; i < moving; i++) {
        for (size_t j = i + 1; j < moving; j++) {
            row.panels[row.count] = plane_panel(figure, extent, ranges, axes[i], axes[j]);
            if (!row.panels[row.count++]) {
                return false;
            }
        }
    }
    if (row.count == 0) {
        return true;
    }
    figure->width = row.count == 1 ? 440 : 760;
    if (extent->readout) {
        row.panels[0]->lines->name = label_plain("Path");
        row.panels[0]->lines->next->name = label_plain("ADC samples");
    } else if (extent->peak_b1 > 0) {
        row.panels[row.count - 1]->bar = BAR_LABELLED;
    }
    return figure_add_row(figure, &row);
}

typedef struct {
    Envelope *envelope;
    size_t axis;
    double per_second;
} TimeCourse;

static void follow_step(void *context, const KspacePoint *step)
{
    const TimeCourse *course = context;
    envelope_add(course->envelope, step->time * course->per_second, step->k[course->axis]);
}

static bool add_courses(Figure *figure, const PathExtent *extent, const size_t *axes, size_t count)
{
    Panel *panel = time_panel(figure, extent->waveform);
    bool ok = panel != NULL;
    for (size_t i = 0; ok && i < count; i++) {
        TimeCourse course = {envelope_create(&panel->x, figure->report), axes[i],
                             panel->x.high / waveform_duration(extent->waveform)};
        if (!course.envelope) {
            return false;
        }
        ok = trace(extent, follow_step, &course, figure->report) &&
             envelope_draw(course.envelope, figure, panel,
                           &(PlotLine){.style = count > 1 ? STYLE_THIN : STYLE_LINE,
                                       .colour = colour_of_line(axes[i], 3),
                                       .name = label_format("%s", k_names[axes[i]])});
        free(course.envelope);
    }
    if (!ok) {
        return false;
    }
    panel->y = (Scale){.name = {"k"}, .unit = extent->path[0].unit};
    panel_cover_lines(panel);
    scale_pad(&panel->y, 0.08);
    if (figure->row_count && figure->rows[0].panels[0]->bar == BAR_LABELLED) {
        panel->bar = BAR_GAP;
    }
    return figure_add_stack(figure, &panel, 1, figure->row_count ? 90 : 150);
}

static void weigh_step(void *context, const KspacePoint *step)
{
    const TimeCourse *weighting = context;
    if (step->b1 > 0) {
        envelope_add(weighting->envelope, step->k[weighting->axis], step->b1 * 1e6);
    }
}

/* A path along one axis has no plane to lie in, so |B1| is drawn over it. */
static bool add_weighting(Figure *figure, const PathExtent *extent, size_t axis)
{
    Panel *panel = figure_allocate(figure, 1, sizeof(Panel));
    Envelope *envelope = panel ? envelope_create(&extent->path[axis], figure->report) : NULL;
    if (!envelope) {
        return false;
    }
    trace_excitation_kspace(extent->waveform, extent->gamma, weigh_step,
                            &(TimeCourse){.envelope = envelope, .axis = axis});
    panel->x = extent->path[axis];
    panel->y = (Scale){.high = extent->peak_b1 * 1e6, .name = {"|B" SUB("1") "|"}, .unit = {"µT"}};
    scale_pad(&panel->x, 0.01);
    scale_pad(&panel->y, 0.06);
    const bool ok =
        envelope_draw(envelope, figure, panel, &(PlotLine){.colour = colour_of_line(3, 4)});
    free(envelope);
    return ok && figure_add_stack(figure, &panel, 1, 150);
}

static bool refuse_no_gradient(const char *path, Report *report)
{
    return fail_input(report,
                      "%s: the waveform has no gradient, and so no path in k-space; add one, "
                      "as in --gz 10mT/m, or draw its sequence diagram",
                      path);
}

bool plot_kspace_check(const char *path, const Waveform *waveform, Report *report)
{
    return figure_check_path(path, report) &&
           (trace_is_present(waveform, TRACE_GX) || trace_is_present(waveform, TRACE_GY) ||
            trace_is_present(waveform, TRACE_GZ) || refuse_no_gradient(path, report));
}

static bool build(Figure *figure, const Waveform *waveform, double gamma, const char *path)
{
    PathExtent extent = {waveform, gamma, .readout = waveform_adc_count(waveform) > 0};
    for (size_t a = 0; a < 3; a++) {
        extent.path[a] = extent.sampled[a] = (Scale){.low = INFINITY,
                                                     .high = -INFINITY,
                                                     .name = label_format("%s", k_names[a]),
                                                     .unit = {"cycles/m"}};
    }
    if (!trace(&extent, extend_to, &extent, figure->report)) {
        return false;
    }
    size_t axes[3];
    const size_t moving = find_moving(extent.path, axes);
    if (moving == 0) {
        return refuse_no_gradient(path, figure->report);
    }
    const bool weighted = moving == 1 && !extent.readout && extent.peak_b1 > 0;
    return (weighted ? add_weighting(figure, &extent, axes[0]) : add_planes(figure, &extent)) &&
           add_courses(figure, &extent, axes, moving);
}

bool plot_kspace(const char *path, const Waveform *waveform, double gamma, const Settings *settings,
                 Report *report)
{
    Figure figure = figure_start(settings, report);
    return figure_finish(
        &figure, waveform_check(waveform, report) && build(&figure, waveform, gamma, path), path);
}
