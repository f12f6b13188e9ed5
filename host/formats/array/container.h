/* The table of array formats, and the steps that are the same for all of them. */
#ifndef BLOCHCL_FORMATS_ARRAY_CONTAINER_H
#define BLOCHCL_FORMATS_ARRAY_CONTAINER_H

#include "formats/array/variables.h"

/* A variable of a version 5 MAT file stays under 2 GiB. A larger one makes the file version 7.3. */
enum { MAX_MAT5_VALUES = (1 << 28) - 1024 };

typedef struct {
    const char *title;
    const char *library; /* as in BLOCHCL_WITH_<library> */
    bool has_unit_attributes;

    /* These two leave it to the caller to name the file. `list` is NULL when the library is
     * switched off. It reads text at once; `read` fills a store that is already made. */
    bool (*list)(const char *path, Variables *variables, Report *report);
    bool (*read)(const char *path, Variable *variable, Report *report);

    /* NULL for a format that is only read. */
    bool (*write)(Output *output, const Variables *variables, Report *report);
} Container;

extern const Container npy_container, npz_container, mat_container, hdf5_container, nifti_container,
    png_container, phantom_container;

/* By extension, or NULL. */
const Container *container_for(const char *path);

bool container_is_built(const Container *container, const char *path, Report *report);

/* Fills a zeroed `variables`; free it either way. */
bool container_list(const char *path, Variables *variables, Report *report);

/* Gives a listed variable its values: in memory, or where `may_use_disk` as store_make does. */
bool container_read(const char *path, Variable *variable, bool may_use_disk, Report *report);

/* Writes by rename, after adding "<name>_unit" variables where the format needs them. */
bool container_write(const char *path, Variables *variables, Report *report);

#endif
