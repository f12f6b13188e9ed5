#include "analysis/analysis.h"

#include "analysis/named.h"
#include "model/memory.h"
#include "model/text.h"

#include <math.h>
#include <string.h>

/* A whole number of states of 3 or 4 components. */
enum { BLOCK = 12 * 1024 };

/* Axis values may have been saved in single precision. */
static const double AXIS_TOLERANCE = 1e-6;

/* The swept axes, then time: a bare array does not tell the two apart. */
typedef struct {
    size_t rank;
    const Axis *axes[MAX_AXES + 1];
} Layout;

typedef struct {
    size_t components;
    double largest[4], squares[4];
    size_t compared;    /* states that both sides have */
    size_t one_sided;   /* states that only one has */
    double worst;       /* of all components; infinite for a one-sided state */
    size_t worst_at;    /* the state of b */
    double size_square; /* the largest |M|² */
} Differences;

static Layout layout_of(const Result *result)
{
    Layout layout = {0};
    for (size_t a = 0; a < result->grid.rank; a++) {
        layout.axes[layout.rank++] = &result->grid.axes[a];
    }
    if (result->time.length) {
        layout.axes[layout.rank++] = &result->time;
    }
    return layout;
}

static bool check_axis(const Axis *a, const Axis *b, Report *report)
{
    double size = 0;
    for (size_t i = 0; i < a->length; i++) {
        size = isfinite(a->values[i]) ? fmax(size, fabs(a->values[i])) : size;
    }
    for (size_t i = 0; *a->name && *b->name && i < a->length; i++) {
        if (fabs(a->values[i] - b->values[i]) > AXIS_TOLERANCE * size) {
            return fail_input(report,
                              "the grids differ: point %zu of %s is %s%s in one result and %s%s in "
                              "the other; run both on the same grid",
                              i + 1, a->name, number_format(a->values[i] / a->scale, 9).text,
                              a->unit, number_format(b->values[i] / a->scale, 9).text, a->unit);
        }
    }
    return true;
}

static bool check_layouts(const Layout layouts[2], Report *report)
{
    bool same = layouts[0].rank == layouts[1].rank;
    for (size_t i = 0; same && i < layouts[0].rank; i++) {
        const Axis *a = layouts[0].axes[i], *b = layouts[1].axes[i];
        same = a->length == b->length && (!*a->name || !*b->name || !strcmp(a->name, b->name));
        if (same && !check_axis(a, b, report)) {
            return false;
        }
    }
    char shapes[2][512] = {"", ""};
    for (int side = 0; side < 2; side++) {
        for (size_t i = 0; i < layouts[side].rank; i++) {
            const Axis *axis = layouts[side].axes[i];
            text_append_to(shapes[side], sizeof shapes[side], "%s%s%s%zu", i ? ", " : "",
                           axis->name, *axis->name ? ": " : "", axis->length);
        }
    }
    return same ||
           fail_input(report, "the grids differ: (%s) against (%s); run both on the same grid",
                      shapes[0], shapes[1]);
}

static bool is_bare(const Result *result)
{
    return result->grid.rank > 0 && !*result->grid.axes[0].name;
}

static bool check_comparable(const Result *a, const Result *b, const size_t *voxels, size_t count,
                             Report *report)
{
    if (quantity_components(a->quantity) != quantity_components(b->quantity) ||
        (a->quantity != b->quantity && !is_bare(a) && !is_bare(b))) {
        return fail_input(report,
                          "the results hold different quantities; run both with one --quantity");
    }
    if (voxels) {
        return (grid_voxels(&b->grid) == count && result_voxel_size(a) == result_voxel_size(b)) ||
               fail_input(report, "the second result is not the %zu chosen voxels of the first",
                          count);
    }
    const Layout layouts[] = {layout_of(a), layout_of(b)};
    const size_t lengths[] = {a->signal_time.length, b->signal_time.length};
    return check_layouts(layouts, report) &&
           (!lengths[0] || !lengths[1] || lengths[0] == lengths[1] ||
            fail_input(report,
                       "the signals have %zu and %zu samples; run both with the same waveform",
                       lengths[0], lengths[1]));
}

static void tally_block(Differences *tally, const double *a, const double *b, size_t first,
                        size_t count)
{
    const size_t components = tally->components;
    for (size_t i = 0; i < count; i += components) {
        double square_a = 0, square_b = 0, worst = 0;
        for (size_t c = 0; c < components; c++) {
            square_a += a[i + c] * a[i + c];
            square_b += b[i + c] * b[i + c];
        }
        if (isfinite(square_a + square_b)) {
            for (size_t c = 0; c < components; c++) {
                const double error = fabs(a[i + c] - b[i + c]);
                tally->largest[c] = error > tally->largest[c] ? error : tally->largest[c];
                tally->squares[c] += error * error;
                worst = error > worst ? error : worst;
            }
            tally->size_square = square_b > tally->size_square ? square_b : tally->size_square;
            tally->compared++;
        } else if (!isnan(square_a) || !isnan(square_b)) {
            tally->one_sided++;
            worst = INFINITY;
        }
        if (worst > tally->worst) {
            tally->worst = worst;
            tally->worst_at = (first + i) / components;
        }
    }
}

static bool tally_results(Differences *tally, const Result *a, const Result *b,
                          const size_t *voxels, Report *report)
{
    const size_t total = result_size(b), run = voxels ? result_voxel_size(b) : total;
    double *values = allocate(BLOCK, 2 * sizeof(double), report);
    bool ok = values != NULL;
    for (size_t first = 0, count = 0; ok && first < total; first += count) {
        count = smaller_of(BLOCK, run - first % run);
        const size_t first_of_a = voxels ? voxels[first / run] * run + first % run : first;
        ok = result_read(a, first_of_a, count, values, report) &&
             result_read(b, first, count, values + BLOCK, report);
        tally_block(tally, values, values + BLOCK, first, ok ? count : 0);
    }
    free(values);
    return ok;
}

/* What differences are measured in: M0, or the starting magnetization where that is larger. Where
 * M0 varies, the largest |M| stands in, and a bare array is taken to have M0 = 1 or more. */
static double unit_of(const Result *a, const Result *b, const Differences *tally)
{
    const Result *known = isnan(a->m0) ? b : a;
    if (a->quantity == QUANTITY_PROPAGATOR) {
        return 1;
    }
    const double start = hypot(hypot(known->initial[0], known->initial[1]), known->initial[2]);
    double unit = fmax(known->m0, start);
    if (isnan(known->m0) || isnan(start)) {
        unit = fmax(unit, sqrt(tally->size_square));
        unit = is_bare(a) && is_bare(b) ? fmax(unit, 1) : unit;
    }
    return unit > 0 ? unit : 1;
}

static void locate_worst(const Result *result, size_t state, Facts *facts)
{
    const Layout layout = layout_of(result);
    size_t index[MAX_AXES + 1];
    const size_t times = larger_of(result->time.length, 1);
    grid_locate(&result->grid, state / times, index);
    index[result->grid.rank] = state % times;
    facts_count(facts, "worst.voxel", NULL, state / times);
    for (size_t a = 0; a < layout.rank; a++) {
        const Axis *axis = layout.axes[a];
        char numbered[32] = "";
        text_append_to(numbered, sizeof numbered, "axis%zu", a);
        facts_number_of(facts, "worst", "Worst voxel", *axis->name ? axis->name : numbered,
                        axis->values[index[a]], axis_unit(axis));
    }
}

/* The signal is a sum, so its difference is given per spin. */
static double compare_signals(const Result *a, const Result *b, double unit, Facts *facts)
{
    const size_t count = a->signal_time.length;
    const double full = unit * (double)larger_of(grid_voxels(&a->grid) - a->skipped, 1);
    double largest = 0, squares = 0;
    for (size_t i = 0; i < count; i++) {
        const double error = cabs(a->signal[i] - b->signal[i]) / full;
        largest = isnan(error) ? INFINITY : fmax(largest, error);
        squares += error * error;
    }
    facts_number_of(facts, "max_error", "Largest difference", "signal", largest, PLAIN_NUMBER);
    facts_number_of(facts, "rms_error", "RMS difference", "signal", sqrt(squares / (double)count),
                    PLAIN_NUMBER);
    return largest;
}

bool compare_results(const Result *a, const Result *b, const size_t *voxels, size_t count,
                     Facts *facts, double *largest, Report *report)
{
    static const char *const names[2][4] = {{"mx", "my", "mz"},
                                            {"alpha_re", "alpha_im", "beta_re", "beta_im"}};
    Differences tally = {.components = quantity_components(a->quantity)};
    if (!check_comparable(a, b, voxels, count, report) ||
        !tally_results(&tally, a, b, voxels, report)) {
        return false;
    }
    const double unit = unit_of(a, b, &tally);
    const char *const *name = names[a->quantity == QUANTITY_PROPAGATOR];
    for (size_t c = 0; c < tally.components; c++) {
        facts_number_of(facts, "max_error", "Largest difference", name[c], tally.largest[c] / unit,
                        PLAIN_NUMBER);
    }
    for (size_t c = 0; c < tally.components; c++) {
        facts_number_of(facts, "rms_error", "RMS difference", name[c],
                        sqrt(tally.squares[c] / (double)tally.compared) / unit, PLAIN_NUMBER);
    }
    facts_number(facts, "error_unit", fabs(unit - 1) > 1e-3 ? "In units of" : NULL, unit,
                 PLAIN_NUMBER);
    facts_count(facts, "one_sided_nan", tally.one_sided ? "NaN on one side only" : NULL,
                tally.one_sided);
    *largest = tally.worst / unit;
    if (tally.worst > 0) {
        const size_t times = larger_of(b->time.length, 1), at = tally.worst_at;
        locate_worst(is_bare(a) && !voxels ? b : a,
                     voxels ? voxels[at / times] * times + at % times : at, facts);
    }
    if (!voxels && a->signal_time.length && b->signal_time.length) {
        *largest = fmax(*largest, compare_signals(a, b, unit, facts));
    }
    return facts_complete(facts, report);
}
