/* Goes through consecutive voxels one line of the last axis at a time. */
#ifndef BLOCHCL_MODEL_GRID_LINE_H
#define BLOCHCL_MODEL_GRID_LINE_H

#include "model/number.h"
#include "model/spins.h"

/* Start from {first voxel, the one after the last}, on a grid that has an axis. */
typedef struct {
    size_t first, end;
    size_t count, index[MAX_AXES]; /* of the line, and of its first voxel */
} GridLine;

static inline bool grid_next_line(const Grid *grid, GridLine *line)
{
    const size_t last = grid->rank - 1;
    line->first += line->count;
    grid_locate(grid, line->first, line->index);
    line->count = smaller_of(line->end - line->first, grid->axes[last].length - line->index[last]);
    return line->count > 0;
}

/* Voxel i of the line has values[i·stride]. */
typedef struct {
    const double *values;
    size_t stride;
} FieldLine;

static inline FieldLine field_line(const Field *field, const Grid *grid, const GridLine *line)
{
    if (!field->values) {
        return (FieldLine){&field->constant, 0};
    }
    const double *values = field->values;
    for (size_t a = 0; a < grid->rank; a++) {
        values += line->index[a] * field->stride[a];
    }
    return (FieldLine){values, field->stride[grid->rank - 1]};
}

#endif
