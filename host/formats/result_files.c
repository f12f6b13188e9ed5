#include "formats/result_files.h"

#include "formats/array/bart.h"
#include "formats/array/container.h"
#include "formats/array/npy.h"
#include "formats/result/csv.h"
#include "formats/result/image.h"
#include "formats/result/shape.h"
#include "model/number.h"
#include "model/text.h"

#include <math.h>

#define VALUES_NAME "m"

static bool is_csv(const char *path)
{
    return text_ends_with(path, ".csv");
}

static bool is_only_input(const Container *container)
{
    return container == &png_container || container == &phantom_container;
}

bool result_saves_floats(const Result *result)
{
    const Fact *type = facts_find(&result->details, "dtype");
    return type && type->text && strcmp(type->text, "float32") == 0;
}

bool result_set_dtype(Result *result, const Settings *settings, Report *report)
{
    static const char *const types[] = {"float64", "float32", NULL};
    int type = -1;
    if (!settings_choice(settings, "dtype", types, &type, report)) {
        return false;
    }
    if (type >= 0) {
        facts_text(&result->details, "dtype", NULL, types[type]);
    }
    return true;
}

static Variable values_variable(const Result *result)
{
    const ResultShape shape = result_shape(result);
    Variable values = {.array = {.name = VALUES_NAME, .rank = shape.rank},
                       .store = result->store,
                       .as_floats = result_saves_floats(result)};
    memcpy(values.array.shape, shape.lengths, sizeof shape.lengths);
    return values;
}

bool result_file_check(const char *path, const Result *result, Report *report)
{
    const Container *container = container_for(path);
    if (container == &nifti_container) {
        return image_check(path, result, report);
    }
    if (!container || is_only_input(container)) {
        return is_csv(path) || fail_input(report,
                                          "%s: unknown extension; use .npy, .csv, .npz, .h5, .mat, "
                                          ".nii or .nii.gz, or for a figure .png, .svg or .pdf",
                                          path);
    }
    return container_is_built(container, path, report) &&
           (container != &mat_container || result_size(result) <= MAX_MAT5_VALUES ||
            container_is_built(&hdf5_container, path, report));
}

/* Writes one borrowed array, and to any format but .npy also what `record` adds. */
static bool save(const char *path, const Result *result, const Variable *bare,
                 bool (*record)(const Result *, Variables *, Report *), Report *report)
{
    Variables variables = {0};
    const bool ok = variables_borrow(&variables, *bare, report) &&
                    (container_for(path) == &npy_container || record(result, &variables, report)) &&
                    container_write(path, &variables, report);
    variables_free(&variables);
    return ok;
}

bool result_save(const char *path, const Result *result, Report *report)
{
    if (!result_file_check(path, result, report)) {
        return false;
    }
    if (is_csv(path)) {
        return csv_save_result(path, result, report);
    }
    if (container_for(path) == &nifti_container) {
        return image_save(path, result, report);
    }
    const Variable values = values_variable(result);
    return save(path, result, &values, record_result, report);
}

bool signal_file_check(const char *path, Report *report)
{
    const Container *container = container_for(path);
    if (!container || is_only_input(container) || container == &nifti_container) {
        return is_csv(path) || is_bart_file(path) ||
               fail_input(
                   report,
                   "%s: a signal is saved as .npy, .csv, .npz, .h5, .mat or .cfl; use one of these",
                   path);
    }
    return container_is_built(container, path, report);
}

bool signal_save(const char *path, const Result *result, Report *report)
{
    if (!signal_file_check(path, report)) {
        return false;
    }
    if (result->signal_time.length == 0) {
        return fail_input(report, "%s: there is no signal; give the waveform ADC samples", path);
    }
    if (is_bart_file(path)) {
        return bart_write(path, 1, result->signal_time.length, (const double *)result->signal, true,
                          report);
    }
    if (!*result->signal_time.name && !is_csv(path) && container_for(path) != &npy_container) {
        return fail_input(report, "%s: needs the signal's times, and a .npy held none; write .csv",
                          path);
    }
    const Variable signal = signal_variable(result);
    return is_csv(path) ? csv_save_signal(path, result, report)
                        : save(path, result, &signal, record_signal, report);
}

bool kspace_save(const char *path, const Result *result, Report *report)
{
    const size_t count = result->signal_time.length;
    if (!result->signal_k) {
        return fail_input(
            report, "%s: the result has no k-space coordinates; run it again with --kspace", path);
    }
    if (is_bart_file(path)) {
        return bart_write(path, 3, count, result->signal_k, false, report);
    }
    if (is_csv(path)) {
        return csv_save_kspace(path, result, report);
    }
    const Variable k = {.array = {.name = "signal_k", .rank = 2, .shape = {count, 3}},
                        .store.memory = result->signal_k};
    return container_for(path) == &npy_container ? save(path, result, &k, record_signal, report)
                                                 : signal_save(path, result, report);
}

/* It borrows everything. */
static Result grid_only(const Result *result)
{
    Result grid = *result;
    grid.time.length = grid.signal_time.length = 0;
    return grid;
}

bool flip_map_file_check(const char *path, const Result *result, Report *report)
{
    const Result grid = grid_only(result);
    return result_file_check(path, &grid, report);
}

bool flip_map_save(const char *path, const Result *result, const Store *flips, Report *report)
{
    const Result grid = grid_only(result);
    if (!result_file_check(path, &grid, report)) {
        return false;
    }
    if (is_csv(path)) {
        return csv_save_flip_map(path, &grid, flips, report);
    }
    if (container_for(path) == &nifti_container) {
        return image_save_flip_map(path, &grid, flips, report);
    }
    Variable map = {.array = {.name = "flip", .unit = "rad", .rank = grid.grid.rank},
                    .store = *flips};
    for (size_t a = 0; a < grid.grid.rank; a++) {
        map.array.shape[a] = grid.grid.axes[a].length;
    }
    return save(path, &grid, &map, record_flip_map, report);
}

static bool count_skipped(void *user, size_t first, size_t count, const double *values,
                          Report *report)
{
    (void)first;
    (void)report;
    Result *result = user;
    for (size_t i = 0, step = result_voxel_size(result); i < count; i += step) {
        result->skipped += isnan(values[i]) != 0;
    }
    return true;
}

/* For a file that holds only values. */
static bool describe_bare(Result *result, Report *report)
{
    result->gamma = result->m0 = result->initial[0] = result->initial[1] = result->initial[2] = NAN;
    return store_each_block(&result->store, result_size(result), result_voxel_size(result),
                            count_skipped, result, report);
}

static bool has_components(const Variable *variable)
{
    const Array *array = &variable->array;
    return !variable->is_complex && array->rank > 0 && variable_size(variable) > 0 &&
           (array->shape[array->rank - 1] == 3 || array->shape[array->rank - 1] == 4);
}

static bool take_values(const char *path, Variable *values, Result *result, Report *report)
{
    if (!(container_for(path) == &npy_container && variable_size(values) > STORE_MEMORY_VALUES &&
          npy_open_in_place(path, values)) &&
        !container_read(path, values, true, report)) {
        return false;
    }
    result->store = values->store;
    values->store = (Store){0};
    return true;
}

static bool load_bare(const char *path, Variable *values, Result *result, Report *report)
{
    const Array *array = &values->array;
    if (!has_components(values)) {
        return fail_input(report,
                          "%s: holds a %s array of shape %s; a result is real, with a last axis of "
                          "Mx, My and Mz",
                          path, values->is_complex ? "complex" : "real",
                          shape_format(array->rank, array->shape).text);
    }
    result->quantity =
        array->shape[array->rank - 1] == 4 ? QUANTITY_PROPAGATOR : QUANTITY_MAGNETIZATION;
    for (size_t a = 0; a + 1 < array->rank; a++) {
        if (!grid_add_axis(&result->grid, "", unit_si(DIM_NONE), NULL, array->shape[a], report)) {
            return fail_at(report, "%s", path);
        }
    }
    return take_values(path, values, result, report) && describe_bare(result, report);
}

static bool load_values(const Saved *saved, Result *result, Report *report)
{
    Variable *values = variables_find(&saved->variables, VALUES_NAME);
    const ResultShape shape = result_shape(result);
    /* MATLAB gives a vector a second axis, which the size then shows to be of length 1. */
    const bool fits =
        values && values->array.rank >= shape.rank && !values->is_complex &&
        memcmp(values->array.shape, shape.lengths, shape.rank * sizeof(size_t)) == 0 &&
        variable_size(values) == result_size(result);
    return (fits || fail_altered(saved, VALUES_NAME, report)) &&
           take_values(saved->path, values, result, report);
}

bool result_load(const char *path, Result *result, Report *report)
{
    if (is_csv(path)) {
        return csv_load_result(path, result, report) && describe_bare(result, report);
    }
    const Container *container = container_for(path);
    if (!container || is_only_input(container)) {
        return fail_input(report,
                          "%s: is not a saved result; give a .npy, .csv, .npz, .h5, .mat or .nii "
                          "file that blochcl run wrote with -o",
                          path);
    }
    Saved saved = {.path = path};
    bool ok = container_list(path, &saved.variables, report);
    if (ok && container == &npy_container) {
        ok = load_bare(path, saved.variables.items, result, report);
    } else {
        ok = ok && restore_result(&saved, result, report) &&
             (container == &nifti_container ? image_load_values : load_values)(&saved, result,
                                                                               report);
    }
    variables_free(&saved.variables);
    return ok;
}

bool result_file_recognised(const char *path)
{
    if (is_csv(path)) {
        return csv_holds_result(path);
    }
    Saved saved = {.path = path};
    const bool recognised =
        container_list(path, &saved.variables, &(Report){0}) &&
        (container_for(path) == &npy_container
             ? saved.variables.items->array.rank > 2 && has_components(saved.variables.items)
             : strcmp(saved_text(&saved, "format"), RESULT_MARK) == 0);
    variables_free(&saved.variables);
    return recognised;
}

bool result_make_store(Result *result, const char *near, Report *report)
{
    /* A file is laid out as a .npy, so that saving one only has to give it a name. */
    const Variable values = values_variable(result);
    Store model = {.holds_floats = values.as_floats,
                   .is_output = near && container_for(near) == &npy_container};
    char *preamble = npy_preamble(&values, &model.offset, report);
    const bool ok = preamble && store_make_like(&result->store, model, preamble,
                                                result_size(result), near, report);
    free(preamble);
    return ok;
}
