#include "job/sweep.h"
#include "model/number.h"
#include "model/random.h"
#include "support/support.h"

#include <stdio.h>
#include <stdlib.h>

static const UnitContext units = {GAMMA_PROTON, 3};

static Sweep expanded(const char *text, Dimension dimension)
{
    Sweep sweep;
    assert_ok(sweep_parse(text, dimension, units, &sweep, &report));
    assert_ok(sweep_expand(&sweep, &report));
    return sweep;
}

static const struct {
    const char *text;
    Dimension dimension;
    size_t length;
    double first, second, last;
} accepted[] = {
    {"-100mm..100mm/301", DIM_LENGTH, 301, -0.1, -0.1 + 0.2 / 300, 0.1},
    {"-1..1cm/3", DIM_LENGTH, 3, -0.01, 0, 0.01},
    {"-1..1/3cm", DIM_LENGTH, 3, -0.01, 0, 0.01},
    {"5mm .. 1cm / 2", DIM_LENGTH, 2, 0.005, 0.01, 0.01},
    {"1mm..0/3", DIM_LENGTH, 3, 0.001, 0.0005, 0},
    {"-50..50cm/s/11", DIM_VELOCITY, 11, -0.5, -0.4, 0.5},
    {"0..2m/s2/3", DIM_ACCELERATION, 3, 0, 1, 2},
    {"-800:0.1:800Hz", DIM_FREQUENCY, 16001, -800, -799.9, 800},
    {"0:0.1:0.3", DIM_NONE, 4, 0, 0.1, 0.3},
    {"0:0.4:1", DIM_NONE, 3, 0, 0.4, 0.8},
    {"3:-1:1ms", DIM_TIME, 3, 0.003, 0.002, 0.001},
    {"0:500Hz:1kHz", DIM_FREQUENCY, 3, 0, 500, 1000},
    {"1, 2, 5mm", DIM_LENGTH, 3, 0.001, 0.002, 0.005},
    {"10ms,1s", DIM_TIME, 2, 0.01, 1, 1},
    {"1,3.5ppm", DIM_FREQUENCY, 2, 127.7277, 447.04695, 447.04695},
};

START_TEST(each_form_gives_its_values)
{
    const Sweep sweep = expanded(accepted[_i].text, accepted[_i].dimension);
    ck_assert(sweep.is_axis);
    ck_assert_uint_eq(sweep.length, accepted[_i].length);
    assert_near(sweep.values[0], accepted[_i].first, 1e-12);
    assert_near(sweep.values[1], accepted[_i].second, 1e-12);
    assert_near(sweep.values[sweep.length - 1], accepted[_i].last, 1e-12);
    free(sweep.values);
}
END_TEST

START_TEST(a_unit_before_inf_serves_the_list)
{
    const Sweep sweep = expanded("10,20ms,inf", DIM_TIME);
    assert_near(sweep.values[0], 0.01, 1e-15);
    ck_assert(isinf(sweep.values[2]));
    ck_assert_str_eq(sweep.unit.name, "ms");
    free(sweep.values);
}
END_TEST

START_TEST(only_a_lone_value_has_no_axis)
{
    static const char *const texts[] = {"5mm", "5mm,", "5..5mm/1", "5:1:5mm"};
    const Sweep sweep = expanded(texts[_i], DIM_LENGTH);
    ck_assert_uint_eq(sweep.length, 1);
    ck_assert_int_eq(sweep.is_axis, _i > 0);
    assert_near(sweep.values[0], 0.005, 1e-18);
    free(sweep.values);
}
END_TEST

START_TEST(a_symmetric_range_is_exactly_symmetric)
{
    const Sweep sweep = expanded("-0.7..0.7mm/99", DIM_LENGTH);
    for (size_t i = 0; i < 99; i++) {
        assert_near(sweep.values[i], -sweep.values[98 - i], 0);
    }
    free(sweep.values);
}
END_TEST

START_TEST(stepped_ranges_include_their_end_despite_rounding)
{
    Random random = {7};
    for (int trial = 0; trial < 2000; trial++) {
        const long start = (long)random_between(&random, -1e6, 1e6);
        const long step = (long)random_between(&random, 1, 1000);
        const long steps = (long)random_between(&random, 1, 5000);
        const long short_by = trial % 2; /* a thousandth before the end drops one point */
        char text[96];
        snprintf(text, sizeof text, "%lde-3:%lde-3:%lde-3mm", start, step,
                 start + steps * step - short_by);
        Sweep sweep = {0};
        sweep_parse(text, DIM_LENGTH, units, &sweep, &report);
        assert_near((double)sweep.length, (double)(steps + 1 - short_by), 0);
    }
}
END_TEST

static const char *const refused[][2] = {
    {"5", "unit is missing"},
    {"1,2", "unit is missing"},
    {"1mm,2", "unit is missing"},
    {"1,2mm,3cm", "unit is missing"},
    {"5ms", "m, cm, mm"},
    {"", "missing"},
    {"1,,2mm", "missing"},
    {"nan", "not a number"},
    {"0..1mm", "no count"},
    {"0..1mm/0", "empty"},
    {"0..1mm/2.5", "whole"},
    {"0..1mm/1", "one point"},
    {"0..1mm/3cm", "follows the count"},
    {"0...1mm/3", "invalid range"},
    {"0..inf/3", "finite"},
    {"0..1mm/1e12", "too large"},
    {"0:1e-300:1mm", "too large"},
    {"0:0:1mm", "step is 0"},
    {"1:1:0mm", "empty"},
    {"0:5mm", "start:step:stop"},
    {"0:0,5:1mm", "decimal points"},
};

START_TEST(a_bad_sweep_is_refused_with_its_cause)
{
    Sweep sweep;
    assert_refused(sweep_parse(refused[_i][0], DIM_LENGTH, units, &sweep, &report), refused[_i][1]);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_form_gives_its_values, 0, COUNT_OF(accepted));
    tcase_add_test(tests, a_unit_before_inf_serves_the_list);
    tcase_add_loop_test(tests, only_a_lone_value_has_no_axis, 0, 4);
    tcase_add_test(tests, a_symmetric_range_is_exactly_symmetric);
    tcase_add_test(tests, stepped_ranges_include_their_end_despite_rounding);
    tcase_add_loop_test(tests, a_bad_sweep_is_refused_with_its_cause, 0, COUNT_OF(refused));
}
