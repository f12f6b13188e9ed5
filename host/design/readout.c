/* A frequency-encoding gradient with its ADC, after lobes that null its moments at the echo. */
#include "design/lobe.h"
#include "numerics/numerics.h"

enum { MAX_LOBES = 3 };

typedef struct {
    int axis;
    size_t lobes; /* one before the readout for each nulled moment */
    size_t points, dwell;
    Lobe lobe;
    size_t echo; /* samples from the start of the lobe */
    bool stop_at_echo;
} Readout;

/* Moments 0 to 2 of the lobe's first `count` samples, in samples, about a time `lead` samples
 * after its start. */
static void find_moments(Lobe lobe, size_t count, size_t lead, double moments[MAX_LOBES])
{
    moments[0] = moments[1] = moments[2] = 0;
    for (size_t i = 0; i < count; i++) {
        const double t = (double)i + 0.5 - (double)lead, gradient = lobe_at(lobe, i);
        moments[0] += gradient;
        moments[1] += gradient * t;
        moments[2] += gradient * (t * t + 1.0 / 12);
    }
}

/* Sets the amplitudes that null the moments, for lobes of these shapes. */
static void solve_amplitudes(const Readout *readout, Lobe *lobes)
{
    const size_t n = readout->lobes;
    double matrix[MAX_LOBES * MAX_LOBES], wanted[MAX_LOBES];
    find_moments(readout->lobe, readout->echo, readout->echo, wanted);
    size_t lead = readout->echo;
    for (size_t j = n; j-- > 0;) {
        double moments[MAX_LOBES];
        lobes[j].amplitude = -1;
        lead += lobe_length(lobes[j]);
        find_moments(lobes[j], lobe_length(lobes[j]), lead, moments);
        for (size_t order = 0; order < n; order++) {
            matrix[order * n + j] = moments[order];
        }
    }
    solve_linear(matrix, wanted, n);
    for (size_t j = 0; j < n; j++) {
        lobes[j].amplitude = wanted[j];
    }
}

/* Lengthens whichever lobe is furthest beyond the limits until none is. */
static bool fit_lobes(const PieceBuilder *builder, const Readout *readout, Lobe *lobes,
                      Report *report)
{
    size_t lengths[MAX_LOBES] = {2, 2, 2};
    for (;;) {
        for (size_t j = 0; j < MAX_LOBES; j++) {
            lobes[j] = lobe_with_area(builder, lobe_capacity(builder, lengths[j]), lengths[j]);
        }
        solve_amplitudes(readout, lobes);
        size_t worst = MAX_LOBES;
        double excess = 1;
        for (size_t j = 0; j < readout->lobes; j++) {
            const double ratio =
                fabs(lobe_area(builder, lobes[j])) / lobe_capacity(builder, lengths[j]);
            worst = ratio > excess ? j : worst;
            excess = fmax(excess, ratio);
        }
        if (worst == MAX_LOBES) {
            return true;
        }
        lengths[worst] += 1 + lengths[worst] / 100;
        if (lengths[worst] > MAX_SAMPLES / 100) {
            return fail_input(report,
                              "%s: the lobes before the readout grow too long; raise "
                              "max-gradient or max-slew, or give a longer dt",
                              builder->place);
        }
    }
}

static bool read_readout(const PieceBuilder *builder, Readout *readout, Report *report)
{
    static const char *const nulled[] = {"none", "position", "velocity", "acceleration", NULL};
    double fov = 0.256;
    *readout = (Readout){.points = 128};
    int moments = 1;
    if (!builder_axis(builder, &readout->axis, report) ||
        !settings_choice(builder->settings, "compensate", nulled, &moments, report) ||
        !settings_count(builder->settings, "adc", 2, MAX_SAMPLES, &readout->points, report) ||
        !settings_switch(builder->settings, "stop-at-echo", &readout->stop_at_echo, report) ||
        !builder_samples(builder, "dwell", 20e-6, &readout->dwell, report) ||
        !builder_positive(builder, "fov", DIM_LENGTH, &fov, report)) {
        return false;
    }
    readout->lobes = smaller_of((size_t)moments, MAX_LOBES);
    const double dwell = (double)readout->dwell * builder->dt;
    const double gradient = 1 / (fabs(builder->units.gamma) * fov * dwell);
    const double excess = gradient / builder->limits.gradient;
    if (excess > ROUNDING) {
        return fail_input(
            report,
            "%s: the readout needs a gradient of %smT/m, above max-gradient "
            "of %smT/m; a dwell of %sus would fit, or a larger fov",
            builder->place, shown(gradient * 1e3).text, shown(builder->limits.gradient * 1e3).text,
            number_format((double)builder_samples_in(builder, dwell * excess) * builder->dt * 1e6,
                          9)
                .text);
    }
    readout->lobe = lobe_with_flat(builder, gradient, readout->points * readout->dwell);
    readout->echo = readout->lobe.ramp + readout->points / 2 * readout->dwell;
    return true;
}

static bool make_readout(PieceBuilder *builder, Report *report)
{
    Readout readout;
    Lobe lobes[MAX_LOBES] = {0};
    if (!read_readout(builder, &readout, report) ||
        !lobe_append(builder, readout.lobe, readout.axis, report) ||
        !fit_lobes(builder, &readout, lobes, report)) {
        return false;
    }
    /* As an FFT wants them: sample adc/2, counted from 0, is the echo. */
    for (size_t j = 0; j < readout.points; j++) {
        builder->waveform.samples[readout.lobe.ramp - 1 + j * readout.dwell].adc = true;
    }
    if (readout.stop_at_echo) {
        builder->waveform.count = readout.echo;
    }
    for (size_t j = readout.lobes; j-- > 0;) {
        if (!builder_prepend(builder, lobe_length(lobes[j]), report)) {
            return false;
        }
        lobe_add(builder, lobes[j], readout.axis, 0);
    }
    return true;
}

static const Option options[] = {
    OPTION("axis", "x|y|z", "direction of the readout (default x)"),
    OPTION("fov", "LENGTH", "field of view (default 256mm)"),
    OPTION("adc", "COUNT", "number of ADC samples (default 128)"),
    OPTION("dwell", "TIME", "time between them (default 20us)"),
    OPTION("compensate", "NAME",
           "what leaves no phase at the echo: none, position (default), velocity or acceleration"),
    SWITCH("stop-at-echo", "end there, so that the result is the magnetization at TE"),
    SEQUENCE_OPTIONS,
};

const Design design_readout = {
    .info = {"readout", "readout gradient and ADC, plain or moment-nulled", HANDBOOK, options},
    .make = make_readout};
