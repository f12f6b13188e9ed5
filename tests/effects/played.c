#include "effects/played.h"

Waveform waveform;
Settings settings;
UnitContext units;

static void set_up(void)
{
    waveform = (Waveform){.channels = 1};
    units = (UnitContext){.gamma = GAMMA_PROTON};
}

static void tear_down(void)
{
    waveform_free(&waveform);
    settings_free(&settings);
}

void add_fixture(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
}

void add_samples(size_t count, Sample sample, double complex b1)
{
    bool ok = true;
    for (size_t i = 0; i < count; i++) {
        ok = ok && waveform_append(&waveform, &sample, &b1, &report);
    }
    assert_ok(ok);
}

void set(const char *name, const char *value)
{
    assert_ok(settings_add(&settings, name, value, NULL, &report));
}

bool play(void)
{
    const bool ok = effects_scanner(&waveform, &settings, units, &report);
    settings_free(&settings);
    return ok;
}

double area_until(const Waveform *source, int axis, double time)
{
    double area = 0;
    for (size_t i = 0; i < source->count && time > 0; time -= source->samples[i++].dt) {
        const Sample *sample = &source->samples[i];
        const double part = fmin(time, sample->dt);
        area += part * (sample->gradient[axis] + sample->slew[axis] * (part - sample->dt) / 2);
    }
    return area;
}

double periodic_area(const Waveform *source, int axis, double time)
{
    const double period = waveform_duration(source), whole = floor(time / period);
    return whole * area_until(source, axis, period) +
           area_until(source, axis, time - whole * period);
}
