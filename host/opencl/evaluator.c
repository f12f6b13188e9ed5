#include "opencl/evaluator.h"

#include "model/memory.h"
#include "model/random.h"
#include "opencl/tables.h"
#include "system/clock.h"

enum {
    MOST_ROOM = 12 << 20,
    MOST_VOXELS = 1 << 17 /* so that a tile stays in the cache, and a launch is short anywhere */
};

enum { VALUES, STAGES, WEIGHTS = STAGES + 2, BUFFER_COUNT = WEIGHTS + MAX_AXES };

struct Evaluator {
    const Interpolant *interpolant;
    Queue queue;
    Shape shape;
    Buffer buffers[BUFFER_COUNT];
};

/* Planes of the rows from `first` on. A row has `size` floats, and stands for `voxels` voxels. */
typedef struct {
    const Buffer *buffer;
    size_t first, count, size, voxels;
} Rows;

size_t evaluator_capacity(const Device *device)
{
    /* A stage holds a tile, and up to a row more at each end. */
    return smaller_of(smaller_of(device->max_allocation, device->memory / 16) / sizeof(float) / 16,
                      MOST_ROOM);
}

size_t evaluator_tile_size(const Evaluator *evaluator)
{
    return smaller_of(evaluator_capacity(evaluator->queue.device), MOST_VOXELS);
}

/* The last axis has nothing after it to lay across the lanes, so its own points go there. */
static bool upload_weights(Evaluator *evaluator, size_t a, Report *report)
{
    const Interpolant *interpolant = evaluator->interpolant;
    const NodeAxis *axis = &interpolant->axes[a];
    const size_t length = interpolant->grid->axes[a].length;
    if (a + 1 < interpolant->grid->rank) {
        return table_upload(&evaluator->queue, &evaluator->buffers[WEIGHTS + a], axis->weights,
                            length * axis->nodes, report);
    }
    float *transposed = allocate(length * axis->nodes, sizeof(float), report);
    for (size_t i = 0; transposed && i < length; i++) {
        for (size_t k = 0; k < axis->nodes; k++) {
            transposed[k * length + i] = axis->weights[i * axis->nodes + k];
        }
    }
    const bool ok = transposed && table_upload(&evaluator->queue, &evaluator->buffers[WEIGHTS + a],
                                               transposed, length * axis->nodes, report);
    free(transposed);
    return ok;
}

/* The arguments of `contract` after its buffers. */
typedef struct {
    size_t a_offset, a_pitch, b_offset, b_pitch, rows_of_a, depth, columns, first, count;
} Matrices;

static bool multiply(Evaluator *evaluator, const Buffer *a, const Buffer *b, const Buffer *out,
                     Matrices product, size_t components, Report *report)
{
    const Shape shape = evaluator->shape;
    const size_t last = product.first + product.count - 1;
    const size_t blocks = last / product.rows_of_a * divide_up(product.rows_of_a, shape.groups) +
                          last % product.rows_of_a / shape.groups + 1 -
                          product.first / shape.groups;
    const KernelArgument arguments[] = {{.buffer = a},
                                        {.buffer = b},
                                        {.buffer = out},
                                        {.number = product.a_offset},
                                        {.number = product.a_pitch},
                                        {.number = product.b_offset},
                                        {.number = product.b_pitch},
                                        {.number = product.rows_of_a},
                                        {.number = product.depth},
                                        {.number = product.columns},
                                        {.number = product.first},
                                        {.number = product.count},
                                        {.number = blocks},
                                        {.number = components}};
    const size_t items =
        larger_of(components, 1) * blocks * divide_up(product.columns, shape.width);
    return queue_launch(&evaluator->queue, 0, arguments, COUNT_OF(arguments), items,
                        shape.group_size, report);
}

/* An empty launch, for drivers that finish compiling at the first one. */
static bool warm_up(Evaluator *evaluator, Report *report)
{
    const double start = clock_seconds();
    const Buffer *any = &evaluator->buffers[VALUES];
    const bool ok = multiply(evaluator, any, any, any,
                             (Matrices){.rows_of_a = 1, .columns = 1, .count = 1}, 0, report) &&
                    queue_wait(&evaluator->queue, report);
    evaluator->queue.device->setup_seconds += clock_seconds() - start;
    return ok;
}

static bool upload_interpolant(Evaluator *evaluator, Report *report)
{
    const Interpolant *interpolant = evaluator->interpolant;
    bool ok = table_upload(&evaluator->queue, &evaluator->buffers[VALUES], interpolant->values,
                           interpolant->components * interpolant->nodes, report);
    for (size_t a = 0; ok && a < interpolant->grid->rank; a++) {
        ok = !interpolant->axes[a].weights || upload_weights(evaluator, a, report);
    }
    return ok;
}

/* Random values and weights on three axes, against their sums in float64. */
static bool self_test(void *user, Verdict *verdict, Report *report)
{
    enum {
        RANK = 3,
        NODES = 3,
        ALL_NODES = 27,
        LAST = TABLE_SPARE + 3,
        FIRST = LAST + 2,
        COUNT = 2 * 5 * LAST - FIRST
    };
    Evaluator *evaluator = user;
    const Interpolant *own = evaluator->interpolant;
    const Grid grid = {RANK, {{.length = 2}, {.length = 5}, {.length = LAST}}};
    float numbers[3 * ALL_NODES + RANK * LAST * NODES];
    Random random = {1};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        numbers[i] = (float)random_between(&random, -0.8, 0.8);
    }
    Interpolant known = {&grid, .components = 3, .nodes = ALL_NODES, .values = numbers, .unit = 1};
    for (size_t a = 0; a < RANK; a++) {
        known.axes[a] =
            (NodeAxis){NODES, numbers + known.components * ALL_NODES + a * LAST * NODES, NULL};
    }
    double values[3 * COUNT] = {0};
    evaluator->interpolant = &known;
    const bool ok = upload_interpolant(evaluator, report) &&
                    evaluator_run(evaluator, &(Tile){NULL, FIRST, COUNT, values, NULL}, report);
    evaluator->interpolant = own;
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        size_t index[MAX_AXES];
        grid_locate(&grid, FIRST + i / 3, index);
        double sum = 0;
        for (size_t node = 0; node < ALL_NODES; node++) {
            double term = numbers[i % 3 * ALL_NODES + node];
            for (size_t a = RANK, rest = node; a-- > 0; rest /= NODES) {
                term *= known.axes[a].weights[index[a] * NODES + rest % NODES];
            }
            sum += term;
        }
        verdict_add(verdict, &values[i], &sum, 1, 2e-6);
    }
    return ok;
}

Evaluator *evaluator_open(Device *device, const Interpolant *interpolant, Report *report)
{
    Evaluator *evaluator = allocate(1, sizeof *evaluator, report);
    if (!evaluator) {
        return NULL;
    }
    evaluator->interpolant = interpolant;
    evaluator->shape = shape_for_tables(device);
    Queue *queue = &evaluator->queue;
    const Program program = {"contract.cl", "", {"contract"}, self_test, evaluator};
    const bool ok = queue_open(queue, device, report) && table_program(queue, program, report) &&
                    upload_interpolant(evaluator, report) && warm_up(evaluator, report);
    if (!ok) {
        evaluator_close(evaluator);
        return NULL;
    }
    return evaluator;
}

void evaluator_close(Evaluator *evaluator)
{
    if (!evaluator) {
        return;
    }
    queue_close(&evaluator->queue, evaluator->buffers, BUFFER_COUNT);
    free(evaluator);
}

/* Takes axis a from its nodes to the user's points, as far as the tile reaches. */
static bool expand(Evaluator *evaluator, size_t a, const Tile *tile, Rows *rows, Report *report)
{
    const Interpolant *interpolant = evaluator->interpolant;
    const size_t length = interpolant->grid->axes[a].length;
    const size_t depth = interpolant->axes[a].nodes;
    const size_t stride = grid_stride(interpolant->grid, a);
    size_t columns = 1;
    for (size_t later = a + 1; later < interpolant->grid->rank; later++) {
        columns *= interpolant->axes[later].nodes;
    }
    const size_t first = tile->first / stride;
    const size_t last = (tile->first + tile->count - 1) / stride;
    const size_t offset =
        (first / length - rows->first * rows->voxels / (stride * length)) * depth * columns;
    const size_t pitch = rows->count * rows->size;

    Buffer *out = &evaluator->buffers[STAGES + (rows->buffer == &evaluator->buffers[STAGES])];
    const Buffer *in = rows->buffer;
    const bool is_last = a + 1 == interpolant->grid->rank;
    const size_t lines = last / length - first / length + 1;
    *rows = is_last ? (Rows){out, first / length, lines, length, length}
                    : (Rows){out, first, last - first + 1, columns, stride};
    if (!buffer_reserve(&evaluator->queue, out,
                        (interpolant->components * rows->count * rows->size + TABLE_SPARE) *
                            sizeof(float),
                        report)) {
        return false;
    }
    const Buffer *weights = &evaluator->buffers[WEIGHTS + a];
    return is_last ? multiply(evaluator, in, weights, out,
                              (Matrices){offset, pitch, 0, 0, lines, depth, length, 0, lines},
                              interpolant->components, report)
                   : multiply(evaluator, weights, in, out,
                              (Matrices){0, 0, offset, pitch, length, depth, columns,
                                         first % length, rows->count},
                              interpolant->components, report);
}

/* Planes to (voxel, component) along one line of the last axis, with the linear phase put back. */
static void unpack_line(const Interpolant *interpolant, size_t voxel, size_t count,
                        const float *planes, size_t pitch, double *values)
{
    const size_t last = interpolant->grid->rank - 1;
    size_t index[MAX_AXES];
    grid_locate(interpolant->grid, voxel, index);
    double complex shared = interpolant->unit;
    for (size_t a = 0; a < last; a++) {
        shared *= interpolant->axes[a].phase ? interpolant->axes[a].phase[index[a]] : 1;
    }
    const double complex *along = interpolant->axes[last].phase;
    for (size_t i = 0; i < count; i++, values += interpolant->components) {
        const double complex mxy = CMPLX(planes[i], planes[pitch + i]) *
                                   (along ? shared * along[index[last] + i] : shared);
        values[0] = creal(mxy);
        values[1] = cimag(mxy);
        for (size_t c = 2; c < interpolant->components; c++) {
            values[c] = interpolant->unit * planes[c * pitch + i];
        }
    }
}

bool evaluator_run(Evaluator *evaluator, const Tile *tile, Report *report)
{
    const Interpolant *interpolant = evaluator->interpolant;
    const Grid *grid = interpolant->grid;
    Rows rows = {&evaluator->buffers[VALUES], 0, 1, interpolant->nodes, grid_voxels(grid)};
    for (size_t a = 0; a < grid->rank; a++) {
        if (interpolant->axes[a].weights && !expand(evaluator, a, tile, &rows, report)) {
            return false;
        }
    }
    const size_t pitch = rows.count * rows.size;
    const float *planes = buffer_map(&evaluator->queue, rows.buffer,
                                     interpolant->components * pitch * sizeof(float), report);
    if (!planes) {
        return false;
    }
    const size_t length = grid->axes[grid->rank - 1].length;
    for (size_t done = 0; done < tile->count;) {
        const size_t voxel = tile->first + done;
        const size_t count = smaller_of(length - voxel % length, tile->count - done);
        unpack_line(interpolant, voxel, count, planes + (voxel - rows.first * rows.voxels), pitch,
                    tile->values + done * interpolant->components);
        done += count;
    }
    return buffer_unmap(&evaluator->queue, rows.buffer, planes, report);
}
