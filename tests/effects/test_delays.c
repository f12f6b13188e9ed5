#include "effects/played.h"
#include "model/random.h"
#include "model/text.h"

static void set_time(const char *name, double time)
{
    char text[64] = "";
    text_append_to(text, sizeof text, "%ss", number_format(time, 0).text);
    set(name, text);
}

static void add_random_samples(Random *random)
{
    Sample sample = {0};
    for (int i = 0; i < 60; i++) {
        sample.dt = random_bits(random) % 3 ? 4e-6 : random_between(random, 1e-6, 3e-5);
        for (int axis = 0; axis < 3 && random_bits(random) % 2; axis++) {
            sample.gradient[axis] = random_between(random, -0.02, 0.02);
            sample.slew[axis] = random_bits(random) % 2 ? random_between(random, -99, 99) : 0;
        }
        sample.adc = i % 7 == 3;
        add_samples(1, sample, random_between(random, 1e-6, 2e-6));
    }
    waveform.samples[0].gradient[0] = waveform.samples[0].gradient[1] = 0.01;
    waveform.samples[0].gradient[2] = 0.01;
}

/* The RF's real part as a gradient, so that area_until can follow it. */
static void show_rf_on_x(Waveform *source)
{
    for (size_t i = 0; i < source->count; i++) {
        source->samples[i].gradient[0] = 1e4 * creal(source->b1[i]);
        source->samples[i].slew[0] = 0;
    }
}

static double last_readout(const Waveform *source)
{
    double time = 0, last = 0;
    for (size_t i = 0; i < source->count; i++) {
        time += source->samples[i].dt;
        last = source->samples[i].adc ? time : last;
    }
    return last;
}

START_TEST(every_track_moves_by_its_delay_and_keeps_its_area)
{
    static const char *const names[] = {"delay-gx", "delay-gy", "delay-gz", "delay-rf"};
    Random random = {(uint64_t)_i};
    add_random_samples(&random);
    Waveform written;
    assert_ok(waveform_copy(&written, &waveform, &report));
    double delays[4], lead = 0;
    for (int track = 0; track < 4; track++) {
        delays[track] = _i % 2 ? random_between(&random, -2e-5, 2e-5)
                               : 4e-6 * round(random_between(&random, -3, 3));
        lead = fmax(lead, -delays[track]);
        set_time(names[track], delays[track]);
    }
    assert_ok(play());
    ck_assert_uint_eq(waveform_adc_count(&waveform), waveform_adc_count(&written));
    assert_near(last_readout(&waveform), last_readout(&written) + lead, 1e-17);
    for (int track = 0; track < 4; track++) {
        if (track == 3) {
            show_rf_on_x(&waveform);
            show_rf_on_x(&written);
        }
        for (int i = 0; i < 500; i++) {
            assert_near(area_until(&waveform, track % 3, i * 1.7e-6),
                        area_until(&written, track % 3, i * 1.7e-6 - lead - delays[track]), 1e-18);
        }
    }
    waveform_free(&written);
}
END_TEST

START_TEST(pieces_of_equal_samples_are_equal_to_the_last_bit)
{
    for (int i = 0; i < 5000; i++) {
        add_samples(1, (Sample){.dt = 4e-6, .gradient = {0.01 * cos(i), 0.01 * sin(i + 1)}}, 1e-6);
    }
    set("delay-gx", "1.3us");
    set("delay-gy", "-8us");
    assert_ok(play());
    ck_assert_uint_eq(waveform.count, 2 + 10000 + 1);
    for (size_t i = 4; i < 10000; i++) {
        assert_near(waveform.samples[i].dt, waveform.samples[i - 2].dt, 0);
    }
}
END_TEST

START_TEST(a_pause_takes_up_a_delay_and_a_plateau_is_not_cut)
{
    add_samples(10, (Sample){.dt = 1e-5}, 0);
    add_samples(100, (Sample){.dt = 1e-5, .gradient = {0.01}}, 1e-6);
    add_samples(10, (Sample){.dt = 1e-5}, 0);
    set("delay-gx", _i ? "-25us" : "25us");
    set("delay-gy", "500us");
    set("repeat", "10");
    assert_ok(play());
    assert_near(waveform_duration(&waveform), 1.2e-3, 1e-17);
    ck_assert_uint_eq(waveform.count, 122);
    ck_assert_str_eq(warnings, "");
}
END_TEST

START_TEST(added_time_has_the_offset_beside_it_and_fm_follows_the_rf)
{
    add_samples(1, (Sample){.dt = 1e-3, .b1_freq = 50, .df = 7, .rf_use = RF_USE_REFOCUSING}, 1e-6);
    set("delay-rf", "3us");
    assert_ok(play());
    ck_assert_uint_eq(waveform.count, 3);
    ck_assert(waveform.samples[0].b1_freq == 0 && waveform.samples[2].b1_freq == 50);
    ck_assert(waveform.samples[2].df == 7 && waveform.samples[2].rf_use == RF_USE_REFOCUSING);
}
END_TEST

START_TEST(a_delayed_gradient_wraps_into_the_next_repetition)
{
    static const struct {
        const char *text;
        double delay;
    } delays[] = {{"130us", 130e-6}, {"-70us", -70e-6}, {"2.3ms", 2.3e-3}, {"-1ms", -1e-3}};
    add_samples(3, (Sample){.dt = 1e-4, .gradient = {0.01}, .slew = {40}}, 1e-6);
    add_samples(1, (Sample){.dt = 7e-4, .gradient = {-0.02}, .slew = {10}, .adc = true}, 0);
    Waveform written;
    assert_ok(waveform_copy(&written, &waveform, &report));
    set("delay-gx", delays[_i].text);
    set(_i % 2 ? "repeat" : "steady-state", _i % 2 ? "5" : "true");
    assert_ok(play());
    assert_near(waveform_duration(&waveform), 1e-3, 1e-17);
    ck_assert(waveform.samples[waveform.count - 1].adc);
    ck_assert_int_eq(strstr(warnings, "have settled") != NULL, _i % 2);
    for (int i = 0; i <= 100; i++) {
        const double delay = delays[_i].delay;
        assert_near(area_until(&waveform, 0, i * 1e-5),
                    periodic_area(&written, 0, i * 1e-5 - delay) -
                        periodic_area(&written, 0, -delay),
                    1e-18);
    }
    waveform_free(&written);
}
END_TEST

START_TEST(wrapped_rf_keeps_the_phase_of_its_own_repetition)
{
    add_samples(1, (Sample){.dt = 1e-3}, 1e-6);
    set("delay-rf", _i ? "-3us" : "3us");
    set("steady-state", "true");
    set("phase-cycle", "90deg");
    assert_ok(play());
    ck_assert_uint_eq(waveform.count, 2);
    assert_near(waveform.samples[_i].dt, 3e-6, 1e-18);
    assert_near(cabs(waveform.b1[_i] - (_i ? I : -I) * 1e-6), 0, 1e-20);
    assert_near(cabs(waveform.b1[!_i] - 1e-6), 0, 1e-20);
    set("delay-rf", "3us");
    set("repeat", "2");
    set("rf-spoiling", "117deg");
    assert_refused(play(), "wrong phase");
}
END_TEST

START_TEST(a_delay_of_seconds_is_refused)
{
    add_samples(1, (Sample){.dt = 1e-3}, 1e-6);
    set("delay-gz", "4s");
    assert_refused(play(), "--delay-gz: a delay must be under 1 s");
}
END_TEST

void add_tests(TCase *tests)
{
    add_fixture(tests);
    tcase_add_loop_test(tests, every_track_moves_by_its_delay_and_keeps_its_area, 0, 40);
    tcase_add_test(tests, pieces_of_equal_samples_are_equal_to_the_last_bit);
    tcase_add_loop_test(tests, a_pause_takes_up_a_delay_and_a_plateau_is_not_cut, 0, 2);
    tcase_add_test(tests, added_time_has_the_offset_beside_it_and_fm_follows_the_rf);
    tcase_add_loop_test(tests, a_delayed_gradient_wraps_into_the_next_repetition, 0, 4);
    tcase_add_loop_test(tests, wrapped_rf_keeps_the_phase_of_its_own_repetition, 0, 2);
    tcase_add_test(tests, a_delay_of_seconds_is_refused);
}
