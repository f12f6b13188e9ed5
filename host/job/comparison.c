#include "job/comparison.h"

#include "analysis/analysis.h"
#include "job/options.h"
#include "job/outputs.h"
#include "job/run.h"
#include "model/number.h"
#include "plot/plot.h"

#include <blochcl/job.h>
#include <math.h>
#include <string.h>
#include <strings.h>

/* Voxels × samples that the reference does in some seconds; a larger run is checked on a subset. */
#define AFFORDABLE_STEPS 3e8
enum { LEAST_SUBSET = 64 };

typedef struct {
    const Settings *settings;
    const char *figure;
    double tolerance;
    size_t *voxels, count; /* the subset that the second result holds, or NULL */
} Comparison;

bool comparison_tolerance(const Settings *settings, bool is_double, double *tolerance,
                          Report *report)
{
    *tolerance = is_double ? 1e-10 : 1e-4;
    return settings_quantity(settings, "tolerance", DIM_NONE, (UnitContext){0}, tolerance,
                             report) &&
           (*tolerance >= 0 || fail_input(report, "%s: is negative; give 0 or more",
                                          settings_find(settings, "tolerance")->place));
}

static bool read_options(Comparison *comparison, bool is_double, Report *report)
{
    const Settings *settings = comparison->settings;
    if (!comparison_tolerance(settings, is_double, &comparison->tolerance, report)) {
        return false;
    }
    if (!comparison->figure) {
        warn_ineffective_group(settings, BLOCHCL_GROUP_FIGURE, "without a figure such as -o d.png",
                               report);
        return true;
    }
    return plot_is_figure(comparison->figure) ||
           fail_input(report, "%s: a comparison writes only a figure; name a .png, .svg or .pdf",
                      comparison->figure);
}

static bool judge(const Comparison *comparison, const Result *a, const Result *b, Facts *facts,
                  Report *report)
{
    double largest = 0;
    if (!compare_results(a, b, comparison->voxels, comparison->count, facts, &largest, report)) {
        return false;
    }
    const bool passed = largest <= comparison->tolerance;
    facts_number(facts, "tolerance", "tolerance", comparison->tolerance, unit_si(DIM_NONE));
    facts_truth(facts, "passed", "within tolerance", passed);
    if (!facts_complete(facts, report) ||
        (comparison->figure &&
         !plot_difference(comparison->figure, a, b, comparison->settings, report))) {
        return false;
    }
    return passed ||
           report_failed(report_set(report, BLOCHCL_CHECK_FAILED,
                                    "the results differ by %s, which is beyond the tolerance of %s",
                                    number_format(largest, 3).text,
                                    number_format(comparison->tolerance, 3).text));
}

static bool has_double_precision(const Result *result)
{
    const Fact *fact = facts_find(&result->details, "precision");
    return fact && fact->text && strcmp(fact->text, "double") == 0;
}

/* `share` is the part of the voxels that b computed. */
static void add_times(const Result *a, const Result *b, double share, Facts *facts)
{
    const Fact *backend = facts_find(&b->details, "backend");
    const bool is_reference = backend && backend->text && strcmp(backend->text, "reference") == 0;
    const Fact *device = is_reference ? backend : facts_find(&b->details, "device");
    const Fact *own = facts_find(&a->details, "seconds.compute");
    const Fact *other = facts_find(&b->details, "seconds.compute");
    if (device && device->text) {
        facts_text(facts, "against", "against", device->text);
    }
    if (own && other) {
        const Unit seconds = unit_si(DIM_TIME);
        facts_number(facts, "seconds.compute", "compute", own->value, seconds);
        facts_number(facts, "seconds.against", "compute, the other side", other->value, seconds);
        facts_number(facts, "speed_ratio", share < 1 ? "speed ratio, per voxel" : "speed ratio",
                     other->value / share / own->value, unit_si(DIM_NONE));
    }
}

bool compare_saved(const Result *a, const Result *b, const Settings *settings, const char *figure,
                   Facts *facts, Report *report)
{
    Comparison comparison = {.settings = settings, .figure = figure};
    add_times(a, b, 1, facts);
    return read_options(&comparison, has_double_precision(a) && has_double_precision(b), report) &&
           judge(&comparison, a, b, facts, report);
}

static bool choose_sides(Run *run, Execution *other, Report *report)
{
    const Settings *settings = &run->job->settings;
    const char *against = settings_text(settings, "against", "reference");
    *other = run->execution;
    other->backend = strcasecmp(against, "reference") == 0 ? BACKEND_REFERENCE : BACKEND_OPENCL;
    other->device = other->backend == BACKEND_OPENCL ? against : NULL;
    if (run->execution.backend == BACKEND_DEFAULT) {
        /* Falling back would compare the reference with itself. */
        run->execution.backend = BACKEND_OPENCL;
    }
    return run->execution.backend == BACKEND_OPENCL || other->backend == BACKEND_OPENCL ||
           fail_input(report,
                      "%s: would compare the reference with itself; use --backend opencl, or "
                      "--against a device",
                      settings_find(settings, "backend")->place);
}

/* A figure or a signal needs every voxel, so those have no subset by default. */
static size_t default_subset(const Comparison *comparison, const Problem *problem,
                             const Execution *other)
{
    if (comparison->figure || problem->signal || other->backend != BACKEND_REFERENCE) {
        return MAX_VOXELS;
    }
    double steps = (double)problem->waveform->count * fmax(1, (double)problem->repetition.count);
    for (size_t i = 0; i < problem->spread_count; i++) {
        steps *= (double)problem->spreads[i].count;
    }
    return (size_t)fmax(AFFORDABLE_STEPS / steps, LEAST_SUBSET);
}

static bool choose_subset(Comparison *comparison, Run *run, const Execution *other, Report *report)
{
    const Settings *settings = comparison->settings;
    const Setting *asked = settings_find(settings, "subset");
    const size_t voxels = grid_voxels(&run->spins.grid);
    size_t count = default_subset(comparison, &run->problem, other);
    if (asked && strcasecmp(asked->value, "all") == 0) {
        return true;
    }
    if (!settings_count(settings, "subset", 1, MAX_VOXELS, &count, report)) {
        return false;
    }
    if (count >= voxels) {
        return true;
    }
    if (asked && comparison->figure) {
        return fail_input(report,
                          "%s: a difference figure needs every voxel; leave out one of them",
                          asked->place);
    }
    if (asked && run->problem.signal) {
        report_warn(report, "%s: the signal needs every voxel, and is not compared", asked->place);
        run->problem.signal = false;
        run->problem.noise = 0;
    }
    comparison->count = count;
    comparison->voxels =
        choose_voxels(&run->spins.grid, run->problem.seed, &comparison->count, report);
    if (comparison->voxels && !asked) {
        report_warn(report,
                    "the grid is large, so a seeded subset of %zu of its %zu voxels is checked; "
                    "--subset all checks every one",
                    comparison->count, voxels);
    }
    return comparison->voxels != NULL;
}

/* Running no voxels finds a wrong --against before the first device does its long work. */
static bool check_other(Engine *engine, const Run *run, const Execution *other, Report *report)
{
    Result none = {0};
    const bool ok = other->backend == BACKEND_REFERENCE ||
                    (engine_describe(&run->problem, &none, report) &&
                     engine_run(engine, &run->problem, other, (VoxelRange){0, 0}, &none, report)) ||
                    fail_at(report, "%s", settings_find(&run->job->settings, "against")->place);
    result_free(&none);
    return ok;
}

static bool simulate_other(Engine *engine, const Comparison *comparison, const Run *run,
                           const Execution *other, Result *result, Report *report)
{
    if (!comparison->voxels) {
        return simulate_problem(engine, &run->problem, other, result, report);
    }
    Spins subset;
    Problem problem = run->problem;
    problem.spins = &subset;
    const bool ok =
        spins_select(&subset, &run->spins, comparison->voxels, comparison->count, report) &&
        simulate_problem(engine, &problem, other, result, report);
    spins_free(&subset);
    return ok;
}

/* Only the headline of the run is for people here; its metrics go to JSON alone. */
static void add_details(const Comparison *comparison, const Run *run, const Result *a,
                        const Result *b, Facts *facts)
{
    facts_merge(facts, "", &a->details);
    for (size_t i = 0; i < facts->count; i++) {
        if (strncmp(facts->items[i].key, "metrics.", strlen("metrics.")) == 0) {
            facts->items[i].label = NULL;
        }
    }
    const size_t checked = grid_voxels(&b->grid);
    facts_truth(facts, "subset", NULL, comparison->voxels != NULL);
    facts_count(facts, "checked_voxels",
                comparison->voxels ? "voxels in the checked subset" : "voxels checked", checked);
    if (comparison->voxels) {
        facts_count(facts, "seed", "seed of the subset", run->problem.seed);
    }
    add_times(a, b, (double)checked / (double)grid_voxels(&a->grid), facts);
}

bool compare_job(Engine *engine, const Job *job, const char *figure, Facts *facts, Report *report)
{
    Comparison comparison = {.settings = &job->settings, .figure = figure};
    Run run;
    Execution other;
    Result a = {0}, b = {0};
    bool ok = job_resolve(job, &run, report) && choose_sides(&run, &other, report) &&
              read_options(&comparison, run.execution.precision == PRECISION_DOUBLE, report) &&
              choose_subset(&comparison, &run, &other, report) && run_describe(&run, &a, report) &&
              (!figure || (outputs_check_paths(job, &figure, 1, report) &&
                           plot_result_check(figure, &a, &job->settings, report))) &&
              check_other(engine, &run, &other, report) && run_simulate(engine, &run, &a, report) &&
              run_measure(&run, &a, report) &&
              simulate_other(engine, &comparison, &run, &other, &b, report);
    if (ok) {
        add_details(&comparison, &run, &a, &b, facts);
        ok = judge(&comparison, &a, &b, facts, report);
    }
    free(comparison.voxels);
    result_free(&a);
    result_free(&b);
    run_free(&run);
    return ok;
}
