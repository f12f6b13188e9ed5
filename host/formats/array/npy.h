/* NumPy's array format (numpy.lib.format, versions 1 to 3), alone or as a member of an .npz. */
#ifndef BLOCHCL_FORMATS_ARRAY_NPY_H
#define BLOCHCL_FORMATS_ARRAY_NPY_H

#include "formats/array/elements.h"

typedef enum { NPY_NUMBERS, NPY_TEXT, NPY_OTHER } NpyContent;

typedef struct {
    NpyContent content;
    ArrayEncoding encoding;
    bool is_complex;
    size_t characters; /* in each string of NPY_TEXT */
    size_t rank, shape[MAX_RANK];
    size_t data_offset;
} NpyHeader;

/* Leaves the source at the first value. */
bool npy_read_header(ByteSource source, NpyHeader *header, Report *report);

/* Adds the variable that a stream of `size` bytes holds, unless it is neither numbers nor one
 * string. */
bool npy_list(ByteSource source, size_t size, const char *name, Variables *variables,
              Report *report);

bool npy_read(ByteSource source, Variable *variable, Report *report);

/* All that comes before the variable's store, as *size new bytes: for text, the whole file. */
char *npy_preamble(const Variable *variable, size_t *size, Report *report);

/* Makes the file itself the listed variable's store, if it holds native floats or doubles in C
 * order. */
bool npy_open_in_place(const char *path, Variable *variable);

#endif
