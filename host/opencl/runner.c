#include "opencl/runner.h"

#include "model/number.h"
#include "system/clock.h"

#include <stdlib.h>

enum {
    CONSTANT_BYTES = 256 << 10, /* at most, so that a CPU keeps a launch's words in its cache */
    CONSTANT_SPARE = 2048,      /* for the series, and for what compilers put there */
    BUFFER_BYTES = 64 << 20
};

DeviceLimits device_limits(const Device *device)
{
    const size_t constant =
        smaller_of(smaller_of(device->max_constant, device->max_allocation), CONSTANT_BYTES) -
        CONSTANT_SPARE;
    /* Buffers only grow, so each of the two constant ones keeps within a share of its own. */
    return (DeviceLimits){
        smaller_of(smaller_of(device->max_allocation, device->memory / 16), BUFFER_BYTES),
        constant / 8 / sizeof(uint32_t), constant - constant / 8};
}

void runner_close(Runner *runner)
{
    queue_close(&runner->queue, runner->buffers, MAX_BUFFERS);
    free(runner->inputs.tables.data);
}

bool runner_build(Runner *runner, Program program, char *definitions, Report *report)
{
    Device *device = runner->queue.device;
    program.definitions = definitions;
    runner->launch_size = launch_size_first(device);
    const bool ok = definitions && session_program(device, &program, runner->queue.kernels, report);
    free(definitions);
    /* A self-test leaves its own behind. */
    runner->launch_size = launch_size_first(device);
    runner->sent = (OpRange){0};
    runner->built = ok ? runner->plan->variant : (Variant){0};
    return ok;
}

bool runner_send_inputs(Runner *runner, const Tile *tile, Report *report)
{
    Inputs *inputs = &runner->inputs;
    return inputs_make(inputs, runner->plan, tile, report) &&
           buffer_send(&runner->queue, &runner->buffers[TABLES], inputs->tables.data,
                       inputs->tables.size, report) &&
           buffer_send(&runner->queue, &runner->buffers[LOOKUPS], inputs->lookups,
                       inputs->count * sizeof(Lookup), report);
}

bool runner_send_ops(Runner *runner, OpRange range, Report *report)
{
    const KernelPlan *plan = runner->plan;
    const OpRange sent = runner->sent;
    if (sent.count && range.first == sent.first && range.count <= sent.count) {
        return true;
    }
    Queue *queue = &runner->queue;
    Buffer *buffers = runner->buffers;
    const bool ok = (sent.count || buffer_send(queue, &buffers[SERIES], plan->series.data,
                                               plan->series.size, report)) &&
                    buffer_send(queue, &buffers[OPS], plan->ops + range.first,
                                range.count * sizeof *plan->ops, report) &&
                    buffer_send(queue, &buffers[WORDS], plan->words.data + range.first_byte,
                                range.bytes, report);
    runner->sent = ok ? range : (OpRange){0};
    return ok;
}

bool runner_launch(Runner *runner, KernelLaunch launch, KernelArgument *arguments, size_t count,
                   Report *report)
{
    for (int i = 0; i < OWN_BUFFERS; i++) {
        arguments[i].buffer = &runner->buffers[i];
    }
    const double start = clock_seconds();
    if (!queue_launch(&runner->queue, launch.kernel, arguments, count, launch.items,
                      launch.group_size, report) ||
        !queue_wait(&runner->queue, report)) {
        return false;
    }
    if (launch.voxels) {
        launch_size_update(&runner->launch_size, launch.steps, launch.voxels,
                           clock_seconds() - start);
    }
    return true;
}

/* A few planes at a time, so that each row is written in one piece. Inlined for each arithmetic. */
static inline void transpose(const void *planes, int arithmetic, PlaneLayout layout, size_t first,
                             size_t together, double unit, double *restrict values)
{
    const size_t apart = (arithmetic == ARITHMETIC_PAIR ? 2 : 1) * layout.pitch;
    for (size_t voxel = 0; voxel < layout.voxels; voxel++) {
        for (size_t k = 0; k < together; k++) {
            const size_t at = first + k * apart + voxel;
            const double low =
                arithmetic == ARITHMETIC_PAIR ? plain_at(planes, arithmetic, at + layout.pitch) : 0;
            values[voxel * layout.stride + k] = unit * (plain_at(planes, arithmetic, at) + low);
        }
    }
}

bool runner_read_planes(Runner *runner, int buffer, PlaneLayout layout, double *values,
                        Report *report)
{
    enum { BLOCK = 256, TOGETHER = 12 }; /* voxels and planes that stay in the cache */
    const int arithmetic = runner->plan->variant.arithmetic;
    const double unit = runner->plan->unit;
    const size_t apart = word_plains(arithmetic) * layout.pitch;
    const void *planes = buffer_map(&runner->queue, &runner->buffers[buffer],
                                    layout.count * apart * plain_size(arithmetic), report);
    for (size_t voxel = 0; planes && voxel < layout.voxels; voxel += BLOCK) {
        PlaneLayout block = layout;
        block.voxels = smaller_of(BLOCK, layout.voxels - voxel);
        for (size_t k = 0; k < layout.count; k += TOGETHER) {
            const size_t first = k * apart + voxel;
            const size_t together = smaller_of(TOGETHER, layout.count - k);
            double *rows = values + voxel * layout.stride + k;
            if (arithmetic != ARITHMETIC_FLOAT) {
                transpose(planes, arithmetic, block, first, together, unit, rows);
            } else if (together == 3) {
                transpose(planes, ARITHMETIC_FLOAT, block, first, 3, unit, rows);
            } else {
                transpose(planes, ARITHMETIC_FLOAT, block, first, together, unit, rows);
            }
        }
    }
    return planes && buffer_unmap(&runner->queue, &runner->buffers[buffer], planes, report);
}
