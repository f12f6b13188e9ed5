/* One job of a batch on its way, from its lock to its record. */
#ifndef BLOCHCL_BATCH_TASK_H
#define BLOCHCL_BATCH_TASK_H

#include "batch/batch.h"
#include "batch/batch_folder.h"
#include "batch/shard.h"
#include "batch/sources.h"
#include "job/optimization.h"
#include "model/text.h"

#include <pthread.h>

typedef enum {
    OUTCOME_DONE,
    OUTCOME_SKIPPED,
    OUTCOME_FAILED,
    OUTCOME_READY,
    OUTCOME_COUNT
} JobOutcome;

typedef struct Task Task;

typedef struct {
    Engine *engine;
    const BatchOptions *options;
    Report *report; /* the caller's */
    BatchFolder folder;
    Shard shard;
    bool splits_voxels; /* the shards share the one job, in place of the jobs */
    double interval;    /* between checkpoints, s */
    KnownFiles known;
    Sources sources;
    size_t own, tally[OUTCOME_COUNT]; /* this shard's jobs, and those that have ended */
    double setup_seconds, compute_seconds;
    Task *tasks; /* a ring, whose newest is at `newest`; NULL in a dry run */
    size_t newest;
    size_t published; /* jobs that had ended at the last summary */
    double summary_due;
} Batch;

static inline bool batch_owns(const Batch *batch, size_t job)
{
    return batch->splits_voxels || shard_of_job(job, batch->shard.count) == batch->shard.number;
}

/* As report_progress, for a fraction of the task at hand, which may be NULL. Now and then it also
 * brings the summary up to date. */
bool batch_goes_on(Batch *batch, Task *task, double fraction);

/* It stays where it is between task_start and task_end. */
struct Task {
    Batch *batch;
    BatchEntry *entry; /* NULL: there is no task */
    Lock lock;
    Facts stored; /* the record that was there */
    Job placed;
    Run run;
    OptimizationRun *optimization; /* NULL for a plain run; otherwise `run` borrows from it */
    Result result;
    Report report;
    Text warnings;
    size_t warnings_given; /* bytes that the caller has had */
    double start;
    JobOutcome outcome;
    bool is_cancelled, in_background;
    pthread_t thread;
};

/* Sets up the task and its report, which names the job in warnings. */
void task_init(Task *task, Batch *batch, BatchEntry *entry);

/* Resolves the job as it would be run, and describes its result. */
bool task_describe(Task *task);

/* Whether the record shows that the job needs no running. */
bool task_is_finished(Task *task);

/* Runs the job, or skips it. A small result is then still being written in the background. Unless
 * `insist`, it leaves alone a job that another process has, or that a killed one had, and returns
 * false with no task made. */
bool task_start(Task *task, Batch *batch, BatchEntry *entry, bool insist);

/* Makes the entry's record say why the task's report failed. */
void task_fail(Task *task);

/* Waits for the task, if there is one, tells the caller how it went, and frees it. */
void task_end(Task *task);

/* Checks every job of the shard, and estimates disk and time. */
bool batch_estimate(Batch *batch, Facts *facts);

#endif
