/* What the drivers of the direct and the adjoint kernels share: a plan's way to the device, and the
 * way back for planes of voxels. */
#ifndef BLOCHCL_OPENCL_RUNNER_H
#define BLOCHCL_OPENCL_RUNNER_H

#include "opencl/launch_size.h"
#include "opencl/queue.h"
#include "plan/inputs.h"

/* The first arguments of either kernel, and then a driver's own buffers. */
enum { OPS, WORDS, SERIES, TABLES, LOOKUPS, OWN_BUFFERS, MAX_BUFFERS = OWN_BUFFERS + 6 };

/* Consecutive operations, and their words. */
typedef struct {
    size_t first, count, first_byte, bytes;
} OpRange;

/* Start from {0}. */
typedef struct {
    const KernelPlan *plan;
    Variant built;
    Queue queue;
    Buffer buffers[MAX_BUFFERS];
    Inputs inputs;
    LaunchSize launch_size;
    OpRange sent; /* what the device holds of the plan; without operations, nothing */
} Runner;

/* The most that one buffer, and the operations and words of one launch, may take. */
typedef struct {
    size_t buffer_bytes, ops, word_bytes;
} DeviceLimits;

DeviceLimits device_limits(const Device *device);

void runner_close(Runner *runner);

/* Makes the kernels for the plan's variant. Frees the definitions, and fails if they are NULL. */
bool runner_build(Runner *runner, Program program, char *definitions, Report *report);

/* These two do not wait. */
bool runner_send_inputs(Runner *runner, const Tile *tile, Report *report);
bool runner_send_ops(Runner *runner, OpRange range, Report *report);

/* Runs a kernel on `voxels` through `steps` and waits. Its first arguments are filled in here. */
typedef struct {
    int kernel;
    size_t items, group_size, voxels;
    double steps;
} KernelLaunch;

bool runner_launch(Runner *runner, KernelLaunch launch, KernelArgument *arguments, size_t count,
                   Report *report);

/* `count` numbers for each of `voxels`, from planes of `pitch` voxels to rows `stride` apart. */
typedef struct {
    size_t count, voxels, pitch, stride;
} PlaneLayout;

bool runner_read_planes(Runner *runner, int buffer, PlaneLayout layout, double *values,
                        Report *report);

#endif
