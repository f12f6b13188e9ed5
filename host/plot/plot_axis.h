/* Where the values of an axis lie in a panel, whatever their order and spacing. */
#ifndef BLOCHCL_PLOT_PLOT_AXIS_H
#define BLOCHCL_PLOT_PLOT_AXIS_H

#include "model/grid.h"
#include "plot/figure.h"

enum { MAX_BINS = 1024 };

typedef struct {
    const Axis *axis;
    Scale scale; /* from the least value to the greatest */
    size_t bins, cells;
    double bins_per_unit;
    uint16_t cell_of_bin[MAX_BINS];
    double edges[MAX_BINS + 1]; /* of the cells, half-way between neighbouring values */
} PlotAxis;

void plot_axis_init(PlotAxis *placed, const Axis *axis);

/* Gives each value a cell, shared with those in the same one of `bins` equal parts. */
void plot_axis_divide(PlotAxis *placed, size_t bins);

/* In the user's unit. */
double plot_axis_place(const PlotAxis *placed, size_t index);

/* Gives a panel the scales of two divided axes, and an image of skipped cells. */
bool plot_axis_start_image(Figure *figure, const PlotAxis *across, const PlotAxis *up,
                           Panel *panel);

size_t plot_axis_cell(const PlotAxis *placed, size_t index);

#endif
