#include "formats/array_files.h"

#include "formats/array/container.h"
#include "formats/text/matrix.h"
#include "model/memory.h"
#include "model/text.h"

#include <string.h>
#include <strings.h>

bool array_file_recognised(const char *path)
{
    return container_for(path) != NULL;
}

bool array_list(const char *path, ArrayList *list, Report *report)
{
    *list = (ArrayList){0};
    Variables variables = {0};
    if (container_list(path, &variables, report)) {
        list->items = allocate(variables.count, sizeof(Array), report);
    }
    for (size_t i = 0; list->items && i < variables.count; i++) {
        if (!variables.items[i].text) {
            list->items[list->count++] = variables.items[i].array;
        }
    }
    variables_free(&variables);
    return list->items != NULL;
}

void array_list_free(ArrayList *list)
{
    free(list->items);
    *list = (ArrayList){0};
}

static bool answers_to(const Variable *variable, const char *name)
{
    const char *full = variable->array.name;
    if (variable->text || !name) {
        return !variable->text;
    }
    return strcasecmp(full, name) == 0 ||
           (text_ends_with(full, name) && strchr("/.", full[strlen(full) - strlen(name) - 1]));
}

static bool fail_choice(const char *path, const Variables *variables, const char *name,
                        size_t matches, Report *report)
{
    char names[600] = "";
    const char *example = NULL;
    for (size_t i = 0; i < variables->count; i++) {
        const Variable *variable = &variables->items[i];
        if (answers_to(variable, matches ? name : NULL)) {
            text_append_to(names, sizeof names, "%s%s", example ? ", " : "", variable->array.name);
            example = example ? example : variable->array.name;
        }
    }
    if (!example) {
        return fail_input(report, "%s: holds no array of numbers; save one as a plain array", path);
    }
    if (matches == 0) {
        return fail_input(report, "%s: has no array \"%.80s\"; choose from %s", path, name, names);
    }
    return fail_input(report, "%s: holds several arrays (%s); name one, as in %s:%s", path, names,
                      path, example);
}

static Variable *choose(const char *path, const Variables *variables, const char *name,
                        Report *report)
{
    Variable *found = name ? variables_find(variables, name) : NULL;
    if (found && !found->text) {
        return found;
    }
    size_t matches = 0;
    for (size_t i = 0; i < variables->count; i++) {
        if (answers_to(&variables->items[i], name)) {
            found = &variables->items[i];
            matches++;
        }
    }
    return matches == 1 || fail_choice(path, variables, name, matches, report) ? found : NULL;
}

static bool take_values(Variable *variable, Array *array, Report *report)
{
    *array = variable->array;
    array->real = variable->store.memory;
    variable->store.memory = NULL;
    if (!variable->is_complex) {
        return true;
    }
    const size_t size = array_size(array);
    array->imaginary = allocate(size, sizeof(double), report);
    if (!array->imaginary) {
        array_free(array);
        return false;
    }
    for (size_t i = 0; i < size; i++) {
        array->imaginary[i] = array->real[2 * i + 1];
        array->real[i] = array->real[2 * i];
    }
    return true;
}

bool array_read_named(const char *path, const char *name, Array *array, Report *report)
{
    *array = (Array){0};
    Variables variables = {0};
    Variable *variable =
        container_list(path, &variables, report)
            ? choose(path, &variables, name && *name == '/' ? name + 1 : name, report)
            : NULL;
    const bool ok = variable && container_read(path, variable, false, report) &&
                    take_values(variable, array, report);
    variables_free(&variables);
    return ok;
}

bool array_read(const char *request, Array *array, Report *report)
{
    *array = (Array){0};
    if (matrix_file_recognised(request)) {
        return matrix_read(request, array, report);
    }
    char *path = duplicate_text(request, report);
    if (!path) {
        return false;
    }
    char *colon = array_file_recognised(path) ? NULL : strrchr(path, ':');
    if (colon) {
        *colon = '\0';
    }
    const bool has_name = colon && array_file_recognised(path);
    const bool ok = array_read_named(has_name ? path : request,
                                     has_name && colon[1] ? colon + 1 : NULL, array, report);
    free(path);
    return ok;
}

static bool add_array(Variables *variables, const Array *array, Report *report)
{
    Variable *variable = variables_lend(variables, array->name, array->unit, array->rank,
                                        array->shape, array->real, report);
    if (!variable || !array->imaginary) {
        return variable != NULL;
    }
    const size_t size = array_size(array);
    double *pairs = allocate(size, 2 * sizeof(double), report);
    variable->is_complex = true;
    variable->borrows_store = false;
    variable->store.memory = pairs;
    for (size_t i = 0; pairs && i < size; i++) {
        pairs[2 * i] = array->real[i];
        pairs[2 * i + 1] = array->imaginary[i];
    }
    return pairs != NULL;
}

bool arrays_write(const char *path, const Array *arrays, size_t count, Report *report)
{
    Variables variables = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok = add_array(&variables, &arrays[i], report);
    }
    ok = ok && container_write(path, &variables, report);
    variables_free(&variables);
    return ok;
}
