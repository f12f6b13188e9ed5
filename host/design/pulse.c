#include "design/pulse.h"

#include "analysis/flip.h"
#include "design/lobe.h"
#include "design/window.h"

/* The gradient stays bandwidth over thickness, which people expect of these pulses, but a slice
 * that is further off than this gets a warning. The usual 90° sinc is 9% too thick. */
#define TEXTBOOK_TOLERANCE 0.05

typedef struct {
    int axis;
    double gradient; /* T/m; 0 without a slice */
    double position; /* m */
    double isodelay; /* s */
    bool rephaser;
} SliceSelection;

bool pulse_begin(PieceBuilder *builder, double duration, PulseParameters *pulse, Report *report)
{

    if (!builder_samples(builder, "duration", duration, &pulse->count, report) ||
        !builder_positive(builder, "flip", DIM_ANGLE, &pulse->flip, report) ||
        !builder_either(builder, "time-bandwidth", "bandwidth", report) ||
        !builder_positive(builder, "time-bandwidth", DIM_NONE, &pulse->time_bandwidth, report) ||
        !builder_positive(builder, "bandwidth", DIM_FREQUENCY, &pulse->bandwidth, report)) {
        return false;
    }
    if (pulse->bandwidth > 0) {
        pulse->time_bandwidth = pulse->bandwidth * (double)pulse->count * builder->dt;
    }
    if (2 * pulse->time_bandwidth > (double)pulse->count) {
        return fail_input(report,
                          "%s: %zu samples cannot hold a time-bandwidth of %s; give a shorter dt",
                          builder->place, pulse->count, shown(pulse->time_bandwidth).text);
    }
    return builder_append(builder, pulse->count, report);
}

double pulse_flip(const PieceBuilder *builder)
{
    double complex sum = 0;
    for (size_t i = 0; i < builder->waveform.count; i++) {
        sum += builder->waveform.b1[i];
    }
    return TWO_PI * fabs(builder->units.gamma) * cabs(sum) * builder->dt;
}

void pulse_scale(PieceBuilder *builder, double factor)
{
    for (size_t i = 0; i < builder->waveform.count; i++) {
        builder->waveform.b1[i] *= factor;
    }
}

/* Tunes the RF to "offset" plus `slice_offset` Hz, of which the second follows `shape`. */
static bool modulate(PieceBuilder *builder, double slice_offset, const double *shape, double pivot,
                     Report *report)
{
    double phase = 0, offset = 0, cycles = 0;
    if (!builder_quantity(builder, "phase", DIM_ANGLE, &phase, report) ||
        !builder_quantity(builder, "offset", DIM_FREQUENCY, &offset, report) ||
        !pulse_check_offset(builder, offset + slice_offset, report)) {
        return false;
    }
    /* What the shape lacks of a constant gradient, counted from its centre. */
    for (size_t i = 0; shape && i < builder->waveform.count; i++) {
        cycles -= slice_offset * (shape[i] - 1) * builder->dt / 2;
    }
    for (size_t i = 0; i < builder->waveform.count; i++) {
        const double t = ((double)i + 0.5) * builder->dt - pivot;
        const double lacking = shape ? slice_offset * (shape[i] - 1) * builder->dt : 0;
        const double turned = (offset + slice_offset) * t + cycles + lacking / 2;
        /* What is left of a sample that is held. */
        const double held = sinc((offset + slice_offset) * builder->dt + lacking);
        builder->waveform.b1[i] *= cexp(I * (phase - TWO_PI * turned)) / held;
        cycles += lacking;
    }
    return true;
}

bool pulse_modulate(PieceBuilder *builder, double pivot, Report *report)
{
    return modulate(builder, 0, NULL, pivot, report);
}

bool pulse_read_slices(const PieceBuilder *builder, double *thickness, double *separation,
                       Report *report)
{
    *thickness = 3e-3;
    if (!builder_positive(builder, "thickness", DIM_LENGTH, thickness, report)) {
        return false;
    }
    *separation = 8 * *thickness;
    return builder_positive(builder, "separation", DIM_LENGTH, separation, report) &&
           (*separation * ROUNDING >= 1.5 * *thickness ||
            fail_input(report, "%s: the slices would merge; a separation of %smm would fit",
                       builder->place, shown_at_least(1.5e3 * *thickness).text));
}

bool pulse_check_thickness(const PieceBuilder *builder, const ProfileLine *line, double nominal,
                           double thickness, double *factor, Report *report)
{
    bool exact = false;
    *factor = 1;
    if (!settings_switch(builder->settings, "exact-thickness", &exact, report)) {
        return false;
    }
    if (!exact && builder_has(builder, "exact-thickness")) {
        return true;
    }
    double peak = 0; /* which lies off centre where the pulse turns too far */
    for (int i = 0; i < 4; i++) {
        peak = fmax(peak, line_flip(line, nominal * i / 10));
    }
    const double ratio =
        line_width(line, half_maximum_flip(peak, flip_inverts(peak)), nominal, nominal / 10) /
        nominal;
    if (exact && ratio > 0) {
        *factor = ratio;
    } else if (fabs(ratio - 1) > TEXTBOOK_TOLERANCE) {
        report_warn(report,
                    "%s: the slice is %smm thick at this flip, not %smm; exact-thickness yes "
                    "corrects the gradient, and exact-thickness no silences this",
                    builder->place, number_format(ratio * thickness * 1e3, 3).text,
                    shown(thickness * 1e3).text);
    }
    return true;
}

bool pulse_check_offset(const PieceBuilder *builder, double offset, Report *report)
{
    return fabs(offset) * builder->dt <= MAX_CYCLES_PER_SAMPLE ||
           fail_input(
               report,
               "%s: samples of %sus cannot follow an offset of %skHz; a dt of %sus would fit",
               builder->place, shown(builder->dt * 1e6).text, shown(offset / 1e3).text,
               shown(0.999e6 * MAX_CYCLES_PER_SAMPLE / fabs(offset)).text);
}

/* At a fixed time-bandwidth, peak B1 falls as 1/duration. */
static bool check_b1(const PieceBuilder *builder, const PulseParameters *pulse, Report *report)
{
    const double peak = peak_b1(&builder->waveform);
    if (peak <= builder->limits.b1 * ROUNDING) {
        return true;
    }
    /* Another raster samples a shaped pulse's peak a little differently. */
    const double margin = pulse->time_bandwidth > 0 ? 1.01 : 1;
    const double duration = (double)pulse->count * builder->dt * peak / builder->limits.b1 * margin;
    return fail_input(
        report,
        "%s: the pulse needs a B1 of %suT, above max-b1 of %suT; a duration of %sms "
        "would fit%s",
        builder->place, shown(peak * 1e6).text, shown(builder->limits.b1 * 1e6).text,
        number_format((double)builder_samples_in(builder, duration) * builder->dt * 1e3, 9).text,
        builder_has(builder, "bandwidth") ? ", with the bandwidth cut in proportion" : "");
}

static bool read_slice(const PieceBuilder *builder, const PulseParameters *pulse,
                       SliceSelection *slice, Report *report)
{
    const double duration = (double)pulse->count * builder->dt;
    double thickness = pulse->thickness > 0 ? pulse->thickness : INFINITY, factor = 1;
    *slice = (SliceSelection){.axis = 2,
                              .isodelay = pulse->isodelay * duration,
                              .rephaser = pulse->flip * ROUNDING < LARGEST_EXCITATION};
    static const char *const dependents[] = {"axis", "position", "rephaser", "isodelay",
                                             "exact-thickness"};
    for (size_t i = 0; pulse->thickness == 0 && i < COUNT_OF(dependents); i++) {
        if (!builder_needs(builder, dependents[i], "thickness", report)) {
            return false;
        }
    }
    if (!builder_positive(builder, "thickness", DIM_LENGTH, &thickness, report) ||
        !builder_axis(builder, &slice->axis, report) ||
        !builder_quantity(builder, "position", DIM_LENGTH, &slice->position, report) ||
        !builder_quantity(builder, "isodelay", DIM_TIME, &slice->isodelay, report) ||
        !settings_switch(builder->settings, "rephaser", &slice->rephaser, report)) {
        return false;
    }
    const Setting *isodelay = settings_find(builder->settings, "isodelay");
    if (isodelay && !slice->rephaser) {
        report_warn(report, "%s: has no effect without a rephaser", isodelay->place);
    }
    const double bandwidth = pulse->time_bandwidth / duration;
    const ProfileLine line = {&builder->waveform, builder->units.gamma, .axis = AXIS_DF};
    if (isfinite(thickness) && !pulse->has_exact_width &&
        !pulse_check_thickness(builder, &line, bandwidth, thickness, &factor, report)) {
        return false;
    }
    slice->gradient = factor * bandwidth / (fabs(builder->units.gamma) * thickness);
    return pulse_check_gradient(builder, slice->gradient, thickness, report);
}

bool pulse_check_gradient(const PieceBuilder *builder, double gradient, double thickness,
                          Report *report)
{
    const double excess = gradient / builder->limits.gradient;
    return excess <= ROUNDING ||
           fail_input(report,
                      "%s: the slice needs a gradient of %smT/m, above max-gradient of %smT/m; a "
                      "thickness of %smm would fit, or a longer pulse of lower bandwidth",
                      builder->place, shown(gradient * 1e3).text,
                      shown(builder->limits.gradient * 1e3).text,
                      shown_at_least(thickness * excess * 1e3).text);
}

static bool add_slice_gradient(PieceBuilder *builder, const SliceSelection *slice,
                               const double *shape, Report *report)
{
    const Lobe lobe = lobe_with_flat(builder, slice->gradient, builder->waveform.count);
    if (!builder_prepend(builder, lobe.ramp, report) ||
        !builder_append(builder, lobe.ramp, report)) {
        return false;
    }
    lobe_add(builder, lobe, slice->axis, 0);
    for (size_t i = 0; shape && i < lobe.flat; i++) {
        builder->waveform.samples[lobe.ramp + i].gradient[slice->axis] *= shape[i];
    }
    double area[3] = {0};
    area[slice->axis] = -slice->gradient * (slice->isodelay + (double)lobe.ramp * builder->dt / 2);
    return !slice->rephaser || lobe_append_areas(builder, area, report);
}

bool pulse_finish(PieceBuilder *builder, const PulseParameters *pulse, Report *report)
{
    SliceSelection slice;
    if (!read_slice(builder, pulse, &slice, report) ||
        !modulate(builder, builder->units.gamma * slice.gradient * slice.position,
                  pulse->gradient_shape, (double)pulse->count * builder->dt - slice.isodelay,
                  report) ||
        !check_b1(builder, pulse, report)) {
        return false;
    }
    return slice.gradient == 0 ||
           add_slice_gradient(builder, &slice, pulse->gradient_shape, report);
}
