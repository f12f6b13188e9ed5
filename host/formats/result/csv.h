/* A result as a table: a column for each axis, in the user's unit, then one for each component. */
#ifndef BLOCHCL_FORMATS_RESULT_CSV_H
#define BLOCHCL_FORMATS_RESULT_CSV_H

#include "model/result.h"

bool csv_save_result(const char *path, const Result *result, Report *report);
bool csv_save_signal(const char *path, const Result *result, Report *report);
/* With the signal and its times. */
bool csv_save_kspace(const char *path, const Result *result, Report *report);

/* `flips` holds one angle for each voxel of `grid`, which has no time axis. */
bool csv_save_flip_map(const char *path, const Result *grid, const Store *flips, Report *report);

bool csv_save_metrics(const char *path, const MetricTable *table, Report *report);
bool csv_load_result(const char *path, Result *result, Report *report);

/* Whether the first line names a result's components. */
bool csv_holds_result(const char *path);

#endif
