/* A map or a target saved as text. */
#ifndef BLOCHCL_FORMATS_TEXT_MATRIX_H
#define BLOCHCL_FORMATS_TEXT_MATRIX_H

#include "model/array.h"

bool matrix_file_recognised(const char *path);

/* Rows by columns, into an uninitialised `array`, which is left empty on failure. */
bool matrix_read(const char *path, Array *array, Report *report);

#endif
