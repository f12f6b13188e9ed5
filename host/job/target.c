#include "job/target.h"

#include "formats/array/resample.h"
#include "formats/array/variables.h"
#include "formats/array_files.h"
#include "job/options.h"
#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"

#include <math.h>
#include <string.h>

/* Whether the array spans just these axes of the grid. Axes of one point count on neither side. */
static bool spans_axes(const Array *array, const Grid *grid, unsigned axes)
{
    size_t own = 0;
    for (size_t a = 0; a <= grid->rank; a++) {
        while (own < array->rank && array->shape[own] == 1) {
            own++;
        }
        if (a < grid->rank && axes >> a & 1U && grid->axes[a].length > 1 &&
            (own == array->rank || array->shape[own++] != grid->axes[a].length)) {
            return false;
        }
    }
    return own == array->rank;
}

/* As NumPy reads an array with as many axes as the grid. */
static unsigned axes_in_place(const Array *array, const Grid *grid)
{
    unsigned axes = 0;
    for (size_t a = 0; array->rank == grid->rank && a < grid->rank; a++) {
        axes |= array->shape[a] > 1 ? 1U << a : 0;
    }
    return axes;
}

static bool fail_shape(const Array *array, const Grid *grid, bool is_ambiguous, Report *report)
{
    char axes[MAX_AXES * (AXIS_NAME_SIZE + 24)] = "";
    for (size_t a = 0; a < grid->rank; a++) {
        text_append_to(axes, sizeof axes, "%s%zu in %s", a ? ", " : "", grid->axes[a].length,
                       grid->axes[a].name);
    }
    return fail_input(report, "it has shape %s, and the grid has %s; %s",
                      shape_format(array->rank, array->shape).text, *axes ? axes : "one voxel",
                      is_ambiguous ? "several of those axes fit, so give it an axis of length 1 in "
                                     "place of each that it lacks"
                                   : "give one value per voxel, with the axes in the order of the "
                                     "sweeps; it may lack some of them");
}

static bool find_axes(const Array *array, const Spins *spins, unsigned *axes, Report *report)
{
    const Grid *grid = &spins->grid;
    const int list = grid_find(grid, "spin");
    const unsigned spatial = position_axes(spins) | (list >= 0 ? 1U << list : 0);
    unsigned swept = 0;
    for (size_t a = 0; a < grid->rank; a++) {
        swept |= grid->axes[a].length > 1 ? 1U << a : 0;
    }
    const unsigned usual[] = {swept, axes_in_place(array, grid), spatial};
    for (size_t i = 0; i < COUNT_OF(usual); i++) {
        if (spans_axes(array, grid, usual[i])) {
            *axes = usual[i];
            return true;
        }
    }
    size_t matches = 0;
    for (unsigned subset = swept; subset && matches < 2; subset = (subset - 1) & swept) {
        if (spans_axes(array, grid, subset)) {
            *axes = subset;
            matches++;
        }
    }
    return matches == 1 || fail_shape(array, grid, matches > 1, report);
}

static double *broadcast(const double *values, const Grid *grid, unsigned axes, Report *report)
{
    const size_t count = grid_voxels(grid);
    double *full = allocate(count, sizeof *full, report);
    for (size_t voxel = 0; full && voxel < count; voxel++) {
        size_t index[MAX_AXES], at = 0;
        grid_locate(grid, voxel, index);
        for (size_t a = 0; a < grid->rank; a++) {
            at = axes >> a & 1U ? at * grid->axes[a].length + index[a] : at;
        }
        full[voxel] = values[at];
    }
    return full;
}

/* An image with an affine is resampled at the spins' positions, as a map is. */
static double *lay_over_grid(const Array *array, const double *part, const Spins *spins,
                             Report *report)
{
    unsigned axes = 0;
    if (!array->has_affine) {
        return find_axes(array, spins, &axes, report) ? broadcast(part, &spins->grid, axes, report)
                                                      : NULL;
    }
    Volume volume = {part, {1, 1, 1}, 1, array->affine, false};
    memcpy(volume.shape, array->shape, smaller_of(array->rank, 3) * sizeof(size_t));
    if (volume.shape[0] * volume.shape[1] * volume.shape[2] != array_size(array)) {
        fail_input(report, "its shape %s gives several values a voxel; save one",
                   shape_format(array->rank, array->shape).text);
        return NULL;
    }
    size_t count = 0;
    double *values = volume_resample(&volume, spins, &count, report);
    double *full = values ? broadcast(values, &spins->grid, position_axes(spins), report) : NULL;
    free(values);
    return full;
}

static bool expand(const Array *source, const Spins *spins, Array *full, Report *report)
{
    Array array = *source;
    const size_t size = array_size(&array);
    for (size_t i = 0; i < size; i++) {
        if (isinf(array.real[i]) || (array.imaginary && isinf(array.imaginary[i]))) {
            return fail_input(report, "it holds an infinite value; use NaN for a voxel that does "
                                      "not matter");
        }
    }
    /* An image of just the grid's shape is taken voxel for voxel. */
    array.has_affine = array.has_affine && !spans_axes(&array, &spins->grid, ~0U);
    full->rank = spins->grid.rank;
    for (size_t a = 0; a < full->rank; a++) {
        full->shape[a] = spins->grid.axes[a].length;
    }
    full->real = lay_over_grid(&array, array.real, spins, report);
    if (full->real && array.imaginary) {
        full->imaginary = lay_over_grid(&array, array.imaginary, spins, report);
    }
    return full->real && (!array.imaginary || full->imaginary);
}

bool resolve_target(const Settings *settings, const char *name, const Array *given,
                    const Spins *spins, Array *full, Report *report)
{
    const Setting *setting = settings_find(settings, name);
    if (given->real) {
        return setting ? fail_input(report, "%s: is also given as an array; keep one of them",
                                    setting->place)
                       : expand(given, spins, full, report) || fail_at(report, "%s", name);
    }
    if (!setting) {
        return true;
    }
    double complex number;
    if (strcmp(name, "target") == 0 && target_number(setting->value, &number)) {
        double parts[2] = {creal(number), cimag(number)};
        const Array one = {.real = parts, .imaginary = parts[1] != 0 ? parts + 1 : NULL};
        return expand(&one, spins, full, report) || fail_at(report, "%s", setting->place);
    }
    Array array;
    const bool ok = array_read(setting->value, &array, report) &&
                    (expand(&array, spins, full, report) || fail_at(report, "%s", setting->value));
    array_free(&array);
    return ok || fail_at(report, "%s", setting->place);
}
