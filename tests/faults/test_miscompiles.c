/* Drivers whose compilers get one expression slightly wrong. */
#include "driver.h"
#include "engine/rig.h"
#include "fault.h"
#include "opencl/adjoint.h"
#include "opencl/composer.h"
#include "opencl/composer_sample.h"
#include "opencl/direct.h"
#include "opencl/evaluator.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define SERIES .turn_cos_terms = 5, .turn_sin_terms = 5, .decay_terms = 6
#define FULL SERIES, .step_cos_terms = 6, .step_sin_terms = 6, .has_large = true

enum { PLANAR, SHORT_SERIES, VECTOR, QUATERNION, PAIRS, GENERAL, PLANAR_ADJOINT, VECTOR_ADJOINT };

static const Variant variants[] = {
    {FULL, .relax = RELAX_SHARED, .z_terms = 8, .rf_terms = 1, .rotates_frame = true,
     .has_precession = true, .has_signal = true},
    {SERIES, .step_cos_terms = 2, .step_sin_terms = 2, .z_terms = 2},
    {FULL, .form = FORM_VECTOR, .relax = RELAX_EXACT, .rf_terms = 16, .is_uneven = true,
     .carry_mxy = true, .is_compensated = true},
    {FULL, .form = FORM_QUATERNION, .z_terms = 1, .has_precession = true, .propagator = true},
    {ARITHMETIC_PAIR, .step_cos_terms = 3, .step_sin_terms = 3, .turn_cos_terms = 8,
     .turn_sin_terms = 8, .decay_terms = 11, .z_terms = 1},
    {SERIES, .step_cos_terms = 2, .step_sin_terms = 2, .is_general = true},
    {FULL, .relax = RELAX_SHARED, .z_terms = 3, .rotates_frame = true, .is_adjoint = true,
     .has_shared_sum = true, .has_df_term = true},
    {FULL, .form = FORM_VECTOR, .relax = RELAX_LINEAR, .z_terms = 1, .rf_terms = 4,
     .is_adjoint = true},
};

static const struct {
    int variant;
    const char *right, *wrong;
} mistakes[] = {
    {PLANAR, "from_extended(v->z_input[k])", "from_extended(v->z_input[k]) * (k == 7 ? 1.01f : 1)"},
    {PLANAR, "from_extended(v->z_input[k])", "from_extended(v->z_input[k == 5 ? 1 : k])"},
    {PLANAR, "v->rf_input[0]", "v->rf_input[0] * 1.0002f"},
    {PLANAR, "word(frame_words + WORD_SIZE)", "word(frame_words + WORD_SIZE) * 1.0001f"},
    {PLANAR, "madd(loss.z,", "madd(loss.z * 1.002f,"},
    {PLANAR, "fraction(product.hi) + product.lo", "fraction(product.hi)"},
    {PLANAR, "SERIES_OVER_FOUR_PI * WORD_SIZE))", "SERIES_OVER_FOUR_PI * WORD_SIZE) * 1.0001f)"},
    {PLANAR, "v->state[0] = v->state[1] = ZERO", "v->state[0] = ZERO"},
    {PLANAR, "+= part[k]", "+= k == 31 ? 0 : part[k]"},
    {PLANAR, "voxel + lane < count", "voxel + lane <= count"},
    {PLANAR, "(voxel + lookup.w) / lookup.y", "voxel / lookup.y"},
    {PLANAR, "!out.is_first", "false"},
    {SHORT_SERIES, "SERIES_STEP_SIN, SIN_TERMS_OF(variant)", "SERIES_STEP_SIN, 1"},
    {VECTOR, "v->rf_input[k], w[axis]", "v->rf_input[k] * (k == 15 ? 1.01f : 1), w[axis]"},
    {VECTOR, "decay(series, mul(word(at), rate))", "mul(word(at), rate)"},
    {VECTOR, "loss = IS_UNEVEN", "loss = false"},
    {VECTOR, "sub(change[k], sub(sum[k], v->state[k]))", "ZERO"},
    {SHORT_SERIES, "change[2] = msub(step->u[0], midway, change[2])",
     "change[2] += msub(step->u[0], midway, m[2]) - m[2]"},
    {QUATERNION, "madd(e, q[3],", "madd(e * 1.0002f, q[3],"},
    {QUATERNION, "ZERO, half_of.sin", "ZERO, half_of.sin * 1.0001f"},
    {PAIRS, "low - (sum - high)", "0"},
    {GENERAL, "v->rf_input[k], w[axis]", "v->rf_input[k] * (k == 15 ? 1.01f : 1), w[axis]"},
    {GENERAL, "from_extended(v->z_input[k])",
     "from_extended(v->z_input[k]) * (k == 3 ? 1.01f : 1)"},
    {GENERAL, "SERIES_STEP_COS, COS_TERMS_OF(variant)", "SERIES_STEP_COS, 1"},
    {GENERAL, "? mul(word(at), rate)", "? mul(word(at), rate) * 1.01f"},
    {GENERAL, "word(frame_words + WORD_SIZE)", "word(frame_words + WORD_SIZE) * 1.0001f"},
    {GENERAL, "sub(change[k], sub(sum[k], v->state[k]))", "ZERO"},
    {GENERAL, "madd(e, q[3],", "madd(e * 1.002f, q[3],"},
    {GENERAL, "value[2] = neg(seen[1])", "value[2] = seen[1]"},
    {GENERAL, "add_rotation(start, seen, seen[3]", "add_rotation(start, seen, seen[3] * 1.001f"},
    {GENERAL, "+= part[k]", "+= k == 31 ? 0 : part[k]"},
    {PLANAR_ADJOINT, "mul(back->bend, drive)", "ZERO"},
    {PLANAR_ADJOINT, "sub(TWO, regain.xy)", "TWO * 1.01f"},
    {PLANAR_ADJOINT, "+= part[k]", "+= k == 15 ? 0 : part[k]"},
    {VECTOR_ADJOINT, "leading(voxels[g].rf_input[k - 1])", "voxels[g].rf_input[min(k, 3) - 1]"},
    {VECTOR_ADJOINT, "is_last ? seeds : carried", "seeds"},
};

static void use_empty_cache(void)
{
    setenv("BLOCHCL_CACHE", scratch_path("cache").text, 1);
}

/* The interpreter builds several times sooner than a compiler does. */
static void use_oclgrind(void)
{
    setenv("OCL_ICD_VENDORS", OCLGRIND_ICD, 1);
    setenv("OCLGRIND_MAX_WGSIZE", "2", 1);
    setenv("OCLGRIND_BUILD_OPTIONS", "-cl-opt-disable -Dalways_inline=noinline", 1);
}

/* Opening reads no more of a plan than its variant. */
static bool opens(const Variant *variant)
{
    Tape tape = {.plan = {.variant = *variant, .op_count = 1}};
    if (variant->is_adjoint) {
        tape.rows = (variant->form == FORM_PLANAR ? 2 : 2 + 2 * (size_t)variant->rf_terms) +
                    (size_t)(variant->has_shared_sum + variant->z_terms - variant->has_df_term);
        Adjoint *adjoint = adjoint_open(device_at(0), &tape, &report);
        adjoint_close(adjoint);
        return adjoint != NULL;
    }
    Direct *direct = direct_open(device_at(0), &tape.plan, &report);
    direct_close(direct);
    return direct != NULL;
}

static void assert_caught(const Variant *variant, const char *right, const char *wrong)
{
    driver.right = right;
    driver.wrong = wrong;
    ck_assert_msg(!opens(variant), "\"%s\" passes", wrong);
    ck_assert_int_eq(report.status, BLOCHCL_SYSTEM_FAILURE);
    ck_assert_msg(strstr(report.message, "miscompiles") &&
                      strstr(report.message, device_at(0)->driver),
                  "%s", report.message);
    ck_assert(device_at(0)->is_untrusted);
    ck_assert_uint_eq(driver.miscompiled, 2);
}

START_TEST(right_programs_pass_at_the_first_build)
{
    use_oclgrind();
    device_at(0)->has_fma = _i % 2 == 1;
    assert_ok(opens(&variants[_i]));
    ck_assert_uint_eq(driver.sources, 1);
}
END_TEST

START_TEST(a_slight_mistake_in_any_term_is_caught)
{
    use_oclgrind();
    assert_caught(&variants[mistakes[_i].variant], mistakes[_i].right, mistakes[_i].wrong);
}
END_TEST

START_TEST(a_mistake_in_one_lane_of_one_vector_is_caught)
{
    assert_caught(
        &variants[SHORT_SERIES], "parts[part][lane] = tables[entry * EXTENDED_SIZE + part]",
        "parts[part][lane] = tables[entry * EXTENDED_SIZE + part] * (voxel % (GROUPS * WIDTH) "
        "+ lane == GROUPS * WIDTH - 1 ? 1.001f : 1)");
}
END_TEST

/* On a CPU planar steps have a loop of their own for each value of a variant's first two flags. */
START_TEST(a_mistake_in_any_loop_of_the_general_program_is_caught)
{
    char wrong[96];
    use_oclgrind();
    snprintf(wrong, sizeof wrong,
             "own[g][0] *= (variant & 0x33) == %d ? 1.001f : 1; copy_parts(own[g],", _i);
    assert_caught(&variants[GENERAL], "copy_parts(own[g],", wrong);
}
END_TEST

static const char *const table_mistakes[][2] = {
    {"b + k * b_row", "b + k * columns"}, /* the one in contract.cl */
    {"first_item + get_global_id(0)", "get_global_id(0)"},
    {"run >> 8 * k & 255", "run >> 8 * min(k, 2u) & 255"},
    {"madd(twice_u, now,", "madd(twice_u * 1.0002f, now,"},
    {"(lanes)(inputs[k])", "(lanes)(inputs[k & 2])"},
    {"(variables + k) * plane", "(min(variables, 3u) + k) * plane"},
    {"blocks->y + columns[column].y", "blocks->y"},
    {"blocks->x + columns[column].x", "columns[column].x"},
};

START_TEST(a_mistake_in_a_table_kernel_is_caught)
{
    static SampleFactors sample;
    sample_factors_make(&sample, 0);
    use_oclgrind();
    driver = (Driver){.right = table_mistakes[_i][0], .wrong = table_mistakes[_i][1]};
    ck_assert(_i ? !composer_open(device_at(0), &sample.factors, &report)
                 : !evaluator_open(device_at(0), &sample.factors.maps, &report));
    ck_assert_msg(strstr(report.message, "miscompiles"), "%s", report.message);
}
END_TEST

static void assert_run_is_right(void)
{
    const Result *expected = run_reference();
    assert_near(largest_difference(expected, run(on_device(0))), 0, 1e-5);
}

static void make_problem(void)
{
    play_random_pulse(&(Random){1}, 50, 2, 1e4);
    sweep(PARAM_X, -0.1, 0.1, 21);
}

START_TEST(a_plainer_build_stands_in_and_is_remembered)
{
    make_problem();
    driver = (Driver){
        .right = "from_extended(v->z_input[k])", .wrong = "ZERO", .spares_plain_builds = true};
    for (int start = 0; start < 2; start++) {
        *warnings = '\0';
        assert_run_is_right();
        ck_assert_uint_eq(driver.sources, 2);
        ck_assert_ptr_nonnull(strstr(warnings, "only without optimisation"));
        device_reset(device_at(0));
    }
}
END_TEST

START_TEST(the_reference_stands_in_only_where_nothing_was_asked_for)
{
    use_oclgrind();
    play_random_pulse(&(Random){1}, 500, 2, 1e4);
    sweep(PARAM_X, -0.1, 0.1, 3001);
    driver = (Driver){.right = "v->state[k], change[k])", .wrong = "v->state[k], ZERO)"};
    Result refused = {0};
    assert_ok(engine_describe(&problem, &refused, &report) &&
              result_keep_in_memory(&refused, &report));
    ck_assert(!engine_run(engine, &problem,
                          &(Execution){.backend = BACKEND_OPENCL, .method = METHOD_DIRECT},
                          (VoxelRange){0, 3001}, &refused, &report));
    ck_assert_int_eq(report.status, BLOCHCL_SYSTEM_FAILURE);
    result_free(&refused);

    const Result *found = run((Execution){.method = METHOD_DIRECT});
    ck_assert_str_eq(detail(found, "backend"), "reference");
    ck_assert_msg(strstr(warnings, "miscompiles") && strstr(warnings, "reference is used"), "%s",
                  warnings);
    assert_near(largest_difference(found, run_reference()), 0, 0);
}
END_TEST

static size_t launches;

static cl_int count_launch(const Launch *launch)
{
    launches += launch->steps > 0;
    return CL_SUCCESS;
}

START_TEST(a_cached_program_is_not_tested_again_unless_the_driver_refuses_it)
{
    make_problem();
    driver.on_launch = count_launch;
    assert_run_is_right();
    ck_assert_uint_gt(launches, 1);

    device_reset(device_at(0));
    launches = 0;
    assert_run_is_right();
    ck_assert_uint_eq(launches, 1);
    ck_assert_uint_eq(driver.sources, 1);

    device_reset(device_at(0));
    fault_arm((Fault){FAULT_OPENCL, .only = "clCreateKernel"});
    assert_run_is_right();
    ck_assert_str_eq(fault_disarm(), "clCreateKernel");
    ck_assert_uint_eq(driver.sources, 2);
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_checked_fixture(tests, use_empty_cache, NULL);
    if (access(OCLGRIND_ICD, R_OK) == 0 || getenv("CI")) {
        tcase_add_loop_test(tests, right_programs_pass_at_the_first_build, 0, COUNT_OF(variants));
        tcase_add_loop_test(tests, a_slight_mistake_in_any_term_is_caught, 0, COUNT_OF(mistakes));
        tcase_add_loop_test(tests, a_mistake_in_any_loop_of_the_general_program_is_caught, 0, 4);
        tcase_add_test(tests, the_reference_stands_in_only_where_nothing_was_asked_for);
        tcase_add_loop_test(tests, a_mistake_in_a_table_kernel_is_caught, 0,
                            COUNT_OF(table_mistakes));
    }
    tcase_add_test(tests, a_mistake_in_one_lane_of_one_vector_is_caught);
    tcase_add_test(tests, a_plainer_build_stands_in_and_is_remembered);
    tcase_add_test(tests, a_cached_program_is_not_tested_again_unless_the_driver_refuses_it);
}
