/* What the host and the kernels agree on; both compile this file.
 *
 * A plan is a list of operations, one uint each, and a list of words that they consume in order. A
 * word is one number in the run's arithmetic; an extended word always has about twice the digits of
 * a float. Each of a voxel's fields is a sum of terms, a word times a per-voxel input, after a
 * first word that all voxels share. */
// clang-format off
/*   operation      its words
 *   OP_ROTATE      3 losses: before, between and after the steps
 *                  for each step: a frame, if IS_UNEVEN a loss, a z angle, an RF angle
 *                  a frame
 *   any other      free precession: a z angle in turns, as extended words; a loss
 *
 *   item           its words
 *   z angle        1 + Z_TERMS
 *   RF angle       planar: 1, along x, times the RF input if there is one
 *                  otherwise: (x, y) for the shared part and for each of the RF_TERMS
 *   frame          if ROTATES_FRAME: (cos - 1, sin) of the turn about z into the next frame. That
 *                  has a step's RF along x, and is the waveform's own again for every output.
 *   loss           if relaxing: for T1 and for T2, the fraction lost since the last loss if all
 *                  voxels share it, or else the time */
// clang-format on
#ifndef BLOCHCL_KERNELS_LAYOUT_H
#define BLOCHCL_KERNELS_LAYOUT_H

#define OP_ROTATE 1U
#define OP_LARGE 2U /* some step may turn further than the step polynomials reach */
/* Precession runs from the last kept state, so a readout's samples do not pile up rounding. */
#define OP_KEEP 4U
#define OP_RECORD 8U
#define OP_SIGNAL 16U
#define OP_SPOIL 32U
#define OP_STEPS_SHIFT 8
/* After the precession, the voxel's affine map whose number stands in the place of the steps. */
#define OP_MAP 64U

#define ARITHMETIC_FLOAT 0
#define ARITHMETIC_PAIR 1 /* two floats per number, for devices with slow or no fp64 */
#define ARITHMETIC_DOUBLE 2

#define FORM_PLANAR 0     /* M, in a frame where the RF lies along x */
#define FORM_VECTOR 1     /* M, under any RF */
#define FORM_QUATERNION 2 /* the rotation itself */

#define RELAX_NONE 0
#define RELAX_SHARED 1
#define RELAX_EXACT 2
#define RELAX_LINEAR 3

/* A variant, as one uint. A specialised program has its own as a constant. A general one takes it
 * at each launch and does the same arithmetic, within the most terms that it was built for. */
#define VARIANT_ROTATES_FRAME 1U
#define VARIANT_CARRIES_MXY 2U
#define VARIANT_IS_COMPENSATED 4U
#define VARIANT_IS_PROPAGATOR 8U
#define VARIANT_FLAGS(frame, carry, compensated, propagator)                                       \
    ((frame) | (carry) << 1 | (compensated) << 2 | (propagator) << 3)
#define PACK_VARIANT(flags, form, relax, cos_terms, sin_terms, z_terms, rf_terms)                  \
    ((flags) | (form) << 4 | (relax) << 6 | (cos_terms) << 8 | (sin_terms) << 12 |                 \
     (z_terms) << 16 | (rf_terms) << 24)
#define FORM_OF(variant) ((int)((variant) >> 4 & 3U))
#define RELAX_OF(variant) ((int)((variant) >> 6 & 3U))
#define COS_TERMS_OF(variant) ((int)((variant) >> 8 & 15U))
#define SIN_TERMS_OF(variant) ((int)((variant) >> 12 & 15U))
#define Z_TERMS_OF(variant) ((int)((variant) >> 16 & 255U))
#define RF_TERMS_OF(variant) ((int)((variant) >> 24))

/* Per-voxel inputs: these, then the z terms, then the RF terms, then each map column by column. */
#define INPUT_M0 0
#define INPUT_START 1 /* Mx, My, Mz */
#define INPUT_RATE 4  /* 1/T1, 1/T2 */
#define INPUT_TERMS 6
#define MAP_INPUTS 12

/* Polynomials and constants, as words, lowest power first. */
#define SERIES_SLOT 16
#define SERIES_STEP_COS 0  /* 2·(cos(θ/2) - 1)/θ² in θ², up to the run's largest small step */
#define SERIES_STEP_SIN 16 /* 2·sin(θ/2)/θ, likewise */
#define SERIES_TURN_COS 32 /* the same two up to θ = π */
#define SERIES_TURN_SIN 48
#define SERIES_DECAY 64 /* (1 - exp(-x))/x up to DECAY_LIMIT / 2^DECAY_HALVINGS */
#define SERIES_TWO_PI 80
#define SERIES_OVER_FOUR_PI 81
#define SERIES_WORDS 82

#define DECAY_LIMIT 32
#define DECAY_HALVINGS 6

/* Partial signals that one work-item of the reduction adds up. */
#define SIGNAL_FAN 32

#endif
