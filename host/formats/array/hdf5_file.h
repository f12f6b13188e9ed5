/* What reading and writing HDF5 share. Only for builds that have the library. */
#ifndef BLOCHCL_FORMATS_ARRAY_HDF5_FILE_H
#define BLOCHCL_FORMATS_ARRAY_HDF5_FILE_H

#include "formats/array/variables.h"

#include <hdf5.h>

/* MATLAB's own header comes before the HDF5 in a version 7.3 file. */
enum { MAT_USER_BLOCK = 512 };

typedef enum { HDF5_READ, HDF5_CREATE, HDF5_CREATE_MAT } Hdf5Mode;

/* An open file, during which HDF5 does not print. */
typedef struct {
    hid_t id;
    H5E_auto2_t printer;
    void *printer_data;
} Hdf5File;

/* The id is below 0 on failure. Close it either way. */
Hdf5File hdf5_open(const char *path, Hdf5Mode mode);
bool hdf5_close(const Hdf5File *file);

/* Harmless on an id below 0. */
void hdf5_release(hid_t id);

/* Two doubles with these names. */
hid_t hdf5_pair_type(const char *first, const char *second, bool swapped);

/* Gives less than 0 when HDF5 fails, and 1 after filling the report. */
herr_t hdf5_transfer(hid_t dataset, hid_t type, const Variable *variable, bool writing,
                     Report *report);

/* As a Container's. */
bool hdf5_write(Output *output, const Variables *variables, Report *report);

#endif
