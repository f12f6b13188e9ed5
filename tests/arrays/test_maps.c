#include "arrays/examples.h"

#include "formats/array/nifti.h"
#include "formats/array/resample.h"
#include "formats/array_files.h"
#include "formats/spin_files.h"

static Spins spins;
static double ramp[64];

/* x = 0, 1 mm; df = 10, 20 Hz; y = 0, 1, 2 mm. */
static void make_spins(void)
{
    const double positions[] = {0, 1e-3, 2e-3};
    spins_init(&spins);
    assert_ok(spins_sweep(&spins, PARAM_X, unit_si(DIM_LENGTH), positions, 2, &report));
    assert_ok(
        spins_sweep(&spins, PARAM_DF, unit_si(DIM_FREQUENCY), (double[]){10, 20}, 2, &report));
    assert_ok(spins_sweep(&spins, PARAM_Y, unit_si(DIM_LENGTH), positions, 3, &report));
    for (size_t i = 0; i < COUNT_OF(ramp); i++) {
        ramp[i] = (double)i + 1;
    }
}

static void free_spins(void)
{
    spins_free(&spins);
}

static bool map_file(const char *param, const char *name, size_t channels)
{
    char request[1200];
    snprintf(request, sizeof request, "%s=%s", param, scratch_path(name).text);
    const SpinContext context = {&(Settings){0}, {GAMMA_PROTON, 3}, channels, 0};
    return spins_read_map(request, &context, &spins, &report);
}

static bool map_array(const char *param, Array array, size_t channels)
{
    array.real = ramp;
    assert_ok(arrays_write(scratch_path("map.npy").text, &array, 1, &report));
    return map_file(param, "map.npy", channels);
}

static double value_at(int param, size_t x, size_t df, size_t y)
{
    return field_at(&spins.fields[param], (size_t[MAX_AXES]){x, df, y}, spins.grid.rank);
}

static const Array spatial = {.rank = 2, .shape = {2, 3}};

START_TEST(a_bare_map_spans_the_spatial_axes_beside_other_sweeps)
{
    assert_ok(map_array("T1 [ms]", spatial, 1));
    assert_near(value_at(PARAM_T1, 1, 0, 1), 5e-3, 1e-18);
    assert_near(value_at(PARAM_T1, 1, 1, 1), 5e-3, 1e-18);
    ck_assert_str_eq(warnings, "");
}

START_TEST(a_bare_map_may_span_the_whole_grid)
{
    assert_ok(map_array("m0", (Array){.rank = 4, .shape = {2, 2, 3, 1}}, 1));
    assert_near(value_at(PARAM_M0, 1, 1, 0), 10, 0);
}

START_TEST(a_map_without_a_unit_is_si_with_a_warning)
{
    assert_ok(map_array("vz", spatial, 1));
    assert_near(value_at(PARAM_VZ, 0, 0, 2), 3, 0);
    ck_assert_ptr_nonnull(strstr(warnings, "from 1 to 6, are taken as m/s"));
}

START_TEST(nan_and_a_relaxation_time_of_0_skip_their_voxels)
{
    ramp[0] = NAN;
    ramp[2] = 0;
    assert_ok(map_array("t2[s]", spatial, 1));
    Spin spin;
    ck_assert(!spins_get(&spins, 0, 1, &spin) && spins_get(&spins, 1, 1, &spin) &&
              !spins_get(&spins, 2, 1, &spin));
    ck_assert_ptr_nonnull(strstr(warnings, "t2 is 0 in 1 of its voxels"));
}

START_TEST(channels_are_the_first_or_the_last_axis)
{
    const Array first = {.rank = 3, .shape = {4, 2, 3}, .imaginary = ramp + 30};
    const Array last = {.rank = 3, .shape = {2, 3, 4}, .imaginary = ramp + 30};
    assert_ok(map_array("b1-scale", _i ? last : first, 4));
    const double expected = 1 + (_i ? 4 * 4 + 2 : 2 * 6 + 4);
    assert_near(value_at(PARAM_SENSITIVITY + 4, 1, 0, 1), expected, 0);
    assert_near(value_at(PARAM_SENSITIVITY + 5, 1, 0, 1), expected + 30, 0);
}

START_TEST(one_channel_can_be_mapped_alone)
{
    assert_ok(map_array("b1-scale-3[%]", spatial, 4));
    assert_near(value_at(PARAM_SENSITIVITY + 4, 0, 0, 1), 0.02, 1e-17);
    assert_near(value_at(PARAM_SENSITIVITY + 2, 0, 0, 1), 1, 0);
    assert_refused(map_array("b1-scale-3", spatial, 4), "already given");
    assert_refused(map_array("b1-scale-5", spatial, 4), "from 1 to 4");
}

START_TEST(maps_that_do_not_fit_are_refused)
{
    assert_refused(map_array("m0", (Array){.rank = 2, .shape = {3, 2}}, 1),
                   "shape (3, 2), and the grid has (2, 3) in x, y");
    assert_refused(map_array("x[mm]", spatial, 1), "x is already swept");
    assert_refused(map_array("t3", spatial, 1), "unknown spin parameter");
    assert_refused(map_array("t1[mm]", spatial, 1), "does not fit");
    assert_refused(map_array("b1-scale", spatial, 2), "axis of 2 channels");
    assert_refused(map_array("m0", (Array){.rank = 2, .shape = {2, 3}, .imaginary = ramp}, 1),
                   "complex");
    assert_refused(spins_read_map("map.npy", &(SpinContext){0}, &spins, &report), "PARAM=FILE");
    ramp[1] = -1;
    assert_refused(map_array("t2[s]", spatial, 1), "above 0");
}

START_TEST(an_ambiguous_channel_axis_is_refused)
{
    spins_free(&spins);
    assert_ok(spins_sweep(&spins, PARAM_Z, unit_si(DIM_LENGTH), ramp, 2, &report));
    assert_refused(map_array("b1-scale", (Array){.rank = 2, .shape = {2, 2}}, 2),
                   "first or the last axis");
}

START_TEST(resampling_through_an_oblique_affine_keeps_a_linear_field)
{
    const double affine[3][4] = {
        {3e-3, -1e-3, 0, -3e-3}, {1e-3, 3e-3, 1e-3, -5e-3}, {0, 5e-4, -2e-3, 2e-3}};
    double field[4 * 4 * 4];
    for (int i = 0; i < 64; i++) {
        const int index[4] = {i / 16, i / 4 % 4, i % 4, 1};
        field[i] = 0;
        for (int k = 0; k < 4; k++) {
            field[i] += (1e3 * affine[0][k] - 7e3 * affine[1][k] + 2e3 * affine[2][k]) * index[k];
        }
    }
    assert_ok(spins_set(&spins, PARAM_Z, -1e-3, &report));
    size_t count = 0;
    double *values =
        volume_resample(&(Volume){field, {4, 4, 4}, 1, affine, false}, &spins, &count, &report);
    ck_assert_uint_eq(count, 6);
    for (int i = 0; i < 6; i++) {
        const int x = i / 3;
        assert_near(values[i], x - 7 * (i % 3) - 2, 1e-12);
    }
    free(values);
}

/* One row of 2 voxels along y, at x = 0 and y = -0.25 and 0.75 mm. */
static void write_image(double first, double second)
{
    const NiftiImage image = {.rank = 2,
                              .shape = {1, 2},
                              .origin = {0, -0.25e-3, 0},
                              .step = {1e-3, 1e-3, 1e-3},
                              .values = &(Store){.memory = (double[]){first, second}},
                              .to_fortran = {.rank = 1, .shape = {2}}};
    assert_ok(nifti_write(scratch_path("map.nii").text, &image, &(Variables){0}, &report));
}

START_TEST(a_nifti_map_is_interpolated_and_nan_outside)
{
    write_image(100, 200);
    assert_ok(map_file("t1[ms]", "map.nii", 1));
    assert_near(value_at(PARAM_T1, 0, 1, 0), 0.125, 1e-12);
    assert_near(value_at(PARAM_T1, 0, 1, 1), 0.2, 1e-12);
    ck_assert(isnan(value_at(PARAM_T1, 0, 0, 2)) && isnan(value_at(PARAM_T1, 1, 0, 0)));
    assert_ok(spins_set(&spins, PARAM_Z, 1, &report));
    assert_refused(map_file("m0", "map.nii", 1), "no value at any voxel");
}

START_TEST(a_nifti_mask_takes_the_nearest_voxel)
{
    write_image(0, 1);
    assert_ok(map_file("mask", "map.nii", 1));
    ck_assert(value_at(PARAM_MASK, 0, 0, 0) == 0 && value_at(PARAM_MASK, 0, 0, 1) == 1);
}

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, make_spins, free_spins);
    tcase_add_test(tests, a_bare_map_spans_the_spatial_axes_beside_other_sweeps);
    tcase_add_test(tests, a_bare_map_may_span_the_whole_grid);
    tcase_add_test(tests, a_map_without_a_unit_is_si_with_a_warning);
    tcase_add_test(tests, nan_and_a_relaxation_time_of_0_skip_their_voxels);
    tcase_add_loop_test(tests, channels_are_the_first_or_the_last_axis, 0, 2);
    tcase_add_test(tests, one_channel_can_be_mapped_alone);
    tcase_add_test(tests, maps_that_do_not_fit_are_refused);
    tcase_add_test(tests, an_ambiguous_channel_axis_is_refused);
    tcase_add_test(tests, resampling_through_an_oblique_affine_keeps_a_linear_field);
    if (is_built_in("map.nii")) {
        tcase_add_test(tests, a_nifti_map_is_interpolated_and_nan_outside);
        tcase_add_test(tests, a_nifti_mask_takes_the_nearest_voxel);
    }
}
