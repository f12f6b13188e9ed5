/* A result's metrics for each case: each combination of values on its extra axes. */
#ifndef BLOCHCL_MODEL_METRIC_TABLE_H
#define BLOCHCL_MODEL_METRIC_TABLE_H

#include "model/facts.h"

enum { MAX_METRIC_COLUMNS = 128 };

typedef struct {
    double *values; /* one for each row; NaN where the metric is absent */
    bool is_judged; /* it has a worst case, and is shown in summaries and figures */
    size_t worst;   /* the row of that */
} MetricColumn;

/* Start from {0}. The first columns hold the values of the extra axes, in C order. */
typedef struct {
    size_t rows, nominal;
    unsigned axes; /* a bit for each extra axis of the grid */
    size_t axis_count;
    Facts headings; /* a fact for each column, of which the value means nothing */
    MetricColumn *columns;
} MetricTable;

/* Puts the numbers among `facts` into a row, and adds the columns that are new. */
bool metric_table_set_row(MetricTable *table, size_t row, const Facts *facts, Report *report);

void metric_table_free(MetricTable *table);

#endif
