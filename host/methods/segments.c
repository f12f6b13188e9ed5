#include "methods/segments.h"

#include "model/number.h"

unsigned field_axes(const Field *field, const Grid *grid)
{
    unsigned axes = 0;
    for (size_t a = 0; field->values && a < grid->rank; a++) {
        axes |= (unsigned)(field->stride[a] && grid->axes[a].length > 1) << a;
    }
    return axes;
}

/* The one axis along which position k changes, if its gradient never meets RF; otherwise -1. */
static int free_axis_of(const Problem *problem, int k)
{
    const Waveform *waveform = problem->waveform;
    for (size_t i = 0; i < waveform->count; i++) {
        if (waveform->samples[i].gradient[k] != 0 && waveform_has_rf(waveform, i)) {
            return -1;
        }
    }
    const Grid *grid = &problem->spins->grid;
    for (size_t a = 0; a < grid->rank; a++) {
        if (field_axes(&problem->spins->fields[PARAM_X + k], grid) == 1U << a) {
            return (int)a;
        }
    }
    return -1;
}

/* A segment runs until RF comes on after a free gradient. Gives the sample after its last. */
static size_t segment_end(const Segments *segments, size_t first)
{
    const Waveform *waveform = segments->problem.waveform;
    bool has_turned = false;
    size_t i = first;
    for (; i < waveform->count && !(has_turned && waveform_has_rf(waveform, i)); i++) {
        for (int k = 0; k < 3; k++) {
            has_turned |= segments->free_axis[k] >= 0 && waveform->samples[i].gradient[k] != 0;
        }
    }
    return i;
}

void segments_find(Segments *segments, const Problem *problem, const Bounds *bounds)
{
    node_spins_init(&segments->view, problem, bounds);
    Spins *view = &segments->view.spins;
    segments->problem = *problem;
    segments->problem.spins = view;
    segments->spins = problem->spins;
    segments->bounds = *bounds;
    for (int k = 0; k < 3; k++) {
        if ((segments->free_axis[k] = free_axis_of(&segments->problem, k)) >= 0) {
            view->fields[PARAM_X + k] = (Field){0};
            segments->bounds.of[PARAM_X + k] = (Range){0, 0};
        }
    }
    view->has_initial = true;
    for (int param = PARAM_M0; param <= PARAM_MZ; param++) {
        view->fields[param] = (Field){0};
        segments->bounds.of[param] = (Range){0, 1};
    }
    /* Positions come last, as the tolerance falls and their nodes cost the least. */
    segments->param_count = 0;
    for (int param = PARAM_COUNT; param-- > 0;) {
        if (field_axes(&view->fields[param], &view->grid)) {
            segments->params[segments->param_count++] = param;
        }
    }
    size_t end = 0;
    size_t count = 0;
    while (count < MOST_SEGMENTS && end < problem->waveform->count) {
        end = segments->ends[count++] = segment_end(segments, end);
    }
    segments->count = end == problem->waveform->count ? count : 0;
}

Waveform segment_waveform(const Segments *segments, size_t s)
{
    const Waveform *whole = segments->problem.waveform;
    const size_t first = s ? segments->ends[s - 1] : 0;
    return (Waveform){whole->channels, segments->ends[s] - first, whole->samples + first,
                      .b1 = whole->b1 + first * whole->channels};
}

/* No segment lengthens a difference in M, so their errors at most add. */
bool segments_fit(Segments *segments, GrowthStart start, double unit, double tolerance,
                  Report *report)
{
    segments->size = start.size;
    segments->unit = unit;
    segments->tolerance = tolerance / 2 / (double)segments->count;
    const size_t fitted = segments->param_count <= MOST_FITTED ? segments->param_count : 0;
    NodeSearch search = {.bounds = &segments->bounds,
                         .tolerance = segments->tolerance / (double)larger_of(fitted, 1)};
    for (size_t p = 0; p < fitted; p++) {
        Nodes most = {.count = 1}; /* which is what a table's axis gets */
        for (size_t s = 0; s < segments->count; s++) {
            const Waveform waveform = segment_waveform(segments, s);
            Problem piece = segments->problem;
            piece.waveform = &waveform;
            Terms terms;
            terms_find(&terms, &piece, &segments->bounds);
            search.problem = &piece;
            search.terms = &terms;
            search.start = (GrowthStart){s ? start.size : start.transverse, start.size};
            if (!nodes_find(&search, segments->params[p], 0, &segments->nodes[s][p], report)) {
                return false;
            }
            most.count = larger_of(most.count, segments->nodes[s][p].count);
        }
        nodes_accept(&search, &most);
    }
    return true;
}
