/* An inward Archimedean spiral, k = λ·θ·exp(iθ). It ends at k = 0, so it needs no rephaser. */
#include "design/lobe.h"
#include "design/planar.h"

/* Of the limits; the rest covers the error of stepping in time. */
#define LIMIT_FRACTION 0.99

typedef struct {
    double speed, acceleration; /* the limits on |dk/dt| and |d²k/dt²|, over λ */
    double angle, rate;         /* θ and dθ/dt */
} SpiralMotion;

/* Moves outwards as fast as the limits allow. The slew limit,
 * |θ''·(1 + iθ) + θ'²·(2i - θ)| = acceleration, is a quadratic in θ''. */
static void advance(SpiralMotion *motion, double time)
{
    enum { STEPS = 32 };
    const double step = time / STEPS;
    for (int i = 0; i < STEPS; i++) {
        const double angle = motion->angle, spin = motion->rate * motion->rate;
        const double stretch = 1 + angle * angle, turning = spin * (1 + stretch);
        const double spare =
            stretch * motion->acceleration * motion->acceleration - turning * turning;
        const double gain = (sqrt(fmax(spare, 0)) - angle * spin) / stretch;
        const double fastest = fmin(motion->speed / sqrt(stretch),
                                    sqrt(motion->acceleration * sqrt(stretch) / (1 + stretch)));
        const double rate = fmin(motion->rate + gain * step, fastest);
        motion->angle += (motion->rate + rate) / 2 * step;
        motion->rate = rate;
    }
}

static void reverse(Waveform *waveform)
{
    for (size_t i = 0, j = waveform->count - 1; i < j; i++, j--) {
        const Sample sample = waveform->samples[i];
        const double complex b1 = waveform->b1[i];
        waveform->samples[i] = waveform->samples[j];
        waveform->b1[i] = waveform->b1[j];
        waveform->samples[j] = sample;
        waveform->b1[j] = b1;
    }
}

static bool append(PieceBuilder *builder, const ExcitationPlane *plane, double complex gradient,
                   double complex weight, Report *report)
{
    Sample sample = {.dt = builder->dt};
    sample.gradient[plane->axis[0]] = creal(gradient);
    sample.gradient[plane->axis[1]] = cimag(gradient);
    return waveform_append(&builder->waveform, &sample, &weight, report);
}

static bool check_plane(const PieceBuilder *builder, const ExcitationPlane *plane,
                        const SpiralMotion *motion, double last_angle, Report *report)
{
    if (plane->resolution[0] != plane->resolution[1]) {
        return fail_input(report, "%s: a spiral has one resolution; give one, or use echo-planar",
                          builder->place);
    }
    /* Each limit alone sets a least duration. */
    const double least = fmax(last_angle * last_angle / (2 * motion->speed),
                              2 * pow(last_angle, 1.5) / (3 * sqrt(motion->acceleration)));
    if (builder_samples_in(builder, least) > MAX_SAMPLES / 2) {
        return fail_input(report,
                          "%s: the spiral needs too many samples; give a coarser resolution, a "
                          "smaller target or higher limits",
                          builder->place);
    }
    return true;
}

/* Built outwards from rest, then reversed. A sample stands for the ring between its two radii. */
static bool spiral(PieceBuilder *builder, const ExcitationPlane *plane, Report *report)
{
    const double pitch = 1 / (TWO_PI * plane->fov * fabs(builder->units.gamma)); /* λ/γ, T·s/m */
    const double last_angle = PI * plane->fov / plane->resolution[0];
    SpiralMotion motion = {.speed = LIMIT_FRACTION * builder->limits.gradient / pitch,
                           .acceleration = LIMIT_FRACTION * builder->limits.slew / pitch};
    bool ok = check_plane(builder, plane, &motion, last_angle, report);
    double complex gradient = 0;
    while (ok && motion.angle < last_angle) {
        const double from = motion.angle;
        advance(&motion, builder->dt);
        const double to = motion.angle;
        if (to - from > PI / 4) {
            return fail_input(report,
                              "%s: samples of %sus cannot follow the spiral; give a "
                              "shorter dt or a lower max-slew",
                              builder->place, shown(builder->dt * 1e6).text);
        }
        gradient = pitch * (to * cexp(I * to) - from * cexp(I * from)) / builder->dt;
        const double taper = window_at(plane->window, (from + to) / 2 / last_angle);
        ok = append(builder, plane, gradient, (to * to - from * from) * taper, report);
    }
    const Lobe ramp = {lobe_with_flat(builder, cabs(gradient), 0).ramp, 0, 1};
    for (size_t i = 0; ok && i < ramp.ramp; i++) {
        ok = append(builder, plane, gradient * lobe_at(ramp, ramp.ramp + i), 0, report);
    }
    if (ok) {
        reverse(&builder->waveform);
    }
    return ok;
}

static bool make_spiral(PieceBuilder *builder, Report *report)
{
    return planar_make(builder, spiral, SWEEPS_BOTH_AXES, report);
}

static const Option options[] = {
    OPTION("plane", "AXES", "two axes, as in xy (default) or yz"),
    OPTION("fov", "LENGTH", "radius of the first ring of side lobes (default 200mm)"),
    OPTION("resolution", "LENGTH", "finest detail (default fov/20, or finer for a small shape)"),
    TARGET_OPTIONS,
    SEQUENCE_OPTIONS,
};

const Design design_spiral = {.info = {"spiral", "2D pulse on a spiral in k-space",
                                       "Pauly, Nishimura and Macovski, J Magn Reson 81:43 (1989)",
                                       options},
                              .make = make_spiral};
