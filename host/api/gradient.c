#include "api/api.h"

#include "adjoint/adjoint.h"
#include "engine/device.h"
#include "job/options.h"
#include "job/resolve.h"
#include "model/memory.h"
#include "model/number.h"

#include <blochcl/gradient.h>
#include <string.h>

static bool refuse(const Settings *settings, const char *name, const char *reason, Report *report)
{
    const Setting *setting = settings_find(settings, name);
    return !setting || fail_input(report, "%s: %s", setting->place, reason);
}

static bool check_options(const Run *run, Report *report)
{
    static const char played_once[] =
        "derivatives are of a waveform that plays once; write the repetitions into the waveform";
    static const char final_only[] =
        "derivatives are of the final magnetization only; leave the option out";
    static const char rescales[] =
        "rescales the RF, so the derivatives would not be by the samples given; scale them "
        "yourself, and leave the option out";
    const Problem *problem = &run->problem;
    const Settings *settings = &run->job->settings;
    const bool has_arrays = run->job->waveform.count > 0;
    const struct {
        bool applies;
        const char *name, *reason;
    } limits[] = {
        {problem->repetition.count > 1, "repeat", played_once},
        {problem->repetition.steady_state, "steady-state", played_once},
        {problem->record != RECORD_END, "record", final_only},
        {problem->quantity != QUANTITY_MAGNETIZATION, "quantity", final_only},
        {problem->signal, "signal", final_only},
        {problem->signal, "keep-signal", final_only},
        {true, "spread", "derivatives are of single spins; sweep the parameter instead"},
        {true, "find-peak-b1", rescales},
        {has_arrays, "flip", rescales},
        {has_arrays, "peak-b1", rescales},
    };
    bool ok = true;
    for (size_t i = 0; ok && i < COUNT_OF(limits); i++) {
        ok = !limits[i].applies || refuse(settings, limits[i].name, limits[i].reason, report);
    }
    for (const Option *option = job_options(); ok && option->name; option++) {
        ok = strcmp(option->group, BLOCHCL_GROUP_SCANNER) != 0 ||
             refuse(settings, option->name,
                    "derivatives do not go through scanner imperfections; leave the option out",
                    report);
    }
    return ok;
}

static bool check_sizes(const Run *run, size_t voxels, const blochcl_derivatives *derivatives,
                        Report *report)
{
    const Waveform *waveform = &run->waveform;
    const size_t channels = larger_of(derivatives->channels, 1);
    if (voxels != grid_voxels(&run->spins.grid)) {
        return fail_input(report,
                          "target: has %zu voxels, but the job has %zu; give Mx, My and Mz for "
                          "each of the job's voxels",
                          voxels, grid_voxels(&run->spins.grid));
    }
    return (derivatives->count == waveform->count && channels == waveform->channels) ||
           fail_input(report,
                      "derivatives: sized for %zu samples × %zu channels, but the waveform has "
                      "%zu × %zu; blochcl_sequence_samples tells its size",
                      derivatives->count, channels, waveform->count, waveform->channels);
}

static bool check_problem(const Problem *problem, Report *report)
{
    Result described = {0};
    const bool ok = engine_describe(problem, &described, report);
    result_free(&described);
    return ok;
}

/* Also marks the skipped voxels, whose targets do not count. */
static bool check_targets(const Run *run, const SquaredError *error, Report *report)
{
    const bool has_gaps = bounds_of(&run->problem).has_gaps;
    for (size_t voxel = 0, count = grid_voxels(&run->spins.grid); voxel < count; voxel++) {
        Spin spin;
        if ((!has_gaps || spins_get(&run->spins, voxel, run->waveform.channels, &spin)) &&
            !squared_error_check(error, voxel, report)) {
            return false;
        }
        for (size_t k = 0; error->magnetization && k < 3; k++) {
            error->magnetization[3 * voxel + k] = NAN;
        }
    }
    return true;
}

static bool differentiate(Engine *engine, const Run *run, Objective objective,
                          blochcl_derivatives *wanted, Report *report)
{
    const size_t count = run->waveform.count;
    const size_t rf_count = count * run->waveform.channels;
    Derivatives found = {allocate(rf_count, sizeof *found.b1, report),
                         allocate(3 * count, sizeof *found.gradient, report), 0};
    const Accuracy accuracy =
        run->execution.precision == PRECISION_DOUBLE ? ACCURACY_DOUBLE : ACCURACY_SINGLE;
    Device *device = NULL;
    bool ok = found.b1 && found.gradient &&
              engine_device(engine, &run->execution, &device, report) &&
              adjoint_differentiate(&run->problem, device, accuracy, objective, &found, report);
    ok = ok &&
         (isfinite(found.loss) ||
          fail_input(report, "weights: the loss overflows; scale the weights or the target down"));
    wanted->loss = ok ? found.loss : NAN;
    if (ok && wanted->b1) {
        memcpy(wanted->b1, found.b1, rf_count * sizeof *found.b1);
    }
    if (ok && wanted->gradient) {
        memcpy(wanted->gradient, found.gradient, 3 * count * sizeof *found.gradient);
    }
    free(found.b1);
    free(found.gradient);
    return ok;
}

blochcl_status blochcl_gradient(blochcl_simulator *simulator, const blochcl_job *job,
                                const double *target, const double *weights, size_t voxels,
                                blochcl_derivatives *derivatives, blochcl_report *report)
{
    SquaredError error = {target, weights, derivatives->magnetization};
    Run run;
    const bool ok =
        job_resolve(job, &run, report) && check_options(&run, report) &&
        (target || fail_input(report, "target: is missing; give Mx, My and Mz for each voxel")) &&
        check_sizes(&run, voxels, derivatives, report) && check_problem(&run.problem, report) &&
        check_targets(&run, &error, report) &&
        differentiate(simulator->engine, &run, squared_error_objective(&error), derivatives,
                      report);
    run_free(&run);
    return status_of(ok, report);
}
