/* One back end, ready to play one waveform once on any tile within some bounds. */
#ifndef BLOCHCL_ENGINE_SOLVER_H
#define BLOCHCL_ENGINE_SOLVER_H

#include "model/bounds.h"
#include "model/tile.h"
#include "opencl/direct.h"

/* Start from {0}. */
typedef struct {
    Problem problem;
    KernelPlan plan;
    Direct *direct; /* NULL: the reference */
} Solver;

/* A NULL device is the reference. Close the solver either way. */
bool solver_open(Solver *solver, const Problem *problem, const Bounds *bounds, Accuracy accuracy,
                 Device *device, Report *report);
void solver_close(Solver *solver);

/* Progress runs from 0 to 1 within the tile. */
bool solver_run(Solver *solver, const Tile *tile, Report *report);

/* How many spins make a tile that is worth a call and does not take long. */
size_t solver_tile_size(const Solver *solver);

#endif
