/* A figure as plain data: rows of panels, already reduced to what a page can show. Lengths are in
 * points, and values in the units that their scale names. */
#ifndef BLOCHCL_PLOT_FIGURE_H
#define BLOCHCL_PLOT_FIGURE_H

#include "model/settings.h"
#include "plot/colour.h"
#include "plot/label.h"

enum { FIGURE_WIDTH = 648, MAX_COLUMNS = 6 };

typedef struct {
    double low, high;
    PlotText name, unit;
    bool whole;        /* ticks only at integers */
    bool has_infinity; /* ∞ is drawn at infinity_at, and finite values end at finite_end */
    double infinity_at, finite_end;
    bool unlabelled; /* a neighbouring panel has the numbers */
} Scale;

typedef struct {
    double x, y; /* a y of NaN lifts the pen */
} PlotPoint;

typedef enum {
    STYLE_LINE,
    STYLE_THIN,
    STYLE_FILLED, /* down to y = 0 */
    STYLE_MARKED, /* a line through dots */
    STYLE_DOTS,
    STYLE_RINGS,  /* around points that stand out */
    STYLE_SPECKS, /* small dots */
    STYLE_BANDS   /* the panel's whole height, between the x of each pair of points */
} Style;

typedef struct PlotLine {
    PlotPoint *points;
    double *shades; /* NULL, or on the colour scale, for the stretch that ends at each point */
    size_t count;
    Style style;
    bool wraps; /* y is a phase: the line leaves at ±180° and comes back at the other end */
    Colour colour;
    PlotText name; /* for the legend, or "" */
    struct PlotLine *next;
} PlotLine;

/* Where several cells share a pixel, the one of greatest weight shows. */
typedef struct {
    float value, weight; /* NaN and -1 for a skipped voxel */
} ImageCell;

/* With the cyclic map, weights are fractions of the peak and colours fade out between these. */
#define FADED_OUT 0.01
#define FADED_IN 0.1

typedef struct {
    size_t columns, rows;
    double *x_edges, *y_edges; /* ascending, one more than the cells */
    ImageCell *cells;          /* by row from the bottom; NULL for no image */
} Image;

typedef enum {
    BAR_NONE,
    BAR_TITLED,   /* the colour scale's name is the panel's title */
    BAR_LABELLED, /* its name stands beside it */
    BAR_GAP       /* the room of a labelled bar, to line up with other rows */
} Bar;

typedef struct {
    PlotText title;
    PlotText readout; /* shown large, in place of axes */
    Scale x, y, colour;
    ColourMap map;
    Bar bar;
    double aspect; /* height over width; 0 takes the row's height */
    PlotLine *lines;
    Image image;
} Panel;

typedef struct {
    PlotText heading;
    double height;
    Panel *panels[MAX_COLUMNS]; /* NULL leaves a place empty */
    size_t count;
    const Panel *usual; /* whose margins an empty place keeps, or NULL */
} PanelRow;

/* Owns everything in it. */
typedef struct {
    PlotText title;
    double width;
    PanelRow *rows;
    size_t row_count, row_capacity;
    void **blocks;
    size_t block_count, block_capacity;
    Report *report;
} Figure;

/* An empty figure under the user's title. */
Figure figure_start(const Settings *settings, Report *report);

/* Writes the figure if it was `built`, and frees it either way. */
bool figure_finish(Figure *figure, bool built, const char *path);

/* Whether this build can write a figure of that name. */
bool figure_check_path(const char *path, Report *report);

/* Zeroed memory that goes with the figure. */
void *figure_allocate(Figure *figure, size_t count, size_t size);

bool figure_add_row(Figure *figure, const PanelRow *row);

/* One panel to a row, with the numbers of the x axis under the last only. */
bool figure_add_stack(Figure *figure, Panel *const *panels, size_t count, double height);

/* Adds a copy of `look`, with room for `capacity` points and none yet. */
PlotLine *panel_add_line(Figure *figure, Panel *panel, const PlotLine *look, size_t capacity);

/* Widens the y scale to hold the panel's lines. */
void panel_cover_lines(Panel *panel);

void scale_cover(Scale *scale, double value);

/* Adds a fraction of the span at each end, and gives a scale without a span one. */
void scale_pad(Scale *scale, double fraction);

#endif
