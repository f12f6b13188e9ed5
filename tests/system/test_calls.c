/* Every system's version of host/system/ keeps the same promises. */
#include "support/support.h"

#include "formats/text/decode.h"
#include "model/number.h"
#include "system/digest.h"
#include "system/disk.h"
#include "system/files.h"
#include "system/output.h"
#include "system/unicode.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#define ODD "Größe и 脉冲 🧲"

static void assert_holds(const char *path, const char *expected)
{
    Bytes bytes;
    assert_ok(file_read(path, 100, &bytes, &report));
    ck_assert_str_eq(bytes.data, expected);
    free(bytes.data);
}

static void check_name(void *count, const char *name)
{
    ck_assert_str_eq(name, ODD);
    ++*(size_t *)count;
}

START_TEST(names_and_contents_keep_their_bytes)
{
    assert_ok(folder_make(scratch_path(ODD "/a/b").text, &report));
    const Path path = scratch_path(ODD "/a/b/" ODD);
    assert_ok(output_write_whole(path.text, "a\nb\r\n\x1Az", 7, &report));
    assert_holds(path.text, "a\nb\r\n\x1Az");
    ck_assert(path_status(path.text).kind == PATH_ORDINARY && path_status(path.text).size == 7);
    ck_assert(path_status(scratch_path(ODD).text).kind == PATH_FOLDER);
    size_t count = 0;
    folder_list(scratch_path(ODD "/a/b").text, check_name, &count);
    ck_assert_uint_eq(count, 1);
}

START_TEST(a_long_name_is_not_cut_within_a_letter)
{
    char name[256] = "";
    for (size_t i = 0; i < 70; i++) {
        memcpy(name + 3 * i, "脉", 4);
    }
    Output output;
    assert_ok(output_open(&output, scratch_path(name).text, &report));
    ck_assert(utf8_is_valid(path_name(output.temporary)));
    assert_ok(output_commit(&output, &report));
}

START_TEST(an_open_file_keeps_its_identity_when_it_is_renamed)
{
    const Path first = scratch_file("first", "1"), other = scratch_file("other", "2");
    const int descriptor = open(first.text, O_RDWR);
    const uint64_t identity = descriptor_status(descriptor).identity;
    ck_assert(identity != path_status(other.text).identity);
    ck_assert_int_eq(rename(first.text, other.text), 0);
    ck_assert(identity == path_status(other.text).identity);
    ck_assert(path_status(first.text).kind == PATH_ABSENT);
    close(descriptor);
    assert_holds(other.text, "1");
}

START_TEST(a_lock_bars_other_locks_but_not_reading)
{
    const Path path = scratch_file("lock", "kept");
    const int first = open(path.text, O_RDWR), second = open(path.text, O_RDWR);
    ck_assert_int_eq(file_try_lock(first), LOCK_HELD);
    assert_holds(path.text, "kept");
    ck_assert_int_eq(file_try_lock(second), LOCK_BUSY);
    close(first);
    ck_assert_int_eq(file_try_lock(second), LOCK_HELD);
    close(second);
}

START_TEST(offsets_go_past_four_gigabytes_and_leave_the_position_alone)
{
    const off_t far = ((off_t)1 << 32) + 5;
    const int descriptor = file_open_nameless(scratch_path(".").text);
    char bytes[4] = "";
    ck_assert(file_reserve(descriptor, 100) && descriptor_status(descriptor).size == 100);
    ck_assert_int_eq(pwrite(descriptor, "abc", 3, far), 3);
    ck_assert(file_reserve(descriptor, 100) &&
              descriptor_status(descriptor).size == (size_t)far + 3);
    ck_assert_int_eq(pread(descriptor, bytes, 3, far + 1), 2);
    ck_assert_str_eq(bytes, "bc");
    ck_assert_int_eq(pread(descriptor, bytes, 3, far + 3), 0);
    ck_assert_int_eq(lseek(descriptor, 0, SEEK_CUR), 0);
    close(descriptor);
    ck_assert_uint_eq(scratch_file_count(), 0);
}

static bool count_file(void *count, const char *path)
{
    ck_assert(path_status(path).kind == PATH_ORDINARY);
    return ++*(size_t *)count > 0;
}

START_TEST(wildcards_find_files_but_not_folders_or_hidden_ones)
{
    static const struct {
        const char *pattern;
        size_t count;
    } cases[] = {{"*", 3},     {"*.csv", 2},    {"a?.csv", 1}, {"[a-b]*", 3}, {"[!a]*", 1},
                 {"*/*.x", 1}, {"*a*1*csv", 1}, {".*v", 1},    {"none/*", 0}, {"*.cs", 0}};
    assert_ok(folder_make(scratch_path("[in]/folder.csv").text, &report));
    static const char *const files[] = {"[in]/a1.csv", "[in]/a22.csv", "[in]/b.txt", "[in]/.a.csv",
                                        "[in]/folder.csv/c.x"};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        scratch_file(files[i], "");
    }
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Path pattern = scratch_path("[in]/");
        const size_t literal = strlen(pattern.text);
        snprintf(pattern.text + literal, sizeof pattern.text - literal, "%s", cases[i].pattern);
        size_t count = 0;
        ck_assert(files_matching(pattern.text, literal, count_file, &count));
        ck_assert_msg(count == cases[i].count, "%s finds %zu", cases[i].pattern, count);
    }
}

START_TEST(drives_and_backslashes_count_only_on_windows)
{
    ck_assert(path_is_absolute("/a") && !path_is_absolute("a/b") && !path_is_absolute(""));
    ck_assert_str_eq(path_name("/a/b/"), "");
    ck_assert_int_eq(path_is_absolute("C:\\a"), ON_WINDOWS);
    ck_assert_str_eq(path_name("C:/a\\b"), ON_WINDOWS ? "b" : "a\\b");
    ck_assert_uint_eq(path_root_length("\\\\host\\share\\a"), ON_WINDOWS ? 13 : 0);
}

START_TEST(letter_case_folds_beyond_ascii)
{
    wchar_t letters[16];
    ck_assert(utf8_fold_case("ÄИz", letters) && wcscmp(letters, L"äиz") == 0);
    ck_assert(!utf8_fold_case("\xC4z", letters) && !utf8_is_valid("\xC4z"));
}

/* The examples of RFC 1321 and FIPS 180. */
START_TEST(digests_are_the_standard_ones)
{
    ck_assert_str_eq(digest_by(DIGEST_MD5, "abc", 3).text, "900150983cd24fb0d6963f7d28e17f72");
    ck_assert_str_eq(digest_by(DIGEST_SHA1, "abc", 3).text,
                     "a9993e364706816aba3e25717850c26c9cd0d89d");
    Digest digest;
    assert_ok(digest_file(scratch_file("abc", "abc").text, &digest, &report));
    ck_assert_str_eq(digest.text,
                     "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
}

START_TEST(text_decodes_without_the_systems_converters)
{
    static const struct {
        const char *bytes;
        size_t size;
        const char *text; /* NULL: refused */
    } cases[] = {{"\xFF\xFE\xB5\0\x12\x22\x3E\xD8\xF2\xDD", 10, "µ−🧲"},
                 {"\0\0\xFE\xFF\0\1\xF9\xF2", 8, "🧲"},
                 {"\x80\x96\x9F\xB5\x81", 5, "€–Ÿµ?"},
                 {"\xFF\xFE\x3E\xD8z\0", 6, NULL},
                 {"\xFF\xFEz\0z", 5, NULL}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Bytes text;
        text_decode("t", cases[i].bytes, cases[i].size, &text, &(Report){0});
        ck_assert_pstr_eq(text.data, cases[i].text);
        free(text.data);
    }
}

START_TEST(numbers_read_as_the_compiler_reads_them)
{
    static const struct {
        const char *text;
        double value;
    } cases[] = {{"0.1", 0.1},
                 {"1.5E+3", 1.5e3},
                 {".00025e-7", .00025e-7},
                 {"12.", 12},
                 {"4.9e-324", 4.9e-324},
                 {"1e-99999999999999999999", 0},
                 {"0.00000000001e11", 1},
                 {"1.7976931348623157e308", 1.7976931348623157e308}};
    double value = NAN;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ck_assert_msg(number_parse(cases[i].text, &value) && value == cases[i].value, "%s",
                      cases[i].text);
    }
    ck_assert(!number_parse("1e99999999999999999999", &value));
    ck_assert_str_eq(number_format(-1.25e-7, 0).text, "-1.25e-07");
}

static int compare_thousands(const void *a, const void *b)
{
    return *(const int *)a / 1000 - *(const int *)b / 1000;
}

START_TEST(sorting_orders_any_count_of_items)
{
    int items[101];
    for (size_t i = 0; i < COUNT_OF(items); i++) {
        items[i] = (int)(i * 37 % 101) * 1000;
    }
    qsort(items, COUNT_OF(items), sizeof *items, compare_thousands);
    for (size_t i = 0; i < COUNT_OF(items); i++) {
        ck_assert_uint_eq(items[i], 1000 * i);
    }
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, names_and_contents_keep_their_bytes);
    tcase_add_test(tests, a_long_name_is_not_cut_within_a_letter);
    tcase_add_test(tests, an_open_file_keeps_its_identity_when_it_is_renamed);
    tcase_add_test(tests, a_lock_bars_other_locks_but_not_reading);
    tcase_add_test(tests, offsets_go_past_four_gigabytes_and_leave_the_position_alone);
    tcase_add_test(tests, wildcards_find_files_but_not_folders_or_hidden_ones);
    tcase_add_test(tests, drives_and_backslashes_count_only_on_windows);
    tcase_add_test(tests, sorting_orders_any_count_of_items);
    tcase_add_test(tests, letter_case_folds_beyond_ascii);
    if (BLOCHCL_HAVE_DIGEST) {
        tcase_add_test(tests, digests_are_the_standard_ones);
    }
    tcase_add_test(tests, text_decodes_without_the_systems_converters);
    tcase_add_test(tests, numbers_read_as_the_compiler_reads_them);
}
