/* One separable product of an interpolation: a batch of matrix products, in float.
 *
 * Row r of the output is row r % rows_of_a of `a` times matrix r / rows_of_a of `b`. Only rows from
 * `first` on are wanted, and `out` starts with that row. Each array has one plane per component,
 * and a pitch of 0 shares one among them. With `b_in_strips`, `b` is one matrix that is stored
 * 16 columns at a time, so that a work-item reads one run of memory. */
#include "real.h"

/* Apart from the kernel, as PoCL then builds it sooner. */
OUTLINED void contract_block(uint item, const __global float *a, const __global float *b,
                             __global float *out, uint a_pitch, uint b_pitch, uint rows_of_a,
                             uint depth, uint columns, uint first, uint count, uint blocks,
                             uint components, uint b_in_strips)
{
    /* A work-item takes a block of GROUPS rows of one matrix, and WIDTH columns. Neighbours read
     * adjacent words on a GPU. On a CPU they take the same columns, which are then in the cache. */
    const uint strips = (columns + WIDTH - 1) / WIDTH;
    const uint all_blocks = components * blocks;
    const uint column = (WIDTH == 1 ? item % strips : item / all_blocks) * WIDTH;
    const uint any_block = WIDTH == 1 ? item / strips : item % all_blocks;
    const uint component = any_block / blocks;
    const uint block = any_block % blocks + first / GROUPS;
    const uint blocks_of_a = (rows_of_a + GROUPS - 1) / GROUPS;
    const uint matrix = block / blocks_of_a;
    const uint row = block % blocks_of_a * GROUPS;
    if (item >= all_blocks * strips) {
        return;
    }
    a += component * a_pitch;
    b += component * b_pitch +
         (b_in_strips ? column / 16 * 16 * depth + column % 16 : matrix * depth * columns + column);
    const uint b_row = b_in_strips ? 16 : columns;

    const __global float *rows[GROUPS];
    lanes sums[GROUPS];
    UNROLLED for (int g = 0; g < GROUPS; g++)
    {
        rows[g] = a + min(row + g, rows_of_a - 1) * depth;
        sums[g] = 0;
    }
    ROLLED for (uint k = 0; k < depth; k++)
    {
        const lanes strip = load_lanes(b + k * b_row); /* the host leaves room past the end */
        UNROLLED for (int g = 0; g < GROUPS; g++)
        {
            sums[g] = madd((lanes)(rows[g][k]), strip, sums[g]);
        }
    }
    UNROLLED for (int g = 0; g < GROUPS; g++)
    {
        const uint at = matrix * rows_of_a + row + g - first; /* wraps before the first */
        if (row + g >= rows_of_a || at >= count) {
            continue;
        }
        store_some(sums[g], columns - column, out + (component * count + at) * columns + column);
    }
}

KERNEL contract(const __global float *a, const __global float *b, __global float *out,
                uint a_offset, uint a_pitch, uint b_offset, uint b_pitch, uint rows_of_a,
                uint depth, uint columns, uint first, uint count, uint blocks, uint components,
                uint b_in_strips)
{
    contract_block(get_global_id(0), a + a_offset, b + b_offset, out, a_pitch, b_pitch, rows_of_a,
                   depth, columns, first, count, blocks, components, b_in_strips);
}
