#include "plot/canvas.h"

#if BLOCHCL_HAVE_CAIRO
#include "model/number.h"

#include <math.h>

typedef struct {
    const Canvas *canvas;
    const Panel *panel;
    Box box;
} LineTarget;

static PlotPoint on_page(const LineTarget *pen, PlotPoint point)
{
    return (PlotPoint){pen->box.x + pen->box.width * scale_fraction(&pen->panel->x, point.x),
                       pen->box.y +
                           pen->box.height * (1 - scale_fraction(&pen->panel->y, point.y))};
}

/* Where the short way between two phases crosses ±180°, goes there and lifts the pen across. */
static void pass_wrap(const LineTarget *pen, PlotPoint from, PlotPoint to)
{
    if (fabs(to.y - from.y) > 180.001) {
        const double edge = copysign(180, from.y - to.y);
        const double way = to.y + 2 * edge - from.y;
        const double x = from.x + (way == 0 ? 0 : (to.x - from.x) * (edge - from.y) / way);
        const PlotPoint out = on_page(pen, (PlotPoint){x, edge}),
                        in = on_page(pen, (PlotPoint){x, -edge});
        cairo_line_to(pen->canvas->cairo, out.x, out.y);
        cairo_move_to(pen->canvas->cairo, in.x, in.y);
    }
}

/* Strokes points first to last. A lone point shows as a dot, through the round cap. */
static void stroke(const LineTarget *pen, const PlotLine *line, size_t first, size_t last)
{
    cairo_t *cairo = pen->canvas->cairo;
    bool down = false;
    for (size_t i = first; i <= last; i++) {
        const PlotPoint at = on_page(pen, line->points[i]);
        if (!down && !isnan(at.y)) {
            cairo_move_to(cairo, at.x, at.y);
        } else if (down && line->wraps) {
            pass_wrap(pen, line->points[i - 1], line->points[i]);
        }
        down = !isnan(at.y);
        if (down) {
            cairo_line_to(cairo, at.x, at.y);
        }
    }
    cairo_stroke(cairo);
}

/* In pieces: the cost of one stroke grows with the square of its crossings. */
static void draw_curve(const LineTarget *pen, const PlotLine *line)
{
    enum { PIECE = 128 };
    for (size_t first = 0; first < line->count; first += PIECE) {
        stroke(pen, line, first, smaller_of(first + PIECE, line->count - 1));
    }
}

/* On the colour map, or -1 for a shade of 0. */
static double shade_of(const LineTarget *pen, const PlotLine *line, size_t i)
{
    return line->shades[i] == 0
               ? -1
               : round(63 * scale_fraction(&pen->panel->colour, line->shades[i])) / 63;
}

static void draw_shaded(const LineTarget *pen, const PlotLine *line)
{
    for (size_t first = 0, last = 1; last < line->count; last++) {
        const double shade = shade_of(pen, line, last);
        if (last + 1 == line->count || shade_of(pen, line, last + 1) != shade) {
            canvas_colour(pen->canvas,
                          shade < 0 ? COLOUR_IDLE : colour_from_map(pen->panel->map, shade));
            cairo_set_line_width(pen->canvas->cairo, shade < 0 ? 0.7 : 1.8);
            stroke(pen, line, first, last);
            first = last;
        }
    }
}

static void draw_area(const LineTarget *pen, const PlotLine *line)
{
    cairo_t *cairo = pen->canvas->cairo;
    const double base = on_page(pen, (PlotPoint){0, 0}).y;
    PlotPoint at = on_page(pen, line->points[0]);
    cairo_move_to(cairo, at.x, base);
    for (size_t i = 0; i < line->count; i++) {
        if (!isnan(line->points[i].y)) {
            at = on_page(pen, line->points[i]);
            cairo_line_to(cairo, at.x, at.y);
        }
    }
    cairo_line_to(cairo, at.x, base);
    cairo_fill(cairo);
}

static void draw_dots(const LineTarget *pen, const PlotLine *line)
{
    const double radius = line->style != STYLE_SPECKS ? (line->count > 200 ? 1.2 : 2)
                                                      : (line->count > 2000 ? 0.55 : 1);
    for (size_t i = 0; i < line->count; i++) {
        const PlotPoint at = on_page(pen, line->points[i]);
        if (!isnan(at.y)) {
            cairo_arc(pen->canvas->cairo, at.x, at.y, radius, 0, TWO_PI);
            cairo_fill(pen->canvas->cairo);
        }
    }
}

/* On a white rim, to show against any colour of an image. */
static void draw_ring(const Canvas *canvas, PlotPoint at, Colour colour)
{
    for (int layer = 0; layer < 2; layer++) {
        canvas_colour(canvas, layer ? colour : COLOUR_PAPER);
        cairo_set_line_width(canvas->cairo, layer ? 1.2 : 2.2);
        cairo_new_sub_path(canvas->cairo);
        cairo_arc(canvas->cairo, at.x, at.y, 4, 0, TWO_PI);
        cairo_stroke(canvas->cairo);
    }
}

static void draw_bands(const LineTarget *pen, const PlotLine *line)
{
    for (size_t i = 0; i + 1 < line->count; i += 2) {
        const double start = on_page(pen, line->points[i]).x;
        const double end = on_page(pen, line->points[i + 1]).x;
        const double width = fmax(end - start, 1);
        cairo_rectangle(pen->canvas->cairo, (start + end - width) / 2, pen->box.y, width,
                        pen->box.height);
    }
    cairo_fill(pen->canvas->cairo);
}

static double line_width(const PlotLine *line)
{
    return line->style == STYLE_THIN ? 0.7 : line->style == STYLE_FILLED ? 0.9 : 1.2;
}

static void draw_line(const LineTarget *pen, const PlotLine *line)
{
    if (line->style == STYLE_FILLED) {
        canvas_colour(pen->canvas, colour_faded(line->colour, 0.22));
        draw_area(pen, line);
    }
    canvas_colour(pen->canvas, line->colour);
    cairo_set_line_width(pen->canvas->cairo, line_width(line));
    const bool only_dots = line->style == STYLE_DOTS || line->style == STYLE_SPECKS;
    if (line->style == STYLE_BANDS) {
        draw_bands(pen, line);
    } else if (line->style == STYLE_RINGS) {
        for (size_t i = 0; i < line->count; i++) {
            draw_ring(pen->canvas, on_page(pen, line->points[i]), line->colour);
        }
    } else if (line->shades) {
        draw_shaded(pen, line);
    } else if (!only_dots) {
        draw_curve(pen, line);
    }
    if (only_dots || line->style == STYLE_MARKED) {
        draw_dots(pen, line);
    }
}

void draw_lines(const Canvas *canvas, const Panel *panel, Box box)
{
    const LineTarget pen = {canvas, panel, box};
    cairo_save(canvas->cairo);
    cairo_rectangle(canvas->cairo, box.x, box.y, box.width, box.height);
    cairo_clip(canvas->cairo);
    cairo_set_line_cap(canvas->cairo, CAIRO_LINE_CAP_ROUND);
    cairo_set_line_join(canvas->cairo, CAIRO_LINE_JOIN_ROUND);
    for (const PlotLine *line = panel->lines; line; line = line->next) {
        if (line->count > 0) {
            draw_line(&pen, line);
        }
    }
    cairo_restore(canvas->cairo);
}

void draw_key(const Canvas *canvas, const PlotLine *line, Box box)
{
    canvas_colour(canvas, line->colour);
    if (line->style == STYLE_RINGS) {
        draw_ring(canvas, (PlotPoint){box.x + box.width / 2, box.y + box.height / 2}, line->colour);
    } else if (line->style == STYLE_DOTS || line->style == STYLE_SPECKS) {
        cairo_arc(canvas->cairo, box.x + box.width / 2, box.y + box.height / 2, 2, 0, TWO_PI);
    } else {
        const double height = line->style == STYLE_BANDS ? box.height : 1.3 * line_width(line);
        cairo_rectangle(canvas->cairo, box.x, box.y + (box.height - height) / 2, box.width, height);
    }
    cairo_fill(canvas->cairo);
}
#endif
