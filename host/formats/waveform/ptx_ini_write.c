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
                "%s: its GradRasterTime is %s us, and a scanner plays 10 us; for a scanner, give "
                "--gradient-raster 10us, or design it with --dt 10us",
                path, number_format(own * 1e6, 9).text);
    *oversampling = 1;
    steps->count = 0;
    return resample(waveform, own, steps, report);
}

/* Each step takes the mean of what it covers. The last gradient raster is filled up with zeros. */
static bool average(const Waveform *waveform, double step, size_t oversampling, Waveform *steps,
                    Report *report)
{
    const double rasters = ceil(waveform_duration(waveform) / step / (double)oversampling - 1e-6);
    const double count = fmax(rasters, 1) * (double)oversampling;
    bool ok = count * (double)waveform->channels <= MAX_SAMPLES ||
              fail_input(report, "the rasters make more than %d samples; give a longer --rf-raster",
                         MAX_SAMPLES);
    for (size_t n = 0; ok && (double)n < count; n++) {
        ok = waveform_append(steps, &(Sample){.dt = step}, NULL, report);
    }
    double start = 0, swept = 0;
    for (size_t i = 0; ok && i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        for (size_t n = (size_t)(start / step);
             n < steps->count && (double)n * step < start + sample->dt; n++) {
            const double from = fmax((double)n * step - start, 0);
            const double to = fmin((double)(n + 1) * step - start, sample->dt);
            const double t = (from + to) / 2, share = (to - from) / step;
            const double half_turn = PI * sample->b1_freq * (to - from);
            const double complex factor = share *
                                          (half_turn == 0 ? 1 : sin(half_turn) / half_turn) *
                                          cexp(I * TWO_PI * (swept + sample->b1_freq * t));
            for (int k = 0; k < 3; k++) {
                steps->samples[n].gradient[k] +=
                    share * (sample->gradient[k] + sample->slew[k] * (t - sample->dt / 2));
            }
            for (size_t c = 0; c < waveform->channels; c++) {
                steps->b1[n * steps->channels + c] +=
                    factor * waveform->b1[i * steps->channels + c];
            }
        }
        start += sample->dt;
        swept += sample->b1_freq * sample->dt;
    }
    return ok;
}

/* Gives the steps of each gradient raster their mean, and the largest change of area while RF is
 * on, in T·s/m. */
static double level_gradients(Waveform *steps, size_t oversampling)
{
    double largest = 0;
    for (size_t first = 0; first < steps->count; first += oversampling) {
        Sample *samples = steps->samples + first;
        for (int k = 0; k < 3; k++) {
            double mean = 0, moved = 0;
            for (size_t n = 0; n < oversampling; n++) {
                mean += samples[n].gradient[k] / (double)oversampling;
            }
            for (size_t n = 0; n < oversampling; n++) {
                moved += (mean - samples[n].gradient[k]) * samples[n].dt;
                largest = waveform_has_rf(steps, first + n) ? fmax(largest, fabs(moved)) : largest;
                samples[n].gradient[k] = mean;
            }
        }
    }
    return largest;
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

static double peak_of(const Waveform *waveform)
{
    double peak = 0;
    for (size_t i = 0; i < waveform->count * waveform->channels; i++) {
        peak = fmax(peak, cabs(waveform->b1[i]));
    }
    return peak;
}

static bool check_has_rf(const char *path, const Waveform *waveform, Report *report)
{
    return peak_of(waveform) > 0 ||
           fail_input(report, "%s: this format holds a pulse, but there is no RF; write .csv",
                      path);
}

static bool write_steps(const char *path, const Waveform *waveform, const Waveform *steps,
                        size_t oversampling, double gamma, Report *report)
{
    const double peak = peak_of(steps);
    char *text =
        check_has_rf(path, steps, report) ? print(steps, oversampling, peak, gamma, report) : NULL;
    const bool ok = text && output_write_whole(path, text, strlen(text), report);
    free(text);
    if (ok) {
        report_warn(report,
                    "%s: this format holds the RF in volts, so MaxAbsRF is a placeholder for a "
                    "scanner; play it with --peak-b1 %suT",
                    path, number_format(peak * 1e6, 9).text);
        shape_warn_of_losses(path, waveform, MAX_CHANNELS, ROLE_GX, report);
    }
    return ok;
}

bool ptx_ini_write(const char *path, const Waveform *waveform, UnitContext units, Report *report)
{
    Waveform steps = {.channels = waveform->channels};
    size_t oversampling = 1;
    const bool ok = check_has_rf(path, waveform, report) &&
                    choose_steps(path, waveform, &steps, &oversampling, report) &&
                    write_steps(path, waveform, &steps, oversampling, units.gamma, report);
    waveform_free(&steps);
    return ok;
}

static bool is_on_raster(const Waveform *waveform, double raster)
{
    bool is_on = true;
    for (size_t i = 0; is_on && i < waveform->count; i++) {
        is_on = fabs(remainder(waveform->samples[i].dt, raster)) < 1e-6 * raster;
    }
    return is_on;
}

bool ptx_ini_write_on_rasters(const char *path, const Waveform *waveform, UnitContext units,
                              double rf_raster, double gradient_raster, Report *report)
{
    const size_t oversampling = (size_t)llround(gradient_raster / rf_raster);
    if (fabs((double)oversampling * rf_raster - gradient_raster) > 1e-6 * gradient_raster) {
        return fail_input(report,
                          "%s: this format needs a gradient raster that is a whole number of RF "
                          "rasters; change --rf-raster",
                          path);
    }
    Waveform steps = {.channels = waveform->channels};
    bool ok =
        average(waveform, rf_raster, oversampling, &steps, report) || fail_at(report, "%s", path);
    const double k_error = ok ? fabs(units.gamma) * level_gradients(&steps, oversampling) : 0;
    ok = ok && write_steps(path, waveform, &steps, oversampling, units.gamma, report);
    const double added = waveform_duration(&steps) - waveform_duration(waveform);
    if (ok && (k_error > 1e-6 || added > 1e-6 * rf_raster || !is_on_raster(waveform, rf_raster))) {
        report_warn(report,
                    "%s: the RF is averaged over %s us and the gradients over %s us, so k-space "
                    "during RF moves by up to %s cycles/m, and %s us are added at the end",
                    path, number_format(rf_raster * 1e6, 6).text,
                    number_format(gradient_raster * 1e6, 6).text, number_format(k_error, 2).text,
                    number_format(round(added * 1e9) / 1e3 + 0.0, 6).text);
    }
    waveform_free(&steps);
    return ok;
}
