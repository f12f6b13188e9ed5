/* The per-sample loop: an OP_ROTATE on all the voxels of a work-item. */
#ifndef BLOCHCL_KERNELS_ROTATION_H
#define BLOCHCL_KERNELS_ROTATION_H

#include "physics.h"

#define LEAD_SIZE(variant) (FRAME_SIZE(variant) + (IS_UNEVEN ? LOSS_SIZE(variant) : 0))
#define STEP_SIZE(variant) (LEAD_SIZE(variant) + Z_SIZE(variant) + RF_SIZE(variant))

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

/* Gives the words after its own. */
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

#endif
