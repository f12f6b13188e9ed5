/* Dense complex linear algebra, from LAPACK. Matrices are in C order. */
#ifndef BLOCHCL_NUMERICS_MATRIX_H
#define BLOCHCL_NUMERICS_MATRIX_H

#include "model/report.h"

#include <complex.h>

typedef struct {
    size_t rows, columns;
    double complex *values;
} ComplexMatrix;

/* ADJOINT is the conjugate transpose. */
typedef enum { MATRIX_PLAIN, MATRIX_ADJOINT } MatrixForm;

/* Refuses `what` in a build without LAPACK, where the arithmetic below must not be called. */
bool matrix_check_built(const char *what, Report *report);

/* Zeroed. Release it with free(matrix->values). */
bool matrix_create(ComplexMatrix *matrix, size_t rows, size_t columns, Report *report);

/* product = a·b, each as its form says. The product shares no memory with them. */
void matrix_multiply(ComplexMatrix product, ComplexMatrix a, MatrixForm a_form, ComplexMatrix b,
                     MatrixForm b_form);

/* Replaces a Hermitian matrix with its Cholesky factor. False unless it is positive definite. */
bool matrix_factor(ComplexMatrix hermitian);

/* Replaces `vector` with the solution of matrix·x = vector, given the matrix's factor. */
void matrix_solve(ComplexMatrix factor, double complex *vector);

/* Replaces row i of a Hermitian matrix with the unit eigenvector of eigenvalues[i]; they ascend. */
bool matrix_eigenvectors(ComplexMatrix hermitian, double *eigenvalues, Report *report);

#endif
