/* Metrics for each value of extra axes, for several bands, and of the flip angle. */
#include "analysis/flip_map.h"
#include "analysis/made.h"

#include <stdio.h>

static void tip_by(double flip, double *m)
{
    m[0] = 0;
    m[1] = sin(flip);
    m[2] = cos(flip);
}

static double bell(double x, double width)
{
    return pow(0.5, 4 * x * x / (width * width));
}

/* A slice that widens with B1, and moves by 1 mm for 100 Hz. */
static void slice(double z, double b1, double df, double *m)
{
    tip_by(asin(0.5 * b1 * bell(z - df * 1e-5, 4e-3 * b1)), m);
}

static size_t order[3]; /* the axes of z, B1 and df */

static void ordered_slice(const double *at, double *m)
{
    slice(at[order[0]], at[order[1]], at[order[2]], m);
}

START_TEST(each_case_has_its_own_slice_in_any_order_of_axes)
{
    Result result = new_result();
    for (size_t k = 0; k < 3; k++) {
        order[k] = (k + (size_t)_i) % 3;
    }
    for (size_t a = 0; a < 3; a++) {
        if (a == order[0]) {
            /* The longer makes more points than are held at once. */
            add_range(&result, "z", -0.02, 0.02, _i < 3 ? 2001 : 400001);
        } else if (a == order[1]) {
            add_range(&result, "b1-scale", 0.9, 1.2, 4);
        } else {
            add_range(&result, "df", -100, 300, 3);
        }
    }
    Facts facts = measured(&result, ordered_slice);
    assert_near(fact(&facts, "cases"), 12, 0);
    for (int row = 0; row < 12; row++) {
        const char *const names[] = {"b1_scale", "df", "fwhm", "centre"};
        double values[COUNT_OF(names)];
        for (size_t i = 0; i < COUNT_OF(names); i++) {
            char key[64];
            snprintf(key, sizeof key, "sweep[%d].%s", row, names[i]);
            values[i] = fact(&facts, key);
        }
        assert_near(values[0], 0.9 + 0.1 * (order[1] < order[2] ? row / 3 : row % 4), 1e-12);
        assert_near(values[2], 4e-3 * values[0], 1e-6);
        assert_near(values[3], 1e-5 * values[1], 1e-7);
    }
    assert_near(fact(&facts, "nominal.fwhm"), 4e-3, 1e-6);
    assert_near(fact(&facts, "worst.fwhm.value"), 4.8e-3, 1e-6);
    assert_near(fact(&facts, "worst.fwhm.b1_scale"), 1.2, 1e-12);
    assert_near(fact(&facts, "worst.centre.df"), 300, 0);
    facts_free(&facts);
}
END_TEST

static void slice_over_df(const double *at, double *m)
{
    slice(at[0], 1, at[1], m);
}

START_TEST(a_slice_that_leaves_the_grid_is_counted_as_unmeasured)
{
    Result result = new_result();
    add_range(&result, "z", -0.01, 0.01, 401);
    add_range(&result, "df", 0, 1000, 3);
    Facts facts = measured(&result, slice_over_df);
    assert_near(fact(&facts, "sweep[1].centre"), 5e-3, 1e-6);
    assert_absent(&facts, "sweep[2].fwhm");
    assert_near(fact(&facts, "worst.fwhm.unmeasured_cases"), 1, 0);
    facts_free(&facts);
}
END_TEST

static void hard_90(const double *at, double *m)
{
    tip_by(at[1] * PI / 2 * bell(at[0], 4e-3), m);
}

START_TEST(too_much_b1_makes_no_excitation_an_inversion)
{
    Result result = new_result();
    add_range(&result, "z", -0.01, 0.01, 401);
    add_range(&result, "b1-scale", 0, 1.5, 4);
    Facts facts = measured(&result, hard_90);
    ck_assert_str_eq(facts_find(&facts, "profile")->text, "excitation");
    assert_near(fact(&facts, "sweep[1].peak"), sqrt(0.5), 1e-12);
    assert_near(fact(&facts, "worst.peak.value"), 0, 0);
    facts_free(&facts);
}
END_TEST

static const double CENTRES[] = {-15e-3, 1e-3, 12e-3}, HEIGHTS[] = {0.8, 0.8, 0.3};

/* Three bands, and between two of them a narrow lobe of 0.3 % or 40 %. */
static double ripple;

static void three_bands(const double *at, double *m)
{
    double mxy = ripple * HEIGHTS[1] * bell(at[0] + 7e-3, 1e-3);
    for (int b = 0; b < 3; b++) {
        mxy += HEIGHTS[b] * bell(at[0] - CENTRES[b], 3e-3);
    }
    tip_by(asin(mxy), m);
}

START_TEST(each_band_is_measured_and_none_counts_as_ripple)
{
    ripple = _i == 1 ? 0.4 : 0.003;
    Result result = new_result();
    add_range(&result, "z", _i == 2 ? -15e-3 : -0.025, 0.025, 2001);
    Facts facts = measured(&result, three_bands);
    assert_near(fact(&facts, "band_count"), 3, 0);
    assert_near(fact(&facts, "stopband_ripple"), ripple, 1e-5);
    assert_near(fact(&facts, "centre"), CENTRES[1], 1e-6);
    assert_near(fact(&facts, "bands[2].centre"), CENTRES[2], 1e-6);
    assert_near(fact(&facts, "bands[2].fwhm"), 3e-3, 1e-6);
    assert_near(fact(&facts, "bands[2].peak"), HEIGHTS[2], 1e-4);
    if (_i == 2) {
        assert_absent(&facts, "bands[0].fwhm");
    } else {
        assert_near(fact(&facts, "bands[0].centre"), CENTRES[0], 1e-6);
    }
    facts_free(&facts);
}
END_TEST

/* From 0.5 to 2.5 rad along x, where y is above 0. */
static void masked_ramp(const double *at, double *m)
{
    tip_by(at[1] > 0 ? 1.5 + at[0] : NAN, m);
}

START_TEST(flips_have_their_mean_and_spread_within_a_mask)
{
    enum { POINTS = 501 };
    Result result = new_result();
    add_range(&result, "x", -1, 1, POINTS);
    add_range(&result, "y", -1, 1, 300);
    fill_result(&result, masked_ramp);
    double flips[2];
    assert_ok(flip_map_read(&result, 149, 2, flips, &report));
    ck_assert(isnan(flips[0]));
    assert_near(flips[1], 0.5, 1e-12);
    Facts facts = {0};
    assert_ok(measure_result(&result, NULL, &facts, &result.cases, &report));
    /* Evenly spaced points from -1 to 1 have the variance (n + 1) / (3·(n - 1)). */
    const double deviation = sqrt((POINTS + 1.0) / (3 * (POINTS - 1.0)));
    assert_near(fact(&facts, "flip.mean"), 1.5, 1e-12);
    assert_near(fact(&facts, "flip.max"), 2.5, 1e-12);
    assert_near(fact(&facts, "flip.std"), deviation, 1e-12);
    assert_near(fact(&facts, "flip.spread"), deviation / 1.5, 1e-12);
    result.initial[0] = 1;
    assert_refused(flip_map_check(&result, &report), "start along z");
    facts_free(&facts);
    result_free(&result);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_case_has_its_own_slice_in_any_order_of_axes, 0, 5);
    tcase_add_test(tests, a_slice_that_leaves_the_grid_is_counted_as_unmeasured);
    tcase_add_test(tests, too_much_b1_makes_no_excitation_an_inversion);
    tcase_add_loop_test(tests, each_band_is_measured_and_none_counts_as_ripple, 0, 3);
    tcase_add_test(tests, flips_have_their_mean_and_spread_within_a_mask);
}
