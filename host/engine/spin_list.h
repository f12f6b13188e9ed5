/* The spins of a tile as a list: none for a skipped voxel, and several for one with a spread. Their
 * weights go into M0 and the starting magnetization, which the Bloch equation is linear in, so a
 * voxel is the plain sum of its spins. */
#ifndef BLOCHCL_ENGINE_SPIN_LIST_H
#define BLOCHCL_ENGINE_SPIN_LIST_H

#include "engine/engine.h"
#include "engine/spread.h"
#include "model/bounds.h"

/* What the lists of one problem are made from. */
typedef struct {
    const Problem *problem;
    const Bounds *bounds;
    SpreadPoints points;
    bool spells_start; /* each spin gets its own M0 and starting magnetization, to read or change */
} ListSource;

/* Start from {0}, and reuse from tile to tile. */
typedef struct {
    Spins spins; /* its values lie in `memory` */
    size_t count;
    size_t *voxels, voxel_count;
    double *memory;
    size_t voxel_capacity, capacity;
} SpinList;

/* Each spin is listed `copies` times in a row. */
bool spin_list_fill(SpinList *list, const ListSource *source, VoxelRange tile, size_t copies,
                    Report *report);
void spin_list_free(SpinList *list);

#endif
