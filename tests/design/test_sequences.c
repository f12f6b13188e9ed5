#include "design/helpers.h"
#include "model/random.h"

#include <stdio.h>

static double phase(Probe probe)
{
    probe.transverse = true;
    return carg(play(probe).xy / I);
}

START_TEST(trapezoid_has_its_areas_on_all_axes_at_once)
{
    assert_ok(design("trapezoid area-x=60mT*ms/m area-z=-100cycles/m"));
    assert_near(area(0), 60e-6, 1e-17);
    assert_near(area(1), 0, 0);
    assert_near(area(2), -100 / GAMMA_PROTON, 1e-17);
    assert_near(waveform_duration(&waveform), 60e-6 / 40e-3 + 40e-3 / 150, 8e-6);
}
END_TEST

START_TEST(trapezoid_samples_only_its_top)
{
    assert_ok(design("trapezoid gy=-12mT/m flat=2ms adc=100"));
    ck_assert_uint_eq(waveform.count, 540);
    ck_assert_uint_eq(waveform_adc_count(&waveform), 100);
    for (size_t i = 0; i < waveform.count; i++) {
        ck_assert(!waveform.samples[i].adc || waveform.samples[i].gradient[1] == -12e-3);
    }
}
END_TEST

START_TEST(readout_steps_through_k_space_by_one_over_the_fov)
{
    assert_ok(design("readout axis=y fov=200mm adc=64 dwell=16us compensate=velocity"));
    double k = 0;
    int point = -32;
    for (size_t i = 0; i < waveform.count; i++) {
        k += GAMMA_PROTON * waveform.samples[i].gradient[1] * waveform.samples[i].dt;
        if (waveform.samples[i].adc) {
            assert_near(k, point++ / 0.2, 1e-9);
        }
    }
    ck_assert_int_eq(point, 32);
}
END_TEST

START_TEST(readout_nulls_the_moments_asked_for_and_no_more)
{
    static const char *const nulled[] = {"none", "position", "velocity", "acceleration"};
    assert_ok(design("readout stop-at-echo=true compensate=%s", nulled[_i]));
    const Probe probes[] = {{.r[0] = 1e-3}, {.v[0] = 0.1}, {.a[0] = 100}};
    for (int order = 0; order < 3; order++) {
        const double size = fabs(phase(probes[order]));
        ck_assert_msg(order < _i ? size < 1e-6 : size > 0.01, "order %d: %g rad", order, size);
    }
}
END_TEST

START_TEST(vanishing_readout_gradient_still_has_room_for_its_first_adc_sample)
{
    assert_ok(design("readout fov=1e305m compensate=none"));
    ck_assert_uint_eq(waveform_adc_count(&waveform), 128);
}
END_TEST

START_TEST(delay_waits_for_a_time_or_until_one)
{
    assert_ok(design("hard + delay duration=2ms gx=1mT/m adc=10 + delay until=10ms"));
    ck_assert_uint_eq(waveform.count, 2500);
    ck_assert_uint_eq(waveform_adc_count(&waveform), 10);
    ck_assert(waveform.samples[624].adc);
    assert_near(area(0), 2e-6, 1e-18);
    assert_ok(design("hard + delay until=0.5ms"));
    ck_assert_uint_eq(waveform.count, 125);
}
END_TEST

START_TEST(overlay_lines_up_with_the_previous_piece)
{
    static const char *const anchors[] = {"start", "centre", "end"};
    assert_ok(design("delay + delay duration=2ms gz=1mT/m + hard duration=1ms overlay=%s "
                     "+ delay duration=1ms gx=1mT/m overlay=%s + delay",
                     anchors[_i], anchors[_i]));
    ck_assert_uint_eq(waveform.count, 1000);
    const size_t first = 250 + 125 * (size_t)_i;
    for (size_t i = 0; i < waveform.count; i++) {
        const bool within = i >= first && i < first + 250;
        ck_assert(within == waveform_has_rf(&waveform, i));
        ck_assert(within == (waveform.samples[i].gradient[0] != 0));
    }
    assert_near(area(2), 2e-6, 1e-18);
}
END_TEST

START_TEST(overlaid_pulses_share_their_slice_gradient)
{
    assert_ok(design("sinc flip=10deg thickness=5mm"));
    const double one = area(2);
    assert_ok(design("sinc flip=10deg thickness=5mm position=-10mm rephaser=%s + sinc flip=10deg "
                     "thickness=5mm position=10mm overlay=start rephaser=%s",
                     _i == 1 ? "no" : "yes", _i == 2 ? "no" : "yes"));
    ck_assert_str_eq(warnings, "");
    assert_near(area(2), one, 1e-18);
    assert_playable(40e-3, 150);
    for (int side = -1; side <= 1; side += 2) {
        const Band band = measure_band(2, side * 0.01, 0.008, false);
        assert_near(band.width, 5e-3, 1e-4);
        assert_near(band.flip, PI / 18, 2e-3);
    }
}
END_TEST

START_TEST(overlaid_pulses_that_cannot_both_have_their_gradients_are_named)
{
    assert_ok(design("sinc flip=10deg thickness=5mm + sinc flip=10deg thickness=5mm isodelay=1ms "
                     "overlay=start"));
    ck_assert_ptr_nonnull(strstr(warnings, "only the first pulse's are played"));
    assert_ok(design(
        "sinc flip=10deg thickness=5mm + sinc flip=10deg thickness=5mm axis=x overlay=start"));
    ck_assert_ptr_nonnull(strstr(warnings, "under the sum of their gradients"));
}
END_TEST

START_TEST(longer_overlay_lengthens_the_sequence)
{
    assert_ok(design("hard + delay duration=2ms overlay=start + hard"));
    ck_assert_uint_eq(waveform.count, 625);
}
END_TEST

START_TEST(raster_and_limits_given_once_hold_for_all_pieces)
{
    assert_ok(design("spiral + readout + delay dt=10us max-slew=60T/m/s max-gradient=8mT/m"));
    assert_near(waveform.samples[0].dt, 10e-6, 1e-20);
    assert_playable(8e-3, 60);
    assert_ok(design("hard + hard dt=10us + delay dt=1ms + delay"));
    ck_assert_uint_eq(waveform.count, 102);
}
END_TEST

START_TEST(time_off_the_raster_is_rounded_with_a_warning)
{
    assert_ok(design("sinc + sech + delay duration=5ms"));
    ck_assert_str_eq(warnings, "");
    assert_ok(design("hard duration=11us"));
    ck_assert_ptr_nonnull(strstr(warnings, "becomes 12us"));
    assert_near(cimag(play((Probe){0}).xy), 1, 1e-12);
}
END_TEST

START_TEST(file_is_scaled_and_joined_like_any_piece)
{
    const Path path = scratch_file("rf.csv", "t [us],b1_re [uT]\n0,1\n100,3\n200,1\n");
    assert_ok(design("file input=%s flip=60deg + delay until=1.3ms + hard flip=30deg", path.text));
    ck_assert_uint_eq(waveform.count, 3 + 250 + 125);
    assert_near(cimag(play((Probe){0}).xy), 1, 1e-12);
}
END_TEST

START_TEST(only_pieces_without_rf_join_a_file_of_two_channels)
{
    const Path path = scratch_file("two.csv", "t [us],b1_re [uT],b1_re_2 [uT]\n0,1,2\n4,3,4\n");
    assert_ok(design("delay + file input=%s + trapezoid", path.text));
    ck_assert_uint_eq(waveform.channels, 2);
    assert_near(creal(waveform.b1[2 * 251 + 1]), 4e-6, 1e-18);
    assert_refused(design("hard + file input=%s", path.text), "has 2 RF channels");
}
END_TEST

START_TEST(every_design_works_with_its_defaults)
{
    for (size_t i = 0; design_info(i); i++) {
        const char *name = design_info(i)->name;
        ck_assert(design_find(name, &report) == design_info(i));
        if (!strstr("file verse shim spokes kt-points", name)) {
            assert_ok(design("%s", name));
            assert_playable(40e-3, 150);
            ck_assert_double_lt(highest_b1(), 40e-6);
        }
    }
}
END_TEST

/* Each is lengthened or refused; none is ever beyond a limit. */
START_TEST(designs_keep_within_random_limits)
{
    static const char *const lines[] = {"sinc thickness=8mm",
                                        "wurst bandwidth=2kHz thickness=10mm",
                                        "pins",
                                        "goia thickness=100mm",
                                        "spiral resolution=20mm",
                                        "echo-planar resolution=40,10mm",
                                        "echo-planar flyback=true resolution=40mm",
                                        "spectral-spatial separation=150Hz thickness=20mm",
                                        "readout compensate=velocity",
                                        "readout compensate=acceleration",
                                        "trapezoid area-x=3mT*ms/m area-y=-9mT*ms/m",
                                        "trapezoid + trapezoid gz=-5mT/m"};
    Random random = {(uint64_t)_i};
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        const double gradient = round(random_between(&random, 6, 80));
        const double slew = round(random_between(&random, 20, 300));
        assert_ok(design("%s max-gradient=%gmT/m max-slew=%gT/m/s dt=%dus", lines[i], gradient,
                         slew, 1 + (int)(random_bits(&random) % 10)));
        assert_playable(gradient * 1e-3, slew);
    }
}
END_TEST

static const struct {
    const char *line, *option;
} too_much[] = {
    {"hard max-b1=5uT", "duration"},
    {"sinc max-b1=5uT", "duration"},
    {"slr use=refocusing max-b1=10uT", "duration"},
    {"sech max-b1=8uT", "duration"},
    {"wurst max-b1=8uT", "duration"},
    {"gaussian thickness=0.3mm", "thickness"},
    {"spectral-spatial thickness=3mm", "thickness"},
    {"spectral-spatial max-b1=5uT", "flip"},
    {"trapezoid area-x=30mT*ms/m duration=0.5ms", "duration"},
    {"trapezoid gx=30mT/m duration=0.1ms", "duration"},
    {"readout fov=20mm", "dwell"},
    {"sinc offset=50kHz", "dt"},
    {"multiband bands=8 separation=30mm", "dt"},
    {"multiband max-b1=8uT", "duration"},
    {"pins duration=1ms", "duration"},
    {"bir4 max-b1=12uT", "duration"},
    {"goia thickness=5mm", "thickness"},
    {"goia max-slew=10T/m/s", "thickness"},
};

START_TEST(value_that_a_refusal_suggests_does_fit)
{
    char words[32];
    snprintf(words, sizeof words, "a %s of ", too_much[_i].option);
    assert_refused(design("%s", too_much[_i].line), "would fit");
    assert_ok(design("%s %s=%s", too_much[_i].line, too_much[_i].option, suggested(words).text));
}
END_TEST

static const char *const mistakes[][2] = {
    {"sink", "did you mean sinc"},
    {"sinc durration=2ms", "--durration: sinc has no such option; did you mean duration?"},
    {"sech flip=180deg", "has no such option"},
    {"sinc duration=2", "--duration: the unit is missing"},
    {"sinc duration=-2ms", "not positive"},
    {"sinc duration=8us", "cannot hold"},
    {"sinc bandwidth=1kHz time-bandwidth=4", "give one of them"},
    {"sinc position=5mm", "without thickness"},
    {"slr time-bandwidth=1", "does not suit these ripples"},
    {"slr flip=180deg", "flip is too large"},
    {"slr stop-ripple=0", "out of range"},
    {"sech truncation=1", "below 1"},
    {"sech peak-b1=20uT max-b1=10uT", "at most 10uT"},
    {"spiral plane=xx", "use one of"},
    {"spiral centre=5mm", "each axis"},
    {"spiral size=5mm,0", "not positive"},
    {"spiral size=1,2,3mm", "comma"},
    {"spiral resolution=5,8mm", "one resolution"},
    {"spiral resolution=150mm", "too coarse"},
    {"spiral resolution=1um", "too many samples"},
    {"spiral dt=200us", "cannot follow"},

    {"echo-planar resolution=1um", "more than"},
    {"spectral-spatial bandwidth=1kHz", "below 880Hz"},
    {"trapezoid gx=50mT/m", "above max-gradient"},
    {"trapezoid gx=5mT/m area-y=1mT*ms/m", "give one of them"},
    {"delay duration=1000s", "longer dt"},
    {"readout dt=1e300s", "1ns to 1s"},
    {"delay adc=251", "from 0 to 250"},
    {"sinc + delay until=1ms", "already lasts 3ms"},
    {"delay gx=10mT/m max-slew=150T/m/s", "above max-slew"},
    {"hard + hard overlay=start max-b1=15uT", "above max-b1"},
    {"trapezoid + trapezoid overlay=end max-gradient=15mT/m", "above max-gradient"},
    {"sinc thickness=5mm + sinc thickness=8mm overlay=start", "another gradient along z"},
    {"multiband separation=4mm", "would merge"},
    {"multiband bands=1", "from 2 to 32"},
    {"pins separation=10m", "more than 2001"},
    {"goia gradient-dip=1", "below 1"},
    {"file", "no file was given"},
    {"hard overlay=start", "no piece before it"},
    {"hard + delay overlay=end", "delay of 0.5ms"},
    {"hard dt=2us + hard overlay=start dt=4us", "the same dt"},
    {"sech form=fm + hard overlay=start", "form pm"},
};

START_TEST(mistake_is_refused_with_its_way_out)
{
    assert_refused(design("%s", mistakes[_i][0]), mistakes[_i][1]);
    ck_assert_uint_eq(waveform.count, 0);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, trapezoid_has_its_areas_on_all_axes_at_once);
    tcase_add_test(tests, trapezoid_samples_only_its_top);
    tcase_add_test(tests, readout_steps_through_k_space_by_one_over_the_fov);
    tcase_add_loop_test(tests, readout_nulls_the_moments_asked_for_and_no_more, 0, 4);
    tcase_add_test(tests, vanishing_readout_gradient_still_has_room_for_its_first_adc_sample);
    tcase_add_test(tests, delay_waits_for_a_time_or_until_one);
    tcase_add_loop_test(tests, overlay_lines_up_with_the_previous_piece, 0, 3);
    tcase_add_loop_test(tests, overlaid_pulses_share_their_slice_gradient, 0, 3);
    tcase_add_test(tests, overlaid_pulses_that_cannot_both_have_their_gradients_are_named);
    tcase_add_test(tests, longer_overlay_lengthens_the_sequence);
    tcase_add_test(tests, raster_and_limits_given_once_hold_for_all_pieces);
    tcase_add_test(tests, time_off_the_raster_is_rounded_with_a_warning);
    tcase_add_test(tests, file_is_scaled_and_joined_like_any_piece);
    tcase_add_test(tests, only_pieces_without_rf_join_a_file_of_two_channels);
    tcase_add_test(tests, every_design_works_with_its_defaults);
    tcase_add_loop_test(tests, designs_keep_within_random_limits, 0, 20);
    tcase_add_loop_test(tests, value_that_a_refusal_suggests_does_fit, 0, COUNT_OF(too_much));
    tcase_add_loop_test(tests, mistake_is_refused_with_its_way_out, 0, COUNT_OF(mistakes));
}
