#include "effects/played.h"
#include "model/text.h"

#include <stdio.h>
#include <stdlib.h>

static void use_file(const char *content)
{
    set("girf", scratch_file("girf.csv", content).text);
}

static void use_text(Text *text)
{
    char *content = text_finish(text, &report);
    use_file(content);
    free(content);
}

static void add_trapezoid(void)
{
    add_samples(1, (Sample){.dt = 2e-4, .gradient = {0.01, 0, 0.01}, .slew = {100, 0, 100}}, 0);
    add_samples(1, (Sample){.dt = 3e-3, .gradient = {0.02, 0, 0.02}, .adc = true}, 1e-6);
    add_samples(1, (Sample){.dt = 2e-4, .gradient = {0.01, 0, 0.01}, .slew = {-100, 0, -100}}, 0);
}

START_TEST(a_single_tap_is_a_delay_and_a_cross_term_a_copy)
{
    add_trapezoid();
    Waveform written;
    assert_ok(waveform_copy(&written, &waveform, &report));
    use_file(_i ? "t [us],x,y,x>y\n-4,1,0,0\n-2,0,0,0\n0,0,1,0.01\n"
                : "t [us],x,y,x>y\n0,0,1,0.01\n2,0,0,0\n4,1,0,0\n");
    assert_ok(play());
    assert_near(waveform_duration(&waveform), 3.404e-3, 1e-15);
    ck_assert_uint_eq(waveform_adc_count(&waveform), 1);
    ck_assert_uint_lt(waveform.count, 250);
    for (int i = 0; i < 1800; i++) {
        const double t = i * 2e-6, frame = _i ? t - 4e-6 : t;
        assert_near(area_until(&waveform, 0, t), area_until(&written, 0, _i ? t : t - 4e-6), 1e-17);
        assert_near(area_until(&waveform, 1, t), 0.01 * area_until(&written, 0, frame), 1e-17);
        assert_near(area_until(&waveform, 2, t), area_until(&written, 2, frame), 1e-17);
    }
    waveform_free(&written);
}
END_TEST

/* h(t) is a Gaussian of unit area, so H(f) = exp(-2π²σ²f² - i2πf·lag). */
static const double SIGMA = 2e-5, LAG = 7e-6;

static void use_gaussian(int form)
{
    Text text = {0};
    text_append(&text, form ? "f [kHz],x_re,x_im\n" : "time (us),X (1/ms)\n");
    /* The last three spectra have no row at 0 Hz. */
    const double offsets[] = {0, 0, 0, 0.5, 0.25, 1};
    for (int k = form % 2 ? 0 : -200; k < 200; k++) {
        const double f = 500.0 * (k + offsets[form]), t = 2e-6 * k;
        const double complex h =
            form ? cexp(-2 * pow(PI * SIGMA * f, 2) - I * TWO_PI * f * LAG)
                 : 1e-3 * exp(-pow((t - LAG) / SIGMA, 2) / 2) / (SIGMA * sqrt(TWO_PI));
        text_append(&text, "%g,%.17g", form ? f / 1e3 : t * 1e6, creal(h));
        text_append(&text, form ? ",%.17g\n" : "\n", cimag(h));
    }
    use_text(&text);
}

START_TEST(a_sine_gets_the_gain_and_lag_of_its_frequency_from_either_domain)
{
    const double omega = TWO_PI * 5e3;
    for (int i = 0; i < 10000; i++) {
        add_samples(1, (Sample){.dt = 2e-7, .gradient = {0.01 * cos(omega * (i + 0.5) * 2e-7)}}, 0);
    }
    add_samples(1, (Sample){.dt = 1e-3}, 0);
    use_gaussian(_i);
    assert_ok(play());
    const double lead = waveform_duration(&waveform) - 3e-3;
    const double size = 0.01 / omega * exp(-pow(omega * SIGMA, 2) / 2);
    const double start = area_until(&waveform, 0, lead + 5e-4) - size * sin(omega * (5e-4 - LAG));
    for (int i = 0; i < 300; i++) {
        const double t = 5e-4 + i * 3.3e-6;
        assert_near(area_until(&waveform, 0, lead + t) - start, size * sin(omega * (t - LAG)),
                    1e-4 * size);
    }
}
END_TEST

/* One cycle of a sine, in a period that is shorter than the response and no multiple of its raster.
 */
START_TEST(a_repeated_sine_has_no_start_or_end)
{
    const double period = 1000 * 1.537e-7, omega = TWO_PI / period;
    for (int i = 0; i < 1000; i++) {
        add_samples(
            1, (Sample){.dt = period / 1000, .gradient = {0.01 * cos(TWO_PI * (i + 0.5) / 1000)}},
            0);
    }
    use_gaussian(_i);
    set("steady-state", "true");
    assert_ok(play());
    assert_near(waveform_duration(&waveform), period, 1e-17);
    const double size = 0.01 / omega * exp(-pow(omega * SIGMA, 2) / 2);
    for (int i = 0; i <= 50; i++) {
        const double t = period * i / 50;
        assert_near(area_until(&waveform, 0, t), size * (sin(omega * (t - LAG)) + sin(omega * LAG)),
                    3e-4 * size);
    }
    assert_near(area_until(&waveform, 0, period), 0, 1e-10 * size);
    ck_assert_str_eq(warnings, "");
}
END_TEST

START_TEST(a_late_tap_wraps_like_a_delay)
{
    add_trapezoid();
    Waveform written;
    assert_ok(waveform_copy(&written, &waveform, &report));
    use_file(_i ? "t [us],x\n-40,1\n-38,0\n" : "x,t [us]\n1,4000\n0,4002\n");
    set("repeat", "3");
    assert_ok(play());
    const double delay = _i ? -40e-6 : 4e-3;
    for (int i = 0; i <= 1700; i++) {
        assert_near(area_until(&waveform, 0, i * 2e-6),
                    periodic_area(&written, 0, i * 2e-6 - delay) -
                        periodic_area(&written, 0, -delay),
                    1e-16);
    }
    waveform_free(&written);
}
END_TEST

/* The spectrum exp(-i2πf·5us) on x, as a complex array with 1 on y and z. */
START_TEST(a_complex_array_is_a_spectrum)
{
    static const char header[] = "{'descr': '<c16', 'fortran_order': False, 'shape': (9, 4), }\n";
    const Path path = scratch_path("girf.npy");
    FILE *file = fopen(path.text, "wb");
    ck_assert_ptr_nonnull(file);
    fprintf(file, "\x93NUMPY%c%c%c%c%s", 1, 0, (int)strlen(header), 0, header);
    for (int k = 0; k < 9; k++) {
        const double complex row[] = {12500.0 * k, cexp(-I * PI * k / 8), 1, 1};
        ck_assert_uint_eq(fwrite(row, sizeof row, 1, file), 1);
    }
    ck_assert_int_eq(fclose(file), 0);
    add_trapezoid();
    set("girf", path.text);
    assert_ok(play());
    assert_near(area_until(&waveform, 0, 1e-3), 0.02 * (9e-4 - 5e-6), 1e-17);
    assert_near(area_until(&waveform, 2, 1e-3), 0.02 * 9e-4, 1e-17);
}
END_TEST

static const char *const faults[][2] = {
    {"0,1\n1,0\n", "name the columns"},
    {"t,x\n0,1\n1,0\n", "the unit is missing"},
    {"t [us],x\n0,1\n", "two rows or more"},
    {"t [us],x\n0,1\n1,0\n3,0\n", "girf.csv:3: t must rise in equal steps"},
    {"t [us],x\n0,1\n1,nan\n", "girf.csv:3"},
    {"t [us],x,w\n0,1,0\n1,0,0\n", "\"w\" is unknown"},
    {"t [us],x [mT]\n0,1\n1,0\n", "use 1/s"},
    {"t [us],x\n0,5e5\n1,5e5\n", "gain 1e+06"},
    {"t [us],x,x>y\n0,1,0\n1,0,0\n", "add the response of y"},
    {"f [Hz],x_re\n0,1\n1,1\n", "lacks its other part"},
    {"f [Hz],x_re,x_im\n1,1,0\n2,1,0\n", "f = 0"},
    {"t [ns],x\n0,1\n0.01,0\n", "more coarsely"},
};

START_TEST(a_faulty_file_is_refused_with_its_cause)
{
    add_trapezoid();
    use_file(faults[_i][0]);
    assert_refused(play(), faults[_i][1]);
    ck_assert_uint_eq(waveform.count, 3);
}
END_TEST

void add_tests(TCase *tests)
{
    add_fixture(tests);
    tcase_add_loop_test(tests, a_repeated_sine_has_no_start_or_end, 0, 2);
    tcase_add_loop_test(tests, a_late_tap_wraps_like_a_delay, 0, 2);
    tcase_add_loop_test(tests, a_single_tap_is_a_delay_and_a_cross_term_a_copy, 0, 2);
    tcase_add_loop_test(tests, a_sine_gets_the_gain_and_lag_of_its_frequency_from_either_domain, 0,
                        6);
    tcase_add_test(tests, a_complex_array_is_a_spectrum);
    tcase_add_loop_test(tests, a_faulty_file_is_refused_with_its_cause, 0, COUNT_OF(faults));
}
