/* Pulses whose envelope is a formula, scaled to a flip angle. */
#include "design/pulse.h"
#include "design/window.h"

static bool make_hard(PieceBuilder *builder, Report *report)
{
    PulseParameters pulse = {.flip = PI / 2, .isodelay = 0.5};
    if (!pulse_begin(builder, 0.5e-3, &pulse, report)) {
        return false;
    }
    for (size_t i = 0; i < pulse.count; i++) {
        builder->waveform.b1[i] = 1;
    }
    /* The small-tip profile is sinc(f·T), which halves at f·T = 0.60335. */
    pulse.time_bandwidth = builder_has(builder, "thickness") ? 1.2067 : 0;
    pulse_scale(builder, pulse.flip / pulse_flip(builder));
    return pulse_finish(builder, &pulse, report);
}

static bool make_sinc(PieceBuilder *builder, Report *report)
{
    PulseParameters pulse = {.flip = PI / 2, .time_bandwidth = 4, .isodelay = 0.5};
    WindowKind window;
    if (!window_read(builder, &window, report) || !pulse_begin(builder, 3e-3, &pulse, report)) {
        return false;
    }
    for (size_t i = 0; i < pulse.count; i++) {
        const double u = centred(i, pulse.count);
        builder->waveform.b1[i] = sinc(pulse.time_bandwidth * u / 2) * window_at(window, u);
    }
    pulse_scale(builder, pulse.flip / pulse_flip(builder));
    return pulse_finish(builder, &pulse, report);
}

/* exp(-(π·B·t)²/(4·ln 2)) has a spectrum of full width B at half maximum. */
static bool make_gaussian(PieceBuilder *builder, Report *report)
{
    PulseParameters pulse = {.flip = PI / 2, .time_bandwidth = 2.7, .isodelay = 0.5};
    if (!pulse_begin(builder, 3e-3, &pulse, report)) {
        return false;
    }
    for (size_t i = 0; i < pulse.count; i++) {
        const double x = PI * pulse.time_bandwidth * centred(i, pulse.count) / 2;
        builder->waveform.b1[i] = exp(-x * x / (4 * M_LN2));
    }
    pulse_scale(builder, pulse.flip / pulse_flip(builder));
    return pulse_finish(builder, &pulse, report);
}

static const Option hard_options[] = {
    OPTION("duration", "TIME", "length of the RF (default 0.5ms)"),
    FLIP_OPTION,
    PHASE_OPTION,
    OFFSET_OPTION,
    SLICE_OPTIONS,
    EXACT_THICKNESS_OPTION,
    REPHASER_OPTIONS,
    SEQUENCE_OPTIONS,
};

static const Option sinc_options[] = {
    OPTION("duration", "TIME", "length of the RF (default 3ms)"),
    FLIP_OPTION,
    BANDWIDTH_OPTIONS("4"),
    WINDOW_OPTION,
    PHASE_OPTION,
    OFFSET_OPTION,
    SLICE_OPTIONS,
    EXACT_THICKNESS_OPTION,
    REPHASER_OPTIONS,
    SEQUENCE_OPTIONS,
};

static const Option gaussian_options[] = {
    OPTION("duration", "TIME", "length of the RF (default 3ms)"),
    FLIP_OPTION,
    BANDWIDTH_OPTIONS("2.7"),
    PHASE_OPTION,
    OFFSET_OPTION,
    SLICE_OPTIONS,
    EXACT_THICKNESS_OPTION,
    REPHASER_OPTIONS,
    SEQUENCE_OPTIONS,
};

const Design design_hard = {.info = {"hard", "rectangular pulse", HANDBOOK, hard_options},
                            .make = make_hard};

const Design design_sinc = {.info = {"sinc", "windowed sinc pulse", HANDBOOK, sinc_options},
                            .make = make_sinc};

const Design design_gaussian = {
    .info = {"gaussian", "Gaussian pulse",
             "Bauer, Freeman, Frenkiel, Keeler and Shaka, J Magn Reson 58:442 (1984)",
             gaussian_options},
    .make = make_gaussian};
