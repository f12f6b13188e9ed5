/* Derivatives, on a plan or in one call. */
#include "api/plan.h"

#include "model/memory.h"
#include "model/number.h"

#include <string.h>

static bool check_sizes(const blochcl_plan *plan, const blochcl_derivatives *derivatives,
                        Report *report)
{
    const Waveform *waveform = &plan->run.waveform;
    const size_t channels = larger_of(derivatives->channels, 1);
    return (derivatives->count == waveform->count && channels == waveform->channels) ||
           fail_input(report,
                      "derivatives: sized for %zu samples × %zu channels, but the waveform has "
                      "%zu × %zu; blochcl_plan_get_sizes tells its size",
                      derivatives->count, channels, waveform->count, waveform->channels);
}

/* `check` is asked about each voxel that is not skipped. */
static bool check_voxels(const blochcl_plan *plan,
                         bool (*check)(const void *user, size_t voxel, Report *report),
                         const void *user, double *magnetization, Report *report)
{
    const Run *run = &plan->run;
    for (size_t voxel = 0, count = grid_voxels(&run->spins.grid); voxel < count; voxel++) {
        Spin spin;
        if (!check(user, voxel, report) &&
            (!run->spin_bounds.has_gaps ||
             spins_get(&run->spins, voxel, run->waveform.channels, &spin))) {
            return false;
        }
        for (size_t k = 0; magnetization && k < 3; k++) {
            magnetization[3 * voxel + k] = NAN;
        }
    }
    return true;
}

static bool check_plan(const blochcl_plan *plan, const blochcl_derivatives *wanted, Report *report)
{
    return refuse_imperfections(&plan->job.settings, "derivatives do not go through", report) &&
           check_differentiable(&plan->run.problem, report) && check_sizes(plan, wanted, report);
}

static bool differentiate(blochcl_plan *plan, Objective objective, blochcl_derivatives *wanted,
                          Report *report)
{
    const size_t count = plan->run.waveform.count;
    const size_t rf_count = count * plan->run.waveform.channels;
    Derivatives *found = &plan->derivatives;
    found->b1 = found->b1 ? found->b1 : allocate(rf_count, sizeof *found->b1, report);
    found->gradient =
        found->gradient ? found->gradient : allocate(3 * count, sizeof *found->gradient, report);
    const bool ok =
        found->b1 && found->gradient && plan_differentiate(plan->plan, objective, found, report) &&
        (isfinite(found->loss) ||
         fail_input(report, "the loss overflows; scale the weights, target or slopes down"));
    wanted->loss = ok ? found->loss : NAN;
    if (ok && wanted->b1) {
        memcpy(wanted->b1, found->b1, rf_count * sizeof *found->b1);
    }
    if (ok && wanted->gradient) {
        memcpy(wanted->gradient, found->gradient, 3 * count * sizeof *found->gradient);
    }
    return ok;
}

/* The loss Σ slope·M. */
typedef struct {
    const double *slopes;
    double *magnetization;
} LinearLoss;

static bool check_slope(const void *user, size_t voxel, Report *report)
{
    const double *slope = ((const LinearLoss *)user)->slopes + 3 * voxel;
    return (isfinite(slope[0]) && isfinite(slope[1]) && isfinite(slope[2])) ||
           fail_input(report, "slopes: voxel %zu (from 0) is not finite; give 0 to leave it out",
                      voxel);
}

static double linear_loss(void *user, size_t voxel, const double m[3], double slope[3])
{
    const LinearLoss *loss = user;
    memcpy(slope, loss->slopes + 3 * voxel, 3 * sizeof *slope);
    if (loss->magnetization) {
        memcpy(loss->magnetization + 3 * voxel, m, 3 * sizeof *m);
    }
    return slope[0] * m[0] + slope[1] * m[1] + slope[2] * m[2];
}

blochcl_status blochcl_plan_vjp(blochcl_plan *plan, const double *slopes,
                                blochcl_derivatives *derivatives, blochcl_report *report)
{
    LinearLoss loss = {slopes, derivatives->magnetization};
    return status_of(
        check_plan(plan, derivatives, report) &&
            (slopes || fail_input(report, "slopes: is missing; give three for each voxel")) &&
            check_voxels(plan, check_slope, &loss, loss.magnetization, report) &&
            differentiate(plan, (Objective){linear_loss, &loss}, derivatives, report),
        report);
}

static bool check_target(const void *user, size_t voxel, Report *report)
{
    return squared_error_check(user, voxel, report);
}

blochcl_status blochcl_plan_gradient(blochcl_plan *plan, const double *target,
                                     const double *weights, blochcl_derivatives *derivatives,
                                     blochcl_report *report)
{
    SquaredError error = {target, weights, derivatives->magnetization};
    return status_of(
        check_plan(plan, derivatives, report) &&
            (target ||
             fail_input(report, "target: is missing; give Mx, My and Mz for each voxel")) &&
            check_voxels(plan, check_target, &error, error.magnetization, report) &&
            differentiate(plan, squared_error_objective(&error), derivatives, report),
        report);
}

static bool refuse_rescaling(const Job *job, Report *report)
{
    const Setting *flip = settings_find(&job->settings, "flip");
    const Setting *scale = flip ? flip : settings_find(&job->settings, "peak-b1");
    return !scale || job->waveform.count == 0 ||
           fail_input(report,
                      "%s: rescales the RF, so the derivatives would not be by the samples given; "
                      "scale them yourself, and leave the option out",
                      scale->place);
}

blochcl_status blochcl_gradient(blochcl_simulator *simulator, const blochcl_job *job,
                                const double *target, const double *weights, size_t voxels,
                                blochcl_derivatives *derivatives, blochcl_report *report)
{
    blochcl_plan *plan =
        refuse_rescaling(job, report) ? plan_of_job(simulator->engine, job, false, report) : NULL;
    const size_t own = plan ? grid_voxels(&plan->shape.grid) : 0;
    const bool ok =
        plan &&
        (voxels == own || fail_input(report,
                                     "target: has %zu voxels, but the job has %zu; give Mx, My and "
                                     "Mz for each of the job's voxels",
                                     voxels, own)) &&
        blochcl_plan_gradient(plan, target, weights, derivatives, report) == BLOCHCL_OK;
    blochcl_plan_free(plan);
    return status_of(ok, report);
}
