#include "api/api.h"

#include "job/optimization.h"
#include "job/options.h"
#include "model/memory.h"

#include <string.h>

bool copy_given_array(Array *array, const char *name, const double *values, bool is_complex,
                      size_t rank, const size_t *shape, Report *report)
{
    if (!values || rank > MAX_AXES || (rank > 0 && !shape)) {
        return fail_input(report, "%s: needs values, and a shape of at most %d axes", name,
                          MAX_AXES);
    }
    Array made = {.rank = rank};
    double size = 1;
    for (size_t a = 0; a < rank; a++) {
        made.shape[a] = shape[a];
        size *= (double)shape[a];
    }
    if (size < 1 || size > (double)MAX_VOXELS) {
        return fail_input(report, "%s: has %.0f values; give one for each voxel", name, size);
    }
    const size_t count = array_size(&made);
    made.real = allocate(count, sizeof(double), report);
    made.imaginary = is_complex ? allocate(count, sizeof(double), report) : NULL;
    if (!made.real || (is_complex && !made.imaginary)) {
        array_free(&made);
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        made.real[i] = values[is_complex ? 2 * i : i];
        if (is_complex) {
            made.imaginary[i] = values[2 * i + 1];
        }
    }
    array_free(array);
    *array = made;
    return true;
}

blochcl_status blochcl_job_set_target(blochcl_job *job, const double *values, bool is_complex,
                                      size_t rank, const size_t *shape, blochcl_report *report)
{
    return status_of(
        copy_given_array(&job->target, "target", values, is_complex, rank, shape, report), report);
}

blochcl_status blochcl_job_set_weights(blochcl_job *job, const double *values, size_t rank,
                                       const size_t *shape, blochcl_report *report)
{
    return status_of(copy_given_array(&job->weights, "weights", values, false, rank, shape, report),
                     report);
}

/* With the job's nucleus and SAR model, and none of its scaling, which the waveform already has. */
static bool make_sequence(const Job *job, const Waveform *waveform, blochcl_sequence **sequence,
                          Report *report)
{
    const Source source = {.waveform = *waveform};
    Job bare = {.read = &source};
    bool ok = true;
    for (size_t i = 0; ok && i < job->settings.count; i++) {
        const Setting *setting = &job->settings.items[i];
        const char *group = option_find(job_options(), setting->name, report)->group;
        if (strcmp(group, BLOCHCL_GROUP_NUCLEUS) == 0 || strcmp(group, BLOCHCL_GROUP_SAR) == 0 ||
            strcmp(group, BLOCHCL_GROUP_LIMITS) == 0) {
            ok = job_set(&bare, setting->name, setting->value, setting->place, report);
        }
    }
    Report quiet = {0};
    ok = ok && (!blochcl_sequence_create(&bare, sequence, &quiet) ||
                report_failed(report_set(report, quiet.status, "%s", quiet.message)));
    job_free(&bare);
    return ok;
}

blochcl_status blochcl_optimize(blochcl_simulator *simulator, const blochcl_job *job,
                                blochcl_on_evaluation *on_evaluation, blochcl_sequence **pulse,
                                blochcl_result **result, blochcl_report *report)
{
    OptimizationRun resolved;
    Result *made =
        resolve_optimization(job, &resolved, report) ? allocate(1, sizeof *made, report) : NULL;
    bool is_interrupted = false;
    if (pulse) {
        *pulse = NULL;
    }
    const bool ok = made &&
                    optimization_execute(simulator->engine, &resolved, on_evaluation, made,
                                         &is_interrupted, report) &&
                    (!pulse || make_sequence(job, &made->waveform, pulse, report));
    optimization_run_free(&resolved);
    if (result) {
        *result = ok ? made : NULL;
    }
    if (!ok || !result) {
        blochcl_result_free(made);
    }
    if (ok && is_interrupted) {
        return report_set(report, BLOCHCL_CANCELLED, "cancelled; the best pulse so far is kept")
            ->status;
    }
    return status_of(ok, report);
}
