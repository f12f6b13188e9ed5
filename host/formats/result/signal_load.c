/* Files that hold only a signal. */
#include "formats/result_files.h"

#include "formats/array/container.h"
#include "formats/result/record.h"
#include "formats/text/table.h"
#include "model/memory.h"
#include "model/text.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define ONLY_SIGNAL "only_signal"

static bool csv_holds_signal(const char *path)
{
    char start[1024] = "";
    FILE *file = fopen(path, "rbe");
    const bool holds = file && fread(start, 1, sizeof start - 1, file) &&
                       strstr(start, "signal_re") && strstr(start, "signal_im");
    if (file) {
        fclose(file);
    }
    return holds;
}

bool signal_file_recognised(const char *path, bool also_bare)
{
    if (text_ends_with(path, ".csv")) {
        return csv_holds_signal(path);
    }
    Saved saved = {.path = path};
    const bool recognised = container_list(path, &saved.variables, &(Report){0}) &&
                            (container_for(path) == &npy_container
                                 ? also_bare && saved.variables.items->is_complex &&
                                       saved.variables.items->array.rank == 1
                                 : strcmp(saved_text(&saved, "format"), SIGNAL_MARK) == 0);
    variables_free(&saved.variables);
    return recognised;
}

static bool take_coordinate(const Column *column, size_t axis, Result *result, Report *report)
{
    const size_t count = result->signal_time.length;
    if (!result->signal_k) {
        result->signal_k = allocate(count, 3 * sizeof *result->signal_k, report);
    }
    Unit unit;
    const bool ok = result->signal_k &&
                    unit_find(column->label.unit, DIM_WAVENUMBER, (UnitContext){0}, &unit, report);
    for (size_t i = 0; ok && i < count; i++) {
        result->signal_k[3 * i + axis] = column->values[i] * unit.scale;
    }
    return ok;
}

static bool load_table(const char *path, Result *result, Report *report)
{
    enum { REAL, IMAGINARY, KX, TIME = KX + 3 }; /* any other column is taken for the time */
    static const char *const names[TIME] = {"signal_re", "signal_im", "kx", "ky", "kz"};
    Table table;
    if (!table_read(path, &table, report)) {
        return false;
    }
    const Column *columns[TIME + 1] = {0};
    for (size_t c = 0; c < table.count; c++) {
        size_t role = 0;
        while (role < TIME && !names_match(table.columns[c].label.name, names[role])) {
            role++;
        }
        columns[role] = &table.columns[c];
    }
    const Column *time = columns[TIME];
    const bool has_k = columns[KX] && columns[KX + 1] && columns[KX + 2];
    const bool is_timed = time && names_match(time->label.name, "t");
    Unit unit = unit_si(DIM_NONE);
    bool ok = (time && columns[REAL] && columns[IMAGINARY] && table.count == (has_k ? 6 : 3)) ||
              fail_input(
                  report,
                  "a signal has the columns t, signal_re and signal_im, and perhaps kx, ky and kz");
    ok =
        ok && (!is_timed || unit_find(time->label.unit, DIM_TIME, (UnitContext){0}, &unit, report));
    result->signal = ok ? allocate(table.rows, sizeof *result->signal, report) : NULL;
    for (size_t i = 0; result->signal && i < table.rows; i++) {
        time->values[i] *= unit.scale;
        result->signal[i] = CMPLX(columns[REAL]->values[i], columns[IMAGINARY]->values[i]);
    }
    ok = result->signal && axis_init(&result->signal_time, is_timed ? "t" : "", unit, time->values,
                                     table.rows, report);
    for (size_t a = 0; ok && has_k && a < 3; a++) {
        ok = take_coordinate(columns[KX + a], a, result, report);
    }
    table_free(&table);
    return ok || fail_at(report, "%s", path);
}

static bool load_bare(const char *path, Variable *values, Result *result, Report *report)
{
    const size_t count = values->array.shape[0];
    if (!container_read(path, values, false, report)) {
        return false;
    }
    result->signal = duplicate(values->store.memory, count, sizeof *result->signal, report);
    return result->signal &&
           axis_init(&result->signal_time, "", unit_si(DIM_NONE), NULL, count, report);
}

static bool load_container(const char *path, Result *result, Report *report)
{
    Saved saved = {.path = path};
    const bool ok = container_list(path, &saved.variables, report) &&
                    (container_for(path) == &npy_container
                         ? load_bare(path, saved.variables.items, result, report)
                         : restore_lone_signal(&saved, result, report));
    variables_free(&saved.variables);
    return ok;
}

/* One voxel's time course; without times, a nameless axis, which fits any of its length. */
static bool fill_values(Result *result, Report *report)
{
    const Axis *time = &result->signal_time;
    const Unit unit = {time->unit, time->scale};
    if (!(*time->name ? axis_init(&result->time, "t", unit, time->values, time->length, report)
                      : grid_add_axis(&result->grid, "", unit, NULL, time->length, report)) ||
        !result_keep_in_memory(result, report)) {
        return false;
    }
    for (size_t i = 0; i < time->length; i++) {
        const double m[] = {creal(result->signal[i]), cimag(result->signal[i]), 0};
        memcpy(&result->store.memory[3 * i], m, sizeof m);
    }
    return true;
}

bool signal_load(const char *path, Result *result, Report *report)
{
    result->gamma = result->m0 = result->initial[0] = result->initial[1] = result->initial[2] = NAN;
    facts_truth(&result->details, ONLY_SIGNAL, NULL, true);
    return (text_ends_with(path, ".csv") ? load_table : load_container)(path, result, report) &&
           (result->signal_time.length > 0 ||
            fail_input(report, "%s: the signal is empty; save it again with --signal", path)) &&
           fill_values(result, report) && facts_complete(&result->details, report);
}

bool result_is_only_signal(const Result *result)
{
    return facts_find(&result->details, ONLY_SIGNAL) != NULL;
}
