#include "opencl/composer.h"

#include "model/memory.h"
#include "model/number.h"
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
    cl_kernel compose;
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

static bool compose(const Composer *composer, size_t rows, Report *report)
{
    const Factors *factors = composer->factors;
    const Buffer *buffers = composer->buffers;
    const size_t columns = factors_row(factors);
    const Argument arguments[] = {{.buffer = &buffers[MAPS]},
                                  {.buffer = &buffers[TURNS]},
                                  {.buffer = &buffers[STARTS]},
                                  {.buffer = &buffers[PLANES]},
                                  {.number = factors->segments},

                                  {.number = factors->free_points},
                                  {.number = rows},
                                  {.number = columns}};
    const size_t items = larger_of(rows * divide_up(columns, composer->shape.width), 1);
    return queue_run(&composer->queue, composer->compose, arguments, COUNT_OF(arguments), items,
                     composer->shape.group_size, report);
}

/* With an empty launch, for drivers that finish compiling at the first one. */
static bool warm_up(Composer *composer, Report *report)
{
    const double start = clock_seconds();
    const bool ok = buffer_upload(&composer->queue, &composer->buffers[STARTS], NULL, 0, report) &&
                    buffer_reserve(&composer->queue, &composer->buffers[PLANES], 0, report) &&
                    compose(composer, 0, report);
    composer->queue.device->setup_seconds += clock_seconds() - start;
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
        (composer->compose = table_kernel(queue, "compose.cl", "compose", row_is_free, report)) ==
            NULL ||
        !table_upload(queue, &composer->buffers[MAPS], factors->maps,
                      factors_map_at(factors, factors->bound_points), report) ||
        !table_upload(queue, &composer->buffers[TURNS], factors->turns,
                      factors->segments * 2 * factors->free_points, report) ||
        !warm_up(composer, report)) {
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
    queue_close(&composer->queue);
    kernel_release(composer->compose);
    for (int i = 0; i < BUFFER_COUNT; i++) {
        buffer_release(&composer->buffers[i]);
    }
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
