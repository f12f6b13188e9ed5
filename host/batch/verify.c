#include "batch/verify.h"

#include "analysis/analysis.h"
#include "batch/common.h"
#include "job/comparison.h"
#include "job/run.h"
#include "model/number.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum { DEFAULT_SUBSET = 64 };

bool verification_read(Run *run, bool wanted, Verification *verification, Report *report)
{
    const Settings *settings = &run->job->settings;
    *verification = (Verification){0};
    if (!wanted) {
        return true;
    }
    run->execution.prefers_device = true;
    const bool all = strcasecmp(settings_text(settings, "subset", ""), "all") == 0;
    verification->voxels = all ? MAX_VOXELS : DEFAULT_SUBSET;
    return (all ||
            settings_count(settings, "subset", 1, MAX_VOXELS, &verification->voxels, report)) &&
           comparison_tolerance(settings, run->execution.precision == PRECISION_DOUBLE,
                                &verification->tolerance, report);
}

static size_t *choose_in_range(const Run *run, VoxelRange range, size_t *count, Report *report)
{
    const Grid line = {.rank = 1, .axes = {{.length = range.count}}};
    const Grid *grid = &run->spins.grid;
    size_t *voxels = choose_voxels(range.count == grid_voxels(grid) ? grid : &line,
                                   run->problem.seed, count, report);
    for (size_t i = 0; voxels && i < *count; i++) {
        voxels[i] += range.first;
    }
    return voxels;
}

/* A signal cannot be taken apart, so unless the chosen voxels are all that it sums, the device sums
 * those again. */
static bool signal_error(Engine *engine, const Run *run, const Problem *subset,
                         const Result *reference, double complex *own, double *largest,
                         Report *report)
{
    Result again = {0}, summed = *reference; /* which borrows everything */
    Facts facts = {0};
    const bool ok = own || simulate_problem(engine, subset, &run->execution, &again, report);
    summed.signal = own ? own : again.signal;
    const bool compared =
        ok && compare_results(&summed, reference, NULL, 0, &facts, largest, report);
    facts_free(&facts);
    result_free(&again);
    return compared;
}

/* Of the values, and of the signal if there is one. */
static bool find_errors(Engine *engine, const Run *run, const size_t *voxels, size_t count,
                        bool are_all, const Result *result, double errors[2], Report *report)
{
    Spins subset;
    Problem problem = run->problem;
    problem.spins = &subset;
    problem.noise = 0;
    Result reference = {0};
    Facts unused = {0};
    bool ok = spins_select(&subset, &run->spins, voxels, count, report) &&
              simulate_problem(engine, &problem, &(Execution){.backend = BACKEND_REFERENCE},
                               &reference, report) &&
              compare_results(result, &reference, voxels, count, &unused, &errors[0], report);
    if (ok && problem.signal) {
        double complex *own = are_all && run->problem.noise == 0 ? result->signal : NULL;
        ok = signal_error(engine, run, &problem, &reference, own, &errors[1], report);
    }
    facts_free(&unused);
    result_free(&reference);
    spins_free(&subset);
    return ok;
}

bool verify_result(Engine *engine, const Run *run, Verification verification, VoxelRange range,
                   Result *result, Report *report)
{
    if (!verification.voxels) {
        return true;
    }
    const bool is_reference = strcmp(fact_text(&result->details, "backend"), "reference") == 0;
    if (is_reference) {
        report_warn(report, "--verify: checks nothing where the reference computed the result%s",
                    run->execution.backend == BACKEND_DEFAULT
                        ? "; --backend opencl puts even a small job on a device"
                        : "");
    }
    size_t count = is_reference || !range.count ? 0 : verification.voxels;
    double errors[2] = {0};
    if (count) {
        size_t *voxels = choose_in_range(run, range, &count, report);
        const bool ok = voxels && find_errors(engine, run, voxels, count, count == range.count,
                                              result, errors, report);
        free(voxels);
        if (!ok) {
            return false;
        }
        facts_number(&result->details, "verify.max_error", "largest error among them", errors[0],
                     unit_si(DIM_NONE));
    }
    if (count && run->problem.signal) {
        facts_number(&result->details, "verify.signal_error", "largest error of their signal",
                     errors[1], unit_si(DIM_NONE));
    }
    const double largest = fmax(errors[0], errors[1]);
    facts_count(&result->details, "verify.voxels", "voxels verified", count);
    return largest <= verification.tolerance ||
           report_failed(report_set(
               report, BLOCHCL_CHECK_FAILED,
               "--verify: the %s differs from the reference by %s, which is beyond the "
               "tolerance of %s; try another device, or --precision double",
               errors[1] > errors[0] ? "signal" : "result", number_format(largest, 3).text,
               number_format(verification.tolerance, 3).text));
}
