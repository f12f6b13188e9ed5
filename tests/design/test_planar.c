#include "design/helpers.h"

#include <blochcl/blochcl.h>
#include <stdio.h>

static const char *const paths[] = {"spiral", "echo-planar", "echo-planar flyback=true"};

/* Mxy as a share of a 5° flip about +x. */
static double complex share(double x, double y, double z)
{
    return play((Probe){.r = {x, y, z}}).xy / (I * copysign(sin(5 * PI / 180), test_gamma));
}

#define assert_share(x, y, z, wanted, tolerance)                                                   \
    assert_near(cabs(share(x, y, z) - (wanted)), 0, tolerance)

START_TEST(default_pulse_excites_a_refocused_disc_by_90_degrees)
{
    assert_ok(design("%s", paths[_i]));
    for (int step = 0; step < 8; step++) {
        const double x = cos(step * PI / 4), y = sin(step * PI / 4);
        assert_near(cimag(play((Probe){.r = {0.01 * x, 0.01 * y}}).xy), 1, 0.02);
        assert_near(cabs(play((Probe){.r = {0.07 * x, 0.07 * y}}).xy), 0, 0.03);
    }
}
END_TEST

START_TEST(rectangle_has_its_size_centre_and_plane)
{
    test_gamma = _i < 3 ? GAMMA_PROTON : GAMMA_HELIUM;
    assert_ok(
        design("%s flip=5deg plane=zx shape=rectangle size=80,40mm centre=20mm,-3cm resolution=8mm",
               paths[_i % 3]));
    assert_share(-0.03, 1, 0.02, 1, 0.01);
    assert_share(-0.03, 0, 0.045, 1, 0.03);
    assert_share(-0.03, 0, 0.06, 0.5, 0.03);
    assert_share(-0.01, 0, 0.02, 0.5, 0.03);
    assert_share(0.03, 0, 0.02, 0, 0.03);
    assert_share(-0.03, 0, -0.045, 0, 0.03);
}
END_TEST

static const struct {
    const char *options;
    double size[2], flip;
} targets[] = {{"size=25mm", {25, 25}, 90},
               {"size=25mm resolution=10mm", {25, 25}, 90},
               {"size=15mm flip=60deg window=blackman fov=100mm", {15, 15}, 60},
               {"size=110,50mm flip=20deg centre=10mm,0", {110, 50}, 20},
               {"shape=rectangle size=40,70mm flip=110deg", {40, 70}, 110},
               {"shape=gaussian size=40mm duration=12ms", {40, 40}, 90}};

START_TEST(profile_has_the_size_and_flip_asked_for)
{
    const int target = _i / 2;
    assert_ok(design("%s dt=8us %s", paths[_i % 2], targets[target].options));
    ck_assert_str_eq(warnings, "");
    for (int axis = 0; axis < (target == 3 ? 1 : 2); axis++) {
        const double size = 1e-3 * targets[target].size[axis];
        const Band band = measure_band(axis, target == 3 ? 0.01 : 0, 0.7 * size, false);
        assert_near(band.width / size, 1, 0.02);
        assert_near(band.flip * 180 / PI / targets[target].flip, 1, 0.02);
    }
}
END_TEST

START_TEST(size_below_the_resolution_is_named_with_one_that_fits)
{
    assert_ok(design("%s size=15mm resolution=10mm fov=100mm", paths[_i]));
    assert_near(1e-3 * warned_number("the profile is "), measure_band(0, 0, 0.03, false).width,
                2e-4);
    assert_ok(design("%s size=15mm resolution=%gmm fov=100mm", paths[_i],
                     warned_number("a resolution of ")));
    assert_near(measure_band(0, 0, 0.015, false).width, 0.015, 3e-4);
}
END_TEST

/* A Gaussian of width w has the spectrum exp(-(π·w·k)² / (4 ln 2)), and the two paths are equal. */
START_TEST(shape_whose_size_is_out_of_reach_is_played_as_asked_for)
{
    double ratios[2] = {0}, squares[2] = {0};
    for (int size = 2; size <= 10; size += 8) {
        assert_ok(
            design("spiral flip=5deg shape=gaussian size=%dmm resolution=10mm fov=100mm", size));
        for (size_t n = 0; n < 2; n++) {
            const size_t at = (2 + n) * waveform.count / 5;
            double complex k = 0;
            for (size_t i = at; i < waveform.count; i++) {
                const Sample *sample = &waveform.samples[i];
                k += GAMMA_PROTON * sample->dt * CMPLX(sample->gradient[0], sample->gradient[1]) /
                     (i == at ? 2 : 1);
            }
            squares[n] = pow(cabs(k), 2);
            ratios[n] = cabs(waveform.b1[at]) / (size == 2 ? 1 : ratios[n]);
        }
    }
    assert_near(log(ratios[0] / ratios[1]),
                -PI * PI * (1e-4 - 4e-6) * (squares[0] - squares[1]) / (4 * log(2)), 1e-9);
}
END_TEST

START_TEST(flip_lies_amid_the_ripples_of_an_unwindowed_pulse)
{
    assert_ok(design("%s window=none flip=10deg size=50mm", paths[_i]));
    const Band band = measure_band(0, 0, 0.04, false);
    const double low = warned_number("the target is "), high = warned_number(" to ");
    assert_near((low + high) / 2, 10, 0.1);
    ck_assert_double_ge(asin(band.low) * 180 / PI, low - 0.1);
    ck_assert_double_le(asin(band.high) * 180 / PI, high + 0.1);
    ck_assert_ptr_nonnull(strstr(warnings, "give window hamming"));
}
END_TEST

START_TEST(duration_that_only_the_coarse_resolution_meets_is_still_met)
{
    assert_ok(design("spiral size=20mm duration=4ms"));
    ck_assert_uint_eq(waveform.count, 1000);
    ck_assert_ptr_nonnull(strstr(warnings, "a resolution of"));
}
END_TEST

START_TEST(gaussian_halves_at_half_its_size)
{
    assert_ok(design("%s flip=5deg shape=gaussian size=40mm window=none", paths[_i]));
    assert_share(0.02, 0, 0, 0.5, 0.01);
    assert_share(0, -0.04, 0, 1.0 / 16, 0.01);
}
END_TEST

/* A .npy file of version 1 with 4 × 4 doubles. */
static Path save_pattern(const double *values)
{
    const Path path = scratch_path("pattern.npy");
    FILE *file = fopen(path.text, "wb");
    ck_assert_ptr_nonnull(file);
    fprintf(file, "\x93NUMPY\x01%c%c%c%-117s\n", 0, 118, 0,
            "{'descr': '<f8', 'fortran_order': False, 'shape': (4, 4), }");
    fwrite(values, sizeof *values, 16, file);
    fclose(file);
    return path;
}

START_TEST(pattern_is_excited_the_right_way_round)
{
    static const double letter[16] = {3, 3, 3, 3, 3, 0, 0, 0, 1.5, 0, 0, 0, 0, 0, 0, 0};
    test_gamma = _i < 3 ? GAMMA_PROTON : GAMMA_HELIUM;
    assert_ok(design("%s flip=5deg pattern=%s size=120mm fov=240mm resolution=6mm", paths[_i % 3],
                     save_pattern(letter).text));
    for (int i = 0; i < 4; i++) {
        for (int j = 0; j < 4; j++) {
            assert_share(0.03 * (i - 1.5), 0.03 * (j - 1.5), 0, letter[4 * i + j] / 3, 0.04);
        }
    }
}
END_TEST

START_TEST(pattern_from_an_array_gives_the_pulse_of_its_file)
{
    static const double letter[16] = {3, 3, 3, 3, 3, 0, 0, 0, 1.5, 0, 0, 0, 0, 0, 0, 0};
    assert_ok(design("spiral pattern=%s", save_pattern(letter).text));
    blochcl_sequence *sequence = NULL;
    blochcl_samples samples = {0};
    const size_t shape[] = {4, 4};
    assert_refused(!blochcl_job_set_pattern(&test_job, letter, false, 2, shape, &report),
                   "no design yet");
    assert_ok(!blochcl_job_add_design(&test_job, "spiral", &report) &&
              !blochcl_job_set_pattern(&test_job, letter, false, 2, shape, &report) &&
              !blochcl_sequence_create(&test_job, &sequence, &report) &&
              !blochcl_sequence_samples(sequence, &samples, &report));
    ck_assert_uint_eq(samples.count, waveform.count);
    ck_assert_mem_eq(samples.b1, waveform.b1, waveform.count * sizeof *waveform.b1);
    blochcl_sequence_free(sequence);
    assert_ok(!blochcl_job_add_design(&test_job, "sinc", &report));
    assert_refused(!blochcl_job_set_pattern(&test_job, letter, false, 2, shape, &report),
                   "pattern");
}
END_TEST

START_TEST(empty_or_broken_pattern_is_refused)
{
    double values[16] = {0};
    assert_refused(design("spiral pattern=%s", save_pattern(values).text), "is 0 everywhere");
    values[3] = NAN;
    assert_refused(design("spiral pattern=%s", save_pattern(values).text), "NaN");
    assert_refused(design("spiral pattern=%s", scratch_path("none.npy").text), "none.npy");
}
END_TEST

START_TEST(side_lobes_lie_at_the_fov)
{
    assert_ok(design("%s flip=5deg fov=150mm size=10mm resolution=7.5mm", paths[_i]));
    double strongest = 0, place = 0;
    for (int mm = 50; mm < 220; mm++) {
        /* A spiral's ring oscillates, a quarter cycle later along y than along x. */
        const double height = hypot(cabs(share(mm * 1e-3, 0, 0)), cabs(share(0, mm * 1e-3, 0)));
        place = height > strongest ? mm : place;
        strongest = fmax(strongest, height);
    }
    assert_near(place, 150, 1);
}
END_TEST

/* The strongest |Mxy| near half the fov, 100 Hz off resonance. */
static double ghost(void)
{
    double strongest = 0;
    for (int mm = 70; mm <= 130; mm += 4) {
        strongest = fmax(strongest, cabs(play((Probe){.r = {mm * 1e-3, 0.008}, .df = 100}).xy));
    }
    return strongest;
}

START_TEST(flyback_has_no_ghost_off_resonance)
{
    assert_ok(design("echo-planar flip=5deg size=20mm"));
    const double plain = ghost();
    assert_ok(design("echo-planar flip=5deg size=20mm flyback=true"));
    ck_assert_double_lt(ghost(), plain / 4);
}
END_TEST

START_TEST(b1_limit_slows_the_pulse_and_keeps_its_profile)
{
    assert_ok(design("%s flip=5deg max-b1=0.5uT", paths[_i]));
    assert_near(highest_b1(), 0.475e-6, 0.025e-6);
    assert_share(0.03, 0, 0, 0.5, 0.06);
}
END_TEST

START_TEST(duration_is_met_exactly_or_the_shortest_is_named)
{
    assert_refused(design("%s duration=1ms", paths[_i]), "max-slew");
    assert_ok(design("%s duration=%s", paths[_i], suggested("a duration of ").text));
    assert_ok(design("%s flip=5deg duration=30ms", paths[_i]));
    ck_assert_uint_eq(waveform.count, 7500);
    assert_share(0.01, 0.01, 0, 1, 0.03);
}
END_TEST

/* At the slew limit S alone, reaching θ takes (2/3)·θ^(3/2)·√(λ/γS). */
START_TEST(spiral_is_nearly_as_short_as_the_slew_limit_allows)
{
    assert_ok(design("spiral"));
    const double least = 2 * pow(20 * PI, 1.5) / 3 / sqrt(TWO_PI * 0.2 * GAMMA_PROTON * 150);
    assert_near(waveform_duration(&waveform) / least, 1.03, 0.03);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, default_pulse_excites_a_refocused_disc_by_90_degrees, 0, 3);
    tcase_add_loop_test(tests, rectangle_has_its_size_centre_and_plane, 0, 6);
    tcase_add_loop_test(tests, profile_has_the_size_and_flip_asked_for, 0, 2 * COUNT_OF(targets));
    tcase_add_test(tests, shape_whose_size_is_out_of_reach_is_played_as_asked_for);
    tcase_add_loop_test(tests, size_below_the_resolution_is_named_with_one_that_fits, 0, 2);
    tcase_add_loop_test(tests, flip_lies_amid_the_ripples_of_an_unwindowed_pulse, 0, 2);
    tcase_add_test(tests, duration_that_only_the_coarse_resolution_meets_is_still_met);
    tcase_add_loop_test(tests, gaussian_halves_at_half_its_size, 0, 3);
    tcase_add_loop_test(tests, pattern_is_excited_the_right_way_round, 0, 6);
    tcase_add_test(tests, pattern_from_an_array_gives_the_pulse_of_its_file);
    tcase_add_test(tests, empty_or_broken_pattern_is_refused);
    tcase_add_loop_test(tests, side_lobes_lie_at_the_fov, 0, 3);
    tcase_add_test(tests, flyback_has_no_ghost_off_resonance);
    tcase_add_loop_test(tests, b1_limit_slows_the_pulse_and_keeps_its_profile, 0, 3);
    tcase_add_loop_test(tests, duration_is_met_exactly_or_the_shortest_is_named, 0, 3);
    tcase_add_test(tests, spiral_is_nearly_as_short_as_the_slew_limit_allows);
}
