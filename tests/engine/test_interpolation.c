#include "rig.h"

#include <stdlib.h>

static void relax(void)
{
    set(PARAM_T1, 1);
    set(PARAM_T2, 0.05);
}

START_TEST(random_pulses_up_to_several_turns_are_interpolated_within_the_promise)
{
    Random random = {(uint64_t)_i};
    play_random_pulse(&random, 500, PI * (1 + _i % 3), 4e4);
    play(1, 1e-3, 0, 1e6, -2e6, 0); /* a crusher, whose linear phase the nodes need not resolve */
    relax();
    sweep(PARAM_X, -0.1, 0.12, 311);
    sweep(PARAM_Y, 0.1, -0.1, 293);
    ck_assert_str_eq(assert_auto_is_accurate((size_t)_i % device_count()), "interpolation");
}
END_TEST

/* Side lobes at every 25 mm, and a grid that reaches from 4 to 60 of them. */
START_TEST(grids_far_past_the_side_lobes_keep_the_promise)
{
    for (int line = 0; line < 10; line++) {
        for (int i = 0; i < 49; i++) {
            play(1, 4e-6, 400 * pow(sin(PI * (i + 0.5) / 49), 2), line % 2 ? 2e5 : -2e5, 0, 0);
        }
        play(1, 4e-6, 0, 0, 1e7, 0);
    }
    relax();
    sweep(PARAM_X, -0.1, 0.1, 151);
    sweep(PARAM_Y, -0.05 * (1 + 7 * _i), 0.05 * (1 + 7 * _i), 601);
    assert_auto_is_accurate(0);
}
END_TEST

/* A spiral that weights k-space by a Gaussian excites one spot, here about 8 voxels wide. */
static void play_spot(double flip, double x, double y)
{
    enum { SAMPLES = 1200, TURNS = 24 };
    const double dt = 4e-6;
    double complex k = 0;
    for (int i = SAMPLES; i >= 0; i--) {
        const double radius = sqrt((double)i / SAMPLES);
        const double complex next = 110 * radius * cexp(I * TWO_PI * TURNS * radius);
        const double complex step = next - k;
        const double weight = i < SAMPLES ? 4 * exp(-4 * radius * radius) / SAMPLES : 0;
        const double turns = creal((k + next) / 2 * CMPLX(x, -y));
        play(1, dt, flip / (TWO_PI * dt) * weight * cexp(-I * TWO_PI * turns), creal(step) / dt,
             cimag(step) / dt, 0);
        k = next;
    }
}

static double lowest_mz(const Result *result)
{
    double lowest = INFINITY;
    for (size_t i = 2; i < result_size(result); i += 3) {
        lowest = fmin(lowest, result->store.memory[i]);
    }
    return lowest;
}

START_TEST(a_narrow_spot_is_found_anywhere_even_if_only_mz_keeps_it)
{
    Random random = {(uint64_t)_i};
    for (int trial = 0; trial < 4; trial++) {
        start_over();
        const double flip = exp(random_between(&random, log(0.03), log(0.5)));
        play_spot(flip, random_between(&random, -0.1, 0.1), random_between(&random, -0.1, 0.1));
        pause_for(_i == 1 ? 0.7 : 1e-3);
        last_sample()->spoil = _i == 2;
        pause_for(1e-3);
        relax();
        sweep(PARAM_X, -0.1, 0.1, 281);
        sweep(PARAM_Y, -0.1, 0.1, 281);
        ck_assert_str_eq(assert_auto_is_accurate(0), "interpolation");
        ck_assert_double_lt(lowest_mz(run((Execution){0})), 1 - flip * flip / 12);
    }
}
END_TEST

/* A long weak pulse, or a train of hard ones, with a line 1/100 of the sweep wide. */
START_TEST(a_narrow_spectral_line_is_found_anywhere)
{
    Random random = {(uint64_t)_i};
    for (int trial = 0; trial < 4; trial++) {
        start_over();
        const double flip = exp(random_between(&random, log(0.03), log(PI)));
        const double hertz = random_between(&random, -500, 500);
        for (int i = 0; i < 400; i++) {
            const double weight = pow(sin(PI * (i + 0.5) / 400), 2) / 200 * (_i ? 8 : 1);
            const double complex rf =
                flip / (TWO_PI * 4e-4) * weight * cexp(-I * TWO_PI * hertz * i * 4e-4);
            play(1, 4e-4, _i && i % 8 ? 0 : rf, 0, 0, 0);
        }
        pause_for(trial % 2 ? 0.7 : 1e-3);
        relax();
        sweep(PARAM_DF, -500, 500, 1501);
        sweep(PARAM_B1_SCALE, 0.5, 1.5, 400);
        ck_assert_str_eq(assert_auto_is_accurate(0), "interpolation");
    }
}
END_TEST

/* The sweep reaches far past the band, and far above the threshold. */
START_TEST(a_narrow_adiabatic_threshold_is_found_anywhere)
{
    Random random = {(uint64_t)_i};
    const double mu = random_between(&random, 2, 8);
    const double hertz = random_between(&random, -4000, 4000);
    for (int i = 0; i < 500; i++) {
        const double x = 5.3 * ((i + 0.5) / 250 - 1);
        play(1, 2e-5, 700 / cosh(x) * cexp(I * (mu * log(1 / cosh(x)) - TWO_PI * hertz * i * 2e-5)),
             0, 0, 0);
    }
    pause_for(_i % 2 ? 0.7 : 1e-3);
    relax();
    sweep(PARAM_B1_SCALE, 0, random_between(&random, 3, 6), 200);
    sweep(PARAM_DF, -5000, 5000, 1001);
    ck_assert_str_eq(assert_auto_is_accurate(0), "interpolation");
}
END_TEST

START_TEST(every_kind_of_axis_may_be_interpolated_or_kept)
{
    Random random = {(uint64_t)_i};
    play_random_pulse(&random, 500, 2, 2e4);
    set(PARAM_T1, 1);
    sweep(PARAM_T2, 0.01, 0.2, _i ? 2 : 40);
    sweep(PARAM_DF, -100, 100, _i ? 45 : 3);
    sweep(PARAM_X, -0.05, 0.05, _i ? 5 : 200);
    sweep(PARAM_B1_SCALE, 0.5, 1.2, _i ? 67 : 2);
    sweep(PARAM_VX, 0, 1, _i ? 3 : 2);
    device_at(0)->max_allocation =
        _i ? 4 << 20 : device_at(0)->max_allocation; /* tiles that cut rows */
    ck_assert_str_eq(assert_auto_is_accurate(0), "interpolation");
}
END_TEST

/* An M0 map over the whole grid, or a list of spins with gaps under a sweep. */
START_TEST(maps_that_need_no_nodes_are_interpolated)
{
    enum { SIDE = 120 };
    static double map[SIDE * SIDE];
    Random random = {(uint64_t)_i};
    play_random_pulse(&random, 500, 2, 2e4);
    relax();
    sweep(PARAM_X, -0.1, 0.1, SIDE);
    sweep(PARAM_Y, -0.1, 0.1, SIDE);
    for (size_t i = 0; i < COUNT_OF(map); i++) {
        map[i] = i % 7 == 3 ? NAN : random_between(&random, 0, _i ? 1e5 : 2);
    }
    assert_ok(spins_map(&spins, _i ? PARAM_DF : PARAM_M0, map, _i ? 1 : 3, &report));
    ck_assert_str_eq(assert_auto_is_accurate(0), "interpolation");
}
END_TEST

START_TEST(a_propagator_is_interpolated)
{
    Random random = {3};
    play_random_pulse(&random, 500, PI, 4e4);
    sweep(PARAM_X, -0.1, 0.1, 300);
    sweep(PARAM_Y, -0.1, 0.1, 300);
    problem.quantity = QUANTITY_PROPAGATOR;
    ck_assert_str_eq(assert_auto_is_accurate(0), "interpolation");
}
END_TEST

START_TEST(small_grids_wide_maps_and_rough_waveforms_take_every_voxel)
{
    Random random = {4};
    play_random_pulse(&random, 500, PI, _i == 2 ? 1e7 : 4e4);
    relax();
    sweep(PARAM_X, -0.1, 0.1, _i ? 260 : 10);
    sweep(PARAM_Y, -0.1, 0.1, 260);
    if (_i == 1) {
        static double map[260 * 260];
        for (size_t i = 0; i < COUNT_OF(map); i++) {
            map[i] = random_between(&random, -5e4, 5e4);
        }
        assert_ok(spins_map(&spins, PARAM_DF, map, 3, &report));
    }
    const char *method = _i ? assert_auto_is_accurate(0) : detail(run((Execution){0}), "method");
    ck_assert_msg(strcmp(method, "direct") == 0 || strcmp(method, "merging") == 0, "%s", method);
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_loop_test(
        tests, random_pulses_up_to_several_turns_are_interpolated_within_the_promise, 0, 6);
    tcase_add_loop_test(tests, a_narrow_spot_is_found_anywhere_even_if_only_mz_keeps_it, 0, 3);
    tcase_add_loop_test(tests, a_narrow_spectral_line_is_found_anywhere, 0, 2);
    tcase_add_loop_test(tests, a_narrow_adiabatic_threshold_is_found_anywhere, 0, 3);
    tcase_add_loop_test(tests, grids_far_past_the_side_lobes_keep_the_promise, 0, 3);
    tcase_add_loop_test(tests, every_kind_of_axis_may_be_interpolated_or_kept, 0, 2);
    tcase_add_loop_test(tests, maps_that_need_no_nodes_are_interpolated, 0, 2);
    tcase_add_test(tests, a_propagator_is_interpolated);
    tcase_add_loop_test(tests, small_grids_wide_maps_and_rough_waveforms_take_every_voxel, 0, 3);
}
