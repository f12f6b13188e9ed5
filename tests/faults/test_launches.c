/* Launches on made-up GPUs, whose time passes on a made-up clock. */
#include "adjoint/cases.h"
#include "driver.h"
#include "engine/rig.h"
#include "opencl/direct.h"

#include <stdlib.h>

static const double WELL_UNDER_THE_WATCHDOG = 0.5; /* s, of about 2 */
static const double OVERHEAD = 2e-5;               /* s per launch */

static const struct {
    double speed; /* voxel-steps per second, when full */
    double full;  /* fewer voxels than this take just as long */
    size_t compute_units, voxels, samples;
    double slows_by; /* after its first two seconds */
} gpus[] = {
    {2e6, 64, 2, 60000, 1000, 1},       /* one operation on all voxels would take 2 s */
    {1e8, 1300, 24, 300000, 6000, 1},   /* full with far fewer voxels than it is given */
    {3e8, 20000, 10, 300000, 20000, 3}, /* throttles */
    {2e10, 1e5, 10, 300000, 20000, 1},
};

static size_t gpu;
static double longest, launches, work;

static cl_int take_time(const Launch *launch)
{
    const double slowness = made_up_seconds > 2 ? gpus[gpu].slows_by : 1;
    const double seconds = OVERHEAD + (double)launch->steps *
                                          fmax((double)launch->items, gpus[gpu].full) * slowness /
                                          gpus[gpu].speed;
    made_up_seconds += seconds;
    longest = fmax(longest, seconds);
    launches++;
    work += (double)launch->steps * (double)launch->items;
    return LAUNCH_SKIPPED;
}

static Device *pretend_gpu(size_t compute_units)
{
    Device *device = device_at(0);
    device->is_cpu = false;
    device->is_gpu = true;
    device->tuned = (Shape){0};
    device->compute_units = compute_units;
    return device;
}

/* As in an interpolation, a few voxels come before and after the many. */
START_TEST(no_launch_nears_the_watchdog_and_few_are_needlessly_short)
{
    gpu = (size_t)_i;
    const size_t voxels = gpus[gpu].voxels;
    play(gpus[gpu].samples, 1e-6, 100, 0, 0, 0);
    sweep(PARAM_DF, -100, 100, voxels);
    Device *device = pretend_gpu(gpus[gpu].compute_units);
    Bounds bounds = bounds_of(&problem);
    bounds.spins = 1; /* one general program for all */
    KernelPlan plan = {0};
    assert_ok(direct_plan(&plan, &problem, &bounds, ACCURACY_SINGLE, device, &report));
    Direct *direct = direct_open(device, &plan, &report);
    driver.on_launch = take_time;
    double *values = calloc(3 * voxels, sizeof *values);
    for (int i = 0; i < 4; i++) {
        assert_ok(
            direct &&
            direct_run(direct, &(Tile){&spins, 0, i % 2 ? voxels : 64, values, NULL}, &report));
    }
    direct_close(direct);
    kernel_plan_free(&plan);
    free(values);
    ck_assert_double_ge(work, 2.0 * (double)voxels * (double)gpus[gpu].samples);
    ck_assert_double_lt(longest, WELL_UNDER_THE_WATCHDOG);
    ck_assert_double_lt(launches * OVERHEAD, 0.01 * made_up_seconds);
}
END_TEST

static size_t most_items;

static cl_int crawl(const Launch *launch)
{
    made_up_seconds += 1e-5 * (double)launch->steps * (double)launch->items;
    most_items = launch->steps && launch->items > most_items ? launch->items : most_items;
    return CL_SUCCESS;
}

START_TEST(launches_cut_down_to_some_of_the_voxels_give_the_same_bits)
{
    enum { VOXELS = 5000 };
    play_random_pulse(&(Random){1}, 150, 2, 1e4);
    last_sample()->adc = problem.signal = true;
    sweep(PARAM_X, -0.1, 0.1, VOXELS);
    pretend_gpu(1);
    const Result *usual = run(on_device(0));
    driver.on_launch = crawl;
    assert_near(largest_difference(usual, run(on_device(0))), 0, 0);
    ck_assert_uint_lt(most_items, VOXELS);
}
END_TEST

START_TEST(a_kernel_that_allows_only_small_groups_runs_in_them)
{
    play_random_pulse(&(Random){1}, 150, 2, 1e4);
    last_sample()->adc = problem.signal = true;
    sweep(PARAM_X, -0.1, 0.1, 301);
    pretend_gpu(1);
    driver.kernel_group = 24;
    assert_near(largest_difference(run_reference(), run(on_device(0))), 0, 1e-5);
}
END_TEST

START_TEST(derivatives_are_right_where_kernels_allow_only_small_groups)
{
    Case given;
    case_make(&given, RELAXING, 150, 30);
    driver.kernel_group = 24;
    const Answer expected = reference_answer(&given);
    pretend_gpu(1);
    assert_agree(&given, case_answer(&given, engine, on_device(0)), expected, 2e-5);
    answer_free(expected);
    case_free(&given);
}
END_TEST

/* Before the test begins, as Check times it on the same clock. */
static void stop_clock(void)
{
    driver.stops_clock = true;
}

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_checked_fixture(tests, stop_clock, NULL);
    tcase_add_loop_test(tests, no_launch_nears_the_watchdog_and_few_are_needlessly_short, 0,
                        COUNT_OF(gpus));
    tcase_add_test(tests, launches_cut_down_to_some_of_the_voxels_give_the_same_bits);
    tcase_add_test(tests, a_kernel_that_allows_only_small_groups_runs_in_them);
    tcase_add_test(tests, derivatives_are_right_where_kernels_allow_only_small_groups);
}
