#include "formats/text/transpose.h"

#include "formats/text/cells.h"
#include "formats/text/header.h"
#include "model/text.h"
#include "model/units.h"

#include <string.h>

enum { MAX_LINES = MAX_TABLE_COLUMNS + 64 };

typedef struct {
    size_t values; /* 0 if anything but the first cell is text */
    bool is_labelled, is_known;
} RowForm;

static RowForm row_form(Span line, char separator, const TableUse *use)
{
    RowForm form = {0};
    Span cell;
    for (bool first = true; (first ? heading_next : cell_next)(&line, separator, &cell);
         first = false) {
        if (cell_is_value(cell)) {
            form.values++;
        } else if (first && span_length(cell)) {
            Label label = label_parse(cell.start, span_length(cell));
            form.is_labelled = true;
            form.is_known = use && (use->recognise(&label) || unit_is_known(label.unit));
        } else if (span_length(cell)) {
            return (RowForm){0};
        }
    }
    return form;
}

char separator_of_values(const char *start, const char *end)
{
    char best = ' ';
    size_t most = 0;
    for (const char *separator = ";\t,| "; *separator; separator++) {
        const size_t values = row_form((Span){start, end}, *separator, NULL).values;
        if (values > most) {
            best = *separator;
            most = values;
        }
    }
    return best;
}

/* Whether a line above `end`, comment or not, has a name for each of so many cells. */
static bool has_header(const char *text, const char *end, size_t cells)
{
    Lines lines = {.rest = text};
    bool found = false;
    for (Span line; lines_next(&lines, &line) && line.start < end;) {
        line_is_comment(line, &line);
        found = found || (header_width(line) == cells &&
                          !row_form(line, separator_of_values(line.start, line.end), NULL).values);
    }
    return found;
}

/* Quotes keep a decimal comma in its cell. */
static char *print_turned(Span preamble, Span *rows, size_t count, char separator, bool is_labelled,
                          Report *report)
{
    Text text = {0};
    text_append(&text, "%.*s", (int)span_length(preamble), preamble.start);
    for (bool first = is_labelled, any = true; any; first = false) {
        any = false;
        for (size_t r = 0; r < count; r++) {
            Span cell = {preamble.start, preamble.start};
            any = (first ? heading_next : cell_next)(&rows[r], separator, &cell) || any;
            text_append(&text, "%s\"%.*s\"",
                        !r                 ? ""
                        : separator == ';' ? ";"
                                           : ",",
                        (int)span_length(cell), cell.start);
        }
        text_append(&text, "\n");
    }
    return text_finish(&text, report);
}

bool table_transpose(const char *text, const TableUse *use, char **turned, size_t *line,
                     Report *report)
{
    Span rows[MAX_LINES];
    size_t numbers[MAX_LINES];
    size_t end = 0;
    *turned = NULL;
    Lines lines = {.rest = text};
    for (Span row; lines_next(&lines, &row);) {
        row = line_content(row);
        if (span_length(row) && end == MAX_LINES) {
            return true;
        }
        if (span_length(row)) {
            numbers[end] = lines.number;
            rows[end++] = row;
        }
    }
    if (end == 0) {
        return true;
    }
    const char separator = separator_of_values(rows[end - 1].start, rows[end - 1].end);
    const RowForm last = row_form(rows[end - 1], separator, use);
    size_t first = end, known = 0;
    for (; first > 0; first--) {
        const RowForm form = row_form(rows[first - 1], separator, use);
        if (form.values != last.values || form.is_labelled != last.is_labelled) {
            break;
        }
        known += form.is_known;
    }
    const size_t count = end - first;
    /* Under one name, "0,5" is one number. */
    const size_t fewest = first > 0 && separator == ',' && !last.is_labelled ? 3 : 2;
    /* Rows of numbers that break off above are a fault, which the table reports. */
    const bool is_ragged = first > 0 && row_form(rows[first - 1], separator, use).values > 0 &&
                           !(last.is_labelled && span_trim(rows[first - 1]).start[0] == separator);
    const bool is_turned = last.is_labelled ? 2 * known > count
                           : use->named_columns
                               ? use->named_columns == count && count != last.values
                               : use->takes_lone_row && count == 1;
    const bool has_short_header =
        !last.is_labelled && !use->named_columns && first > 0 && separator != ' ' &&
        header_width(rows[first - 1]) > 1 &&
        memchr(rows[first - 1].start, separator, span_length(rows[first - 1]));
    if (!is_turned || has_short_header || is_ragged || last.values < fewest ||
        has_header(text, rows[first].start, last.values + last.is_labelled)) {
        return true;
    }
    *line = numbers[first];
    const Span preamble = {text, last.is_labelled ? text : rows[first].start};
    *turned = print_turned(preamble, rows + first, count, separator, last.is_labelled, report);
    return *turned != NULL;
}
