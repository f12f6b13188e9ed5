#include "job/resolve_optimization.h"

#include "job/options.h"
#include "job/target.h"
#include "optimize/minimize.h"
#include "system/clock.h"

#include <blochcl/job.h>
#include <math.h>
#include <string.h>

static const double USUAL_TIME_LIMIT = 60; /* s */

static const LimitInfo limit_infos[LIMIT_COUNT] = {
    [LIMIT_B1] = {"max-b1", "peak_b1", "Peak B1", DIM_FIELD, {"uT", 1e-6}},
    [LIMIT_RMS_B1] = {"max-rms-b1", "rms_b1", "RMS B1", DIM_FIELD, {"uT", 1e-6}},
    [LIMIT_LOCAL_SAR] = {"max-sar", "sar.local", "Local SAR", DIM_SAR, {"W/kg", 1}},
    [LIMIT_GLOBAL_SAR] = {"max-global-sar", "sar.global", "Global SAR", DIM_SAR, {"W/kg", 1}},
    [LIMIT_GRADIENT] =
        {"max-gradient", "peak_gradient", "Peak gradient", DIM_GRADIENT, {"mT/m", 1e-3}},
    [LIMIT_SLEW] = {"max-slew", "peak_slew", "Peak slew", DIM_SLEW, {"T/m/s", 1}},
};

const LimitInfo *limit_info(Limit limit)
{
    return &limit_infos[limit];
}

bool job_is_optimization(const Job *job)
{
    return settings_find(&job->settings, "fit") || settings_find(&job->settings, "vary");
}

static bool refuse(const Settings *settings, const char *name, const char *reason, Report *report)
{
    const Setting *setting = settings_find(settings, name);
    return !setting || fail_input(report, "%s: %s", setting->place, reason);
}

static bool check_options(const Run *run, Report *report)
{
    static const char final_only[] =
        "the target is fitted by the final magnetization; leave the option out";
    const Problem *problem = &run->problem;
    const Settings *settings = &run->job->settings;
    const struct {
        bool applies;
        const char *name, *reason;
    } refusals[] = {
        {problem->record != RECORD_END, "record", final_only},
        {problem->quantity == QUANTITY_PROPAGATOR, "quantity", final_only},
        {problem->signal, "signal", final_only},
        {problem->signal, "keep-signal", final_only},
        {true, "find-peak-b1", "the optimiser sets the RF's strength; limit it with --max-b1"},
    };
    bool ok = true;
    for (size_t i = 0; ok && i < COUNT_OF(refusals); i++) {
        ok = !refusals[i].applies || refuse(settings, refusals[i].name, refusals[i].reason, report);
    }
    for (const Option *option = job_options(); ok && option->name; option++) {
        ok = strcmp(option->group, BLOCHCL_GROUP_SCANNER) != 0 ||
             refuse(settings, option->name,
                    "derivatives do not go through scanner imperfections; optimise without the "
                    "option, and check the pulse with it in blochcl run",
                    report);
    }
    return ok;
}

static bool read_vary(const Settings *settings, bool *varies_gradient, Report *report)
{
    const Setting *setting = settings_find(settings, "vary");
    bool varies_rf = !setting, is_known = true;
    for (const char *at = setting ? setting->value : ""; *(at += strspn(at, ", "));
         at += strcspn(at, ", ")) {
        char part[16] = "";
        text_append_to(part, sizeof part, "%.*s", (int)strcspn(at, ", "), at);
        const bool is_gradient = option_is(part, "gradient") || option_is(part, "gradients");
        varies_rf = varies_rf || option_is(part, "rf");
        *varies_gradient = *varies_gradient || is_gradient;
        is_known = is_known && (is_gradient || option_is(part, "rf"));
    }
    return (varies_rf && is_known) ||
           fail_input(report, "%s: \"%.60s\" is invalid; give rf, or rf,gradient", setting->place,
                      setting->value);
}

static const char *place_of(const Settings *settings, const char *name)
{
    const Setting *setting = settings_find(settings, name);
    return setting ? setting->place : name;
}

/* The lowest and highest real part, and the largest magnitude. */
typedef struct {
    double lowest, largest;
    bool is_complex;
} TargetRange;

static TargetRange range_of(const Array *array)
{
    TargetRange range = {INFINITY, 0, false};
    for (size_t i = 0, size = array_size(array); i < size; i++) {
        const double imaginary = array->imaginary ? array->imaginary[i] : 0;
        if (!isnan(array->real[i] + imaginary)) {
            range.lowest = fmin(range.lowest, array->real[i]);
            range.largest = fmax(range.largest, hypot(array->real[i], imaginary));
            range.is_complex = range.is_complex || imaginary != 0;
        }
    }
    return range;
}

static bool check_target(const OptimizationRun *resolved, Report *report)
{
    const char *place = place_of(&resolved->run.job->settings, "target");
    const TargetRange range = range_of(&resolved->target);
    const Fit fit = resolved->optimization.target.fit;
    if (fit != FIT_MXY && range.is_complex) {
        return fail_input(
            report, "%s: is complex, which --fit %s cannot be; give real values, or --fit mxy",
            place, resolved->fit);
    }
    if (fit == FIT_MAGNITUDE && range.lowest < 0) {
        return fail_input(report,
                          "%s: goes down to %.4g, but --fit %s takes |Mxy|; for an inversion, give "
                          "--fit mz",
                          place, range.lowest, resolved->fit);
    }
    if (range.largest > 1e6) {
        return fail_input(report, "%s: reaches %.4g times M0; give values from -1 to 1", place,
                          range.largest);
    }
    if (range.largest > 1.001 && !resolved->run.spins.has_initial) {
        report_warn(report,
                    "%s: reaches %.4g times M0, which no pulse can give; a target is a share of "
                    "M0, and no flip angle",
                    place, range.largest);
    }
    const TargetRange weights =
        resolved->weights.real ? range_of(&resolved->weights) : (TargetRange){0};
    return (weights.lowest >= 0 && !weights.is_complex) ||
           fail_input(report, "%s: holds a negative or complex value; give weights of 0 or more",
                      place_of(&resolved->run.job->settings, "weights"));
}

static bool read_target(OptimizationRun *resolved, Report *report)
{
    enum { SPIN_ECHO = FIT_MZ + 1 };
    static const char *const fits[] = {[FIT_MAGNITUDE] = "magnitude",
                                       [FIT_MXY] = "mxy",
                                       [FIT_MZ] = "mz",
                                       [SPIN_ECHO] = "spin-echo",
                                       NULL};
    Run *run = &resolved->run;
    const Job *job = run->job;
    int fit = FIT_MAGNITUDE;
    resolved->target = run->target;
    run->target = (Array){0};
    if (!settings_choice(&job->settings, "fit", fits, &fit, report) ||
        !resolve_target(&job->settings, "weights", &job->weights, &run->spins, &resolved->weights,
                        report)) {
        return false;
    }
    if (!resolved->target.real) {
        return fail_input(report, "--target: is missing; give a file with one value for each "
                                  "voxel, or one number for all");
    }
    resolved->fit = fits[fit];
    if (fit == SPIN_ECHO) {
        if (bounds_relax(&run->spin_bounds)) {
            return fail_input(report,
                              "%s: the echo is that of a pure rotation; leave out T1 and T2",
                              place_of(&job->settings, "fit"));
        }
        run->problem.quantity = QUANTITY_SPIN_ECHO;
        fit = resolved->target.imaginary ? FIT_MXY : FIT_MAGNITUDE;
    }
    resolved->optimization.target =
        (Target){fit, resolved->target.real, resolved->target.imaginary, resolved->weights.real};
    return check_target(resolved, report);
}

/* Gradients that do not vary cannot be brought within a limit. */
static bool check_fixed_gradients(const OptimizationRun *resolved, Report *report)
{
    const PulseLimits *limits = &resolved->optimization.limits;
    double reached[LIMIT_COUNT];
    limits_measure(&resolved->run.waveform, &limits->sar, reached);
    for (Limit limit = LIMIT_GRADIENT; limit <= LIMIT_SLEW; limit++) {
        const LimitInfo *info = limit_info(limit);
        if (limits->max[limit] > 0 && reached[limit] > limits->max[limit] * (1 + 1e-9)) {
            return fail_input(report,
                              "%s: the gradients reach %.6g %s and do not vary; add --vary "
                              "rf,gradient, or raise the limit",
                              place_of(&resolved->run.job->settings, info->option),
                              reached[limit] / info->unit.scale, info->unit.name);
        }
    }
    return true;
}

static bool read_limits(OptimizationRun *resolved, Report *report)
{
    const Settings *settings = &resolved->run.job->settings;
    PulseLimits *limits = &resolved->optimization.limits;
    /* A limit in Hz is a size, whatever the sign of γ. */
    const UnitContext units = {fabs(resolved->units.gamma), resolved->units.b0};
    limits->sar = resolved->run.sar;
    for (Limit limit = 0; limit < LIMIT_COUNT; limit++) {
        const LimitInfo *info = limit_info(limit);
        if (!settings_positive(settings, info->option, info->dimension, units, &limits->max[limit],
                               report)) {
            return false;
        }
    }
    if (resolved->optimization.varies_gradient && limits->max[LIMIT_SLEW] == 0) {
        report_warn(report, "%s: without --max-slew, the gradients may come out too steep to play",
                    place_of(settings, "vary"));
    }
    return (limits->sar.local.count ||
            refuse(settings, "max-sar", "needs the SAR matrices; add --vop FILE", report)) &&
           (limits->sar.global.count ||
            refuse(settings, "max-global-sar", "needs the SAR matrix; add --global-q FILE",
                   report)) &&
           (resolved->optimization.varies_gradient || check_fixed_gradients(resolved, report));
}

static bool read_stopping(const Settings *settings, Optimization *optimization, Report *report)
{
    const UnitContext none = {0};
    optimization->seconds = settings_find(settings, "evaluations") ? 0 : USUAL_TIME_LIMIT;
    return settings_count(settings, "evaluations", 1, 1000000000, &optimization->evaluations,
                          report) &&
           settings_positive(settings, "time-limit", DIM_TIME, none, &optimization->seconds,
                             report) &&
           settings_positive(settings, "goal", DIM_NONE, none, &optimization->goal, report);
}

bool resolve_optimization(const Job *job, OptimizationRun *resolved, Report *report)
{
    const Settings *settings = &job->settings;
    Run *run = &resolved->run;
    Optimization *optimization = &resolved->optimization;
    *resolved =
        (OptimizationRun){.optimization.problem = &run->problem, .start_time = clock_seconds()};
    const bool ok = job_resolve_listed(job, run, report) && minimize_check_built(report) &&
                    resolve_units(settings, &resolved->units, report) &&
                    check_options(run, report) &&
                    read_vary(settings, &optimization->varies_gradient, report) &&
                    read_target(resolved, report) && read_limits(resolved, report) &&
                    resolve_system(job, resolved->units, &resolved->system, report) &&
                    read_stopping(settings, optimization, report);
    optimization->execution = run->execution;
    return ok;
}

void optimization_run_free(OptimizationRun *resolved)
{
    run_free(&resolved->run);
    array_free(&resolved->target);
    array_free(&resolved->weights);
}
