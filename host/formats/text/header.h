/* Finding a table's header among the titles and comments above its rows. */
#ifndef BLOCHCL_FORMATS_TEXT_HEADER_H
#define BLOCHCL_FORMATS_TEXT_HEADER_H

#include "formats/text/cells.h"
#include "formats/text/table.h"

/* Labels the columns from the preamble, if it can. Drops the nameless column of row numbers that
 * pandas and R write. */
void header_apply(Table *table);

/* The same from the last comment that is a header, which `recognise` helps to tell. */
void header_from_comments(Table *table, bool (*recognise)(Label *label));

/* Whether the last line of a preamble is one name with its unit. */
bool header_has_one_column(const char *preamble);

/* How many names the line holds, with whichever separator. */
size_t header_width(Span line);

/* Whether it could stand in a row of units. */
bool label_is_unit(const Label *label);

/* From 0 or from 1. */
bool column_counts_rows(const Table *table, const Column *column);

/* Whether all values are whole, and none negative. */
bool column_is_whole(const Table *table, const Column *column);

#endif
