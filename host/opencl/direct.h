/* Runs a plan on a device with kernels/direct.cl: every voxel, every RF sample. */
#ifndef BLOCHCL_OPENCL_DIRECT_H
#define BLOCHCL_OPENCL_DIRECT_H

#include "opencl/devices.h"
#include "plan/inputs.h"

typedef struct Direct Direct;

/* kernel_plan_make, with the arithmetic that suits the device. */
bool direct_plan(KernelPlan *plan, const Problem *problem, const Bounds *bounds, Accuracy accuracy,
                 const Device *device, Report *report);

bool direct_plan_with(KernelPlan *plan, const Problem *problem, const Bounds *bounds,
                      PlanOptions options, const Device *device, Report *report);

/* Builds the program. The plan must outlive the result. Several may share a plan and run at once,
 * each on a thread of its own, but a device's are opened and refreshed one at a time. */
Direct *direct_open(Device *device, const KernelPlan *plan, Report *report);
void direct_close(Direct *direct);

/* After kernel_plan_update. It builds only if the variant has changed, which may also change the
 * tile size. After a failure, close it. */
bool direct_refresh(Direct *direct, Report *report);

/* Opens *direct if it is NULL. Close it either way. */
bool direct_open_or_refresh(Direct **direct, Device *device, const KernelPlan *plan,
                            Report *report);

/* Takes a tile of any size, in as many parts and launches as the device's limits need. */
bool direct_run(Direct *direct, const Tile *tile, Report *report);

/* The most voxels that it takes to the device at once. */
size_t direct_tile_size(const Direct *direct);

#endif
