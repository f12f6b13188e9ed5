#include "picture.h"

#if BLOCHCL_HAVE_CAIRO
#include "model/text.h"
#include "system/files.h"

#include <stdlib.h>

static const char *const names[] = {"m.png", "m.SVG", "m.pdf"};

static void ramp(const double *at, double *m)
{
    m[0] = at[0];
    m[1] = at[1];
}

static void make_image(void)
{
    sweep(&result, "x", 0, 1, 30);
    sweep(&result, "y", 0, 1, 30);
    fill(&result, ramp);
}

static bool file_holds(const char *path, const char *words)
{
    Bytes bytes = {0};
    assert_ok(file_read(path, 1U << 26, &bytes, &report));
    const bool found = memmem(bytes.data, bytes.size, words, strlen(words)) != NULL;
    free(bytes.data);
    return found;
}

START_TEST(the_extension_picks_the_format)
{
    static const char *const marks[][2] = {
        {"\x89PNG", "IEND"}, {"<svg", "</svg>"}, {"%PDF-", "%%EOF"}};
    make_image();
    const Path path = scratch_path(names[_i]);
    assert_ok(plot_result(path.text, &result, &settings, &report));
    ck_assert(file_holds(path.text, marks[_i][0]) && file_holds(path.text, marks[_i][1]));
    ck_assert_str_eq(warnings, "");
    assert_refused(plot_result_check("m.jpg", &result, &settings, &report), ".png, .svg or .pdf");
}
END_TEST

START_TEST(a_title_stays_text_in_svg)
{
    make_image();
    set_option("title", "<script>a & b</script> %s \xFF\x01 µ");
    const Path path = scratch_path("m.svg");
    assert_ok(plot_result(path.text, &result, &settings, &report));
    ck_assert(file_holds(path.text,
                         "<title>&lt;script&gt;a &amp; b&lt;/script&gt; %s \uFFFD  µ</title>"));
    ck_assert(!file_holds(path.text, "<script"));
}
END_TEST

START_TEST(a_long_title_wraps_within_the_figure)
{
    make_image();
    draw();
    const size_t top = picture.frames[0].top;
    char title[1000] = "";
    for (int i = 0; i < 300; i++) {
        text_append_to(title, sizeof title, _i ? "Wµ" : "Wµ ");
    }
    set_option("title", title);
    draw();
    ck_assert_uint_gt(picture.frames[0].top, top + 100);
}
END_TEST

START_TEST(a_full_disk_leaves_the_old_file)
{
    make_image();
    const Path path = scratch_file(names[_i], "the old figure");
    limit_file_size(2000);
    const bool written = plot_result(path.text, &result, &settings, &report);
    limit_file_size(SIZE_MAX);
    ck_assert(!written && report.status == BLOCHCL_SYSTEM_FAILURE);
    ck_assert(file_holds(path.text, "the old figure"));
    ck_assert_uint_eq(scratch_file_count(), 1);
}
END_TEST

START_TEST(a_result_that_cannot_be_read_leaves_the_old_file)
{
    sweep(&result, "x", 0, 1, 30);
    result_keep_in_file(&result, -1, 0);
    const Path path = scratch_file("m.png", "the old figure");
    ck_assert(!plot_result(path.text, &result, &settings, &report));
    ck_assert(file_holds(path.text, "the old figure"));
}
END_TEST

START_TEST(a_machine_without_fonts_gets_a_figure_and_a_warning)
{
    setenv("FONTCONFIG_FILE", scratch_file("fonts.conf", "<fontconfig></fontconfig>").text, 1);
    make_image();
    draw();
    ck_assert_uint_eq(picture.frame_count, 3);
    ck_assert_ptr_nonnull(strstr(warnings, "no font"));
}
END_TEST
#endif

START_TEST(only_png_svg_and_pdf_are_figures)
{
    ck_assert(plot_is_figure("a/b.PNG") && plot_is_figure("b.svg") && plot_is_figure("b.pdf"));
    ck_assert(!plot_is_figure("b.npy") && !plot_is_figure("png") && !plot_is_figure("b.png/c"));
}
END_TEST

void add_tests(TCase *tests)
{
    add_fixtures(tests);
    tcase_add_test(tests, only_png_svg_and_pdf_are_figures);
#if BLOCHCL_HAVE_CAIRO
    tcase_add_loop_test(tests, the_extension_picks_the_format, 0, COUNT_OF(names));
    tcase_add_test(tests, a_title_stays_text_in_svg);
    tcase_add_loop_test(tests, a_long_title_wraps_within_the_figure, 0, 2);
    if (limit_file_size(SIZE_MAX)) {
        tcase_add_loop_test(tests, a_full_disk_leaves_the_old_file, 0, COUNT_OF(names));
    }
    tcase_add_test(tests, a_result_that_cannot_be_read_leaves_the_old_file);
    if (!BLOCHCL_HAVE_FONT) {
        tcase_add_test(tests, a_machine_without_fonts_gets_a_figure_and_a_warning);
    }
#endif
}
