/* BART's arrays, for writing: complex floats in NAME.cfl, and their shape in NAME.hdr. */
#ifndef BLOCHCL_FORMATS_ARRAY_BART_H
#define BLOCHCL_FORMATS_ARRAY_BART_H

#include "model/report.h"

bool is_bart_file(const char *path);

/* The `rows` of each column follow each other in `values`, as real or as complex doubles. */
bool bart_write(const char *path, size_t rows, size_t columns, const double *values,
                bool is_complex, Report *report);

#endif
