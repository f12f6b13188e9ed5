/* What every Check program shares. Each defines add_tests; main is here. */
#ifndef BLOCHCL_TESTS_SUPPORT_H
#define BLOCHCL_TESTS_SUPPORT_H

#include "model/report.h"

#include <check.h>
#include <math.h>
#include <string.h>

#ifdef _WIN32
enum { ON_WINDOWS = 1 };
#else
enum { ON_WINDOWS = 0 };
#endif

void add_tests(TCase *tests);

/* Zeroed before each test; its warnings collect in `warnings`. */
extern Report report;
extern char warnings[8192];

typedef struct {
    char text[1024];
} Path;

/* In a folder that is emptied after each test. */
Path scratch_path(const char *name);
Path scratch_file(const char *name, const char *content);
size_t scratch_file_count(void);

/* Writes past this size then fail, as on a full disk; SIZE_MAX lifts the limit. False where the
 * system has none. Check reports through a file, so assert nothing while it holds. */
bool limit_file_size(size_t bytes);

/* False only under an emulator that has no driver, where the tests run on the reference. */
bool opencl_is_expected(void);

/* Call it in add_tests, and add the tests that use data_path only if it is true. The data is for
 * comparing with other tools' files: a test that merely needs an input makes its own. */
bool have_shared_data(void);
Path data_path(const char *name);

#define assert_ok(call) ck_assert_msg((call), "%s failed: %s", #call, report.message)

/* The call refuses its input, with a message that holds `words`. */
#define assert_refused(call, words) check_refused(!(call), words, __FILE__, __LINE__)
void check_refused(bool failed, const char *words, const char *file, int line);

/* Fails on NaN too. */
#define assert_near(actual, expected, tolerance)                                                   \
    check_near(actual, expected, tolerance, #actual, __FILE__, __LINE__)
void check_near(double actual, double expected, double tolerance, const char *what,
                const char *file, int line);

#endif
