/* Interpolation and factoring as rows of the table of methods. */
#include "model/memory.h"
#include "model/number.h"
#include "opencl/composer.h"
#include "opencl/evaluator.h"
#include "shortcuts/factoring.h"
#include "shortcuts/interpolation.h"
#include "shortcuts/method.h"

static bool applies(const MethodRequest *request)
{
    const Simulation *simulation = &request->simulation;
    return simulation->problem->record == RECORD_END && !simulation->problem->signal &&
           !simulation->plan->variant.is_general;
}

static size_t least_capacity(const MethodRequest *request, size_t (*capacity)(const Device *))
{
    size_t least = SIZE_MAX;
    for (size_t p = 0; p < request->processor_count; p++) {
        least = smaller_of(least, capacity(request->processors[p].device));
    }
    return least;
}

static double interpolation_cost(const MethodRequest *request)
{
    return applies(request) ? (double)request->voxels * COST_PER_VOXEL : INFINITY;
}

static void release_interpolant(void *tables)
{
    interpolant_free(tables);
    free(tables);
}

static bool prepare_interpolant(const MethodRequest *request, double affordable, void **tables,
                                Report *report)
{
    Interpolant *interpolant = allocate(1, sizeof *interpolant, report);
    const bool ok = interpolant &&
                    interpolant_fit(interpolant, request->simulation, request->voxels, affordable,
                                    least_capacity(request, evaluator_capacity), report);
    *tables = ok && interpolant->values ? interpolant : NULL;
    if (interpolant && !*tables) {
        release_interpolant(interpolant);
    }
    return ok;
}

static void *open_evaluator(Solver *solver, const void *tables, size_t *tile_size, Report *report)
{
    Evaluator *evaluator = evaluator_open(solver->encoding->processor->device, tables, report);
    *tile_size = evaluator ? evaluator_tile_size(evaluator) : 0;
    return evaluator;
}

static bool evaluate(void *state, const Tile *tile, Report *report)
{
    return evaluator_run(state, tile, report);
}

static void close_evaluator(void *state)
{
    evaluator_close(state);
}

const Method interpolation_method = {
    "interpolation",     false,          interpolation_cost, prepare_interpolant,
    release_interpolant, open_evaluator, evaluate,           close_evaluator};

static double find_factors(const MethodRequest *request, Factors *factors)
{
    return factors_find(factors, request->simulation, request->voxels,
                        least_capacity(request, composer_capacity));
}

static double factoring_cost(const MethodRequest *request)
{
    Factors factors;
    return applies(request) ? find_factors(request, &factors) : INFINITY;
}

static void release_factors(void *tables)
{
    factors_free(tables);
    free(tables);
}

static bool prepare_factors(const MethodRequest *request, double affordable, void **tables,
                            Report *report)
{
    (void)affordable;
    Factors *factors = allocate(1, sizeof *factors, report);
    const bool ok = factors && isfinite(find_factors(request, factors)) &&
                    factors_tabulate(factors, request->simulation, report);
    *tables = ok ? factors : NULL;
    if (factors && !ok) {
        release_factors(factors);
    }
    return ok;
}

static void *open_composer(Solver *solver, const void *tables, size_t *tile_size, Report *report)
{
    Composer *composer = composer_open(solver->encoding->processor->device, tables, report);
    *tile_size = composer ? composer_tile_size(composer) : 0;
    return composer;
}

static bool compose(void *state, const Tile *tile, Report *report)
{
    return composer_run(state, tile, report);
}

static void close_composer(void *state)
{
    composer_close(state);
}

const Method factoring_method = {"factoring",     false,         factoring_cost, prepare_factors,
                                 release_factors, open_composer, compose,        close_composer};
