/* A KomaMRI .phantom: HDF5 in SI, with the groups position, contrast and motion. Our spins move on
 * cubics in time, so each path is fitted with one over the length of the run. */
#include "formats/phantom/phantoms.h"

#include "formats/phantom/koma_motion.h"
#include "model/memory.h"
#include "model/number.h"

#include <math.h>
#include <string.h>

enum { ORDERS = 4, CHECKS = 16, MAX_CHECKED_KNOTS = 32 };

/* m. Under 100 mT/m for 10 ms, that is 3e-4 rad. */
static const double NEGLIGIBLE_SHIFT = 1e-9;

static const struct {
    const char *source;
    Label label;
} sources[] = {{"position/x", {"x", "m"}},     {"position/y", {"y", "m"}},
               {"position/z", {"z", "m"}},     {"contrast/ρ", {"m0", ""}},
               {"contrast/T1", {"t1", "s"}},   {"contrast/T2", {"t2", "s"}},
               {"contrast/T2s", {"t2s", "s"}}, {"contrast/Δw", {"df", "rad/s"}}};

double *phantom_column(const Table *table, const char *name)
{
    for (size_t c = 0; c < table->count; c++) {
        if (strcmp(table->columns[c].label.name, name) == 0) {
            return table->columns[c].values;
        }
    }
    return NULL;
}

bool koma_recognised(const ArrayList *list)
{
    bool has_position = false, has_contrast = false;
    for (size_t i = 0; i < list->count; i++) {
        has_position = has_position || strncmp(list->items[i].name, "position/", 9) == 0;
        has_contrast = has_contrast || strcmp(list->items[i].name, "contrast/ρ") == 0;
    }
    return has_position && has_contrast;
}

static bool read_source(const char *source, const Label *label, Table *table, Report *report)
{
    Array array;
    if (!array_read_named(table->name, source, &array, report)) {
        return false;
    }
    table->rows = table->count ? table->rows : array_size(&array);
    double *values = NULL;
    if (table->rows > 0 && array_size(&array) == table->rows && !array.imaginary) {
        values = table_add_column(table, label, report);
    } else {
        fail_input(report, "%s: %s is not one real value for each spin; save the phantom again",
                   table->name, source);
    }
    if (values) {
        memcpy(values, array.real, table->rows * sizeof *values);
    }
    array_free(&array);
    return values != NULL;
}

static bool read_spins(const ArrayList *list, Table *table, Report *report)
{
    bool ok = true;
    for (const Array *item = list->items; ok && item < list->items + list->count; item++) {
        size_t s = 0;
        while (s < COUNT_OF(sources) && strcmp(sources[s].source, item->name) != 0) {
            s++;
        }
        if (s < COUNT_OF(sources)) {
            ok = read_source(item->name, &sources[s].label, table, report);
        } else if (strchr(item->name, '/') && strncmp(item->name, "motion/", 7) != 0) {
            report_warn(report, "%s: %s is not simulated", table->name, item->name);
        }
    }
    for (size_t k = 0; ok && k < 3; k++) {
        ok = phantom_column(table, sources[k].label.name) ||
             table_add_column(table, &sources[k].label, report);
    }
    /* Empty space has relaxation times of 0. */
    const double *m0 = ok ? phantom_column(table, "m0") : NULL;
    for (int k = 0; m0 && k < 2; k++) {
        double *times = phantom_column(table, k ? "t2" : "t1");
        for (size_t i = 0; times && i < table->rows; i++) {
            times[i] = times[i] == 0 && m0[i] == 0 ? INFINITY : times[i];
        }
    }
    return ok;
}

/* Each holds x, y and z of each spin. Order p is the coefficient of (t / duration)^p. */
typedef struct {
    const KomaMotions *motions;
    const Table *table;
    double duration;
    double *terms[ORDERS], *scratch;
} PathFit;

static void locate(const PathFit *fit, double share, double *positions)
{
    for (size_t k = 0; k < 3; k++) {
        const double *start = phantom_column(fit->table, sources[k].label.name);
        for (size_t i = 0; i < fit->table->rows; i++) {
            positions[3 * i + k] = start[i];
        }
    }
    koma_motions_apply(fit->motions, share * fit->duration, positions);
}

/* Through the Chebyshev-Lobatto nodes of the degree, by Newton's divided differences. */
static void interpolate(const PathFit *fit, int degree)
{
    double nodes[ORDERS] = {0};
    for (int p = 0; p <= degree; p++) {
        nodes[p] = p ? 0.5 - 0.5 * cos(PI * p / degree) : 0;
        locate(fit, nodes[p], fit->terms[p]);
    }
    double *const *terms = fit->terms;
    for (size_t i = 0; i < 3 * fit->table->rows; i++) {
        for (int level = 1; level <= degree; level++) {
            for (int p = degree; p >= level; p--) {
                terms[p][i] = (terms[p][i] - terms[p - 1][i]) / (nodes[p] - nodes[p - level]);
            }
        }
        for (int level = degree - 1; level > 0; level--) {
            for (int p = level; p < degree; p++) {
                terms[p][i] -= nodes[level] * terms[p + 1][i];
            }
        }
    }
}

static double misfit_at(const PathFit *fit, int degree, double share)
{
    locate(fit, share, fit->scratch);
    double largest = 0;
    for (size_t i = 0; i < 3 * fit->table->rows; i++) {
        double fitted = 0;
        for (int p = degree; p >= 0; p--) {
            fitted = fitted * share + fit->terms[p][i];
        }
        largest = fmax(largest, fabs(fitted - fit->scratch[i]));
    }
    return largest;
}

/* At times that no period keeps step with, and where a motion starts, turns or ends. */
static double misfit(const PathFit *fit, int degree)
{
    const double enough = degree + 1 < ORDERS ? NEGLIGIBLE_SHIFT : INFINITY;
    double largest = misfit_at(fit, degree, 1);
    for (int i = 1; i <= CHECKS && largest <= enough; i++) {
        largest = fmax(largest, misfit_at(fit, degree, fmod(i * 0.6180339887, 1)));
    }
    size_t checked = 0;
    for (size_t m = 0; m < fit->motions->count; m++) {
        const KomaCurve *curve = &fit->motions->items[m].curve;
        for (size_t i = 0; i < curve->count && checked < MAX_CHECKED_KNOTS && largest <= enough;
             i++) {
            if (curve->times[i] > 0 && curve->times[i] < fit->duration) {
                largest = fmax(largest, misfit_at(fit, degree, curve->times[i] / fit->duration));
                checked++;
            }
        }
    }
    return largest;
}

static bool store_terms(const PathFit *fit, int degree, Table *table, Report *report)
{
    static const char *const units[ORDERS] = {"m", "m/s", "m/s2", "m/s3"};
    double scale = 1;
    for (int p = 0; p <= degree; p++) {
        scale *= p ? p / fit->duration : 1;
        for (size_t k = 0; k < 3; k++) {
            Label label = {{" vaj"[p], "xyz"[k]}, ""};
            memcpy(label.unit, units[p], strlen(units[p]) + 1);
            bool moves = p == 0;
            for (size_t i = 0; !moves && i < table->rows; i++) {
                moves = fabs(fit->terms[p][3 * i + k]) > 1e-6 * NEGLIGIBLE_SHIFT;
            }
            if (!moves) {
                continue;
            }
            double *values =
                p ? table_add_column(table, &label, report) : phantom_column(table, label.name + 1);
            if (!values) {
                return false;
            }
            for (size_t i = 0; i < table->rows; i++) {
                values[i] = fit->terms[p][3 * i + k] * scale;
            }
        }
    }
    return true;
}

static bool fit_paths(const KomaMotions *motions, double duration, Table *table, Report *report)
{
    const size_t size = 3 * table->rows;
    double *memory = allocate(size, (ORDERS + 1) * sizeof(double), report);
    if (!memory) {
        return false;
    }
    const PathFit fit = {motions,
                         table,
                         duration,
                         {memory, memory + size, memory + 2 * size, memory + 3 * size},
                         memory + 4 * size};
    int degree = -1;
    double error = INFINITY;
    while (error > NEGLIGIBLE_SHIFT && degree + 1 < ORDERS) {
        interpolate(&fit, ++degree);
        error = misfit(&fit, degree);
    }
    if (error > NEGLIGIBLE_SHIFT) {
        report_warn(report,
                    "%s: its motion (%s) is played as a cubic in time, which is off by up to %s mm "
                    "over these %s s; a shorter waveform follows it better",
                    table->name, motions->names, number_format(error * 1e3, 2).text,
                    number_format(duration, 4).text);
    }
    const bool ok = store_terms(&fit, degree, table, report);
    free(memory);
    return ok;
}

bool koma_read(const ArrayList *list, double duration, Table *table, Report *report)
{
    KomaMotions motions = {0};
    const bool ok = read_spins(list, table, report) &&
                    koma_motions_read(table->name, table->rows, &motions, report) &&
                    (!motions.count || fit_paths(&motions, duration, table, report));
    koma_motions_free(&motions);
    return ok;
}
