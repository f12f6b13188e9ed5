/* Pieces without RF: delays and trapezoids. */
#include "design/lobe.h"

static const char *const amplitude_names[] = {"gx", "gy", "gz"};
static const char *const area_names[] = {"area-x", "area-y", "area-z"};

/* Spreads "adc" samples evenly over `count` samples from `first`; the last is at their end. */
static bool add_adc(PieceBuilder *builder, size_t first, size_t count, Report *report)
{
    size_t points = 0;
    if (!settings_count(builder->settings, "adc", 0, count, &points, report)) {
        return false;
    }
    if (points > 0 && count % points != 0) {
        report_warn(report,
                    "%s: %zu ADC samples do not divide %zu samples, so their spacing varies by "
                    "one dt",
                    builder->place, points, count);
    }
    for (size_t j = 1; j <= points; j++) {
        builder->waveform.samples[first + j * count / points - 1].adc = true;
    }
    return true;
}

static bool delay_length(const PieceBuilder *builder, size_t *count, Report *report)
{
    if (!builder_either(builder, "duration", "until", report) ||
        !builder_either(builder, "overlay", "until", report)) {
        return false;
    }
    if (!builder_has(builder, "until")) {
        return builder_samples(builder, "duration", 1e-3, count, report);
    }
    size_t end = 0;
    if (!builder_samples(builder, "until", 0, &end, report)) {
        return false;
    }
    const double left = round((double)end - builder->start / builder->dt);
    *count = (size_t)fmax(left, 0);
    return left >= 0 || fail_input(report, "%s: the sequence already lasts %sms; give a later time",
                                   settings_find(builder->settings, "until")->place,
                                   number_format(builder->start * 1e3, 9).text);
}

static bool make_delay(PieceBuilder *builder, Report *report)
{
    size_t count = 0;
    if (!delay_length(builder, &count, report) || !builder_append(builder, count, report)) {
        return false;
    }
    for (int axis = 0; axis < 3; axis++) {
        Lobe constant = {.flat = count};
        if (!builder_quantity(builder, amplitude_names[axis], DIM_GRADIENT, &constant.amplitude,
                              report)) {
            return false;
        }
        lobe_add(builder, constant, axis, 0);
    }
    return add_adc(builder, 0, count, report);
}

/* Reads one value for each axis, and the largest of their sizes. */
static bool read_axes(const PieceBuilder *builder, const char *const names[3], Dimension dimension,
                      double value[3], double *largest, Report *report)
{
    *largest = 0;
    for (int axis = 0; axis < 3; axis++) {
        if (!builder_quantity(builder, names[axis], dimension, &value[axis], report)) {
            return false;
        }
        *largest = fmax(*largest, fabs(value[axis]));
    }
    return true;
}

static bool fail_too_short(const PieceBuilder *builder, size_t needed, Report *report)
{
    return fail_input(report,
                      "%s: too short for max-gradient of %smT/m and max-slew of %sT/m/s; a "
                      "duration of %sms would fit",
                      builder->place, shown(builder->limits.gradient * 1e3).text,
                      shown(builder->limits.slew).text,
                      number_format((double)needed * builder->dt * 1e3, 9).text);
}

/* Each of these two gives the lobe of the strongest axis, and every axis's amplitude. */

static bool shape_by_area(const PieceBuilder *builder, Lobe *lobe, double amplitude[3],
                          Report *report)
{
    double area[3] = {0}, largest = 0;
    size_t length = 0;
    if (!read_axes(builder, area_names, DIM_AREA, area, &largest, report)) {
        return false;
    }
    const size_t shortest = lobe_shortest(builder, largest);
    if (!builder_samples(builder, "duration", (double)shortest * builder->dt, &length, report)) {
        return false;
    }
    if (length < shortest) {
        return fail_too_short(builder, shortest, report);
    }
    *lobe = lobe_with_area(builder, largest, length);
    for (int axis = 0; axis < 3; axis++) {
        amplitude[axis] = largest > 0 ? lobe->amplitude * area[axis] / largest : 0;
    }
    return true;
}

static bool shape_by_amplitude(const PieceBuilder *builder, Lobe *lobe, double amplitude[3],
                               Report *report)
{
    double largest = 0;
    size_t flat = 0, length = 0;
    if (!builder_has(builder, "gx") && !builder_has(builder, "gy") && !builder_has(builder, "gz")) {
        amplitude[2] = fmin(10e-3, builder->limits.gradient);
    }
    if (!read_axes(builder, amplitude_names, DIM_GRADIENT, amplitude, &largest, report) ||
        !builder_either(builder, "duration", "flat", report) ||
        !builder_samples(builder, "flat", 1e-3, &flat, report)) {
        return false;
    }
    if (largest > builder->limits.gradient * ROUNDING) {
        return fail_input(report,
                          "%s: %smT/m is above max-gradient of %smT/m; lower it, or raise "
                          "max-gradient",
                          builder->place, shown(largest * 1e3).text,
                          shown(builder->limits.gradient * 1e3).text);
    }
    *lobe = lobe_with_flat(builder, largest, flat);
    if (!builder_samples(builder, "duration", (double)lobe_length(*lobe) * builder->dt, &length,
                         report)) {
        return false;
    }
    if (length < 2 * lobe->ramp) {
        return fail_too_short(builder, 2 * lobe->ramp, report);
    }
    lobe->flat = length - 2 * lobe->ramp;
    return true;
}

static bool make_trapezoid(PieceBuilder *builder, Report *report)
{
    bool by_area = false;
    for (int a = 0; a < 3; a++) {
        by_area = by_area || builder_has(builder, area_names[a]);
        for (int b = 0; b < 3; b++) {
            if (!builder_either(builder, area_names[a], amplitude_names[b], report) ||
                !builder_either(builder, area_names[a], "flat", report)) {
                return false;
            }
        }
    }
    Lobe lobe = {0};
    double amplitude[3] = {0};
    if (!(by_area ? shape_by_area : shape_by_amplitude)(builder, &lobe, amplitude, report) ||
        !builder_append(builder, lobe_length(lobe), report)) {
        return false;
    }
    for (int axis = 0; axis < 3; axis++) {
        lobe.amplitude = amplitude[axis];
        lobe_add(builder, lobe, axis, 0);
    }
    return add_adc(builder, lobe.ramp, lobe.flat, report);
}

static const Option delay_options[] = {
    OPTION("duration", "TIME", "how long to wait (default 1ms)"),
    OPTION("until", "TIME", "wait until this time from the start of the sequence"),
    OPTION("gx", "GRADIENT", "constant gradient along x, without ramps"),
    OPTION("gy", "GRADIENT", "the same along y"),
    OPTION("gz", "GRADIENT", "the same along z"),
    OPTION("adc", "COUNT", "evenly spaced ADC samples, the last at the end (default 0)"),
    SEQUENCE_OPTIONS,
};

static const Option trapezoid_options[] = {
    OPTION("area-x", "AREA", "area along x, as in 5mT*ms/m or 200cycles/m"),
    OPTION("area-y", "AREA", "the same along y"),
    OPTION("area-z", "AREA", "the same along z"),
    OPTION("gx", "GRADIENT", "amplitude along x, in place of areas"),
    OPTION("gy", "GRADIENT", "the same along y"),
    OPTION("gz", "GRADIENT", "the same along z (10mT/m if no axis is given)"),
    OPTION("duration", "TIME", "length with both ramps (default for areas: the shortest)"),
    OPTION("flat", "TIME", "length of the top, with amplitudes (default 1ms)"),
    OPTION("adc", "COUNT", "evenly spaced ADC samples on the top (default 0)"),
    SEQUENCE_OPTIONS,
};

const Design design_delay = {.info = {"delay",
                                      "free precession, with optional constant gradients and ADC",
                                      "Bloch, Phys Rev 70:460 (1946)", delay_options},
                             .make = make_delay};

const Design design_trapezoid = {
    .info = {"trapezoid", "gradient lobe on one or more axes", HANDBOOK, trapezoid_options},
    .make = make_trapezoid};
