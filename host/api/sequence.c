#include "api/api.h"

#include "analysis/analysis.h"
#include "effects/effects.h"
#include "formats/waveform_files.h"
#include "job/export.h"
#include "job/measurement.h"
#include "job/options.h"
#include "job/resolve.h"
#include "job/warnings.h"
#include "model/memory.h"
#include "plot/plot.h"
#include "steps/steps.h"

struct blochcl_sequence {
    Waveform waveform;
    UnitContext units;
    Unscaled relative; /* of a bare shape */
    SarModel sar;
    PulseqSystem system;
    char *name;      /* for messages */
    double *columns; /* behind blochcl_sequence_full_samples, or NULL */
    Waveform steps;  /* behind blochcl_sequence_samples, with the next; or empty */
    double *step_columns;
};

static bool is_bare(const blochcl_sequence *sequence)
{
    return sequence->relative.duration || sequence->relative.amplitude;
}

static bool check_scaled(const blochcl_sequence *sequence, Report *report)
{
    return effects_ask_for_scales(sequence->name, sequence->relative, report);
}

static bool read_sar(const Settings *settings, blochcl_sequence *sequence, Report *report)
{
    const bool is_asked = settings_find(settings, "vop") || settings_find(settings, "global-q") ||
                          settings_find(settings, "tr");
    return !is_asked || (check_scaled(sequence, report) &&
                         resolve_sar(settings, &sequence->waveform, &sequence->sar, report));
}

blochcl_status blochcl_sequence_create(const blochcl_job *job, blochcl_sequence **sequence,
                                       blochcl_report *report)
{
    blochcl_sequence *made = allocate(1, sizeof *made, report);
    if (made) {
        made->name = duplicate_text(settings_text(&job->settings, "input", "the waveform"), report);
    }
    if (made && !(made->name && resolve_units(&job->settings, &made->units, report) &&
                  resolve_shape(job, made->units, &made->waveform, &made->relative, report) &&
                  resolve_system(job, made->units, &made->system, report) &&
                  read_sar(&job->settings, made, report))) {
        blochcl_sequence_free(made);
        made = NULL;
    }
    if (made) {
        warn_of_waveform_only(job, made->units, report);
    }
    *sequence = made;
    return status_of(made != NULL, report);
}

void blochcl_sequence_free(blochcl_sequence *sequence)
{
    if (sequence) {
        waveform_free(&sequence->waveform);
        sar_model_free(&sequence->sar);
        free(sequence->name);
        free(sequence->columns);
        waveform_free(&sequence->steps);
        free(sequence->step_columns);
        free(sequence);
    }
}

blochcl_status blochcl_sequence_facts(const blochcl_sequence *sequence, blochcl_facts **facts,
                                      blochcl_report *report)
{
    Facts gathered = {0};
    const bool ok = is_bare(sequence) ? describe_shape(&sequence->waveform, &gathered, report)
                                      : describe_waveform(&sequence->waveform,
                                                          sequence->units.gamma, &gathered, report);
    if (!is_bare(sequence)) {
        describe_power(&sequence->waveform, &sequence->sar, &gathered);
    }
    return hand_over_facts(ok, &gathered, facts, report);
}

/* Into *columns, which is allocated once and then kept. */
static bool hand_out(const Waveform *waveform, double **columns, blochcl_samples *samples,
                     blochcl_sample_extras *extras, Report *report)
{
    const size_t count = waveform->count;
    *columns = *columns ? *columns : allocate(count, 12 * sizeof(double) + 2, report);
    if (!*columns) {
        return false;
    }
    double *dt = *columns, *b1_freq = dt + count, *df = b1_freq + count, *adc_phase = df + count;
    double *gradient = adc_phase + count, *slew = gradient + 3 * count,
           *transverse = slew + 3 * count;
    unsigned char *adc = (unsigned char *)(transverse + 2 * count), *spoil = adc + count;
    for (size_t i = 0; i < count; i++) {
        const Sample *sample = &waveform->samples[i];
        dt[i] = sample->dt;
        b1_freq[i] = sample->b1_freq;
        df[i] = sample->df;
        adc_phase[i] = sample->adc_phase;
        transverse[2 * i] = creal(sample->transverse);
        transverse[2 * i + 1] = cimag(sample->transverse);
        adc[i] = sample->adc;
        spoil[i] = sample->spoil;
        for (size_t k = 0; k < 3; k++) {
            gradient[3 * i + k] = sample->gradient[k];
            slew[3 * i + k] = sample->slew[k];
        }
    }
    *samples = (blochcl_samples){
        count, waveform->channels, dt, (const double *)waveform->b1, gradient, b1_freq,
        df,    adc_phase,          adc};
    *extras = (blochcl_sample_extras){slew, transverse, spoil};
    return true;
}

blochcl_status blochcl_sequence_full_samples(blochcl_sequence *sequence, blochcl_samples *samples,
                                             blochcl_sample_extras *extras, blochcl_report *report)
{
    return status_of(check_scaled(sequence, report) &&
                         hand_out(&sequence->waveform, &sequence->columns, samples, extras, report),
                     report);
}

static void warn_of_extras(const blochcl_sequence *sequence, Report *report)
{
    static const char *const names[] = {"gradient ramps, which moving spins feel",
                                        "a transverse field", "ideal spoiling"};
    bool holds[COUNT_OF(names)] = {0};
    for (size_t i = 0; i < sequence->steps.count; i++) {
        const Sample *sample = &sequence->steps.samples[i];
        holds[0] = holds[0] || sample_has_slew(sample);
        holds[1] = holds[1] || sample->transverse != 0;
        holds[2] = holds[2] || sample->spoil;
    }
    for (size_t k = 0; k < COUNT_OF(names); k++) {
        if (holds[k]) {
            report_warn(report,
                        "%s: blochcl_sequence_samples leaves out %s; use "
                        "blochcl_sequence_full_samples",
                        sequence->name, names[k]);
        }
    }
}

blochcl_status blochcl_sequence_samples(blochcl_sequence *sequence, blochcl_samples *samples,
                                        blochcl_report *report)
{
    Waveform *steps = &sequence->steps;
    blochcl_sample_extras extras;
    if (!check_scaled(sequence, report)) {
        return report->status;
    }
    if (steps->count == 0 && !(waveform_copy(steps, &sequence->waveform, report) &&
                               steps_choose_default(steps, sequence->units.gamma, report))) {
        waveform_free(steps);
        return report->status;
    }
    warn_of_extras(sequence, report);
    return status_of(hand_out(steps, &sequence->step_columns, samples, &extras, report), report);
}

blochcl_status blochcl_sequence_table(const blochcl_sequence *sequence, char **table,
                                      blochcl_report *report)
{
    *table = check_scaled(sequence, report) ? waveform_to_table(&sequence->waveform, report) : NULL;
    return status_of(*table != NULL, report);
}

static bool save(const blochcl_sequence *sequence, const char *path, const Job *style,
                 Report *report)
{
    const Waveform *waveform = &sequence->waveform;
    if (plot_is_figure(path)) {
        return plot_shape(path, waveform, sequence->relative.duration, sequence->relative.amplitude,
                          settings_of(style), report);
    }
    if (is_bare(sequence) && waveform_file_is_shape(path)) {
        return waveform_write_shape(path, waveform, report);
    }
    PulseqSystem system = sequence->system;
    return check_scaled(sequence, report) &&
           (!style || !job_has_limits(style) ||
            resolve_system(style, sequence->units, &system, report)) &&
           waveform_export(path, waveform, sequence->units, &system, report);
}

blochcl_status blochcl_sequence_save(const blochcl_sequence *sequence, const char *path,
                                     const blochcl_job *style, blochcl_report *report)
{
    const bool ok = sequence ? save(sequence, path, style, report)
                    : plot_is_figure(path)
                        ? plot_result_check(path, &(Result){0}, settings_of(NULL), report)
                        : waveform_file_check(path, report);
    return status_of(ok, report);
}

blochcl_status blochcl_sequence_plot_kspace(const blochcl_sequence *sequence, const char *path,
                                            const blochcl_job *style, blochcl_report *report)
{
    return status_of((!sequence->relative.duration || check_scaled(sequence, report)) &&
                         plot_kspace(path, &sequence->waveform, sequence->units.gamma,
                                     settings_of(style), report),
                     report);
}
