#include "design/helpers.h"

static const char *const sources[] = {
    "sinc thickness=8mm exact-thickness=no position=5mm",
    "slr use=refocusing thickness=8mm dt=10us",
    "multiband thickness=4mm separation=10mm time-bandwidth=4",
    "sech thickness=10mm duration=6ms form=fm",
    "goia thickness=30mm",
    "spiral size=40mm fov=120mm resolution=12mm plane=zx centre=10mm,0"};

/* Both the longitudinal and the transverse state, so the whole rotation. */
START_TEST(rotation_of_every_spin_stays_and_limits_hold)
{
    enum { POINTS = 21 };
    State before[POINTS];
    const char *source = sources[_i / 2];
    assert_ok(design("%s", source));
    const double peak = highest_b1(), duration = waveform_duration(&waveform);
    for (int n = 0; n < POINTS; n++) {
        before[n] = play((Probe){.r = {3e-3, 0, 2e-3 * (n - 10)}, .transverse = n % 2});
    }
    if (_i % 2) {
        assert_ok(design("%s + verse max-b1=%.9gT", source, 0.6 * peak));
        assert_near(highest_b1() / peak, 0.595, 0.0051);
    } else {
        assert_ok(design("%s + verse", source));
        ck_assert_double_lt(highest_b1(), 1.001 * peak);
        assert_near(waveform_duration(&waveform) / duration, 1, 0.01);
    }
    ck_assert_str_eq(warnings, "");
    assert_playable(40e-3, 150);
    for (int n = 0; n < POINTS; n++) {
        const State after = play((Probe){.r = {3e-3, 0, 2e-3 * (n - 10)}, .transverse = n % 2});
        assert_near(hypot(cabs(after.xy - before[n].xy), after.z - before[n].z), 0, 0.03);
    }
}
END_TEST

/* With no other limit, each part takes its RF area over the limit, or its gradient area over that
 * limit, whichever is longer. */
START_TEST(pulse_is_as_short_as_its_areas_allow)
{
    assert_ok(design("sinc thickness=10mm dt=1us max-slew=1e9T/m/s"));
    double least = 0;
    for (size_t i = 0; i < waveform.count; i++) {
        least +=
            1e-6 * fmax(cabs(waveform.b1[i]) / 5e-6, fabs(waveform.samples[i].gradient[2]) / 0.04);
    }
    assert_ok(design("sinc thickness=10mm dt=1us max-slew=1e9T/m/s + verse max-b1=5uT"));
    assert_near(waveform_duration(&waveform) / least, 1, 0.005);
}
END_TEST

/* A gradient that starts and ends at rest covers an area A in no less than 2·√(A/slew). */
START_TEST(file_without_ramps_gets_them_at_the_slew_limit)
{
    const Path path =
        scratch_file("block.csv", "dt [us],b1_re [uT],b1_re_2 [uT],gz [mT/m]\n2000,0.1,0.2,2\n");
    assert_ok(design("verse input=%s max-b1=20uT max-slew=100T/m/s", path.text));
    assert_near(waveform_duration(&waveform), 2 * sqrt(4e-6 / 100), 8e-6);
    assert_near(area(2), 4e-6, 1e-15);
    assert_playable(40e-3, 100);
    for (size_t i = 0; i < waveform.count; i++) {
        assert_near(creal(waveform.b1[2 * i + 1]), 1e-4 * waveform.samples[i].gradient[2], 1e-15);
    }
}
END_TEST

START_TEST(only_the_pulse_before_it_changes_and_keeps_its_place)
{
    assert_ok(design(
        "hard + delay duration=5ms + sinc thickness=5mm overlay=end + verse duration=2ms + delay"));
    ck_assert_uint_eq(waveform.count, 125 + 1250 + 250);
    assert_near(creal(waveform.b1[0]), 500 / GAMMA_PROTON, 1e-18);
    ck_assert(waveform.samples[874].gradient[2] == 0 && waveform.samples[875].gradient[2] > 0);
}
END_TEST

START_TEST(what_it_cannot_do_is_named)
{
    assert_refused(design("verse"), "has no pulse");
    assert_refused(design("hard + delay + verse"), "has no pulse");
    assert_refused(design("sinc thickness=5mm + verse duration=0.3ms"), "would fit");
    assert_ok(design("sinc thickness=5mm + verse duration=%s", suggested("a duration of ").text));
    assert_refused(
        design("verse input=%s", scratch_file("adc.csv", "dt [us],b1_re [uT],adc\n4,1,1\n").text),
        "ADC");
    assert_ok(design("sinc + verse"));
    ck_assert_ptr_nonnull(strstr(warnings, "has no gradient"));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, rotation_of_every_spin_stays_and_limits_hold, 0,
                        2 * COUNT_OF(sources));
    tcase_add_test(tests, pulse_is_as_short_as_its_areas_allow);
    tcase_add_test(tests, file_without_ramps_gets_them_at_the_slew_limit);
    tcase_add_test(tests, only_the_pulse_before_it_changes_and_keeps_its_place);
    tcase_add_test(tests, what_it_cannot_do_is_named);
}
