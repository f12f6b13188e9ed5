/* The tables from which a kernel derives the inputs of a tile's voxels (kernels/inputs.h). */
#ifndef BLOCHCL_PLAN_INPUTS_H
#define BLOCHCL_PLAN_INPUTS_H

#include "model/tile.h"
#include "plan/plan.h"

typedef struct {
    uint32_t offset, run, length, shift;
} Lookup;

/* Start from {0}, and reuse from tile to tile. */
typedef struct {
    Words tables;
    Lookup lookups[INPUT_TERMS + 3 * MAX_TERMS + MAX_PULSE_MAPS * MAP_INPUTS];
    size_t count;
} Inputs;

size_t input_count(const Variant *variant);

/* The tile has fewer than 2^30 voxels. */
bool inputs_make(Inputs *inputs, const KernelPlan *plan, const Tile *tile, Report *report);

#endif
