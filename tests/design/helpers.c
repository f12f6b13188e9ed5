#include "design/helpers.h"

#include "engine/engine.h"
#include "job/design_maps.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

double test_gamma = GAMMA_PROTON;
Waveform waveform;
Job test_job;

bool design(const char *format, ...)
{
    char line[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);

    Piece pieces[16] = {0};
    size_t count = 0;
    char *rest = NULL;
    for (char *word = strtok_r(line, " +", &rest); word; word = strtok_r(NULL, " +", &rest)) {
        char *equals = strchr(word, '=');
        if (equals && count > 0) {
            *equals = '\0';
            assert_ok(settings_add(&pieces[count - 1].settings, word, equals + 1, NULL, &report));
        } else {
            pieces[count++] = (Piece){.design = word, .place = word};
        }
    }
    waveform_free(&waveform);
    const MapReader maps = job_map_reader(&test_job);
    const bool ok =
        design_sequence(pieces, count, (UnitContext){test_gamma, 3}, &maps, &waveform, &report);
    for (size_t i = 0; i < count; i++) {
        settings_free(&pieces[i].settings);
    }
    return ok;
}

State play(Probe probe)
{
    Spins spins;
    spins_init(&spins);
    for (int axis = 0; axis < 3; axis++) {
        assert_ok(spins_set(&spins, PARAM_X + axis, probe.r[axis], &report) &&
                  spins_set(&spins, PARAM_VX + axis, probe.v[axis], &report) &&
                  spins_set(&spins, PARAM_AX + axis, probe.a[axis], &report) &&
                  spins_set(&spins, PARAM_MX + axis, axis == (probe.transverse ? 1 : 2), &report));
    }
    for (size_t c = 0; probe.sensitivity && c < waveform.channels; c++) {
        assert_ok(
            spins_set(&spins, PARAM_SENSITIVITY + 2 * c, creal(probe.sensitivity[c]), &report) &&
            spins_set(&spins, PARAM_SENSITIVITY + 2 * c + 1, cimag(probe.sensitivity[c]), &report));
    }
    spins.has_initial = true;
    const Problem problem = {.waveform = &waveform, .spins = &spins, .gamma = test_gamma};
    const Execution execution = {.backend = BACKEND_REFERENCE};
    Result result = {0};
    Engine *engine = engine_create(&report);
    double m[3] = {0};
    assert_ok(engine && spins_set(&spins, PARAM_DF, probe.df, &report) &&
              engine_describe(&problem, &result, &report) &&
              result_keep_in_memory(&result, &report) &&
              engine_run(engine, &problem, &execution, (VoxelRange){0, 1}, &result, &report) &&
              result_read(&result, 0, 3, m, &report));
    engine_free(engine);
    result_free(&result);
    spins_free(&spins);
    return (State){CMPLX(m[0], m[1]), m[2]};
}

void assert_playable(double gradient, double slew)
{
    const double dt = waveform.samples[0].dt;
    double highest = 0, steepest = 0;
    bool one_raster = true;
    for (int axis = 0; axis < 3; axis++) {
        double before = 0;
        for (size_t i = 0; i <= waveform.count; i++) {
            const double now = i < waveform.count ? waveform.samples[i].gradient[axis] : 0;
            one_raster = one_raster && (i == waveform.count || waveform.samples[i].dt == dt);
            highest = fmax(highest, fabs(now));
            steepest = fmax(steepest, fabs(now - before) / dt);
            before = now;
        }
    }
    ck_assert(one_raster);
    ck_assert_double_le(highest, gradient * (1 + 1e-8));
    ck_assert_double_le(steepest, slew * (1 + 1e-8));
}

double highest_b1(void)
{
    double peak = 0;
    for (size_t i = 0; i < waveform.count * waveform.channels; i++) {
        peak = fmax(peak, cabs(waveform.b1[i]));
    }
    return peak;
}

double area(int axis)
{
    double sum = 0;
    for (size_t i = 0; i < waveform.count; i++) {
        sum += waveform.samples[i].gradient[axis] * waveform.samples[i].dt;
    }
    return sum;
}

NumberText suggested(const char *words)
{
    NumberText word = {""};
    const char *at = strstr(report.message, words);
    ck_assert_msg(at && sscanf(at + strlen(words), "%39[^ ,;]", word.text) == 1, "no \"%s\" in: %s",
                  words, report.message);
    return word;
}

double warned_number(const char *words)
{
    double number = 0;
    const char *at = strstr(warnings, words);
    ck_assert_msg(at && number_parse(at + strlen(words), &number), "no \"%s\" in: %s", words,
                  warnings);
    return number;
}

double flip_at(Probe probe)
{
    const State state = play(probe);
    return atan2(cabs(state.xy), state.z);
}

Band measure_band(int axis, double centre, double reach, bool inverts)
{
    enum { SIDE = 100 };
    double height[2][SIDE + 1], peak = 0;
    Band band = {.low = INFINITY};
    for (int i = -SIDE; i <= SIDE; i++) {
        Probe probe = {0};
        *(axis < 3 ? &probe.r[axis] : &probe.df) = centre + reach * i / SIDE;
        const double flip = flip_at(probe);
        height[i >= 0][abs(i)] = inverts ? (1 - cos(flip)) / 2 : sin(flip);
        peak = fmax(peak, height[i >= 0][abs(i)]);
        band.flip = i == 0 ? flip : band.flip;
    }
    height[0][0] = height[1][0];
    for (int side = 0; side < 2; side++) {
        const double *h = height[side];
        int edge = 1;
        while (edge < SIDE && h[edge] > peak / 2) {
            edge++;
        }
        band.width += (edge - (peak / 2 - h[edge]) / (h[edge - 1] - h[edge])) * reach / SIDE;
        bool on_edge = true;
        for (int i = edge; i >= 0; i--) {
            on_edge = on_edge && i > 0 && h[i - 1] > h[i];
            band.low = on_edge ? band.low : fmin(band.low, h[i]);
            band.high = fmax(band.high, h[i]);
        }
        on_edge = true;
        for (int i = edge; i < SIDE; i++) {
            on_edge = on_edge && h[i + 1] < h[i];
            band.stop = on_edge ? band.stop : fmax(band.stop, h[i]);
        }
    }
    return band;
}
