
#include "design/helpers.h"

static double tip(double df)
{
    return cabs(play((Probe){.df = df}).xy);
}

/* Where the profile falls to half, by bisection. */
static double half_width(double outside)
{
    const double half = tip(0) / 2;
    double inside = 0;
    while (outside - inside > 0.01) {
        const double middle = (inside + outside) / 2;
        *(tip(middle) > half ? &inside : &outside) = middle;
    }
    return inside;
}

static const char *const excitations[] = {"hard",
                                          "sinc",
                                          "gaussian",
                                          "slr",
                                          "spectral-spatial thickness=20mm",
                                          "spiral size=20mm",
                                          "echo-planar size=20mm"};

START_TEST(flip_follows_the_nucleus_and_turns_with_the_sign_of_gamma)
{
    static const double gammas[] = {GAMMA_PROTON, GAMMA_HELIUM};
    for (size_t i = 0; i < COUNT_OF(gammas); i++) {
        test_gamma = gammas[i];
        assert_ok(design("%s flip=10deg phase=30deg", excitations[_i]));
        const double complex expected =
            I * copysign(sin(10 * PI / 180), test_gamma) * cexp(I * PI / 6);
        assert_near(cabs(play((Probe){0}).xy - expected), 0, 1e-5);
    }
}
END_TEST

START_TEST(hard_pulse_has_the_amplitude_of_its_flip)
{
    assert_ok(design("hard duration=1ms flip=180deg"));
    ck_assert_uint_eq(waveform.count, 250);
    assert_near(creal(waveform.b1[17]), 500 / GAMMA_PROTON, 1e-18);
}
END_TEST

static const char *const bands[] = {
    "sinc", "sinc window=hann", "sinc window=blackman", "gaussian", "slr", "slr filter=equiripple"};

START_TEST(small_tip_width_is_time_bandwidth_over_duration)
{
    assert_ok(design("%s flip=1deg duration=4ms time-bandwidth=8", bands[_i]));
    assert_near(2 * half_width(2000), 2000, 30);
    assert_ok(design("%s flip=1deg duration=4ms bandwidth=3kHz", bands[_i]));
    assert_near(2 * half_width(3000), 3000, 45);
}
END_TEST

static const char *const slices[] = {"hard duration=2ms", "sinc time-bandwidth=8", "gaussian",
                                     "slr", "spectral-spatial"};

START_TEST(slice_lies_at_its_position_with_its_thickness_and_is_rephased)
{
    test_gamma = _i % 2 ? GAMMA_HELIUM : GAMMA_PROTON;
    assert_ok(design("%s flip=2deg thickness=10mm axis=y position=12mm", slices[_i]));
    const double complex centre = I * copysign(sin(2 * PI / 180), test_gamma);
    assert_near(cabs(play((Probe){.r[1] = 0.012}).xy / centre - 1), 0, 0.01);
    assert_near(cabs(play((Probe){.r[1] = 0.007}).xy / centre - 0.5), 0, 0.02);
    assert_near(cabs(play((Probe){.r[1] = 0.017}).xy / centre - 0.5), 0, 0.02);
}
END_TEST

static const char *const thick_slices[] = {"hard",     "sinc",  "sinc flip=180deg",
                                           "gaussian", "wurst", "spectral-spatial"};

START_TEST(slice_that_misses_its_thickness_is_named_and_can_be_corrected)
{
    const bool inverts = _i == 2 || _i == 4;
    assert_ok(design("%s thickness=10mm exact-thickness=yes", thick_slices[_i]));
    assert_near(measure_band(2, 0, 0.02, inverts).width, 0.01, 1e-4);
    assert_ok(design("%s thickness=10mm exact-thickness=no", thick_slices[_i]));
    ck_assert_str_eq(warnings, "");
    assert_ok(design("%s thickness=10mm", thick_slices[_i]));
    assert_near(1e-3 * warned_number("the slice is "), measure_band(2, 0, 0.02, inverts).width,
                1e-4);
}
END_TEST

START_TEST(isodelay_without_a_rephaser_gets_a_warning)
{
    assert_ok(design("sinc flip=10deg thickness=5mm rephaser=no isodelay=1ms"));
    ck_assert_ptr_nonnull(strstr(warnings, "no effect without a rephaser"));
}
END_TEST

START_TEST(positive_offset_acts_on_positive_off_resonance)
{
    assert_ok(design("sinc offset=3kHz"));
    assert_near(tip(3000), 1, 1e-3);
    assert_near(tip(-3000), 0, 0.01);
    assert_ok(design("sech form=fm offset=3kHz"));
    assert_near(play((Probe){.df = 3000}).z, -1, 0.01);
    assert_near(play((Probe){.df = -3000}).z, 1, 0.01);
}
END_TEST

START_TEST(refocusing_pulses_have_no_rephaser_unless_asked)
{
    assert_ok(design("sinc thickness=5mm rephaser=no"));
    const double selecting = area(2);
    assert_ok(design("sinc thickness=5mm flip=180deg"));
    assert_near(area(2), selecting, 0);
    assert_ok(design("sinc thickness=5mm flip=180deg rephaser=yes"));
    assert_near(area(2), selecting / 2, 1e-15);
    assert_ok(design("sinc thickness=5mm isodelay=1.6ms"));
    assert_near(area(2), selecting / 2 - 0.1e-3 * 4 / (3e-3 * 5e-3 * GAMMA_PROTON), 1e-15);
}
END_TEST

static double inverted(double df)
{
    return 1 - play((Probe){.df = df}).z;
}

/* |β|², the size of a crushed spin echo. */
static double refocused(double df)
{
    return inverted(df) / 2;
}

START_TEST(slr_profile_halves_at_the_edge_of_its_bandwidth)
{
    assert_ok(design("slr bandwidth=1kHz"));
    assert_near(tip(500), 0.5, 0.01);
    assert_ok(design("slr bandwidth=1kHz use=refocusing"));
    assert_near(refocused(500), 0.5, 0.02);
    assert_ok(design("slr bandwidth=1kHz use=inversion"));
    assert_near(inverted(500), 1, 0.04);
}
END_TEST

START_TEST(slr_refocuses_a_flatter_slice_than_a_sinc)
{
    assert_ok(design("sinc flip=180deg duration=6ms time-bandwidth=6"));
    ck_assert_double_lt(refocused(330), 0.7);
    assert_ok(design("slr use=refocusing"));
    ck_assert_double_gt(refocused(330), 0.95);
    ck_assert_double_gt(refocused(0), 0.98);
}
END_TEST

START_TEST(minimum_phase_slice_is_rephased_by_a_short_lobe)
{
    assert_ok(design("slr thickness=10mm rephaser=no filter=minimum-phase flip=5deg"));
    const double selecting = area(2);
    assert_ok(design("slr thickness=10mm filter=minimum-phase flip=5deg"));
    ck_assert_double_gt(area(2), 0.7 * selecting);
    assert_near(carg(play((Probe){.r[2] = 0.5e-3}).xy), PI / 2, 0.01);
}
END_TEST

/* Silver, Joseph and Hoult, for B1 = Ω·sech(βt)^(1 + iμ) without truncation. */
START_TEST(sech_inversion_matches_the_closed_form)
{
    const double duration = 20e-3, beta = 2 * acosh(1e5) / duration, mu = PI * 1500 / beta;
    const double omega = TWO_PI * 300;
    assert_ok(design("sech duration=20ms truncation=1e-5 bandwidth=1500Hz peak-b1=300Hz form=%s",
                     _i ? "fm" : "pm"));
    const double root = creal(ccos(PI * csqrt(pow(omega / beta, 2) - mu * mu)));
    for (int df = -1200; df <= 1200; df += 100) {
        const double x = PI * TWO_PI * df / beta;
        const double flipped = (cosh(PI * mu) - root) / (cosh(PI * mu) + cosh(x));
        assert_near(play((Probe){.df = df}).z, 1 - 2 * flipped, 2e-4);
    }
}
END_TEST

static const char *const sweeps[] = {"sech", "sech order=4", "wurst", "wurst order=8"};

START_TEST(default_sweep_inverts_its_band_and_both_forms_agree)
{
    State pm[5];
    for (int fm = 0; fm < 2; fm++) {
        assert_ok(design("%s bandwidth=3kHz form=%s", sweeps[_i], fm ? "fm" : "pm"));
        ck_assert(fm == (waveform.samples[0].b1_freq != 0));
        for (int i = 0; i < 5; i++) {
            const State state = play((Probe){.df = 700 * i});
            pm[i] = fm ? pm[i] : state;
            assert_near(state.z, pm[i].z, 2e-4);
            assert_near(cabs(state.xy - pm[i].xy), 0, 2e-3);
        }
    }
    assert_near(pm[0].z, -1, 0.01);
    assert_near(pm[1].z, -1, 0.05);
    assert_near(pm[4].z, 1, 0.01);
}
END_TEST

START_TEST(bir4_turns_by_its_flip_about_its_phase_at_any_b1)
{
    static const double flips[] = {10, 45, 90, 180};
    const double flip = flips[_i % 4] * PI / 180;
    test_gamma = _i < 4 ? GAMMA_PROTON : GAMMA_HELIUM;
    assert_ok(design("bir4 flip=%gdeg phase=30deg duration=5.004ms form=%s", flips[_i % 4],
                     _i % 2 ? "fm" : "pm"));
    const double complex expected = I * copysign(sin(flip), test_gamma) * cexp(I * PI / 6);
    assert_near(cabs(play((Probe){0}).xy - expected), 0, 0.02);
    for (int tenths = 7; tenths <= 15; tenths += 2) {
        assert_ok(design("bir4 flip=%gdeg peak-b1=%dHz", flips[_i % 4], 100 * tenths));
        assert_near(flip_at((Probe){0}) / flip, 1, 0.02);
    }
    ck_assert_str_eq(warnings, "");
    assert_ok(design("bir4 flip=%gdeg peak-b1=100Hz", flips[_i % 4]));
    assert_near(warned_number("flips by "), flip_at((Probe){0}) * 180 / PI, 0.1);
}
END_TEST

START_TEST(goia_inverts_its_slice_in_place_with_less_b1_than_wurst)
{
    test_gamma = _i % 2 ? GAMMA_HELIUM : GAMMA_PROTON;
    assert_ok(design("goia thickness=30mm position=12mm shape=%s form=%s",
                     _i < 2 ? "wurst" : "sech", _i % 3 ? "fm" : "pm"));
    ck_assert_str_eq(warnings, "");
    assert_near(measure_band(2, 0.012, 0.02, true).width, 0.03, 3e-4);
    for (int mm = -12; mm <= 12; mm += 4) {
        assert_near(play((Probe){.r[2] = 0.012 + 1e-3 * mm}).z, -1, 0.03);
    }
    const double peak = highest_b1();
    assert_ok(design("wurst duration=3.5ms bandwidth=20kHz"));
    ck_assert_double_lt(peak, (_i < 2 ? 0.5 : 0.8) * highest_b1());
}
END_TEST

START_TEST(spectral_spatial_pulse_leaves_the_other_line_alone)
{
    assert_ok(design("spectral-spatial separation=3.4ppm"));
    const double fat = -3.4e-6 * 3 * GAMMA_PROTON;
    assert_near(tip(0), 1, 1e-6);
    for (int mm = -10; mm <= 10; mm++) {
        assert_near(cabs(play((Probe){.r[2] = mm * 1e-3, .df = fat}).xy), 0, 0.03);
    }
    assert_near(tip(2 * fat), 1, 0.05);
}
END_TEST

START_TEST(bipolar_train_halves_b1_and_keeps_the_slice_in_place)
{
    assert_ok(design("spectral-spatial"));
    const double flyback = highest_b1();
    assert_ok(design("spectral-spatial bipolar=true position=15mm"));
    assert_near(highest_b1() / flyback, 0.5, 0.03);
    assert_near(cimag(play((Probe){.r[2] = 0.015}).xy), 1, 1e-3);
    assert_near(cabs(play((Probe){.r[2] = -0.015}).xy), 0, 0.01);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, flip_follows_the_nucleus_and_turns_with_the_sign_of_gamma, 0,
                        COUNT_OF(excitations));
    tcase_add_test(tests, hard_pulse_has_the_amplitude_of_its_flip);
    tcase_add_loop_test(tests, small_tip_width_is_time_bandwidth_over_duration, 0, COUNT_OF(bands));
    tcase_add_loop_test(tests, slice_lies_at_its_position_with_its_thickness_and_is_rephased, 0,
                        COUNT_OF(slices));
    tcase_add_test(tests, isodelay_without_a_rephaser_gets_a_warning);
    tcase_add_test(tests, positive_offset_acts_on_positive_off_resonance);
    tcase_add_test(tests, refocusing_pulses_have_no_rephaser_unless_asked);
    tcase_add_loop_test(tests, slice_that_misses_its_thickness_is_named_and_can_be_corrected, 0,
                        COUNT_OF(thick_slices));
    tcase_add_test(tests, slr_profile_halves_at_the_edge_of_its_bandwidth);
    tcase_add_test(tests, slr_refocuses_a_flatter_slice_than_a_sinc);
    tcase_add_test(tests, minimum_phase_slice_is_rephased_by_a_short_lobe);
    tcase_add_loop_test(tests, sech_inversion_matches_the_closed_form, 0, 2);
    tcase_add_loop_test(tests, default_sweep_inverts_its_band_and_both_forms_agree, 0,
                        COUNT_OF(sweeps));
    tcase_add_loop_test(tests, bir4_turns_by_its_flip_about_its_phase_at_any_b1, 0, 8);
    tcase_add_loop_test(tests, goia_inverts_its_slice_in_place_with_less_b1_than_wurst, 0, 4);
    tcase_add_test(tests, spectral_spatial_pulse_leaves_the_other_line_alone);
    tcase_add_test(tests, bipolar_train_halves_b1_and_keeps_the_slice_in_place);
}
