/* A dry run: every job is checked as far as its first voxels, and nothing is written. */
#include "batch/checkpoint.h"
#include "batch/task.h"
#include "batch/verify.h"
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
} Totals;

static double output_bytes(const Setting *output, const Result *result)
{
    enum { FIGURE = 200000, HEAD = 128, DESCRIPTION = 20000, DIGITS = 21, AXIS_DIGITS = 8 };
    const bool is_signal = strcmp(output->name, "signal") == 0;
    const double signal = 2 * (double)result->signal_time.length;
    const double values = is_signal ? signal : (double)result_size(result);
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

/* Times ever more of the first voxels, until that takes long enough to scale to all. */
static bool probe(Task *task, size_t voxels, double *seconds)
{
    const size_t most =
        smaller_of(voxels, larger_of(STORE_MEMORY_VALUES / result_voxel_size(&task->result), 1));
    size_t count = smaller_of(task->run.execution.backend == BACKEND_REFERENCE ? 1 : 256, most);
    double taken = 0, before = 0;
    size_t fewer = 0;
    for (;; fewer = count, before = taken, count = smaller_of(8 * count, most)) {
        if (!time_voxels(task, count, &taken)) {
            return false;
        }
        /* A long job is worth a longer timing. */
        const double enough =
            fmin(fmax(0.02 * taken * (double)voxels / (double)count, SHORT_PROBE), LONG_PROBE);
        /* Planning costs the same for any count, so only the growth says what a voxel costs. */
        if (count == most || (fewer && taken > enough && taken > 2 * before)) {
            break;
        }
    }
    const double each = taken > 2 * before ? (taken - before) / (double)larger_of(count - fewer, 1)
                                           : taken / (double)count;
    *seconds = taken + each * (double)(voxels - count);
    return true;
}

static bool estimate_time(Task *task, size_t voxels, Totals *totals, double *seconds)
{
    const int side = task->run.execution.backend == BACKEND_REFERENCE;
    const double steps = (double)voxels * voxel_steps(&task->run, &task->result);
    if (totals->probing > PROBE_BUDGET && steps < totals->timed[side].steps) {
        *seconds = steps * totals->timed[side].seconds / totals->timed[side].steps;
        return time_voxels(task, 0, &(double){0}); /* which still checks the device */
    }
    const double start = clock_seconds();
    if (!probe(task, voxels, seconds)) {
        return false;
    }
    totals->probing += clock_seconds() - start;
    totals->timed[side].seconds += *seconds;
    totals->timed[side].steps += steps;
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

static bool estimate_job(Task *task, Totals *totals)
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
    if (!estimate_time(task, checkpoint.range.count, totals, &seconds)) {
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
    totals->bytes += bytes;
    totals->seconds += seconds;
    record_begin(task->entry, "ready");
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
    Totals totals = {0};
    bool ok = task != NULL;
    for (size_t i = 0; ok && i < batch->ledger.entries.count; i++) {
        if (!batch_owns(batch, i)) {
            continue;
        }
        task_init(task, batch, &batch->ledger.entries.items[i]);
        record_peek(batch->ledger.path, task->entry);
        task->outcome = task_is_finished(task) ? OUTCOME_SKIPPED : OUTCOME_READY;
        if (task->outcome == OUTCOME_READY && !estimate_job(task, &totals)) {
            task_fail(task);
        }
        task_end(task);
        ok = !task->is_cancelled;
    }
    free(task);
    const Unit megabytes = {"MB", 1e6};
    const double room = free_bytes(batch->ledger.path);
    facts_number(facts, "estimate.seconds", "compute, about", totals.seconds, unit_si(DIM_TIME));
    facts_number(facts, "estimate.bytes", "outputs, about", totals.bytes, megabytes);
    facts_number(facts, "estimate.scratch_bytes", "scratch, at most", totals.scratch, megabytes);
    facts_number(facts, "free_bytes", "free on the disk", room, megabytes);
    if (ok && totals.bytes + totals.scratch > room) {
        report_warn(batch->report,
                    "%s: the disk is too small for this batch; free some space, or "
                    "write elsewhere",
                    batch->ledger.path);
    }
    return ok;
}
