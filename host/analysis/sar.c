#include "analysis/sar.h"

#include "analysis/named.h"
#include "model/memory.h"
#include "model/text.h"

#include <math.h>

static const double SQUARE_MICROTESLA = 1e-12;

/* Of a matrix's largest element: what single precision or a few printed digits may leave. */
static const double MOST_ASYMMETRY = 1e-4;

/* Row r, column c of matrix m is element m·matrix + r·row + c·column of an array. */
typedef struct {
    size_t matrix, row, column;
} MatrixStrides;

static double complex element(const Array *array, MatrixStrides strides, size_t m, size_t r,
                              size_t c)
{
    const size_t at = m * strides.matrix + r * strides.row + c * strides.column;
    return CMPLX(array->real[at], array->imaginary ? array->imaginary[at] : 0);
}

static bool take_matrix(const Array *array, MatrixStrides strides, size_t m, SarMatrices *matrices,
                        Report *report)
{
    const size_t n = matrices->channels;
    double largest = 0;
    for (size_t i = 0; i < n * n; i++) {
        const double size = cabs(element(array, strides, m, i / n, i % n));
        if (!isfinite(size / SQUARE_MICROTESLA)) {
            return fail_input(report,
                              "matrix %zu is not finite in row %zu, column %zu; remove or mend it",
                              m + 1, i / n + 1, i % n + 1);
        }
        largest = fmax(largest, size);
    }
    for (size_t i = 0; i < n * n; i++) {
        const size_t r = i / n, c = i % n;
        const double complex value = element(array, strides, m, r, c);
        const double complex mirrored = element(array, strides, m, c, r);
        if (cabs(value - conj(mirrored)) > MOST_ASYMMETRY * largest) {
            return fail_input(report,
                              "matrix %zu is not Hermitian: element (%zu, %zu) is %.4g%+.4gi, and "
                              "(%zu, %zu) is %.4g%+.4gi in place of its conjugate; give whole Q "
                              "matrices, as (count, channels, channels)",
                              m + 1, r + 1, c + 1, creal(value), cimag(value), c + 1, r + 1,
                              creal(mirrored), cimag(mirrored));
        }
        if (r == c && creal(value) < -MOST_ASYMMETRY * largest) {
            return fail_input(report,
                              "matrix %zu gives channel %zu alone a negative SAR, %.4g; check its "
                              "sign",
                              m + 1, r + 1, creal(value));
        }
        matrices->q[m * n * n + i] = (value + conj(mirrored)) / (2 * SQUARE_MICROTESLA);
    }
    return true;
}

static bool take_matrices(const Array *array, MatrixStrides strides, SarMatrices *matrices,
                          Report *report)
{
    bool ok = true;
    for (size_t m = 0; ok && m < matrices->count; m++) {
        ok = take_matrix(array, strides, m, matrices, report);
    }
    return ok;
}

static bool refuse_shape(const Array *array, size_t channels, Report *report)
{
    char shape[256] = "";
    for (size_t a = 0; a < array->rank; a++) {
        text_append_to(shape, sizeof shape, "%s%zu", a ? ", " : "", array->shape[a]);
    }
    return fail_input(report,
                      "has the shape (%s), but the waveform has %zu RF channel%s; give matrices "
                      "as (count, %zu, %zu), or a waveform with a b1 for each of their channels",
                      shape, channels, channels == 1 ? "" : "s", channels, channels);
}

bool sar_matrices_from_array(const Array *array, size_t channels, SarMatrices *matrices,
                             Report *report)
{
    /* Axes of length 1 say nothing, and for one channel the matrices have no others. */
    size_t shape[MAX_AXES + 2], rank = 0;
    for (size_t a = 0; a < array->rank; a++) {
        shape[rank] = array->shape[a];
        rank += array->shape[a] != 1;
    }
    const bool count_first =
        channels == 1 ? rank <= 1
                      : rank >= 2 && shape[rank - 2] == channels && shape[rank - 1] == channels;
    const bool count_last = rank > 2 && shape[0] == channels && shape[1] == channels;
    const size_t size = array_size(array), count = size / (channels * channels);
    if (size == 0 || !(count_first || count_last)) {
        return refuse_shape(array, channels, report);
    }
    *matrices = (SarMatrices){count, channels, allocate(size, sizeof *matrices->q, report)};
    const MatrixStrides first = {channels * channels, channels, 1},
                        last = {1, channels * count, count};
    if (!matrices->q) {
        return false;
    }
    /* With as many matrices as channels, only their symmetry tells the order. */
    if (count_first && count_last && !take_matrices(array, first, matrices, &(Report){0}) &&
        take_matrices(array, last, matrices, &(Report){0})) {
        return true;
    }
    return take_matrices(array, count_first ? first : last, matrices, report);
}

void sar_model_free(SarModel *model)
{
    free(model->local.q);
    free(model->global.q);
    *model = (SarModel){0};
}

double sar_averaging_time(const SarModel *model, const Waveform *waveform)
{
    return model->tr > 0 ? model->tr : waveform_duration(waveform);
}

void rf_correlation(const Waveform *waveform, double time, double complex *mean)
{
    const size_t n = waveform->channels;
    for (size_t i = 0; i < n * n; i++) {
        mean[i] = 0;
    }
    for (size_t i = 0; i < waveform->count; i++) {
        const double complex *w = &waveform->b1[i * n];
        for (size_t r = 0; r < n; r++) {
            const double complex left = conj(w[r]) * (waveform->samples[i].dt / time);
            for (size_t c = 0; left != 0 && c < n; c++) {
                mean[r * n + c] += left * w[c];
            }
        }
    }
}

double sar_of_matrix(const SarMatrices *matrices, size_t index, const double complex *correlation)
{
    const size_t size = matrices->channels * matrices->channels;
    const double complex *q = &matrices->q[index * size];
    double sum = 0;
    for (size_t i = 0; i < size; i++) {
        sum += creal(q[i]) * creal(correlation[i]) - cimag(q[i]) * cimag(correlation[i]);
    }
    return sum;
}

double sar_largest(const SarMatrices *matrices, const double complex *correlation, size_t *index)
{
    double largest = -INFINITY;
    for (size_t m = 0; m < matrices->count; m++) {
        const double sar = sar_of_matrix(matrices, m, correlation);
        if (sar > largest && index) {
            *index = m;
        }
        largest = fmax(largest, sar);
    }
    return largest;
}

void describe_power(const Waveform *waveform, const SarModel *model, Facts *facts)
{
    const Unit power_unit = {"uT^2", SQUARE_MICROTESLA}, sar_unit = {"W/kg", 1};
    const size_t n = waveform->channels;
    double complex correlation[MAX_CHANNELS * MAX_CHANNELS];
    rf_correlation(waveform, sar_averaging_time(model, waveform), correlation);
    double total = 0;
    for (size_t c = 0; c < n; c++) {
        char name[32] = "", label[48] = "";
        text_append_to(name, sizeof name, "power.channel_%zu", c + 1);
        text_append_to(label, sizeof label, "Mean power, channel %zu", c + 1);
        facts_number(facts, name, n > 1 ? label : NULL, creal(correlation[c * n + c]), power_unit);
        total += creal(correlation[c * n + c]);
    }
    const char *label = model->tr > 0 ? "Mean power over TR" : n > 1 ? "Mean power" : NULL;
    facts_number(facts, "power.total", label, total, power_unit);
    if (model->local.count) {
        size_t index = 0;
        facts_number(facts, "sar.local", "Local SAR",
                     sar_largest(&model->local, correlation, &index), sar_unit);
        facts_count(facts, "sar.local_matrix", model->local.count > 1 ? "Local SAR, matrix" : NULL,
                    index + 1);
    }
    if (model->global.count) {
        facts_number(facts, "sar.global", "Global SAR",
                     sar_largest(&model->global, correlation, NULL), sar_unit);
    }
}
