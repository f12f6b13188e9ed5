/* A voxel's inputs, from its index and small tables. */
#ifndef BLOCHCL_KERNELS_INPUTS_H
#define BLOCHCL_KERNELS_INPUTS_H

#include "real.h"

/* A lookup is (offset, run, length, shift): voxel i has the entry (i + shift) / run % length of
 * the table at `offset`. Entries are extended. */
INLINE extended input_of(const __global plain *tables, uint4 lookup, uint voxel)
{
    tables += lookup.x * EXTENDED_SIZE;
    uint entry = 0;
    uint left = WIDTH;
    if (lookup.z > 1) {
        entry = (voxel + lookup.w) / lookup.y % lookup.z;
        left = lookup.y - (voxel + lookup.w) % lookup.y;
    }
    if (WIDTH == 1 || left >= WIDTH) {
        return make_extended((lanes)(tables[entry * EXTENDED_SIZE]),
                             (lanes)(tables[entry * EXTENDED_SIZE + 1]));
    }
#if WIDTH > 1
    if (lookup.y == 1 && entry + WIDTH <= lookup.z) { /* a list, a map or the last axis */
        const lanes first = load_lanes(tables + entry * EXTENDED_SIZE);
#if EXTENDED_SIZE == 1
        return first;
#else
        const lanes second = load_lanes(tables + entry * EXTENDED_SIZE + WIDTH);
        return make_extended((lanes)(first.even, second.even), (lanes)(first.odd, second.odd));
#endif
    }
#endif
    plain parts[EXTENDED_SIZE][WIDTH];
    ROLLED for (int lane = 0; lane < WIDTH; lane++)
    {
        for (int part = 0; part < EXTENDED_SIZE; part++) {
            parts[part][lane] = tables[entry * EXTENDED_SIZE + part];
        }
        if (--left == 0) {
            left = lookup.y;
            entry = entry + 1 == lookup.z ? 0 : entry + 1;
        }
    }
    return make_extended(load_lanes(parts[0]), load_lanes(parts[1]));
}

/* 1 in the lanes below `count`, counting from `voxel`, and 0 in the rest. */
INLINE real lanes_within(uint voxel, uint count)
{
    plain flags[WIDTH];
    for (uint lane = 0; lane < WIDTH; lane++) {
        flags[lane] = voxel + lane < count ? 1 : 0;
    }
    return from_lanes(load_lanes(flags));
}

#endif
