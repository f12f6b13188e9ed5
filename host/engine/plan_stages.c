/* Which stages a call of a plan needs, and what each of them plays. */
#include "engine/plan_state.h"

/* Maps need further programs, so they must save at least this. */
static const double LEAST_SAVED_SECONDS = 2 * PROGRAM_SECONDS;

/* The stage plays the plan's waveform once, with the most that the execution allows. */
static Stage *use_stage(Plan *plan, int which)
{
    const Problem *problem = &plan->problem;
    const Waveform *waveform = problem->waveform;
    const bool is_double = plan->execution.precision == PRECISION_DOUBLE ||
                           plan->processors.items->backend == &reference_backend;
    Stage *stage = &plan->workload.stages[which];
    stage->processors = &plan->processors;
    stage->problem = *problem;
    stage->problem.spread_count = 0;
    stage->problem.repetition.ideal_spoiling |= waveform->samples[waveform->count - 1].spoil;
    if (problem->quantity == QUANTITY_SPIN_ECHO) {
        stage->problem.quantity =
            which == STAGE_ADJOINT ? QUANTITY_MAGNETIZATION : QUANTITY_PROPAGATOR;
    }
    stage->bounds = plan->bounds;
    stage->options =
        (PlanOptions){is_double ? ACCURACY_DOUBLE : ACCURACY_SINGLE, FLOAT_BUDGET,
                      .is_reused = plan->execution.is_reused, .is_adjoint = which == STAGE_ADJOINT};
    stage->expanded = NULL;
    /* The spin echo has -β² for Mxy, and 1 - 2|β|² for Mz. */
    stage->magnification = problem->quantity == QUANTITY_SPIN_ECHO ? 4 : 1;
    return stage;
}

/* Its spins start from unit vectors, and repeating a map repeats its rounding. */
static Stage *use_map_stage(Plan *plan, int which)
{
    Stage *stage = use_stage(plan, which);
    stage->problem.record = RECORD_END;
    stage->problem.signal = false;
    for (int param = PARAM_M0; param <= PARAM_MZ; param++) {
        stage->bounds.of[param] = (Range){0, 1};
    }
    if (stage->options.accuracy == ACCURACY_SINGLE) {
        stage->options.accuracy = ACCURACY_EXTENDED;
    }
    return stage;
}

static bool use_playing_stage(Plan *plan, int which, Report *report)
{
    const Problem *problem = &plan->problem;
    Stage *stage = use_stage(plan, which);
    if (repetition_plays(problem) > 1) {
        if (!plan->is_unrolled && !repetition_unroll(problem, &plan->unrolled, report)) {
            return false;
        }
        plan->is_unrolled = true;
        stage->problem.waveform = &plan->unrolled;
    }
    Range *start = &stage->bounds.of[PARAM_MX];
    if (problem->repetition.steady_state) {
        /* The start is of any direction, and no larger than M0. */
        start[0] = stage->bounds.of[PARAM_M0];
        start[1] = start[2] = (Range){0, 0};
    } else if (plan->expanded.grid && stage->options.accuracy == ACCURACY_SINGLE &&
               which == STAGE_PLAY) {
        stage->expanded = &plan->expanded;
    }
    return true;
}

/* An error in one repetition's map comes back in each, and fades no slower than the spins relax. */
static double map_magnification(const Plan *plan)
{
    const Range *times = &plan->bounds.of[PARAM_T1];
    const double fading =
        -expm1(-waveform_duration(plan->problem.waveform) / fmax(times[0].high, times[1].high));
    const Repetition *repetition = &plan->problem.repetition;
    return repetition->steady_state ? 1 / fading : fmin((double)repetition->count, 1 / fading);
}

static bool take_fewer_steps(Plan *plan, int which, double magnification, Report *report)
{
    Stage *stage = &plan->workload.stages[which];
    FewerSteps *steps = &plan->fewer_steps[which];
    if (!stage->is_encoded &&
        !fewer_steps_choose(steps, stage, magnification * bounds_size(&plan->bounds), report)) {
        return false;
    }
    fewer_steps_apply(steps, stage);
    plan->is_merged = plan->is_merged || steps->is_taken;
    plan->merging_error += steps->is_taken ? steps->checked_error : 0;
    return true;
}

static bool find_repeated_pulses(Plan *plan, Report *report)
{
    Stage *play = &plan->workload.stages[STAGE_PLAY];
    RepeatedPulses *pulses = &plan->pulses;
    const double direct = stage_least_seconds(play);
    double other = direct;
    pulses->count = 0;
    const bool ok = direct < LEAST_SAVED_SECONDS ||
                    (repeated_pulses_find(pulses, &play->problem, &play->bounds, report) &&
                     (!pulses->count || !stage_suits_grid_methods(play) ||
                      stage_seconds(play, &other, report)));
    if (other - pulses->share * direct < LEAST_SAVED_SECONDS) {
        pulses->count = 0;
    }
    return ok;
}

/* Together the pulses may take half of what merging may take of the budget. */
static bool take_pulse_maps(Plan *plan, Report *report)
{
    const RepeatedPulses *pulses = &plan->pulses;
    Stage *play = &plan->workload.stages[STAGE_PLAY];
    if (!play->is_encoded && !find_repeated_pulses(plan, report)) {
        return false;
    }
    const double shares = 2 * (double)pulses->count;
    for (size_t k = 0; k < pulses->count; k++) {
        const int which = STAGE_PULSE + (int)k;
        Stage *stage = use_map_stage(plan, which);
        stage->problem.waveform = &pulses->pulses[k];
        stage->bounds.spins *= 4;
        if (!take_fewer_steps(plan, which, shares * pulses->magnification[k], report)) {
            return false;
        }
        play->options.error_budget -= (FLOAT_BUDGET - stage->options.error_budget) / shares;
    }
    if (pulses->count) {
        play->options.error_budget -= UNEQUAL_PULSE_ERROR * bounds_size(&plan->bounds);
        play->problem.waveform = &pulses->rest;
        play->problem.maps = (PulseMaps){pulses->count, pulses->uses};
        play->expanded = NULL;
        plan->workload.source.spells_start = true;
    }
    return true;
}

/* What --method auto does to the waveform ahead of any method. */
static bool shorten(Plan *plan, Report *report)
{
    const Stage *stages = plan->workload.stages;
    const int which = stage_is_used(&stages[STAGE_PLAY]) ? STAGE_PLAY : STAGE_MAP;
    if (plan->execution.method != METHOD_AUTO ||
        stages[which].options.accuracy == ACCURACY_DOUBLE) {
        return true;
    }
    return which == STAGE_MAP
               ? take_fewer_steps(plan, which, map_magnification(plan), report)
               : take_pulse_maps(plan, report) && take_fewer_steps(plan, which, 1, report);
}

bool plan_encode(Plan *plan, bool is_backward, Report *report)
{
    const Problem *problem = &plan->problem;
    Stage *stages = plan->workload.stages;
    const bool is_steady = problem->repetition.steady_state;
    const bool is_power =
        !is_backward && repetition_is_power(problem, &plan->bounds) &&
        repetition_plays(problem) >
            plan->processors.items->backend->literal_samples / problem->waveform->count;
    const bool is_map_enough =
        is_power || (is_steady && problem->record == RECORD_END && !problem->signal);
    for (int s = 0; s < STAGE_COUNT; s++) {
        stages[s].problem.waveform = NULL;
    }
    if (is_steady || is_power) {
        use_map_stage(plan, STAGE_MAP);
    }
    bool ok = (!is_backward && is_map_enough) ||
              use_playing_stage(plan, is_backward ? STAGE_ADJOINT : STAGE_PLAY, report);
    plan->workload.source.spells_start = is_steady || is_power || problem->spread_count > 0 ||
                                         problem->quantity == QUANTITY_SPIN_ECHO;
    plan->is_merged = false;
    plan->merging_error = 0;
    if (is_backward != plan->was_backward) {
        stages[STAGE_MAP].is_encoded = false; /* derivatives take every sample */
    }
    plan->was_backward = is_backward;
    ok = ok && (is_backward || shorten(plan, report));
    for (int s = 0; ok && s < STAGE_COUNT; s++) {
        ok = !stage_is_used(&stages[s]) || stage_encode(&stages[s], report);
    }
    return ok;
}
