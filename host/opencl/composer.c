#include "opencl/composer.h"

#include "model/grid_line.h"
#include "model/memory.h"
#include "opencl/composer_sample.h"
#include "opencl/evaluator.h"
#include "opencl/tables.h"

enum {
    USUAL_VOXELS = 1 << 17, /* in a tile, which then stays in the cache */
    MOST_VOXELS = 1 << 21,
    MOST_TERMS = 1 << 25 /* in a launch, which keeps it short on any device */
};

enum { MAPS, RUNS, TURNS, BLOCKS, COLUMNS, INPUTS, OUT, BUFFER_COUNT };

struct Composer {
    const Factors *factors;
    Evaluator *evaluator; /* of the maps, at every point of their table */
    const Buffer *maps;
    Queue queue;
    Buffer buffers[BUFFER_COUNT];
    size_t columns, tile_size, launch_terms;
    size_t start_planes; /* START_INPUTS, or 0 where all voxels start alike */
    float *inputs;
    uint32_t (*blocks)[4];
};

/* The twelve sums of a map must fit a CPU's registers. */
static Shape shape_of(const Device *device)
{
    Shape shape = shape_for_tables(device);
    shape.width = smaller_of(shape.width, device->vector_floats >= 16 ? 16 : 8);
    return shape;
}

size_t composer_lines(size_t capacity, size_t columns)
{
    /* The inputs have up to eight planes, and a tile may reach into a line more. */
    const size_t most = smaller_of(capacity / 2, MOST_VOXELS) / columns;
    const size_t wanted = divide_up(USUAL_VOXELS, columns * COMPOSED_LINES) * COMPOSED_LINES;
    return smaller_of(wanted, most < COMPOSED_LINES ? most : most - most % COMPOSED_LINES);
}

size_t composer_tile_size(const Composer *composer)
{
    return composer->tile_size;
}

/* Sets a voxel's point of the maps and its shared point of the turns. Gives its lane. */
static size_t locate(const Factors *factors, size_t voxel, uint32_t points[2])
{
    size_t index[MAX_AXES];
    grid_locate(factors->grid, voxel, index);
    size_t map = 0;
    size_t turn = 0;
    for (size_t a = 0; a < factors->grid->rank; a++) {
        const size_t length = factors->table.axes[a].length;
        map = map * length + (length > 1 ? index[a] : 0);
        turn += index[a] * factors->turn_stride[a];
    }
    points[0] = (uint32_t)map;
    points[1] = (uint32_t)turn;
    return index[factors->lane_axis];
}

static bool upload_columns(Composer *composer, Report *report)
{
    uint32_t(*columns)[2] = allocate(composer->columns, sizeof *columns, report);
    for (size_t column = 0; columns && column < composer->columns; column++) {
        locate(composer->factors, column, columns[column]);
    }
    const bool ok = columns && buffer_upload(&composer->queue, &composer->buffers[COLUMNS], columns,
                                             composer->columns * sizeof *columns, report);
    free(columns);
    return ok;
}

static size_t input_floats(const Composer *composer, size_t lines)
{
    return START_INPUTS +
           (composer->factors->variable_count + composer->start_planes) * lines * composer->columns;
}

static void unload(Composer *composer)
{
    evaluator_close(composer->evaluator);
    free(composer->inputs);
    free(composer->blocks);
    composer->evaluator = NULL;
    composer->inputs = NULL;
    composer->blocks = NULL;
}

static const Buffer *upload_maps(Composer *composer, Report *report)
{
    const Interpolant *maps = &composer->factors->maps;
    if (maps->nodes < grid_voxels(maps->grid)) {
        composer->evaluator = evaluator_open(composer->queue.device, maps, report);
        return composer->evaluator ? evaluator_planes(composer->evaluator, report) : NULL;
    }
    Buffer *buffer = &composer->buffers[MAPS];
    return table_upload(&composer->queue, buffer, maps->values, maps->nodes, report) ? buffer
                                                                                     : NULL;
}

static bool load(Composer *composer, const Factors *factors, Report *report)
{
    unload(composer);
    composer->factors = factors;
    composer->launch_terms = MOST_TERMS;
    composer->columns = grid_stride(factors->grid, factors->lane_axis);
    composer->start_planes = 0;
    for (int k = 0; k < START_INPUTS; k++) {
        composer->start_planes |= factors->start[k].field.values ? START_INPUTS : 0;
    }
    Queue *queue = &composer->queue;
    const size_t lines =
        smaller_of(composer_lines(table_capacity(queue->device), composer->columns),
                   grid_voxels(factors->grid) / composer->columns);
    composer->tile_size = lines * composer->columns;
    composer->inputs = allocate(input_floats(composer, lines + 1), sizeof(float), report);
    composer->blocks = allocate(lines + 2, sizeof *composer->blocks, report);
    return composer->inputs && composer->blocks &&
           (composer->maps = upload_maps(composer, report)) != NULL &&
           upload_columns(composer, report) &&
           buffer_upload(queue, &composer->buffers[RUNS], factors->runs,
                         factors->run_words * sizeof *factors->runs, report) &&
           table_upload(queue, &composer->buffers[TURNS], factors->turns,
                        factors->segments * 2 * factors->turn_points, report);
}

/* With each axis as the lane axis, on a tile that begins and ends within lines, and in a launch
 * for each work-group. */
static bool self_test(void *user, Verdict *verdict, Report *report)
{
    Composer *composer = user;
    SampleFactors *sample = allocate(1, sizeof *sample, report);
    bool ok = sample != NULL;
    for (size_t lane_axis = 0; ok && lane_axis < SAMPLE_RANK; lane_axis++) {
        double values[3 * SAMPLE_VOXELS];
        const Tile tile = {NULL, 1, SAMPLE_VOXELS - 2, values, NULL};
        sample_factors_make(sample, lane_axis);
        ok = load(composer, &sample->factors, report);
        composer->launch_terms = 1;
        ok = ok && composer_run(composer, &tile, report);
        if (ok) {
            verdict_add(verdict, values, sample->answers + 3, 3 * tile.count, 5e-6);
        }
    }
    free(sample);
    return ok;
}

Composer *composer_open(Device *device, const Factors *factors, Report *report)
{
    Composer *composer = allocate(1, sizeof *composer, report);
    const Program program = {"compose.cl", NULL, {"compose"}, self_test, composer};
    if (composer &&
        (!table_queue_open(&composer->queue, device, shape_of(device), program, report) ||
         !load(composer, factors, report))) {
        composer_close(composer);
        return NULL;
    }
    return composer;
}

void composer_close(Composer *composer)
{
    if (composer) {
        queue_close(&composer->queue, composer->buffers, BUFFER_COUNT);
        unload(composer);
    }
    free(composer);
}

static void fill_input(const VoxelInput *input, const Grid *grid, size_t first, size_t count,
                       float *plane)
{
    const double scale = 1 / input->half;
    for (GridLine line = {first, .end = first + count}; grid_next_line(grid, &line);) {
        const FieldLine along = field_line(&input->field, grid, &line);
        for (size_t i = 0; i < line.count; i++) {
            const double value = along.values[i * along.stride];
            *plane++ = (float)(((input->is_rate ? 1 / value : value) - input->centre) * scale);
        }
    }
}

static bool send_inputs(Composer *composer, size_t first_line, size_t lines, Report *report)
{
    const Factors *factors = composer->factors;
    const size_t count = lines * composer->columns;
    for (int k = 0; k < START_INPUTS; k++) {
        composer->inputs[k] = (float)(factors->start[k].field.constant / factors->start[k].half);
    }
    for (size_t k = 0; k < factors->variable_count + composer->start_planes; k++) {
        fill_input(k < factors->variable_count ? &factors->variables[k]
                                               : &factors->start[k - factors->variable_count],
                   factors->grid, first_line * composer->columns, count,
                   composer->inputs + START_INPUTS + k * count);
    }
    return buffer_send(&composer->queue, &composer->buffers[INPUTS], composer->inputs,
                       input_floats(composer, lines) * sizeof(float), report);
}

/* Gives their number. One more tells where the last ends. */
static size_t make_blocks(Composer *composer, size_t first_line, size_t lines)
{
    const Factors *factors = composer->factors;
    const size_t length = factors->grid->axes[factors->lane_axis].length;
    size_t count = 0;
    for (size_t line = 0; line < lines; count++) {
        uint32_t *block = composer->blocks[count];
        const size_t lane = locate(factors, (first_line + line) * composer->columns, block);
        block[1] += (uint32_t)length;
        block[2] = (uint32_t)lane;
        block[3] = (uint32_t)line;
        line += smaller_of(COMPOSED_LINES, length - lane);
    }
    composer->blocks[count][3] = (uint32_t)lines;
    return count;
}

static bool compose(Composer *composer, size_t blocks, Report *report)
{
    const Factors *factors = composer->factors;
    const Buffer *buffers = composer->buffers;
    const Shape shape = shape_of(composer->queue.device);
    const size_t items = blocks * composer->columns * COMPOSED_LINES / shape.width;
    const size_t most =
        divide_up(composer->launch_terms, factors->terms * shape.width * shape.group_size) *
        shape.group_size;
    bool ok = true;
    for (size_t first = 0; ok && first < items; first += most) {
        const KernelArgument arguments[] = {{.buffer = composer->maps},
                                            {.buffer = &buffers[RUNS]},
                                            {.buffer = &buffers[TURNS]},
                                            {.buffer = &buffers[BLOCKS]},
                                            {.buffer = &buffers[COLUMNS]},
                                            {.buffer = &buffers[INPUTS]},
                                            {.buffer = &buffers[OUT]},
                                            {.number = factors->segments},
                                            {.number = factors->terms * MAP_SIZE},
                                            {.number = factors->turn_points},
                                            {.number = factors->variable_count},
                                            {.number = composer->start_planes},
                                            {.number = blocks},
                                            {.number = composer->columns},
                                            {.number = first}};
        ok = queue_launch(&composer->queue, 0, arguments, COUNT_OF(arguments),
                          smaller_of(most, items - first), shape.group_size, report);
    }
    return ok;
}

bool composer_run(Composer *composer, const Tile *tile, Report *report)
{
    Queue *queue = &composer->queue;
    const size_t first_line = tile->first / composer->columns;
    const size_t skipped = tile->first % composer->columns;
    const size_t lines = divide_up(skipped + tile->count, composer->columns);
    const size_t bytes = 3 * lines * composer->columns * sizeof(float);
    const size_t blocks = make_blocks(composer, first_line, lines);
    Buffer *out = &composer->buffers[OUT];
    const float *values = NULL;
    if (!buffer_send(queue, &composer->buffers[BLOCKS], composer->blocks,
                     (blocks + 1) * sizeof *composer->blocks, report) ||
        !send_inputs(composer, first_line, lines, report) ||
        !buffer_reserve(queue, out, bytes, report) || !compose(composer, blocks, report) ||
        (values = buffer_map(queue, out, bytes, report)) == NULL) {
        return queue_abandon(queue);
    }
    const double unit = composer->factors->unit;
    for (size_t i = 0; i < 3 * tile->count; i++) {
        tile->values[i] = unit * values[3 * skipped + i];
    }
    return buffer_unmap(queue, out, values, report);
}
