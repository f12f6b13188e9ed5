#include "batch/batch.h"

#include "batch/checkpoint.h"
#include "batch/key.h"
#include "batch/summary.h"
#include "batch/task.h"
#include "model/memory.h"
#include "system/clock.h"

#include <math.h>

/* Tasks under way at once: one computes, and the others wait for the disk together. */
enum { TASKS = 16 };

/* The least time between summaries while jobs run, s. */
static const double SUMMARY_INTERVAL = 5;

/* A job that cannot run has no key, which all such jobs then share. */
static bool find_keys(Batch *batch, Report *report)
{
    for (size_t i = 0; i < batch->folder.entries.count; i++) {
        BatchEntry *entry = &batch->folder.entries.items[i];
        entry->key = (Digest){"none"};
        if (!entry->fault && !job_key(&entry->job, true, &batch->known, &entry->key, report) &&
            (report->status == BLOCHCL_CANCELLED ||
             (entry->fault = duplicate_text(report->message, report)) == NULL)) {
            return false;
        }
        batch->own += batch_owns(batch, i);
    }
    return true;
}

static void end_tasks(Batch *batch, const Task *except)
{
    for (size_t k = 1; k <= TASKS; k++) {
        Task *task = &batch->tasks[(batch->newest + k) % TASKS];
        if (task != except) {
            task_end(task);
        }
    }
}

static size_t jobs_ended(const Batch *batch)
{
    size_t ended = 0;
    for (JobOutcome outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
        ended += batch->tally[outcome];
    }
    return ended;
}

/* A failure here shows when the last summary fails too. */
static void publish_interim(Batch *batch, const BatchEntry *busy)
{
    const double start = clock_seconds();
    batch_folder_summarise(&batch->folder, busy, &(Report){0});
    batch->published = jobs_ended(batch);
    batch->summary_due = start + fmax(SUMMARY_INTERVAL, 100 * (clock_seconds() - start));
}

bool batch_goes_on(Batch *batch, Task *task, double fraction)
{
    if (batch->tasks && clock_seconds() > batch->summary_due) {
        end_tasks(batch, task);
        if (jobs_ended(batch) > batch->published) {
            publish_interim(batch, task ? task->entry : NULL);
        }
    }
    return report_progress(batch->report,
                           ((double)jobs_ended(batch) + fraction) / (double)batch->own);
}

/* The first pass leaves out the jobs that it would have to wait for, and the second takes those. */
static bool run_jobs(Batch *batch)
{
    const BatchEntries *entries = &batch->folder.entries;
    bool is_cancelled = false;
    publish_interim(batch, NULL);
    for (int pass = batch->splits_voxels; pass < 2; pass++) {
        for (size_t i = 0; i < entries->count && !is_cancelled; i++) {
            if (!batch_owns(batch, i) || entries->items[i].is_handled) {
                continue;
            }
            batch->newest = (batch->newest + 1) % TASKS;
            Task *task = &batch->tasks[batch->newest];
            task_end(task);
            if (task_start(task, batch, &entries->items[i], pass == 1) && !task->in_background) {
                end_tasks(batch, NULL);
                is_cancelled = task->is_cancelled || !batch_goes_on(batch, NULL, 0);
            }
        }
        end_tasks(batch, NULL);
    }
    return !is_cancelled;
}

static bool run_and_publish(Batch *batch, Report *report)
{
    if (!batch_folder_open(&batch->folder, report) ||
        (batch->tasks = allocate(TASKS, sizeof(Task), report)) == NULL) {
        return false;
    }
    const bool finished = run_jobs(batch);
    free(batch->tasks);
    Report publishing = {0};
    const bool published = batch_folder_summarise(&batch->folder, NULL, &publishing);
    return finished && (published || fail_like(&publishing, report));
}

static void note_tally(const Batch *batch, Facts *facts)
{
    const bool is_dry = batch->options->dry_run;
    if (batch->shard.count > 1) {
        facts_count(facts, "shard", "shard", batch->shard.number);
        facts_count(facts, "shards", "of shards", batch->shard.count);
        facts_text(facts, "split", "the shards split", batch->splits_voxels ? "voxels" : "jobs");
    }
    facts_count(facts, "jobs", "jobs", batch->own);
    facts_count(facts, is_dry ? "ready" : "done", is_dry ? "ready" : "done",
                batch->tally[is_dry ? OUTCOME_READY : OUTCOME_DONE]);
    facts_count(facts, "skipped", "skipped, as done before", batch->tally[OUTCOME_SKIPPED]);
    facts_count(facts, "failed", "failed", batch->tally[OUTCOME_FAILED]);
    if (!is_dry) {
        facts_number(facts, "seconds.setup", "set-up", batch->setup_seconds, unit_si(DIM_TIME));
        facts_number(facts, "seconds.compute", "compute", batch->compute_seconds,
                     unit_si(DIM_TIME));
        facts_text(facts, "summary", "summary",
                   path_format("%s/" CSV_NAME, batch->folder.path).text);
    }
}

bool batch_run(Engine *engine, const char *file, const char *folder, const Job *flags,
               const BatchOptions *options, Facts *facts, Report *report)
{
    Batch batch = {.engine = engine, .options = options, .report = report, .folder.path = folder};
    Facts estimates = {0};
    bool ok = digest_is_built(report) && shard_parse(options->shard, &batch.shard, report) &&
              checkpoint_interval(options->checkpoint, &batch.interval, report) &&
              entries_read(&batch.folder.entries, file, flags, report);
    batch.folder.shards = batch.shard.count;
    engine_expect_runs(engine, batch.folder.entries.count);
    batch.splits_voxels = batch.shard.count > 1 && batch.folder.entries.count == 1;
    ok =
        ok && find_keys(&batch, report) &&
        (options->dry_run ? batch_folder_check(folder, report) && batch_estimate(&batch, &estimates)
                          : run_and_publish(&batch, report));
    if (ok) {
        note_tally(&batch, facts);
        facts_merge(facts, "", &estimates);
    }
    facts_free(&estimates);
    entries_free(&batch.folder.entries);
    sources_free(&batch.sources);
    known_files_free(&batch.known);
    const size_t failed = batch.tally[OUTCOME_FAILED];
    return ok && (failed == 0 ||
                  report_failed(
                      report_set(report, BLOCHCL_CHECK_FAILED,
                                 "%zu of %zu jobs %s; mend them, and run the same command again",
                                 failed, batch.own, options->dry_run ? "would fail" : "failed")));
}
