/* Applies tabulated segments one after another, in float (host/model/factors.h).
 *
 * Voxels are (line, column), where lines run along the lane axis and all axes before it. The lines
 * of a block differ only along the lane axis, so in one column they share their maps.
 *
 *   blocks    a point of the maps, one of the turns, the index along the lane axis, the first line
 *   columns   what a column adds to those two points
 *   inputs    the start where all voxels share it, then planes: variables, and any other start
 *   out       (voxel, component) */
#include "real.h"

#define BLOCK_LINES 16

INLINE lanes gather(const __global float *from, uint stride, uint count)
{
    float part[WIDTH];
    SETUP_LOOP for (uint lane = 0; lane < WIDTH; lane++)
    {
        part[lane] = from[min(lane, count - 1) * stride];
    }
    return load_lanes(part);
}

INLINE void scatter(lanes all, __global float *to, uint stride, uint count)
{
    float part[WIDTH];
    store_lanes(all, part);
    SETUP_LOOP for (uint lane = 0; lane < (WIDTH == 1 ? 1 : count); lane++)
    {
        to[lane * stride] = part[lane];
    }
}

/* Takes c·T_n(u) to c·T_n+1(u), and `before` from c·T_n-1(u) to c·T_n(u). */
INLINE lanes next_degree(lanes now, lanes *before, lanes twice_u)
{
    const lanes next = madd(twice_u, now, -*before);
    *before = now;
    return next;
}

INLINE lanes times_chebyshev(lanes factor, lanes twice_u, uint degree)
{
    lanes before = 0.5f * twice_u * factor;
    ROLLED for (; degree > 0; degree--)
    {
        factor = next_degree(factor, &before, twice_u);
    }
    return factor;
}

KERNEL compose(const __global float *maps, const __global uint *runs, const __global float *turns,
               const __global uint4 *blocks, const __global uint2 *columns,
               const __global float *inputs, __global float *out, uint segments, uint map_size,
               uint turn_points, uint variables, uint start_varies, uint block_count,
               uint column_count, uint first_item)
{
    /* Neighbouring work-items take one column, whose maps are then in the cache. */
    const uint item = first_item + get_global_id(0);
    const uint strips = BLOCK_LINES / WIDTH;
    const uint lane = item % strips * WIDTH;
    const uint column = item / strips / block_count;
    const uint plane = blocks[block_count].w * column_count;
    blocks += item / strips % block_count;
    const uint line = blocks->w + lane;
    if (column >= column_count || line >= blocks[1].w) {
        return;
    }
    const uint count = blocks[1].w - line;
    const uint voxel = line * column_count + column;
    const __global float *own = inputs + 4 + voxel;

    lanes twice_u[4], m[4]; /* M0 comes first */
    UNROLLED for (uint k = 0; k < 4; k++)
    {
        twice_u[k] = k < variables ? 2 * gather(own + k * plane, column_count, count) : ZERO;
        m[k] = start_varies ? gather(own + (variables + k) * plane, column_count, count)
                            : (lanes)(inputs[k]);
    }
    maps += (blocks->x + columns[column].x) * map_size;
    const __global float *shared_turn = turns + blocks->y + columns[column].y;
    turns += blocks->z + lane;

    ROLLED for (uint segment = 0; segment < segments; segment++)
    {
        lanes map[12];
        UNROLLED for (int k = 0; k < 12; k++)
        {
            map[k] = ZERO;
        }
        ROLLED for (uint left = *runs++; left > 0; left--)
        {
            const uint run = *runs++;
            lanes weight = ONE;
            UNROLLED for (uint k = 1; k < 4; k++)
            {
                const uint degree = run >> 8 * k & 255;
                weight = degree ? times_chebyshev(weight, twice_u[k], degree) : weight;
            }
            lanes before = 0.5f * twice_u[0] * weight;
            ROLLED for (uint terms = run & 255; terms > 0; terms--)
            {
                UNROLLED for (int k = 0; k < 12; k++)
                {
                    map[k] = madd(weight, (lanes)(*maps++), map[k]);
                }
                weight = next_degree(weight, &before, twice_u[0]);
            }
        }
        lanes next[3];
        UNROLLED for (int k = 0; k < 3; k++)
        {
            next[k] =
                madd(map[4 * k + 1], m[1],
                     madd(map[4 * k + 2], m[2], madd(map[4 * k + 3], m[3], map[4 * k] * m[0])));
        }
        const lanes own_cos = load_lanes(turns); /* the host leaves room past the end */
        const lanes own_sin = load_lanes(turns + turn_points);
        const lanes cosine =
            msub(own_sin, (lanes)(shared_turn[turn_points]), own_cos * *shared_turn);
        const lanes sine = madd(own_cos, (lanes)(shared_turn[turn_points]), own_sin * *shared_turn);
        m[1] = msub(sine, next[1], cosine * next[0]);
        m[2] = madd(sine, next[0], cosine * next[1]);
        m[3] = next[2];
        turns += 2 * turn_points;
        shared_turn += 2 * turn_points;
    }
    UNROLLED for (int k = 0; k < 3; k++)
    {
        scatter(m[1 + k], out + 3 * voxel + k, 3 * column_count, count);
    }
}
