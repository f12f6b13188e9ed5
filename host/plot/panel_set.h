/* The panels of one or more results, with common scales, and their places in a figure. */
#ifndef BLOCHCL_PLOT_PANEL_SET_H
#define BLOCHCL_PLOT_PANEL_SET_H

#include "plot/view.h"

typedef struct {
    const Result *const *results;
    const char *const *titles; /* NULL for one result by itself */
    size_t count;
    const Result *subtracted;
    View view;
    Panel *panels; /* by result, then slice, then channel */
} PanelSet;

/* Reads the results into `panels`. */
bool panel_set_fill(Figure *figure, PanelSet *set);

bool panel_set_arrange(Figure *figure, const PanelSet *set);

#endif
