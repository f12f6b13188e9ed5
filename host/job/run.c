#include "job/run.h"

#include "analysis/analysis.h"
#include "analysis/kspace.h"
#include "formats/result_files.h"
#include "job/options.h"
#include "job/outputs.h"
#include "job/resolve_optimization.h"
#include "job/warnings.h"
#include "system/clock.h"

#include <blochcl/job.h>
#include <string.h>

bool run_describe(const Run *run, Result *result, Report *report)
{
    if (!engine_describe(&run->problem, result, report) ||
        !describe_signal_kspace(&run->problem, result, report) ||
        !result_set_dtype(result, &run->job->settings, report) ||
        !job_to_yaml(run->job, &result->job, report)) {
        return false;
    }
    const Settings *settings = &run->job->settings;
    const Setting *target = settings_find(settings, "target");
    warn_ineffective_group(settings, BLOCHCL_GROUP_OPTIMIZATION,
                           "outside blochcl optimize, or a batch job with fit", report);
    warn_ineffective_group(settings, BLOCHCL_GROUP_LIMITS, "on a run", report);
    if (run->skip_metrics) {
        warn_ineffective(settings, "target", "with --skip-metrics", report);
    }
    const Setting *kspace = settings_find(settings, "kspace");
    const Fact *doubt = facts_find(&result->details, "kspace.note");
    if (kspace && doubt) {
        report_warn(report, "%s: %s", kspace->place, doubt->text);
    }
    return !run->target.real || measure_check_target(result, &run->target, report) ||
           fail_at(report, "%s", target ? target->place : "target");
}

/* Running an optimisation's job shows its start. Its outputs name the optimised pulse, which a
 * result must not replace, and its target need not be the |Mxy| that the metrics take. */
static bool leave_out_optimization(Run *run, Report *report)
{
    const Settings *settings = &run->job->settings;
    const Setting *output = settings_find(settings, "output");
    if (!option_is(settings_text(settings, "fit", "magnitude"), "magnitude")) {
        warn_ineffective(settings, "target", "on a run, which measures only against |Mxy|", report);
        array_free(&run->target);
    }
    return !job_is_optimization(run->job) || !output || strncmp(output->place, "--", 2) == 0 ||
           fail_input(report,
                      "%s: is for the optimised pulse; use blochcl optimize, or run the starting "
                      "pulse with another -o",
                      output->place);
}

static VoxelRange whole_grid(const Result *result)
{
    return (VoxelRange){0, grid_voxels(&result->grid)};
}

bool simulate_problem(Engine *engine, const Problem *problem, const Execution *execution,
                      Result *result, Report *report)
{
    return engine_describe(problem, result, report) && result_make_store(result, NULL, report) &&
           engine_run(engine, problem, execution, whole_grid(result), result, report);
}

bool run_simulate(Engine *engine, Run *run, Result *result, Report *report)
{
    return result_make_store(result, settings_text(&run->job->settings, "output", NULL), report) &&
           run_find_peak(engine, run, result, report) &&
           engine_run(engine, &run->problem, &run->execution, whole_grid(result), result, report);
}

bool job_run(Engine *engine, const Job *job, Result *result, Report *report)
{
    const double start = clock_seconds();
    Run run;
    bool ok = job_resolve(job, &run, report) && leave_out_optimization(&run, report) &&
              run_describe(&run, result, report) && outputs_check(job, result, report);
    if (ok) {
        warn_of_comparison(&job->settings, false, report);
    }
    ok = ok && run_simulate(engine, &run, result, report) && run_measure(&run, result, report) &&
         outputs_write(job, result, report);
    const Fact *backend = facts_find(&result->details, "backend");
    if (ok && run.execution.backend != BACKEND_REFERENCE &&
        run.execution.precision == PRECISION_SINGLE && backend &&
        strcmp(backend->text, "reference") == 0) {
        warn_ineffective(&job->settings, "precision",
                         "on the reference, which ran this job in float64; add --backend opencl",
                         report);
    }
    run_free(&run);
    facts_number(&result->details, "seconds.total", NULL, clock_seconds() - start,
                 unit_si(DIM_TIME));
    return ok && facts_complete(&result->details, report);
}
