#include "batch/task.h"

#include "analysis/flip.h"
#include "batch/checkpoint.h"
#include "batch/key.h"
#include "batch/part.h"
#include "batch/verify.h"
#include "job/measurement.h"
#include "job/outputs.h"
#include "job/run.h"
#include "job/warnings.h"
#include "model/memory.h"
#include "system/clock.h"

#include <string.h>

static void give_warnings(Task *task)
{
    while (task->warnings_given < task->warnings.length) {
        const char *line = task->warnings.data + task->warnings_given;
        const size_t length = strcspn(line, "\n");
        report_warn(task->batch->report, "%s: %.*s", task->entry->name, (int)length, line);
        task->warnings_given += length + 1;
    }
}

static void on_warning(void *user, const char *message)
{
    Task *task = user;
    if (!task->warnings.data || !strstr(task->warnings.data, message)) {
        text_append(&task->warnings, "%s\n", message);
    }
    if (!task->in_background) {
        give_warnings(task);
    }
}

static bool on_progress(void *user, double fraction)
{
    Task *task = user;
    return task->in_background || batch_goes_on(task->batch, task, fraction);
}

void task_init(Task *task, Batch *batch, BatchEntry *entry)
{
    *task = (Task){.batch = batch,
                   .entry = entry,
                   .lock = NO_LOCK,
                   .report = {.on_warning = on_warning, .on_progress = on_progress, .user = task},
                   .start = clock_seconds()};
}

/* The inputs may have changed since the batch began. */
static bool refresh_key(Task *task)
{
    BatchEntry *entry = task->entry;
    return entry->fault
               ? fail_input(&task->report, "%s", entry->fault)
               : job_key(&entry->job, true, &task->batch->known, &entry->key, &task->report);
}

static bool resolve_task(Task *task)
{
    Report *report = &task->report;
    if (!job_is_optimization(&task->placed)) {
        return job_resolve(&task->placed, &task->run, report);
    }
    if (task->batch->splits_voxels) {
        return fail_input(report, "one optimisation cannot be shared among shards; leave out "
                                  "--shard, or give the batch several jobs");
    }
    task->optimization = allocate(1, sizeof *task->optimization, report);
    if (!task->optimization || !resolve_optimization(&task->placed, task->optimization, report)) {
        return false;
    }
    task->run = task->optimization->run;
    return true;
}

bool task_describe(Task *task)
{
    Report *report = &task->report;
    const BatchEntry *entry = task->entry;
    const Digest before = entry->key;
    if (!report_progress(report, 0) || (entry->fault && !fail_input(report, "%s", entry->fault)) ||
        !outputs_place(task->batch->folder.path, entry, &entry->job, &task->placed, report)) {
        return false;
    }
    warn_of_comparison(&task->placed.settings, task->batch->options->verify, report);
    sources_lend(&task->batch->sources, &task->batch->known, &task->placed);
    return resolve_task(task) && refresh_key(task) &&
           (strcmp(before.text, entry->key.text) == 0 ||
            fail_input(report, "an input changed while it was being read; run the batch again")) &&
           (task->optimization ? optimization_describe(task->optimization, &task->result, report)
                               : run_describe(&task->run, &task->result, report) &&
                                     outputs_check_formats(&task->placed, &task->result, report));
}

bool task_is_finished(Task *task)
{
    const BatchEntry *entry = task->entry;
    return (!task->batch->options->verify || facts_find(&entry->record, "verify.voxels")) &&
           record_is_intact(task->batch->folder.path, entry, &task->report);
}

static void note_ending(Task *task)
{
    Facts *record = &task->entry->record;
    facts_number(record, "seconds.total", NULL, clock_seconds() - task->start, unit_si(DIM_TIME));
    if (task->batch->shard.count > 1) {
        facts_count(record, "shard", NULL, task->batch->shard.number);
    }
    if (task->warnings.length) {
        facts_text(record, "warnings", NULL,
                   path_format("%.*s", (int)task->warnings.length - 1, task->warnings.data).text);
    }
}

static bool write_record(Task *task, Report *report)
{
    return record_write(task->batch->folder.path, task->entry, &task->lock, &task->stored, report);
}

void task_fail(Task *task)
{
    task->is_cancelled = task->report.status == BLOCHCL_CANCELLED;
    if (task->is_cancelled) {
        return;
    }
    task->outcome = OUTCOME_FAILED;
    record_begin(task->entry, "failed");
    facts_text(&task->entry->record, "error", NULL, task->report.message);
    note_ending(task);
    /* Should this fail too, the summary still has the error. */
    task->entry->failure_is_stored = task->lock.descriptor >= 0 && write_record(task, &(Report){0});
}

static void *write_result(void *argument)
{
    Task *task = argument;
    Report *report = &task->report;
    BatchEntry *entry = task->entry;
    const char *folder = task->batch->folder.path;
    bool ok = task->optimization ||
              (run_measure(&task->run, &task->result, report) &&
               outputs_title(&task->batch->folder.entries, entry, &task->placed, report) &&
               outputs_write(&task->placed, &task->result, report));
    if (ok) {
        record_begin(entry, "done");
        record_add_details(entry, &task->result.details);
        ok = outputs_note(folder, &task->placed, entry, report);
        note_ending(task);
    }
    if (!ok || !write_record(task, report)) {
        task_fail(task);
    } else if (task->result.store.in_file || task->stored.count) {
        checkpoint_remove(job_file_stem(folder, entry).text);
    }
    lock_release(&task->lock);
    return NULL;
}

/* Waiting for the disk would take longer than a small job does, so the next jobs run meanwhile. Not
 * for the formats whose libraries take one thread at a time. */
static bool suits_background(const Task *task)
{
    const Settings *settings = &task->placed.settings;
    for (const Setting *setting = settings->items; setting < settings->items + settings->count;
         setting++) {
        if (is_output(setting) && !text_ends_with(setting->value, ".npy") &&
            !text_ends_with(setting->value, ".npz") && !text_ends_with(setting->value, ".csv")) {
            return false;
        }
    }
    return result_size(&task->result) + task->run.waveform.count <= RESULT_BLOCK;
}

static bool simulate(Task *task)
{
    const Batch *batch = task->batch;
    Run *run = &task->run;
    Result *result = &task->result;
    Report *report = &task->report;
    const PathText stem = job_file_stem(batch->folder.path, task->entry);
    const Checkpoint checkpoint = {
        stem.text, task->entry->key, {0, grid_voxels(&result->grid)}, batch->interval};
    Verification verification;
    record_begin(task->entry, "running");
    const bool ok =
        verification_read(run, batch->options->verify, &verification, report) &&
        outputs_prepare(&task->placed, task->stored.count > 0, report) &&
        write_record(task, report) && outputs_check(&task->placed, result, report) &&
        (checkpoint_is_worthwhile(&checkpoint, run, result) || checkpoint_exists(stem.text)
             ? checkpoint_simulate(&checkpoint, batch->engine, run, result, report)
             : run_simulate(batch->engine, run, result, report)) &&
        verify_result(batch->engine, run, verification, checkpoint.range, result, report);
    if (!ok && report->status == BLOCHCL_CHECK_FAILED) {
        checkpoint_remove(stem.text);
    }
    return ok;
}

/* Also writes the outputs. An interrupted search keeps its pulse, but the job is not done. */
static bool run_optimization(Task *task)
{
    const Batch *batch = task->batch;
    Result *result = &task->result;
    Report *report = &task->report;
    Verification verification;
    bool is_interrupted = false;
    result_free(result);
    record_begin(task->entry, "running");
    if (!verification_read(&task->run, batch->options->verify, &verification, report) ||
        !outputs_prepare(&task->placed, task->stored.count > 0, report) ||
        !write_record(task, report) ||
        !outputs_title(&batch->folder.entries, task->entry, &task->placed, report) ||
        !optimization_execute(batch->engine, task->optimization, NULL, result, &is_interrupted,
                              report)) {
        return false;
    }
    if (is_interrupted) {
        return report_failed(report_set(report, BLOCHCL_CANCELLED, "cancelled"));
    }
    task->run.waveform = result->waveform;
    task->run.problem.waveform = &task->run.waveform;
    return verify_result(batch->engine, &task->run, verification,
                         (VoxelRange){0, grid_voxels(&result->grid)}, result, report);
}

static void run_whole(Task *task)
{
    if (!task_describe(task) || !(task->optimization ? run_optimization : simulate)(task)) {
        task_fail(task);
        return;
    }
    task->in_background = suits_background(task);
    if (!task->in_background || pthread_create(&task->thread, NULL, write_result, task) != 0) {
        task->in_background = false;
        write_result(task);
    }
}

/* The shards run side by side, so each holds the job's lock only to record or withdraw a failure.
 */
static void run_part(Task *task)
{
    const Batch *batch = task->batch;
    BatchEntry *entry = task->entry;
    if (fact_value(&entry->record, "shard") == (double)batch->shard.number) {
        record_begin(entry, "running");
        write_record(task, &(Report){0});
    }
    lock_release(&task->lock);
    facts_free(&task->stored);
    const PathText path = part_path(job_file_stem(batch->folder.path, entry).text, batch->shard);
    const PartRequest request = {path.text,       batch->shard,
                                 entry->key,      &entry->job.settings,
                                 batch->interval, batch->options->verify};
    bool was_there = false;
    if (task_describe(task) &&
        part_make(&request, batch->engine, &task->run, &task->result, &was_there, &task->report)) {
        task->outcome = was_there ? OUTCOME_SKIPPED : OUTCOME_DONE;
        facts_free(&entry->record);
        note_ending(task);
        return;
    }
    record_lock(batch->folder.path, entry, true, &task->lock, &task->stored, &(Report){0});
    task_fail(task);
}

static void task_free(Task *task)
{
    lock_release(&task->lock);
    facts_free(&task->stored);
    result_free(&task->result);
    if (task->optimization) {
        optimization_run_free(task->optimization);
        free(task->optimization);
    } else {
        run_free(&task->run);
    }
    job_free(&task->placed);
    free(task->warnings.data);
    task->entry = NULL;
}

/* Gives the record of an earlier blochcl the figures of its waveform, and says whether it did. */
static bool complete_record(Task *task)
{
    BatchEntry *entry = task->entry;
    if (facts_find(&entry->record, "waveform.duration")) {
        return false;
    }
    const double peak = fact_value(&entry->record, "metrics.lowest_peak_b1");
    Report quiet = {0};
    UnitContext units;
    Waveform waveform = {0};
    const bool ok = resolve_units(&entry->job.settings, &units, &quiet) &&
                    resolve_waveform(&entry->job, units, peak > 0, &waveform, &quiet);
    if (ok) {
        note_waveform(&waveform, peak > 0 ? peak / peak_b1(&waveform) : 1, &entry->record);
    }
    waveform_free(&waveform);
    return ok;
}

bool task_start(Task *task, Batch *batch, BatchEntry *entry, bool insist)
{
    task_init(task, batch, entry);
    if (!record_lock(batch->folder.path, entry, insist, &task->lock, &task->stored,
                     &task->report)) {
        task_fail(task);
        return true;
    }
    /* A job that brings the process down must not keep the others from ever running. */
    if (!insist && (task->lock.state == LOCK_BUSY || record_is(&task->stored, "running"))) {
        task_free(task);
        return false;
    }
    if (!refresh_key(task)) {
        task_fail(task);
        return true;
    }
    record_adopt(entry, &task->stored);
    if (task_is_finished(task)) {
        task->outcome = OUTCOME_SKIPPED;
        if (complete_record(task) || !record_is(&task->stored, "done")) {
            write_record(task, &(Report){0});
        }
        checkpoint_remove(job_file_stem(batch->folder.path, entry).text);
    } else if (batch->splits_voxels) {
        run_part(task);
    } else {
        run_whole(task);
    }
    return true;
}

void task_end(Task *task)
{
    static const char *const outcomes[] = {"done", "skipped", "failed", "ready"};
    if (!task->entry) {
        return;
    }
    if (task->in_background) {
        pthread_join(task->thread, NULL);
    }
    Batch *batch = task->batch;
    give_warnings(task);
    if (!task->is_cancelled) {
        batch->tally[task->outcome]++;
        if (task->outcome == OUTCOME_DONE) {
            batch->setup_seconds += fact_value(&task->result.details, "seconds.setup");
            batch->compute_seconds += fact_value(&task->result.details, "seconds.compute");
        }
        task->entry->is_handled = !batch->splits_voxels || task->outcome == OUTCOME_FAILED;
        if (batch->options->on_job) {
            batch->options->on_job(batch->options->user, task->entry->name, outcomes[task->outcome],
                                   &task->entry->record);
        }
    }
    task_free(task);
}
