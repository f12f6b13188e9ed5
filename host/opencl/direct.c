#include "opencl/direct.h"

#include "model/memory.h"
#include "model/number.h"
#include "opencl/pace.h"
#include "opencl/queue.h"
#include "opencl/shape.h"
#include "plan/encode.h"
#include "system/clock.h"

enum {
    CONSTANT_BYTES = 256 << 10, /* at most, so that a CPU keeps a chunk in its cache */
    CONSTANT_SPARE = 2048,      /* for the series, and for what compilers put there */
    BUFFER_BYTES = 64 << 20
};

enum { OPS, WORDS, SERIES, TABLES, LOOKUPS, STATES, RECORDS, PARTIALS, SUMS, BUFFER_COUNT };

struct Direct {
    const KernelPlan *plan;
    Variant built;
    Shape shape;
    Queue queue;
    cl_kernel simulate, reduce;
    Buffer buffers[BUFFER_COUNT];
    Inputs inputs;
    size_t buffer_bytes, constant_bytes, tile_size;
    Pace pace;
};

/* Consecutive operations for one launch, and how many of each output come before and within. */
typedef struct {
    size_t first, count, first_byte, bytes;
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
    /* Most GPUs run fp64 at 1/32 of their float rate or less; pairs of floats are faster there. */
    options.extended = device->is_cpu && device->has_fp64 ? ARITHMETIC_DOUBLE : ARITHMETIC_PAIR;
    plan->options = options;
    return kernel_plan_update(plan, problem, bounds, report);
}

static size_t voxels_per_group(Shape shape)
{
    return shape.width * shape.groups * shape.group_size;
}

static void set_limits(Direct *direct, const Device *device)
{
    const KernelPlan *plan = direct->plan;
    direct->buffer_bytes =
        smaller_of(smaller_of(device->max_allocation, device->memory / 16), BUFFER_BYTES);
    direct->constant_bytes =
        smaller_of(smaller_of(device->max_constant, device->max_allocation), CONSTANT_BYTES) -
        CONSTANT_SPARE;
    direct->pace = pace_first(device);
    /* A GPU needs many voxels in flight; a CPU does best with a tile that stays in its cache. */
    const size_t wanted = device->compute_units * (device->is_cpu ? 1 << 14 : 1 << 15);
    const size_t fitting = direct->buffer_bytes / (input_count(&plan->variant) * FINE_BYTES);
    const size_t group = voxels_per_group(direct->shape);
    direct->tile_size = larger_of(smaller_of(wanted, fitting) / group, 1) * group;
}

/* The work-items of one launch, out of all that the buffers are laid out for. */
typedef struct {
    size_t first, count, all;
} Items;

static bool run_simulate(Direct *direct, size_t voxels, Items items, const Chunk *chunk,
                         Report *report)
{
    const Buffer *buffers = direct->buffers;
    const Argument arguments[] = {{.buffer = &buffers[OPS]},
                                  {.buffer = &buffers[WORDS]},
                                  {.buffer = &buffers[SERIES]},
                                  {.buffer = &buffers[TABLES]},
                                  {.buffer = &buffers[LOOKUPS]},
                                  {.buffer = &buffers[STATES]},
                                  {.buffer = &buffers[RECORDS]},
                                  {.buffer = &buffers[PARTIALS]},
                                  {.number = voxels},
                                  {.number = chunk->count},
                                  {.number = chunk->first == 0},
                                  {.number = chunk->first + chunk->count == direct->plan->op_count},
                                  {.number = items.first},
                                  {.number = items.all},
                                  {.number = 2 * chunk->signals}};
    return queue_run(&direct->queue, direct->simulate, arguments, COUNT_OF(arguments), items.count,
                     direct->shape.group_size, report);
}

/* Some drivers finish compiling at the first launch. An empty one keeps that out of the measured
 * speed, and counts it as set-up. */
static bool warm_up(Direct *direct, Report *report)
{
    const double start = clock_seconds();
    bool ok = true;
    for (int i = 0; ok && i < BUFFER_COUNT; i++) {
        ok = i == SERIES ||
             (i < STATES ? buffer_upload(&direct->queue, &direct->buffers[i], NULL, 0, report)
                         : buffer_reserve(&direct->queue, &direct->buffers[i], 0, report));
    }
    ok = ok && run_simulate(direct, 0, (Items){0, 1, 1}, &(Chunk){0}, report);
    direct->queue.device->setup_seconds += clock_seconds() - start;
    return ok;
}

static bool make_kernels(Direct *direct, Report *report)
{
    const Variant *variant = &direct->plan->variant;
    const Queue *queue = &direct->queue;
    direct->shape = shape_for(queue->device, variant);
    set_limits(direct, queue->device);
    kernel_release(direct->simulate);
    kernel_release(direct->reduce);
    direct->simulate = direct->reduce = NULL;
    char *definitions = shape_definitions(variant, direct->shape, report);
    cl_program program =
        definitions ? session_program(queue->device, "direct.cl", definitions, report) : NULL;
    free(definitions);
    return program &&
           (direct->simulate = queue_kernel(queue, program, "simulate", report)) != NULL &&
           (!variant->has_signal ||
            (direct->reduce = queue_kernel(queue, program, "reduce", report)) != NULL);
}

bool direct_refresh(Direct *direct, Report *report)
{
    const KernelPlan *plan = direct->plan;
    const Device *device = direct->queue.device;
    const double setup_before = device->setup_seconds;
    if (!variant_equal(&direct->built, &plan->variant) && !make_kernels(direct, report)) {
        return false;
    }
    direct->built = plan->variant;
    return buffer_upload(&direct->queue, &direct->buffers[SERIES], plan->series.data,
                         plan->series.size, report) &&
           (device->setup_seconds == setup_before || warm_up(direct, report));
}

Direct *direct_open(Device *device, const KernelPlan *plan, Report *report)
{
    Direct *direct = allocate(1, sizeof *direct, report);
    if (!direct) {
        return NULL;
    }
    direct->plan = plan;
    if (!queue_open(&direct->queue, device, report) || !direct_refresh(direct, report)) {
        direct_close(direct);
        return NULL;
    }
    return direct;
}

void direct_close(Direct *direct)
{
    if (!direct) {
        return;
    }
    queue_close(&direct->queue);
    kernel_release(direct->simulate);
    kernel_release(direct->reduce);
    for (int i = 0; i < BUFFER_COUNT; i++) {
        buffer_release(&direct->buffers[i]);
    }
    free(direct->inputs.tables.data);
    free(direct);
}

size_t direct_tile_size(const Direct *direct)
{
    return direct->tile_size;
}

/* The voxels on the device at once. */
typedef struct {
    Tile tile;
    size_t pitch, items;
    size_t components, record_bytes, signal_bytes; /* bytes per operation */
} Part;

static Part part_of(const Direct *direct, const Tile *tile, size_t done)
{
    const Variant *variant = &direct->plan->variant;
    const size_t group = voxels_per_group(direct->shape);
    Part part = {*tile, .components = variant->propagator ? 4 : 3};
    part.tile.first += done;
    part.tile.count = smaller_of(tile->count - done, direct->tile_size);
    part.tile.values += done * direct->plan->records * part.components;
    part.pitch = divide_up(part.tile.count, group) * group;
    part.items = part.pitch / (direct->shape.width * direct->shape.groups);
    part.record_bytes = part.components * word_plains(variant->arithmetic) * part.pitch *
                        plain_size(variant->arithmetic);
    part.signal_bytes = 2 * part.items * plain_size(variant->arithmetic);
    return part;
}

static Chunk next_chunk(const Direct *direct, const Part *part, Chunk last)
{
    const KernelPlan *plan = direct->plan;
    Chunk chunk = {.first = last.first + last.count,
                   .first_byte = last.first_byte + last.bytes,
                   .first_record = last.first_record + last.records,
                   .first_signal = last.first_signal + last.signals};
    /* Buffers only grow, so each of the two constant ones keeps within a share of its own. */
    const size_t op_share = direct->constant_bytes / 8;
    const double most_steps = pace_steps(direct->pace, part->pitch);
    while (chunk.first + chunk.count < plan->op_count) {
        const uint32_t op = plan->ops[chunk.first + chunk.count];
        Chunk longer = chunk;
        longer.count++;
        longer.bytes += op_bytes(&plan->variant, op);
        longer.records += (op & OP_RECORD) != 0;
        longer.signals += (op & OP_SIGNAL) != 0;
        longer.steps += 2 + (op >> OP_STEPS_SHIFT);
        if (chunk.count && (longer.count * sizeof op > op_share ||
                            longer.bytes > direct->constant_bytes - op_share ||
                            longer.records * part->record_bytes > direct->buffer_bytes ||
                            longer.signals * part->signal_bytes > direct->buffer_bytes / 8 ||
                            longer.steps > most_steps)) {
            break;
        }
        chunk = longer;
    }
    return chunk;
}

static bool launch(Direct *direct, const Part *part, const Chunk *chunk, Report *report)
{
    const KernelPlan *plan = direct->plan;
    const Queue *queue = &direct->queue;
    Buffer *buffers = direct->buffers;
    if (!buffer_upload(queue, &buffers[OPS], plan->ops + chunk->first,
                       chunk->count * sizeof *plan->ops, report) ||
        !buffer_upload(queue, &buffers[WORDS], plan->words.data + chunk->first_byte, chunk->bytes,
                       report) ||
        !buffer_reserve(queue, &buffers[RECORDS], chunk->records * part->record_bytes, report) ||
        !buffer_reserve(queue, &buffers[PARTIALS], chunk->signals * part->signal_bytes, report)) {
        return false;
    }
    /* On a slow device even one operation may be too much for all the voxels at once. */
    const size_t per_item = direct->shape.width * direct->shape.groups;
    for (size_t done = 0; done < part->pitch;) {
        const size_t voxels = pace_voxels(direct->pace, chunk->steps,
                                          voxels_per_group(direct->shape), part->pitch - done);
        const Items items = {done / per_item, voxels / per_item, part->items};
        const double start = clock_seconds();
        if (!run_simulate(direct, part->tile.count, items, chunk, report)) {
            return false;
        }
        pace_learn(&direct->pace, chunk->steps, voxels, clock_seconds() - start);
        done += voxels;
    }
    return true;
}

static bool collect_records(Direct *direct, const Part *part, const Chunk *chunk, Report *report)
{
    enum { BLOCK = 256 }; /* voxels, so that the transposition stays in the cache */
    const KernelPlan *plan = direct->plan;
    const int arithmetic = plan->variant.arithmetic;
    const void *planes = buffer_map(&direct->queue, &direct->buffers[RECORDS],
                                    chunk->records * part->record_bytes, report);
    if (!planes) {
        return false;
    }
    const double unit = plan->unit;
    const size_t voxel_size = plan->records * part->components;
    double *values = part->tile.values + chunk->first_record * part->components;
    for (size_t first = 0; first < part->tile.count; first += BLOCK) {
        const size_t end = smaller_of(first + BLOCK, part->tile.count);
        for (size_t k = 0; k < chunk->records * part->components; k++) {
            const size_t plane = k * word_plains(arithmetic) * part->pitch;
            for (size_t voxel = first; voxel < end; voxel++) {
                const double low = arithmetic == ARITHMETIC_PAIR
                                       ? plain_at(planes, arithmetic, plane + part->pitch + voxel)
                                       : 0;
                values[voxel * voxel_size + k] =
                    unit * (plain_at(planes, arithmetic, plane + voxel) + low);
            }
        }
    }
    return buffer_unmap(&direct->queue, &direct->buffers[RECORDS], planes, report);
}

static bool collect_signal(Direct *direct, const Part *part, const Chunk *chunk, Report *report)
{
    const int arithmetic = direct->plan->variant.arithmetic;
    const Queue *queue = &direct->queue;
    Buffer *sums = &direct->buffers[SUMS];
    const size_t rows = 2 * chunk->signals;
    const size_t length = divide_up(part->items, SIGNAL_FAN);
    const size_t bytes = rows * length * plain_size(arithmetic);
    const Argument arguments[] = {{.buffer = &direct->buffers[PARTIALS]},
                                  {.buffer = sums},
                                  {.number = part->items},
                                  {.number = rows}};
    if (!buffer_reserve(queue, sums, bytes, report) ||
        !queue_run(queue, direct->reduce, arguments, COUNT_OF(arguments), rows * length,
                   direct->shape.group_size, report)) {
        return false;
    }
    const void *mapped = buffer_map(queue, sums, bytes, report);
    if (!mapped) {
        return false;
    }
    for (size_t row = 0; row < rows; row++) {
        double sum = 0;
        for (size_t i = 0; i < length; i++) {
            sum += direct->plan->unit * plain_at(mapped, arithmetic, row * length + i);
        }
        part->tile.signal[chunk->first_signal + row / 2] += row % 2 ? CMPLX(0, sum) : sum;
    }
    return buffer_unmap(queue, sums, mapped, report);
}

static bool upload_inputs(Direct *direct, const Part *part, Report *report)
{
    Inputs *inputs = &direct->inputs;
    const Queue *queue = &direct->queue;
    return inputs_make(inputs, direct->plan, &part->tile, report) &&
           buffer_upload(queue, &direct->buffers[TABLES], inputs->tables.data, inputs->tables.size,
                         report) &&
           buffer_upload(queue, &direct->buffers[LOOKUPS], inputs->lookups,
                         inputs->count * sizeof(Lookup), report) &&
           buffer_reserve(queue, &direct->buffers[STATES],
                          part->record_bytes / part->components * 4, report);
}

bool direct_run(Direct *direct, const Tile *tile, Report *report)
{
    const size_t op_count = direct->plan->op_count;
    for (size_t done = 0; done < tile->count; done += direct->tile_size) {
        const Part part = part_of(direct, tile, done);
        if (!upload_inputs(direct, &part, report)) {
            return false;
        }
        for (Chunk chunk = {0}; chunk.first + chunk.count < op_count;) {
            chunk = next_chunk(direct, &part, chunk);
            const double share = (double)(chunk.first + chunk.count) / (double)op_count;
            if (!launch(direct, &part, &chunk, report) ||
                (chunk.records && !collect_records(direct, &part, &chunk, report)) ||
                (chunk.signals && !collect_signal(direct, &part, &chunk, report)) ||
                !report_progress(report, ((double)done + share * (double)part.tile.count) /
                                             (double)tile->count)) {
                return false;
            }
        }
    }
    return true;
}
