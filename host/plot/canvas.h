/* Drawing with Cairo, in points from the top left. */
#ifndef BLOCHCL_PLOT_CANVAS_H
#define BLOCHCL_PLOT_CANVAS_H

#include "plot/figure.h"

#if BLOCHCL_HAVE_CAIRO
#include <cairo.h>

typedef struct {
    cairo_t *cairo;
    double pixels_per_point; /* 0 for SVG and PDF */
    bool measuring;          /* lay out, but draw nothing */
    bool out_of_memory;
} Canvas;

typedef struct {
    double x, y, width, height;
} Box;

typedef struct {
    double size;
    double align; /* the fraction of the text that lies before the point */
    bool upwards;
    double max_width; /* longer text is shrunk, and then cut; 0 is no limit */
} TextStyle;

void canvas_choose_font(const Canvas *canvas);
void canvas_colour(const Canvas *canvas, Colour colour);

/* To the nearest edge between pixels. */
double canvas_snap(const Canvas *canvas, double place);

/* A sharp horizontal or vertical line. */
void canvas_rule(const Canvas *canvas, PlotPoint from, PlotPoint to, Colour colour);

double canvas_text_width(const Canvas *canvas, const char *text, double size);

/* `at` is half-way up the digits. */
void canvas_text(const Canvas *canvas, const char *text, PlotPoint at, TextStyle type);

/* The start of `text` that fits in `max_width`, ending at a space if it can. */
PlotText canvas_first_line(const Canvas *canvas, const char *text, double size, double max_width);

static inline double scale_fraction(const Scale *scale, double value)
{
    return (value - scale->low) / (scale->high - scale->low);
}

void draw_lines(const Canvas *canvas, const Panel *panel, Box box);
void draw_image(Canvas *canvas, const Panel *panel, Box box);
void draw_colour_ramp(Canvas *canvas, ColourMap map, Box box);

/* A sample of a line for the legend. */
void draw_key(const Canvas *canvas, const PlotLine *line, Box box);

/* The room that a panel's axes and colour bar take around its box. */
typedef struct {
    double left, right, below;
} Margins;

Margins panel_margins(const Panel *panel);

/* All but its title and legend. */
void draw_panel(Canvas *canvas, const Panel *panel, Box box);

/* Returns the figure's height. */
double draw_figure(Canvas *canvas, const Figure *figure);

enum { TICK_TYPE = 9, LABEL_TYPE = 10, TITLE_TYPE = 13 };

#endif
#endif
