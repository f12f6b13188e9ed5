/* Every form of the direct and adjoint kernels on the default device. Opening one holds it to the
 * reference (opencl/session.h), and here it must pass as first built. */
#include "adjoint/cases.h"
#include "gpu/variants.h"
#include "opencl/adjoint.h"
#include "opencl/direct.h"

#include <stdlib.h>

static Device *fresh_device(void)
{
    setenv("BLOCHCL_CACHE", scratch_path("cache").text, 1);
    return device_at(0);
}

static void assert_opened(bool opened, const Variant *variant)
{
    ck_assert_msg(opened, "%s: %s", variant_name(variant).text, report.message);
    ck_assert_msg(!*warnings, "%s: %s", variant_name(variant).text, warnings);
}

/* Builds are slow, so of the covering set only those are taken that add a value of some trait.
 * Pairs, the slowest by far, are left to devices --check. */
START_TEST(every_trait_of_the_direct_kernel_is_right)
{
    Device *device = fresh_device();
    bool seen[TRAITS][MOST_VALUES] = {0};
    KernelPlan plan;
    for (size_t i = 0; covering_plan(i, &plan); i++) {
        const bool can_run = plan.variant.arithmetic == ARITHMETIC_FLOAT ||
                             (plan.variant.arithmetic == ARITHMETIC_DOUBLE && device->has_fp64);
        bool is_new = plan.variant.maps && plan.variant.arithmetic == ARITHMETIC_FLOAT;
        for (Trait trait = 0; can_run && trait < TRAITS; trait++) {
            is_new = is_new || !seen[trait][trait_of(&plan.variant, trait)];
            seen[trait][trait_of(&plan.variant, trait)] = true;
        }
        if (is_new) {
            Direct *direct = direct_open(device, &plan, &report);
            assert_opened(direct != NULL, &plan.variant);
            direct_close(direct);
        }
        kernel_plan_free(&plan);
    }
}
END_TEST

static const struct {
    unsigned features;
    Accuracy accuracy;
} tapes[] = {{RELAXING | B1_MAP, ACCURACY_SINGLE},
             {TIME_MAPS | CHANNELS | LARGE_ANGLES, ACCURACY_SINGLE},
             {REAL_RF, ACCURACY_EXTENDED}};

START_TEST(both_forms_of_the_adjoint_are_right)
{
    Device *device = fresh_device();
    Case given;
    Tape tape = {0};
    case_make(&given, tapes[_i].features, 30, 2);
    const Bounds bounds = bounds_of(&given.problem);
    const PlanOptions options = {tapes[_i].accuracy, .is_reused = true};
    assert_ok(tape_make(&tape, &given.problem, &bounds, options, device, &report));
    Adjoint *adjoint = adjoint_open(device, &tape, &report);
    assert_opened(adjoint != NULL, &tape.plan.variant);
    adjoint_close(adjoint);
    tape_free(&tape);
    case_free(&given);
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_test(tests, every_trait_of_the_direct_kernel_is_right);
    tcase_add_loop_test(tests, both_forms_of_the_adjoint_are_right, 0, COUNT_OF(tapes));
}
