#include "arrays/examples.h"

#include "formats/array/container.h"
#include "formats/array/mat_as_hdf5.h"
#include "formats/array_files.h"
#include "formats/result/record.h"
#include "formats/result_files.h"
#include "model/text.h"
#include "system/disk.h"
#include "system/files.h"

#include <fcntl.h>
#include <unistd.h>

enum { RICH_FORMATS = 5 };
static const char *const names[] = {"result.npz", "result.h5",  "result.mat", "result.nii.gz",
                                    "result.nii", "result.npy", "result.csv"};

static void assert_loads_as(const char *path, const Result *expected, bool whole)
{
    Result loaded = {0};
    assert_ok(result_load(path, &loaded, &report));
    assert_same_result(&loaded, expected, whole);
    /* A bare array does not say which axis is time, so each time counts as a voxel. */
    const size_t voxels_each = grid_voxels(&loaded.grid) / grid_voxels(&expected->grid);
    ck_assert_uint_eq(loaded.skipped, expected->skipped * voxels_each);
    result_free(&loaded);
}

static void assert_round_trip(int format, Result *result)
{
    const Path path = scratch_path(names[format]);
    assert_ok(result_save(path.text, result, &report));
    assert_loads_as(path.text, result, format < RICH_FORMATS);
    result_free(result);
}

static void assert_load_refused(const char *path, const char *words)
{
    Result loaded = {0};
    assert_refused(result_load(path, &loaded, &report), words);
    result_free(&loaded);
}

static Result line_of(const char *name, const double *values, size_t length)
{
    Result result = {0};
    assert_ok(grid_add_axis(&result.grid, name, (Unit){"mm", 1e-3}, values, length, &report));
    return result;
}

static Result several_blocks_in_a_file(void)
{
    Result result = line_of("y", NULL, 10);
    assert_ok(grid_add_axis(&result.grid, "b1-scale", (Unit){"", 1}, NULL, 3, &report));
    assert_ok(grid_add_axis(&result.grid, "x", (Unit){"m", 1}, NULL, 3010, &report));
    result_keep_in_file(&result, open(scratch_path("store").text, O_RDWR | O_CREAT, 0600), 24);
    for (size_t first = 0; first < result_size(&result); first += 900) {
        double block[900];
        for (size_t i = 0; i < COUNT_OF(block); i++) {
            block[i] = (double)(first + i);
        }
        ck_assert(result_write(&result, first, COUNT_OF(block), block, &report));
    }
    return result;
}

START_TEST(a_saved_result_comes_back)
{
    Result result = example_result();
    assert_round_trip(_i, &result);
    ck_assert(result_file_recognised(scratch_path(names[_i]).text));
}

START_TEST(a_single_propagator_comes_back)
{
    Result result = {.quantity = QUANTITY_PROPAGATOR};
    assert_ok(result_make_store(&result, NULL, &report));
    memcpy(result.store.memory, (double[]){0.1, -0.2, 1e-300, 0.4}, 4 * sizeof(double));
    assert_round_trip(_i, &result);
}

START_TEST(a_result_of_several_blocks_streams_from_its_file)
{
    Result result = several_blocks_in_a_file();
    assert_round_trip(_i, &result);
}

START_TEST(a_version_1_file_opens_whole)
{
    char path[1024];
    snprintf(path, sizeof path, VERSION_1_FILES "/%s", names[_i]);
    Result expected = example_result();
    assert_loads_as(path, &expected, true);
    result_free(&expected);
}

static bool stop(void *user, double fraction)
{
    (void)user;
    (void)fraction;
    return false;
}

START_TEST(a_long_save_can_be_interrupted_and_leaves_nothing)
{
    Result result = several_blocks_in_a_file();
    report.on_progress = stop;
    ck_assert(!result_save(scratch_path(names[_i]).text, &result, &report));
    ck_assert_int_eq(report.status, BLOCHCL_CANCELLED);
    ck_assert_uint_eq(scratch_file_count(), 1); /* the store */
    result_free(&result);
}

static bool save_within(size_t bytes, const char *path, const Result *result)
{
    limit_file_size(bytes);
    const bool ok = result_save(path, result, &report);
    limit_file_size(SIZE_MAX);
    return ok;
}

START_TEST(a_full_disk_is_reported_and_leaves_the_old_file)
{
    Result result = example_result();
    const Path path = scratch_path(names[_i]);
    assert_ok(result_save(path.text, &result, &report));
    const size_t size = path_status(path.text).size;
    const size_t limits[] = {0, 100, 128, size / 2, size - 8};
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        ck_assert_msg(!save_within(limits[i], path.text, &result), "fits in %zu", limits[i]);
        ck_assert_int_eq(report.status, BLOCHCL_SYSTEM_FAILURE);
        ck_assert_msg(strstr(report.message, names[_i]) && strstr(report.message, "space"), "%s",
                      report.message);
        ck_assert_uint_eq(scratch_file_count(), 1);
    }
    assert_loads_as(path.text, &result, false);
    result_free(&result);
}

START_TEST(a_cut_off_file_is_refused)
{
    Result result = example_result();
    const Path path = scratch_path(names[_i]);
    assert_ok(result_save(path.text, &result, &report));
    result_free(&result);
    for (size_t size = path_status(path.text).size - 70; size > 0; size /= 3) {
        ck_assert_int_eq(truncate(path.text, (off_t)size), 0);
        assert_load_refused(path.text, names[_i]);
    }
}

START_TEST(a_signal_is_one_complex_value_per_sample)
{
    Result result = example_result();
    const Path path = scratch_path(names[_i]);
    const bool is_image = strstr(names[_i], ".nii");
    ck_assert(signal_save(path.text, &result, &report) != is_image);
    result_free(&result);
    if (is_image) {
        assert_refused(signal_file_check(path.text, &report), "a signal is saved as .npy");
    } else if (strstr(names[_i], ".csv")) {
        Bytes bytes;
        assert_ok(file_read(path.text, 1000, &bytes, &report));
        ck_assert_str_eq(bytes.data, "t [ms],signal_re,signal_im\n0.004,1,2\n1.004,0,-3\n");
        free(bytes.data);
    } else {
        Array signal;
        assert_ok(
            array_read_named(path.text, _i < RICH_FORMATS ? "signal" : NULL, &signal, &report));
        ck_assert(array_size(&signal) == 2 && signal.real[0] == 1 && signal.imaginary[1] == -3);
        array_free(&signal);
        ck_assert(!result_file_recognised(path.text));
    }
}

START_TEST(a_table_has_axes_in_the_users_units)
{
    Result result = example_result();
    const Path path = scratch_path("m.csv");
    assert_ok(result_save(path.text, &result, &report));
    Bytes bytes;
    assert_ok(file_read(path.text, 100000, &bytes, &report));
    const char start[] =
        "y [mm],df [kHz],x [mm],t [ms],mx,my,mz\n2,-0.05,0,0.004,0,0.14285714285714285,";
    ck_assert_mem_eq(bytes.data, start, strlen(start));
    Result loaded = {0};
    assert_ok(result_load(path.text, &loaded, &report));
    ck_assert(loaded.grid.rank == 3 && loaded.time.length == 2 && isnan(loaded.gamma));
    ck_assert_str_eq(loaded.grid.axes[1].unit, "kHz");
    assert_near(loaded.grid.axes[1].values[1], 700, 1e-12);
    assert_near(loaded.grid.axes[2].values[3], 15e-3, 1e-17);
    free(bytes.data);
    result_free(&loaded);
    result_free(&result);
}

START_TEST(a_table_that_is_no_grid_is_refused)
{
    assert_load_refused(
        scratch_file("a.csv", "x [m],y [m],mx,my,mz\n0,0,1,1,1\n0,1,1,1,1\n1,1,1,1,1\n1,0,1,1,1\n")
            .text,
        "a.csv:4: the rows are not a whole grid");
    assert_load_refused(scratch_file("b.csv", "x,mx,my,mz\n0,1,1,1\n").text, "unit is missing");
    const Path waveform = scratch_file("c.csv", "# gives mx, my, mz\nt [us],b1_re [uT]\n0,1\n");
    assert_load_refused(waveform.text, "which has columns mx");
    ck_assert(!result_file_recognised(waveform.text));
}

START_TEST(a_newer_or_altered_file_is_refused)
{
    Result result = example_result();
    Variables variables = {0};
    const Path path = scratch_path(names[_i]);
    assert_ok(record_result(&result, &variables, &report));
    assert_ok(variables_lend(&variables, "m", "", 5, (size_t[]){4, 2, 3, 2, 3}, result.store.memory,
                             &report));
    const size_t count = variables.count;
    assert_ok(container_write(path.text, &variables, &report));
    assert_load_refused(path.text, "\"m\" is missing or does not fit");
    while (variables.count > count) {
        free(variables.items[--variables.count].text);
    }
    variables_find(&variables, "format_version")->store.memory[0] = 2;
    assert_ok(container_write(path.text, &variables, &report));
    assert_load_refused(path.text, "version 2, and this blochcl reads up to 1");
    variables_free(&variables);
    result_free(&result);
}

START_TEST(what_a_format_cannot_hold_is_refused_before_the_run)
{
    Result result = line_of("x", (double[]){0, 1, 3}, 3);
    assert_refused(result_file_check("m.txt", &result, &report), "use .npy, .csv");
    assert_refused(result_file_check("m.nii", &result, &report),
                   is_built_in("m.nii") ? "evenly spaced" : "switched off");
    for (const char *const *name = (const char *[]){"df", "t1", "t2", "m0", NULL}; *name; name++) {
        assert_ok(grid_add_axis(&result.grid, *name, (Unit){"", 1}, NULL, 400, &report));
    }
    assert_refused(result_file_check("m.nii", &result, &report),
                   is_built_in("m.nii") ? "holds 7 axes" : "switched off");
    ck_assert(result_file_check("m.mat", &result, &report) ==
              (is_built_in("m.mat") && is_built_in("m.h5")));
    assert_ok(result_file_check("m.npy", &result, &report));
    assert_ok(axis_init(&result.time, "t", (Unit){"s", 1}, NULL, 100000, &report));
    assert_refused(result_make_store(&result, scratch_path("m.npy").text, &report), "GB are free");
    result_free(&result);
}

START_TEST(a_large_result_lives_in_a_nameless_file)
{
    Result result = line_of("x", NULL, 2400);
    assert_ok(grid_add_axis(&result.grid, "y", (Unit){"m", 1}, NULL, 2400, &report));
    assert_ok(result_make_store(&result, scratch_path("m.npy").text, &report));
    ck_assert(result.store.in_file && !result.store.memory);
    ck_assert_uint_eq(scratch_file_count(), ON_WINDOWS); /* there it is only hidden */
    double last = 1;
    assert_ok(result_read(&result, result_size(&result) - 1, 1, &last, &report));
    ck_assert(last == 0);
    result_free(&result);
}

START_TEST(a_tables_columns_may_come_in_any_order)
{
    const Path path = scratch_file("m.csv", "mz,y [m],my,mx,x [m]\n3,0,2,1,7\n6,1,5,4,7\n"
                                            "9,0,8,7,8\n12,1,11,10,8\n");
    Result result = {0};
    ck_assert(result_file_recognised(path.text));
    assert_ok(result_load(path.text, &result, &report));
    ck_assert_str_eq(result.grid.axes[0].name, "x");
    for (size_t i = 0; i < 12; i++) {
        ck_assert(result.store.memory[i] == (double)i + 1);
    }
    result_free(&result);
}

static void ask_for_floats(Result *result)
{
    Setting dtype = {"dtype", "float32", "--dtype"};
    assert_ok(result_set_dtype(result, &(Settings){&dtype, 1, 1}, &report));
}

/* The values are whole and under 2^24, so floats hold them exactly. */
START_TEST(float32_halves_the_file_and_comes_back)
{
    Result result = several_blocks_in_a_file();
    ask_for_floats(&result);
    const size_t values = result_size(&result);
    assert_round_trip(_i, &result);
    ck_assert_uint_lt(path_status(scratch_path(names[_i]).text).size, 4 * values + 200000);
}

START_TEST(a_large_result_is_saved_as_npy_again_and_again)
{
    const Path paths[] = {scratch_path("a.npy"), scratch_path("b.npy")};
    Result result = line_of("x", NULL, 2400);
    assert_ok(grid_add_axis(&result.grid, "y", (Unit){"m", 1}, NULL, 2400, &report));
    ask_for_floats(&result);
    assert_ok(result_make_store(&result, paths[0].text, &report));
    const size_t last = result_size(&result) - 1;
    assert_ok(result_write(&result, last, 1, &(double){0.1}, &report));
    for (int i = 0; i < 2; i++) {
        assert_ok(result_save(paths[i].text, &result, &report));
        ck_assert_uint_eq(path_status(paths[i].text).size, 128 + 4 * (last + 1));
    }
    ck_assert(path_status(paths[0].text).identity != path_status(paths[1].text).identity);
    result_free(&result);
    ck_assert_uint_eq(scratch_file_count(), 2);
    for (int i = 0; i < 2; i++) {
        double value = 0;
        assert_ok(result_load(paths[i].text, &result, &report));
        assert_ok(result_read(&result, last, 1, &value, &report));
        ck_assert(value == (double)0.1F);
        result_free(&result);
    }
}

/* matio, which reads it back, shares no code with the writer. */
START_TEST(a_version_7_3_mat_file_holds_the_whole_result)
{
    Result result = example_result();
    const Path path = scratch_path("m.mat");
    Variables variables = {0};
    Output output;
    assert_ok(variables_lend(&variables, "m", "", 5, (size_t[]){3, 2, 4, 2, 3}, result.store.memory,
                             &report));
    assert_ok(record_result(&result, &variables, &report));
    assert_ok(output_open(&output, path.text, &report));
    assert_ok(mat_write_as_hdf5(&output, &variables, &report) && output_commit(&output, &report));
    assert_loads_as(path.text, &result, true);
    variables_free(&variables);
    result_free(&result);
}

void add_tests(TCase *tests)
{
    for (int i = 0; i < (int)COUNT_OF(names); i++) {
        if (!is_built_in(names[i])) {
            continue;
        }
        tcase_add_loop_test(tests, a_saved_result_comes_back, i, i + 1);
        tcase_add_loop_test(tests, a_single_propagator_comes_back, i, i + 1);
        tcase_add_loop_test(tests, a_result_of_several_blocks_streams_from_its_file, i, i + 1);
        if (limit_file_size(SIZE_MAX)) {
            tcase_add_loop_test(tests, a_full_disk_is_reported_and_leaves_the_old_file, i, i + 1);
        }
        tcase_add_loop_test(tests, a_cut_off_file_is_refused, i, i + 1);
        tcase_add_loop_test(tests, a_signal_is_one_complex_value_per_sample, i, i + 1);
        if (!strstr(names[i], ".npy")) { /* which the kernel copies in one step */
            tcase_add_loop_test(tests, a_long_save_can_be_interrupted_and_leaves_nothing, i, i + 1);
        }
        if (!strstr(names[i], ".csv")) {
            tcase_add_loop_test(tests, float32_halves_the_file_and_comes_back, i, i + 1);
        }
        if (i < 4) {
            tcase_add_loop_test(tests, a_version_1_file_opens_whole, i, i + 1);
        }
        if (i < 3) {
            tcase_add_loop_test(tests, a_newer_or_altered_file_is_refused, i, i + 1);
        }
    }
    tcase_add_test(tests, a_table_has_axes_in_the_users_units);
    tcase_add_test(tests, a_tables_columns_may_come_in_any_order);
    tcase_add_test(tests, a_table_that_is_no_grid_is_refused);
    tcase_add_test(tests, what_a_format_cannot_hold_is_refused_before_the_run);
    tcase_add_test(tests, a_large_result_lives_in_a_nameless_file);
    tcase_add_test(tests, a_large_result_is_saved_as_npy_again_and_again);
    if (is_built_in("m.mat") && is_built_in("m.h5")) {
        tcase_add_test(tests, a_version_7_3_mat_file_holds_the_whole_result);
    }
}
