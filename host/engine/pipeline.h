/* From voxels to the spins that a solver plays and back: skipped voxels, spreads, repetitions,
 * the steady state and the spin echo, alike for both back ends. */
#ifndef BLOCHCL_ENGINE_PIPELINE_H
#define BLOCHCL_ENGINE_PIPELINE_H

#include "engine/solver.h"

/* Start from {0}. */
typedef struct {
    const Problem *problem;
    size_t voxel_size; /* values per voxel */
    bool is_plain;     /* tiles go to `play` as they are */
    bool is_power;
    Waveform unrolled;
    Solver play;  /* gives the recording and the signal; unused if the map alone gives the result */
    Solver probe; /* finds one repetition's map */
} Pipeline;

/* A NULL device is the reference. Close the pipeline either way. */
bool pipeline_open(Pipeline *pipeline, const Problem *problem, size_t voxel_size, Accuracy accuracy,
                   Device *device, Report *report);
void pipeline_close(Pipeline *pipeline);

/* The tile may hold skipped voxels, which it counts. */
bool pipeline_run(Pipeline *pipeline, const Tile *tile, size_t *skipped, Report *report);

/* Voxels in a good tile. */
size_t pipeline_tile_size(const Pipeline *pipeline);

/* The solver that does most of the work. */
const Solver *pipeline_solver(const Pipeline *pipeline);

#endif
