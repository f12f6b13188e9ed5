/* What the methods that do less work than brute force have in common. */
#ifndef BLOCHCL_SHORTCUTS_SIMULATION_H
#define BLOCHCL_SHORTCUTS_SIMULATION_H

#include "model/result.h"
#include "opencl/direct.h"

/* A problem that plays its waveform once and keeps only the end, and the means to simulate it. */
typedef struct {
    const Problem *problem;
    const Bounds *bounds;
    const KernelPlan *plan;
    Device *device;
    Direct *direct;
} Simulation;

/* Costs are in steps of the direct kernel, in floats, on one voxel. */

/* Storing a voxel, by any method. */
#define COST_PER_VOXEL 30.0

/* Simulating one. */
static inline double simulation_steps(Simulation simulation)
{
    const KernelPlan *plan = simulation.plan;
    return (double)(plan->steps + 2 * plan->precessions) *
           (plan->variant.arithmetic == ARITHMETIC_FLOAT ? 1 : 2);
}

/* The most that is proved for cutting a series short, in M0. */
#define TRUNCATION_ERROR 1e-5

#endif
