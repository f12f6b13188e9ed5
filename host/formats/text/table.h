/* A table of numbers, read as people save it: see docs/formats.md. */
#ifndef BLOCHCL_FORMATS_TEXT_TABLE_H
#define BLOCHCL_FORMATS_TEXT_TABLE_H

#include "model/report.h"

#include <stdint.h>

enum { MAX_TABLE_BYTES = 1 << 30, MAX_TABLE_ROWS = 30000000, MAX_TABLE_COLUMNS = 512 };

/* "b1_re [uT]" or "b1_re (uT)", taken apart. Either part may be "". */
typedef struct {
    char name[64], unit[32];
} Label;

typedef struct {
    Label label;
    double *values; /* as written, not in SI; NaN and infinity are for the caller to judge */
    /* How finely it was printed: the most significant digits in any cell (0 if it was never text),
     * and the lowest power of ten that any cell shows. */
    int digits, last_place;
    double *imaginary;  /* NULL unless a value is complex */
    char cell_unit[32]; /* typed after its numbers, or "" */
    bool has_bare_cell; /* other than 0 */
} Column;

/* Start from {.name = ...}. */
typedef struct {
    const char *name; /* for messages; borrowed */
    size_t rows, count;
    Column *columns;
    size_t *lines; /* of each row, from 1; NULL if it was never text */
    bool named;    /* whether the columns have labels */
    /* The header's line and its number of labels, even if that does not fit the rows; or 0. */
    size_t header_line, header_count;
    char *preamble; /* all text before the first row, or NULL */
    /* Which of the first 64 columns of the file held text or row numbers, and were left out. */
    uint64_t left_out;
} Table;

/* What the reader of a table knows of it. */
typedef struct {
    /* Whether it knows the name, after moving any unit at its end into label->unit. */
    bool (*recognise)(Label *label);
    size_t named_columns; /* by an option, in order; or 0 */
    bool picks_by_name;   /* an option does */
    bool takes_lone_row;  /* for a column */
} TableUse;

/* Each fills an uninitialised `table` with at least one row, or leaves it empty. */

/* From text that text_decode gave: rows of numbers below any titles and header. */
bool table_from_text(const char *name, const char *text, Table *table, Report *report);

/* The same, but also with columns of labels, totals, pandas' numbering, or rows for columns. It
 * may overwrite the text. With a NULL `use`, complex numbers are refused. */
bool table_interpret(const char *name, char *text, const TableUse *use, Table *table,
                     Report *report);

/* The same with a NULL `use`, from a file or its bytes. */
bool table_read(const char *path, Table *table, Report *report);
bool table_parse(const char *name, const char *bytes, size_t size, Table *table, Report *report);

void table_free(Table *table);

/* Adds a column of `rows` zeros, and gives its values, or NULL. */
double *table_add_column(Table *table, const Label *label, Report *report);
void table_remove_column(Table *table, size_t column);
void table_remove_row(Table *table, size_t row);

/* Puts "FILE:LINE: " before the report's message, and gives false. */
bool table_fail_at_row(const Table *table, size_t row, Report *report);
bool table_fail_at_header(const Table *table, Report *report);

/* From `length` bytes of text; what is too long is cut off. */
Label label_parse(const char *text, size_t length);

/* Ignores letter case, spaces, _ and -. */
bool names_match(const char *a, const char *b);

#endif
