/* --device all, on two PoCL devices. */
#include "driver.h"
#include "engine/rig.h"
#include "fault.h"

#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

enum { SIDE = 400, VOXELS = SIDE * SIDE };

static const Execution all = {.device = "all", .method = METHOD_DIRECT};

static cl_device_id second;
static atomic_size_t taken[2], launches[2]; /* by device: voxels, and launches with work */
static size_t broken, working_launches;

static void use_two_devices(void)
{
    setenv("POCL_DEVICES", "pthread pthread", 1);
    setenv("OCL_ICD_VENDORS", POCL_ICD, 1);
    ck_assert_uint_eq(device_count(), 2);
    second = device_at(1)->id;
    /* So few steps, on a clock that nothing else moves, take one launch per tile. */
    driver.stops_clock = true;
    play_random_pulse(&(Random){1}, 20, 2, 1e4);
    last_sample()->adc = problem.signal = true;
    sweep(PARAM_X, -0.1, 0.1, SIDE);
    sweep(PARAM_Y, -0.1, 0.1, SIDE);
}

/* The order of events is forced, so that nothing rests on the machine's load. */
static void wait_for(const atomic_size_t *count, size_t least)
{
    while (*count < least && taken[0] + taken[1] < VOXELS) {
        usleep(200);
    }
}

static size_t count_launch(const Launch *launch)
{
    const size_t device = launch->device == second;
    taken[device] += launch->voxels;
    launches[device] += launch->voxels > 0;
    return device;
}

/* Device 1 is eight times slower, both on the clock and in the order of events. */
static cl_int hold_back_the_second(const Launch *launch)
{
    const size_t device = count_launch(launch);
    made_up_seconds += (device ? 8e-9 : 1e-9) * (double)launch->voxels;
    if (launch->voxels) {
        wait_for(&taken[!device], device ? 8 * taken[1] : 1);
    }
    return CL_SUCCESS;
}

START_TEST(both_devices_take_work_and_the_slower_takes_less)
{
    const Result *alone = run(on_device(0));
    driver.on_launch = hold_back_the_second;
    const Result *shared = run(all);
    assert_near(largest_difference(alone, shared), 0, 1e-6);
    ck_assert_uint_eq(taken[0] + taken[1], VOXELS);
    ck_assert_uint_gt(taken[1], 0);
    ck_assert_uint_gt(taken[0], 2 * taken[1]);
    ck_assert_ptr_nonnull(strstr(detail(shared, "device"), " + "));
    ck_assert_str_eq(warnings, "");
}
END_TEST

/* The sound device waits until the other has come to its failure. */
static cl_int break_one(const Launch *launch)
{
    const size_t device = count_launch(launch);
    if (launch->voxels && device != broken) {
        wait_for(&launches[broken], working_launches + 1);
    }
    return device == broken && launches[device] > working_launches ? FAULT_CODE : CL_SUCCESS;
}

static void assert_warned_of(size_t device)
{
    ck_assert_msg(strstr(warnings, device ? "device 1" : "device 0") &&
                      !strstr(warnings, device ? "device 0" : "device 1") &&
                      strstr(warnings, FAULT_NAME),
                  "%s", warnings);
}

START_TEST(the_work_of_a_device_that_fails_midway_moves)
{
    broken = (size_t)_i % 2;
    working_launches = (size_t)_i / 2 * 2;
    const Result *alone = run(on_device(0));
    driver.on_launch = break_one;
    assert_near(largest_difference(alone, run(all)), 0, 1e-6);
    assert_warned_of(broken);
    ck_assert_ptr_null(device_at(broken)->session); /* the next run gets a new context */
    ck_assert_int_eq(opencl_objects_held(), 0);
}
END_TEST

START_TEST(a_device_that_cannot_start_is_left_out)
{
    const Result *alone = run(on_device(!_i));
    driver.without_context = device_at((size_t)_i)->id;
    assert_near(largest_difference(alone, run(all)), 0, 1e-6);
    assert_warned_of((size_t)_i);
}
END_TEST

static cl_int break_both(const Launch *launch)
{
    return launch->voxels ? FAULT_CODE : CL_SUCCESS;
}

START_TEST(when_all_devices_fail_the_run_does)
{
    Result result = {0};
    driver.on_launch = break_both;
    assert_ok(engine_describe(&problem, &result, &report) &&
              result_keep_in_memory(&result, &report));
    ck_assert(!engine_run(engine, &problem, &all, (VoxelRange){0, VOXELS}, &result, &report));
    ck_assert_int_eq(report.status, BLOCHCL_SYSTEM_FAILURE);
    ck_assert_ptr_nonnull(strstr(report.message, FAULT_NAME));
    ck_assert_int_eq(opencl_objects_held(), 0);
    result_free(&result);
}
END_TEST

START_TEST(the_work_of_a_thread_that_cannot_start_moves)
{
    const Result *alone = run(on_device(0));
    fault_arm((Fault){FAULT_MEMORY, .after = (size_t)_i, .only = "pthread_create"});
    assert_near(largest_difference(alone, run(all)), 0, 1e-6);
    ck_assert_ptr_nonnull(fault_disarm());
    ck_assert_ptr_nonnull(strstr(warnings, "cannot start a thread"));
}
END_TEST

/* A result too large for memory is written tile by tile. */
START_TEST(a_disk_that_fills_midway_fails_the_run)
{
    Result result = {0};
    assert_ok(engine_describe(&problem, &result, &report));
    result_keep_in_file(&result, open(scratch_file("store", "").text, O_RDWR), 0);
    fault_arm((Fault){FAULT_WRITE, .after = 1, .lasts = true, .only = "pwrite"});
    const Execution execution = _i ? all : on_device(0);
    ck_assert(!engine_run(engine, &problem, &execution, (VoxelRange){0, VOXELS}, &result, &report));
    ck_assert_int_eq(report.status, BLOCHCL_SYSTEM_FAILURE);
    ck_assert_ptr_nonnull(strstr(report.message, "No space left"));
    result_free(&result);
}
END_TEST

static cl_int break_at_once(const Launch *launch)
{
    const size_t device = launch->device == second;
    launches[device]++;
    if (broken && !device && !launch->voxels) { /* so that the second gets a tile */
        wait_for(&launches[1], 1);
    }
    return device == broken && (launch->voxels || broken) ? FAULT_CODE : CL_SUCCESS;
}

/* Device 0 simulates the nodes, and both evaluate them. */
START_TEST(a_failure_during_interpolation_is_told_and_made_good)
{
    start_over();
    play(400, 1e-6, 500, 1e3, 2e3, 0);
    sweep(PARAM_X, -0.1, 0.1, SIDE);
    sweep(PARAM_Y, -0.1, 0.1, SIDE);
    assume_slow_devices();
    const Execution automatic = {.device = "all"};
    const Result *sound = run(automatic);
    ck_assert_str_eq(detail(sound, "method"), "interpolation");
    broken = (size_t)_i;
    driver.on_launch = break_at_once;
    assert_near(largest_difference(sound, run(automatic)), 0, 5e-5);
    assert_warned_of(broken);
    ck_assert_ptr_nonnull(strstr(warnings, broken ? "work was moved" : "goes on without it"));
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_checked_fixture(tests, use_two_devices, NULL);
    tcase_add_test(tests, both_devices_take_work_and_the_slower_takes_less);
    tcase_add_loop_test(tests, the_work_of_a_device_that_fails_midway_moves, 0, 4);
    tcase_add_loop_test(tests, a_device_that_cannot_start_is_left_out, 0, 2);
    tcase_add_test(tests, when_all_devices_fail_the_run_does);
    tcase_add_loop_test(tests, the_work_of_a_thread_that_cannot_start_moves, 0, 2);
    tcase_add_loop_test(tests, a_disk_that_fills_midway_fails_the_run, 0, 2);
    tcase_add_loop_test(tests, a_failure_during_interpolation_is_told_and_made_good, 0, 2);
}
