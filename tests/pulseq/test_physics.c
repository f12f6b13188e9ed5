/* What Pulseq files do to spins, on the reference back end. */
#include "pulseq/sequences.h"

#include "engine/engine.h"
#include "model/text.h"

#include <stdlib.h>

enum { MOST_SPINS = 41, MOST_ADC = 32 };

typedef struct {
    double complex mxy[MOST_SPINS], signal[MOST_ADC];
    double mz[MOST_SPINS];
} Outcome;

/* Of spins along z, in m. */
static Outcome simulate(const Waveform *waveform, const double *z, size_t count, double t2)
{
    Spins spins;
    spins_init(&spins);
    assert_ok(spins_sweep(&spins, PARAM_Z, unit_si(DIM_LENGTH), z, count, &report));
    assert_ok(spins_set(&spins, PARAM_T2, t2, &report));
    Waveform steps;
    assert_ok(waveform_copy(&steps, waveform, &report));
    Problem problem = {.waveform = &steps,
                       .spins = &spins,
                       .gamma = units.gamma,
                       .signal = waveform_adc_count(waveform) > 0};
    Engine *engine = engine_create(&report);
    Result result = {0};
    assert_ok(engine && steps_choose(&steps, &problem, 1, &report) &&
              engine_describe(&problem, &result, &report) &&
              result_keep_in_memory(&result, &report) &&
              engine_run(engine, &problem, &(Execution){.backend = BACKEND_REFERENCE},
                         (VoxelRange){0, count}, &result, &report));
    Outcome outcome = {0};
    for (size_t i = 0; i < count; i++) {
        const double *m = result.store.memory + 3 * i;
        outcome.mxy[i] = m[0] + I * m[1];
        outcome.mz[i] = m[2];
    }
    for (size_t i = 0; i < smaller_of(result.signal_time.length, MOST_ADC); i++) {
        outcome.signal[i] = result.signal[i];
    }
    result_free(&result);
    engine_free(engine);
    spins_free(&spins);
    waveform_free(&steps);
    return outcome;
}

static Outcome simulate_one(double z)
{
    return simulate(&played, &z, 1, INFINITY);
}

/* A 1 ms Hann pulse of 90° on the flat top of a z gradient, which the next block rewinds to the
 * pulse's centre. Frequencies are in Hz and the gradient in Hz/m. */
static void read_slice(double gradient, double offset, double ramp, double phase)
{
    Text text = {0};
    text_append(&text,
                HEAD "[BLOCKS]\n1 120 1 0 0 1 0 0\n2 65 0 0 0 2 0 0\n"
                     "[RF]\n1 500 1 2 0 500 100 0 0 %g %.12g e\n"
                     "[TRAP]\n1 %g 100 1000 100 0\n2 %g 100 450 100 0\n"
                     "[SHAPES]\nshape_id 1\nnum_samples 1000\n",
                offset, phase, gradient, -gradient);
    for (int i = 0; i < 1000; i++) {
        text_append(&text, "%.12g\n", pow(sin(PI * (i + 0.5) / 1000), 2));
    }
    text_append(&text, "shape_id 2\nnum_samples 1000\n");
    for (int i = 0; i < 1000; i++) {
        text_append(&text, "%.12g\n", ramp * (i + 0.5) * 1e-6);
    }
    assert_ok(read_text(text.data));
    free(text.data);
}

static void fill_positions(double z[MOST_SPINS], double reach)
{
    for (int i = 0; i < MOST_SPINS; i++) {
        z[i] = reach * (2.0 * i / (MOST_SPINS - 1) - 1);
    }
}

START_TEST(an_offset_and_the_same_phase_ramp_move_the_slice_to_f_over_g)
{
    const double gradient = _i & 1 ? -2e5 : 2e5;
    units.gamma = _i & 2 ? -11.777e6 : GAMMA_PROTON;
    double z[MOST_SPINS];
    fill_positions(z, 0.02);
    read_slice(gradient, 2000, 0, 0);
    const Outcome offset = simulate(&played, z, MOST_SPINS, INFINITY);
    read_slice(gradient, 0, 2000, 0);
    const Outcome ramp = simulate(&played, z, MOST_SPINS, INFINITY);
    units.gamma = GAMMA_PROTON;
    const int at_plus_10_mm = 30, at_minus_10_mm = 10;
    assert_near(offset.mz[gradient > 0 ? at_plus_10_mm : at_minus_10_mm], 0, 2e-5);
    assert_near(offset.mz[gradient > 0 ? at_minus_10_mm : at_plus_10_mm], 1, 1e-2);
    for (int i = 0; i < MOST_SPINS; i++) {
        assert_near(cabs(offset.mxy[i] - ramp.mxy[i]), 0, 2e-5);
    }
}

START_TEST(an_off_centre_slice_has_the_rf_phase_at_the_pulse_centre)
{
    const double at_centre = 0.3 + TWO_PI * 1700 * 500e-6;
    read_slice(2e5, 1700, 0, 0.3);
    assert_near(cabs(simulate_one(1700 / 2e5).mxy[0] - I * cexp(-I * at_centre)), 0, 2e-5);
}

/* A hard 90° pulse, then 32 samples of 10 µs under 1e5 Hz/m from the moment that it ends. */
static void read_fid(double rf_phase, double adc_frequency, double adc_phase)
{
    char text[1024] = "";
    text_append_to(text, sizeof text,
                   HEAD "[BLOCKS]\n1 10 1 0 0 0 0 0\n2 32 0 0 0 1 1 0\n"
                        "[RF]\n1 2500 1 0 2 50 0 0 0 0 %g e\n[TRAP]\n1 1e5 0 320 0 0\n"
                        "[ADC]\n1 32 10000 0 0 0 %g %g 0\n" BLOCK_PULSE_SHAPES(100),
                   rf_phase, adc_frequency, adc_phase);
    assert_ok(read_text(text));
}

START_TEST(equal_rf_and_adc_phases_cancel)
{
    read_fid(2.04, 0, 2.04);
    const Outcome outcome = simulate_one(0);
    assert_near(cabs(outcome.signal[5] - I), 0, 1e-12);
    assert_near(cabs(outcome.mxy[0] - I * cexp(-2.04 * I)), 0, 1e-12);
}

START_TEST(an_adc_offset_shifts_the_spectrum_by_that_frequency)
{
    read_fid(0, 3000, 0);
    const Outcome tuned = simulate_one(3000 / 1e5), centre = simulate_one(0);
    for (int n = 0; n < MOST_ADC; n++) {
        assert_near(cabs(tuned.signal[n] - I), 0, 1e-12);
        assert_near(cabs(centre.signal[n] - I * cexp(I * TWO_PI * 3000 * (n + 0.5) * 1e-5)), 0,
                    1e-12);
    }
}

START_TEST(rf_of_zero_amplitude_leaves_the_spins_alone)
{
#define ZERO_PULSE(row)                                                                            \
    HEAD "[BLOCKS]\n1 10 1 0 0 0 0 0\n2 10 2 0 0 0 0 0\n[RF]\n1 2500 1 0 2 50 0 0 0 0 0 e\n" row   \
         "\n" BLOCK_PULSE_SHAPES(100) "shape_id 3\nnum_samples 2\n0\n0\n"
    static const char *const files[] = {
        ZERO_PULSE("2 0 1 0 0 0 0 0 0 500 1 e"), ZERO_PULSE("2 0 1 3 2 0 0 0 0 500 1 e"),
        ZERO_PULSE("2 0 0 0 0 0 0 0 0 0 0 e"),   ZERO_PULSE("2 0 0 0 2 0 0 0 0 0 0 e"),
        ZERO_PULSE("2 9 3 3 2 0 0 0 0 500 1 e"), ZERO_PULSE("2 9 1 3 3 0 0 0 0 500 1 e")};
    assert_ok(read_text(files[_i]));
    assert_near(cabs(simulate_one(0.01).mxy[0] - I), 0, 1e-12);
}

/* Pulses of 400 µs that the file gives by their corners alone. The gradient is a triangle. */
static const struct {
    double first, last; /* Hz */
    double offset, gradient, reach, t2;
} coarse[] = {
    {1250, 1250, 0, 1.2e6, 0.002, INFINITY}, {1250, 1250, 0, 1.2e6, 0.2, INFINITY},
    {1250, 1250, 0, 2e4, 0.2, INFINITY},     {1250, 1250, 20000, 4e5, 0.1, INFINITY},
    {1250, 1250, 700, 0, 0.1, INFINITY},     {2500, 2500, 0, 0, 0.1, 5e-3},
    {-500, 2000, -3000, 1e5, 0.1, 0.02},     {0, 2500, 0, 0, 0.1, 5e-3},
};

START_TEST(a_pulse_is_cut_finely_enough_to_follow_its_continuous_fields)
{
    enum { STEPS = 20000 };
    const double first = coarse[_i].first, last = coarse[_i].last, offset = coarse[_i].offset;
    char text[1024] = "";
    text_append_to(text, sizeof text,
                   HEAD "[BLOCKS]\n1 40 1 0 0 1 0 0\n[RF]\n1 %g 3 0 2 0 0 0 0 %g 0 e\n"
                        "[TRAP]\n1 %g 200 0 200 0\n" BLOCK_PULSE_SHAPES(
                            400) "shape_id 3\nnum_samples 2\n%g\n1\n",
                   last, offset, coarse[_i].gradient, first / last);
    assert_ok(read_text(text));
    Waveform fine = {.channels = 1};
    bool ok = true;
    for (int i = 0; ok && i < STEPS; i++) {
        const double part = (i + 0.5) / STEPS;
        const double gz = coarse[_i].gradient * (1 - fabs(2 * part - 1)) / units.gamma;
        const double complex b1 = (first + (last - first) * part) / units.gamma *
                                  cexp(-I * TWO_PI * offset * part * 400e-6);
        ok = waveform_append(&fine, &(Sample){.dt = 400e-6 / STEPS, .gradient = {0, 0, gz}}, &b1,
                             &report);
    }
    assert_ok(ok);
    double z[MOST_SPINS];
    fill_positions(z, coarse[_i].reach);
    const Outcome expected = simulate(&fine, z, MOST_SPINS, coarse[_i].t2);
    const Outcome actual = simulate(&played, z, MOST_SPINS, coarse[_i].t2);
    waveform_free(&fine);
    for (int i = 0; i < MOST_SPINS; i++) {
        assert_near(cabs(actual.mxy[i] - expected.mxy[i]), 0, 2e-5);
        assert_near(actual.mz[i], expected.mz[i], 2e-5);
    }
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, an_offset_and_the_same_phase_ramp_move_the_slice_to_f_over_g, 0, 4);
    tcase_add_test(tests, an_off_centre_slice_has_the_rf_phase_at_the_pulse_centre);
    tcase_add_test(tests, equal_rf_and_adc_phases_cancel);
    tcase_add_test(tests, an_adc_offset_shifts_the_spectrum_by_that_frequency);
    tcase_add_loop_test(tests, rf_of_zero_amplitude_leaves_the_spins_alone, 0, 6);
    tcase_add_loop_test(tests, a_pulse_is_cut_finely_enough_to_follow_its_continuous_fields, 0,
                        COUNT_OF(coarse));
}
