/* Lines along the plane's second axis, stepped along its first. RF plays on the ramps too. */
#include "design/lobe.h"
#include "design/planar.h"

static bool append_steps(PieceBuilder *builder, const ExcitationPlane *plane, double slow,
                         double fast, Report *report)
{
    double area[3] = {0};
    area[plane->axis[0]] = slow;
    area[plane->axis[1]] = fast;
    return lobe_append_areas(builder, area, report);
}

static bool append_line(PieceBuilder *builder, const ExcitationPlane *plane, Lobe lobe,
                        double weight, Report *report)
{
    const size_t first = builder->waveform.count;
    if (!lobe_append(builder, lobe, plane->axis[1], report)) {
        return false;
    }
    for (size_t i = 0; i < lobe_length(lobe); i++) {
        builder->waveform.b1[first + i] =
            weight * fabs(lobe_at(lobe, i)) * window_at(plane->window, lobe_progress(lobe, i));
    }
    return true;
}

static bool echo_planar(PieceBuilder *builder, const ExcitationPlane *plane, Report *report)
{
    bool flyback = false;
    if (!settings_switch(builder->settings, "flyback", &flyback, report)) {
        return false;
    }
    const double gamma = fabs(builder->units.gamma);
    const double blip = 1 / (gamma * plane->fov);
    double sweep = 1 / (gamma * plane->resolution[1]);
    const size_t length = lobe_shortest(builder, sweep);
    const double wanted = ceil(plane->fov / plane->resolution[0] / ROUNDING);
    if (wanted * (double)length > MAX_SAMPLES) {
        return fail_input(report,
                          "%s: needs more than %d samples; give a coarser resolution or "
                          "higher limits",
                          builder->place, MAX_SAMPLES);
    }
    const size_t lines = (size_t)wanted;
    for (size_t line = 0; line < lines; line++) {
        if (line > 0) {
            if (!append_steps(builder, plane, blip, flyback ? -sweep : 0, report)) {
                return false;
            }
            sweep = flyback ? sweep : -sweep;
        }
        if (!append_line(builder, plane, lobe_with_area(builder, sweep, length),
                         window_at(plane->window, centred(line, lines)), report)) {
            return false;
        }
    }
    return append_steps(builder, plane, -blip * (wanted - 1) / 2, -sweep / 2, report);
}

static bool make_echo_planar(PieceBuilder *builder, Report *report)
{
    return planar_make(builder, echo_planar, SWEEPS_SECOND_AXIS, report);
}

static const Option options[] = {
    OPTION("plane", "AXES", "the blipped axis, then the oscillating one (default xy)"),
    OPTION("fov", "LENGTH", "distance of the side lobes along the blipped axis (default 200mm)"),
    OPTION("resolution", "LENGTH[,LENGTH]",
           "finest detail on each axis (default fov/20, or finer for a small shape)"),
    SWITCH("flyback", "play every line in one direction: longer, but free of the half-fov ghost"),
    TARGET_OPTIONS,
    SEQUENCE_OPTIONS,
};

const Design design_echo_planar = {
    .info = {"echo-planar", "2D pulse on parallel lines in k-space",
             "Pauly, Nishimura and Macovski, J Magn Reson 81:43 (1989)", options},
    .make = make_echo_planar};
