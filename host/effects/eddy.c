/* Eddy currents as sums of exponentials: each term adds -amount·e(t) to its target, where
 * de/dt = dG/dt - e/tau. Every sample gets the exact mean of that, and a gradient also its exact
 * first moment. */
#include "effects/eddy_terms.h"
#include "effects/scanner.h"
#include "model/memory.h"
#include "model/number.h"

#include <math.h>
#include <string.h>

/* A field that decays is held constant over a sample, so samples are halved until that costs spins
 * within these bounds at most ERROR_BUDGET rad in all. */
static const double REACH = 0.25 /* m */, OFF_RESONANCE = 2e3 /* Hz */;
static const double SPEED = 1 /* m/s */, ACCELERATION = 10 /* m/s² */;
static const double ERROR_BUDGET = 5e-5;

/* s. No scanner's waveform is defined more finely, and it bounds the cost of a long sequence. */
static const double SHORTEST_PIECE = 0.25e-6;

/* rad. A current with less left to give is switched off, so that RF-free stretches stay so. */
static const double SPENT = 1e-9;

typedef struct {
    EddyTerm term;
    double rate;  /* rad/s per T/m of e, for a spin within reach */
    double state; /* e, T/m */
    double start; /* e just before the waveform */
} EddyCurrent;

typedef struct {
    EddyCurrent *currents;
    size_t count;
    double gamma;    /* Hz/T */
    double level[3]; /* the gradient just played */
    double rf;       /* rad/s, of the present sample */
    double allowed;  /* the density of error times the length of a piece */
} EddyCoil;

/* With e = ramp + excess·exp(-t/tau) over a sample: ramp = slew·tau. */
static double excess_of(const EddyCurrent *current, const Sample *sample)
{
    return current->state - sample->slew[current->term.source] * current->term.tau;
}

static void begin_sample(EddyCoil *coil, const Waveform *waveform, size_t i)
{
    const Sample *sample = &waveform->samples[i];
    for (size_t n = 0; n < coil->count; n++) {
        EddyCurrent *current = &coil->currents[n];
        const int axis = current->term.source;
        current->state +=
            sample->gradient[axis] - sample->slew[axis] * sample->dt / 2 - coil->level[axis];
    }
    for (int axis = 0; axis < 3; axis++) {
        coil->level[axis] = sample->gradient[axis] + sample->slew[axis] * sample->dt / 2;
    }
    double field = cabs(sample->transverse);
    for (size_t c = 0; c < waveform->channels; c++) {
        field += cabs(waveform->b1[i * waveform->channels + c]);
    }
    coil->rf = TWO_PI * fabs(coil->gamma) * field;
}

static void decay(EddyCoil *coil, const Sample *sample)
{
    for (size_t n = 0; n < coil->count; n++) {
        EddyCurrent *current = &coil->currents[n];
        current->state += excess_of(current, sample) * expm1(-sample->dt / current->term.tau);
        if (sample->slew[current->term.source] == 0 &&
            fabs(current->state) * current->rate * current->term.tau < SPENT) {
            current->state = 0;
        }
    }
}

/* Holding a field that changes at ω' constant for a time h, while another field ω acts across it,
 * errs by ω·ω'·h³/12 (the second Magnus term). This is the cube root of the factor of h³ at the
 * sample's start, or with `averaged` its mean over the sample. */
static double error_density(const EddyCoil *coil, const Sample *sample, bool averaged)
{
    const double per_field = TWO_PI * fabs(coil->gamma);
    double along = TWO_PI * (OFF_RESONANCE + fabs(sample->df + sample->b1_freq)), slew = 0;
    for (int axis = 0; axis < 3; axis++) {
        slew += fabs(sample->slew[axis]);
        along += per_field * REACH * fabs(sample->gradient[axis]);
    }
    along += per_field * REACH * slew * sample->dt / 2;
    double eddy_across = 0;
    for (size_t n = 0; n < coil->count; n++) {
        const EddyCurrent *current = &coil->currents[n];
        const double driven =
            fabs(sample->slew[current->term.source]) * fmin(sample->dt, current->term.tau);
        if (current->term.target >= TARGET_BX) {
            eddy_across += current->rate * (fabs(current->state) + driven);
        }
    }
    if (coil->rf + eddy_across == 0) {
        return 0;
    }
    /* Under a transverse field a ramp is held constant too, which also shows in moving spins. */
    const double across = coil->rf + eddy_across + SPEED / REACH;
    const double ramp_across = coil->rf > 0 ? eddy_across : across;
    double density = cbrt(ramp_across * per_field * REACH * slew / 12);
    for (size_t n = 0; n < coil->count; n++) {
        const EddyCurrent *current = &coil->currents[n];
        const double tau = current->term.tau, x = sample->dt / (3 * tau);
        const double change = current->rate * fabs(excess_of(current, sample)) / tau;
        density +=
            cbrt((current->term.target >= TARGET_BX ? along + across : across) * change / 12) *
            (averaged ? -expm1(-x) / x : 1);
    }
    return density;
}

/* Without a transverse field only the second moment is left to err, in spins that accelerate. */
static bool bends_too_much(const EddyCoil *coil, const Sample *sample)
{
    double error = 0;
    for (size_t n = 0; n < coil->count; n++) {
        const EddyCurrent *current = &coil->currents[n];
        const double h = sample->dt, x = h / current->term.tau;
        if (current->term.target < TARGET_B0) {
            error += current->rate / REACH * fabs(excess_of(current, sample)) * ACCELERATION / 2 *
                     h * h * h * fmin(x * x, 30) / 360;
        }
    }
    return error > ERROR_BUDGET / 50;
}

/* Of exp(-x·u) over u from 0 to 1: the slope of the line with the same first moment. */
static double fitted_slope(double x)
{
    if (x < 1e-2) {
        return -x * exp(-x / 2) * (1 + x * x / 40);
    }
    return 12 * (-expm1(-x) / x - (1 + exp(-x)) / 2) / x;
}

static Sample with_eddy_fields(const EddyCoil *coil, const Sample *sample)
{
    Sample played = *sample;
    for (size_t n = 0; n < coil->count; n++) {
        const EddyCurrent *current = &coil->currents[n];
        const EddyTerm *term = &current->term;
        const double x = sample->dt / term->tau, excess = excess_of(current, sample);
        const double mean = -term->amount * (current->state + excess * (-expm1(-x) / x - 1));
        if (term->target < TARGET_B0) {
            played.gradient[term->target] += mean;
            played.slew[term->target] -= term->amount * excess * fitted_slope(x) / sample->dt;
        } else if (term->target == TARGET_B0) {
            played.df += coil->gamma * mean;
        } else {
            played.transverse += term->target == TARGET_BX ? mean : I * mean;
        }
    }
    return played;
}

/* Halving keeps the pieces of equal samples equal to the last bit. */
static bool play(EddyCoil *coil, const Sample *sample, const double complex *b1, Waveform *played,
                 Report *report)
{
    const bool too_long = sample->dt >= 2 * SHORTEST_PIECE &&
                          (error_density(coil, sample, false) * sample->dt > coil->allowed ||
                           bends_too_much(coil, sample));
    if (!too_long) {
        const Sample piece = with_eddy_fields(coil, sample);
        decay(coil, sample);
        return waveform_append(played, &piece, b1, report);
    }
    Sample first = *sample, second = *sample;
    first.dt = second.dt = sample->dt / 2;
    first.adc = first.spoil = false;
    for (int axis = 0; axis < 3; axis++) {
        first.gradient[axis] -= sample->slew[axis] * sample->dt / 4;
        second.gradient[axis] += sample->slew[axis] * sample->dt / 4;
    }
    return play(coil, &first, b1, played, report) && play(coil, &second, b1, played, report);
}

/* Runs through the waveform without playing it, and gives the integral of the error's density. */
static double integrate_error(EddyCoil *coil, const Waveform *waveform)
{
    double integral = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        begin_sample(coil, waveform, i);
        integral += error_density(coil, sample, true) * sample->dt;
        decay(coil, sample);
    }
    return integral;
}

static void rewind_coil(EddyCoil *coil, const Waveform *waveform, bool periodic)
{
    const Sample *last = &waveform->samples[waveform->count - 1];
    for (int axis = 0; axis < 3; axis++) {
        coil->level[axis] = periodic ? last->gradient[axis] + last->slew[axis] * last->dt / 2 : 0;
    }
    for (size_t n = 0; n < coil->count; n++) {
        coil->currents[n].state = coil->currents[n].start;
    }
}

static void prepare(EddyCoil *coil, const Waveform *waveform, bool periodic)
{
    if (periodic) {
        /* What all earlier repetitions leave is a geometric series. */
        const double period = waveform_duration(waveform);
        rewind_coil(coil, waveform, periodic);
        integrate_error(coil, waveform);
        for (size_t n = 0; n < coil->count; n++) {
            EddyCurrent *current = &coil->currents[n];
            current->start = current->state / -expm1(-period / current->term.tau);
        }
    }
    /* With D that integral, pieces of density·h = c number D/c, and err by D·c² in all. */
    rewind_coil(coil, waveform, periodic);
    const double integral = integrate_error(coil, waveform);
    coil->allowed = integral > 0 ? sqrt(ERROR_BUDGET / integral) : INFINITY;
    rewind_coil(coil, waveform, periodic);
}

static bool read_terms(EddyCoil *coil, const Settings *settings, UnitContext units, Report *report)
{
    for (size_t i = 0; i < settings->count; i++) {
        const Setting *setting = &settings->items[i];
        if (strcmp(setting->name, "eddy") != 0) {
            continue;
        }
        EddyCurrent *current = &coil->currents[coil->count++];
        if (!eddy_term_parse(setting->value, units, &current->term, report)) {
            return fail_at(report, "%s %.60s", setting->place, setting->value);
        }
        current->rate = TWO_PI * fabs(units.gamma * current->term.amount) *
                        (current->term.target < TARGET_B0 ? REACH : 1);
    }
    return true;
}

bool effect_eddy(Waveform *waveform, const Settings *settings, UnitContext units,
                 Periodicity *period, Report *report)
{
    const Setting *last = settings_find(settings, "eddy");
    if (!last) {
        return true;
    }
    EddyCoil coil = {.currents = allocate(settings->count, sizeof(EddyCurrent), report),
                     .gamma = units.gamma};
    Waveform played = {.channels = waveform->channels};
    bool ok = coil.currents && read_terms(&coil, settings, units, report);
    if (ok) {
        prepare(&coil, waveform, period->repeats);
        period->carries_over = period->repeats;
    }
    for (size_t i = 0; ok && i < waveform->count; i++) {
        begin_sample(&coil, waveform, i);
        ok = play(&coil, &waveform->samples[i], &waveform->b1[i * waveform->channels], &played,
                  report) ||
             fail_at(report, "%s", last->place);
    }
    free(coil.currents);
    return effect_finish(waveform, &played, ok);
}
