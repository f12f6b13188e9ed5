/* Sequences whose repeated pulses are played by their maps, against the reference. */
#include "engine/repeated_pulses.h"
#include "rig.h"

enum { SPINS = 83, PULSE_SAMPLES = 100 };

/* It touches 0 in the middle. */
static void play_shape(size_t kind, double phase)
{
    for (int i = 0; i < PULSE_SAMPLES; i++) {
        const double u = 2.0 * i / PULSE_SAMPLES - 1, size = 400 * (double)(1 + kind);
        const double complex rf = size * u * u * cexp(I * (phase + (double)(kind % 2) * u));
        play(1, 2e-6, rf, 0, kind == 2 ? 1e4 * u : 0, 3e4);
        last_sample()->b1_freq = kind == 1 ? 700 : 0;
        waveform.b1[waveform.count * waveform.channels - 1] *= cexp(I * (double)kind * u);
    }
}

static void play_train(Random *random, size_t kinds)
{
    for (size_t n = 0; n < 25 * kinds + 10; n++) {
        play_shape(n % kinds, random_between(random, -PI, PI));
        last_sample()->adc = n % 7 == 3;
        last_sample()->spoil = n % 11 == 5;
        play(1, 1e-3, 0, random_between(random, -1e4, 1e4), 0, -2e3);
        for (size_t k = 0; k < n % 3; k++) {
            play(1, 1e-4, 0, 2e4, 0, 0);
            last_sample()->adc = true;
            last_sample()->adc_phase = (double)n;
        }
        if (n == 9) {
            play_random_pulse(random, 30, 1, 1e4); /* one that does not recur */
            pause_for(1e-3);
        }
    }
    play_shape(0, 1);
}

static void scatter(Param param, double low, double high, Random *random)
{
    double values[SPINS];
    for (size_t i = 0; i < SPINS; i++) {
        values[i] = param == PARAM_MASK ? (double)(i % 4) : random_between(random, low, high);
    }
    assert_ok(spins_map(&spins, param, values, 1, &report));
}

START_TEST(maps_give_the_values_and_the_signal)
{
    Random random = {(uint64_t)_i};
    waveform.channels = _i == 1 ? 2 : 1;
    play_train(&random, 1 + (size_t)_i % 3);
    assert_ok(grid_add_axis(&spins.grid, "spin", unit_si(DIM_NONE), NULL, SPINS, &report));
    for (int axis = 0; axis < 3; axis++) {
        scatter(PARAM_X + axis, -0.05, 0.05, &random);
    }
    scatter(PARAM_DF, -100, 200, &random);
    scatter(_i == 1 ? PARAM_SENSITIVITY + 3 : PARAM_B1_SCALE, 0.5, 1.2, &random);
    scatter(PARAM_M0, 0.2, 0.9, &random);
    if (_i != 2) {
        scatter(PARAM_T1, 0.02, 0.05, &random);
        scatter(PARAM_T2, 0.005, 0.02, &random);
    }
    if (_i == 3) {
        scatter(PARAM_MASK, 0, 1, &random);
        problem.spreads[problem.spread_count++] = (Spread){PARAM_Z, SPREAD_UNIFORM, 0.01, 2};
    }
    problem.signal = true;
    problem.record = _i % 2 ? RECORD_ADC : RECORD_END;
    problem.repetition = (Repetition){_i == 4 ? 2 : 1, _i == 5, .phase_step = 1};
    device_at(0)->tuned_costs = (DeviceCosts){.step = 1e-6};
    const Result *exact = run_reference();
    const Result *mapped = run((Execution){.device = "0"});
    ck_assert_str_eq(detail(mapped, "method"), "propagators");
    assert_near(largest_difference(exact, mapped), 0, 3e-5);
}
END_TEST

static size_t maps_found(void)
{
    RepeatedPulses found = {0};
    const Bounds bounds = bounds_of(&problem);
    assert_ok(repeated_pulses_find(&found, &problem, &bounds, &report));
    repeated_pulses_free(&found);
    return found.count;
}

/* Each pulse differs from the others by about 1e-5 rad in one thing; or the spins move. */
START_TEST(pulses_that_any_spin_could_tell_apart_get_no_map)
{
    sweep(PARAM_Z, -0.05, 0.05, 3);
    sweep(PARAM_DF, -300, 300, 2);
    for (size_t n = 0; n < 40; n++) {
        play_shape(0, (double)n);
        pause_for(1e-3);
    }
    ck_assert_uint_eq(maps_found(), 1);
    for (size_t n = 0; n < 40; n++) {
        const size_t i = n * (PULSE_SAMPLES + 1) + 7;
        const double more = 1e-5 / (TWO_PI * 2e-6) * (double)n; /* Hz */
        waveform.b1[i] += _i == 0 ? more / GAMMA_PROTON : 0;
        waveform.samples[i].gradient[2] += _i == 1 ? more / 0.05 / GAMMA_PROTON : 0;
        waveform.samples[i].df += _i == 2 ? more : 0;
        waveform.samples[i].transverse = _i == 3 ? 1e-5 / (TWO_PI * 2e-6) / GAMMA_PROTON : 0;
        waveform.samples[i].dt += _i == 4 ? 1e-9 * (double)n : 0;
    }
    set(PARAM_VZ, _i == 5 ? 1e-3 : 0);
    ck_assert_uint_eq(maps_found(), 0);
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_loop_test(tests, maps_give_the_values_and_the_signal, 0, 6);
    tcase_add_loop_test(tests, pulses_that_any_spin_could_tell_apart_get_no_map, 0, 6);
}
