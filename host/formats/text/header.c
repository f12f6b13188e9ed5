#include "formats/text/header.h"

#include "formats/text/cells.h"
#include "model/units.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    Label labels[MAX_TABLE_COLUMNS + 1];
    size_t cells[MAX_TABLE_COLUMNS + 1]; /* where each stood, counting empty cells */
    size_t count, with_unit;
    char separator;
} HeaderLabels;

typedef struct {
    Span text;
    size_t number;
} Line;

static void copy_trimmed(char *out, size_t size, Span span)
{
    span = span_trim(span);
    size_t length = span_length(span);
    while (length >= size || (length && length < span_length(span) &&
                              ((unsigned char)span.start[length] & 0xC0U) == 0x80)) {
        length--;
    }
    memcpy(out, span.start, length);
    out[length] = '\0';
}

Label label_parse(const char *text, size_t length)
{
    Label label = {0};
    Span name = span_trim((Span){text, text + length});
    if (name.start < name.end && (name.end[-1] == ']' || name.end[-1] == ')')) {
        const char *open = memrchr(name.start, name.end[-1] == ']' ? '[' : '(', span_length(name));
        if (open) {
            copy_trimmed(label.unit, sizeof label.unit, (Span){open + 1, name.end - 1});
            name.end = open - (open > name.start && open[-1] == '/');
        }
    }
    /* "dt / ms" and "gz / (mT/m)": a quantity divided by its unit. */
    const char *slash = memmem(name.start, span_length(name), " /", 2);
    if (slash) {
        if (!*label.unit) {
            copy_trimmed(label.unit, sizeof label.unit, (Span){slash + 2, name.end});
        }
        name.end = slash;
    }
    copy_trimmed(label.name, sizeof label.name, name);
    return label;
}

bool names_match(const char *a, const char *b)
{
    for (;; a++, b++) {
        a += strspn(a, " _-");
        b += strspn(b, " _-");
        if (!*a || tolower((unsigned char)*a) != tolower((unsigned char)*b)) {
            return !*a && !*b;
        }
    }
}

static void split(Span line, char separator, HeaderLabels *header)
{
    header->count = header->with_unit = 0;
    header->separator = separator;
    Span cell;
    for (size_t at = 0; header->count <= MAX_TABLE_COLUMNS && cell_next(&line, separator, &cell);
         at++) {
        const Label label = label_parse(cell.start, span_length(cell));
        header->with_unit += *label.unit != '\0';
        if (*label.name) {
            header->labels[header->count] = label;
            header->cells[header->count++] = at;
        } else if (*label.unit && header->count) { /* "t [us]" split at its space */
            memcpy(header->labels[header->count - 1].unit, label.unit, sizeof label.unit);
            at--;
        }
    }
}

bool column_counts_rows(const Table *table, const Column *column)
{
    const double *values = column->values;
    for (size_t i = 0; i < table->rows; i++) {
        if (values[i] != (double)i + (values[0] == 1)) {
            return false;
        }
    }
    return !column->imaginary;
}

bool column_is_whole(const Table *table, const Column *column)
{
    for (size_t i = 0; i < table->rows; i++) {
        if (column->values[i] < 0 || column->values[i] != floor(column->values[i])) {
            return false;
        }
    }
    return !column->imaginary;
}

/* A header need not have the rows' separator: numpy.savetxt writes whatever it is given. */
static void split_header(Span line, HeaderLabels *header)
{
    /* The bars of |B1| separate nothing. */
    size_t bars = 0;
    for (const char *at = line.start; at < line.end; at++) {
        bars += *at == '|';
    }
    const bool is_modulus = bars == 2 && !memmem(line.start, span_length(line), " | ", 3) &&
                            (memmem(line.start, span_length(line), "1|", 2) ||
                             memmem(line.start, span_length(line), "+|", 2));
    const char *separator = is_modulus ? "\t;," : "\t;,|";
    for (; *separator; separator++) {
        split(line, *separator, header);
        const Span trimmed = span_trim(line);
        const bool is_ended = span_length(trimmed) && trimmed.end[-1] == *separator;
        if (header->count > 1 || (header->count == 1 && (header->cells[0] > 0 || is_ended))) {
            return;
        }
    }
    split(line, ' ', header);
}

bool label_is_unit(const Label *label)
{
    return !*label->name || strcmp(label->name, "-") == 0 || unit_is_known(label->name);
}

/* Takes the units from a row of their own, if that is what the line is. */
static bool add_units(Span line, HeaderLabels *header)
{
    Span cell;
    size_t next = 0;
    for (size_t at = 0; cell_next(&line, header->separator, &cell); at++) {
        const Label label = label_parse(cell.start, span_length(cell));
        if (!label_is_unit(&label)) {
            return false;
        }
        if (next < header->count && header->cells[next] == at) {
            const char *unit = *label.name ? label.name : label.unit;
            char *known = header->labels[next++].unit;
            const bool given = *unit && strcmp(unit, "-") != 0;
            if (!*known && given) {
                snprintf(known, sizeof label.unit, "%.31s", unit);
            } else if (given && !units_match(unit, known)) {
                return false;
            }
        }
    }
    return true;
}

/* The last two lines that are neither blank nor comments, the very last first. */
static void last_lines(const char *preamble, Line last[2])
{
    last[0] = last[1] = (Line){{preamble, preamble}, 0};
    Lines lines = {.rest = preamble};
    for (Span line; lines_next(&lines, &line);) {
        line = line_content(line);
        if (span_length(line)) {
            last[1] = last[0];
            last[0] = (Line){line, lines.number};
        }
    }
}

/* Gives the header's line, or 0. */
static size_t find_plain(const Table *table, HeaderLabels *header)
{
    Line last[2];
    last_lines(table->preamble, last);
    split_header(last[1].text, header);
    if (header->count == table->count && add_units(last[0].text, header)) {
        return last[1].number;
    }
    split_header(last[0].text, header);
    if (table->count == 1 && header->separator == ' ' && header->with_unit <= 1) {
        split(last[0].text, ',', header); /* "B1 amp [uT]" */
    }
    return last[0].number;
}

/* pandas writes no name above its index, and R not even a cell. */
static bool skips_row_numbers(const Table *table, const HeaderLabels *header)
{
    if (!header->count || header->count + 1 != table->count) {
        return false;
    }
    return header->cells[0] == 1 ? column_is_whole(table, table->columns)
                                 : strchr(table->preamble, '"') && table->columns->values[0] == 1 &&
                                       table->rows > 1 && column_counts_rows(table, table->columns);
}

static void take_labels(Table *table, const HeaderLabels *header, size_t line)
{
    if (skips_row_numbers(table, header)) {
        table_remove_column(table, 0);
    }
    table->header_line = line;
    table->header_count = header->count;
    table->named = header->count == table->count;
    for (size_t c = 0; table->named && c < table->count; c++) {
        table->columns[c].label = header->labels[c];
    }
}

/* A comment is the header only if it has a label for each column, and a unit. One name that is
 * known needs none. */
static bool is_header(const Table *table, HeaderLabels *header, bool (*recognise)(Label *))
{
    size_t known = 0, with_unit = header->with_unit;
    for (size_t c = 0; recognise && c < header->count; c++) {
        Label label = header->labels[c];
        known += recognise(&label);
        with_unit += *label.unit != '\0';
    }
    return (header->count == table->count || skips_row_numbers(table, header)) &&
           (recognise ? known > 0 && (with_unit > 0 || header->count == 1) : with_unit > 0);
}

void header_from_comments(Table *table, bool (*recognise)(Label *))
{
    HeaderLabels header, found;
    size_t number = 0;
    Lines lines = {.rest = table->preamble};
    for (Span line; lines_next(&lines, &line);) {
        if (!line_is_comment(line, &line)) {
            continue;
        }
        const char *colon = memchr(line.start, ':', span_length(line)); /* "Columns: t, gz" */
        line.start = recognise && colon && colon + 1 < line.end ? colon + 1 : line.start;
        split_header(line, &header);
        if (recognise && table->count == 1 && header.count > 1) {
            split(line, '\n', &header);
        }
        if (is_header(table, &header, recognise)) {
            found = header;
            number = lines.number;
        }
    }
    if (number) {
        take_labels(table, &found, number);
    }
}

void header_apply(Table *table)
{
    HeaderLabels header;
    const size_t line = find_plain(table, &header);
    take_labels(table, &header, line);
    if (!table->named) {
        header_from_comments(table, NULL);
    }
}

size_t header_width(Span line)
{
    HeaderLabels header;
    split_header(line, &header);
    return header.count;
}

bool header_has_one_column(const char *preamble)
{
    Line last[2];
    HeaderLabels header;
    last_lines(preamble, last);
    split_header(last[0].text, &header);
    return header.count == 1 && header.with_unit == 1 && header.separator == ' ';
}
