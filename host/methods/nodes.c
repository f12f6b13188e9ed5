#include "methods/nodes.h"

#include "methods/chebyshev.h"
#include "model/memory.h"
#include "model/number.h"
#include "opencl/costs.h"

enum { MOST_NODES = 2048, SEARCH_STEPS = 9 };

/* Hermite's formula on the ellipse u = cos(θ + iη) bounds the error of n nodes by L·M / sinh(nη).
 * M bounds the function on the ellipse, and L = 1 + (2/π)·log coth(η/2) the mean of |du| / |u -
 * u0|. Sets the stretch and the slope, and gives n, which need not be whole. */
static double count_for(const Growth *growth, double eta, double tolerance, unsigned freedoms,
                        Nodes *nodes)
{
    double real = cosh(eta);
    double imaginary = sinh(eta);
    if (freedoms & MAY_STRETCH) {
        /* The ellipse then ends at the branch points of asin. */
        nodes->stretch = 1 / cosh(eta);
        real = PI / 2 / asin(nodes->stretch);
        imaginary = asinh(tanh(eta)) / asin(nodes->stretch);
    }
    const double log_size =
        growth_log_bound(growth, real, imaginary, freedoms & MAY_SLOPE ? &nodes->slope : NULL);
    const double kernel = 1 - 2 / PI * log(tanh(eta / 2));
    return (log_size + log(2 * kernel / tolerance + 1)) / eta;
}

/* Every η gives a valid count. A golden-section search in log η finds a good one. */
static void search_ellipses(const Growth *growth, double tolerance, unsigned freedoms, Nodes *best)
{
    const double golden = 0.381966;
    double near = log(0.004);
    double far = log(20);
    double at = near;
    double fewest = INFINITY;
    for (int step = 0; step < SEARCH_STEPS; step++) {
        const double tried = at + golden * (far - at);
        Nodes nodes = *best;
        const double count = count_for(growth, exp(tried), tolerance, freedoms, &nodes);
        if (count < fewest) {
            *best = nodes;
            fewest = count;
            near = at;
            at = tried;
        } else {
            far = tried;
        }
        if (fabs(near - at) > fabs(far - at)) {
            const double other = near;
            near = far;
            far = other;
        }
    }
    best->count = fewest <= MOST_NODES ? (size_t)fmax(ceil(fewest), 1) : 0;
}

bool nodes_are_worth_finding(const Problem *problem, size_t params, double seconds)
{
    return (double)(params * problem->waveform->count) * SEARCH_STEPS * 50 * HOST_SECONDS <
           seconds / 4;
}

bool nodes_find(const NodeSearch *search, Param param, unsigned freedoms, Nodes *nodes,
                Report *report)
{
    Range range = search->bounds->of[param];
    if (param_is_time(param)) {
        range = (Range){1 / range.high, 1 / range.low};
        freedoms &= ~(unsigned)MAY_STRETCH; /* it reaches negative rates sooner */
    }
    const double half = range.high / 2 - range.low / 2;
    *nodes = (Nodes){.scaling = {param, range.low + half, half}};
    if (!(half > 0 && isfinite(half) && isfinite(search->start.size))) {
        return true;
    }
    if (param >= PARAM_M0 && param <= PARAM_MZ) {
        nodes->count = 2; /* the result is linear in these */
        return true;
    }
    Growth growth;
    const bool ok = growth_find(&growth, search->problem, search->bounds, search->terms,
                                nodes->scaling, search->start, report);
    if (ok) {
        search_ellipses(&growth, search->tolerance, freedoms, nodes);
    }
    free(growth.steps);
    return ok;
}

void nodes_accept(NodeSearch *search, const Nodes *nodes)
{
    search->tolerance /= chebyshev_gain(nodes->count);
}

GrowthStart nodes_start(const Problem *problem, const Bounds *bounds, double unit)
{
    if (problem->quantity == QUANTITY_PROPAGATOR) {
        return (GrowthStart){1, 1};
    }
    const Range *start = &bounds->of[PARAM_MX];
    const double transverse = hypot(range_reach(start[0]), range_reach(start[1])) / unit;
    const double t1 = bounds->of[PARAM_T1].low;
    const double shortest = fmin(t1, bounds->of[PARAM_T2].low);
    double size = fmax(hypot(transverse, range_reach(start[2]) / unit), 1);
    for (size_t i = 0; i < problem->waveform->count; i++) {
        const double dt = problem->waveform->samples[i].dt;
        /* Linear relaxation over a longer sample overshoots, and no bound holds. */
        const bool overshoots = problem->relaxation == RELAXATION_LINEAR && dt > shortest;
        size += overshoots ? INFINITY : fmin(dt / t1, 2);
    }
    return (GrowthStart){transverse, size};
}

double nodes_x(const Nodes *nodes, size_t k)
{
    const double u = chebyshev_node(k, nodes->count);
    return nodes->stretch > 0 ? asin(nodes->stretch * u) / asin(nodes->stretch) : u;
}

double nodes_x_of(const Nodes *nodes, double value)
{
    const Scaling *scaling = &nodes->scaling;
    const double x =
        ((param_is_time(scaling->param) ? 1 / value : value) - scaling->centre) / scaling->half;
    return fmin(fmax(x, -1), 1); /* a skipped voxel may hold anything */
}

float *nodes_weights(const Nodes *nodes, const Field *field, Report *report)
{
    double *points = allocate(field->count, sizeof *points, report);
    for (size_t i = 0; points && i < field->count; i++) {
        const double x = nodes_x_of(nodes, field->values[i]);
        points[i] = nodes->stretch > 0 ? sin(x * asin(nodes->stretch)) / nodes->stretch : x;
    }
    float *weights = points ? chebyshev_weights(points, field->count, nodes->count, report) : NULL;
    free(points);
    return weights;
}

void node_spins_init(NodeSpins *view, const Problem *problem, const Bounds *bounds)
{
    *view = (NodeSpins){.spins = *problem->spins};
    const size_t used = PARAM_SENSITIVITY + 2 * problem->waveform->channels;
    for (size_t param = 0; param < PARAM_COUNT; param++) {
        Field *field = &view->spins.fields[param];
        if (param == PARAM_MASK || param >= used) {
            *field = (Field){.constant = 1};
        } else if (field->values && !range_varies(bounds->of[param])) {
            *field = (Field){.constant = bounds->of[param].low};
        }
    }
}

void node_spins_free(NodeSpins *view)
{
    for (size_t a = 0; a < MAX_AXES; a++) {
        free(view->owned[a]);
        view->owned[a] = NULL;
    }
}

bool node_spins_sweep(NodeSpins *view, size_t a, const Nodes *nodes, Report *report)
{
    const Scaling *scaling = &nodes->scaling;
    double *values = view->owned[a] = allocate(nodes->count, sizeof *values, report);
    for (size_t k = 0; values && k < nodes->count; k++) {
        const double value = scaling->centre + scaling->half * nodes_x(nodes, k);
        values[k] = param_is_time(scaling->param) ? 1 / value : value;
    }
    Field *field = &view->spins.fields[scaling->param];
    *field = (Field){.values = values, .count = nodes->count};
    field->stride[a] = 1;
    view->spins.grid.axes[a].length = nodes->count;
    view->spins.grid.rank = larger_of(view->spins.grid.rank, a + 1);
    return values != NULL;
}

int swept_param(const Spins *spins, size_t a)
{
    const size_t length = spins->grid.axes[a].length;
    int swept = NO_PARAM;
    for (int param = 0; length > 1 && param < PARAM_COUNT; param++) {
        const Field *field = &spins->fields[param];
        if (field->values && field->stride[a]) {
            swept = swept == NO_PARAM && field->count == length ? param : SEVERAL_PARAMS;
        }
    }
    return swept;
}
