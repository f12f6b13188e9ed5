#include "support/runner.h"

#include "support/support.h"
#include "system/windows/win32.h"

#include <process.h>
#include <setjmp.h>
#include <stdarg.h>
#include <wchar.h>

enum { MOST_TESTS = 512, MOST_FIXTURES = 8 };

struct TCase {
    struct {
        void (*run)(int);
        const char *name;
        int first, end;
    } tests[MOST_TESTS];
    void (*set_up[MOST_FIXTURES])(void), (*tear_down[MOST_FIXTURES])(void);
    size_t test_count, fixture_count;
};

static jmp_buf test_end;
static char test_name[256];

void add_test_cases(TCase *tests, void (*test)(int), const char *name, int first, int end)
{
    if (tests->test_count == MOST_TESTS) {
        abort();
    }
    tests->tests[tests->test_count].run = test;
    tests->tests[tests->test_count].name = name;
    tests->tests[tests->test_count].first = first;
    tests->tests[tests->test_count++].end = end;
}

void tcase_add_checked_fixture(TCase *tests, void (*set_up)(void), void (*tear_down)(void))
{
    if (tests->fixture_count == MOST_FIXTURES) {
        abort();
    }
    tests->set_up[tests->fixture_count] = set_up;
    tests->tear_down[tests->fixture_count++] = tear_down;
}

void abort_test(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    printf("%s:%d: FAILED %s: ", file, line, test_name);
    vprintf(format, arguments);
    puts("");
    va_end(arguments);
    longjmp(test_end, 1);
}

static bool passes(const TCase *all, void (*test)(int), int index)
{
    if (setjmp(test_end)) {
        return false;
    }
    for (size_t f = 0; f < all->fixture_count; f++) {
        if (all->set_up[f]) {
            all->set_up[f]();
        }
    }
    test(index);
    for (size_t f = all->fixture_count; f-- > 0;) {
        if (all->tear_down[f]) {
            all->tear_down[f]();
        }
    }
    return true;
}

/* Tests expect the fresh globals that fork gives them under Check. So each gets a process, which is
 * told its number. */
static bool passes_in_a_process(int number)
{
    wchar_t program[PATH_MAX], word[16];
    GetModuleFileNameW(NULL, program, PATH_MAX);
    swprintf(word, 16, L"%d", number);
    _wputenv_s(L"BLOCHCL_TEST_NUMBER", word);
    return _wspawnl(_P_WAIT, program, L"test", NULL) == 0;
}

int run_tests(const char *suite_name, void (*set_up)(void))
{
    static TCase all;
    setvbuf(stdout, NULL, _IONBF, 0);
    tcase_add_checked_fixture(&all, set_up, NULL);
    add_tests(&all);
    const char *chosen = getenv("BLOCHCL_TEST_NUMBER");
    int count = 0, failed = 0;
    for (size_t t = 0; t < all.test_count; t++) {
        for (int i = all.tests[t].first; i < all.tests[t].end; i++, count++) {
            snprintf(test_name, sizeof test_name, "%s[%d]", all.tests[t].name, i);
            if (chosen && atoi(chosen) == count) {
                return !passes(&all, all.tests[t].run, i);
            }
            if (!chosen && !passes_in_a_process(count)) {
                printf("%s failed; BLOCHCL_TEST_NUMBER=%d runs it alone\n", test_name, count);
                failed++;
            }
        }
    }
    printf("%s: %d of %d tests failed\n", suite_name, failed, count);
    return failed;
}

void remove_folder(const char *path)
{
    wchar_t *wide = wide_path(path);
    RemoveDirectoryW(wide);
    free(wide);
}

bool limit_file_size(size_t bytes)
{
    (void)bytes;
    return false;
}

int setenv(const char *name, const char *value, int replace)
{
    wchar_t *wide_name = wide_from_utf8(name), *wide_value = wide_from_utf8(value);
    const int status = replace || !getenv(name) ? _wputenv_s(wide_name, wide_value) : 0;
    free(wide_name);
    free(wide_value);
    return status;
}

int unsetenv(const char *name)
{
    return setenv(name, "", 1);
}
