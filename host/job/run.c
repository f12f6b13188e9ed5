#include "job/run.h"

#include "analysis/analysis.h"
#include "analysis/kspace.h"
#include "formats/result_files.h"
#include "job/options.h"
#include "job/outputs.h"
#include "system/clock.h"

#include <blochcl/job.h>

bool run_describe(const Run *run, Result *result, Report *report)
{
    if (!engine_describe(&run->problem, result, report) ||
        !describe_signal_kspace(&run->problem, result, report) ||
        !job_to_yaml(run->job, &result->job, report)) {
        return false;
    }
    return !run->target.real || measure_check_target(result, &run->target, report) ||
           fail_at(report, "%s", settings_find(&run->job->settings, "target")->place);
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
    bool ok = job_resolve(job, &run, report) && run_describe(&run, result, report) &&
              outputs_check(job, result, report);
    if (ok) {
        warn_ineffective_flags(&job->settings, BLOCHCL_GROUP_COMPARISON, "outside blochcl compare",
                               report);
        if (!settings_find(&job->settings, "noise")) {
            warn_ineffective(&job->settings, "seed", "on a run without --noise", report);
        }
    }
    ok = ok && run_simulate(engine, &run, result, report) && run_measure(&run, result, report) &&
         outputs_write(job, result, report);
    run_free(&run);
    facts_number(&result->details, "seconds.total", NULL, clock_seconds() - start,
                 unit_si(DIM_TIME));
    return ok && facts_complete(&result->details, report);
}
