#include "analysis/made.h"
#include "model/random.h"

/* exp(-4·ln 2·(x/w)²) is w wide at half height. */
static const double WIDTH = 5e-3, CENTRE = 2e-3;

static double bell(double x)
{
    return exp(-4 * M_LN2 * pow((x - CENTRE) / WIDTH, 2));
}

static void tip(double mxy, double phase, double *m)
{
    m[0] = mxy * cos(phase);
    m[1] = mxy * sin(phase);
    m[2] = sqrt(1 - mxy * mxy);
}

/* 0.3 rad at the centre, and 1 rad more per mm. */
static void excited_bell(const double *at, double *m)
{
    tip(0.5 * bell(at[0]), 0.3 + 1e3 * (at[0] - CENTRE), m);
}

static Result line_of(size_t length)
{
    Result result = new_result();
    add_range(&result, "z", -0.02, 0.02, length);
    return result;
}

static void assert_is_the_bell(const Facts *facts)
{
    assert_near(fact(facts, "centre"), CENTRE, 1e-7);
    assert_near(fact(facts, "fwhm"), WIDTH, 1e-6);
    assert_near(fact(facts, "transition_width"), WIDTH / 2 * (sqrt(log2(10)) - sqrt(-log2(0.9))),
                1e-6);
}

START_TEST(a_gaussian_has_its_width_and_phase_in_any_order_of_points)
{
    Result result = line_of(2001);
    double *values = result.grid.axes[0].values;
    Random random = {7};
    for (size_t i = 0; _i > 0 && i < 1000; i++) {
        const size_t other = _i == 1 ? 2000 - i : random_bits(&random) % 2001;
        const double kept = values[i];
        values[i] = values[other];
        values[other] = kept;
    }
    Facts facts = measured(&result, excited_bell);
    assert_is_the_bell(&facts);
    assert_near(fact(&facts, "peak"), 0.5, 1e-12);
    assert_near(fact(&facts, "phase.centre"), 0.3, 1e-5);
    assert_near(fact(&facts, "phase.slope"), 1e3, 1e-2);
    assert_near(fact(&facts, "phase.range"), 5, 0.05);
    assert_near(fact(&facts, "phase.nonlinear"), 0, 1e-5);
    ck_assert_str_eq(facts_find(&facts, "fwhm")->unit, "mm");
    assert_absent(&facts, "passband_ripple");
    assert_absent(&facts, "stopband_ripple");
    assert_absent(&facts, "inversion_efficiency");
    facts_free(&facts);
}
END_TEST

static void noisy_bell(const double *at, double *m)
{
    tip(0.5 * bell(at[0]) + 1e-6 * sin(1e9 * at[0]), 0, m);
}

START_TEST(rounding_on_a_fine_grid_is_no_ripple)
{
    Result result = line_of(400001);
    Facts facts = measured(&result, noisy_bell);
    assert_is_the_bell(&facts);
    assert_absent(&facts, "passband_ripple");
    assert_absent(&facts, "stopband_ripple");
    facts_free(&facts);
}
END_TEST

static void sinc_profile(const double *at, double *m)
{
    const double x = PI * at[0] / WIDTH;
    tip(x == 0 ? 0.1 : 0.1 * sin(x) / x, 0, m);
}

START_TEST(a_sinc_has_its_first_side_lobe_as_stop_band_ripple)
{
    Result result = line_of(161);
    Facts facts = measured(&result, sinc_profile);
    assert_near(fact(&facts, "fwhm"), 1.20671 * WIDTH, 5e-6);
    assert_near(fact(&facts, "stopband_ripple"), 0.217234, 1e-4);
    facts_free(&facts);
}
END_TEST

/* Flat to ±5 mm with 2 % ripple, then falling in a line to 0 at ±7 mm. */
static void rippled_box(const double *at, double *m)
{
    const double x = fabs(at[0]) * 1e3;
    tip(0.5 * (x < 5 ? 1 + 0.02 * cos(TWO_PI * x / 2.5) : 1.02 * fmax(0, (7 - x) / 2)), 0, m);
}

START_TEST(a_rippled_box_has_its_ripple)
{
    Result result = line_of(4001);
    Facts facts = measured(&result, rippled_box);
    assert_near(fact(&facts, "passband_ripple"), 0.02, 1e-3);
    assert_near(fact(&facts, "transition_width"), 1.6e-3, 1e-8);
    assert_near(fact(&facts, "fwhm"), 12e-3, 1e-8);
    facts_free(&facts);
}
END_TEST

START_TEST(on_any_grid_a_figure_is_absent_or_within_a_few_percent)
{
    Formula *const formulas[] = {excited_bell, sinc_profile, rippled_box};
    const struct {
        const char *key;
        double values[3], tolerance;
    } truths[] = {{"fwhm", {WIDTH, 1.20671 * WIDTH, 12e-3}, 0.04},
                  {"transition_width", {3.5818e-3, 3.2876e-3, 1.6e-3}, 0.1},
                  {"stopband_ripple", {0, 0.217234, 0}, 0.05},
                  {"passband_ripple", {0, 0, 0.02}, 0.1},
                  {"phase.slope", {1e3, 0, 0}, 0.01}};
    size_t present = 0;
    for (size_t length = 2; length < 200; length++) {
        Result result = line_of(length);
        Facts facts = measured(&result, formulas[_i]);
        for (size_t i = 0; i < COUNT_OF(truths); i++) {
            const Fact *found = facts_find(&facts, truths[i].key);
            const double truth = truths[i].values[_i];
            ck_assert_msg(!found || fabs(found->value - truth) <= truths[i].tolerance * truth,
                          "%zu points give %s %g, not %g", length, truths[i].key,
                          found ? found->value : 0, truth);
            present += found != NULL;
        }
        facts_free(&facts);
    }
    ck_assert_uint_gt(present, 400);
}
END_TEST

START_TEST(a_band_that_leaves_the_grid_has_no_width)
{
    Result result = new_result();
    add_range(&result, "z", 0, 0.02, 501);
    Facts facts = measured(&result, excited_bell);
    assert_absent(&facts, "fwhm");
    assert_absent(&facts, "centre");
    assert_near(fact(&facts, "mxy.max"), 0.5, 1e-12);
    facts_free(&facts);
}
END_TEST

START_TEST(whole_turns_between_points_give_no_phase)
{
    Result result = line_of(2001);
    const Sample pulse = {.dt = 1e-3}, spoiler = {.dt = 1, .gradient = {0, 0, 5e4 / GAMMA_PROTON}};
    result.waveform.channels = 1;
    assert_ok(waveform_append(&result.waveform, &pulse, &(double complex){1e-6}, &report));
    assert_ok(waveform_append(&result.waveform, &spoiler, NULL, &report));
    Facts facts = measured(&result, excited_bell);
    assert_is_the_bell(&facts);
    assert_absent(&facts, "phase.slope");
    facts_free(&facts);
}
END_TEST

/* Each has |β|² = 0.96·bell. */
static void inverted_bell(const double *at, double *m)
{
    m[2] = 3 * (1 - 2 * 0.96 * bell(at[0]));
    m[0] = sqrt(9 - m[2] * m[2]);
}

static void echo_bell(const double *at, double *m)
{
    m[1] = -3 * 0.96 * bell(at[0]);
}

static void propagator_bell(const double *at, double *values)
{
    values[0] = sqrt(1 - 0.96 * bell(at[0]));
    values[3] = sqrt(0.96 * bell(at[0]));
}

START_TEST(every_quantity_gives_the_same_refocusing_profile)
{
    Formula *const formulas[] = {inverted_bell, propagator_bell, echo_bell};
    Result result = line_of(2001);
    result.quantity = (Quantity)_i;
    result.m0 = 3;
    result.initial[1] = _i == QUANTITY_SPIN_ECHO ? 3 : 0;
    result.initial[2] = 3 - result.initial[1];
    Facts facts = measured(&result, formulas[_i]);
    assert_is_the_bell(&facts);
    assert_near(fact(&facts, "refocusing_efficiency"), 0.96, 1e-6);
    facts_free(&facts);
}
END_TEST

START_TEST(with_relaxation_an_inversion_says_nothing_of_refocusing)
{
    Result result = line_of(2001);
    result.m0 = result.initial[2] = 3;
    result.relaxes = true;
    Facts facts = measured(&result, inverted_bell);
    assert_near(fact(&facts, "inversion_efficiency"), 0.96, 1e-6);
    assert_absent(&facts, "refocusing_efficiency");
    facts_free(&facts);
}
END_TEST

START_TEST(a_recording_is_measured_at_its_last_time)
{
    Result result = line_of(2001);
    add_range(&result, "t2", 1, 1, 1);
    assert_ok(axis_init(&result.time, "t", unit_si(DIM_TIME), NULL, _i ? 1500 : 7, &report));
    Facts facts = measured(&result, excited_bell);
    assert_is_the_bell(&facts);
    facts_free(&facts);
}
END_TEST

static void masked_bell(const double *at, double *m)
{
    tip(fabs(at[0]) > 0.015 ? NAN : 0.5 * bell(at[0]), 0, m);
}

START_TEST(skipped_voxels_count_for_nothing)
{
    Result result = line_of(2000);
    Facts facts = measured(&result, masked_bell);
    assert_is_the_bell(&facts);
    assert_near(fact(&facts, "mxy.mean"), 0.5 * WIDTH * sqrt(PI / (4 * M_LN2)) / 0.03, 1e-4);
    facts_free(&facts);
}
END_TEST

START_TEST(other_axes_and_a_varying_m0_give_only_extremes_and_means)
{
    Result result = new_result();
    add_range(&result, _i ? "z" : "vz", -0.02, 0.02, 2001);
    result.m0 = result.initial[2] = _i ? NAN : 1;
    Facts facts = measured(&result, excited_bell);
    assert_near(fact(&facts, "mz.min"), sqrt(0.75), 1e-12);
    assert_near(fact(&facts, "flip.max"), PI / 6, 1e-12);
    assert_absent(&facts, "peak");
    facts_free(&facts);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_gaussian_has_its_width_and_phase_in_any_order_of_points, 0, 3);
    tcase_add_test(tests, rounding_on_a_fine_grid_is_no_ripple);
    tcase_add_test(tests, a_sinc_has_its_first_side_lobe_as_stop_band_ripple);
    tcase_add_test(tests, a_rippled_box_has_its_ripple);
    tcase_add_loop_test(tests, on_any_grid_a_figure_is_absent_or_within_a_few_percent, 0, 3);
    tcase_add_test(tests, a_band_that_leaves_the_grid_has_no_width);
    tcase_add_test(tests, whole_turns_between_points_give_no_phase);
    tcase_add_loop_test(tests, every_quantity_gives_the_same_refocusing_profile, 0, 3);
    tcase_add_test(tests, with_relaxation_an_inversion_says_nothing_of_refocusing);
    tcase_add_loop_test(tests, a_recording_is_measured_at_its_last_time, 0, 2);
    tcase_add_test(tests, skipped_voxels_count_for_nothing);
    tcase_add_loop_test(tests, other_axes_and_a_varying_m0_give_only_extremes_and_means, 0, 2);
}
