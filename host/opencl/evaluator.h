/* Evaluates an interpolant on a device with kernels/contract.cl, one axis after another. */
#ifndef BLOCHCL_OPENCL_EVALUATOR_H
#define BLOCHCL_OPENCL_EVALUATOR_H

#include "model/interpolant.h"
#include "model/tile.h"
#include "opencl/queue.h"

typedef struct Evaluator Evaluator;

/* The interpolant must outlive the result. */
Evaluator *evaluator_open(Device *device, const Interpolant *interpolant, Report *report);
void evaluator_close(Evaluator *evaluator);

/* The tile holds at most evaluator_tile_size voxels. */
bool evaluator_run(Evaluator *evaluator, const Tile *tile, Report *report);
size_t evaluator_tile_size(const Evaluator *evaluator);

/* Every point of the grid as (component, point), left on the device until the next call. */
const Buffer *evaluator_planes(Evaluator *evaluator, Report *report);

#endif
