#include "bench/operations.h"

Operations planar_operations(const Variant *variant)
{
    const bool relaxes = variant->relax != RELAX_NONE;
    const int carried_mxy = variant->carry_mxy ? 2 : 0;

    /* find_step: the field and θ², the two polynomials, and the axis. */
    const bool scales_rf = variant->rf_terms > 0;
    Operations count = {variant->z_terms + (scales_rf ? 3 : 1), 0};
    count.multiplies += variant->step_cos_terms + variant->step_sin_terms - 1;
    count.multiplies += scales_rf || variant->step_sin_terms > 1 ? 2 : 1;

    /* take_step: the current state, and add_planar_rotation. */
    count.multiplies += 7;
    count.additions += carried_mxy + 1 + 1;

    /* relax_step: the decay of Mxy unless the frame's rotation holds it, that, and recovery. */
    const int decays = variant->relax > RELAX_SHARED || (relaxes && !variant->rotates_frame);
    count.multiplies += 2 * decays + 4 * variant->rotates_frame + relaxes;
    count.additions += carried_mxy * (decays + variant->rotates_frame) + relaxes;
    return count;
}
