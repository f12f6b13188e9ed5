#include "engine/scheduler.h"

#include "model/number.h"
#include "system/clock.h"

#include <math.h>
#include <time.h>

struct Scheduler {
    pthread_mutex_t lock; /* over everything here, and over what tiles are committed to */
    pthread_cond_t changed;
    WorkerThread *threads;
    size_t count;
    TileTask task;
    Report *caller; /* set when the only worker runs on the calling thread */
    VoxelRange range;
    size_t handed_out, finished, working;
    double speed; /* of all workers together */
    bool stop, has_failure;
};

static bool on_tile_progress(void *user, double fraction)
{
    const WorkerThread *thread = user;
    Scheduler *scheduler = thread->scheduler;
    if (scheduler->caller) {
        const double done = (double)scheduler->finished + fraction * (double)thread->tile.count;
        return report_progress(scheduler->caller, done / (double)scheduler->range.count);
    }
    pthread_mutex_lock(&scheduler->lock);
    const bool stop = scheduler->stop;
    pthread_mutex_unlock(&scheduler->lock);
    return !stop;
}

/* Among unlike workers each takes half of what its speed entitles it to, so all finish together. */
static size_t fair_size(const WorkerThread *thread)
{
    const Scheduler *scheduler = thread->scheduler;
    if (scheduler->task.is_even || scheduler->working == 1) {
        return thread->tile_size;
    }
    const double share =
        thread->speed > 0 ? thread->speed / scheduler->speed : 0.125 / (double)scheduler->working;
    const size_t fair =
        (size_t)(share * (double)(scheduler->range.count - scheduler->finished) / 2);
    return smaller_of(thread->tile_size, larger_of(fair, divide_up(thread->tile_size, 64)));
}

/* From a tile that was given back, or else from the rest of the range. It may be empty. */
static VoxelRange next_tile(Scheduler *scheduler, size_t size)
{
    for (size_t i = 0; i < scheduler->count; i++) {
        VoxelRange *left = &scheduler->threads[i].tile;
        if (scheduler->threads[i].gave_back && left->count > 0) {
            const VoxelRange tile = {left->first, smaller_of(left->count, size)};
            *left = (VoxelRange){left->first + tile.count, left->count - tile.count};
            return tile;
        }
    }
    const VoxelRange tile = {scheduler->range.first + scheduler->handed_out,
                             smaller_of(scheduler->range.count - scheduler->handed_out, size)};
    scheduler->handed_out += tile.count;
    return tile;
}

/* Waits while another worker may still give a tile back. False when there is nothing more to do. */
static bool take_tile(WorkerThread *thread)
{
    Scheduler *scheduler = thread->scheduler;
    bool is_taken = false;
    pthread_mutex_lock(&scheduler->lock);
    while (!is_taken && !scheduler->stop && scheduler->finished < scheduler->range.count) {
        thread->tile = next_tile(scheduler, fair_size(thread));
        is_taken = thread->tile.count > 0;
        if (!is_taken) {
            pthread_cond_wait(&scheduler->changed, &scheduler->lock);
        }
    }
    pthread_mutex_unlock(&scheduler->lock);
    return is_taken;
}

static bool run_tile(WorkerThread *thread)
{
    Scheduler *scheduler = thread->scheduler;
    const VoxelRange tile = thread->tile;
    const double start = clock_seconds();
    const bool ok = scheduler->task.run(thread->worker, tile, &thread->report) &&
                    report_progress(&thread->report, 1);
    const double speed = ok ? (double)tile.count / fmax(clock_seconds() - start, 1e-9) : 0;

    pthread_mutex_lock(&scheduler->lock);
    while (ok && scheduler->task.is_ordered && !scheduler->has_failure && !scheduler->stop &&
           scheduler->range.first + scheduler->finished != tile.first) {
        pthread_cond_wait(&scheduler->changed, &scheduler->lock);
    }
    scheduler->speed += speed - thread->speed;
    thread->speed = speed;
    if (ok) {
        scheduler->task.commit(thread->worker);
        scheduler->finished += tile.count;
        thread->done += tile.count;
    } else {
        scheduler->has_failure = thread->gave_back = true;
    }
    pthread_cond_broadcast(&scheduler->changed);
    pthread_mutex_unlock(&scheduler->lock);
    return ok;
}

static void leave(Scheduler *scheduler)
{
    pthread_mutex_lock(&scheduler->lock);
    scheduler->working--;
    pthread_cond_broadcast(&scheduler->changed);
    pthread_mutex_unlock(&scheduler->lock);
}

static void *work(void *argument)
{
    WorkerThread *thread = argument;
    bool ok = true;
    while (ok && take_tile(thread)) {
        ok = run_tile(thread);
    }
    leave(thread->scheduler);
    return NULL;
}

/* Reports progress ten times a second, until all workers have left. */
static void supervise(Scheduler *scheduler, Report *report)
{
    pthread_mutex_lock(&scheduler->lock);
    while (scheduler->working > 0) {
        struct timespec soon;
        clock_gettime(CLOCK_REALTIME, &soon);
        soon.tv_nsec += 100000000;
        soon.tv_sec += soon.tv_nsec / 1000000000;
        soon.tv_nsec %= 1000000000;
        pthread_cond_timedwait(&scheduler->changed, &scheduler->lock, &soon);
        const double fraction = (double)scheduler->finished / (double)scheduler->range.count;
        const bool was_stopped = scheduler->stop;
        pthread_mutex_unlock(&scheduler->lock);
        const bool go_on = was_stopped || report_progress(report, fraction);
        pthread_mutex_lock(&scheduler->lock);
        if (!go_on) {
            scheduler->stop = true;
            pthread_cond_broadcast(&scheduler->changed);
        }
    }
    pthread_mutex_unlock(&scheduler->lock);
}

static void run_threads(Scheduler *scheduler, Report *report)
{
    WorkerThread *const end = scheduler->threads + scheduler->count;
    for (WorkerThread *thread = scheduler->threads; thread < end; thread++) {
        thread->has_thread = pthread_create(&thread->thread, NULL, work, thread) == 0;
        if (!thread->has_thread) {
            fail_system(&thread->report,
                        "cannot start a thread; raise the limit on processes or memory");
            leave(scheduler);
        }
    }
    supervise(scheduler, report);
    for (WorkerThread *thread = scheduler->threads; thread < end; thread++) {
        if (thread->has_thread) {
            pthread_join(thread->thread, NULL);
        }
    }
}

bool schedule_tiles(WorkerThread *threads, size_t count, TileTask task, VoxelRange range,
                    Report *report)
{
    Scheduler scheduler = {.threads = threads,
                           .count = count,
                           .task = task,
                           .caller = count == 1 ? report : NULL,
                           .range = range,
                           .working = count};
    pthread_mutex_init(&scheduler.lock, NULL);
    pthread_cond_init(&scheduler.changed, NULL);
    for (WorkerThread *thread = threads; thread < threads + count; thread++) {
        *thread = (WorkerThread){thread->worker, thread->tile_size,
                                 .report = {.on_progress = on_tile_progress, .user = thread},
                                 .scheduler = &scheduler};
    }
    if (count == 1) {
        work(threads);
    } else if (range.count > 0) {
        run_threads(&scheduler, report);
    }
    pthread_cond_destroy(&scheduler.changed);
    pthread_mutex_destroy(&scheduler.lock);

    bool ok = !scheduler.stop;
    for (WorkerThread *thread = threads; thread < threads + count; thread++) {
        const Report *own = &thread->report;
        thread->scheduler = NULL;
        if (ok && own->status != BLOCHCL_OK && scheduler.finished < range.count) {
            ok = report_failed(report_set(report, own->status, "%s", own->message));
        } else if (ok && own->status != BLOCHCL_OK) {
            report_warn(report, "%s. Its work was moved, and the result is whole", own->message);
        }
    }
    return ok;
}
