/* Making a plan, and giving it new values. plan_stages.c prepares a call, and execute.c runs it. */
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
        (execution->method == METHOD_AUTO &&
         !expanded_grid_make(&plan->expanded, source, report)) ||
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
    expanded_grid_free(&plan->expanded);
    for (int s = 0; s < STAGE_COUNT; s++) {
        fewer_steps_free(&plan->fewer_steps[s]);
    }
    repeated_pulses_free(&plan->pulses);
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

static bool has_maps(const Plan *plan)
{
    return stage_is_used(&plan->workload.stages[STAGE_PULSE]);
}

const char *plan_method_name(const Plan *plan, const Method *method)
{
    return method != &direct_method ? method->name
           : has_maps(plan)         ? "propagators"
           : plan->is_merged        ? "merging"
                                    : method->name;
}

bool plan_estimate(Plan *plan, VoxelRange range, const char **method, double *share, Report *report)
{
    const Stage *play = &plan->workload.stages[STAGE_PLAY];
    *share = 1;
    if (!plan_encode(plan, false, report)) {
        plan_reset(plan);
        return false;
    }
    ChosenMethod chosen = {&direct_method, NULL, 1};
    const bool ok = !stage_is_used(play) || stage_estimate(play, range, &chosen, report);
    method_free_tables(chosen.method, chosen.tables);
    *method = ok ? plan_method_name(plan, chosen.method) : NULL;
    *share = chosen.share;
    return ok;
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
    const double checked =
        plan->is_merged ? fmax(plan->checked_error, 0) + plan->merging_error : plan->checked_error;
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
    size_t steps = 0;
    for (int s = 0; s < STAGE_COUNT; s++) {
        const Stage *stage = &plan->workload.stages[s];
        steps += stage_is_used(stage) ? stage->problem.waveform->count : 0;
    }
    if (plan->is_merged || has_maps(plan)) {
        facts_count(details, "merged_samples", "samples once merged", steps);
    }
    add_seconds(details, "seconds.setup", "set-up", plan->spent.setup);
    add_seconds(details, "seconds.compute", "compute", plan->spent.clock - plan->spent.setup);
    if (first->device) {
        add_seconds(details, "seconds.kernels", NULL, plan->spent.kernels);
        add_seconds(details, "seconds.transfers", NULL, plan->spent.transfers);
    }
    plan->spent = (EngineTimes){0};
}
