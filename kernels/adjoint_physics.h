/* One step backwards, for M and the costate λ = ∂L/∂M.
 *
 * Both are held mirrored, with y negated. In a mirror a turn about an axis in the xz plane runs the
 * other way, so the forward steps and frame rotations of physics.h undo themselves. */
#ifndef BLOCHCL_KERNELS_ADJOINT_PHYSICS_H
#define BLOCHCL_KERNELS_ADJOINT_PHYSICS_H

#include "physics.h"

typedef struct {
    Step step;
    real w[3], squared; /* the rotation vector in the mirror, and θ² */
    real sweep, bend;   /* (1 - cos θ)/θ² and (θ - sin θ)/θ³ */
    real torque[3];
} BackStep;

INLINE void find_back_angles(const Voxel *v, __constant plain *at, real *w)
{
    w[2] = word(at);
    UNROLLED for (int k = 1; k <= Z_TERMS; k++)
    {
        w[2] = madd(word(at + k * WORD_SIZE), from_extended(v->z_input[k - 1]), w[2]);
    }
    at += Z_SIZE(BUILT_VARIANT);
#if FORM == FORM_PLANAR
    w[0] = RF_TERMS ? mul(word(at), v->rf_input[0]) : word(at);
#else
    w[0] = word(at);
    w[1] = neg(word(at + WORD_SIZE));
    UNROLLED for (int k = 0; k < RF_TERMS; k++)
    {
        at += 2 * WORD_SIZE;
        w[0] = madd(word(at), v->rf_input[k], w[0]);
        w[1] = msub(word(at + WORD_SIZE), v->rf_input[k], w[1]);
    }
#endif
}

INLINE void find_back_step(const Voxel *v, __constant plain *at, __constant plain *series,
                           bool is_large, BackStep *back)
{
    real w[3];
    find_back_angles(v, at, w);
    const real across = FORM == FORM_PLANAR ? mul(w[0], w[0]) : madd(w[1], w[1], mul(w[0], w[0]));
    const real squared = back->squared = madd(w[2], w[2], across);
    const Angle chord = doubled_half_angle(series, squared, is_large, BUILT_VARIANT);
    const real half_sin = mul(HALF, chord.sin);
    UNROLLED for (int k = 0; k < 3; k += FORM == FORM_PLANAR ? 2 : 1)
    {
        back->w[k] = w[k];
        back->step.u[k] = mul(FORM == FORM_PLANAR ? chord.sin : half_sin, w[k]);
    }
    back->step.e = FORM == FORM_PLANAR ? chord.cos_less_1 : mul(HALF, chord.cos_less_1);
    back->sweep = mul(half_sin, chord.sin);
    /* The bend is (1 - sin θ/θ)/θ². The polynomials begin with 1, which cancels exactly. */
    if (HAS_LARGE && is_large) {
        const real inverse = inverse_root(add(squared, from_lanes(0x1p-60f)));
        back->bend =
            mul(msub(half_sin, chord.cos_less_1, sub(ONE, chord.sin)), mul(inverse, inverse));
    } else {
        back->bend =
            neg(madd(half_sin, polynomial(series, SERIES_STEP_COS, STEP_COS_TERMS, squared),
                     polynomial(series, SERIES_STEP_SIN + 1, STEP_SIN_TERMS - 1, squared)));
    }
}

INLINE void cross_of(const real *a, const real *b, real *product)
{
    UNROLLED for (int k = 0; k < 3; k++)
    {
        product[k] = msub(a[(k + 2) % 3], b[(k + 1) % 3], mul(a[(k + 1) % 3], b[(k + 2) % 3]));
    }
}

/* ∂L/∂w, in the mirror: the torque c = M × λ, which turns as they do, averaged over the step. That
 * is c + sweep·(c × w) + bend·(c × w) × w. */
INLINE void find_slope(const BackStep *back, real *slope)
{
    const real *w = back->w, *c = back->torque;
#if FORM == FORM_PLANAR
    const real drive = msub(c[0], w[2], mul(c[2], w[0]));
    const real shift = madd(back->sweep, c[1], mul(back->bend, drive));
    slope[0] = madd(shift, w[2], c[0]);
    slope[1] = madd(back->sweep, drive, msub(mul(back->bend, back->squared), c[1], c[1]));
    slope[2] = msub(shift, w[0], c[2]);
#else
    real t[3], pull[3];
    cross_of(c, w, t);
    UNROLLED for (int k = 0; k < 3; k++)
    {
        pull[k] = madd(back->bend, t[k], mul(back->sweep, c[k]));
    }
    UNROLLED for (int k = 0; k < 3; k++)
    {
        slope[k] = cross_add(pull, w, k, c[k]);
    }
#endif
}

/* The negative loss that undoes `lost`. */
INLINE real regained(real lost)
{
    const real root = inverse_root(sub(ONE, lost));
    return neg(mul(lost, mul(root, root)));
}

/* The inverse of relax_step, given what is regained. */
INLINE void unrelax_step(const Voxel *v, Loss regain, __constant plain *frame_words, real *change)
{
    relax_step(v, regain, frame_words, change, BUILT_VARIANT);
#if ROTATES_FRAME && RELAX == RELAX_SHARED
    /* The frame's rotation holds the decay, so that has now happened twice. */
    real state[PARTS];
    current(v, change, state, BUILT_VARIANT);
    const real twice = mul(regain.xy, sub(TWO, regain.xy));
    change[0] = msub(twice, state[0], change[0]);
    change[1] = msub(twice, state[1], change[1]);
#endif
}

#endif
