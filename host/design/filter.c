#include "design/filter.h"

#include "model/memory.h"
#include "model/number.h"
#include "numerics/numerics.h"

#include <math.h>
#include <string.h>

enum { POINTS_PER_COSINE = 20, MAX_POINTS = POINTS_PER_COSINE * (MAX_TAPS + 1) };

/* The approximation of 1 up to pass_edge, and 0 from stop_edge to π, by a sum of cosines. */
typedef struct {
    size_t count;
    double pass_edge, stop_edge; /* rad per tap */
    double stop_weight;          /* of an error in the stop band; the pass band's is 1 */
    double far_edge, far_weight; /* likewise, further out */
    size_t points, pass_points;
    double angle[MAX_POINTS], error[MAX_POINTS];
    size_t extrema[MAX_POINTS];
    double matrix[(MAX_TAPS + 1) * (MAX_TAPS + 1)];
    double cosines[MAX_TAPS + 1];
} FilterFit;

static bool is_squared(const Filter *filter)
{
    return filter->kind == FILTER_MINIMUM_PHASE;
}

/* A minimum-phase filter is the square root of a symmetric one of twice its length. */
static size_t cosine_count(const Filter *filter)
{
    return is_squared(filter) ? filter->taps : filter->taps / 2 + 1;
}

static void symmetric_ripples(const Filter *filter, double *pass, double *stop)
{
    *pass = is_squared(filter) ? 2 * filter->pass_ripple : filter->pass_ripple;
    *stop = is_squared(filter) ? pow(filter->stop_ripple, 2) / 2 : filter->stop_ripple;
}

/* D∞ of Pauly, Le Roux, Nishimura and Macovski, IEEE Trans Med Imaging 10:53 (1991). */
double filter_transition(const Filter *filter)
{
    double pass = 0, stop = 0;
    symmetric_ripples(filter, &pass, &stop);
    const double a = log10(pass), b = log10(stop);
    const double width = (5.309e-3 * a * a + 7.114e-2 * a - 4.761e-1) * b +
                         (-2.66e-3 * a * a - 5.941e-1 * a - 4.278e-1);
    return is_squared(filter) ? width / 2 : width;
}

/* Clenshaw's recurrence. */
static double sum_cosines(const double *cosines, size_t count, double angle)
{
    const double x = cos(angle);
    double next = 0, after = 0;
    for (size_t k = count - 1; k > 0; k--) {
        const double now = cosines[k] - after + 2 * x * next;
        after = next;
        next = now;
    }
    return cosines[0] + x * next - after;
}

double filter_gain(const Filter *filter, double frequency)
{
    const double sum = sum_cosines(filter->cosines, cosine_count(filter),
                                   TWO_PI * frequency / (double)filter->taps);
    return is_squared(filter) ? sqrt(fmax(sum, 0)) : fabs(sum);
}

/* ∫ cos(k·ω) dω from 0 to `end`. */
static double cosine_integral(size_t k, double end)
{
    return k == 0 ? end : sin((double)k * end) / (double)k;
}

static void fit_least_squares(FilterFit *fit)
{
    const size_t n = fit->count;
    double moments[2 * MAX_TAPS] = {0};
    for (size_t k = 0; k < 2 * n; k++) {
        moments[k] = cosine_integral(k, fit->pass_edge) +
                     fit->stop_weight * ((k == 0 ? PI : 0) - cosine_integral(k, fit->stop_edge)) +
                     (fit->far_weight - fit->stop_weight) *
                         ((k == 0 ? PI : 0) - cosine_integral(k, fit->far_edge));
    }
    for (size_t row = 0; row < n; row++) {
        for (size_t column = 0; column < n; column++) {
            const size_t apart = larger_of(row, column) - smaller_of(row, column);
            fit->matrix[row * n + column] = (moments[apart] + moments[row + column]) / 2;
        }
        fit->cosines[row] = cosine_integral(row, fit->pass_edge);
    }
    solve_linear(fit->matrix, fit->cosines, n);
}

static void place_points(FilterFit *fit)
{
    const double density = POINTS_PER_COSINE * (double)fit->count / PI;
    const size_t pass = 2 + (size_t)(density * fit->pass_edge);
    const size_t stop = 2 + (size_t)(density * (PI - fit->stop_edge));
    for (size_t i = 0; i < pass; i++) {
        fit->angle[i] = fit->pass_edge * (double)i / (double)(pass - 1);
    }
    for (size_t i = 0; i < stop; i++) {
        fit->angle[pass + i] =
            fit->stop_edge + (PI - fit->stop_edge) * (double)i / (double)(stop - 1);
    }
    fit->pass_points = pass;
    fit->points = pass + stop;
}

static double weight_at(const FilterFit *fit, size_t i)
{
    if (i < fit->pass_points) {
        return 1;
    }
    return fit->angle[i] < fit->far_edge ? fit->stop_weight : fit->far_weight;
}

/* Keeps the largest error of each run of one sign, and gives their number. */
static size_t find_extrema(FilterFit *fit, double *largest)
{
    size_t found = 0;
    *largest = 0;
    for (size_t i = 0; i < fit->points; i++) {
        const double gain = sum_cosines(fit->cosines, fit->count, fit->angle[i]);
        const double error = (gain - (i < fit->pass_points)) * weight_at(fit, i);
        const double before = found > 0 ? fit->error[fit->extrema[found - 1]] : 0;
        fit->error[i] = error;
        *largest = fmax(*largest, fabs(error));
        if (found == 0 || (error > 0) != (before > 0)) {
            fit->extrema[found++] = i;
        } else if (fabs(error) > fabs(before)) {
            fit->extrema[found - 1] = i;
        }
    }
    return found;
}

/* Makes the errors at count + 1 of the extrema alternate and equal, and gives their size. */
static double level_errors(FilterFit *fit, size_t found)
{
    const size_t n = fit->count + 1;
    const size_t *chosen = fit->extrema;
    for (; found > n; found--) {
        chosen += fabs(fit->error[chosen[0]]) < fabs(fit->error[chosen[found - 1]]);
    }
    for (size_t row = 0; row < n; row++) {

        for (size_t k = 0; k < fit->count; k++) {
            fit->matrix[row * n + k] = cos((double)k * fit->angle[chosen[row]]);
        }
        fit->matrix[row * n + fit->count] = (row % 2 ? 1 : -1) / weight_at(fit, chosen[row]);
        fit->cosines[row] = chosen[row] < fit->pass_points;
    }
    solve_linear(fit->matrix, fit->cosines, n);
    return fabs(fit->cosines[fit->count]);
}

/* Remez's exchange, from the extrema of the least-squares filter. Gives the largest error. */
static double fit_equiripple(FilterFit *fit, double *best)
{
    enum { MAX_EXCHANGES = 30 };
    double least = INFINITY, level = 0;
    place_points(fit);
    for (int i = 0; i < MAX_EXCHANGES; i++) {
        double largest = 0;
        const size_t found = find_extrema(fit, &largest);
        if (largest < least && isfinite(fit->cosines[0])) {
            least = largest;
            memcpy(best, fit->cosines, fit->count * sizeof *best);
        }
        if (found <= fit->count || largest < 1.002 * level) {
            break;
        }
        level = level_errors(fit, found);
    }
    return least;
}

bool filter_fit(Filter *filter, Report *report)
{
    FilterFit *fit = allocate(1, sizeof *fit, report);
    if (!fit) {
        return false;
    }
    const double taps = (double)filter->taps, half = fmax(filter_transition(filter), 0.2) / 2;
    const double stop_edge = fmin(fmax(filter->edge + half, 0.3), 0.45 * taps);
    double pass = 0, stop = 0;
    symmetric_ripples(filter, &pass, &stop);
    fit->count = cosine_count(filter);
    fit->stop_edge = TWO_PI * stop_edge / taps;
    fit->pass_edge = TWO_PI * fmax(stop_edge - 2 * half, 0.05) / taps;
    fit->stop_weight = pass / stop;
    fit->far_edge = fmax(TWO_PI * filter->far_edge / taps, fit->stop_edge);
    fit->far_weight = fit->stop_weight * (1 + filter->far_weight);
    fit_least_squares(fit);
    memcpy(filter->cosines, fit->cosines, fit->count * sizeof *fit->cosines);
    if (filter->kind != FILTER_LEAST_SQUARES) {
        const double error = fit_equiripple(fit, filter->cosines);
        /* A square must stay above 0, also between the points of the fit. */
        filter->cosines[0] += is_squared(filter) ? 1.05 * error / fit->stop_weight : 0;
    }
    free(fit);
    return true;
}

size_t spectrum_length(size_t taps)
{
    size_t length = 16384;
    while (length < 64 * taps) {
        length *= 2;
    }
    return length;
}

/* Folding the cepstrum onto positive times moves every zero inside the unit circle. */
void minimum_phase_from_power(double complex *power, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        power[i] = log(fmax(creal(power[i]), 1e-14)) / 2;
    }
    fourier_inverse(power, length);
    for (size_t i = 1; i < length / 2; i++) {
        power[i] *= 2;
        power[length - i] = 0;
    }
    fourier(power, length);
    for (size_t i = 0; i < length; i++) {
        power[i] = cexp(power[i]);
    }
    fourier_inverse(power, length);
}

bool filter_taps(const Filter *filter, double complex *taps, Report *report)
{
    if (!is_squared(filter)) {
        const size_t middle = filter->taps / 2;
        for (size_t k = 0; k <= middle; k++) {
            taps[middle + k] = taps[middle - k] = filter->cosines[k] / (k == 0 ? 1 : 2);
        }
        return true;
    }
    const size_t length = spectrum_length(filter->taps);
    double complex *power = allocate(length, sizeof *power, report);
    if (!power) {
        return false;
    }
    for (size_t k = 0; k < filter->taps; k++) {
        power[k] = filter->cosines[k];
    }
    fourier(power, length);
    minimum_phase_from_power(power, length);
    for (size_t k = 0; k < filter->taps; k++) {
        taps[k] = creal(power[k]);
    }
    free(power);
    return true;
}
