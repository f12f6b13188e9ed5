#include "bench/known_answer.h"
#include "bench/tune_costs.h"
#include "opencl/costs.h"
#include "support/support.h"

#include <math.h>
#include <stdlib.h>

static BenchDevice open_bench(void)
{
    BenchDevice bench;
    assert_ok(bench_open(&bench, engine_create(&report), NULL, &report));
    return bench;
}

START_TEST(usual_costs_follow_the_size_and_kind_of_a_device)
{
    const Device small = {.is_cpu = true,
                          .shares_memory = true,
                          .compute_units = 2,
                          .clock_mhz = 3000,
                          .vector_floats = 8};
    Device large = small;
    large.compute_units = 16;
    const Device card = {.is_gpu = true, .compute_units = 40, .clock_mhz = 1500};
    assert_near(device_costs(&small).step / device_costs(&large).step, 8, 1e-12);
    ck_assert_double_lt(device_costs(&card).step, device_costs(&large).step);
    ck_assert_double_gt(device_costs(&card).transfer, device_costs(&large).transfer);
    ck_assert_double_finite(device_costs(&(Device){0}).step);
}
END_TEST

START_TEST(tuned_costs_choose_the_method)
{
    const BenchDevice bench = open_bench();
    KnownAnswer known;
    known_init(&known);
    assert_ok(known_spiral(&known, 301 * 301, &report) && known_solve(&known, 16, &report));
    const DeviceCosts fast = {1e-12, 1e-13, 1e-4, 1e-10};
    for (int is_slow = 0; is_slow < 2; is_slow++) {
        RunFigures figures = {0};
        bench.device->tuned_costs = is_slow ? SLOW_DEVICE : fast;
        assert_ok(known_run(&known, &bench, METHOD_AUTO, PRECISION_SINGLE, &figures, &report));
        ck_assert_int_eq(strcmp(figures.method, "interpolation") == 0, is_slow);
        assert_near(figures.error, 0, 1e-5);
    }
    known_free(&known);
    engine_free(bench.engine);
}
END_TEST

static double step_in_a_new_engine(void)
{
    const BenchDevice bench = open_bench();
    const double step = device_costs(bench.device).step;
    engine_free(bench.engine);
    return step;
}

START_TEST(measured_costs_are_kept_until_they_are_forgotten)
{
    setenv("BLOCHCL_CACHE", scratch_path("cache").text, 1);
    const double usual = step_in_a_new_engine();
    const BenchDevice bench = open_bench();
    Facts facts = {0};
    assert_ok(tune_costs(bench.device, 1, &facts, &report));
    const double measured = facts_find(&facts, "tuning.costs.step")->value;
    ck_assert(measured > 0 && isfinite(measured) && measured != usual);
    ck_assert_double_eq(step_in_a_new_engine(), measured);
    assert_ok(tune_forget_costs(bench.device, &report));
    ck_assert_double_eq(step_in_a_new_engine(), usual);
    facts_free(&facts);
    engine_free(bench.engine);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, usual_costs_follow_the_size_and_kind_of_a_device);
    tcase_add_test(tests, tuned_costs_choose_the_method);
    tcase_add_test(tests, measured_costs_are_kept_until_they_are_forgotten);
}
