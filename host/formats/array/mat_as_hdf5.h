/* Version 7.3 MAT files are HDF5 with reversed axes. They go this way where matio would hold a
 * large variable in memory, or finds nothing, as when Python has padded their class names. */
#ifndef BLOCHCL_FORMATS_ARRAY_MAT_AS_HDF5_H
#define BLOCHCL_FORMATS_ARRAY_MAT_AS_HDF5_H

#include "formats/array/variables.h"

/* As a Container's, for an empty `variables`. Finds nothing in a build without HDF5. */
bool mat_list_as_hdf5(const char *path, Variables *variables, Report *report);
bool mat_read_as_hdf5(const char *path, Variable *variable, Report *report);
bool mat_write_as_hdf5(Output *output, const Variables *variables, Report *report);

#endif
