#include "formats/array/variables.h"

#include "model/memory.h"
#include "model/text.h"

#include <string.h>

ShapeText shape_format(size_t rank, const size_t *shape)
{
    ShapeText shown = {"("};
    for (size_t a = 0; a < rank; a++) {
        text_append_to(shown.text, sizeof shown.text, "%s%zu", a ? ", " : "", shape[a]);
    }
    text_append_to(shown.text, sizeof shown.text, ")");
    return shown;
}

size_t variable_size(const Variable *variable)
{
    const size_t absurd = SIZE_MAX / 16;
    size_t size = variable->is_complex ? 2 : 1;
    for (size_t a = 0; a < variable->array.rank; a++) {
        const size_t length = variable->array.shape[a];
        size = length && size > absurd / length ? absurd : size * length;
    }
    return size;
}

size_t variable_bytes(const Variable *variable)
{
    return variable_size(variable) * (variable->as_floats ? sizeof(float) : sizeof(double));
}

Reordering variable_reversal(const Variable *variable, bool from_fortran)
{
    const size_t rank = variable->array.rank;
    Reordering reversal = {.rank = rank + 1};
    for (size_t a = 0; a < rank; a++) {
        reversal.shape[a] = variable->array.shape[from_fortran ? rank - 1 - a : a];
        reversal.order[a] = rank - 1 - a;
    }
    reversal.shape[rank] = variable->is_complex ? 2 : 1;
    reversal.order[rank] = rank;
    return reversal;
}

static bool can_add(const Variables *variables, const char *name, size_t rank, Report *report)
{
    if (variables->count == MAX_VARIABLES) {
        return fail_input(report, "it holds more than %d variables; save only those that you need",
                          MAX_VARIABLES);
    }
    if (rank > MAX_RANK) {
        return fail_input(report, "\"%.80s\" has more than %d axes; remove those of length 1", name,
                          MAX_RANK);
    }
    return strlen(name) < sizeof(Array){0}.name ||
           fail_input(report, "the name \"%.80s...\" is too long; shorten it", name);
}

Variable *variables_add(Variables *variables, const char *name, size_t rank, const size_t *shape,
                        Report *report)
{
    if (!can_add(variables, name, rank, report) ||
        !reserve(&variables->items, &variables->capacity, variables->count + 1, sizeof(Variable),
                 report)) {
        return NULL;
    }
    Variable *variable = &variables->items[variables->count++];
    *variable = (Variable){.array.rank = rank};
    text_append_to(variable->array.name, sizeof variable->array.name, "%s", name);
    for (size_t a = 0; a < rank; a++) {
        variable->array.shape[a] = shape[a];
    }
    return variable;
}

bool variables_add_text(Variables *variables, const char *name, const char *text, Report *report)
{
    Variable *variable = variables_add(variables, name, 0, NULL, report);
    if (variable) {
        variable->text = duplicate_text(text, report);
    }
    return variable && variable->text;
}

bool variables_borrow(Variables *variables, Variable variable, Report *report)
{
    Variable *added = variables_add(variables, "", 0, NULL, report);
    if (added) {
        *added = variable;
        added->borrows_store = true;
    }
    return added != NULL;
}

Variable *variables_lend(Variables *variables, const char *name, const char *unit, size_t rank,
                         const size_t *shape, const double *values, Report *report)
{
    Variable *variable = variables_add(variables, name, rank, shape, report);
    if (variable) {
        text_append_to(variable->array.unit, sizeof variable->array.unit, "%s", unit);
        variable->store.memory = (double *)values;
        variable->borrows_store = true;
    }
    return variable;
}

Variable *variables_find(const Variables *variables, const char *name)
{
    for (size_t i = 0; i < variables->count; i++) {
        if (strcmp(variables->items[i].array.name, name) == 0) {
            return &variables->items[i];
        }
    }
    return NULL;
}

void variables_free(Variables *variables)
{
    for (size_t i = 0; i < variables->count; i++) {
        free(variables->items[i].text);
        if (!variables->items[i].borrows_store) {
            store_free(&variables->items[i].store);
        }
    }
    free(variables->items);
    *variables = (Variables){0};
}
