#include "design/slr_transform.h"

#include "design/filter.h"
#include "model/memory.h"
#include "model/number.h"
#include "numerics/numerics.h"

#include <math.h>
#include <string.h>

/* Keeps |β| below 1, and finds the minimum-phase α with |α|² = 1 - |β|². */
static void find_alpha(double complex *beta, size_t count, double complex *alpha, size_t length)
{
    memcpy(alpha, beta, count * sizeof *beta);
    fourier(alpha, length);
    double peak = 0;
    for (size_t i = 0; i < length; i++) {
        alpha[i] *= conj(alpha[i]);
        peak = fmax(peak, creal(alpha[i]));
    }
    const double scale = fmin(1, (1 - 1e-6) / sqrt(peak));
    for (size_t i = 0; i < count; i++) {
        beta[i] *= scale;
    }
    for (size_t i = 0; i < length; i++) {
        alpha[i] = 1 - scale * scale * alpha[i];
    }
    minimum_phase_from_power(alpha, length);
}

/* Removes one hard pulse after another, from the last. Each frees a coefficient of β. */
bool slr_inverse(double complex *beta, size_t count, Report *report)
{
    const size_t length = spectrum_length(count);
    double complex *alpha = allocate(length, sizeof *alpha, report);
    if (!alpha) {
        return false;
    }
    find_alpha(beta, count, alpha, length);
    for (size_t n = count; n-- > 0;) {
        const double complex ratio = beta[0] / alpha[0];
        const double half = atan(cabs(ratio)), c = cos(half);
        const double complex s = c * ratio;
        for (size_t i = 0; i < n; i++) {
            const double complex next_alpha = c * alpha[i] + conj(s) * beta[i];
            beta[i] = c * beta[i + 1] - s * alpha[i + 1];
            alpha[i] = next_alpha;
        }
        beta[n] = half == 0 ? 0 : 2 * half * ratio / cabs(ratio);
    }
    free(alpha);
    return true;
}

typedef struct {
    const double complex *impulses;
    size_t count;
    double curvature; /* the share of its second difference that each impulse gains */
    double inwards;   /* the share of the first and last impulse that moves to its neighbour */
} Smoothing;

static double complex smoothed(const Smoothing *smoothing, size_t i)
{
    const double complex *a = smoothing->impulses;
    const size_t last = smoothing->count - 1;
    const double complex bend = a[i > 0 ? i - 1 : i] - 2 * a[i] + a[smaller_of(i + 1, last)];
    const double complex moved =
        ((i == 1) - (i == 0)) * a[0] + ((i + 1 == last) - (i == last)) * a[last];
    return a[i] + smoothing->curvature * bend + smoothing->inwards * moved;
}

/* The values are steps of a cubic through the running sums. That treats each impulse and each value
 * as a mean over its interval, which scales the spectrum by a sinc; the smoothing undoes that. It
 * also keeps the spikes at the ends of an equiripple filter in place. */
void resample_impulses(const double complex *impulses, size_t count, double complex *values,
                       size_t value_count, ResampleTarget target)
{
    const double step = (double)count / (double)value_count;
    const double amount = (1 - (target == RESAMPLE_TO_HELD_SAMPLES ? 2 : 1) * step * step) / 24;
    const Smoothing smoothing = {impulses, count, amount, (1 - step * step) / 12 - amount};
    double complex whole = 0, reached = 0;
    size_t n = 0;
    for (size_t j = 0; j < value_count; j++) {
        const double x = (double)(j + 1) * step;
        for (; n + 1 < count && (double)(n + 1) <= x; n++) {
            whole += smoothed(&smoothing, n);
        }
        const double u = x - (double)n;
        const double complex here = smoothed(&smoothing, n);
        const double complex before = smoothed(&smoothing, n > 0 ? n - 1 : n);
        const double complex after = smoothed(&smoothing, smaller_of(n + 1, count - 1));
        const double complex sum =
            whole + here * u + u * (1 - u) * ((before - here) * (1 - u) - (after - here) * u) / 2;
        values[j] = sum - reached;
        reached = sum;
    }
}
