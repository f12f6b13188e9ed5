/* Lines, the cells in them, and the numbers in those. */
#ifndef BLOCHCL_FORMATS_TEXT_CELLS_H
#define BLOCHCL_FORMATS_TEXT_CELLS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const char *start, *end;
} Span;

/* Start from {.rest = text}. */
typedef struct {
    const char *rest;
    size_t number; /* of the line last given, from 1 */
} Lines;

static inline size_t span_length(Span span)
{
    return (size_t)(span.end - span.start);
}

/* Up to 40 bytes, in whole characters. */
int span_shown_length(Span span);

/* The arguments of a "%.*s" that shows a span's beginning in a message. */
#define SPAN_SHOWN(span) span_shown_length(span), (span).start

Span span_trim(Span span);

/* Overwrites a span of `text` with spaces, so that later lines keep their numbers. */
void span_erase(char *text, Span span);

/* Ignores letter case. */
bool span_starts_with(Span span, const char *word);

bool lines_next(Lines *lines, Span *line);

/* Whether the line starts with #, %, // or the ``` of pasted Markdown. If so, *text (which may be
 * NULL) is what follows. */
bool line_is_comment(Span line, Span *text);

/* Without a # comment at its end. Empty for a comment, and for a line of only separators. */
Span line_content(Span line);

/* Takes the next cell off `rest`, trimmed and without its quotes. A space as the separator stands
 * for any run of blanks. */
bool cell_next(Span *rest, char separator, Span *cell);

/* The same, but a unit in brackets stays with its name where spaces are the separator. */
bool heading_next(Span *rest, char separator, Span *cell);

typedef struct {
    double value;
    int digits, last_place; /* as in Column; digits is 0 for zero, NaN and infinity */
} Printed;

/* Reads the whole cell with '.' or ',' as the decimal mark; the other may separate thousands. */
bool cell_number(Span cell, char mark, Printed *number);

/* With either mark. */
bool cell_is_number(Span cell);

typedef struct {
    Printed real;
    double imaginary;
    char unit[32]; /* as typed after the number, or "" */
} CellValue;

/* As cell_number, but also TRUE, FALSE, "80 %", and a complex number as Python, MATLAB, Julia,
 * C++ and spreadsheets write it. */
bool cell_value(Span cell, char mark, CellValue *value);
bool cell_is_value(Span cell);

#endif
