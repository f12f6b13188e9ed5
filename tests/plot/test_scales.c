#include "model/random.h"
#include "plot/ticks.h"
#include "support/support.h"

static double part(Colour colour, unsigned shift)
{
    return (colour >> shift & 255) / 255.0;
}

/* CIE L*, which the maps were not designed in. */
static double lightness(Colour colour)
{
    static const double weights[] = {0.0722, 0.7152, 0.2126};
    double luminance = 0;
    for (unsigned i = 0; i < 3; i++) {
        const double value = part(colour, 8 * i);
        luminance +=
            weights[i] * (value < 0.04045 ? value / 12.92 : pow((value + 0.055) / 1.055, 2.4));
    }
    return 116 * cbrt(luminance) - 16;
}

START_TEST(the_sequential_map_brightens_evenly)
{
    const double darkest = lightness(colour_from_map(MAP_SEQUENTIAL, 0));
    const double range = lightness(colour_from_map(MAP_SEQUENTIAL, 1)) - darkest;
    ck_assert(range > 75);
    for (int i = 0; i < 16; i++) {
        const double step = lightness(colour_from_map(MAP_SEQUENTIAL, (i + 1) / 16.0)) -
                            lightness(colour_from_map(MAP_SEQUENTIAL, i / 16.0));
        assert_near(step, range / 16, 0.25 * range / 16);
    }
}
END_TEST

START_TEST(the_diverging_map_is_blue_white_red_and_balanced)
{
    ck_assert(lightness(colour_from_map(MAP_DIVERGING, 0.5)) > 95);
    for (int i = 0; i < 5; i++) {
        const Colour cold = colour_from_map(MAP_DIVERGING, i / 10.0);
        const Colour warm = colour_from_map(MAP_DIVERGING, 1 - i / 10.0);
        ck_assert(part(cold, 0) > part(cold, 16) && part(warm, 16) > part(warm, 0));
        assert_near(lightness(cold), lightness(warm), 4);
    }
}
END_TEST

START_TEST(the_cyclic_map_closes_and_is_nowhere_grey)
{
    ck_assert_uint_eq(colour_from_map(MAP_CYCLIC, 0), colour_from_map(MAP_CYCLIC, 1));
    for (int i = 0; i < 100; i++) {
        const Colour colour = colour_from_map(MAP_CYCLIC, i / 100.0);
        ck_assert(fabs(part(colour, 0) - part(colour, 8)) +
                      fabs(part(colour, 8) - part(colour, 16)) >
                  0.2);
    }
}
END_TEST

static const struct {
    double low, high;
    const char *unit, *caption, *first, *last;
} scales[] = {{-100.3, 100.3, "mm", "x (mm)", "−100", "100"},
              {0, 1, "", "x", "0", "1.0"},
              {-180, 180, "deg", "x (deg)", "−180", "180"},
              {-3e-5, 3e-5, "", "x (×10⁻⁵)", "−2", "2"},
              {0, 4e12, "Hz", "x (×10¹² Hz)", "0", "4"},
              {127700000, 127700400, "Hz", "x − 127700000 (Hz)", "0", "400"}};

START_TEST(ticks_are_round_and_short)
{
    const AxisTicks ticks = ticks_choose(&(Scale){.low = scales[_i].low,
                                                  .high = scales[_i].high,
                                                  .name = {"x"},
                                                  .unit = label_plain(scales[_i].unit)},
                                         5);
    ck_assert_str_eq(ticks.caption.text, scales[_i].caption);
    ck_assert_str_eq(ticks.texts[0], scales[_i].first);
    ck_assert_str_eq(ticks.texts[ticks.count - 1], scales[_i].last);
}
END_TEST

START_TEST(any_range_has_ticks_whose_texts_are_their_values)
{
    Random random = {7};
    for (int i = 0; i < 2000; i++) {
        const double low = random_between(&random, -1, 1) * pow(10, random_between(&random, 0, 4));
        const double high = low + fmax(fabs(low), 1) * pow(10, random_between(&random, -1.6, 0.5));
        const AxisTicks ticks = ticks_choose(&(Scale){.low = low, .high = high}, 2 + i % 9);
        assert_near((double)ticks.count, 7.5, 5.5);
        for (size_t t = 0; t < ticks.count; t++) {
            double written = NAN;
            number_parse(ticks.texts[t], &written);
            assert_near(written, ticks.values[t], 1e-9 * (high - low));
            assert_near(written, (low + high) / 2, 0.50001 * (high - low));
        }
    }
}
END_TEST

START_TEST(malformed_text_becomes_valid_utf8)
{
    ck_assert_str_eq(label_plain("µ∞😀").text, "µ∞😀");
    ck_assert_str_eq(label_plain("a\xC3").text, "a\uFFFD");
    ck_assert_str_eq(label_plain("\xC0\xAF").text, "\uFFFD\uFFFD");           /* overlong */
    ck_assert_str_eq(label_plain("\xED\xA0\x80").text, "\uFFFD\uFFFD\uFFFD"); /* a surrogate */
    ck_assert_str_eq(label_plain("\xEF\xBF\xBF").text, "\uFFFD\uFFFD\uFFFD"); /* U+FFFF */
    ck_assert_str_eq(label_plain("a" SUB("b") "\n").text, "a b  ");
}
END_TEST

START_TEST(titles_side_by_side_keep_what_tells_them_apart)
{
    const char *const paths[] = {"results/of_the_third_study/flip_30/m.h5",
                                 "results/of_the_third_study/flip_35/m.h5"};
    ck_assert_str_eq(label_among(paths, 2, 1).text, "…flip_35…");
    const char *const names[] = {"spiral_of_the_third_study_flip_30.h5",
                                 "spiral_of_the_third_study_flip_35.h5"};
    ck_assert_str_eq(label_among(names, 2, 0).text, "…flip_30.h5");
    ck_assert_str_eq(label_among((const char *const[]){"a/m.h5", "b/m.h5"}, 2, 0).text, "a/m.h5");
    ck_assert_str_eq(label_among((const char *const[]){"m", "m"}, 2, 1).text, "2: m");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, titles_side_by_side_keep_what_tells_them_apart);
    tcase_add_test(tests, the_sequential_map_brightens_evenly);
    tcase_add_test(tests, the_diverging_map_is_blue_white_red_and_balanced);
    tcase_add_test(tests, the_cyclic_map_closes_and_is_nowhere_grey);
    tcase_add_loop_test(tests, ticks_are_round_and_short, 0, COUNT_OF(scales));
    tcase_add_test(tests, any_range_has_ticks_whose_texts_are_their_values);
    tcase_add_test(tests, malformed_text_becomes_valid_utf8);
}
