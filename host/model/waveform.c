#include "model/waveform.h"

#include "model/memory.h"

#include <math.h>
#include <stdatomic.h>

struct WaveformOwners {
    atomic_size_t count;
};

bool waveform_reserve(Waveform *waveform, size_t count, Report *report)
{
    if (count > MAX_SAMPLES) {
        return fail_input(
            report,
            "the waveform needs more than %d samples; simulate a part of it, or use longer samples",
            MAX_SAMPLES);
    }
    return reserve(&waveform->samples, &waveform->sample_capacity, count, sizeof(Sample), report) &&
           reserve(&waveform->b1, &waveform->b1_capacity, count * waveform->channels,
                   sizeof(double complex), report);
}

bool waveform_append(Waveform *waveform, const Sample *sample, const double complex *b1,
                     Report *report)
{
    if (!waveform_reserve(waveform, waveform->count + 1, report)) {
        return false;
    }
    for (size_t c = 0; c < waveform->channels; c++) {
        waveform->b1[waveform->count * waveform->channels + c] = b1 ? b1[c] : 0;
    }
    waveform->samples[waveform->count++] = *sample;
    return true;
}

bool waveform_extend(Waveform *waveform, const Waveform *other, Report *report)
{
    if (waveform->channels != other->channels) {
        return fail_input(
            report, "cannot join waveforms of %zu and %zu RF channels; give both the same number",
            waveform->channels, other->channels);
    }
    bool ok = waveform_reserve(waveform, waveform->count + other->count, report);
    for (size_t i = 0, count = other->count; ok && i < count; i++) {
        ok = waveform_append(waveform, &other->samples[i], &other->b1[i * other->channels], report);
    }
    return ok;
}

bool waveform_copy(Waveform *copy, const Waveform *source, Report *report)
{
    *copy = (Waveform){.channels = source->channels, .b0 = source->b0};
    if (!waveform_extend(copy, source, report)) {
        waveform_free(copy);
        return false;
    }
    return true;
}

bool waveform_freeze(Waveform *waveform, Report *report)
{
    if (!waveform->owners) {
        waveform->owners = allocate(1, sizeof *waveform->owners, report);
        if (!waveform->owners) {
            return false;
        }
        atomic_init(&waveform->owners->count, 1);
    }
    return true;
}

bool waveform_share(Waveform *copy, const Waveform *source, Report *report)
{
    if (!source->owners) {
        return waveform_copy(copy, source, report);
    }
    atomic_fetch_add(&source->owners->count, 1);
    *copy = *source;
    return true;
}

void waveform_free(Waveform *waveform)
{
    if (!waveform->owners || atomic_fetch_sub(&waveform->owners->count, 1) == 1) {
        free(waveform->samples);
        free(waveform->b1);
        free(waveform->owners);
    }
    *waveform = (Waveform){.channels = waveform->channels};
}

void waveform_replace(Waveform *waveform, Waveform *made, bool ok)
{
    waveform_free(ok ? waveform : made);
    if (ok) {
        *waveform = *made;
    }
}

double waveform_duration(const Waveform *waveform)
{
    double duration = 0, lost = 0; /* Neumaier's sum, for lengths of any sizes */
    for (size_t i = 0; i < waveform->count; i++) {
        const double dt = waveform->samples[i].dt, next = duration + dt;
        lost += duration > dt ? (duration - next) + dt : (dt - next) + duration;
        duration = next;
    }
    return isfinite(duration) ? duration + lost : duration;
}

size_t waveform_adc_count(const Waveform *waveform)
{
    size_t count = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        count += waveform->samples[i].adc;
    }
    return count;
}

bool waveform_has_rf(const Waveform *waveform, size_t i)
{
    for (size_t c = 0; c < waveform->channels; c++) {
        if (waveform->b1[i * waveform->channels + c] != 0) {
            return true;
        }
    }
    return waveform->samples[i].transverse != 0;
}

bool waveform_check(const Waveform *waveform, Report *report)
{
    if (waveform->count == 0) {
        return fail_input(report, "the waveform has no samples; give at least one");
    }
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        double complex sum =
            sample->dt + sample->b1_freq + sample->df + sample->adc_phase + sample->transverse;
        for (int axis = 0; axis < 3; axis++) {
            sum += sample->gradient[axis] + sample->slew[axis];
        }
        for (size_t c = 0; c < waveform->channels; c++) {
            sum += waveform->b1[i * waveform->channels + c];
        }
        if (!isfinite(creal(sum)) || !isfinite(cimag(sum))) {
            return fail_input(report, "sample %zu holds NaN or infinity; replace it with a number",
                              i + 1);
        }
        if (sample->dt <= 0) {
            return fail_input(report, "sample %zu has no positive length; time must run forwards",
                              i + 1);
        }
    }
    return true;
}
