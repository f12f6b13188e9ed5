/* Named arrays from and to .npy, .npz, MAT, HDF5 and NIfTI files. The extension picks the format,
 * and every failure names the file.
 *
 * A name is an HDF5 path without its first slash ("sample/data"), or a MATLAB expression
 * ("pulse.rf", "maps{2}"). The one array of a .npy, NIfTI or PNG file is called "data". Shapes are
 * as the file's own tool shows them, so a MATLAB vector is (n, 1) or (1, n). A unit is the HDF5
 * attribute "unit" or "units", or a text variable "<name>_unit". */
#ifndef BLOCHCL_FORMATS_ARRAY_FILES_H
#define BLOCHCL_FORMATS_ARRAY_FILES_H

#include "model/array.h"

/* The most that is read into one Array; a complex value counts twice. */
enum { MAX_ARRAY_VALUES = 1 << 28 };

/* Names, units and shapes only: the items hold no values. */
typedef struct {
    Array *items;
    size_t count;
} ArrayList;

/* Whether the extension is that of an array format, built in or not. */
bool array_file_recognised(const char *path);

/* The file's numeric variables, into an uninitialised `list`, which is left empty on failure. */
bool array_list(const char *path, ArrayList *list, Report *report);
void array_list_free(ArrayList *list);

/* Fills an uninitialised `array`, which is left empty on failure. Where no variable has exactly
 * that name, letter case and the enclosing group or struct may be left out. A NULL name asks for
 * the file's only array. */
bool array_read_named(const char *path, const char *name, Array *array, Report *report);

/* One array, from "FILE" if it holds only one, or from "FILE:VARIABLE". A PNG image gives its
 * brightness from 0 to 1, indexed (rightwards, upwards), and a text file its rows by its
 * columns. */
bool array_read(const char *request, Array *array, Report *report);

/* Writes float64 or complex128 by rename, with units. Names are letters, digits and _. A .npy file
 * takes exactly one array, and keeps neither its name nor its unit. */
bool arrays_write(const char *path, const Array *arrays, size_t count, Report *report);

#endif
