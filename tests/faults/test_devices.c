/* Devices that report less than most do, or other things. */
#include "adjoint/cases.h"
#include "driver.h"
#include "engine/rig.h"
#include "opencl/direct.h"
#include "system/process.h"

#include <signal.h>
#include <stdio.h>

enum { SMALL_CONSTANT = 32 << 10 };

static cl_int report_little(cl_device_id device, cl_device_info what, void *value)
{
    (void)device;
    if (what == CL_DEVICE_SINGLE_FP_CONFIG) {
        *(cl_ulong *)value &= ~(cl_ulong)CL_FP_FMA;
    } else if (what == CL_DEVICE_DOUBLE_FP_CONFIG) {
        *(cl_ulong *)value = 0;
    } else if (what == CL_DEVICE_HOST_UNIFIED_MEMORY) {
        *(cl_bool *)value = CL_FALSE;
    } else if (what == CL_DEVICE_MAX_CONSTANT_BUFFER_SIZE) {
        *(cl_ulong *)value = SMALL_CONSTANT;
    }
    return CL_SUCCESS;
}

START_TEST(pairs_are_right_without_a_fused_multiply_add_or_shared_memory)
{
    /* A call of it would not compile. */
    driver = (Driver){.on_query = report_little,
                      .right = "typedef PLAIN plain;",
                      .wrong = "typedef PLAIN plain;\n#undef fma\n#define fma none"};
    play(3000, 1e-5, 700, 3e5, 0, 0);
    sweep(PARAM_X, -0.1, 0.1, 21);
    const Result *expected = run_reference();
    const Result *found = run(on_device(0));
    ck_assert_str_eq(detail(found, "arithmetic"), "float32 pairs");
    assert_near(largest_difference(expected, found), 0, 1e-9);
    const BusyTimes busy = device_busy_times(device_at(0));
    ck_assert(busy.kernels > 0 && busy.transfers > 0);
}
END_TEST

static size_t most_constant;

static cl_int note_constants(const Launch *launch)
{
    most_constant = launch->constant_bytes > most_constant ? launch->constant_bytes : most_constant;
    return CL_SUCCESS;
}

START_TEST(derivatives_keep_within_a_small_constant_memory)
{
    Case given;
    case_make(&given, RELAXING, 2000, 2);
    driver = (Driver){.on_query = report_little, .on_launch = note_constants};
    device_at(0)->has_fp64 = device_at(0)->has_fma = true;
    const Answer expected = reference_answer(&given);
    assert_agree(&given, case_answer(&given, engine, on_device(0)), expected, 1e-4);
    ck_assert(most_constant > SMALL_CONSTANT / 2 && most_constant <= SMALL_CONSTANT);
    answer_free(expected);
    case_free(&given);
}
END_TEST

static const struct {
    const char *name;
    int arithmetic;
} cards[] = {{"gfx90a:sramecc+:xnack-", ARITHMETIC_DOUBLE}, {"gfx1100", ARITHMETIC_PAIR}};

static size_t card;

static cl_int report_card(cl_device_id device, cl_device_info what, void *value)
{
    (void)device;
    if (what == CL_DEVICE_TYPE) {
        *(cl_device_type *)value = CL_DEVICE_TYPE_GPU;
    } else if (what == CL_DEVICE_NAME) {
        snprintf(value, 64, "%s", cards[card].name);
    }
    return CL_SUCCESS;
}

START_TEST(a_gpu_uses_fp64_in_place_of_pairs_only_where_it_is_fast)
{
    card = (size_t)_i;
    driver.on_query = report_card;
    tip(1, 0);
    const Bounds bounds = bounds_of(&problem);
    KernelPlan plan = {0};
    assert_ok(direct_plan(&plan, &problem, &bounds, ACCURACY_EXTENDED, device_at(0), &report));
    ck_assert_int_eq(plan.variant.arithmetic, cards[card].arithmetic);
    kernel_plan_free(&plan);
}
END_TEST

/* With _i, half a second passes between the two. */
START_TEST(only_a_later_second_interrupt_ends_the_process)
{
    driver.stops_clock = true;
    process_start();
    raise(SIGINT);
    ck_assert(process_is_interrupted());
    made_up_seconds += 0.5 * _i;
    raise(SIGINT);
    driver.stops_clock = false;
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_test(tests, pairs_are_right_without_a_fused_multiply_add_or_shared_memory);
    tcase_add_test(tests, derivatives_keep_within_a_small_constant_memory);
    tcase_add_loop_test(tests, a_gpu_uses_fp64_in_place_of_pairs_only_where_it_is_fast, 0,
                        COUNT_OF(cards));
    tcase_add_test(tests, only_a_later_second_interrupt_ends_the_process);
    tcase_add_loop_test_raise_signal(tests, only_a_later_second_interrupt_ends_the_process, SIGINT,
                                     1, 2);
}
