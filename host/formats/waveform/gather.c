#include "formats/waveform/gather.h"

#include "formats/array_files.h"
#include "formats/text/labels.h"
#include "model/memory.h"
#include "model/number.h"

#include <string.h>

/* An array without its dimensions of length 1. */
typedef struct {
    size_t length[2];
    bool by_rows; /* the first index runs along the table's rows */
} Matrix;

static bool as_matrix(const char *path, const Array *array, Matrix *matrix, Report *report)
{
    *matrix = (Matrix){{1, 1}, true};
    size_t rank = 0;
    for (size_t a = 0; a < array->rank; a++) {
        if (array->shape[a] != 1 && rank++ < 2) {
            matrix->length[rank - 1] = array->shape[a];
        }
    }
    if (rank > 2 || array_size(array) == 0 ||
        larger_of(matrix->length[0], matrix->length[1]) > MAX_TABLE_ROWS) {
        return fail_input(report,
                          "%s: \"%s\" is not a vector or matrix of 1 to %d rows; save one value "
                          "for each sample or spin",
                          path, array->name, MAX_TABLE_ROWS);
    }
    return true;
}

static void copy_column(const double *source, Matrix matrix, size_t column, size_t rows,
                        double *values)
{
    const bool single = matrix.length[0] == 1;
    for (size_t i = 0; i < rows; i++) {
        values[i] = source[single           ? 0
                           : matrix.by_rows ? i * matrix.length[1] + column
                                            : column * matrix.length[1] + i];
    }
}

static bool add_column(const Array *array, Matrix matrix, size_t column, Label label, Table *table,
                       Report *report)
{
    if (!*label.unit) {
        memcpy(label.unit, array->unit, sizeof label.unit);
    }
    double *values = table_add_column(table, &label, report);
    if (!values) {
        return fail_at(report, "%s", table->name);
    }
    bool is_complex = false;
    if (array->imaginary) {
        copy_column(array->imaginary, matrix, column, table->rows, values);
        for (size_t i = 0; i < table->rows; i++) {
            is_complex = is_complex || values[i] != 0;
        }
    }
    double *imaginary = is_complex ? duplicate(values, table->rows, sizeof *values, report) : NULL;
    table->columns[table->count - 1].imaginary = imaginary;
    copy_column(array->real, matrix, column, table->rows, values);
    return !is_complex || imaginary;
}

/* Cuts the ":2" off a source, and gives that column from 1; or 0. */
static size_t take_column_number(char *source)
{
    char *colon = strrchr(source, ':');
    if (!colon || !colon[1] || colon[1 + strspn(colon + 1, "0123456789")]) {
        return 0;
    }
    *colon = '\0';
    const size_t number = strtoul(colon + 1, NULL, 10);
    return number ? number : SIZE_MAX;
}

static bool add_variable(const Array *array, Matrix matrix, size_t picked, const Label *label,
                         const Vocabulary *vocabulary, Table *table, Report *report)
{
    const size_t count = matrix.length[matrix.by_rows];
    if (picked > count) {
        return fail_input(report, "%s: \"%s\" has %zu columns; pick one from 1 to %zu", table->name,
                          array->name, count, count);
    }
    bool ok = true;
    for (size_t c = picked ? picked - 1 : 0; ok && c < (picked ? picked : count); c++) {
        ok = add_column(array, matrix, c, *label, table, report);
    }
    return ok && (picked || count == 1 || vocabulary->name_matrix(table, count, array, report) ||
                  fail_input(report,
                             "%s: \"%s\" is a matrix, which does not fit %s; name another, as in "
                             "%s, or one of its columns, as in %s=%s:1",
                             table->name, array->name, label->name, vocabulary->variables_example,
                             label->name, array->name));
}

static bool gather_bare(const Array *array, const Choices *columns, const Vocabulary *vocabulary,
                        Table *table, Report *report)
{
    Matrix matrix;
    if (!as_matrix(table->name, array, &matrix, report)) {
        return false;
    }
    matrix.by_rows = matrix.length[1] == columns->count;
    if (!matrix.by_rows && matrix.length[0] != columns->count) {
        return fail_input(report,
                          "%s: the array is %zu by %zu, and %zu columns are named; name each with "
                          "its unit, as in %s",
                          table->name, matrix.length[0], matrix.length[1], columns->count,
                          vocabulary->columns_example);
    }
    table->rows = matrix.length[!matrix.by_rows];
    bool ok = true;
    for (size_t c = 0; ok && c < columns->count; c++) {
        ok = label_is_skipped(&columns->items[c].label) ||
             add_column(array, matrix, c, columns->items[c].label, table, report);
    }
    return ok;
}

/* The longest vector gives the rows; failing that, the longest side of a matrix. */
static bool gather_named(const Array *arrays, const size_t *picked, const Choices *choices,
                         const Vocabulary *vocabulary, Table *table, Report *report)
{
    Matrix matrices[MAX_TABLE_COLUMNS];
    size_t longest[2] = {1, 1};
    for (size_t i = 0; i < choices->count; i++) {
        if (!as_matrix(table->name, &arrays[i], &matrices[i], report)) {
            return false;
        }
        const size_t *length = matrices[i].length;
        longest[length[1] > 1] = larger_of(longest[length[1] > 1], larger_of(length[0], length[1]));
    }
    table->rows = longest[longest[0] == 1];
    bool ok = true;
    for (size_t i = 0; ok && i < choices->count; i++) {
        Matrix matrix = matrices[i];
        matrix.by_rows = matrix.length[0] == table->rows || matrix.length[0] == 1;
        if (!matrix.by_rows && matrix.length[1] != table->rows) {
            return fail_input(report,
                              "%s: \"%s\" has %zu values, but another variable has %zu; give them "
                              "one length, or pick some, as in %s",
                              table->name, arrays[i].name, array_size(&arrays[i]), table->rows,
                              vocabulary->variables_example);
        }
        ok = add_variable(&arrays[i], matrix, picked[i], &choices->items[i].label, vocabulary,
                          table, report);
    }
    return ok;
}

/* Without its groups or structs. */
static const char *short_name(const char *name)
{
    const char *last = name + strlen(name);
    while (last > name && !strchr("/.", last[-1])) {
        last--;
    }
    return last;
}

static bool is_vector(const Array *array)
{
    size_t long_axes = 0;
    for (size_t a = 0; a < array->rank; a++) {
        long_axes += array->shape[a] > 1;
    }
    return long_axes == 1;
}

static bool choose_known(const char *path, const ArrayList *list, const Vocabulary *vocabulary,
                         Choices *choices, Report *report)
{
    for (size_t i = 0; i < list->count && choices->count < MAX_TABLE_COLUMNS; i++) {
        const char *name = short_name(list->items[i].name);
        const bool is_single = array_size(&list->items[i]) == 1;
        if (list->count == 1 && vocabulary->lone_vector && is_vector(list->items) &&
            !vocabulary->knows(name, false) && !strcasestr(name, "grad")) {
            name = vocabulary->lone_vector;
        }
        if (vocabulary->knows(name, is_single)) {
            Choice *choice = &choices->items[choices->count++];
            choice->label = label_parse(name, strlen(name));
            memcpy(choice->source, list->items[i].name, sizeof choice->source);
        } else if (array_size(&list->items[i]) > 1) { /* it may be a misspelt column */
            const Array *item = &list->items[i];
            const bool is_pair = vocabulary->lone_vector && item->rank == 2 &&
                                 (item->shape[0] == 2 || item->shape[1] == 2);
            return fail_input(
                report, "%s: cannot tell what \"%s\" holds%s; say so, as in %s", path, item->name,
                is_pair ? " in its two columns, which may be real and imaginary parts, amplitude "
                          "and phase, or channels"
                        : "",
                list->count == 1 ? vocabulary->columns_example : vocabulary->variables_example);
        }
    }
    return choices->count > 0 ||
           fail_input(report, "%s: no variable has a known name; name them, as in %s", path,
                      vocabulary->variables_example);
}

static void warn_of_unused(const char *path, const ArrayList *list, const Array *arrays,
                           size_t count, const Vocabulary *vocabulary, Report *report)
{
    for (size_t i = 0; i < list->count; i++) {
        const char *name = list->items[i].name;
        bool used = !vocabulary->knows(short_name(name), array_size(&list->items[i]) == 1);
        for (size_t a = 0; !used && a < count; a++) {
            used = strcmp(arrays[a].name, name) == 0;
        }
        if (!used) {
            report_warn(report, "%s: \"%s\" is left out, as it is not among the variables named",
                        path, name);
        }
    }
}

static bool gather_variables(const char *variables, const Vocabulary *vocabulary, Choices *choices,
                             Table *table, Report *report)
{
    const char *path = table->name;
    ArrayList list = {0};
    Array *arrays = allocate(MAX_TABLE_COLUMNS, sizeof(Array), report);
    bool ok = arrays && array_list(path, &list, report) &&
              (variables ? choices_parse(variables, choices, report) || fail_at(report, "%s", path)
                         : choose_known(path, &list, vocabulary, choices, report));
    size_t picked[MAX_TABLE_COLUMNS] = {0};
    for (size_t i = 0; ok && i < choices->count; i++) {
        picked[i] = variables ? take_column_number(choices->items[i].source) : 0;
        ok = array_read_named(path, choices->items[i].source, &arrays[i], report);
    }
    ok = ok && gather_named(arrays, picked, choices, vocabulary, table, report);
    if (ok) {
        warn_of_unused(path, &list, arrays, choices->count, vocabulary, report);
    }
    for (size_t i = 0; arrays && i < choices->count; i++) {
        array_free(&arrays[i]);
    }
    free(arrays);
    array_list_free(&list);
    return ok;
}

static bool read_only_array(const char *path, const char *variable, const Vocabulary *vocabulary,
                            Array *array, Report *report)
{
    if (array_read_named(path, variable, array, report)) {
        return true;
    }
    ArrayList list = {0};
    if (!variable && array_list(path, &list, &(Report){0}) && list.count > 1) {
        fail_input(report,
                   "%s: holds several arrays, and --columns is for one; say what each holds "
                   "instead, as in %s, or pick one with --variables %s",
                   path, vocabulary->variables_example, list.items->name);
    }
    array_list_free(&list);
    return false;
}

bool gather_columns(const char *path, const char *variables, const char *columns,
                    const Vocabulary *vocabulary, Table *table, Report *report)
{
    *table = (Table){.name = path, .named = true};
    Choices *choices = allocate(1, sizeof(Choices), report);
    Array array = {0};
    const bool ok =
        choices &&
        (columns ? (choices_parse(columns, choices, report) || fail_at(report, "%s", path)) &&
                       read_only_array(path, variables, vocabulary, &array, report) &&
                       gather_bare(&array, choices, vocabulary, table, report)
                 : gather_variables(variables, vocabulary, choices, table, report));
    array_free(&array);
    free(choices);
    return ok;
}
