#include "plot/figure.h"

#include "model/memory.h"
#include "model/text.h"
#include "plot/plot.h"
#include "plot/render.h"

#include <math.h>

bool plot_is_figure(const char *path)
{
    return text_ends_with(path, ".png") || text_ends_with(path, ".svg") ||
           text_ends_with(path, ".pdf");
}

bool figure_check_path(const char *path, Report *report)
{
    if (!plot_is_figure(path)) {
        return fail_input(report, "%s: not a kind of figure; end the name in .png, .svg or .pdf",
                          path);
    }
#if BLOCHCL_HAVE_CAIRO
    return true;
#else
    return fail_switched_off(report, "drawing figures", "CAIRO");
#endif
}

Figure figure_start(const Settings *settings, Report *report)
{
    return (Figure){.title = label_plain(settings_text(settings, "title", "")),
                    .width = FIGURE_WIDTH,
                    .report = report};
}

bool figure_finish(Figure *figure, bool built, const char *path)
{
    bool ok = built && figure_check_path(path, figure->report);
#if BLOCHCL_HAVE_CAIRO
    ok = ok && render_to_file(figure, path, figure->report);
#endif
    for (size_t i = 0; i < figure->block_count; i++) {
        free(figure->blocks[i]);
    }
    free(figure->blocks);
    free(figure->rows);
    return ok;
}

void *figure_allocate(Figure *figure, size_t count, size_t size)
{
    if (!reserve(&figure->blocks, &figure->block_capacity, figure->block_count + 1, sizeof(void *),
                 figure->report)) {
        return NULL;
    }
    return figure->blocks[figure->block_count++] = allocate(count, size, figure->report);
}

bool figure_add_row(Figure *figure, const PanelRow *row)
{
    if (!reserve(&figure->rows, &figure->row_capacity, figure->row_count + 1, sizeof(PanelRow),
                 figure->report)) {
        return false;
    }
    figure->rows[figure->row_count++] = *row;
    return true;
}

bool figure_add_stack(Figure *figure, Panel *const *panels, size_t count, double height)
{
    for (size_t i = 0; i < count; i++) {
        panels[i]->x.unlabelled = i + 1 < count;
        if (!figure_add_row(figure,
                            &(PanelRow){.height = height, .panels = {panels[i]}, .count = 1})) {
            return false;
        }
    }
    return true;
}

PlotLine *panel_add_line(Figure *figure, Panel *panel, const PlotLine *look, size_t capacity)
{
    PlotLine *line = figure_allocate(figure, 1, sizeof(PlotLine));
    PlotPoint *points = figure_allocate(figure, capacity, sizeof(PlotPoint));
    if (!line || !points) {
        return NULL;
    }
    *line = (PlotLine){.points = points,
                       .style = look->style,
                       .wraps = look->wraps,
                       .colour = look->colour,
                       .name = look->name};
    PlotLine **end = &panel->lines;
    while (*end) {
        end = &(*end)->next;
    }
    return *end = line;
}

void panel_cover_lines(Panel *panel)
{
    for (const PlotLine *line = panel->lines; line; line = line->next) {
        for (size_t i = 0; line->style != STYLE_BANDS && i < line->count; i++) {
            scale_cover(&panel->y, line->points[i].y);
        }
    }
}

void scale_cover(Scale *scale, double value)
{
    if (isfinite(value)) {
        scale->low = value < scale->low ? value : scale->low;
        scale->high = value > scale->high ? value : scale->high;
    }
}

void scale_pad(Scale *scale, double fraction)
{
    if (scale->low > scale->high) {
        scale->low = scale->high = 0;
    }
    const double span = scale->high - scale->low;
    const double size = fmax(fabs(scale->low), fabs(scale->high));
    const double pad = size < 1e-30 ? 1 : span > 1e-12 * size ? fraction * span : 0.1 * size;
    scale->low -= pad;
    scale->high += pad;
}
