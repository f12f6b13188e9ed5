/* A plan that takes new values in place. */
#include "engine/rig.h"
#include "opencl/direct.h"

static void plan_reused(KernelPlan *plan, const Bounds *bounds)
{
    *plan = (KernelPlan){.options = {.is_reused = true, .extended = ARITHMETIC_PAIR}};
    assert_ok(kernel_plan_update(plan, &problem, bounds, &report));
}

static void scale_fields(double complex rf, double gradient)
{
    for (size_t i = 0; i < waveform.count; i++) {
        waveform.b1[i] *= rf;
        waveform.samples[i].gradient[0] *= gradient;
    }
}

START_TEST(fields_that_grow_a_hundredfold_and_shrink_again_need_few_programs)
{
    sweep(PARAM_X, -0.1, 0.1, 8);
    play(100, 1e-5, 20, 3e3, 0, 0);
    const Bounds bounds = bounds_of(&problem);
    KernelPlan plan;
    plan_reused(&plan, &bounds);
    const void *words = plan.words.data;
    int changes = 0;
    for (int call = 0; call < 400; call++) {
        const Variant before = plan.variant;
        const double factor = pow(100, (call < 200 ? 1 : -1) / 200.0);
        scale_fields(factor, factor);
        assert_ok(kernel_plan_update(&plan, &problem, &bounds, &report));
        if (!variant_equal(&before, &plan.variant)) {
            changes++;
            ck_assert(call < 200 || before.arithmetic != plan.variant.arithmetic);
        }
        ck_assert(plan.rounding <= FLOAT_BUDGET);
    }
    ck_assert_int_gt(changes, 0);
    ck_assert_int_le(changes, 6);
    ck_assert_ptr_eq(plan.words.data, words);
    kernel_plan_free(&plan);
}
END_TEST

START_TEST(a_smaller_budget_is_kept)
{
    sweep(PARAM_X, -0.1, 0.1, 8);
    play(100, 1e-5, 200, 3e4, 0, 0);
    const Bounds bounds = bounds_of(&problem);
    KernelPlan plan;
    plan_reused(&plan, &bounds);
    ck_assert_int_eq(plan.variant.arithmetic, ARITHMETIC_FLOAT);
    plan.options.error_budget = plan.rounding / 10;
    assert_ok(kernel_plan_update(&plan, &problem, &bounds, &report));
    ck_assert(plan.rounding <= plan.options.error_budget);
    kernel_plan_free(&plan);
}
END_TEST

START_TEST(a_refreshed_kernel_plays_the_new_values)
{
    enum { VOXELS = 40 };
    sweep(PARAM_X, -0.1, 0.1, VOXELS);
    play(100, 1e-5, 200, 3e4, 0, 0);
    const Bounds bounds = bounds_of(&problem);
    KernelPlan plan = {0};
    assert_ok(direct_plan_with(&plan, &problem, &bounds, (PlanOptions){.is_reused = true},
                               device_at(0), &report));
    Direct *direct = direct_open(device_at(0), &plan, &report);
    assert_ok(direct);
    /* The same variant, then one with a turning frame, which also serves real RF again. */
    const double complex factors[] = {0.9, I, -I};
    for (size_t i = 0; i < COUNT_OF(factors); i++) {
        const Variant before = plan.variant;
        double values[3 * VOXELS];
        scale_fields(factors[i], 0.9);
        assert_ok(kernel_plan_update(&plan, &problem, &bounds, &report) &&
                  direct_refresh(direct, &report) &&
                  direct_run(direct, &(Tile){&spins, 0, VOXELS, values, NULL}, &report));
        ck_assert(variant_equal(&before, &plan.variant) == (i != 1));
        const Result *expected = run_reference();
        for (size_t k = 0; k < COUNT_OF(values); k++) {
            assert_near(values[k], expected->store.memory[k], plan.rounding);
        }
    }
    direct_close(direct);
    kernel_plan_free(&plan);
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_test(tests, fields_that_grow_a_hundredfold_and_shrink_again_need_few_programs);
    tcase_add_test(tests, a_smaller_budget_is_kept);
    tcase_add_test(tests, a_refreshed_kernel_plays_the_new_values);
}
