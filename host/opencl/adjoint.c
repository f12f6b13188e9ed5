#include "opencl/adjoint.h"

#include "model/memory.h"
#include "model/number.h"
#include "opencl/adjoint_layout.h"
#include "opencl/pace.h"
#include "opencl/queue.h"
#include "plan/inputs.h"
#include "system/clock.h"

static const double FORWARD_SHARE = 0.3; /* of a backward step's cost */

enum { FORWARD, BACKWARD, REDUCE, KERNEL_COUNT };
enum {
    OPS,
    WORDS,
    SERIES,
    TABLES,
    LOOKUPS,
    CHECKPOINTS,
    STATES, /* slot 0 is carried between launches, and slot n starts leg n */
    SEEDS,
    CARRIED,
    PARTIALS,
    TOTALS,
    BUFFER_COUNT
};

struct Adjoint {
    const Tape *tape;
    Variant built;
    uint64_t built_z_rows;
    AdjointLayout layout;
    Queue queue;
    cl_kernel kernels[KERNEL_COUNT];
    Buffer buffers[BUFFER_COUNT];
    Inputs inputs;
    Pace pace; /* in backward steps */

    /* Of the current tile. */
    size_t count, groups, pitch;
    double *sums;
    double sum_unit; /* the units of M and of the costate, multiplied */
    double done;     /* in backward steps */
};

/* Operations from `first` up to `end`. */
typedef struct {
    size_t first, end;
} Span;

/* At their largest, so that no launch has to allocate. */
static bool fill_constants(Adjoint *adjoint, Report *report)
{
    const KernelPlan *plan = &adjoint->tape->plan;
    const Queue *queue = &adjoint->queue;
    const size_t ops = smaller_of(plan->op_count, adjoint->layout.launch_ops);
    const size_t bytes = smaller_of(plan->words.size, adjoint->layout.launch_bytes);
    Buffer *buffers = adjoint->buffers;
    return buffer_upload(queue, &buffers[OPS], plan->ops, ops * sizeof *plan->ops, report) &&
           buffer_upload(queue, &buffers[WORDS], plan->words.data, bytes, report) &&
           buffer_upload(queue, &buffers[SERIES], plan->series.data, plan->series.size, report);
}

static bool make_kernels(Adjoint *adjoint, Report *report)
{
    static const char *const names[] = {"forward", "backward", "reduce"};
    char *definitions = adjoint_definitions(&adjoint->layout, adjoint->tape, report);
    cl_program program =
        definitions ? session_program(adjoint->queue.device, "adjoint.cl", definitions, report)
                    : NULL;
    free(definitions);
    bool ok = program != NULL;
    for (int k = 0; ok && k < KERNEL_COUNT; k++) {
        kernel_release(adjoint->kernels[k]);
        adjoint->kernels[k] = queue_kernel(&adjoint->queue, program, names[k], report);
        ok = adjoint->kernels[k] != NULL;
    }
    return ok;
}

/* The backward kernel's local memory is laid out for its work-group, so a smaller group takes
 * another program. */
static bool build_to_fit(Adjoint *adjoint, Report *report)
{
    const Device *device = adjoint->queue.device;
    size_t largest = device->max_group;
    do {
        adjoint->layout = adjoint_layout(device, adjoint->tape, largest);
        if (!make_kernels(adjoint, report) ||
            !opencl_ok(device,
                       clGetKernelWorkGroupInfo(adjoint->kernels[BACKWARD], device->id,
                                                CL_KERNEL_WORK_GROUP_SIZE, sizeof largest, &largest,
                                                NULL),
                       "clGetKernelWorkGroupInfo", report)) {
            return false;
        }
    } while (adjoint->layout.shape.group_size > larger_of(largest, 1));
    return true;
}

bool adjoint_refresh(Adjoint *adjoint, Report *report)
{
    const Tape *tape = adjoint->tape;
    const Device *device = adjoint->queue.device;
    if (variant_equal(&adjoint->built, &tape->plan.variant) &&
        adjoint->built_z_rows == tape->z_rows) {
        adjoint->layout = adjoint_layout(device, tape, adjoint->layout.shape.group_size);
    } else if (build_to_fit(adjoint, report)) {
        adjoint->built = tape->plan.variant;
        adjoint->built_z_rows = tape->z_rows;
        adjoint->pace = pace_first(device);
    } else {
        return false;
    }
    return fill_constants(adjoint, report);
}

Adjoint *adjoint_open(Device *device, const Tape *tape, Report *report)
{
    Adjoint *adjoint = allocate(1, sizeof *adjoint, report);
    if (!adjoint) {
        return NULL;
    }
    adjoint->tape = tape;
    if (!queue_open(&adjoint->queue, device, report) || !adjoint_refresh(adjoint, report)) {
        adjoint_close(adjoint);
        return NULL;
    }
    return adjoint;
}

void adjoint_close(Adjoint *adjoint)
{
    if (!adjoint) {
        return;
    }
    queue_close(&adjoint->queue);
    for (int k = 0; k < KERNEL_COUNT; k++) {
        kernel_release(adjoint->kernels[k]);
    }
    for (Buffer *buffer = adjoint->buffers; buffer < adjoint->buffers + BUFFER_COUNT; buffer++) {
        buffer_release(buffer);
    }
    free(adjoint->inputs.tables.data);
    free(adjoint);
}

size_t adjoint_tile_size(const Adjoint *adjoint)
{
    return adjoint->layout.tile_size;
}

static Span leg_span(const Adjoint *adjoint, size_t leg)
{
    const size_t ops = adjoint->layout.leg_ops;
    return (Span){leg * ops, smaller_of((leg + 1) * ops, adjoint->tape->plan.op_count)};
}

static size_t steps_in(const Adjoint *adjoint, Span span)
{
    return adjoint->tape->offsets[span.end].steps - adjoint->tape->offsets[span.first].steps;
}

static size_t bytes_in(const Adjoint *adjoint, Span span)
{
    return adjoint->tape->offsets[span.end].bytes - adjoint->tape->offsets[span.first].bytes;
}

/* A work-group's sums fill whole vectors. */
static size_t sum_length(const Adjoint *adjoint, size_t steps)
{
    const size_t width = adjoint->layout.shape.width;
    return divide_up(steps * adjoint->tape->rows, width) * width;
}

/* In backward steps. */
static double work_in(const Adjoint *adjoint, Span span, int pass)
{
    return (pass == FORWARD ? FORWARD_SHARE : 1) * (double)steps_in(adjoint, span);
}

/* As much of `rest` as one launch can take, from the end at which the pass starts. */
static Span next_launch(const Adjoint *adjoint, Span rest, int pass)
{
    const AdjointLayout *layout = &adjoint->layout;
    const double most_work = pace_steps(adjoint->pace, adjoint->pitch);
    Span taken = {0};
    for (size_t ops = 1; ops <= smaller_of(rest.end - rest.first, layout->launch_ops); ops++) {
        const Span span = pass == FORWARD ? (Span){rest.first, rest.first + ops}
                                          : (Span){rest.end - ops, rest.end};
        if (ops > 1 && (bytes_in(adjoint, span) > layout->launch_bytes ||
                        work_in(adjoint, span, pass) > most_work ||
                        (pass == BACKWARD && steps_in(adjoint, span) > layout->launch_steps))) {
            break;
        }
        taken = span;
    }
    return taken;
}

/* `own` is the arguments after those that the two passes share. */
static bool launch(Adjoint *adjoint, int pass, Span span, const Argument *own, size_t own_count,
                   Report *report)
{
    enum { SHARED = CHECKPOINTS + 3, MOST = SHARED + 5 };
    const Tape *tape = adjoint->tape;
    const Queue *queue = &adjoint->queue;
    const AdjointLayout *layout = &adjoint->layout;
    Argument arguments[MOST] = {[CHECKPOINTS + 1] = {.number = span.first % layout->leg_ops},
                                [CHECKPOINTS + 2] = {.number = span.end - span.first}};
    for (size_t i = 0; i <= CHECKPOINTS; i++) {
        arguments[i].buffer = &adjoint->buffers[i];
    }
    for (size_t i = 0; i < own_count; i++) {
        arguments[SHARED + i] = own[i];
    }
    const double start = clock_seconds();
    if (!buffer_upload(queue, &adjoint->buffers[OPS], tape->plan.ops + span.first,
                       (span.end - span.first) * sizeof *tape->plan.ops, report) ||
        !buffer_upload(queue, &adjoint->buffers[WORDS],
                       tape->plan.words.data + tape->offsets[span.first].bytes,
                       bytes_in(adjoint, span), report) ||
        !queue_run(queue, adjoint->kernels[pass], arguments, SHARED + own_count,
                   adjoint->groups * layout->shape.group_size, layout->shape.group_size, report)) {
        return false;
    }
    const double work = work_in(adjoint, span, pass);
    pace_learn(&adjoint->pace, work, adjoint->pitch, clock_seconds() - start);
    adjoint->done += work;
    const Span all = {0, tape->plan.op_count};
    const Span replayed = {0, leg_span(adjoint, layout->legs - 1).first};
    const double total = work_in(adjoint, all, FORWARD) + work_in(adjoint, all, BACKWARD) +
                         work_in(adjoint, replayed, FORWARD);
    return report_progress(report, fmin(adjoint->done / total, 1));
}

static bool play_leg(Adjoint *adjoint, size_t leg, Report *report)
{
    const Span whole = leg_span(adjoint, leg);
    for (Span rest = whole; rest.first < rest.end;) {
        const Span span = next_launch(adjoint, rest, FORWARD);
        const Argument own[] = {
            {.buffer = &adjoint->buffers[STATES]},
            {.number = span.first == 0},
            {.number = span.first == whole.first ? leg : 0},
            {.number = span.end == whole.end ? (leg + 1) % adjoint->layout.legs : 0}};
        if (!launch(adjoint, FORWARD, span, own, COUNT_OF(own), report)) {
            return false;
        }
        rest.first = span.end;
    }
    return true;
}

/* Each work-group has left `length` sums, of the span's last step first. */
static bool collect_sums(Adjoint *adjoint, Span span, size_t length, Report *report)
{
    const Tape *tape = adjoint->tape;
    const Queue *queue = &adjoint->queue;
    const Shape shape = adjoint->layout.shape;
    Buffer *totals = &adjoint->buffers[TOTALS];
    const size_t count = divide_up(adjoint->groups, SUM_FAN) * length;
    const size_t bytes = count * plain_size(tape->plan.variant.arithmetic);
    const Argument arguments[] = {{.buffer = &adjoint->buffers[PARTIALS]},
                                  {.buffer = totals},
                                  {.number = length},
                                  {.number = adjoint->groups}};
    const bool ok = queue_run(queue, adjoint->kernels[REDUCE], arguments, COUNT_OF(arguments),
                              count / shape.width, shape.group_size, report);
    const void *mapped = ok ? buffer_map(queue, totals, bytes, report) : NULL;
    for (size_t first = 0; mapped && first < count; first += length) {
        size_t at = first;
        for (size_t i = tape->offsets[span.end].steps; i-- > tape->offsets[span.first].steps;) {
            for (size_t row = 0; row < tape->rows; row++) {
                adjoint->sums[i * tape->rows + row] +=
                    adjoint->sum_unit *
                    plain_at(mapped, adjoint->tape->plan.variant.arithmetic, at++);
            }
        }
    }
    return mapped && buffer_unmap(queue, totals, mapped, report);
}

static bool rewind_leg(Adjoint *adjoint, size_t leg, Report *report)
{
    const Tape *tape = adjoint->tape;
    Buffer *buffers = adjoint->buffers;
    for (Span rest = leg_span(adjoint, leg); rest.first < rest.end;) {
        const Span span = next_launch(adjoint, rest, BACKWARD);
        const size_t length = sum_length(adjoint, steps_in(adjoint, span));
        const Argument own[] = {{.buffer = &buffers[SEEDS]},
                                {.buffer = &buffers[CARRIED]},
                                {.number = span.end == tape->plan.op_count},
                                {.buffer = &buffers[PARTIALS]},
                                {.number = length}};
        if (!launch(adjoint, BACKWARD, span, own, COUNT_OF(own), report) ||
            !collect_sums(adjoint, span, length, report)) {
            return false;
        }
        rest.end = span.first;
    }
    return true;
}

static bool read_final_states(Adjoint *adjoint, double *values, Report *report)
{
    const KernelPlan *plan = &adjoint->tape->plan;
    const size_t parts = word_plains(plan->variant.arithmetic);
    const Buffer *states = &adjoint->buffers[STATES];
    const void *planes =
        buffer_map(&adjoint->queue, states, adjoint->pitch * adjoint->layout.vector_bytes, report);
    for (size_t n = 0; planes && n < adjoint->count; n++) {
        double *m = values + 3 * n;
        m[0] = m[1] = m[2] = 0;
        for (size_t plane = 0; plane < 3 * parts; plane++) {
            m[plane / parts] +=
                plan->unit * plain_at(planes, adjoint->tape->plan.variant.arithmetic,
                                      plane * adjoint->pitch + n);
        }
    }
    return planes && buffer_unmap(&adjoint->queue, states, planes, report);
}

/* Mirrors the slopes, and scales them to at most 1, since weights may lie beyond a float's range.
 * Spare lanes get no costate, so they add nothing to any sum. */
static bool upload_seeds(Adjoint *adjoint, const double *slopes, size_t count, Report *report)
{
    const KernelPlan *plan = &adjoint->tape->plan;
    const size_t bytes = adjoint->pitch * adjoint->layout.vector_bytes;
    double largest = 1e-300;
    for (size_t i = 0; i < 3 * count; i++) {
        largest = fabs(slopes[i]) > largest ? fabs(slopes[i]) : largest;
    }
    adjoint->sum_unit = plan->unit * largest;
    void *planes = allocate(bytes, 1, report);
    for (size_t k = 0; planes && k < 3; k++) {
        const size_t plane = k * word_plains(plan->variant.arithmetic) * adjoint->pitch;
        for (size_t n = 0; n < count; n++) {
            const double seed = slopes[3 * n + k] / (k == 1 ? -largest : largest);
            if (plan->variant.arithmetic == ARITHMETIC_DOUBLE) {
                ((double *)planes)[plane + n] = seed;
            } else {
                ((float *)planes)[plane + n] = (float)seed;
            }
        }
    }
    const bool ok =
        planes && buffer_upload(&adjoint->queue, &adjoint->buffers[SEEDS], planes, bytes, report);
    free(planes);
    return ok;
}

static bool start_tile(Adjoint *adjoint, const Tile *tile, Report *report)
{
    const AdjointLayout *layout = &adjoint->layout;
    const Queue *queue = &adjoint->queue;
    const Words *tables = &adjoint->inputs.tables;
    Buffer *buffers = adjoint->buffers;
    adjoint->count = tile->count;
    adjoint->groups = divide_up(tile->count, layout->group_voxels);
    adjoint->pitch = adjoint->groups * layout->group_voxels;
    adjoint->done = 0;
    const size_t slot = adjoint->pitch * layout->vector_bytes;
    const size_t sums = sum_length(adjoint, layout->launch_steps) *
                        plain_size(adjoint->tape->plan.variant.arithmetic);
    return inputs_make(&adjoint->inputs, &adjoint->tape->plan, tile, report) &&
           buffer_upload(queue, &buffers[TABLES], tables->data, tables->size, report) &&
           buffer_upload(queue, &buffers[LOOKUPS], adjoint->inputs.lookups,
                         adjoint->inputs.count * sizeof(Lookup), report) &&
           buffer_reserve(queue, &buffers[CHECKPOINTS], layout->leg_ops * slot, report) &&
           buffer_reserve(queue, &buffers[STATES], layout->legs * slot, report) &&
           buffer_reserve(queue, &buffers[CARRIED], slot, report) &&
           buffer_reserve(queue, &buffers[PARTIALS], adjoint->groups * sums, report) &&
           buffer_reserve(queue, &buffers[TOTALS], divide_up(adjoint->groups, SUM_FAN) * sums,
                          report);
}

bool adjoint_forward(Adjoint *adjoint, const Tile *tile, Report *report)
{
    bool ok = start_tile(adjoint, tile, report);
    for (size_t leg = 0; ok && leg < adjoint->layout.legs; leg++) {
        ok = play_leg(adjoint, leg, report);
    }
    return ok && read_final_states(adjoint, tile->values, report);
}

bool adjoint_backward(Adjoint *adjoint, const double *slopes, double *sums, Report *report)
{
    const size_t legs = adjoint->layout.legs;
    adjoint->sums = sums;
    bool ok = upload_seeds(adjoint, slopes, adjoint->count, report);
    for (size_t leg = legs; ok && leg-- > 0;) {
        ok =
            (leg + 1 == legs || play_leg(adjoint, leg, report)) && rewind_leg(adjoint, leg, report);
    }
    return ok;
}

bool adjoint_run(Adjoint *adjoint, const Tile *tile, Slopes slopes, Report *report)
{
    if (!adjoint_forward(adjoint, tile, report)) {
        return false;
    }
    slopes.find(slopes.user, tile);
    return adjoint_backward(adjoint, tile->values, adjoint->tape->sums, report);
}
