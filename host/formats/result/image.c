#include "formats/result/image.h"

#include "formats/array/container.h"
#include "formats/array/nifti.h"
#include "formats/document.h"
#include "formats/result/shape.h"
#include "formats/result_files.h"

#include <math.h>

/* Axis values and signal go into the extension as text. */
enum { MAX_EXTENSION_NUMBERS = 4000000 };

#define LONE_VOXEL_SIZE 1e-3 /* m */

/* From the result's order, with an axis of length 1 added for each missing direction, to the
 * image's. */
static Reordering image_order(const Result *result)
{
    const ResultShape shape = result_shape(result);
    Reordering reordering = {.rank = shape.rank};
    memcpy(reordering.shape, shape.lengths, sizeof shape.lengths);
    unsigned placed = 0;
    for (int k = 0; k < 3; k++) {
        const int swept = grid_find(&result->grid, param_info(PARAM_X + k)->name);
        if (swept < 0) {
            reordering.shape[reordering.rank++] = 1;
        }
        reordering.order[k] = swept < 0 ? reordering.rank - 1 : (size_t)swept;
        placed |= 1U << reordering.order[k];
    }
    for (size_t a = 0, k = 3; a < shape.rank; a++) {
        if (!(placed >> a & 1U)) {
            reordering.order[k++] = a;
        }
    }
    return reordering;
}

static double mean_step(const Axis *axis)
{
    const size_t last = axis->length - 1;
    return last ? (axis->values[last] - axis->values[0]) / (double)last : LONE_VOXEL_SIZE;
}

static bool is_evenly_spaced(const Axis *axis)
{
    const double step = mean_step(axis);
    bool is_even = true;
    for (size_t i = 0; i < axis->length; i++) {
        is_even = is_even &&
                  fabs(axis->values[i] - axis->values[0] - (double)i * step) < 1e-4 * fabs(step);
    }
    return is_even;
}

bool image_check(const char *path, const Result *result, Report *report)
{
    if (!nifti_can_write(path, report)) {
        return false;
    }
    const size_t rank = image_order(result).rank;
    if (rank > MAX_NIFTI_RANK) {
        return fail_input(report,
                          "%s: NIfTI holds %d axes, and with x, y, z and the components this "
                          "result has %zu; use .h5 or .npz",
                          path, MAX_NIFTI_RANK, rank);
    }
    size_t numbers = result->time.length + 6 * result->signal_time.length;
    for (size_t a = 0; a < result->grid.rank; a++) {
        const Axis *axis = &result->grid.axes[a];
        if (axis_dimension(axis->name) == DIM_LENGTH && !is_evenly_spaced(axis)) {
            return fail_input(report,
                              "%s: NIfTI needs evenly spaced positions, and %s is not; sweep it as "
                              "a range, or use .h5 or .npz",
                              path, axis->name);
        }
        numbers += strcmp(axis->name, "spin") == 0 ? 0 : axis->length;
    }
    return numbers <= MAX_EXTENSION_NUMBERS ||
           fail_input(report, "%s: the axes or the signal are too long for NIfTI; use .h5 or .npz",
                      path);
}

/* Where a direction is not swept, only the job knows the position. */
static double constant_position(const Result *result, const char *name)
{
    Report ignored = {0};
    Node job = {0};
    double position = 0;
    if (result->job && document_parse("job", result->job, strlen(result->job), &job, &ignored)) {
        const Node *node = job.kind == NODE_MAP ? node_find(&job, name) : NULL;
        if (node && node->kind == NODE_SCALAR &&
            !quantity_parse(node->text, DIM_LENGTH, (UnitContext){0}, &position, NULL, &ignored)) {
            position = 0;
        }
        document_free(&job);
    }
    return position;
}

static bool save(const char *path, const Result *result, const Store *flips, Report *report)
{
    Reordering order = image_order(result);
    if (flips) {
        order.shape[order.order[order.rank - 1]] = 1;
    }
    NiftiImage image = {.rank = order.rank - (flips != NULL),
                        .as_floats = !flips && result_saves_floats(result),
                        .values = flips ? flips : &result->store,
                        .to_fortran = order};
    for (size_t k = 0; k < order.rank; k++) {
        image.shape[k] = order.shape[order.order[k]];
        image.to_fortran.order[k] = order.order[order.rank - 1 - k];
    }
    for (int k = 0; k < 3; k++) {
        const char *name = param_info(PARAM_X + k)->name;
        const int swept = grid_find(&result->grid, name);
        image.origin[k] =
            swept < 0 ? constant_position(result, name) : result->grid.axes[swept].values[0];
        image.step[k] = swept < 0 ? LONE_VOXEL_SIZE : mean_step(&result->grid.axes[swept]);
    }
    Variables extras = {0};
    const bool ok = (flips ? record_flip_map : record_result)(result, &extras, report) &&
                    nifti_write(path, &image, &extras, report);
    variables_free(&extras);
    return ok;
}

bool image_save(const char *path, const Result *result, Report *report)
{
    return save(path, result, NULL, report);
}

bool image_save_flip_map(const char *path, const Result *grid, const Store *flips, Report *report)
{
    return save(path, grid, flips, report);
}

bool image_load_values(const Saved *saved, Result *result, Report *report)
{
    Variable *image = variables_find(&saved->variables, SOLE_VARIABLE);
    const Reordering order = image_order(result);
    Reordering back = {.rank = order.rank};
    bool fits = image->array.rank == order.rank && !image->is_complex;
    for (size_t k = 0; fits && k < order.rank; k++) {
        back.shape[k] = order.shape[order.order[k]];
        back.order[order.order[k]] = k;
        fits = back.shape[k] == image->array.shape[k];
    }
    return (fits || fail_altered(saved, SOLE_VARIABLE, report)) &&
           container_read(saved->path, image, true, report) &&
           store_make(&result->store, variable_size(image), NULL, report) &&
           store_reorder(&image->store, &result->store, &back, report);
}
