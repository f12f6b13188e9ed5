/* Making a plan, and giving it new values. execute.c runs it. */
#include "engine/plan_state.h"

#include "model/memory.h"
#include "model/text.h"

#include <string.h>

void plan_add_time(Plan *plan, EngineTimes start)
{
    const EngineTimes now = engine_times(plan->engine);
    plan->spent.clock += now.clock - start.clock;
    plan->spent.setup += now.setup - start.setup;
    plan->spent.kernels += now.kernels - start.kernels;
    plan->spent.transfers += now.transfers - start.transfers;
}

Plan *plan_create(Engine *engine, const Problem *problem, const Execution *execution,
                  Report *report)
{
    const EngineTimes start = engine_times(engine);
    Plan *plan = allocate(1, sizeof *plan, report);
    if (!plan) {
        return NULL;
    }
    plan->engine = engine;
    plan->execution = *execution;
    plan->may_fall_back = execution->backend == BACKEND_DEFAULT && !execution->device;
    plan->problem = *problem;
    plan->bounds = bounds_of(problem);
    plan->checked_error = NAN;
    ListSource *source = &plan->workload.source;
    *source = (ListSource){.problem = &plan->problem, .bounds = &plan->bounds};
    if (!spread_points_make(&source->points, problem, report) ||
        (execution->method == METHOD_AUTO && !fine_grid_make(&plan->fine, source, report)) ||
        !engine_processors(engine, execution,
                           execution->prefers_device ? INFINITY
                                                     : problem_steps(problem, &plan->bounds),
                           &plan->processors.items, &plan->processors.count, report)) {
        plan_free(plan);
        return NULL;
    }
    plan_add_time(plan, start);
    return plan;
}

void plan_reset(Plan *plan)
{
    for (size_t i = 0; i < plan->worker_count; i++) {
        worker_free(plan->workers[i]);
    }
    plan->worker_count = 0;
    for (int s = 0; s < STAGE_COUNT; s++) {
        stage_free(&plan->workload.stages[s]);
    }
}

void plan_free(Plan *plan)
{
    if (!plan) {
        return;
    }
    plan_reset(plan);
    spread_points_free(&plan->workload.source.points);
    fine_grid_free(&plan->fine);
    fewer_steps_free(&plan->fewer_steps);
    waveform_free(&plan->values[0]);
    waveform_free(&plan->values[1]);
    waveform_free(&plan->unrolled);
    free(plan->by_unrolled.values);
    free(plan->processors.items);
    free((void *)plan->workers);
    free(plan->threads);
    free(plan);
}

const Problem *plan_problem(const Plan *plan)
{
    return &plan->problem;
}

bool plan_set_waveform(Plan *plan, const double complex *b1, const double *gradient, Report *report)
{
    const Waveform *present = plan->problem.waveform;
    Waveform *next = &plan->values[present == &plan->values[0]];
    next->channels = present->channels;
    if (!waveform_reserve(next, present->count, report)) {
        return false;
    }
    next->count = present->count;
    memcpy(next->samples, present->samples, next->count * sizeof(Sample));
    memcpy(next->b1, b1 ? b1 : present->b1, next->count * next->channels * sizeof *next->b1);
    for (size_t i = 0; gradient && i < next->count; i++) {
        memcpy(next->samples[i].gradient, gradient + 3 * i, 3 * sizeof *gradient);
    }
    Problem problem = plan->problem;
    problem.waveform = next;
    if (!problem_check(&problem, &plan->bounds, report)) {
        return false;
    }
    plan->problem = problem;
    plan->is_unrolled = false;
    for (int s = 0; s < STAGE_COUNT; s++) {
        plan->workload.stages[s].is_encoded = false;
    }
    return true;
}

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
    stage->fine = NULL;
    /* The spin echo has -β² for Mxy, and 1 - 2|β|² for Mz. */
    stage->magnification = problem->quantity == QUANTITY_SPIN_ECHO ? 4 : 1;
    return stage;
}

/* Its spins start from unit vectors, and repeating a map repeats its rounding. */
static void use_map_stage(Plan *plan)
{
    Stage *stage = use_stage(plan, STAGE_MAP);
    stage->problem.record = RECORD_END;
    stage->problem.signal = false;
    for (int param = PARAM_M0; param <= PARAM_MZ; param++) {
        stage->bounds.of[param] = (Range){0, 1};
    }
    if (stage->options.accuracy == ACCURACY_SINGLE) {
        stage->options.accuracy = ACCURACY_EXTENDED;
    }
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
    } else if (plan->fine.grid && stage->options.accuracy == ACCURACY_SINGLE &&
               which == STAGE_PLAY) {
        stage->fine = &plan->fine;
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

static bool take_fewer_steps(Plan *plan, int which, Report *report)
{
    Stage *stage = &plan->workload.stages[which];
    if (plan->execution.method != METHOD_AUTO || stage->options.accuracy == ACCURACY_DOUBLE) {
        return true;
    }
    if (!stage->is_encoded &&
        !fewer_steps_choose(&plan->fewer_steps, stage,
                            which == STAGE_MAP ? map_magnification(plan) : 1, report)) {
        return false;
    }
    fewer_steps_apply(&plan->fewer_steps, stage);
    plan->is_merged = plan->fewer_steps.is_taken;
    return true;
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
        use_map_stage(plan);
    }
    bool ok = (!is_backward && is_map_enough) ||
              use_playing_stage(plan, is_backward ? STAGE_ADJOINT : STAGE_PLAY, report);
    plan->workload.source.spells_start = is_steady || is_power || problem->spread_count > 0 ||
                                         problem->quantity == QUANTITY_SPIN_ECHO;
    plan->is_merged = false;
    if (is_backward != plan->was_backward) {
        stages[STAGE_MAP].is_encoded = false; /* derivatives take every sample */
    }
    plan->was_backward = is_backward;
    ok = ok &&
         (is_backward || take_fewer_steps(plan, is_map_enough ? STAGE_MAP : STAGE_PLAY, report));
    for (int s = 0; ok && s < STAGE_COUNT; s++) {
        ok = !stage_is_used(&stages[s]) || stage_encode(&stages[s], report);
    }
    return ok;
}

const char *plan_method_name(const Plan *plan, const Method *method)
{
    return method == &direct_method && plan->is_merged ? "merging" : method->name;
}

bool plan_estimate(Plan *plan, VoxelRange range, const char **method, double *share, Report *report)
{
    const Stage *play = &plan->workload.stages[STAGE_PLAY];
    *share = 1;
    if (!plan_encode(plan, false, report)) {
        plan_reset(plan);
        return false;
    }
    const Method *chosen =
        stage_is_used(play) ? stage_estimate(play, range, share, report) : &direct_method;
    *method = chosen ? plan_method_name(plan, chosen) : NULL;
    return chosen != NULL;
}

static void add_seconds(Facts *details, const char *key, const char *label, double seconds)
{
    const Fact *before = facts_find(details, key);
    facts_number(details, key, label, seconds + (before ? before->value : 0), unit_si(DIM_TIME));
}

void plan_details(Plan *plan, Facts *details)
{
    const Processor *first = plan->processors.items;
    char names[1024] = "";
    for (const Processor *p = first; p < first + plan->processors.count; p++) {
        if (p->device && (p->voxels_done > 0 || plan->processors.count == 1)) {
            text_append_to(names, sizeof names, "%s%s", *names ? " + " : "", p->device->name);
        }
    }
    facts_text(details, "backend", "back end", first->backend->name);
    facts_text(details, "device", "device", first->device ? names : "host CPU");
    /* Over several ranges, a method that was checked in any of them counts, with the largest error.
     */
    const Fact *before = facts_find(details, "checked_error");
    const FewerSteps *fewer = &plan->fewer_steps;
    const double checked =
        plan->is_merged ? fmax(plan->checked_error, 0) + fewer->checked_error : plan->checked_error;
    if (plan->method && (!isnan(checked) || !before)) {
        facts_text(details, "method", "method", plan->method);
        facts_number(details, "checked_error", "checked error",
                     fmax(checked, before ? before->value : NAN), unit_si(DIM_NONE));
    }
    facts_text(details, "precision", NULL,
               !first->device || plan->execution.precision == PRECISION_DOUBLE ? "double"
                                                                               : "single");
    if (plan->method) {
        facts_text(details, "arithmetic", "arithmetic", arithmetic_name(plan->arithmetic));
    }
    facts_count(details, "voxels", "voxels", grid_voxels(&plan->problem.spins->grid));
    facts_count(details, "samples", "samples", plan->problem.waveform->count);
    if (plan->is_merged) {
        facts_count(details, "merged_samples", "samples once merged", fewer->waveform.count);
    }
    add_seconds(details, "seconds.setup", "set-up", plan->spent.setup);
    add_seconds(details, "seconds.compute", "compute", plan->spent.clock - plan->spent.setup);
    if (first->device) {
        add_seconds(details, "seconds.kernels", NULL, plan->spent.kernels);
        add_seconds(details, "seconds.transfers", NULL, plan->spent.transfers);
    }
    plan->spent = (EngineTimes){0};
}
