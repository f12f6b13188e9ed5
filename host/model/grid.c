#include "model/grid.h"

#include "model/memory.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

bool axis_init(Axis *axis, const char *name, Unit unit, const double *values, size_t length,
               Report *report)
{
    *axis = (Axis){
        .scale = unit.scale, .length = length, .values = allocate(length, sizeof(double), report)};
    snprintf(axis->name, sizeof axis->name, "%s", name);
    snprintf(axis->unit, sizeof axis->unit, "%s", unit.name);
    for (size_t i = 0; axis->values && i < length; i++) {
        axis->values[i] = values ? values[i] : (double)i;
    }
    return axis->values != NULL;
}

size_t axis_nearest(const Axis *axis, double wanted)
{
    size_t best = 0;
    for (size_t i = 1; i < axis->length; i++) {
        const double value = axis->values[i];
        const double held = axis->values[best];
        if (isinf(wanted) ? (wanted > 0 ? value > held : value < held)
                          : fabs(value - wanted) < fabs(held - wanted)) {
            best = i;
        }
    }
    return best;
}

bool grid_add_axis(Grid *grid, const char *name, Unit unit, const double *values, size_t length,
                   Report *report)
{
    if (length == 0) {
        return fail_input(report, "the axis is empty; give it at least one value");
    }
    if (grid->rank == MAX_AXES) {
        return fail_input(report, "a grid has at most %d axes; sweep fewer parameters", MAX_AXES);
    }
    if (length > MAX_VOXELS / grid_voxels(grid)) {
        return fail_input(
            report, "the grid would have %.3g voxels, and the limit is %.0g; use fewer points",
            (double)length * (double)grid_voxels(grid), (double)MAX_VOXELS);
    }
    if (!axis_init(&grid->axes[grid->rank], name, unit, values, length, report)) {
        return false;
    }
    grid->rank++;
    return true;
}

bool grid_copy(Grid *copy, const Grid *source, Report *report)
{
    *copy = (Grid){0};
    for (size_t a = 0; a < source->rank; a++) {
        const Axis *axis = &source->axes[a];
        if (!grid_add_axis(copy, axis->name, (Unit){axis->unit, axis->scale}, axis->values,
                           axis->length, report)) {
            grid_free(copy);
            return false;
        }
    }
    return true;
}

void grid_free(Grid *grid)
{
    for (size_t a = 0; a < grid->rank; a++) {
        free(grid->axes[a].values);
    }
    grid->rank = 0;
}

size_t grid_voxels(const Grid *grid)
{
    return grid->rank ? grid->axes[0].length * grid_stride(grid, 0) : 1;
}

size_t grid_stride(const Grid *grid, size_t axis)
{
    size_t stride = 1;
    for (size_t a = axis + 1; a < grid->rank; a++) {
        stride *= grid->axes[a].length;
    }
    return stride;
}

void grid_locate(const Grid *grid, size_t voxel, size_t index[MAX_AXES])
{
    for (size_t a = grid->rank; a-- > 0;) {
        index[a] = voxel % grid->axes[a].length;
        voxel /= grid->axes[a].length;
    }
}

int grid_find(const Grid *grid, const char *name)
{
    for (size_t a = 0; a < grid->rank; a++) {
        if (strcmp(grid->axes[a].name, name) == 0) {
            return (int)a;
        }
    }
    return -1;
}
