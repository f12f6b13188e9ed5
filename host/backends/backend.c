#include "backends/backend.h"

#include "model/memory.h"
#include "model/number.h"
#include "reference/adjoint.h"
#include "reference/reference.h"
#include "system/processors.h"

#include <string.h>

/* Steps in a tile of the reference. A signal is added up after each tile, so its tiles are longer.
 */
enum { REFERENCE_TILE = 1 << 16, REFERENCE_SIGNAL_TILE = 1 << 21 };

/* Each thread on a device has buffers of its own there. */
enum { MOST_DEVICE_THREADS = 8, DEVICE_MEMORY_PER_THREAD = 512 << 20 };

static bool reference_encode(Encoding *encoding, Report *report)
{
    (void)report;
    const Waveform *waveform = encoding->problem->waveform;
    encoding->arithmetic = ARITHMETIC_DOUBLE;
    encoding->sum_count = waveform->count * (2 * waveform->channels + 3);
    return true;
}

static bool reference_open(Solver *solver, Report *report)
{
    const Problem *problem = solver->encoding->problem;
    const size_t samples = problem->waveform->count;
    solver->tile_size =
        divide_up(problem->signal ? REFERENCE_SIGNAL_TILE : REFERENCE_TILE, samples);
    return !solver->encoding->options.is_adjoint ||
           reserve(&solver->states, &solver->state_capacity, REFERENCE_SCRATCH * samples,
                   sizeof(double), report);
}

static size_t reference_threads(const Device *device, size_t tiles)
{
    (void)device;
    return tiles > 1 ? smaller_of(processor_count(), tiles) : 1;
}

static bool reference_forward(Solver *solver, const Tile *tile, Report *report)
{
    (void)report;
    reference_run(solver->encoding->problem, tile);
    return true;
}

/* Its sums are the derivatives themselves: those by RF, then those by the gradients. */
static size_t rf_sums(const Encoding *encoding)
{
    return 2 * encoding->problem->waveform->count * encoding->problem->waveform->channels;
}

static bool reference_backward(Solver *solver, const Tile *tile, double *sums, Report *report)
{
    (void)report;
    double *by_gradient = sums + rf_sums(solver->encoding);
    reference_differentiate(solver->encoding->problem, tile, solver->states,
                            &(Derivatives){(double complex *)sums, by_gradient, 0});
    return true;
}

static void reference_derive(const Encoding *encoding, const Derivatives *derivatives)
{
    const double *sums = encoding->total;
    const size_t rf = rf_sums(encoding);
    for (size_t i = 0; i < rf; i += 2) {
        derivatives->b1[i / 2] += CMPLX(sums[i], sums[i + 1]);
    }
    for (size_t i = rf; i < encoding->sum_count; i++) {
        derivatives->gradient[i - rf] += sums[i];
    }
}

/* It plays each repetition, as a check on the powers, while that takes moments. */
const Backend reference_backend = {"reference",        200000,
                                   reference_encode,   reference_open,
                                   reference_threads,  reference_forward,
                                   reference_backward, reference_derive};

static bool opencl_encode(Encoding *encoding, Report *report)
{
    const Problem *problem = encoding->problem;
    const Bounds *bounds = encoding->bounds;
    const Device *device = encoding->processor->device;
    KernelPlan *plan = &encoding->plan;
    Tape *tape = &encoding->tape;
    bool ok = false;
    if (encoding->options.is_adjoint) {
        ok = tape->plan.ops ? tape_update(tape, problem, bounds, report)
                            : tape_make(tape, problem, bounds, encoding->options, device, report);
        plan = &tape->plan;
        encoding->sum_count = ok ? tape_sum_count(tape) : 0;
    } else {
        plan->options.error_budget = encoding->options.error_budget;
        plan->options.is_shortcut = encoding->options.is_shortcut;
        ok = plan->ops ? kernel_plan_update(plan, problem, bounds, report)
                       : direct_plan_with(plan, problem, bounds, encoding->options, device, report);
    }
    encoding->arithmetic = plan->variant.arithmetic;
    return ok;
}

static bool opencl_open(Solver *solver, Report *report)
{
    const Encoding *encoding = solver->encoding;
    Device *device = encoding->processor->device;
    bool ok = false;
    if (encoding->options.is_adjoint) {
        ok = solver->adjoint
                 ? adjoint_refresh(solver->adjoint, report)
                 : (solver->adjoint = adjoint_open(device, &encoding->tape, report)) != NULL;
        solver->tile_size = ok ? adjoint_tile_size(solver->adjoint) : 0;
    } else {
        ok = direct_open_or_refresh(&solver->direct, device, &encoding->plan, report);
        solver->tile_size = ok ? direct_tile_size(solver->direct) : 0;
    }
    return ok;
}

/* While the device computes one thread's tile, the others upload, widen, solve and write theirs. */
static size_t opencl_threads(const Device *device, size_t tiles)
{
    if (tiles <= 2) {
        return 1;
    }
    const size_t most = smaller_of(MOST_DEVICE_THREADS, device->memory / DEVICE_MEMORY_PER_THREAD);
    return larger_of(smaller_of(smaller_of(processor_count(), tiles), most), 2);
}

static bool opencl_forward(Solver *solver, const Tile *tile, Report *report)
{
    return solver->encoding->options.is_adjoint ? adjoint_forward(solver->adjoint, tile, report)
                                                : direct_run(solver->direct, tile, report);
}

static bool opencl_backward(Solver *solver, const Tile *tile, double *sums, Report *report)
{
    return adjoint_backward(solver->adjoint, tile->values, sums, report);
}

static void opencl_derive(const Encoding *encoding, const Derivatives *derivatives)
{
    tape_derivatives(&encoding->tape, encoding->total, derivatives);
}

const Backend opencl_backend = {
    "opencl",     0, opencl_encode, opencl_open, opencl_threads, opencl_forward, opencl_backward,
    opencl_derive};

bool encoding_clear(Encoding *encoding, Report *report)
{
    if (!reserve(&encoding->total, &encoding->total_capacity, encoding->sum_count, sizeof(double),
                 report)) {
        return false;
    }
    memset(encoding->total, 0, encoding->sum_count * sizeof(double));
    return true;
}

void solver_close(Solver *solver)
{
    direct_close(solver->direct);
    adjoint_close(solver->adjoint);
    free(solver->states);
    *solver = (Solver){solver->encoding, .tile_size = 0};
}

void encoding_free(Encoding *encoding)
{
    kernel_plan_free(&encoding->plan);
    tape_free(&encoding->tape);
    free(encoding->total);
    *encoding = (Encoding){encoding->processor, encoding->problem, encoding->bounds,
                           .options = encoding->options};
}
