#include "numerics/matrix.h"
#include "support/support.h"

#include <math.h>

#if BLOCHCL_HAVE_LAPACK

START_TEST(product_of_an_adjoint_conjugates_and_transposes)
{
    double complex a[] = {1, I, 2, 0, 0, 3 * I}, b[] = {1, 2, I}, product[2];
    matrix_multiply((ComplexMatrix){2, 1, product}, (ComplexMatrix){3, 2, a}, MATRIX_ADJOINT,
                    (ComplexMatrix){3, 1, b}, MATRIX_PLAIN);
    assert_near(cabs(product[0] - 5), 0, 1e-15);
    assert_near(cabs(product[1] - (3 - I)), 0, 1e-15);
}
END_TEST

START_TEST(hermitian_system_is_solved_unless_it_is_indefinite)
{
    double complex a[] = {2, I, -I, 2}, x[] = {2 + 3 * I, 6 - I}, indefinite[] = {1, 2, 2, 1};
    ck_assert(matrix_factor((ComplexMatrix){2, 2, a}));
    matrix_solve((ComplexMatrix){2, 2, a}, x);
    assert_near(cabs(x[0] - 1) + cabs(x[1] - 3), 0, 1e-14);
    ck_assert(!matrix_factor((ComplexMatrix){2, 2, indefinite}));
}
END_TEST

START_TEST(eigenvectors_are_rows_in_ascending_order)
{
    double complex a[] = {2, I, -I, 2};
    double values[2];
    assert_ok(matrix_eigenvectors((ComplexMatrix){2, 2, a}, values, &report));
    assert_near(values[0], 1, 1e-14);
    assert_near(values[1], 3, 1e-14);
    assert_near(cabs(a[1] / a[0] - I) + cabs(a[3] / a[2] + I), 0, 1e-14);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, product_of_an_adjoint_conjugates_and_transposes);
    tcase_add_test(tests, hermitian_system_is_solved_unless_it_is_indefinite);
    tcase_add_test(tests, eigenvectors_are_rows_in_ascending_order);
}

#else

START_TEST(build_without_lapack_says_so)
{
    assert_refused(matrix_check_built("shim", &report), "-DBLOCHCL_WITH_LAPACK=ON");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, build_without_lapack_says_so);
}

#endif
