#include "engine/splitting.h"

#include "model/bounds.h"
#include "model/number.h"

static const double NOTABLE_ERROR = 1e-3;

/* rad/s, at most. */
static double nutation_rate(const Problem *problem, const Bounds *bounds, size_t i)
{
    const Waveform *waveform = problem->waveform;
    double b1 = 0;
    for (size_t c = 0; c < waveform->channels; c++) {
        const Range *sensitivity = &bounds->of[PARAM_SENSITIVITY + 2 * c];
        b1 += cabs(waveform->b1[i * waveform->channels + c]) *
              hypot(range_reach(sensitivity[0]), range_reach(sensitivity[1]));
    }
    return TWO_PI * fabs(problem->gamma) *
           (b1 * range_reach(bounds->of[PARAM_B1_SCALE]) + cabs(waveform->samples[i].transverse));
}

static double precession_rate(const Problem *problem, const Bounds *bounds, const Sample *sample)
{
    double hertz = fabs(sample->df + sample->b1_freq) + range_reach(bounds->of[PARAM_DF]);
    for (int axis = 0; axis < 3; axis++) {
        hertz +=
            fabs(problem->gamma * sample->gradient[axis]) * range_reach(bounds->of[PARAM_X + axis]);
    }
    return TWO_PI * hertz;
}

/* With samples cut to at most `longest`. A step's error is the double commutators of Strang's
 * splitting, about decay·tip·(turn + decay)/6, and it fades as the magnetization relaxes. */
static double largest_error(const Problem *problem, const Bounds *bounds, double rate,
                            double longest)
{
    double error = 0, largest = 0;
    for (size_t i = 0; i < problem->waveform->count; i++) {
        const Sample *sample = &problem->waveform->samples[i];
        error *= exp(-rate * sample->dt);
        if (waveform_has_rf(problem->waveform, i) && !sample->is_continuous) {
            const double dt = fmin(sample->dt, longest), decay = rate * dt;
            const double tip = nutation_rate(problem, bounds, i) * dt;
            const double turn = fmin(hypot(tip, precession_rate(problem, bounds, sample) * dt), PI);
            const double step = fmin(decay, 1) * fmin(tip * (turn + decay) / 6, 1);
            error += step * expm1(-rate * sample->dt) / expm1(-decay);
            largest = fmax(largest, error);
        }
    }
    return largest;
}

void splitting_warn(const Problem *problem, Report *report)
{
    if (problem->relaxation != RELAXATION_EXACT) {
        return;
    }
    const Bounds bounds = bounds_of(problem);
    const double rate = 1 / fmin(bounds.of[PARAM_T1].low, bounds.of[PARAM_T2].low);
    const double error = rate > 0 ? largest_error(problem, &bounds, rate, INFINITY) : 0;
    if (!(error > NOTABLE_ERROR)) {
        return;
    }
    double longest = 1;
    while (longest > 1e-9 && largest_error(problem, &bounds, rate, longest) > NOTABLE_ERROR) {
        longest /= 10;
    }
    report_warn(report,
                "RF samples are long against a T1 or T2 of %s ms, and relaxation acts only before "
                "and after each, so the result may be off by %s of M0; cut them into equal rows "
                "of at most %s us",
                number_format(1e3 / rate, 3).text, number_format(fmin(error, 1), 1).text,
                number_format(longest * 1e6, 6).text);
}
