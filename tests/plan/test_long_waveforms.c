/* Waveforms of so many samples that plain floats would not do. */
#include "engine/rig.h"
#include "opencl/direct.h"

#include <stdlib.h>

static double log_between(Random *random, double low, double high)
{
    return exp(random_between(random, log(low), log(high)));
}

/* A train of equal pulses, whose rounding repeats: blocks, shaped ones or rough ones in held
 * samples, with or without gaps, phase cycling, a frequency offset and recordings. */
static void make_train(Random *random, double most_samples)
{
    const uint64_t kind = random_bits(random);
    const size_t samples = (size_t)log_between(random, most_samples / 10, most_samples);
    const size_t pulses = kind & 1 ? 1 : (size_t)log_between(random, 2, 100);
    const size_t length = samples / pulses;
    const size_t hold = kind >> 1 & 1 ? 1 : 10;
    const double dt = log_between(random, 1e-7, 4e-6);
    const double turns = 1 / (TWO_PI * dt * (double)samples); /* Hz for a radian in all */
    const double rf = log_between(random, 0.1, 300) * turns;
    const double gradient = log_between(random, 1, 1500) * turns / 0.1;
    const double offset = kind >> 2 & 1 ? log_between(random, 1, 200) / (double)samples : 0;
    const double gap = kind >> 3 & 1 ? log_between(random, 1e-4, 0.05) : 0;
    for (size_t pulse = 0; pulse < pulses; pulse++) {
        const double phase = kind >> 4 & 1 ? 1.021 * (double)(pulse * (pulse + 1)) : 0.7;
        for (size_t i = 0; i < length; i++) {
            const double x = 12 * ((double)(i - i % hold) + 0.3) / (double)length - 6;
            const double shape = kind >> 5 & 1 ? 1 : kind >> 6 & 1 ? 3 * sin(x) / x : cos(5 * x);
            play(1, dt, rf * shape * (kind >> 7 & 3 ? cexp(I * (phase + offset * (double)i)) : 1),
                 gradient * (kind >> 9 & 1 ? 1 : sin(3 * x)), 0, 0);
        }
        last_sample()->adc = kind >> 10 & 1;
        if (gap > 0) {
            play(1, gap, 0, 1e4, 0, 0);
            last_sample()->adc = kind >> 11 & 1;
        }
    }
    last_sample()->adc = true;
    problem.record = RECORD_ADC;
    if (kind >> 12 & 3) {
        set(PARAM_T1, log_between(random, 0.2, 10));
        set(PARAM_T2, log_between(random, 0.02, 2));
    }
    if (kind >> 14 & 1) {
        set(PARAM_MX, 0.72);
        set(PARAM_MY, -0.69);
    }
    sweep(PARAM_X, -0.1, 0.1, 15);
    sweep(kind >> 15 & 1 ? PARAM_DF : PARAM_B1_SCALE, 0.5, kind >> 15 & 1 ? 20 * turns + 1 : 1.2,
          4);
}

/* Gives the plan's error against float64 on the same device, which other tests hold to the
 * reference, or -1 if the plan does not use the measures for long waveforms. */
static double error_of_floats(KernelPlan *plan)
{
    Bounds bounds = bounds_of(&problem);
    const size_t voxels = grid_voxels(&spins.grid);
    bounds.spins = 1; /* general programs */
    assert_ok(direct_plan(plan, &problem, &bounds, ACCURACY_SINGLE, device_at(0), &report));
    if (!plan->variant.is_compensated) {
        return -1;
    }
    KernelPlan exact = {0};
    assert_ok(direct_plan(&exact, &problem, &bounds, ACCURACY_EXTENDED, device_at(0), &report));
    const size_t size = 3 * voxels * plan->records;
    double *values = calloc(2 * size, sizeof *values);
    for (size_t side = 0; side < 2; side++) {
        Direct *direct = direct_open(device_at(0), side ? &exact : plan, &report);
        assert_ok(
            direct &&
            direct_run(direct, &(Tile){&spins, 0, voxels, values + side * size, NULL}, &report));
        direct_close(direct);
    }
    double error = 0;
    for (size_t i = 0; i < size; i++) {
        error = isnan(values[i]) ? INFINITY : fmax(error, fabs(values[i] - values[size + i]));
    }
    free(values);
    kernel_plan_free(&exact);
    return error;
}

START_TEST(the_estimate_stays_above_the_error)
{
    enum { TRAINS = 24 };
    size_t compensated = 0;
    for (uint64_t seed = 0; seed < TRAINS; seed++) {
        start_over();
        make_train(&(Random){seed}, 2e5);
        KernelPlan plan = {0};
        const double error = error_of_floats(&plan);
        ck_assert_msg(error <= plan.rounding, "seed %d: %g against %g", (int)seed, error,
                      plan.rounding);
        compensated += error >= 0;
        kernel_plan_free(&plan);
    }
    ck_assert_uint_gt(compensated, TRAINS / 3);
}
END_TEST

/* Spoiled gradient echoes as Pulseq writes them: 64 sincs of 3,000 samples, on a slice. */
START_TEST(a_sequence_on_a_fine_raster_stays_in_floats)
{
    for (int pulse = 0; pulse < 64; pulse++) {
        for (int i = 0; i < 3000; i++) {
            const double x = TWO_PI * (i - 1499.5) / 750;
            play(1, 1e-6, 37 * sin(x) / x * cexp(I * 1.021 * pulse * (pulse + 1)), 0, 0, 4.44e5);
        }
        play(1, 5e-3, 0, 0, 0, 1e5);
        last_sample()->adc = true;
        pause_for(4e-3);
    }
    sweep(PARAM_Z, -1.5e-3, 1.5e-3, 5);
    set(PARAM_T1, 1);
    set(PARAM_T2, 0.1);
    problem.record = RECORD_ADC;
    const Result *expected = run_reference();
    const Result *found = run(on_device(0));
    ck_assert_str_eq(detail(found, "arithmetic"), "float32");
    assert_near(largest_difference(expected, found), 0, 2e-5);
}
END_TEST

/* 13 Hz off resonance as a phase ramp: each step's 1 - cos is about a float's last digit. */
START_TEST(a_slowly_turning_rf_phase_does_not_inflate_the_magnetization)
{
    for (int i = 0; i < 6000; i++) {
        play(1, 4e-6, 2 * cexp(I * 3.3e-4 * i), 3e4 * sin(i / 150.0), 0, 0);
    }
    sweep(PARAM_X, -0.1, 0.1, 31);
    set(PARAM_MX, 1);
    const Result *expected = run_reference();
    assert_near(largest_difference(expected, run(on_device(0))), 0, 3e-5);
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_test(tests, the_estimate_stays_above_the_error);
    tcase_add_test(tests, a_slowly_turning_rf_phase_does_not_inflate_the_magnetization);
    tcase_add_test(tests, a_sequence_on_a_fine_raster_stays_in_floats);
}
