/* From a table as people save it to one that holds only its data. */
#include "formats/text/decode.h"
#include "formats/text/header.h"
#include "formats/text/text_columns.h"
#include "formats/text/transpose.h"
#include "model/text.h"
#include "model/units.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A first line of 0,1,2, as pandas writes above columns that have no names. */
typedef struct {
    Span line;
    char separator;
    size_t first;   /* other programs count from 1 */
    size_t count;   /* 0: there is none */
    bool has_index; /* it starts with an empty cell */
} Numbering;

static Numbering find_numbering(const char *text)
{
    Lines lines = {.rest = text};
    Span line = {text, text};
    lines_next(&lines, &line);
    Numbering found = {.line = line, .separator = separator_of_values(line.start, line.end)};
    if (*line.start == ',') {
        found.separator = ',';
    }
    found.first = *line.start == '1';
    Span cell;
    for (bool first = true; cell_next(&line, found.separator, &cell); first = false) {
        char number[24];
        snprintf(number, sizeof number, "%zu", found.first + found.count);
        if (first && !span_length(cell)) {
            found.has_index = true;
        } else if (span_length(cell) == strlen(number) && span_starts_with(cell, number)) {
            found.count++;
        } else {
            return (Numbering){0};
        }
    }
    return found;
}

/* pandas prints whole floats as 5.0, which a program that prints the first row as 0,1,2 does not.
 */
static bool has_only_floats(Numbering numbering)
{
    bool has_whole = false;
    Lines lines = {.rest = numbering.line.end};
    for (Span line; lines_next(&lines, &line);) {
        for (Span cell; cell_next(&line, numbering.separator, &cell);) {
            if (!memchr(cell.start, '.', span_length(cell)) &&
                !memchr(cell.start, 'e', span_length(cell))) {
                return false;
            }
            has_whole = has_whole || (span_length(cell) > 2 && memcmp(cell.end - 2, ".0", 2) == 0);
        }
    }
    return has_whole;
}

/* The 0 atop a lone column belongs to it if the column counts up evenly, or also ends with 0 and is
 * not symmetric only without the first. */
static bool first_zero_is_in_doubt(const Table *table)
{
    const double *values = table->columns->values;
    const size_t rows = table->rows;
    if (table->count != 1 || rows < 3) {
        return false;
    }
    bool is_even = true, is_symmetric_after = true;
    double peak = 0;
    for (size_t i = 1; i < rows; i++) {
        is_even = is_even && fabs(values[i] - values[i - 1] - values[1]) <= 0.01 * fabs(values[1]);
        is_symmetric_after = is_symmetric_after && values[i] == values[rows - i];
        peak = fmax(peak, fabs(values[i]));
    }
    return !is_even && (is_symmetric_after || fabs(values[rows - 1]) > 1e-9 * peak);
}

static void settle_numbering(Numbering numbering, Table *table, Report *report)
{
    bool could_be_times = true;
    for (size_t i = 1; i < table->rows; i++) {
        could_be_times =
            could_be_times && table->columns->values[i] > table->columns->values[i - 1];
    }
    const bool floats = has_only_floats(numbering);
    if (numbering.first) {
        if (numbering.count > 2) {
            report_warn(report,
                        "%s:1: \"%.*s\" is read as data; remove it if it numbers the columns",
                        table->name, SPAN_SHOWN(numbering.line));
        }
    } else if (numbering.count > 1 && (floats || (numbering.count > 2 && !could_be_times))) {
        table_remove_row(table, 0);
        report_warn(report,
                    "%s:1: \"%.*s\" is skipped as the column numbers that pandas writes; if it is "
                    "data, write its 0 as 0.0",
                    table->name, SPAN_SHOWN(numbering.line));
    } else if (floats || numbering.count > 2 || (numbering.count > 1 && !could_be_times) ||
               first_zero_is_in_doubt(table)) {
        report_warn(report,
                    "%s:1: \"%.*s\" is read as data; if it is the header that pandas writes, save "
                    "with header=False, and if not, write its 0 as 0.0",
                    table->name, SPAN_SHOWN(numbering.line));
    }
}

static bool read_upright(const char *name, char *text, const TableUse *use, Table *table,
                         Report *report)
{
    const Numbering numbering = find_numbering(text);
    const bool is_indexed = numbering.count && numbering.has_index;
    if (is_indexed) {
        span_erase(text, numbering.line);
    }
    const uint64_t left_out = text_columns_erase(name, text, use, report);
    if (!table_from_text(name, text, table, report)) {
        return false;
    }
    table->left_out = left_out;
    if (is_indexed && table->count == numbering.count + 1) {
        if (!use || use->named_columns != table->count) {
            table_remove_column(table, 0);
        }
    } else if (numbering.count && !is_indexed && table->rows > 1) {
        settle_numbering(numbering, table, report);
    }
    return true;
}

static bool read_turned(const char *name, const char *text, size_t line, Table *table,
                        Report *report)
{
    char *place = text_format(report, "%s, with its rows as columns", name);
    const bool ok = place && table_from_text(place, text, table, report);
    free(place);
    table->name = name;
    for (size_t i = 0; ok && i < table->rows; i++) {
        table->lines[i] = line;
    }
    table->header_line = table->header_line ? line : 0;
    return ok;
}

static bool names_row_numbers(const char *name)
{
    static const char *const names[] = {"index", "idx", "id",     "i",       "n",      "no",
                                        "no.",   "nr",  "nr.",    "num",     "number", "row",
                                        "#",     "k",   "sample", "level_0", "point",  "...1"};
    bool found = span_starts_with((Span){name, name + strlen(name)}, "unnamed");
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        found = found || names_match(name, names[i]);
    }
    return found;
}

/* An option that picks columns by name, or names them all, decides by itself. */
static void remove_row_numbers(Table *table, const TableUse *use, Report *report)
{
    for (size_t c = table->count; c-- > 0 && table->count > 1;) {
        const Column *column = &table->columns[c];
        Label label = column->label;
        if (*label.unit || (use && (use->picks_by_name || use->named_columns == table->count))) {
            continue;
        }
        const bool counts = column_counts_rows(table, column);
        /* One letter could be anything, such as the I beside a Q. */
        if (names_row_numbers(label.name) &&
            (counts || (label.name[1] && column_is_whole(table, column)))) {
            table_remove_column(table, c);
        } else if (use && counts && table->rows > 1 && !use->recognise(&label)) {
            report_warn(report, "%s:%zu: the column \"%s\" is skipped, as it only numbers the rows",
                        table->name, table->header_line, label.name);
            table_remove_column(table, c);
        }
    }
}

static bool settle_column(const Table *table, const TableUse *use, Column *column, Report *report)
{
    if (column->imaginary && !use) {
        return fail_input(report, "\"%s\" is complex; give its two parts a column each",
                          column->label.name);
    }
    if (!*column->cell_unit) {
        return true;
    }
    Label label = column->label;
    if (use) {
        use->recognise(&label);
    }
    const bool is_stated = *label.unit && !unit_is_arbitrary(label.unit);
    if (is_stated ? !units_match(label.unit, column->cell_unit) : column->has_bare_cell) {
        return fail_input(report,
                          "column %zu has cells in %s, %s%s; give one unit, in the header alone",
                          (size_t)(column - table->columns) + 1, column->cell_unit,
                          is_stated ? "under a header in " : "and cells without a unit",
                          is_stated ? label.unit : "");
    }
    memcpy(column->label.unit, column->cell_unit, sizeof column->cell_unit);
    return true;
}

/* Of a list or array pasted from Python or MATLAB. NumPy wraps one long row over several lines. */
static void erase_brackets(char *text)
{
    char *start = text + strspn(text, " \t\n");
    const char *first = start + strspn(start, "[ \t\n(+-.");
    char *end = strrchr(start, ']');
    if (*start != '[' || *first < '0' || *first > '9' || !end ||
        end[1 + strspn(end + 1, "; \t\n")]) {
        return;
    }
    const bool is_flat = !strchr(start + 1, '[');
    const bool is_wrapped = is_flat && !memchr(start, ';', (size_t)(end - start)) &&
                            start[1] != '\n' && strstr(start, "\n ") && strstr(start, "\n ") < end;
    for (char *at = start; *at; at++) {
        if (*at == ';') { /* MATLAB's end of a row */
            *at = '\n';
        } else if (*at == '[' || *at == ']' || (*at == '\n' && is_wrapped && at < end)) {
            if (*at == ']' && at[1] == ',') {
                at[1] = '\n';
            }
            *at = ' ';
        }
    }
}

bool table_interpret(const char *name, char *text, const TableUse *use, Table *table,
                     Report *report)
{
    *table = (Table){.name = name};
    erase_brackets(text);
    char *turned = NULL;
    size_t line = 0;
    bool ok = (!use || table_transpose(text, use, &turned, &line, report)) &&
              (turned ? read_turned(name, turned, line, table, report)
                      : read_upright(name, text, use, table, report));
    free(turned);
    if (ok && use && !table->named && !table->header_line) {
        header_from_comments(table, use->recognise);
    }
    for (size_t c = 0; ok && c < table->count; c++) {
        ok = settle_column(table, use, &table->columns[c], report) ||
             table_fail_at_header(table, report);
    }
    if (ok && table->named) {
        remove_row_numbers(table, use, report);
    }
    if (!ok) {
        table_free(table);
    }
    return ok;
}

bool table_parse(const char *name, const char *bytes, size_t size, Table *table, Report *report)
{
    Bytes text;
    *table = (Table){.name = name};
    const bool ok = text_decode(name, bytes, size, &text, report) &&
                    table_interpret(name, text.data, NULL, table, report);
    free(text.data);
    return ok;
}

bool table_read(const char *path, Table *table, Report *report)
{
    Bytes text;
    *table = (Table){.name = path};
    const bool ok = text_read(path, MAX_TABLE_BYTES, &text, report) &&
                    table_interpret(path, text.data, NULL, table, report);
    free(text.data);
    return ok;
}
