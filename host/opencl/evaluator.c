#include "opencl/evaluator.h"

#include "model/grid_line.h"
#include "model/memory.h"
#include "model/random.h"
#include "opencl/tables.h"

/* So that a tile stays in the cache, and a launch is short anywhere. */
enum { MOST_VOXELS = 1 << 17 };

enum { STRIP = 16 }; /* as in the kernel */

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

size_t evaluator_tile_size(const Evaluator *evaluator)
{
    return smaller_of(table_capacity(evaluator->queue.device), MOST_VOXELS);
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
    const size_t size = divide_up(length, STRIP) * STRIP * axis->nodes;
    float *transposed = allocate(size, sizeof(float), report);
    for (size_t i = 0; transposed && i < length; i++) {
        for (size_t k = 0; k < axis->nodes; k++) {
            transposed[(i / STRIP * axis->nodes + k) * STRIP + i % STRIP] =
                axis->weights[i * axis->nodes + k];
        }
    }
    const bool ok = transposed && table_upload(&evaluator->queue, &evaluator->buffers[WEIGHTS + a],
                                               transposed, size, report);
    free(transposed);
    return ok;
}

/* The arguments of `contract` after its buffers. */
typedef struct {
    size_t a_offset, a_pitch, b_offset, b_pitch, rows_of_a, depth, columns, first, count;
    bool b_in_strips;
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
                                        {.number = components},
                                        {.number = product.b_in_strips}};
    const size_t items = components * blocks * divide_up(product.columns, shape.width);
    return queue_launch(&evaluator->queue, 0, arguments, COUNT_OF(arguments), items,
                        shape.group_size, report);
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
    const Program program = {"contract.cl", NULL, {"contract"}, self_test, evaluator};
    if (!table_queue_open(&evaluator->queue, device, evaluator->shape, program, report) ||
        !upload_interpolant(evaluator, report)) {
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
                              (Matrices){offset, pitch, 0, 0, lines, depth, length, 0, lines, true},
                              interpolant->components, report)
                   : multiply(evaluator, weights, in, out,
                              (Matrices){0, 0, offset, pitch, length, depth, columns,
                                         first % length, rows->count, false},
                              interpolant->components, report);
}

static bool expand_all(Evaluator *evaluator, const Tile *tile, Rows *rows, Report *report)
{
    const Interpolant *interpolant = evaluator->interpolant;
    const Grid *grid = interpolant->grid;
    *rows = (Rows){&evaluator->buffers[VALUES], 0, 1, interpolant->nodes, grid_voxels(grid)};
    bool ok = true;
    for (size_t a = 0; ok && a < grid->rank; a++) {
        ok = !interpolant->axes[a].weights || expand(evaluator, a, tile, rows, report);
    }
    return ok;
}

const Buffer *evaluator_planes(Evaluator *evaluator, Report *report)
{
    Rows rows;
    const Tile all = {.count = grid_voxels(evaluator->interpolant->grid)};
    return expand_all(evaluator, &all, &rows, report) && queue_wait(&evaluator->queue, report)
               ? rows.buffer
               : NULL;
}

/* Planes to (voxel, component), with the linear phase put back. The complex products are written
 * out, as C's own check each for NaN. */
static void unpack_line(const Interpolant *interpolant, const GridLine *line, const float *planes,
                        size_t pitch, double *values)
{
    static const double complex no_phase = 1;
    const size_t last = interpolant->grid->rank - 1;
    double complex shared = 1;
    for (size_t a = 0; a < last; a++) {
        shared *= interpolant->axes[a].phase ? interpolant->axes[a].phase[line->index[a]] : 1;
    }
    const size_t turns = interpolant->axes[last].phase != NULL;
    const double complex *own =
        turns ? interpolant->axes[last].phase + line->index[last] : &no_phase;
    const FieldLine units = interpolant->m0 ? field_line(interpolant->m0, interpolant->grid, line)
                                            : (FieldLine){&interpolant->unit, 0};
    const size_t components = interpolant->components;
    for (size_t i = 0, count = line->count; i < count; i++, values += components, own += turns) {
        const double unit = units.values[i * units.stride];
        const double x = creal(*own) * planes[i] - cimag(*own) * planes[pitch + i];
        const double y = cimag(*own) * planes[i] + creal(*own) * planes[pitch + i];
        values[0] = unit * (creal(shared) * x - cimag(shared) * y);
        values[1] = unit * (cimag(shared) * x + creal(shared) * y);
        values[2] = unit * planes[2 * pitch + i];
        if (components == 4) {
            values[3] = unit * planes[3 * pitch + i];
        }
    }
}

bool evaluator_run(Evaluator *evaluator, const Tile *tile, Report *report)
{
    const Interpolant *interpolant = evaluator->interpolant;
    Rows rows;
    if (!expand_all(evaluator, tile, &rows, report)) {
        return false;
    }
    const size_t pitch = rows.count * rows.size;
    const float *planes = buffer_map(&evaluator->queue, rows.buffer,
                                     interpolant->components * pitch * sizeof(float), report);
    GridLine line = {tile->first, .end = tile->first + tile->count};
    while (planes && grid_next_line(interpolant->grid, &line)) {
        unpack_line(interpolant, &line, planes + (line.first - rows.first * rows.voxels), pitch,
                    tile->values + (line.first - tile->first) * interpolant->components);
    }
    return planes && buffer_unmap(&evaluator->queue, rows.buffer, planes, report);
}
