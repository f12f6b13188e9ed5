#include "support/support.h"

#include "model/text.h"
#include "support/runner.h"
#include "system/disk.h"
#include "system/files.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

Report report;
char warnings[8192];

static Path scratch;
static bool data_missing;

static Path join(const char *folder, const char *name)
{
    Path path = {""};
    text_append_to(path.text, sizeof path.text, "%s/%s", folder, name);
    return path;
}

Path scratch_path(const char *name)
{
    return join(scratch.text, name);
}

Path scratch_file(const char *name, const char *content)
{
    const Path path = scratch_path(name);
    FILE *file = fopen(path.text, "wb");
    ck_assert_msg(file && fputs(content, file) >= 0 && fclose(file) == 0, "cannot write %s",
                  path.text);
    return path;
}

Path data_path(const char *name)
{
    const char *folder = getenv("BLOCHCL_TEST_DATA");
    return join(folder ? folder : BLOCHCL_SOURCE_DIR "/../shared/data", name);
}

bool have_shared_data(void)
{
    data_missing = path_status(data_path("SOURCES.tsv").text).kind == PATH_ABSENT;
    return !data_missing;
}

bool opencl_is_expected(void)
{
    return !BLOCHCL_TESTS_WITHOUT_OPENCL;
}

void check_refused(bool failed, const char *words, const char *file, int line)
{
    ck_assert_msg(failed, "%s:%d: accepted, but should be refused with \"%s\"", file, line, words);
    ck_assert_msg(report.status == BLOCHCL_BAD_INPUT && strstr(report.message, words),
                  "%s:%d: expected bad input with \"%s\", got status %d and \"%s\"", file, line,
                  words, report.status, report.message);
}

void check_near(double actual, double expected, double tolerance, const char *what,
                const char *file, int line)
{
    /* Check logs every passed assertion, which is too slow for a whole grid. */
    if (!(fabs(actual - expected) <= tolerance)) {
        ck_abort_msg("%s:%d: %s is %.12g, not %.12g within %g", file, line, what, actual, expected,
                     tolerance);
    }
}

static void collect_warning(void *user, const char *message)
{
    (void)user;
    text_append_to(warnings, sizeof warnings, "%s\n", message);
}

/* Links are removed, not followed. */
static void remove_item(void *folder, const char *name)
{
    Path path = join(folder, name);
    if (unlink(path.text) != 0) {
        folder_list(path.text, remove_item, path.text);
        remove_folder(path.text);
    }
}

static void count_item(void *count, const char *name)
{
    (void)name;
    ++*(size_t *)count;
}

size_t scratch_file_count(void)
{
    size_t count = 0;
    folder_list(scratch.text, count_item, &count);
    return count;
}

static void start_test(void)
{
    report = (Report){.on_warning = collect_warning};
    warnings[0] = '\0';
    folder_list(scratch.text, remove_item, scratch.text);
}

static bool make_scratch(void)
{
    char *folder = temporary_folder();
    bool made = false;
    for (unsigned attempt = 0; folder && !made && (attempt == 0 || errno == EEXIST); attempt++) {
        snprintf(scratch.text, sizeof scratch.text, "%s/blochcl-test-%d-%u", folder, (int)getpid(),
                 attempt);
        made = mkdir(scratch.text, 0700) == 0;
    }
    free(folder);
    return made;
}

int main(int count, char **arguments)
{
    (void)count;
    if (!make_scratch()) {
        perror(scratch.text);
        return EXIT_FAILURE;
    }
    int failed = run_tests(path_name(arguments[0]), start_test);
    folder_list(scratch.text, remove_item, scratch.text);
    remove_folder(scratch.text);
    if (data_missing && getenv("BLOCHCL_TEST_DATA")) {
        puts("BLOCHCL_TEST_DATA names a folder that has no SOURCES.tsv.");
        failed++;
    } else if (data_missing && !getenv("BLOCHCL_TEST_NUMBER")) {
        puts("Skipped the comparisons with other tools' files; BLOCHCL_TEST_DATA names their "
             "folder.");
    }
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
