/* A JEMRIS sample (its src/Sample.cpp): sample/data is (z, y, x, 5) with M0, then R1, R2 and R2* in
 * 1/ms, then the off-resonance in rad/s. The grid is centred on sample/offset, in steps of
 * sample/resolution, both in mm. Only voxels with an M0 above 0 are spins. */
#include "formats/phantom/phantoms.h"

#include <string.h>

enum { PROPERTIES = 5 };

bool jemris_recognised(const ArrayList *list)
{
    bool found = false;
    for (size_t i = 0; i < list->count; i++) {
        found = found || strcmp(list->items[i].name, "sample/data") == 0;
    }
    return found;
}

static bool read_triple(const char *path, const char *name, double triple[3], Report *report)
{
    Array array;
    if (!array_read_named(path, name, &array, report)) {
        return false;
    }
    const size_t size = array_size(&array);
    for (size_t k = 0; k < 3 && (size == 1 || size == 3); k++) {
        triple[k] = array.real[k % size];
    }
    array_free(&array);
    return size == 1 || size == 3 ||
           fail_input(report, "%s: %s has %zu values; give one for each of x, y and z", path, name,
                      size);
}

static bool add_spins(const Array *data, const double step[3], const double centre[3], Table *table,
                      Report *report)
{
    static const Label labels[] = {{"x", "mm"},  {"y", "mm"},  {"z", "mm"},   {"m0", ""},
                                   {"t1", "ms"}, {"t2", "ms"}, {"t2s", "ms"}, {"df", "rad/s"}};
    const size_t voxels = array_size(data) / PROPERTIES;
    for (size_t v = 0; v < voxels; v++) {
        table->rows += data->real[v * PROPERTIES] > 0;
    }
    if (!table->rows) {
        return fail_input(report, "%s: M0 is 0 throughout; save a sample with spins", table->name);
    }
    for (size_t c = 0; c < COUNT_OF(labels); c++) {
        if (!table_add_column(table, &labels[c], report)) {
            return false;
        }
    }
    for (size_t v = 0, row = 0; v < voxels; v++) {
        const double *voxel = &data->real[v * PROPERTIES];
        if (!(voxel[0] > 0)) {
            continue;
        }
        for (size_t k = 0, rest = v; k < 3; k++) {
            const size_t length = k + 2 <= data->rank ? data->shape[data->rank - 2 - k] : 1;
            table->columns[k].values[row] =
                ((double)(rest % length) - 0.5 * (double)(length - 1)) * step[k] + centre[k];
            rest /= length;
        }
        for (size_t p = 0; p < PROPERTIES; p++) {
            table->columns[3 + p].values[row] = p >= 1 && p <= 3 ? 1 / voxel[p] : voxel[p];
        }
        row++;
    }
    return true;
}

bool jemris_read(Table *table, Report *report)
{
    const char *path = table->name;
    double step[3] = {0}, centre[3] = {0};
    Array data = {0};
    const bool ok =
        read_triple(path, "sample/resolution", step, report) &&
        read_triple(path, "sample/offset", centre, report) &&
        array_read_named(path, "sample/data", &data, report) &&
        ((data.rank >= 1 && data.rank <= 4 && data.shape[data.rank - 1] == PROPERTIES &&
          !data.imaginary) ||
         fail_input(report,
                    "%s: sample/data is not a grid of M0, R1, R2, R2* and off-resonance; save a "
                    "sample with one pool, as exchange is not simulated",
                    path)) &&
        add_spins(&data, step, centre, table, report);
    array_free(&data);
    return ok;
}
