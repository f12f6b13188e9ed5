#include "shortcuts/interpolation.h"

#include "model/memory.h"
#include "model/number.h"
#include "shortcuts/nodes.h"

static const double COST_PER_PRODUCT = 0.06; /* one multiply-add of the evaluation */
static const double COST_PER_NODE = 100;     /* on the host */
static const double COST_PER_WEIGHT = 10;
static const double COST_PER_BOUND = 1000; /* for each sample and axis */

typedef struct {
    Simulation simulation;
    NodeSpins view;
    Nodes nodes[MAX_AXES]; /* a count of 0 keeps the user's points */
    const Field *scale;
    size_t components, capacity;
    double voxels;
} NodeGrid;

static size_t nodes_along(const NodeGrid *fit, size_t a)
{
    return fit->nodes[a].count ? fit->nodes[a].count
                               : fit->simulation.problem->spins->grid.axes[a].length;
}

/* Infinite if the nodes do not fit the device. */
static double cost_of(const NodeGrid *fit)
{
    const Grid *grid = &fit->simulation.problem->spins->grid;
    double share = 1; /* of the voxels, that the array has before each product */
    double cost = 0;
    for (size_t a = grid->rank; a-- > 0;) {
        const double length = (double)grid->axes[a].length;
        const double nodes = (double)fit->nodes[a].count;
        cost += fit->voxels * share * nodes * (double)fit->components * COST_PER_PRODUCT +
                length * nodes * COST_PER_WEIGHT;
        share *= (double)nodes_along(fit, a) / length;
    }
    const double nodes = share * (double)grid_voxels(grid);
    const bool fits = share < 1 && nodes * (double)fit->components <= (double)fit->capacity;
    return fits ? cost + nodes * (simulation_steps(fit->simulation) + COST_PER_NODE) +
                      fit->voxels * COST_PER_VOXEL
                : INFINITY;
}

static bool choose_nodes(NodeGrid *fit, Report *report)
{
    const Simulation simulation = fit->simulation;
    const Spins *spins = &fit->view.spins;
    size_t swept = 0;
    for (size_t a = 0; a < spins->grid.rank; a++) {
        swept += swept_param(spins, a) >= 0;
    }
    /* A spin echo's Mz has four times the error of β. */
    const double gain = simulation.problem->quantity == QUANTITY_PROPAGATOR ? 4 : 1;
    NodeSearch search = {simulation.problem, simulation.bounds, &simulation.plan->terms,
                         nodes_start(simulation.problem, simulation.bounds, simulation.plan->unit),
                         TRUNCATION_ERROR / gain / (double)larger_of(swept, 1)};
    const unsigned freedoms = MAY_STRETCH | (gain == 1 ? MAY_SLOPE : 0);
    for (size_t a = 0; a < spins->grid.rank; a++) {
        const int param = swept_param(spins, a);
        const size_t length = spins->grid.axes[a].length;
        Nodes *nodes = &fit->nodes[a];
        *nodes = (Nodes){.count = param == NO_PARAM};
        if (param >= 0 && !nodes_find(&search, param, freedoms, nodes, report)) {
            return false;
        }
        if (nodes->count > smaller_of(length * 4 / 5, fit->capacity / length)) {
            nodes->count = 0;
        } else if (nodes->count) {
            nodes_accept(&search, nodes);
        }
    }
    for (size_t a = spins->grid.rank; a-- > 0;) {
        const double cost = cost_of(fit);
        const size_t count = fit->nodes[a].count;
        fit->nodes[a].count = 0;
        fit->nodes[a].count = cost_of(fit) < cost ? 0 : count;
    }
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

static bool simulate_nodes(const NodeGrid *fit, double complex *const *phases,
                           Interpolant *interpolant, Report *report)
{
    const Spins *spins = &fit->view.spins;
    const size_t components = fit->components;
    const size_t count = interpolant->nodes = grid_voxels(&spins->grid);
    const size_t block = smaller_of(count, direct_tile_size(fit->simulation.direct));
    interpolant->values = allocate(count * components, sizeof(float), report);
    double *values = allocate(block * components, sizeof *values, report);
    bool ok = interpolant->values && values;
    for (size_t first = 0; ok && first < count; first += block) {
        const Tile tile = {spins, first, smaller_of(block, count - first), values, NULL};
        ok = direct_run(fit->simulation.direct, &tile, report);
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

bool interpolant_fit(Interpolant *interpolant, Simulation simulation, size_t voxels,
                     double affordable, size_t capacity, Report *report)
{
    const Problem *problem = simulation.problem;
    NodeGrid fit = {simulation, .components = quantity_components(problem->quantity),
                    .capacity = capacity, .voxels = (double)voxels};
    const Grid *grid = &problem->spins->grid;
    if (COST_PER_BOUND * (double)(problem->waveform->count * grid->rank) > affordable / 4) {
        return true;
    }
    node_spins_init(&fit.view, problem, simulation.bounds);
    if (!choose_nodes(&fit, report)) {
        return false;
    }
    if (cost_of(&fit) > affordable) {
        return true;
    }
    *interpolant = (Interpolant){grid, .components = fit.components, .unit = simulation.plan->unit};
    double complex *phases[MAX_AXES] = {NULL};
    bool ok = true;
    for (size_t a = 0; ok && a < grid->rank; a++) {
        ok = place_nodes(&fit, a, &interpolant->axes[a], &phases[a], report);
    }
    ok = ok && simulate_nodes(&fit, phases, interpolant, report);
    for (size_t a = 0; a < grid->rank; a++) {
        free(phases[a]);
    }
    node_spins_free(&fit.view);
    return ok;
}
