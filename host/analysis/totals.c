#include "analysis/totals.h"

#include "analysis/final.h"
#include "analysis/flip_map.h"
#include "analysis/named.h"
#include "model/memory.h"
#include "model/text.h"

#include <math.h>

/* Without a mask, the arc tangents of a larger grid would cost more than all other metrics. */
enum { MOST_UNMASKED_FLIPS = 1 << 20 };

static VoxelTotals no_totals(void)
{
    const ValueSummary none = {0, INFINITY, -INFINITY, 0};
    return (VoxelTotals){.mxy = none, .mz = none, .flip = none, .squared_error = none};
}

static void include(ValueSummary *summary, double value)
{
    summary->count++;
    summary->low = value < summary->low ? value : summary->low;
    summary->high = value > summary->high ? value : summary->high;
    summary->sum += value;
}

static double mean_of(const ValueSummary *summary)
{
    return summary->count ? summary->sum / (double)summary->count : 0;
}

typedef struct {
    const Result *result;
    const AxisSubset *cases;
    const Array *target;
    bool with_flips;
    VoxelTotals *totals; /* by part, then by case */
} TotalsPass;

static void add_components(VoxelTotals *totals, const double *m, size_t count)
{
    ValueSummary mxy = totals->mxy, mz = totals->mz;
    for (const double *end = m + 3 * count; m < end; m += 3) {
        const double across = sqrt(m[0] * m[0] + m[1] * m[1]);
        if (isfinite(across + m[2])) {
            include(&mxy, across);
            include(&mz, m[2]);
        }
    }
    totals->mxy = mxy;
    totals->mz = mz;
}

/* Welford's update, which does not lose a small spread to rounding. */
static void add_flip(VoxelTotals *totals, double flip)
{
    if (!isnan(flip)) {
        const double from_old_mean = flip - mean_of(&totals->flip);
        include(&totals->flip, flip);
        totals->flip_squares += from_old_mean * (flip - mean_of(&totals->flip));
    }
}

static void add_error(VoxelTotals *totals, const TotalsPass *pass, const double *m, size_t at)
{
    const Array *target = pass->target;
    const double wanted =
        target->imaginary ? hypot(target->real[at], target->imaginary[at]) : fabs(target->real[at]);
    const double error = sqrt(m[0] * m[0] + m[1] * m[1]) / target_unit(pass->result) - wanted;
    if (!isnan(error)) {
        include(&totals->squared_error, error * error);
        totals->target_squares += wanted * wanted;
    }
}

static void add_row(void *context, const FinalRow *row)
{
    const TotalsPass *pass = context;
    const size_t rank = pass->result->grid.rank, stride = pass->cases->stride[row->axis];
    VoxelTotals *totals =
        &pass->totals[row->part * pass->cases->count + subset_point(pass->cases, row->index, rank)];
    const size_t together = stride ? 1 : row->count;
    for (size_t i = 0; i < row->count; i += together) {
        add_components(&totals[i * stride], &row->m[3 * i], together);
    }
    for (size_t i = 0; pass->with_flips && i < row->count; i++) {
        add_flip(&totals[i * stride], flip_of(pass->result, &row->m[3 * i]));
    }
    for (size_t i = 0; pass->target && i < row->count; i++) {
        add_error(&totals[i * stride], pass, &row->m[3 * i], row->voxel + i);
    }
}

static void combine(ValueSummary *summary, const ValueSummary *other)
{
    *summary = (ValueSummary){summary->count + other->count, fmin(summary->low, other->low),
                              fmax(summary->high, other->high), summary->sum + other->sum};
}

VoxelTotals totals_combined(const VoxelTotals *totals, size_t count, size_t stride)
{
    VoxelTotals all = no_totals();
    for (size_t i = 0; i < count; i++) {
        const VoxelTotals *one = &totals[i * stride];
        const double apart = mean_of(&one->flip) - mean_of(&all.flip);
        const double before = (double)all.flip.count, added = (double)one->flip.count;
        all.flip_squares +=
            one->flip_squares + apart * apart * before * added / fmax(before + added, 1);
        all.target_squares += one->target_squares;
        combine(&all.mxy, &one->mxy);
        combine(&all.mz, &one->mz);
        combine(&all.flip, &one->flip);
        combine(&all.squared_error, &one->squared_error);
    }
    return all;
}

bool has_too_many_flips(const Result *result)
{
    return !result->skipped && grid_voxels(&result->grid) > MOST_UNMASKED_FLIPS &&
           result_has_flip(result);
}

VoxelTotals *totals_of_cases(const Result *result, const AxisSubset *cases, const Array *target,
                             Report *report)
{
    const size_t parts = final_parts(result);
    TotalsPass pass = {.result = result,
                       .cases = cases,
                       .target = target,
                       .with_flips = !has_too_many_flips(result) && result_has_flip(result),
                       .totals = allocate(parts * cases->count, sizeof(VoxelTotals), report)};
    if (!pass.totals) {
        return NULL;
    }
    for (size_t i = 0; i < parts * cases->count; i++) {
        pass.totals[i] = no_totals();
    }
    if (!final_visit(result, &(FinalVisitor){NULL, add_row, &pass}, report)) {
        free(pass.totals);
        return NULL;
    }
    for (size_t c = 0; c < cases->count; c++) {
        pass.totals[c] = totals_combined(&pass.totals[c], parts, cases->count);
    }
    return pass.totals;
}

static void describe_summary(Facts *facts, const char *key, const char *label,
                             const ValueSummary *summary, Unit unit)
{
    if (summary->count == 0) {
        return;
    }
    if (summary->count == 1) {
        char single[32] = "";
        text_append_to(single, sizeof single, "%s.mean", key);
        facts_number(facts, single, label, summary->sum, unit);
        label = NULL;
    } else {
        facts_number_of(facts, key, label, "mean", mean_of(summary), unit);
    }
    facts_number_of(facts, key, label, "min", summary->low, unit);
    facts_number_of(facts, key, label, "max", summary->high, unit);
}

void describe_target_error(double largest, double rms, double nrmse, Facts *facts)
{
    facts_number(facts, "target.max_error", "Largest target error", largest, PLAIN_NUMBER);
    facts_number(facts, "target.rms_error", "RMS target error", rms, PLAIN_NUMBER);
    facts_number(facts, "target.nrmse", "NRMSE to target", nrmse, PERCENT);
}

void describe_totals(const VoxelTotals *totals, Facts *facts)
{
    describe_summary(facts, "mxy", "|Mxy|", &totals->mxy, PLAIN_NUMBER);
    describe_summary(facts, "mz", "Mz", &totals->mz, PLAIN_NUMBER);
    const ValueSummary *squares = &totals->squared_error;
    if (squares->count > 0) {
        describe_target_error(sqrt(squares->high), sqrt(mean_of(squares)),
                              sqrt(squares->sum / totals->target_squares), facts);
    }
}

void describe_flips(const VoxelTotals *totals, bool shown, Facts *facts)
{
    describe_summary(facts, "flip", shown ? "Flip" : NULL, &totals->flip, DEGREES);
    if (totals->flip.count > 1) {
        const double deviation = sqrt(totals->flip_squares / (double)totals->flip.count);
        facts_number(facts, "flip.std", shown ? "Flip, standard deviation" : NULL, deviation,
                     DEGREES);
        facts_number(facts, "flip.spread", shown ? "Flip, spread" : NULL,
                     deviation / mean_of(&totals->flip), PERCENT);
    }
}
