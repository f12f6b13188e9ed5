/* The Bloch equation on the lanes of one voxel: dM = M × w, with w = 2π·γ·B·dt, and relaxation. */
#ifndef BLOCHCL_KERNELS_PHYSICS_H
#define BLOCHCL_KERNELS_PHYSICS_H

#include "series.h"

#define BUILT_VARIANT                                                                              \
    PACK_VARIANT(VARIANT_FLAGS(ROTATES_FRAME, CARRY_MXY, IS_COMPENSATED, PROPAGATOR), FORM, RELAX, \
                 STEP_COS_TERMS, STEP_SIN_TERMS, Z_TERMS, RF_TERMS)

#define PARTS (FORM == FORM_QUATERNION ? 4 : 3)
#define Z_SIZE(variant) ((1 + Z_TERMS_OF(variant)) * WORD_SIZE)
#define RF_SIZE(variant)                                                                           \
    ((FORM_OF(variant) == FORM_PLANAR ? 1 : 2 + 2 * RF_TERMS_OF(variant)) * WORD_SIZE)
#define FRAME_SIZE(variant) ((variant)&VARIANT_ROTATES_FRAME ? 2 * WORD_SIZE : 0)
#define LOSS_SIZE(variant) (RELAX_OF(variant) == RELAX_NONE ? 0 : 2 * WORD_SIZE)

/* With a constant bound, so that a GPU keeps what k indexes in registers. */
#define EACH_TERM(k, count, most) UNROLLED for (int k = 0; k < (most); k++) if (k < (count))

typedef struct {
    real state[PARTS]; /* M, or the quaternion (u, c): M turns by 2·acos(c), left-handed about u */
    extended z_input[Z_TERMS + 1]; /* one spare each: an array cannot be empty */
    real rf_input[RF_TERMS + 1];
    real m0, rate[2];
    real residue[PARTS]; /* if compensated: what the state was too coarse to take in */
} Voxel;

typedef struct {
    real z, xy;
} Loss;

/* One sample's rotation as the quaternion (u, 1 + e), or in the planar form twice u and e. */
typedef struct {
    real u[3], e;
} Step;

/* Within an operation, steps add to a change that is kept apart from the state, so that one far
 * below the state's last digit, such as 1 µs of a T1 of 4 s, still counts. Where so few steps
 * cannot lose much of Mxy, its "change" is the whole of it, which saves additions. */
#define IS_CARRIED(k, variant) (((variant)&VARIANT_CARRIES_MXY) || (k) >= 2)

INLINE void copy_parts(const real *from, real *to)
{
    UNROLLED for (int k = 0; k < PARTS; k++)
    {
        to[k] = from[k];
    }
}

INLINE void start_change(const Voxel *v, real *change, uint variant)
{
    UNROLLED for (int k = 0; k < PARTS; k++)
    {
        change[k] = variant & VARIANT_IS_COMPENSATED ? v->residue[k]
                    : IS_CARRIED(k, variant)         ? ZERO
                                                     : v->state[k];
    }
}

INLINE void current(const Voxel *v, const real *change, real *state, uint variant)
{
    UNROLLED for (int k = 0; k < PARTS; k++)
    {
        state[k] = IS_CARRIED(k, variant) ? add(v->state[k], change[k]) : change[k];
    }
}

/* Takes the change into the state. Kahan's compensation keeps the rounding of that sum from adding
 * up over thousands of operations. */
INLINE void finish_change(Voxel *v, const real *change, uint variant)
{
    real sum[PARTS];
    current(v, change, sum, variant);
    UNROLLED for (int k = 0; k < PARTS; k++)
    {
        if (variant & VARIANT_IS_COMPENSATED) {
            v->residue[k] = sub(change[k], sub(sum[k], v->state[k]));
        }
        v->state[k] = sum[k];
    }
}

/* Component k of a × b, plus c. */
INLINE real cross_add(const real *a, const real *b, int k, real c)
{
    return madd(a[(k + 1) % 3], b[(k + 2) % 3], msub(a[(k + 2) % 3], b[(k + 1) % 3], c));
}

/* Rodrigues' formula (Lauzon, eq. 8) in half angles: adds 2·(c·t + t × u), with t = M × u. */
INLINE void add_rotation(const real *m, const real *u, real c, real *change)
{
    real t[3];
    UNROLLED for (int k = 0; k < 3; k++)
    {
        t[k] = msub(m[(k + 2) % 3], u[(k + 1) % 3], mul(m[(k + 1) % 3], u[(k + 2) % 3]));
    }
    UNROLLED for (int k = 0; k < 3; k++)
    {
        change[k] = madd(TWO, cross_add(t, u, k, mul(c, t[k])), change[k]);
    }
}

/* The same in less than half the operations, for a step by θ about an axis n in the xz plane.
 *
 * With s = sin(θ/2) and c = cos(θ/2), the step holds u = 2s·n and e = 2(c - 1). Let M' be M after
 * half of the rotation. M moves along a chord that is parallel to the motion at M', so ΔM = M' × u.
 * As n has no y part, this needs only My' = c·My + s·(M × n)y:
 *
 *   drive = 2(My' - My) = e·My + ux·Mz - uz·Mx
 *   ΔMx = uz·My'        ΔMz = -ux·My'
 *
 * My swings like a cosine, so its values before and after add up to 2c·My', and
 *
 *   ΔMy = 2c·My' - 2·My = drive + e·My' */
INLINE void add_planar_rotation(const real *m, const Step *step, real *change)
{
    const real drive = msub(step->u[2], m[0], madd(step->u[0], m[2], mul(step->e, m[1])));
    const real midway = madd(HALF, drive, m[1]); /* My after half of the rotation */
    change[0] = madd(step->u[2], midway, change[0]);
    change[1] = add(change[1], madd(step->e, midway, drive));
    change[2] = msub(step->u[0], midway, change[2]);
}

/* Follows the quaternion q by the step (u, 1 + e). */
INLINE void add_composition(const real *q, const real *u, real e, real *change)
{
    change[3] = msub(q[2], u[2], msub(q[1], u[1], msub(q[0], u[0], madd(e, q[3], change[3]))));
    UNROLLED for (int k = 0; k < 3; k++)
    {
        change[k] = cross_add(q, u, k, madd(q[3], u[k], madd(e, q[k], change[k])));
    }
}

INLINE void find_step(const Voxel *v, __constant plain *at, __constant plain *series, bool is_large,
                      Step *step, uint variant)
{
    real w[3];
    w[2] = word(at);
    EACH_TERM (k, Z_TERMS_OF(variant), Z_TERMS) {
        w[2] = madd(word(at + (1 + k) * WORD_SIZE), from_extended(v->z_input[k]), w[2]);
    }
    at += Z_SIZE(variant);
    if (FORM_OF(variant) == FORM_PLANAR) {
        w[0] = RF_TERMS_OF(variant) ? mul(word(at), v->rf_input[0]) : word(at);
        const Angle chord =
            doubled_half_angle(series, madd(w[2], w[2], mul(w[0], w[0])), is_large, variant);
        step->u[0] = mul(chord.sin, w[0]);
        step->u[2] = mul(chord.sin, w[2]);
        step->e = chord.cos_less_1;
        return;
    }
    w[0] = word(at);
    w[1] = word(at + WORD_SIZE);
    EACH_TERM (k, RF_TERMS_OF(variant), RF_TERMS) {
        UNROLLED for (int axis = 0; axis < 2; axis++)
        {
            w[axis] = madd(word(at + (2 + 2 * k + axis) * WORD_SIZE), v->rf_input[k], w[axis]);
        }
    }
    const Angle chord = doubled_half_angle(
        series, madd(w[2], w[2], madd(w[1], w[1], mul(w[0], w[0]))), is_large, variant);
    UNROLLED for (int k = 0; k < 3; k++)
    {
        step->u[k] = mul(mul(HALF, chord.sin), w[k]);
    }
    step->e = mul(HALF, chord.cos_less_1);
}

INLINE void take_step(const Voxel *v, const Step *step, real *change, uint variant)
{
    real state[PARTS];
    current(v, change, state, variant);
    if (FORM_OF(variant) == FORM_PLANAR) {
        add_planar_rotation(state, step, change);
    } else if (FORM_OF(variant) == FORM_VECTOR) {
        add_rotation(state, step->u, add(ONE, step->e), change);
    } else {
#if FORM == FORM_QUATERNION
        add_composition(state, step->u, step->e, change);
#endif
    }
}

INLINE real fraction_lost(__constant plain *at, real rate, __constant plain *series, uint variant)
{
    return RELAX_OF(variant) == RELAX_SHARED   ? word(at)
           : RELAX_OF(variant) == RELAX_LINEAR ? mul(word(at), rate)
                                               : decay(series, mul(word(at), rate));
}

INLINE Loss loss_of(const Voxel *v, __constant plain *at, __constant plain *series, uint variant)
{
    Loss loss = {ZERO, ZERO};
    if (RELAX_OF(variant) != RELAX_NONE) {
        loss.z = fraction_lost(at, v->rate[0], series, variant);
        loss.xy = fraction_lost(at + WORD_SIZE, v->rate[1], series, variant);
    }
    return loss;
}

/* Adds (e + i·s)·Mxy: a turn about z, a decay, or both. */
INLINE void add_z_rotation(const real *m, Angle turn, real *change, uint variant)
{
    if (variant & VARIANT_IS_COMPENSATED) { /* a slow turn's e is too small to be added alone */
        change[0] = add(change[0], msub(turn.sin, m[1], mul(turn.cos_less_1, m[0])));
        change[1] = add(change[1], madd(turn.sin, m[0], mul(turn.cos_less_1, m[1])));
        return;
    }
    change[0] = msub(turn.sin, m[1], madd(turn.cos_less_1, m[0], change[0]));
    change[1] = madd(turn.sin, m[0], madd(turn.cos_less_1, m[1], change[1]));
}

INLINE Angle damp(Angle turn, real lost)
{
    const Angle damped = {msub(lost, add(ONE, turn.cos_less_1), turn.cos_less_1),
                          msub(lost, turn.sin, turn.sin)};
    return damped;
}

/* Between rotations: relaxation, and the turn into the next step's frame. The host has already put
 * a shared T2 into that turn. */
INLINE void relax_step(const Voxel *v, Loss loss, __constant plain *frame_words, real *change,
                       uint variant)
{
    real state[PARTS];
    if (RELAX_OF(variant) == RELAX_SHARED ? !(variant & VARIANT_ROTATES_FRAME)
                                          : RELAX_OF(variant) != RELAX_NONE) {
        current(v, change, state, variant);
        change[0] = msub(loss.xy, state[0], change[0]);
        change[1] = msub(loss.xy, state[1], change[1]);
    }
    if (variant & VARIANT_ROTATES_FRAME) {
        const Angle turn = {word(frame_words), word(frame_words + WORD_SIZE)};
        current(v, change, state, variant);
        add_z_rotation(state, turn, change, variant);
    }
    if (RELAX_OF(variant) != RELAX_NONE) {
        change[2] = madd(loss.z, sub(sub(v->m0, v->state[2]), change[2]), change[2]);
    }
}

/* Free precession (Lauzon, eq. 5), from the voxel's state into `after`. Whole turns are dropped
 * term by term, before the sum can lose its fraction. */
INLINE void precess(const Voxel *v, __constant plain *at, __constant plain *series, bool needs_mz,
                    real *after, uint variant)
{
    real turns = from_extended(extended_word(at));
    EACH_TERM (k, Z_TERMS_OF(variant), Z_TERMS) {
        turns = add(fraction(turns),
                    product_fraction(extended_word(at + (1 + k) * EXTENDED_SIZE), v->z_input[k]));
    }
    copy_parts(v->state, after);
#if FORM == FORM_QUATERNION
    if (FORM_OF(variant) == FORM_QUATERNION) {
        const Angle half_of = angle_of_turns(series, turns); /* the host sends half the turns */
        const real u[3] = {ZERO, ZERO, half_of.sin};
        add_composition(v->state, u, half_of.cos_less_1, after);
        return;
    }
#endif
    at += (1 + Z_TERMS_OF(variant)) * EXTENDED_SIZE;
    const Angle turn = angle_of_turns(series, neg(turns));
    add_z_rotation(v->state,
                   RELAX_OF(variant) == RELAX_NONE ? turn
                                                   : damp(turn, loss_of(v, at, series, variant).xy),
                   after, variant);
    if (needs_mz) {
        after[2] = madd(loss_of(v, at, series, variant).z, sub(v->m0, after[2]), after[2]);
    }
}

#endif
