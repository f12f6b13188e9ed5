/* Where the values of an axis lie in a panel, whatever their order and spacing. */
#ifndef BLOCHCL_PLOT_RULER_H
#define BLOCHCL_PLOT_RULER_H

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
} Ruler;

void ruler_init(Ruler *ruler, const Axis *axis);

/* Gives each value a cell, shared with those in the same one of `bins` equal parts. */
void ruler_divide(Ruler *ruler, size_t bins);

/* In the user's unit. */
double ruler_place(const Ruler *ruler, size_t index);

/* Gives a panel the scales of two divided rulers, and an image of skipped cells. */
bool ruler_start_image(Figure *figure, const Ruler *across, const Ruler *up, Panel *panel);

size_t ruler_cell(const Ruler *ruler, size_t index);

#endif
