/* The result is a smooth function of each swept parameter, so a coarse grid of nodes can stand for
 * a fine one. Nothing here depends on the kind of pulse. */
#include "methods/method.h"
#include "methods/nodes.h"
#include "model/memory.h"
#include "model/number.h"
#include "opencl/evaluator.h"

typedef struct {
    NodeSpins view;
    Nodes nodes[MAX_AXES]; /* a count of 0 keeps the user's points */
    Interpolant interpolant;
} NodeGrid;

static size_t nodes_along(const NodeGrid *fit, size_t a)
{
    return fit->nodes[a].count ? fit->nodes[a].count : fit->interpolant.grid->axes[a].length;
}

/* Infinite if the nodes do not fit the device. */
static double seconds_for(const NodeGrid *fit, const MethodRequest *request)
{
    const DeviceCosts costs = device_costs(request->device);
    const Grid *grid = fit->interpolant.grid;
    const double components = (double)fit->interpolant.components;
    double share = 1; /* of the voxels, that the array has before each product */
    double seconds = PROGRAM_SECONDS + 10 * costs.launch;
    for (size_t a = grid->rank; a-- > 0;) {
        const double length = (double)grid->axes[a].length;
        seconds += (double)fit->nodes[a].count *
                   ((double)request->voxels * share * components * costs.product +
                    length * 4 * HOST_SECONDS);
        share *= (double)nodes_along(fit, a) / length;
    }
    const double nodes = share * (double)grid_voxels(grid);
    const bool fits = share < 1 && nodes * components <= (double)method_capacity(request);
    return fits ? seconds + nodes * (method_spin_seconds(request) + 40 * HOST_SECONDS) : INFINITY;
}

/* A propagator does not depend on the start. Spins that start at equilibrium are in proportion to
 * M0, so a map of it needs no nodes. */
static void start_fit(NodeGrid *fit, const MethodRequest *request)
{
    const Problem *problem = request->problem;
    fit->interpolant = (Interpolant){&problem->spins->grid, .unit = request->plan->unit,
                                     .components = quantity_components(problem->quantity)};
    node_spins_init(&fit->view, problem, request->bounds);
    Field *fields = fit->view.spins.fields;
    if (problem->quantity == QUANTITY_PROPAGATOR) {
        fields[PARAM_M0] = fields[PARAM_MX] = fields[PARAM_MY] = fields[PARAM_MZ] = (Field){0};
    } else if (!problem->spins->has_initial && fields[PARAM_M0].values) {
        fit->interpolant.m0 = &problem->spins->fields[PARAM_M0];
        fields[PARAM_M0] = (Field){.constant = fit->interpolant.unit};
    }
}

static bool find_nodes(NodeGrid *fit, const MethodRequest *request, size_t swept, Report *report)
{
    const Problem *problem = request->problem;
    const KernelPlan *plan = request->plan;
    NodeSearch search = {problem, request->bounds, &plan->terms,
                         nodes_start(problem, request->bounds, plan->unit),
                         method_tolerance(request, plan->rounding) / (double)larger_of(swept, 1)};
    const unsigned freedoms =
        MAY_STRETCH | (problem->quantity == QUANTITY_MAGNETIZATION ? MAY_SLOPE : 0);
    for (size_t a = 0; a < problem->spins->grid.rank; a++) {
        const int param = swept_param(&fit->view.spins, a);
        const size_t length = problem->spins->grid.axes[a].length;
        Nodes *nodes = &fit->nodes[a];
        *nodes = (Nodes){.count = param == NO_PARAM};
        if (param >= 0 && !nodes_find(&search, param, freedoms, nodes, report)) {
            return false;
        }
        if (nodes->count > smaller_of(length * 4 / 5, method_capacity(request) / length)) {
            nodes->count = 0;
        } else if (nodes->count) {
            nodes_accept(&search, nodes);
        }
    }
    return true;
}

static bool estimate(const MethodRequest *request, void *tables, double *seconds, Report *report)
{
    const Problem *problem = request->problem;
    const size_t rank = problem->spins->grid.rank;
    NodeGrid *fit = tables;
    start_fit(fit, request);
    size_t swept = 0;
    for (size_t a = 0; a < rank; a++) {
        swept += swept_param(&fit->view.spins, a) >= 0;
    }
    if (problem->record != RECORD_END || problem->signal ||
        !nodes_are_worth_finding(problem, swept, *seconds - PROGRAM_SECONDS)) {
        return true;
    }
    if (!find_nodes(fit, request, swept, report)) {
        return false;
    }
    for (size_t a = rank; a-- > 0;) {
        const double with = seconds_for(fit, request);
        const size_t count = fit->nodes[a].count;
        fit->nodes[a].count = 0;
        fit->nodes[a].count = seconds_for(fit, request) < with ? 0 : count;
    }
    *seconds = fmin(*seconds, seconds_for(fit, request));
    return true;
}

static double complex linear_phase(const Nodes *nodes, double x)
{
    return CMPLX(cos(nodes->slope * x), -sin(nodes->slope * x));
}

/* Makes axis a of the view a sweep of its nodes, and gives their phases where there are any. */
static bool place_nodes(NodeGrid *fit, size_t a, NodeAxis *axis, double complex **phases,
                        Report *report)
{
    const Nodes *nodes = &fit->nodes[a];
    const size_t length = fit->view.spins.grid.axes[a].length;
    axis->nodes = nodes_along(fit, a);
    if (!nodes->count) {
        return true;
    }
    if (nodes->scaling.half == 0) { /* nothing changes along it */
        fit->view.spins.grid.axes[a].length = 1;
        axis->weights = allocate(length, sizeof *axis->weights, report);
        for (size_t i = 0; axis->weights && i < length; i++) {
            axis->weights[i] = 1;
        }
        return axis->weights != NULL;
    }
    const Field *field = &fit->view.spins.fields[nodes->scaling.param];
    if ((axis->weights = nodes_weights(nodes, field, report)) == NULL ||
        (axis->phase = allocate(length, sizeof *axis->phase, report)) == NULL ||
        (*phases = allocate(nodes->count, sizeof **phases, report)) == NULL) {
        return false;
    }
    for (size_t i = 0; i < length; i++) {
        axis->phase[i] = linear_phase(nodes, nodes_x_of(nodes, field->values[i]));
    }
    for (size_t k = 0; k < nodes->count; k++) {
        (*phases)[k] = linear_phase(nodes, nodes_x(nodes, k));
    }
    return node_spins_sweep(&fit->view, a, nodes, report);
}

static bool simulate_nodes(NodeGrid *fit, double complex *const *phases, Direct *direct,
                           Report *report)
{
    Interpolant *interpolant = &fit->interpolant;
    const Spins *spins = &fit->view.spins;
    const size_t components = interpolant->components;
    const size_t count = interpolant->nodes = grid_voxels(&spins->grid);
    const size_t block = smaller_of(count, direct_tile_size(direct));
    interpolant->values = allocate(count * components, sizeof(float), report);
    double *values = allocate(block * components, sizeof *values, report);
    bool ok = interpolant->values && values;
    for (size_t first = 0; ok && first < count; first += block) {
        const Tile tile = {spins, first, smaller_of(block, count - first), values, NULL};
        ok = direct_run(direct, &tile, report);
        for (size_t i = 0; ok && i < tile.count; i++) {
            size_t index[MAX_AXES];
            grid_locate(&spins->grid, first + i, index);
            double *value = values + i * components;
            double complex mxy = CMPLX(value[0], value[1]);
            for (size_t a = 0; a < spins->grid.rank; a++) {
                mxy *= phases[a] ? conj(phases[a][index[a]]) : 1;
            }
            value[0] = creal(mxy);
            value[1] = cimag(mxy);
            for (size_t c = 0; c < components; c++) {
                interpolant->values[c * count + first + i] = (float)(value[c] / interpolant->unit);
            }
        }
    }
    free(values);
    return ok;
}

static bool prepare(const MethodRequest *request, void *tables, Report *report)
{
    NodeGrid *fit = tables;
    const size_t rank = fit->interpolant.grid->rank;
    double complex *phases[MAX_AXES] = {NULL};
    bool ok = true;
    for (size_t a = 0; ok && a < rank; a++) {
        ok = place_nodes(fit, a, &fit->interpolant.axes[a], &phases[a], report);
    }
    ok = ok && simulate_nodes(fit, phases, request->direct, report);
    for (size_t a = 0; a < rank; a++) {
        free(phases[a]);
    }
    node_spins_free(&fit->view);
    return ok;
}

static size_t count_nodes(const void *tables)
{
    const NodeGrid *fit = tables;
    size_t count = 1;
    for (size_t a = 0; a < fit->interpolant.grid->rank; a++) {
        count *= nodes_along(fit, a);
    }
    return count;
}

static void release(void *tables)
{
    interpolant_free(&((NodeGrid *)tables)->interpolant);
}

static void *open_evaluator(Solver *solver, const void *tables, size_t *tile_size, Report *report)
{
    Evaluator *evaluator = evaluator_open(solver->encoding->processor->device,
                                          &((const NodeGrid *)tables)->interpolant, report);
    *tile_size = evaluator ? evaluator_tile_size(evaluator) : 0;
    return evaluator;
}

static bool fill(void *state, const Tile *tile, Report *report)
{
    return evaluator_run(state, tile, report);
}

static void close_evaluator(void *state)
{
    evaluator_close(state);
}

const Method interpolation_method = {"interpolation", false,      sizeof(NodeGrid), estimate,
                                     prepare,         release,    open_evaluator,   fill,
                                     close_evaluator, count_nodes};
