/* Parallel transmission, unusual rasters and the binary format. */
#include "pulseq/sequences.h"

#include "model/random.h"
#include "model/text.h"

#include <stdio.h>

#define THREE_CHANNELS(times)                                                                      \
    HEAD "[BLOCKS]\n1 2 1 0 0 0 0 0\n[RF]\n1 1000 1 2 3 0 0 0 0 0 0 e\n[SHAPES]\n"                 \
         "shape_id 1\nnum_samples 6\n1\n1\n0.2\n0.6\n0\n0.5\n"                                     \
         "shape_id 2\nnum_samples 6\n0\n0\n0.25\n0.25\n0\n0.5\n"                                   \
         "shape_id 3\nnum_samples 6\n" times

START_TEST(a_time_shape_that_restarts_gives_a_channel_each_time)
{
    /* Two cells of 10 µs, and lines over 20 µs, have the same areas. */
    assert_ok(read_text(_i ? THREE_CHANNELS("0\n20\n0\n20\n0\n20\n")
                           : THREE_CHANNELS("5\n15\n5\n15\n5\n15\n")));
    ck_assert_uint_eq(played.channels, 3);
    assert_near(cabs(rf_area(0) - 0.02), 0, 1e-14);
    assert_near(cabs(rf_area(1) + 0.008 * I), 0, 1e-14);
    assert_near(cabs(rf_area(2) + 0.005), 0, 1e-14);
    ck_assert_str_eq(warnings, "");
}

START_TEST(channels_must_have_the_same_times)
{
    assert_refused(read_text(THREE_CHANNELS("0\n20\n0\n10\n0\n20\n")), "repeat the same times");
}

#define SHIMMED(columns)                                                                           \
    VERSION(4)                                                                                     \
    RASTERS "[BLOCKS]\n1 10 1 0 0 0 0 0\n[RF]\n1 1000 1 0 2 0 0 0 " columns                        \
            "\n" BLOCK_PULSE_SHAPES(100) "shape_id 3\nnum_samples 3\n1\n0.5\n0.25\n"               \
                                         "shape_id 4\nnum_samples 3\n0\n1\n-2\n"

START_TEST(shim_columns_weight_the_channels)
{
    assert_ok(read_text(SHIMMED("3 4")));
    ck_assert_uint_eq(played.channels, 3);
    assert_near(cabs(rf_area(1) - 0.05 * cexp(-I)), 0, 1e-14);
    assert_near(cabs(rf_area(2) - 0.025 * cexp(2 * I)), 0, 1e-14);
    assert_ok(read_text(SHIMMED("0 0")));
    ck_assert_uint_eq(played.channels, 1);
    assert_refused(read_text(SHIMMED("3 1")), "this event needs 3");
    assert_refused(read_text(SHIMMED("0 4")), "no magnitudes");
}

START_TEST(a_sampled_gradient_keeps_the_area_of_its_samples)
{
    Random random = {(uint64_t)_i};
    const int count = 1 + _i % 12;
    char text[2048] = "";
    text_append_to(text, sizeof text,
                   "%s[BLOCKS]\n1 20 0 1 0 0 0 0\n[GRADIENTS]\n1 1e5 %s 1 0 30\n[SHAPES]\nshape_id "
                   "1\nnum_samples %d\n",
                   _i < 24 ? HEAD : VERSION(4) RASTERS,
                   _i < 12   ? "0 0"
                   : _i < 24 ? "2e4 -5e4"
                             : "",
                   count);
    double sum = 0;
    for (int i = 0; i < count; i++) {
        const double value = round(random_between(&random, -300, 1000)) / 1000;
        text_append_to(text, sizeof text, "%s\n", number_format(value, 6).text);
        sum += value;
    }
    assert_ok(read_text(text));
    assert_near(moment(0, 0), sum, 1e-12);
}

START_TEST(a_short_sampled_trapezoid_stays_within_its_amplitude)
{
    assert_ok(read_text(HEAD "[BLOCKS]\n1 5 0 1 0 0 0 0\n[GRADIENTS]\n1 2e5 0 0 1 0 0\n"
                             "[SHAPES]\nshape_id 1\nnum_samples 5\n0.25\n0.75\n1\n0.75\n0.25\n"));
    assert_near(moment(0, 0), 6, 1e-13);
    assert_near(played.samples[2].gradient[0] * units.gamma, 2e5, 1e-9);
    assert_near(played.samples[2].slew[0], 0, 1e-9);
}

START_TEST(rounded_times_go_back_onto_a_raster_of_6_4_us)
{
    /* 7, 17 and 7 rasters are 44.8, 108.8 and 44.8 µs. */
    assert_ok(read_text(
        VERSION(5) "[DEFINITIONS]\nBlockDurationRaster 6.4e-06\nGradientRasterTime 6.4e-06\n"
                   "RadiofrequencyRasterTime 6.4e-06\n[BLOCKS]\n1 31 0 1 0 0 1 0\n"
                   "[TRAP]\n1 1e5 45 109 45 0\n[ADC]\n1 24 6400 45 0 0 0 0 0\n"));
    double time = 0;
    adc_sample(0, &time);
    assert_near(time, 48e-6, 1e-15);
    assert_near(moment(0, 0), 1e5 * 24 * 6.4e-6, 1e-12);
    assert_near(waveform_duration(&played), 31 * 6.4e-6, 1e-15);
    ck_assert_msg(strstr(warnings, "whole microseconds"), "%s", warnings);
}

START_TEST(blocks_that_a_scanner_plays_once_are_named_under_repetition)
{
    assert_ok(read_with(
        HEAD "[BLOCKS]\n1 10 0 0 0 0 0 1\n[EXTENSIONS]\n1 1 1 0\nextension LABELSET 1\n1 1 ONCE\n",
        "repeat", "3"));
    ck_assert_msg(strstr(warnings, "ONCE"), "%s", warnings);
}

static unsigned char bytes[1024];
static size_t size;

static void put_bits(uint64_t bits, size_t width)
{
    for (size_t i = 0; i < width; i++) {
        bytes[size++] = (unsigned char)(bits >> 8 * i);
    }
}

/* A letter for each value: c 8-bit, i 32-bit and l 64-bit integer, f float32, d float64, S section.
 */
static void put(const char *kinds, const double *values)
{
    for (; *kinds; kinds++, values++) {
        const union {
            double real;
            uint64_t bits;
        } eight = {*values};
        const union {
            float real;
            uint32_t bits;
        } four = {(float)*values};
        const uint64_t whole =
            (uint64_t)(int64_t)*values | (*kinds == 'S' ? 0xFFFFFFFF00000000U : 0);
        put_bits(*kinds == 'd'   ? eight.bits
                 : *kinds == 'f' ? four.bits
                                 : whole,
                 *kinds == 'c'                    ? 1
                 : *kinds == 'i' || *kinds == 'f' ? 4
                                                  : 8);
    }
}

#define PUT(kinds, ...) put(kinds, (const double[]){__VA_ARGS__})

static void put_text(const char *text)
{
    for (; *text; text++) {
        PUT("c", *text);
    }
}

static void put_sequence(void)
{
    static const char *const rasters[] = {"BlockDurationRaster", "GradientRasterTime",
                                          "RadiofrequencyRasterTime"};
    size = 0;
    put_text("\001pulseq\002");
    PUT("lllSl", 1, 5, 1, 1, 3);
    for (size_t i = 0; i < COUNT_OF(rasters); i++) {
        PUT("i", (double)strlen(rasters[i]));
        put_text(rasters[i]);
        PUT("icd", 1, 'f', i < 2 ? 1e-5 : 1e-6);
    }
    PUT("Slliiiiiiliiiiii", 2, 2, 12, 1, 0, 0, 0, 0, 2, 30, 0, 2, 1, 0, 1, 3);
    PUT("Slidiiillddddc", 3, 1, 1, 2500, 1, 0, 0, 5e7, 2e7, 0, 0, 0, 0.5, 'e');
    PUT("Slidddiil", 4, 1, 1, 3000, 3000, 3000, 1, 0, 0);
    PUT("Slidllll", 5, 1, 2, 1000, 1e8, 5e7, 1e8, 0);
    PUT("Slilllddddi", 6, 1, 1, 4, 25e6, 1e7, 0, 0, 0, 0.25, 0);
    PUT("Slillffff", 8, 1, 1, 20, 4, 0.5, 0, 0, 17);
    PUT("Sliiiiiiiiiiii", 9, 3, 1, 5, 1, 0, 2, 6, 1, 1, 3, 7, 1, 0);
    PUT("Siliildicc", 13, 5, 1, 1, 0, 0, 1, 2, 'T', 'E');
    PUT("Siliidddd", 14, 6, 1, 1, 2, 1, 0, 0.5, 1);
    PUT("Silidddd", 15, 7, 1, 1, 0, 0, 0, 1);
}

static bool read_bytes(size_t count, const char *name, const char *value)
{
    const Path path = scratch_path("a.bseq");
    FILE *file = fopen(path.text, "wb");
    ck_assert(file && fwrite(bytes, 1, count, file) == count && fclose(file) == 0);
    return read_path(path.text, name, value);
}

START_TEST(a_binary_file_plays_each_kind_of_event)
{
    put_sequence();
    assert_ok(read_bytes(size, "soft-delay", "TE=1ms"));
    assert_near(waveform_duration(&played), 1.3e-3, 1e-15);
    assert_near(cabs(rf_area(0) - 0.025 * cexp(-0.5 * I)), 0, 1e-14);
    assert_near(cabs(rf_area(1) - 0.0125 * cexp(-1.5 * I)), 0, 1e-14);
    /* The second block is turned by half a turn about z. */
    assert_near(moment(0, 0), -0.15, 1e-14);
    assert_near(moment(1, 0), -0.3, 1e-14);
    double time = 0;
    assert_near(adc_sample(3, &time)->adc_phase, -0.25, 1e-15);
    assert_near(time, 1e-3 + 10e-6 + 3.5 * 25e-6, 1e-15);
}

START_TEST(a_binary_file_that_is_cut_short_is_refused)
{
    put_sequence();
    for (size_t count = 8; count < size; count++) {
        assert_refused(read_bytes(count, NULL, NULL), "a.bseq");
    }
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_time_shape_that_restarts_gives_a_channel_each_time, 0, 2);
    tcase_add_test(tests, channels_must_have_the_same_times);
    tcase_add_test(tests, shim_columns_weight_the_channels);
    tcase_add_loop_test(tests, a_sampled_gradient_keeps_the_area_of_its_samples, 0, 36);
    tcase_add_test(tests, a_short_sampled_trapezoid_stays_within_its_amplitude);
    tcase_add_test(tests, rounded_times_go_back_onto_a_raster_of_6_4_us);
    tcase_add_test(tests, blocks_that_a_scanner_plays_once_are_named_under_repetition);
    tcase_add_test(tests, a_binary_file_plays_each_kind_of_event);
    tcase_add_test(tests, a_binary_file_that_is_cut_short_is_refused);
}
