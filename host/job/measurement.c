#include "job/measurement.h"

#include "analysis/analysis.h"
#include "analysis/flip.h"
#include "analysis/named.h"
#include "formats/array_files.h"
#include "job/options.h"
#include "job/run.h"

#include <string.h>

static bool read_matrices(const Settings *settings, const char *name, size_t channels,
                          SarMatrices *matrices, Report *report)
{
    const Setting *setting = settings_find(settings, name);
    if (!setting) {
        return true;
    }
    Array array;
    const bool ok = array_read(setting->value, &array, report) &&
                    (sar_matrices_from_array(&array, channels, matrices, report) ||
                     fail_at(report, "%s", setting->value));
    if (ok && *array.unit && !strstr(array.unit, "uT") && !strstr(array.unit, "µT")) {
        report_warn(report, "%s: %s: states the unit \"%s\", but is read as W/kg per uT^2",
                    setting->place, setting->value, array.unit);
    }
    array_free(&array);
    return ok || fail_at(report, "%s", setting->place);
}

bool resolve_sar(const Settings *settings, const Waveform *waveform, SarModel *model,
                 Report *report)
{
    if (!settings_positive(settings, "tr", DIM_TIME, (UnitContext){0}, &model->tr, report)) {
        return false;
    }
    const double duration = waveform_duration(waveform);
    if (model->tr > 0 && model->tr < duration * (1 - 1e-9)) {
        const Setting *tr = settings_find(settings, "tr");
        return fail_input(report,
                          "%s: %.60s is shorter than the waveform, which takes %.6g ms; give a "
                          "longer time, or leave it out to average over the waveform",
                          tr->place, tr->value, duration * 1e3);
    }
    return read_matrices(settings, "vop", waveform->channels, &model->local, report) &&
           read_matrices(settings, "global-q", waveform->channels, &model->global, report);
}

static bool add_metrics(Facts *metrics, Result *result, Report *report)
{
    facts_merge(&result->details, "metrics.", metrics);
    facts_free(metrics);
    return facts_complete(&result->details, report);
}

void note_waveform(const Waveform *waveform, double factor, Facts *details)
{
    facts_number(details, "waveform.duration", NULL, waveform_duration(waveform), MILLISECONDS);
    facts_number(details, "waveform.peak_b1", NULL, factor * peak_b1(waveform), (Unit){"uT", 1e-6});
    facts_number(details, "waveform.energy", NULL, factor * factor * rf_energy(waveform),
                 (Unit){"uT^2*ms", 1e-15});
}

bool run_measure_rf(const Run *run, Result *result, Report *report)
{
    const SarModel *sar = &run->sar;
    const Repetition *repetition = &run->problem.repetition;
    const double duration = waveform_duration(&run->waveform);
    if (sar->tr > duration * (1 + 1e-9) && (repetition->count > 1 || repetition->steady_state)) {
        report_warn(report,
                    "%s: only averages power and SAR; the waveform still repeats every %.6g ms, "
                    "so add a delay to it for a longer TR",
                    settings_find(&run->job->settings, "tr")->place, duration * 1e3);
    }
    note_waveform(&run->waveform, 1, &result->details);
    Facts metrics = {0};
    if (run->waveform.channels > 1 || sar->local.count || sar->global.count || sar->tr > 0) {
        describe_power(&run->waveform, sar, &metrics);
    }
    return add_metrics(&metrics, result, report);
}

bool run_measure_values(const Run *run, Result *result, Report *report)
{
    Facts metrics = {0};
    const Array *target = run->target.real ? &run->target : NULL;
    const bool ok =
        run->skip_metrics ||
        (run->case_errors
             ? measure_fitted_result(result, run->case_errors, &metrics, &result->cases, report)
             : measure_result(result, target, &metrics, &result->cases, report));
    facts_count(&result->details, "skipped", result->skipped ? "skipped voxels" : NULL,
                result->skipped);
    return add_metrics(&metrics, result, report) && ok;
}

bool run_measure(const Run *run, Result *result, Report *report)
{
    return run_measure_values(run, result, report) && run_measure_rf(run, result, report);
}
