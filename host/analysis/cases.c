#include "analysis/cases.h"

#include "model/spins.h"

#include <math.h>
#include <string.h>

AxisSubset axis_subset(const Grid *grid, unsigned axes)
{
    AxisSubset subset = {.axes = axes, .count = 1};
    for (size_t a = grid->rank; a-- > 0;) {
        if (axes >> a & 1U) {
            subset.stride[a] = subset.count;
            subset.count *= grid->axes[a].length;
        }
    }
    return subset;
}

size_t subset_point(const AxisSubset *subset, const size_t index[MAX_AXES], size_t rank)
{
    size_t point = 0;
    for (size_t a = 0; a < rank; a++) {
        point += index[a] * subset->stride[a];
    }
    return point;
}

size_t subset_index(const AxisSubset *subset, const Grid *grid, size_t point, size_t axis)
{
    return point / subset->stride[axis] % grid->axes[axis].length;
}

unsigned varying_axes(const Grid *grid)
{
    unsigned axes = 0;
    for (size_t a = 0; a < grid->rank; a++) {
        axes |= (unsigned)(grid->axes[a].length > 1) << a;
    }
    return axes;
}

/* Those that vary and have one of the names, which end with NULL. */
static unsigned axes_named(const Grid *grid, const char *const *names)
{
    unsigned axes = 0;
    for (; *names; names++) {
        for (size_t a = 0; a < grid->rank; a++) {
            axes |= (unsigned)(strcmp(grid->axes[a].name, *names) == 0) << a;
        }
    }
    return axes & varying_axes(grid);
}

#define AXES_NAMED(grid, ...) axes_named(grid, (const char *const[]){__VA_ARGS__, NULL})

bool axes_make_profile(const Grid *grid, unsigned axes)
{
    const unsigned but_first = axes & (axes - 1);
    return axes && !(but_first & (but_first - 1)) &&
           !(axes & ~AXES_NAMED(grid, "x", "y", "z", "df"));
}

AxisSubset grid_cases(const Grid *grid)
{
    const unsigned places = AXES_NAMED(grid, "x", "y", "z", "spin", "");
    const unsigned measured = places ? places : AXES_NAMED(grid, "df");
    return axis_subset(grid,
                       measured ? varying_axes(grid) & ~measured : AXES_NAMED(grid, "b1-scale"));
}

size_t nominal_case(const Grid *grid, const AxisSubset *cases)
{
    size_t index[MAX_AXES] = {0};
    for (size_t a = 0; a < grid->rank; a++) {
        const int param = param_find(grid->axes[a].name);
        index[a] = axis_nearest(&grid->axes[a], param < 0 ? 0 : param_info(param)->initial);
    }
    return subset_point(cases, index, grid->rank);
}
