#include "shortcuts/nodes.h"

#include "model/memory.h"
#include "model/number.h"
#include "shortcuts/chebyshev.h"

/* The problem's constants, on an empty grid. */
static void start_spins(Spins *spins, const Problem *problem)
{
    spins_init(spins);
    spins->has_initial = problem->spins->has_initial;
    for (int param = 0; param < PARAM_COUNT; param++) {
        spins->fields[param].constant = problem->spins->fields[param].constant;
    }
}

/* Spin i has the phase that phases[a] gives at its index on each axis a that has one. Its component
 * c goes to i·spin_stride + c·component_stride. */
static float *simulate(Simulation simulation, const Spins *spins, double complex *const *phases,
                       size_t spin_stride, size_t component_stride, Report *report)
{
    const size_t components = quantity_components(simulation.problem->quantity);
    const size_t count = grid_voxels(&spins->grid);
    const size_t block = smaller_of(count, direct_tile_size(simulation.direct));
    const double unit = simulation.plan->unit;
    float *floats = allocate(count * components, sizeof *floats, report);
    double *values = allocate(block * components, sizeof *values, report);
    bool ok = floats && values;
    for (size_t first = 0; ok && first < count; first += block) {
        const Tile tile = {spins, first, smaller_of(block, count - first), values, NULL};
        ok = direct_run(simulation.direct, &tile, report);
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
                floats[(first + i) * spin_stride + c * component_stride] = (float)(value[c] / unit);
            }
        }
    }
    free(values);
    if (!ok) {
        free(floats);
        return NULL;
    }
    return floats;
}

/* Adds an axis of nodes, and gives a new array of their phases. */
static double complex *sweep_nodes(Spins *spins, const Span *span, size_t nodes, Report *report)
{
    double *values = allocate(nodes, sizeof *values, report);
    double complex *phases = allocate(nodes, sizeof *phases, report);
    for (size_t k = 0; values && phases && k < nodes; k++) {
        values[k] = span_value(span, chebyshev_node(k, nodes));
        phases[k] = span_phase(span, chebyshev_node(k, nodes));
    }
    if (!values || !phases ||
        !spins_sweep(spins, span->param, unit_si(DIM_NONE), values, nodes, report)) {
        free(phases);
        phases = NULL;
    }
    free(values);
    return phases;
}

float *simulate_lines(Simulation simulation, const Span *spans, const Anchors *anchors, size_t axis,
                      size_t nodes, Report *report)
{
    const Grid *grid = &simulation.problem->spins->grid;
    Spins spins;
    start_spins(&spins, simulation.problem);
    double complex *phases[MAX_AXES] = {sweep_nodes(&spins, &spans[axis], nodes, report)};
    bool ok = phases[0] &&
              grid_add_axis(&spins.grid, "spin", unit_si(DIM_NONE), NULL, PROBE_LINES, report);
    for (size_t a = 0; ok && a < grid->rank; a++) {
        double values[PROBE_LINES];
        for (size_t line = 0; line < PROBE_LINES; line++) {
            values[line] = spans[a].half > 0 ? span_value(&spans[a], anchors->u[line][a])
                                             : grid->axes[a].values[0];
        }
        ok = a == axis || spins_map(&spins, spans[a].param, values, 1U << 1, report);
    }
    float *lines = ok ? simulate(simulation, &spins, phases,
                                 quantity_components(simulation.problem->quantity), 1, report)
                      : NULL;
    free(phases[0]);
    spins_free(&spins);
    return lines;
}

float *simulate_grid(Simulation simulation, const Span *spans, const size_t *nodes, Report *report)
{
    const Grid *grid = &simulation.problem->spins->grid;
    Spins spins;
    start_spins(&spins, simulation.problem);
    double complex *phases[MAX_AXES] = {NULL};
    bool ok = true;
    for (size_t a = 0; ok && a < grid->rank; a++) {
        ok = nodes[a] ? (phases[a] = sweep_nodes(&spins, &spans[a], nodes[a], report)) != NULL
                      : spins_sweep(&spins, spans[a].param, unit_si(DIM_NONE), grid->axes[a].values,
                                    grid->axes[a].length, report);
    }
    float *values =
        ok ? simulate(simulation, &spins, phases, 1, grid_voxels(&spins.grid), report) : NULL;
    for (size_t a = 0; a < grid->rank; a++) {
        free(phases[a]);
    }
    spins_free(&spins);
    return values;
}
