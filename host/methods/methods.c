#include "methods/method.h"

#include "model/memory.h"
#include "model/number.h"
#include "opencl/tables.h"

extern const Method interpolation_method, factoring_method;

static const Method *const methods[] = {&interpolation_method, &factoring_method};

/* Another method must be expected to beat direct by this factor, as the cost model is rough. */
static const double GAIN = 1.5;

/* Bringing a voxel's values to the host and storing them, by any method. */
static const double STORE_SECONDS = 6 * HOST_SECONDS;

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

const Method direct_method = {"direct", .takes_any_spins = true, .open = direct_state,
                              .fill = direct_fill, .close = keep};

bool method_choose(const MethodRequest *request, ChosenMethod *chosen, Report *report)
{
    const double store = STORE_SECONDS + 3 * device_costs(request->device).transfer;
    const double direct = request->spins * (method_spin_seconds(request) + store);
    double seconds = direct / GAIN - (double)request->voxels * store;
    *chosen = (ChosenMethod){&direct_method, NULL, 1};
    bool ok = true;
    for (size_t i = 0; ok && i < COUNT_OF(methods); i++) {
        const double to_beat = seconds;
        void *tables = allocate(1, methods[i]->size, report);
        ok = tables && methods[i]->estimate(request, tables, &seconds, report);
        const bool is_quicker = ok && seconds < to_beat;
        free(is_quicker ? chosen->tables : tables);
        if (is_quicker) {
            chosen->method = methods[i];
            chosen->tables = tables;
            chosen->share = (seconds + (double)request->voxels * store) / direct;
        }
    }
    return ok;
}

void method_free_tables(const Method *method, void *tables)
{
    if (tables) {
        method->release(tables);
    }
    free(tables);
}

double method_spin_seconds(const MethodRequest *request)
{
    const KernelPlan *plan = request->plan;
    return (double)(plan->steps + 2 * plan->precessions) * device_costs(request->device).step *
           device_step_cost(request->device, plan->variant.arithmetic);
}

size_t method_capacity(const MethodRequest *request)
{
    size_t least = SIZE_MAX;
    for (size_t p = 0; p < request->processor_count; p++) {
        least = smaller_of(least, table_capacity(request->processors[p].device));
    }
    return least;
}

/* The least is a small part of what the promise leaves beyond any budget. The most keeps real
 * errors, which are several times below their bound, clear of what the spot check allows. */
double method_tolerance(const MethodRequest *request, double rounding)
{
    return fmin(fmax(request->error_budget - rounding, 2e-6), 4e-5) / request->magnification;
}
