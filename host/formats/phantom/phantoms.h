/* The phantoms of other simulators, as the columns of a spin list. */
#ifndef BLOCHCL_FORMATS_PHANTOM_PHANTOMS_H
#define BLOCHCL_FORMATS_PHANTOM_PHANTOMS_H

#include "formats/array_files.h"
#include "formats/text/table.h"

/* Each reader fills a table that has only its name, and that the caller frees either way. */

bool jemris_recognised(const ArrayList *list);
bool jemris_read(Table *table, Report *report);

/* Motion is followed for `duration` seconds. */
bool koma_recognised(const ArrayList *list);
bool koma_read(const ArrayList *list, double duration, Table *table, Report *report);

/* The column with exactly this name, or NULL. */
double *phantom_column(const Table *table, const char *name);

#endif
