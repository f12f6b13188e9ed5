/* Runs a tape on a device with kernels/adjoint.cl.
 *
 * The tape is cut into legs. The forward pass keeps the state at the start of each leg, and the
 * checkpoints of one leg at a time; the backward pass plays each earlier leg again for its
 * checkpoints. Memory per voxel so grows only as the root of the tape's length. */
#ifndef BLOCHCL_OPENCL_ADJOINT_H
#define BLOCHCL_OPENCL_ADJOINT_H

#include "model/tile.h"
#include "opencl/adjoint_tape.h"

typedef struct Adjoint Adjoint;

/* Builds the program. The tape must outlive the result. */
Adjoint *adjoint_open(Device *device, Tape *tape, Report *report);
void adjoint_close(Adjoint *adjoint);

/* The most voxels that a tile may have. */
size_t adjoint_tile_size(const Adjoint *adjoint);

/* Adds the tile to the tape's sums. Progress runs from 0 to 1 within the tile. */
bool adjoint_run(Adjoint *adjoint, const Tile *tile, Slopes slopes, Report *report);

#endif
