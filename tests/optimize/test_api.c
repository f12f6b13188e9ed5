/* blochcl_optimize as a caller sees it, on problems whose optimum has a closed form. */
#include "model/number.h"
#include "support/support.h"

#include <blochcl/optimize.h>
#include <complex.h>

#define assert_works(call) assert_ok((call) == BLOCHCL_OK)

/* rad/T: the flip of a hard pulse of 1 ms. */
#define PER_TESLA (TWO_PI * 42.5759e6 * 1e-3)

static blochcl_simulator *simulator;
static blochcl_job *job;
static blochcl_sequence *pulse;
static blochcl_result *result;

static void set(const char *name, const char *value)
{
    assert_works(blochcl_job_set(job, name, value, &report));
}

/* One sample of 1 ms about +x. */
static void start(double flip)
{
    const blochcl_samples samples = {
        .count = 1, .dt = (double[]){1e-3}, .b1 = (double[]){flip / PER_TESLA, 0}};
    pulse = NULL;
    result = NULL;
    assert_works(blochcl_simulator_create(&simulator, &report));
    assert_works(blochcl_job_create(&job, &report));
    assert_works(blochcl_job_set_waveform(job, &samples, &report));
    set("backend", "reference");
    set("evaluations", "1000");
}

static void finish(void)
{
    blochcl_result_free(result);
    blochcl_sequence_free(pulse);
    blochcl_job_free(job);
    blochcl_simulator_free(simulator);
}

static blochcl_status optimizes(blochcl_on_evaluation *on_evaluation)
{
    return blochcl_optimize(simulator, job, on_evaluation, &pulse, &result, &report);
}

#if BLOCHCL_HAVE_LBFGS

/* As flip·exp(i·phase). */
static double complex rotation(void)
{
    blochcl_samples samples;
    assert_works(blochcl_sequence_samples(pulse, &samples, &report));
    return PER_TESLA * (samples.b1[0] + I * samples.b1[1]);
}

static const blochcl_fact *fact(const char *key)
{
    const blochcl_fact *found = blochcl_facts_find(blochcl_result_facts(result), key);
    ck_assert_msg(found, "%s is missing", key);
    return found;
}

/* A flip α about the phase φ gives Mxy = i·sin α·exp(iφ) and Mz = cos α, and an echo of
 * -i·sin²(α/2)·exp(2iφ). */
START_TEST(each_fit_finds_the_hard_pulse_that_meets_its_target)
{
    const struct {
        const char *fit;
        double complex target;
        double flip, phase;
    } cases[] = {{"magnitude", sin(0.9), 0.9, NAN},
                 {"mxy", I * sin(0.9) * cexp(0.6 * I), 0.9, 0.6},
                 {"mz", cos(2), 2, NAN},
                 {"spin-echo", pow(sin(1), 2), 2, NAN},
                 {"spin-echo", -I * pow(sin(1), 2) * cexp(0.8 * I), 2, 0.4}};
    start(0.5);
    set("fit", cases[_i].fit);
    set("m0", "3");
    assert_works(blochcl_job_set_target(job, (const double *)&cases[_i].target,
                                        !isnan(cases[_i].phase), 0, NULL, &report));
    assert_works(optimizes(NULL));
    assert_near(cabs(rotation()), cases[_i].flip, 1e-6);
    if (!isnan(cases[_i].phase)) {
        assert_near(carg(rotation()), cases[_i].phase, 1e-6);
    }
    ck_assert_str_eq(fact("stopped")->text, "converged");
    finish();
}
END_TEST

/* Two voxels that cannot be told apart get the weighted mean of their targets, along every axis
 * that target and weights lack. */
START_TEST(weights_and_nan_decide_which_voxels_count)
{
    start(0.1);
    set("m0", "1,2");
    set("x", "0,1,2mm");
    assert_works(
        blochcl_job_set_target(job, (double[]){0.2, NAN, 0.6}, false, 1, (size_t[]){3}, &report));
    assert_works(blochcl_job_set_weights(job, (double[]){3, 50, 1}, 1, (size_t[]){3}, &report));
    assert_works(optimizes(NULL));
    assert_near(sin(cabs(rotation())), 0.3, 1e-4);
    assert_near(fact("fitted_voxels")->value, 4, 0);
    assert_near(fact("after.nrmse")->value, sqrt((3 * 0.01 + 0.09) / (3 * 0.04 + 0.36)), 1e-6);
    assert_near(fact("before.max_error")->value, 0.6 - sin(0.1), 1e-12);
    finish();
}
END_TEST

START_TEST(a_pulse_of_zeros_is_a_start_too)
{
    start(0);
    set("fit", "mz");
    set("target", "0");
    assert_works(optimizes(NULL));
    assert_near(cos(cabs(rotation())), 0, 1e-6);
    finish();
}
END_TEST

/* The Ernst angle, cos α = exp(-TR/T1), gives the most signal. */
START_TEST(the_steady_state_is_greatest_at_the_ernst_angle)
{
    start(0.2);
    const blochcl_samples samples = {
        .count = 2, .dt = (double[]){0.1, 1e-6}, .b1 = (double[]){0, 0, 200 / PER_TESLA, 0}};
    assert_works(blochcl_job_set_waveform(job, &samples, &report));
    set("t1", "1s");
    set("steady-state", "true");
    set("ideal-spoiling", "true");
    set("target", "0.25");
    assert_works(optimizes(NULL));
    const double *m = blochcl_result_values(result);
    assert_near(atan2(hypot(m[0], m[1]), m[2]), acos(exp(-0.1)), 2e-3);
    finish();
}
END_TEST

static size_t evaluations_seen;

static void count_evaluation(void *user, size_t evaluations, double nrmse)
{
    (void)user;
    ck_assert(evaluations > evaluations_seen && nrmse > 0);
    evaluations_seen = evaluations;
}

static bool stop_at_six(void *user, double fraction)
{
    (void)user;
    (void)fraction;
    return evaluations_seen < 6;
}

START_TEST(a_cancelled_search_still_gives_its_best_pulse_within_the_limits)
{
    start(0.1);
    set("target", "1");
    set("max-b1", "4uT");
    evaluations_seen = 0;
    report.on_progress = stop_at_six;
    ck_assert_int_eq(optimizes(count_evaluation), BLOCHCL_CANCELLED);
    ck_assert_str_eq(fact("stopped")->text, "interrupted");
    assert_near(fact("evaluations")->value, 7, 0);
    ck_assert(cabs(rotation()) <= 4e-6 * PER_TESLA && cabs(rotation()) > 0.5);
    finish();
}
END_TEST

START_TEST(a_target_of_the_wrong_shape_is_refused)
{
    start(0.1);
    set("df", "0,1Hz");
    set("b1-scale", "1,2");
    assert_works(blochcl_job_set_target(job, (double[]){0, 1}, false, 1, (size_t[]){2}, &report));
    assert_refused(!optimizes(NULL), "several of those axes fit");
    assert_works(
        blochcl_job_set_target(job, (double[]){0, 1, 1}, false, 1, (size_t[]){3}, &report));
    assert_refused(!optimizes(NULL), "it has shape (3");
    ck_assert(!pulse && !result);
    finish();
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_fit_finds_the_hard_pulse_that_meets_its_target, 0, 5);
    tcase_add_test(tests, weights_and_nan_decide_which_voxels_count);
    tcase_add_test(tests, a_pulse_of_zeros_is_a_start_too);
    tcase_add_test(tests, the_steady_state_is_greatest_at_the_ernst_angle);
    tcase_add_test(tests, a_cancelled_search_still_gives_its_best_pulse_within_the_limits);
    tcase_add_test(tests, a_target_of_the_wrong_shape_is_refused);
}

#else

START_TEST(a_build_without_the_optimiser_says_so)
{
    start(0.1);
    set("target", "1");
    assert_refused(!optimizes(NULL), "BLOCHCL_WITH_LBFGS");
    finish();
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_build_without_the_optimiser_says_so);
}

#endif
