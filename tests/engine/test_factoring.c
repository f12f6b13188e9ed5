#include "rig.h"

#include <stdlib.h>

/* Random sub-pulses under a z gradient, with blips along x and y between them. The blips are so
 * large that the profile is too rough to interpolate. */
static void play_spokes(Random *random, int spokes)
{
    for (int spoke = 0; spoke < spokes; spoke++) {
        play(1, 1e-4, 0, random_between(random, -1e7, 1e7), random_between(random, -1e7, 1e7), 1e4);
        const size_t first = waveform.count;
        play_random_pulse(random, 300, 1, 1e5);
        for (size_t i = first; i < waveform.count; i++) {
            waveform.samples[i].gradient[0] = waveform.samples[i].gradient[1] = 0;
        }
    }
    play(2, 1e-4, 0, 3e6, -1e6, 0);
    set(PARAM_T1, 0.3);
    set(PARAM_T2, 0.03);
}

START_TEST(spokes_are_factored_in_any_order_of_axes)
{
    static const Param orders[][3] = {{PARAM_X, PARAM_Y, PARAM_Z},
                                      {PARAM_Z, PARAM_Y, PARAM_X},
                                      {PARAM_Y, PARAM_Z, PARAM_X},
                                      {PARAM_DF, PARAM_X, PARAM_Z}};
    Random random = {(uint64_t)_i};
    play_spokes(&random, 3);
    set(PARAM_Y, 0.013);
    for (int a = 0; a < 3; a++) {
        const double reach = orders[_i][a] == PARAM_DF ? 3000 : 0.1;
        sweep(orders[_i][a], -reach, 1.1 * reach, a == 0 ? 37 : a == 1 ? 61 : 29);
    }
    device_at(0)->max_allocation =
        _i % 2 ? 2 << 20 : device_at(0)->max_allocation; /* tiles that cut rows */
    ck_assert_str_eq(assert_auto_is_accurate(0), "factoring");
}
END_TEST

START_TEST(factoring_keeps_the_start_m0_and_maps_along_tabulated_axes)
{
    Random random = {9};
    play_spokes(&random, 3);
    set(PARAM_MX, 1.5);
    set(PARAM_MZ, -2);
    sweep(PARAM_X, -0.1, 0.1, 700);
    sweep(PARAM_M0, 0, 3, 3);
    sweep(PARAM_Z, -0.1, 0.1, 30);
    double map[30];
    for (int i = 0; i < 30; i++) {
        map[i] = random_between(&random, -100, 100);
    }
    assert_ok(spins_map(&spins, PARAM_DF, map, 4, &report));
    ck_assert_str_eq(assert_auto_is_accurate(0), "factoring");
}
END_TEST

/* Noise over the given axes, with NaN at that share of the points. */
static void rough_map(Random *random, Param param, double low, double high, unsigned axes,
                      double gaps)
{
    const size_t count = grid_voxels(&spins.grid);
    double *map = malloc(count * sizeof *map);
    ck_assert_ptr_nonnull(map);
    for (size_t i = 0; map && i < count; i++) {
        const double value = random_between(random, low, high);
        map[i] = random_between(random, 0, 1) < gaps ? NAN
                 : param == PARAM_MASK               ? round(value)
                                                     : value;
    }
    assert_ok(spins_map(&spins, param, map, axes, &report));
    free(map);
}

/* Sub-pulses of random heights and phases under a z gradient of alternating sign, with y blips. */
static void play_echo_planar(Random *random, int lines, double flip)
{
    for (int line = 0; line < lines; line++) {
        const double complex rf = flip / lines / (TWO_PI * 3e-4) *
                                  random_between(random, 0.5, 1.5) *
                                  cexp(I * random_between(random, -0.5, 0.5));
        for (int i = 0; i < 150; i++) {
            play(1, 4e-6, rf * pow(sin(PI * (i + 0.5) / 150), 2), 0, 0, line % 2 ? 5e4 : -5e4);
        }
        play(1, 1e-4, 0, 0, random_between(random, 1e6, 2e6), 0);
    }
    set(PARAM_T1, 1);
    set(PARAM_T2, 0.1);
}

START_TEST(rough_b0_and_b1_maps_are_factored_at_any_flip)
{
    Random random = {(uint64_t)_i};
    play_echo_planar(&random, 4 + (int)(random_bits(&random) % 8), exp(_i * 0.9 - 3));
    sweep(_i % 2 ? PARAM_Y : PARAM_Z, -0.1, 0.1, 401);
    sweep(_i % 2 ? PARAM_Z : PARAM_Y, 0.1, -0.08, 397);
    const double offset = random_between(&random, -400, 400);
    rough_map(&random, PARAM_DF, offset - 150, offset + 150, 3, 0);
    rough_map(&random, PARAM_B1_SCALE, 0.6, 1.3, 3, 0);
    ck_assert_str_eq(assert_auto_is_accurate(0), "factoring");
}
END_TEST

/* One voxel in 160,000, which no sample would find. */
START_TEST(a_lone_outlier_in_a_map_is_right)
{
    Random random = {(uint64_t)_i};
    play_echo_planar(&random, 6, PI / 2);
    sweep(PARAM_Y, -0.1, 0.1, 401);
    sweep(PARAM_Z, -0.1, 0.1, 401);
    const Param param = _i == 0 ? PARAM_DF : _i == 1 ? PARAM_B1_SCALE : PARAM_T2;
    rough_map(&random, param, 0.99, 1, 3, 0);
    spins.fields[param].values[401 * (random_bits(&random) % 401) + 200] = _i == 0   ? -2500
                                                                           : _i == 1 ? 12
                                                                                     : 2e-4;
    ck_assert_str_eq(assert_auto_is_accurate(0), "factoring");
}
END_TEST

START_TEST(spokes_take_maps_with_gaps_a_mask_and_each_voxels_own_start)
{
    Random random = {(uint64_t)_i};
    play_spokes(&random, 3);
    waveform.samples[301].spoil = _i == 1; /* at the end of a segment */
    sweep(PARAM_X, -0.1, 0.1, 70);
    sweep(_i == 2 ? PARAM_Z : PARAM_Y, -0.1, 0.1, 61);
    sweep(_i == 2 ? PARAM_Y : PARAM_Z, -0.1, 0.1, 63);
    rough_map(&random, PARAM_DF, -60, 40, 7, 0.1);
    rough_map(&random, PARAM_M0, 0, 2, 7, 0.1);
    rough_map(&random, PARAM_MASK, 0, 1, 3, 0);
    rough_map(&random, PARAM_T2, 0.05, 0.2, _i == 2 ? 2 : 4, 0.1); /* along the table */
    if (_i == 1) {
        rough_map(&random, PARAM_MY, -1, 1, 5, 0);
        set(PARAM_MZ, 0.5);
    }
    device_at(0)->max_allocation = _i == 2 ? 8 << 20 : device_at(0)->max_allocation;
    ck_assert_str_eq(assert_auto_is_accurate(0), "factoring");
}
END_TEST

START_TEST(noise_outside_the_mask_does_not_count)
{
    Random random = {5};
    play_echo_planar(&random, 6, PI / 2);
    sweep(PARAM_Y, -0.1, 0.1, 201);
    sweep(PARAM_Z, -0.1, 0.1, 201);
    rough_map(&random, PARAM_MASK, 0, 1, 3, 0.1);
    rough_map(&random, PARAM_DF, -100, 100, 3, 0);
    for (size_t i = 0; i < grid_voxels(&spins.grid); i++) {
        spins.fields[PARAM_DF].values[i] *= spins.fields[PARAM_MASK].values[i] == 1 ? 1 : 1e4;
    }
    ck_assert_str_eq(assert_auto_is_accurate(0), "factoring");
}
END_TEST

/* A spread of a mapped df, a list of scattered spins, and one very long sweep. */
START_TEST(spins_that_are_no_plain_grid_are_factored)
{
    Random random = {(uint64_t)_i};
    play_echo_planar(&random, _i == 2 ? 1 : 6, PI / 2);
    sweep(_i == 2 ? PARAM_Z : PARAM_Y, -0.05, 0.05, _i == 0 ? 150 : _i == 1 ? 50000 : 200000);
    if (_i == 0) {
        sweep(PARAM_Z, -0.05, 0.05, 100);
        rough_map(&random, PARAM_DF, -100, 100, 3, 0.1);
        problem.spreads[problem.spread_count++] = (Spread){PARAM_DF, SPREAD_GAUSSIAN, 20, 5};
    } else if (_i == 1) {
        rough_map(&random, PARAM_Y, -0.1, 0.1, 1, 0.1);
        rough_map(&random, PARAM_Z, -0.05, 0.05, 1, 0.1);
    } else {
        device_at(0)->max_allocation = 64 << 20; /* too little for interpolation's weights */
    }
    ck_assert_str_eq(assert_auto_is_accurate(0), "factoring");
}
END_TEST

START_TEST(a_map_goes_with_further_sweeps_and_four_variables_fit)
{
    Random random = {(uint64_t)_i};
    play_echo_planar(&random, 5, PI / 2);
    sweep(PARAM_Y, -0.1, 0.1, _i ? 160 : 640);
    sweep(PARAM_Z, -0.1, 0.1, _i == 2 ? 3 : 90);
    sweep(_i == 2 ? PARAM_X : PARAM_B1_SCALE, 0.7, 1.2, _i == 2 ? 700 : _i ? 40 : 5);
    rough_map(&random, PARAM_DF, -20, 20, 3, 0);
    if (_i == 2) {
        rough_map(&random, PARAM_T1, 1, 2, 7, 0);
        rough_map(&random, PARAM_SENSITIVITY, 0.95, 1, 7, 0);
        rough_map(&random, PARAM_SENSITIVITY + 1, 0, 0.05, 7, 0);
    }
    ck_assert_str_eq(assert_auto_is_accurate(0), "factoring");
}
END_TEST

START_TEST(a_blip_under_rf_motion_or_a_map_of_the_blipped_position_rules_factoring_out)
{
    Random random = {9};
    play_spokes(&random, 3);
    sweep(PARAM_X, -0.1, 0.1, 700);
    sweep(PARAM_Z, -0.1, 0.1, 90);
    if (_i == 0) {
        waveform.samples[400].gradient[0] = 1e-12;
    } else if (_i == 1) {
        set(PARAM_VX, 1e-9);
    } else {
        rough_map(&random, PARAM_X, -0.1, 0.1, 3, 0);
    }
    assume_slow_devices();
    ck_assert_str_ne(detail(run((Execution){0}), "method"), "factoring");
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_loop_test(tests, spokes_are_factored_in_any_order_of_axes, 0, 4);
    tcase_add_test(tests, factoring_keeps_the_start_m0_and_maps_along_tabulated_axes);
    tcase_add_loop_test(tests, rough_b0_and_b1_maps_are_factored_at_any_flip, 0, 6);
    tcase_add_loop_test(tests, a_lone_outlier_in_a_map_is_right, 0, 3);
    tcase_add_loop_test(tests, spokes_take_maps_with_gaps_a_mask_and_each_voxels_own_start, 0, 3);
    tcase_add_test(tests, noise_outside_the_mask_does_not_count);
    tcase_add_loop_test(tests, spins_that_are_no_plain_grid_are_factored, 0, 3);
    tcase_add_loop_test(tests, a_map_goes_with_further_sweeps_and_four_variables_fit, 0, 3);
    tcase_add_loop_test(
        tests, a_blip_under_rf_motion_or_a_map_of_the_blipped_position_rules_factoring_out, 0, 3);
}
