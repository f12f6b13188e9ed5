#include "engine/shortcut.h"

#include "model/number.h"
#include "shortcuts/factoring.h"
#include "shortcuts/interpolation.h"

/* A shortcut must be expected to save this much, as the cost model is rough. */
static const double GAIN = 2;

/* Start from {0}; at most one of the two gets values. */
typedef struct {
    Interpolant interpolant;
    Factors factors;
} Tables;

/* Making tables takes an unknown time, so it shows no progress; it can still be cancelled. */
typedef struct {
    Report *caller;
    double fraction;
} Pause;

static bool on_paused_progress(void *user, double fraction)
{
    (void)fraction;
    const Pause *pause = user;
    return report_progress(pause->caller, pause->fraction);
}

/* The cost of factoring is known beforehand, so interpolation has that to beat. */
static bool make_tables(const Worker *workers, size_t count, Simulation simulation, size_t voxels,
                        Tables *tables, Report *report)
{
    size_t node_room = SIZE_MAX;
    size_t factor_room = SIZE_MAX;
    for (size_t i = 0; i < count; i++) {
        node_room = smaller_of(node_room, evaluator_capacity(workers[i].device));
        factor_room = smaller_of(factor_room, composer_capacity(workers[i].device));
    }
    const double direct = (double)voxels * (simulation_steps(simulation) + COST_PER_VOXEL);
    const double factoring = factors_find(&tables->factors, simulation, voxels, factor_room);
    return interpolant_fit(&tables->interpolant, simulation, voxels, fmin(direct / GAIN, factoring),
                           node_room, report) &&
           (tables->interpolant.values || factoring > direct / GAIN ||
            factors_tabulate(&tables->factors, simulation, report));
}

static bool evaluate(Worker *workers, size_t count, const Tables *tables, VoxelRange range,
                     Result *result, Report *own, Report *report)
{
    bool ok = true;
    for (Worker *worker = workers; ok && worker < workers + count; worker++) {
        ok =
            tables->interpolant.values
                ? (worker->evaluator = evaluator_open(worker->device, &tables->interpolant, own)) !=
                      NULL
                : (worker->composer = composer_open(worker->device, &tables->factors, own)) != NULL;
    }
    if (ok && !crew_run(workers, count, range, result, report)) {
        ok = report_failed(report_set(own, report->status, "%s", report->message));
    }
    for (Worker *worker = workers; worker < workers + count; worker++) {
        evaluator_close(worker->evaluator);
        composer_close(worker->composer);
        worker->evaluator = NULL;
        worker->composer = NULL;
    }
    return ok;
}

bool shortcut_run(Worker *workers, size_t count, VoxelRange range, Result *result, Shortcut *taken,
                  Report *report)
{
    const Solver *solver = &workers->pipeline.play;
    if (!solver->direct || solver->plan.variant.is_general || !workers->pipeline.is_plain ||
        solver->problem.record != RECORD_END || solver->problem.signal || range.count == 0) {
        return true;
    }
    const Bounds bounds = bounds_of(&solver->problem);
    const Simulation simulation = {&solver->problem, &bounds, &solver->plan, workers->device,
                                   solver->direct};
    Pause pause = {report, 0};
    Report own = {.on_progress = on_paused_progress, .user = &pause};
    Tables tables = {0};
    double error = NAN;
    bool ok = make_tables(workers, count, simulation, range.count, &tables, &own);
    if (ok && (tables.interpolant.values || tables.factors.maps)) {
        pause.fraction = 1;
        ok = evaluate(workers, count, &tables, range, result, &own, report) &&
             shortcut_verify(simulation, result, range.first, range.count, &error, &own);
    }
    if (ok && error <= VERIFIED_ERROR) {
        *taken = (Shortcut){tables.interpolant.values ? "interpolation" : "factoring", error};
    }
    interpolant_free(&tables.interpolant);
    factors_free(&tables.factors);

    /* Another device may still do the range directly. */
    const bool has_spare =
        own.status == BLOCHCL_SYSTEM_FAILURE && workers[count - 1].device != workers->device;
    if (!ok && !has_spare) {
        return report_failed(report_set(report, own.status, "%s", own.message));
    }
    if (!ok) {
        report_warn(report, "%s. The run goes on without interpolation or factoring", own.message);
        report->status = BLOCHCL_OK;
        for (size_t i = 0; i < count; i++) {
            workers[i].failed = true; /* any of them may have */
        }
    }
    return true;
}
