#include "design/planar.h"

#include "analysis/flip.h"
#include "design/planar_pulse.h"

static bool read_plane(const PieceBuilder *builder, ExcitationPlane *plane, Report *report)
{
    static const char *const names[] = {"xy", "xz", "yx", "yz", "zx", "zy", NULL};
    int choice = 0;
    plane->fov = 0.2;
    if (!settings_choice(builder->settings, "plane", names, &choice, report) ||
        !builder_positive(builder, "fov", DIM_LENGTH, &plane->fov, report)) {
        return false;
    }
    for (int a = 0; a < 2; a++) {
        plane->axis[a] = names[choice][a] - 'x';
        plane->resolution[a] = plane->fov / 20;
    }
    if (!builder_size(builder, "resolution", plane->resolution, report) ||
        !window_read(builder, &plane->window, report)) {
        return false;
    }
    return 2 * plane->resolution[0] <= plane->fov * ROUNDING ||
           fail_input(report, "%s: the resolution is too coarse for the fov; give at most %smm",
                      builder->place, shown(plane->fov / 2 * 1e3).text);
}

/* Makes the default resolution fine enough for a small shape, and says whether that changed it. */
static bool refine_resolution(const PieceBuilder *builder, PlanarPulse *planar)
{
    enum { MAX_LINES = 64, MAX_CELLS_ALONG_LINE = 1000 };
    ExcitationPlane *plane = &planar->plane;
    bool refined = false;
    if (builder_has(builder, "resolution") || planar->target.shape == TARGET_ARRAY) {
        return false;
    }
    for (int a = 0; a < 2; a++) {
        const bool is_round = planar->sweeps == SWEEPS_BOTH_AXES;
        const double size = is_round ? fmin(planar->size[0], planar->size[1]) : planar->size[a];
        const double finest = plane->fov / (is_round || a == 0 ? MAX_LINES : MAX_CELLS_ALONG_LINE);
        const double resolution = fmax(size / CELLS_ACROSS_TARGET, finest);
        refined = refined || resolution < plane->resolution[a];
        plane->resolution[a] = fmin(plane->resolution[a], resolution);
    }
    return refined;
}

/* A sample is held while k moves on, which costs spins at r a factor sinc(Δk·r) of their flip.
 * Keeping Δk·r within MAX_CYCLES_PER_SAMPLE over the target bounds that loss. */
static void limit_gradient(PieceBuilder *builder, const PlanarPulse *planar)
{
    double reach[2];
    for (int a = 0; a < 2; a++) {
        reach[a] = fabs(planar->target.centre[a]) + planar->size[a] / 2;
    }
    const double furthest =
        planar->sweeps == SWEEPS_BOTH_AXES ? fmax(reach[0], reach[1]) : reach[1];
    builder->limits.gradient =
        fmin(builder->limits.gradient,
             MAX_CYCLES_PER_SAMPLE / (fabs(builder->units.gamma) * builder->dt * furthest));
}

bool planar_trajectory(PieceBuilder *builder, const PlanarPulse *planar, double slowdown,
                       Report *report)
{
    const DesignLimits limits = builder->limits;
    builder->limits.gradient /= slowdown;
    builder->limits.slew /= slowdown * slowdown;
    waveform_free(&builder->waveform);
    builder->waveform = (Waveform){.channels = 1};
    const bool ok = planar->trajectory(builder, &planar->plane, report);
    builder->limits = limits;
    return ok;
}

/* Sets *excess to the factor by which the pulse must slow down to keep within its limits. */
static bool make_at_speed(PieceBuilder *builder, const PlanarPulse *planar, double slowdown,
                          double *excess, Report *report)
{
    if (!planar_trajectory(builder, planar, slowdown, report) ||
        !planar_fill_rf(builder, planar, report)) {
        return false;
    }
    *excess = peak_b1(&builder->waveform) / builder->limits.b1;
    return true;
}

/* Slows the shortest pulse as far as `length` allows, and fills the rest with silence before it. */
static bool stretch(PieceBuilder *builder, const PlanarPulse *planar, double slowdown,
                    size_t length, Report *report)
{
    double low = slowdown, high = 2 * slowdown * (double)length / (double)builder->waveform.count;
    double excess = 0;
    while (high > 1.0001 * low) {
        const double middle = (low + high) / 2;
        if (!planar_trajectory(builder, planar, middle, report)) {
            return false;
        }
        *(builder->waveform.count <= length ? &low : &high) = middle;
    }
    return make_at_speed(builder, planar, low, &excess, report) &&
           builder_prepend(builder, length - builder->waveform.count, report);
}

static bool make_pulse(PieceBuilder *builder, PlanarPulse planar, Report *report)
{
    double slowdown = 1;
    size_t length = 0;
    if (!planar_calibrate(builder, &planar, false, report)) {
        return false;
    }
    /* Peak B1 falls about in proportion to the slowdown. */
    double excess = peak_b1(&builder->waveform) / builder->limits.b1;
    while (excess > ROUNDING) {
        slowdown *= 1.002 * excess;
        if (!make_at_speed(builder, &planar, slowdown, &excess, report)) {
            return false;
        }
    }
    const double shortest = (double)builder->waveform.count * builder->dt;
    if (!builder_samples(builder, "duration", shortest, &length, report)) {
        return false;
    }
    if (length < builder->waveform.count) {
        return fail_input(report, "%s: too short for %s; a duration of %sms would fit",
                          builder->place, slowdown > 1 ? "max-b1" : "max-gradient, max-slew and dt",
                          number_format(shortest * 1e3, 9).text);
    }
    return (length == builder->waveform.count ||
            stretch(builder, &planar, slowdown, length, report)) &&
           planar_check(builder, &planar, report);
}

/* The default resolution stays coarse where a finer one does not fit the other options. */
static bool make_finest(PieceBuilder *builder, const PlanarPulse *planar, Report *report)
{
    PlanarPulse finer = *planar;
    if (refine_resolution(builder, &finer)) {
        Report attempt = *report;
        if (make_pulse(builder, finer, &attempt)) {
            return true;
        }
        if (attempt.status != BLOCHCL_BAD_INPUT) {
            *report = attempt;
            return false;
        }
    }
    return make_pulse(builder, *planar, report);
}

bool planar_make(PieceBuilder *builder, Trajectory *trajectory, SweptAxes sweeps, Report *report)
{
    PlanarPulse planar = {.trajectory = trajectory, .sweeps = sweeps};
    bool ok =
        read_plane(builder, &planar.plane, report) &&
        builder_use(builder, &planar.use, &planar.flip, report) &&
        builder_quantity(builder, "phase", DIM_ANGLE, &planar.phase, report) &&
        target_read(builder, planar.plane.fov, planar.plane.resolution, &planar.target, report);
    if (ok) {
        planar.size[0] = planar.target.size[0];
        planar.size[1] = planar.target.size[1];
        limit_gradient(builder, &planar);
        if (isinf(builder->limits.b1) && !builder_has(builder, "duration")) {
            builder->limits.b1 = USUAL_B1 / fabs(builder->units.gamma);
        }
        ok = make_finest(builder, &planar, report);
    }
    if (ok && planar.size[0] > planar.plane.fov * ROUNDING) {
        report_warn(report, "%s: the target is wider than the fov, so its side lobes overlap it",
                    builder->place);
    }
    target_free(&planar.target);
    return ok;
}
