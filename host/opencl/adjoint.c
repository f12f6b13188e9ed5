#include "opencl/adjoint.h"

#include "model/memory.h"
#include "model/random.h"
#include "opencl/adjoint_layout.h"
#include "opencl/runner.h"
#include "plan/known_problem.h"
#include "reference/adjoint.h"
#include "reference/reference.h"

#include <string.h>

static const double FORWARD_SHARE = 0.3; /* of a backward step's cost */

enum { FORWARD, BACKWARD, REDUCE };
enum {
    CHECKPOINTS = OWN_BUFFERS,
    STATES, /* slot 0 is carried between launches, and slot n starts segment n */
    SEEDS,
    CARRIED,
    PARTIALS,
    TOTALS
};

struct Adjoint {
    Runner runner;
    const Tape *tape;
    AdjointLayout layout;
    size_t group_limit; /* of the backward kernel */
    Words seeds;

    /* Of the current tile. */
    size_t count, groups, pitch;
    double *sums;
    double sum_unit; /* the units of M and of the costate, multiplied */
    double done;     /* in backward steps */
};

/* Operations from `first` up to `end`. */
static OpRange ops_between(const Adjoint *adjoint, size_t first, size_t end)
{
    const OpStart *starts = adjoint->tape->offsets;
    return (OpRange){first, end - first, starts[first].bytes,
                     starts[end].bytes - starts[first].bytes};
}

static OpRange segment_ops(const Adjoint *adjoint, size_t segment)
{
    const size_t ops = adjoint->layout.segment_ops;
    return ops_between(adjoint, segment * ops,
                       smaller_of((segment + 1) * ops, adjoint->tape->plan.op_count));
}

static size_t steps_in(const Adjoint *adjoint, OpRange ops)
{
    const OpStart *starts = adjoint->tape->offsets + ops.first;
    return starts[ops.count].steps - starts->steps;
}

/* A work-group's sums fill whole vectors. */
static size_t sum_length(const Adjoint *adjoint, size_t steps)
{
    const size_t width = adjoint->layout.shape.width;
    return divide_up(steps * adjoint->tape->rows, width) * width;
}

/* In backward steps. */
static double work_in(const Adjoint *adjoint, OpRange ops, int pass)
{
    return (pass == FORWARD ? FORWARD_SHARE : 1) * (double)steps_in(adjoint, ops);
}

/* As many of the operations from `first` up to `end` as one launch can take, from the side at which
 * the pass starts. */
static OpRange next_launch(const Adjoint *adjoint, size_t first, size_t end, int pass)
{
    const AdjointLayout *layout = &adjoint->layout;
    const double most_work = launch_steps(adjoint->runner.launch_size, adjoint->pitch);
    OpRange taken = {0};
    for (size_t count = 1; count <= smaller_of(end - first, layout->launch_ops); count++) {
        const OpRange ops = pass == FORWARD ? ops_between(adjoint, first, first + count)
                                            : ops_between(adjoint, end - count, end);
        if (count > 1 &&
            (ops.bytes > layout->launch_bytes || work_in(adjoint, ops, pass) > most_work ||
             (pass == BACKWARD && steps_in(adjoint, ops) > layout->launch_steps))) {
            break;
        }
        taken = ops;
    }
    return taken;
}

/* The arguments that the two passes share, which are filled in here. */
enum { SHARED_ARGUMENTS = CHECKPOINTS + 3 };

static bool launch(Adjoint *adjoint, int pass, OpRange ops, KernelArgument *arguments, size_t count,
                   Report *report)
{
    Runner *runner = &adjoint->runner;
    const AdjointLayout *layout = &adjoint->layout;
    const size_t group_size = layout->shape.group_size;
    const double work = work_in(adjoint, ops, pass);
    arguments[CHECKPOINTS].buffer = &runner->buffers[CHECKPOINTS];
    arguments[CHECKPOINTS + 1].number = ops.first % layout->segment_ops;
    arguments[CHECKPOINTS + 2].number = ops.count;
    adjoint->done += work;
    const OpRange all = ops_between(adjoint, 0, adjoint->tape->plan.op_count);
    const OpRange replayed =
        ops_between(adjoint, 0, segment_ops(adjoint, layout->segments - 1).first);
    const double total = work_in(adjoint, all, FORWARD) + work_in(adjoint, all, BACKWARD) +
                         work_in(adjoint, replayed, FORWARD);
    return runner_send_ops(runner, ops, report) &&
           runner_launch(
               runner,
               (KernelLaunch){pass, adjoint->groups * group_size, group_size, adjoint->pitch, work},
               arguments, count, report) &&
           report_progress(report, fmin(adjoint->done / total, 1));
}

static bool play_segment(Adjoint *adjoint, size_t segment, Report *report)
{
    const OpRange whole = segment_ops(adjoint, segment);
    const size_t end = whole.first + whole.count;
    for (size_t first = whole.first; first < end;) {
        const OpRange ops = next_launch(adjoint, first, end, FORWARD);
        first += ops.count;
        KernelArgument arguments[] = {
            [SHARED_ARGUMENTS] = {.buffer = &adjoint->runner.buffers[STATES]},
            {.number = ops.first == 0},
            {.number = ops.first == whole.first ? segment : 0},
            {.number = first == end ? (segment + 1) % adjoint->layout.segments : 0}};
        if (!launch(adjoint, FORWARD, ops, arguments, COUNT_OF(arguments), report)) {
            return false;
        }
    }
    return true;
}

/* Each work-group has left `length` sums, of the last step first. */
static bool collect_sums(Adjoint *adjoint, OpRange ops, size_t length, Report *report)
{
    const Tape *tape = adjoint->tape;
    const int arithmetic = tape->plan.variant.arithmetic;
    const Shape shape = adjoint->layout.shape;
    Queue *queue = &adjoint->runner.queue;
    const Buffer *totals = &adjoint->runner.buffers[TOTALS];
    const size_t count = divide_up(adjoint->groups, SUM_FAN) * length;
    const KernelArgument arguments[] = {{.buffer = &adjoint->runner.buffers[PARTIALS]},
                                        {.buffer = totals},
                                        {.number = length},
                                        {.number = adjoint->groups}};
    const bool ok = queue_launch(queue, REDUCE, arguments, COUNT_OF(arguments), count / shape.width,
                                 shape.group_size, report);
    const void *mapped =
        ok ? buffer_map(queue, totals, count * plain_size(arithmetic), report) : NULL;
    double *sums = adjoint->sums + tape->offsets[ops.first].steps * tape->rows;
    for (size_t first = 0; mapped && first < count; first += length) {
        size_t at = first;
        for (size_t i = steps_in(adjoint, ops); i-- > 0;) {
            for (size_t row = 0; row < tape->rows; row++) {
                sums[i * tape->rows + row] +=
                    adjoint->sum_unit * plain_at(mapped, arithmetic, at++);
            }
        }
    }
    return mapped && buffer_unmap(queue, totals, mapped, report);
}

static bool rewind_segment(Adjoint *adjoint, size_t segment, Report *report)
{
    const Buffer *buffers = adjoint->runner.buffers;
    const OpRange whole = segment_ops(adjoint, segment);
    for (size_t end = whole.first + whole.count; end > whole.first;) {
        const OpRange ops = next_launch(adjoint, whole.first, end, BACKWARD);
        const size_t length = sum_length(adjoint, steps_in(adjoint, ops));
        KernelArgument arguments[] = {[SHARED_ARGUMENTS] = {.buffer = &buffers[SEEDS]},
                                      {.buffer = &buffers[CARRIED]},
                                      {.number = end == adjoint->tape->plan.op_count},
                                      {.buffer = &buffers[PARTIALS]},
                                      {.number = length}};
        if (!launch(adjoint, BACKWARD, ops, arguments, COUNT_OF(arguments), report) ||
            !collect_sums(adjoint, ops, length, report)) {
            return false;
        }
        end = ops.first;
    }
    return true;
}

/* Mirrors the slopes, and scales them to at most 1, since weights may lie beyond a float's range.
 * Spare lanes get no costate, so they add nothing to any sum. */
static bool send_seeds(Adjoint *adjoint, const double *slopes, Report *report)
{
    const KernelPlan *plan = &adjoint->tape->plan;
    const size_t bytes = adjoint->pitch * adjoint->layout.vector_bytes;
    double largest = 1e-300;
    for (size_t i = 0; i < 3 * adjoint->count; i++) {
        largest = fabs(slopes[i]) > largest ? fabs(slopes[i]) : largest;
    }
    adjoint->sum_unit = plan->unit * largest;
    if (!reserve(&adjoint->seeds.data, &adjoint->seeds.capacity, bytes, 1, report)) {
        return false;
    }
    void *planes = memset(adjoint->seeds.data, 0, bytes);
    for (size_t k = 0; k < 3; k++) {
        const size_t plane = k * word_plains(plan->variant.arithmetic) * adjoint->pitch;
        for (size_t n = 0; n < adjoint->count; n++) {
            const double seed = slopes[3 * n + k] / (k == 1 ? -largest : largest);
            if (plan->variant.arithmetic == ARITHMETIC_DOUBLE) {
                ((double *)planes)[plane + n] = seed;
            } else {
                ((float *)planes)[plane + n] = (float)seed;
            }
        }
    }
    return buffer_send(&adjoint->runner.queue, &adjoint->runner.buffers[SEEDS], planes, bytes,
                       report);
}

bool adjoint_forward(Adjoint *adjoint, const Tile *tile, Report *report)
{
    const AdjointLayout *layout = &adjoint->layout;
    Runner *runner = &adjoint->runner;
    Queue *queue = &runner->queue;
    Buffer *buffers = runner->buffers;
    adjoint->count = tile->count;
    adjoint->groups = divide_up(tile->count, layout->group_voxels);
    adjoint->pitch = adjoint->groups * layout->group_voxels;
    adjoint->done = 0;
    const size_t slot = adjoint->pitch * layout->vector_bytes;
    const size_t sums =
        sum_length(adjoint, layout->launch_steps) * plain_size(runner->plan->variant.arithmetic);
    bool ok =
        runner_send_inputs(runner, tile, report) &&
        buffer_reserve(queue, &buffers[CHECKPOINTS], layout->segment_ops * slot, report) &&
        buffer_reserve(queue, &buffers[STATES], layout->segments * slot, report) &&
        buffer_reserve(queue, &buffers[CARRIED], slot, report) &&
        buffer_reserve(queue, &buffers[PARTIALS], adjoint->groups * sums, report) &&
        buffer_reserve(queue, &buffers[TOTALS], divide_up(adjoint->groups, SUM_FAN) * sums, report);
    for (size_t segment = 0; ok && segment < layout->segments; segment++) {
        ok = play_segment(adjoint, segment, report);
    }
    ok = ok && runner_read_planes(runner, STATES, (PlaneLayout){3, tile->count, adjoint->pitch, 3},
                                  tile->values, report);
    return ok || queue_abandon(queue);
}

bool adjoint_backward(Adjoint *adjoint, const double *slopes, double *sums, Report *report)
{
    const size_t segments = adjoint->layout.segments;
    adjoint->sums = sums;
    bool ok = send_seeds(adjoint, slopes, report);
    for (size_t segment = segments; ok && segment-- > 0;) {
        ok = (segment + 1 == segments || play_segment(adjoint, segment, report)) &&
             rewind_segment(adjoint, segment, report);
    }
    return ok || queue_abandon(&adjoint->runner.queue);
}

static double largest_of(const double *values, size_t count)
{
    double largest = 1e-300;
    for (size_t i = 0; i < count; i++) {
        largest = fmax(largest, fabs(values[i]));
    }
    return largest;
}

static void draw_slopes(const Tile *tile)
{
    Random random = {2};
    for (size_t i = 0; i < 3 * tile->count; i++) {
        tile->values[i] = random_between(&random, -1, 1);
    }
}

/* Both passes of the current tape against the reference. */
static bool compare_passes(Adjoint *adjoint, const KnownProblem *known, Verdict *verdict,
                           Report *report)
{
    const Tape *tape = adjoint->tape;
    const size_t samples = known->waveform.count;
    /* Each side has ∂L/∂b1, ∂L/∂gradient and M. The device's sums and the scratch follow. */
    const size_t b1 = 2 * samples * known->waveform.channels;
    const size_t side = b1 + 3 * samples + 3 * known->tile.count;
    double *found =
        allocate(2 * side + samples * (tape->rows + REFERENCE_SCRATCH), sizeof *found, report);
    if (!found) {
        return false;
    }
    double *expected = found + side;
    double *sums = expected + side;
    Tile tile = known->tile;
    Tile reference = known->tile;
    tile.values = found + b1 + 3 * samples;
    reference.values = expected + b1 + 3 * samples;
    reference_run(&known->problem, &reference);
    bool ok = adjoint_forward(adjoint, &tile, report);
    verdict_add(verdict, tile.values, reference.values, 3 * tile.count,
                known_tolerance(&tape->plan, KNOWN_PATHS));

    draw_slopes(&reference);
    ok = ok && adjoint_backward(adjoint, reference.values, sums, report);
    tape_derivatives(tape, sums,
                     &(Derivatives){.b1 = (double complex *)found, .gradient = found + b1});
    reference_differentiate(
        &known->problem, &reference, sums + tape_sum_count(tape),
        &(Derivatives){.b1 = (double complex *)expected, .gradient = expected + b1});
    /* Pairs are summed as floats. */
    const double share = 4 * known_tolerance(&tape->plan, KNOWN_PATHS) +
                         (tape->plan.variant.arithmetic == ARITHMETIC_PAIR ? 4e-6 : 0);
    verdict_add(verdict, found, expected, b1, share * largest_of(expected, b1));
    verdict_add(verdict, found + b1, expected + b1, 3 * samples,
                share * largest_of(expected + b1, 3 * samples));
    free(found);
    return ok;
}

static bool test_on(Adjoint *adjoint, KnownSize size, Verdict *verdict, Report *report)
{
    const Tape *own_tape = adjoint->tape;
    const AdjointLayout own_layout = adjoint->layout;
    const Variant *variant = &own_tape->plan.variant;
    KnownProblem known;
    Tape tape = {0};
    bool ok = known_problem_make(&known, variant, size, report) &&
              tape_make_as(&tape, variant, &known.problem, &known.bounds, report);
    if (ok) {
        /* Several segments of several launches. */
        AdjointLayout *layout = &adjoint->layout;
        layout->segment_ops = 3;
        layout->segments = divide_up(tape.plan.op_count, layout->segment_ops);
        layout->launch_ops = 2;
        layout->launch_steps = known.waveform.count;
        adjoint->tape = &tape;
        adjoint->runner.plan = &tape.plan;
        adjoint->runner.sent = (OpRange){0};
        ok = compare_passes(adjoint, &known, verdict, report);
    }
    adjoint->tape = own_tape;
    adjoint->runner.plan = &own_tape->plan;
    adjoint->layout = own_layout;
    tape_free(&tape);
    known_problem_free(&known);
    return ok;
}

static bool group_fits(Adjoint *adjoint, Report *report)
{
    adjoint->group_limit = queue_group_limit(&adjoint->runner.queue, BACKWARD, report);
    return adjoint->group_limit >= adjoint->layout.shape.group_size;
}

/* Every path on two work-groups, and then the reduction on as many as fill it. */
static bool self_test(void *user, Verdict *verdict, Report *report)
{
    Adjoint *adjoint = user;
    const size_t width = adjoint->layout.shape.width;
    const size_t group = adjoint->layout.group_voxels;
    return group_fits(adjoint, report) &&
           test_on(adjoint, (KnownSize){KNOWN_PATHS, group + 2, width, 18}, verdict, report) &&
           test_on(adjoint, (KnownSize){KNOWN_SUMS, SUM_FAN * group + 1, width, 0}, verdict,
                   report);
}

bool adjoint_refresh(Adjoint *adjoint, Report *report)
{
    const Tape *tape = adjoint->tape;
    Runner *runner = &adjoint->runner;
    const Device *device = runner->queue.device;
    runner->sent = (OpRange){0};
    if (variant_equal(&runner->built, &tape->plan.variant)) {
        adjoint->layout = adjoint_layout(device, tape, adjoint->layout.shape.group_size);
        return true;
    }
    /* The backward kernel's local memory is laid out for its work-group, so a smaller group takes
     * another program. */
    const Program program = {
        "adjoint.cl", NULL, {"forward", "backward", "reduce"}, self_test, adjoint};
    for (adjoint->group_limit = device->max_group;;) {
        adjoint->layout = adjoint_layout(device, tape, adjoint->group_limit);
        if (runner_build(runner, program, adjoint_definitions(&adjoint->layout, tape, report),
                         report) &&
            group_fits(adjoint, report)) {
            return true;
        }
        if (adjoint->group_limit == 0 || adjoint->group_limit >= adjoint->layout.shape.group_size) {
            return false;
        }
    }
}

Adjoint *adjoint_open(Device *device, const Tape *tape, Report *report)
{
    Adjoint *adjoint = allocate(1, sizeof *adjoint, report);
    if (!adjoint) {
        return NULL;
    }
    adjoint->tape = tape;
    adjoint->runner.plan = &tape->plan;
    if (!queue_open(&adjoint->runner.queue, device, report) || !adjoint_refresh(adjoint, report)) {
        adjoint_close(adjoint);
        return NULL;
    }
    return adjoint;
}

void adjoint_close(Adjoint *adjoint)
{
    if (adjoint) {
        runner_close(&adjoint->runner);
        free(adjoint->seeds.data);
    }
    free(adjoint);
}

size_t adjoint_tile_size(const Adjoint *adjoint)
{
    return adjoint->layout.tile_size;
}
