#include "engine/expanded_grid.h"

#include "model/memory.h"
#include "model/number.h"

#include <stdio.h>

enum { MOST_SLAB_SPINS = 1 << 20, MOST_FIELD_VALUES = 1 << 24 };

/* The axis of which the parameter alone is a sweep, or -1. */
static int sweep_axis(const Spins *spins, Param param)
{
    const int axis = grid_find(&spins->grid, param_info(param)->name);
    if (axis < 0 || spins->fields[param].count != spins->grid.axes[axis].length) {
        return -1;
    }
    for (int other = 0; other < PARAM_COUNT; other++) {
        if ((spins->fields[other].stride[axis] != 0) != (other == (int)param)) {
            return -1;
        }
    }
    return axis;
}

/* A sweep gets more points, and any other parameter gets a new last axis. Gives the axis. */
static size_t add_points(Spins *spins, const Spread *spread, const double *offsets, double *values)
{
    Field *field = &spins->fields[spread->param];
    const size_t count = field->values ? field->count : 1;
    for (size_t i = 0; i < count * spread->count; i++) {
        values[i] = (field->values ? field->values[i / spread->count] : field->constant) +
                    offsets[i % spread->count];
    }
    const int swept = sweep_axis(spins, spread->param);
    const size_t a = swept < 0 ? spins->grid.rank++ : (size_t)swept;
    Axis *axis = &spins->grid.axes[a];
    if (swept < 0) {
        *axis = (Axis){.scale = 1, .length = 1};
        snprintf(axis->name, sizeof axis->name, "%s",
                 field->values ? "" : param_info(spread->param)->name);
        for (size_t other = 0; other < a; other++) {
            field->stride[other] *= spread->count;
        }
    }
    axis->length *= spread->count;
    axis->values = values;
    field->values = values;
    field->count = count * spread->count;
    field->stride[a] = 1;
    return a;
}

bool expanded_grid_make(ExpandedGrid *expanded, const ListSource *source, Report *report)
{
    const Problem *problem = source->problem;
    const Grid *grid = &problem->spins->grid;
    *expanded = (ExpandedGrid){*problem->spins, .each = source->points.each, .slab = 1};
    expanded->spins.fields[PARAM_MASK] = (Field){.constant = 1};
    size_t axes[MAX_SPREADS];
    for (size_t s = 0; s < problem->spread_count; s++) {
        const Spread *spread = &problem->spreads[s];
        const size_t count =
            larger_of(expanded->spins.fields[spread->param].count, 1) * spread->count;
        if (count > MOST_FIELD_VALUES || expanded->spins.grid.rank == MAX_AXES) {
            return true;
        }
        if ((expanded->owned[s] = allocate(count, sizeof(double), report)) == NULL) {
            return false;
        }
        axes[s] =
            add_points(&expanded->spins, spread, source->points.offsets[s], expanded->owned[s]);
        expanded->slab =
            larger_of(expanded->slab, axes[s] < grid->rank ? grid_stride(grid, axes[s]) : 1);
    }
    if (expanded->slab * expanded->each > MOST_SLAB_SPINS) {
        return true;
    }
    expanded->offsets = allocate(expanded->each, sizeof(size_t), report);
    expanded->weights = allocate(expanded->each, sizeof(double), report);
    if (!expanded->offsets || !expanded->weights) {
        return false;
    }
    for (size_t a = 0; a < grid->rank; a++) {
        expanded->stride[a] = grid_stride(&expanded->spins.grid, a) *
                              (expanded->spins.grid.axes[a].length / grid->axes[a].length);
    }
    for (size_t k = 0; k < expanded->each; k++) {
        expanded->weights[k] = 1;
        for (size_t s = 0, rest = k; s < problem->spread_count;
             rest /= problem->spreads[s++].count) {
            const size_t point = rest % problem->spreads[s].count;
            expanded->offsets[k] += point * grid_stride(&expanded->spins.grid, axes[s]);
            expanded->weights[k] *= source->points.weights[s][point];
        }
    }
    expanded->grid = grid;
    return true;
}

void expanded_grid_free(ExpandedGrid *expanded)
{
    for (size_t s = 0; s < MAX_SPREADS; s++) {
        free(expanded->owned[s]);
    }
    free(expanded->offsets);
    free(expanded->weights);
}

static size_t first_spin(const ExpandedGrid *expanded, size_t voxel)
{
    if (expanded->slab == 1) {
        return voxel * expanded->each;
    }
    size_t index[MAX_AXES], spin = 0;
    grid_locate(expanded->grid, voxel, index);
    for (size_t a = 0; a < expanded->grid->rank; a++) {
        spin += index[a] * expanded->stride[a];
    }
    return spin;
}

VoxelRange expanded_grid_range(const ExpandedGrid *expanded, size_t first, size_t last)
{
    const size_t start = first_spin(expanded, first);
    return (VoxelRange){start, first_spin(expanded, last) + expanded->offsets[expanded->each - 1] +
                                   1 - start};
}

void expanded_grid_gather(const ExpandedGrid *expanded, const SpinList *list, Quantity quantity,
                          size_t start, const double *from, double *values)
{
    const size_t components = quantity_components(quantity);
    for (size_t v = 0; v < list->voxel_count; v++) {
        const size_t first = first_spin(expanded, list->voxels[v]) - start;
        for (size_t k = 0; k < expanded->each; k++) {
            const double *spin = from + (first + expanded->offsets[k]) * components;
            const double weight = quantity == QUANTITY_PROPAGATOR ? 1 : expanded->weights[k];
            for (size_t c = 0; c < components; c++) {
                *values++ = weight * spin[c];
            }
        }
    }
}
