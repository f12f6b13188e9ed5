#include "formats/array_files.h"
#include "text/reading.h"

static double counting[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12};
static double zeros[12];

static Path save(const char *name, const Array *arrays, size_t count)
{
    const Path path = scratch_path(name);
    assert_ok(arrays_write(path.text, arrays, count, &report));
    return path;
}

START_TEST(a_bare_complex_vector_is_a_shape_until_it_gets_a_unit)
{
    const Array rf = {
        .name = "data", .rank = 1, .shape = {3}, .real = counting, .imaginary = counting + 3};
    const Path path = save("w.npy", &rf, 1);
    assert_ok(load(path.text, NULL, NULL));
    ck_assert(loaded.b1[2] == 3 + 6 * I && unscaled.amplitude);
    assert_refused(load(path.text, "columns", "gz [T/m]"), "is complex");
    assert_ok(load(path.text, "columns", "b1 [T]"));
    ck_assert(loaded.count == 3 && loaded.b1[2] == 3 + 6 * I && unscaled.duration &&
              !unscaled.amplitude);
}

START_TEST(a_bare_matrix_is_read_along_either_side)
{
    Array matrix = {
        .name = "data", .rank = 2, .shape = {4, 3}, .real = counting, .imaginary = zeros};
    assert_ok(load(save("w.npy", &matrix, 1).text, "columns", "t [s],-,gz [T/m]"));
    ck_assert(loaded.count == 4 && loaded.samples[1].dt == 3 && loaded.samples[1].gradient[2] == 6);
    matrix.shape[0] = 3;
    matrix.shape[1] = 4;
    const Path path = save("w.npy", &matrix, 1);
    assert_ok(load(path.text, "columns", "t [s],-,gz [T/m]"));
    ck_assert(loaded.count == 4 && loaded.samples[1].dt == 1 &&
              loaded.samples[1].gradient[2] == 10);
    assert_refused(load(path.text, "columns", "t [s],gz [T/m]"), "3 by 4, and 2 columns");
}

START_TEST(a_written_npy_says_how_to_read_it_back)
{
    Waveform original = random_waveform(1);
    const Path path = scratch_path("w.npy");
    assert_ok(waveform_write(path.text, &original, PROTON, &report));
    assert_warned("--columns \"t[s],dt[s],b1_re[T]");
    *strrchr(warnings, '"') = '\0';
    assert_ok(load(path.text, "columns", strchr(warnings, '"') + 1));
    assert_same_waveform(&loaded, &original);
    waveform_free(&original);
}

static const struct {
    const char *name;
    bool built;
} containers[] = {
    {"w.npz", BLOCHCL_HAVE_ZIP}, {"w.mat", BLOCHCL_HAVE_MATIO}, {"w.h5", BLOCHCL_HAVE_HDF5}};

START_TEST(a_written_file_reads_back_bit_for_bit)
{
    Waveform original = random_waveform(2);
    const Path path = scratch_path(containers[_i].name);
    assert_ok(waveform_write(path.text, &original, PROTON, &report));
    assert_ok(load(path.text, NULL, NULL));
    assert_same_waveform(&loaded, &original);
    waveform_free(&original);
}

START_TEST(known_names_give_channels_axes_and_a_single_dt)
{
    const Array arrays[] = {
        {.name = "rf",
         .unit = "T",
         .rank = 2,
         .shape = {4, 2},
         .real = counting,
         .imaginary = counting + 1},
        {.name = "g", .unit = "T/m", .rank = 2, .shape = {3, 4}, .real = counting},
        {.name = "dt", .unit = "s", .rank = 2, .shape = {1, 1}, .real = counting + 4}};
    assert_ok(load(save(containers[_i].name, arrays, 3).text, NULL, NULL));
    ck_assert(loaded.count == 4 && loaded.channels == 2 && loaded.b1[3] == 4 + 5 * I);
    ck_assert(loaded.samples[3].dt == 5 && loaded.samples[1].gradient[2] == 10);
}

START_TEST(other_names_and_missing_units_must_be_given)
{
    const Array arrays[] = {{.name = "sinc", .rank = 2, .shape = {1, 4}, .real = counting},
                            {.name = "g", .rank = 2, .shape = {4, 1}, .real = counting},
                            {.name = "df", .rank = 1, .shape = {3}, .real = counting}};
    const Path path = save(containers[_i].name, arrays, 3);
    assert_refused(load(path.text, NULL, NULL), "cannot tell what \"sinc\" holds");
    assert_refused(load(path.text, "variables", "b1=sinc,gz=g[G/cm]"), "the unit is missing");
    assert_refused(load(path.text, "variables", "g[G/cm]"), "on no stated axis");
    assert_refused(load(path.text, "variables", "b1=sinc[G],df[Hz]"), "has 3 values");
    assert_ok(load(path.text, "variables", "b1=sinc[G], gz [G/cm] = g"));
    assert_near(creal(loaded.b1[3]), 4e-4, 1e-19);
    assert_near(loaded.samples[3].gradient[2], 0.04, 1e-17);
    assert_warned("\"df\" is left out");
}

START_TEST(a_real_matrix_is_never_taken_for_channels_in_silence)
{
    Array rf = {.name = "rf", .rank = 2, .shape = {4, 2}, .real = counting};
    const Path path = save(containers[_i].name, &rf, 1);
    assert_ok(load(path.text, "variables", "b1_re=rf:1,b1_im=rf:2"));
    ck_assert(loaded.channels == 1 && loaded.b1[1] == 3 + 4 * I);
    assert_ok(load(path.text, "variables", "b1_re=rf"));
    ck_assert(loaded.channels == 2 && !*warnings);
    assert_refused(load(path.text, "variables", "b1=rf:3"), "has 2 columns");
    assert_ok(load(path.text, NULL, NULL));
    assert_warned("may be one complex pulse");
    rf = (Array){.name = "waveform",
                 .rank = 2,
                 .shape = {4, 3},
                 .real = (double[]){0, 1, 1, 90, 2, 3, 0, 1, 1, 0, 0, 1}};
    assert_ok(load(save(containers[_i].name, &rf, 1).text, "dt", "1ms"));
    ck_assert(loaded.channels == 1 && loaded.b1[1] == 2 * I && loaded.samples[1].dt == 3e-3);
    assert_warned("FID-A matrix");
}

START_TEST(a_newer_version_is_refused)
{
    const Array version = {
        .name = "blochcl_waveform_version", .rank = 1, .shape = {1}, .real = counting + 1};
    assert_refused(load(save(containers[_i].name, &version, 1).text, NULL, NULL),
                   "format version 2");
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_bare_complex_vector_is_a_shape_until_it_gets_a_unit);
    tcase_add_test(tests, a_bare_matrix_is_read_along_either_side);
    tcase_add_test(tests, a_written_npy_says_how_to_read_it_back);
    for (int i = 0; i < (int)COUNT_OF(containers); i++) {
        if (containers[i].built) {
            tcase_add_loop_test(tests, a_written_file_reads_back_bit_for_bit, i, i + 1);
            tcase_add_loop_test(tests, known_names_give_channels_axes_and_a_single_dt, i, i + 1);
            tcase_add_loop_test(tests, other_names_and_missing_units_must_be_given, i, i + 1);
            tcase_add_loop_test(tests, a_real_matrix_is_never_taken_for_channels_in_silence, i,
                                i + 1);
            tcase_add_loop_test(tests, a_newer_version_is_refused, i, i + 1);
        }
    }
}
