#include "formats/text/cells.h"

#include "model/number.h"
#include "model/report.h"
#include "model/units.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

int span_shown_length(Span span)
{
    size_t length = smaller_of(span_length(span), 40);
    while (length && length < span_length(span) && (span.start[length] & 0xC0) == 0x80) {
        length--;
    }
    return (int)length;
}

bool span_starts_with(Span span, const char *word)
{
    return span_length(span) >= strlen(word) && strncasecmp(span.start, word, strlen(word)) == 0;
}

/* The size of whichever of the words, which end with NULL, starts the span; or 0. */
static size_t starts_with_any(Span span, const char *const *words)
{
    for (; span.start < span.end && *words; words++) {
        if (*span.start == **words && span_starts_with(span, *words)) {
            return strlen(*words);
        }
    }
    return 0;
}

/* With the no-break, narrow, thin, zero-width and ideographic spaces of pasted text. */
static size_t blank_size(Span span)
{
    static const char *const blanks[] = {"\xC2\xA0",     "\xE2\x80\xAF", "\xE2\x80\x89",
                                         "\xE2\x80\x8B", "\xE3\x80\x80", NULL};
    if (span.start < span.end && (unsigned char)*span.start < 0x80) {
        return *span.start == ' ' || *span.start == '\t';
    }
    return starts_with_any(span, blanks);
}

Span span_trim(Span span)
{
    for (size_t size; (size = blank_size(span)) > 0;) {
        span.start += size;
    }
    for (size_t size = 1; size <= 3 && size <= span_length(span); size++) {
        if (blank_size((Span){span.end - size, span.end}) == size) {
            span.end -= size;
            size = 0;
        }
    }
    return span;
}

void span_erase(char *text, Span span)
{
    memset(text + (span.start - text), ' ', span_length(span));
}

bool lines_next(Lines *lines, Span *line)
{
    if (!*lines->rest) {
        return false;
    }
    *line = (Span){lines->rest, lines->rest + strcspn(lines->rest, "\n")};
    lines->rest = line->end + (*line->end == '\n');
    lines->number++;
    return true;
}

/* #N/A, #DIV/0! and their translations stand for a value, so their row must not vanish. */
static bool is_spreadsheet_error(Span span)
{
    static const char *const unmarked[] = {"#N/A", "#NV", "#N/D", "#N/B", NULL};
    const char *at = span.start + 1;
    while (at < span.end && ((*at >= 'A' && *at <= 'Z') || *at == '/' || *at == '0')) {
        at++;
    }
    return starts_with_any(span, unmarked) == (size_t)(at - span.start) ||
           (at > span.start + 1 && at < span.end && (*at == '!' || *at == '?'));
}

bool line_is_comment(Span line, Span *text)
{
    static const char *const openers[] = {"#", "%", "//", "\"#", "\"%", "```", NULL};
    line = span_trim(line);
    const size_t size = starts_with_any(line, openers);
    if (!size || is_spreadsheet_error((Span){line.start + size - 1, line.end})) {
        return false;
    }
    if (text) {
        *text = span_trim((Span){line.start + size, line.end});
    }
    return true;
}

Span line_content(Span line)
{
    const Span nothing = {line.start, line.start};
    if (line_is_comment(line, NULL)) {
        return nothing;
    }
    const char *hash = memchr(line.start, '#', span_length(line));
    if (hash && !is_spreadsheet_error((Span){hash, line.end})) {
        line.end = hash;
    }
    const Span trimmed = span_trim(line);
    return strspn(trimmed.start, ",;\" \t") >= span_length(trimmed) ? nothing : line;
}

/* Past a number in brackets, such as the complex (3,4), or else the start. */
static const char *skip_bracketed_number(Span rest)
{
    const Span trimmed = rest.start < rest.end && *rest.start == ' ' ? span_trim(rest) : rest;
    const char *at = trimmed.start;
    if (at == trimmed.end || *at != '(') {
        return rest.start;
    }
    for (at++; at < trimmed.end && strchr("0123456789+-.,eEijIJ* ", *at);) {
        at++;
    }
    return at < trimmed.end && *at == ')' ? at : rest.start;
}

/* Past the " + 4i" that MATLAB prints after a real part, or else the start. */
static const char *skip_imaginary_part(Span rest)
{
    const Span sign = span_trim(rest);
    if (span_length(sign) < 3 || !strchr("+-", *sign.start) || sign.start[1] != ' ') {
        return rest.start;
    }
    const char *at = span_trim((Span){sign.start + 1, sign.end}).start;
    while (at < rest.end && *at != ' ' && *at != '\t') {
        at++;
    }
    return strchr("ijm", at[-1]) ? at : rest.start;
}

bool cell_next(Span *rest, char separator, Span *cell)
{
    if (separator == ' ') {
        *rest = span_trim(*rest);
    }
    if (rest->start == rest->end) {
        return false;
    }
    const char *at = skip_bracketed_number(*rest);
    for (bool quoted = false; at < rest->end; at++) {
        quoted ^= *at == '"';
        if (!quoted && (*at == separator || (separator == ' ' && *at == '\t'))) {
            break;
        }
    }
    if (separator == ' ') {
        at = skip_imaginary_part((Span){at, rest->end});
    }
    *cell = span_trim((Span){rest->start, at});
    rest->start = at + (at < rest->end);
    if (span_length(*cell) >= 2 && (*cell->start == '"' || *cell->start == '\'') &&
        cell->end[-1] == *cell->start) {
        *cell = span_trim((Span){cell->start + 1, cell->end - 1});
    }
    return true;
}

bool heading_next(Span *rest, char separator, Span *cell)
{
    if (!cell_next(rest, separator, cell)) {
        return false;
    }
    Span after = *rest;
    Span unit;
    if (separator == ' ' && cell_next(&after, separator, &unit) && span_length(unit) &&
        strchr("[(", *unit.start) && !cell_is_value(unit)) {
        cell->end = unit.end;
        *rest = after;
    }
    return true;
}

enum { LONGEST_NUMBER = 120 };

/* Copies the whole part of a number, less any separators between its groups of three digits. */
static char *copy_whole_part(Span *cell, char mark, char *out)
{
    const char *const separators[] = {
        mark == '.' ? "," : ".", "'", "\xE2\x80\x99", "\xC2\xA0", "\xE2\x80\xAF", " ", NULL};
    const char *first = out;
    while (cell->start < cell->end && is_digit(*cell->start)) {
        *out++ = *cell->start++;
    }
    if (out == first || out - first > 3 || *first == '0') {
        return out;
    }
    for (size_t size; (size = starts_with_any(*cell, separators)) > 0;) {
        const char *group = cell->start + size;
        if (cell->end - group < 3 || strspn(group, "0123456789") != 3) {
            break;
        }
        memcpy(out, group, 3);
        out += 3;
        cell->start = group + 3;
    }
    return out;
}

/* Rewrites the cell as C would have printed it. */
static bool respell(Span cell, char mark, char *out)
{
    static const char *const minuses[] = {"-", "\xE2\x88\x92", "\xE2\x80\x93", NULL};
    for (bool first = true; cell.start < cell.end; first = false) {
        const size_t minus = starts_with_any(cell, minuses);
        if (minus || *cell.start == '+') {
            *out++ = minus ? '-' : '+';
            cell.start += minus ? minus : 1;
        } else if (!first) {
            const char c = *cell.start++;
            if (c == mark) {
                *out++ = '.';
            } else if (c == 'D' || c == 'd') { /* Fortran's exponent */
                *out++ = 'e';
            } else if (c != '.') {
                *out++ = c;
            } else {
                return false;
            }
        }
        if (first) {
            out = copy_whole_part(&cell, mark, out);
        }
    }
    *out = '\0';
    return out[-1] != '.' || mark == '.';
}

static void count_digits(const char *text, Printed *number)
{
    bool fraction = false;
    for (; *text && *text != 'e' && *text != 'E'; text++) {
        fraction = fraction || *text == '.';
        if (is_digit(*text)) {
            number->digits += number->digits || *text != '0';
            number->last_place -= fraction;
        }
    }
    if (*text && number->value != 0) {
        number->last_place += (int)strtol(text + 1, NULL, 10);
    }
}

bool cell_number(Span cell, char mark, Printed *number)
{
    char text[LONGEST_NUMBER + 1] = "";
    *number = (Printed){0};
    if (cell.start == cell.end || span_length(cell) > LONGEST_NUMBER ||
        !respell(cell, mark, text)) {
        return false;
    }
    if (strcasecmp(text + (*text == '-'), "nan") == 0) {
        number->value = NAN;
        return true;
    }
    const char *end = number_parse(text, &number->value);
    if (!end || *end) {
        return false;
    }
    count_digits(text, number);
    return true;
}

bool cell_is_number(Span cell)
{
    Printed number;
    return cell_number(cell, '.', &number) || cell_number(cell, ',', &number);
}

static bool take_start(Span *span, const char *const *words)
{
    const size_t size = starts_with_any(*span, words);
    *span = span_trim((Span){span->start + size, span->end});
    return size > 0;
}

static bool take_end(Span *span, const char *const *words)
{
    for (; *words; words++) {
        const size_t size = strlen(*words);
        if (span_length(*span) >= size && memcmp(span->end - size, *words, size) == 0) {
            *span = span_trim((Span){span->start, span->end - size});
            return true;
        }
    }
    return false;
}

static const char *const plus_sign[] = {"+", NULL};
static const char *const minus_signs[] = {"-", "\xE2\x88\x92", NULL};

/* "+ 4i", "+-4j", "-j*4" or "4.0im"; "+i" only after a real part. */
static bool read_imaginary(Span part, char mark, bool may_be_bare, double *value)
{
    static const char *const endings[] = {"*1i", "*1j", "*im", "im", "*i", "*j",
                                          "*I",  "i",   "j",   "I",  "J",  NULL};
    static const char *const openings[] = {"1i*", "1j*", "i*", "j*", "I*", "i", "j", NULL};
    take_start(&part, plus_sign);
    const double sign = take_start(&part, minus_signs) ? -1 : 1;
    if (!take_end(&part, endings) && !(may_be_bare && take_start(&part, openings))) {
        return false;
    }
    Printed number = {.value = 1};
    const bool ok = span_length(part) ? cell_number(part, mark, &number) : may_be_bare;
    *value = sign * number.value;
    return ok;
}

static bool read_complex(Span cell, char mark, CellValue *value)
{
    static const char *const calls[] = {"np.complex128", "np.complex64", "complex", "COMPLEX",
                                        NULL};
    take_start(&cell, calls);
    if (span_length(cell) > 2 && *cell.start == '(' && cell.end[-1] == ')') {
        cell = span_trim((Span){cell.start + 1, cell.end - 1});
        const char *comma = memchr(cell.start, ',', span_length(cell));
        Printed second;
        if (comma && mark == '.' &&
            cell_number(span_trim((Span){cell.start, comma}), mark, &value->real) &&
            cell_number(span_trim((Span){comma + 1, cell.end}), mark, &second)) {
            value->imaginary = second.value;
            return true;
        }
    }
    for (const char *at = cell.start + 1; at < cell.end; at++) {
        const Span part = {at, cell.end};
        if ((*at == '+' || starts_with_any(part, minus_signs)) &&
            cell_number(span_trim((Span){cell.start, at}), mark, &value->real) &&
            read_imaginary(part, mark, true, &value->imaginary)) {
            return true;
        }
    }
    value->real = (Printed){0};
    return read_imaginary(cell, mark, false, &value->imaginary);
}

static bool read_quantity(Span cell, char mark, CellValue *value)
{
    for (const char *at = cell.start + 1; at < cell.end; at++) {
        const Span unit = span_trim((Span){at, cell.end});
        if (is_digit(at[-1]) && !is_digit(*at) && span_length(unit) < sizeof value->unit) {
            snprintf(value->unit, sizeof value->unit, "%.*s", (int)span_length(unit), unit.start);
            if (unit_is_known(value->unit) &&
                cell_number((Span){cell.start, at}, mark, &value->real)) {
                return true;
            }
        }
    }
    return false;
}

bool cell_value(Span cell, char mark, CellValue *value)
{
    value->imaginary = 0;
    *value->unit = '\0';
    if (cell_number(cell, mark, &value->real)) {
        return true;
    }
    const bool is_true = span_length(cell) == 4 && span_starts_with(cell, "true");
    if (is_true || (span_length(cell) == 5 && span_starts_with(cell, "false"))) {
        value->real = (Printed){.value = is_true};
        return true;
    }
    if (span_length(cell) > (size_t)2 * LONGEST_NUMBER) {
        return false;
    }
    if (read_complex(cell, mark, value)) {
        return true;
    }
    value->imaginary = 0;
    return read_quantity(cell, mark, value);
}

bool cell_is_value(Span cell)
{
    CellValue value;
    return cell_value(cell, '.', &value) || cell_value(cell, ',', &value);
}
