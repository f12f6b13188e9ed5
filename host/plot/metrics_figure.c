/* Metrics over the extra axes of a sweep: lines, or for two long axes images. */
#include "analysis/cases.h"
#include "model/number.h"
#include "plot/envelope.h"
#include "plot/plot.h"
#include "plot/plot_axis.h"
#include "plot/view.h"

#include <math.h>
#include <stdlib.h>

enum { PANELS_IN_ROW = 3, PANEL_HEIGHT = 120, MOST_MARKS = 25 };

typedef struct {
    const Grid *grid;
    const MetricTable *table;
    AxisSubset cases, others; /* the second lacks the axis that runs across */
    size_t across, up;        /* axes of the grid; `up` is the one other, if there is just one */
    bool image;
    PlotAxis across_axis, up_axis;
} CaseLayout;

static size_t index_on(const CaseLayout *layout, size_t row, size_t axis)
{
    return subset_index(&layout->cases, layout->grid, row, axis);
}

/* The row for a point of the other axes, and an index across. */
static size_t row_at(const CaseLayout *layout, size_t other, size_t across)
{
    size_t index[MAX_AXES] = {0};
    for (size_t a = 0; a < layout->grid->rank; a++) {
        index[a] =
            layout->others.stride[a] ? subset_index(&layout->others, layout->grid, other, a) : 0;
    }
    index[layout->across] = across;
    return subset_point(&layout->cases, index, layout->grid->rank);
}

static void lay_out(CaseLayout *layout)
{
    const Grid *grid = layout->grid;
    layout->cases = axis_subset(grid, layout->table->axes);
    for (size_t a = 0, longest = 0; a < grid->rank; a++) {
        if (layout->cases.stride[a] && grid->axes[a].length > longest) {
            longest = grid->axes[a].length;
            layout->across = a;
        }
    }
    layout->others = axis_subset(grid, layout->table->axes & ~(1U << layout->across));
    for (size_t a = 0; a < grid->rank; a++) {
        layout->up = layout->others.stride[a] ? a : layout->up;
    }
    layout->image = layout->table->axis_count == 2 && layout->others.count > MAX_SERIES;
    plot_axis_init(&layout->across_axis, &grid->axes[layout->across]);
    if (layout->image) {
        plot_axis_init(&layout->up_axis, &grid->axes[layout->up]);
        plot_axis_divide(&layout->across_axis, MAX_BINS);
        plot_axis_divide(&layout->up_axis, MAX_BINS);
    }
}

static PlotText name_of_series(const CaseLayout *layout, size_t other)
{
    PlotText name = {""};
    for (size_t a = 0; a < layout->grid->rank; a++) {
        if (layout->others.stride[a]) {
            const size_t index = subset_index(&layout->others, layout->grid, other, a);
            name = label_format("%s%s%s", name.text, *name.text ? ", " : "",
                                axis_value_label(&layout->grid->axes[a], index).text);
        }
    }
    return name;
}

/* With more series than a legend holds, the two lines are the lowest and the highest of all. */
static bool add_series(Figure *figure, const CaseLayout *layout, size_t c, size_t series,
                       bool named, Panel *panel)
{
    const bool is_extreme = layout->others.count > MAX_SERIES;
    const size_t length = layout->across_axis.axis->length;
    Envelope *envelope = envelope_create(&layout->across_axis.scale, figure->report);
    for (size_t i = 0; envelope && i < length; i++) {
        const double *values = layout->table->columns[c].values;
        double value = values[row_at(layout, series, i)];
        for (size_t other = 0; is_extreme && other < layout->others.count; other++) {
            value = (series ? fmax : fmin)(value, values[row_at(layout, other, i)]);
        }
        envelope_add(envelope, plot_axis_place(&layout->across_axis, i),
                     value / layout->table->headings.items[c].scale);
    }
    const PlotLine look = {.style = length <= MOST_MARKS ? STYLE_MARKED : STYLE_LINE,
                           .colour = colour_of_line(series, MAX_SERIES),
                           .name = !named       ? (PlotText){""}
                                   : is_extreme ? label_plain(series ? "Highest" : "Lowest")
                                                : name_of_series(layout, series)};
    const bool ok = envelope && envelope_draw(envelope, figure, panel, &look);
    free(envelope);
    return ok;
}

/* A metric that only rounding moves would otherwise show a pattern. */
static void pad_values(Scale *scale, double fraction)
{
    if (scale->high - scale->low < 1e-4 * fabs(scale->high)) {
        scale->low = scale->high;
    }
    scale_pad(scale, fraction);
}

static bool fill_lines(Figure *figure, const CaseLayout *layout, size_t c, bool named, Panel *panel)
{
    const size_t count = layout->others.count > MAX_SERIES ? 2 : layout->others.count;
    for (size_t series = 0; series < count; series++) {
        if (!add_series(figure, layout, c, series, named, panel)) {
            return false;
        }
    }
    panel->x = layout->across_axis.scale;
    panel->y = (Scale){.low = INFINITY, .high = -INFINITY};
    panel_cover_lines(panel);
    scale_pad(&panel->x, 0.05);
    pad_values(&panel->y, 0.1);
    return true;
}

static bool fill_image(Figure *figure, const CaseLayout *layout, size_t c, Panel *panel)
{
    if (!plot_axis_start_image(figure, &layout->across_axis, &layout->up_axis, panel)) {
        return false;
    }
    const MetricColumn *column = &layout->table->columns[c];
    panel->colour = (Scale){.low = INFINITY, .high = -INFINITY, .name = panel->title};
    for (size_t row = 0; row < layout->table->rows; row++) {
        const double value = column->values[row] / layout->table->headings.items[c].scale;
        const size_t across =
            plot_axis_cell(&layout->across_axis, index_on(layout, row, layout->across));
        const size_t up = plot_axis_cell(&layout->up_axis, index_on(layout, row, layout->up));
        panel->image.cells[up * panel->image.columns + across] =
            (ImageCell){(float)value, isnan(value) ? -1 : 1};
        scale_cover(&panel->colour, value);
    }
    pad_values(&panel->colour, 0);
    panel->map = MAP_SEQUENTIAL;
    panel->bar = BAR_TITLED;
    panel->aspect = 1;
    return true;
}

static Panel *metric_panel(Figure *figure, const CaseLayout *layout, size_t c, bool is_first)
{
    const Fact *heading = &layout->table->headings.items[c];
    const MetricColumn *column = &layout->table->columns[c];
    Panel *panel = figure_allocate(figure, 1, sizeof *panel);
    if (!panel) {
        return NULL;
    }
    panel->title = *heading->unit ? label_format("%s (%s)", label_plain(heading->label).text,
                                                 label_unit(heading->unit).text)
                                  : label_plain(heading->label);
    if (!(layout->image ? fill_image(figure, layout, c, panel)
                        : fill_lines(figure, layout, c, is_first, panel))) {
        return NULL;
    }
    PlotLine *worst = panel_add_line(figure, panel,
                                     &(PlotLine){.style = STYLE_RINGS,
                                                 .colour = COLOUR_WORST,
                                                 .name = label_plain(is_first ? "Worst" : "")},
                                     1);
    if (worst) {
        worst->points[worst->count++] = (PlotPoint){
            plot_axis_place(&layout->across_axis, index_on(layout, column->worst, layout->across)),
            layout->image
                ? plot_axis_place(&layout->up_axis, index_on(layout, column->worst, layout->up))
                : column->values[column->worst] / heading->scale};
    }
    return worst ? panel : NULL;
}

static bool add_panels(Figure *figure, const CaseLayout *layout, const char *path)
{
    const MetricTable *table = layout->table;
    size_t count = 0, done = 0;
    for (size_t c = 0; c < table->headings.count; c++) {
        count += table->columns[c].is_judged;
    }
    if (count == 0) {
        return fail_input(figure->report,
                          "%s: every voxel is skipped, so there are no metrics; check the mask",
                          path);
    }
    const size_t columns = divide_up(count, divide_up(count, PANELS_IN_ROW));
    figure->width = 160 + 200.0 * (double)columns;
    PanelRow row = {.height = PANEL_HEIGHT, .count = columns};
    for (size_t c = 0; c < table->headings.count; c++) {
        if (!table->columns[c].is_judged) {
            continue;
        }
        Panel *panel = row.panels[done % columns] = metric_panel(figure, layout, c, done == 0);
        if (!panel) {
            return false;
        }
        panel->y.unlabelled = layout->image && done % columns > 0;
        if (++done % columns == 0 || done == count) {
            if (!figure_add_row(figure, &row)) {
                return false;
            }
            row = (PanelRow){.height = PANEL_HEIGHT, .count = columns, .usual = panel};
        }
    }
    return true;
}

bool plot_metrics_check(const char *path, const Grid *grid, Report *report)
{
    return figure_check_path(path, report) &&
           (grid_cases(grid).count > 1 ||
            fail_input(report,
                       "%s: there is no extra axis to draw the metrics over; sweep one too, as in "
                       "--b1-scale 0.8:0.1:1.2",
                       path));
}

bool plot_metrics(const char *path, const Grid *grid, const MetricTable *table,
                  const Settings *settings, Report *report)
{
    Figure figure = figure_start(settings, report);
    CaseLayout *layout =
        plot_metrics_check(path, grid, report) ? figure_allocate(&figure, 1, sizeof *layout) : NULL;
    if (layout) {
        layout->grid = grid;
        layout->table = table;
        lay_out(layout);
    }
    return figure_finish(&figure, layout && add_panels(&figure, layout, path), path);
}
