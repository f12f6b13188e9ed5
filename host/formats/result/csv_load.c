#include "formats/result/csv.h"

#include "formats/result/shape.h"
#include "formats/text/table.h"
#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"

#include <ctype.h>
#include <math.h>

static void move_to_end(Table *table, size_t c)
{
    const Column moved = table->columns[c];
    memmove(&table->columns[c], &table->columns[c + 1], (table->count - c - 1) * sizeof moved);
    table->columns[table->count - 1] = moved;
}

/* Puts them last and in their order, as far as the table has them. */
static bool gather_components(Table *table, Quantity quantity)
{
    for (const char *names = component_names(quantity); *names; names += *names == ',') {
        const size_t length = strcspn(names, ",");
        const Label wanted = label_parse(names, length);
        size_t c = 0;
        while (c < table->count && !names_match(table->columns[c].label.name, wanted.name)) {
            c++;
        }
        if (c == table->count) {
            return false;
        }
        move_to_end(table, c);
        names += length;
    }
    return true;
}

static bool find_quantity(Table *table, Quantity *quantity)
{
    *quantity = gather_components(table, QUANTITY_PROPAGATOR) ? QUANTITY_PROPAGATOR
                                                              : QUANTITY_MAGNETIZATION;
    return gather_components(table, *quantity);
}

static size_t first_change(const Table *table, const Column *column)
{
    size_t row = 1;
    while (row < table->rows && column->values[row] == column->values[0]) {
        row++;
    }
    return row;
}

/* The slowest axis comes first, wherever its column stood. Axes of one value keep their places. */
static void sort_axes(Table *table, size_t axes)
{
    for (size_t a = 0; a < axes; a++) {
        for (size_t b = a + 1; b < axes; b++) {
            const size_t change = first_change(table, &table->columns[b]);
            if (change < table->rows && change > first_change(table, &table->columns[a])) {
                const Column slower = table->columns[b];
                table->columns[b] = table->columns[a];
                table->columns[a] = slower;
            }
        }
    }
}

bool csv_holds_result(const char *path)
{
    /* A glance at the start spares reading a long waveform twice. */
    char letters[4096] = "";
    FILE *file = fopen(path, "rbe");
    for (size_t i = 0, count = 0; file && i + 1 < sizeof letters; i++) {
        const int byte = fgetc(file);
        if (byte != EOF && isalpha(byte)) {
            letters[count++] = (char)byte;
        }
    }
    if (file) {
        fclose(file);
    }
    const bool is_plain = strcasestr(letters, "mxmymz") || strcasestr(letters, "betarebetaim");
    const bool may_be =
        strcasestr(letters, "betaim") || (strcasestr(letters, "mx") && strcasestr(letters, "my"));
    Table table;
    if (!may_be || !table_read(path, &table, &(Report){0})) {
        return is_plain; /* so that the fault is reported as one of a result */
    }
    const bool holds = find_quantity(&table, &(Quantity){0});
    table_free(&table);
    return holds;
}

/* Rows between the values of an axis that runs through them once in every `period` rows: the most
 * that divides the period and every row where the value changes. */
static size_t find_stride(const double *values, size_t period)
{
    size_t stride = period;
    for (size_t row = 1; row < period; row++) {
        for (size_t rest = values[row] != values[row - 1] ? row : 0; rest > 0;) {
            const size_t next = stride % rest;
            stride = rest;
            rest = next;
        }
    }
    return larger_of(stride, 1);
}

static bool fail_not_grid(const Table *table, size_t row, Report *report)
{
    (void)fail_input(report, "the rows are not a whole grid with the last axis running fastest; "
                             "keep them all, in the order that blochcl wrote");
    return table_fail_at_row(table, row, report);
}

/* The table does not hold the field strength, so an axis in ppm becomes a nameless one. */
static bool identify(const Table *table, const Label *label, const char **name, Unit *unit,
                     Report *report)
{
    *name = axis_name_from(label->name);
    *unit = unit_si(DIM_NONE);
    if (strcmp(*name, "df") == 0 && names_match(label->unit, "ppm")) {
        *name = "";
    }
    if (!**name || strcmp(*name, "spin") == 0) {
        return true;
    }
    const bool is_known = param_find(*name) >= 0 || strcmp(*name, "t") == 0;
    if ((is_known || fail_input(report, "not a spin parameter or a time; remove the column")) &&
        unit_find(label->unit, axis_dimension(*name), (UnitContext){0}, unit, report)) {
        return true;
    }
    report_prefix(report, "column \"%s\"", label->name);
    return table_fail_at_header(table, report);
}

/* Narrows *period to the rows that the later axes span. */
static bool add_axis(const Table *table, const Column *column, size_t *period, Result *result,
                     Report *report)
{
    const char *name = NULL;
    Unit unit;
    if (!identify(table, &column->label, &name, &unit, report)) {
        return false;
    }
    for (size_t row = 0; row < table->rows; row++) {
        if (column->values[row] != column->values[row % *period] || result->time.length > 0) {
            return fail_not_grid(table, row, report);
        }
    }
    const size_t stride = find_stride(column->values, *period);
    const size_t length = *period / stride;
    *period = stride;
    double *values = allocate(length, sizeof *values, report);
    for (size_t i = 0; values && i < length; i++) {
        values[i] = *name ? column->values[i * stride] * unit.scale : (double)i;
    }
    const bool ok =
        values &&
        (strcmp(name, "t") == 0 ? axis_init(&result->time, name, unit, values, length, report)
                                : grid_add_axis(&result->grid, name, unit, values, length, report));
    free(values);
    return ok;
}

static bool from_table(Table *table, Result *result, Report *report)
{
    if (!find_quantity(table, &result->quantity)) {
        (void)fail_input(report, "not a result, which has columns mx, my and mz; if it is a "
                                 "waveform, simulate it first with blochcl run and -o");
        return table_fail_at_header(table, report);
    }
    const size_t components = quantity_components(result->quantity);
    const size_t axes = table->count - components;
    sort_axes(table, axes);
    size_t period = table->rows;
    for (size_t a = 0; a < axes; a++) {
        if (!add_axis(table, &table->columns[a], &period, result, report)) {
            return false;
        }
    }
    if (period != 1) {
        return fail_not_grid(table, 1, report);
    }
    if (!result_keep_in_memory(result, report)) {
        return false;
    }
    for (size_t i = 0; i < table->rows * components; i++) {
        result->store.memory[i] = table->columns[axes + i % components].values[i / components];
    }
    return true;
}

bool csv_load_result(const char *path, Result *result, Report *report)
{
    Table table;
    if (!table_read(path, &table, report)) {
        return false;
    }
    const bool ok = from_table(&table, result, report);
    table_free(&table);
    return ok;
}
