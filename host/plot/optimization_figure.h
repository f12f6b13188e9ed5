/* A pulse and its profile before and after an optimisation, beside the target. */
#ifndef BLOCHCL_PLOT_OPTIMIZATION_FIGURE_H
#define BLOCHCL_PLOT_OPTIMIZATION_FIGURE_H

#include "model/settings.h"
#include "optimize/optimize.h"

typedef struct {
    const Result *before, *after;
    const Optimization *optimization;
    const Optimum *optimum;
    double nrmse[2]; /* before and after */
} OptimizationPlot;

/* Whether the figure could be drawn for this problem and its described result. */
bool plot_optimization_check(const char *path, const Problem *problem, const Result *result,
                             const Settings *settings, Report *report);

bool plot_optimization(const char *path, const OptimizationPlot *plot, const Settings *settings,
                       Report *report);

#endif
