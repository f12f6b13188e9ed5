#include "formats/text/text_columns.h"

#include "formats/text/cells.h"
#include "formats/text/header.h"
#include "model/units.h"

#include <ctype.h>
#include <string.h>

enum { MAX_CELLS = 2 * MAX_TABLE_COLUMNS, LINES_SEARCHED = 200 };

typedef struct {
    const TableUse *use;
    Span header, units; /* either may be empty */
    Lines body;
    char separator;
    size_t count;
    bool is_text[MAX_CELLS];
} TextColumns;

/* A line break within quotes moves to the start of its row, so that later lines keep their numbers.
 */
static void join_quoted_lines(char *text)
{
    enum { MOST_LINES = 20 };
    for (char *quote = strchr(text, '"'); quote;) {
        char *end = strchr(quote + 1, '"');
        if (!end) {
            return;
        }
        size_t breaks = 0;
        for (const char *at = quote; at < end; at++) {
            breaks += *at == '\n';
        }
        const bool is_cell =
            (quote == text || strchr(",;\t\n", quote[-1])) && strchr(",;\t\n", end[1]);
        if (breaks > 0 && (!is_cell || breaks > MOST_LINES)) {
            quote = end;
            continue;
        }
        char *start = quote;
        while (breaks > 0 && start > text && start[-1] != '\n' && quote - start < 4096) {
            start--;
        }
        for (char *at = quote; (start == text || start[-1] == '\n') && at < end; at++) {
            if (*at == '\n') {
                memmove(start + 1, start, (size_t)(at - start));
                *start++ = '\n';
            }
        }
        quote = strchr(end + 1, '"');
    }
}

/* Also before a comment. */
static bool holds_value(Span cell)
{
    const char *hash = memchr(cell.start, '#', span_length(cell));
    return cell_is_value(span_trim((Span){cell.start, hash ? hash : cell.end}));
}

static bool is_understood(const TableUse *use, Label label)
{
    return unit_is_known(label.unit) || (use && use->recognise(&label));
}

typedef struct {
    size_t cells, values, understood, units;
} LineCounts;

static LineCounts count_cells(const TableUse *use, Span line, char separator)
{
    LineCounts counts = {0};
    for (Span cell; counts.cells < MAX_CELLS && heading_next(&line, separator, &cell);) {
        counts.cells++;
        if (holds_value(cell)) {
            counts.values++;
        } else {
            const Label label = label_parse(cell.start, span_length(cell));
            counts.understood += is_understood(use, label);
            counts.units += label_is_unit(&label);
        }
    }
    return counts;
}

/* "#1" may be a label, where any other # starts a comment. */
static bool is_numbered(Span line)
{
    line = span_trim(line);
    line.start += span_length(line) && *line.start == '"';
    return span_length(line) > 1 && *line.start == '#' && isdigit((unsigned char)line.start[1]);
}

static bool may_be_row(Span line)
{
    return span_length(line_content(line)) > 0 || is_numbered(line);
}

static char first_separator(Span line)
{
    const char *separator = "\t;,| ";
    while (separator[1] && !memchr(line.start, *separator, span_length(line))) {
        separator++;
    }
    return *separator;
}

/* The header is the line without values, and with a row below it, that is best understood. */
static bool find_header(const char *text, TextColumns *found)
{
    size_t best = 0;
    TextColumns waiting = {.use = found->use};
    size_t score = 0;
    Lines lines = {.rest = text};
    Span line;
    for (Lines before = lines; lines.number < LINES_SEARCHED && lines_next(&lines, &line);
         before = lines) {
        const bool is_row = may_be_row(line);
        if (!is_row && !line_is_comment(line, &line)) {
            continue;
        }
        if (is_row && waiting.count) {
            const LineCounts counts = count_cells(NULL, line, waiting.separator);
            if (counts.values == 0 && counts.units == counts.cells) {
                waiting.units = line;
                continue;
            }
            /* Between spaces, only the count tells names from the words of one name. */
            const bool fits = waiting.separator != ' ' || counts.cells == waiting.count;
            if (fits && counts.values > 0 && (score > best || best == 0)) {
                *found = waiting;
                found->body = before;
                best = score;
            }
            waiting.count = 0;
            if (counts.values > 0) {
                continue;
            }
        }
        const char separator = first_separator(line);
        if (is_row && count_cells(NULL, line, separator).values > 0) {
            continue;
        }
        const LineCounts counts = count_cells(found->use, line, separator);
        const bool beats_others = counts.understood > (waiting.count ? score : 0);
        if (counts.cells > 1 && counts.values == 0 && (is_row || beats_others)) {
            waiting = (TextColumns){
                .use = found->use, .header = line, .separator = separator, .count = counts.cells};
            score = counts.understood;
        }
    }
    return found->count > 0;
}

/* Without a header, only an option that names each cell shows that text is no title. */
static bool find_bare_body(const char *text, TextColumns *found)
{
    Lines lines = {.rest = text};
    Span line = {text, text};
    while (lines_next(&lines, &line) && !span_length(line_content(line))) {
    }
    found->header = found->units = (Span){text, text};
    found->body = (Lines){.rest = text};
    found->separator = first_separator(line);
    found->count = count_cells(NULL, line, found->separator).cells;
    return found->use && found->count > 1 && found->count == found->use->named_columns;
}

static bool heads_notes(const Label *label)
{
    static const char *const names[] = {"note",    "notes", "comment", "comments",    "remark",
                                        "remarks", "label", "name",    "description", "tissue"};
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        found = found || names_match(label->name, names[i]);
    }
    return found;
}

/* A column with a unit or a known name is never text, so that a mistake in it is reported. */
static bool classify(const char *name, TextColumns *columns, Report *report)
{
    size_t values[MAX_CELLS] = {0}, words[MAX_CELLS] = {0};
    Lines lines = columns->body;
    Span line, cell;
    while (lines.number < columns->body.number + LINES_SEARCHED && lines_next(&lines, &line)) {
        const bool is_row = may_be_row(line);
        for (size_t at = 0;
             is_row && at < columns->count && cell_next(&line, columns->separator, &cell); at++) {
            const bool is_value = holds_value(cell);
            values[at] += is_value;
            words[at] += !is_value && span_length(cell) > 0;
        }
    }
    bool any = false, any_values = false;
    Span header = columns->header, units = columns->units;
    for (size_t at = 0; at < columns->count; at++) {
        Label label = {0};
        if (heading_next(&header, columns->separator, &cell)) {
            label = label_parse(cell.start, span_length(cell));
        }
        const bool has_unit = cell_next(&units, columns->separator, &cell) &&
                              span_length(cell) > (size_t)(*cell.start == '-');
        const bool is_free = !has_unit && !is_understood(columns->use, label);
        const TableUse *use = columns->use;
        const bool is_plain_text =
            heads_notes(&label) || words[at] > values[at] || (*label.name && !values[at]);
        const bool is_mixed = use && !use->picks_by_name && !use->named_columns && *label.name &&
                              words[at] > 0 && !is_plain_text;
        columns->is_text[at] = is_free && (is_plain_text || is_mixed);
        if (is_free && is_mixed && values[at] > words[at]) {
            report_warn(report,
                        "%s: the column \"%s\" is skipped as labels, though most are numbers", name,
                        label.name);
        }
        any = any || columns->is_text[at];
        any_values = any_values || (!columns->is_text[at] && values[at] > 0);
    }
    if (!any_values) {
        memset(columns->is_text, 0, sizeof columns->is_text);
    }
    return any && any_values;
}

/* The last column may hold separators of its own. */
static void erase_cells(char *text, const TextColumns *columns, Span line, bool is_header)
{
    Span cell;
    for (size_t at = 0; at < columns->count; at++) {
        const char *start = line.start;
        if (!(is_header ? heading_next : cell_next)(&line, columns->separator, &cell)) {
            return;
        }
        const bool has_separator = line.start > cell.end && line.start[-1] == columns->separator;
        if (columns->is_text[at]) {
            const bool is_last = at + 1 == columns->count;
            span_erase(text, (Span){start, is_last ? line.end : line.start - has_separator});
        }
    }
}

typedef enum { ROW_OF_DATA, ROW_OF_EXTREME, ROW_OF_STATISTIC, ROW_OF_TOTAL } RowKind;

static RowKind kind_of_label(Span cell)
{
    static const char *const words[] = {
        [ROW_OF_EXTREME] = " min max minimum maximum count range ",
        [ROW_OF_STATISTIC] = " mean meanvalue average avg weightedmean weightedaverage median std "
                             "stdev stddev sd standarddeviation variance sem overall mittelwert "
                             "durchschnitt moyenne media promedio 平均 ",
        [ROW_OF_TOTAL] = " total totals grandtotal subtotal sum sums summe gesamt insgesamt somme "
                         "totale totaal suma somma Σ ∑ 合计 总计 合計 Итого "};
    const Label label = label_parse(cell.start, span_length(cell));
    char word[sizeof label.name + 2] = " ";
    size_t length = 1;
    for (const char *at = label.name; *at; at++) {
        if (!strchr(" _-.:*=", *at)) {
            word[length++] = (char)(*at >= 'A' && *at <= 'Z' ? *at - 'A' + 'a' : *at);
        }
    }
    word[length] = ' ';
    RowKind kind = ROW_OF_TOTAL;
    while (kind > ROW_OF_DATA && !strstr(words[kind], word)) {
        kind--;
    }
    return kind;
}

/* By its first cell, or its first label. */
static RowKind kind_of_row(const TextColumns *columns, bool has_text, Span line, Span *label)
{
    for (size_t at = 0; at < columns->count && cell_next(&line, columns->separator, label); at++) {
        const bool is_word =
            span_length(*label) && !isdigit((unsigned char)*label->start) && *label->start != '-';
        if (is_word && (at == 0 || columns->is_text[at])) {
            return kind_of_label(*label);
        }
        if (!has_text && span_length(*label)) {
            break;
        }
    }
    return ROW_OF_DATA;
}

/* "mean" and "max" may name spins, so they are statistics only below all other rows. Gives the
 * first line of those, or SIZE_MAX. */
static size_t find_statistics(const TextColumns *columns, bool has_text)
{
    size_t last_data = 0, last_summary = 0;
    Lines lines = columns->body;
    for (Span line, label; lines_next(&lines, &line);) {
        const RowKind kind = kind_of_row(columns, has_text, line, &label);
        last_data = kind == ROW_OF_DATA && may_be_row(line) ? lines.number : last_data;
        last_summary = kind >= ROW_OF_STATISTIC ? lines.number : last_summary;
    }
    return last_data && last_summary > last_data ? last_data + 1 : SIZE_MAX;
}

static void erase_rows(const char *name, char *text, const TextColumns *columns, bool has_text,
                       Report *report)
{
    const size_t statistics = find_statistics(columns, has_text);
    Lines lines = columns->body;
    for (Span line, label; lines_next(&lines, &line);) {
        if (line_is_comment(line, NULL)) {
            const LineCounts counts =
                columns->is_text[0] ? count_cells(NULL, line, columns->separator) : (LineCounts){0};
            const Span trimmed = span_trim(line);
            const bool fits = counts.cells == columns->count && counts.values > 0;
            if (fits && is_numbered(line)) {
                erase_cells(text, columns, line, false);
            } else if (fits && trimmed.start[1 + (*trimmed.start == '/')] != ' ') {
                report_warn(report,
                            "%s:%zu: this row is skipped as a comment; remove the %c if it belongs "
                            "to the label, or else put a space after it",
                            name, lines.number, *trimmed.start);
            }
            continue;
        }
        const RowKind kind = kind_of_row(columns, has_text, line, &label);
        if (kind == ROW_OF_TOTAL || (kind != ROW_OF_DATA && lines.number >= statistics)) {
            report_warn(report,
                        "%s:%zu: the row \"%.*s\" is skipped as a summary; to keep it, rename it",
                        name, lines.number, SPAN_SHOWN(label));
            span_erase(text, line);
        } else if (has_text) {
            erase_cells(text, columns, line, false);
        }
    }
}

uint64_t text_columns_erase(const char *name, char *text, const TableUse *use, Report *report)
{
    join_quoted_lines(text);
    TextColumns columns = {.use = use};
    if (!find_header(text, &columns) && !find_bare_body(text, &columns)) {
        return 0;
    }
    const bool has_text = classify(name, &columns, report);
    erase_rows(name, text, &columns, has_text, report);
    erase_cells(text, &columns, columns.header, true);
    erase_cells(text, &columns, columns.units, true);
    uint64_t bits = 0;
    for (size_t at = 0; at < 64; at++) {
        bits |= (uint64_t)columns.is_text[at] << at;
    }
    return bits;
}
