/* The part of Check's interface that the tests use, for Windows. */
#ifndef BLOCHCL_TESTS_WINDOWS_CHECK_H
#define BLOCHCL_TESTS_WINDOWS_CHECK_H

#include "system/compiler.h"

#include <stdint.h>
#include <string.h>

typedef struct TCase TCase;

void add_test_cases(TCase *tests, void (*test)(int), const char *name, int first, int end);
void tcase_add_checked_fixture(TCase *tests, void (*set_up)(void), void (*tear_down)(void));
_Noreturn void abort_test(const char *file, int line, const char *format, ...) PRINTF_LIKE(3);

#define START_TEST(name) static void name(int _i __attribute__((unused)))
#define END_TEST
#define tcase_add_test(tests, test) add_test_cases(tests, test, #test, 0, 1)
#define tcase_add_loop_test(tests, test, first, end) add_test_cases(tests, test, #test, first, end)

#define ck_abort_msg(...) abort_test(__FILE__, __LINE__, __VA_ARGS__)
#define ck_assert_msg(truth, ...) ((truth) ? (void)0 : ck_abort_msg(__VA_ARGS__))
#define ck_assert(truth) ck_assert_msg(truth, "%s is false", #truth)

#define CHECK_PAIR(Type, format, a, b, truth, words)                                               \
    do {                                                                                           \
        Type left_ = (a);                                                                          \
        Type right_ = (b);                                                                         \
        ck_assert_msg(truth, "%s is false: they are " format " and " format, words, left_,         \
                      right_);                                                                     \
    } while (0)
#define CHECK_ORDER(Type, format, a, is, b)                                                        \
    CHECK_PAIR(Type, format, a, b, left_ is right_, #a " " #is " " #b)
#define CHECK_TEXTS(a, is, b)                                                                      \
    CHECK_PAIR(const char *, "\"%s\"", a, b, strcmp(left_, right_) is 0, #a " " #is " " #b)

#define ck_assert_int_eq(a, b) CHECK_ORDER(intmax_t, "%jd", a, ==, b)
#define ck_assert_int_ne(a, b) CHECK_ORDER(intmax_t, "%jd", a, !=, b)
#define ck_assert_int_lt(a, b) CHECK_ORDER(intmax_t, "%jd", a, <, b)
#define ck_assert_int_le(a, b) CHECK_ORDER(intmax_t, "%jd", a, <=, b)
#define ck_assert_int_gt(a, b) CHECK_ORDER(intmax_t, "%jd", a, >, b)
#define ck_assert_int_ge(a, b) CHECK_ORDER(intmax_t, "%jd", a, >=, b)
#define ck_assert_uint_eq(a, b) CHECK_ORDER(uintmax_t, "%ju", a, ==, b)
#define ck_assert_uint_ne(a, b) CHECK_ORDER(uintmax_t, "%ju", a, !=, b)
#define ck_assert_uint_lt(a, b) CHECK_ORDER(uintmax_t, "%ju", a, <, b)
#define ck_assert_uint_le(a, b) CHECK_ORDER(uintmax_t, "%ju", a, <=, b)
#define ck_assert_uint_gt(a, b) CHECK_ORDER(uintmax_t, "%ju", a, >, b)
#define ck_assert_uint_ge(a, b) CHECK_ORDER(uintmax_t, "%ju", a, >=, b)
#define ck_assert_double_eq(a, b) CHECK_ORDER(double, "%.17g", a, ==, b)
#define ck_assert_double_ne(a, b) CHECK_ORDER(double, "%.17g", a, !=, b)
#define ck_assert_double_lt(a, b) CHECK_ORDER(double, "%.17g", a, <, b)
#define ck_assert_double_le(a, b) CHECK_ORDER(double, "%.17g", a, <=, b)
#define ck_assert_double_gt(a, b) CHECK_ORDER(double, "%.17g", a, >, b)
#define ck_assert_double_ge(a, b) CHECK_ORDER(double, "%.17g", a, >=, b)
#define ck_assert_double_eq_tol(a, b, tolerance)                                                   \
    CHECK_PAIR(double, "%.17g", a, b, __builtin_fabs(left_ - right_) < (tolerance), #a " == " #b)
#define ck_assert_double_finite(a) ck_assert(__builtin_isfinite(a))
#define ck_assert_double_infinite(a) ck_assert(__builtin_isinf(a))
#define ck_assert_double_nan(a) ck_assert(__builtin_isnan(a))
#define ck_assert_str_eq(a, b) CHECK_TEXTS(a, ==, b)
#define ck_assert_str_ne(a, b) CHECK_TEXTS(a, !=, b)
#define ck_assert_pstr_eq(a, b)                                                                    \
    CHECK_PAIR(const char *, "%s", a, b,                                                           \
               left_ &&right_ ? strcmp(left_, right_) == 0 : left_ == right_, #a " == " #b)
#define ck_assert_ptr_eq(a, b) CHECK_ORDER(const void *, "%p", a, ==, b)
#define ck_assert_ptr_ne(a, b) CHECK_ORDER(const void *, "%p", a, !=, b)
#define ck_assert_ptr_null(a) ck_assert_ptr_eq(a, NULL)
#define ck_assert_ptr_nonnull(a) ck_assert_ptr_ne(a, NULL)
#define ck_assert_mem_eq(a, b, size) ck_assert(memcmp(a, b, size) == 0)
#define ck_assert_mem_ne(a, b, size) ck_assert(memcmp(a, b, size) != 0)

/* POSIX functions that only the tests need. */
int setenv(const char *name, const char *value, int replace);
int unsetenv(const char *name);

#endif
