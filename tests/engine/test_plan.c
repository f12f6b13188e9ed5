/* A plan that is used again, and what wraps its methods. */
#include "engine/plan.h"
#include "engine/spot_check.h"
#include "rig.h"

#include <stdlib.h>

enum { SIDE = 300 };

static void execute(Plan *plan, Result *result)
{
    result_free(result);
    assert_ok(engine_describe(plan_problem(plan), result, &report) &&
              result_keep_in_memory(result, &report) &&
              plan_execute(plan, (VoxelRange){0, grid_voxels(&spins.grid)}, result, &report));
}

static void add_mask(void)
{
    const size_t voxels = grid_voxels(&spins.grid);
    double *mask = calloc(voxels, sizeof *mask);
    for (size_t v = 0; v < voxels; v++) {
        mask[v] = hypot(axis_value(0, v), axis_value(1, v)) < 0.08;
    }
    assert_ok(spins_map(&spins, PARAM_MASK, mask, (1U << spins.grid.rank) - 1, &report));
    free(mask);
}

/* The values grow until they need other polynomials, and a gradient that was idle starts. */
START_TEST(new_values_give_what_a_new_plan_would)
{
    Random random = {(uint64_t)_i};
    play_random_pulse(&random, 80, 1, 2e4);
    sweep(PARAM_X, -0.1, 0.1, 5);
    sweep(PARAM_Z, -0.1, 0.1, 7);
    set(PARAM_T1, 0.02);
    set(PARAM_T2, 0.01);
    problem.repetition = (Repetition){_i == 1 ? 3 : 1, .steady_state = _i == 2, .phase_step = 1};
    problem.spreads[0] = (Spread){PARAM_DF, SPREAD_GAUSSIAN, 100, 3};
    problem.spread_count = _i == 3;
    if (_i == 3) {
        add_mask();
    }
    Execution execution = on_device(0);
    execution.is_reused = true;
    double gradient[80][3];
    for (size_t i = 0; i < 80; i++) {
        memcpy(gradient[i], waveform.samples[i].gradient, sizeof gradient[i]);
        waveform.samples[i].gradient[2] = 0;
    }
    Plan *plan = plan_create(engine, &problem, &execution, &report);
    Result result = {0};
    assert_ok(plan);
    execute(plan, &result);
    assert_near(largest_difference(run_reference(), &result), 0, 1e-4);
    for (int round = 0; round < 2; round++) {
        for (size_t i = 0; i < 80; i++) {
            waveform.b1[i] *= 3 * I;
            memcpy(waveform.samples[i].gradient, gradient[i], sizeof gradient[i]);
        }
        assert_ok(plan_set_waveform(plan, waveform.b1, gradient[0], &report));
        execute(plan, &result);
        assert_near(largest_difference(run_reference(), &result), 0, 1e-4);
    }
    result_free(&result);
    plan_free(plan);
}
END_TEST

START_TEST(refused_values_leave_the_plan_as_it_was)
{
    tip(PI / 2, 0);
    Plan *plan = plan_create(engine, &problem, &(Execution){0}, &report);
    assert_refused(plan_set_waveform(plan, &(double complex){NAN}, NULL, &report), "NaN");
    assert_refused(plan_set_waveform(plan, &(double complex){1e30}, NULL, &report), "units");
    Result result = {0};
    execute(plan, &result);
    assert_mxy(result.store.memory, I, 1e-12);
    result_free(&result);
    plan_free(plan);
}
END_TEST

/* A mask; spreads of a sweep, of both sweeps and of a constant; all those between crushers. */
START_TEST(masks_and_spreads_wrap_a_method_that_needs_a_grid)
{
    play_random_pulse(&(Random){3}, 700, 1.5, 3e3);
    sweep(PARAM_X, -0.1, 0.1, SIDE);
    sweep(PARAM_Y, -0.1, 0.1, SIDE);
    if (_i != 2) {
        add_mask();
    }
    problem.spreads[0] = (Spread){PARAM_Y, SPREAD_GAUSSIAN, 0.01, 3};
    problem.spreads[1] = _i == 2 ? (Spread){PARAM_X, SPREAD_UNIFORM, 0.02, 2}
                                 : (Spread){PARAM_DF, SPREAD_UNIFORM, 90, 2};
    problem.spread_count = smaller_of((size_t)_i, 2);
    problem.quantity = _i == 4 ? QUANTITY_SPIN_ECHO : QUANTITY_MAGNETIZATION;
    const Result *direct = run(on_device(0));
    assume_slow_devices();
    const Result *automatic = run((Execution){.device = "0"});
    ck_assert_str_eq(detail(automatic, "method"), "interpolation");
    assert_near(largest_difference(direct, automatic), 0, 5e-5);
    ck_assert_uint_eq(automatic->skipped, direct->skipped);
    ck_assert((direct->skipped > 0) == (_i != 2));
}
END_TEST

START_TEST(the_spot_check_finds_a_wrong_edge)
{
    play(10, 1e-4, 250, 1e3, 0, 0);
    sweep(PARAM_X, -0.1, 0.1, 5000);
    const Result *result = run_reference();
    result->store.memory[result_size(result) - 1] += 1e-3;

    const Bounds bounds = bounds_of(&problem);
    const VoxelRange all = {0, 5000};
    static ExpandedGrid expanded;
    static SpotCheck check;
    assert_ok(expanded_grid_make(&expanded, &(ListSource){&problem, &bounds, .points = {.each = 1}},
                                 &report));
    spot_check_choose(&check, &problem, &expanded, QUANTITY_MAGNETIZATION, all);
    spot_check_note(&check, &(Tile){&spins, 0, 5000, result->store.memory, NULL}, all);
    Encoding encoding = {&(Processor){&opencl_backend, .device = device_at(0)}, &problem,
                         .bounds = &bounds};
    Solver solver = {.encoding = &encoding};
    double error = 0;
    assert_ok(opencl_backend.encode(&encoding, &report) && opencl_backend.open(&solver, &report) &&
              spot_check_error(&check, &solver, &error, &report));
    assert_near(error, 1e-3, 1e-5);
    solver_close(&solver);
    encoding_free(&encoding);
    expanded_grid_free(&expanded);
}
END_TEST

START_TEST(the_reference_takes_a_tiny_run_unless_a_device_is_asked_for)
{
    play(100, 1e-5, 250, 1e3, 0, 0);
    sweep(PARAM_X, -0.1, 0.1, 1000);
    engine_expect_runs(engine, 1);
    ck_assert_str_eq(detail(run((Execution){0}), "backend"), "reference");
    ck_assert_str_eq(detail(run((Execution){.device = "0"}), "backend"), "opencl");
    ck_assert_str_eq(detail(run((Execution){.backend = BACKEND_OPENCL}), "backend"), "opencl");
    /* That the device is open now changes nothing. */
    ck_assert_str_eq(detail(run((Execution){0}), "backend"), "reference");
    engine_expect_runs(engine, 100);
    ck_assert_str_eq(detail(run((Execution){0}), "backend"), "opencl");
}
END_TEST

/* Ernst's formula. The sample that ends the waveform spoils, and the repetition does not. */
START_TEST(a_spoiler_at_the_end_of_the_waveform_acts_between_repetitions)
{
    const double flip = 0.5, e1 = exp(-0.01 / 0.1);
    tip(flip, 0);
    pause_for(0.01);
    last_sample()->spoil = true;
    set(PARAM_T1, 0.1);
    set(PARAM_T2, 0.08);
    problem.repetition = (Repetition){_i ? 1000000 : 1, .steady_state = !_i};
    for (Trial t = {0}; next_backend(&t);) {
        assert_near(t.m[2], (1 - e1) / (1 - e1 * cos(flip)), t.tolerance);
    }
}
END_TEST

START_TEST(a_signal_from_several_threads_has_the_same_bits_in_every_run)
{
    play_random_pulse(&(Random){1}, 20, 2, 1e4);
    last_sample()->adc = problem.signal = true;
    sweep(PARAM_X, -0.1, 0.1, 700);
    sweep(PARAM_Y, -0.1, 0.1, 700);
    const double complex first = run(on_device(0))->signal[0];
    for (int again = 0; again < 4; again++) {
        ck_assert(run(on_device(0))->signal[0] == first);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_loop_test(tests, new_values_give_what_a_new_plan_would, 0, 4);
    tcase_add_test(tests, refused_values_leave_the_plan_as_it_was);
    tcase_add_loop_test(tests, masks_and_spreads_wrap_a_method_that_needs_a_grid, 0, 5);
    tcase_add_test(tests, the_spot_check_finds_a_wrong_edge);
    tcase_add_test(tests, the_reference_takes_a_tiny_run_unless_a_device_is_asked_for);
    tcase_add_loop_test(tests, a_spoiler_at_the_end_of_the_waveform_acts_between_repetitions, 0, 2);
    tcase_add_test(tests, a_signal_from_several_threads_has_the_same_bits_in_every_run);
}
