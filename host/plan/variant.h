/* The variants of the kernels, their programs, and the size of their words. */
#ifndef BLOCHCL_PLAN_VARIANT_H
#define BLOCHCL_PLAN_VARIANT_H

#include "kernels/layout.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The arithmetic of a run, and so what a program is specialised to. */
typedef struct {
    int arithmetic, form, relax; /* ARITHMETIC_, FORM_ and RELAX_ */
    int z_terms, rf_terms, maps;
    int step_cos_terms, step_sin_terms, turn_cos_terms, turn_sin_terms, decay_terms;
    bool rotates_frame, carry_mxy, has_large, has_precession, has_signal, propagator;
    bool is_compensated; /* floats keep the rounding of their state, for long waveforms */
    bool is_uneven;      /* steps differ in length, so each brings its own loss */
    /* The adjoint sums ∂L/∂word for each z word that a gradient moves: perhaps the shared one, and
     * all terms but that of df, which is the first. */
    bool is_adjoint, has_shared_sum, has_df_term;
    /* Short runs share programs in one of two ways. */
    bool is_padded;  /* spare terms and every feature make one variant of many */
    bool is_general; /* the program takes the variant at each launch; a GPU lacks the registers */
} Variant;

/* Gives it spare terms and every feature. */
void variant_pad(Variant *variant);

/* Adds what `earlier` could do, if it is a variant at all. */
void variant_widen(Variant *variant, const Variant *earlier);

/* What the program for a variant is built as. The general one has room for every
 * form and for the most terms, and gives each variant the same bits as its specialised one. */
Variant variant_of_program(const Variant *variant);

/* As kernels/layout.h packs it. */
uint32_t variant_pack(const Variant *variant);

bool variant_equal(const Variant *a, const Variant *b);

/* Bytes of one number in a buffer, and how many of those make a word. */
size_t plain_size(int arithmetic);
size_t word_plains(int arithmetic);

static inline double plain_at(const void *plains, int arithmetic, size_t at)
{
    return arithmetic == ARITHMETIC_DOUBLE ? ((const double *)plains)[at]
                                           : ((const float *)plains)[at];
}

size_t op_bytes(const Variant *variant, uint32_t op);

const char *arithmetic_name(int arithmetic);

#endif
