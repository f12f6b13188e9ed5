#include "formats/text/table.h"

#include "formats/text/cells.h"
#include "formats/text/header.h"
#include "model/memory.h"
#include "model/text.h"
#include "model/units.h"

#include <string.h>

enum { MAX_CELLS = 2 * MAX_TABLE_COLUMNS };

typedef struct {
    Lines body; /* stands just before the first row */
    char separator, mark;
    size_t width;         /* up to the last value of the first row */
    bool used[MAX_CELLS]; /* spreadsheets leave whole columns empty */
} RowLayout;

/* How well a separator turns a line into numbers, or 0 for a title or header. A row with a mistake
 * in it must still count as a row, or it would be skipped without a word. */
static double row_score(Span line, char separator)
{
    size_t cells = 0;
    size_t numbers = 0;
    size_t leading = 0;
    size_t values = 0;
    for (Span cell; cell_next(&line, separator, &cell);) {
        const bool number = cell_is_number(cell);
        values += number || cell_is_value(cell);
        leading += number && leading == cells;
        numbers += number;
        cells += cell.start < cell.end;
    }
    if (cells > 0 && values == cells) {
        numbers = leading = values;
    }
    const bool is_row = leading >= 2 || 2 * numbers + leading > cells;
    return is_row ? (double)leading + (double)numbers / (double)cells : 0;
}

/* The separator that makes a row of the line, or 0. Tabs count as blanks. */
static char row_separator(Span line)
{
    char best = 0;
    double best_score = 0;
    for (const char *separator = ";|, "; *separator; separator++) {
        const bool present = *separator == ' ' || memchr(line.start, *separator, span_length(line));
        const double score = present ? row_score(line, *separator) : 0;
        if (score > best_score) {
            best = *separator;
            best_score = score;
        }
    }
    return best;
}

static bool next_row(Lines *lines, Span *row)
{
    while (lines_next(lines, row)) {
        *row = line_content(*row);
        if (row->start < row->end) {
            return true;
        }
    }
    return false;
}

/* The separator under which the line has a number, and as many cells as the header above it; or 0.
 * Such a line is a row, however many mistakes it has. */
static char separator_under_header(Span header, Span line)
{
    for (const char *separator = ";,\t"; *separator; separator++) {
        Span names = header, cells = line, name, cell;
        size_t numbers = 0, units = 0, count = 0;
        for (; cell_next(&names, *separator, &name) && cell_next(&cells, *separator, &cell);
             count++) {
            numbers += cell_is_number(cell);
            units += unit_is_known(label_parse(name.start, span_length(name)).unit);
        }
        if (numbers && units && count > 1 && count == header_width(header) && !span_length(cells)) {
            return (char)(*separator == '\t' ? ' ' : *separator);
        }
    }
    return 0;
}

static bool find_body(const char *text, Table *table, RowLayout *layout, Report *report)
{
    Lines lines = {.rest = text};
    Span row = {text, text};
    while (!layout->separator) {
        const Span above = row;
        if (!next_row(&lines, &row)) {
            return fail_input(report,
                              "%s: it has no rows of numbers; give one row for each sample or "
                              "spin, with units only in the header",
                              table->name);
        }
        layout->separator = row_separator(row);
        if (!layout->separator) {
            layout->separator = separator_under_header(above, row);
        }
    }
    layout->body = (Lines){row.start, lines.number - 1};
    table->preamble = text_format(report, "%.*s", (int)(row.start - text), text);
    if (!table->preamble) {
        return false;
    }
    if (layout->separator == ',' && header_has_one_column(table->preamble) &&
        cell_is_value(span_trim(row))) {
        layout->separator = ' '; /* "0,5" is one number after all */
    }
    return true;
}

/* A cell that either decimal mark can read, with different results. */
typedef struct {
    Span cell;
    size_t line, column;
} Doubt;

static bool settle_mark(const Table *table, RowLayout *layout, Doubt comma, Doubt point,
                        const bool *has_whole, Report *report)
{
    if (comma.line && layout->separator != ';') {
        return fail_input(report,
                          "%s:%zu: the comma in \"%.*s\" may mark decimals or thousands; save the "
                          "file with decimal points and no thousands separators",
                          table->name, comma.line, SPAN_SHOWN(comma.cell));
    }
    layout->mark = comma.line ? ',' : '.';
    if (comma.line || !point.line || layout->separator == ',') {
        return true;
    }
    /* No format prints 1.400 beside 370, and semicolons mostly go with decimal commas. */
    if (has_whole[point.column] && (layout->separator == ';' || point.cell.end[-1] == '0')) {
        return fail_input(report,
                          "%s:%zu: the point in \"%.*s\" may be a thousands separator or a decimal "
                          "mark; remove it for thousands, or add a 0 to the decimals",
                          table->name, point.line, SPAN_SHOWN(point.cell));
    }
    if (layout->separator == ';') {
        report_warn(report,
                    "%s:%zu: the point in \"%.*s\" is read as a decimal mark; if it is a thousands "
                    "separator, remove it",
                    table->name, point.line, SPAN_SHOWN(point.cell));
    }
    return true;
}

/* Counts the rows and chooses the decimal mark, by the first cell that only one mark can read. */
static bool measure_body(Table *table, RowLayout *layout, Report *report)
{
    Lines lines = layout->body;
    Doubt comma = {0}, point = {0};
    bool has_whole[MAX_CELLS] = {false}; /* a number of several digits and no mark */
    for (Span row; next_row(&lines, &row);) {
        if (++table->rows > MAX_TABLE_ROWS) {
            return fail_input(report, "%s: more rows than the limit of %d; split the file",
                              table->name, MAX_TABLE_ROWS);
        }
        Span cell;
        for (size_t at = 0;
             !layout->mark && at < MAX_CELLS && cell_next(&row, layout->separator, &cell); at++) {
            const bool has_comma = memchr(cell.start, ',', span_length(cell));
            if (!has_comma && !memchr(cell.start, '.', span_length(cell))) {
                has_whole[at] = has_whole[at] || span_length(cell) > 1;
                continue;
            }
            CellValue value;
            const bool reads = cell_value(cell, '.', &value);
            Doubt *doubt = has_comma ? &comma : &point;
            if (reads != cell_value(cell, ',', &value)) {
                layout->mark = reads ? '.' : ',';
            } else if (reads &&
                       (!doubt->line || (doubt->cell.end[-1] != '0' && cell.end[-1] == '0'))) {
                *doubt = (Doubt){cell, lines.number, at};
            }
        }
    }
    return layout->mark || settle_mark(table, layout, comma, point, has_whole, report);
}

/* The first row says which cells are columns. */
static bool make_columns(Table *table, RowLayout *layout, Report *report)
{
    Lines lines = layout->body;
    Span row;
    Span cell;
    next_row(&lines, &row);
    for (size_t at = 0; cell_next(&row, layout->separator, &cell) && at < MAX_CELLS; at++) {
        layout->used[at] = cell.start < cell.end;
        layout->width = layout->used[at] ? at + 1 : layout->width;
        if (layout->used[at] && !table_add_column(table, &(Label){0}, report)) {
            return fail_at(report, "%s:%zu", table->name, lines.number);
        }
    }
    if (!table->count) {
        return fail_input(report, "%s:%zu: this row has no values; give it one in each column",
                          table->name, lines.number);
    }
    table->lines = allocate(table->rows, sizeof(size_t), report);
    return table->lines != NULL;
}

static bool keep_extras(const CellValue *value, size_t rows, Column *column, size_t row,
                        Report *report)
{
    if (value->imaginary != 0) {
        column->imaginary =
            column->imaginary ? column->imaginary : allocate(rows, sizeof(double), report);
        if (!column->imaginary) {
            return false;
        }
        column->imaginary[row] = value->imaginary;
    }
    if (!*value->unit) {
        column->has_bare_cell = column->has_bare_cell || value->real.digits > 0;
    } else if (!*column->cell_unit) {
        memcpy(column->cell_unit, value->unit, sizeof column->cell_unit);
    } else if (!units_match(value->unit, column->cell_unit)) {
        return fail_input(report,
                          "this is in %s, and an earlier cell in %s; use one unit throughout",
                          value->unit, column->cell_unit);
    }
    return true;
}

static bool read_cell(Span cell, char mark, size_t rows, Column *column, size_t row, Report *report)
{
    CellValue value;
    if (cell.start == cell.end) {
        return fail_input(report, "the cell is empty; fill it in, with 0 if that is meant");
    }
    if (!cell_value(cell, mark, &value)) {
        return cell_is_value(cell)
                   ? fail_input(report,
                                "\"%.*s\" does not have the decimal %s of the numbers before it; "
                                "use one decimal mark throughout",
                                SPAN_SHOWN(cell), mark == '.' ? "point" : "comma")
                   : fail_input(report,
                                "\"%.*s\" is not a number; correct it, or start the line with # "
                                "to skip it",
                                SPAN_SHOWN(cell));
    }
    const Printed number = value.real;
    column->values[row] = number.value;
    if (number.digits && (!column->digits || number.last_place < column->last_place)) {
        column->last_place = number.last_place;
    }
    column->digits = number.digits > column->digits ? number.digits : column->digits;
    return keep_extras(&value, rows, column, row, report);
}

static bool read_row(Span text, const RowLayout *layout, Table *table, size_t row, Report *report)
{
    size_t filled = 0;
    size_t stray = 0;
    Span cell;
    for (size_t at = 0; cell_next(&text, layout->separator, &cell); at++) {
        if (at >= MAX_CELLS || !layout->used[at]) {
            if (cell.start < cell.end && at < layout->width) {
                return fail_input(report,
                                  "column %zu has a value here, but its cell on line %zu is empty; "
                                  "fill that in, with 0 if that is meant",
                                  at + 1, table->lines[0]);
            }
            stray += cell.start < cell.end;
        } else if (!read_cell(cell, layout->mark, table->rows, &table->columns[filled++], row,
                              report)) {
            return fail_at(report, "column %zu", at + 1);
        }
    }
    if (filled < table->count || stray) {
        return fail_input(report,
                          "this row has %zu values, but the row on line %zu has %zu; give every "
                          "row a value in each column, and leave no cell empty",
                          filled + stray, table->lines[0], table->count);
    }
    return true;
}

/* "1.250" among decimal commas is read as 1250, which is wrong if two files were pasted together.
 */
static void warn_of_grouping(const Table *table, const RowLayout *layout, Report *report)
{
    const char other = layout->mark == '.' ? ',' : '.';
    Lines lines = layout->body;
    for (Span row; other != layout->separator && next_row(&lines, &row);) {
        Span cell;
        const bool present = memchr(row.start, other, span_length(row));
        while (present && cell_next(&row, layout->separator, &cell)) {
            if (memchr(cell.start, other, span_length(cell)) && cell_is_number(cell)) {
                report_warn(report, "%s:%zu: \"%c\" is read as a thousands separator in this file",
                            table->name, lines.number, other);
                return;
            }
        }
    }
}

bool table_from_text(const char *name, const char *text, Table *table, Report *report)
{
    *table = (Table){.name = name};
    RowLayout layout = {0};
    bool ok = find_body(text, table, &layout, report) && measure_body(table, &layout, report) &&
              make_columns(table, &layout, report);
    Lines lines = layout.body;
    Span row;
    for (size_t i = 0; ok && next_row(&lines, &row); i++) {
        table->lines[i] = lines.number;
        ok = read_row(row, &layout, table, i, report) || table_fail_at_row(table, i, report);
    }
    if (!ok) {
        table_free(table);
        return false;
    }
    warn_of_grouping(table, &layout, report);
    header_apply(table);
    return true;
}

void table_free(Table *table)
{
    for (size_t c = 0; c < table->count; c++) {
        free(table->columns[c].values);
        free(table->columns[c].imaginary);
    }
    free(table->columns);
    free(table->lines);
    free(table->preamble);
    *table = (Table){.name = table->name};
}

double *table_add_column(Table *table, const Label *label, Report *report)
{
    if (table->count == MAX_TABLE_COLUMNS) {
        fail_input(report, "more than %d columns; each sample or spin must be a row, not a column",
                   MAX_TABLE_COLUMNS);
        return NULL;
    }
    if (!table->columns) {
        table->columns = allocate(MAX_TABLE_COLUMNS, sizeof(Column), report);
    }
    double *values = table->columns ? allocate(table->rows, sizeof(double), report) : NULL;
    if (values) {
        table->columns[table->count++] = (Column){.label = *label, .values = values};
    }
    return values;
}

void table_remove_column(Table *table, size_t column)
{
    free(table->columns[column].values);
    free(table->columns[column].imaginary);
    table->count--;
    memmove(&table->columns[column], &table->columns[column + 1],
            (table->count - column) * sizeof(Column));
}

void table_remove_row(Table *table, size_t row)
{
    const size_t after = --table->rows - row;
    for (Column *column = table->columns; column < table->columns + table->count; column++) {
        memmove(column->values + row, column->values + row + 1, after * sizeof(double));
        if (column->imaginary) {
            memmove(column->imaginary + row, column->imaginary + row + 1, after * sizeof(double));
        }
    }
    if (table->lines) {
        memmove(table->lines + row, table->lines + row + 1, after * sizeof *table->lines);
    }
}

bool table_fail_at_row(const Table *table, size_t row, Report *report)
{
    return table->lines ? fail_at(report, "%s:%zu", table->name, table->lines[row])
                        : fail_at(report, "%s: element %zu", table->name, row + 1);
}

bool table_fail_at_header(const Table *table, Report *report)
{
    return table->header_line ? fail_at(report, "%s:%zu", table->name, table->header_line)
           : table->lines     ? table_fail_at_row(table, 0, report)
                              : fail_at(report, "%s", table->name);
}
