/* The variables, their penalties and the move into the limits, without any simulation. */
#include "model/random.h"
#include "optimize/pulse_variables.h"
#include "support/support.h"

#include <stdlib.h>

enum { SAMPLES = 40, CHANNELS = 2, SPINS = 3 };

static double complex q[2 * CHANNELS * CHANNELS];
static Waveform waveform;
static Spins spins;
static ProfileError error;
static PulseLimits limits;
static PulseVariables variables;

/* Uneven samples, whose values are far beyond each limit. */
static void start(uint64_t seed)
{
    Random random = {seed};
    waveform = (Waveform){.channels = CHANNELS};
    for (size_t i = 0; i < SAMPLES; i++) {
        Sample sample = {.dt = random_between(&random, 4e-6, 40e-6)};
        for (int k = 0; k < 3; k++) {
            sample.gradient[k] = 10e-3 * (k + random_normal(&random));
        }
        double complex b1[CHANNELS];
        for (size_t c = 0; c < CHANNELS; c++) {
            b1[c] = 10e-6 * random_normal(&random) * cexp(I * random_between(&random, 0, TWO_PI));
        }
        assert_ok(waveform_append(&waveform, &sample, b1, &report));
    }
    const double complex matrices[] = {2, 0.5 + 0.7 * I, 0.5 - 0.7 * I, 1, 1, -0.9 * I, 0.9 * I, 3};
    for (size_t i = 0; i < COUNT_OF(q); i++) {
        q[i] = 1e12 * matrices[i];
    }
    limits = (PulseLimits){.sar = {.local = {2, CHANNELS, q}, .global = {1, CHANNELS, q}}};
    const double most[LIMIT_COUNT] = {8e-6, 7e-6, 90, 80, 8e-3, 100};
    for (Limit limit = 0; limit < LIMIT_COUNT; limit++) {
        limits.max[limit] = most[limit] * random_between(&random, 0.5, 1.5);
    }
    spins_init(&spins);
    const double places[SPINS] = {-0.05, 0, 0.1}, wanted[SPINS * SPINS] = {0};
    assert_ok(spins_sweep(&spins, PARAM_X, unit_si(DIM_LENGTH), places, SPINS, &report));
    assert_ok(spins_sweep(&spins, PARAM_Z, unit_si(DIM_LENGTH), places, SPINS, &report));
    const Problem problem = {.waveform = &waveform, .spins = &spins, .gamma = GAMMA_PROTON};
    assert_ok(profile_error_create(&error, &(Target){.real = wanted}, &problem, &report));
    assert_ok(pulse_variables_create(&variables, &problem, &error, &limits, true, &report));
    pulse_variables_set_origin(&variables, &waveform);
}

static void finish(void)
{
    pulse_variables_free(&variables);
    profile_error_free(&error);
    spins_free(&spins);
    waveform_free(&waveform);
}

/* Of a loss that is linear in the samples, and of the penalties. */
static double merit_at(const double *x, const Derivatives *linear, double *slope)
{
    pulse_variables_apply(&variables, x, 1, &waveform);
    double merit = pulse_variables_slope(&variables, &waveform, linear, slope);
    for (size_t i = 0; i < SAMPLES; i++) {
        for (size_t c = 0; c < CHANNELS; c++) {
            merit += creal(conj(linear->b1[i * CHANNELS + c]) * waveform.b1[i * CHANNELS + c]);
        }
        for (size_t k = 0; k < 3; k++) {
            merit += linear->gradient[3 * i + k] * waveform.samples[i].gradient[k];
        }
    }
    return merit;
}

START_TEST(the_slope_is_that_of_finite_differences)
{
    enum { COUNT = 2 * SAMPLES * CHANNELS + 2 * (SAMPLES - 2) };
    start((uint64_t)_i);
    ck_assert_uint_eq(variables.count, COUNT); /* all spins have the same y */
    Random random = {99};
    double complex by_b1[SAMPLES * CHANNELS];
    double by_gradient[SAMPLES * 3], x[COUNT] = {0}, slope[COUNT], ignored[COUNT];
    for (size_t i = 0; i < COUNT_OF(by_b1); i++) {
        by_b1[i] = 1e3 * cexp(I * random_between(&random, 0, TWO_PI));
    }
    for (size_t i = 0; i < COUNT_OF(by_gradient); i++) {
        by_gradient[i] = random_normal(&random);
    }
    const Derivatives linear = {.b1 = by_b1, .gradient = by_gradient};
    pulse_variables_update(&variables, &waveform);
    merit_at(x, &linear, slope);
    for (size_t i = 0; i < COUNT; i++) {
        const double step = 1e-5;
        x[i] = step;
        const double above = merit_at(x, &linear, ignored);
        x[i] = -step;
        const double below = merit_at(x, &linear, ignored);
        x[i] = 0;
        assert_near(slope[i], (above - below) / (2 * step), 1e-6);
    }
    finish();
}
END_TEST

static double quadratic_form(const double complex *matrix)
{
    double sum = 0;
    for (size_t i = 0; i < SAMPLES; i++) {
        const double complex *w = &waveform.b1[i * CHANNELS];
        sum += waveform.samples[i].dt * creal(conj(w[0]) * (matrix[0] * w[0] + matrix[1] * w[1]) +
                                              conj(w[1]) * (matrix[2] * w[0] + matrix[3] * w[1]));
    }
    return sum / waveform_duration(&waveform);
}

START_TEST(any_waveform_is_moved_within_every_limit_and_then_stays)
{
    start((uint64_t)_i);
    const LimitDistances moved = pulse_variables_enforce(&variables, &waveform);
    ck_assert(moved.rf > 0.01 && moved.gradient > 0.01);
    const Sample *samples = waveform.samples;
    for (size_t i = 0; i < SAMPLES; i++) {
        ck_assert(fmax(cabs(waveform.b1[2 * i]), cabs(waveform.b1[2 * i + 1])) <
                  limits.max[LIMIT_B1]);
        for (int k = 0; k < 3; k++) {
            const double gradient = samples[i].gradient[k];
            ck_assert(fabs(gradient) < limits.max[LIMIT_GRADIENT]);
            ck_assert(gradient == 0 || (i > 0 && i + 1 < SAMPLES));
            ck_assert(i == 0 ||
                      fabs(gradient - samples[i - 1].gradient[k]) <
                          limits.max[LIMIT_SLEW] * fmin(samples[i].dt, samples[i - 1].dt));
        }
    }
    ck_assert(sqrt(quadratic_form((double complex[]){1, 0, 0, 1})) < limits.max[LIMIT_RMS_B1]);
    ck_assert(fmax(quadratic_form(q), quadratic_form(q + 4)) < limits.max[LIMIT_LOCAL_SAR]);
    ck_assert(quadratic_form(q) < limits.max[LIMIT_GLOBAL_SAR]);
    const LimitDistances again = pulse_variables_enforce(&variables, &waveform);
    assert_near(again.rf + again.gradient, 0, 1e-9);
    finish();
}
END_TEST

START_TEST(a_ramp_becomes_steps_of_the_same_area_and_keeps_its_adc_at_the_end)
{
    Waveform ramp = {.channels = 1}, steps;
    const Sample sample = {.dt = 40e-6, .gradient = {0, 2e-3}, .slew = {0, 100}, .adc = true};
    assert_ok(waveform_append(&ramp, &sample, NULL, &report));
    assert_ok(gradient_steps(&steps, &ramp, &report));
    ck_assert_uint_eq(steps.count, 4);
    for (size_t i = 0; i < 4; i++) {
        assert_near(steps.samples[i].gradient[1], 1e-3 * ((double)i + 0.5), 1e-15);
        ck_assert(steps.samples[i].adc == (i == 3) && steps.samples[i].slew[1] == 0);
    }
    waveform_free(&ramp);
    waveform_free(&steps);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_slope_is_that_of_finite_differences, 0, 3);
    tcase_add_loop_test(tests, any_waveform_is_moved_within_every_limit_and_then_stays, 0, 30);
    tcase_add_test(tests, a_ramp_becomes_steps_of_the_same_area_and_keeps_its_adc_at_the_end);
}
