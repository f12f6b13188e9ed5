/* The metrics of a result: of the whole grid, and of each case. */
#include "analysis/analysis.h"

#include "analysis/named.h"
#include "analysis/profile.h"
#include "analysis/totals.h"
#include "analysis/worst_case.h"
#include "model/text.h"

#include <string.h>

/* A weaker response has no shape worth measuring. */
static const double LEAST_RESPONSE = 1e-6;

/* With more values of df than the second, a grid of one position and df is only a plane. */
enum { MOST_CASES = 1 << 14, MOST_CASES_OF_PLANE = 256 };

/* False where the start does not let the pulse's effect be read from the result. */
static bool choose_response(const Result *result, const VoxelTotals *totals, Response *response)
{
    const bool propagator = result->quantity == QUANTITY_PROPAGATOR;
    const double across = propagator ? 0 : hypot(result->initial[0], result->initial[1]);
    const double along = propagator ? 1 : result->initial[2];
    if (result->quantity == QUANTITY_SPIN_ECHO) {
        *response = (Response){PROFILE_REFOCUSING, across, true};
        return across > 0;
    }
    if (across != 0 || !(fabs(along) > 0)) {
        return false;
    }
    /* Relaxation moves spins that start away from M0, whether the pulse reaches them or not. */
    const bool relaxes = result->relaxes && !propagator;
    const bool steady = !relaxes || along == result->m0;
    const bool inverts = steady && (along > 0 ? totals->mz.low : totals->mz.high) / along < -0.5;
    *response =
        (Response){inverts ? PROFILE_INVERSION : PROFILE_EXCITATION, along, inverts && !relaxes};
    return true;
}

typedef struct {
    const Result *result;
    const AxisSubset *cases;
    const VoxelTotals *totals; /* of each case */
    Facts *facts;              /* of the whole grid */
    MetricTable *table;        /* gets a row for each case; NULL if the whole grid is the one */
    const CaseError *errors;   /* of each case, or NULL */
} Measurement;

/* A profile of no rank stands for a case that is one voxel, or that has other axes. */
static bool describe_profile(const Measurement *measurement, const VoxelTotals *totals,
                             const Profile *profile, Facts *facts, Report *report)
{
    static const char *const kinds[] = {"excitation", "inversion", "refocusing"};
    const Response *response = &profile->response;
    const double peak = response_to(response, totals->mxy.high,
                                    response->start > 0 ? totals->mz.low : totals->mz.high);
    if (grid_voxels(&measurement->result->grid) == measurement->cases->count) {
        add_efficiency(response, peak, facts);
    }
    /* Among several cases, one without a response is the worst and must not drop out. */
    const bool responds = peak >= LEAST_RESPONSE;
    if ((!responds && !measurement->table) || profile->rank == 0 || totals->mxy.count == 0) {
        return true;
    }
    if (!facts_find(measurement->facts, "profile")) {
        facts_text(measurement->facts, "profile", "Profile", kinds[response->kind]);
    }
    facts_number(facts, "peak", "Peak", peak, PERCENT);
    if (!responds || profile->axes[0].length == 0) {
        return true;
    }
    if (profile->rank == 1) {
        measure_line(profile, measurement->result, facts);
    }
    return profile->rank == 1 || measure_plane(profile, facts, report);
}

static bool measure_case(void *context, size_t index, const Profile *profile, Report *report)
{
    const Measurement *measurement = context;
    const VoxelTotals *totals = &measurement->totals[index];
    if (!measurement->table) {
        return describe_profile(measurement, totals, profile, measurement->facts, report);
    }
    Facts own = {0};
    const bool ok = describe_profile(measurement, totals, profile, &own, report) &&
                    metric_table_set_row(measurement->table, index, &own, report);
    facts_free(&own);
    return ok;
}

/* All cases are judged as the nominal one is: too much B1 makes no excitation an inversion. */
static bool measure_profiles(Measurement *measurement, size_t nominal, Report *report)
{
    Response response;
    return !choose_response(measurement->result, &measurement->totals[nominal], &response) ||
           profiles_visit(measurement->result, measurement->cases, response, measure_case,
                          measurement, report);
}

static bool has_width(const Facts *facts)
{
    for (size_t i = 0; i < facts->count; i++) {
        if (strncmp(facts->items[i].key, "fwhm", strlen("fwhm")) == 0) {
            return true;
        }
    }
    return false;
}

static bool start_table(const Measurement *measurement, Report *report)
{
    const Grid *grid = &measurement->result->grid;
    const AxisSubset *cases = measurement->cases;
    MetricTable *table = measurement->table;
    *table = (MetricTable){
        .rows = cases->count, .nominal = nominal_case(grid, cases), .axes = cases->axes};
    bool ok = true;
    for (size_t row = 0; ok && row < table->rows; row++) {
        Facts facts = {0};
        for (size_t a = 0; a < grid->rank; a++) {
            if (cases->axes >> a & 1U) {
                /* The value comes afterwards, since it may be infinite. */
                facts_number_of(&facts, NULL, "", grid->axes[a].name, 0, axis_unit(&grid->axes[a]));
                if (!facts.failed) {
                    facts.items[facts.count - 1].value =
                        grid->axes[a].values[subset_index(cases, grid, row, a)];
                }
            }
        }
        table->axis_count = facts.count;
        describe_totals(&measurement->totals[row], &facts);
        if (measurement->errors) {
            const CaseError *error = &measurement->errors[row];
            describe_target_error(error->largest, NAN, error->nrmse, &facts);
        }
        describe_flips(&measurement->totals[row], true, &facts);
        ok = metric_table_set_row(table, row, &facts, report);
        facts_free(&facts);
    }
    return ok;
}

static bool measure_cases(Measurement *measurement, Report *report)
{
    MetricTable *table = measurement->table;
    if (!start_table(measurement, report) ||
        !measure_profiles(measurement, table->nominal, report)) {
        return false;
    }
    find_worst_cases(table, measurement->result->skipped || !has_width(&table->headings));
    return true;
}

/* As "61 x 41", without axes of one point. */
static void append_length(char shape[256], size_t length)
{
    if (length != 1) {
        text_append_to(shape, 256, "%s%zu", *shape ? " x " : "", length);
    }
}

bool measure_check_target(const Result *result, const Array *target, Report *report)
{
    if (!target) {
        return true;
    }
    char wanted[256] = "", given[256] = "";
    for (size_t a = 0; a < result->grid.rank; a++) {
        append_length(wanted, result->grid.axes[a].length);
    }
    for (size_t a = 0; a < target->rank; a++) {
        append_length(given, target->shape[a]);
    }
    if (strcmp(wanted, given) != 0) {
        return fail_input(report,
                          "the target has %s points and the grid %s; give one value per voxel, "
                          "with the axes in the order of the sweeps",
                          *given ? given : "1", *wanted ? wanted : "1");
    }
    return target_unit(result) > 0 ||
           fail_input(report, "a target is a share of M0, which here is 0, varies or is unknown; "
                              "give one --m0 above 0");
}

bool measure_check_cases(const Result *result, Report *report)
{
    const size_t count = grid_cases(&result->grid).count;
    return count <= MOST_CASES ||
           fail_input(report,
                      "the extra axes make %zu cases, and at most %d are measured one by one; "
                      "sweep fewer values",
                      count, MOST_CASES);
}

bool measure_table(const Result *result, const Array *target, MetricTable *table, Report *report)
{
    const AxisSubset cases = grid_cases(&result->grid);
    Facts unused = {0};
    VoxelTotals *totals =
        measure_check_cases(result, report) && measure_check_target(result, target, report)
            ? totals_of_cases(result, &cases, target, report)
            : NULL;
    const bool ok =
        totals &&
        measure_cases(&(Measurement){result, &cases, totals, &unused, table, NULL}, report);
    free(totals);
    facts_free(&unused);
    return ok;
}

static bool measure(const Result *result, const Array *target, const CaseError *errors,
                    Facts *facts, MetricTable *table, Report *report)
{
    const Grid *grid = &result->grid;
    const AxisSubset whole = axis_subset(grid, 0);
    AxisSubset cases = grid_cases(grid);
    const bool is_plane = axes_make_profile(grid, varying_axes(grid));
    Report too_many = {0};
    if (is_plane ? cases.count > MOST_CASES_OF_PLANE : !measure_check_cases(result, &too_many)) {
        cases = whole;
    }
    VoxelTotals *totals = measure_check_target(result, target, report)
                              ? totals_of_cases(result, &cases, target, report)
                              : NULL;
    if (!totals) {
        return false;
    }
    const VoxelTotals all = totals_combined(totals, cases.count, 1);
    describe_totals(&all, facts);
    bool ok = measure_profiles(&(Measurement){result, &whole, &all, facts, NULL, NULL}, 0, report);
    describe_flips(&all, cases.count == 1 && (result->skipped || !has_width(facts)), facts);
    if (has_too_many_flips(result) && !has_width(facts)) {
        facts_text(facts, "flip_note", "Note on the flip",
                   "its mean and spread are not taken over more than 2^20 voxels without a mask; "
                   "add --map mask=FILE, or use fewer voxels");
    }
    if (too_many.status) {
        facts_text(facts, "cases_note", "Note", too_many.message);
    }
    /* A pulse that selects a band of df is not meant to work at each of its values. */
    if (ok && cases.count > 1 && all.mxy.count > 0 && !facts_find(facts, "fwhm.df")) {
        ok = measure_cases(&(Measurement){result, &cases, totals, facts, table, errors}, report);
        if (ok) {
            describe_cases(table, facts);
        }
    }
    free(totals);
    return ok && facts_complete(facts, report);
}

bool measure_result(const Result *result, const Array *target, Facts *facts, MetricTable *table,
                    Report *report)
{
    return measure(result, target, NULL, facts, table, report);
}

bool measure_fitted_result(const Result *result, const CaseError *errors, Facts *facts,
                           MetricTable *table, Report *report)
{
    return measure(result, NULL, errors, facts, table, report);
}
