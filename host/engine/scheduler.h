/* Hands out the tiles of a range of voxels to workers. Each takes its next tile when it is free, so
 * work follows measured speed, and the tile of a worker that fails goes to another. */
#ifndef BLOCHCL_ENGINE_SCHEDULER_H
#define BLOCHCL_ENGINE_SCHEDULER_H

#include "engine/engine.h"

#include <pthread.h>

typedef struct Scheduler Scheduler;

/* Set `worker` and `tile_size`; `done` and `report` tell how it went. */
typedef struct {
    void *worker;
    size_t tile_size;
    size_t done; /* voxels */
    Report report;

    Scheduler *scheduler;
    pthread_t thread;
    bool has_thread, gave_back;
    VoxelRange tile;
    double speed; /* voxels per second */
} WorkerThread;

typedef struct {
    bool (*run)(void *worker, VoxelRange tile, Report *report);
    /* Adds a finished tile to what the workers share. One runs at a time. */
    void (*commit)(void *worker);
    bool is_even;    /* the workers are alike, so tiles keep their full size */
    bool is_ordered; /* even tiles are committed in order, so that sums round alike in every run */
} TileTask;

/* A single worker runs on the calling thread; callbacks always do. */
bool schedule_tiles(WorkerThread *threads, size_t count, TileTask task, VoxelRange range,
                    Report *report);

#endif
