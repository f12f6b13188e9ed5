#include "formats/waveform/arrays.h"

#include "formats/array_files.h"
#include "formats/waveform/column_names.h"
#include "formats/waveform/columns.h"
#include "formats/waveform/gather.h"
#include "model/memory.h"
#include "model/text.h"

#include <math.h>
#include <string.h>

#define VERSION_NAME "blochcl_waveform_version"

static bool knows(const char *name, bool is_single)
{
    Label label = label_parse(name, strlen(name));
    return (role_recognise(&label) && (!is_single || role_name_is_plain(label.name))) ||
           role_lacks_axis(&label);
}

static void rename_column(Column *column, const char *name, size_t channel)
{
    const bool is_negated = *column->label.name == '-';
    *column->label.name = '\0';
    text_append_to(column->label.name, sizeof column->label.name, "%s%s", is_negated ? "-" : "",
                   name);
    if (channel > 0) {
        text_append_to(column->label.name, sizeof column->label.name, "_%zu", channel + 1);
    }
}

/* FID-A keeps phase in degrees, amplitude, duration count and perhaps gz in G/cm. */
static bool name_fida_matrix(Table *table, Column *columns, size_t count, const Array *matrix,
                             Report *report)
{
    bool fits = count == 3 || count == 4;
    for (size_t i = 0; fits && i < table->rows; i++) {
        const double steps = columns[2].values[i];
        fits = columns[1].values[i] >= 0 && steps >= 1 && steps == floor(steps);
    }
    if (!fits) {
        return false;
    }
    const Label labels[] = {
        {"b1_phase", "deg"}, {"b1_amp", "a.u."}, {"dt", "a.u."}, {"gz", "G/cm"}};
    for (size_t c = 0; c < count; c++) {
        columns[c].label = labels[c];
    }
    report_warn(report,
                "%s: \"%s\" is read as a FID-A matrix: phase in degrees, amplitude, duration "
                "count%s; if it is something else, pass --columns, or for channels --variables "
                "b1_re=%s",
                table->name, matrix->name, count == 4 ? ", gz in G/cm" : "", matrix->name);
    return true;
}

/* A matrix is three gradients, or RF with a column for each channel. */
static bool name_matrix(Table *table, size_t count, const Array *matrix, Report *report)
{
    Column *columns = &table->columns[table->count - count];
    Label label = columns->label;
    Role role = ROLE_T;
    size_t channel = 0;
    if (role_lacks_axis(&label)) {
        for (size_t c = 0; count == 3 && c < count; c++) {
            columns[c].label = label;
            rename_column(&columns[c], role_info(ROLE_GX + c)->name, 0);
        }
        return count == 3;
    }
    if (!role_recognise(&label) || !role_find(label.name, &role, &channel) ||
        !role_has_channels(role)) {
        return false;
    }
    const bool is_doubtful =
        role == ROLE_B1_AMP && !matrix->imaginary && role_name_is_only_rf(label.name);
    if (is_doubtful && (!*label.unit || unit_is_arbitrary(label.unit)) &&
        name_fida_matrix(table, columns, count, matrix, report)) {
        return true;
    }
    if (is_doubtful) {
        report_warn(report,
                    "%s: the %zu real columns of \"%s\" are played as transmit channels, but %s; "
                    "say which, as in --variables \"b1_re=%s:1,b1_im=%s:2\", or b1_re=%s for "
                    "channels",
                    table->name, count, matrix->name,
                    count == 2 ? "may be one complex pulse: real and imaginary parts, or amplitude "
                                 "and phase"
                               : "may be other quantities",
                    matrix->name, matrix->name, matrix->name);
    }
    for (size_t c = 0; c < count; c++) {
        columns[c].label = label;
        rename_column(&columns[c], role_info(role)->name, channel + c);
    }
    return true;
}

static const Vocabulary vocabulary = {
    "--variables \"b1=rf[G],gz=g[G/cm]\"",
    "--columns \"b1 [uT]\" or --columns \"t [us],b1_re [uT],b1_im [uT],gz [mT/m]\"", knows,
    name_matrix, "b1"};

static bool check_version(const char *path, Report *report)
{
    Array version;
    Report absent = {0};
    const bool ok = !array_read_named(path, VERSION_NAME, &version, &absent) ||
                    array_size(&version) != 1 ||
                    waveform_version_check(path, version.real[0], report);
    array_free(&version);
    return ok;
}

static bool check_axes(const Table *table, Report *report)
{
    for (size_t c = 0; c < table->count; c++) {
        const char *name = table->columns[c].label.name;
        Label label = table->columns[c].label;
        if (role_lacks_axis(&label)) {
            return fail_input(
                report, "%s: \"%s\" is one gradient, on no stated axis; give it one, as in %s",
                table->name, name, vocabulary.variables_example);
        }
    }
    return true;
}

bool array_waveform_read(const WaveformSource *source, Waveform *waveform, Unscaled *unscaled,
                         Report *report)
{
    Table table = {0};
    const bool ok = check_version(source->path, report) &&
                    gather_columns(source->path, settings_text(source->settings, "variables", NULL),
                                   settings_text(source->settings, "columns", NULL), &vocabulary,
                                   &table, report) &&
                    check_axes(&table, report) &&
                    waveform_from_columns(&table, source, waveform, unscaled, report);
    table_free(&table);
    return ok;
}

static bool write_matrix(const char *path, const Table *table, Report *report)
{
    Array matrix = {.name = "data", .rank = 2, .shape = {table->rows, table->count}};
    matrix.real = allocate(array_size(&matrix), sizeof(double), report);
    char columns[BLOCHCL_MESSAGE_SIZE] = "";
    for (size_t c = 0; matrix.real && c < table->count; c++) {
        const Column *column = &table->columns[c];
        text_append_to(columns, sizeof columns, "%s%s[%s]", c ? "," : "", column->label.name,
                       column->label.unit);
        for (size_t i = 0; i < table->rows; i++) {
            matrix.real[i * table->count + c] = column->values[i];
        }
    }
    const bool ok = matrix.real && arrays_write(path, &matrix, 1, report);
    array_free(&matrix);
    if (ok) {
        report_warn(report, "%s: .npy holds no names or units; read it with --columns \"%s\"", path,
                    columns);
    }
    return ok;
}

static bool write_variables(const char *path, const Table *table, Report *report)
{
    Array *arrays = allocate(table->count + 1, sizeof(Array), report);
    if (!arrays) {
        return false;
    }
    for (size_t c = 0; c < table->count; c++) {
        const Column *column = &table->columns[c];
        arrays[c] = (Array){.rank = 1, .shape = {table->rows}, .real = column->values};
        memcpy(arrays[c].name, column->label.name, sizeof column->label.name);
        memcpy(arrays[c].unit, column->label.unit, sizeof column->label.unit);
    }
    double version = WAVEFORM_VERSION;
    arrays[table->count] = (Array){.name = VERSION_NAME, .rank = 1, .shape = {1}, .real = &version};
    const bool ok = arrays_write(path, arrays, table->count + 1, report);
    free(arrays);
    return ok;
}

bool array_waveform_write(const char *path, const Waveform *waveform, UnitContext units,
                          Report *report)
{
    (void)units;
    Table table;
    const bool ok = waveform_to_columns(waveform, &table, report) &&
                    (text_ends_with(path, ".npy") ? write_matrix(path, &table, report)
                                                  : write_variables(path, &table, report));
    table_free(&table);
    return ok;
}
