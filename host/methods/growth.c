/* Write M as M± = Mx ± iMy and Mz. With Im x = y, a precession by phase·x multiplies |M±| by
 * exp(±phase·y), and the rest of the Bloch equation is as for real x. Two bounds follow.
 *
 * 1. Rotation and decay never lengthen M, so |M| grows by at most exp(y·Σ|phase|). This suits
 *    gradients that go one way, under any RF.
 * 2. RF couples the sizes as |M±|' <= ω·|Mz| and |Mz|' <= ω·(|M+| + |M-|)/2. Solved as equalities,
 *    these sum every order of the Dyson series without its cancellations. This suits gradients
 *    that go back and forth, under RF of a few radians in all. */
#include "methods/growth.h"

#include "model/memory.h"
#include "model/number.h"

#include <float.h>

enum { MOST_STEPS = 1 << 20 };

static const GrowthStep NO_STEP = {.survival = 1};

/* ∂(the term's number)/∂x, at most; 0 for a term without the parameter. */
static double term_rate(const Term *term, const Bounds *bounds, Scaling scaling)
{
    const int param = (int)scaling.param;
    if (term->a != param && term->b != param) {
        return 0;
    }
    const double other = term->b == NO_PARAM ? 1
                         : term->a == term->b
                             ? 2 * (fabs(scaling.centre) + scaling.half)
                             : range_reach(bounds->of[term->a == param ? term->b : term->a]);
    return other * scaling.half / term->scale;
}

static void add_precession(GrowthStep *step, const Sum *sum, const double *rates,
                           const double *turns)
{
    for (size_t t = 0; t < sum->count; t++) {
        const double phase = TWO_PI * turns[1 + t] * rates[t];
        step->phase += sum->terms[t].b == NO_PARAM ? phase : 0;
        step->cross_phase += sum->terms[t].b == NO_PARAM ? 0 : fabs(phase);
    }
}

static void add_nutation(Growth *growth, GrowthStep *step, const Sum *sum, const double *rates,
                         const double complex *turns)
{
    step->nutation = TWO_PI * cabs(turns[0]);
    for (size_t t = 0; t < sum->count; t++) {
        const double angle = TWO_PI * cabs(turns[1 + t]);
        step->nutation += angle * range_reach(sum->terms[t].range);
        growth->nutation += angle * rates[t];
    }
}

static void add_step(Growth *growth, GrowthStep step)
{
    growth->variation += fabs(step.phase);
    growth->cross_phase += step.cross_phase;
    if (growth->steps) {
        growth->steps[growth->count++] = step;
    }
}

bool growth_find(Growth *growth, const Problem *problem, const Bounds *bounds, const Terms *terms,
                 Scaling scaling, GrowthStart start, Report *report)
{
    const Waveform *waveform = problem->waveform;
    *growth = (Growth){scaling, start, problem->quantity == QUANTITY_PROPAGATOR,
                       problem->relaxation == RELAXATION_LINEAR, .tail = NO_STEP};
    double z_rates[MAX_TERMS] = {0};
    double rf_rates[MAX_TERMS] = {0};
    bool precesses = false;
    for (size_t t = 0; t < terms->z.count; t++) {
        z_rates[t] = term_rate(&terms->z.terms[t], bounds, scaling);
        precesses = precesses || z_rates[t] != 0;
    }
    for (size_t t = 0; t < terms->rf.count; t++) {
        rf_rates[t] = term_rate(&terms->rf.terms[t], bounds, scaling);
    }
    if (precesses && waveform->count <= MOST_STEPS &&
        (growth->steps = allocate(waveform->count, sizeof(GrowthStep), report)) == NULL) {
        return false;
    }
    const bool decays = precesses && !growth->is_propagator && !growth->is_linear_relaxation;
    bool has_mxy = start.transverse > 0;
    bool has_tail = false;
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        GrowthStep step = NO_STEP;
        const bool has_rf = waveform_has_rf(waveform, i);
        GrowthStep *into = has_rf ? &step : &growth->tail;
        double z[1 + MAX_TERMS];
        terms_z(terms, problem, i, growth->duration, z);
        add_precession(into, &terms->z, z_rates, z);
        into->survival *= decays ? exp(-sample->dt / bounds->of[PARAM_T2].high) : 1;
        if (has_rf) {
            double complex rf[1 + MAX_TERMS];
            terms_rf(terms, problem, i, rf);
            add_nutation(growth, &step, &terms->rf, rf_rates, rf);
            if (has_mxy && has_tail) {
                add_step(growth, growth->tail);
            }
            add_step(growth, step);
            growth->tail = NO_STEP;
            has_mxy = true;
        }
        has_tail = !has_rf;
        growth->tail.survival *= sample->spoil && decays && i + 1 < waveform->count ? 0 : 1;
        growth->duration += sample->dt;
        growth->square_lengths += sample->dt * sample->dt;
    }
    return true;
}

/* Logs of bounds on |M+|, |M-| and |Mz|. */
typedef struct {
    double plus, minus, z;
} LogSizes;

/* In the frame of a sample's middle, its couplings are at most exp(|phase·y|/2) times ω. */
static LogSizes sum_orders(const Growth *growth, double real, double y)
{
    double plus = growth->start.transverse;
    double minus = plus;
    double z = growth->is_propagator ? 0 : growth->start.size;
    for (const GrowthStep *step = growth->steps; step < growth->steps + growth->count; step++) {
        const double turn = exp(step->phase * y / 2);
        const double cross = step->cross_phase > 0 ? exp(step->cross_phase * real * y / 2) : 1;
        const double both = cross * sqrt(step->survival);
        plus *= both * turn;
        minus *= both / turn;
        if (step->nutation > 0) {
            /* The hyperbolic sine and versine of that angle. */
            const double rise = expm1(step->nutation * cross * fmax(turn, 1 / turn));
            const double versine = rise * rise / (1 + rise) / 2;
            const double sine = rise - versine;
            const double mean = (plus + minus) / 2;
            const double made = versine * mean + sine * z;
            z += versine * z + sine * mean;
            plus += made;
            minus += made;
        }
        /* What underflows must not be lost, as a later gradient may bring it back. */
        plus = plus * both * turn + DBL_MIN;
        minus = minus * both / turn + DBL_MIN;
    }
    return (LogSizes){log(plus + DBL_MIN), log(minus + DBL_MIN), log(z + DBL_MIN)};
}

/* Takes bounds from the last RF to the end. */
static double finish(const Growth *growth, LogSizes sizes, double real, double y, double *slope)
{
    const GrowthStep *tail = &growth->tail;
    const double shift = tail->phase * y + (sizes.plus - sizes.minus) / 2;
    const double transverse = (sizes.plus + sizes.minus) / 2 + (slope ? 0 : fabs(shift)) +
                              tail->cross_phase * real * y + log(tail->survival + DBL_MIN);
    if (slope) {
        *slope = shift / y;
    }
    /* α² and β² are entries of the rotation that takes M± to M±. */
    return growth->is_propagator
               ? transverse / 2
               : fmax(transverse, sizes.z) + log1p(exp(-2 * fabs(transverse - sizes.z))) / 2;
}

/* A rate of relaxation R lengthens M only as far as Re R < 0, or with linear relaxation by
 * |1 - R·dt| <= exp(-Re R·dt + |R·dt|²/2). It also scales what recovers. */
static double log_relaxation(const Growth *growth, double real, double imaginary)
{
    const Scaling rate = growth->scaling;
    const double largest = hypot(rate.centre + rate.half * real, rate.half * imaginary);
    return fmax(rate.half * real - rate.centre, 0) * growth->duration +
           (growth->is_linear_relaxation ? largest * largest * growth->square_lengths / 2 : 0) +
           (rate.param == PARAM_T1 ? log1p(largest * growth->duration) : 0);
}

double growth_log_bound(const Growth *growth, double real, double imaginary, double *slope)
{
    const double length =
        log(growth->start.size) +
        (growth->variation + growth->cross_phase * real + growth->nutation) * imaginary +
        (param_is_time(growth->scaling.param) ? log_relaxation(growth, real, imaginary) : 0);
    const double either = length + log(2) / 2; /* |M±| <= √2·|M| */
    const double first = finish(growth, (LogSizes){either, either, length}, real, imaginary, slope);
    double other_slope = 0;
    const double second = growth->steps ? finish(growth, sum_orders(growth, real, imaginary), real,
                                                 imaginary, slope ? &other_slope : NULL)
                                        : INFINITY;
    if (!(second < first)) { /* also after an overflow */
        return first;
    }
    if (slope) {
        *slope = other_slope;
    }
    return second;
}
