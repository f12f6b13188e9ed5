#include "plan/variant.h"

#include "model/number.h"
#include "plan/encode.h"

#include <string.h>

size_t plain_size(int arithmetic)
{
    return arithmetic == ARITHMETIC_DOUBLE ? sizeof(double) : sizeof(float);
}

size_t word_plains(int arithmetic)
{
    return arithmetic == ARITHMETIC_PAIR ? 2 : 1;
}

const char *arithmetic_name(int arithmetic)
{
    return arithmetic == ARITHMETIC_FLOAT  ? "float32"
           : arithmetic == ARITHMETIC_PAIR ? "float32 pairs"
                                           : "float64";
}

size_t op_bytes(const Variant *variant, uint32_t op)
{
    const size_t word = plain_size(variant->arithmetic) * word_plains(variant->arithmetic);
    const size_t z = 1 + (size_t)variant->z_terms;
    const size_t loss = variant->relax == RELAX_NONE ? 0 : 2;
    if (!(op & OP_ROTATE)) {
        return z * EXTENDED_BYTES + loss * word;
    }
    const size_t rf = variant->form == FORM_PLANAR ? 1 : 2 + 2 * (size_t)variant->rf_terms;
    const size_t frame = variant->rotates_frame ? 2 : 0;
    return (3 * loss + frame +
            (op >> OP_STEPS_SHIFT) * (z + rf + frame + (variant->is_uneven ? loss : 0))) *
           word;
}

bool variant_equal(const Variant *a, const Variant *b)
{
    return memcmp(a, b, offsetof(Variant, is_general) + sizeof a->is_general) == 0;
}

static int at_least(int value, int least)
{
    return value > least ? value : least;
}

static int padded(int terms)
{
    return 4 * (int)divide_up(larger_of((size_t)terms, 1), 4);
}

void variant_pad(Variant *variant)
{
    const bool is_adjoint = variant->is_adjoint;
    variant->is_padded = variant->has_large = true;
    variant->has_precession = !is_adjoint;
    variant->has_shared_sum = is_adjoint;
    variant->has_df_term = false;
    variant->has_signal = !is_adjoint && variant->form != FORM_QUATERNION;
    variant->z_terms = padded(variant->z_terms);
    variant->rf_terms = variant->form == FORM_PLANAR ? 1 : padded(variant->rf_terms);
    variant->rotates_frame = variant->form == FORM_PLANAR;
}

Variant variant_of_program(const Variant *variant)
{
    enum { EIGHT_CHANNELS = 16 };
    if (!variant->is_general) {
        return *variant;
    }
    return (Variant){variant->arithmetic,
                     FORM_QUATERNION,
                     .z_terms = padded(variant->z_terms),
                     .rf_terms = at_least(padded(variant->rf_terms), EIGHT_CHANNELS),
                     .step_cos_terms = variant->turn_cos_terms + 1,
                     .step_sin_terms = variant->turn_sin_terms + 1,
                     .turn_cos_terms = variant->turn_cos_terms,
                     .turn_sin_terms = variant->turn_sin_terms,
                     .decay_terms = variant->decay_terms,
                     .has_large = true,
                     .has_precession = true,
                     .has_signal = true,
                     .is_uneven = variant->is_uneven,
                     .is_general = true};
}

uint32_t variant_pack(const Variant *variant)
{
    return (uint32_t)PACK_VARIANT(VARIANT_FLAGS(variant->rotates_frame, variant->carry_mxy,
                                                variant->is_compensated, variant->propagator),
                                  variant->form, variant->relax, variant->step_cos_terms,
                                  variant->step_sin_terms, variant->z_terms, variant->rf_terms);
}

void variant_widen(Variant *variant, const Variant *earlier)
{
    if (!earlier->turn_cos_terms) {
        return;
    }
    if (variant->form != earlier->form) {
        const bool needs_vector = variant->form == FORM_VECTOR || earlier->form == FORM_VECTOR ||
                                  variant->relax != RELAX_NONE || variant->has_signal ||
                                  variant->maps;
        variant->form = needs_vector ? FORM_VECTOR : FORM_QUATERNION;
    }
    variant->rotates_frame =
        variant->form == FORM_PLANAR && (variant->rotates_frame || earlier->rotates_frame);
    variant->z_terms = at_least(variant->z_terms, earlier->z_terms);
    variant->rf_terms = at_least(variant->rf_terms, earlier->rf_terms);
    variant->step_cos_terms = earlier->step_cos_terms;
    variant->step_sin_terms = earlier->step_sin_terms;
    variant->carry_mxy = earlier->carry_mxy;
    variant->is_compensated = earlier->is_compensated;
    variant->has_large = variant->has_large || earlier->has_large;
    variant->has_precession = variant->has_precession || earlier->has_precession;
    variant->is_uneven = variant->is_uneven || earlier->is_uneven;
}
