/* From the metrics of all cases to the nominal and the worst one. */
#ifndef BLOCHCL_ANALYSIS_WORST_CASE_H
#define BLOCHCL_ANALYSIS_WORST_CASE_H

#include "model/metric_table.h"

/* Marks the columns that are judged, with their worst rows. Flips are among them `with_flips`. */
void find_worst_cases(MetricTable *table, bool with_flips);

/* Adds "cases", "nominal.*", "worst.*" and, unless it would be very long, the list "sweep". */
void describe_cases(const MetricTable *table, Facts *facts);

#endif
