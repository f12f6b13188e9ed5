/* What the effects do to spins. Each test runs on the reference (0) and on OpenCL (1). */
#include "analysis/analysis.h"
#include "effects/played.h"
#include "engine/engine.h"

static const double W = TWO_PI * GAMMA_PROTON, G = 0.01, TAU = 1e-3;

static Spins spins;
static Result result;

static void set_up(void)
{
    spins_init(&spins);
}

static void tear_down(void)
{
    spins_free(&spins);
    result_free(&result);
}

static void sweep(Param param, double reach, size_t count)
{
    double values[256];
    for (size_t i = 0; i < count; i++) {
        values[i] = reach * (2 * (double)i / (double)(count - 1) - 1);
    }
    assert_ok(spins_sweep(&spins, param, unit_si(DIM_NONE), values, count, &report));
}

static void simulate(int on_opencl)
{
    const Problem problem = {.waveform = &waveform, .spins = &spins, .gamma = GAMMA_PROTON};
    const Execution execution = {.backend = on_opencl ? BACKEND_OPENCL : BACKEND_REFERENCE};
    Engine *engine = engine_create(&report);
    result_free(&result);
    assert_ok(engine_describe(&problem, &result, &report));
    assert_ok(result_keep_in_memory(&result, &report));
    assert_ok(engine_run(engine, &problem, &execution, (VoxelRange){0, grid_voxels(&spins.grid)},
                         &result, &report));
    engine_free(engine);
}

static double parameter(Param param, size_t voxel)
{
    Spin spin;
    spins_get(&spins, voxel, 1, &spin);
    return spin.value[param];
}

static double complex mxy(size_t voxel)
{
    return result.store.memory[3 * voxel] + I * result.store.memory[3 * voxel + 1];
}

START_TEST(a_step_loses_the_phase_of_its_eddy_currents)
{
    const double end = 3e-3, left = exp(-end / TAU);
    add_samples(1, (Sample){.dt = end, .gradient = {G}}, 0);
    set("eddy", "x:2%:1ms");
    set("eddy", "x>y:-1%:1ms");
    set("eddy", "x>b0:0.2uT/mT/m:1ms");
    assert_ok(play());
    sweep(PARAM_X, 0.1, 7);
    sweep(PARAM_Y, 0.1, 5);
    sweep(PARAM_VY, 1, 3);
    sweep(PARAM_AY, 10, 3);
    assert_ok(spins_set(&spins, PARAM_MX, 1, &report));
    simulate(_i);
    /* ∫tⁿ·exp(-t/tau) dt */
    const double m0 = TAU * (1 - left), m1 = TAU * (m0 - end * left);
    const double m2 = TAU * (2 * m1 - end * end * left);
    for (size_t v = 0; v < grid_voxels(&spins.grid); v++) {
        const double on_y = parameter(PARAM_Y, v) * m0 + parameter(PARAM_VY, v) * m1 +
                            parameter(PARAM_AY, v) * m2 / 2;
        const double phase =
            -W * G * (parameter(PARAM_X, v) * (end - 0.02 * m0) + 0.01 * on_y - 0.2e-3 * m0);
        assert_near(cabs(mxy(v) - cexp(I * phase)), 0, 1e-5);
    }
}
END_TEST

START_TEST(a_transverse_eddy_field_tips_spins_whatever_their_b1_scale)
{
    add_samples(1, (Sample){.dt = 2e-3, .gradient = {0, 0, G}}, 0);
    set("eddy", "z>bx:0.3uT/mT/m:1ms");
    set("eddy", "z>by:-0.4uT/mT/m:1ms");
    assert_ok(play());
    sweep(PARAM_B1_SCALE, 2, 5);
    simulate(_i);
    const double angle = W * 5e-6 * TAU * (1 - exp(-2));
    for (size_t v = 0; v < 5; v++) {
        assert_near(cabs(mxy(v) - I * (-0.6 + 0.8 * I) * sin(angle)), 0, 1e-5);
        assert_near(result.store.memory[3 * v + 2], cos(angle), 1e-5);
    }
}
END_TEST

/* In the small-tip limit, Mxy = i∫ω1(t)·exp(-iω(T - t)) dt. */
START_TEST(off_centre_a_weak_transverse_eddy_field_gives_its_fourier_transform)
{
    const double end = 2e-3, size = -W * 2e-5 * G;
    add_samples(1, (Sample){.dt = end, .gradient = {0, 0, G}}, 0);
    set("eddy", "z>bx:0.02uT/mT/m:1ms");
    assert_ok(play());
    sweep(PARAM_Z, 0.005, 41);
    simulate(_i);
    for (size_t v = 0; v < 41; v++) {
        const double omega = W * G * parameter(PARAM_Z, v);
        const double complex expected =
            I * size * (exp(-end / TAU) - cexp(-I * omega * end)) / (I * omega - 1 / TAU);
        assert_near(cabs(mxy(v) - expected), 0, 3e-5);
    }
}
END_TEST

/* The expected waveform has the closed-form fields at the centres of 50 ns samples. The eddy
 * gradient lies on y, so that spins at x = 0 stay near resonance and feel it fully. */
START_TEST(one_long_rf_sample_is_cut_finely_enough_for_the_accuracy_promise)
{
    enum { FINE = 20000, VOXELS = 3 * 11 };
    sweep(PARAM_X, 0.002, 3);
    sweep(PARAM_Y, 0.25, 11);
    for (int i = 0; i < FINE; i++) {
        const double e = G * exp(-(i + 0.5) * 5e-8 / 3e-4);
        add_samples(1,
                    (Sample){.dt = 5e-8, .gradient = {G, -0.02 * e}, .transverse = -1e-4 * e * I},
                    12e-6);
    }
    simulate(0);
    double expected[3 * VOXELS];
    assert_ok(result_read(&result, 0, COUNT_OF(expected), expected, &report));
    waveform_free(&waveform);
    add_samples(1, (Sample){.dt = 1e-3, .gradient = {G}}, 12e-6);
    set("eddy", "x>y:2%:0.3ms");
    set("eddy", "x>by:0.1uT/mT/m:0.3ms");
    assert_ok(play());
    ck_assert_uint_lt(waveform.count, 2000);
    simulate(_i);
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        assert_near(result.store.memory[i], expected[i], 5e-5);
    }
}
END_TEST

enum { LINES = 16, LINE_SAMPLES = 40 };
static const double FOV = 0.1, DT = 1e-5;

/* A 0.5° pulse with Hann weights along both axes, which plays its lines to and fro along x. */
static void add_echo_planar_pulse(void)
{
    for (int line = 0; line < LINES; line++) {
        const Sample readout = {.dt = DT, .gradient = {line % 2 ? -G : G}};
        add_samples(2, readout, 0);
        for (int i = 0; i < LINE_SAMPLES; i++) {
            const double weight =
                sin(PI * (i + 0.5) / LINE_SAMPLES) * sin(PI * (line + 0.5) / LINES);
            add_samples(1, readout, weight * weight);
        }
        add_samples(2, readout, 0);
        add_samples(1, (Sample){.dt = DT, .gradient = {0, 1 / (GAMMA_PROTON * FOV * DT)}}, 0);
    }
    set("flip", "0.5deg");
    assert_ok(effects_scale(&waveform, "pulse", (Unscaled){0}, &settings, units, &report));
}

/* A delay gives odd and even lines the phases ±φ = ±2πγ·G·delay·x. That leaves cos φ of the profile
 * in place, and puts sin φ of it half a field of view away. */
START_TEST(a_delay_gives_an_echo_planar_pulse_a_ghost_at_half_its_field_of_view)
{
    enum { ROWS = 81, COLUMNS = 161, MIDDLE = 80, HALF_FOV = 50 };
    add_echo_planar_pulse();
    sweep(PARAM_X, 0.02, ROWS);
    sweep(PARAM_Y, 0.8 * FOV, COLUMNS);
    simulate(_i);
    double ideal[ROWS];
    for (size_t row = 0; row < ROWS; row++) {
        ideal[row] = cabs(mxy(row * COLUMNS + MIDDLE));
        assert_near(cabs(mxy(row * COLUMNS + MIDDLE + HALF_FOV)), 0, 1e-6);
    }
    assert_near(ideal[ROWS / 2], sin(PI / 360), 1e-6);
    set("delay-gx", "13us");
    assert_ok(play());
    simulate(_i);
    for (size_t row = 0; row < ROWS; row++) {
        const size_t middle = row * COLUMNS + MIDDLE;
        const double phi = W * G * 13e-6 * parameter(PARAM_X, middle);
        assert_near(cabs(mxy(middle)), ideal[row] * fabs(cos(phi)), 1e-6);
        assert_near(cabs(mxy(middle + HALF_FOV)), ideal[row] * fabs(sin(phi)), 1e-6);
        assert_near(cabs(mxy(middle - HALF_FOV)), ideal[row] * fabs(sin(phi)), 1e-6);
    }
    Facts facts = {0};
    assert_ok(measure_result(&result, NULL, &facts, &result.cases, &report));
    const Fact *ghost = facts_find(&facts, "side_lobe.y");
    /* In the small-tip Fourier sum, the main lobe's tail moves the ghost's top by 0.106 mm. */
    assert_near(ghost ? fabs(fabs(ghost->value) - FOV / 2) : NAN, 1.06e-4, 1e-5);
    facts_free(&facts);
}
END_TEST

void add_tests(TCase *tests)
{
    add_fixture(tests);
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, a_step_loses_the_phase_of_its_eddy_currents, 0, 2);
    tcase_add_loop_test(tests, a_transverse_eddy_field_tips_spins_whatever_their_b1_scale, 0, 2);
    tcase_add_loop_test(tests, off_centre_a_weak_transverse_eddy_field_gives_its_fourier_transform,
                        0, 2);
    tcase_add_loop_test(tests, one_long_rf_sample_is_cut_finely_enough_for_the_accuracy_promise, 0,
                        2);
    tcase_add_loop_test(tests, a_delay_gives_an_echo_planar_pulse_a_ghost_at_half_its_field_of_view,
                        0, 2);
}
