/* Figures as PNG, SVG or PDF, by the path's extension, written by rename. Each looks up its options
 * in `settings`: "title", "scale", "normalise", "slice", "show". */
#ifndef BLOCHCL_PLOT_PLOT_H
#define BLOCHCL_PLOT_PLOT_H

#include "model/result.h"
#include "model/settings.h"

bool plot_is_figure(const char *path);

/* Whether the figure could be drawn. Needs no values, so it can come before the run. */
bool plot_result_check(const char *path, const Result *result, const Settings *settings,
                       Report *report);

bool plot_signal_check(const char *path, const Settings *settings, Report *report);

bool plot_result(const char *path, const Result *result, const Settings *settings, Report *report);
bool plot_signal(const char *path, const Result *result, const Settings *settings, Report *report);

bool plot_metrics_check(const char *path, const Grid *grid, Report *report);
bool plot_kspace_check(const char *path, const Waveform *waveform, Report *report);

/* Each judged metric over the extra axes of `grid`, with its worst case. */
bool plot_metrics(const char *path, const Grid *grid, const MetricTable *table,
                  const Settings *settings, Report *report);

/* Results on one grid, side by side under their titles. */
bool plot_results(const char *path, const Result *const *results, const char *const *titles,
                  size_t count, const Settings *settings, Report *report);

/* a - b, for each component. */
bool plot_difference(const char *path, const Result *a, const Result *b, const Settings *settings,
                     Report *report);

bool plot_sequence(const char *path, const Waveform *waveform, const Settings *settings,
                   Report *report);

/* The same in a.u. for a time or an RF that is only relative, with 1 ms and 1 µT shown as 1. */
bool plot_shape(const char *path, const Waveform *waveform, bool relative_time, bool relative_rf,
                const Settings *settings, Report *report);

bool plot_kspace(const char *path, const Waveform *waveform, double gamma, const Settings *settings,
                 Report *report);

#endif
