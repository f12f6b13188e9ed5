#include "job/resolve.h"

#include "analysis/flip.h"
#include "engine/dephasing.h"
#include "engine/splitting.h"
#include "job/measurement.h"
#include "job/options.h"
#include "job/target.h"
#include "job/warnings.h"
#include "steps/steps.h"

#include <math.h>

static bool read_execution(const Settings *settings, Execution *execution, Report *report)
{
    static const char *const backends[] = {"opencl", "reference", NULL};
    static const char *const methods[] = {"auto", "direct", NULL};
    static const char *const precisions[] = {"single", "double", NULL};
    int backend = -1, method = METHOD_AUTO, precision = PRECISION_SINGLE;
    if (!settings_choice(settings, "backend", backends, &backend, report) ||
        !settings_choice(settings, "method", methods, &method, report) ||
        !settings_choice(settings, "precision", precisions, &precision, report)) {
        return false;
    }
    *execution = (Execution){BACKEND_OPENCL + backend, settings_text(settings, "device", NULL),
                             method, .precision = precision};
    if (execution->backend == BACKEND_REFERENCE) {
        warn_ineffective(settings, "device", "on the reference back end", report);
        execution->device = NULL;
        if (precision == PRECISION_SINGLE) {
            warn_ineffective(settings, "precision", "on the reference, which is float64", report);
        }
    }
    return true;
}

static bool read_measurement(const Settings *settings, UnitContext units, Run *run, Report *report)
{
    const Setting *search = settings_find(settings, "find-peak-b1");
    if (!settings_switch(settings, "skip-metrics", &run->skip_metrics, report) ||
        !settings_positive(settings, "find-peak-b1", DIM_NONE, units, &run->inversion, report)) {
        return false;
    }
    if (search && run->inversion >= 1) {
        return fail_input(report, "%s: %.60s is out of range; give an efficiency like 0.95 or 95%%",
                          search->place, search->value);
    }
    return true;
}

static bool resolve_run(const Job *job, Run *run, Report *report)
{
    *run = (Run){.job = job, .problem = {.waveform = &run->waveform, .spins = &run->spins}};
    spins_init(&run->spins);
    const Settings *settings = &job->settings;
    UnitContext units;
    if (!resolve_units(settings, &units, report) ||
        !read_execution(settings, &run->execution, report) ||
        !read_measurement(settings, units, run, report) ||
        !resolve_waveform(job, units, run->inversion > 0, &run->waveform, report)) {
        return false;
    }
    units.b0 = units.b0 != 0 ? units.b0 : run->waveform.b0;
    if (!resolve_problem(settings, units, &run->problem, report) ||
        !resolve_sar(settings, &run->waveform, &run->sar, report) ||
        !resolve_spins(job, units, &run->problem, &run->spins, report) ||
        !resolve_target(settings, "target", &job->target, &run->spins, &run->target, report)) {
        return false;
    }
    run->spin_bounds = bounds_of_spins(&run->spins);
    run->problem.spin_bounds = &run->spin_bounds;
    if (!dephasing_choose_counts(&run->problem, report)) {
        return false;
    }
    warn_of_problem(job, units, &run->problem, report);
    splitting_warn(&run->problem, report);
    return true;
}

bool job_resolve(const Job *job, Run *run, Report *report)
{
    /* A search for the peak B1 keeps its steps, so they must suit a strong pulse. */
    const double strong = 30e-6; /* T */
    if (!resolve_run(job, run, report)) {
        return false;
    }
    const double peak = run->inversion > 0 ? peak_b1(&run->waveform) : 0;
    /* Only that search changes the samples from here on, so other runs' results can share them. */
    return steps_choose(&run->waveform, &run->problem, peak > 0 ? fmax(1, strong / peak) : 1,
                        report) &&
           (run->inversion > 0 || waveform_freeze(&run->waveform, report));
}

bool job_resolve_listed(const Job *job, Run *run, Report *report)
{
    return resolve_run(job, run, report) &&
           steps_list(&run->waveform, run->problem.gamma, report) &&
           steps_choose_default(&run->waveform, run->problem.gamma, report);
}

void run_free(Run *run)
{
    waveform_free(&run->waveform);
    spins_free(&run->spins);
    array_free(&run->target);
    sar_model_free(&run->sar);
}
