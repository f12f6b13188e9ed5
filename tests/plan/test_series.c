#include "model/number.h"
#include "plan/series.h"
#include "support/support.h"

static double evaluate(const Series *series, double x)
{
    double sum = 0;
    for (int k = series->count; k-- > 0;) {
        sum = sum * x + series->coefficient[k];
    }
    return sum;
}

START_TEST(a_fit_is_within_its_stated_error_of_the_maths_library)
{
    const double angle = 0.1 + 0.5 * _i;
    const Series cosine = series_shortest(FUNCTION_COS, angle * angle, 1e-8, 1, 6, true);
    const Series sine = series_shortest(FUNCTION_SIN, angle * angle, 1e-8, 1, 6, true);
    ck_assert(cosine.error <= 1e-8 && sine.error <= 1e-8);
    for (int i = 0; i <= 1000; i++) {
        const double theta = angle * i / 1000;
        assert_near(theta * theta * evaluate(&cosine, theta * theta), 2 * (cos(theta / 2) - 1),
                    1.1 * cosine.error + 1e-15);
        assert_near(theta * evaluate(&sine, theta * theta), 2 * sin(theta / 2),
                    1.1 * sine.error + 1e-15);
    }
}
END_TEST

START_TEST(a_fit_is_far_better_than_taylors_series)
{
    const double first_dropped = 2 * pow(PI / 2, 9) / 362880;
    ck_assert(series_fit(FUNCTION_SIN, PI * PI, 4, true).error < first_dropped / 100);
}
END_TEST

START_TEST(the_decay_series_reaches_double_precision)
{
    const Series decay = series_fit(FUNCTION_DECAY, 0.5, 12, false);
    for (int i = 1; i <= 100; i++) {
        assert_near(evaluate(&decay, i / 200.0), -expm1(-i / 200.0) / (i / 200.0), 1e-15);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_fit_is_within_its_stated_error_of_the_maths_library, 0, 7);
    tcase_add_test(tests, a_fit_is_far_better_than_taylors_series);
    tcase_add_test(tests, the_decay_series_reaches_double_precision);
}
