/* A gradient response in a .npy, .npz, MAT or HDF5 file. */
#ifndef BLOCHCL_EFFECTS_GIRF_ARRAYS_H
#define BLOCHCL_EFFECTS_GIRF_ARRAYS_H

#include "formats/text/table.h"

/* Whether this is such a FILE or FILE:VARIABLE. */
bool girf_is_array_file(const char *request);

/* Gives an empty table, which is named after the request, the columns that a text file would have.
 * The file holds one array of four columns, or a matrix of three beside its times or frequencies.
 */
bool girf_table_from_arrays(Table *table, Report *report);

#endif
