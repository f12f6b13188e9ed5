#include "formats/text/matrix.h"

#include "formats/text/decode.h"
#include "formats/text/table.h"
#include "model/memory.h"
#include "model/text.h"

#include <string.h>

bool matrix_file_recognised(const char *path)
{
    return text_ends_with(path, ".csv") || text_ends_with(path, ".tsv") ||
           text_ends_with(path, ".txt") || text_ends_with(path, ".dat");
}

static bool recognise_nothing(Label *label)
{
    (void)label;
    return false;
}

static bool fill(const Table *table, Array *array, Report *report)
{
    *array = (Array){.name = "data", .rank = 2, .shape = {table->rows, table->count}};
    memcpy(array->unit, table->columns->label.unit, sizeof array->unit);
    bool is_complex = false;
    for (size_t c = 0; c < table->count; c++) {
        is_complex = is_complex || table->columns[c].imaginary;
        if (strcmp(table->columns[c].label.unit, array->unit) != 0) {
            fail_input(report, "its columns have different units; save one quantity alone");
            return table_fail_at_header(table, report);
        }
    }
    array->real = allocate(array_size(array), sizeof(double), report);
    array->imaginary = is_complex ? allocate(array_size(array), sizeof(double), report) : NULL;
    if (!array->real || (is_complex && !array->imaginary)) {
        return false;
    }
    for (size_t c = 0; c < table->count; c++) {
        const Column *column = &table->columns[c];
        for (size_t i = 0; i < table->rows; i++) {
            array->real[i * table->count + c] = column->values[i];
            if (array->imaginary && column->imaginary) {
                array->imaginary[i * table->count + c] = column->imaginary[i];
            }
        }
    }
    return true;
}

bool matrix_read(const char *path, Array *array, Report *report)
{
    *array = (Array){0};
    Bytes text;
    Table table = {0};
    const TableUse use = {.recognise = recognise_nothing, .picks_by_name = true};
    const bool ok = text_read(path, MAX_TABLE_BYTES, &text, report) &&
                    table_interpret(path, text.data, &use, &table, report) &&
                    fill(&table, array, report);
    if (!ok) {
        array_free(array);
    }
    table_free(&table);
    free(text.data);
    return ok;
}
