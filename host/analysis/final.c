#include "analysis/final.h"

#include "model/number.h"
#include "system/parallel.h"

#include <string.h>

enum {
    FINAL_BLOCK = 2048, /* voxels that stay in the cache between reading and use */
    LEAST_PART = 1 << 16,
    MOST_PARTS = 32
};

static void to_magnetization(Quantity quantity, const double *state, double m[3])
{
    if (quantity != QUANTITY_PROPAGATOR) {
        memcpy(m, state, 3 * sizeof *m);
        return;
    }
    /* Mxy = 2·conj(α)·β, Mz = |α|² - |β|² */
    m[0] = 2 * (state[0] * state[2] + state[1] * state[3]);
    m[1] = 2 * (state[0] * state[3] - state[1] * state[2]);
    m[2] = state[0] * state[0] + state[1] * state[1] - state[2] * state[2] - state[3] * state[3];
}

bool final_read(const Result *result, size_t first, size_t count, double *m, Report *report)
{
    const size_t size = result_voxel_size(result);
    const size_t components = quantity_components(result->quantity);
    if (size == 3) {
        return result_read(result, 3 * first, 3 * count, m, report);
    }
    /* Each read runs from the last state of one voxel to the last state of a later one. */
    double states[2 * FINAL_BLOCK];
    const size_t most = (COUNT_OF(states) - components) / size + 1;
    for (size_t done = 0; done < count;) {
        const size_t now = smaller_of(most, count - done);
        if (!result_read(result, (first + done + 1) * size - components,
                         (now - 1) * size + components, states, report)) {
            return false;
        }
        for (size_t i = 0; i < now; i++) {
            to_magnetization(result->quantity, &states[i * size], &m[3 * done++]);
        }
    }
    return true;
}

size_t final_parts(const Result *result)
{
    return smaller_of(divide_up(grid_voxels(&result->grid), LEAST_PART), MOST_PARTS);
}

static void move_past(FinalRow *row, const Grid *grid)
{
    row->voxel += row->count;
    row->index[row->axis] += row->count;
    for (size_t a = row->axis; a > 0 && row->index[a] == grid->axes[a].length; a--) {
        row->index[a] = 0;
        row->index[a - 1]++;
    }
}

typedef struct {
    const Result *result;
    const FinalVisitor *visitor;
} FinalPass;

static bool visit_part(void *context, size_t part, Report *report)
{
    const Result *result = ((const FinalPass *)context)->result;
    const FinalVisitor *visitor = ((const FinalPass *)context)->visitor;
    const Grid *grid = &result->grid;
    const size_t voxels = grid_voxels(grid), parts = final_parts(result);
    const size_t end = voxels * (part + 1) / parts;
    FinalRow row = {.part = part, .voxel = voxels * part / parts};
    grid_locate(grid, row.voxel, row.index);
    for (size_t a = 0; a < grid->rank; a++) {
        row.axis = grid->axes[a].length > 1 ? a : row.axis;
    }
    const size_t length = grid->rank ? grid->axes[row.axis].length : 1;
    const double *in_place = result_voxel_size(result) == 3 ? result->store.memory : NULL;
    double block[3 * FINAL_BLOCK];
    size_t block_first = 0, block_end = 0;
    for (; row.voxel < end; move_past(&row, grid)) {
        const size_t most = smaller_of(FINAL_BLOCK, end - row.voxel);
        row.count = smaller_of(most, length - row.index[row.axis]);
        if (visitor->wants && !visitor->wants(visitor->context, &row)) {
            continue;
        }
        if (!in_place && row.voxel + row.count > block_end) {
            block_first = row.voxel;
            block_end = row.voxel + (length < most ? most / length * length : row.count);
            if (!final_read(result, block_first, block_end - block_first, block, report)) {
                return false;
            }
        }
        row.m = in_place ? &in_place[3 * row.voxel] : &block[3 * (row.voxel - block_first)];
        visitor->visit(visitor->context, &row);
    }
    return true;
}

bool final_visit(const Result *result, const FinalVisitor *visitor, Report *report)
{
    return parallel_for(final_parts(result), visit_part, &(FinalPass){result, visitor}, report);
}
