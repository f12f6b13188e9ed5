#include "formats/result/record.h"

#include "formats/array/container.h"
#include "formats/result/shape.h"
#include "model/memory.h"
#include "model/number.h"

#include <math.h>

const char *saved_text(const Saved *saved, const char *name)
{
    const Variable *variable = variables_find(&saved->variables, name);
    return variable && variable->text ? variable->text : "";
}

size_t saved_size(const Saved *saved, const char *name)
{
    const Variable *variable = variables_find(&saved->variables, name);
    return variable && !variable->text ? variable_size(variable) : 0;
}

const double *saved_numbers(const Saved *saved, const char *name, size_t count, Report *report)
{
    Variable *variable = variables_find(&saved->variables, name);
    const bool ok =
        ((count > 0 && saved_size(saved, name) == count) || fail_altered(saved, name, report)) &&
        container_read(saved->path, variable, false, report);
    return ok ? variable->store.memory : NULL;
}

static bool get(const Saved *saved, const char *name, size_t count, double *values, Report *report)
{
    const double *numbers = saved_numbers(saved, name, count, report);
    if (numbers) {
        memcpy(values, numbers, count * sizeof *values);
    }
    return numbers != NULL;
}

static bool is_count(double value, double least)
{
    return value >= least && value <= (double)MAX_VOXELS && value == floor(value);
}

static void take_item(const char **list, char item[AXIS_NAME_SIZE])
{
    const size_t length = strcspn(*list, ",");
    snprintf(item, AXIS_NAME_SIZE, "%.*s", (int)length, *list);
    *list += length + ((*list)[length] == ',');
}

static bool restore_axis(const Saved *saved, const char *written, Unit unit, size_t length,
                         Result *result, Report *report)
{
    const char *name = axis_name_from(written);
    const bool is_index = !*name || strcmp(name, "spin") == 0;
    const double *values = is_index ? NULL : saved_numbers(saved, written, length, report);
    if (!is_index && !values) {
        return false;
    }
    return strcmp(name, "t") == 0
               ? axis_init(&result->time, name, unit, values, length, report)
               : grid_add_axis(&result->grid, name, unit, values, length, report) ||
                     fail_at(report, "%s", saved->path);
}

static bool restore_axes(const Saved *saved, Result *result, Report *report)
{
    const size_t count = saved_size(saved, "axis_lengths");
    if (count == 0) {
        return true;
    }
    const double *lengths = saved_numbers(saved, "axis_lengths", count, report);
    const double *scales = lengths ? saved_numbers(saved, "shown_scales", count, report) : NULL;
    const char *names = saved_text(saved, "axes");
    const char *units = saved_text(saved, "shown_in");
    bool ok = scales != NULL;
    for (size_t a = 0; ok && a < count; a++) {
        char name[AXIS_NAME_SIZE];
        char unit[AXIS_NAME_SIZE];
        take_item(&names, name);
        take_item(&units, unit);
        ok = ((*name && is_count(lengths[a], 1) && isnormal(scales[a]) && !result->time.length) ||
              fail_altered(saved, "axes", report)) &&
             restore_axis(saved, name, (Unit){unit, scales[a]}, (size_t)lengths[a], result, report);
    }
    return ok;
}

static bool restore_signal(const Saved *saved, Result *result, Report *report)
{
    const size_t count = saved_size(saved, "signal") / 2;
    if (count == 0) {
        return true;
    }
    const double *times = saved_numbers(saved, "signal_t", count, report);
    const double *pairs = times ? saved_numbers(saved, "signal", 2 * count, report) : NULL;
    Unit unit;
    if (!unit_find(saved_text(saved, "signal_shown_in"), DIM_TIME, (UnitContext){0}, &unit,
                   &(Report){0})) {
        unit = unit_si(DIM_TIME);
    }
    result->signal = pairs ? duplicate(pairs, count, sizeof *result->signal, report) : NULL;
    if (!result->signal || !axis_init(&result->signal_time, "t", unit, times, count, report)) {
        return false;
    }
    if (saved_size(saved, "signal_k") == 0) {
        return true;
    }
    const double *k = saved_numbers(saved, "signal_k", 3 * count, report);
    result->signal_k = k ? duplicate(k, 3 * count, sizeof *k, report) : NULL;
    return result->signal_k != NULL;
}

static bool check_version(const Saved *saved, const char *wanted, Report *report)
{
    const char *mark = saved_text(saved, "format");
    if (strcmp(mark, wanted) != 0) {
        return fail_input(report, "%s: %s; give a file that blochcl run wrote with -o", saved->path,
                          strcmp(mark, SIGNAL_MARK) == 0     ? "holds only a signal"
                          : strcmp(mark, FLIP_MAP_MARK) == 0 ? "holds only a flip map"
                                                             : "is not a blochcl result");
    }
    double version = 0;
    if (!get(saved, "format_version", 1, &version, report)) {
        return false;
    }
    return version <= RECORD_VERSION ||
           fail_input(report,
                      "%s: has result format version %s, and this blochcl reads up to %d; use a "
                      "newer blochcl",
                      saved->path, number_format(version, 6).text, RECORD_VERSION);
}

static bool restore_quantity(const Saved *saved, Result *result, Report *report)
{
    for (Quantity quantity = 0; quantity <= QUANTITY_SPIN_ECHO; quantity++) {
        if (strcmp(saved_text(saved, "quantity"), quantity_name(quantity)) == 0) {
            result->quantity = quantity;
            return true;
        }
    }
    return fail_altered(saved, "quantity", report);
}

bool restore_lone_signal(const Saved *saved, Result *result, Report *report)
{
    return check_version(saved, SIGNAL_MARK, report) && restore_signal(saved, result, report);
}

bool restore_result(const Saved *saved, Result *result, Report *report)
{
    double relaxes = 0;
    double skipped = 0;
    if (!(check_version(saved, RESULT_MARK, report) && restore_quantity(saved, result, report) &&
          restore_axes(saved, result, report) && get(saved, "gamma", 1, &result->gamma, report) &&
          get(saved, "uniform_m0", 1, &result->m0, report) &&
          get(saved, "initial", 3, result->initial, report) &&
          get(saved, "relaxes", 1, &relaxes, report) &&
          get(saved, "skipped", 1, &skipped, report) &&
          (is_count(skipped, 0) || fail_altered(saved, "skipped", report)))) {
        return false;
    }
    result->relaxes = relaxes != 0;
    result->skipped = (size_t)skipped;
    const char *job = saved_text(saved, "job");
    result->job = *job ? duplicate_text(job, report) : NULL;
    return (result->job || !*job) &&
           details_decode(saved_text(saved, "details"), &result->details, report) &&
           restore_signal(saved, result, report) &&
           restore_waveform(saved, &result->waveform, report);
}
