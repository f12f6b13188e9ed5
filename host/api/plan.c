#include "api/plan.h"

#include "analysis/kspace.h"
#include "formats/result_files.h"
#include "job/options.h"
#include "job/run.h"
#include "model/memory.h"
#include "model/plausibility.h"

#include <string.h>

static bool refuse_search(const Settings *settings, Report *report)
{
    const Setting *search = settings_find(settings, "find-peak-b1");
    return !search || fail_input(report,
                                 "%s: rescales the RF, which plans and derivatives take as it is; "
                                 "find the peak in a run of its own, and leave the option out",
                                 search->place);
}

blochcl_plan *plan_of_job(Engine *engine, const Job *job, bool is_reused, Report *report)
{
    blochcl_plan *plan = allocate(1, sizeof *plan, report);
    if (!plan) {
        return NULL;
    }
    Run *run = &plan->run;
    Job planned = *job; /* borrows everything */
    planned.is_for_plan = true;
    bool ok = job_resolve_listed(&planned, run, report) && refuse_search(&job->settings, report) &&
              job_inherit(&plan->job, job, report) && run_describe(run, &plan->shape, report);
    run->job = &plan->job;
    run->execution.is_reused = is_reused;
    ok = ok && (plan->plan = plan_create(engine, &run->problem, &run->execution, report)) != NULL;
    if (!ok) {
        blochcl_plan_free(plan);
    }
    return ok ? plan : NULL;
}

blochcl_status blochcl_plan_create(blochcl_simulator *simulator, const blochcl_job *job,
                                   blochcl_plan **plan, blochcl_report *report)
{
    *plan = plan_of_job(simulator->engine, job, true, report);
    if (*plan) {
        warn_ineffective(&job->settings, "output", "on a plan, which writes no files", report);
        warn_ineffective(&job->settings, "signal", "on a plan but to keep the signal", report);
    }
    return status_of(*plan != NULL, report);
}

void blochcl_plan_free(blochcl_plan *plan)
{
    if (plan) {
        plan_free(plan->plan);
        result_free(&plan->shape);
        run_free(&plan->run);
        job_free(&plan->job);
        free(plan->derivatives.b1);
        free(plan->derivatives.gradient);
        free(plan);
    }
}

void blochcl_plan_get_sizes(const blochcl_plan *plan, blochcl_plan_sizes *sizes)
{
    const Result *shape = &plan->shape;
    *sizes = (blochcl_plan_sizes){plan->run.waveform.count, plan->run.waveform.channels,
                                  grid_voxels(&shape->grid), result_size(shape),
                                  shape->signal_time.length};
}

bool blochcl_plan_axis(const blochcl_plan *plan, size_t index, blochcl_axis *axis)
{
    return blochcl_result_axis(&plan->shape, index, axis);
}

void blochcl_plan_get_waveform(const blochcl_plan *plan, double *dt, double *b1, double *gradient)
{
    const Waveform *waveform = plan_problem(plan->plan)->waveform;
    for (size_t i = 0; i < waveform->count; i++) {
        if (dt) {
            dt[i] = waveform->samples[i].dt;
        }
        if (gradient) {
            memcpy(gradient + 3 * i, waveform->samples[i].gradient, 3 * sizeof *gradient);
        }
    }
    if (b1) {
        memcpy(b1, waveform->b1, waveform->count * waveform->channels * sizeof *waveform->b1);
    }
}

bool refuse_imperfections(const Settings *settings, const char *reason, Report *report)
{
    for (const Setting *setting = settings->items; setting < settings->items + settings->count;
         setting++) {
        const Option *option = option_find(job_options(), setting->name, report);
        if (option && strcmp(option->group, BLOCHCL_GROUP_SCANNER) == 0) {
            return fail_input(report, "%s: %s scanner imperfections; leave the option out",
                              setting->place, reason);
        }
    }
    return true;
}

typedef struct {
    blochcl_plan *plan;
    Report *report;
} UnitWarnings;

static void pass_unit_warning(void *user, const char *message)
{
    const UnitWarnings *warnings = user;
    warnings->plan->has_warned_of_units = true;
    report_warn(warnings->report, "%s", message);
}

/* Of one waveform only, since a search would repeat it at every step. */
static void warn_of_units(blochcl_plan *plan, Report *report)
{
    bool trusts = false;
    if (plan->has_warned_of_units || !report->on_warning ||
        !settings_switch(&plan->job.settings, "trust-units", &trusts, report) || trusts) {
        return;
    }
    const Problem *problem = plan_problem(plan->plan);
    Report inner = {.on_warning = pass_unit_warning, .user = &(UnitWarnings){plan, report}};
    plausibility_of_waveform("the new waveform", problem->waveform, problem->gamma, true, &inner);
}

blochcl_status blochcl_plan_set_waveform(blochcl_plan *plan, const double *b1,
                                         const double *gradient, blochcl_report *report)
{
    const bool ok = refuse_imperfections(&plan->job.settings,
                                         "a plan's new values do not go through", report) &&
                    (plan_set_waveform(plan->plan, (const double complex *)b1, gradient, report) ||
                     fail_at(report, "the new waveform"));
    plan->has_new_values = plan->has_new_values || ok;
    if (ok) {
        warn_of_units(plan, report);
    }
    return status_of(ok, report);
}

static VoxelRange all_voxels(const blochcl_plan *plan)
{
    return (VoxelRange){0, grid_voxels(&plan->shape.grid)};
}

blochcl_status blochcl_plan_execute(blochcl_plan *plan, double *values, double *signal,
                                    blochcl_report *report)
{
    Result result = plan->shape; /* borrows its arrays */
    const size_t bytes = result.signal_time.length * sizeof *result.signal;
    result.store.memory = values;
    if (result.signal) {
        memset(result.signal, 0, bytes);
    }
    const bool ok =
        (values || fail_input(report, "values: is missing; give an array of the plan's size")) &&
        plan_execute(plan->plan, all_voxels(plan), &result, report);
    if (ok && signal && result.signal) {
        memcpy(signal, result.signal, bytes);
    }
    return status_of(ok, report);
}

/* Metrics read the run's own waveform, which the engine's plan has left for its copy. */
static void take_new_values(blochcl_plan *plan)
{
    const Waveform *present = plan_problem(plan->plan)->waveform;
    Waveform *own = &plan->run.waveform;
    if (plan->has_new_values) {
        memcpy(own->samples, present->samples, own->count * sizeof *own->samples);
        memcpy(own->b1, present->b1, own->count * own->channels * sizeof *own->b1);
    }
}

blochcl_status blochcl_plan_run(blochcl_plan *plan, blochcl_result **result, blochcl_report *report)
{
    Facts earlier = {0};
    plan_details(plan->plan, &earlier); /* so that the times are of this call */
    facts_free(&earlier);
    take_new_values(plan);
    Result *made = allocate(1, sizeof *made, report);
    bool ok = made && engine_describe(&plan->run.problem, made, report) &&
              describe_signal_kspace(&plan->run.problem, made, report) &&
              result_set_dtype(made, &plan->job.settings, report) &&
              result_make_store(made, NULL, report) &&
              plan_execute(plan->plan, all_voxels(plan), made, report);
    if (ok) {
        plan_details(plan->plan, &made->details);
    }
    ok = ok && run_measure(&plan->run, made, report) &&
         (plan->has_new_values || !plan->shape.job ||
          (made->job = duplicate_text(plan->shape.job, report)) != NULL);
    if (!ok) {
        blochcl_result_free(made);
    }
    *result = ok ? made : NULL;
    return status_of(ok, report);
}
