/* Adiabatic pulses. Time runs over u = -1..1, and in a full passage the resonance moves from the
 * top of the band to its bottom. */
#include "design/pulse.h"
#include "design/window.h"
#include "model/memory.h"

/* (2πγ·B1)² over the sweep rate in rad/s², at the centre. A linear sweep leaves exp(-πQ/2) of
 * the spins uninverted (Landau and Zener). */
#define ADIABATICITY 5

/* The same at the start of a BIR-4 pulse, whose sweep grows much faster from there. */
#define BIR4_ADIABATICITY 10.0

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

/* Fills in the FM form, with a peak B1 of 1, and gives the sweep rate at the centre in Hz/s. Under
 * a gradient of varying strength, it is the resonant position that moves at the rate over that
 * strength, and the frequency is their product. */
static double fill_sweep(PieceBuilder *builder, const AdiabaticSweep *sweep,
                         const PulseParameters *pulse)
{
    Waveform *waveform = &builder->waveform;
    const double *shape = pulse->gradient_shape;
    double total = 0, swept = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        total += relative_rate(sweep, centred(i, waveform->count)) / (shape ? shape[i] : 1);
    }
    for (size_t i = 0; i < waveform->count; i++) {
        const double u = centred(i, waveform->count), strength = shape ? shape[i] : 1;
        const double step = relative_rate(sweep, u) / strength / total;
        waveform->b1[i] = sweep->amplitude(sweep, u);
        waveform->samples[i].b1_freq = strength * pulse->bandwidth * (swept + step / 2 - 0.5);
        swept += step;
    }
    return pulse->bandwidth / (total * builder->dt);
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

/* Scales a sweep that is filled in, and writes it in the "form" asked for. */
static bool scale_sweep(PieceBuilder *builder, double rate, Report *report)
{
    static const char *const forms[] = {"pm", "fm", NULL};
    int fm = 0;
    double peak = 0;
    if (!settings_choice(builder->settings, "form", forms, &fm, report) ||
        !read_peak(builder, rate, &peak, report)) {
        return false;
    }
    pulse_scale(builder, peak);
    if (!fm) {
        frequency_to_phase(&builder->waveform);
    }
    return true;
}

static bool make_sweep(PieceBuilder *builder, const AdiabaticSweep *sweep, double bandwidth,
                       Report *report)
{
    PulseParameters pulse = {.flip = PI, .bandwidth = bandwidth, .isodelay = 0.5};
    return pulse_begin(builder, 10e-3, &pulse, report) &&
           scale_sweep(builder, fill_sweep(builder, sweep, &pulse), report) &&
           pulse_finish(builder, &pulse, report);
}

static bool read_share(const PieceBuilder *builder, const char *name, double *share, Report *report)
{
    return builder_positive(builder, name, DIM_NONE, share, report) &&
           (*share < 1 || fail_input(report, "%s: must be below 1; write it like 0.01 or 1%%",
                                     settings_find(builder->settings, name)->place));
}

static bool make_sech(PieceBuilder *builder, Report *report)
{
    AdiabaticSweep sweep = {.amplitude = sech_amplitude, .order = 1};
    double truncation = 0.01;
    if (!builder_positive(builder, "order", DIM_NONE, &sweep.order, report) ||
        !read_share(builder, "truncation", &truncation, report)) {
        return false;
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

/* Warns where the spins on the line's centre miss the flip. */
static void check_flip(const PieceBuilder *builder, const ProfileLine *line, double flip,
                       Report *report)
{
    const double reached = line_flip(line, 0);
    if (fabs(reached - fabs(remainder(flip, TWO_PI))) > FLIP_TOLERANCE * flip) {
        report_warn(report,
                    "%s: the pulse flips by %sdeg, not %sdeg, as it is not adiabatic; give a "
                    "higher peak-b1 or a longer duration",
                    builder->place, shown(reached * 180 / PI).text, shown(flip * 180 / PI).text);
    }
}

/* Simulates the slice under the nominal gradient, and sets the width that it really has. */
static bool fit_goia_slice(PieceBuilder *builder, PulseParameters *pulse, Report *report)
{
    const double duration = (double)pulse->count * builder->dt, *shape = pulse->gradient_shape;
    Sample *samples = builder->waveform.samples;
    double steepest = 0;
    for (size_t i = 0; i < pulse->count; i++) {
        samples[i].gradient[0] = shape[i] / builder->units.gamma; /* a metre is then a hertz */
        steepest = fmax(steepest, fabs(shape[i] - (i > 0 ? shape[i - 1] : 1)) / builder->dt);
    }
    const ProfileLine line = {&builder->waveform, builder->units.gamma, .axis = 0};
    const double level = half_maximum_flip(line_flip(&line, 0), true);
    const double width = line_width(&line, level, pulse->bandwidth, pulse->bandwidth / 50);
    check_flip(builder, &line, PI, report);
    for (size_t i = 0; i < pulse->count; i++) {
        samples[i].gradient[0] = 0;
    }
    pulse->time_bandwidth = (width > 0 ? width : pulse->bandwidth) * duration;
    if (!builder_positive(builder, "thickness", DIM_LENGTH, &pulse->thickness, report)) {
        return false;
    }
    const double slew = steepest * pulse->time_bandwidth /
                        (duration * fabs(builder->units.gamma) * pulse->thickness);
    return slew <= builder->limits.slew * ROUNDING ||
           fail_input(report,
                      "%s: the gradient needs a slew of %sT/m/s, above max-slew of %sT/m/s; a "
                      "thickness of %smm would fit, or a longer duration",
                      builder->place, shown(slew).text, shown(builder->limits.slew).text,
                      shown_at_least(pulse->thickness * slew / builder->limits.slew * 1e3).text);
}

/* The gradient dips while the RF is strong, so a wide band needs little B1. */
static bool make_goia(PieceBuilder *builder, Report *report)
{
    static const char *const shapes[] = {"wurst", "sech", NULL};
    int is_sech = 0;
    if (!settings_choice(builder->settings, "shape", shapes, &is_sech, report)) {
        return false;
    }
    AdiabaticSweep sweep = {.amplitude = is_sech ? sech_amplitude : wurst_amplitude,
                            .order = is_sech ? 4 : 16,
                            .steepness = acosh(100)};
    AdiabaticSweep dip = sweep;
    dip.order = is_sech ? 2 : 4;
    double depth = 0.9;
    PulseParameters pulse = {.flip = PI,
                             .bandwidth = 20e3,
                             .isodelay = 0.5,
                             .thickness = 20e-3,
                             .has_exact_width = true};
    if (!builder_positive(builder, "order", DIM_NONE, &sweep.order, report) ||
        !builder_positive(builder, "gradient-order", DIM_NONE, &dip.order, report) ||
        !read_share(builder, "gradient-dip", &depth, report) ||
        !pulse_begin(builder, 3.5e-3, &pulse, report)) {
        return false;
    }
    double *shape = allocate(pulse.count, sizeof *shape, report);
    for (size_t i = 0; shape && i < pulse.count; i++) {
        shape[i] = 1 - depth * dip.amplitude(&dip, centred(i, pulse.count));
    }
    pulse.gradient_shape = shape;
    const double margin = is_sech ? 1.5 : 1; /* its sweep is fastest while B1 is still weak */
    const bool ok =
        shape && scale_sweep(builder, margin * fill_sweep(builder, &sweep, &pulse), report) &&
        fit_goia_slice(builder, &pulse, report) && pulse_finish(builder, &pulse, report);
    free(shape);
    return ok;
}

/* From the nearest of u = -1, 0 and 1, where B1 is strongest, to ±1 where it vanishes. */
static double bir4_distance(double u)
{
    return 2 * (u - round(u));
}

/* Four half passages. The phase of the middle two is shifted by 180° and half the flip. */
static bool make_bir4(PieceBuilder *builder, Report *report)
{
    double steepness = 10, curvature = 20;
    PulseParameters pulse = {.flip = PI / 2, .bandwidth = 20e3};
    if (!builder_positive(builder, "steepness", DIM_NONE, &steepness, report) ||
        !builder_positive(builder, "curvature", DIM_NONE, &curvature, report) ||
        !pulse_begin(builder, 5e-3, &pulse, report)) {
        return false;
    }
    /* The frequency is bandwidth/2·tan(κ·distance)/tan κ. It jumps, so each sample takes its mean.
     */
    const double kappa = atan(curvature), count = (double)pulse.count;
    const double scale = pulse.bandwidth / 2 / curvature * count / (4 * kappa);
    for (size_t i = 0; i < pulse.count; i++) {
        const double u = centred(i, pulse.count);
        const double before = cos(kappa * bir4_distance(u - 1 / count));
        const double after = cos(kappa * bir4_distance(u + 1 / count));
        builder->waveform.samples[i].b1_freq = scale * log(before / after);
        builder->waveform.b1[i] = tanh(steepness * (1 - fabs(bir4_distance(u)))) *
                                  (fabs(u) < 0.5 ? -cexp(I * pulse.flip / 2) : 1);
    }
    const double rate = 2 * pulse.bandwidth * kappa / (curvature * count * builder->dt);
    if (!scale_sweep(builder, BIR4_ADIABATICITY / ADIABATICITY * rate, report)) {
        return false;
    }
    check_flip(builder, &(ProfileLine){&builder->waveform, builder->units.gamma, .axis = AXIS_DF},
               pulse.flip, report);
    /* The sudden start of the sweep turns the axis of the rotation a little from that of B1. */
    const double complex beta =
        simulate_rotation(&builder->waveform, builder->units.gamma, &(TestSpin){0}).beta;
    const double turned = carg(beta / (I * builder->units.gamma * sin(pulse.flip / 2)));
    for (size_t i = 0; i < pulse.count; i++) {
        builder->waveform.b1[i] *= cexp(-I * turned);
    }
    return pulse_modulate(builder, count * builder->dt / 2, report);
}

/* clang-format off */
#define FORM_OPTION OPTION("form", "pm|fm", "write the sweep as phase (default) or as frequency")
#define SWEEP_OPTIONS(bandwidth) \
    OPTION("duration", "TIME", "length of the RF (default 10ms)"), \
    OPTION("bandwidth", "FREQUENCY", "width of the sweep (default " bandwidth ")"), \
    OPTION("peak-b1", "FIELD", "amplitude (default that of an adiabaticity factor of 5)"), \
    FORM_OPTION, \
    PHASE_OPTION, OFFSET_OPTION, SLICE_OPTIONS, EXACT_THICKNESS_OPTION, SEQUENCE_OPTIONS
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

static const Option goia_options[] = {
    OPTION("shape", "NAME", "of B1 and of the gradient's dip: wurst (default) or sech"),
    OPTION("order", "NUMBER", "of B1's shape (default 16 for wurst, 4 for sech)"),
    OPTION("gradient-order", "NUMBER", "of the dip's shape (default 4 for wurst, 2 for sech)"),
    OPTION("gradient-dip", "NUMBER",
           "share of the gradient that is gone at the centre (default 0.9)"),
    OPTION("duration", "TIME", "length of the RF (default 3.5ms)"),
    OPTION("bandwidth", "FREQUENCY", "width of the sweep (default 20kHz)"),
    OPTION("peak-b1", "FIELD",
           "amplitude (default that of an adiabaticity factor of 5, or 7.5 for sech)"),
    FORM_OPTION,
    PHASE_OPTION,
    OFFSET_OPTION,
    OPTION_IN("Slice", "thickness", "LENGTH", "of the slice (default 20mm)"),
    PLACE_OPTIONS,
    SEQUENCE_OPTIONS,
};

static const Option bir4_options[] = {
    FLIP_OPTION,
    OPTION("duration", "TIME", "length of the RF (default 5ms)"),
    OPTION("bandwidth", "FREQUENCY", "from the lowest frequency to the highest (default 20kHz)"),
    OPTION("peak-b1", "FIELD", "amplitude (default that of an adiabaticity factor of 10)"),
    OPTION("steepness", "NUMBER", "beta of the amplitude's tanh (default 10)"),
    OPTION("curvature", "NUMBER", "tan(kappa) of the frequency's tangent (default 20)"),
    FORM_OPTION,
    PHASE_OPTION,
    OFFSET_OPTION,
    SEQUENCE_OPTIONS,
};

const Design design_goia = {
    .info = {"goia", "adiabatic slice inversion of wide band and low B1, on a dipping gradient",
             "Andronesi et al., J Magn Reson 203:283 (2010), as in SigPy", goia_options},
    .make = make_goia};

const Design design_bir4 = {.info = {"bir4", "BIR-4 adiabatic rotation by any angle",
                                     "Staewen et al., Invest Radiol 25:559 (1990), as in SigPy",
                                     bir4_options},
                            .make = make_bir4};

const Design design_sech = {
    .info = {"sech", "hyperbolic secant or HSn adiabatic inversion",
             "Silver, Joseph and Hoult, Phys Rev A 31:2753 (1985); Tannus and "
             "Garwood, J Magn Reson A 120:133 (1996)",
             sech_options},
    .make = make_sech};

const Design design_wurst = {.info = {"wurst", "WURST adiabatic inversion, with a linear sweep",
                                      "Kupce and Freeman, J Magn Reson A 115:273 (1995)",
                                      wurst_options},
                             .make = make_wurst};
