/* Round numbers along a scale. */
#ifndef BLOCHCL_PLOT_TICKS_H
#define BLOCHCL_PLOT_TICKS_H

#include "plot/figure.h"

enum { MAX_TICKS = 16 };

typedef struct {
    size_t count;
    double values[MAX_TICKS];
    char texts[MAX_TICKS][32];
    /* The name and unit, with the power of ten and the offset that keep the texts short. */
    PlotText caption;
} AxisTicks;

/* With about `intervals` steps or fewer, but at least two ticks. */
AxisTicks ticks_choose(const Scale *scale, double intervals);

#endif
