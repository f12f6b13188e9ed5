#include "shortcuts/interpolation.h"

#include "model/memory.h"
#include "model/number.h"
#include "shortcuts/chebyshev.h"
#include "shortcuts/probe.h"

static const double COST_PER_PRODUCT = 0.06; /* one multiply-add of the evaluation */
static const double COST_PER_NODE = 150;     /* on the host */
static const double COST_PER_WEIGHT = 10;
static const double COST_PER_PROBE = 4; /* times its nodes squared, for the spectrum */

/* Of what is affordable, the share that probing may waste. */
static const double PROBING_SHARE = 0.12;

enum { MOST_NODES = 2048, ATTEMPTS = 3 };

typedef struct {
    Simulation simulation;
    const Grid *grid;
    Span spans[MAX_AXES];
    size_t nodes[MAX_AXES]; /* 0 keeps the user's points */
    size_t components, room;
    double voxels, steps;
} Fit;

static size_t nodes_along(const Fit *fit, size_t a)
{
    return fit->nodes[a] ? fit->nodes[a] : fit->grid->axes[a].length;
}

static size_t most_nodes(const Fit *fit, size_t a)
{
    const size_t length = fit->grid->axes[a].length;
    return fit->spans[a].half > 0
               ? smaller_of(smaller_of(length * 4 / 5, MOST_NODES), fit->room / length)
               : 0;
}

/* Infinite if the nodes do not fit the device. */
static double cost_of(const Fit *fit)
{
    double share = 1; /* of the voxels, that the array has before each product */
    double cost = 0;
    for (size_t a = fit->grid->rank; a-- > 0;) {
        const double length = (double)fit->grid->axes[a].length;
        const double nodes = (double)fit->nodes[a];
        cost += fit->voxels * share * nodes * (double)fit->components * COST_PER_PRODUCT +
                length * nodes * COST_PER_WEIGHT;
        share *= (double)nodes_along(fit, a) / length;
    }
    const double nodes = share * (double)grid_voxels(fit->grid);
    const bool fits = share < 1 && nodes * (double)fit->components <= (double)fit->room;
    return fits ? cost + nodes * (fit->steps + COST_PER_NODE) + fit->voxels * COST_PER_VOXEL
                : INFINITY;
}

/* Gives more nodes to each axis along which some line's series has not converged. */
static bool refine(Fit *fit, const float *values, bool *converged, Report *report)
{
    size_t outer = fit->components;
    size_t inner = 1;
    for (size_t a = 0; a < fit->grid->rank; a++) {
        inner *= nodes_along(fit, a);
    }
    *converged = true;
    for (size_t a = 0; a < fit->grid->rank; a++) {
        const size_t nodes = nodes_along(fit, a);
        inner /= nodes;
        float tail[TAIL] = {0};
        if (fit->nodes[a] &&
            !chebyshev_spectrum(values, outer, nodes, inner, nodes - TAIL, tail, report)) {
            return false;
        }
        if (!(fmaxf(tail[0], tail[1]) <= 2 * NEGLIGIBLE)) {
            const size_t more = nodes + nodes / 4 + 2;
            fit->nodes[a] = more <= most_nodes(fit, a) ? more : 0;
            *converged = false;
        }
        outer *= nodes;
    }
    return true;
}

static bool make_axis(const Fit *fit, size_t a, NodeAxis *made, Report *report)
{
    const Axis *axis = &fit->grid->axes[a];
    made->nodes = nodes_along(fit, a);
    if (!fit->nodes[a]) {
        return true;
    }
    double *points = allocate(axis->length, sizeof *points, report);
    made->phase = allocate(axis->length, sizeof *made->phase, report);
    if (points && made->phase) {
        for (size_t i = 0; i < axis->length; i++) {
            points[i] = span_u(&fit->spans[a], axis->values[i]);
            made->phase[i] = span_phase(&fit->spans[a], points[i]);
        }
        made->weights = chebyshev_weights(points, axis->length, made->nodes, report);
    }
    free(points);
    return made->weights != NULL;
}

/* Starts from what the bandwidths alone ask for, and probes axis by axis while that could pay. */
static bool choose_nodes(Fit *fit, double affordable, Report *report)
{
    const size_t rank = fit->grid->rank;
    size_t longest = 0;
    for (size_t a = 0; a < rank; a++) {
        const size_t fewest = fewest_nodes(&fit->spans[a]);
        fit->nodes[a] = fewest <= most_nodes(fit, a) ? fewest : 0;
        longest = larger_of(longest, smaller_of(most_nodes(fit, a), 8 * fit->nodes[a]));
    }
    size_t budget = (size_t)(PROBING_SHARE * affordable /
                             (fit->steps + COST_PER_NODE + COST_PER_PROBE * (double)longest));
    Anchors anchors = probe_anchors(fit->spans, rank);
    for (size_t a = 0; a < rank && cost_of(fit) <= affordable; a++) {
        if (fit->nodes[a]) {
            fit->nodes[a] = most_nodes(fit, a);
            if (!probe_axis(fit->simulation, fit->spans, &anchors, a, &budget, &fit->nodes[a],
                            report)) {
                return false;
            }
        }
    }
    return true;
}

bool interpolant_fit(Interpolant *interpolant, Simulation simulation, size_t voxels,
                     double affordable, size_t room, Report *report)
{
    const KernelPlan *plan = simulation.plan;
    Fit fit = {simulation,
               &simulation.problem->spins->grid,
               .components = quantity_components(simulation.problem->quantity),
               .room = room,
               .voxels = (double)voxels,
               .steps = simulation_steps(simulation)};
    if (!spans_find(simulation.problem, &plan->terms, fit.spans)) {
        return true;
    }

    if (!choose_nodes(&fit, affordable, report)) {
        return false;
    }
    float *values = NULL;
    bool converged = false;
    for (int attempt = 0;
         !converged && attempt < ATTEMPTS && cost_of(&fit) <= (attempt ? 2 : 1) * affordable;
         attempt++) {
        free(values);
        values = simulate_grid(simulation, fit.spans, fit.nodes, report);
        if (!values || !refine(&fit, values, &converged, report)) {
            free(values);
            return false;
        }
    }
    if (!converged) {
        free(values);
        return true;
    }
    *interpolant = (Interpolant){fit.grid, .components = fit.components, .nodes = 1,
                                 .values = values, .unit = plan->unit};
    for (size_t a = 0; a < fit.grid->rank; a++) {
        if (!make_axis(&fit, a, &interpolant->axes[a], report)) {
            return false;
        }
        interpolant->nodes *= interpolant->axes[a].nodes;
    }
    return true;
}
