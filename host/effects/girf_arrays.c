#include "effects/girf_arrays.h"

#include "formats/array_files.h"
#include "model/memory.h"
#include "model/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

/* No gradient's response ends below the first or lasts beyond the second, so such numbers are in
 * another unit. */
static const double LEAST_BANDWIDTH = 500 /* Hz */, LONGEST_RESPONSE = 5 /* s */;

/* The length of FILE, or 0 if it is no array file. */
static size_t path_length(const char *request)
{
    static const char *const endings[] = {".npy", ".npz", ".mat", ".h5", ".hdf5"};
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        char with_variable[8] = "";
        text_append_to(with_variable, sizeof with_variable, "%s:", endings[i]);
        const char *found = strcasestr(request, with_variable);
        if (found || text_ends_with(request, endings[i])) {
            return found ? (size_t)(found - request) + strlen(endings[i]) : strlen(request);
        }
    }
    return 0;
}

bool girf_is_array_file(const char *request)
{
    return path_length(request) > 0;
}

/* The rows of a matrix with so many columns, lying either way; or 0. */
static size_t rows_of(const Array *array, size_t columns)
{
    const size_t *shape = array->shape;
    if (array->rank != 2) {
        return array->rank == 1 && columns == 1 ? shape[0] : 0;
    }
    return shape[1] == columns ? shape[0] : shape[0] == columns ? shape[1] : 0;
}

/* Of such a matrix. A real one has imaginary parts of 0. */
static bool add_column(Table *table, const Label *label, const Array *array, size_t column,
                       bool imaginary, Report *report)
{
    const size_t columns = array_size(array) / table->rows;
    const bool is_upright = array->shape[0] == table->rows;
    const double *part = imaginary ? array->imaginary : array->real;
    double *values = table_add_column(table, label, report);
    for (size_t row = 0; values && part && row < table->rows; row++) {
        values[row] = part[is_upright ? row * columns + column : column * table->rows + row];
    }
    return values != NULL;
}

static bool fill_table(Table *table, const Array *abscissa, const Array *response, bool spectrum,
                       Report *report)
{
    Label label = spectrum ? (Label){"f", "Hz"} : (Label){"t", "s"};
    if (abscissa != response && *abscissa->unit) {
        label.unit[0] = '\0';
        text_append_to(label.unit, sizeof label.unit, "%s", abscissa->unit);
    }
    table->named = true;
    bool ok = add_column(table, &label, abscissa, 0, false, report);
    for (size_t c = 0; ok && c < (spectrum ? 6 : 3); c++) {
        const size_t axis = spectrum ? c / 2 : c;
        label = (Label){"", ""};
        text_append_to(label.name, sizeof label.name, "%c%s", "xyz"[axis],
                       !spectrum ? ""
                       : c % 2   ? "_im"
                                 : "_re");
        ok = add_column(table, &label, response, axis + (abscissa == response), spectrum && c % 2,
                        report);
    }
    return ok;
}

static bool is_frequency(const Array *array)
{
    const char *name = array->name;
    for (const char *c = name; *c; c++) {
        name = *c == '/' || *c == '.' ? c + 1 : name;
    }
    return tolower((unsigned char)*name) == 'f' || strcasestr(name, "freq") ||
           strcasestr(array->unit, "hz");
}

/* The one vector as long as the response; of several, the one named as it needs. */
static const Array *find_abscissa(const ArrayList *list, const Array *response)
{
    const Array *any = NULL, *fitting = NULL;
    size_t count = 0, fits = 0;
    for (size_t i = 0; i < list->count; i++) {
        const Array *item = &list->items[i];
        if (rows_of(item, 1) == rows_of(response, 3) && strcmp(item->name, response->name) != 0) {
            const bool fit = is_frequency(item) == (response->imaginary != NULL);
            any = item;
            count++;
            fitting = fit ? item : fitting;
            fits += fit;
        }
    }
    return count == 1 ? any : fits == 1 ? fitting : NULL;
}

static bool check_unit(const Array *abscissa, bool spectrum, const char *path, Report *report)
{
    double last = 0;
    for (size_t i = 0, count = array_size(abscissa); i < count; i++) {
        last = fmax(last, fabs(abscissa->real[i]));
    }
    if (*abscissa->unit || (spectrum ? !(last < LEAST_BANDWIDTH) : !(last > LONGEST_RESPONSE))) {
        return true;
    }
    return fail_input(
        report,
        "%s: %s ends at %.4g, which cannot be in %s; scale it, or state its unit in a "
        "text variable %s_unit",
        path, abscissa->name, last, spectrum ? "Hz" : "s", abscissa->name);
}

static bool table_of_pair(const char *path, const ArrayList *list, const Array *response,
                          Table *table, Report *report)
{
    const Array *listed = find_abscissa(list, response);
    table->rows = rows_of(response, 3);
    if (!listed) {
        return fail_input(report,
                          "%s: %s needs one vector of %zu %s beside it; add one named %s, or make "
                          "it the first of four columns",
                          path, response->name, table->rows,
                          response->imaginary ? "frequencies in Hz" : "times in s",
                          response->imaginary ? "f" : "t");
    }
    for (size_t i = 0; i < list->count; i++) {
        const Array *item = &list->items[i];
        if (item != listed && strcmp(item->name, response->name) != 0 && rows_of(item, 3) == 0 &&
            array_size(item) >= table->rows) {
            report_warn(report, "%s: %s is not used; the response is %s over %s", path, item->name,
                        response->name, listed->name);
        }
    }
    Array abscissa;
    const bool spectrum = response->imaginary || is_frequency(listed);
    const bool ok = array_read_named(path, listed->name, &abscissa, report) &&
                    check_unit(&abscissa, spectrum, path, report) &&
                    fill_table(table, &abscissa, response, spectrum, report);
    array_free(&abscissa);
    return ok;
}

/* The one matrix that could be a response, or the one vector beside frequencies. Otherwise NULL,
 * for which the reader lists them all. */
static const char *find_response(const ArrayList *list)
{
    const char *name = NULL;
    size_t count = 0;
    for (size_t i = 0; i < list->count; i++) {
        if (rows_of(&list->items[i], 3) > 1 || rows_of(&list->items[i], 4) > 1) {
            name = list->items[i].name;
            count++;
        }
    }
    const bool has_matrix = count > 0;
    bool has_frequencies = false;
    for (size_t i = 0; !has_matrix && i < list->count; i++) {
        const Array *item = &list->items[i];
        if (rows_of(item, 1) > 1 && is_frequency(item)) {
            has_frequencies = true;
        } else if (rows_of(item, 1) > 1) {
            name = item->name;
            count++;
        }
    }
    return count == 1 && (has_matrix || has_frequencies) ? name : NULL;
}

static bool repeat_thrice(double **values, size_t count, Report *report)
{
    double *repeated = allocate(count, 3 * sizeof *repeated, report);
    for (size_t i = 0; repeated && i < 3 * count; i++) {
        repeated[i] = (*values)[i / 3];
    }
    free(*values);
    *values = repeated;
    return repeated != NULL;
}

/* Makes a lone spectrum that of every axis. */
static bool spread_over_axes(const char *path, Array *response, Report *report)
{
    const size_t rows = rows_of(response, 1);
    if (rows <= 4 || !response->imaginary) {
        return true;
    }
    report_warn(report, "%s: %s is one response, which is used for x, y and z alike", path,
                response->name);
    response->rank = 2;
    response->shape[0] = rows;
    response->shape[1] = 3;
    return repeat_thrice(&response->real, rows, report) &&
           repeat_thrice(&response->imaginary, rows, report);
}

bool girf_table_from_arrays(Table *table, Report *report)
{
    const size_t length = path_length(table->name);
    const char *variable = table->name[length] ? table->name + length + 1 : "";
    char *path = text_format(report, "%.*s", (int)length, table->name);
    ArrayList list = {0};
    Array response = {0};
    bool ok =
        path && array_list(path, &list, report) &&
        array_read_named(path, *variable ? variable : find_response(&list), &response, report) &&
        spread_over_axes(path, &response, report);
    if (ok && rows_of(&response, 3) > 0 && response.shape[1] != 4) {
        ok = table_of_pair(path, &list, &response, table, report);
    } else if (ok) {
        table->rows = rows_of(&response, 4);
        ok = (table->rows > 0 ||
              fail_input(report,
                         "%s: the array must have 4 columns; give t in s, x, y and z, or for a "
                         "complex spectrum f in Hz, x, y and z",
                         table->name)) &&
             fill_table(table, &response, &response, response.imaginary != NULL, report);
    }
    array_free(&response);
    array_list_free(&list);
    free(path);
    return ok;
}
