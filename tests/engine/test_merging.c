/* Merged samples against the samples themselves, both on the reference. */
#include "merging/block.h"
#include "merging/merging.h"
#include "opencl/costs.h"
#include "rig.h"

#include <stdlib.h>

enum { SPINS = 48 };
static const double DT = 1e-6;

typedef enum {
    SMOOTH,
    OFF_CENTRE,
    SPIRAL,
    SWEPT,
    COMPOSITE,
    NOISY,
    HELD,
    TRAIN,
    WOBBLING,
    KINDS
} PulseKind;

/* RF is in Hz and gradients in Hz/m, for spins within 0.1 m. `tone` is a frequency in the RF. */
static void play_kind(PulseKind kind, Random *random, double gradient, double tone)
{
    const size_t count = 300 + random_bits(random) % 700;
    const double rf = exp(random_between(random, -2, 2.5)) / (TWO_PI * DT * (double)count);
    const double turns = random_between(random, 1, 5);
    for (size_t i = 0; i < count; i++) {
        const double u = 2 * (double)(kind == HELD ? i / 4 * 4 : i) / (double)count - 1;
        const double t = (double)i * DT, bell = 2 * exp(-3 * u * u) * cos(turns * u);
        const double complex ring = gradient * (1 - u) / 2 * cexp(I * PI * turns * u);
        switch (kind) {
        case OFF_CENTRE:
            play(1, DT, rf * bell * (1 + cexp(I * TWO_PI * tone * t)), gradient, 0, 0);
            break;
        case SPIRAL:
        case HELD:
            play(1, DT, rf * bell * cexp(I * turns * u), creal(ring), cimag(ring), 0);
            break;
        case SWEPT:
            play(1, DT, 8 * rf / cosh(5 * u), gradient / 4, 0, 0);
            last_sample()->b1_freq = tone * tanh(5 * u);
            break;
        case COMPOSITE:
            play(1, DT, rf * cexp(I * 2 * floor(turns * u)), gradient * fmin(1, 3 - 3 * fabs(u)), 0,
                 0);
            break;
        case WOBBLING:
            play(1, DT, rf * (1 + bell), i < count / 2 ? gradient : -gradient,
                 0.05 * gradient * sin(4 * PI * turns * u), 0);
            break;
        case NOISY:
            play(1, DT * random_between(random, 0.5, 1.5),
                 rf * (bell + 1e-3 * random_normal(random)), gradient / 2, 0,
                 1e-4 * gradient * random_normal(random));
            break;
        default:
            play(1, DT, rf * bell, gradient, 0, 0);
        }
        if (kind == TRAIN && i % 150 == 149) {
            last_sample()->adc = true;
            last_sample()->spoil = i % 300 == 299;
            pause_for(random_between(random, 1e-5, 1e-3));
        }
    }
}

static void scatter(Param param, double low, double high, Random *random)
{
    double values[SPINS];
    for (size_t i = 0; i < SPINS; i++) {
        const double draw = random_between(random, low, high);
        values[i] = i % 3 ? draw : draw < (low + high) / 2 ? low : high;
    }
    assert_ok(spins_map(&spins, param, values, 1, &report));
}

static void make_problem(uint64_t seed)
{
    Random random = {seed};
    const uint64_t features = random_bits(&random) >> 20;
    const double gradient = exp(random_between(&random, log(1e4), log(8e5)));
    const double tone = random_between(&random, -0.1, 0.1) * gradient;
    start_over();
    waveform.channels = features % 5 == 0 ? 3 : 1;
    play_kind(seed % KINDS, &random, gradient, tone);
    for (size_t i = 0; waveform.channels > 1 && i < waveform.count; i++) {
        waveform.b1[3 * i + 1] *= cexp(I * 0.01 * (double)i);
    }
    assert_ok(grid_add_axis(&spins.grid, "spin", unit_si(DIM_NONE), NULL, SPINS, &report));
    scatter(PARAM_X, -0.1, 0.1, &random);
    scatter(PARAM_Y, -0.03, 0.1, &random);
    scatter(PARAM_Z, -0.1, 0.1, &random);
    spins.fields[PARAM_X].values[1] = tone / gradient; /* on resonance with the tone */
    spins.fields[PARAM_X].values[2] = -tone / gradient;
    spins.fields[PARAM_X].values[3] = spins.fields[PARAM_X].values[6] = 0;
    for (int part = 0; waveform.channels > 1 && part < 6; part++) {
        scatter(PARAM_SENSITIVITY + part, -0.4, 0.4, &random);
    }
    if (features >> 8 & 1) {
        scatter(PARAM_DF, -300, 500, &random);
        scatter(PARAM_B1_SCALE, 0.3, 1.3, &random);
    }
    if (features >> 9 & 1) {
        const double t2 = exp(random_between(&random, log(3e-4), log(0.3)));
        scatter(PARAM_T2, t2, 2 * t2, &random);
        set(PARAM_T1, t2 * exp(random_between(&random, 0, 3)));
    }
    if ((features >> 10 & 3) == 0) {
        scatter(PARAM_VX, -2, 2, &random);
        set(PARAM_AX, 500);
    }
    if (features >> 12 & 1) {
        set(PARAM_MY, 0.6);
        set(PARAM_MZ, -0.8);
    }
    problem.concomitant_b0 = (features >> 13 & 7) == 0 && seed % KINDS != SPIRAL ? 0.5 : 0;
    problem.record = seed % KINDS == TRAIN ? RECORD_ADC
                     : features >> 16 & 1  ? RECORD_EVERY
                                           : RECORD_END;
    problem.record_every = 271;
}

typedef struct {
    double estimate, error, gain;
} MergeOutcome;

static MergeOutcome merge(double budget)
{
    const Bounds bounds = bounds_of(&problem);
    MergeErrors errors = {0};
    Waveform merged = {0};
    MergeOutcome outcome = {0};
    assert_ok(
        merge_errors_find(&errors, &problem, &bounds, budget, SIZE_MAX, &report) &&
        merge_samples(&errors, &problem, &bounds, budget, &merged, &outcome.estimate, &report));
    const Result *exact = run_reference();
    problem.waveform = &merged;
    problem.record = problem.record == RECORD_EVERY ? RECORD_ADC : problem.record;
    outcome.error = largest_difference(exact, run_reference());
    outcome.gain = (double)waveform.count / (double)merged.count;
    problem.waveform = &waveform;
    waveform_free(&merged);
    free(errors.chunks);
    return outcome;
}

START_TEST(the_estimate_stays_above_the_error_and_within_the_budget)
{
    enum { TRIALS = 60 };
    size_t merged = 0;
    for (uint64_t trial = 0; trial < TRIALS; trial++) {
        const uint64_t seed = trial * KINDS + (uint64_t)_i;
        make_problem(seed);
        const MergeOutcome outcome = merge(4e-5);
        ck_assert_msg(outcome.error <= outcome.estimate + 1e-12 && outcome.estimate <= 4e-5,
                      "seed %d: %g against %g", (int)seed, outcome.error, outcome.estimate);
        merged += outcome.gain > 1.3;
    }
    ck_assert_uint_gt(merged, TRIALS / 3);
}
END_TEST

/* Off resonance, a hard pulse is one rotation about its effective field, in steps of any length. */
START_TEST(a_constant_pulse_takes_the_longest_blocks_and_stays_exact)
{
    play(960, DT, 250, 0, 0, 0);
    sweep(PARAM_DF, -300, 300, 3);
    const MergeOutcome outcome = merge(1e-9);
    assert_near(outcome.gain, 120, 0);
    assert_near(outcome.error, 0, 1e-12);
}
END_TEST

START_TEST(two_steps_keep_a_blocks_area_and_first_moment)
{
    const double lengths[] = {1, 3, 2, 2}, fields[] = {5, -1, 4, 7};
    double area = 0, moment = 0, t = 0;
    for (size_t i = 0; i < 4; t += lengths[i++]) {
        play(1, lengths[i], I * fields[i] * GAMMA_PROTON, fields[i] * GAMMA_PROTON, 0, 0);
        area += fields[i] * lengths[i];
        moment += fields[i] * lengths[i] * (t + lengths[i] / 2);
    }
    StepPair pair;
    block_merge(&waveform, 0, 4, &pair);
    const double first = pair.samples[0].gradient[0], second = pair.samples[1].gradient[0];
    assert_near(4 * (first + second), area, 1e-12);
    assert_near(4 * (2 * first + 6 * second), moment, 1e-12);
    assert_near(cabs(pair.b1[1] - I * second), 0, 1e-12);
}
END_TEST

/* A profile; a signal; a steady state; a record of every so many samples, in a mask with a spread.
 */
START_TEST(auto_merges_the_samples_of_many_spins)
{
    enum { MANY = 901 };
    Random random = {7};
    static double values[MANY];
    play_kind(SMOOTH, &random, 3e4, 0);
    pause_for(0.1);
    last_sample()->adc = true;
    assert_ok(grid_add_axis(&spins.grid, "spin", unit_si(DIM_NONE), NULL, MANY, &report));
    const Param params[] = {PARAM_X, PARAM_DF, PARAM_MASK};
    for (size_t p = 0; p < (_i == 3 ? 3 : 2); p++) {
        for (size_t i = 0; i < MANY; i++) {
            values[i] =
                p == 2 ? (double)(i % 3) : random_between(&random, -0.1, 0.1) * (p ? 1e3 : 1);
        }
        assert_ok(spins_map(&spins, params[p], values, 1, &report));
    }
    set(PARAM_T1, 0.3);
    set(PARAM_T2, 0.05);
    problem.signal = _i == 1;
    problem.repetition.steady_state = _i == 2;
    problem.record = _i == 3 ? RECORD_EVERY : RECORD_END;
    problem.record_every = 100;
    problem.spreads[0] = (Spread){PARAM_DF, SPREAD_UNIFORM, 20, 2};
    problem.spread_count = _i == 3;
    device_at(0)->tuned_costs = SLOW_DEVICE;
    const Result *exact = run_reference();
    const Result *merged = run((Execution){.device = "0"});
    ck_assert_str_eq(detail(merged, "method"), "merging");
    assert_near(largest_difference(exact, merged), 0, 5e-5);
    ck_assert(facts_find(&merged->details, "merged_samples")->value < (double)waveform.count / 4);
    ck_assert(facts_find(&merged->details, "checked_error")->value > 0);
    ck_assert_str_eq(detail(run(on_device(0)), "method"), "direct");
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_loop_test(tests, the_estimate_stays_above_the_error_and_within_the_budget, 0, KINDS);
    tcase_add_loop_test(tests, auto_merges_the_samples_of_many_spins, 0, 4);
    tcase_add_test(tests, a_constant_pulse_takes_the_longest_blocks_and_stays_exact);
    tcase_add_test(tests, two_steps_keep_a_blocks_area_and_first_moment);
}
