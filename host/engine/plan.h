/* A problem made ready to run, once or many times with new waveform values. The plan owns the
 * choice of processors and method, their programs and all buffers. It serves one thread at a time.
 */
#ifndef BLOCHCL_ENGINE_PLAN_H
#define BLOCHCL_ENGINE_PLAN_H

#include "engine/engine.h"
#include "model/objective.h"

typedef struct Plan Plan;

/* For a problem that problem_check accepts. The engine, the waveform and the spins must outlive the
 * plan. Programs are built at their first use. For many executions, set execution->is_reused. */
Plan *plan_create(Engine *engine, const Problem *problem, const Execution *execution,
                  Report *report);
void plan_free(Plan *plan);

/* With the values last set. */
const Problem *plan_problem(const Plan *plan);

/* Copies new values, `b1` as in Waveform and `gradient` by (sample, axis); NULL keeps the present
 * ones. Values that are refused leave the plan as it was. */
bool plan_set_waveform(Plan *plan, const double complex *b1, const double *gradient,
                       Report *report);

/* Simulates a range of the voxels into a described result that has a store, and adds their share to
 * its signal and its skipped count. With METHOD_DIRECT a voxel's values do not depend on the range.
 */
bool plan_execute(Plan *plan, VoxelRange range, Result *result, Report *report);

/* Refuses a recording, a signal and the propagator, as plan_differentiate does. */
bool check_differentiable(const Problem *problem, Report *report);

/* Sets the loss of the final values of all voxels, and its derivatives by every sample. */
bool plan_differentiate(Plan *plan, Objective objective, Derivatives *derivatives, Report *report);

/* The method that plan_execute would take for the range, and its cost as a share of that of taking
 * the same steps in every voxel. Builds and runs nothing. */
bool plan_estimate(Plan *plan, VoxelRange range, const char **method, double *share,
                   Report *report);

/* Of the last call: "backend", "device", "method", "precision", "arithmetic", "voxels", "samples"
 * and, for a method that was checked, "checked_error". Adds the time since the last plan_details to
 * "seconds.setup" and "seconds.compute", and on a device to "seconds.kernels" and
 * "seconds.transfers". */
void plan_details(Plan *plan, Facts *details);

#endif
