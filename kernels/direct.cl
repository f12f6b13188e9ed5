/* Every voxel through every operation of one chunk of a plan.
 *
 * A work-item holds GROUPS × WIDTH voxels: one on a GPU, and on a CPU several vectors, whose
 * independent chains hide the latency of a multiply-add. Buffers hold planes of `pitch` voxels. */
#include "inputs.h"
#include "physics.h"

#define LEAD_SIZE(variant) (FRAME_SIZE(variant) + (IS_UNEVEN ? LOSS_SIZE(variant) : 0))
#define STEP_SIZE(variant) (LEAD_SIZE(variant) + Z_SIZE(variant) + RF_SIZE(variant))

#define COMPONENTS(variant) ((variant)&VARIANT_IS_PROPAGATOR ? 4 : 3)

/* Only the per-sample loops are unrolled over the groups, which keeps builds short; in a CPU's
 * general program, only that which takes the steps. */
#define EACH_GROUP ROLLED for (int g = 0; g < GROUPS; g++)
#define ALL_GROUPS UNROLLED for (int g = 0; g < GROUPS; g++)
#if IS_GENERAL && WIDTH > 1
#define MOST_GROUPS EACH_GROUP
#else
#define MOST_GROUPS ALL_GROUPS
#endif

/* A CPU has too few registers for polynomials and states at once, so it finds a batch of steps and
 * then takes them. */
#define BATCH (WIDTH == 1 ? 1U : 32U)

/* Taking three in each pass saves most of the moves that put states back into their registers. */
#if WIDTH > 1 && ARITHMETIC != ARITHMETIC_PAIR && !IS_GENERAL && !defined(PLAIN_BUILD)
#define BY_THREES _Pragma("unroll 3")
#else
#define BY_THREES ROLLED
#endif

/* On a GPU, counting and branching would take a sixth of such a step, so a pass takes several. */
#if WIDTH == 1 && ARITHMETIC == ARITHMETIC_FLOAT && !HAS_LARGE && !IS_UNEVEN &&                    \
    Z_TERMS + RF_TERMS <= 6 && !defined(PLAIN_BUILD)
#define HAS_SHORT_GPU_STEPS 1
#else
#define HAS_SHORT_GPU_STEPS 0
#endif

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

/* The steps of a batch from `at` on, each with the relaxation that follows it. */
INLINE void take_steps(const Voxel *voxels, const Step (*steps)[GROUPS], uint count,
                       const Loss *between, __constant plain *at, __constant plain *series,
                       real (*change)[PARTS], uint variant)
{
    real own[GROUPS][PARTS]; /* which nothing indexes, so that it can stay in registers */
    ALL_GROUPS {
        copy_parts(change[g], own[g]);
    }
    BY_THREES for (uint i = 0; i < count; i++)
    {
        at += STEP_SIZE(variant);
        ALL_GROUPS {
            take_step(&voxels[g], &steps[i][g], own[g], variant);
            const Loss loss = IS_UNEVEN
                                  ? loss_of(&voxels[g], at + FRAME_SIZE(variant), series, variant)
                                  : between[RELAX == RELAX_SHARED ? 0 : g];
            relax_step(&voxels[g], loss, at, own[g], variant);
        }
    }
    ALL_GROUPS {
        copy_parts(own[g], change[g]);
    }
}

/* A CPU's general program has a loop of its own for each usual kind of planar step: its states
 * would not stay in registers across the branches. */
#define KIND_BITS PACK_VARIANT(VARIANT_ROTATES_FRAME | VARIANT_CARRIES_MXY, 3U, 0, 0, 0, 0, 0)
#define HAS_OWN_LOOPS (IS_GENERAL && WIDTH > 1 && ARITHMETIC == ARITHMETIC_FLOAT)
#define PLANAR_CASE(flags)                                                                         \
    case PACK_VARIANT(flags, FORM_PLANAR, 0, 0, 0, 0, 0):                                          \
        take_steps(voxels, steps, taken, between, at, series, change,                              \
                   (variant & ~KIND_BITS) | PACK_VARIANT(flags, FORM_PLANAR, 0, 0, 0, 0, 0));      \
        break

/* The per-sample loop. Gives the words after its own. */
SELDOM_CALLED __constant plain *rotate_steps(Voxel *voxels, uint op, __constant plain *at,
                                             __constant plain *series, uint variant)
{
    __constant plain *losses = at;
    at += 3 * LOSS_SIZE(variant);
    real change[GROUPS][PARTS];
    Loss between[GROUPS];
    MOST_GROUPS {
        Voxel *v = &voxels[g];
        start_change(v, change[g], variant);
        relax_step(v, loss_of(v, losses, series, variant), at, change[g], variant);
        /* The turn into the RF's frame may be large, and would swamp the changes to come. */
        finish_change(v, change[g], variant);
        start_change(v, change[g], variant);
        between[g] = loss_of(v, losses + LOSS_SIZE(variant), series, variant);
    }
    Step steps[BATCH][GROUPS];
    uint taken = 0;
    uint left = op >> OP_STEPS_SHIFT;
#if HAS_SHORT_GPU_STEPS
    _Pragma("unroll 4") for (; left > 1; left--, at += STEP_SIZE(variant))
    {
        ALL_GROUPS {
            find_step(&voxels[g], at + LEAD_SIZE(variant), series, false, &steps[0][g], variant);
        }
        take_steps(voxels, steps, 1, between, at, series, change, variant);
    }
#endif
    for (; left > 0; at += taken * STEP_SIZE(variant)) {
        const uint count = BATCH == 1 ? 1 : min(left, BATCH);
        MOST_GROUPS {
            ROLLED for (uint i = 0; i < count; i++)
            {
                find_step(&voxels[g], at + i * STEP_SIZE(variant) + LEAD_SIZE(variant), series,
                          op & OP_LARGE, &steps[i][g], variant);
            }
        }
        left -= count;
        taken = count - (left == 0); /* the very last step has a loss of its own */
        switch (variant & KIND_BITS) {
#if HAS_OWN_LOOPS
            PLANAR_CASE(0);
            PLANAR_CASE(VARIANT_ROTATES_FRAME);
            PLANAR_CASE(VARIANT_CARRIES_MXY);
            PLANAR_CASE(VARIANT_ROTATES_FRAME | VARIANT_CARRIES_MXY);
#endif
        default:
            take_steps(voxels, steps, taken, between, at, series, change, variant);
        }
    }
    at += STEP_SIZE(variant);
    MOST_GROUPS {
        Voxel *v = &voxels[g];
        take_step(v, &steps[BATCH == 1 ? 0 : taken][g], change[g], variant);
        relax_step(v, loss_of(v, losses + 2 * LOSS_SIZE(variant), series, variant), at, change[g],
                   variant);
        finish_change(v, change[g], variant);
    }
    return at + FRAME_SIZE(variant);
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
