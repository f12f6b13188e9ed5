/* The layout: rows from top to bottom, each sharing its width equally among its panels. */
#include "plot/canvas.h"

#if BLOCHCL_HAVE_CAIRO
#include "plot/ticks.h"

#include <math.h>
#include <string.h>

enum { EDGE = 8, TEXT_LINE = 14, ROW_GAP = 7, TALLEST = 320 };

static PlotText title_of(const Panel *panel)
{
    return panel->bar == BAR_TITLED ? ticks_choose(&panel->colour, 2).caption : panel->title;
}

/* Flows the legend's entries from the top left of `area`, and returns their height. */
static double draw_legend(const Canvas *canvas, const Panel *panel, Box area)
{
    enum { KEY = 14, KEY_GAP = 4, ENTRY_GAP = 12 };
    double x = 0;
    double height = 0;
    for (const PlotLine *line = panel->lines; line; line = line->next) {
        if (!*line->name.text) {
            continue;
        }
        const double width = KEY + KEY_GAP + canvas_text_width(canvas, line->name.text, TICK_TYPE);
        if (height == 0 || x + width > area.width) {
            x = 0;
            height += TEXT_LINE;
        }
        const double y = area.y + height - 8;
        if (!canvas->measuring) {
            draw_key(canvas, line, (Box){area.x + x, y - 4, KEY, 8});
        }
        canvas_text(canvas, line->name.text, (PlotPoint){area.x + x + KEY + KEY_GAP, y},
                    (TextStyle){.size = TICK_TYPE, .max_width = area.width - KEY});
        x += width + ENTRY_GAP;
    }
    return height;
}

static bool has_legend(const Panel *panel)
{
    for (const PlotLine *line = panel ? panel->lines : NULL; line; line = line->next) {
        if (*line->name.text) {
            return true;
        }
    }
    return false;
}

/* Sets all but each box's y, and returns the row's height with its axes. */
static double place_panels(const Canvas *canvas, const PanelRow *row, double width, Box *boxes)
{
    Margins margins[MAX_COLUMNS];
    double spare = width - 2 * EDGE;
    for (size_t i = 0; i < row->count; i++) {
        const Panel *panel = row->panels[i] ? row->panels[i] : row->usual;
        margins[i] = panel_margins(panel ? panel : &(Panel){.y.unlabelled = true});
        spare -= margins[i].left + margins[i].right;
    }
    const double share = spare / (double)row->count;
    double x = EDGE;
    double height = 0;
    for (size_t i = 0; i < row->count && row->panels[i]; i++) {
        const double aspect = row->panels[i]->aspect;
        const double wide = aspect > 0 ? fmin(share, TALLEST / aspect) : share;
        boxes[i] = (Box){.x = canvas_snap(canvas, x + margins[i].left + (share - wide) / 2),
                         .width = canvas_snap(canvas, wide),
                         .height = canvas_snap(canvas, aspect > 0 ? wide * aspect : row->height)};
        x += margins[i].left + share + margins[i].right;
        height = fmax(height, boxes[i].height + margins[i].below);
    }
    return height;
}

static double draw_row(Canvas *canvas, const PanelRow *row, double width, double y)
{
    Box boxes[MAX_COLUMNS] = {{0}};
    const double height = place_panels(canvas, row, width, boxes);
    if (*row->heading.text) {
        canvas_text(canvas, row->heading.text, (PlotPoint){EDGE + 4, y + 7},
                    (TextStyle){.size = LABEL_TYPE + 1, .max_width = width - 2 * EDGE - 4});
        y += TEXT_LINE + 4;
    }
    double titles = 0;
    for (size_t i = 0; i < row->count && row->panels[i]; i++) {
        const PlotText title = title_of(row->panels[i]);
        titles = *title.text ? TEXT_LINE + 2 : titles;
        canvas_text(
            canvas, title.text, (PlotPoint){boxes[i].x + boxes[i].width / 2, y + 6},
            (TextStyle){.size = LABEL_TYPE, .align = 0.5, .max_width = boxes[i].width + 16});
    }
    y += titles;
    double legends = 0;
    for (size_t i = 0; i < row->count && row->panels[i]; i++) {
        size_t next = i + 1;
        while (next < row->count && !has_legend(row->panels[next])) {
            next++;
        }
        const double end = next < row->count ? boxes[next].x - 12 : width - EDGE;
        legends = fmax(legends, draw_legend(canvas, row->panels[i],
                                            (Box){boxes[i].x, y, end - boxes[i].x, 0}));
    }
    y += legends;
    for (size_t i = 0; !canvas->measuring && i < row->count && row->panels[i]; i++) {
        boxes[i].y = canvas_snap(canvas, y);
        draw_panel(canvas, row->panels[i], boxes[i]);
    }
    return y + height + ROW_GAP;
}

double draw_figure(Canvas *canvas, const Figure *figure)
{
    double y = EDGE + 2;
    for (const char *rest = figure->title.text; *rest;) {
        const PlotText line = canvas_first_line(canvas, rest, TITLE_TYPE, figure->width - 4 * EDGE);
        canvas_text(canvas, line.text, (PlotPoint){figure->width / 2, y + 6},
                    (TextStyle){.size = TITLE_TYPE, .align = 0.5});
        rest += *line.text ? strlen(line.text) : strlen(rest);
        y += TITLE_TYPE + (*rest ? 4 : 9);
    }
    for (size_t r = 0; r < figure->row_count; r++) {
        y = draw_row(canvas, &figure->rows[r], figure->width, y);
    }
    return ceil(y);
}
#endif
