#include "design/planar.h"

#include "analysis/flip.h"
#include "design/target.h"
#include "model/memory.h"

/* Hz. Where nothing else sets the pace, a pulse keeps to what a body coil gives. */
#define USUAL_B1 1000

typedef struct {
    ExcitationPlane plane;
    Trajectory *trajectory;
    SweptAxes sweeps;
    PlanarTarget target;
    double flip, phase;
} PlanarPulse;

typedef double PlanePoint[2];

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

/* At the centre of each sample. The caller frees it. */
static PlanePoint *trace_k(const PieceBuilder *builder, const ExcitationPlane *plane,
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

/* The largest small-tip flip in rad: at a shape's centre, or on a lattice over a pattern. */
static double peak_flip(const PieceBuilder *builder, const PlanarTarget *target, PlanePoint *k)
{
    enum { LATTICE = 64 };
    const size_t side = target->shape == TARGET_ARRAY ? LATTICE : 1;
    double peak = 0;
    for (size_t row = 0; row < side; row++) {
        const PlanePoint first = {target->size[0] * centred(row, side) / 2,
                                  target->size[1] * centred(0, side) / 2};
        double complex sums[LATTICE] = {0};
        for (size_t i = 0; i < builder->waveform.count; i++) {
            const double complex step = cexp(I * TWO_PI * k[i][1] * target->size[1] / (double)side);
            double complex term = builder->waveform.b1[i] *
                                  cexp(I * TWO_PI * (k[i][0] * first[0] + k[i][1] * first[1]));
            for (size_t column = 0; column < side; column++) {
                sums[column] += term;
                term *= step;
            }
        }
        for (size_t column = 0; column < side; column++) {
            peak = fmax(peak, cabs(sums[column]));
        }
    }
    return TWO_PI * fabs(builder->units.gamma) * builder->dt * peak;
}

/* A sample is held while k moves on, which costs spins at r a factor sinc(Δk·r) of their flip.
 * Keeping Δk·r within MAX_CYCLES_PER_SAMPLE over the target bounds that loss. */
static void limit_gradient(PieceBuilder *builder, const PlanarTarget *target, SweptAxes sweeps)
{
    double reach[2];
    for (int a = 0; a < 2; a++) {
        reach[a] = fabs(target->centre[a]) + target->size[a] / 2;
    }
    const double furthest = sweeps == SWEEPS_BOTH_AXES ? fmax(reach[0], reach[1]) : reach[1];
    builder->limits.gradient =
        fmin(builder->limits.gradient,
             MAX_CYCLES_PER_SAMPLE / (fabs(builder->units.gamma) * builder->dt * furthest));
}

static bool fill_rf(PieceBuilder *builder, const PlanarPulse *planar, Report *report)
{
    PlanePoint *k = trace_k(builder, &planar->plane, report);
    if (!k) {
        return false;
    }
    double complex *b1 = builder->waveform.b1;
    for (size_t i = 0; i < builder->waveform.count; i++) {
        b1[i] *= b1[i] == 0 ? 0 : target_spectrum(&planar->target, k[i]);
    }
    const double scale = planar->flip / peak_flip(builder, &planar->target, k);
    const double *centre = planar->target.centre;
    for (size_t i = 0; i < builder->waveform.count; i++) {
        const double shift = TWO_PI * (k[i][0] * centre[0] + k[i][1] * centre[1]);
        b1[i] *= scale * cexp(I * (planar->phase - shift));
    }
    free(k);
    return true;
}

/* Lays out the trajectory `slowdown` times slower than the builder's limits allow. */
static bool make_trajectory(PieceBuilder *builder, const PlanarPulse *planar, double slowdown,
                            Report *report)
{
    const DesignLimits limits = builder->limits;
    builder->limits.gradient /= slowdown;
    builder->limits.slew /= slowdown * slowdown;
    builder->waveform.count = 0;
    const bool ok = planar->trajectory(builder, &planar->plane, report);
    builder->limits = limits;
    return ok;
}

/* Peak B1 falls about in proportion to the slowdown. */
static bool make_shortest(PieceBuilder *builder, const PlanarPulse *planar, double *slowdown,
                          Report *report)
{
    for (*slowdown = 1;;) {
        if (!make_trajectory(builder, planar, *slowdown, report) ||
            !fill_rf(builder, planar, report)) {
            return false;
        }
        const double excess = peak_b1(&builder->waveform) / builder->limits.b1;
        if (!(excess > ROUNDING)) {
            return true;
        }
        *slowdown *= 1.002 * excess;
    }
}

/* Slows the shortest pulse as far as `length` allows, and fills the rest with silence before it. */
static bool stretch(PieceBuilder *builder, const PlanarPulse *planar, double slowdown,
                    size_t length, Report *report)
{
    double low = slowdown, high = 2 * slowdown * (double)length / (double)builder->waveform.count;
    while (high > 1.0001 * low) {
        const double middle = (low + high) / 2;
        if (!make_trajectory(builder, planar, middle, report)) {
            return false;
        }
        *(builder->waveform.count <= length ? &low : &high) = middle;
    }
    if (!make_trajectory(builder, planar, low, report) || !fill_rf(builder, planar, report)) {
        return false;
    }
    return builder_prepend(builder, length - builder->waveform.count, report);
}

static bool make_pulse(PieceBuilder *builder, const PlanarPulse *planar, Report *report)
{
    double slowdown = 1;
    size_t length = 0;
    limit_gradient(builder, &planar->target, planar->sweeps);
    if (isinf(builder->limits.b1) && !builder_has(builder, "duration")) {
        builder->limits.b1 = USUAL_B1 / fabs(builder->units.gamma);
    }
    if (!make_shortest(builder, planar, &slowdown, report)) {
        return false;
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
    return length == builder->waveform.count || stretch(builder, planar, slowdown, length, report);
}

bool planar_make(PieceBuilder *builder, Trajectory *trajectory, SweptAxes sweeps, Report *report)
{
    PlanarPulse planar = {.trajectory = trajectory, .sweeps = sweeps, .flip = PI / 2};
    const bool ok =
        read_plane(builder, &planar.plane, report) &&
        builder_positive(builder, "flip", DIM_ANGLE, &planar.flip, report) &&
        builder_quantity(builder, "phase", DIM_ANGLE, &planar.phase, report) &&
        target_read(builder, planar.plane.fov, planar.plane.resolution, &planar.target, report) &&
        make_pulse(builder, &planar, report);
    if (ok && planar.target.size[0] > planar.plane.fov * ROUNDING) {
        report_warn(report, "%s: the target is wider than the fov, so its side lobes overlap it",
                    builder->place);
    }
    target_free(&planar.target);
    return ok;
}
