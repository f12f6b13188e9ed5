/* Runs a tape on a device with kernels/adjoint.cl.
 *
 * The tape is cut into segments. The forward pass keeps the state at the start of each segment, and
 * the checkpoints of one segment at a time; the backward pass plays each earlier segment again for
 * its checkpoints. Memory per voxel so grows only as the root of the tape's length. */
#ifndef BLOCHCL_OPENCL_ADJOINT_H
#define BLOCHCL_OPENCL_ADJOINT_H

#include "model/tile.h"
#include "opencl/adjoint_tape.h"

typedef struct Adjoint Adjoint;

/* Builds the program. The tape must outlive the result. Several may share a tape, as with
 * direct_open. */
Adjoint *adjoint_open(Device *device, const Tape *tape, Report *report);
void adjoint_close(Adjoint *adjoint);

/* After tape_update, as direct_refresh. */
bool adjoint_refresh(Adjoint *adjoint, Report *report);

/* The most voxels that a tile may have. */
size_t adjoint_tile_size(const Adjoint *adjoint);

/* Gives each voxel's final M in tile->values. Progress runs from 0 to 1 over this call and the
 * next. */
bool adjoint_forward(Adjoint *adjoint, const Tile *tile, Report *report);

/* Once after each adjoint_forward: takes ∂L/∂M of that tile as (voxel, component), and adds to
 * tape_sum_count `sums`. */
bool adjoint_backward(Adjoint *adjoint, const double *slopes, double *sums, Report *report);

#endif
