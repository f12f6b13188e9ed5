#include "picture.h"

#include "analysis/kspace.h"
#include "model/number.h"

static Waveform *const waveform = &result.waveform;

static void play(Sample sample, double complex b1, size_t count)
{
    waveform->channels = 1;
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok = waveform_append(waveform, &sample, &b1, &report);
    }
    ck_assert(ok);
}

static void play_pulse(double degrees, double gz)
{
    play((Sample){.dt = 1e-4, .gradient[2] = gz}, degrees / 360 / GAMMA_PROTON / 1e-3, 10);
}

typedef struct {
    KspacePoint steps[200];
    size_t count;
} Trail;

static void keep_step(void *context, const KspacePoint *step)
{
    Trail *trail = context;
    ck_assert_uint_lt(trail->count, COUNT_OF(trail->steps));
    trail->steps[trail->count++] = *step;
}

START_TEST(excitation_k_space_is_minus_the_remaining_area)
{
    play((Sample){.dt = 1e-3, .gradient[0] = 5e-3, .slew[0] = 10}, 0, 1);
    Trail trail = {0};
    trace_excitation_kspace(waveform, GAMMA_PROTON, keep_step, &trail);
    ck_assert_uint_gt(trail.count, 4);
    for (const KspacePoint *step = trail.steps; step < trail.steps + trail.count; step++) {
        assert_near(step->k[0], -GAMMA_PROTON * 10 * (1e-6 - step->time * step->time) / 2, 1e-9);
    }
}
END_TEST

START_TEST(a_spin_echo_returns_to_the_centre_of_k_space)
{
    play((Sample){.dt = 1e-3, .gradient = {0, 7e-3, 0}}, 0, 1); /* before there is any signal */
    play_pulse(90, 4e-3);
    play((Sample){.dt = 5e-4, .gradient = {6e-3, 0, -4e-3}}, 0, 1);
    play_pulse(180, 4e-3);
    play((Sample){.dt = 1e-3, .gradient[0] = 3e-3, .adc = true}, 0, 2);
    Trail trail = {0};
    assert_ok(trace_readout_kspace(waveform, GAMMA_PROTON, keep_step, &trail, &report));
    const KspacePoint *echo = &trail.steps[trail.count - 2];
    ck_assert(echo[0].adc && echo[1].adc && !echo[-1].adc);
    assert_near(fabs(echo->k[0]) + fabs(echo->k[1]) + fabs(echo->k[2]), 0, 1e-9);
    assert_near(echo[1].k[0], GAMMA_PROTON * 3e-6, 1e-9);
}
END_TEST

#if BLOCHCL_HAVE_CAIRO
static void draw_sequence(void)
{
    assert_ok(plot_sequence(png_path(), waveform, &settings, &report));
    look();
}

/* Sequence panels pad time by 1 % at each end, and values by 8 %. */
static double at_time(double fraction)
{
    return (0.01 + fraction) / 1.02;
}

START_TEST(a_sequence_shows_ramps_and_shades_its_readout)
{
    play_pulse(90, 0);
    play((Sample){.dt = 4e-3, .gradient[0] = 4e-3, .slew[0] = 2}, 0, 1);
    play((Sample){.dt = 1e-4, .gradient[0] = -8e-3, .adc = true}, 0, 20);
    play((Sample){.dt = 1e-3}, 0, 1);
    play((Sample){.dt = 1e-4, .adc = true}, 0, 20);
    draw_sequence();
    ck_assert_uint_eq(picture.frame_count, 4);
    const Colour gx = colour_of_line(0, 3);
    assert_near(height_of(1, at_time(0.2), gx), (0.08 + 0.625) / 1.16, 0.02);
    assert_near(height_of(1, at_time(0.4), gx), (0.08 + 0.875) / 1.16, 0.02);
    assert_near(height_of(1, at_time(0.6), gx), 0.08 / 1.16, 0.02);
    for (size_t frame = 0; frame < 4; frame++) {
        ck_assert_uint_eq(colour_at(frame, at_time(0.63), 0.98), COLOUR_ADC);
        ck_assert_uint_eq(colour_at(frame, at_time(0.75), 0.98), COLOUR_PAPER);
        ck_assert_uint_eq(colour_at(frame, at_time(0.93), 0.98), COLOUR_ADC);
    }
}
END_TEST

START_TEST(phase_and_frequency_have_rows_only_when_they_are_used)
{
    play((Sample){.dt = 1e-3}, 1e-6 * cexp(I * PI), 1);
    draw_sequence();
    ck_assert_uint_eq(picture.frame_count, 4);
    play((Sample){.dt = 1e-3}, 1e-6 * I, 1);
    draw_sequence();
    ck_assert_uint_eq(picture.frame_count, 5);
    assert_near(height_of(1, 0.75, colour_of_line(3, 4)), (0.08 + 0.75) / 1.16, 0.02);
    play((Sample){.dt = 1e-3, .b1_freq = 500}, 1e-6, 1);
    draw_sequence();
    ck_assert_uint_eq(picture.frame_count, 6);
}
END_TEST

START_TEST(one_short_sample_in_a_long_waveform_still_shows)
{
    play((Sample){.dt = 1e-5}, 0, 30000);
    play((Sample){.dt = 1e-7, .gradient[0] = 0.02}, 0, 1);
    play((Sample){.dt = 0.7}, 0, 1);
    draw_sequence();
    assert_near(height_of(1, at_time(0.3), colour_of_line(0, 3)), 1.08 / 1.16, 0.02);
}
END_TEST

START_TEST(the_k_space_path_is_coloured_by_b1)
{
    play((Sample){.dt = 1e-4, .gradient[0] = 5e-3}, 2e-6, 10);
    play((Sample){.dt = 1e-4, .gradient[1] = 5e-3}, 6e-6 * I, 10);
    assert_ok(plot_kspace(png_path(), waveform, GAMMA_PROTON, &settings, &report));
    look();
    const double margin = 0.07 / 1.14;
    assert_near(level_at(0, 0.5, margin, MAP_SEQUENTIAL), 1 / 3.0, 0.01);
    assert_near(level_at(0, 1 - margin, 0.5, MAP_SEQUENTIAL), 1, 0.01);
}
END_TEST

START_TEST(adc_samples_are_marked_on_the_readout_path)
{
    play((Sample){.dt = 1e-4, .gradient[0] = 5e-3, .adc = true}, 0, 3);
    play((Sample){.dt = 1e-4, .gradient[1] = 5e-3, .adc = true}, 0, 2);
    assert_ok(plot_kspace(png_path(), waveform, GAMMA_PROTON, &settings, &report));
    look();
    const double margin = 0.07 / 1.14;
    assert_near(height_of(0, 0.5, colour_of_line(0, 1)), margin, 0.01);
    assert_near(height_of(0, 1 - margin, colour_of_line(0, 1)), 1 - margin, 0.01);
    ck_assert(isnan(height_of(0, 0.3, colour_of_line(0, 1))));
}
END_TEST

static void at_rest(const double *at, double *m)
{
    (void)at;
    m[2] = 1;
}

START_TEST(a_result_shows_its_rf_and_gradients_above_it)
{
    play_pulse(90, 5e-3);
    sweep(&result, "z", -1, 1, 50);
    fill(&result, at_rest);
    draw();
    ck_assert_uint_eq(picture.frame_count, 5);
    assert_near(height_of(0, 0.5, colour_of_line(3, 4)), 1.08 / 1.16, 0.02);
    assert_near(height_of(1, 0.5, colour_of_line(2, 3)), 1.08 / 1.16, 0.02);
}
END_TEST

START_TEST(a_phase_modulated_pulse_is_drawn_as_magnitude_and_phase)
{
    for (int i = 0; i < 1000; i++) {
        play((Sample){.dt = 1e-6}, 1e-6 * cexp(I * TWO_PI * i / 1000), 1);
    }
    sweep(&result, "df", -1, 1, 50);
    fill(&result, at_rest);
    draw();
    ck_assert_uint_eq(picture.frame_count, 5);
    const Colour rf = colour_of_line(3, 4);
    assert_near(height_of(0, 0.5, rf), 1.08 / 1.16, 0.02);
    assert_near(height_of(1, at_time(0.25), rf), (0.08 + 0.75) / 1.16, 0.02);
    assert_near(height_of(1, at_time(0.75), rf), (0.08 + 0.25) / 1.16, 0.02);
}
END_TEST
#endif

START_TEST(a_waveform_without_gradients_has_no_k_space)
{
    play_pulse(90, 0);
    assert_refused(plot_kspace("k.png", waveform, GAMMA_PROTON, &settings, &report), "no gradient");
}
END_TEST

void add_tests(TCase *tests)
{
    add_fixtures(tests);
    tcase_add_test(tests, excitation_k_space_is_minus_the_remaining_area);
    tcase_add_test(tests, a_spin_echo_returns_to_the_centre_of_k_space);
    tcase_add_test(tests, a_waveform_without_gradients_has_no_k_space);
#if BLOCHCL_HAVE_CAIRO
    tcase_add_test(tests, a_sequence_shows_ramps_and_shades_its_readout);
    tcase_add_test(tests, phase_and_frequency_have_rows_only_when_they_are_used);
    tcase_add_test(tests, one_short_sample_in_a_long_waveform_still_shows);
    tcase_add_test(tests, the_k_space_path_is_coloured_by_b1);
    tcase_add_test(tests, adc_samples_are_marked_on_the_readout_path);
    tcase_add_test(tests, a_result_shows_its_rf_and_gradients_above_it);
    tcase_add_test(tests, a_phase_modulated_pulse_is_drawn_as_magnitude_and_phase);
#endif
}
