/* Each kind of event plays as the specification says. */
#include "pulseq/sequences.h"

#include "system/disk.h"

#define ONE_GRADIENT "[BLOCKS]\n1 10 0 1 0 0 0 0\n[GRADIENTS]\n"

START_TEST(a_trapezoid_is_three_samples_with_exact_moments)
{
    assert_ok(read_text(HEAD "[BLOCKS]\n1 60 0 0 1 0 0 0\n[TRAP]\n1 1000 100 200 300 0\n"));
    ck_assert_uint_eq(played.count, 3);
    assert_near(moment(1, 0), 1000 * (50 + 200 + 150) * 1e-6, 1e-14);
    /* Each part's area times its centroid. */
    assert_near(moment(1, 1), 1000 * (50 * 200 / 3.0 + 200 * 200 + 150 * 400) * 1e-12, 1e-17);
}

START_TEST(a_ramp_keeps_its_moments_when_adc_samples_cut_it)
{
    assert_ok(read_text(HEAD "[BLOCKS]\n1 20 0 1 0 0 1 0\n[TRAP]\n1 1000 100 0 100 0\n"
                             "[ADC]\n1 11 15625 7 0 0 0 0 0\n"));
    assert_near(moment(0, 0), 0.1, 1e-14);
    assert_near(moment(0, 1), 0.1 * 100e-6, 1e-17);
    for (size_t n = 0; n < 11; n++) {
        double time = 0;
        adc_sample(n, &time);
        assert_near(time, 7e-6 + ((double)n + 0.5) * 15625e-9, 1e-15);
    }
}

START_TEST(minutes_of_delay_are_one_sample)
{
    assert_ok(read_text(HEAD "[BLOCKS]\n1 60000000 0 0 0 0 0 0\n2 0 0 0 0 0 0 0\n"));
    ck_assert_uint_eq(played.count, 1);
    assert_near(played.samples[0].dt, 600, 0);
}

START_TEST(a_compressed_shape_expands_to_equal_raster_steps)
{
    assert_ok(read_text(HEAD "[BLOCKS]\n1 1 1 0 0 0 0 0\n[RF]\n1 100 1 0 0 0 0 0 0 0 0 e\n"
                             "[SHAPES]\nshape_id 1\nnum_samples 10\n"
                             "0.25\n0.25\n2\n0\n0\n1\n-0.5\n-0.5\n0\n1\n"));
    /* Ten values for ten points are plain, whatever they look like. */
    assert_near(creal(played.b1[1]) * units.gamma, 200, 1e-12);
    assert_ok(read_text(HEAD
                        "[BLOCKS]\n1 1 1 0 0 0 0 0\n[RF]\n1 100 1 0 0 0 0 0 0 0 0 e\n"
                        "[SHAPES]\nshape_id 1\nnum_samples 10\n0.25\n0.25\n2\n0\n0\n3\n-0.5\n"));
    static const double expected[] = {25, 50, 75, 100, 50};
    ck_assert_uint_eq(played.count, COUNT_OF(expected));
    for (size_t i = 0; i < played.count; i++) {
        assert_near(creal(played.b1[i]) * units.gamma, expected[i], 1e-12);
        assert_near(played.samples[i].dt, i == 3 ? 6e-6 : 1e-6, 0);
    }
}

START_TEST(before_1_4_a_shape_of_full_length_is_still_compressed)
{
    assert_ok(read_text(VERSION(3) "[BLOCKS]\n1 0 1 0 0 0 0 0\n[RF]\n1 1000 1 0 0 0 0\n"
                                   "[SHAPES]\nshape_id 1\nnum_samples 4\n1\n0\n0\n1\n"));
    assert_near(creal(rf_area(0)), 4e-3, 1e-15);
}

START_TEST(before_1_4_a_block_lasts_as_its_longest_event_delay_or_trigger)
{
    assert_ok(read_text(VERSION(3) "[BLOCKS]\n1 1 0 1 0 0 0 0\n2 2 0 1 0 0 0 0\n3 0 0 0 0 0 0 1\n"
                                   "[TRAP]\n1 5 10 80 10 100\n[DELAYS]\n1 150\n2 1000\n"
                                   "[EXTENSIONS]\n1 1 1 0\nextension TRIGGERS 1\n1 1 1 30 40\n"));
    assert_near(waveform_duration(&played), (200 + 1000 + 70) * 1e-6, 1e-15);
}

START_TEST(a_shaped_gradient_runs_from_first_through_the_middles_to_last)
{
    assert_ok(read_text(HEAD ONE_GRADIENT "1 1000 200 400 1 0 20\n"
                                          "[SHAPES]\nshape_id 1\nnum_samples 2\n1\n0.5\n"));
    assert_near(moment(0, 0), 1500 * 10e-6, 1e-15);
    const Sample *first = &played.samples[1], *last = &played.samples[3];
    assert_near((first->gradient[0] - first->slew[0] * 2.5e-6) * units.gamma, 200, 1e-9);
    assert_near((last->gradient[0] + last->slew[0] * 2.5e-6) * units.gamma, 400, 1e-9);
    assert_near(played.samples[0].dt, 20e-6, 0);
}

START_TEST(a_sampled_trapezoid_gets_its_corners_back)
{
#define SAMPLED "[SHAPES]\nshape_id 1\nnum_samples 10\n0.25\n0.5\n0.25\n0\n0\n3\n-0.25\n-0.5\n"
    static const char *const files[] = {HEAD ONE_GRADIENT "1 1000 0 0 1 0 0\n" SAMPLED,
                                        VERSION(4) RASTERS ONE_GRADIENT "1 1000 1 0 0\n" SAMPLED};
    assert_ok(read_text(files[_i]));
    assert_near(moment(0, 0), 1000 * 80e-6, 1e-15);
    assert_near(played.samples[1].slew[0] * units.gamma, 1000 / 20e-6, 1e-6);
}

START_TEST(an_oversampled_gradient_has_a_point_every_half_raster)
{
    assert_ok(read_text(HEAD ONE_GRADIENT "1 1000 0 0 1 -1 0\n"
                                          "[SHAPES]\nshape_id 1\nnum_samples 3\n1\n0.5\n0.25\n"));
    assert_near(moment(0, 0), 1750 * 5e-6, 1e-15);
    assert_near(moment(0, 1), (1000 * 5 + 500 * 10 + 250 * 15) * 5e-12, 1e-19);
}

START_TEST(before_1_5_a_gradient_starts_where_the_last_block_ended)
{
    assert_ok(read_text(VERSION(4) RASTERS "[BLOCKS]\n1 2 0 1 0 0 0 0\n2 2 0 2 0 0 0 0\n"
                                           "[GRADIENTS]\n1 1000 1 0 0\n2 1000 2 0 0\n[SHAPES]\n"
                                           "shape_id 1\nnum_samples 2\n0.25\n0.75\n"
                                           "shape_id 2\nnum_samples 2\n0.75\n0.25\n"));
    assert_near(moment(0, 0), 1000 * 20e-6, 1e-15);
    assert_near(moment(0, 1), 1000 * 20e-6 * 20e-6, 1e-19);
}

START_TEST(rf_is_a_line_between_listed_times)
{
    assert_ok(read_text(HEAD "[BLOCKS]\n1 10 1 0 0 0 0 0\n[RF]\n1 1000 1 0 2 0 0 0 0 0 0 e\n"
                             "[SHAPES]\nshape_id 1\nnum_samples 3\n0\n1\n0\n"
                             "shape_id 2\nnum_samples 3\n0\n20\n100\n"));
    assert_near(creal(rf_area(0)), 0.05, 1e-14);
    assert_near(creal(played.b1[9]) * units.gamma, 1000 * 9.5 / 20, 1e-9);
}

START_TEST(rf_with_a_longer_dwell_time_fills_its_cells)
{
    assert_ok(read_text(HEAD "[BLOCKS]\n1 3 1 0 0 0 0 0\n[RF]\n1 100 1 0 2 0 0 0 0 0 0 e\n"
                             "[SHAPES]\nshape_id 1\nnum_samples 3\n1\n0.5\n1\n"
                             "shape_id 2\nnum_samples 3\n5\n15\n25\n"));
    assert_near(creal(rf_area(0)), 250 * 10e-6, 1e-16);
}

#define WITH_PPM                                                                                   \
    "[BLOCKS]\n1 10 1 0 0 0 1 0\n[RF]\n1 100 1 0 2 0 0 2 0.01 50 0.25 e\n"                         \
    "[ADC]\n1 2 50000 0 -3 0.002 10 0.5 3\n" BLOCK_PULSE_SHAPES(                                   \
        100) "shape_id 3\nnum_samples 2\n0.1\n0.7\n"

START_TEST(offsets_in_ppm_add_to_the_others_and_all_are_conjugated)
{
    assert_refused(read_text(HEAD WITH_PPM), "a.seq:12: an offset in ppm needs the field strength");
    units.b0 = _i ? 3 : 0;
    assert_ok(read_text(_i ? HEAD "B0 7\n" WITH_PPM : HEAD "B0 3\n" WITH_PPM));
    units.b0 = 0;
    const double mhz = 3 * GAMMA_PROTON * 1e-6;
    assert_near(carg(played.b1[0]),
                -(0.25 + 0.01 * mhz + TWO_PI * (50 + 2 * mhz) * played.samples[0].dt / 2), 1e-12);
    assert_near(adc_sample(1, NULL)->adc_phase,
                -(0.5 + 0.002 * mhz + TWO_PI * (10 - 3 * mhz) * 75e-6 + 0.7), 1e-12);
}

START_TEST(a_rotation_turns_only_its_own_block)
{
    /* A third of a turn about (1, 1, 1) takes x to y and y to z. */
    assert_ok(read_text(HEAD "[BLOCKS]\n1 20 0 1 2 0 0 2\n2 20 0 1 0 0 0 1\n"
                             "[TRAP]\n1 1000 100 0 100 0\n2 3000 100 0 100 0\n"
                             "[EXTENSIONS]\n1 7 1 0\n2 4 1 1\n"
                             "extension LABELSET 7\n1 -2 LIN\nextension ROTATIONS 4\n1 1 1 1 1\n"));
    assert_near(moment(0, 0), 0.1, 1e-14);
    assert_near(moment(1, 0), 0.1, 1e-14);
    assert_near(moment(2, 0), 0.3, 1e-14);
    assert_near(played.samples[0].slew[2] * units.gamma, 3e7, 1e-6);
    ck_assert_str_eq(warnings, "");
}

START_TEST(an_rf_shim_gives_a_channel_for_each_weight)
{
    assert_ok(read_text(
        HEAD
        "[BLOCKS]\n1 10 1 0 0 0 0 1\n[RF]\n1 1000 1 0 2 0 0 0 0 0 0 e\n"
        "[EXTENSIONS]\n1 1 1 0\nextension RF_SHIMS 1\n1 2 1 0 0.5 1\n" BLOCK_PULSE_SHAPES(100)));
    ck_assert_uint_eq(played.channels, 2);
    assert_near(cabs(rf_area(0) - 0.1), 0, 1e-14);
    assert_near(cabs(rf_area(1) - 0.05 * cexp(-I)), 0, 1e-14);
}

#define SOFT_DELAYS                                                                                \
    HEAD "[BLOCKS]\n1 100 0 0 0 0 0 1\n2 200 0 0 0 0 0 2\n3 300 0 0 0 0 0 3\n"                     \
         "[EXTENSIONS]\n1 1 1 0\n2 1 2 0\n3 1 3 0\n"                                               \
         "extension DELAYS 1\n1 0 -2000 2 TE\n2 0 30000 -1 TE\n3 1 0 1 TR\n"

START_TEST(a_soft_delay_is_its_time_over_the_factor_plus_the_offset)
{
    assert_ok(read_text(SOFT_DELAYS));
    assert_near(waveform_duration(&played), 6e-3, 1e-15);
    assert_ok(read_with(SOFT_DELAYS, "soft-delay", "TE=20ms"));
    assert_near(played.samples[0].dt, 8e-3, 0);
    assert_near(played.samples[1].dt, 10e-3, 0);
    assert_near(played.samples[2].dt, 3e-3, 0);
    assert_refused(read_with(SOFT_DELAYS, "soft-delay", "TE=1ms"), "at least 4ms");
    assert_refused(read_with(SOFT_DELAYS, "soft-delay", "TE=1s"), "at most 30ms");
    assert_refused(read_with(SOFT_DELAYS, "soft-delay", "TI=1s"), "one of: TE TR");
    assert_refused(read_with(SOFT_DELAYS, "soft-delay", "TE=20"), "--soft-delay");
}

#define FOUR_BLOCKS                                                                                \
    HEAD "[BLOCKS]\n1 10 1 0 0 0 0 0\n2 20 0 0 0 0 0 0\n3 40 1 0 0 1 0 0\n4 80 0 0 0 0 0 0\n"      \
         "[RF]\n1 1000 1 0 2 0 0 0 0 0 0 e\n[TRAP]\n1 10 0 100 0 0\n" BLOCK_PULSE_SHAPES(100)

START_TEST(blocks_and_pulse_choose_a_part)
{
    static const struct {
        const char *name, *value;
        double us;
    } parts[] = {{"blocks", "2..3", 600}, {"blocks", "4", 800}, {"blocks", "3..", 1200},
                 {"blocks", "..2", 300},  {"pulse", "1", 100},  {"pulse", "2", 400}};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        assert_ok(read_with(FOUR_BLOCKS, parts[i].name, parts[i].value));
        assert_near(waveform_duration(&played), parts[i].us * 1e-6, 1e-15);
    }
    assert_near(moment(2, 0), 1e-3, 1e-15);
    assert_refused(read_with(FOUR_BLOCKS, "pulse", "3"), "it has 2");
    static const char *const wrong[] = {"0..2", "3..2", "1..5", "1.5", "2-1", "-2", "", "1..inf"};
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        assert_refused(read_with(FOUR_BLOCKS, "blocks", wrong[i]), "within 1..4");
    }
}

START_TEST(a_file_saved_on_windows_with_notes_reads_the_same)
{
    assert_ok(read_text("\xEF\xBB\xBF[VERSION]\r\nmajor 1\r\nminor 3\r\nrevision 1post1\r\n\r\n"
                        "[blocks] \r\n\t1\t0 0 7 0 0 0 0 # µ\r\n[TRAP]\r\n9 1 1 1 1 0\r\n"
                        "7 \xE2\x88\x92"
                        "1e3 100 0 100 0"));
    assert_near(moment(0, 0), -0.1, 1e-14);
}

static bool load_shared_file(void *count, const char *path)
{
    warnings[0] = '\0';
    assert_ok(read_path(path, NULL, NULL));
    /* These were edited after signing, or have unknown extensions. */
    const bool odd =
        (strstr(path, "v1.5/gr-") && strstr(path, "shaped")) || strstr(path, "unknown");
    ck_assert_msg(odd || !warnings[0], "%s", warnings);
    return ++*(size_t *)count > 0;
}

START_TEST(every_shared_file_loads)
{
    static const char *const patterns[] = {"pulseq/*/*.seq", "jemris/*.seq", "transmit/*.seq"};
    for (size_t i = 0; i < COUNT_OF(patterns); i++) {
        size_t count = 0;
        ck_assert(files_matching(data_path(patterns[i]).text, strlen(data_path("").text),
                                 load_shared_file, &count) &&
                  count > 0);
    }
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_trapezoid_is_three_samples_with_exact_moments);
    tcase_add_test(tests, a_ramp_keeps_its_moments_when_adc_samples_cut_it);
    tcase_add_test(tests, minutes_of_delay_are_one_sample);
    tcase_add_test(tests, a_compressed_shape_expands_to_equal_raster_steps);
    tcase_add_test(tests, before_1_4_a_shape_of_full_length_is_still_compressed);
    tcase_add_test(tests, before_1_4_a_block_lasts_as_its_longest_event_delay_or_trigger);
    tcase_add_test(tests, a_shaped_gradient_runs_from_first_through_the_middles_to_last);
    tcase_add_loop_test(tests, a_sampled_trapezoid_gets_its_corners_back, 0, 2);
    tcase_add_test(tests, an_oversampled_gradient_has_a_point_every_half_raster);
    tcase_add_test(tests, before_1_5_a_gradient_starts_where_the_last_block_ended);
    tcase_add_test(tests, rf_is_a_line_between_listed_times);
    tcase_add_test(tests, rf_with_a_longer_dwell_time_fills_its_cells);
    tcase_add_loop_test(tests, offsets_in_ppm_add_to_the_others_and_all_are_conjugated, 0, 2);
    tcase_add_test(tests, a_rotation_turns_only_its_own_block);
    tcase_add_test(tests, an_rf_shim_gives_a_channel_for_each_weight);
    tcase_add_test(tests, a_soft_delay_is_its_time_over_the_factor_plus_the_offset);
    tcase_add_test(tests, blocks_and_pulse_choose_a_part);
    tcase_add_test(tests, a_file_saved_on_windows_with_notes_reads_the_same);
    if (have_shared_data()) {
        tcase_add_test(tests, every_shared_file_loads);
    }
}
