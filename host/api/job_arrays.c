/* Plain arrays into a job. */
#include "api/api.h"

#include "model/number.h"
#include "model/text.h"

static double item(const double *values, size_t index)
{
    return values ? values[index] : 0;
}

static bool append_sample(Waveform *waveform, const blochcl_samples *samples,
                          const blochcl_sample_extras *extras, size_t i, Report *report)
{
    Sample sample = {
        .dt = samples->dt[i],
        .b1_freq = item(samples->b1_freq, i),
        .df = item(samples->df, i),
        .adc_phase = item(samples->adc_phase, i),
        .transverse = CMPLX(item(extras->transverse, 2 * i), item(extras->transverse, 2 * i + 1)),
        .adc = samples->adc && samples->adc[i],
        .spoil = extras->spoil && extras->spoil[i]};
    for (size_t k = 0; k < 3; k++) {
        sample.gradient[k] = item(samples->gradient, 3 * i + k);
        sample.slew[k] = item(extras->slew, 3 * i + k);
    }
    double complex b1[MAX_CHANNELS];
    for (size_t c = 0; c < waveform->channels; c++) {
        const size_t at = 2 * (i * waveform->channels + c);
        b1[c] = item(samples->b1, at) + I * item(samples->b1, at + 1);
    }
    return waveform_append(waveform, &sample, b1, report);
}

blochcl_status blochcl_job_set_waveform(blochcl_job *job, const blochcl_samples *samples,
                                        blochcl_report *report)
{
    return blochcl_job_set_full_waveform(job, samples, NULL, report);
}

blochcl_status blochcl_job_set_full_waveform(blochcl_job *job, const blochcl_samples *samples,
                                             const blochcl_sample_extras *extras,
                                             blochcl_report *report)
{
    const blochcl_sample_extras none = {0};
    Waveform waveform = {.channels = larger_of(samples->channels, 1)};
    bool ok = (samples->dt || fail_input(report, "dt is missing; give each sample's length")) &&
              (waveform.channels <= MAX_CHANNELS ||
               fail_input(report, "%zu channels are too many; give at most %d", waveform.channels,
                          MAX_CHANNELS)) &&
              waveform_reserve(&waveform, samples->count, report);
    for (size_t i = 0; ok && i < samples->count; i++) {
        ok = append_sample(&waveform, samples, extras ? extras : &none, i, report);
    }
    if (!ok || !waveform_check(&waveform, report)) {
        waveform_free(&waveform);
        return report_prefix(report, "the waveform")->status;
    }
    waveform_free(&job->waveform);
    job->waveform = waveform;
    return status_of(true, report);
}

/* One of the parameters below `end`, or -1. */
static int find_param(const char *name, int end, size_t count, Report *report)
{
    const int param = param_find(name);
    if (param < 0 || param >= end) {
        Nearest nearest = {.wanted = name};
        for (int known = 0; known < end; known++) {
            nearest_offer(&nearest, param_info(known)->name);
        }
        fail_input(report, "unknown spin parameter \"%.60s\"; did you mean \"%s\"?", name,
                   nearest.best);
        return -1;
    }
    return count || fail_input(report, "%s: the array is empty; give it values", name) ? param : -1;
}

blochcl_status blochcl_job_set_sweep(blochcl_job *job, const char *parameter, const double *values,
                                     size_t count, blochcl_report *report)
{
    const int param = find_param(parameter, PARAM_MX, count, report);
    return status_of(param >= 0 && job_set_sweep(job, param, values, count, report), report);
}

static blochcl_status set_array(Job *job, const char *parameter, const double *values, size_t count,
                                bool is_list, Report *report)
{
    const int param = find_param(parameter, NAMED_PARAMS, count, report);
    return status_of(param >= 0 && job_set_array(job, param, values, count, 1, is_list, report),
                     report);
}

blochcl_status blochcl_job_set_list(blochcl_job *job, const char *parameter, const double *values,
                                    size_t count, blochcl_report *report)
{
    return set_array(job, parameter, values, count, true, report);
}

blochcl_status blochcl_job_set_map(blochcl_job *job, const char *parameter, const double *values,
                                   size_t count, blochcl_report *report)
{
    return set_array(job, parameter, values, count, false, report);
}

blochcl_status blochcl_job_set_sensitivity(blochcl_job *job, size_t channel, const double *values,
                                           size_t voxels, blochcl_report *report)
{
    bool ok =
        channel < MAX_CHANNELS || fail_input(report, "there is no channel %zu; count from 0 to %d",
                                             channel, MAX_CHANNELS - 1);
    for (size_t part = 0; ok && part < 2; part++) {
        ok = job_set_array(job, PARAM_SENSITIVITY + 2 * channel + part, values + part, voxels, 2,
                           false, report);
    }
    return status_of(ok, report);
}

void blochcl_job_note_temporary_files(blochcl_job *job)
{
    job->reads_temporary_files = true;
}
