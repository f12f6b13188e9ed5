/* One waveform played once, by whichever method is cheapest. A plan has one for the values or
 * their derivatives, and others for the maps of a repetition and of repeated pulses. */
#ifndef BLOCHCL_ENGINE_STAGE_H
#define BLOCHCL_ENGINE_STAGE_H

#include "engine/spot_check.h"
#include "methods/method.h"

/* The processors of a plan. */
typedef struct {
    Processor *items;
    size_t count;
    Processor *at_work; /* the one to blame if a preparation fails */
} Processors;

/* Set the first six fields, and zero the rest. It stays where it is. */
typedef struct {
    Processors *processors;
    Problem problem; /* without a waveform, the stage is not used */
    Bounds bounds;
    PlanOptions options;
    const ExpandedGrid *expanded; /* NULL: only methods that take any spins can serve */
    double magnification;         /* of an error in its values, on the way to the result */

    bool is_encoded;
    Encoding *encodings; /* one for each processor */
    ChosenMethod estimate;
    const Method *method;
    void *tables;
    SpotCheck *check;
} Stage;

/* One thread's part of a stage. Start from {0}. */
typedef struct {
    Solver solver;
    void *state; /* the method's, from stage_open to stage_close */
    size_t tile_size;
    double *values; /* of the expanded grid */
    size_t capacity;
} StageWorker;

static inline bool stage_is_used(const Stage *stage)
{
    return stage->problem.waveform != NULL;
}

static inline bool stage_suits_grid_methods(const Stage *stage)
{
    return stage->expanded && stage->problem.record == RECORD_END && !stage->problem.signal;
}

/* Does nothing unless `is_encoded` has been cleared. */
bool stage_encode(Stage *stage, Report *report);

/* That of the first processor that is not dropped. */
const Encoding *stage_first_encoding(const Stage *stage);

/* The method that an encoded stage would take for a range. Free its tables either way. */
bool stage_estimate(const Stage *stage, VoxelRange range, ChosenMethod *chosen, Report *report);

/* Takes over an estimate for all voxels, or {0}, so that stage_choose need not make it again. */
void stage_keep_estimate(Stage *stage, ChosenMethod chosen);

/* Takes the cheapest method for the range, and makes its tables with the help of a
 * worker of the first processor. `whole` is the plan's problem. */
bool stage_choose(Stage *stage, const Problem *whole, StageWorker *worker, VoxelRange range,
                  Report *report);

/* Gives up the tables, once all workers are closed, and goes back to the direct method. */
void stage_release(Stage *stage);

bool stage_open(Stage *stage, size_t processor, StageWorker *worker, Report *report);
void stage_close(const Stage *stage, StageWorker *worker);

/* A tile of the problem's own grid, where that has neither skipped voxels nor spreads. */
bool stage_run(const Stage *stage, StageWorker *worker, const Tile *tile, Report *report);

/* The list of a tile, into values by (spin, time, component). */
bool stage_run_list(const Stage *stage, StageWorker *worker, const SpinList *list,
                    const Tile *output, Report *report);

/* The largest error found in what a method other than direct has filled, or NaN. */
bool stage_check(Stage *stage, StageWorker *worker, double *error, Report *report);

void stage_worker_free(StageWorker *worker);

/* Leaves the first six fields. */
void stage_free(Stage *stage);

#endif
