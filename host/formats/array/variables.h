/* What every array format holds: named numbers and named text. */
#ifndef BLOCHCL_FORMATS_ARRAY_VARIABLES_H
#define BLOCHCL_FORMATS_ARRAY_VARIABLES_H

#include "formats/array/store.h"
#include "model/array.h"

enum { MAX_VARIABLES = 20000, MAX_TEXT_BYTES = 1 << 24 };

/* The name of the one array in a file that has no names. */
#define SOLE_VARIABLE "data"

typedef struct {
    Array array; /* the name, unit and shape; its values are in `store` */
    bool is_complex;
    char *text;  /* UTF-8; NULL for numbers */
    Store store; /* C order, real and imaginary parts side by side; empty until read */
    bool borrows_store;
    bool as_floats; /* real values are to be written so */
} Variable;

/* Start from {0}. */
typedef struct {
    Variable *items;
    size_t count, capacity;
} Variables;

typedef struct {
    char text[256];
} ShapeText;

/* "(61, 61, 3)" */
ShapeText shape_format(size_t rank, const size_t *shape);

/* Doubles in the store; SIZE_MAX / 16 stands for any absurd number. */
size_t variable_size(const Variable *variable);

/* Of its numbers, as they are written. */
size_t variable_bytes(const Variable *variable);

/* From Fortran order to the variable's C order, or the other way. */
Reordering variable_reversal(const Variable *variable, bool from_fortran);

/* A new last item, valid until the next is added. `shape` may be NULL at rank 0. */
Variable *variables_add(Variables *variables, const char *name, size_t rank, const size_t *shape,
                        Report *report);

bool variables_add_text(Variables *variables, const char *name, const char *text, Report *report);

/* These two borrow the values. */
bool variables_borrow(Variables *variables, Variable variable, Report *report);
Variable *variables_lend(Variables *variables, const char *name, const char *unit, size_t rank,
                         const size_t *shape, const double *values, Report *report);

/* By exact name, or NULL. */
Variable *variables_find(const Variables *variables, const char *name);

void variables_free(Variables *variables);

#endif
