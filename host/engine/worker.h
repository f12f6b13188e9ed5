/* What a plan's threads do with a tile. Skipped voxels, spreads, repetitions, the steady state and
 * the spin echo are all handled here, around the stages and alike for every method and back end. */
#ifndef BLOCHCL_ENGINE_WORKER_H
#define BLOCHCL_ENGINE_WORKER_H

#include "engine/repetition.h"
#include "engine/stage.h"
#include "model/objective.h"

enum {
    STAGE_PULSE,                /* the first of those that find the map of a repeated pulse */
    STAGE_MAP = MAX_PULSE_MAPS, /* one repetition's map, for its powers and the steady state */
    STAGE_PLAY,                 /* the values and the signal, unless the map alone gives them */
    STAGE_ADJOINT,              /* in place of that, for derivatives */
    STAGE_COUNT
};

/* An array of doubles that only grows. Start from {0}. */
typedef struct {
    double *values;
    size_t capacity;
} Scratch;

/* What all workers of a plan share. Only commits change it while they run. */
typedef struct {
    ListSource source;
    Stage stages[STAGE_COUNT];

    /* Of the present call. */
    Result *result;
    size_t skipped;
    Objective objective;
    double loss;
} Workload;

/* Start from {workload, processor}. */
typedef struct {
    Workload *workload;
    size_t processor;
    StageWorker stages[STAGE_COUNT];
    SpinList list;
    Scratch tile, spins, maps, pulse_maps;

    /* Of the last tile, for its commit. */
    Scratch sums; /* the signal, or those of the backward pass */
    size_t skipped;
    double loss;
} Worker;

/* `user` is a Worker whose stages are open. */
size_t forward_tile_size(const Worker *worker);
bool forward_run(void *user, VoxelRange range, Report *report);
void forward_commit(void *user);

/* Commits add to the `total` of the worker's encoding. */
size_t backward_tile_size(const Worker *worker);
bool backward_run(void *user, VoxelRange range, Report *report);
void backward_commit(void *user);

/* For both. */

enum { MOST_LISTED_SPINS = 1 << 18 };

/* NULL on failure. */
double *scratch_reserve(Scratch *scratch, size_t count, Report *report);

/* Finds each listed spin's map, into worker->maps, and its end, into `values`. For a steady state
 * it also sets the list's start. */
bool worker_repeat(Worker *worker, double *values, Report *report);

/* Gives the list its spins' maps of the repeated pulses, if the play stage takes any. `values` has
 * space for three for each spin. */
bool worker_find_pulse_maps(Worker *worker, double *values, Report *report);

void worker_free(Worker *worker);

#endif
