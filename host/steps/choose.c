#include "steps/choose.h"

#include "model/memory.h"
#include "model/number.h"
#include "steps/magnus.h"

/* The error that one step may have is the pulse's tolerance halved up to this many times. */
enum { MOST_HALVINGS = 30 };

typedef struct {
    PulseRates rates;
    double longest, step_error;
} PulsePlan;

typedef struct {
    const Waveform *waveform;
    const StepRequest *request;
    PulsePlan *pulses;
    size_t count, capacity;
    double remembered; /* pulses */
    int halvings;      /* of the last pulse, where the next one's search starts */
} StepPlanner;

typedef struct {
    double steps, error;
    size_t most_per_sample;
    bool changes;
} StepTally;

static size_t steps_of(Division division)
{
    return division.pieces * division.moments;
}

static size_t capped(double count)
{
    return count < MAX_SAMPLES ? (size_t)fmax(1, ceil(count - 1e-9)) : MAX_SAMPLES;
}

static Division divide_one(const StepPlanner *planner, const PulsePlan *pulse, size_t i)
{
    const Sample *sample = &planner->waveform->samples[i];
    const size_t least = sample->is_continuous && sample->dt > pulse->longest
                             ? capped(sample->dt / pulse->longest)
                             : 1;
    if (!sample_has_slew(sample) && sample->b1_ramp == 0) {
        return (Division){1, least, 1, 0};
    }
    const Ramps ramps = magnus_ramps(&planner->request->spins, planner->waveform, i, 1);
    Division best = {1, MAX_SAMPLES, MOST_MOMENTS, INFINITY};
    /* The least cuts come first, as they mostly do and need no search. */
    for (size_t moments = 1; moments <= MOST_MOMENTS; moments++) {
        const size_t pieces = divide_up(least, moments);
        const Division division = {1, pieces, moments, magnus_error(&ramps, pieces, moments)};
        if (division.error <= pulse->step_error * (double)steps_of(division)) {
            best = division;
            break;
        }
    }
    for (size_t moments = MOST_MOMENTS; moments > 2 && 2 * moments < steps_of(best) + 3;
         moments--) {
        Division division = {1, divide_up(least, moments), moments, INFINITY};
        while (steps_of(division) < steps_of(best)) {
            division.error = magnus_error(&ramps, division.pieces, moments);
            const double excess = division.error / (pulse->step_error * (double)steps_of(division));
            if (excess <= 1) {
                best = division;
            } else {
                /* A step's error falls as the seventh power of its length at best. */
                division.pieces = larger_of(division.pieces + 1,
                                            capped((double)division.pieces * pow(excess, 1.0 / 7)));
            }
        }
    }
    return best;
}

static Division divide(const StepPlanner *planner, const PulsePlan *pulse, size_t i)
{
    const Waveform *waveform = planner->waveform;
    if (!waveform_has_rf(waveform, i)) {
        return (Division){1, 1, 1, 0};
    }
    const Division single = divide_one(planner, pulse, i);
    if (planner->request->is_even || !pulse->rates.has_slew || !magnus_can_pair(waveform, i)) {
        return single;
    }
    const size_t apart = steps_of(single) + steps_of(divide_one(planner, pulse, i + 1));
    const Ramps ramps = magnus_ramps(&planner->request->spins, waveform, i, 2);
    for (size_t moments = 2; moments <= MOST_MOMENTS && moments < apart; moments++) {
        const Division pair = {2, 1, moments, magnus_error(&ramps, 1, moments)};
        if (pair.error <= pulse->step_error * (double)moments &&
            ramps.length <= pulse->longest * (double)moments) {
            return pair;
        }
    }
    return single;
}

static StepTally tally_pulse(const StepPlanner *planner, const PulsePlan *pulse)
{
    StepTally tally = {0};
    for (size_t i = pulse->rates.first; i < pulse->rates.end;) {
        const Division division = divide(planner, pulse, i);
        tally.steps += (double)steps_of(division);
        tally.error += division.error;
        tally.most_per_sample = larger_of(tally.most_per_sample, steps_of(division));
        tally.changes =
            tally.changes || steps_of(division) > 1 || planner->waveform->samples[i].b1_ramp != 0;
        i += division.samples;
    }
    return tally;
}

static StepTally try_halvings(const StepPlanner *planner, PulsePlan *pulse, double tolerance,
                              int halvings)
{
    pulse->step_error = ldexp(tolerance, -halvings);
    return tally_pulse(planner, pulse);
}

/* Holding an RF ramp at the middles of steps of h displaces a spin by h²/12 times the slope, and
 * only changes of that leave an error, as long as no spin is aliased. Far off resonance this takes
 * fewer steps than adding up the errors of all steps does. */
static StepTally try_midpoints(const StepPlanner *planner, PulsePlan *pulse, double tolerance,
                               StepTally best)
{
    const double safety = 1.2; /* for turns of up to UNALIASED_ANGLE */
    const PulseRates *rates = &pulse->rates;
    PulsePlan plan = {*rates, fmin(pulse->longest, UNALIASED_ANGLE / rates->precession), INFINITY};
    for (int attempt = 0; attempt < 8; attempt++) {
        StepTally tally = {.changes = true};
        double steps[2] = {0};
        for (size_t i = rates->first; i <= rates->end && tally.steps < best.steps; i++) {
            const Sample *sample = &planner->waveform->samples[i];
            const bool is_cut =
                i < rates->end && sample->is_continuous && waveform_has_rf(planner->waveform, i);
            const double count =
                is_cut ? (double)capped(sample->dt / plan.longest) : i < rates->end;
            steps[0] = steps[1];
            steps[1] = is_cut ? sample->dt / count : 0;
            tally.steps += count;
            tally.error += safety / 12 *
                           rf_slope_change(&planner->request->spins, planner->waveform, i, steps);
        }
        if (tally.steps >= best.steps) {
            break;
        }
        if (tally.error <= tolerance) {
            *pulse = plan;
            return tally;
        }
        plan.longest *= 0.95 * sqrt(tolerance / tally.error);
    }
    return best;
}

/* Steps are fewest when all have about the same error. That is taken from a fixed ladder, so that
 * equal pulses get equal steps. */
static StepTally plan_pulse(StepPlanner *planner, PulsePlan *pulse, double loosening)
{
    const PulseRates *rates = &pulse->rates;
    /* The errors of a train can add in step. But those of relaxation and of RF ramps mostly cancel
     * within each pulse, and in the worst trains come to a fifth of their bounds. */
    const double share = loosening / fmax(sqrt(planner->remembered), planner->remembered / 5);
    pulse->longest = longest_step(&planner->request->spins, rates, 0, share * SPLITTING_TOLERANCE);
    if (!rates->has_slew && !rates->has_rf_ramps) {
        return rates->longest_sample > pulse->longest
                   ? tally_pulse(planner, pulse)
                   : (StepTally){.steps = (double)(rates->end - rates->first)};
    }
    const double tolerance =
        (rates->has_slew ? loosening / planner->remembered : share) * RAMP_TOLERANCE;
    int *halvings = &planner->halvings;
    StepTally tally = try_halvings(planner, pulse, tolerance, *halvings);
    for (const bool passed = tally.error <= tolerance; passed && *halvings > 0; --*halvings) {
        const StepTally looser = try_halvings(planner, pulse, tolerance, *halvings - 1);
        if (!(looser.error <= tolerance)) {
            break;
        }
        tally = looser;
    }
    while (!(tally.error <= tolerance) && *halvings < MOST_HALVINGS && tally.steps < MAX_SAMPLES) {
        tally = try_halvings(planner, pulse, tolerance, ++*halvings);
    }
    pulse->step_error = ldexp(tolerance, -*halvings);
    return rates->has_slew || planner->request->is_even
               ? tally
               : try_midpoints(planner, pulse, tolerance, tally);
}

static StepTally plan_pulses(StepPlanner *planner, double loosening)
{
    const double count = (double)planner->waveform->count;
    StepTally all = {.steps = count, .most_per_sample = 1};
    for (size_t n = 0; n < planner->count && all.steps <= (double)planner->request->most_steps;
         n++) {
        PulsePlan *pulse = &planner->pulses[n];
        const StepTally tally = plan_pulse(planner, pulse, loosening);
        all.steps += tally.steps - (double)(pulse->rates.end - pulse->rates.first);
        all.most_per_sample = larger_of(all.most_per_sample, tally.most_per_sample);
        all.changes = all.changes || tally.changes;
    }
    if (planner->request->is_even) {
        if (all.most_per_sample > MOST_MOMENTS) {
            all.most_per_sample = MOST_MOMENTS * divide_up(all.most_per_sample, MOST_MOMENTS);
        }
        all.steps = count * (double)all.most_per_sample;
    }
    return all;
}

static bool find_pulses(StepPlanner *planner, Report *report)
{
    for (size_t from = 0;;) {
        const PulseRates rates = next_pulse(&planner->request->spins, planner->waveform, from);
        if (rates.first == rates.end) {
            return true;
        }
        if (!reserve(&planner->pulses, &planner->capacity, planner->count + 1, sizeof(PulsePlan),
                     report)) {
            return false;
        }
        planner->pulses[planner->count++] = (PulsePlan){.rates = rates};
        from = rates.end;
    }
}

static bool append_steps(const StepPlanner *planner, size_t per_sample, Waveform *steps,
                         Report *report)
{
    const Waveform *waveform = planner->waveform;
    bool ok = true;
    for (size_t i = 0, n = 0; ok && i < waveform->count;) {
        n += n < planner->count && i >= planner->pulses[n].rates.end;
        Division division = {1, per_sample, 1, 0};
        if (n < planner->count && waveform_has_rf(waveform, i)) {
            const size_t moments = smaller_of(per_sample, MOST_MOMENTS);
            division = planner->request->is_even ? (Division){1, per_sample / moments, moments, 0}
                                                 : divide(planner, &planner->pulses[n], i);
        }
        ok = magnus_append(steps, waveform, i, division, report);
        i += division.samples;
    }
    return ok;
}

bool steps_divide(Waveform *waveform, const StepRequest *request, StepOutcome *outcome,
                  Report *report)
{
    StepPlanner planner = {.waveform = waveform, .request = request, .halvings = 8};
    Waveform steps = {.channels = waveform->channels, .b0 = waveform->b0};
    planner.remembered = pulses_remembered(&request->spins, waveform);
    bool ok = find_pulses(&planner, report);
    StepTally tally = {0};
    *outcome = (StepOutcome){.loosening = 0.25};
    while (ok && !outcome->fits && 4 * outcome->loosening <= request->most_loosening) {
        outcome->loosening *= 4;
        tally = plan_pulses(&planner, outcome->loosening);
        outcome->fits = tally.steps <= (double)request->most_steps;
    }
    outcome->per_sample = request->is_even ? tally.most_per_sample : 1;
    if (outcome->fits && tally.changes) {
        ok = waveform_reserve(&steps, (size_t)tally.steps, report) &&
             append_steps(&planner, outcome->per_sample, &steps, report);
        waveform_replace(waveform, &steps, ok);
    }
    free(planner.pulses);
    return ok;
}
