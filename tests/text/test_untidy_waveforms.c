#include "formats/waveform/roles.h"
#include "model/text.h"
#include "text/reading.h"

#include <stdlib.h>

/* The value in SI that a 2 under each heading stands for. */
static const struct {
    Role role;
    double value;
    const char *headings[24];
} spellings[] = {
    {ROLE_B1_AMP,
     2e-6,
     {"|B1| [uT]",
      "|B1+| (µT)",
      "B1+ [microtesla]",
      "abs(b1) [uT]",
      "mag (uT)",
      "Magnitude_uT",
      "RF amplitude in uT",
      "B1/uT",
      "rf_uT",
      "Amp. [uT]",
      "rho [uT]",
      "B_1 [$\\mu$T]",
      "pulse [uT]",
      "RF envelope (uT)",
      "b1.uT",
      "B1(t) [uT]",
      "AM [uT]",
      "tx1 [uT]",
      "B1 ch0 [uT]",
      "rfAmp[uT]"}},
    {ROLE_B1_AMP, 2e-4, {"B1 [Gauss]", "rf_G", "b1_gauss"}},
    {ROLE_B1_AMP, 2 / GAMMA_PROTON, {"w1 [Hz]", "γB1 (Hz)", "nu1_hertz"}},
    {ROLE_B1_RE,
     2e-6,
     {"Re(B1) [uT]", "real (uT)", "rf_real_uT", "B1x [uT]", "b1_r [uT]", "In-phase [uT]"}},
    {ROLE_B1_IM, 2e-6, {"Im(B1) [uT]", "imag_uT", "RF imaginary (uT)", "B1_y [uT]", "Q [uT]"}},
    {ROLE_GZ,
     2e-3,
     {"Gz_mT_m", "gz_mT/m", "G_z (mT/m)", "grad_z [mT m^-1]", "Gradient Z [mT·m⁻¹]", "gz_mT_per_m",
      "z gradient (millitesla per metre)", "Gslice [mT/m]", "Gss_mTm", "GZ/(mT/m)", "Gz(t) [mT/m]",
      "gz in mT/m"}},
    {ROLE_GX, 2e-2, {"gx [Gauss/cm]", "Gread_G_cm", "Gro (G/cm)", "gradX_Gcm"}},
    {ROLE_GY, 2e3 / GAMMA_PROTON, {"Gphase [kHz/m]", "Gpe [Hz/mm]"}},
    {ROLE_DT, 2e-6, {"dwell time (us)", "Δt [µs]", "duration_usec", "time step [microseconds]"}},
    {ROLE_DT, 2, {"duration_s", "dt_sec"}},
    {ROLE_B1_FREQ, 2, {"FM [Hz]", "freq_Hz", "RF frequency offset (Hz)"}},
    {ROLE_DF, 2, {"off-resonance [Hz]", "Δf (Hz)", "dB0_Hz"}},
    {ROLE_SLEW_X, 2, {"slew rate x [T/m/s]"}},
};

START_TEST(a_heading_is_read_however_it_is_spelt)
{
    const Role role = spellings[_i].role;
    for (const char *const *heading = spellings[_i].headings; *heading; heading++) {
        for (int form = 0; form < 3; form++) {
            char text[128] = "";
            text_append_to(text, sizeof text, "%s%s%s\n2%s\n2%s\n", form == 2 ? "# " : "", *heading,
                           form == 1 ? ",adc" : "", form == 1 ? ",0" : "", form == 1 ? ",0" : "");
            ck_assert_msg(load_text("w.csv", text, NULL, NULL), "%s: %s", text, report.message);
            const double value = role == ROLE_B1_IM        ? cimag(*loaded.b1)
                                 : role_has_channels(role) ? creal(*loaded.b1)
                                                           : role_get(loaded.samples, role);
            ck_assert_msg(fabs(value / spellings[_i].value - 1) < 1e-15 && !*warnings, "%s: %g %s",
                          text, value, warnings);
        }
    }
}

/* Each is three samples of 10 us, of which the second has 3 - 4i uT. */
static const char *const same_pulse[] = {
    "t_us,b1_uT\n0,1\n10,(3-4j)\n20,2j\n",
    "t_us,b1_uT\n0,1+i\n10,3 - 4i\n20,0\n",
    "t_us b1_uT\n 0  1.0000 + 0.0000i\n10  3.0000 - 4.0000i\n20  0.0000 + 1.0000i\n",
    "# t_us b1_uT\n0  (1.0e+00+0.0e+00j)\n10  (3.0e+00-4.0e+00j)\n20  (0.0e+00+0.0e+00j)\n",
    "t_us,b1_uT\n(0+0j),(1+0j)\n(10+0j),(3+-4j)\n(20+0j),0j\n",
    "t_us;b1_uT\n0;0,5+i\n10;3,0-4,0i\n20;0\n",
    "t_us,b1_uT\n0,(1,0)\n10,(3,-4)\n20,(0,0)\n",
    "t_us,b1_uT\n0,0\n10,3.0 - 4.0im\n20,0\n",
    "t_us,b1_uT\n0,0\n10,np.complex128(3-4j)\n20,0\n",
    "t_us,b1_uT\n0,0\n10,3-j4\n20,1+2*I\n",
    "time_s,b1_uT\n0,0\n1e-5,3-4i\n2e-5,0\n",
    "Time (µs),I (uT),Q (uT)\n0,0,0\n10,3,-4\n20,0,0\n",
    "t_us,b1_r_uT,b1_i_uT\n0,0,0\n10,3,-4\n20,0,0\n",
    "t_us,|B1| [uT],angle(rf) [rad]\n0,0,0\n10,5,-0.9272952180016122\n20,0,0\n",
    "Unnamed: 0,t_us,re_uT,im_uT,adc\n4,0,0,0,False\n7,10,3,-4,True\n9,20,0,0,False\n",
    "sample,part,t_us,re_uT,im_uT\n1,ramp up,0,0,0\n2,top,10,3,-4\n3,ramp down,20,0,0\n",
    "% Columns: t_us, re_uT, im_uT\n0 0 0\n10 3 -4\n20 0 0\n",
    "t [us],0,10,20\nb1_re [uT],0,3,0\nb1_im [uT],0,-4,0\n",
    "t [us] 0 10 20\nb1 [uT] 0 3-4i 0\n",
    ",0,1,2\nt_us,0,10,20\nb1_uT,0,3-4j,0\n",
};

static void assert_same_pulse(void)
{
    ck_assert(loaded.count == 3 && loaded.channels == 1);
    assert_near(loaded.samples[2].dt, 1e-5, 1e-20);
    assert_near(cabs(loaded.b1[1] - (3e-6 - 4e-6 * I)), 0, 1e-20);
}

START_TEST(an_untidy_table_gives_the_clean_pulse)
{
    assert_ok(load_text("w.csv", same_pulse[_i], NULL, NULL));
    assert_same_pulse();
    ck_assert_str_eq(warnings, "");
}

static const char *const nameless[][2] = {
    {"0,1,2\n0,0,0\n10,3,-4\n20,0,0\n", "skipped as the column numbers"},
    {"0\t1\t2\n5.0\t0.0\t0.0\n15.0\t3.0\t-4.0\n25.0\t0.0\t0.0\n", "skipped as the column numbers"},
    {",0,1,2\n0,0,0,0\n1,10,3,-4\n2,20,0,0\n", ""},
    {"0,1,2\n10,3,-4\n20,0,0\n", "is read as data"},
    {"1,2,3\n11,3,-4\n21,0,0\n", "is read as data"},
    {"[[0, 0, 0], [10, 3, -4],\n [20, 0, 0]]\n", ""},
    {"[0 0 0; 10 3 -4;\n 20 0 0];\n", ""},
};

START_TEST(column_numbers_and_brackets_are_no_samples)
{
    assert_ok(load_text("w.csv", nameless[_i][0], "columns", "t [us],b1_re [uT],b1_im [uT]"));
    assert_same_pulse();
    assert_warned(nameless[_i][1]);
}

START_TEST(rows_stand_for_columns_where_nothing_else_fits)
{
    Text text = {0};
    for (int i = 0; i < 2000; i++) {
        text_append(&text, "%d,5;", i);
    }
    assert_ok(load_text("w.txt", text.data, NULL, NULL));
    ck_assert(loaded.count == 2000 && loaded.b1[1999] == 1999.5 && unscaled.amplitude);
    free(text.data);
    assert_ok(load_text("w.dat", "0 10 20\n0 3-4i 0\n", "columns", "t [us],b1 [uT]"));
    assert_same_pulse();
    assert_ok(load_text("w.dat", "gz [T/m]\n1,2,3\n", NULL, NULL));
    ck_assert(loaded.count == 3 && loaded.samples[2].gradient[2] == 3);
    assert_ok(load_text("w.dat", "[1.+2.j 3.+4.j\n 5.+6.j]\n", NULL, NULL));
    ck_assert(loaded.count == 3 && loaded.b1[2] == 5 + 6 * I);
    assert_ok(load_text("w.csv", ",0\n0,4.0\n1,5.0\n", NULL, NULL));
    ck_assert(loaded.count == 2 && loaded.b1[1] == 5);
    assert_ok(load_text("w.dat", "7 8\n", "columns", "dt [s],gz [T/m]"));
    ck_assert(loaded.count == 1 && loaded.samples->dt == 7);
}

START_TEST(channels_may_count_from_zero)
{
    assert_ok(load_text("w.csv", "ch0 re [T],ch1 re [T]\n4,5\n", NULL, NULL));
    ck_assert(loaded.channels == 2 && loaded.b1[0] == 4 && loaded.b1[1] == 5);
}

static const char *const hints[][2] = {
    {"G [mT/m]\n1\n", "a gradient on no stated axis"},
    {"# gz\n1\n", "the unit is missing"},
    {"foo [mT/m]\n1\n", "unknown column \"foo\"; the columns in mT/m are gx, gy, gz;"},
    {"adcc\n1\n", "did you mean \"adc\""},
    {"gz [T/m]\n1+2i\n", "only RF can be"},
};

START_TEST(a_refusal_names_the_real_cause)
{
    assert_refused(load_text("w.csv", hints[_i][0], NULL, NULL), hints[_i][1]);
}

static const char *const doubts[][2] = {
    {"# the slice gradient of my sequence\n1\n2\n", "though a comment mentions a gradient"},
    {"0\n2\n5\n2\n", "the header that pandas writes"},
    {"0\n1\n3\n5\n2\n", "the header that pandas writes"},
    {"0\n0.12\n0.31\n0.57\n", "the header that pandas writes"},
    {"0\n0\n3\n5\n3\n0\n", "the header that pandas writes"},
    {"b1 [uT],phase [rad]\n1,0\n1,90\n", "is it in deg?"},
    {"b1 [uT],phase [deg]\n1,0\n1,3.14159\n", "is it in rad?"},
};

START_TEST(a_doubtful_table_gets_a_warning)
{
    assert_ok(load_text("w.csv", doubts[_i][0], NULL, NULL));
    assert_warned(doubts[_i][1]);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_heading_is_read_however_it_is_spelt, 0, COUNT_OF(spellings));
    tcase_add_loop_test(tests, an_untidy_table_gives_the_clean_pulse, 0, COUNT_OF(same_pulse));
    tcase_add_loop_test(tests, column_numbers_and_brackets_are_no_samples, 0, COUNT_OF(nameless));
    tcase_add_test(tests, rows_stand_for_columns_where_nothing_else_fits);
    tcase_add_test(tests, channels_may_count_from_zero);
    tcase_add_loop_test(tests, a_refusal_names_the_real_cause, 0, COUNT_OF(hints));
    tcase_add_loop_test(tests, a_doubtful_table_gets_a_warning, 0, COUNT_OF(doubts));
}
