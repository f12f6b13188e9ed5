#include "shortcuts/method.h"

extern const Method interpolation_method, factoring_method;

static const Method *const methods[] = {&direct_method, &interpolation_method, &factoring_method};

/* Another method must be expected to beat direct by this factor, as the cost model is rough. */
static const double GAIN = 2;

static double direct_cost(const MethodRequest *request)
{
    return request->spins * (simulation_steps(request->simulation) + COST_PER_VOXEL);
}

static void *direct_state(Solver *solver, const void *tables, size_t *tile_size, Report *report)
{
    (void)tables;
    const bool ok = solver->encoding->processor->backend->open(solver, report);
    *tile_size = solver->tile_size;
    return ok ? solver : NULL;
}

static bool direct_fill(void *state, const Tile *tile, Report *report)
{
    Solver *solver = state;
    return solver->encoding->processor->backend->run(solver, tile, report);
}

/* The solver stays open for the next values. */
static void keep(void *state)
{
    (void)state;
}

const Method direct_method = {"direct", true,         direct_cost, NULL,
                              keep,     direct_state, direct_fill, keep};

bool method_next(const MethodRequest *request, Candidate *candidate)
{
    const double most = direct_cost(request) / GAIN;
    *candidate = (Candidate){NULL, most, most, candidate->tried};
    unsigned chosen = 0;
    for (unsigned i = 0; i < COUNT_OF(methods); i++) {
        const double cost = candidate->tried >> i & 1U ? INFINITY : methods[i]->cost(request);
        candidate->affordable = fmin(candidate->affordable, fmax(cost, candidate->cost));
        if (cost < candidate->cost) {
            candidate->method = methods[i];
            candidate->cost = cost;
            chosen = 1U << i;
        }
    }
    candidate->tried |= chosen;
    return candidate->method != NULL;
}
