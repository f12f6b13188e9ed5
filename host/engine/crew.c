#include "engine/crew.h"

#include "engine/receiver.h"
#include "model/memory.h"
#include "model/number.h"
#include "system/clock.h"

#include <pthread.h>
#include <string.h>

typedef struct {
    pthread_mutex_t lock; /* over everything here, and the result's signal and counts */
    pthread_cond_t changed;
    Result *result;
    Report *caller;     /* set when the only worker runs on the calling thread */
    VoxelRange *undone; /* the rest of the range, then the tiles that failed workers gave back */
    size_t undone_count;
    size_t total, finished, working;
    double speed; /* voxels per second, of all workers together */
    bool stop;
} Crew;

typedef struct {
    Crew *crew;
    Worker *worker;
    pthread_t thread;
    bool has_thread;
    VoxelRange tile;
    double speed;
    Report report;
} Shift;

static bool worker_run(Worker *worker, const Tile *tile, size_t *skipped, Report *report)
{
    return worker->evaluator  ? evaluator_run(worker->evaluator, tile, report)
           : worker->composer ? composer_run(worker->composer, tile, report)
                              : pipeline_run(&worker->pipeline, tile, skipped, report);
}

static size_t worker_tile_size(const Worker *worker)
{
    return worker->evaluator  ? evaluator_tile_size(worker->evaluator)
           : worker->composer ? composer_tile_size(worker->composer)
                              : pipeline_tile_size(&worker->pipeline);
}

static bool on_tile_progress(void *user, double fraction)
{
    const Shift *shift = user;
    Crew *crew = shift->crew;
    if (crew->caller) {
        return report_progress(crew->caller,
                               ((double)crew->finished + fraction * (double)shift->tile.count) /
                                   (double)crew->total);
    }
    pthread_mutex_lock(&crew->lock);
    const bool stop = crew->stop;
    pthread_mutex_unlock(&crew->lock);
    return !stop;
}

/* In company a worker takes half of what its speed entitles it to, so that all finish together. */
static size_t fair_tile(const Shift *shift, size_t tile_size)
{
    const Crew *crew = shift->crew;
    if (crew->working == 1) {
        return tile_size;
    }
    const double share =
        shift->speed > 0 ? shift->speed / crew->speed : 0.125 / (double)crew->working;
    const size_t fair = (size_t)(share * (double)(crew->total - crew->finished) / 2);
    return smaller_of(tile_size, larger_of(fair, divide_up(tile_size, 64)));
}

/* Waits while another worker may still give a tile back. False when there is nothing more to do. */
static bool take_tile(Shift *shift, size_t tile_size)
{
    Crew *crew = shift->crew;
    pthread_mutex_lock(&crew->lock);
    while (!crew->stop && crew->undone_count == 0 && crew->finished < crew->total) {
        pthread_cond_wait(&crew->changed, &crew->lock);
    }
    const bool taken = !crew->stop && crew->undone_count > 0;
    if (taken) {
        VoxelRange *undone = &crew->undone[crew->undone_count - 1];
        shift->tile =
            (VoxelRange){undone->first, smaller_of(undone->count, fair_tile(shift, tile_size))};
        undone->first += shift->tile.count;
        undone->count -= shift->tile.count;
        crew->undone_count -= undone->count == 0;
    }
    pthread_mutex_unlock(&crew->lock);
    return taken;
}

/* `buffer` is for a result that is not in memory; `sum` for one with a signal. */
static bool run_tile(Shift *shift, double *buffer, double complex *sum)
{
    Crew *crew = shift->crew;
    Result *result = crew->result;
    Pipeline *pipeline = &shift->worker->pipeline;
    const VoxelRange range = shift->tile;
    const size_t first = range.first * pipeline->voxel_size;
    const Tile tile = {pipeline->problem->spins, range.first, range.count,
                       buffer ? buffer : result->store.memory + first, sum};
    if (sum) {
        memset(sum, 0, result->signal_time.length * sizeof *sum);
    }
    const double start = clock_seconds();
    size_t skipped = 0;
    const bool ok = worker_run(shift->worker, &tile, &skipped, &shift->report) &&
                    report_progress(&shift->report, 1) &&
                    (!buffer || result_write(result, first, range.count * pipeline->voxel_size,
                                             buffer, &shift->report));
    const double speed = ok ? (double)range.count / fmax(clock_seconds() - start, 1e-9) : 0;

    pthread_mutex_lock(&crew->lock);
    crew->speed += speed - shift->speed;
    shift->speed = speed;
    if (ok) {
        if (sum) {
            signal_receive(pipeline->play.problem.waveform, sum, result);
        }
        result->skipped += skipped;
        crew->finished += range.count;
        shift->worker->done += range.count;
    } else {
        crew->undone[crew->undone_count++] = range;
    }
    pthread_cond_broadcast(&crew->changed);
    pthread_mutex_unlock(&crew->lock);
    return ok;
}

static void leave(Crew *crew)
{
    pthread_mutex_lock(&crew->lock);
    crew->working--;
    pthread_cond_broadcast(&crew->changed);
    pthread_mutex_unlock(&crew->lock);
}

static void *work(void *argument)
{
    Shift *shift = argument;
    const Result *result = shift->crew->result;
    const Pipeline *pipeline = &shift->worker->pipeline;
    const size_t tile_size = smaller_of(worker_tile_size(shift->worker), shift->crew->total);
    double *buffer = NULL;
    double complex *sum = NULL;
    bool ok =
        (result->store.memory || (buffer = allocate(tile_size * pipeline->voxel_size,
                                                    sizeof *buffer, &shift->report)) != NULL) &&
        (!result->signal ||
         (sum = allocate(result->signal_time.length, sizeof *sum, &shift->report)) != NULL);
    while (ok && take_tile(shift, tile_size)) {
        ok = run_tile(shift, buffer, sum);
    }
    free(buffer);
    free(sum);
    leave(shift->crew);
    return NULL;
}

static void supervise(Crew *crew, Shift *shifts, size_t count, Report *report)
{
    for (size_t i = 0; i < count; i++) {
        shifts[i].has_thread = pthread_create(&shifts[i].thread, NULL, work, &shifts[i]) == 0;
        if (!shifts[i].has_thread) {
            fail_system(&shifts[i].report,
                        "cannot start a thread; raise the limit on processes or memory");
            leave(crew);
        }
    }
    pthread_mutex_lock(&crew->lock);
    while (crew->working > 0) {
        struct timespec soon;
        clock_gettime(CLOCK_REALTIME, &soon);
        soon.tv_nsec += 100000000;
        soon =
            (struct timespec){soon.tv_sec + soon.tv_nsec / 1000000000, soon.tv_nsec % 1000000000};
        pthread_cond_timedwait(&crew->changed, &crew->lock, &soon);
        const double fraction = (double)crew->finished / (double)crew->total;
        pthread_mutex_unlock(&crew->lock);
        const bool go_on = report_progress(report, fraction);
        pthread_mutex_lock(&crew->lock);
        if (!go_on) {
            crew->stop = true;
            pthread_cond_broadcast(&crew->changed);
        }
    }
    pthread_mutex_unlock(&crew->lock);
    for (size_t i = 0; i < count; i++) {
        if (shifts[i].has_thread) {
            pthread_join(shifts[i].thread, NULL);
        }
    }
}

static bool conclude(const Crew *crew, const Shift *shifts, size_t count, Report *report)
{
    for (size_t i = 0; !crew->stop && i < count; i++) {
        const Report *own = &shifts[i].report;
        shifts[i].worker->failed |= own->status != BLOCHCL_OK;
        if (own->status != BLOCHCL_OK && crew->finished < crew->total) {
            return report_failed(report_set(report, own->status, "%s", own->message));
        }
        if (own->status != BLOCHCL_OK) {
            report_warn(report, "%s. Its work was moved, and the result is whole", own->message);
        }
    }
    return !crew->stop;
}

bool crew_run(Worker *workers, size_t count, VoxelRange range, Result *result, Report *report)
{
    Crew crew = {.lock = PTHREAD_MUTEX_INITIALIZER,
                 .changed = PTHREAD_COND_INITIALIZER,
                 .result = result,
                 .caller = count == 1 ? report : NULL,
                 .undone = allocate(count + 1, sizeof(VoxelRange), report),
                 .undone_count = range.count > 0,
                 .total = range.count,
                 .working = count};
    Shift *shifts = allocate(count, sizeof *shifts, report);
    bool ok = shifts && crew.undone;
    if (ok) {
        crew.undone[0] = range;
        for (size_t i = 0; i < count; i++) {
            shifts[i] = (Shift){&crew, &workers[i],
                                .report = {.on_progress = on_tile_progress, .user = &shifts[i]}};
        }
        if (count == 1) {
            work(shifts);
        } else {
            supervise(&crew, shifts, count, report);
        }
        ok = conclude(&crew, shifts, count, report);
    }
    free(shifts);
    free(crew.undone);
    return ok;
}
