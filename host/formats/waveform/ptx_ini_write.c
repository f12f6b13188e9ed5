#include "formats/waveform/ptx_ini.h"

#include "formats/waveform/shapes.h"
#include "model/number.h"
#include "system/output.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* In equal steps, with the gradient at each one's centre and a frequency sweep as phase. */
static bool resample(const Waveform *waveform, double step, Waveform *steps, Report *report)
{
    double swept = 0;
    bool ok = true;
    for (size_t i = 0; ok && i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        const size_t count = (size_t)llround(sample->dt / step);
        for (size_t n = 0; ok && n < count; n++) {
            const double t = ((double)n + 0.5) * step;
            Sample part = {.dt = step};
            for (int k = 0; k < 3; k++) {
                part.gradient[k] = sample->gradient[k] + sample->slew[k] * (t - sample->dt / 2);
            }
            double complex b1[MAX_CHANNELS];
            for (size_t c = 0; c < waveform->channels; c++) {
                b1[c] = waveform->b1[i * waveform->channels + c] *
                        cexp(I * TWO_PI * (swept + sample->b1_freq * t));
            }
            ok = waveform_append(steps, &part, b1, report);
        }
        swept += sample->b1_freq * sample->dt;
    }
    return ok;
}

static bool gradients_fit(const Waveform *steps, size_t oversampling)
{
    bool fits = steps->count % oversampling == 0;
    for (size_t i = 0; fits && i < steps->count; i++) {
        for (int k = 0; k < 3; k++) {
            fits = fits && steps->samples[i].gradient[k] ==
                               steps->samples[i - i % oversampling].gradient[k];
        }
    }
    return fits;
}

/* On the scanner's gradient raster if that loses nothing, and else on the waveform's own. */
static bool choose_steps(const char *path, const Waveform *waveform, Waveform *steps,
                         size_t *oversampling, Report *report)
{
    const double shared = shape_common_step(waveform, PTX_GRADIENT_RASTER);
    if (shared > 0.999e-6) {
        *oversampling = (size_t)llround(PTX_GRADIENT_RASTER / shared);
        if (!resample(waveform, PTX_GRADIENT_RASTER / (double)*oversampling, steps, report)) {
            return false;
        }
        if (gradients_fit(steps, *oversampling)) {
            return true;
        }
    }
    const double own = shape_common_step(waveform, waveform->samples[0].dt);
    if (own == 0) {
        return fail_input(
            report, "%s: this format has a raster, but the samples' lengths share none; write .csv",
            path);
    }
    report_warn(report,
                "%s: its GradRasterTime is %s us, and a scanner plays 10 us; for a scanner, make "
                "the waveform in steps of 10 us",
                path, number_format(own * 1e6, 9).text);
    *oversampling = 1;
    steps->count = 0;
    return resample(waveform, own, steps, report);
}

static void print_gradient(const Waveform *steps, size_t oversampling, Text *text)
{
    double peaks[3] = {0};
    for (size_t i = 0; i < 3 * steps->count; i++) {
        peaks[i % 3] = fmax(peaks[i % 3], fabs(steps->samples[i / 3].gradient[i % 3]) * 1e3);
    }
    text_append(
        text,
        "\n[Gradient]\t# Gx Gy Gz [mT/m]\nGradientSamples = %zu\nGradRasterTime = %s\t# "
        "[us]\nMaxAbsGradient[0] = %s\t%s\t%s\n",
        steps->count / oversampling,
        number_format(waveform_duration(steps) / (double)steps->count * (double)oversampling * 1e6,
                      12)
            .text,
        number_format(peaks[0], 10).text, number_format(peaks[1], 10).text,
        number_format(peaks[2], 10).text);
    for (size_t i = 0; i < steps->count; i += oversampling) {
        const double *g = steps->samples[i].gradient;
        text_append(text, "G[%zu]= %s\t%s\t%s\n", i / oversampling,
                    number_format(g[0] * 1e3, 10).text, number_format(g[1] * 1e3, 10).text,
                    number_format(g[2] * 1e3, 10).text);
    }
}

static char *print(const Waveform *steps, size_t oversampling, double peak, double gamma,
                   Report *report)
{
    double complex area = 0;
    for (size_t i = 0; i < steps->count * steps->channels; i++) {
        area += steps->b1[i] * steps->samples->dt;
    }
    Text text = {0};
    text_append(&text,
                "#pTXRFPulse, written by blochcl\n[pTXPulse]\nNUsedChannels = %zu\nDimRF = 2\n"
                "DimGradient = 3\nMaxAbsRF = 1\nNominalFlipAngle = %s\nSamples = %zu\n"
                "Oversampling = %zu\nPulseName = blochcl\nComment = An amplitude of 1 is %s uT\n",
                steps->channels, number_format(360 * fabs(gamma) * cabs(area), 7).text,
                steps->count, oversampling, number_format(peak * 1e6, 9).text);
    print_gradient(steps, oversampling, &text);
    for (size_t c = 0; c < steps->channels; c++) {
        text_append(&text, "\n[pTXPulse_ch%zu]\t# Amplitude Phase\n", c);
        for (size_t i = 0; i < steps->count; i++) {
            const double complex b1 = steps->b1[i * steps->channels + c];
            const double turns = b1 == 0 ? 0 : carg(b1) / TWO_PI;
            text_append(&text, "RF[%zu]= %s\t%s\n", i, number_format(cabs(b1) / peak, 10).text,
                        number_format((turns - floor(turns)) * TWO_PI, 10).text);
        }
    }
    text_append(&text, "\n#EOF\n");
    return text_finish(&text, report);
}

bool ptx_ini_write(const char *path, const Waveform *waveform, UnitContext units, Report *report)
{
    double peak = 0;
    for (size_t i = 0; i < waveform->count * waveform->channels; i++) {
        peak = fmax(peak, cabs(waveform->b1[i]));
    }
    if (peak == 0) {
        return fail_input(report, "%s: this format holds a pulse, but there is no RF; write .csv",
                          path);
    }
    Waveform steps = {.channels = waveform->channels};
    size_t oversampling = 1;
    char *text = choose_steps(path, waveform, &steps, &oversampling, report)
                     ? print(&steps, oversampling, peak, units.gamma, report)
                     : NULL;
    const bool ok = text && output_write_whole(path, text, strlen(text), report);
    free(text);
    waveform_free(&steps);
    if (ok) {
        report_warn(report,
                    "%s: this format holds the RF in volts, so MaxAbsRF is a placeholder for a "
                    "scanner; play it with --peak-b1 %suT",
                    path, number_format(peak * 1e6, 9).text);
        shape_warn_of_losses(path, waveform, MAX_CHANNELS, ROLE_GX, report);
    }
    return ok;
}
