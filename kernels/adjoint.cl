/* The two passes of a derivative, over a plan whose operations all rotate
 * (host/opencl/adjoint_tape.h).
 *
 * `forward` keeps M after each operation's last rotation. `backward` carries the costate through
 * the operations in reverse, and runs M back beside it from each such checkpoint. */
#include "adjoint_physics.h"
#include "adjoint_slots.h"
#include "adjoint_sums.h"

#define STEP_SIZE (FRAME_SIZE(BUILT_VARIANT) + Z_SIZE(BUILT_VARIANT) + RF_SIZE(BUILT_VARIANT))
#define ALL_GROUPS UNROLLED for (int g = 0; g < GROUPS; g++)
#define EACH_GROUP SETUP_LOOP for (int g = 0; g < GROUPS; g++)

/* A CPU has too few registers for all the stages of a step, so it takes a batch through each. */
#define BATCH (WIDTH == 1 ? 1U : (15U + GROUPS) / GROUPS)

INLINE uint op_size(uint op)
{
    return 3 * LOSS_SIZE(BUILT_VARIANT) + (op >> OP_STEPS_SHIFT) * STEP_SIZE +
           FRAME_SIZE(BUILT_VARIANT);
}

enum { BEFORE, BETWEEN, AFTER };

/* Member by member, as Mesa 25 cannot compile the copy of a struct into an array. */
INLINE void set_loss(Loss *to, real z, real xy)
{
    to->z = z;
    to->xy = xy;
}

OUTLINED void find_losses(const Voxel *v, __constant plain *at, __constant plain *series,
                          Loss *losses)
{
    SETUP_LOOP for (int k = BEFORE; k <= AFTER; k++)
    {
        const Loss loss = loss_of(v, at + k * LOSS_SIZE(BUILT_VARIANT), series, BUILT_VARIANT);
        set_loss(&losses[k], loss.z, loss.xy);
    }
}

/* The loss before step i of a batch. A GPU cannot index its registers, so after each batch the
 * `first` loss is replaced by the one between steps. */
INLINE Loss pick(const Loss *losses, int first, uint i)
{
    return losses[BATCH > 1 && i > 0 ? BETWEEN : first];
}

OUTLINED void play(Voxel *voxels, uint op, __constant plain *at, __constant plain *series,
                   real (*checkpoint)[3])
{
    Loss losses[GROUPS][3];
    EACH_GROUP {
        find_losses(&voxels[g], at, series, losses[g]);
    }
    at += 3 * LOSS_SIZE(BUILT_VARIANT);
    real change[GROUPS][3];
    ALL_GROUPS {
        start_change(&voxels[g], change[g], BUILT_VARIANT);
    }
    ROLLED for (uint left = op >> OP_STEPS_SHIFT; left > 0; left -= min(left, BATCH))
    {
        Step steps[BATCH][GROUPS];
        ROLLED for (uint i = 0; i < min(left, BATCH); i++)
        {
            ALL_GROUPS {
                find_step(&voxels[g], at + i * STEP_SIZE + FRAME_SIZE(BUILT_VARIANT), series,
                          op & OP_LARGE, &steps[i][g], BUILT_VARIANT);
            }
        }
        ROLLED for (uint i = 0; i < min(left, BATCH); i++, at += STEP_SIZE)
        {
            ALL_GROUPS {
                relax_step(&voxels[g], pick(losses[g], BEFORE, i), at, change[g], BUILT_VARIANT);
                take_step(&voxels[g], &steps[i][g], change[g], BUILT_VARIANT);
            }
        }
        ALL_GROUPS {
            set_loss(&losses[g][BEFORE], losses[g][BETWEEN].z, losses[g][BETWEEN].xy);
        }
    }
    ALL_GROUPS {
        Voxel *v = &voxels[g];
        current(v, change[g], checkpoint[g], BUILT_VARIANT);
        relax_step(v, losses[g][AFTER], at, change[g], BUILT_VARIANT);
        current(v, change[g], v->state, BUILT_VARIANT);
        if (op & OP_SPOIL) {
            v->state[0] = v->state[1] = ZERO;
        }
    }
}

/* From slot `from` of `states`, or if `is_first` from the voxels' start, to slot `to`. Fills the
 * checkpoints from `slot` on. */
KERNEL
forward(__constant uint *ops, __constant plain *words, __constant plain *series,
        const __global plain *tables, const __global uint4 *lookups, __global plain *checkpoints,
        uint slot, uint op_count, __global plain *states, uint is_first, uint from, uint to)
{
    const Place place = own_place();
    Voxel voxels[GROUPS];
    EACH_GROUP {
        load_voxel(&voxels[g], tables, lookups, place.voxel + g * WIDTH);
        if (!is_first) {
            load_slot(states, from, place, g, voxels[g].state);
        }
    }
    for (uint i = 0; i < op_count; words += op_size(ops[i++])) {
        real checkpoint[GROUPS][3];
        play(voxels, ops[i], words, series, checkpoint);
        EACH_GROUP {
            store_slot(checkpoint[g], checkpoints, slot + i, place, g);
        }
    }
    EACH_GROUP {
        store_slot(voxels[g].state, states, to, place, g);
    }
}

/* Of word k along an axis: the sum of ∂L/∂w times the input that the word multiplies. */
INLINE lanes word_slope(const Voxel *voxels, real (*slopes)[3], int axis, int k)
{
#pragma OPENCL FP_CONTRACT ON
    lanes sum;
    ALL_GROUPS {
        const lanes slope = leading(slopes[g][axis]);
        const lanes input = k == 0      ? 1
                            : axis == 2 ? leading(from_extended(voxels[g].z_input[k - 1]))
                                        : leading(voxels[g].rf_input[k - 1]);
#if ARITHMETIC == ARITHMETIC_PAIR && !defined NO_FMA /* no bare product: see real.h */
        sum = fma(slope, input, g == 0 ? (lanes)(0) : sum);
#else
        sum = g == 0 ? slope * input : slope * input + sum;
#endif
    }
    return sum;
}

INLINE void put_rows(const Voxel *voxels, const BackStep *back, Sums *sums)
{
    real slopes[GROUPS][3];
    ALL_GROUPS {
        find_slope(&back[g], slopes[g]);
    }
    int row = 0;
    UNROLLED for (int k = FORM == FORM_PLANAR ? RF_TERMS : 0; k <= RF_TERMS; k++)
    {
        put_sum(sums, row++, word_slope(voxels, slopes, 0, k));
        put_sum(sums, row++, word_slope(voxels, slopes, 1, k));
    }
    UNROLLED for (int k = 0; k <= Z_TERMS; k++)
    {
        if (k == 0 ? HAS_SHARED_SUM : k > HAS_DF_TERM) {
            put_sum(sums, row++, word_slope(voxels, slopes, 2, k));
        }
    }
    advance_sums(sums);
}

/* A costate is a voxel without M0: the transpose of relaxation only damps. */
OUTLINED void rewind(const Voxel *voxels, Voxel *costates, uint op, __constant plain *words,
                     __constant plain *series, Sums *sums)
{
    Loss losses[GROUPS][3], regain[GROUPS];
    EACH_GROUP {
        find_losses(&voxels[g], words, series, losses[g]);
        regain[g].z = regained(losses[g][BETWEEN].z);
        regain[g].xy = regained(losses[g][BETWEEN].xy);
    }
    __constant plain *at = words + op_size(op) - FRAME_SIZE(BUILT_VARIANT);
    real change[GROUPS][3], cochange[GROUPS][3];
    ALL_GROUPS {
        start_change(&voxels[g], change[g], BUILT_VARIANT);
        start_change(&costates[g], cochange[g], BUILT_VARIANT);
    }
    ROLLED for (uint left = op >> OP_STEPS_SHIFT; left > 0; left -= min(left, BATCH))
    {
        /* A constant count lets a GPU's compiler keep the batch in registers. */
        const uint count = BATCH == 1 ? 1 : min(left, BATCH);
        BackStep back[BATCH][GROUPS];
        real costate[BATCH][GROUPS][3];
        ROLLED for (uint i = 0; i < count; i++)
        {
            ALL_GROUPS {
                find_back_step(&voxels[g],
                               at - i * STEP_SIZE - Z_SIZE(BUILT_VARIANT) - RF_SIZE(BUILT_VARIANT),
                               series, op & OP_LARGE, &back[i][g]);
            }
        }
        ROLLED for (uint i = 0; i < count; i++)
        {
            ALL_GROUPS {
                relax_step(&costates[g], pick(losses[g], AFTER, i), at - i * STEP_SIZE, cochange[g],
                           BUILT_VARIANT);
                current(&costates[g], cochange[g], costate[i][g], BUILT_VARIANT);
                take_step(&costates[g], &back[i][g].step, cochange[g], BUILT_VARIANT);
            }
        }
        ROLLED for (uint i = 0; i < count; i++)
        {
            at -= STEP_SIZE;
            ALL_GROUPS {
                real m[3];
                current(&voxels[g], change[g], m, BUILT_VARIANT);
                cross_of(m, costate[i][g], back[i][g].torque);
                take_step(&voxels[g], &back[i][g].step, change[g], BUILT_VARIANT);
                unrelax_step(&voxels[g], regain[g], at, change[g]);
            }
        }
        ROLLED for (uint i = 0; i < count; i++)
        {
            put_rows(voxels, back[i], sums);
        }
        ALL_GROUPS {
            set_loss(&losses[g][AFTER], losses[g][BETWEEN].z, losses[g][BETWEEN].xy);
        }
    }
    ALL_GROUPS {
        relax_step(&costates[g], losses[g][BEFORE], at, cochange[g], BUILT_VARIANT);
        current(&costates[g], cochange[g], costates[g].state, BUILT_VARIANT);
    }
}

/* Takes the mirrored costates from `seeds` if `is_last`, and otherwise from `carried`, where it
 * leaves them. Each work-group has `length` entries of `partials`, for the last step first. */
__kernel __attribute__((reqd_work_group_size(GROUP_SIZE, 1, 1))) void
backward(__constant uint *ops, __constant plain *words, __constant plain *series,
         const __global plain *tables, const __global uint4 *lookups,
         const __global plain *checkpoints, uint slot, uint op_count, const __global plain *seeds,
         __global plain *carried, uint is_last, __global plain *partials, uint length)
{
    __local plain gathered[GROUP_SIZE > 1 ? GATHERED_SIZE : 1];
    Sums sums = {partials + get_group_id(0) * length, gathered, 0};
    const Place place = own_place();
    Voxel voxels[GROUPS], costates[GROUPS];
    EACH_GROUP {
        load_voxel(&voxels[g], tables, lookups, place.voxel + g * WIDTH);
        load_slot(is_last ? seeds : carried, 0, place, g, costates[g].state);
        costates[g].m0 = ZERO;
    }
    for (uint i = 0; i < op_count; i++) {
        words += op_size(ops[i]);
    }
    for (uint i = op_count; i-- > 0;) {
        EACH_GROUP {
            load_slot(checkpoints, slot + i, place, g, voxels[g].state);
            voxels[g].state[1] = neg(voxels[g].state[1]);
            if (ops[i] & OP_SPOIL) {
                costates[g].state[0] = costates[g].state[1] = ZERO;
            }
        }
        words -= op_size(ops[i]);
        rewind(voxels, costates, ops[i], words, series, &sums);
    }
    flush_sums(&sums);
    EACH_GROUP {
        store_slot(costates[g].state, carried, 0, place, g);
    }
}
