#include "design/target.h"

#include "design/window.h"
#include "formats/array_files.h"
#include "model/memory.h"

#include <string.h>

static double complex pixel(const Array *array, size_t i)
{
    return CMPLX(array->real[i], array->imaginary ? array->imaginary[i] : 0);
}

static bool check_pattern(const char *path, const Array *array, Report *report)
{
    if (array->rank != 2) {
        return fail_input(report, "%s has %zu dimensions; give an array of two", path, array->rank);
    }
    double sum = 0;
    for (size_t i = 0; i < array_size(array); i++) {
        sum += cabs(pixel(array, i));
    }
    if (!isfinite(sum)) {
        return fail_input(report, "%s holds NaN or infinity; put 0 where nothing is wanted", path);
    }
    if (sum == 0) {
        return fail_input(report, "%s is 0 everywhere; make it bright where it should excite",
                          path);
    }

    return true;
}

/* Shares pixel i of `count` between the two wider bins that it can overlap. */
static size_t split(size_t i, size_t count, size_t bins, double share[2])
{
    const size_t bin = i * bins / count;
    share[0] = fmin(1, (double)((bin + 1) * count - i * bins) / (double)bins);
    share[1] = 1 - share[0];
    return bin;
}

/* Merges pixels far finer than the resolution, so that a photograph costs no more than an icon. */
static bool take_pixels(PlanarTarget *target, const Array *array, const double resolution[2],
                        Report *report)
{
    enum { BINS_PER_RESOLUTION = 8 };
    for (int a = 0; a < 2; a++) {
        const double enough = floor(BINS_PER_RESOLUTION * target->size[a] / resolution[a]) + 1;
        target->count[a] = (size_t)fmin((double)array->shape[a], enough);
    }
    const size_t rows = target->count[0], columns = target->count[1];
    target->pixels = allocate(rows * columns, sizeof *target->pixels, report);
    target->turns = allocate(columns, sizeof *target->turns, report);
    if (!target->pixels || !target->turns) {
        return false;
    }
    for (size_t i = 0; i < array_size(array); i++) {
        double down[2], across[2];
        const size_t row = split(i / array->shape[1], array->shape[0], rows, down);
        const size_t column = split(i % array->shape[1], array->shape[1], columns, across);
        for (size_t r = 0; r < 2 && row + r < rows; r++) {
            for (size_t c = 0; c < 2 && column + c < columns; c++) {
                target->pixels[(row + r) * columns + column + c] +=
                    down[r] * across[c] * pixel(array, i);
            }
        }
    }
    return true;
}

/* One length is that of the longer side, and keeps the pixels square. */
static void keep_proportions(const PieceBuilder *builder, const Array *array, double size[2])
{
    if (!strchr(settings_text(builder->settings, "size", ""), ',')) {
        for (int a = 0; a < 2; a++) {
            size[a] *=
                (double)array->shape[a] / (double)larger_of(array->shape[0], array->shape[1]);
        }
    }
}

bool target_read(const PieceBuilder *builder, double fov, const double resolution[2],
                 PlanarTarget *target, Report *report)
{
    static const char *const shapes[] = {"disc", "rectangle", "gaussian", NULL};
    const Setting *pattern = settings_find(builder->settings, "pattern");
    const bool has_pattern = pattern || builder->pattern;
    const double size = has_pattern ? fov : 0.3 * fov;
    int shape = has_pattern ? TARGET_ARRAY : TARGET_DISC;
    *target = (PlanarTarget){.size = {size, size}};
    if (builder->pattern && (pattern || builder_has(builder, "shape"))) {
        return fail_input(report, "%s: has an array as its pattern, and a %s too; give one of them",
                          builder->place, pattern ? "file" : "shape");
    }
    if (!builder_either(builder, "shape", "pattern", report) ||
        !settings_choice(builder->settings, "shape", shapes, &shape, report) ||
        !builder_size(builder, "size", target->size, report) ||
        !builder_point(builder, "centre", target->centre, report)) {
        return false;
    }
    target->shape = (TargetShape)shape;
    if (!has_pattern) {
        return true;
    }
    Array file = {0};
    const Array *array = pattern ? &file : builder->pattern;
    bool ok = (!pattern || array_read(pattern->value, &file, report)) &&
              check_pattern(pattern ? pattern->value : "the pattern", array, report);
    if (ok) {
        keep_proportions(builder, array, target->size);
        ok = take_pixels(target, array, resolution, report);
    }
    array_free(&file);
    return ok || fail_at(report, "%s", pattern ? pattern->place : builder->place);
}

void target_free(PlanarTarget *target)
{
    free(target->pixels);
    free(target->turns);
    *target = (PlanarTarget){0};
}

/* A direct sum, since k lies on no grid. `u` is in cycles across the array. */
static double complex array_spectrum(const PlanarTarget *target, const double u[2])
{
    const size_t rows = target->count[0], columns = target->count[1];
    for (size_t j = 0; j < columns; j++) {
        target->turns[j] = cexp(-I * PI * u[1] * centred(j, columns));
    }
    double complex sum = 0;
    for (size_t i = 0; i < rows; i++) {
        double complex row = 0;
        for (size_t j = 0; j < columns; j++) {
            row += target->pixels[i * columns + j] * target->turns[j];
        }
        sum += row * cexp(-I * PI * u[0] * centred(i, rows));
    }
    return sum * sinc(u[0] / (double)rows) * sinc(u[1] / (double)columns);
}

double complex target_spectrum(const PlanarTarget *target, const double k[2])
{
    const double u[2] = {k[0] * target->size[0], k[1] * target->size[1]};
    const double x = PI * hypot(u[0], u[1]);
    switch (target->shape) {
    case TARGET_DISC:
        return x == 0 ? 1 : 2 * j1(x) / x;
    case TARGET_RECTANGLE:
        return sinc(u[0]) * sinc(u[1]);
    case TARGET_GAUSSIAN:
        return exp(-x * x / (4 * M_LN2));
    default:
        return array_spectrum(target, u);
    }
}
