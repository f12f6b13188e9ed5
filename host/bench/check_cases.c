#include "bench/check_cases.h"

#include "model/memory.h"
#include "model/random.h"

enum {
    FEW = 37,          /* voxels: fits no lane width */
    CHECKED = 257,     /* voxels of a larger grid */
    LONG_RUN = 150000, /* samples */
};

/* `rf` is γ·B1 in Hz. */
static bool append_constant(KnownAnswer *known, size_t count, Sample sample, double complex rf,
                            Report *report)
{
    const double complex b1 = rf / GAMMA_PROTON;
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok = waveform_append(&known->waveform, &sample, &b1, report);
    }
    return ok;
}

static bool set_relaxation(KnownAnswer *known, double t1, double t2, Report *report)
{
    return spins_set(&known->spins, PARAM_T1, t1, report) &&
           spins_set(&known->spins, PARAM_T2, t2, report);
}

static bool set_initial(KnownAnswer *known, double mx, double mz, Report *report)
{
    known->spins.has_initial = true;
    return spins_set(&known->spins, PARAM_MX, mx, report) &&
           spins_set(&known->spins, PARAM_MY, 0, report) &&
           spins_set(&known->spins, PARAM_MZ, mz, report);
}

/* Rabi's nutation of +z under constant RF, off resonance. */
static void nutation(const KnownAnswer *known, const Spin *spin, double *m)
{
    const double complex rf =
        spin->value[PARAM_B1_SCALE] * known->waveform.b1[0] * known->problem.gamma;
    const double df = spin->value[PARAM_DF];
    const double rate = hypot(cabs(rf), df);
    const double angle = TWO_PI * rate * waveform_duration(&known->waveform);
    const double complex across = rate > 0 ? rf / rate : 0;
    const double along = rate > 0 ? df / rate : 1;
    const double complex mxy = across * CMPLX(along * (1 - cos(angle)), sin(angle));
    m[0] = creal(mxy);
    m[1] = cimag(mxy);
    m[2] = cos(angle) + along * along * (1 - cos(angle));
}

/* Precession and relaxation where no RF reaches the spin, under a constant gradient along x. */
static void free_precession(const KnownAnswer *known, const Spin *spin, double *m)
{
    const double *p = spin->value;
    const double t = waveform_duration(&known->waveform);
    const double frequency =
        p[PARAM_DF] + known->problem.gamma * known->waveform.samples[0].gradient[0] * p[PARAM_X];
    const double complex mxy =
        CMPLX(p[PARAM_MX], p[PARAM_MY]) * cexp(CMPLX(-t / p[PARAM_T2], -TWO_PI * frequency * t));
    m[0] = creal(mxy);
    m[1] = cimag(mxy);
    m[2] = p[PARAM_M0] + (p[PARAM_MZ] - p[PARAM_M0]) * exp(-t / p[PARAM_T1]);
}

/* The grid holds B = 0, where the axis of rotation is undefined. */
static bool hard_pulse(KnownAnswer *known, Report *report)
{
    return append_constant(known, 100, (Sample){.dt = 1e-5}, CMPLX(150, 200), report) &&
           known_sweep(known, PARAM_DF, -1800, 1800, FEW, report) &&
           known_sweep(known, PARAM_B1_SCALE, 0, 2, 3, report);
}

static bool large_steps(KnownAnswer *known, Report *report)
{
    return append_constant(known, 9, (Sample){.dt = 1e-3}, 430, report) &&
           known_sweep(known, PARAM_DF, -1100, 1100, FEW, report);
}

static bool many_turns(KnownAnswer *known, Report *report)
{
    return append_constant(known, 4, (Sample){.dt = 0.01, .gradient = {0.03}}, 0, report) &&
           known_sweep(known, PARAM_X, -0.1, 0.1, FEW, report) &&
           known_sweep(known, PARAM_T2, 0.01, 0.5, 3, report) &&
           spins_set(&known->spins, PARAM_T1, 0.5, report) && set_initial(known, 0.8, -0.6, report);
}

/* Faint RF keeps the plan from collapsing the samples into one. */
static bool slow_recovery(KnownAnswer *known, Report *report)
{
    return append_constant(known, LONG_RUN, (Sample){.dt = 1e-6}, 1e-9, report) &&
           known_sweep(known, PARAM_DF, -10, 10, 3, report) &&
           set_relaxation(known, 4, 2, report) && set_initial(known, 0.4, 0.9, report);
}

static bool long_nutation(KnownAnswer *known, Report *report)
{
    return append_constant(known, LONG_RUN, (Sample){.dt = 1e-6}, 700, report) &&
           known_sweep(known, PARAM_DF, -2000, 2000, 3, report);
}

/* Random RF on each channel and random gradients, with RF-free stretches that are read out. */
static bool rough(KnownAnswer *known, Report *report)
{
    Random random = {7};
    bool ok = true;
    for (size_t i = 0; ok && i < 400; i++) {
        const bool is_read = i % 100 >= 70;
        Sample sample = {.dt = 1e-5, .adc = is_read};
        double complex b1[MAX_CHANNELS];
        for (int axis = 0; axis < 3; axis++) {
            sample.gradient[axis] = random_between(&random, -0.01, 0.01);
        }
        for (size_t c = 0; c < known->waveform.channels; c++) {
            const double size = random_between(&random, 0, 3e-5);
            b1[c] = size * cexp(I * random_between(&random, -2, 2));
        }
        ok = waveform_append(&known->waveform, &sample, is_read ? NULL : b1, report);
    }
    return ok && known_sweep(known, PARAM_X, -0.05, 0.05, FEW, report) &&
           known_sweep(known, PARAM_VZ, -1, 1, 3, report);
}

static bool rough_relaxing(KnownAnswer *known, Report *report)
{
    return rough(known, report) && set_relaxation(known, 0.05, 0.01, report);
}

static bool rough_signal(KnownAnswer *known, Report *report)
{
    known->problem.signal = true;
    return rough_relaxing(known, report);
}

static bool rough_propagator(KnownAnswer *known, Report *report)
{
    known->problem.quantity = QUANTITY_PROPAGATOR;
    return rough(known, report);
}

static bool two_channels(KnownAnswer *known, Report *report)
{
    static const double sensitivities[] = {-0.5, 0.2, 1};
    known->waveform.channels = 2;
    return rough_relaxing(known, report) &&
           spins_map(&known->spins, PARAM_SENSITIVITY + 3, sensitivities, 1U << 1, report);
}

static bool spiral(KnownAnswer *known, Report *report)
{
    return known_spiral(known, 401 * 401, report);
}

/* Rough pulses under a z gradient, with blips along x between them, and a B0 map of noise. */
static bool spokes(KnownAnswer *known, Report *report)
{
    enum { ROWS = 600, COLUMNS = 100, SAMPLES = 150 };
    Random random = {2};
    bool ok = true;
    for (int i = 1; ok && i <= 4 * SAMPLES; i++) {
        const bool is_blip = i % SAMPLES == 0;
        const Sample sample = {4e-6, .gradient = {is_blip ? 3 : 0, 0, is_blip ? 0 : 1e-4}};
        const double complex rf = 200 * cexp(I * random_between(&random, -2, 2));
        ok = append_constant(known, 1, sample, is_blip ? 0 : rf, report);
    }
    double *map = ok ? allocate((size_t)ROWS * COLUMNS, sizeof *map, report) : NULL;
    for (size_t i = 0; map && i < (size_t)ROWS * COLUMNS; i++) {
        map[i] = random_between(&random, -100, 100);
    }
    ok = map && known_sweep(known, PARAM_X, -0.1, 0.1, ROWS, report) &&
         known_sweep(known, PARAM_Z, -0.1, 0.1, COLUMNS, report) &&
         spins_map(&known->spins, PARAM_DF, map, 3, report) &&
         set_relaxation(known, 1, 0.1, report);
    free(map);
    return ok;
}

const CheckCase *check_case_at(size_t index)
{
    static const CheckCase cases[] = {
        {"nutation", "hard pulse, and B = 0", hard_pulse, nutation, CHECK_DIRECT},
        {"large_steps", "steps of several radians", large_steps, nutation, CHECK_DIRECT},
        {"many_turns", "5000 turns, T1 and T2", many_turns, free_precession, CHECK_DIRECT},
        {"slow_recovery", "150,000 × 1 µs, T1 4 s", slow_recovery, free_precession, CHECK_DIRECT},
        {"long_nutation", "150,000 × 1 µs of RF", long_nutation, nutation, CHECK_DIRECT},
        {"float32", "rough pulse, float32", rough_relaxing, NULL, CHECK_DIRECT},
        {"pairs", "rough pulse, float32 pairs", rough_relaxing, NULL, CHECK_PAIRS},
        {"float64", "rough pulse, float64", rough_relaxing, NULL, CHECK_DOUBLE},
        {"signal", "signal", rough_signal, NULL, CHECK_DIRECT},
        {"propagator", "propagator", rough_propagator, NULL, CHECK_DIRECT},
        {"channels", "two transmit channels", two_channels, NULL, CHECK_DIRECT},
        {"interpolation", "spiral, interpolated", spiral, NULL, CHECK_AUTO},
        {"factoring", "spokes with a B0 map, factored", spokes, NULL, CHECK_AUTO},
    };
    return index < COUNT_OF(cases) ? &cases[index] : NULL;
}

bool check_case_prepare(const CheckCase *check, KnownAnswer *known, Report *report)
{
    if (!check->set_up(known, report) || !known_solve(known, CHECKED, report)) {
        return false;
    }
    for (size_t i = 0; check->closed_form && i < known->voxel_count; i++) {
        Spin spin;
        spins_get(&known->chosen, i, known->waveform.channels, &spin);
        check->closed_form(known, &spin, known->answers + 3 * i);
    }
    return true;
}
