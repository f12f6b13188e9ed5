#include "methods/segments.h"

#include "methods/chebyshev.h"
#include "model/memory.h"
#include "model/number.h"
#include "opencl/direct.h"

#include <string.h>

/* One segment's maps as (table node, term, start, component), with variable 0 the fastest. */
typedef struct {
    double *values;
    size_t points, terms;
    size_t nodes[MAX_VARIABLES];
} SegmentSeries;

static size_t variable_nodes(const Segments *segments, const TableLayout *layout, size_t s,
                             size_t v)
{
    return v < layout->variable_count ? segments->nodes[s][layout->variables[v]].count : 1;
}

/* All segments share the nodes along the table's axes. */
static Nodes table_nodes(const Segments *segments, const TableLayout *layout, size_t a)
{
    return (Nodes){segments->nodes[0][layout->swept[a]].scaling, .count = layout->nodes[a]};
}

/* The table's axes, then one for each variable, then one for the four starts. */
static bool place_nodes(const Segments *segments, const TableLayout *layout, size_t s,
                        NodeSpins *view, Report *report)
{
    static double starts[] = {0, 0, 0, 1, 0, 0, 0};
    Grid *grid = &view->spins.grid;
    bool ok = true;
    for (size_t a = 0; ok && a < grid->rank; a++) {
        grid->axes[a].length = layout->nodes[a];
        if (layout->swept[a] >= 0) {
            const Nodes nodes = table_nodes(segments, layout, a);
            ok = node_spins_sweep(view, a, &nodes, report);
        }
    }
    for (size_t v = layout->variable_count; ok && v-- > 0;) {
        ok = node_spins_sweep(view, grid->rank, &segments->nodes[s][layout->variables[v]], report);
    }
    for (int k = 0; k < START_INPUTS; k++) {
        Field *field = &view->spins.fields[PARAM_M0 + k];
        *field = (Field){.values = starts + 3 - k, .count = START_INPUTS};
        field->stride[grid->rank] = 1;
    }
    grid->axes[grid->rank++].length = START_INPUTS;
    return ok;
}

/* Serves one segment after another. */
typedef struct {
    Device *device;
    KernelPlan plan;
    Direct *direct;
} SegmentSolver;

/* In extended precision, as floats would hide which terms are negligible, and would repeat their
 * rounding in like segments. Counted as a short run, so that all segments share a program. */
static bool simulate_segment(const Segments *segments, const TableLayout *layout, size_t s,
                             SegmentSolver *solver, double *values, Report *report)
{
    NodeSpins view = segments->view;
    const Waveform waveform = segment_waveform(segments, s);
    Problem piece = segments->problem;
    piece.waveform = &waveform;
    piece.spins = &view.spins;
    Bounds bounds = segments->bounds;
    bounds.spins = 1;
    const PlanOptions options = {ACCURACY_EXTENDED, .is_shortcut = true};
    const bool ok =
        place_nodes(segments, layout, s, &view, report) &&
        direct_plan_with(&solver->plan, &piece, &bounds, options, solver->device, report) &&
        direct_open_or_refresh(&solver->direct, solver->device, &solver->plan, report) &&
        direct_run(solver->direct,
                   &(Tile){piece.spins, 0, grid_voxels(&piece.spins->grid), values, NULL}, report);
    node_spins_free(&view);
    return ok;
}

/* Shortens the runs along variable 0, least term first, while the dropped terms sum to `allowed`.
 * |T_n| <= 1, so that bounds the change. A skipped voxel's NaN does not count. */
static bool drop_terms(const SegmentSeries *series, double allowed, uint32_t *lengths,
                       Report *report)
{
    double *squares = allocate(series->terms, sizeof *squares, report);
    if (!squares) {
        return false;
    }
    const double *value = series->values;
    for (size_t i = 0; i < series->points * series->terms; i++) {
        double sum = 0;
        for (int k = 0; k < MAP_SIZE; k++, value++) {
            sum += *value * *value;
        }
        squares[i % series->terms] = fmax(squares[i % series->terms], sum);
    }
    const size_t run = series->nodes[0];
    for (;;) {
        size_t least = 0;
        double smallest = INFINITY;
        for (size_t r = 0; r < series->terms / run; r++) {
            if (lengths[r] > (r == 0) && squares[r * run + lengths[r] - 1] < smallest) {
                least = r;
                smallest = squares[r * run + lengths[r] - 1];
            }
        }
        if (!((allowed -= sqrt(smallest)) >= 0)) {
            break;
        }
        lengths[least]--;
    }
    free(squares);
    return true;
}

/* Appends the terms that matter to each node's maps, which lie `pitch` floats apart for now. */
static bool append_terms(Factors *factors, const SegmentSeries *series, double allowed,
                         size_t pitch, Report *report)
{
    const size_t *nodes = series->nodes;
    const size_t runs = series->terms / nodes[0];
    uint32_t *count = &factors->runs[factors->run_words++];
    uint32_t *lengths = count + 1; /* each is read before a run's word takes its place */
    for (size_t r = 0; r < runs; r++) {
        lengths[r] = (uint32_t)nodes[0];
    }
    if (!drop_terms(series, allowed, lengths, report)) {
        return false;
    }
    *count = 0;
    for (size_t r = 0; r < runs; r++) {
        const size_t length = lengths[r];
        for (size_t point = 0; point < series->points; point++) {
            const double *from = series->values + (point * series->terms + r * nodes[0]) * MAP_SIZE;
            float *to = factors->maps.values + point * pitch + factors->terms * MAP_SIZE;
            for (size_t i = 0; i < length * MAP_SIZE; i++) {
                to[i] = (float)
                    from[i - i % MAP_SIZE + i % START_INPUTS * 3 + i % MAP_SIZE / START_INPUTS];
            }
        }
        if (length) {
            factors->runs[factors->run_words++] =
                (uint32_t)(length | r % nodes[1] << 8 | r / nodes[1] % nodes[2] << 16 |
                           r / nodes[1] / nodes[2] << 24);
            factors->terms += length;
            ++*count;
        }
    }
    return true;
}

static SegmentSeries series_of(const Segments *segments, const TableLayout *layout, size_t s)
{
    SegmentSeries series = {.points = 1, .terms = 1};
    for (size_t a = 0; a < segments->spins->grid.rank; a++) {
        series.points *= layout->nodes[a];
    }
    for (size_t v = 0; v < MAX_VARIABLES; v++) {
        series.terms *= series.nodes[v] = variable_nodes(segments, layout, s, v);
    }
    return series;
}

static bool tabulate_maps(const Segments *segments, const TableLayout *layout, Device *device,
                          Factors *factors, Report *report)
{
    /* The maps act on (M0, M), and interpolating along the table multiplies what is dropped. */
    double allowed = segments->tolerance / hypot(1, segments->size);
    for (size_t a = 0; a < factors->grid->rank; a++) {
        allowed /= layout->swept[a] >= 0 ? chebyshev_gain(layout->nodes[a]) : 1;
    }
    size_t terms = 0;
    for (size_t s = 0; s < segments->count; s++) {
        terms += series_of(segments, layout, s).terms;
    }
    const size_t points = series_of(segments, layout, 0).points;
    factors->maps.values = allocate(points * terms, MAP_SIZE * sizeof(float), report);
    factors->runs = allocate(segments->count + terms, sizeof *factors->runs, report);
    bool ok = factors->maps.values && factors->runs;
    SegmentSolver solver = {.device = device};
    for (size_t s = 0; ok && s < segments->count; s++) {
        SegmentSeries series = series_of(segments, layout, s);
        series.values = allocate(points * series.terms, MAP_SIZE * sizeof(double), report);
        ok = series.values && simulate_segment(segments, layout, s, &solver, series.values, report);
        for (size_t v = 0, inner = 1; ok && v < layout->variable_count;
             inner *= series.nodes[v++]) {
            ok = chebyshev_transform(series.values, points * series.terms / inner / series.nodes[v],
                                     series.nodes[v], inner * MAP_SIZE, report);
        }
        ok = ok && append_terms(factors, &series, allowed, terms * MAP_SIZE, report);
        free(series.values);
    }
    direct_close(solver.direct);
    kernel_plan_free(&solver.plan);
    for (size_t point = 1; ok && point < points; point++) {
        memmove(factors->maps.values + point * factors->terms * MAP_SIZE,
                factors->maps.values + point * terms * MAP_SIZE,
                factors->terms * MAP_SIZE * sizeof(float));
    }
    const size_t last = factors->table.rank++;
    factors->table.axes[last].length = factors->maps.axes[last].nodes = factors->terms * MAP_SIZE;
    factors->maps.nodes = points * factors->terms * MAP_SIZE;
    return ok;
}

/* Lauzon's equation 5, for the free positions alone. A segment that ends in spoiling turns Mxy to
 * nothing, as a simulation stops short of that. */
static void tabulate_turns(const Segments *segments, size_t s, Factors *factors)
{
    const Waveform waveform = segment_waveform(segments, s);
    const bool spoils = s + 1 < segments->count && waveform.samples[waveform.count - 1].spoil;
    double moments[3] = {0}; /* turns per metre */
    for (size_t i = 0; i < 3 * waveform.count; i++) {
        const Sample *sample = &waveform.samples[i / 3];
        moments[i % 3] += segments->problem.gamma * sample->gradient[i % 3] * sample->dt;
    }
    const Grid *grid = factors->grid;
    const size_t lanes = grid->axes[factors->lane_axis].length;
    float *cosines = factors->turns + 2 * s * factors->turn_points;
    for (size_t point = 0; point < factors->turn_points; point++) {
        double turns = 0;
        for (int k = 0; k < 3; k++) {
            const int a = segments->free_axis[k];
            if (a >= 0 && (point < lanes) == ((size_t)a == factors->lane_axis)) {
                const size_t index = point < lanes ? point
                                                   : (point - lanes) / factors->turn_stride[a] %
                                                         grid->axes[a].length;
                turns += moments[k] * segments->spins->fields[PARAM_X + k].values[index];
            }
        }
        cosines[point] = spoils ? 0 : (float)cos(TWO_PI * turns);
        cosines[factors->turn_points + point] = spoils ? 0 : (float)-sin(TWO_PI * turns);
    }
}

static void describe_inputs(const Segments *segments, const TableLayout *layout, Factors *factors)
{
    const Spins *spins = segments->spins;
    for (int k = 0; k < START_INPUTS; k++) {
        const int param = PARAM_M0 + k == PARAM_MZ && !spins->has_initial ? PARAM_M0 : PARAM_M0 + k;
        factors->start[k] = (VoxelInput){spins->fields[param], .half = segments->unit};
    }
    factors->variable_count = layout->variable_count;
    for (size_t v = 0; v < layout->variable_count; v++) {
        const Scaling *scaling = &segments->nodes[0][layout->variables[v]].scaling;
        factors->variables[v] =
            (VoxelInput){spins->fields[scaling->param], param_is_time(scaling->param),
                         scaling->centre, scaling->half};
    }
}

bool segments_tabulate(const Segments *segments, const TableLayout *layout, Device *device,
                       Factors *factors, Report *report)
{
    const Grid *grid = &segments->spins->grid;
    *factors = (Factors){grid, segments->count, segments->unit, .lane_axis = layout->lane_axis};
    factors->table.rank = grid->rank;
    factors->maps = (Interpolant){&factors->table, .components = 1};
    describe_inputs(segments, layout, factors);
    size_t shared_turns = 1;
    for (size_t a = 0; a < grid->rank; a++) {
        factors->table.axes[a].length = layout->table_axes >> a & 1U ? grid->axes[a].length : 1;
        factors->maps.axes[a].nodes = layout->nodes[a];
        if (layout->swept[a] >= 0) {
            const Nodes nodes = table_nodes(segments, layout, a);
            factors->maps.axes[a].weights =
                nodes_weights(&nodes, &segments->spins->fields[nodes.scaling.param], report);
            if (!factors->maps.axes[a].weights) {
                return false;
            }
        }
        if (a != layout->lane_axis && segments_turn_along(segments, a)) {
            factors->turn_stride[a] = shared_turns;
            shared_turns *= grid->axes[a].length;
        }
    }
    factors->turn_points = grid->axes[layout->lane_axis].length + shared_turns;
    factors->turns = allocate(segments->count * 2 * factors->turn_points, sizeof(float), report);
    for (size_t s = 0; factors->turns && s < segments->count; s++) {
        tabulate_turns(segments, s, factors);
    }
    return factors->turns && tabulate_maps(segments, layout, device, factors, report);
}
