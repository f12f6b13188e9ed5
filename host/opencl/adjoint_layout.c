#include "opencl/adjoint_layout.h"

#include "model/memory.h"
#include "model/text.h"
#include "opencl/runner.h"
#include "opencl/shape.h"
#include "plan/encode.h"
#include "plan/inputs.h"
#include "plan/step_bounds.h"

enum {
    LOCAL_BYTES = 24 << 10, /* at most, which leaves most_bytes for other work-groups */
    GATHERED_ROWS = 32,
    MANY_ROWS = 12,
    CACHED_BYTES = 4 << 20,
    SHORTEST_SEGMENT = 128 /* operations */
};

static size_t gathered_steps(const Tape *tape)
{
    return larger_of(GATHERED_ROWS / tape->rows, 1);
}

static Shape shape_of(const Device *device, const Tape *tape, size_t largest_group)
{
    const size_t gathered_bytes =
        gathered_steps(tape) * tape->rows * plain_size(tape->plan.variant.arithmetic);
    const size_t local_bytes = smaller_of(device->max_local / 4 * 3, LOCAL_BYTES);
    Shape shape = shape_for(device, &tape->plan.variant);
    if (tape->plan.variant.is_padded) {
        shape.width = larger_of(shape.width / 2, 1); /* narrow vectors build sooner */
    } else if (shape.width > 1 && tape->rows > MANY_ROWS) {
        /* Summing across a vector is dear, so two are added up first. */
        shape.groups = 2;
    }
    /* A group's sums are added four at a time. */
    shape.group_size = device->is_cpu ? 1 : 64;
    while (shape.group_size > 1 && (shape.group_size > largest_group ||
                                    (shape.group_size + 1) * gathered_bytes > local_bytes)) {
        shape.group_size /= 4;
    }
    return shape;
}

AdjointLayout adjoint_layout(const Device *device, const Tape *tape, size_t largest_group)
{
    const Variant *variant = &tape->plan.variant;
    const size_t ops = tape->plan.op_count;
    const size_t plain = plain_size(variant->arithmetic);
    const DeviceLimits limits = device_limits(device);
    const size_t most_bytes = limits.buffer_bytes;
    /* A GPU needs many voxels in flight; a CPU does best when the buffers stay in its cache. */
    const size_t wanted = device->compute_units * (device->is_cpu ? 1 << 12 : 1 << 15);
    AdjointLayout layout = {.shape = shape_of(device, tape, largest_group),
                            .sum_steps = gathered_steps(tape),
                            .vector_bytes = 3 * word_plains(variant->arithmetic) * plain,
                            .launch_ops = limits.ops,
                            .launch_bytes = limits.word_bytes};
    /* One segment needs no second forward pass, which is worth a smaller tile. */
    const bool fits_whole =
        ops * layout.vector_bytes <= most_bytes / divide_up(larger_of(wanted, 1), 8);
    layout.segment_ops =
        fits_whole ? ops
                   : smaller_of(ops, larger_of((size_t)ceil(sqrt((double)ops)), SHORTEST_SEGMENT));
    layout.segments = divide_up(ops, layout.segment_ops);
    layout.group_voxels = layout.shape.width * layout.shape.groups * layout.shape.group_size;

    /* The largest buffer holds a segment's checkpoints, the inputs, or the sums of one operation.
     */
    const size_t step_bytes = tape->rows * plain;
    const size_t voxel_bytes =
        larger_of(layout.segment_ops * layout.vector_bytes, input_count(variant) * EXTENDED_BYTES);
    const size_t group_bytes =
        larger_of(layout.group_voxels * voxel_bytes, 2 * step_bytes * STEPS_PER_OP);
    const size_t groups =
        larger_of(smaller_of(wanted / layout.group_voxels, most_bytes / group_bytes), 1);
    layout.tile_size = groups * layout.group_voxels;
    const size_t sum_bytes = device->is_cpu
                                 ? smaller_of(device->compute_units * CACHED_BYTES, most_bytes / 2)
                                 : most_bytes / 2;
    layout.launch_steps = smaller_of(larger_of(sum_bytes / (groups * step_bytes), STEPS_PER_OP),
                                     tape->waveform.count);
    return layout;
}

char *adjoint_definitions(const AdjointLayout *layout, const Tape *tape, Report *report)
{
    char *common = shape_definitions(&tape->plan.variant, layout->shape, report);
    char *all = common ? text_format(report,
                                     "%s#define ROWS %zu\n"
                                     "#define SUM_STEPS %zu\n#define SUM_FAN %d\n",
                                     common, tape->rows, layout->sum_steps, SUM_FAN)
                       : NULL;
    free(common);
    return all;
}
