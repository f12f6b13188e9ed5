/* The RF of a 2D pulse, and the simulations that give it its size and flip. The window blurs the
 * target, |Mxy| is the sine of the flip, and the centre may lie on a ripple, so the target's
 * spectrum alone gives neither. */
#include "design/planar_pulse.h"
#include "model/memory.h"
#include "model/text.h"

#include <string.h>

enum { MAX_LINE_POINTS = 128 };

/* rad: small enough for the small-tip approximation to hold to 1e-5. */
#define SMALL_FLIP 0.01

PlanePoint *planar_trace_k(const PieceBuilder *builder, const ExcitationPlane *plane,
                           Report *report)
{
    PlanePoint *k = allocate(builder->waveform.count, sizeof *k, report);
    PlanePoint after = {0};
    for (size_t i = builder->waveform.count; k && i-- > 0;) {
        for (int a = 0; a < 2; a++) {
            const double step = builder->units.gamma * builder->dt *
                                builder->waveform.samples[i].gradient[plane->axis[a]];
            k[i][a] = after[a] - step / 2;
            after[a] -= step;
        }
    }
    return k;
}

/* The small-tip flips in rad, with the phase of the RF, at `count` evenly spaced points. */
static void small_tip_line(const PieceBuilder *builder, PlanePoint *k, const PlanePoint first,
                           const PlanePoint step, size_t count, double complex *flips)
{
    const double scale = TWO_PI * fabs(builder->units.gamma) * builder->dt;
    memset(flips, 0, count * sizeof *flips);
    for (size_t i = 0; i < builder->waveform.count; i++) {
        if (builder->waveform.b1[i] == 0) {
            continue;
        }
        const double complex turn =
            count > 1 ? cexp(I * TWO_PI * (k[i][0] * step[0] + k[i][1] * step[1])) : 1;
        double complex term = scale * builder->waveform.b1[i] *
                              cexp(I * TWO_PI * (k[i][0] * first[0] + k[i][1] * first[1]));
        for (size_t n = 0; n < count; n++, term *= turn) {
            flips[n] += term;
        }
    }
}

static void apply_spectrum(PieceBuilder *builder, const PlanarTarget *target, PlanePoint *k)
{
    double complex *b1 = builder->waveform.b1;
    for (size_t i = 0; i < builder->waveform.count; i++) {
        b1[i] *= b1[i] == 0 ? 0 : target_spectrum(target, k[i]);
    }
}

static void scale_and_shift(PieceBuilder *builder, const PlanarPulse *planar, PlanePoint *k)
{
    double complex flip = 0;
    small_tip_line(builder, k, planar->anchor, planar->anchor, 1, &flip);
    const double *centre = planar->target.centre;
    for (size_t i = 0; i < builder->waveform.count; i++) {
        const double shift = TWO_PI * (k[i][0] * centre[0] + k[i][1] * centre[1]);
        builder->waveform.b1[i] *=
            planar->anchor_flip / cabs(flip) * cexp(I * (planar->phase - shift));
    }
}

bool planar_fill_rf(PieceBuilder *builder, const PlanarPulse *planar, Report *report)
{
    PlanePoint *k = planar_trace_k(builder, &planar->plane, report);
    if (!k) {
        return false;
    }
    apply_spectrum(builder, &planar->target, k);
    scale_and_shift(builder, planar, k);
    free(k);
    return true;
}

/* Anchors a pattern where it is excited most, on a lattice. */
static void anchor_pattern(const PieceBuilder *builder, PlanarPulse *planar, PlanePoint *k)
{
    enum { SIDE = 64 };
    double peak = 0;
    const PlanePoint step = {0, planar->size[1] / SIDE};
    for (size_t row = 0; row < SIDE; row++) {
        const PlanePoint first = {planar->size[0] * centred(row, SIDE) / 2,
                                  planar->size[1] * centred(0, SIDE) / 2};
        double complex flips[SIDE];
        small_tip_line(builder, k, first, step, SIDE, flips);
        for (size_t column = 0; column < SIDE; column++) {
            if (cabs(flips[column]) > peak) {
                peak = cabs(flips[column]);
                planar->anchor[0] = first[0];
                planar->anchor[1] = first[1] + step[1] * (double)column;
            }
        }
    }
}

static TestSpin spin_at(const PlanarPulse *planar, const PlanePoint from_centre)
{
    TestSpin spin = {0};
    for (int a = 0; a < 2; a++) {
        spin.at[planar->plane.axis[a]] = planar->target.centre[a] + from_centre[a];
    }
    return spin;
}

/* The flips of the plateau, which runs from the centre to the outermost maximum in each direction,
 * and the widths at half maximum. A pattern has only its anchor's flip. */
typedef struct {
    double low, high;
    double width[2];
} PlanarProfile;

/* Small tips locate the plateau's extremes along one ray, unless the pulse is optimised for large
 * ones. The reference gives their flips. */
static void measure_ray(const PieceBuilder *builder, const PlanarPulse *planar, PlanePoint *k,
                        const PlanePoint direction, bool is_optimised, PlanarProfile *profile)
{
    double cells = 0;
    for (int a = 0; a < 2; a++) {
        cells = fmax(cells, fabs(direction[a]) * planar->size[a] / 2 / planar->plane.resolution[a]);
    }
    const size_t count = (size_t)fmin(6 * cells + 2, MAX_LINE_POINTS);
    const PlanePoint step = {direction[0] * planar->size[0] / 2 / (double)count,
                             direction[1] * planar->size[1] / 2 / (double)count};
    double complex flips[MAX_LINE_POINTS];
    small_tip_line(builder, k, planar->target.centre, step, count, flips);
    for (size_t n = 0; is_optimised && n < count; n++) {
        const TestSpin spin =
            spin_at(planar, (PlanePoint){step[0] * (double)n, step[1] * (double)n});
        flips[n] = simulate_flip(&builder->waveform, builder->units.gamma, &spin);
    }
    size_t extremes[2] = {0, 0}, lowest = 0;
    for (size_t n = 1; n + 1 < count && 2 * cabs(flips[n]) > cabs(flips[0]); n++) {
        lowest = cabs(flips[n]) < cabs(flips[lowest]) ? n : lowest;
        if (cabs(flips[n]) > fmax(cabs(flips[n - 1]), cabs(flips[n + 1]))) {
            extremes[0] = lowest;
            extremes[1] = cabs(flips[n]) > cabs(flips[extremes[1]]) ? n : extremes[1];
        }
    }
    for (int e = 0; e < 2; e++) {
        if (extremes[e] > 0) {
            const double n = (double)extremes[e];
            const TestSpin spin = spin_at(planar, (PlanePoint){step[0] * n, step[1] * n});
            const double flip = simulate_flip(&builder->waveform, builder->units.gamma, &spin);
            profile->low = fmin(profile->low, flip);
            profile->high = fmax(profile->high, flip);
        }
    }
}

/* The pulse in the builder has `share` of the flip that it stands for. */
static void measure(const PieceBuilder *builder, const PlanarPulse *planar, PlanePoint *k,
                    double share, PlanarProfile *profile)
{
    static const PlanePoint rays[] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {-1, 1}};
    ProfileLine line = {&builder->waveform, builder->units.gamma, spin_at(planar, planar->anchor),
                        0};
    const double anchor = line_flip(&line, 0);
    *profile = (PlanarProfile){anchor, anchor, {planar->size[0], planar->size[1]}};
    if (planar->target.shape == TARGET_ARRAY) {
        return;
    }
    for (size_t i = 0; i < COUNT_OF(rays); i++) {
        measure_ray(builder, planar, k, rays[i], planar->use != USE_EXCITATION && share == 1,
                    profile);
    }
    const bool inverts = planar->use != USE_EXCITATION || flip_inverts(planar->flip);
    const double level = share * half_maximum_flip(profile->high / share, inverts);
    for (int a = 0; a < 2; a++) {
        line.axis = planar->plane.axis[a];
        profile->width[a] =
            line_width(&line, level, planar->size[a], planar->plane.resolution[a] / 2);
    }
}

static double least_size(const PlanarPulse *planar, int a)
{
    return planar->plane.resolution[a] / 20;
}

/* A secant step on squares, in which blurring adds about a constant. False once it is not needed,
 * or cannot help. */
static bool adjust_size(PlanarPulse *planar, int a, double width, double last[2])
{
    const double drawn = pow(planar->target.size[a], 2), reached = width * width;
    const double asked = pow(planar->size[a], 2), least = pow(least_size(planar, a), 2);
    const double secant = (reached - last[1]) / (drawn - last[0]);
    const double slope = last[0] > 0 && isfinite(secant) ? fmin(fmax(secant, 0.2), 3) : 1;
    const double next = fmin(fmax(drawn + (asked - reached) / slope, least), 2.25 * asked);
    last[0] = drawn;
    last[1] = reached;
    if (fabs(reached / asked - 1) < 0.005 || fabs(next / drawn - 1) < 1e-6) {
        return false;
    }
    planar->target.size[a] = sqrt(next);
    return true;
}

bool planar_calibrate(PieceBuilder *builder, PlanarPulse *planar, bool linear, Report *report)
{
    enum { MAX_ROUNDS = 10 };
    const double flip = linear ? SMALL_FLIP : planar->flip;
    planar->anchor_flip = flip;
    if (!planar_trajectory(builder, planar, 1, report)) {
        return false;
    }
    const size_t count = builder->waveform.count;
    double complex *b1 = builder->waveform.b1;
    double complex *weights = duplicate(b1, count, sizeof *b1, report);
    PlanePoint *k = weights ? planar_trace_k(builder, &planar->plane, report) : NULL;
    double last[2][2] = {{0}};
    bool changed = k != NULL, is_out_of_reach[2] = {false, false};
    for (int round = 0; changed; round++) {
        memcpy(b1, weights, count * sizeof *b1);
        apply_spectrum(builder, &planar->target, k);
        if (round == 0 && planar->target.shape == TARGET_ARRAY) {
            anchor_pattern(builder, planar, k);
        }
        scale_and_shift(builder, planar, k);
        if (round == MAX_ROUNDS || flip > PI * ROUNDING) {
            break;
        }
        PlanarProfile profile;
        measure(builder, planar, k, flip / planar->flip, &profile);
        /* Near 180° a flip that is too large cannot be told from one that is too small. */
        const double gain = flip < LARGEST_EXCITATION ? 2 * flip / (profile.low + profile.high) : 1;
        const bool is_plain = is_out_of_reach[0] && is_out_of_reach[1];
        changed = fabs(gain - 1) > (is_plain ? FLIP_TOLERANCE / 2 : 0.002) && isfinite(gain);
        planar->anchor_flip *= changed ? fmin(fmax(gain, 0.7), 1.4) : 1;
        for (int a = 0; a < 2 && round + 1 < MAX_ROUNDS; a++) {
            /* Shrunk to a point and still too wide, a target has lost its shape for nothing. It
             * then stays as it was asked for, and so does a flip that is near enough. */
            if (!is_out_of_reach[a] && planar->target.size[a] <= least_size(planar, a) * ROUNDING &&
                profile.width[a] > (1 + SIZE_TOLERANCE) * planar->size[a]) {
                planar->target.size[a] = planar->size[a];
                planar->anchor_flip = flip;
                changed = is_out_of_reach[a] = true;
            }
            changed = (!is_out_of_reach[a] && adjust_size(planar, a, profile.width[a], last[a])) ||
                      changed;
        }
    }
    for (size_t i = 0; i < count; i++) {
        b1[i] *= planar->flip / flip;
    }
    planar->anchor_flip *= planar->flip / flip;
    const bool ok = k != NULL;
    free(weights);
    free(k);
    return ok;
}

static void check_size(const PieceBuilder *builder, const PlanarPulse *planar,
                       const double width[2], Report *report)
{
    double finer[2];
    bool misses = false, overlaps = planar->size[0] > 0.8 * planar->plane.fov;
    for (int a = 0; a < 2; a++) {
        const double ratio = width[a] / planar->size[a];
        misses = misses || fabs(ratio - 1) > SIZE_TOLERANCE;
        finer[a] = planar->plane.resolution[a];
        if (fabs(ratio - 1) > SIZE_TOLERANCE) {
            finer[a] = fmin(0.7 * finer[a], planar->size[a] / CELLS_ACROSS_TARGET);
        }
    }
    if (!misses) {
        return;
    }
    char remedy[96] = "";
    if (overlaps) {
        text_append_to(remedy, sizeof remedy, "give a larger fov");
    } else if (planar->sweeps == SWEEPS_BOTH_AXES) {
        text_append_to(remedy, sizeof remedy, "a resolution of %smm would fit",
                       number_format(fmin(finer[0], finer[1]) * 1e3, 2).text);
    } else {
        text_append_to(remedy, sizeof remedy, "a resolution of %s,%smm would fit",
                       number_format(finer[0] * 1e3, 2).text,
                       number_format(finer[1] * 1e3, 2).text);
    }
    report_warn(report, "%s: the profile is %s by %smm at half maximum, not %s by %smm; %s",
                builder->place, number_format(width[0] * 1e3, 3).text,
                number_format(width[1] * 1e3, 3).text, shown(planar->size[0] * 1e3).text,
                shown(planar->size[1] * 1e3).text, remedy);
}

static const char *flip_remedy(const PlanarPulse *planar)
{
    if (planar->use != USE_EXCITATION) {
        return "more iterations, a finer resolution or a longer duration";
    }
    if (flip_inverts(planar->flip)) {
        return "use inversion or use refocusing, which optimise the pulse for large flips";
    }
    if (planar->size[0] > 0.7 * planar->plane.fov) {
        return "a larger fov";
    }
    return planar->plane.window == WINDOW_NONE ? "window hamming"
                                               : "a finer resolution, or window blackman";
}

bool planar_check(const PieceBuilder *builder, const PlanarPulse *planar, Report *report)
{
    if (planar->flip > PI * ROUNDING) {
        return true;
    }
    PlanePoint *k = planar_trace_k(builder, &planar->plane, report);
    if (!k) {
        return false;
    }
    PlanarProfile profile;
    measure(builder, planar, k, 1, &profile);
    free(k);
    check_size(builder, planar, profile.width, report);
    if (fmax(profile.high - planar->flip, planar->flip - profile.low) >
        FLIP_TOLERANCE * planar->flip) {
        report_warn(report, "%s: the flip within the target is %s to %sdeg, not %sdeg; give %s",
                    builder->place, number_format(profile.low * 180 / PI, 3).text,
                    number_format(profile.high * 180 / PI, 3).text,
                    shown(planar->flip * 180 / PI).text, flip_remedy(planar));
    }
    return true;
}

bool planar_ideal_flips(const PieceBuilder *builder, const PlanarPulse *planar,
                        const TestSpin *spins, size_t count, double complex *flips, Report *report)
{
    /* The same pulse about the origin, with its side lobes beyond all spins that it is asked for.
     */
    PlanarPulse ideal = *planar;
    const double reach = hypot(planar->size[0], planar->size[1]) / 2 +
                         3 * fmax(planar->plane.resolution[0], planar->plane.resolution[1]);
    const double radius = planar->target.shape == TARGET_GAUSSIAN ? 2 * reach : reach;
    ideal.plane.fov = radius + reach;
    ideal.use = planar->use == USE_REFOCUSING ? USE_INVERSION : planar->use; /* no prewinder */
    ideal.target.centre[0] = ideal.target.centre[1] = 0;
    PieceBuilder own = *builder;
    own.waveform = (Waveform){.channels = 1};
    own.limits.gradient =
        fmin(own.limits.gradient, 0.25 / (fabs(own.units.gamma) * own.dt * reach));
    PlanePoint *k = planar_calibrate(&own, &ideal, true, report)
                        ? planar_trace_k(&own, &ideal.plane, report)
                        : NULL;
    for (size_t v = 0; k && v < count; v++) {
        const PlanePoint at = {spins[v].at[planar->plane.axis[0]] - planar->target.centre[0],
                               spins[v].at[planar->plane.axis[1]] - planar->target.centre[1]};
        flips[v] = 0;
        if (hypot(at[0], at[1]) < radius) {
            small_tip_line(&own, k, at, at, 1, &flips[v]);
        }
    }
    const bool ok = k != NULL;
    free(k);
    waveform_free(&own.waveform);
    return ok;
}
