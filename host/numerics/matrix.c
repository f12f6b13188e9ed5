/* LAPACK reads a matrix in C order as its transpose, which for a Hermitian one is its conjugate. */
#include "numerics/matrix.h"

#include "model/memory.h"

#include <limits.h>

bool matrix_create(ComplexMatrix *matrix, size_t rows, size_t columns, Report *report)
{
    *matrix = (ComplexMatrix){rows, columns, NULL};
    if ((double)rows * (double)columns > INT_MAX) {
        return fail_memory(report);
    }
    matrix->values = allocate(rows * columns, sizeof *matrix->values, report);
    return matrix->values != NULL;
}

bool matrix_check_built(const char *what, Report *report)
{
    return BLOCHCL_HAVE_LAPACK || fail_switched_off(report, what, "LAPACK");
}

#if BLOCHCL_HAVE_LAPACK

/* Fortran passes the length of each text after the other arguments. */
void zgemm_(const char *form_a, const char *form_b, const int *m, const int *n, const int *k,
            const double complex *alpha, const double complex *a, const int *lda,
            const double complex *b, const int *ldb, const double complex *beta, double complex *c,
            const int *ldc, size_t, size_t);
void zpotrf_(const char *half, const int *n, double complex *a, const int *lda, int *info, size_t);
void zpotrs_(const char *half, const int *n, const int *count, const double complex *a,
             const int *lda, double complex *b, const int *ldb, int *info, size_t);
void zheev_(const char *job, const char *half, const int *n, double complex *a, const int *lda,
            double *eigenvalues, double complex *work, const int *length, double *real_work,
            int *info, size_t, size_t);
void xerbla_(const char *routine, const int *argument, size_t length);

/* LAPACK's own handler of bad arguments prints and exits, and is all that would need Fortran's
 * run-time library. The caller still gets `info`. */
void xerbla_(const char *routine, const int *argument, size_t length)
{
    (void)routine, (void)argument, (void)length;
}

static void conjugate(double complex *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        values[i] = conj(values[i]);
    }
}

void matrix_multiply(ComplexMatrix product, ComplexMatrix a, MatrixForm a_form, ComplexMatrix b,
                     MatrixForm b_form)
{
    const int rows = (int)product.rows, columns = (int)product.columns;
    const int inner = (int)(a_form == MATRIX_PLAIN ? a.columns : a.rows);
    const int a_columns = (int)a.columns, b_columns = (int)b.columns;
    const double complex one = 1, zero = 0;
    zgemm_(b_form == MATRIX_PLAIN ? "N" : "C", a_form == MATRIX_PLAIN ? "N" : "C", &columns, &rows,
           &inner, &one, b.values, &b_columns, a.values, &a_columns, &zero, product.values,
           &columns, 1, 1);
}

bool matrix_factor(ComplexMatrix hermitian)
{
    const int n = (int)hermitian.rows;
    int info = 0;
    zpotrf_("L", &n, hermitian.values, &n, &info, 1);
    return info == 0;
}

void matrix_solve(ComplexMatrix factor, double complex *vector)
{
    const int n = (int)factor.rows, count = 1;
    int info = 0;
    conjugate(vector, factor.rows);
    zpotrs_("L", &n, &count, factor.values, &n, vector, &n, &info, 1);
    conjugate(vector, factor.rows);
}

bool matrix_eigenvectors(ComplexMatrix hermitian, double *eigenvalues, Report *report)
{
    const int n = (int)hermitian.rows, length = 2 * n;
    int info = 0;
    double complex *work = allocate(2 * hermitian.rows, sizeof *work, report);
    double *real_work = allocate(3 * hermitian.rows, sizeof *real_work, report);
    const bool ok = work && real_work;
    if (ok) {
        zheev_("V", "L", &n, hermitian.values, &n, eigenvalues, work, &length, real_work, &info, 1,
               1);
        conjugate(hermitian.values, hermitian.rows * hermitian.columns);
    }
    free(work);
    free(real_work);
    return ok && (info == 0 || fail_input(report, "the eigenvalue solver failed; check "
                                                  "the maps for values that are not finite"));
}

#else

void matrix_multiply(ComplexMatrix product, ComplexMatrix a, MatrixForm a_form, ComplexMatrix b,
                     MatrixForm b_form)
{
    (void)product, (void)a, (void)a_form, (void)b, (void)b_form;
}

bool matrix_factor(ComplexMatrix hermitian)
{
    (void)hermitian;
    return false;
}

/* NOLINTNEXTLINE(readability-non-const-parameter) */
void matrix_solve(ComplexMatrix factor, double complex *vector)
{
    (void)factor, (void)vector;
}

/* NOLINTNEXTLINE(readability-non-const-parameter) */
bool matrix_eigenvectors(ComplexMatrix hermitian, double *eigenvalues, Report *report)
{
    (void)hermitian, (void)eigenvalues;
    return matrix_check_built("linear algebra", report);
}

#endif
