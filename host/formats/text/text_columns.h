/* What a table holds for its human readers: columns of labels and notes, and rows of totals. */
#ifndef BLOCHCL_FORMATS_TEXT_TEXT_COLUMNS_H
#define BLOCHCL_FORMATS_TEXT_TEXT_COLUMNS_H

#include "formats/text/table.h"

/* Overwrites them with spaces, and warns of each row that goes. Gives the columns as bits. */
uint64_t text_columns_erase(const char *name, char *text, const TableUse *use, Report *report);

#endif
