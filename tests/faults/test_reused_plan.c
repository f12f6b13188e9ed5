/* The public plan: what executing it again takes, and what a failure on the way leaves of it. */
#include "driver.h"
#include "engine/rig.h"
#include "fault.h"

#include <blochcl/plan.h>

enum { SAMPLES = 40, VOXELS = 6 };
static const double DT = 1e-5, PER_TESLA = TWO_PI * GAMMA_PROTON * SAMPLES * 1e-5;
static const double scales[VOXELS] = {0.5, 0.7, 0.9, 1, 1.1, 1.3};

static blochcl_simulator *simulator;
static blochcl_plan *plan;

/* A hard pulse about +x on spins of several B1 scales, the second of which is masked. */
static void make_plan(const char *backend)
{
    double dt[SAMPLES], b1[2 * SAMPLES] = {0};
    unsigned char adc[SAMPLES] = {[SAMPLES - 1] = 1};
    for (size_t i = 0; i < SAMPLES; i++) {
        dt[i] = DT;
        b1[2 * i] = 1 / PER_TESLA;
    }
    blochcl_job *job = NULL;
    assert_ok(!blochcl_simulator_create(&simulator, &report) &&
              !blochcl_job_create(&job, &report) &&
              !blochcl_job_set_waveform(job, &(blochcl_samples){SAMPLES, 1, dt, b1, .adc = adc},
                                        &report) &&
              !blochcl_job_set(job, "backend", backend, &report) &&
              !blochcl_job_set_sweep(job, "b1-scale", scales, VOXELS, &report) &&
              !blochcl_job_set_map(job, "mask", (double[]){1, 0, 1, 1, 1, 1}, VOXELS, &report) &&
              !blochcl_plan_create(simulator, job, &plan, &report));
    blochcl_job_free(job);
}

static void free_plan(void)
{
    blochcl_plan_free(plan);
    blochcl_simulator_free(simulator);
}

/* With the loss Σ Mz. False if a call failed; a wrong value fails the test. */
static bool tips_by(double flip)
{
    double b1[2 * SAMPLES] = {0}, by_b1[2 * SAMPLES], m[VOXELS][3], slopes[VOXELS][3] = {{0}};
    blochcl_derivatives derivatives = {SAMPLES, .b1 = by_b1};
    for (size_t i = 0; i < SAMPLES; i++) {
        b1[2 * i] = flip / PER_TESLA;
        slopes[i % VOXELS][2] = i % VOXELS == 1 ? NAN : 1;
    }
    if (blochcl_plan_set_waveform(plan, b1, NULL, &report) ||
        blochcl_plan_execute(plan, m[0], NULL, &report) ||
        blochcl_plan_vjp(plan, slopes[0], &derivatives, &report)) {
        return false;
    }
    double by_flip = 0;
    bool is_right = isnan(m[1][1]);
    for (size_t v = 0; v < VOXELS; v++) {
        is_right = is_right && (v == 1 || fabs(m[v][1] - sin(scales[v] * flip)) < 1e-5);
        by_flip -= v == 1 ? 0 : scales[v] * sin(scales[v] * flip);
    }
    /* An assertion that passes would allocate. */
    if (!is_right || !(fabs(by_b1[0] * SAMPLES / PER_TESLA - by_flip) < 1e-4)) {
        fault_disarm();
        ck_abort_msg("wrong values or derivatives at a flip of %g", flip);
    }
    return true;
}

START_TEST(executing_again_allocates_and_builds_nothing)
{
    make_plan(_i ? "opencl" : "reference");
    assert_ok(tips_by(1) && tips_by(1.1));
    fault_arm((Fault){FAULT_MEMORY, .lasts = true});
    const bool worked = tips_by(0.9);
    const char *call = fault_disarm();
    ck_assert_msg(worked && !call, "%s", call ? call : report.message);
    fault_arm((Fault){FAULT_OPENCL, .lasts = true, .only = "clCreate"});
    assert_ok(tips_by(1.2));
    ck_assert_ptr_null(fault_disarm());
    free_plan();
}
END_TEST

START_TEST(a_plan_works_again_after_any_failure)
{
    make_plan("opencl");
    size_t failures = 0;
    for (Fault fault = {_i ? FAULT_OPENCL : FAULT_MEMORY, .after = 0};;
         fault.after += 1 + fault.after / 4) {
        fault_arm(fault);
        const bool worked = tips_by(1);
        if (!fault_disarm()) {
            break;
        }
        failures += !worked;
        /* The next round starts from a failed call too, so that it has everything to make anew. */
        assert_ok(tips_by(1));
        fault_arm((Fault){FAULT_OPENCL, .only = "clEnqueueNDRange"});
        ck_assert(!tips_by(1));
        fault_disarm();
    }
    ck_assert_uint_gt(failures, 8);
    free_plan();
    ck_assert_int_eq(opencl_objects_held(), 0);
}
END_TEST

/* Enough work that its pulse gets a map, and that pulse's samples are merged. */
START_TEST(a_shortened_sequence_survives_any_failed_allocation)
{
    for (int n = 0; n < 40; n++) {
        play(60, 1e-6, 300 * cexp(I * n), 1e3, 0, 0);
        pause_for(1e-3);
    }
    last_sample()->adc = problem.signal = true;
    sweep(PARAM_X, -0.1, 0.1, 5);
    device_at(0)->tuned_costs = (DeviceCosts){.step = 1e-5};
    const Result *right = run((Execution){.device = "0"});
    ck_assert_str_eq(detail(right, "method"), "propagators");
    ck_assert(facts_find(&right->details, "merged_samples")->value < 100);
    Fault fault = {FAULT_MEMORY, .after = 0};
    for (bool struck = true; struck; fault.after++) {
        Result result = {0};
        assert_ok(engine_describe(&problem, &result, &report) &&
                  result_keep_in_memory(&result, &report));
        fault_arm(fault);
        const bool ok = engine_run(engine, &problem, &(Execution){.device = "0"},
                                   (VoxelRange){0, 5}, &result, &report);
        struck = fault_disarm() != NULL;
        ck_assert(ok ? largest_difference(right, &result) == 0
                     : strstr(report.message, "memory") != NULL);
        result_free(&result);
    }
    ck_assert_uint_gt(fault.after, 30);
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_loop_test(tests, executing_again_allocates_and_builds_nothing, 0, 2);
    tcase_add_loop_test(tests, a_plan_works_again_after_any_failure, 0, 2);
    tcase_add_test(tests, a_shortened_sequence_survives_any_failed_allocation);
}
