#include "formats/result/record.h"

#include "formats/result/shape.h"
#include "model/memory.h"
#include "model/text.h"

#include <ctype.h>

const char *quantity_name(Quantity quantity)
{
    static const char *const names[] = {[QUANTITY_MAGNETIZATION] = "magnetization",
                                        [QUANTITY_PROPAGATOR] = "propagator",
                                        [QUANTITY_SPIN_ECHO] = "spin-echo"};
    return names[quantity];
}

static bool add_text(Variables *variables, const char *name, const char *text, Report *report)
{
    return !text || !*text || variables_add_text(variables, name, text, report);
}

/* Copies the values. One alone is a scalar. */
static bool add_numbers(Variables *variables, const char *name, const char *unit,
                        const double *values, size_t count, Report *report)
{
    Variable *variable = variables_lend(variables, name, unit, count != 1, &count, NULL, report);
    if (variable) {
        variable->borrows_store = false;
        variable->store.memory = duplicate(values, count, sizeof *values, report);
    }
    return variable && variable->store.memory;
}

static bool add_number(Variables *variables, const char *name, const char *unit, double value,
                       Report *report)
{
    return add_numbers(variables, name, unit, &value, 1, report);
}

static bool add_axis_values(Variables *variables, const char *name, const Axis *axis,
                            Report *report)
{
    return variables_lend(variables, name, unit_si(axis_dimension(axis->name)).name, 1,
                          &axis->length, axis->values, report);
}

static bool add_axes(const Result *result, Variables *variables, Report *report)
{
    const ResultShape shape = result_shape(result);
    char names[MAX_RANK * (AXIS_NAME_SIZE + 1)] = "";
    char units[sizeof names] = "";
    double lengths[MAX_RANK];
    double scales[MAX_RANK];
    const size_t count = shape.rank - 1;
    bool ok = true;
    for (size_t a = 0; ok && a < count; a++) {
        const Axis *axis = shape.axes[a];
        char name[AXIS_NAME_SIZE] = "";
        for (size_t i = 0; axis->name[i]; i++) {
            name[i] = (char)(isalnum((unsigned char)axis->name[i]) ? axis->name[i] : '_');
        }
        if (!*name) {
            text_append_to(name, sizeof name, NAMELESS_AXIS "%zu", a + 1);
        } else if (strcmp(name, "spin") != 0) {
            ok = add_axis_values(variables, name, axis, report);
        }
        text_append_to(names, sizeof names, "%s%s", a ? "," : "", name);
        text_append_to(units, sizeof units, "%s%s", a ? "," : "", axis->unit);
        lengths[a] = (double)axis->length;
        scales[a] = axis->scale;
    }
    return ok &&
           (count == 0 || (add_text(variables, "axes", names, report) &&
                           add_numbers(variables, "axis_lengths", "", lengths, count, report) &&
                           add_text(variables, "shown_in", units, report) &&
                           add_numbers(variables, "shown_scales", "", scales, count, report)));
}

static bool add_origin(const Result *result, const char *mark, Variables *variables, Report *report)
{
    /* These are in the details too, but there a script would have to parse them. */
    static const char *const headlines[] = {"backend", "device", "method"};
    char *details = details_encode(&result->details, report);
    bool ok = details && add_text(variables, "format", mark, report) &&
              add_number(variables, "format_version", "", RECORD_VERSION, report) &&
              add_text(variables, "version", BLOCHCL_VERSION, report) &&
              add_text(variables, "job", result->job, report) &&
              add_text(variables, "details", details, report);
    free(details);
    for (size_t i = 0; ok && i < COUNT_OF(headlines); i++) {
        const Fact *fact = facts_find(&result->details, headlines[i]);
        ok = !fact || add_text(variables, fact->key, fact->text, report);
    }
    return ok;
}

Variable signal_variable(const Result *result)
{
    return (Variable){.array = {.name = "signal", .rank = 1, .shape = {result->signal_time.length}},
                      .is_complex = true,
                      .store.memory = (double *)result->signal};
}

static bool add_signal_places(const Result *result, Variables *variables, Report *report)
{
    return add_axis_values(variables, "signal_t", &result->signal_time, report) &&
           add_text(variables, "signal_shown_in", result->signal_time.unit, report) &&
           (!result->signal_k ||
            variables_lend(variables, "signal_k", "cycles/m", 2,
                           (size_t[]){result->signal_time.length, 3}, result->signal_k, report));
}

bool record_flip_map(const Result *grid, Variables *variables, Report *report)
{
    return add_origin(grid, FLIP_MAP_MARK, variables, report) && add_axes(grid, variables, report);
}

bool record_signal(const Result *result, Variables *variables, Report *report)
{
    return add_signal_places(result, variables, report) &&
           add_origin(result, SIGNAL_MARK, variables, report);
}

bool record_result(const Result *result, Variables *variables, Report *report)
{
    const Axis *signal_time = &result->signal_time;
    return add_origin(result, RESULT_MARK, variables, report) &&
           add_axes(result, variables, report) &&
           add_text(variables, "quantity", quantity_name(result->quantity), report) &&
           add_text(variables, "components", component_names(result->quantity), report) &&
           add_number(variables, "gamma", "Hz/T", result->gamma, report) &&
           add_number(variables, "uniform_m0", "", result->m0, report) &&
           add_numbers(variables, "initial", "", result->initial, 3, report) &&
           add_number(variables, "relaxes", "", result->relaxes, report) &&
           add_number(variables, "skipped", "", (double)result->skipped, report) &&
           (signal_time->length == 0 ||
            (variables_borrow(variables, signal_variable(result), report) &&
             add_signal_places(result, variables, report))) &&
           record_waveform(&result->waveform, variables, report);
}
