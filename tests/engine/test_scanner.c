/* Motion, concomitant fields, channels, masks, spreads and noise against closed forms. */
#include "plan/plan.h"
#include "rig.h"

START_TEST(a_bipolar_gradient_gives_the_velocity_acceleration_and_jerk_phases)
{
    /* One sample per lobe, so only exact moments give the right answer. */
    const double g = 4e5;
    const double lobe = 5e-3;
    play(1, lobe, 0, 0, g, 0);
    play(1, lobe, 0, 0, -g, 0);
    set(PARAM_MX, 1);
    set(PARAM_Y, 0.1);
    sweep(PARAM_VY, -1, 1, 3);
    sweep(PARAM_AY, -20, 30, 3);
    sweep(PARAM_JY, 0, 900, 2);
    for (Trial t = {0}; next_backend(&t);) {
        for (size_t i = 0; i < 18; i++) {
            const double turns = -g * lobe * lobe *
                                 (axis_value(0, i) + axis_value(1, i) * lobe +
                                  axis_value(2, i) * lobe * lobe * 7 / 12);
            assert_mxy(t.m + 3 * i, cexp(-I * TWO_PI * turns), t.tolerance);
        }
    }
}
END_TEST

START_TEST(a_ramp_keeps_its_first_moment)
{
    pause_for(2e-3);
    last_sample()->gradient[0] = 0.01;
    last_sample()->slew[0] = 10;
    set(PARAM_MX, 1);
    sweep(PARAM_VX, 0.3, 1, 2);
    for (Trial t = {0}; next_backend(&t);) {
        assert_mxy(t.m, cexp(-I * TWO_PI * GAMMA_PROTON * 0.3 * 10 * pow(2e-3, 3) / 3),
                   t.tolerance);
    }
}
END_TEST

START_TEST(a_bipolar_gradient_leaves_the_maxwell_phase)
{
    const double gx = 0.03;
    const double gz = 0.02;
    for (int sign = -1; sign <= 1; sign += 2) {
        play(5, 1e-3, 0, sign * gx * GAMMA_PROTON, 0, sign * gz * GAMMA_PROTON);
    }
    set(PARAM_MX, 1);
    set(PARAM_Y, 0.07);
    sweep(PARAM_X, -0.1, 0.15, 4);
    sweep(PARAM_Z, -0.2, 0.1, 5);
    problem.concomitant_b0 = 1.5;
    for (Trial t = {0}; next_backend(&t);) {
        for (size_t i = 0; i < 20; i++) {
            const double x = axis_value(0, i);
            const double z = axis_value(1, i);
            const double field =
                (gx * gx * z * z + gz * gz * (x * x + 0.07 * 0.07) / 4 - gx * gz * x * z) /
                (2 * 1.5);
            assert_mxy(t.m + 3 * i, cexp(-I * TWO_PI * GAMMA_PROTON * field * 0.01), t.tolerance);
        }
    }
}
END_TEST

START_TEST(two_channels_add_and_cancel_by_their_sensitivities)
{
    waveform.channels = 2;
    play(50, 1e-5, 250, 0, 0, 0);
    sweep(PARAM_X, 0, 1, 3);
    assert_ok(spins_map(&spins, PARAM_SENSITIVITY + 2, (double[]){1, -1, 0}, 1, &report));
    assert_ok(spins_map(&spins, PARAM_SENSITIVITY + 3, (double[]){0, 0, 1}, 1, &report));
    set(PARAM_T1, _i ? 1e12 : INFINITY);
    for (Trial t = {0}; next_backend(&t);) {
        assert_mxy(t.m, I, t.tolerance);
        assert_mxy(t.m + 3, 0, t.tolerance);
        assert_near(t.m[5], 1, t.tolerance);
        assert_mxy(t.m + 6, I * cexp(I * PI / 4) * sin(PI / 4 * sqrt(2)), t.tolerance);
    }
}
END_TEST

START_TEST(masked_and_unmeasured_voxels_are_skipped_and_counted)
{
    tip(PI / 2, 0);
    last_sample()->adc = true;
    sweep(PARAM_X, 0, 1, 4);
    sweep(PARAM_M0, 1, 2, 2);
    assert_ok(spins_map(&spins, PARAM_MASK, (double[]){1, 0, 1, 1}, 1, &report));
    assert_ok(spins_map(&spins, PARAM_DF, (double[]){0, 0, 5, NAN}, 1, &report));
    problem.signal = true;
    for (Trial t = {0}; next_backend(&t);) {
        ck_assert_uint_eq(t.result->skipped, 4);
        for (size_t i = 0; i < 8; i++) {
            ck_assert(isnan(t.m[3 * i + 1]) == (i / 2 % 2 == 1));
        }
        assert_near(t.m[3 * 5 + 1], 2, t.tolerance);
        assert_near(cabs(t.result->signal[0] - 6 * I), 0, 6 * t.tolerance);
    }
}
END_TEST

START_TEST(a_spoiler_of_whole_turns_empties_a_voxel)
{
    tip(PI / 2, 0);
    play(4, 1e-3, 0, 0, 0, 0.25 / 1e-3 / 2e-3);
    problem.record = RECORD_ALL;
    problem.spreads[problem.spread_count++] = (Spread){PARAM_Z, SPREAD_UNIFORM, 2e-3, 64};
    for (Trial t = {0}; next_backend(&t);) {
        assert_mxy(t.m + 6, I / (64 * sin(PI / 128)), t.tolerance); /* near 2/π */
        assert_mxy(t.m + 12, 0, t.tolerance);
    }
}
END_TEST

START_TEST(a_line_shape_gives_its_fourier_transform_as_the_decay)
{
    const double width = 20;
    tip(PI / 2, 0);
    play(10, 5e-3, 0, 0, 0, 0);
    problem.record = RECORD_ALL;
    problem.spreads[problem.spread_count++] =
        (Spread){PARAM_DF, _i ? SPREAD_LORENTZIAN : SPREAD_GAUSSIAN, width, 200};
    for (Trial t = {0}; next_backend(&t);) {
        for (size_t i = 0; i <= 10; i++) {
            const double x = PI * width * 5e-3 * (double)i;
            assert_mxy(t.m + 3 * i, I * exp(_i ? -x : -x * x / (4 * log(2))), 3e-5);
        }
    }
}
END_TEST

START_TEST(noise_has_its_deviation_and_follows_its_seed)
{
    enum { COUNT = 20000 };
    for (int i = 0; i < COUNT; i++) {
        pause_for(1e-6);
        last_sample()->adc = true;
    }
    problem.signal = true;
    problem.noise = 0.5;
    problem.seed = 7;
    const Result *first = run_reference();
    double power = 0;
    for (int i = 0; i < COUNT; i++) {
        power += pow(cabs(first->signal[i]), 2) / COUNT;
    }
    assert_near(power, 2 * 0.25, 4 * 0.5 / sqrt(COUNT));
    assert_near(largest_difference(first, run(on_device(0))), 0, 0);
    problem.seed = 8;
    const double complex before = first->signal[0];
    ck_assert(run_reference()->signal[0] != before);
}
END_TEST

START_TEST(a_program_has_terms_only_for_what_varies)
{
    waveform.channels = 8;
    play(100, 4e-6, 100, 1e4, 1e4, 0);
    sweep(PARAM_X, -0.1, 0.1, 1000);
    sweep(PARAM_Y, -0.1, 0.1, 1000);
    sweep(PARAM_VZ, 0, 1, 2); /* no gradient acts on it */
    set(PARAM_AX, 3);
    set(PARAM_DF, 20);
    const Bounds bounds = bounds_of(&problem);
    KernelPlan plan = {0};
    assert_ok(
        kernel_plan_make(&plan, &problem, &bounds, ACCURACY_SINGLE, ARITHMETIC_PAIR, &report));
    const Variant variant = plan.variant;
    ck_assert(variant.z_terms == 2 && variant.rf_terms == 0 && variant.form == FORM_PLANAR);
    ck_assert(variant.relax == RELAX_NONE && !variant.rotates_frame && !variant.has_large &&
              !variant.has_precession && !variant.has_signal);
    kernel_plan_free(&plan);
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_test(tests, a_program_has_terms_only_for_what_varies);
    tcase_add_test(tests, a_bipolar_gradient_gives_the_velocity_acceleration_and_jerk_phases);
    tcase_add_test(tests, a_ramp_keeps_its_first_moment);
    tcase_add_test(tests, a_bipolar_gradient_leaves_the_maxwell_phase);
    tcase_add_loop_test(tests, two_channels_add_and_cancel_by_their_sensitivities, 0, 2);
    tcase_add_test(tests, masked_and_unmeasured_voxels_are_skipped_and_counted);
    tcase_add_test(tests, a_spoiler_of_whole_turns_empties_a_voxel);
    tcase_add_loop_test(tests, a_line_shape_gives_its_fourier_transform_as_the_decay, 0, 2);
    tcase_add_test(tests, noise_has_its_deviation_and_follows_its_seed);
}
