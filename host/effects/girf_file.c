#include "effects/girf_file.h"

#include "effects/girf_arrays.h"
#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"
#include "numerics/numerics.h"

#include <math.h>
#include <string.h>

static const char HEADERS[] = "name the columns \"t [us],x,y,z\" or \"f [kHz],x_re,x_im,y_re,...\"";

/* Steps from 0 Hz to the first row that a cubic may bridge. */
static const double WIDEST_GAP = 1;

/* The first column: evenly spaced times or frequencies. */
typedef struct {
    bool spectrum;
    double first, step; /* SI */
} Abscissa;

void girf_free(Girf *girf)
{
    for (int i = 0; i < 9; i++) {
        free(girf->taps[i / 3][i % 3]);
    }
    *girf = (Girf){0};
}

double girf_gain(const Girf *girf, int source, int target)
{
    double gain = 0;
    for (size_t k = 0; girf->taps[source][target] && k < girf->count; k++) {
        gain += girf->taps[source][target][k];
    }
    return gain;
}

static bool check_numbers(const Table *table, Report *report)
{
    for (size_t c = 0; c < table->count; c++) {
        for (size_t row = 0; row < table->rows; row++) {
            if (!isfinite(table->columns[c].values[row])) {
                fail_input(report, "column %zu is NaN or infinite; give a number", c + 1);
                return table_fail_at_row(table, row, report);
            }
        }
    }
    return true;
}

static bool is_frequency_name(const char *name)
{
    return names_match(name, "f") || names_match(name, "freq") || names_match(name, "frequency");
}

static bool is_abscissa_name(const char *name)
{
    return is_frequency_name(name) || names_match(name, "t") || names_match(name, "time");
}

static void reverse(double *values, size_t count)
{
    for (size_t i = 0; i < count / 2; i++) {
        const double value = values[i];
        values[i] = values[count - 1 - i];
        values[count - 1 - i] = value;
    }
}

/* An FFT leaves the negative frequencies after the positive ones. */
static void undo_fft_order(Table *table)
{
    const double *abscissa = table->columns[0].values;
    size_t positive = 0;
    while (positive < table->rows && abscissa[positive] >= 0) {
        positive++;
    }
    if (abscissa[0] != 0 || positive == table->rows) {
        return;
    }
    for (size_t c = 0; c < table->count; c++) {
        double *values = table->columns[c].values;
        reverse(values, positive);
        reverse(values + positive, table->rows - positive);
        reverse(values, table->rows);
    }
}

/* Also makes that column the first. */
static bool read_abscissa(Table *table, UnitContext units, Abscissa *abscissa, Report *report)
{
    for (size_t c = 1; c < table->count && !is_abscissa_name(table->columns[0].label.name); c++) {
        if (is_abscissa_name(table->columns[c].label.name)) {
            const Column first = table->columns[0];
            table->columns[0] = table->columns[c];
            table->columns[c] = first;
        }
    }
    const Column *column = &table->columns[0];
    const char *name = column->label.name;
    abscissa->spectrum = is_frequency_name(name);
    if (!table->named || table->count < 2 || !is_abscissa_name(name)) {
        fail_input(report, "the table must have times or frequencies, then responses; %s", HEADERS);
        return table_fail_at_header(table, report);
    }
    Unit unit;
    if (!unit_find(column->label.unit, abscissa->spectrum ? DIM_FREQUENCY : DIM_TIME, units, &unit,
                   report)) {
        fail_at(report, "column %s", name);
        return table_fail_at_header(table, report);
    }
    undo_fft_order(table);
    const double *values = column->values;
    const double step = (values[table->rows - 1] - values[0]) / (double)(table->rows - 1);
    for (size_t row = 0; row < table->rows; row++) {
        if (!(step > 0) || fabs(values[row] - values[0] - step * (double)row) > 0.05 * step) {
            fail_input(report,
                       "%s must rise in equal steps over two rows or more; sort or resample the "
                       "response",
                       name);
            return table_fail_at_row(table, row, report);
        }
    }
    abscissa->first = values[0] * unit.scale;
    abscissa->step = step * unit.scale;
    return true;
}

/* The column "x", "x>x" or "x>y" with a suffix, or NULL. Marks it as used. */
static const Column *find_column(const Table *table, int source, int target, const char *suffix,
                                 bool *used)
{
    char pair[16] = "", own[16] = "";
    text_append_to(pair, sizeof pair, "%c>%c%s", "xyz"[source], "xyz"[target], suffix);
    text_append_to(own, sizeof own, "%c%s", "xyz"[source], suffix);
    for (size_t c = 1; c < table->count; c++) {
        const char *name = table->columns[c].label.name;
        if (names_match(name, pair) || (source == target && names_match(name, own))) {
            used[c] = true;
            return &table->columns[c];
        }
    }
    return NULL;
}

/* Without a unit the values are the taps; with one, such as 1/s, they are h(t). */
static bool taps_from_time(const Table *table, const Column *column, UnitContext units, Girf *girf,
                           double **taps, Report *report)
{
    const char *unit = column->label.unit, *per = strchr(unit, '/');
    Unit time = {"", girf->raster};
    if (*unit && (!per || !unit_find(per + 1, DIM_TIME, units, &time, report))) {
        fail_input(report, "column %s has the unit \"%s\"; use 1/s, 1/ms, 1/us or none",
                   column->label.name, unit);
        return table_fail_at_header(table, report);
    }
    *taps = allocate(girf->count, sizeof **taps, report);
    for (size_t k = 0; *taps && k < girf->count; k++) {
        (*taps)[k] = column->values[k] * girf->raster / time.scale;
    }
    return *taps != NULL;
}

/* Row r holds the frequency r - zero, in steps. */
typedef struct {
    const double *real, *imaginary;
    size_t rows;
    double zero;
} GirfSpectrum;

/* Between rows, the cubic through the four nearest. Below the first row, H(-f) = conj H(f) of a
 * real h(t) supplies them, or across a wide gap only a straight line. */
static double complex spectrum_at(const GirfSpectrum *spectrum, double f)
{
    const double row = f + spectrum->zero, lowest = -spectrum->zero;
    const double complex at_lowest = CMPLX(spectrum->real[0], spectrum->imaginary[0]);
    if (row == floor(row) && row >= 0) {
        return CMPLX(spectrum->real[(size_t)row], spectrum->imaginary[(size_t)row]);
    }
    if (row < 0 && lowest > WIDEST_GAP) {
        return CMPLX(creal(at_lowest), cimag(at_lowest) * f / lowest);
    }
    enum { POINTS = 4 };
    const bool mirrors = lowest > 0 && lowest <= WIDEST_GAP;
    const double first =
        fmax(fmin(floor(row) - 1, (double)spectrum->rows - POINTS), mirrors ? -2 : 0);
    double places[POINTS];
    double complex sum = 0;
    for (int i = 0; i < POINTS; i++) {
        places[i] = first + i < 0 ? first + i + 1 - lowest : first + i + lowest;
    }
    for (int i = 0; i < POINTS; i++) {
        const bool mirrored = first + i < 0;
        const size_t r = (size_t)(mirrored ? -1 - first - i : first + i);
        double complex term =
            CMPLX(spectrum->real[r], mirrored ? -spectrum->imaginary[r] : spectrum->imaginary[r]);
        for (int j = 0; j < POINTS; j++) {
            term *= j == i ? 1 : (f - places[j]) / (places[i] - places[j]);
        }
        sum += term;
    }
    return sum;
}

/* H(f) = ∫h(t)·exp(-i2πft) dt of a real h, taken from f = 0 up, and 0 beyond the last row. */
static bool taps_from_spectrum(const GirfSpectrum *given, const Girf *girf, double **taps,
                               Report *report)
{
    const size_t n = girf->count;
    double complex *spectrum = allocate(n, sizeof *spectrum, report);
    *taps = allocate(n, sizeof **taps, report);
    const bool ok = spectrum && *taps;
    if (ok) {
        for (size_t k = 0; (double)k + given->zero <= (double)given->rows - 1; k++) {
            spectrum[k] = spectrum_at(given, (double)k);
            spectrum[(n - k) % n] = conj(spectrum[k]);
        }
        fourier_inverse(spectrum, n);
        for (size_t k = 0; k < n; k++) {
            (*taps)[k] = creal(spectrum[(k + n / 2) % n]);
        }
    }
    free(spectrum);
    return ok;
}

/* Sets the taps' times, and for a spectrum the row of f = 0, which need not be one of the table. */
static bool lay_out(const Table *table, Abscissa abscissa, Girf *girf, double *zero, Report *report)
{
    if (!abscissa.spectrum) {
        *girf = (Girf){.first = abscissa.first, .raster = abscissa.step, .count = table->rows};
        return true;
    }
    const double row = -abscissa.first / abscissa.step, rows = (double)table->rows;
    const bool on_rows = fabs(row - round(row)) <= 0.05;
    *zero = on_rows ? round(row) : row;
    if (*zero + (on_rows && *zero >= 0 ? 2 : 4) > rows || rows < (*zero < 0 ? 4 : 2) ||
        -*zero > rows) {
        return fail_input(report,
                          "%s: the spectrum must hold f = 0 or frequencies near it, and several "
                          "higher ones; add them",
                          table->name);
    }
    if (-*zero > WIDEST_GAP) {
        report_warn(report,
                    "%s: the spectrum starts at %.4g Hz; below that its real part is held, and its "
                    "imaginary part falls evenly to 0",
                    table->name, abscissa.first);
    }
    for (girf->count = 2; (double)girf->count < 2 * floor(rows - *zero - 1);) {
        girf->count *= 2;
    }
    girf->raster = 1 / (abscissa.step * (double)girf->count);
    girf->first = -0.5 / abscissa.step;
    return true;
}

static bool read_taps(const Table *table, Abscissa abscissa, UnitContext units, Girf *girf,
                      Report *report)
{
    bool used[MAX_TABLE_COLUMNS] = {false};
    double zero = 0;
    bool ok = lay_out(table, abscissa, girf, &zero, report);
    for (int i = 0; ok && i < 9; i++) {
        double **taps = &girf->taps[i / 3][i % 3];
        const Column *real = find_column(table, i / 3, i % 3, abscissa.spectrum ? "re" : "", used);
        if (!abscissa.spectrum) {
            ok = !real || taps_from_time(table, real, units, girf, taps, report);
            continue;
        }
        const Column *imaginary = find_column(table, i / 3, i % 3, "im", used);
        if (real && imaginary) {
            ok = taps_from_spectrum(
                &(GirfSpectrum){real->values, imaginary->values, table->rows, zero}, girf, taps,
                report);
        } else if (real || imaginary) {
            fail_input(report, "column %s lacks its other part; %s",
                       (real ? real : imaginary)->label.name, HEADERS);
            return table_fail_at_header(table, report);
        }
    }
    for (size_t c = 1; ok && c < table->count; c++) {
        if (!used[c]) {
            fail_input(report, "column \"%s\" is unknown or repeated; %s, with cross terms as x>y",
                       table->columns[c].label.name, HEADERS);
            return table_fail_at_header(table, report);
        }
    }
    return ok;
}

/* A gain far from 1 is a slip of scale, which would pass for a wrong pulse. */
static bool check_gains(const char *path, const Girf *girf, Report *report)
{
    for (int axis = 0; axis < 3; axis++) {
        const double *own = girf->taps[axis][axis];
        if (!own && (girf->taps[(axis + 1) % 3][axis] || girf->taps[(axis + 2) % 3][axis])) {
            return fail_input(report, "%s: a cross term goes into %c; add the response of %c too",
                              path, "xyz"[axis], "xyz"[axis]);
        }
        const double gain = girf_gain(girf, axis, axis);
        if (own && !(fabs(gain - 1) <= 0.5)) {
            return fail_input(report,
                              "%s: the response of %c has the gain %s at 0 Hz, not about 1; scale "
                              "it, or give h(t) its unit, as in \"x [1/s]\"",
                              path, "xyz"[axis], number_format(gain, 4).text);
        }
    }
    return true;
}

bool girf_read(const char *path, UnitContext units, Girf *girf, Report *report)
{
    *girf = (Girf){0};
    Table table = {.name = path};
    Abscissa abscissa = {0};
    const bool ok =
        (girf_is_array_file(path) ? girf_table_from_arrays(&table, report)
                                  : table_read(path, &table, report)) &&
        check_numbers(&table, report) && read_abscissa(&table, units, &abscissa, report) &&
        read_taps(&table, abscissa, units, girf, report) && check_gains(path, girf, report);
    table_free(&table);
    return ok;
}
