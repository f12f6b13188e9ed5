/* Every voxel through every operation of one chunk of a plan.
 *
 * A work-item holds GROUPS × WIDTH voxels: one on a GPU, and on a CPU several vectors, whose
 * independent chains hide the latency of a multiply-add. Buffers hold planes of `pitch` voxels. */
#include "inputs.h"
#include "rotation.h"

#define COMPONENTS(variant) ((variant)&VARIANT_IS_PROPAGATOR ? 4 : 3)

/* Partial signals, one per row and work-item. Neighbouring work-items write adjacent words on a
 * GPU, and on a CPU each has memory of its own. */
#define PARTIAL_AT(row, item, rows, items)                                                         \
    (WIDTH == 1 ? (row) * (items) + (item) : (item) * (rows) + (row))

typedef struct {
    const __global plain *tables;
    const __global uint4 *lookups;
    uint count;
} Inputs;

OUTLINED extended input(Inputs inputs, int which, uint voxel)
{
    return input_of(inputs.tables, inputs.lookups[which], voxel);
}

/* Spare lanes hold no magnetization, so they add nothing to the signal. */
OUTLINED real amount(Inputs inputs, int which, uint voxel)
{
    const real value = from_extended(input(inputs, which, voxel));
    return HAS_SIGNAL ? mul(value, lanes_within(voxel, inputs.count)) : value;
}

INLINE void load_voxel(Voxel *v, Inputs inputs, uint voxel, uint variant)
{
    const int z_terms = Z_TERMS_OF(variant);
    SETUP_LOOP for (int k = 0; k < Z_TERMS; k++)
    {
        if (k < z_terms) {
            v->z_input[k] = input(inputs, INPUT_TERMS + k, voxel);
        }
    }
    SETUP_LOOP for (int k = 0; k < RF_TERMS; k++)
    {
        if (k < RF_TERMS_OF(variant)) {
            v->rf_input[k] = from_extended(input(inputs, INPUT_TERMS + z_terms + k, voxel));
        }
    }
    SETUP_LOOP for (int k = 0; k < 2; k++)
    {
        v->rate[k] = RELAX_OF(variant) > RELAX_SHARED
                         ? from_extended(input(inputs, INPUT_RATE + k, voxel))
                         : ZERO;
    }
    v->m0 = RELAX_OF(variant) == RELAX_NONE ? ZERO : amount(inputs, INPUT_M0, voxel);
}

/* M becomes A·M + b. */
INLINE void apply_map(real *m, Inputs inputs, uint map, uint voxel)
{
    const int first = INPUT_TERMS + Z_TERMS + RF_TERMS + map * MAP_INPUTS;
    real x = ZERO, y = ZERO, z = ZERO;
    /* The three sums take turns as x. */
    ROLLED for (int entry = 0; entry < MAP_INPUTS; entry++)
    {
        const real factor = entry < 3   ? m[0]
                            : entry < 6 ? m[1]
                            : entry < 9 ? m[2]
                                        : lanes_within(voxel, inputs.count);
        const real sum = madd(factor, from_extended(input(inputs, first + entry, voxel)), x);
        x = y;
        y = z;
        z = sum;
    }
    m[0] = x;
    m[1] = y;
    m[2] = z;
}

INLINE void record(const real *seen, Inputs inputs, uint voxel, __global plain *planes, uint pitch,
                   uint variant)
{
    real value[PARTS];
    copy_parts(seen, value);
#if FORM == FORM_QUATERNION
    if (variant & VARIANT_IS_PROPAGATOR) {
        value[0] = seen[3];
        value[1] = seen[2];
        value[2] = neg(seen[1]);
        store_real(seen[0], planes + 3 * WORD_SIZE * pitch + voxel, pitch);
    } else if (FORM_OF(variant) == FORM_QUATERNION) {
        real start[3];
        SETUP_LOOP for (int k = 0; k < 3; k++)
        {
            value[k] = start[k] = amount(inputs, INPUT_START + k, voxel);
        }
        add_rotation(start, seen, seen[3], value);
    }
#endif
    UNROLLED for (int k = 0; k < 3; k++)
    {
        store_real(value[k], planes + k * WORD_SIZE * pitch + voxel, pitch);
    }
}

/* Where a chunk's states and outputs go, for one work-item. */
typedef struct {
    /* `states` carries the voxels from chunk to chunk. Each OP_RECORD fills the next planes of
     * `records`, and each OP_SIGNAL the next two rows of `partials`, one entry per work-item. */
    __global plain *states, *records, *partials;
    uint item, items, rows;
    bool is_first, is_last;
} Outputs;

OUTLINED void run_chunk(__constant uint *ops, uint op_count, __constant plain *words,
                        __constant plain *series, Inputs inputs, Outputs out, uint given)
{
    const uint variant = IS_GENERAL ? given : BUILT_VARIANT;
    const bool is_compensated = variant & VARIANT_IS_COMPENSATED;
    const uint pitch = out.items * (GROUPS * WIDTH);
    const uint first = out.item * (GROUPS * WIDTH);
    Voxel voxels[GROUPS];
    EACH_GROUP {
        const uint voxel = first + g * WIDTH;
        load_voxel(&voxels[g], inputs, voxel, variant);
        SETUP_LOOP for (int k = 0; k < PARTS; k++)
        {
            voxels[g].state[k] = !out.is_first
                                     ? load_real(out.states + k * WORD_SIZE * pitch + voxel, pitch)
                                 : FORM_OF(variant) == FORM_QUATERNION || k == 3
                                     ? from_lanes(k == 3 ? 1 : 0)
                                     : amount(inputs, INPUT_START + k, voxel);
            if (is_compensated) {
                voxels[g].residue[k] =
                    out.is_first ? ZERO
                                 : load_real(out.states + (PARTS + k) * pitch + voxel, pitch);
            }
        }
    }

    for (uint i = 0, row = 0; i < op_count; i++) {
        const uint op = ops[i];
        const bool rotates = !HAS_PRECESSION || (op & OP_ROTATE);
        if (rotates) {
            words = rotate_steps(voxels, op, words, series, variant);
        }
        real sum[2] = {ZERO, ZERO};
        EACH_GROUP {
            Voxel *v = &voxels[g];
            real seen[PARTS];
            copy_parts(v->state, seen);
            if (!rotates) {
                precess(v, words, series, op & (OP_KEEP | OP_RECORD), seen, variant);
            }
            if (HAS_MAPS && (op & OP_MAP)) {
                apply_map(seen, inputs, op >> OP_STEPS_SHIFT, first + g * WIDTH);
            }
            if (op & OP_RECORD) {
                record(seen, inputs, first + g * WIDTH, out.records, pitch, variant);
            }
            sum[0] = add(sum[0], seen[0]);
            sum[1] = add(sum[1], seen[1]);
            if (op & OP_KEEP) {
                UNROLLED for (int k = 0; k < PARTS; k++)
                {
                    v->state[k] = seen[k];
                    if (is_compensated && (!rotates || ((op & OP_SPOIL) && k < 2))) {
                        v->residue[k] = ZERO;
                    }
                }
            }
            if (op & OP_SPOIL) {
                v->state[0] = v->state[1] = ZERO;
            }
        }
        words += rotates ? 0 : (1 + Z_TERMS_OF(variant)) * EXTENDED_SIZE + LOSS_SIZE(variant);
        out.records += op & OP_RECORD ? COMPONENTS(variant) * WORD_SIZE * pitch : 0;
        if (HAS_SIGNAL && (op & OP_SIGNAL)) {
            UNROLLED for (int k = 0; k < 2; k++)
            {
                out.partials[PARTIAL_AT(row + k, out.item, out.rows, out.items)] =
                    sum_lanes(leading(sum[k]));
            }
            row += 2;
        }
    }

    if (!out.is_last) {
        EACH_GROUP {
            SETUP_LOOP for (int k = 0; k < PARTS; k++)
            {
                store_real(voxels[g].state[k],
                           out.states + k * WORD_SIZE * pitch + first + g * WIDTH, pitch);
                if (is_compensated) {
                    store_real(voxels[g].residue[k],
                               out.states + (PARTS + k) * pitch + first + g * WIDTH, pitch);
                }
            }
        }
    }
}

KERNEL simulate(__constant uint *ops, __constant plain *words, __constant plain *series,
                const __global plain *tables, const __global uint4 *lookups, __global plain *states,
                __global plain *records, __global plain *partials, uint count, uint op_count,
                uint is_first, uint is_last, uint first_item, uint items, uint rows, uint variant)
{
    const Inputs inputs = {tables, lookups, count};
    const Outputs out = {states, records, partials, first_item + get_global_id(0),
                         items,  rows,    is_first, is_last};
    /* The second test always holds. Without one that depends on the work-item, PoCL 7 puts barriers
     * into the loops, and then spends minutes copying the branches between them. */
    if (op_count > 0 && out.item < items) {
        run_chunk(ops, op_count, words, series, inputs, out, variant);
    }
}

#if HAS_SIGNAL
/* Shortens each row of `partials` SIGNAL_FAN times, pairwise and in a fixed order. The host
 * finishes in float64. */
KERNEL reduce(const __global plain *partials, __global plain *sums, uint items, uint rows)
{
    const uint shorter = (items + SIGNAL_FAN - 1) / SIGNAL_FAN;
    const uint at = get_global_id(0);
    if (at >= rows * shorter) {
        return;
    }
    const uint row = WIDTH == 1 ? at / shorter : at % rows;
    const uint first = WIDTH == 1 ? at % shorter : at / rows;
    plain part[SIGNAL_FAN];
    SETUP_LOOP for (uint k = 0; k < SIGNAL_FAN; k++)
    {
        const uint item = first + k * shorter;
        part[k] = item < items ? partials[PARTIAL_AT(row, item, rows, items)] : 0;
    }
    SETUP_LOOP for (uint k = SIGNAL_FAN - 1; k > 0; k--)
    {
        part[k & (k - 1)] += part[k];
    }
    sums[row * shorter + first] = part[0];
}
#endif
