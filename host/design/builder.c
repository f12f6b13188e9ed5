#include "design/builder.h"

#include "model/text.h"

#include <stdlib.h>
#include <string.h>

static bool parse_lengths(const char *text, UnitContext units, double pair[2], Report *report)
{
    const char *comma = strchr(text, ',');
    const char *last = comma ? comma + 1 : text;
    Unit unit;
    if (!quantity_parse(last, DIM_LENGTH, units, &pair[1], &unit, report)) {
        return false;
    }
    if (!comma) {
        pair[0] = pair[1];
        return true;
    }
    const bool shares_unit = number_parse(text, &pair[0]) == comma && pair[1] != 0;
    char *first =
        text_format(report, "%.*s%s", (int)(comma - text), text, shares_unit ? unit.name : "");
    const bool ok = first && quantity_parse(first, DIM_LENGTH, units, &pair[0], NULL, report);
    free(first);
    return ok;
}

static bool read_lengths(const Setting *setting, UnitContext units, double pair[2], Report *report)
{
    if (!parse_lengths(setting->value, units, pair, report)) {
        return fail_at(report, "%s", setting->place);
    }
    return isfinite(pair[0] + pair[1]) ||
           fail_input(report, "%s: cannot be infinite; give a number", setting->place);
}

bool builder_point(const PieceBuilder *builder, const char *name, double point[2], Report *report)
{
    const Setting *setting = settings_find(builder->settings, name);
    if (setting && !strchr(setting->value, ',')) {
        return fail_input(report, "%s: needs a length for each axis, as in 20mm,0", setting->place);
    }
    return !setting || read_lengths(setting, builder->units, point, report);
}

bool builder_size(const PieceBuilder *builder, const char *name, double size[2], Report *report)
{
    const Setting *setting = settings_find(builder->settings, name);
    return !setting || (read_lengths(setting, builder->units, size, report) &&
                        (fmin(size[0], size[1]) > 0 ||
                         fail_input(report, "%s: %.60s is not positive; give lengths above 0",
                                    setting->place, setting->value)));
}

bool builder_axis(const PieceBuilder *builder, int *axis, Report *report)
{
    static const char *const axes[] = {"x", "y", "z", NULL};
    return settings_choice(builder->settings, "axis", axes, axis, report);
}

bool builder_use(const PieceBuilder *builder, PulseUse *use, double *flip, Report *report)
{
    static const char *const uses[] = {"excitation", "refocusing", "inversion", NULL};
    int choice = USE_EXCITATION;
    const bool ok = settings_choice(builder->settings, "use", uses, &choice, report);
    *use = (PulseUse)choice;
    *flip = *use == USE_EXCITATION ? PI / 2 : PI;
    return ok && builder_positive(builder, "flip", DIM_ANGLE, flip, report);
}

bool builder_samples(const PieceBuilder *builder, const char *name, double otherwise, size_t *count,
                     Report *report)
{
    double time = otherwise;
    if (!builder_positive(builder, name, DIM_TIME, &time, report)) {
        return false;
    }
    *count = builder_samples_in(builder, fmax(1, round(time / builder->dt)) * builder->dt);
    const Setting *setting = settings_find(builder->settings, name);
    if (*count > MAX_SAMPLES) {
        return fail_input(report, "%s: needs more than %d samples; give a longer dt",
                          setting ? setting->place : builder->place, MAX_SAMPLES);
    }
    if (setting && fabs(time / builder->dt - (double)*count) > 1e-6) {
        report_warn(report,
                    "%s: %.60s is not a whole number of %sus samples, so it becomes %sus; give "
                    "a dt that divides it to keep it",
                    setting->place, setting->value, shown(builder->dt * 1e6).text,
                    number_format((double)*count * builder->dt * 1e6, 10).text);
    }
    return true;
}

bool builder_either(const PieceBuilder *builder, const char *one, const char *other, Report *report)
{
    return !builder_has(builder, one) || !builder_has(builder, other) ||
           fail_input(report, "%s: %s and %s cannot both be met; give one of them", builder->place,
                      one, other);
}

bool builder_needs(const PieceBuilder *builder, const char *name, const char *needed,
                   Report *report)
{
    const Setting *setting = settings_find(builder->settings, name);
    return !setting || builder_has(builder, needed) ||
           fail_input(report, "%s: has no effect without %s; give that too", setting->place,
                      needed);
}

size_t builder_samples_in(const PieceBuilder *builder, double time)
{
    return (size_t)fmax(0, fmin(ceil(time / builder->dt / ROUNDING), MAX_SAMPLES + 1));
}

bool builder_append(PieceBuilder *builder, size_t count, Report *report)
{
    const Sample empty = {.dt = builder->dt};
    bool ok = waveform_reserve(&builder->waveform, builder->waveform.count + count, report);
    for (size_t i = 0; ok && i < count; i++) {
        ok = waveform_append(&builder->waveform, &empty, NULL, report);
    }
    return ok || fail_at(report, "%s", builder->place);
}

bool builder_prepend(PieceBuilder *builder, size_t count, Report *report)
{
    Waveform rest = builder->waveform;
    builder->waveform = (Waveform){.channels = rest.channels};
    const bool ok = builder_append(builder, count, report) &&
                    waveform_extend(&builder->waveform, &rest, report);
    waveform_free(&rest);
    return ok;
}

NumberText shown(double value)
{
    return number_format(value, 4);
}

NumberText shown_at_least(double value)
{
    const double last_digit = pow(10, floor(log10(value)) - 3);
    return number_format(ceil(value / last_digit / ROUNDING) * last_digit, 8);
}

bool repeat_on_channels(Waveform *waveform, size_t channels, Report *report)
{
    Waveform wide = {.channels = channels};
    bool ok = waveform_reserve(&wide, waveform->count, report);
    for (size_t i = 0; ok && i < waveform->count; i++) {
        double complex b1[MAX_CHANNELS];
        for (size_t c = 0; c < channels; c++) {
            b1[c] = waveform->b1[i * waveform->channels];
        }
        ok = waveform_append(&wide, &waveform->samples[i], b1, report);
    }
    waveform_free(waveform);
    *waveform = wide;
    return ok;
}
