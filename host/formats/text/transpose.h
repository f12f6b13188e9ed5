/* Tables saved with a row for each quantity. */
#ifndef BLOCHCL_FORMATS_TEXT_TRANSPOSE_H
#define BLOCHCL_FORMATS_TEXT_TRANSPOSE_H

#include "formats/text/table.h"

/* Sets *turned to new text with the rows as columns, and *line to that of the first row; or *turned
 * to NULL if the table stands the usual way. It is turned if its rows start with names, number as
 * many as the columns that an option names, or are a lone one. */
bool table_transpose(const char *text, const TableUse *use, char **turned, size_t *line,
                     Report *report);

/* The separator that finds the most values in the line. */
char separator_of_values(const char *start, const char *end);

#endif
