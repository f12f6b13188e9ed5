#include "opencl/direct.h"

#include "model/memory.h"
#include "model/number.h"
#include "opencl/costs.h"
#include "opencl/runner.h"
#include "opencl/shape.h"
#include "plan/encode.h"
#include "plan/known_problem.h"
#include "reference/reference.h"
#include "system/clock.h"

/* A run that is done by then loses far less to the general program than a build would take. */
static const double GENERAL_SECONDS = 0.05;

enum { SIMULATE, REDUCE };
enum { STATES = OWN_BUFFERS, RECORDS, PARTIALS, SUMS };

struct Direct {
    Runner runner;
    Shape shape;
    DeviceLimits limits;
    size_t tile_size;
    bool is_testing; /* cuts launches as small as they go */
};

/* The operations of one launch, and how many of each output come before and within. */
typedef struct {
    OpRange ops;
    size_t first_record, records, first_signal, signals;
    double steps;
} Chunk;

bool direct_plan(KernelPlan *plan, const Problem *problem, const Bounds *bounds, Accuracy accuracy,
                 const Device *device, Report *report)
{
    return direct_plan_with(plan, problem, bounds, (PlanOptions){.accuracy = accuracy}, device,
                            report);
}

bool direct_plan_with(KernelPlan *plan, const Problem *problem, const Bounds *bounds,
                      PlanOptions options, const Device *device, Report *report)
{
    if (options.accuracy == ACCURACY_DOUBLE && !device->has_fp64) {
        return fail_input(report,
                          "--precision double: device %zu (%s) has no fp64; use --precision "
                          "single, another --device or --backend reference",
                          device->index, device->name);
    }
    options.extended =
        device_step_cost(device, ARITHMETIC_DOUBLE) < device_step_cost(device, ARITHMETIC_PAIR)
            ? ARITHMETIC_DOUBLE
            : ARITHMETIC_PAIR;
    options.general_steps = device->is_cpu ? GENERAL_SECONDS / device_costs(device).step : 0;
    plan->options = options;
    return kernel_plan_update(plan, problem, bounds, report);
}

static size_t voxels_per_group(Shape shape)
{
    return shape.width * shape.groups * shape.group_size;
}

/* The voxels on the device at once. */
typedef struct {
    Tile tile;
    size_t pitch, items;
    size_t components, plane_bytes;
} TilePart;

static TilePart part_of(const Direct *direct, const Tile *tile, size_t done)
{
    const KernelPlan *plan = direct->runner.plan;
    const int arithmetic = plan->variant.arithmetic;
    const size_t group = voxels_per_group(direct->shape);
    TilePart part = {*tile, .components = plan->variant.propagator ? 4 : 3};
    part.tile.first += done;
    part.tile.count = smaller_of(tile->count - done, direct->tile_size);
    part.tile.values += done * plan->records * part.components;
    part.pitch = divide_up(part.tile.count, group) * group;
    part.items = part.pitch / (direct->shape.width * direct->shape.groups);
    part.plane_bytes = word_plains(arithmetic) * part.pitch * plain_size(arithmetic);
    return part;
}

static size_t partial_bytes(const Direct *direct, const TilePart *part, const Chunk *chunk)
{
    return 2 * chunk->signals * part->items * plain_size(direct->runner.plan->variant.arithmetic);
}

static Chunk next_chunk(const Direct *direct, const TilePart *part, Chunk last)
{
    const KernelPlan *plan = direct->runner.plan;
    const DeviceLimits *limits = &direct->limits;
    Chunk chunk = {{.first = last.ops.first + last.ops.count,
                    .first_byte = last.ops.first_byte + last.ops.bytes},
                   .first_record = last.first_record + last.records,
                   .first_signal = last.first_signal + last.signals};
    const double most_steps =
        direct->is_testing ? 16 : launch_steps(direct->runner.launch_size, part->pitch);
    while (chunk.ops.first + chunk.ops.count < plan->op_count) {
        const uint32_t op = plan->ops[chunk.ops.first + chunk.ops.count];
        Chunk longer = chunk;
        longer.ops.count++;
        longer.ops.bytes += op_bytes(&plan->variant, op);
        longer.records += (op & OP_RECORD) != 0;
        longer.signals += (op & OP_SIGNAL) != 0;
        longer.steps += 2 + (op >> OP_STEPS_SHIFT);
        if (chunk.ops.count &&
            (longer.ops.count > limits->ops || longer.ops.bytes > limits->word_bytes ||
             longer.records * part->components * part->plane_bytes > limits->buffer_bytes ||
             partial_bytes(direct, part, &longer) > limits->buffer_bytes / 8 ||
             longer.steps > most_steps)) {
            break;
        }
        chunk = longer;
    }
    return chunk;
}

/* On `voxels` of the part, from `first` on. */
static bool simulate(Direct *direct, const TilePart *part, const Chunk *chunk, size_t first,
                     size_t voxels, Report *report)
{
    Runner *runner = &direct->runner;
    const size_t per_item = direct->shape.width * direct->shape.groups;
    KernelArgument arguments[] = {
        [STATES] = {.buffer = &runner->buffers[STATES]},
        {.buffer = &runner->buffers[RECORDS]},
        {.buffer = &runner->buffers[PARTIALS]},
        {.number = part->tile.count},
        {.number = chunk->ops.count},
        {.number = chunk->ops.first == 0},
        {.number = chunk->ops.first + chunk->ops.count == runner->plan->op_count},
        {.number = first / per_item},
        {.number = part->items},
        {.number = 2 * chunk->signals},
        {.number = variant_pack(&runner->plan->variant)}};
    const KernelLaunch launch = {SIMULATE, larger_of(voxels / per_item, 1),
                                 direct->shape.group_size, voxels, chunk->steps};
    return runner_launch(runner, launch, arguments, COUNT_OF(arguments), report);
}

static bool launch_chunk(Direct *direct, const TilePart *part, const Chunk *chunk, Report *report)
{
    Runner *runner = &direct->runner;
    const size_t group = voxels_per_group(direct->shape);
    bool ok = runner_send_ops(runner, chunk->ops, report) &&
              buffer_reserve(&runner->queue, &runner->buffers[RECORDS],
                             chunk->records * part->components * part->plane_bytes, report) &&
              buffer_reserve(&runner->queue, &runner->buffers[PARTIALS],
                             partial_bytes(direct, part, chunk), report);
    /* On a slow device even one operation may be too much for all the voxels at once. */
    for (size_t done = 0, voxels = 0; ok && done < part->pitch; done += voxels) {
        voxels = direct->is_testing && done == 0
                     ? group
                     : launch_voxels(runner->launch_size, chunk->steps, group, part->pitch - done);
        ok = simulate(direct, part, chunk, done, voxels, report);
    }
    return ok;
}

static bool collect_signal(Direct *direct, const TilePart *part, const Chunk *chunk, Report *report)
{
    const KernelPlan *plan = direct->runner.plan;
    const int arithmetic = plan->variant.arithmetic;
    Queue *queue = &direct->runner.queue;
    Buffer *sums = &direct->runner.buffers[SUMS];
    const size_t rows = 2 * chunk->signals;
    const size_t length = divide_up(part->items, SIGNAL_FAN);
    const size_t bytes = rows * length * plain_size(arithmetic);
    const KernelArgument arguments[] = {{.buffer = &direct->runner.buffers[PARTIALS]},
                                        {.buffer = sums},
                                        {.number = part->items},
                                        {.number = rows}};
    const bool ok = buffer_reserve(queue, sums, bytes, report) &&
                    queue_launch(queue, REDUCE, arguments, COUNT_OF(arguments), rows * length,
                                 direct->shape.group_size, report);
    const void *mapped = ok ? buffer_map(queue, sums, bytes, report) : NULL;
    for (size_t row = 0; mapped && row < rows; row++) {
        double sum = 0;
        for (size_t i = 0; i < length; i++) {
            sum += plan->unit * plain_at(mapped, arithmetic, row * length + i);
        }
        part->tile.signal[chunk->first_signal + row / 2] += row % 2 ? CMPLX(0, sum) : sum;
    }
    return mapped && buffer_unmap(queue, sums, mapped, report);
}

bool direct_run(Direct *direct, const Tile *tile, Report *report)
{
    Runner *runner = &direct->runner;
    const KernelPlan *plan = runner->plan;
    bool ok = true;
    for (size_t done = 0; ok && plan->op_count && done < tile->count; done += direct->tile_size) {
        const TilePart part = part_of(direct, tile, done);
        ok = runner_send_inputs(runner, &part.tile, report) &&
             buffer_reserve(&runner->queue, &runner->buffers[STATES],
                            (plan->variant.is_compensated ? 8 : 4) * part.plane_bytes, report);
        for (Chunk chunk = {0}; ok && chunk.ops.first + chunk.ops.count < plan->op_count;) {
            chunk = next_chunk(direct, &part, chunk);
            const double share =
                (double)(chunk.ops.first + chunk.ops.count) / (double)plan->op_count;
            const PlaneLayout layout = {chunk.records * part.components, part.tile.count,
                                        part.pitch, plan->records * part.components};
            ok = launch_chunk(direct, &part, &chunk, report) &&
                 (!chunk.records ||
                  runner_read_planes(runner, RECORDS, layout,
                                     part.tile.values + chunk.first_record * part.components,
                                     report)) &&
                 (!chunk.signals || collect_signal(direct, &part, &chunk, report)) &&
                 report_progress(report, ((double)done + share * (double)part.tile.count) /
                                             (double)tile->count);
        }
    }
    return ok || queue_abandon(&runner->queue);
}

static Tile *place_results(Tile *tile, double *results, size_t values, size_t signals)
{
    tile->values = results;
    tile->signal = signals ? (double complex *)(results + values) : NULL;
    return tile;
}

static bool test_on(Direct *direct, Variant variant, KnownSize size, Verdict *verdict,
                    Report *report)
{
    KnownProblem known;
    KernelPlan plan = {0};
    variant.maps = size.kind == KNOWN_MAPS ? KNOWN_MAP_COUNT : 0;
    bool ok = known_problem_make(&known, &variant, size, report) &&
              kernel_plan_as(&plan, &variant, &known.problem, &known.bounds, report);
    /* Values and then the signal: the device's, and after them the reference's. */
    const size_t values = known.tile.count * plan.records * (variant.propagator ? 4 : 3);
    const size_t signals = variant.has_signal ? 2 * plan.records : 0;
    double *found = ok ? allocate(values + signals, 2 * sizeof *found, report) : NULL;
    Tile tile = known.tile;
    direct->runner.plan = &plan;
    direct->runner.sent = (OpRange){0};
    ok = found && direct_run(direct, place_results(&tile, found, values, signals), report);
    if (ok) {
        double *expected = found + values + signals;
        Problem played = known.problem;
        played.waveform = variant.maps ? &known.written_out : played.waveform;
        reference_run(&played, place_results(&tile, expected, values, signals));
        const double tolerance = known_tolerance(&plan, size.kind);
        if (size.kind == KNOWN_CARRY) { /* of the last Mz, which every variant carries */
            verdict_add(verdict, found + values - 1, expected + values - 1, 1, tolerance);
        } else {
            /* Unrelated errors add as a random walk, and pairs are summed as floats. */
            const double summed = variant.arithmetic == ARITHMETIC_DOUBLE ? 0 : 1e-6;
            verdict_add(verdict, found, expected, values, tolerance);
            verdict_add(verdict, found + values, expected + values, signals,
                        tolerance * sqrt((double)tile.count) + summed * (double)tile.count);
        }
    }
    direct->runner.plan = NULL;
    free(found);
    kernel_plan_free(&plan);
    known_problem_free(&known);
    return ok;
}

/* Every path on two work-groups, the carried sums, the maps, and the reduction on as many voxels as
 * fill it. */
static bool test_variant(Direct *direct, Variant variant, Verdict *verdict, Report *report)
{
    const size_t width = direct->shape.width;
    const KnownSize paths = {KNOWN_PATHS, voxels_per_group(direct->shape) + 3, width,
                             width > 1 ? 36 : 6};
    const KnownSize carry = {KNOWN_CARRY, 1, width, 0};
    const KnownSize sums = {KNOWN_SUMS, width * direct->shape.groups * 2 * SIGNAL_FAN - 1, width,
                            0};
    const KnownSize maps = {KNOWN_MAPS, width + 3, width, 0};
    return test_on(direct, variant, paths, verdict, report) &&
           (variant.arithmetic != ARITHMETIC_FLOAT ||
            test_on(direct, variant, carry, verdict, report)) &&
           (!variant.maps || test_on(direct, variant, maps, verdict, report)) &&
           (!variant.has_signal || test_on(direct, variant, sums, verdict, report));
}

static bool self_test(void *user, Verdict *verdict, Report *report)
{
    Direct *direct = user;
    const KernelPlan *plan = direct->runner.plan;
    const Variant program = variant_of_program(&plan->variant);
    direct->is_testing = true;
    bool ok = true;
    Variant variant;
    for (size_t i = 0; ok && known_variant(&program, i, &variant); i++) {
        ok = test_variant(direct, variant, verdict, report);
    }
    direct->is_testing = false;
    direct->runner.plan = plan;
    return ok;
}

/* Some drivers finish compiling at the first launch, even of a cached binary. An empty one keeps
 * that out of the measured speed, and counts it as set-up. */
static bool warm_up(Direct *direct, Report *report)
{
    Runner *runner = &direct->runner;
    const double start = clock_seconds();
    bool ok = true;
    for (int i = 0; ok && i < SUMS; i++) {
        ok = i < OWN_BUFFERS ? buffer_send(&runner->queue, &runner->buffers[i], NULL, 0, report)
                             : buffer_reserve(&runner->queue, &runner->buffers[i], 0, report);
    }
    ok = ok && simulate(direct, &(TilePart){.items = 1}, &(Chunk){0}, 0, 0, report);
    runner->queue.device->setup_seconds += clock_seconds() - start;
    return ok;
}

bool direct_refresh(Direct *direct, Report *report)
{
    Runner *runner = &direct->runner;
    const Variant *variant = &runner->plan->variant;
    const Device *device = runner->queue.device;
    runner->sent = (OpRange){0};
    if (variant_equal(&runner->built, variant)) {
        return true;
    }
    direct->shape = shape_for(device, variant);
    direct->limits = device_limits(device);
    /* A GPU needs many voxels in flight; a CPU does best with a tile that stays in its cache. */
    const size_t wanted = device->compute_units * (device->is_cpu ? 1 << 14 : 1 << 15);
    const size_t fitting = direct->limits.buffer_bytes / (input_count(variant) * EXTENDED_BYTES);
    const size_t group = voxels_per_group(direct->shape);
    direct->tile_size = larger_of(smaller_of(wanted, fitting) / group, 1) * group;

    const double setup_before = device->setup_seconds;
    const Program program = {"direct.cl",
                             NULL,
                             {"simulate", variant_of_program(variant).has_signal ? "reduce" : NULL},
                             self_test,
                             direct};
    return runner_build(runner, program, shape_definitions(variant, direct->shape, report),
                        report) &&
           (device->setup_seconds == setup_before || warm_up(direct, report));
}

Direct *direct_open(Device *device, const KernelPlan *plan, Report *report)
{
    Direct *direct = allocate(1, sizeof *direct, report);
    if (!direct) {
        return NULL;
    }
    direct->runner.plan = plan;
    if (!queue_open(&direct->runner.queue, device, report) || !direct_refresh(direct, report)) {
        direct_close(direct);
        return NULL;
    }
    return direct;
}

bool direct_open_or_refresh(Direct **direct, Device *device, const KernelPlan *plan, Report *report)
{
    return *direct ? direct_refresh(*direct, report)
                   : (*direct = direct_open(device, plan, report)) != NULL;
}

void direct_close(Direct *direct)
{
    if (direct) {
        runner_close(&direct->runner);
    }
    free(direct);
}

size_t direct_tile_size(const Direct *direct)
{
    return direct->tile_size;
}
