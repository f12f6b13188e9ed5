/* Sines and exponentials from the host's polynomials: the same digits on every device, and no call
 * into a maths library that may not be vectorised. */
#ifndef BLOCHCL_KERNELS_SERIES_H
#define BLOCHCL_KERNELS_SERIES_H

#include "real.h"

/* For what is not called in each step. Calls cost a general program little, and shorten its build.
 */
#if IS_GENERAL && !IS_UNEVEN
#define SELDOM_CALLED OUTLINED
#else
#define SELDOM_CALLED INLINE
#endif

/* Of `count` terms, which a general program knows only to be at `most` so many. The loop's own
 * bounds are constants: LLVM otherwise unrolls it too early, and leaves the remainder rolled. */
INLINE real polynomial_within(__constant plain *series, int first, int count, int most, real x)
{
    real sum = word(series + (first + count - 1) * WORD_SIZE);
#if WIDTH == 1 && ARITHMETIC == ARITHMETIC_DOUBLE
    /* Wholly unrolled, doubles would need more scalar registers than a GPU has. */
    UNROLLED for (int i = count - 2; i >= 0; i--)
#else
    UNROLLED for (int i = SERIES_SLOT - 2; i >= 0; i--)
#endif
    {
        if (i < most - 1 && i < count - 1) {
            sum = madd(sum, x, word(series + (first + i) * WORD_SIZE));
        }
    }
    return sum;
}

#define polynomial(series, first, count, x) polynomial_within(series, first, count, count, x)

/* The cosine less 1 keeps its digits for small angles. */
typedef struct {
    real cos_less_1, sin;
} Angle;

INLINE Angle angle_of_turns(__constant plain *series, real turns)
{
    const real theta = mul(fraction(turns), word(series + SERIES_TWO_PI * WORD_SIZE));
    const real squared = mul(theta, theta);
    const real cos_part = polynomial(series, SERIES_TURN_COS, TURN_COS_TERMS, squared);
    const real cos_half = madd(mul(HALF, squared), cos_part, ONE);
    const real chord = mul(theta, polynomial(series, SERIES_TURN_SIN, TURN_SIN_TERMS, squared));
    const Angle angle = {neg(mul(mul(HALF, chord), chord)), mul(chord, cos_half)};
    return angle;
}

/* 2·(cos(θ/2) - 1) and 2·sin(θ/2)/θ from θ². Half angles need short polynomials, and those need no
 * root, no division and no special case at θ = 0. */
INLINE Angle doubled_half_angle(__constant plain *series, real squared, bool is_large, uint variant)
{
    Angle chord;
    if (HAS_LARGE && is_large) {
        const real not_zero = add(squared, from_lanes(0x1p-60f));
        const real inverse = inverse_root(not_zero);
        const real turns =
            mul(mul(not_zero, inverse), word(series + SERIES_OVER_FOUR_PI * WORD_SIZE));
        const Angle half_of =
            angle_of_turns(series, fraction(turns)); /* huge ones need both reductions */
        chord.cos_less_1 = mul(TWO, half_of.cos_less_1);
        chord.sin = mul(mul(TWO, half_of.sin), inverse);
    } else {
        chord.cos_less_1 =
            mul(squared, polynomial_within(series, SERIES_STEP_COS, COS_TERMS_OF(variant),
                                           STEP_COS_TERMS, squared));
        chord.sin = polynomial_within(series, SERIES_STEP_SIN, SIN_TERMS_OF(variant),
                                      STEP_SIN_TERMS, squared);
    }
    return chord;
}

/* 1 - exp(-x) for x >= 0, to full relative accuracy: exp(-x) itself is too near 1. */
SELDOM_CALLED real decay(__constant plain *series, real x)
{
    const real small = mul(at_most(x, DECAY_LIMIT), from_lanes(1.0f / (1 << DECAY_HALVINGS)));
    real lost = mul(small, polynomial(series, SERIES_DECAY, DECAY_TERMS, small));
    UNROLLED for (int i = 0; i < DECAY_HALVINGS; i++)
    {
        lost = mul(lost, sub(TWO, lost));
    }
    return lost;
}

#endif
