#include "formats/waveform/columns.h"
#include "model/text.h"
#include "text/reading.h"

#include <stdlib.h>

START_TEST(columns_arrive_in_si_in_any_order_and_case)
{
    assert_ok(
        load_text("w.csv",
                  "GZ (G/cm),adc,B1_phase [deg],t [ms],b1_amp [G],df [ppm],b1_im_3 [Hz],gx [Hz/m]\n"
                  "2,0,90,1,0.1,1,425.759,42575.9\n0,1,180,3,0.2,0,0,0\n",
                  NULL, NULL));
    ck_assert(loaded.count == 2 && loaded.channels == 3 && !unscaled.duration &&
              !unscaled.amplitude);
    ck_assert(loaded.samples[0].dt == 2e-3 && loaded.samples[1].dt == 2e-3);
    ck_assert(!loaded.samples[0].adc && loaded.samples[1].adc);
    assert_near(loaded.samples[0].gradient[2], 0.02, 1e-17);
    assert_near(loaded.samples[0].gradient[0], 1e-3, 1e-17);
    assert_near(loaded.samples[0].df, 127.7277, 1e-10);
    assert_near(cabs(loaded.b1[0] - 1e-5 * I), 0, 1e-20);
    assert_near(cabs(loaded.b1[2] - 1e-5 * I), 0, 1e-20);
    assert_near(creal(loaded.b1[3]), -2e-5, 1e-20);
    ck_assert(loaded.b1[1] == 0 && cimag(loaded.b1[3]) == 0);
}

static const struct {
    const char *header, *format;
    double unit, step;
    int rows;
    bool single;
} rasters[] = {
    {"t [us]", "%.0f", 1e-6, 4e-6, 1000, false},
    {"t [us]", "%.0f", 1e-6, 1e-3 / 256, 256, false},
    {"t [ms]", "%.4f", 1e-3, 5e-3 / 512, 512, false},
    {"t [ms]", "%g", 1e-3, 1e-2 / 3000, 3000, false},
    {"t [ms]", "%.3f", 1e-3, 1e-3 / 3, 3, false},
    {"t [s]", "%.4e", 1, 3e-3 / 199, 200, false},
    {"t [s]", "%.18e", 1, 1e-5, 5000, false},
    {"t [s]", "%.18e", 1, 4e-6, 5000, true},
    {"t [s]", "%.8g", 1, 4e-6, 5000, true},
};

START_TEST(times_rounded_in_print_give_the_exact_raster)
{
    Text text = {0};
    text_append(&text, "%s\n", rasters[_i].header);
    for (int i = 0; i < rasters[_i].rows; i++) {
        const double t = i * rasters[_i].step / rasters[_i].unit;
        text_append(&text, rasters[_i].format, rasters[_i].single ? (float)t : t);
        text_append(&text, "\n");
    }
    assert_ok(load_text("w.csv", text.data, NULL, NULL));
    free(text.data);
    for (size_t i = 0; i < loaded.count; i++) {
        assert_near(loaded.samples[i].dt, rasters[_i].step, 0);
    }
}

START_TEST(uneven_times_are_kept_and_the_last_sample_repeats_its_neighbour)
{
    static const double lengths[] = {1e-4, 1e-4, 1e-4, 2e-4, 9.7e-3, 1e-4, 3e-4, 3e-4};
    assert_ok(load_text("w.csv", "t [ms]\n0\n0.1\n0.2\n0.3\n0.5\n10.2\n10.3\n10.6\n", NULL, NULL));
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        assert_near(loaded.samples[i].dt, lengths[i], 0);
    }
    assert_ok(load_text("w.csv", "t [ms]\n0\n1\n3\n", NULL, NULL));
    ck_assert(loaded.samples[0].dt == 1e-3 && loaded.samples[1].dt == 2e-3);
}

START_TEST(without_times_the_length_comes_from_dt_or_is_left_open)
{
    assert_ok(load_text("w.csv", "b1 [uT]\n1\n2\n", NULL, NULL));
    ck_assert(unscaled.duration && !unscaled.amplitude);
    assert_ok(load_text("w.csv", "b1 [uT]\n1\n2\n", "dt", "0.5s"));
    ck_assert(!unscaled.duration && loaded.samples[1].dt == 0.5);
}

START_TEST(dt_must_agree_with_the_times_as_printed)
{
    static const char coarse[] = "t [ms]\n0.00\n0.00\n0.01\n0.01\n0.02\n";
    assert_ok(load_text("w.csv", coarse, "dt", "4us"));
    assert_near(loaded.samples[4].dt, 4e-6, 1e-20);
    assert_refused(load_text("w.csv", coarse, "dt", "40us"), "w.csv:3: t is 0, but --dt puts");
}

START_TEST(options_name_skip_negate_and_pick_columns)
{
    assert_ok(load_text("w.dat", "0 7 1\n1 7 2\n", "columns", "t [s],-,-gz [T/m]"));
    ck_assert(loaded.samples[1].gradient[2] == -2 && loaded.samples[1].dt == 1);
    assert_ok(load_text("w.csv", "time [s],junk,slice\n0,7,1\n1,7,2\n", "variables",
                        "t=time,gz=slice[T/m]"));
    ck_assert(loaded.samples[1].gradient[2] == 2 && loaded.samples[1].dt == 1);
    assert_refused(load_text("w.dat", "0 7 1\n1 7 2\n", "columns", "t [s]"),
                   "--columns: 1 columns are named");
}

static const char *const faults[][2] = {
    {"t [us],b1_rr [uT]\n0,1\n", "w.csv:1: unknown column \"b1_rr\"; did you mean \"b1_re\""},
    {"\nt [us],gz\n0,1\n", "w.csv:2: column \"gz\": the unit is missing"},
    {"t [us],gz [uT]\n0,1\n", "w.csv:1: column \"gz\": the unit \"uT\" does not fit"},
    {"0,1\n1,2\n", "w.csv:1: the 2 columns have no names"},
    {"t [us],gz [T/m]\n0,1,2\n", "w.csv:1: this line has 2 names, but the rows have 3"},
    {"t [us],time [s]\n0,1\n", "are the same column"},
    {"t [us],gz [T/m]\n0,1\n1,NaN\n", "w.csv:3: gz is NaN"},
    {"t [us],gz [T/m]\n0,-inf\n", "w.csv:2: gz is -inf"},
    {"t [us]\n0\n4\n2\n", "w.csv:4: t is 2 after 4"},
    {"t [us]\n0\n4\n4\n", "w.csv:4: t is 4 after 4"},
    {"dt [us]\n4\n0\n", "w.csv:3: dt is 0"},
    {"t [us],dt [us]\n0,4\n4,4\n10,4\n",
     "w.csv:4: t is 10, but the dt column puts this sample at 8"},
    {"dt [us],adc\n4,2\n", "w.csv:2: adc is 2; give 0 or 1"},
    {"b1_re [uT],b1_phase [deg]\n1,2\n", "do not go together"},
    {"b1_phase_2 [deg]\n1\n", "has no amplitude"},
    {"b1_re [uT],b1_im [a.u.]\n1,2\n", "only some RF columns"},
    {"b1_re_33 [uT]\n1\n", "from 1 to 32"},
    {"# blochcl waveform table version 2\nanything\n", "format version 2"},
};

START_TEST(a_fault_is_refused_with_its_place)
{
    assert_refused(load_text("w.csv", faults[_i][0], NULL, NULL), faults[_i][1]);
    ck_assert_uint_eq(loaded.count, 0);
}

START_TEST(a_small_file_cannot_ask_for_a_huge_waveform)
{
    Table table = {.name = "w.csv", .rows = MAX_SAMPLES / MAX_CHANNELS + 1};
    const Settings settings = {0};
    assert_ok(table_add_column(&table, &(Label){"b1_re_32", "T"}, &report));
    assert_refused(waveform_from_columns(&table, &(WaveformSource){"w.csv", &settings, PROTON},
                                         &loaded, &unscaled, &report),
                   "pass the limit");
    table_free(&table);
}

START_TEST(a_written_table_reads_back_bit_for_bit)
{
    Waveform original = random_waveform((unsigned)_i);
    const Path path = scratch_path(_i % 2 ? "w.tsv" : "w.csv");
    assert_ok(waveform_write(path.text, &original, PROTON, &report));
    assert_ok(load(path.text, NULL, NULL));
    assert_same_waveform(&loaded, &original);
    ck_assert_str_eq(warnings, "");
    assert_refused(waveform_write(scratch_path("w.doc").text, &original, PROTON, &report),
                   ".csv, .tsv");
    waveform_free(&original);
}

START_TEST(the_shared_spiral_is_on_a_raster_of_four_microseconds)
{
    assert_ok(load(data_path("pulses2d/spiral_L_90.csv").text, NULL, NULL));
    ck_assert_uint_eq(loaded.count, 5704 / 4 + 1);
    for (size_t i = 0; i < loaded.count; i++) {
        assert_near(loaded.samples[i].dt, 4e-6, 0);
    }
    assert_near(loaded.samples[1].gradient[0], 14.945223e-3, 1e-17);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, columns_arrive_in_si_in_any_order_and_case);
    tcase_add_loop_test(tests, times_rounded_in_print_give_the_exact_raster, 0, COUNT_OF(rasters));
    tcase_add_test(tests, uneven_times_are_kept_and_the_last_sample_repeats_its_neighbour);
    tcase_add_test(tests, without_times_the_length_comes_from_dt_or_is_left_open);
    tcase_add_test(tests, dt_must_agree_with_the_times_as_printed);
    tcase_add_test(tests, options_name_skip_negate_and_pick_columns);
    tcase_add_loop_test(tests, a_fault_is_refused_with_its_place, 0, COUNT_OF(faults));
    tcase_add_loop_test(tests, a_written_table_reads_back_bit_for_bit, 0, 6);
    tcase_add_test(tests, a_small_file_cannot_ask_for_a_huge_waveform);
    if (have_shared_data()) {
        tcase_add_test(tests, the_shared_spiral_is_on_a_raster_of_four_microseconds);
    }
}
