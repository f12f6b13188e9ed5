#include "steps/magnus.h"

#include "model/number.h"

/* A shape over u from -1 to 1, and how n steps stand for it. With F the integral of what they
 * miss, the first `order` moments of F vanish; `size` is the mean of F integrated that many times
 * more, and `rms` that of F itself. */
typedef struct {
    double steps[MOST_MOMENTS];
    int order;
    double size, rms;
} MomentRule;

static const MomentRule line_rules[MOST_MOMENTS] =
    {/* u */
     {{0}, 0, 1.0 / 3, 0.366},
     {{-2.0 / 3, 2.0 / 3}, 2, 1.0 / 180, 0.061},
     {{-3.0 / 4, 0, 3.0 / 4}, 2, 1.0 / 405, 0.025},
     {{-38.0 / 45, -2.0 / 15, 2.0 / 15, 38.0 / 45}, 4, 1.0 / 30240, 0.0182}};

static const MomentRule corner_rules[MOST_MOMENTS] =
    {/* |u| */
     {{0.5}, 1, 1.0 / 24, 0.092},
     {{0.5, 0.5}, 1, 1.0 / 24, 0.092},
     {{25.0 / 32, -1.0 / 16, 25.0 / 32}, 3, 1.0 / 2160, 0.031},
     {{5.0 / 6, 1.0 / 6, 1.0 / 6, 5.0 / 6}, 3, 1.0 / 5760, 0.0153}};

/* By how much the steps' mean square of either shape is off, at most. */
static const double square_errors[MOST_MOMENTS] = {1.0 / 3, 1.0 / 9, 0.075, 0.033};

bool magnus_can_pair(const Waveform *waveform, size_t i)
{
    const Sample *a = &waveform->samples[i], *b = a + 1;
    bool can = i + 1 < waveform->count && fabs(a->dt - b->dt) <= 1e-12 * a->dt && !a->adc &&
               !a->spoil && a->b1_ramp == 0 && b->b1_ramp == 0 && a->b1_freq == b->b1_freq &&
               a->df == b->df && a->transverse == b->transverse &&
               (sample_has_slew(a) || sample_has_slew(b));
    for (size_t c = i * waveform->channels; can && c < (i + 1) * waveform->channels; c++) {
        can = waveform->b1[c] == waveform->b1[c + waveform->channels];
    }
    for (int axis = 0; can && axis < 3; axis++) {
        const double rise = (a->slew[axis] + b->slew[axis]) * a->dt / 2;
        can = fabs(a->gradient[axis] + rise - b->gradient[axis]) < 1e-13; /* T/m */
    }
    return can;
}

Ramps magnus_ramps(const SpinExtremes *spins, const Waveform *waveform, size_t i, size_t samples)
{
    const Sample *a = &waveform->samples[i], *b = a + samples - 1;
    Ramps ramps = {.length = (double)samples * a->dt, .rates = sample_rates(spins, waveform, i)};
    if (samples > 1) {
        ramps.rates.precession =
            fmax(ramps.rates.precession, sample_rates(spins, waveform, i + 1).precession);
    }
    double slope[3], corner[3], steepest[3], distance[3];
    for (int axis = 0; axis < 3; axis++) {
        slope[axis] = (a->slew[axis] + b->slew[axis]) / 2;
        corner[axis] = (b->slew[axis] - a->slew[axis]) / 2;
        steepest[axis] = fabs(slope[axis]) + fabs(corner[axis]);
        /* A concomitant field adds 2·G·slew to the slope of the precession. */
        distance[axis] = range_reach(spins->position[axis]) +
                         2 * spins->concomitant / fabs(spins->gamma) *
                             (fabs(a->gradient[axis]) + steepest[axis] * ramps.length);
        ramps.concomitant += TWO_PI * spins->concomitant * steepest[axis] * steepest[axis];
    }
    ramps.sweep = gradient_rate(spins, slope, distance);
    ramps.corner = gradient_rate(spins, corner, distance);
    ramps.drift = gradient_rate(spins, steepest, spins->speed);
    ramps.rates.precession +=
        sqrt(ramps.sweep + ramps.corner + ramps.rates.nutation_slope) + spins->relaxation;
    return ramps;
}

static double term_of(const MomentRule *rule, double half_turn)
{
    double term = rule->size;
    for (int k = 0; k < rule->order; k++) {
        term *= half_turn;
    }
    return term;
}

/* The steps leave a spin ahead or behind by an angle in proportion to F, about an axis that turns
 * with the spin. Integrating by parts `order` times bounds the sum of that to first order; the
 * second order is in the angle's mean square. */
double magnus_error(const Ramps *ramps, size_t pieces, size_t moments)
{
    const MomentRule *line = &line_rules[moments - 1], *corner = &corner_rules[moments - 1];
    const SampleRates *rates = &ramps->rates;
    const double half = ramps->length / (double)pieces / 2, half_turn = rates->precession * half;
    const double first =
        (rates->nutation * ramps->sweep + rates->nutation_slope * rates->precession) *
            term_of(line, half_turn) +
        rates->nutation * ramps->corner * term_of(corner, half_turn) +
        ramps->concomitant * square_errors[moments - 1] + (moments == 1 ? ramps->drift / 3 : 0);
    const double phase = ramps->sweep * line->rms + ramps->corner * corner->rms;
    const double tip = rates->nutation_slope * line->rms;
    const double second = (rates->nutation * phase * phase + rates->precession * tip * tip) / 2;
    return ramps->length * half * half * (first + half * half * second);
}

bool magnus_append(Waveform *steps, const Waveform *waveform, size_t i, Division division,
                   Report *report)
{
    const Sample *a = &waveform->samples[i], *b = a + division.samples - 1;
    const size_t n = division.moments, count = division.pieces * n;
    const double length = (double)division.samples * a->dt;
    const double half = length / (double)division.pieces / 2;
    bool ok = true;
    for (size_t k = 0; ok && k < count; k++) {
        const size_t piece = k / n;
        const double centre = (double)(2 * piece + 1) * half - length / 2;
        const double along = centre + half * line_rules[n - 1].steps[k % n];
        const double across = half * corner_rules[n - 1].steps[k % n];
        Sample step = *b;
        step.dt = length / (double)count;
        step.b1_ramp = 0;
        step.adc = b->adc && k + 1 == count;
        step.spoil = b->spoil && k + 1 == count;
        step.adc_phase = step.adc ? b->adc_phase : 0;
        for (int axis = 0; axis < 3; axis++) {
            const double middle = a->gradient[axis] + a->slew[axis] * (length - a->dt) / 2;
            step.gradient[axis] = middle + (a->slew[axis] + b->slew[axis]) / 2 * along +
                                  (b->slew[axis] - a->slew[axis]) / 2 * across;
            step.slew[axis] = n == 1 ? step.slew[axis] : 0;
        }
        double complex b1[MAX_CHANNELS];
        for (size_t c = 0; c < waveform->channels; c++) {
            b1[c] = waveform->b1[i * waveform->channels + c];
            b1[c] = a->b1_ramp == 0 ? b1[c] : b1[c] * (1 + along * a->b1_ramp);
        }
        ok = waveform_append(steps, &step, b1, report);
    }
    return ok;
}
