#include "formats/waveform/shapes.h"

#include "model/memory.h"
#include "model/number.h"
#include "system/files.h"
#include "system/output.h"

#include <math.h>
#include <string.h>

enum { MAX_ADDED_STEPS = 1000000 };

bool shape_label(Table *table, const Label *labels, size_t least, size_t most, Report *report)
{
    if (table->count < least || table->count > most) {
        char expected[256] = "";
        for (size_t c = 0; c < most; c++) {
            text_append_to(expected, sizeof expected, "%s%s%s", c ? ", " : "",
                           c == least ? "optionally " : "", labels[c].name);
        }
        fail_input(report,
                   "this row has %zu values, but the format has %s; check the file's extension, "
                   "or name the values with --columns",
                   table->count, expected);
        return table_fail_at_row(table, 0, report);
    }
    for (size_t c = 0; c < table->count; c++) {
        table->columns[c].label = labels[c];
    }
    table->named = true;
    return true;
}

void shape_warn_of_sense(const char *name, const Waveform *waveform, Report *report)
{
    double advance = 0;
    double power = 0;
    for (size_t i = 1; i < waveform->count; i++) {
        const double complex *b1 = &waveform->b1[i * waveform->channels];
        const double complex step = *b1 * conj(*(b1 - waveform->channels));
        advance += cimag(step);
        power += cabs(step);
    }
    /* The mean frequency, against half a cycle over the pulse. */
    if (fabs(advance) * (double)waveform->count > PI * power) {
        report_warn(report,
                    "%s: this pulse is off centre, and its phase is taken as written, so a rising "
                    "phase excites a negative offset; FID-A and Pulseq put the band on the other "
                    "side, as does --columns with -b1_phase",
                    name);
    }
}

/* Euclid's algorithm. */
double shape_common_step(const Waveform *waveform, double step)
{
    const double finest = waveform_duration(waveform) / (double)(waveform->count + MAX_ADDED_STEPS);
    for (size_t i = 0; i < waveform->count && step >= finest; i++) {
        const double dt = waveform->samples[i].dt;
        for (double other = dt; step >= finest;) {
            const double rest = fabs(remainder(other, step));
            if (rest < 1e-3 * finest) {
                break;
            }
            other = step;
            step = rest;
        }
        step = dt / fmax(1, round(dt / step)); /* sheds the error that the remainders gathered */
    }
    return step >= finest ? step : 0;
}

/* A frequency sweep becomes the phase that it adds up to at each sample's centre. */
static void reduce(const Waveform *waveform, double step, double peak, PulseShape *shape)
{
    double swept = 0;
    double complex net = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        const double complex b1 = waveform->b1[i * waveform->channels];
        const double turns = carg(b1) / TWO_PI + swept + 0.5 * sample->b1_freq * sample->dt;
        const double count = round(sample->dt / step);
        const ShapePoint point = {cabs(b1) / peak, turns - floor(turns), (size_t)count,
                                  sample->gradient[2] * 100};
        swept += sample->b1_freq * sample->dt;
        net += count * point.amplitude * cexp(I * TWO_PI * turns);
        shape->points[shape->count++] = point;
        shape->steps += point.count;
        shape->has_gradient = shape->has_gradient || point.gz != 0;
        shape->absolute_sum += count * point.amplitude;
        shape->power_sum += count * point.amplitude * point.amplitude;
    }
    shape->net_sum = cabs(net);
}

void shape_warn_of_losses(const char *path, const Waveform *waveform, size_t channels,
                          Role first_gradient, Report *report)
{
    char lost[256] = "";
    if (waveform->channels > channels) {
        text_append_to(lost, sizeof lost, "RF channels after the first (.ini can)");
    }
    for (Role role = ROLE_GX; role < ROLE_GATE; role++) {
        size_t i = 0;
        while (i < waveform->count && role_get(&waveform->samples[i], role) == 0) {
            i++;
        }
        if (i == waveform->count || (role >= first_gradient && role <= ROLE_GZ)) {
            continue;
        }
        if (role == ROLE_B1_FREQ) {
            report_warn(report, "%s: b1_freq is written as the phase that it adds up to", path);
        } else {
            text_append_to(lost, sizeof lost, "%s%s", *lost ? ", " : "", role_info(role)->name);
        }
    }
    if (*lost) {
        report_warn(report, "%s: this format cannot hold %s; a .csv table holds everything", path,
                    lost);
    }
}

bool shape_write(const char *path, const ShapeFormat *format, const Waveform *waveform,
                 bool is_bare, UnitContext units, Report *report)
{
    double peak = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        peak = fmax(peak, cabs(waveform->b1[i * waveform->channels]));
    }
    const double step = shape_common_step(waveform, waveform->samples[0].dt);
    if (peak == 0 || step == 0) {
        return fail_input(report,
                          "%s: this format holds an RF shape on a raster, but %s; write .csv", path,
                          peak == 0 ? "there is no RF" : "the samples' lengths share none");
    }
    PulseShape shape = {.points = allocate(waveform->count, sizeof(ShapePoint), report)};
    if (!shape.points) {
        return false;
    }
    for (const char *at = path_name(path); *at; at++) {
        text_append_to(shape.name, sizeof shape.name, "%c", *at > '$' && *at <= 'z' ? *at : '_');
    }
    reduce(waveform, step, peak, &shape);
    shape.flip = is_bare ? 0 : TWO_PI * fabs(units.gamma) * peak * step * shape.net_sum;
    Text text = {0};
    format->print(&shape, &text);
    free(shape.points);
    char *printed = text_finish(&text, report);
    const bool ok = printed && output_write_whole(path, printed, strlen(printed), report);
    free(printed);
    if (ok && !is_bare) {
        report_warn(
            report,
            "%s: this format holds only a shape; play it with --duration %sms --peak-b1 %suT", path,
            number_format(waveform_duration(waveform) * 1e3, 9).text,
            number_format(peak * 1e6, 9).text);
    }
    if (ok && format->placeholder) {
        report_warn(report, "%s: %s is a placeholder; set it before selecting slices on a scanner",
                    path, format->placeholder);
    }
    if (ok) {
        shape_warn_of_losses(path, waveform, 1, format->holds_gradient ? ROLE_GZ : ROLE_COUNT,
                             report);
        shape_warn_of_sense(path, waveform, report);
    }
    return ok;
}
