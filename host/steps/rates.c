#include "steps/rates.h"

#include "model/number.h"

/* s. The sub-pulses of a 2D pulse are closer than this, and their errors add in step. */
static const double LONGEST_GAP = 2e-3;

SpinExtremes spin_extremes(const Problem *problem)
{
    const Bounds bounds = bounds_of(problem);
    const Repetition *repetition = &problem->repetition;
    const double duration = waveform_duration(problem->waveform);
    const double plays = (double)larger_of(repetition->count, 1), t = plays * duration;
    const double slowest = fmax(bounds.of[PARAM_T1].high, bounds.of[PARAM_T2].high);
    SpinExtremes spins = {.gamma = problem->gamma,
                          .df = bounds.of[PARAM_DF],
                          .relaxation = 1 / bounds.of[PARAM_T1].low + 1 / bounds.of[PARAM_T2].low,
                          .memory =
                              fmin(repetition->steady_state ? 1e6 : plays, slowest / duration)};
    double distance = 0;
    for (int axis = 0; axis < 3; axis++) {
        const Range *p = bounds.of + axis;
        spins.acceleration[axis] = range_reach(p[PARAM_AX]) + t * range_reach(p[PARAM_JX]);
        spins.speed[axis] = range_reach(p[PARAM_VX]) + t * spins.acceleration[axis];
        const double travel = t * spins.speed[axis];
        spins.position[axis] = (Range){p[PARAM_X].low - travel, p[PARAM_X].high + travel};
        distance = hypot(distance, range_reach(spins.position[axis]));
    }
    if (problem->concomitant_b0 != 0) {
        spins.concomitant =
            fabs(problem->gamma / (2 * problem->concomitant_b0)) * distance * distance;
    }
    for (size_t c = 0; c < problem->waveform->channels; c++) {
        const Range *sensitivity = &bounds.of[PARAM_SENSITIVITY + 2 * c];
        spins.gain[c] = range_reach(bounds.of[PARAM_B1_SCALE]) *
                        hypot(range_reach(sensitivity[0]), range_reach(sensitivity[1]));
    }
    return spins;
}

SpinExtremes usual_extremes(double gamma, double distance, double t2)
{
    SpinExtremes spins = {.gamma = gamma, .df = {-1e3, 1e3}, .relaxation = 1 / t2};
    for (int axis = 0; axis < 3; axis++) {
        spins.position[axis] = (Range){-distance, distance};
        spins.speed[axis] = 1;
    }
    for (size_t c = 0; c < MAX_CHANNELS; c++) {
        spins.gain[c] = 1;
    }
    return spins;
}

/* Several times faster than cabs, and nothing here nears overflow. */
static double size_of(double complex value)
{
    return sqrt(creal(value) * creal(value) + cimag(value) * cimag(value));
}

double gradient_rate(const SpinExtremes *spins, const double gradient[3], const double size[3])
{
    return TWO_PI * fabs(spins->gamma) *
           (fabs(gradient[0]) * size[0] + fabs(gradient[1]) * size[1] +
            fabs(gradient[2]) * size[2]);
}

/* Hz */
static double largest_detuning(const SpinExtremes *spins, const Sample *sample)
{
    const double shared = sample->df + sample->b1_freq;
    double centre = shared + (spins->df.low + spins->df.high) / 2;
    double width = (spins->df.high - spins->df.low) / 2;
    for (int axis = 0; axis < 3; axis++) {
        const Range r = spins->position[axis];
        const double gradient = sample->gradient[axis];
        const double change = fabs(sample->slew[axis]) * sample->dt / 2;
        const double steepest = fabs(gradient) + change;
        centre += spins->gamma * gradient * (r.low + r.high) / 2;
        width += fabs(spins->gamma) * (fabs(gradient) * (r.high - r.low) / 2 +
                                       change * (fabs(r.low + r.high) + r.high - r.low) / 2) +
                 spins->concomitant * steepest * steepest;
    }
    return fabs(centre) + width;
}

SampleRates sample_rates(const SpinExtremes *spins, const Waveform *waveform, size_t i)
{
    const Sample *sample = &waveform->samples[i];
    const double per_tesla = TWO_PI * fabs(spins->gamma);
    double centre = 0;
    for (size_t c = 0; c < waveform->channels; c++) {
        centre += per_tesla * spins->gain[c] * size_of(waveform->b1[i * waveform->channels + c]);
    }
    const double slope = centre * size_of(sample->b1_ramp);
    const double nutation =
        centre + slope * sample->dt / 2 + per_tesla * size_of(sample->transverse);
    return (SampleRates){nutation, slope,
                         size_of(CMPLX(nutation, TWO_PI * largest_detuning(spins, sample)))};
}

/* How far factor·b1 steps where sample i starts, with one factor for the sample before and one for
 * itself. Outside the waveform there is no RF. */
static double rf_change(const SpinExtremes *spins, const Waveform *waveform, size_t i,
                        double complex before, double complex after)
{
    const size_t channels = waveform->channels;
    double change = 0;
    for (size_t c = 0; c < channels; c++) {
        change += spins->gain[c] *
                  size_of((i < waveform->count ? after * waveform->b1[i * channels + c] : 0) -
                          (i > 0 ? before * waveform->b1[(i - 1) * channels + c] : 0));
    }
    return TWO_PI * fabs(spins->gamma) * change;
}

static double complex ramp_times(const Waveform *waveform, size_t i, double factor)
{
    return i < waveform->count ? waveform->samples[i].b1_ramp * factor : 0;
}

static double rf_step(const SpinExtremes *spins, const Waveform *waveform, size_t i)
{
    const Sample *samples = waveform->samples;
    return rf_change(spins, waveform, i,
                     i > 0 ? 1 + samples[i - 1].b1_ramp * (samples[i - 1].dt / 2) : 0,
                     i < waveform->count ? 1 - samples[i].b1_ramp * (samples[i].dt / 2) : 0);
}

double rf_slope_change(const SpinExtremes *spins, const Waveform *waveform, size_t i,
                       const double steps[2])
{
    return rf_change(spins, waveform, i,
                     i > 0 ? ramp_times(waveform, i - 1, steps[0] * steps[0]) : 0,
                     ramp_times(waveform, i, steps[1] * steps[1]));
}

static void include_sample(PulseRates *pulse, const SpinExtremes *spins, const Waveform *waveform,
                           size_t i)
{
    const Sample *sample = &waveform->samples[i];
    const SampleRates rates = sample_rates(spins, waveform, i);
    const double dt = sample->dt;
    pulse->longest_sample = fmax(pulse->longest_sample, dt);
    pulse->frequency = fmax(pulse->frequency, fabs(sample->b1_freq));
    pulse->peak = fmax(pulse->peak, rates.nutation);
    pulse->precession = fmax(pulse->precession, rates.precession);
    pulse->area += rates.nutation * dt;
    pulse->energy += rates.nutation * rates.nutation * dt;
    pulse->variation += rf_step(spins, waveform, i) + rates.nutation_slope * dt;
    if (i + 1 == waveform->count || !waveform_has_rf(waveform, i + 1)) {
        pulse->variation += rf_step(spins, waveform, i + 1);
    }
    double steepest[3];
    for (int axis = 0; axis < 3; axis++) {
        steepest[axis] = fabs(sample->gradient[axis]) + fabs(sample->slew[axis]) * dt / 2;
    }
    /* A step takes the position at its centre. */
    pulse->motion += dt * (rates.nutation * gradient_rate(spins, steepest, spins->speed) +
                           gradient_rate(spins, steepest, spins->acceleration) / 2);
}

static PulseRates find_pulse(const Waveform *waveform, size_t from)
{
    while (from < waveform->count && !waveform_has_rf(waveform, from)) {
        from++;
    }
    PulseRates pulse = {.first = from, .end = from};
    double gap = 0;
    for (size_t i = from; i < waveform->count && gap < LONGEST_GAP; i++) {
        const bool has_rf = waveform_has_rf(waveform, i);
        gap = has_rf ? 0 : gap + waveform->samples[i].dt;
        pulse.end = has_rf ? i + 1 : pulse.end;
    }
    return pulse;
}

PulseRates next_pulse(const SpinExtremes *spins, const Waveform *waveform, size_t from)
{
    PulseRates pulse = find_pulse(waveform, from);
    for (size_t i = pulse.first; i < pulse.end; i++) {
        const Sample *sample = &waveform->samples[i];
        if (waveform_has_rf(waveform, i)) {
            pulse.has_slew = pulse.has_slew || sample_has_slew(sample);
            pulse.has_rf_ramps = pulse.has_rf_ramps || sample->b1_ramp != 0;
            if (sample->is_continuous) {
                include_sample(&pulse, spins, waveform, i);
            }
        }
    }
    return pulse;
}

double pulses_remembered(const SpinExtremes *spins, const Waveform *waveform)
{
    double pulses = 0;
    for (size_t from = 0; from < waveform->count;) {
        const PulseRates pulse = find_pulse(waveform, from);
        pulses += pulse.first < pulse.end;
        from = pulse.end;
    }
    return fmax(1, pulses * spins->memory);
}

/* Relaxing at the rate R on each side of a rotation by the field ω follows the true motion, but for
 * a displacement of h²/12·R·ω1 that goes along with the RF, and a saturation rate that is off by
 * (hR)²/12. So only changes of the RF leave an error, and not its length. Held phases displace in
 * the same way, and also shift the resonance. All this holds until a spin precesses in time with
 * the steps; then the displacements add up, to the tilt of its field at most. */
double longest_step(const SpinExtremes *spins, const PulseRates *pulse, double turning,
                    double tolerance)
{
    const double r = spins->relaxation;
    const double curvature = r * (pulse->variation + pulse->peak + fmin(r, pulse->energy)) +
                             turning * (pulse->variation + pulse->energy) + pulse->motion;
    const double aliased = fmin(r * pulse->area, pulse->peak) / PI;
    return fmin(sqrt(12 * tolerance / curvature),
                fmax(UNALIASED_ANGLE / pulse->precession, tolerance / aliased));
}
