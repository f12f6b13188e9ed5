/* A work-item's voxels, laid out as in direct.cl, and their places in buffers. A slot is the planes
 * that hold one vector for each voxel. */
#ifndef BLOCHCL_KERNELS_ADJOINT_SLOTS_H
#define BLOCHCL_KERNELS_ADJOINT_SLOTS_H

#include "inputs.h"
#include "physics.h"

#define INPUT_COUNT (INPUT_TERMS + Z_TERMS + RF_TERMS)

typedef struct {
    uint voxel, pitch;
} Place;

INLINE Place own_place(void)
{
    const Place place = {get_global_id(0) * (GROUPS * WIDTH),
                         get_global_size(0) * (GROUPS * WIDTH)};
    return place;
}

INLINE uint index_of(Place place, int group, uint slot, int component)
{
    return (3 * slot + component) * WORD_SIZE * place.pitch + place.voxel + group * WIDTH;
}

INLINE void load_slot(const __global plain *slots, uint slot, Place place, int group, real *vector)
{
    UNROLLED for (int k = 0; k < 3; k++)
    {
        vector[k] = load_real(slots + index_of(place, group, slot, k), place.pitch);
    }
}

INLINE void store_slot(const real *vector, __global plain *slots, uint slot, Place place, int group)
{
    UNROLLED for (int k = 0; k < 3; k++)
    {
        store_real(vector[k], slots + index_of(place, group, slot, k), place.pitch);
    }
}

/* With the magnetization at its start. */
OUTLINED void load_voxel(Voxel *v, const __global plain *tables, const __global uint4 *lookups,
                         uint voxel)
{
    SETUP_LOOP for (int k = 0; k < INPUT_COUNT; k++)
    {
        const extended input = input_of(tables, lookups[k], voxel);
        if (k >= INPUT_TERMS + Z_TERMS) {
            v->rf_input[k - INPUT_TERMS - Z_TERMS] = from_extended(input);
        } else if (k >= INPUT_TERMS) {
            v->z_input[k - INPUT_TERMS] = input;
        } else if (k >= INPUT_RATE) {
            v->rate[k - INPUT_RATE] = from_extended(input);
        } else if (k >= INPUT_START) {
            v->state[k - INPUT_START] = from_extended(input);
        } else {
            v->m0 = from_extended(input);
        }
    }
}

#endif
