#include "design/helpers.h"

static const char *const filters[] = {"least-squares", "equiripple", "minimum-phase"};

static const struct {
    const char *use;
    double flip, time_bandwidth, pass, stop;
} profiles[] = {{"excitation", 90, 6, 0.01, 0.01},   {"excitation", 90, 4, 0.01, 0.01},
                {"excitation", 30, 8, 0.002, 0.001}, {"excitation", 60, 12, 0.03, 0.005},
                {"excitation", 10, 2.5, 0.01, 0.01}, {"refocusing", 180, 6, 0.01, 0.01},
                {"refocusing", 150, 8, 0.02, 0.002}, {"inversion", 180, 8, 0.01, 0.01},
                {"inversion", 180, 10, 0.002, 0.05}};

/* Errors are shares of the profile's height, and for an inversion they are those of Mz. */
static void assert_band(Band band, const char *use, double degrees, double width, double pass,
                        double stop)
{
    const double flip = degrees * PI / 180;
    const double height = use[0] == 'e' ? sin(flip) : pow(sin(flip / 2), 2);
    const double unit = use[0] == 'i' ? height / 2 : height;
    assert_near(band.width / width, 1, 0.02);
    assert_near(band.flip / flip, 1, 0.05);
    ck_assert_double_le(fmax(band.high - height, height - band.low), 1.25 * pass * unit);
    ck_assert_double_le(band.stop, 1.25 * stop * unit);
}

START_TEST(slice_has_the_width_flip_and_ripples_asked_for)
{
    const int p = _i / 3;
    const double bandwidth = profiles[p].time_bandwidth / 4e-3;
    assert_ok(design("slr duration=4ms dt=8us filter=%s use=%s flip=%gdeg time-bandwidth=%g "
                     "pass-ripple=%g stop-ripple=%g",
                     filters[_i % 3], profiles[p].use, profiles[p].flip, profiles[p].time_bandwidth,
                     profiles[p].pass, profiles[p].stop));
    ck_assert_str_eq(warnings, "");
    const Band band = measure_band(3, 0, bandwidth / 2 + 1500, profiles[p].use[0] != 'e');
    assert_band(band, profiles[p].use, profiles[p].flip, bandwidth, profiles[p].pass,
                profiles[p].stop);
}
END_TEST

/* Lower ripples than were asked for would cost sharpness. */
START_TEST(even_ripples_are_no_lower_than_asked_for)
{
    assert_ok(design("slr duration=4ms dt=8us flip=20deg time-bandwidth=8 filter=%s", filters[_i]));
    const Band band = measure_band(3, 0, 2500, false);
    assert_near((band.high - band.low) / (band.high + band.low), 0.01, 0.0025);
    assert_near(band.stop / sin(PI / 9), 0.01, 0.0025);
}
END_TEST

START_TEST(ripple_out_of_reach_is_named_with_a_time_bandwidth_that_reaches_it)
{
    assert_ok(design("slr duration=4ms dt=8us time-bandwidth=1.7"));
    assert_near(warned_number("stop-band ripple of ") / 100 / measure_band(3, 0, 1500, false).stop,
                1, 0.1);
    const double enough = warned_number("a time-bandwidth of ");
    assert_ok(design("slr duration=4ms dt=8us time-bandwidth=%g", enough));
    assert_band(measure_band(3, 0, 1500, false), "excitation", 90, enough / 4e-3, 0.01, 0.01);
}
END_TEST

START_TEST(each_of_several_bands_has_the_profile_asked_for)
{
    const char *use = _i < 3 ? "excitation" : "refocusing";
    test_gamma = _i % 2 ? GAMMA_HELIUM : GAMMA_PROTON;
    assert_ok(design("multiband dt=8us use=%s filter=%s thickness=4mm separation=16mm position=3mm",
                     use, filters[_i % 3]));
    ck_assert_str_eq(warnings, "");
    for (int slice = -1; slice <= 1; slice++) {
        assert_band(measure_band(2, 0.003 + slice * 0.016, 0.008, _i >= 3), use, _i < 3 ? 90 : 180,
                    4e-3, 0.01, 0.01);
    }
}
END_TEST

START_TEST(bands_of_equal_phase_are_all_rephased_along_y)
{
    assert_ok(design("multiband dt=8us bands=4 phases=equal flip=5deg separation=10mm"));
    for (int mm = -15; mm <= 15; mm += 10) {
        assert_near(carg(play((Probe){.r[2] = 1e-3 * (mm + 0.5)}).xy), PI / 2, 0.01);
    }
}
END_TEST

START_TEST(real_phases_lower_the_peak_with_rf_along_one_axis)
{
    assert_ok(design("multiband dt=8us bands=6 flip=5deg separation=9mm phases=equal"));
    const double equal = highest_b1();
    assert_ok(design("multiband dt=8us bands=6 flip=5deg separation=9mm phases=real"));
    ck_assert_double_lt(highest_b1(), 0.6 * equal);
    for (size_t i = 0; i < waveform.count; i++) {
        ck_assert(cimag(waveform.b1[i]) == 0);
    }
}
END_TEST

START_TEST(pins_repeats_its_slice_without_end)
{
    const char *use = _i < 3 ? "excitation" : "refocusing";
    test_gamma = _i % 2 ? GAMMA_HELIUM : GAMMA_PROTON;
    assert_ok(design("pins dt=8us use=%s filter=%s thickness=4mm separation=20mm position=3mm", use,
                     filters[_i % 3]));
    ck_assert_str_eq(warnings, "");
    for (int slice = -1; slice <= 7; slice += 8) {
        const double z = 0.003 + slice * 0.02;
        assert_band(measure_band(2, z, 0.01, _i >= 3), use, _i < 3 ? 90 : 180, 4e-3, 0.01, 0.01);
        if (_i < 2) {
            assert_near(carg(play((Probe){.r[2] = z}).xy * test_gamma), PI / 2, 0.01);
        }
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, slice_has_the_width_flip_and_ripples_asked_for, 0,
                        3 * COUNT_OF(profiles));
    tcase_add_loop_test(tests, even_ripples_are_no_lower_than_asked_for, 1, 3);
    tcase_add_test(tests, ripple_out_of_reach_is_named_with_a_time_bandwidth_that_reaches_it);
    tcase_add_loop_test(tests, each_of_several_bands_has_the_profile_asked_for, 0, 6);
    tcase_add_test(tests, bands_of_equal_phase_are_all_rephased_along_y);
    tcase_add_test(tests, real_phases_lower_the_peak_with_rf_along_one_axis);
    tcase_add_loop_test(tests, pins_repeats_its_slice_without_end, 0, 6);
}
