#include "formats/result/csv.h"

#include "formats/result/shape.h"
#include "model/memory.h"
#include "model/number.h"

#include <errno.h>
#include <math.h>
#include <string.h>

enum {
    EXACT_DIGITS = 17,
    AXIS_DIGITS = 15 /* hides the rounding of the change of unit */
};

typedef struct {
    Output output;
    ResultShape shape;
    size_t index[MAX_RANK];
    NumberText labels[MAX_RANK];
} Writer;

/* Names and units can come from a file, and a spreadsheet must not take them for more cells or for
 * a formula. */
static void put_plain(const char *text, FILE *file)
{
    for (const char *at = text; *at; at++) {
        const bool is_active =
            (unsigned char)*at < ' ' || strchr(at == text ? ",\"=+-@" : ",\"", *at);
        fputc(is_active ? '_' : *at, file);
    }
}

static void put_heading(const char *name, const char *unit, FILE *file)
{
    put_plain(name, file);
    if (*unit) {
        fputs(" [", file);
        put_plain(unit, file);
        fputc(']', file);
    }
}

static void set_index(Writer *writer, size_t a, size_t index)
{
    const Axis *axis = writer->shape.axes[a];
    writer->index[a] = index;
    writer->labels[a] = number_format(axis->values[index] / axis->scale, AXIS_DIGITS);
}

static bool put_rows(void *user, size_t first, size_t count, const double *values, Report *report)
{
    (void)first;
    Writer *writer = user;
    const size_t axes = writer->shape.rank - 1;
    const size_t columns = writer->shape.lengths[axes];
    for (const double *row = values; row < values + count; row += columns) {
        char line[(MAX_RANK + 5) * sizeof(NumberText)];
        char *end = line;
        for (size_t a = 0; a < axes; a++) {
            end = stpcpy(stpcpy(end, writer->labels[a].text), ",");
        }
        for (size_t c = 0; c < columns; c++) {
            end = stpcpy(end, isnan(row[c]) ? "NaN" : number_format(row[c], EXACT_DIGITS).text);
            *end++ = c + 1 < columns ? ',' : '\n';
        }
        if (fwrite(line, (size_t)(end - line), 1, writer->output.file) != 1) {
            return fail_writing(writer->output.path, errno, report);
        }
        for (size_t a = axes; a-- > 0;) {
            set_index(writer, a, (writer->index[a] + 1) % writer->shape.lengths[a]);
            if (writer->index[a] > 0) {
                break;
            }
        }
    }
    return true;
}

static bool save(const char *path, const ResultShape *shape, const char *components,
                 const Store *store, Report *report)
{
    Writer writer = {.shape = *shape};
    if (!output_open(&writer.output, path, report)) {
        return false;
    }
    const size_t columns = shape->lengths[shape->rank - 1];
    size_t count = columns;
    for (size_t a = 0; a + 1 < shape->rank; a++) {
        if (!*shape->axes[a]->name) {
            fprintf(writer.output.file, NAMELESS_AXIS "%zu", a + 1);
        }
        put_heading(shape->axes[a]->name, shape->axes[a]->unit, writer.output.file);
        fputc(',', writer.output.file);
        set_index(&writer, a, 0);
        count *= shape->lengths[a];
    }
    fprintf(writer.output.file, "%s\n", components);
    const bool ok = store_each_block(store, count, columns, put_rows, &writer, report) &&
                    output_commit(&writer.output, report);
    output_discard(&writer.output);
    return ok;
}

bool csv_save_result(const char *path, const Result *result, Report *report)
{
    const ResultShape shape = result_shape(result);
    return save(path, &shape, component_names(result->quantity), &result->store, report);
}

bool csv_save_signal(const char *path, const Result *result, Report *report)
{
    const ResultShape shape = {2, {result->signal_time.length, 2}, {&result->signal_time}};
    return save(path, &shape, "signal_re,signal_im", &(Store){.memory = (double *)result->signal},
                report);
}

bool csv_save_kspace(const char *path, const Result *result, Report *report)
{
    enum { COLUMNS = 5 };
    const size_t count = result->signal_time.length;
    double *rows = allocate(count, COLUMNS * sizeof *rows, report);
    for (size_t i = 0; rows && i < count; i++) {
        rows[COLUMNS * i] = creal(result->signal[i]);
        rows[COLUMNS * i + 1] = cimag(result->signal[i]);
        memcpy(&rows[COLUMNS * i + 2], &result->signal_k[3 * i], 3 * sizeof *rows);
    }
    const bool ok = rows && save(path, &(ResultShape){2, {count, COLUMNS}, {&result->signal_time}},
                                 "signal_re,signal_im,kx [cycles/m],ky [cycles/m],kz [cycles/m]",
                                 &(Store){.memory = rows}, report);
    free(rows);
    return ok;
}

bool csv_save_flip_map(const char *path, const Result *grid, const Store *flips, Report *report)
{
    ResultShape shape = result_shape(grid);
    shape.lengths[shape.rank - 1] = 1;
    return save(path, &shape, "flip [rad]", flips, report);
}

bool csv_save_metrics(const char *path, const MetricTable *table, Report *report)
{
    Output output;
    if (!output_open(&output, path, report)) {
        return false;
    }
    const Fact *headings = table->headings.items;
    const size_t columns = table->headings.count;
    for (size_t c = 0; c < columns; c++) {
        put_heading(headings[c].key, headings[c].unit, output.file);
        fputc(c + 1 < columns ? ',' : '\n', output.file);
    }
    for (size_t i = 0; i < table->rows * columns; i++) {
        const size_t c = i % columns;
        const double value = table->columns[c].values[i / columns] / headings[c].scale;
        fputs(isnan(value) ? "NaN" : number_format(value, AXIS_DIGITS).text, output.file);
        fputc(c + 1 < columns ? ',' : '\n', output.file);
    }
    return output_commit(&output, report);
}
