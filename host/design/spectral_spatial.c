/* A train of slice-selective sub-pulses on an oscillating gradient, under a sinc envelope that
 * selects frequency. Frequency side lobes lie at multiples of 1/period, so the line to be left
 * alone goes half-way to the first. */
#include "analysis/flip.h"
#include "design/lobe.h"
#include "design/pulse.h"
#include "design/window.h"

typedef struct {
    int axis;
    size_t periods;
    bool bipolar;
    WindowKind window;
    double separation, bandwidth; /* Hz */
    double time_bandwidth;        /* of a sub-pulse, in space */
    double thickness, position;   /* m */
    double gradient_factor;       /* over the gradient that gives the thickness at small flips */
} SubpulseTrain;

static bool read_train(const PieceBuilder *builder, SubpulseTrain *train, Report *report)
{
    *train = (SubpulseTrain){.axis = 2,
                             .periods = 9,
                             .separation = 440,
                             .time_bandwidth = 4,
                             .thickness = 10e-3,
                             .gradient_factor = 1};
    if (!builder_positive(builder, "separation", DIM_FREQUENCY, &train->separation, report)) {
        return false;
    }
    train->bandwidth = train->separation;
    return builder_axis(builder, &train->axis, report) &&
           window_read(builder, &train->window, report) &&
           settings_count(builder->settings, "periods", 2, 1000, &train->periods, report) &&
           settings_switch(builder->settings, "bipolar", &train->bipolar, report) &&
           builder_positive(builder, "bandwidth", DIM_FREQUENCY, &train->bandwidth, report) &&
           builder_positive(builder, "time-bandwidth", DIM_NONE, &train->time_bandwidth, report) &&
           builder_positive(builder, "thickness", DIM_LENGTH, &train->thickness, report) &&
           builder_quantity(builder, "position", DIM_LENGTH, &train->position, report) &&
           (train->bandwidth < 2 * train->separation ||
            fail_input(report,
                       "%s: the band would cover the line to be left alone; give a "
                       "bandwidth below %sHz",
                       builder->place, shown(2 * train->separation).text));
}

static bool fit_lobe(const PieceBuilder *builder, const SubpulseTrain *train, Lobe *lobe,
                     Report *report)
{
    const size_t length =
        builder_samples_in(builder, 1 / (4 * train->separation) - builder->dt / 2);
    const double area = train->gradient_factor * train->time_bandwidth /
                        (fabs(builder->units.gamma) * train->thickness);
    if ((double)length < 4 * train->time_bandwidth) {
        return fail_input(report, "%s: a sub-pulse would have only %zu samples; give a shorter dt",
                          builder->place, length);
    }
    const double excess = area / lobe_capacity(builder, length);
    *lobe = lobe_with_area(builder, area, length);
    return excess <= ROUNDING ||
           fail_input(report,
                      "%s: the slice is too thin for max-gradient of %smT/m and max-slew "
                      "of %sT/m/s; a thickness of %smm would fit, or a lower time-bandwidth",
                      builder->place, shown(builder->limits.gradient * 1e3).text,
                      shown(builder->limits.slew).text,
                      shown_at_least(train->thickness * excess * 1e3).text);
}

/* The RF follows the gradient's amplitude, so that the ramps do not distort the slice. Where the
 * slice is off centre, the phase follows k. */
static void fill_rf(PieceBuilder *builder, const SubpulseTrain *train, Lobe lobe, size_t lobes,
                    double position)
{
    const size_t length = lobe_length(lobe);
    const double span = (double)((train->bipolar ? lobes : lobes + 1) * length) * builder->dt;
    for (size_t n = 0; n < lobes; n += train->bipolar ? 1 : 2) {
        const double t = ((double)n - (double)(lobes - 1) / 2) * (double)length * builder->dt;
        const double envelope = sinc(train->bandwidth * t) * window_at(train->window, 2 * t / span);
        const double cycles =
            (n % 2 ? -0.5 : 0.5) * builder->units.gamma * lobe_area(builder, lobe);
        for (size_t i = 0; i < length; i++) {
            const double u = lobe_progress(lobe, i);
            builder->waveform.b1[n * length + i] =
                envelope * lobe_at(lobe, i) * sinc(train->time_bandwidth * u / 2) *
                window_at(train->window, u) * cexp(-I * TWO_PI * cycles * u * position);
        }
    }
}

/* Replaces the waveform with the lobes and the RF of a slice at `position`. */
static bool play_train(PieceBuilder *builder, const SubpulseTrain *train, double flip,
                       double position, double rephaser[3], Report *report)
{
    Lobe lobe;
    if (!fit_lobe(builder, train, &lobe, report) ||
        !pulse_check_offset(builder, builder->units.gamma * lobe.amplitude * position, report)) {
        return false;
    }
    const size_t lobes = 2 * train->periods - !train->bipolar;
    builder->waveform.count = 0;
    for (size_t n = 0; n < lobes; n++) {
        const Lobe played = {lobe.ramp, lobe.flat, n % 2 ? -lobe.amplitude : lobe.amplitude};
        rephaser[train->axis] = -lobe_area(builder, played) / 2;
        if (!lobe_append(builder, played, train->axis, report)) {
            return false;
        }
    }
    fill_rf(builder, train, lobe, lobes, 0);
    const double scale = flip / pulse_flip(builder);
    fill_rf(builder, train, lobe, lobes, position);
    pulse_scale(builder, scale);
    return true;
}

static bool make_spectral_spatial(PieceBuilder *builder, Report *report)
{
    SubpulseTrain train;
    double flip = PI / 2, rephaser[3] = {0};
    if (!read_train(builder, &train, report) ||
        !builder_positive(builder, "flip", DIM_ANGLE, &flip, report) ||
        !play_train(builder, &train, flip, 0, rephaser, report)) {
        return false;
    }
    const ProfileLine line = {&builder->waveform, builder->units.gamma, .axis = train.axis};
    const bool is_asked =
        builder_has(builder, "thickness") || builder_has(builder, "exact-thickness");
    if ((is_asked && !pulse_check_thickness(builder, &line, train.thickness, train.thickness,
                                            &train.gradient_factor, report)) ||
        !play_train(builder, &train, flip, train.position, rephaser, report) ||
        !pulse_modulate(builder, waveform_duration(&builder->waveform) / 2, report)) {
        return false;
    }
    const double peak = peak_b1(&builder->waveform);
    if (peak > builder->limits.b1 * ROUNDING) {
        return fail_input(report,
                          "%s: the pulse needs a B1 of %suT, above max-b1 of %suT; a flip "
                          "of %sdeg would fit, or a lower bandwidth or time-bandwidth",
                          builder->place, shown(peak * 1e6).text,
                          shown(builder->limits.b1 * 1e6).text,
                          shown(0.999 * flip * builder->limits.b1 / peak * 180 / PI).text);
    }
    return lobe_append_areas(builder, rephaser, report);
}

static const Option options[] = {
    OPTION("separation", "FREQUENCY",
           "distance to the line to leave alone (default 440Hz, fat at 3T)"),
    OPTION("bandwidth", "FREQUENCY", "width of the band to excite (default the separation)"),
    OPTION("periods", "COUNT", "cycles of the gradient; more give a sharper band (default 9)"),
    SWITCH("bipolar", "play RF on both polarities: half the B1, but a ghost at the separation"),
    FLIP_OPTION,
    PHASE_OPTION,
    OFFSET_OPTION,
    WINDOW_OPTION,
    OPTION_IN("Slice", "thickness", "LENGTH", "of the slice (default 10mm)"),
    OPTION_IN("Slice", "time-bandwidth", "NUMBER", "of each sub-pulse (default 4)"),
    PLACE_OPTIONS,
    EXACT_THICKNESS_OPTION,
    SEQUENCE_OPTIONS,
};

const Design design_spectral_spatial = {
    .info = {"spectral-spatial", "excites one slice and one band of frequencies",
             "Meyer, Pauly, Macovski and Nishimura, Magn Reson Med 15:287 (1990)", options},
    .make = make_spectral_spatial};
