#include "analysis/worst_case.h"

#include "model/number.h"
#include "model/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

enum { MOST_LISTED = 256, MOST_IN_SUMMARY = 16 };

typedef enum { WORST_NONE, WORST_LOWEST, WORST_HIGHEST, WORST_FURTHEST } WorstRule;

static WorstRule rule_for(const char *key, bool with_flips)
{
    static const struct {
        const char *start;
        WorstRule rule;
    } rules[] = {{"peak", WORST_FURTHEST},
                 {"centre", WORST_FURTHEST},
                 {"fwhm", WORST_FURTHEST},
                 {"transition_width", WORST_HIGHEST},
                 {"passband_ripple", WORST_HIGHEST},
                 {"stopband_ripple", WORST_HIGHEST},
                 {"side_lobe.height", WORST_HIGHEST},
                 {"phase.range", WORST_HIGHEST},
                 {"inversion_efficiency", WORST_LOWEST},
                 {"refocusing_efficiency", WORST_LOWEST},
                 {"target.max_error", WORST_HIGHEST},
                 {"target.nrmse", WORST_HIGHEST},
                 {"flip.mean", WORST_FURTHEST},
                 {"flip.spread", WORST_HIGHEST}};
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        if (strncmp(key, rules[i].start, strlen(rules[i].start)) == 0) {
            return with_flips || strncmp(key, "flip", 4) != 0 ? rules[i].rule : WORST_NONE;
        }
    }
    return WORST_NONE;
}

/* What the furthest value is furthest from: the nominal one, or else the mean. */
static double usual_value(const MetricTable *table, const double *values)
{
    double sum = 0, count = 0;
    for (size_t row = 0; row < table->rows; row++) {
        sum += isnan(values[row]) ? 0 : values[row];
        count += !isnan(values[row]);
    }
    return isnan(values[table->nominal]) ? sum / count : values[table->nominal];
}

static void judge(const MetricTable *table, MetricColumn *column, WorstRule rule)
{
    const double usual = usual_value(table, column->values);
    double worst = -INFINITY;
    for (size_t row = 0; row < table->rows; row++) {
        const double value = column->values[row];
        const double badness = rule == WORST_FURTHEST  ? fabs(value - usual)
                               : rule == WORST_HIGHEST ? value
                                                       : -value;
        if (badness > worst || (badness == worst && row == table->nominal)) {
            worst = badness;
            column->worst = row;
        }
    }
    column->is_judged = true;
}

void find_worst_cases(MetricTable *table, bool with_flips)
{
    bool any = false;
    for (size_t c = table->axis_count; c < table->headings.count; c++) {
        const WorstRule rule = rule_for(table->headings.items[c].key, with_flips);
        if (rule != WORST_NONE) {
            judge(table, &table->columns[c], rule);
            any = true;
        }
    }
    /* As in a steady state, which has neither profile nor flip. */
    const Fact *mxy = any ? NULL : facts_find(&table->headings, "mxy.mean");
    if (mxy) {
        judge(table, &table->columns[mxy - table->headings.items], WORST_FURTHEST);
    }
}

/* Adds the first `columns` cells of a row; those of axes and judged metrics keep their labels if
 * the row is `shown`. */
static void add_row(const MetricTable *table, size_t row, size_t columns, const char *prefix,
                    bool shown, Facts *facts)
{
    Fact cells[MAX_METRIC_COLUMNS];
    size_t count = 0;
    for (size_t c = 0; c < columns; c++) {
        Fact *cell = &cells[count];
        *cell = table->headings.items[c];
        cell->value = table->columns[c].values[row];
        if (isinf(cell->value)) {
            *cell = (Fact){cell->key, cell->label, BLOCHCL_FACT_TEXT, 0, "inf", cell->unit, 1};
        }
        if (!shown || !(c < table->axis_count || table->columns[c].is_judged)) {
            cell->label = NULL;
        }
        count += !isnan(cell->value);
    }
    facts_merge(facts, prefix, &(Facts){.items = cells, .count = count});
}

static void append_cell(char *text, size_t size, const MetricTable *table, size_t row, size_t c)
{
    const Fact *heading = &table->headings.items[c];
    const double value = table->columns[c].values[row] / heading->scale + 0.0;
    const char *unit = isinf(value) ? "" : heading->unit;
    text_append_to(text, size, "%s%s%s", number_format(value, 5).text, *unit ? " " : "", unit);
}

/* "b1-scale 0.8, df 50 Hz" */
static void append_case(char *text, size_t size, const MetricTable *table, size_t row)
{
    for (size_t c = 0; c < table->axis_count; c++) {
        text_append_to(text, size, "%s%s ", c ? ", " : "", table->headings.items[c].label);
        append_cell(text, size, table, row, c);
    }
}

static void add_worst(const MetricTable *table, size_t c, Facts *facts)
{
    const MetricColumn *column = &table->columns[c];
    const Fact *heading = &table->headings.items[c];
    char prefix[96] = "", label[96] = "", text[512] = "";
    text_append_to(prefix, sizeof prefix, "worst.%s.", heading->key);
    text_append_to(label, sizeof label, "Worst %s", heading->label);
    char *name = label + strlen("Worst ");
    *name = (char)(islower((unsigned char)name[1]) ? tolower((unsigned char)*name) : *name);
    size_t absent = 0;
    for (size_t row = 0; row < table->rows; row++) {
        absent += isnan(column->values[row]) != 0;
    }
    append_cell(text, sizeof text, table, column->worst, c);
    text_append_to(text, sizeof text, " at ");
    append_case(text, sizeof text, table, column->worst);
    if (absent) {
        text_append_to(text, sizeof text, "; not measured in %zu of %zu cases", absent,
                       table->rows);
    }
    Facts worst = {0};
    facts_number(&worst, "value", NULL, column->values[column->worst],
                 (Unit){heading->unit, heading->scale});
    add_row(table, column->worst, table->axis_count, "", false, &worst);
    facts_count(&worst, "unmeasured_cases", NULL, absent);
    facts_text(&worst, "summary", label, text);
    facts_merge(facts, prefix, &worst);
    facts_free(&worst);
}

void describe_cases(const MetricTable *table, Facts *facts)
{
    const bool as_table = table->rows <= MOST_IN_SUMMARY;
    const size_t columns = table->headings.count;
    facts_count(facts, "cases", "Cases", table->rows);
    for (size_t row = 0; table->rows <= MOST_LISTED && row < table->rows; row++) {
        char prefix[32] = "";
        text_append_to(prefix, sizeof prefix, "sweep[%zu].", row);
        add_row(table, row, columns, prefix, as_table, facts);
    }
    char nominal[512] = "";
    append_case(nominal, sizeof nominal, table, table->nominal);
    facts_text(facts, "nominal.summary", "Nominal case", nominal);
    add_row(table, table->nominal, columns, "nominal.", !as_table, facts);
    add_row(table, table->nominal, table->axis_count, "nominal.", false, facts);
    for (size_t c = 0; c < columns; c++) {
        if (table->columns[c].is_judged) {
            add_worst(table, c, facts);
        }
    }
}
