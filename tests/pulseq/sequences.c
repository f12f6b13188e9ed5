#include "pulseq/sequences.h"

Waveform played;
UnitContext units = {.gamma = GAMMA_PROTON};

bool as_described;

bool read_path(const char *path, const char *name, const char *value)
{
    Settings settings = {0};
    assert_ok(!name || settings_add(&settings, name, value, NULL, &report));
    waveform_free(&played);
    Unscaled unscaled;
    const bool ok =
        pulseq_read(&(WaveformSource){path, &settings, units}, &played, &unscaled, &report);
    settings_free(&settings);
    assert_ok(!ok || as_described || steps_list(&played, units.gamma, &report));
    assert_ok(ok ? waveform_check(&played, &report) : played.count == 0);
    return ok;
}

bool read_with(const char *text, const char *name, const char *value)
{
    const Path path = scratch_file("a.seq", text);
    return read_path(path.text, name, value);
}

bool read_text(const char *text)
{
    return read_with(text, NULL, NULL);
}

double moment(int axis, int order)
{
    double sum = 0, time = 0;
    for (size_t i = 0; i < played.count; i++) {
        const Sample *s = &played.samples[i];
        const double area = s->gradient[axis] * s->dt;
        sum += order == 0 ? area : area * (time + s->dt / 2) + s->slew[axis] * pow(s->dt, 3) / 12;
        time += s->dt;
    }
    return sum * units.gamma;
}

double complex rf_area(size_t channel)
{
    double complex sum = 0;
    for (size_t i = 0; i < played.count; i++) {
        sum += played.b1[i * played.channels + channel] * played.samples[i].dt;
    }
    return sum * units.gamma;
}

const Sample *adc_sample(size_t n, double *time)
{
    ck_assert_uint_lt(n, waveform_adc_count(&played));
    const Sample *sample = played.samples;
    double end = sample->dt;
    for (size_t passed = 0; !sample->adc || passed++ < n;) {
        end += (++sample)->dt;
    }
    if (time) {
        *time = end;
    }
    return sample;
}
