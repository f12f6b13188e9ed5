#include "analysis/made.h"

static double bell(double x, double centre, double width)
{
    return exp(-4 * M_LN2 * pow((x - centre) / width, 2));
}

static Result plane_of(const char *second, size_t rows, size_t columns)
{
    Result result = new_result();
    add_range(&result, "x", 0.1, -0.1, rows);
    add_range(&result, second, -0.1, 0.1, columns);
    return result;
}

/* 20 × 30 mm at (5, -10) mm, and a lobe of 30 % at (-55, 70) mm. */
static void two_bells(const double *at, double *m)
{
    m[1] = 0.5 * bell(at[0], 0.005, 0.02) * bell(at[1], -0.01, 0.03) +
           0.15 * bell(at[0], -0.055, 0.01) * bell(at[1], 0.07, 0.01);
}

START_TEST(an_ellipse_has_its_widths_and_its_side_lobe)
{
    /* The larger grid is thinned. */
    Result result = plane_of("y", _i ? 2401 : 201, _i ? 2001 : 401);
    Facts facts = measured(&result, two_bells);
    assert_near(fact(&facts, "centre.x"), 0.005, 1e-6);
    assert_near(fact(&facts, "centre.y"), -0.01, 1e-6);
    assert_near(fact(&facts, "fwhm.x"), 0.02, 2e-5);
    assert_near(fact(&facts, "fwhm.y"), 0.03, 2e-5);
    assert_near(fact(&facts, "side_lobe.height"), 0.3, 1e-4);
    assert_near(fact(&facts, "side_lobe.x"), -0.055, 1e-5);
    assert_near(fact(&facts, "side_lobe.y"), 0.07, 1e-5);
    assert_near(fact(&facts, "side_lobe.distance"), 0.1, 1e-5);
    facts_free(&facts);
}
END_TEST

/* Copies every 40 mm along the second axis, growing outwards a little. */
static void copies(const double *at, double *m)
{
    m[1] = 0.5 * bell(at[0], 0, 0.02) * bell(remainder(at[1], 0.04), 0, 0.01) *
           (1 + 0.01 * fabs(round(at[1] / 0.04)));
}

START_TEST(among_equal_lobes_the_main_is_nearest_zero_and_the_side_lobe_next)
{
    Result result = plane_of("df", 101, 401);
    Facts facts = measured(&result, copies);
    assert_near(fact(&facts, "centre.df"), 0, 1e-9);
    assert_near(fact(&facts, "fwhm.df"), 0.01, 1e-6);
    assert_near(fabs(fact(&facts, "side_lobe.df")), 0.04, 1e-6);
    assert_near(fact(&facts, "side_lobe.height"), 1.02, 1e-6);
    assert_absent(&facts, "side_lobe.distance");
    facts_free(&facts);
}
END_TEST

static void ring(const double *at, double *m)
{
    const double r = hypot(at[0], at[1]);
    m[1] = 0.5 * bell(r, 0, 0.02) + 0.05 * bell(r, 0.07, 0.015);
}

START_TEST(a_ring_shaped_side_lobe_lies_at_its_radius)
{
    Result result = plane_of("y", 201, 201);
    Facts facts = measured(&result, ring);
    assert_near(fact(&facts, "side_lobe.distance"), 0.07, 1e-3);
    assert_near(fact(&facts, "side_lobe.height"), 0.1, 1e-4);
    facts_free(&facts);
}
END_TEST

START_TEST(a_side_lobe_that_peaks_off_the_grid_is_absent)
{
    Result result = new_result();
    add_range(&result, "x", -0.045, 0.045, 91);
    add_range(&result, "y", -0.045, 0.045, 91);
    Facts facts = measured(&result, ring);
    assert_near(fact(&facts, "fwhm.x"), 0.02, 1e-5);
    assert_absent(&facts, "side_lobe.height");
    facts_free(&facts);
}
END_TEST

static void straight_slice(const double *at, double *m)
{
    m[1] = bell(at[1], 0, 0.02);
}

static void oblique_slice(const double *at, double *m)
{
    m[1] = bell(at[1] - 0.3 * at[0], 0, 0.02);
}

START_TEST(a_slice_has_a_width_only_across_itself)
{
    Result result = plane_of("z", 11, 201);
    Facts facts = measured(&result, straight_slice);
    assert_near(fact(&facts, "fwhm.z"), 0.02, 1e-6);
    assert_absent(&facts, "fwhm.x");
    facts_free(&facts);
    result = plane_of("z", 201, 201);
    facts = measured(&result, oblique_slice);
    assert_absent(&facts, "fwhm.z");
    facts_free(&facts);
}
END_TEST

START_TEST(a_coarse_axis_has_no_width)
{
    Result result = plane_of("y", 21, 201);
    Facts facts = measured(&result, two_bells);
    assert_absent(&facts, "fwhm.x");
    facts_free(&facts);
}
END_TEST

static void level(const double *at, double *m)
{
    (void)at;
    m[0] = 0.6;
    m[1] = 0.8;
}

START_TEST(the_error_against_a_target_is_in_units_of_m0)
{
    Result result = plane_of("y", 2, 3);
    result.m0 = result.initial[2] = 2;
    fill_result(&result, level);
    Array target = {.rank = 2, .shape = {2, 3}, .real = (double[]){0.5, 0.5, 0.5, 0.9, NAN, 0.2}};
    Facts facts = {0};
    assert_ok(measure_result(&result, &target, &facts, &result.cases, &report));
    assert_near(fact(&facts, "target.max_error"), 0.4, 1e-12);
    assert_near(fact(&facts, "target.rms_error"), sqrt(0.25 / 5), 1e-12);
    assert_near(fact(&facts, "target.nrmse"), sqrt(0.25 / 1.6), 1e-12);
    result.m0 = NAN;
    assert_refused(measure_check_target(&result, &target, &report), "--m0");
    target.shape[0] = 3;
    target.shape[1] = 2;
    assert_refused(measure_check_target(&result, &target, &report),
                   "3 x 2 points and the grid 2 x 3");
    facts_free(&facts);
    result_free(&result);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, an_ellipse_has_its_widths_and_its_side_lobe, 0, 2);
    tcase_add_test(tests, among_equal_lobes_the_main_is_nearest_zero_and_the_side_lobe_next);
    tcase_add_test(tests, a_ring_shaped_side_lobe_lies_at_its_radius);
    tcase_add_test(tests, a_side_lobe_that_peaks_off_the_grid_is_absent);
    tcase_add_test(tests, a_slice_has_a_width_only_across_itself);
    tcase_add_test(tests, a_coarse_axis_has_no_width);
    tcase_add_test(tests, the_error_against_a_target_is_in_units_of_m0);
}
