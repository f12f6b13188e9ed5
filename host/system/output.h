/* Writing by rename: a file under its final name is always whole, old or new. */
#ifndef BLOCHCL_SYSTEM_OUTPUT_H
#define BLOCHCL_SYSTEM_OUTPUT_H

#include "model/report.h"

#include <stdio.h>

/* Every temporary name starts so, and ends like the final name. */
#define OUTPUT_TEMPORARY_PREFIX ".blochcl-partial-"

/* Write to `file`, or let a library write to the path `temporary`. */
typedef struct {
    char *path, *temporary;
    FILE *file;
} Output;

/* Follows a symbolic link, and keeps the permissions of a file that it will replace. */
bool output_open(Output *output, const char *path, Report *report);

/* Puts a nameless file in place of the empty temporary one. False if the system cannot, and the
 * output is then as it was. */
bool output_adopt(Output *output, int descriptor);

/* Syncs and renames, reporting any failed write to `file`. Closes the output either way. */
bool output_commit(Output *output, Report *report);

/* Removes the temporary file. Harmless on {0} and after output_commit. */
void output_discard(Output *output);

/* Whether output_open would work, to find out before long work. */
bool output_check(const char *path, Report *report);

bool output_write_whole(const char *path, const void *data, size_t size, Report *report);

#endif
