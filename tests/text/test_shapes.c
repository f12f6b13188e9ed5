#include "system/files.h"
#include "text/reading.h"

#include <stdlib.h>

/* Full amplitude along +x, then half of it along +y. */
static const char *const two_points[][2] = {
    {"s.pta", "PULSENAME:\t1 2\nCOMMENT:\ta; (b)\n\n1.0 0 ; (0)\n0.5\t1.5707963267949\t;( 1)\n"},
    {"s.RF", "# TYPE selective\n0 1023 1\n45 1023 0\n90 511.5 1\n#\n"},
    {"s.rf", "0 1023\n90 511.5\n"},
    {"hermite",
     "##TITLE= x\n1 2\n##NPOINTS= 2\n##XYPOINTS= (XY..XY)\n1.0E02, 0 $$ top\n50, 90\n##END=\n"},
    {"s.txt", "1 0 1\n0.5 90 1\n"},
};

START_TEST(each_format_has_its_own_column_order_and_angle_unit)
{
    assert_ok(load_text(two_points[_i][0], two_points[_i][1], NULL, NULL));
    ck_assert(loaded.count == 2 && unscaled.duration && unscaled.amplitude);
    ck_assert(creal(loaded.b1[0]) > 0 && cimag(loaded.b1[0]) == 0);
    assert_near(cabs(loaded.b1[1] / loaded.b1[0] - 0.5 * I), 0, 1e-12);
}

START_TEST(varian_counts_are_lengths_and_the_lowest_gate_bit_is_the_transmitter)
{
    assert_ok(load_text("s.RF", "0 10 1 1\n0 10 3 0\n0 10 1 3\n0 10 1 2\n", "dt", "2s"));
    ck_assert(!unscaled.duration && loaded.samples[0].dt == 2 && loaded.samples[1].dt == 6);
    ck_assert(loaded.b1[0] == 10 && loaded.b1[1] == 0 && loaded.b1[2] == 10 && loaded.b1[3] == 0);
    ck_assert(loaded.samples[0].gradient[2] == 0);
}

START_TEST(varian_rows_and_counts_play_as_on_the_scanner)
{
    assert_ok(load_text("s.RF", "0 10 2\n0 10 1 0 # off\n0 10 1\n", "dt", "1s"));
    ck_assert(loaded.b1[0] == 10 && loaded.b1[1] == 0 && loaded.b1[2] == 10 && !*warnings);
    assert_ok(load_text("s.RF", "0 1 2.9\n0 2 0.4\n0 3 0.6\n0 4 260\n", "dt", "1s"));
    ck_assert(loaded.count == 3 && loaded.samples[0].dt == 2 && loaded.samples[1].dt == 1 &&
              loaded.samples[2].dt == 4);
    assert_warned("s.RF:1: a count of 2.9 plays as 2");
    assert_ok(load_text("s.RF", "0 10 2\n0\n", "dt", "1s"));
    ck_assert(loaded.b1[1] == 1023 && loaded.samples[1].dt == 1);
    assert_warned("s.RF:2: this row is short");
}

START_TEST(a_fourth_varian_column_that_cannot_be_gates_is_a_gradient)
{
    assert_ok(load_text("s.RF", "0 10 1 1\n0 10 1 0.5\n", NULL, NULL));
    assert_near(loaded.samples[1].gradient[2], 5e-3, 1e-18);
    assert_warned("read as gz in G/cm");
}

START_TEST(a_bare_text_file_is_never_guessed_in_silence)
{
    assert_ok(load_text("s.txt", "1 0 1\n0.5 90 1\n", NULL, NULL));
    assert_warned("read as FID-A text");
    assert_refused(load_text("s.txt", "1 0\n0.5 90\n", NULL, NULL), "b1_amp [a.u.],b1_phase [deg]");
    assert_refused(load_text("s.txt", "0 5 1\n4 6 1\n", NULL, NULL), "--columns");
    assert_ok(load_text("s.txt", "dt [s] b1 [T] gz [T/m]\n2 0 1\n1 3 1\n", NULL, NULL));
    ck_assert(!unscaled.duration && !unscaled.amplitude && loaded.b1[1] == 3);
}

START_TEST(a_damaged_shape_is_noticed)
{
    assert_refused(
        load_text("s.exc", "##NPOINTS= 3\n##XYPOINTS= (XY..XY)\n1, 0\n2, 0\n", NULL, NULL),
        "says 3, but there are 2 rows");
    assert_refused(load_text("s", "##JCAMP-DX= 5\n##XYDATA= (X++(Y..Y))\n1\n", NULL, NULL),
                   "0 ##XYPOINTS");
    assert_refused(load_text("s.pta", "A: 1\n1 0 2 ; (0)\n", NULL, NULL),
                   "s.pta:2: this row has 3");
    assert_refused(load_text("s.RF", "0 1 1\n0 1 -1\n", NULL, NULL), "s.RF:2: dt is -1");
    assert_refused(load_text("s.RF", "0 1 0\n", NULL, NULL), "no samples");
    assert_ok(load_text("s.pta", "1 0 ; (0)\n1 0 ; (2)\n", NULL, NULL));
    assert_warned("s.pta:2: point 2 follows point 0");
}

START_TEST(an_off_centre_shape_warns_of_the_sense_of_phase_and_can_be_mirrored)
{
    static const char ramp[] = "0 1\n90 1\n180 1\n270 1\n";
    assert_ok(load_text("s.RF", ramp, "columns", "-b1_phase [deg],b1_amp [a.u.]"));
    ck_assert(loaded.b1[1] == -I && !*warnings);
    assert_ok(load_text("s.RF", ramp, NULL, NULL));
    ck_assert(loaded.b1[1] == I);
    assert_warned("off centre");
}

static const char *const written[] = {"o.pta", "o.RF", "o.exc", "o.txt"};

START_TEST(a_written_shape_plays_the_same_field_and_says_what_it_lost)
{
    assert_ok(load_text("w.csv",
                        "dt [us],b1_re [uT],b1_im [uT],gz [G/cm],gx [G/cm]\n"
                        "4,0,-5,1,0\n6,10,0,1,1\n1200,-2,0,1,0\n",
                        NULL, NULL));
    const Path path = scratch_path(written[_i]);
    assert_ok(waveform_write(path.text, &loaded, PROTON, &report));
    assert_warned("--duration 1.21ms --peak-b1 10uT");
    assert_warned(_i % 2 ? "cannot hold gx;" : "cannot hold gx, gz;");
    assert_ok(load(path.text, NULL, NULL));
    double complex area = 0;
    double peak = 0;
    for (size_t i = 0; i < loaded.count; i++) {
        area += loaded.b1[i] * loaded.samples[i].dt;
        peak = fmax(peak, cabs(loaded.b1[i]));
        assert_near(loaded.samples[i].gradient[2], _i % 2 ? 0.01 : 0, 1e-17);
    }
    assert_near(waveform_duration(&loaded), 605, 0);
    assert_near(cabs(area / peak - (-I + 3 - 120)), 0, 1e-6);
}

START_TEST(a_frequency_sweep_is_written_as_its_phase)
{
    assert_ok(load_text("w.csv", "dt [ms],b1 [uT],b1_freq [Hz]\n1,1,250\n1,1,250\n", NULL, NULL));
    const Path path = scratch_path("o.RF");
    assert_ok(waveform_write(path.text, &loaded, PROTON, &report));
    assert_ok(load(path.text, NULL, NULL));
    assert_near(carg(loaded.b1[0]), PI / 4, 1e-9);
    assert_near(carg(loaded.b1[1]), 3 * PI / 4, 1e-9);
}

START_TEST(a_waveform_that_is_no_shape_is_not_written_as_one)
{
    const Path path = scratch_path("o.pta");
    assert_ok(load_text("w.csv", "dt [s],gz [T/m]\n1,1\n", NULL, NULL));
    assert_refused(waveform_write(path.text, &loaded, PROTON, &report), "there is no RF");
    assert_ok(
        load_text("w.csv", "dt [s],b1 [T]\n1,1\n1.41421356237,1\n1.7320508076,1\n", NULL, NULL));
    assert_refused(waveform_write(path.text, &loaded, PROTON, &report), "share none");
}

static double header_value(const Path path, const char *key)
{
    Bytes bytes;
    assert_ok(file_read(path.text, 1 << 20, &bytes, &report));
    const char *found = strstr(bytes.data, key);
    const double value = found ? strtod(found + strlen(key), NULL) : NAN;
    free(bytes.data);
    return value;
}

START_TEST(our_siemens_integrals_are_those_in_a_real_header)
{
    static const char *const keys[] = {"AMPINT:", "POWERINT:", "ABSINT:"};
    const Path real = data_path("pulses/sampleRefocPulse.pta");
    const Path ours = scratch_path("o.pta");
    assert_ok(load(real.text, NULL, NULL));
    assert_ok(waveform_write(ours.text, &loaded, PROTON, &report));
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        assert_near(header_value(ours, keys[i]), header_value(real, keys[i]), 1e-5);
    }
}

static const struct {
    const char *name;
    size_t count;
    double amplitude, phase, gz; /* of the first sample */
} shared[] = {
    {"pulses/sampleExcPulse.pta", 80, 0.005471005, 0, 0},
    {"pulses/sampleRefocPulse.pta", 400, 0.027876001, 3.141592979, 0},
    {"pulses/sampleAFPpulse_HS2_R15.RF", 512, 10.23, 1044.83191 * PI / 180, 0},
    {"pulses/GOIA_tthk0.01_R120.txt", 512, 0.01, -42.27006 * PI / 180, 0.0279306},
};

START_TEST(every_shared_shape_loads)
{
    assert_ok(load(data_path(shared[_i].name).text, NULL, NULL));
    ck_assert_uint_eq(loaded.count, shared[_i].count);
    ck_assert(unscaled.duration && unscaled.amplitude && !strstr(warnings, "off centre"));
    assert_near(cabs(loaded.b1[0] - shared[_i].amplitude * cexp(I * shared[_i].phase)), 0, 1e-12);
    assert_near(loaded.samples[0].gradient[2], shared[_i].gz, 1e-15);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_format_has_its_own_column_order_and_angle_unit, 0,
                        COUNT_OF(two_points));
    tcase_add_test(tests, varian_counts_are_lengths_and_the_lowest_gate_bit_is_the_transmitter);
    tcase_add_test(tests, varian_rows_and_counts_play_as_on_the_scanner);
    tcase_add_test(tests, a_fourth_varian_column_that_cannot_be_gates_is_a_gradient);
    tcase_add_test(tests, a_bare_text_file_is_never_guessed_in_silence);
    tcase_add_test(tests, a_damaged_shape_is_noticed);
    tcase_add_test(tests, an_off_centre_shape_warns_of_the_sense_of_phase_and_can_be_mirrored);
    tcase_add_loop_test(tests, a_written_shape_plays_the_same_field_and_says_what_it_lost, 0,
                        COUNT_OF(written));
    tcase_add_test(tests, a_frequency_sweep_is_written_as_its_phase);
    tcase_add_test(tests, a_waveform_that_is_no_shape_is_not_written_as_one);
    if (have_shared_data()) {
        tcase_add_test(tests, our_siemens_integrals_are_those_in_a_real_header);
        tcase_add_loop_test(tests, every_shared_shape_loads, 0, COUNT_OF(shared));
    }
}
