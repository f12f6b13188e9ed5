/* Adiabatic full passages. Time runs over u = -1..1, and the resonance moves from the top of the
 * band to its bottom. */
#include "design/pulse.h"
#include "design/window.h"

/* (2πγ·B1)² over the sweep rate in rad/s², at the centre. A linear sweep leaves exp(-πQ/2) of
 * the spins uninverted (Landau and Zener). */
#define ADIABATICITY 5

typedef struct AdiabaticSweep {
    double (*amplitude)(const struct AdiabaticSweep *sweep, double u); /* 1 at the centre */
    bool linear; /* otherwise the rate follows amplitude², for equal adiabaticity at all offsets */
    double order, steepness;
} AdiabaticSweep;

static double sech_amplitude(const AdiabaticSweep *sweep, double u)
{
    return 1 / cosh(sweep->steepness * pow(fabs(u), sweep->order));
}

static double wurst_amplitude(const AdiabaticSweep *sweep, double u)
{
    return 1 - pow(fabs(sin(PI * u / 2)), sweep->order);
}

static double relative_rate(const AdiabaticSweep *sweep, double u)
{
    return sweep->linear ? 1 : pow(sweep->amplitude(sweep, u), 2);
}

/* Fills in the FM form, with a peak B1 of 1, and gives the sweep rate at the centre in Hz/s. */
static double fill_sweep(PieceBuilder *builder, const AdiabaticSweep *sweep, double bandwidth)
{
    Waveform *waveform = &builder->waveform;
    double total = 0, swept = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        total += relative_rate(sweep, centred(i, waveform->count));
    }
    for (size_t i = 0; i < waveform->count; i++) {
        const double u = centred(i, waveform->count), step = relative_rate(sweep, u) / total;
        waveform->b1[i] = sweep->amplitude(sweep, u);
        waveform->samples[i].b1_freq = bandwidth * (swept + step / 2 - 0.5);
        swept += step;
    }
    return bandwidth / (total * builder->dt);
}

/* The phase starts at 0, and the symmetric sweep brings it back there, so both forms end in the
 * same frame. */
static void frequency_to_phase(Waveform *waveform)
{
    double phase = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        Sample *sample = &waveform->samples[i];
        const double step = TWO_PI * sample->b1_freq * sample->dt;
        waveform->b1[i] *= cexp(I * (phase + step / 2));
        phase += step;
        sample->b1_freq = 0;
    }
}

static bool read_peak(const PieceBuilder *builder, double rate, double *peak, Report *report)
{
    *peak = sqrt(ADIABATICITY * rate / TWO_PI) / fabs(builder->units.gamma);
    if (!builder_positive(builder, "peak-b1", DIM_FIELD, peak, report)) {
        return false;
    }
    const double excess = *peak / builder->limits.b1;
    if (excess > ROUNDING && builder_has(builder, "peak-b1")) {
        return fail_input(report, "%s: peak-b1 is above max-b1; give at most %suT", builder->place,
                          shown(builder->limits.b1 * 1e6).text);
    }
    /* At a fixed bandwidth, the B1 that keeps the sweep adiabatic falls as 1/√duration. */
    const size_t fitting = builder_samples_in(builder, waveform_duration(&builder->waveform) *
                                                           excess * excess * 1.001);
    return excess <= ROUNDING ||
           fail_input(report,
                      "%s: the sweep needs a B1 of %suT, above max-b1 of %suT; a duration "
                      "of %sms would fit, or a lower bandwidth",
                      builder->place, shown(*peak * 1e6).text, shown(builder->limits.b1 * 1e6).text,
                      number_format((double)fitting * builder->dt * 1e3, 9).text);
}

static bool make_sweep(PieceBuilder *builder, const AdiabaticSweep *sweep, double bandwidth,
                       Report *report)
{
    static const char *const forms[] = {"pm", "fm", NULL};
    int fm = 0;
    double peak = 0;
    PulseParameters pulse = {.flip = PI, .bandwidth = bandwidth, .isodelay = 0.5};
    if (!settings_choice(builder->settings, "form", forms, &fm, report) ||
        !pulse_begin(builder, 10e-3, &pulse, report) ||
        !read_peak(builder, fill_sweep(builder, sweep, pulse.bandwidth), &peak, report)) {
        return false;
    }
    pulse_scale(builder, peak);
    if (!fm) {
        frequency_to_phase(&builder->waveform);
    }
    return pulse_finish(builder, &pulse, report);
}

static bool make_sech(PieceBuilder *builder, Report *report)
{
    AdiabaticSweep sweep = {.amplitude = sech_amplitude, .order = 1};
    double truncation = 0.01;
    if (!builder_positive(builder, "order", DIM_NONE, &sweep.order, report) ||
        !builder_positive(builder, "truncation", DIM_NONE, &truncation, report)) {
        return false;
    }
    if (truncation >= 1) {
        return fail_input(report, "%s: must be below 1; write it like 0.01 or 1%%",
                          settings_find(builder->settings, "truncation")->place);
    }
    sweep.steepness = acosh(1 / truncation);
    return make_sweep(builder, &sweep, 1500, report);
}

static bool make_wurst(PieceBuilder *builder, Report *report)
{
    AdiabaticSweep sweep = {.amplitude = wurst_amplitude, .linear = true, .order = 20};
    return builder_positive(builder, "order", DIM_NONE, &sweep.order, report) &&
           make_sweep(builder, &sweep, 4000, report);
}

/* clang-format off */
#define SWEEP_OPTIONS(bandwidth) \
    OPTION("duration", "TIME", "length of the RF (default 10ms)"), \
    OPTION("bandwidth", "FREQUENCY", "width of the sweep (default " bandwidth ")"), \
    OPTION("peak-b1", "FIELD", "amplitude (default that of an adiabaticity factor of 5)"), \
    OPTION("form", "pm|fm", "write the sweep as phase (default) or as frequency"), \
    PHASE_OPTION, OFFSET_OPTION, SLICE_OPTIONS, SEQUENCE_OPTIONS
/* clang-format on */

static const Option sech_options[] = {
    OPTION("order", "NUMBER", "n of HSn; a higher one needs less B1 (default 1)"),
    OPTION("truncation", "NUMBER", "amplitude at the ends over that at the centre (default 1%)"),
    SWEEP_OPTIONS("1.5kHz"),
};

static const Option wurst_options[] = {
    OPTION("order", "NUMBER", "n of WURST-n; a higher one has steeper ends (default 20)"),
    SWEEP_OPTIONS("4kHz"),
};

const Design design_sech = {{"sech", "hyperbolic secant or HSn adiabatic inversion",
                             "Silver, Joseph and Hoult, Phys Rev A 31:2753 (1985); Tannus and "
                             "Garwood, J Magn Reson A 120:133 (1996)",
                             sech_options},
                            make_sech};

const Design design_wurst = {{"wurst", "WURST adiabatic inversion, with a linear sweep",
                              "Kupce and Freeman, J Magn Reson A 115:273 (1995)", wurst_options},
                             make_wurst};
