/* An augmented Lagrangian method. Each stage minimises the profile error plus penalties for
 * exceeding the limits, and then updates the penalties. A copy of its result is moved into the
 * limits and simulated, and the best such copy is the answer. */
#include "optimize/optimize.h"

#include "engine/plan.h"
#include "model/memory.h"
#include "model/number.h"
#include "optimize/minimize.h"
#include "optimize/pulse_variables.h"
#include "system/clock.h"

#include <math.h>
#include <string.h>

/* Evaluations. Short stages settle the penalties, and long ones let L-BFGS learn the curvature. */
enum { FIRST_STAGE = 16, LONGEST_STAGE = 150 };

/* The search has converged after this many stages that each lower the loss by less than a share. */
enum { IDLE_STAGES = 3 };
static const double LEAST_GAIN = 1e-3;

/* An NRMSE that is lost in the simulation's own error. */
static const double NEGLIGIBLE_ERROR = 1e-7;

typedef struct {
    size_t last_evaluation;
    double unit;        /* rad per unit of the library's variables */
    double first_merit; /* merit is the sum of loss and penalties */
    double merit, loss; /* of `current`, which has the least merit */
} SearchRound;

typedef struct {
    Engine *engine;
    const Optimization *asked;
    Optimum *optimum;
    Report *caller;
    Report report; /* for the engine */
    bool has_failed, has_ended;
    bool must_finish; /* the evaluation at hand outlasts a request to stop */
    double start_time, evaluation_time;

    ProfileError error;
    Spins spins;     /* those that matter, unless all do */
    Problem problem; /* of those spins and the start */
    Plan *plan;
    Waveform start, trial, current;
    double *gradient;        /* the trial's, as the plan takes it; NULL if it does not vary */
    Derivatives derivatives; /* of the trial */
    PulseVariables variables;
    SearchRound stage;
    double stage_goal; /* the NRMSE at which a stage ends, to see whether the goal is reached */
} Optimizer;

static double elapsed(const Optimizer *optimizer)
{
    return clock_seconds() - optimizer->start_time;
}

static Milestone milestone(const Optimizer *optimizer, double loss)
{
    return (Milestone){optimizer->optimum->evaluations, elapsed(optimizer),
                       profile_error_nrmse(&optimizer->error, loss)};
}

static void end_search(Optimizer *optimizer, Ending ending)
{
    if (!optimizer->has_ended || ending == ENDING_INTERRUPTED) {
        optimizer->optimum->ending = ending;
    }
    optimizer->has_ended = true;
}

static bool on_engine_progress(void *user, double fraction)
{
    (void)fraction;
    Optimizer *optimizer = user;
    const Optimization *asked = optimizer->asked;
    const double evaluations = (double)optimizer->optimum->evaluations;
    const double done = fmax(asked->seconds > 0 ? elapsed(optimizer) / asked->seconds : 0,
                             asked->evaluations ? evaluations / (double)asked->evaluations : 0);
    if (!report_progress(optimizer->caller, fmin(done, 1))) {
        end_search(optimizer, ENDING_INTERRUPTED);
    }
    return optimizer->must_finish || optimizer->optimum->ending != ENDING_INTERRUPTED;
}

static void on_engine_warning(void *user, const char *message)
{
    const Optimizer *optimizer = user;
    if (optimizer->optimum->evaluations == 0) {
        report_warn(optimizer->caller, "%s", message);
    }
}

static bool differentiate(Optimizer *optimizer)
{
    const Waveform *trial = &optimizer->trial;
    for (size_t i = 0; optimizer->gradient && i < trial->count; i++) {
        memcpy(&optimizer->gradient[3 * i], trial->samples[i].gradient, 3 * sizeof(double));
    }
    return plan_set_waveform(optimizer->plan, trial->b1, optimizer->gradient, &optimizer->report) &&
           plan_differentiate(optimizer->plan, profile_error_objective(&optimizer->error),
                              &optimizer->derivatives, &optimizer->report);
}

/* Of the trial. False if it failed or was interrupted, or if the engine refused the values of a
 * step that went too far, which ends only the stage. */
static bool simulate(Optimizer *optimizer)
{
    const double start = clock_seconds();
    const bool is_first = optimizer->optimum->history_count == 0;
    const Report *report = &optimizer->report;
    const bool ok = differentiate(optimizer);
    if (!ok && (is_first || report->status != BLOCHCL_BAD_INPUT)) {
        report_set(optimizer->caller, report->status, "%s", report->message);
        optimizer->has_failed = report->status != BLOCHCL_CANCELLED;
        optimizer->has_ended = true;
        return false;
    }
    optimizer->evaluation_time = clock_seconds() - start;
    if (is_first) {
        plan_details(optimizer->plan, &optimizer->optimum->details);
        const Fact *setup = facts_find(&optimizer->optimum->details, "seconds.setup");
        optimizer->evaluation_time -= setup ? setup->value : 0;
    }
    optimizer->optimum->evaluations++;
    return ok;
}

static void copy_values(Waveform *to, const Waveform *from)
{
    memcpy(to->samples, from->samples, from->count * sizeof *to->samples);
    memcpy(to->b1, from->b1, from->count * from->channels * sizeof *to->b1);
}

/* Whether there is room for one more evaluation, for that of the last copy, and for a delay. */
static bool may_go_on(Optimizer *optimizer)
{
    const Optimization *asked = optimizer->asked;
    if (asked->evaluations && optimizer->optimum->evaluations + 2 > asked->evaluations) {
        end_search(optimizer, ENDING_EVALUATIONS);
    }
    if (asked->seconds > 0 &&
        elapsed(optimizer) + 3 * optimizer->evaluation_time >= asked->seconds) {
        end_search(optimizer, ENDING_TIME);
    }
    on_engine_progress(optimizer, 0);
    return !optimizer->has_ended;
}

static bool stage_function(void *user, const double *x, double *value, double *slope)
{
    Optimizer *optimizer = user;
    SearchRound *stage = &optimizer->stage;
    if (optimizer->optimum->evaluations >= stage->last_evaluation ||
        milestone(optimizer, stage->loss).nrmse <= optimizer->stage_goal || !may_go_on(optimizer)) {
        return false;
    }
    pulse_variables_apply(&optimizer->variables, x, stage->unit, &optimizer->trial);
    if (!simulate(optimizer)) {
        return false;
    }
    const double loss = optimizer->derivatives.loss;
    const double merit = loss + pulse_variables_slope(&optimizer->variables, &optimizer->trial,
                                                      &optimizer->derivatives, slope);
    if (isinf(stage->merit)) {
        stage->first_merit = merit;
    }
    if (merit < stage->merit) {
        stage->merit = merit;
        stage->loss = loss;
        copy_values(&optimizer->current, &optimizer->trial);
    }
    if (optimizer->asked->on_evaluation) {
        optimizer->asked->on_evaluation(optimizer->asked->user, milestone(optimizer, stage->loss));
    }
    *value = merit / stage->first_merit;
    for (size_t i = 0; i < optimizer->variables.count; i++) {
        slope[i] *= stage->unit / stage->first_merit;
    }
    return isfinite(*value);
}

static void keep_if_best(Optimizer *optimizer)
{
    Optimum *optimum = optimizer->optimum;
    const Milestone now = milestone(optimizer, optimizer->derivatives.loss);
    if (optimum->history_count > 0 && !(now.nrmse < optimum->nrmse)) {
        return;
    }
    if (!reserve(&optimum->history, &optimum->history_capacity, optimum->history_count + 1,
                 sizeof now, optimizer->caller)) {
        optimizer->has_failed = optimizer->has_ended = true;
        return;
    }
    optimum->history[optimum->history_count++] = now;
    optimum->nrmse = now.nrmse;
    copy_values(&optimum->waveform, &optimizer->trial);
    if (now.nrmse < optimizer->asked->goal) {
        end_search(optimizer, ENDING_GOAL);
    } else if (now.nrmse < NEGLIGIBLE_ERROR) {
        end_search(optimizer, ENDING_CONVERGED);
    }
}

/* Makes the trial a copy of the current waveform that is within the limits, and simulates it. */
static LimitDistances try_within_limits(Optimizer *optimizer)
{
    copy_values(&optimizer->trial, &optimizer->current);
    const LimitDistances distances =
        pulse_variables_enforce(&optimizer->variables, &optimizer->trial);
    optimizer->must_finish = optimizer->optimum->history_count > 0;
    if (simulate(optimizer)) {
        keep_if_best(optimizer);
    }
    optimizer->must_finish = false;
    return distances;
}

/* The search starts within the limits, and a little aside: no derivative leads away from a pulse of
 * zeros, nor from a real one to the complex one that a symmetric problem may need. */
static void start_search(Optimizer *optimizer)
{
    PulseVariables *variables = &optimizer->variables;
    pulse_variables_set_origin(variables, &optimizer->current);
    try_within_limits(optimizer);
    copy_values(&optimizer->current, &optimizer->trial);
    const double share = variables->rf.norm > 0 ? 0.02 : 0.2;
    pulse_variables_disturb(variables, share * fmin(sqrt(optimizer->derivatives.loss), 1),
                            &optimizer->current);
}

/* False if it evaluated nothing. */
static bool run_stage(Optimizer *optimizer, size_t length)
{
    const double loss = optimizer->derivatives.loss;
    optimizer->stage =
        (SearchRound){optimizer->optimum->evaluations + length, 0.3 * fmin(sqrt(loss), 2),
                      .merit = INFINITY, .loss = INFINITY};
    pulse_variables_set_origin(&optimizer->variables, &optimizer->current);
    if (!minimize(stage_function, optimizer, optimizer->variables.count, optimizer->caller)) {
        optimizer->has_failed = true;
    }
    return !optimizer->has_failed && isfinite(optimizer->stage.merit);
}

static void search(Optimizer *optimizer)
{
    const Optimum *optimum = optimizer->optimum;
    start_search(optimizer);
    optimizer->stage_goal = optimizer->asked->goal;
    for (size_t length = FIRST_STAGE, idle = 0; may_go_on(optimizer);
         length = smaller_of(length * 3 / 2, LONGEST_STAGE)) {
        const double best = optimum->nrmse * optimum->nrmse * optimizer->error.target_power;
        if (!run_stage(optimizer, length)) {
            return;
        }
        pulse_variables_update(&optimizer->variables, &optimizer->current);
        const LimitDistances distances = try_within_limits(optimizer);
        const double free_loss = optimizer->stage.loss, loss = optimizer->derivatives.loss;
        const double gain = best - loss, cost = loss - free_loss; /* of keeping the limits */
        if (cost > fmax(gain / 4, LEAST_GAIN * loss)) {
            pulse_variables_stiffen(&optimizer->variables, distances, cost > 0.3 * loss ? 10 : 3);
        }
        if (milestone(optimizer, free_loss).nrmse <= optimizer->stage_goal) {
            optimizer->stage_goal *= fmin(sqrt(free_loss / loss), 0.99);
        }
        const bool is_idle =
            gain < LEAST_GAIN * best && (cost < 10 * LEAST_GAIN * loss || length == LONGEST_STAGE);
        idle = is_idle ? idle + 1 : 0;
        if (idle == IDLE_STAGES) {
            end_search(optimizer, ENDING_CONVERGED);
        }
    }
}

static bool select_spins(Optimizer *optimizer, Report *report)
{
    const Spins *all = optimizer->asked->problem->spins;
    const ProfileError *error = &optimizer->error;
    if (error->count == grid_voxels(&all->grid)) {
        return true;
    }
    size_t *voxels = allocate(error->count, sizeof *voxels, report);
    for (size_t i = 0; voxels && i < error->count; i++) {
        voxels[i] = error->voxels[i].voxel;
    }
    const bool ok = voxels && spins_select(&optimizer->spins, all, voxels, error->count, report);
    optimizer->problem.spins = &optimizer->spins;
    free(voxels);
    return ok;
}

static bool prepare(Optimizer *optimizer, Report *report)
{
    const Optimization *asked = optimizer->asked;
    Waveform *start = &optimizer->start;
    optimizer->problem = *asked->problem;
    optimizer->problem.waveform = start;
    if (!(asked->varies_gradient ? gradient_steps : waveform_copy)(start, asked->problem->waveform,
                                                                   report) ||
        !profile_error_create(&optimizer->error, &asked->target, asked->problem, report) ||
        !select_spins(optimizer, report) ||
        !pulse_variables_create(&optimizer->variables, &optimizer->problem, &optimizer->error,
                                &asked->limits, asked->varies_gradient, report) ||
        !waveform_copy(&optimizer->trial, start, report) ||
        !waveform_copy(&optimizer->current, start, report) ||
        !waveform_copy(&optimizer->optimum->waveform, start, report)) {
        return false;
    }
    Derivatives *derivatives = &optimizer->derivatives;
    derivatives->b1 = allocate(start->count * start->channels, sizeof *derivatives->b1, report);
    derivatives->gradient = allocate(3 * start->count, sizeof(double), report);
    if (asked->varies_gradient) {
        optimizer->gradient = allocate(3 * start->count, sizeof(double), report);
    }
    if (!derivatives->b1 || !derivatives->gradient ||
        (asked->varies_gradient && !optimizer->gradient)) {
        return false;
    }
    Execution execution = asked->execution;
    execution.is_reused = true;
    optimizer->plan = plan_create(optimizer->engine, &optimizer->problem, &execution, report);
    return optimizer->plan != NULL;
}

static void optimizer_free(Optimizer *optimizer)
{
    plan_free(optimizer->plan);
    waveform_free(&optimizer->start);
    free(optimizer->gradient);
    profile_error_free(&optimizer->error);
    spins_free(&optimizer->spins);
    waveform_free(&optimizer->trial);
    waveform_free(&optimizer->current);
    free(optimizer->derivatives.b1);
    free(optimizer->derivatives.gradient);
    pulse_variables_free(&optimizer->variables);
}

bool optimize(Engine *engine, const Optimization *optimization, Optimum *optimum, Report *report)
{
    Optimizer optimizer = {.engine = engine,
                           .asked = optimization,
                           .optimum = optimum,
                           .caller = report,
                           .report = {.on_warning = on_engine_warning,
                                      .on_progress = on_engine_progress,
                                      .user = &optimizer},
                           .start_time = clock_seconds()};
    spins_init(&optimizer.spins);
    const bool is_prepared = minimize_check_built(report) && prepare(&optimizer, report);
    if (is_prepared) {
        search(&optimizer);
        plan_details(optimizer.plan, &optimum->details);
    }
    optimizer_free(&optimizer);
    return is_prepared && !optimizer.has_failed && optimum->history_count > 0;
}

void optimum_free(Optimum *optimum)
{
    waveform_free(&optimum->waveform);
    free(optimum->history);
    facts_free(&optimum->details);
    *optimum = (Optimum){0};
}
