#include "model/metric_table.h"

#include "model/memory.h"

#include <math.h>

static bool add_column(MetricTable *table, Fact heading, Report *report)
{
    if (!table->columns) {
        table->columns = allocate(MAX_METRIC_COLUMNS, sizeof *table->columns, report);
    }
    double *values = table->columns ? allocate(table->rows, sizeof *values, report) : NULL;
    if (!values) {
        return false;
    }
    for (size_t row = 0; row < table->rows; row++) {
        values[row] = NAN;
    }
    table->columns[table->headings.count].values = values;
    facts_merge(&table->headings, "", &(Facts){.items = &heading, .count = 1});
    return facts_complete(&table->headings, report);
}

bool metric_table_set_row(MetricTable *table, size_t row, const Facts *facts, Report *report)
{
    for (size_t i = 0; i < facts->count; i++) {
        const Fact *fact = &facts->items[i];
        const Fact *heading = facts_find(&table->headings, fact->key);
        const size_t column =
            heading ? (size_t)(heading - table->headings.items) : table->headings.count;
        /* Only the figures of a great many bands come this far. */
        if (fact->text || column == MAX_METRIC_COLUMNS) {
            continue;
        }
        if (!heading && !add_column(table, *fact, report)) {
            return false;
        }
        table->columns[column].values[row] = fact->value;
    }
    return facts_complete(facts, report);
}

void metric_table_free(MetricTable *table)
{
    for (size_t c = 0; table->columns && c < MAX_METRIC_COLUMNS; c++) {
        free(table->columns[c].values);
    }
    free(table->columns);
    facts_free(&table->headings);
    *table = (MetricTable){0};
}
