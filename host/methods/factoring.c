/* Each segment of the waveform is simulated only at nodes of the parameters that act on it, as an
 * affine map of M. Each voxel then composes its own maps. This file chooses what to tabulate. */
#include "methods/method.h"
#include "methods/segments.h"
#include "model/grid_line.h"
#include "opencl/composer.h"

/* What composing in float may lose in a segment, as a share of |M|. */
static const double SEGMENT_ROUNDING = 3e-7;

/* Of the terms, the share that is left for each variable past the first. */
static const double TERMS_KEPT = 0.65;

enum {
    LAUNCHES_PER_SEGMENT = 6,
    MOST_CHOSEN_AXES = 6,
    MOST_TERMS = 1 << 13 /* in a voxel: some drivers cut a work-item's loops short */
};

typedef struct {
    Segments segments;
    TableLayout layout;
    Factors factors;
} Factoring;

/* The most nodes that any segment needs, or 0 if one has no number. */
static size_t most_nodes(const Segments *segments, size_t p)
{
    size_t most = 0;
    for (size_t s = 0; segments->param_count <= MOST_FITTED && s < segments->count; s++) {
        if (segments->nodes[s][p].count == 0) {
            return 0;
        }
        most = larger_of(most, segments->nodes[s][p].count);
    }
    return most;
}

/* Parameters that change only along the table's axes are tabulated, and the rest are variables. */
static bool lay_out(const Segments *segments, unsigned table_axes, TableLayout *layout)
{
    const Spins *spins = &segments->view.spins;
    const Grid *grid = &spins->grid;
    *layout = (TableLayout){.table_axes = table_axes};
    for (size_t a = 0; a < grid->rank; a++) {
        layout->swept[a] = -1;
        layout->nodes[a] = table_axes >> a & 1U ? grid->axes[a].length : 1;
    }
    unsigned seen = 0;
    unsigned shared = 0; /* axes that are no plain sweep */
    for (size_t p = 0; p < segments->param_count; p++) {
        const unsigned axes = field_axes(&spins->fields[segments->params[p]], grid);
        if (!(axes & ~table_axes)) {
            shared |= axes & (axes - 1) ? axes : axes & seen;
            seen |= axes;
            continue;
        }
        const size_t nodes = most_nodes(segments, p);
        if (nodes == 0 || nodes > MAX_DEGREE + 1 || layout->variable_count == MAX_VARIABLES) {
            return false;
        }
        /* The longest runs of terms are the quickest. */
        size_t *variables = layout->variables;
        const bool is_first = layout->variable_count && nodes > most_nodes(segments, *variables);
        variables[layout->variable_count++] = is_first ? *variables : p;
        *variables = is_first ? p : *variables;
    }
    for (size_t p = 0; p < segments->param_count; p++) {
        const unsigned axes = field_axes(&spins->fields[segments->params[p]], grid);
        const size_t nodes = most_nodes(segments, p);
        for (size_t a = 0; a < grid->rank; a++) {
            if (axes == (table_axes & ~shared & 1U << a) && nodes && nodes < layout->nodes[a]) {
                layout->swept[a] = (int)p;
                layout->nodes[a] = nodes;
            }
        }
    }
    return true;
}

/* Sets the lane axis, and gives the factor by which idle lanes slow composing. */
static double choose_lanes(const Grid *grid, const MethodRequest *request, TableLayout *layout)
{
    double best = INFINITY;
    for (size_t a = grid->rank; a-- > 0;) {
        const size_t length = grid->axes[a].length;
        const size_t lines =
            smaller_of(composer_lines(method_capacity(request), grid_stride(grid, a)), length);
        if (!(layout->table_axes >> a & 1U) && lines) {
            const double idle =
                (double)(divide_up(lines, COMPOSED_LINES) * COMPOSED_LINES) / (double)lines;
            layout->lane_axis = idle < best / 1.25 ? a : layout->lane_axis; /* later is smaller */
            best = layout->lane_axis == a ? idle : best;
        }
    }
    return best;
}

/* Infinite if the tables do not fit the device. */
static double seconds_for(const Segments *segments, TableLayout *layout,
                          const MethodRequest *request)
{
    const Device *device = request->device;
    const DeviceCosts costs = device_costs(device);
    const Grid *grid = &segments->spins->grid;
    const double idle = choose_lanes(grid, request, layout);
    double nodes = 1;  /* of the table */
    double points = 1; /* of the table */
    double depth = 0;  /* products for each of its entries */
    double weights = 0;
    double turns = 1;
    for (size_t a = 0; a < grid->rank; a++) {
        const double length = (double)grid->axes[a].length;
        nodes *= (double)layout->nodes[a];
        points *= layout->table_axes >> a & 1U ? length : 1;
        depth += layout->swept[a] >= 0 ? (double)layout->nodes[a] : 0;
        weights += layout->swept[a] >= 0 ? length * (double)layout->nodes[a] : 0;
        turns *= a != layout->lane_axis && segments_turn_along(segments, a) ? length : 1;
    }
    turns = (turns + (double)grid->axes[layout->lane_axis].length) * (double)segments->count;
    double terms = 0;
    double steps = 0;
    for (size_t s = 0; s < segments->count; s++) {
        double own = 1;
        for (size_t v = 0; v < layout->variable_count; v++) {
            own *= (double)segments->nodes[s][layout->variables[v]].count;
        }
        terms += own;
        steps += own * (double)segment_waveform(segments, s).count;
    }
    if (terms > MOST_TERMS || fmax(points * terms * MAP_SIZE, fmax(weights, 2 * turns)) >
                                  (double)method_capacity(request)) {
        return INFINITY;
    }
    const double extended = fmin(device_step_cost(device, ARITHMETIC_DOUBLE),
                                 device_step_cost(device, ARITHMETIC_PAIR));
    const double variables = (double)layout->variable_count;
    const double kept = terms * pow(TERMS_KEPT, fmax(variables - 1, 0));
    const double simulation = (double)segments->count * LAUNCHES_PER_SEGMENT * costs.launch +
                              START_INPUTS * nodes * steps * 2 * extended * costs.step +
                              nodes * terms * MAP_SIZE * (10 + 5 * variables) * HOST_SECONDS;
    const double tables = (30 * turns + 4 * weights) * HOST_SECONDS +
                          points * kept * MAP_SIZE * (depth * costs.product + HOST_SECONDS);
    return 3 * PROGRAM_SECONDS + simulation + tables +
           (double)request->voxels * (idle * 12 * (kept + (double)segments->count) * costs.product +
                                      variables * (HOST_SECONDS + costs.transfer));
}

/* Tries each way to tabulate the last few axes that parameters change along. */
static double choose_layout(Factoring *factoring, const MethodRequest *request)
{
    const Segments *segments = &factoring->segments;
    const Spins *spins = &segments->view.spins;
    unsigned fixed = 0;
    unsigned open = 0;
    for (size_t a = spins->grid.rank, count = 0; a-- > 0;) {
        if (swept_param(spins, a) != NO_PARAM && !segments_turn_along(segments, a)) {
            *(count++ < MOST_CHOSEN_AXES ? &open : &fixed) |= 1U << a;
        }
    }
    double least = INFINITY;
    unsigned chosen = open;
    do {
        TableLayout layout;
        const double seconds = lay_out(segments, fixed | chosen, &layout)
                                   ? seconds_for(segments, &layout, request)
                                   : INFINITY;
        if (seconds < least) {
            least = seconds;
            factoring->layout = layout;
        }
        chosen = (chosen - 1) & open;
    } while (chosen != open);
    return least;
}

/* Outside its mask a measured map may hold noise far beyond the values that matter. */
static void narrow_to_mask(const MethodRequest *request, Bounds *bounds)
{
    const Spins *spins = request->problem->spins;
    const Grid *grid = &spins->grid;
    for (int param = 0; request->mask && param < PARAM_COUNT; param++) {
        const unsigned axes = field_axes(&spins->fields[param], grid);
        if (!(axes & (axes - 1)) || (param >= PARAM_M0 && param <= PARAM_MASK)) {
            continue;
        }
        Range range = {INFINITY, -INFINITY};
        for (GridLine line = {0, .end = grid_voxels(grid)}; grid_next_line(grid, &line);) {
            const FieldLine mask = field_line(request->mask, grid, &line);
            const FieldLine map = field_line(&spins->fields[param], grid, &line);
            for (size_t i = 0; i < line.count; i++) {
                const double value = map.values[i * map.stride];
                if (fabs(mask.values[i * mask.stride]) > 0) {
                    range.low = value < range.low ? value : range.low;
                    range.high = value > range.high ? value : range.high;
                }
            }
        }
        bounds->of[param] = range.low <= range.high ? range : bounds->of[param];
    }
}

/* On several plain sweeps without a free position, interpolation does the same with less. */
static bool has_use(const Segments *segments)
{
    const Spins *spins = &segments->view.spins;
    bool has = segments->param_count == 1;
    for (size_t a = 0; a < spins->grid.rank; a++) {
        has |= segments_turn_along(segments, a) || swept_param(spins, a) == SEVERAL_PARAMS;
    }
    return has && segments->count;
}

static bool estimate(const MethodRequest *request, void *tables, double *seconds, Report *report)
{
    const Problem *problem = request->problem;
    Factoring *factoring = tables;
    Segments *segments = &factoring->segments;
    if (problem->record != RECORD_END || problem->signal || problem->concomitant_b0 != 0 ||
        problem->quantity != QUANTITY_MAGNETIZATION || bounds_move(request->bounds) ||
        problem->spins->grid.rank + MAX_VARIABLES >= MAX_AXES) {
        return true;
    }
    segments_find(segments, problem, request->bounds);
    const double least = 3 * PROGRAM_SECONDS + (double)segments->count * (double)request->voxels *
                                                   24 * device_costs(request->device).product;
    if (!has_use(segments) ||
        !nodes_are_worth_finding(problem, smaller_of(segments->param_count, MOST_FITTED),
                                 *seconds - least)) {
        return true;
    }
    Bounds bounds = *request->bounds;
    narrow_to_mask(request, &bounds);
    segments_find(segments, problem, &bounds);
    const double unit = request->plan->unit;
    const GrowthStart start = nodes_start(problem, &bounds, unit);
    /* Recovery hardly lengthens M, whatever a bound must allow for. */
    const double size = hypot(start.transverse, fmax(range_reach(bounds.of[PARAM_MZ]) / unit, 1));
    const double rounding = (double)segments->count * SEGMENT_ROUNDING * size;
    if (rounding > request->error_budget) {
        return true;
    }
    if (!segments_fit(segments, start, unit, method_tolerance(request, rounding), report)) {
        return false;
    }
    *seconds = fmin(*seconds, choose_layout(factoring, request));
    return true;
}

static bool prepare(const MethodRequest *request, void *tables, Report *report)
{
    Factoring *factoring = tables;
    return segments_tabulate(&factoring->segments, &factoring->layout, request->device,
                             &factoring->factors, report);
}

static void release(void *tables)
{
    factors_free(&((Factoring *)tables)->factors);
}

static void *open_composer(Solver *solver, const void *tables, size_t *tile_size, Report *report)
{
    Composer *composer = composer_open(solver->encoding->processor->device,
                                       &((const Factoring *)tables)->factors, report);
    *tile_size = composer ? composer_tile_size(composer) : 0;
    return composer;
}

static bool fill(void *state, const Tile *tile, Report *report)
{
    return composer_run(state, tile, report);
}

static void close_composer(void *state)
{
    composer_close(state);
}

const Method factoring_method = {"factoring",    false,   sizeof(Factoring), estimate,
                                 prepare,        release, open_composer,     fill,
                                 close_composer, NULL};
