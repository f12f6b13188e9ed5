#include "design/planar.h"

#include "analysis/flip.h"
#include "design/planar_pulse.h"
#include "model/memory.h"
#include "optimize/minimize.h"

enum { MAX_VOXELS_KEPT = 16384, MAX_SLOWDOWN = 30 };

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
    return ok && (planar->use != USE_REFOCUSING || planar_prewind(builder, report));
}

static bool has_channels(const PlanarPulse *planar)
{
    return planar->maps && planar->maps->sensitivities;
}

/* The factor by which the pulse must slow down to keep within its limits. Peak B1 falls in
 * proportion to it, and so does SAR over a fixed time. */
static double find_excess(const PieceBuilder *builder, const PlanarPulse *planar)
{
    /* Where time is free, the optimiser is left room to raise the RF. */
    const bool needs_room = planar->use != USE_EXCITATION && !builder_has(builder, "duration");
    const double excess =
        (needs_room ? 1.25 : 1) * peak_b1(&builder->waveform) / builder->limits.b1;
    if (!has_channels(planar)) {
        return excess;
    }
    const double sar = transmit_sar_excess(planar->maps, &builder->waveform);
    return fmax(excess, planar->maps->sar.tr > 0 ? sar : sqrt(sar));
}

static bool make_at_speed(PieceBuilder *builder, const PlanarPulse *planar, double slowdown,
                          Report *report)
{
    return planar_trajectory(builder, planar, slowdown, report) &&
           (has_channels(planar) ? planar_fill_channels : planar_fill_rf)(builder, planar, report);
}

/* Slows the shortest pulse as far as `length` allows, and fills the rest with silence before it. */
static bool stretch(PieceBuilder *builder, const PlanarPulse *planar, double slowdown,
                    size_t length, Report *report)
{
    double low = slowdown, high = 2 * slowdown * (double)length / (double)builder->waveform.count;
    while (high > 1.0001 * low) {
        const double middle = (low + high) / 2;
        if (!planar_trajectory(builder, planar, middle, report)) {
            return false;
        }
        *(builder->waveform.count <= length ? &low : &high) = middle;
    }
    return make_at_speed(builder, planar, low, report) &&
           builder_prepend(builder, length - builder->waveform.count, report);
}

/* The small-tip pulse, as short as the limits allow or as long as "duration". */
static bool make_small_tip(PieceBuilder *builder, PlanarPulse *planar, Report *report)
{
    double slowdown = 1;
    size_t length = 0;
    if (!(has_channels(planar)
              ? make_at_speed(builder, planar, 1, report)
              : planar_calibrate(builder, planar, planar->use != USE_EXCITATION, report))) {
        return false;
    }
    /* A fit takes long, so it is given a margin that makes another one unlikely. */
    const double margin = has_channels(planar) ? 1.03 : 1.002;
    for (double excess; (excess = find_excess(builder, planar)) > ROUNDING;) {
        slowdown *= margin * excess;
        if (slowdown > MAX_SLOWDOWN && has_channels(planar)) {
            return fail_input(report,
                              "%s: would have to be over %d times slower to keep within the "
                              "limits on B1 and SAR; give a higher regularisation or a lower flip",
                              builder->place, MAX_SLOWDOWN);
        }
        if (!make_at_speed(builder, planar, slowdown, report)) {
            return false;
        }
    }
    const double shortest = (double)builder->waveform.count * builder->dt;
    if (!builder_samples(builder, "duration", shortest, &length, report)) {
        return false;
    }
    if (length < builder->waveform.count) {
        const char *rf = has_channels(planar) ? "max-b1 and the limits on SAR" : "max-b1";
        return fail_input(report, "%s: too short for %s; a duration of %sms would fit",
                          builder->place, slowdown > 1 ? rf : "max-gradient, max-slew and dt",
                          number_format(shortest * 1e3, 9).text);
    }
    return length == builder->waveform.count ||
           (stretch(builder, planar, slowdown, length, report) &&
            (!has_channels(planar) || find_excess(builder, planar) <= ROUNDING ||
             fail_input(report,
                        "%s: exceeds the limits on B1 and SAR at this duration; leave it "
                        "out, or give a higher regularisation",
                        builder->place)));
}

/* Enough voxels for several in each cell of the resolution. */
static size_t count_fitted(const PlanarPulse *planar)
{
    enum { PER_CELL = 6, FEWEST = 1500 };
    double cells = 1;
    for (int a = 0; a < 2; a++) {
        const int axis = planar->plane.axis[a];
        cells *=
            1 + (planar->maps->high[axis] - planar->maps->low[axis]) / planar->plane.resolution[a];
    }
    return (size_t)fmin(fmax(PER_CELL * cells, FEWEST),
                        fmin((double)planar->maps->count, MAX_VOXELS_KEPT / 2.0));
}

static bool make_pulse(PieceBuilder *builder, PlanarPulse planar, Report *report)
{
    TransmitMaps spins = {0};
    double complex *ideal = NULL;
    const bool is_optimised = planar.use != USE_EXCITATION;
    bool ok = true;
    if (planar.maps) {
        spins = *planar.maps; /* borrowed; the other half checks the fit */
        planar.fitted = count_fitted(&planar);
        spins.count = smaller_of(spins.count, 2 * planar.fitted);
    } else if (is_optimised) {
        ok = planar_cover_plane(builder, &planar, &spins, report);
        planar.fitted = spins.count;
    }
    if (ok && spins.spins) {
        planar.maps = &spins;
        planar.ideal = ideal = allocate(spins.count, sizeof *ideal, report);
        ok = ideal && planar_ideal_flips(builder, &planar, spins.spins, spins.count, ideal, report);
    }
    ok = ok && make_small_tip(builder, &planar, report) &&
         (!has_channels(&planar) || transmit_check_tr(builder, planar.maps, report)) &&
         (!is_optimised || planar_optimise(builder, &planar, report));
    if (ok && has_channels(&planar)) {
        planar_check_channels(builder, &planar, report);
    } else if (ok) {
        ok = planar_check(builder, &planar, report);
    }
    if (!spins.sensitivities) {
        transmit_free(&spins);
    }
    free(ideal);
    return ok;
}

static bool read_method(const PieceBuilder *builder, PlanarPulse *planar, TransmitMaps *maps,
                        Report *report)
{
    static const char *const fits[] = {"magnitude", "mxy", NULL};
    const bool has_maps = transmit_is_asked(builder->settings);
    int fit = 0;
    planar->iterations = 100;
    if (!builder_use(builder, &planar->use, &planar->flip, report) ||
        !settings_choice(builder->settings, "fit", fits, &fit, report) ||
        !settings_count(builder->settings, "iterations", 1, 1000000, &planar->iterations, report) ||
        (!has_maps && !builder_needs(builder, "fit", "map", report))) {
        return false;
    }
    if (planar->use == USE_EXCITATION && builder_has(builder, "iterations")) {
        return fail_input(report,
                          "%s: has no effect on an excitation; give use refocusing or inversion",
                          settings_find(builder->settings, "iterations")->place);
    }
    if (planar->use != USE_EXCITATION && planar->flip > PI * ROUNDING) {
        return fail_input(report, "%s: the flip is too large; give at most 180deg", builder->place);
    }
    planar->has_free_phase = fit == 0 && planar->use != USE_REFOCUSING;
    planar->maps = has_maps ? maps : NULL;
    bool ok = (planar->use == USE_EXCITATION || minimize_check_built(report)) &&
              (!has_maps || transmit_read(builder, MAX_VOXELS_KEPT, maps, report));
    for (int a = 0; ok && has_maps && a < 2; a++) {
        const int axis = planar->plane.axis[a];
        ok = maps->high[axis] > maps->low[axis] ||
             fail_input(report,
                        "%s: all voxels of the maps lie at one %c; give their grid as --%c, or "
                        "another plane",
                        builder->place, 'x' + axis, 'x' + axis);
    }
    return ok;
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
    TransmitMaps maps = {0};
    PlanarPulse planar = {.trajectory = trajectory, .sweeps = sweeps};
    bool ok =
        read_plane(builder, &planar.plane, report) &&
        read_method(builder, &planar, &maps, report) &&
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
    if (ok && !planar.maps && planar.size[0] > planar.plane.fov * ROUNDING) {
        report_warn(report, "%s: the target is wider than the fov, so its side lobes overlap it",
                    builder->place);
    }
    target_free(&planar.target);
    transmit_free(&maps);
    return ok;
}
