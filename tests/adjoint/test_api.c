/* blochcl_gradient as a caller sees it. */
#include "model/number.h"
#include "support/support.h"

#include <blochcl/gradient.h>

#define assert_works(call) assert_ok((call) == BLOCHCL_OK)

/* A hard pulse of 1 rad about +x, then free precession by x rad per metre. */
#define PER_TESLA (TWO_PI * 42.5759e6 * 1e-3)
static const double dt[] = {1e-3, 1e-3};
static const double b1[] = {1 / PER_TESLA, 0, 0, 0};
static const double gradient[] = {0, 0, 0, 1 / PER_TESLA, 0, 0};
static const double x[] = {0.2, 0.5};

static blochcl_simulator *simulator;
static blochcl_job *job;
static double target[6], weights[6], by_b1[4], by_gradient[6], final[6];
static blochcl_derivatives derivatives;

static void start(void)
{
    const blochcl_samples samples = {
        .count = 2, .dt = dt, .b1 = b1, .gradient = gradient, .adc = (unsigned char[]){0, 1}};
    assert_works(blochcl_simulator_create(&simulator, &report));
    assert_works(blochcl_job_create(&job, &report));
    assert_works(blochcl_job_set(job, "backend", "reference", &report));
    assert_works(blochcl_job_set_waveform(job, &samples, &report));
    assert_works(blochcl_job_set_sweep(job, "x", x, 2, &report));
    derivatives = (blochcl_derivatives){2, 1, 0, by_b1, by_gradient, final};
    for (int i = 0; i < 6; i++) {
        weights[i] = i == 3 ? 3 : 0;
        target[i] = i == 3 ? 0 : NAN;
    }
}

static void finish(void)
{
    blochcl_job_free(job);
    blochcl_simulator_free(simulator);
}

static bool differentiates(void)
{
    return blochcl_gradient(simulator, job, target, weights, 2, &derivatives, &report) ==
           BLOCHCL_OK;
}

/* Mx = sin α·sin φ, with α = 1 and φ = 0.5 in the voxel that counts, and L = 3·Mx². */
START_TEST(hard_pulse_and_precession_have_the_closed_form_derivatives)
{
    static const char *const ways[][2] = {
        {"backend", "reference"}, {"precision", "single"}, {"precision", "double"}};
    const double tolerance = _i == 1 ? 1e-6 : 1e-13;
    const double mx = sin(1) * sin(0.5);
    assert_works(blochcl_job_set(job, "backend", "opencl", &report));
    assert_works(blochcl_job_set(job, ways[_i][0], ways[_i][1], &report));
    assert_ok(differentiates());
    assert_near(derivatives.loss, 3 * mx * mx, tolerance);
    assert_near(final[3], mx, tolerance);
    assert_near(final[2], cos(1), tolerance);
    assert_near(by_b1[0] / PER_TESLA, 6 * mx * cos(1) * sin(0.5), tolerance);
    assert_near(by_b1[1] / PER_TESLA, -6 * mx * sin(1) * cos(0.5), tolerance);
    assert_near(by_gradient[3] / PER_TESLA, 6 * mx * sin(1) * cos(0.5) * x[1], tolerance);
    assert_near(by_gradient[4], 0, 0);
}
END_TEST

START_TEST(no_weights_are_ones_and_skipped_voxels_do_not_count)
{
    assert_works(blochcl_job_set_map(job, "mask", (double[]){0, 1}, 2, &report));
    target[4] = target[5] = 0;
    derivatives.b1 = derivatives.gradient = NULL;
    assert_works(blochcl_gradient(simulator, job, target, NULL, 2, &derivatives, &report));
    assert_near(derivatives.loss, 1, 1e-14);
    ck_assert(isnan(final[0]) && isnan(final[2]));
}
END_TEST

static const char *const unsupported[][3] = {
    {"record", "all", "final"},           {"quantity", "propagator", "final"},
    {"keep-signal", "true", "final"},     {"flip", "30deg", "rescales"},
    {"peak-b1", "1uT", "rescales"},       {"find-peak-b1", "0.9", "rescales"},
    {"delay-gx", "1us", "imperfections"}, {"eddy", "x:1%:2ms", "imperfections"}};

START_TEST(unsupported_options_are_refused_by_name)
{
    assert_works(blochcl_job_set(job, unsupported[_i][0], unsupported[_i][1], &report));
    assert_refused(differentiates(), unsupported[_i][2]);
    ck_assert_ptr_nonnull(strstr(report.message, unsupported[_i][0]));
}
END_TEST

START_TEST(wrong_sizes_and_values_are_refused)
{
    assert_refused(!blochcl_gradient(simulator, job, target, weights, 1, &derivatives, &report),
                   "has 1 voxels, but the job has 2");
    assert_refused(!blochcl_gradient(simulator, job, NULL, weights, 2, &derivatives, &report),
                   "target: is missing");
    weights[1] = 1;
    assert_refused(differentiates(), "target: My of voxel 0");
    target[1] = 1e200;
    assert_refused(differentiates(), "overflows");
    weights[1] = -1;
    assert_refused(differentiates(), "weights: My of voxel 0");
    derivatives.channels = 2;
    assert_refused(differentiates(), "the waveform has 2 × 1");
}
END_TEST

static bool stop(void *user, double fraction)
{
    (void)user;
    return fraction < 0;
}

START_TEST(progress_can_cancel)
{
    assert_works(blochcl_job_set(job, "backend", _i ? "opencl" : "reference", &report));
    report.on_progress = stop;
    ck_assert(!differentiates());
    ck_assert_int_eq(report.status, BLOCHCL_CANCELLED);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, start, finish);
    tcase_add_loop_test(tests, hard_pulse_and_precession_have_the_closed_form_derivatives, 0, 3);
    tcase_add_test(tests, no_weights_are_ones_and_skipped_voxels_do_not_count);
    tcase_add_loop_test(tests, unsupported_options_are_refused_by_name, 0, COUNT_OF(unsupported));
    tcase_add_test(tests, wrong_sizes_and_values_are_refused);
    tcase_add_loop_test(tests, progress_can_cancel, 0, 2);
}
