#include "bench/check.h"
#include "bench/plain_loop.h"
#include "bench/tune.h"
#include "model/number.h"
#include "reference/reference.h"
#include "support/support.h"

#include <stdlib.h>

START_TEST(plain_loop_tips_z_to_y_and_relaxes)
{
    /* A quarter turn about x, then one about z at x = 1 m, then no field. */
    const PlainStep steps[] = {{.x = PI / 2}, {.z = {PI / 2}}, {.x = 0}};
    double m[6];
    plain_loop(steps, 3, 0.1, 0.2, (double[]){0, 0, 0, 1, 0, 0}, 2, m);
    const double mxy = exp(-2.5 * 0.2), mz = 1 - exp(-2.5 * 0.1);
    const double expected[] = {0, mxy, mz, mxy, 0, mz};
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        assert_near(m[i], expected[i], 1e-15);
    }
}
END_TEST

START_TEST(closed_forms_of_the_self_test_agree_with_the_reference)
{
    size_t compared = 0;
    for (size_t i = 0; check_case_at(i); i++) {
        if (!check_case_at(i)->closed_form) {
            continue;
        }
        KnownAnswer known;
        known_init(&known);
        assert_ok(check_case_prepare(check_case_at(i), &known, &report));
        const size_t voxels = grid_voxels(&known.spins.grid);
        double *values = calloc(3 * voxels, sizeof *values);
        reference_run(&known.problem, &(Tile){&known.spins, 0, voxels, values, NULL});
        assert_near(known_error(&known, values), 0, 1e-8);
        values[3 * voxels - 1] = NAN;
        ck_assert(isinf(known_error(&known, values)));
        free(values);
        known_free(&known);
        compared++;
    }
    ck_assert_uint_ge(compared, 5);
}
END_TEST

START_TEST(a_shape_wins_only_if_it_is_right_and_clearly_faster)
{
    const ShapeTiming usual = {.seconds = 1}, close = {.seconds = 0.97}, fast = {.seconds = 0.8};
    const ShapeTiming wrong = {.seconds = 0.1, .error = 2e-4}, broken = {.failed = true};
    ck_assert_uint_eq(tune_winner((ShapeTiming[]){usual, close, wrong, broken}, 4), 0);
    ck_assert_uint_eq(tune_winner((ShapeTiming[]){usual, wrong, fast, {.seconds = 0.9}}, 4), 2);
    ck_assert_uint_eq(tune_winner((ShapeTiming[]){wrong, usual}, 2), 1);
}
END_TEST

START_TEST(candidates_start_with_the_default_and_fit_the_device)
{
    const Device gpu = {.is_gpu = true, .max_group = 128, .tuned = {1, 2, 32}};
    const Device cpu = {.is_cpu = true, .vector_floats = 8, .max_group = 4096};
    ShapeTiming candidates[MOST_CANDIDATES];
    size_t count = tune_candidates(&gpu, candidates);
    ck_assert(count > 3 && candidates->shape.groups == 1 && candidates->shape.group_size == 64);
    for (size_t i = 0; i < count; i++) {
        ck_assert(candidates[i].shape.width == 1 && candidates[i].shape.group_size <= 128);
    }
    count = tune_candidates(&cpu, candidates);
    ck_assert_uint_gt(count, 3);
    for (size_t i = 0; i < count; i++) {
        ck_assert(candidates[i].shape.width >= 8 && candidates[i].shape.group_size == 1);
    }
}
END_TEST

static BenchDevice open_bench(void)
{
    BenchDevice bench;
    Engine *engine = engine_create(&report);
    assert_ok(engine && bench_open(&bench, engine, NULL, &report));
    return bench;
}

static void off_by_a_little(const KnownAnswer *known, const Spin *spin, double *m)
{
    check_case_at(0)->closed_form(known, spin, m);
    m[1] += 2e-4;
}

static bool break_down(KnownAnswer *known, Report *failure)
{
    (void)known;
    return fail_system(failure, "CL_OUT_OF_RESOURCES");
}

START_TEST(a_wrong_result_or_a_breakdown_fails_its_check)
{
    const BenchDevice bench = open_bench();
    const CheckCase *right = check_case_at(0);
    const CheckCase cases[] = {*right,
                               {"wrong", "", right->set_up, off_by_a_little, CHECK_DIRECT},
                               {"too_small", "", right->set_up, NULL, CHECK_AUTO},
                               {"broken", "", break_down, NULL, CHECK_DIRECT}};
    Facts facts = {0};
    size_t failures = 0;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_ok(check_case_run(&bench, &cases[i], &facts, &failures, &report));
        ck_assert_uint_eq(failures, i);
    }
    assert_near(facts_find(&facts, "checks.wrong.error")->value, 2e-4, 1e-5);
    ck_assert(facts_find(&facts, "checks.wrong.passed")->value == 0);
    ck_assert_str_eq(facts_find(&facts, "checks.broken.verdict")->text,
                     "FAILED: CL_OUT_OF_RESOURCES");
    facts_free(&facts);
    engine_free(bench.engine);
}
END_TEST

static Shape shape_in_a_new_engine(void)
{
    const BenchDevice bench = open_bench();
    const Shape tuned = bench.device->tuned;
    engine_free(bench.engine);
    return tuned;
}

/* The first shape cannot be built, so the second wins whatever the times are. */
START_TEST(a_tuned_shape_is_kept_until_it_is_forgotten)
{
    setenv("BLOCHCL_CACHE", scratch_path("cache").text, 1);
    BenchDevice bench = open_bench();
    ShapeTiming candidates[MOST_CANDIDATES];
    tune_candidates(bench.device, candidates);
    candidates[1] = candidates[0];
    candidates[0].shape.width = 5;
    Facts facts = {0};
    assert_ok(tune_among(&bench, candidates, 2, 1, 1, &facts, &report));
    ck_assert_ptr_nonnull(strstr(warnings, "× 5 lanes"));
    ck_assert_str_eq(facts_find(&facts, "tuning.tried.0.verdict")->text, "failed");
    assert_near(facts_find(&facts, "tuning.tried.1.error")->value, 0, 3e-5);
    ck_assert_uint_eq(shape_in_a_new_engine().width, candidates[1].shape.width);
    assert_ok(tune_forget(bench.device, &report));
    ck_assert_uint_eq(shape_in_a_new_engine().width, 0);
    facts_free(&facts);
    engine_free(bench.engine);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, plain_loop_tips_z_to_y_and_relaxes);
    tcase_add_test(tests, closed_forms_of_the_self_test_agree_with_the_reference);
    tcase_add_test(tests, a_shape_wins_only_if_it_is_right_and_clearly_faster);
    tcase_add_test(tests, candidates_start_with_the_default_and_fit_the_device);
    tcase_add_test(tests, a_wrong_result_or_a_breakdown_fails_its_check);
    tcase_add_test(tests, a_tuned_shape_is_kept_until_it_is_forgotten);
}
