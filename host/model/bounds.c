#include "model/bounds.h"

static void bound_field(Bounds *bounds, int param)
{
    const Field *field = &bounds->source->fields[param];
    const double *values = field->values ? field->values : &field->constant;
    const size_t count = field->values ? field->count : 1;
    Range range = {INFINITY, -INFINITY};
    size_t skipped = 0;
    for (size_t i = 0; i < count; i++) {
        const double value = values[i];
        skipped += isnan(value) || (param == PARAM_MASK && value == 0);
        range.low = value < range.low ? value : range.low;
        range.high = value > range.high ? value : range.high;
    }
    const double otherwise = param < NAMED_PARAMS ? param_info(param)->initial : 0;
    bounds->of[param] = range.low <= range.high ? range : (Range){otherwise, otherwise};
    bounds->skips[param] = skipped > 0;
    bounds->has_gaps = bounds->has_gaps || skipped > 0;
    bounds->kept = fmin(bounds->kept, 1 - (double)skipped / (double)count);
}

Bounds bounds_of_spins(const Spins *spins)
{
    Bounds bounds = {spins, .spins = (double)grid_voxels(&spins->grid), .kept = 1};
    for (int param = 0; param < PARAM_COUNT; param++) {
        bound_field(&bounds, param);
    }
    return bounds;
}

double spread_reach(const Spread *spread)
{
    /* A Gaussian is cut at 4.7 standard deviations. A Lorentzian has no width that holds nearly
     * all of it, so it reaches further as its spins get denser. */
    switch (spread->shape) {
    case SPREAD_GAUSSIAN:
        return 2 * spread->width;
    case SPREAD_LORENTZIAN:
        return fmax(1, (double)spread->count / 10) * spread->width;
    default:
        return spread->width / 2;
    }
}

Bounds bounds_of(const Problem *problem)
{
    const Spins *spins = problem->spins;
    const Bounds *known = problem->spin_bounds;
    Bounds bounds = known && known->source == spins ? *known : bounds_of_spins(spins);
    if (!spins->has_initial) {
        bounds.of[problem->quantity == QUANTITY_SPIN_ECHO ? PARAM_MY : PARAM_MZ] =
            bounds.of[PARAM_M0];
    }
    for (size_t i = 0; i < problem->spread_count; i++) {
        const Spread *spread = &problem->spreads[i];
        bounds.of[spread->param].low -= spread_reach(spread);
        bounds.of[spread->param].high += spread_reach(spread);
        bounds.spins *= (double)spread->count;
    }
    return bounds;
}

double bounds_size(const Bounds *bounds)
{
    const Range *start = &bounds->of[PARAM_MX];
    const double m0 = bounds->of[PARAM_M0].high;
    const double size =
        hypot(hypot(range_reach(start[0]), range_reach(start[1])), range_reach(start[2]));
    return m0 > 1e-12 * size ? fmax(size / m0, 1) : 1;
}

bool bounds_relax(const Bounds *bounds)
{
    return isfinite(bounds->of[PARAM_T1].low) || isfinite(bounds->of[PARAM_T2].low);
}

bool bounds_move(const Bounds *bounds)
{
    for (int param = PARAM_VX; param <= PARAM_JZ; param++) {
        if (range_reach(bounds->of[param]) > 0) {
            return true;
        }
    }
    return false;
}
