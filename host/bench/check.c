#include "bench/check.h"

#include "bench/speed.h"
#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"
#include "opencl/costs.h"
#include "opencl/direct.h"
#include "opencl/peak.h"
#include "system/process.h"

#include <stdio.h>
#include <string.h>

enum { LEAST_VOXELS = 16384, MOST_VOXELS = 1000000, ROUNDS = 2 };

/* The benchmark's voxels for each multiply-add per second, so that a run takes about 0.1 s. */
static const double VOXELS_PER_PEAK = 1e-6;

/* Pairs carry about 14 digits, and stand in wherever floats would break the promise. A compiler
 * that reorders their sums leaves them with a float's 7. */
static const double PAIR_LIMIT = 1e-9;

/* Past the engine, which gives a CPU float64 in their place. */
static bool run_with_pairs(const KnownAnswer *known, Device *device, RunFigures *measured,
                           Report *report)
{
    const Bounds bounds = bounds_of(&known->problem);
    const size_t voxels = grid_voxels(&known->spins.grid);
    KernelPlan plan = {0};
    Direct *direct = NULL;
    double *values = allocate(3 * voxels, sizeof *values, report);
    const bool ok = values &&
                    kernel_plan_make(&plan, &known->problem, &bounds, ACCURACY_EXTENDED,
                                     ARITHMETIC_PAIR, report) &&
                    (direct = direct_open(device, &plan, report)) != NULL &&
                    direct_run(direct, &(Tile){&known->spins, 0, voxels, values, NULL}, report);
    measured->error = ok ? known_error(known, values) : INFINITY;
    direct_close(direct);
    kernel_plan_free(&plan);
    free(values);
    return ok;
}

static bool run_case(const BenchDevice *bench, const CheckCase *check, RunFigures *measured,
                     Report *report)
{
    const CheckMode mode = check->mode;
    KnownAnswer known;
    known_init(&known);
    /* A fast device would rightly take the direct method. */
    const DeviceCosts costs = bench->device->tuned_costs;
    bench->device->tuned_costs = SLOW_DEVICE;
    const bool ok =
        check_case_prepare(check, &known, report) &&
        (mode == CHECK_PAIRS
             ? run_with_pairs(&known, bench->device, measured, report)
             : known_run(&known, bench, mode == CHECK_AUTO ? METHOD_AUTO : METHOD_DIRECT,
                         mode == CHECK_DOUBLE ? PRECISION_DOUBLE : PRECISION_SINGLE, measured,
                         report));
    bench->device->tuned_costs = costs;
    known_free(&known);
    return ok;
}

/* Takes the failure out of the report. */
static void note_failure(Facts *facts, const char *label, Report *report)
{
    char verdict[sizeof report->message + 16];
    snprintf(verdict, sizeof verdict, "FAILED: %s", report->message);
    facts_text(facts, "verdict", label, verdict);
    report->status = BLOCHCL_OK;
}

static bool judge(const CheckCase *check, const RunFigures *measured, Facts *facts)
{
    const double limit = check->mode == CHECK_DOUBLE  ? DOUBLE_PROMISE
                         : check->mode == CHECK_PAIRS ? PAIR_LIMIT
                                                      : SINGLE_PROMISE;
    /* A run that finds its method wrong falls back, which would hide the fault here. */
    const bool fell_back = check->mode == CHECK_AUTO && strcmp(measured->method, check->key) != 0;
    const bool passed = measured->error <= limit && !fell_back;
    char verdict[160];
    snprintf(verdict, sizeof verdict, "%s: error %s, limit %s%s", passed ? "ok" : "FAILED",
             number_format(measured->error, 2).text, number_format(limit, 2).text,
             fell_back ? ", but by another method" : "");
    facts_text(facts, "verdict", check->label, verdict);
    facts_number(facts, "error", NULL, measured->error, unit_si(DIM_NONE));
    facts_number(facts, "limit", NULL, limit, unit_si(DIM_NONE));
    return passed;
}

bool check_case_run(const BenchDevice *bench, const CheckCase *check, Facts *facts,
                    size_t *failures, Report *report)
{
    Facts own = {0};
    RunFigures measured = {0};
    bool passed = false;
    if (check->mode == CHECK_DOUBLE && !bench->device->has_fp64) {
        facts_text(&own, "verdict", check->label, "skipped: the device has no fp64");
    } else {
        if (run_case(bench, check, &measured, report)) {
            passed = judge(check, &measured, &own);
        } else if (report->status != BLOCHCL_CANCELLED) {
            note_failure(&own, check->label, report);
            device_reset(bench->device);
        } else {
            return false;
        }
        facts_truth(&own, "passed", NULL, passed);
        *failures += !passed;
    }
    char prefix[64];
    snprintf(prefix, sizeof prefix, "checks.%s.", check->key);
    facts_merge(facts, prefix, &own);
    facts_free(&own);
    return true;
}

static bool check_speed(BenchDevice *bench, Facts *facts, size_t *failures, Report *report)
{
    Facts own = {0};
    double peak = 0;
    const bool ok =
        peak_measure(bench->device, &peak, report) &&
        speed_measure(bench, (size_t)fmin(fmax(VOXELS_PER_PEAK * peak, LEAST_VOXELS), MOST_VOXELS),
                      ROUNDS, &own, report);
    const bool cancelled = !ok && report->status == BLOCHCL_CANCELLED;
    if (!ok && !cancelled) {
        note_failure(&own, "benchmark", report);
        ++*failures;
    }
    facts_merge(facts, "speed.", &own);
    facts_free(&own);
    return !cancelled;
}

/* Without the host's name, which has no place in a public bug report. */
static void note_host(Facts *facts)
{
    facts_text(facts, "blochcl", "program version", BLOCHCL_VERSION);
    facts_text(facts, "system", "system", system_name().text);
}

bool check_device(BenchDevice *bench, Facts *facts, Report *report)
{
    size_t count = 0, failures = 0;
    while (check_case_at(count)) {
        count++;
    }
    note_host(facts);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        bench->progress = (double)i / (double)(count + ROUNDS);
        ok = check_case_run(bench, check_case_at(i), facts, &failures, report);
    }
    if (!ok || !check_speed(bench, facts, &failures, report)) {
        return false;
    }
    facts_truth(facts, "passed", "passed", failures == 0);
    return failures == 0 ||
           report_failed(report_set(report, BLOCHCL_CHECK_FAILED,
                                    "device %zu (%s) failed %zu of its checks; use another "
                                    "--device, and paste this report into a bug report",
                                    bench->device->index, bench->device->name, failures));
}
