/* The arithmetic that the physics is written in.
 *
 *   plain   what buffers hold: float or double
 *   lanes   WIDTH plains, one per voxel; WIDTH is 1 on a GPU
 *   real    a number per voxel: lanes, or for ARITHMETIC_PAIR the sum of two
 *   extended    as real, but a pair when that is float: for phases of many turns */
#ifndef BLOCHCL_KERNELS_REAL_H
#define BLOCHCL_KERNELS_REAL_H

#include "layout.h"

#ifdef PLAIN_BUILD /* for a compiler that failed the self-test */
#define INLINE static
#define UNROLLED
#else
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("unroll")
#endif
#define ROLLED _Pragma("unroll 1")

/* Outside the per-sample loop a GPU needs every array in registers, while a CPU's compiler is much
 * quicker with less code. */
#if WIDTH == 1
#define OUTLINED INLINE
#define SETUP_LOOP UNROLLED
#else
#define OUTLINED static __attribute__((noinline))
#define SETUP_LOOP ROLLED
#endif

/* For a kernel whose work-items share nothing. A GPU's driver may allow it smaller groups than were
 * asked for, while a CPU's builds it sooner when the size is fixed. */
#if WIDTH == 1
#define KERNEL __kernel void
#else
#define KERNEL __kernel __attribute__((reqd_work_group_size(GROUP_SIZE, 1, 1))) void
#endif

#define JOIN_NOW(a, b) a##b
#define JOIN(a, b) JOIN_NOW(a, b)

#if ARITHMETIC == ARITHMETIC_DOUBLE
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#define PLAIN double
#else
#define PLAIN float
#endif

typedef PLAIN plain;
#if WIDTH == 1
typedef PLAIN lanes;
#define load_lanes(from) (*(from))
#define store_lanes(value, to) (*(to) = (value))
#else
typedef JOIN(PLAIN, WIDTH) lanes;
#define load_lanes(from) JOIN(vload, WIDTH)(0, from)
#define store_lanes(value, to) JOIN(vstore, WIDTH)(value, 0, to)
#endif

/* Pairs rely on each operation rounding as written. */
#pragma OPENCL FP_CONTRACT OFF

/* The nearest whole number, or where a has no fraction left, one next to it. On a CPU, adding and
 * taking off a number too large for fractions is much quicker than PoCL's rint. */
INLINE lanes whole_part(lanes a)
{
#if WIDTH == 1
    return rint(a);
#else
    const lanes large = copysign((lanes)(sizeof(plain) == 4 ? 0x1p23f : 0x1p52f), a);
    return (a + large) - large;
#endif
}

#if ARITHMETIC == ARITHMETIC_DOUBLE

typedef lanes extended;
#define EXTENDED_SIZE 1
#define make_extended(first, last) (first)

INLINE extended extended_word(__constant plain *at)
{
    return (lanes)(*at);
}

/* a·b less a whole number. */
INLINE lanes product_fraction(extended a, extended b)
{
    const lanes product = a * b;
    return product - whole_part(product);
}

#else

/* Mesa 25 miscompiles the copy of a struct into an array, so one lane uses a vector's halves. */
#if WIDTH == 1
typedef float2 extended;
#else
typedef struct {
    lanes lo, hi;
} extended;
#endif
#define EXTENDED_SIZE 2

INLINE extended make_extended(lanes high, lanes low)
{
    const extended pair = {low, high};
    return pair;
}

INLINE extended extended_word(__constant plain *at)
{
    return make_extended((lanes)(at[0]), (lanes)(at[1]));
}

#ifdef NO_FMA
/* The first 12 bits, so that products of these and of the rest are exact (Dekker, 1971). */
INLINE lanes upper_bits(lanes a)
{
#if WIDTH == 1
    return as_float(as_uint(a) & 0xFFFFF000U);
#else
    return JOIN(as_float, WIDTH)(JOIN(as_uint, WIDTH)(a) & 0xFFFFF000U);
#endif
}
#endif

/* Not normalised: the low part may overlap the high one by a few bits. */
INLINE extended extended_product(extended a, extended b)
{
#ifdef NO_FMA /* where fma() is emulated, at a hundred times the cost, or is not even fused */
    const lanes a1 = upper_bits(a.hi), a2 = a.hi - a1;
    const lanes b1 = upper_bits(b.hi), b2 = b.hi - b1;
    const lanes high = a.hi * b.hi;
    const lanes error = (((a1 * b1 - high) + a1 * b2) + a2 * b1) + a2 * b2;
    return make_extended(high, error + (a.hi * b.lo + a.lo * b.hi));
#else
    /* Unlike a product, this cannot be fused into a later sum by a compiler that ignores
     * FP_CONTRACT, which would count its rounding error twice. */
    const lanes high = fma(a.hi, b.hi, (lanes)(0));
    return make_extended(high, fma(a.hi, b.lo, fma(a.lo, b.hi, fma(a.hi, b.hi, -high))));
#endif
}

#endif

#if ARITHMETIC == ARITHMETIC_PAIR

/* Dekker (1971) and Knuth's error-free sums. */
typedef extended real;
#define WORD_SIZE 2
#define word(at) extended_word(at)
#define leading(a) ((a).hi)
#define from_lanes(a) make_extended((lanes)(a), (lanes)(0))
#define from_extended(a) (a)

INLINE real renormalise(lanes high, lanes low)
{
    const lanes sum = high + low;
    return make_extended(sum, low - (sum - high));
}

INLINE real add(real a, real b)
{
    const lanes sum = a.hi + b.hi;
    const lanes taken = sum - a.hi;
    return renormalise(sum, ((a.hi - (sum - taken)) + (b.hi - taken)) + (a.lo + b.lo));
}

INLINE real neg(real a)
{
    return make_extended(-a.hi, -a.lo);
}

INLINE real mul(real a, real b)
{
    const extended product = extended_product(a, b);
    return renormalise(product.hi, product.lo);
}

INLINE real madd(real a, real b, real c)
{
    return add(extended_product(a, b), c);
}

INLINE real fraction(real a)
{
    return add(from_lanes(a.hi - whole_part(a.hi)), from_lanes(a.lo - whole_part(a.lo)));
}

INLINE real product_fraction(extended a, extended b)
{
    return fraction(mul(a, b));
}

INLINE real at_most(real a, plain limit)
{
    return make_extended(min(a.hi, (lanes)(limit)), a.hi < limit ? a.lo : (lanes)(0));
}

INLINE real load_real(const __global plain *planes, uint pitch)
{
    return make_extended(load_lanes(planes), load_lanes(planes + pitch));
}

INLINE void store_real(real a, __global plain *planes, uint pitch)
{
    store_lanes(a.hi, planes);
    store_lanes(a.lo, planes + pitch);
}

#else

typedef lanes real;
#define WORD_SIZE 1
#define word(at) ((lanes)(*(at)))
#define leading(a) (a)
#define from_lanes(a) ((lanes)(a))
#define add(a, b) ((a) + (b))
#define neg(a) (-(a))
#define mul(a, b) ((a) * (b))
#define at_most(a, limit) min(a, (lanes)(limit))
#define load_real(planes, pitch) load_lanes(planes)
#define store_real(a, planes, pitch) store_lanes(a, planes)

INLINE real fraction(real a)
{
    return a - whole_part(a);
}

#if ARITHMETIC == ARITHMETIC_FLOAT
#define from_extended(a) ((a).hi)

INLINE real product_fraction(extended a, extended b)
{
    const extended product = extended_product(a, b);
    return fraction(product.hi) + product.lo;
}
#else
#define from_extended(a) (a)
#endif

INLINE real madd(real a, real b, real c)
{
#pragma OPENCL FP_CONTRACT ON
    return a * b + c;
}

#endif

#define sub(a, b) add(a, neg(b))
#define msub(a, b, c) madd(neg(a), b, c) /* c - a·b */
#define ZERO from_lanes(0)
#define HALF from_lanes(0.5f)
#define ONE from_lanes(1)
#define TWO from_lanes(2)

/* For the end of a row, where there may be less `left` than for all lanes. */
INLINE void store_some(lanes all, uint left, __global plain *to)
{
    if (WIDTH == 1 || left >= WIDTH) {
        store_lanes(all, to);
        return;
    }
    plain part[WIDTH];
    store_lanes(all, part);
    ROLLED for (uint lane = 0; lane < left; lane++)
    {
        to[lane] = part[lane];
    }
}

/* Pairwise. */
INLINE plain sum_lanes(lanes all)
{
    plain part[WIDTH];
    store_lanes(all, part);
    UNROLLED for (int span = WIDTH / 2; span > 0; span /= 2)
    {
        UNROLLED for (int lane = 0; lane < span; lane++)
        {
            part[lane] += part[lane + span];
        }
    }
    return part[0];
}

INLINE real inverse_root(real a)
{
    /* One step of Newton's method makes up for a short rsqrt. */
    const real guess = from_lanes(rsqrt(leading(a)));
    return madd(mul(guess, HALF), msub(mul(a, guess), guess, ONE), guess);
}

#endif
