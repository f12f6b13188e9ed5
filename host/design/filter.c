#include "design/filter.h"

#include "model/memory.h"
#include "model/number.h"
#include "numerics/numerics.h"

#include <math.h>

/* A symmetric filter, fitted at the first half of the SPECTRUM frequencies. */
typedef struct {
    size_t taps;
    double pass_edge; /* cycles per tap */
    double pass_ripple, stop_ripple;
    double weight[SPECTRUM / 2];
    double complex spectrum[SPECTRUM];
    double matrix[MAX_TAPS * MAX_TAPS];
    double result[2 * MAX_TAPS];
} FilterFit;

/* D∞ of Pauly, Le Roux, Nishimura and Macovski, IEEE Trans Med Imaging 10:53 (1991). */
static double optimal_transition(double pass_ripple, double stop_ripple)
{
    const double a = log10(pass_ripple), b = log10(stop_ripple);
    return (5.309e-3 * a * a + 7.114e-2 * a - 4.761e-1) * b +
           (-2.66e-3 * a * a - 5.941e-1 * a - 4.278e-1);
}

/* A minimum-phase filter is the square root of a symmetric one of twice its length. */
static Filter symmetric_form(const Filter *filter)
{
    if (filter->kind != FILTER_MINIMUM_PHASE) {
        return *filter;
    }
    return (Filter){.kind = FILTER_EQUIRIPPLE,
                    .taps = 2 * filter->taps - 1,
                    .time_bandwidth = 2 * filter->time_bandwidth,
                    .pass_ripple = 2 * filter->pass_ripple,
                    .stop_ripple = filter->stop_ripple * filter->stop_ripple / 2};
}

double filter_transition(const Filter *filter)
{
    const Filter symmetric = symmetric_form(filter);
    return optimal_transition(symmetric.pass_ripple, symmetric.stop_ripple) *
           filter->time_bandwidth / symmetric.time_bandwidth;
}

void filter_spectrum(const double *taps, size_t count, double complex *spectrum)
{
    for (size_t i = 0; i < SPECTRUM; i++) {
        spectrum[i] = i < count ? taps[i] : 0;
    }
    fourier(spectrum, SPECTRUM);
}

/* Folding the cepstrum onto positive times moves every zero inside the unit circle. */
void filter_from_power(double complex *power, double *taps, size_t count)
{
    for (size_t i = 0; i < SPECTRUM; i++) {
        power[i] = log(creal(power[i])) / 2;
    }
    fourier_inverse(power, SPECTRUM);
    for (size_t i = 1; i < SPECTRUM / 2; i++) {
        power[i] *= 2;
        power[SPECTRUM - i] = 0;
    }
    fourier(power, SPECTRUM);
    for (size_t i = 0; i < SPECTRUM; i++) {
        power[i] = cexp(power[i]);
    }
    fourier_inverse(power, SPECTRUM);
    for (size_t i = 0; i < count; i++) {
        taps[i] = creal(power[i]);
    }
}

static bool passes(const FilterFit *fit, size_t i)
{
    return (double)i / SPECTRUM <= fit->pass_edge;
}

/* The delay of a symmetric filter, as a factor at frequency i. */
static double complex delay(const FilterFit *fit, size_t i)
{
    return cexp(-I * PI * (double)i * (double)(fit->taps - 1) / SPECTRUM);
}

/* Weighted least squares. The normal equations are Toeplitz, and symmetry halves them. */
static void solve_weighted(FilterFit *fit)
{
    const size_t last = fit->taps - 1, unknowns = divide_up(fit->taps, 2);
    for (size_t i = 0; i < SPECTRUM; i++) {
        fit->spectrum[i] = i < SPECTRUM / 2 ? fit->weight[i] : 0;
    }
    fourier_inverse(fit->spectrum, SPECTRUM);
    for (size_t row = 0; row < unknowns; row++) {
        for (size_t column = 0; column < unknowns; column++) {
            const size_t apart = larger_of(row, column) - smaller_of(row, column);
            const double mirror =
                2 * column == last ? 0 : creal(fit->spectrum[last - row - column]);
            fit->matrix[row * unknowns + column] = creal(fit->spectrum[apart]) + mirror;
        }
    }
    for (size_t i = 0; i < SPECTRUM; i++) {
        fit->spectrum[i] = i < SPECTRUM / 2 && passes(fit, i) ? fit->weight[i] * delay(fit, i) : 0;
    }
    fourier_inverse(fit->spectrum, SPECTRUM);
    for (size_t row = 0; row < unknowns; row++) {
        fit->result[row] = creal(fit->spectrum[row]);
    }
    solve_linear(fit->matrix, fit->result, unknowns);
    for (size_t i = 0; i < unknowns; i++) {
        fit->result[last - i] = fit->result[i];
    }
}

/* Leaves the real gain in the spectrum. */
static void find_gain(FilterFit *fit)
{
    filter_spectrum(fit->result, fit->taps, fit->spectrum);
    for (size_t i = 0; i < SPECTRUM; i++) {
        fit->spectrum[i] = creal(fit->spectrum[i] * conj(delay(fit, i)));
    }
}

/* Lawson's step towards the equiripple filter: weight grows where the error is large. */
static void reweigh(FilterFit *fit)
{
    find_gain(fit);
    double largest = 0;
    for (size_t i = 0; i < SPECTRUM / 2; i++) {
        const double gain = creal(fit->spectrum[i]);
        fit->weight[i] *=
            fabs(passes(fit, i) ? (gain - 1) / fit->pass_ripple : gain / fit->stop_ripple);
        largest = fmax(largest, fit->weight[i]);
    }
    for (size_t i = 0; i < SPECTRUM / 2; i++) {
        fit->weight[i] /= largest;
    }
}

/* Fits with the transition band around `edge`, in cycles per tap. */
static void fit_bands(FilterFit *fit, const Filter *filter, double edge)
{
    const double half_transition = filter_transition(filter) / (2 * (double)filter->taps);
    const double stop_weight =
        pow(fit->pass_ripple / fit->stop_ripple, filter->kind == FILTER_EQUIRIPPLE ? 2 : 1);
    fit->pass_edge = fmax(edge - half_transition, 0);
    for (size_t i = 0; i < SPECTRUM / 2; i++) {
        const bool stops = (double)i / SPECTRUM >= edge + half_transition;
        fit->weight[i] = stops ? stop_weight : passes(fit, i);
    }
    solve_weighted(fit);
}

/* Where the gain has fallen to a share of that at 0, in cycles per tap. */
static double find_edge(FilterFit *fit, double share)
{
    find_gain(fit);
    size_t i = 1;
    while (i < SPECTRUM / 2 && creal(fit->spectrum[i]) > share * creal(fit->spectrum[0])) {
        i++;
    }
    return ((double)i - 0.5) / SPECTRUM;
}

static void fit_symmetric(FilterFit *fit, const Filter *filter)
{
    enum { LAWSON_STEPS = 30, CENTRING_STEPS = 3 };
    const double wanted = filter->time_bandwidth / (2 * (double)filter->taps);
    double edge = wanted;
    fit->taps = filter->taps;
    fit->pass_ripple = filter->pass_ripple;
    fit->stop_ripple = filter->stop_ripple;
    fit_bands(fit, filter, edge);
    for (int step = 0; filter->kind == FILTER_EQUIRIPPLE && step < LAWSON_STEPS; step++) {
        reweigh(fit);
        solve_weighted(fit);
    }

    for (int step = 0; filter->kind == FILTER_LEAST_SQUARES && step < CENTRING_STEPS; step++) {
        edge += wanted - find_edge(fit, filter->edge_gain);
        fit_bands(fit, filter, edge);
    }
}

/* The gain is lifted to just above 0, so that it is a squared magnitude. */
static void take_square_root(FilterFit *fit, double *taps, size_t count)
{
    find_gain(fit);
    double lowest = 0;
    for (size_t i = 0; i < SPECTRUM; i++) {
        lowest = fmin(lowest, creal(fit->spectrum[i]));
    }
    for (size_t i = 0; i < SPECTRUM; i++) {
        fit->spectrum[i] = (fit->spectrum[i] - 1.001 * lowest) / (1 - lowest);
    }
    filter_from_power(fit->spectrum, taps, count);
}

bool filter_design(const Filter *filter, double *taps, Report *report)
{
    FilterFit *fit = allocate(1, sizeof *fit, report);
    if (!fit) {
        return false;
    }
    const Filter symmetric = symmetric_form(filter);
    fit_symmetric(fit, &symmetric);
    if (filter->kind == FILTER_MINIMUM_PHASE) {
        take_square_root(fit, taps, filter->taps);
    } else {
        for (size_t i = 0; i < filter->taps; i++) {
            taps[i] = fit->result[i];
        }
    }
    free(fit);
    return true;
}
