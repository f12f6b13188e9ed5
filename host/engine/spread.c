#include "engine/spread.h"

#include "model/bounds.h"
#include "model/memory.h"
#include "model/number.h"

size_t spins_in_voxel(const Problem *problem)
{
    size_t count = 1;
    for (size_t i = 0; i < problem->spread_count; i++) {
        count *= problem->spreads[i].count;
    }
    return count;
}

static double span_of(const Spread *spread)
{
    return fmin(2 * spread_reach(spread), LORENTZIAN_SPAN * spread->width);
}

/* Spins sit at the centres of equal cells, so whole turns of dephasing cancel exactly. */
static double offset_of(const Spread *spread, size_t index)
{
    return span_of(spread) / 2 * ((2 * (double)index + 1) / (double)spread->count - 1);
}

static double density(const Spread *spread, size_t index)
{
    const double half_widths = spread->width > 0 ? 2 * offset_of(spread, index) / spread->width : 0;
    switch (spread->shape) {
    case SPREAD_GAUSSIAN:
        return exp2(-half_widths * half_widths);
    case SPREAD_LORENTZIAN: {
        /* Equally spaced spins cannot tell a frequency from one a whole span away, so the tails
         * are folded in: the wrapped Cauchy distribution. Cutting them would raise the decay curve.
         */
        const double span = span_of(spread);
        const double damping = spread->width > 0 ? exp(-PI * spread->width / span) : 0;
        const double angle = spread->width > 0 ? TWO_PI * offset_of(spread, index) / span : 0;
        return 1 / (1 + damping * damping - 2 * damping * cos(angle));
    }
    default:
        return 1;
    }
}

bool spread_points_make(SpreadPoints *points, const Problem *problem, Report *report)
{
    points->each = spins_in_voxel(problem);
    for (size_t s = 0; s < problem->spread_count; s++) {
        const Spread *spread = &problem->spreads[s];
        double *offsets = points->offsets[s] = allocate(spread->count, sizeof(double), report);
        double *weights = points->weights[s] = allocate(spread->count, sizeof(double), report);
        if (!offsets || !weights) {
            return false;
        }
        double total = 0;
        for (size_t k = 0; k < spread->count; k++) {
            offsets[k] = offset_of(spread, k);
            total += weights[k] = density(spread, k);
        }
        for (size_t k = 0; k < spread->count; k++) {
            weights[k] /= total;
        }
    }
    return true;
}

void spread_points_free(SpreadPoints *points)
{
    for (size_t s = 0; s < MAX_SPREADS; s++) {
        free(points->offsets[s]);
        free(points->weights[s]);
    }
}
