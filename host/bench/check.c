#include "bench/check.h"

#include "bench/speed.h"
#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"
#include "opencl/direct.h"
#include "system/process.h"

#include <stdio.h>

enum { CPU_VOXELS = 100000, GPU_VOXELS = 1000000, ROUNDS = 2 };

/* Pairs carry about 14 digits, and stand in wherever floats would break the promise. A compiler
 * that reorders their sums leaves them with a float's 7. */
static const double PAIR_LIMIT = 1e-9;

/* Past the engine, which gives a CPU float64 in their place. */
static bool run_with_pairs(const Trial *trial, Device *device, Outcome *outcome, Report *report)
{
    const Bounds bounds = bounds_of(&trial->problem);
    const size_t voxels = grid_voxels(&trial->spins.grid);
    KernelPlan plan = {0};
    Direct *direct = NULL;
    double *values = allocate(3 * voxels, sizeof *values, report);
    const bool ok = values &&
                    kernel_plan_make(&plan, &trial->problem, &bounds, ACCURACY_EXTENDED,
                                     ARITHMETIC_PAIR, report) &&
                    (direct = direct_open(device, &plan, report)) != NULL &&
                    direct_run(direct, &(Tile){&trial->spins, 0, voxels, values, NULL}, report);
    outcome->error = ok ? trial_error(trial, values) : INFINITY;
    direct_close(direct);
    kernel_plan_free(&plan);
    free(values);
    return ok;
}

static bool undergo(const Rig *rig, const Ordeal *ordeal, Outcome *outcome, Report *report)
{
    const Way way = ordeal->way;
    Trial trial;
    trial_init(&trial);
    const bool ok =
        ordeal_prepare(ordeal, &trial, report) &&
        (way == WAY_PAIRS
             ? run_with_pairs(&trial, rig->device, outcome, report)
             : trial_run(&trial, rig, way == WAY_INTERPOLATION ? METHOD_AUTO : METHOD_DIRECT,
                         way == WAY_DOUBLE ? PRECISION_DOUBLE : PRECISION_SINGLE, outcome, report));
    trial_free(&trial);
    return ok;
}

/* Takes the failure out of the report. */
static void note_breakdown(Facts *facts, const char *label, Report *report)
{
    char verdict[sizeof report->message + 16];
    snprintf(verdict, sizeof verdict, "FAILED: %s", report->message);
    facts_text(facts, "verdict", label, verdict);
    report->status = BLOCHCL_OK;
}

static bool judge(const Ordeal *ordeal, const Outcome *outcome, Facts *facts)
{
    const double limit = ordeal->way == WAY_DOUBLE  ? DOUBLE_PROMISE
                         : ordeal->way == WAY_PAIRS ? PAIR_LIMIT
                                                    : SINGLE_PROMISE;
    /* A run that finds its interpolation wrong falls back, which would hide the fault here. */
    const bool fell_back = ordeal->way == WAY_INTERPOLATION && !outcome->interpolated;
    const bool passed = outcome->error <= limit && !fell_back;
    char verdict[160];
    snprintf(verdict, sizeof verdict, "%s: error %s, limit %s%s", passed ? "ok" : "FAILED",
             number_format(outcome->error, 2).text, number_format(limit, 2).text,
             fell_back ? ", but by the direct method" : "");
    facts_text(facts, "verdict", ordeal->label, verdict);
    facts_number(facts, "error", NULL, outcome->error, unit_si(DIM_NONE));
    facts_number(facts, "limit", NULL, limit, unit_si(DIM_NONE));
    return passed;
}

bool check_ordeal(const Rig *rig, const Ordeal *ordeal, Facts *facts, size_t *failures,
                  Report *report)
{
    Facts own = {0};
    Outcome outcome = {0};
    bool passed = false;
    if (ordeal->way == WAY_DOUBLE && !rig->device->has_fp64) {
        facts_text(&own, "verdict", ordeal->label, "skipped: the device has no fp64");
    } else {
        if (undergo(rig, ordeal, &outcome, report)) {
            passed = judge(ordeal, &outcome, &own);
        } else if (report->status != BLOCHCL_CANCELLED) {
            note_breakdown(&own, ordeal->label, report);
            device_reset(rig->device);
        } else {
            return false;
        }
        facts_truth(&own, "passed", NULL, passed);
        *failures += !passed;
    }
    char prefix[64];
    snprintf(prefix, sizeof prefix, "checks.%s.", ordeal->key);
    facts_merge(facts, prefix, &own);
    facts_free(&own);
    return true;
}

static bool check_speed(Rig *rig, Facts *facts, size_t *failures, Report *report)
{
    Facts own = {0};
    const bool ok =
        speed_measure(rig, rig->device->is_cpu ? CPU_VOXELS : GPU_VOXELS, ROUNDS, &own, report);
    const bool cancelled = !ok && report->status == BLOCHCL_CANCELLED;
    if (!ok && !cancelled) {
        note_breakdown(&own, "benchmark", report);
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

bool check_device(Rig *rig, Facts *facts, Report *report)
{
    size_t count = 0, failures = 0;
    while (ordeal_at(count)) {
        count++;
    }
    note_host(facts);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        rig->progress = (double)i / (double)(count + ROUNDS);
        ok = check_ordeal(rig, ordeal_at(i), facts, &failures, report);
    }
    if (!ok || !check_speed(rig, facts, &failures, report)) {
        return false;
    }
    facts_truth(facts, "passed", "passed", failures == 0);
    return failures == 0 ||
           report_failed(report_set(report, BLOCHCL_CHECK_FAILED,
                                    "device %zu (%s) failed %zu of its checks; use another "
                                    "--device, and paste this report into a bug report",
                                    rig->device->index, rig->device->name, failures));
}
