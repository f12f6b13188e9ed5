#include "analysis/flip_map.h"

#include "analysis/final.h"
#include "model/number.h"

#include <math.h>

bool result_has_flip(const Result *result)
{
    const double *start = result->initial;
    switch (result->quantity) {
    case QUANTITY_PROPAGATOR:
        return true;
    case QUANTITY_SPIN_ECHO:
        return hypot(start[0], start[1]) > 0;
    default:
        /* Where M0 varies, so does the equilibrium that spins start from. */
        return start[0] == 0 && start[1] == 0 &&
               (fabs(start[2]) > 0 || (isnan(start[2]) && isnan(result->m0)));
    }
}

bool flip_map_check(const Result *result, Report *report)
{
    return result_has_flip(result) ||
           fail_input(report,
                      "a flip angle needs spins that are known to start along z; leave out "
                      "--initial and --steady-state, and save results as .h5, .mat or .npz");
}

double flip_of(const Result *result, const double m[3])
{
    const double across = sqrt(m[0] * m[0] + m[1] * m[1]);
    if (result->quantity == QUANTITY_SPIN_ECHO) {
        const double refocused = across / hypot(result->initial[0], result->initial[1]);
        return 2 * asin(sqrt(refocused > 1 ? 1 : refocused));
    }
    const bool starts_down = result->quantity != QUANTITY_PROPAGATOR && result->initial[2] < 0;
    return across == 0 && m[2] == 0 ? NAN : atan2(across, starts_down ? -m[2] : m[2]);
}

bool flip_map_read(const Result *result, size_t first, size_t count, double *flips, Report *report)
{
    enum { BLOCK = 1024 };
    double m[3 * BLOCK];
    for (size_t done = 0; done < count; done += BLOCK) {
        const size_t now = smaller_of(BLOCK, count - done);
        if (!final_read(result, first + done, now, m, report)) {
            return false;
        }
        for (size_t i = 0; i < now; i++) {
            flips[done + i] = flip_of(result, &m[3 * i]);
        }
    }
    return true;
}
