/* The library as a C or Python caller sees it. */
#include "model/number.h"
#include "support/support.h"

#include <blochcl/blochcl.h>

#define assert_works(call) assert_ok((call) == BLOCHCL_OK)

static blochcl_simulator *simulator;
static blochcl_job *job;
static blochcl_result *result;

/* A quarter turn about +x in 1 ms, then 1 ms under 1 mT/m along x, then one ADC sample. */
static const double dt[] = {1e-3, 1e-3};
static const double b1[] = {250 / 42.5759e6, 0, 0, 0};
static const double gradient[] = {0, 0, 0, 1e-3, 0, 0};
static const unsigned char adc[] = {0, 1};

static void start(void)
{
    const blochcl_samples samples = {
        .count = 2, .dt = dt, .b1 = b1, .gradient = gradient, .adc = adc};
    result = NULL;
    assert_works(blochcl_simulator_create(&simulator, &report));
    assert_works(blochcl_job_create(&job, &report));
    assert_works(blochcl_job_set(job, "backend", "reference", &report));
    assert_works(blochcl_job_set_waveform(job, &samples, &report));
}

static void finish(void)
{
    blochcl_result_free(result);
    blochcl_job_free(job);
    blochcl_simulator_free(simulator);
}

static const double *run(void)
{
    blochcl_result_free(result);
    assert_works(blochcl_run(simulator, job, &result, &report));
    return blochcl_result_values(result);
}

static bool runs(void)
{
    return blochcl_run(simulator, job, NULL, &report) == BLOCHCL_OK;
}

static double fact(const char *key)
{
    const blochcl_fact *found = blochcl_facts_find(blochcl_result_facts(result), key);
    return found ? found->value : NAN;
}

START_TEST(array_and_text_sweeps_are_axes_in_the_order_set)
{
    const double x[] = {-0.003, 0.001, 0.0025};
    assert_works(blochcl_job_set(job, "b1_scale", "1,0.5", &report));
    assert_works(blochcl_job_set_sweep(job, "x", x, 3, &report));
    assert_works(blochcl_job_set_sweep(job, "m0", (double[]){2}, 1, &report));
    const double *m = run();
    blochcl_axis axis;
    ck_assert(blochcl_result_axis(result, 2, &axis) && axis.length == 1);
    ck_assert(!blochcl_result_axis(result, 3, &axis) && blochcl_result_axis(result, 1, &axis));
    ck_assert_str_eq(axis.name, "x");
    ck_assert_uint_eq(blochcl_result_size(result), 6 * blochcl_result_components(result));
    for (size_t v = 0; v < 6; v++) {
        const double flip = v < 3 ? PI / 2 : PI / 4, phase = TWO_PI * 42.5759 * x[v % 3];
        assert_near(axis.values[v % 3], x[v % 3], 0);
        assert_near(m[3 * v], 2 * sin(flip) * sin(phase), 1e-12);
        assert_near(m[3 * v + 1], 2 * sin(flip) * cos(phase), 1e-12);
        assert_near(m[3 * v + 2], 2 * cos(flip), 1e-12);
    }
    ck_assert_ptr_null(blochcl_result_job(result));
}
END_TEST

START_TEST(a_list_is_the_last_axis_and_a_map_covers_the_grid)
{
    assert_works(blochcl_job_set_list(job, "mz", (double[]){1, -0.5}, 2, &report));
    assert_works(blochcl_job_set(job, "b1-scale", "0,2", &report));
    assert_works(blochcl_job_set_map(job, "mask", (double[]){1, 1, 0, 1}, 4, &report));
    const double *m = run();
    assert_near(m[2], 1, 1e-12);
    assert_near(m[5], -0.5, 1e-12);
    ck_assert(isnan(m[8]));
    assert_near(m[11], 0.5, 1e-12);
    assert_near(fact("skipped"), 1, 0);
}
END_TEST

START_TEST(a_sensitivity_of_i_turns_the_signal_by_a_quarter)
{
    assert_works(blochcl_job_set(job, "keep-signal", "true", &report));
    assert_works(blochcl_job_set_sensitivity(job, 0, (double[]){0, 1}, 1, &report));
    run();
    blochcl_axis time;
    const double *signal = blochcl_result_signal(result, &time);
    ck_assert_uint_eq(time.length, 1);
    assert_near(time.values[0], 2e-3, 1e-15);
    assert_near(signal[0], -1, 1e-12);
    assert_near(signal[1], 0, 1e-12);
}
END_TEST

START_TEST(the_lowest_peak_is_in_the_first_narrow_window)
{
    /* A hard pulse inverts by sin²(flip/2): 99.9 % only within 2 % of each odd half turn. */
    assert_works(blochcl_job_set(job, "find-peak-b1", "99.9%", &report));
    const double *m = run();
    const double expected = 2 * asin(sqrt(0.999)) / (TWO_PI * 42.5759e6 * 1e-3);
    assert_near(fact("metrics.lowest_peak_b1") / expected, 1, 2e-4);
    assert_near(m[2], -0.998, 1e-4);

    /* At 90 % the windows are 2.50 to 3.79 rad, plus whole turns. They first meet where the
     * stronger voxel enters its third, with the weaker in its second. */
    assert_works(blochcl_job_set(job, "find-peak-b1", "0.9", &report));
    assert_works(blochcl_job_set(job, "b1-scale", "1,1.7", &report));
    run();
    const double turned = 2 * asin(sqrt(0.9)) + TWO_PI;

    const double flip = fact("metrics.lowest_peak_b1") * TWO_PI * 42.5759e6 * 1e-3;
    assert_near(flip, (turned + TWO_PI) / 1.7, 2e-3);

    assert_works(blochcl_job_set(job, "b1-scale", "1,2", &report));
    assert_refused(runs(), "no peak up to");
}
END_TEST

START_TEST(bad_arrays_are_refused_and_the_job_stays_usable)
{
    const blochcl_samples backwards = {.count = 1, .dt = (double[]){-1}};
    assert_refused(!blochcl_job_set_waveform(job, &backwards, &report), "the waveform");
    assert_refused(!blochcl_job_set(job, "b1scale", "1", &report), "b1-scale");
    assert_refused(!blochcl_job_set_list(job, "t22", dt, 2, &report), "t2");
    assert_refused(!blochcl_job_set_sweep(job, "x", dt, 0, &report), "empty");
    assert_near(run()[1], 1, 1e-12);
    ck_assert_int_eq(report.status, BLOCHCL_OK);
    double values[2];
    assert_refused(!blochcl_result_read(result, 2, 2, values, &report), "has 3 values");
    assert_works(blochcl_job_set_map(job, "df", dt, 2, &report));
    assert_refused(runs(), "has 2 values; give one for each of the 1 voxels");
}
END_TEST

START_TEST(a_sequence_gives_back_its_samples_as_played)
{
    assert_works(blochcl_job_set(job, "flip", "180deg", &report));
    blochcl_sequence *sequence = NULL;
    blochcl_samples samples;
    assert_works(blochcl_sequence_create(job, &sequence, &report));
    assert_works(blochcl_sequence_samples(sequence, &samples, &report));
    ck_assert(samples.count == 2 && samples.channels == 1);
    assert_near(samples.b1[0] / b1[0], 2, 1e-9);
    for (size_t i = 0; i < 6; i++) {
        assert_near(samples.gradient[i], gradient[i], 0);
        assert_near(samples.dt[i / 3], dt[i / 3], 0);
        ck_assert_int_eq(samples.adc[i / 3], adc[i / 3]);
    }
    blochcl_sequence_free(sequence);
}
END_TEST

START_TEST(a_failed_comparison_still_gives_its_facts)
{
    run();
    blochcl_result *longer = NULL;
    blochcl_facts *facts = NULL;
    assert_works(blochcl_job_set(job, "b1-scale", "2", &report));
    assert_works(blochcl_run(simulator, job, &longer, &report));
    ck_assert_int_eq(blochcl_results_compare(result, longer, NULL, NULL, &facts, &report),
                     BLOCHCL_CHECK_FAILED);
    assert_near(blochcl_facts_find(facts, "max_error.mz")->value, 1, 1e-12);
    blochcl_facts_free(facts);
    blochcl_result_free(longer);
}
END_TEST

static bool stop(void *user, double fraction)
{
    (void)user;
    (void)fraction;
    return false;
}

START_TEST(on_progress_cancels_a_run)
{
    report.on_progress = stop;
    ck_assert_int_eq(blochcl_run(simulator, job, &result, &report), BLOCHCL_CANCELLED);
    ck_assert_ptr_null(result);
}
END_TEST

START_TEST(a_result_gives_its_kspace_its_flips_and_its_cases)
{
    assert_works(blochcl_job_set(job, "b1-scale", "1,0.5", &report));
    assert_works(blochcl_job_set(job, "keep-signal", "true", &report));
    run();
    assert_near(blochcl_result_kspace(result)[0], 42.5759, 1e-12);
    double flips[2];
    assert_works(blochcl_result_flip_map(result, flips, &report));
    assert_near(flips[0], PI / 2, 1e-12);
    assert_near(flips[1], PI / 4, 1e-12);
    const blochcl_fact *heading = NULL;
    size_t cases = 0;
    assert_near(blochcl_result_case_metric(result, 0, &heading, &cases)[1], 0.5, 0);
    ck_assert_str_eq(heading->key, "b1_scale");
    ck_assert_uint_eq(cases, 2);
    ck_assert_ptr_null(blochcl_result_case_metric(result, 1000, &heading, &cases));
    const Path path = scratch_path("cases.csv");
    assert_works(blochcl_result_save_as(result, "metrics", path.text, NULL, &report));
    assert_refused(!blochcl_result_save_as(result, "flips", path.text, NULL, &report), "flip-map");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, start, finish);
    tcase_add_test(tests, array_and_text_sweeps_are_axes_in_the_order_set);
    tcase_add_test(tests, a_list_is_the_last_axis_and_a_map_covers_the_grid);
    tcase_add_test(tests, a_sensitivity_of_i_turns_the_signal_by_a_quarter);
    tcase_add_test(tests, the_lowest_peak_is_in_the_first_narrow_window);
    tcase_add_test(tests, bad_arrays_are_refused_and_the_job_stays_usable);
    tcase_add_test(tests, a_sequence_gives_back_its_samples_as_played);
    tcase_add_test(tests, a_failed_comparison_still_gives_its_facts);
    tcase_add_test(tests, on_progress_cancels_a_run);
    tcase_add_test(tests, a_result_gives_its_kspace_its_flips_and_its_cases);
}
