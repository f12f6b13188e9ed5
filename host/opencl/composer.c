#include "opencl/composer.h"

#include "model/memory.h"
#include "model/random.h"
#include "opencl/tables.h"
#include "system/clock.h"

enum {
    MOST_ROOM = 24 << 20,
    ROWS_PER_TILE = 8, /* that read the tables once between them */
    FEWEST_VOXELS = 1 << 17,
    MOST_COMPOSITIONS = 1 << 24 /* in a launch, which keeps it short on any device */
};

enum { MAPS, TURNS, STARTS, PLANES, BUFFER_COUNT };

struct Composer {
    const Factors *factors;
    Queue queue;
    Shape shape;
    Buffer buffers[BUFFER_COUNT];
};

size_t composer_capacity(const Device *device)
{
    /* The planes hold a tile, and up to a row more at each end. */
    return smaller_of(smaller_of(device->max_allocation, device->memory / 8) / sizeof(float) / 8,
                      MOST_ROOM);
}

size_t composer_tile_size(const Composer *composer)
{
    const size_t wanted = larger_of(ROWS_PER_TILE * factors_row(composer->factors), FEWEST_VOXELS);
    const size_t short_launch = MOST_COMPOSITIONS / larger_of(composer->factors->segments, 16);
    return smaller_of(smaller_of(wanted, short_launch),
                      composer_capacity(composer->queue.device) / 4);
}

static bool compose(Composer *composer, size_t rows, Report *report)
{
    const Factors *factors = composer->factors;
    const Buffer *buffers = composer->buffers;
    const size_t columns = factors_row(factors);
    const KernelArgument arguments[] = {{.buffer = &buffers[MAPS]},
                                        {.buffer = &buffers[TURNS]},
                                        {.buffer = &buffers[STARTS]},
                                        {.buffer = &buffers[PLANES]},
                                        {.number = factors->segments},

                                        {.number = factors->free_points},
                                        {.number = rows},
                                        {.number = columns}};
    const size_t items = larger_of(rows * divide_up(columns, composer->shape.width), 1);
    return queue_launch(&composer->queue, 0, arguments, COUNT_OF(arguments), items,
                        composer->shape.group_size, report);
}

/* With an empty launch, for drivers that finish compiling at the first one. */
static bool warm_up(Composer *composer, Report *report)
{
    const double start = clock_seconds();
    const bool ok = buffer_upload(&composer->queue, &composer->buffers[STARTS], NULL, 0, report) &&
                    buffer_reserve(&composer->queue, &composer->buffers[PLANES], 0, report) &&
                    compose(composer, 0, report) && queue_wait(&composer->queue, report);
    composer->queue.device->setup_seconds += clock_seconds() - start;
    return ok;
}

static bool upload_factors(Composer *composer, Report *report)
{
    const Factors *factors = composer->factors;
    return table_upload(&composer->queue, &composer->buffers[MAPS], factors->maps,
                        factors_map_at(factors, factors->bound_points), report) &&
           table_upload(&composer->queue, &composer->buffers[TURNS], factors->turns,
                        factors->segments * 2 * factors->free_points, report);
}

/* Random maps and turns on a square, against their product in float64. */
static bool self_test(void *user, Verdict *verdict, Report *report)
{
    enum { SIDE = MAP_BLOCK + 3, SEGMENTS = 3, FIRST = 2, COUNT = SIDE * SIDE - FIRST };
    Composer *composer = user;
    const Factors *own = composer->factors;
    const bool row_is_free = own->is_free[own->grid->rank - 1];
    const Grid grid = {2, {{.length = SIDE}, {.length = SIDE}}};
    float maps[2 * MAP_BLOCK * SEGMENTS * MAP_SIZE], turns[SEGMENTS * 2 * SIDE];
    const Factors known = {&grid, {!row_is_free, row_is_free}, SEGMENTS, SIDE, SIDE, maps, turns,
                           1};
    Random random = {1};
    for (size_t i = 0; i < COUNT_OF(maps); i++) {
        maps[i] = (float)random_between(&random, -0.6, 0.6);
        turns[i % COUNT_OF(turns)] = (float)random_between(&random, -1, 1);
    }
    double values[3 * COUNT] = {0};
    composer->factors = &known;
    const bool ok = upload_factors(composer, report) &&
                    composer_run(composer, &(Tile){NULL, FIRST, COUNT, values, NULL}, report);
    composer->factors = own;
    for (size_t i = 0; i < COUNT; i++) {
        const size_t index[] = {(FIRST + i) / SIDE, (FIRST + i) % SIDE};
        double m[3] = {0};
        for (size_t segment = 0; segment < SEGMENTS; segment++) {
            const float *turn = turns + segment * 2 * SIDE + index[row_is_free];
            double next[3] = {0};
            for (size_t k = 0; k < MAP_SIZE; k++) {
                next[k % 3] +=
                    (k < 9 ? m[k / 3] : 1) * maps[factors_map_at(&known, index[!row_is_free]) +
                                                  (segment * MAP_SIZE + k) * factors_block(&known)];
            }
            m[0] = next[0] * turn[0] - next[1] * turn[SIDE];
            m[1] = next[0] * turn[SIDE] + next[1] * turn[0];
            m[2] = next[2];
        }
        verdict_add(verdict, values + 3 * i, m, 3, 2e-6);
    }
    return ok;
}

Composer *composer_open(Device *device, const Factors *factors, Report *report)
{
    Composer *composer = allocate(1, sizeof *composer, report);
    if (!composer) {
        return NULL;
    }
    composer->factors = factors;
    composer->shape = shape_for_tables(device);
    const char *row_is_free = factors->is_free[factors->grid->rank - 1] ? "#define ROW_IS_FREE 1\n"
                                                                        : "#define ROW_IS_FREE 0\n";
    Queue *queue = &composer->queue;
    if (!queue_open(queue, device, report) ||
        !table_program(queue,
                       (Program){"compose.cl", row_is_free, {"compose"}, self_test, composer},
                       report) ||
        !upload_factors(composer, report) || !warm_up(composer, report)) {
        composer_close(composer);
        return NULL;
    }
    return composer;
}

void composer_close(Composer *composer)
{
    if (!composer) {
        return;
    }
    queue_close(&composer->queue, composer->buffers, BUFFER_COUNT);
    free(composer);
}

/* Where each row's maps begin, and its first free point. */
static bool upload_starts(Composer *composer, size_t first_row, size_t rows, Report *report)
{
    const Factors *factors = composer->factors;
    const size_t columns = factors_row(factors);
    uint32_t(*starts)[2] = allocate(rows, sizeof *starts, report);
    for (size_t row = 0; starts && row < rows; row++) {
        size_t index[MAX_AXES];
        grid_locate(factors->grid, (first_row + row) * columns, index);
        for (size_t a = 0; a < factors->grid->rank; a++) {
            uint32_t *point = &starts[row][factors->is_free[a]];
            *point = (uint32_t)(*point * factors->grid->axes[a].length + index[a]);
        }
        starts[row][0] = (uint32_t)factors_map_at(factors, starts[row][0]);
    }
    const bool ok = starts && buffer_upload(&composer->queue, &composer->buffers[STARTS], starts,
                                            rows * sizeof *starts, report);
    free(starts);
    return ok;
}

bool composer_run(Composer *composer, const Tile *tile, Report *report)
{
    const size_t columns = factors_row(composer->factors);
    const size_t rows = divide_up(tile->first % columns + tile->count, columns);
    const size_t pitch = rows * columns;
    Buffer *buffer = &composer->buffers[PLANES];
    if (!upload_starts(composer, tile->first / columns, rows, report) ||
        !buffer_reserve(&composer->queue, buffer, 3 * pitch * sizeof(float), report) ||
        !compose(composer, rows, report)) {
        return false;
    }
    const float *planes = buffer_map(&composer->queue, buffer, 3 * pitch * sizeof(float), report);
    if (!planes) {
        return false;
    }
    const float *first = planes + tile->first % columns;
    const double unit = composer->factors->unit;
    for (size_t i = 0; i < tile->count; i++) {
        for (size_t k = 0; k < 3; k++) {
            tile->values[3 * i + k] = unit * first[k * pitch + i];
        }
    }
    return buffer_unmap(&composer->queue, buffer, planes, report);
}
