#include "api/api.h"

#include "analysis/flip_map.h"
#include "formats/result_files.h"
#include "job/comparison.h"
#include "job/output_kinds.h"
#include "job/resolve.h"
#include "job/warnings.h"
#include "model/memory.h"
#include "plot/plot.h"

bool blochcl_is_result_file(const char *path)
{
    return result_file_recognised(path) || signal_file_recognised(path, false);
}

blochcl_status blochcl_result_load(const char *path, blochcl_result **result,
                                   blochcl_report *report)
{
    *result = allocate(1, sizeof(Result), report);
    if (*result &&
        !(signal_file_recognised(path, true) ? signal_load : result_load)(path, *result, report)) {
        blochcl_result_free(*result);
        *result = NULL;
    }
    return status_of(*result != NULL, report);
}

void blochcl_result_free(blochcl_result *result)
{
    if (result) {
        result_free(result);
        free(result);
    }
}

static blochcl_axis publish(const Axis *axis)
{
    return (blochcl_axis){axis->name, axis->length, axis->values, axis->unit, axis->scale};
}

bool blochcl_result_axis(const blochcl_result *result, size_t index, blochcl_axis *axis)
{
    const size_t rank = result->grid.rank;
    if (index >= rank + (result->time.length > 0)) {
        return false;
    }
    *axis = publish(index < rank ? &result->grid.axes[index] : &result->time);
    return true;
}

size_t blochcl_result_components(const blochcl_result *result)
{
    return quantity_components(result->quantity);
}

size_t blochcl_result_size(const blochcl_result *result)
{
    return result_size(result);
}

const double *blochcl_result_values(const blochcl_result *result)
{
    return result->store.memory;
}

blochcl_status blochcl_result_read(const blochcl_result *result, size_t first, size_t count,
                                   double *values, blochcl_report *report)
{
    const size_t size = result_size(result);
    const bool ok = first <= size && count <= size - first
                        ? result_read(result, first, count, values, report)
                        : fail_input(report, "the result has %zu values; read within them", size);
    return status_of(ok, report);
}

const double *blochcl_result_signal(const blochcl_result *result, blochcl_axis *time)
{
    *time = publish(&result->signal_time);
    return time->length ? (const double *)result->signal : NULL;
}

const double *blochcl_result_kspace(const blochcl_result *result)
{
    return result->signal_k;
}

blochcl_status blochcl_result_flip_map(const blochcl_result *result, double *flips,
                                       blochcl_report *report)
{
    return status_of(flip_map_check(result, report) &&
                         flip_map_read(result, 0, grid_voxels(&result->grid), flips, report),
                     report);
}

const double *blochcl_result_case_metric(const blochcl_result *result, size_t index,
                                         const blochcl_fact **heading, size_t *cases)
{
    const MetricTable *table = &result->cases;
    const bool exists = index < table->headings.count;
    *heading = exists ? &table->headings.items[index] : NULL;
    *cases = table->rows;
    return exists ? table->columns[index].values : NULL;
}

blochcl_facts *blochcl_result_facts(blochcl_result *result)
{
    return &result->details;
}

const char *blochcl_result_job(const blochcl_result *result)
{
    return result->job;
}

static bool has_sweep(const Job *job)
{
    bool found = false;
    for (size_t i = 0; job && i < job->settings.count; i++) {
        found = found || param_find(job->settings.items[i].name) >= 0;
    }
    return found;
}

/* A bare array takes its axes from the sweeps of the run that made it. */
static bool save_on_sweeps(const Result *result, const char *path, const Job *job, Report *report)
{
    UnitContext units;
    Spins spins;
    spins_init(&spins);
    bool ok = resolve_units(&job->settings, &units, report) &&
              resolve_spins(job, units, NULL, &spins, report);
    Result labelled = *result; /* borrows everything */
    for (size_t a = 0; ok && a < spins.grid.rank; a++) {
        const Axis *axis = &spins.grid.axes[a];
        const size_t length = a < result->grid.rank ? result->grid.axes[a].length : 0;
        ok = axis->length == length ||
             fail_input(report,
                        "--%s: has %zu points, but axis %zu of the array has %zu; give the sweeps "
                        "of its run, in their order",
                        axis->name, axis->length, a + 1, length);
        labelled.grid.axes[a] = *axis;
    }
    if (ok) {
        warn_of_bare_result(&job->settings, &spins.grid, report);
    }
    ok = ok && output_kind_named("output")->save(path, &labelled, &job->settings, report);
    spins_free(&spins);
    return ok;
}

blochcl_status blochcl_result_save(const blochcl_result *result, const char *path,
                                   const blochcl_job *style, blochcl_report *report)
{
    const bool of_signal = result_is_only_signal(result);
    const bool is_bare = !of_signal && result->grid.rank > 0 && !*result->grid.axes[0].name;
    if (is_bare && !has_sweep(style)) {
        warn_of_bare_result(settings_of(style), &result->grid, report);
    } else if (of_signal) {
        warn_of_signal_style(settings_of(style), report);
    }
    return status_of(is_bare && has_sweep(style)
                         ? save_on_sweeps(result, path, style, report)
                         : output_kind_named(of_signal ? "signal" : "output")
                               ->save(path, result, settings_of(style), report),
                     report);
}

blochcl_status blochcl_result_save_signal(const blochcl_result *result, const char *path,
                                          const blochcl_job *style, blochcl_report *report)
{
    return blochcl_result_save_as(result, "signal", path, style, report);
}

blochcl_status blochcl_result_save_as(const blochcl_result *result, const char *option,
                                      const char *path, const blochcl_job *style,
                                      blochcl_report *report)
{
    const OutputKind *kind = output_kind_named(option);
    const bool ok =
        !kind
            ? fail_input(report,
                         "unknown kind of output \"%.60s\"; give output, signal, kspace, flip-map "
                         "or metrics",
                         option)
        : kind->needs_signal && !result->signal_time.length
            ? fail_input(report, "%s: the result has no signal; run with --keep-signal", path)
            : kind->check(path, result, settings_of(style), report) &&
                  kind->save(path, result, settings_of(style), report);
    if (ok && kind == output_kind_named("signal")) {
        warn_of_signal_style(settings_of(style), report);
    }
    return status_of(ok, report);
}

bool blochcl_is_figure(const char *path)
{
    return plot_is_figure(path);
}

blochcl_status blochcl_results_plot(const blochcl_result *const *results, const char *const *titles,
                                    size_t count, const char *path, const blochcl_job *style,
                                    blochcl_report *report)
{
    for (size_t i = 0; i < count; i++) {
        if (result_is_only_signal(results[i])) {
            return status_of(
                fail_input(report,
                           "%s: signals are not drawn side by side; plot each, or compare two",
                           path),
                report);
        }
    }
    return status_of(plot_results(path, results, titles, count, settings_of(style), report),
                     report);
}

blochcl_status blochcl_results_compare(const blochcl_result *a, const blochcl_result *b,
                                       const blochcl_job *options, const char *figure,
                                       blochcl_facts **facts, blochcl_report *report)
{
    Facts gathered = {0};
    const bool ok =
        (result_is_only_signal(a) == result_is_only_signal(b) ||
         fail_input(report, "only one of them is a signal; give two signals or two results")) &&
        compare_saved(a, b, settings_of(options), figure, &gathered, report);
    return hand_over_facts(ok, &gathered, facts, report);
}
