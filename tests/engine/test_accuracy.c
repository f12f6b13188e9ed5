/* The accuracy promise, where floats are weakest. */
#include "rig.h"

#include <stdlib.h>

static void play_long_weak_rf(void)
{
    play(150000, 1e-6, 0.02, 0, 0, 0);
    set(PARAM_T1, 4);
    set(PARAM_T2, 2);
    set(PARAM_MX, 0.6);
    set(PARAM_MZ, 0.79);
    sweep(PARAM_DF, 0, 0.03, 5);
}

static void play_as_long_as_floats_go(void)
{
    play_long_weak_rf();
    waveform.count = 60000;
}

static void play_long_fast_precession(void)
{
    play(150000, 1e-6, 20, 0, 0, 0);
    set(PARAM_T1, 4);
    set(PARAM_MX, 1);
    sweep(PARAM_DF, -9000, 9000, 7);
}

static void play_large_steps(void)
{
    Random random = {1};
    play_random_pulse(&random, 30, 60, 5e6);
    sweep(PARAM_X, -0.1, 0.1, 33);
}

static void play_no_field(void)
{
    play(10, 1e-3, 5000, 0, 0, 0);
    set(PARAM_MY, 1);
    sweep(PARAM_B1_SCALE, 0, 1e-30, 2);
    sweep(PARAM_DF, 0, 1e3, 2);
}

static void play_thousands_of_turns(void)
{
    tip(PI / 2, 0);
    play(1, 0.7312, 0, 1.7e6, -0.9e6, 0);
    sweep(PARAM_X, -0.21, 0.2, 17);
    sweep(PARAM_Y, 0.1, 0.3, 3);
    sweep(PARAM_DF, -4321, 1234, 3);
}

static void play_long_readout(void)
{
    tip(PI / 2, 0);
    for (int i = 0; i < 20000; i++) {
        play(1, 4e-6, 0, 7e5, 0, 0);
        last_sample()->adc = true;
    }
    set(PARAM_T2, 5);
    sweep(PARAM_X, 0.1, 0.1001, 3);
    problem.signal = true;
    problem.record = RECORD_ADC;
}

static void play_extreme_scales(void)
{
    play(20, 1e-4, 125, 0, 0, 0);
    pause_for(1e-3);
    sweep(PARAM_T2, 1e-40, 1e-4, 2);
    sweep(PARAM_T1, 1e-7, 1e40, 2);
}

static void play_hyperpolarised(void)
{
    play(500, 4e-6, 125, 1e5, 0, 0);
    set(PARAM_MZ, 3e4);
    set(PARAM_T1, 20);
    sweep(PARAM_X, -0.01, 0.01, 9);
}

static void (*const traps[])(void) = {
    play_long_weak_rf,  play_as_long_as_floats_go, play_long_fast_precession, play_large_steps,
    play_no_field,      play_thousands_of_turns,   play_long_readout,         play_extreme_scales,
    play_hyperpolarised};

/* Each device as it is, and as if it had no fp64. */
START_TEST(every_float_trap_stays_within_the_promise)
{
    traps[_i / 2]();
    for (size_t d = 0; d < device_count(); d++) {
        device_at(d)->has_fp64 &= _i % 2;
        const Result *reference = run_reference();
        assert_near(largest_difference(reference, run(on_device(d))), 0, 1e-4);
    }
}
END_TEST

/* Constant, periodic and random waveforms, as rounding adds up differently in each. */
static void make_random_problem(Random *random)
{
    const size_t count = (size_t)exp(random_between(random, 2, 8.5));
    const double flip = exp(random_between(random, -4, 3));
    const double gradient = exp(random_between(random, 2, 15));
    const uint64_t kind = random_bits(random);
    play_random_pulse(random, count, flip, gradient);
    const size_t period = kind % 3 == 0 ? 1 : kind % 3 == 1 ? 1 + random_bits(random) % 40 : count;
    const double twist = kind >> 8 & 1 ? random_between(random, -1, 1) : 0;
    for (size_t i = 0; i < count; i++) {
        waveform.samples[i] = waveform.samples[i % period];
        waveform.b1[i] = waveform.b1[i % period];
    }
    for (size_t i = 0; i < count; i++) {
        waveform.b1[i] *= (kind >> 9 & 1) && i % 300 > 200 ? 0 : cexp(I * twist * (double)i);
    }
    sweep(PARAM_X, -0.1, 0.1, 13);
    sweep(PARAM_DF, -exp(random_between(random, 0, 10)), 70, 5);
    if (kind >> 12 & 1) {
        sweep(PARAM_Y, 0, 0.05, 2);
    }
    if (kind >> 10 & 1) {
        set(PARAM_MX, 0.72);
        set(PARAM_MY, -0.69);
    }
    if (kind >> 11 & 1) {
        set(PARAM_T1, exp(random_between(random, -3, 6)));
        set(PARAM_T2, exp(random_between(random, -5, 6)));
    }
}

/* The arithmetic is that for `spins_in_run`, and the program that for `spins_expected`: either is
 * specialised for many. Gives the largest error. */
static double solve(KernelPlan *plan, Device *device, Accuracy accuracy, double spins_in_run,
                    double spins_expected)
{
    const Result *reference = run_reference();
    Bounds bounds = bounds_of(&problem);
    bounds.spins = spins_in_run;
    Result result = *reference;
    result.store.memory = calloc(result_size(reference), sizeof(double));
    assert_ok(direct_plan(plan, &problem, &bounds, accuracy, device, &report));
    kernel_plan_expect(plan, spins_expected);
    Direct *direct = direct_open(device, plan, &report);
    const Tile tile = {&spins, 0, grid_voxels(&spins.grid), result.store.memory, NULL};
    assert_ok(direct && direct_run(direct, &tile, &report));
    direct_close(direct);
    const double error = largest_difference(reference, &result);
    free(result.store.memory);
    return error;
}

enum { TRIALS = 320 };

START_TEST(the_plans_estimate_stays_above_the_error)
{
    size_t in_floats = 0;
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        Random random = {seed};
        start_over();
        make_random_problem(&random);
        KernelPlan plan = {0};
        Device *device = device_at(seed % device_count());
        /* A CPU can take a long run's arithmetic without a build. */
        const double error =
            solve(&plan, device, ACCURACY_SINGLE, device->is_cpu && seed / 2 % 2 ? 1e9 : 1, 1);
        if (plan.variant.arithmetic == ARITHMETIC_FLOAT) {
            in_floats++;
            ck_assert_msg(error <= plan.rounding, "seed %d: %g against %g", (int)seed, error,
                          plan.rounding);
        }
        assert_near(error, 0, 1e-4);
        kernel_plan_free(&plan);
    }
    ck_assert_uint_gt(in_floats, TRIALS / 2);
}
END_TEST

START_TEST(specialised_programs_keep_the_promise)
{
    Random random = {(uint64_t)_i};
    if (_i) {
        make_random_problem(&random);
    } else {
        play_long_weak_rf();
        waveform.count = 1500; /* the most that go without carrying Mxy */
        sweep(PARAM_MY, 0.001, 0.1, 20);
    }
    for (size_t d = 0; d < device_count(); d++) {
        KernelPlan plan = {0};
        assert_near(solve(&plan, device_at(d), ACCURACY_SINGLE, 1e9, 1e9), 0, 1e-4);
        ck_assert(!plan.variant.is_general && !plan.variant.is_padded);
        kernel_plan_free(&plan);
    }
}
END_TEST

/* As gradient delays make them. Odd runs have one T2 and a program of their own. */
START_TEST(steps_of_uneven_length_share_operations)
{
    Random random = {(uint64_t)_i};
    play_random_pulse(&random, 640, 2, 1e5);
    for (size_t i = 0; i < waveform.count; i++) {
        waveform.samples[i].dt = random_between(&random, 1e-7, 8e-6);
    }
    set(PARAM_T1, 3e-3);
    sweep(PARAM_T2, 1e-3, _i % 2 ? 1e-3 : 2e-3, 2);
    sweep(PARAM_X, -0.1, 0.1, 21);
    problem.relaxation = _i == 2 ? RELAXATION_LINEAR : RELAXATION_EXACT;
    KernelPlan plan = {0};
    const double spins_in_run = _i % 2 ? 1e9 : 1;
    assert_near(solve(&plan, device_at(0), ACCURACY_SINGLE, spins_in_run, spins_in_run), 0, 1e-5);
    ck_assert_uint_eq(plan.op_count, 10);
    kernel_plan_free(&plan);
}
END_TEST

START_TEST(double_precision_is_within_1e_10)
{
    for (uint64_t seed = 0; seed < 30; seed++) {
        Random random = {seed};
        start_over();
        make_random_problem(&random);
        Execution execution = on_device(seed % device_count());
        execution.precision = PRECISION_DOUBLE;
        if (device_at(seed % device_count())->has_fp64) {
            const Result *reference = run_reference();
            assert_near(largest_difference(reference, run(execution)), 0, 1e-10);
        }
    }
}
END_TEST

START_TEST(double_precision_is_refused_without_fp64)
{
    tip(1, 0);
    device_at(0)->has_fp64 = false;
    Execution execution = on_device(0);
    execution.precision = PRECISION_DOUBLE;
    Result result = {0};
    assert_ok(engine_describe(&problem, &result, &report) &&
              result_keep_in_memory(&result, &report));
    assert_refused(engine_run(engine, &problem, &execution, (VoxelRange){0, 1}, &result, &report),
                   "no fp64");
    result_free(&result);
}
END_TEST

START_TEST(without_relaxation_the_norm_is_kept)
{
    Random random = {(uint64_t)_i};
    play_random_pulse(&random, 1000, 10, 2e5);
    sweep(PARAM_X, -0.1, 0.1, 21);
    sweep(PARAM_Y, -0.1, 0.1, 21);
    for (Trial t = {0}; next_backend(&t);) {
        for (const double *m = t.m; m < t.m + result_size(t.result); m += 3) {
            assert_near(hypot(hypot(m[0], m[1]), m[2]), 1, t.tolerance);
        }
    }
}
END_TEST

START_TEST(a_phase_beyond_float64_is_refused)
{
    Result result = {0};
    play(1, 1e3, 0, 1e9, 0, 0);
    set(PARAM_X, 1);
    assert_refused(engine_describe(&problem, &result, &report), "check the units");
    result_free(&result);
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_loop_test(tests, every_float_trap_stays_within_the_promise, 0, 2 * COUNT_OF(traps));
    tcase_add_test(tests, the_plans_estimate_stays_above_the_error);
    tcase_add_loop_test(tests, specialised_programs_keep_the_promise, 0, 6);
    tcase_add_loop_test(tests, steps_of_uneven_length_share_operations, 0, 3);
    tcase_add_test(tests, double_precision_is_within_1e_10);
    tcase_add_test(tests, double_precision_is_refused_without_fp64);
    tcase_add_loop_test(tests, without_relaxation_the_norm_is_kept, 0, 3);
    tcase_add_test(tests, a_phase_beyond_float64_is_refused);
}
