/* A dry run: every job is checked as far as its first voxels, and nothing is written. */
#include "analysis/cases.h"
#include "batch/checkpoint.h"
#include "batch/task.h"
#include "batch/verify.h"
#include "engine/plan.h"
#include "formats/array/store.h"
#include "model/memory.h"
#include "model/number.h"
#include "plot/plot.h"
#include "system/clock.h"
#include "system/disk.h"
#include "system/files.h"

#include <math.h>
#include <string.h>

/* Seconds: what one timing should last for a short and for a long job, and all of them together. */
static const double SHORT_PROBE = 0.05, LONG_PROBE = 0.5, PROBE_BUDGET = 3;

typedef struct {
    double bytes, scratch, seconds;
    struct {
        double seconds, steps;
    } timed[2]; /* the estimates so far, on devices and on the reference */
    double probing;
    Facts methods; /* the number of jobs for each */
} EstimateTotals;

static size_t output_values(const char *option, const Result *result)
{
    enum { USUAL_METRICS = 24 };
    return strcmp(option, "signal") == 0     ? 2 * result->signal_time.length
           : strcmp(option, "kspace") == 0   ? 3 * result->signal_time.length
           : strcmp(option, "flip-map") == 0 ? grid_voxels(&result->grid)
           : strcmp(option, "metrics") == 0  ? USUAL_METRICS * grid_cases(&result->grid).count
                                             : result_size(result);
}

static double output_bytes(const Setting *output, const Result *result)
{
    enum { FIGURE = 200000, HEAD = 128, DESCRIPTION = 20000, DIGITS = 21, AXIS_DIGITS = 8 };
    const double signal = 5 * (double)result->signal_time.length; /* with its coordinates */
    const double values = (double)output_values(output->name, result);
    if (plot_is_figure(output->value)) {
        return FIGURE;
    }
    if (text_ends_with(output->value, ".csv")) {
        const double axes = (double)result->grid.rank + (result->time.length > 0);
        return values * (DIGITS + axes * AXIS_DIGITS / 3);
    }
    return sizeof(double) * values +
           (text_ends_with(output->value, ".npy")
                ? HEAD
                : DESCRIPTION + sizeof(double) * (signal + 6 * (double)result->waveform.count));
}

static bool time_voxels(Task *task, size_t count, double *seconds)
{
    Result *result = &task->result;
    facts_free(&result->details);
    store_free(&result->store);
    result->store.memory =
        allocate(count, result_voxel_size(result) * sizeof(double), &task->report);
    const bool ok = result->store.memory &&
                    engine_run(task->batch->engine, &task->run.problem, &task->run.execution,
                               (VoxelRange){0, count}, result, &task->report);
    *seconds = fact_value(&result->details, "seconds.compute");
    return ok;
}

/* What some voxels cost by the method that the engine would take for them. */
typedef struct {
    char method[64];
    double work; /* in voxels of the direct method */
} RangeCost;

static bool cost_of(Plan *plan, VoxelRange range, RangeCost *cost, Report *report)
{
    double share = 1;
    const char *method = "";
    const bool ok = plan_estimate(plan, range, &method, &share, report);
    *cost = (RangeCost){"", share * (double)range.count};
    text_append_to(cost->method, sizeof cost->method, "%s", method);
    return ok;
}

/* A method may still decline once it has tried the waveform. Says whether the planned one did. */
static bool follow_trial(const Result *trial, size_t voxels, RangeCost *cost)
{
    const char *method = fact_text(&trial->details, "method");
    if (strcmp(method, cost->method) == 0) {
        return false;
    }
    cost->work = strcmp(method, "direct") == 0 ? (double)voxels : cost->work;
    cost->method[0] = '\0';
    text_append_to(cost->method, sizeof cost->method, "%s", method);
    return true;
}

/* Times ever more of the first voxels, until that takes long enough to scale to all. A few voxels
 * may not repay the method that all do, so it scales by their cost and not by their number. */
static bool probe(Task *task, Plan *plan, size_t voxels, RangeCost *all, double *seconds)
{
    const size_t most =
        smaller_of(voxels, larger_of(STORE_MEMORY_VALUES / result_voxel_size(&task->result), 1));
    size_t count = smaller_of(task->run.execution.backend == BACKEND_REFERENCE ? 1 : 256, most);
    double taken = 0, before = 0;
    RangeCost timed = {"", 0}, fewer = timed;
    bool has_declined = false;
    for (;; fewer = timed, before = taken, count = smaller_of(8 * count, most)) {
        if (!cost_of(plan, (VoxelRange){0, count}, &timed, &task->report) ||
            !time_voxels(task, count, &taken)) {
            return false;
        }
        const bool is_planned = strcmp(timed.method, all->method) == 0;
        has_declined = follow_trial(&task->result, count, &timed) && is_planned;
        /* A long job is worth a longer timing, and so is reaching its method. */
        const double enough =
            strcmp(timed.method, all->method) != 0
                ? LONG_PROBE
                : fmin(fmax(0.02 * taken * all->work / timed.work, SHORT_PROBE), LONG_PROBE);
        /* Planning costs the same for any count, so only the growth says what a voxel costs. */
        if (count == most || (fewer.work > 0 && taken > enough && taken > 2 * before)) {
            break;
        }
    }
    if (has_declined) {
        follow_trial(&task->result, voxels, all);
    }
    const bool has_grown = taken > 2 * before && timed.work > 2 * fewer.work &&
                           strcmp(timed.method, fewer.method) == 0;
    const double each =
        has_grown ? (taken - before) / (timed.work - fewer.work) : taken / timed.work;
    *seconds = count == voxels ? taken : fmax(taken + each * (all->work - timed.work), taken);
    return true;
}

static bool estimate_time(Task *task, Plan *plan, VoxelRange range, EstimateTotals *totals,
                          Facts *facts, double *seconds)
{
    RangeCost all;
    Facts details = {0};
    if (!cost_of(plan, range, &all, &task->report)) {
        return false;
    }
    plan_details(plan, &details);
    const int side = strcmp(fact_text(&details, "backend"), "reference") == 0;
    facts_text(facts, "estimate.backend", NULL, fact_text(&details, "backend"));
    facts_free(&details);
    const double each = voxel_steps(&task->run, &task->result), start = clock_seconds();
    if (totals->probing > PROBE_BUDGET && all.work * each < totals->timed[side].steps) {
        *seconds = all.work * each * totals->timed[side].seconds / totals->timed[side].steps;
    } else if (probe(task, plan, range.count, &all, seconds)) {
        totals->probing += clock_seconds() - start;
        totals->timed[side].seconds += *seconds;
        totals->timed[side].steps += all.work * each;
    } else {
        return false;
    }
    facts_text(facts, "estimate.method", NULL, all.method);
    return true;
}

/* At most, as the search may converge sooner. */
static double optimization_seconds(const Optimization *optimization, double run_seconds)
{
    enum { RUNS_PER_DERIVATIVE = 4 };
    return fmin(optimization->seconds > 0 ? optimization->seconds : INFINITY,
                optimization->evaluations
                    ? (double)optimization->evaluations * RUNS_PER_DERIVATIVE * run_seconds
                    : INFINITY);
}

static bool estimate_job(Task *task, EstimateTotals *totals)
{
    const Batch *batch = task->batch;
    const Result *result = &task->result;
    Verification verification;
    if (!task_describe(task) ||
        !verification_read(&task->run, batch->options->verify, &verification, &task->report)) {
        return false;
    }
    const Checkpoint checkpoint = {
        .range = shard_range(batch->splits_voxels ? batch->shard : (Shard){1, 1},
                             grid_voxels(&result->grid)),
        .interval = batch->interval};
    double bytes = 0, seconds = 0;
    record_begin(task->entry, "ready");
    Plan *plan =
        plan_create(batch->engine, &task->run.problem, &task->run.execution, &task->report);
    const bool ok =
        plan && estimate_time(task, plan, checkpoint.range, totals, &task->entry->record, &seconds);
    plan_free(plan);
    if (!ok) {
        return false;
    }
    if (task->optimization) {
        seconds = optimization_seconds(&task->optimization->optimization, seconds);
    }
    const Settings *settings = &task->placed.settings;
    for (size_t i = 0; i < settings->count; i++) {
        bytes += is_output(&settings->items[i]) ? output_bytes(&settings->items[i], result) : 0;
    }
    if (batch->splits_voxels || result_size(result) > STORE_MEMORY_VALUES ||
        checkpoint_is_worthwhile(&checkpoint, &task->run, result)) {
        totals->scratch = fmax(totals->scratch, (double)result_size(result) * sizeof(double));
    }
    const PathText key =
        path_format("estimate.methods.%s", fact_text(&task->entry->record, "estimate.method"));
    facts_count(&totals->methods, key.text, NULL,
                (size_t)fact_value(&totals->methods, key.text) + 1);
    totals->bytes += bytes;
    totals->seconds += seconds;
    facts_number(&task->entry->record, "estimate.bytes", NULL, bytes, unit_si(DIM_NONE));
    facts_number(&task->entry->record, "estimate.seconds", NULL, seconds, unit_si(DIM_TIME));
    return true;
}

/* On the disk that the folder is or would be on; NaN if that is unknown. */
static double free_bytes(const char *folder)
{
    PathText path = path_format("%s%s/", path_is_absolute(folder) ? "" : "./", folder);
    const size_t root = path_root_length(path.text);
    for (size_t length = strlen(path.text);
         length > root && path_status(path.text).kind == PATH_ABSENT; length = strlen(path.text)) {
        path.text[length - 1] = '\0';
        path.text[path_name(path.text) - path.text] = '\0';
    }
    return disk_free_bytes(path.text);
}

bool batch_estimate(Batch *batch, Facts *facts)
{
    Task *task = allocate(1, sizeof *task, batch->report);
    EstimateTotals totals = {0};
    bool ok = task != NULL;
    for (size_t i = 0; ok && i < batch->folder.entries.count; i++) {
        if (!batch_owns(batch, i)) {
            continue;
        }
        task_init(task, batch, &batch->folder.entries.items[i]);
        record_peek(batch->folder.path, task->entry);
        task->outcome = task_is_finished(task) ? OUTCOME_SKIPPED : OUTCOME_READY;
        if (task->outcome == OUTCOME_READY && !estimate_job(task, &totals)) {
            task_fail(task);
        }
        task_end(task);
        ok = !task->is_cancelled;
    }
    free(task);
    const Unit megabytes = {"MB", 1e6};
    const double space = free_bytes(batch->folder.path);
    facts_number(facts, "estimate.seconds", "compute, about", totals.seconds, unit_si(DIM_TIME));
    facts_number(facts, "estimate.bytes", "outputs, about", totals.bytes, megabytes);
    facts_number(facts, "estimate.scratch_bytes", "scratch, at most", totals.scratch, megabytes);
    facts_merge(facts, "", &totals.methods);
    facts_free(&totals.methods);
    facts_number(facts, "free_bytes", "free on the disk", space, megabytes);
    if (ok && totals.bytes + totals.scratch > space) {
        report_warn(batch->report,
                    "%s: the disk is too small for this batch; free some space, or "
                    "write elsewhere",
                    batch->folder.path);
    }
    return ok;
}
