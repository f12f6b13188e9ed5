/* NIfTI-1 and NIfTI-2 single files. Further variables travel as JSON in a comment extension. */
#ifndef BLOCHCL_FORMATS_ARRAY_NIFTI_H
#define BLOCHCL_FORMATS_ARRAY_NIFTI_H

#include "formats/array/variables.h"

enum { MAX_NIFTI_RANK = 7, MAX_EXTENSION_BYTES = 1 << 27 };

typedef struct {
    size_t rank, shape[MAX_NIFTI_RANK];
    double origin[3], step[3]; /* m; the first three axes run along x, y and z */
    const Store *values;
    bool as_floats;
    Reordering to_fortran;
} NiftiImage;

/* Whether this build can write images; the message names `path`. */
bool nifti_can_write(const char *path, Report *report);

/* By rename; gzipped if the path ends in .gz. */
bool nifti_write(const char *path, const NiftiImage *image, const Variables *extras,
                 Report *report);

/* A new string. The variables' stores are in memory. */
char *extension_encode(const Variables *variables, Report *report);

/* Adds the variables with their values. Another tool's comment adds none. */
bool extension_decode(const char *text, Variables *variables, Report *report);

#endif
