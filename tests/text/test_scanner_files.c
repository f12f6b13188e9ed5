/* Siemens pTx .ini and TOPPE .mod. */
#include "formats/waveform/toppe.h"
#include "text/reading.h"

#include <stdlib.h>

static const char two_channels[] =
    "[pTXPulse]\nNUsedChannels = 2\nSamples = 4 # per channel\nComment = a: b\n"
    "[TXA_SAR_SECTION]\nSamples=\"0.0\"\n"
    "[Gradient]\t# mT/m\nGradRasterTime = 20\nG[0]= 1\t2\t3\nG[1]= 0 0 -4\n"
    "[pTXPulse_ch0]\nRF[0]= 1 0\nRF[1]= 2 0\nRF[2]= 3 0\nRF[3]= 4 3.141592653589793\n"
    "[pTXPulse_ch1]\nPhaseOffset = 90\nAmplitudeScale = 0,5\n"
    "RF[0]= 2 0\nRF[1]= 2 0\nRF[2]= 2 0\nRF[3]= 2 0\n";

START_TEST(an_ini_file_gives_channels_shims_and_oversampled_rf)
{
    assert_ok(load_text("p.ini", two_channels, NULL, NULL));
    ck_assert(loaded.channels == 2 && loaded.count == 4 && !*warnings);
    ck_assert(unscaled.amplitude && !unscaled.duration);
    ck_assert(loaded.b1[2] == 2 && loaded.b1[6] == -4 && loaded.b1[7] == I);
    assert_near(loaded.samples[3].dt, 1e-5, 1e-20);
    ck_assert(loaded.samples[1].gradient[1] == 2e-3 && loaded.samples[2].gradient[2] == -4e-3);
}

START_TEST(a_second_pulse_in_an_ini_file_is_named_or_picked)
{
    static const char text[] = "[pTXPulse_ch0]\nRF[0]=1 0\n[pTXPulse_ch0_1]\nRF[0]=7 0\n";
    assert_ok(load_text("p.ini", text, "pulse", "2"));
    ck_assert(*loaded.b1 == 7 && loaded.samples->dt == 1e-5 && !*warnings);
    assert_ok(load_text("p.ini", text, "dt", "2s"));
    ck_assert(*loaded.b1 == 1 && loaded.samples->dt == 2);
    assert_warned("holds 2 pulses");
}

static const char *const faults[][2] = {
    {"[General]\na = 1\n", "must be a Siemens pTx pulse"},
    {"[pTXPulse_ch0]\nRF[0]=1 0\nRF[2]=1 0\n", "p.ini:3: this is row 2, where row 1"},
    {"[pTXPulse_ch0]\nRF[0]=1\n", "p.ini:2: \"1\" is not 2 finite numbers"},
    {"[pTXPulse_ch0]\nRF[0]=1 0\n[pTXPulse_ch2]\nRF[0]=1 0\n", "ch1] has 0 rows"},
    {"[pTXPulse]\nNUsedChannels=8\n[pTXPulse_ch0]\nRF[0]=1 0\n", "NUsedChannels is 8"},
    {"[Gradient]\nG[0]=0 0 1\nG[1]=0 0 1\n[pTXPulse_ch0]\nRF[0]=1 0\n", "do not fit 2 gradient"},
    {"[pTXPulse_ch0]\nRF[0]=1 0\nG[0]=0 0 1\n", "p.ini:3: this row is in the wrong section"},
    {"[pTXPulse_ch32]\n", "from ch0 to ch31"},
};

START_TEST(a_damaged_ini_file_is_refused)
{
    assert_refused(load_text("p.ini", faults[_i][0], NULL, NULL), faults[_i][1]);
}

/* Two samples of so many us, the rows that they become, and what the warning says. */
static const struct {
    double first, second;
    size_t rows;
    const char *warning;
} rasters[] = {
    {10, 30, 4, "--peak-b1 5uT"}, {4, 8, 3, "GradRasterTime is 4 us"}, {5, 5, 2, "is 5 us"}};

START_TEST(a_written_ini_file_keeps_every_channel_and_gradient)
{
    Waveform original = {.channels = 2};
    const double complex b1[2][2] = {{3e-6 - 4e-6 * I, -1e-6}, {0, 2e-6 * I}};
    const Sample samples[] = {{.dt = rasters[_i].first * 1e-6, .gradient = {1e-3, 2e-3, 3e-3}},
                              {.dt = rasters[_i].second * 1e-6, .gradient = {-4e-3}, .adc = true}};
    for (int i = 0; i < 2; i++) {
        assert_ok(waveform_append(&original, &samples[i], b1[i], &report));
    }
    const Path path = scratch_path("o.ini");
    assert_ok(waveform_write(path.text, &original, PROTON, &report));
    assert_warned(rasters[_i].warning);
    assert_warned("cannot hold adc;");
    assert_ok(load(path.text, NULL, NULL));
    ck_assert(loaded.count == rasters[_i].rows && loaded.channels == 2);
    assert_near(waveform_duration(&loaded), waveform_duration(&original), 1e-18);
    for (size_t i = 0; i < 2 * loaded.count; i++) {
        assert_near(cabs(loaded.b1[i] * 5e-6 - b1[i > 1][i % 2]), 0, 1e-14);
        assert_near(loaded.samples[i / 2].gradient[i % 2], samples[i > 1].gradient[i % 2], 1e-15);
    }
    waveform_free(&original);
}

START_TEST(rf_finer_than_the_gradient_raster_is_written_as_oversampling)
{
    assert_ok(load_text("w.csv", "dt [us],b1 [uT],gz [mT/m]\n5,1,2\n5,2,2\n10,1,3\n", NULL, NULL));
    const Path path = scratch_path("o.ini");
    assert_ok(waveform_write(path.text, &loaded, PROTON, &report));
    ck_assert(!strstr(warnings, "GradRasterTime"));
    assert_ok(load(path.text, NULL, NULL));
    ck_assert(loaded.count == 4 && loaded.b1[1] == 1 && loaded.samples[2].gradient[2] == 3e-3);
}

/* One sample of two pulses on one coil. 0x3FFF is half the full scale, and 0x0A0A is no line end.
 */
#define MOD_BODY                                                                                   \
    "\0\1\0\2b1max:  0.250000\ngmax:   5.000000\n\0\1\0\0\0\0011.5\n"                              \
    "\n\n\0\0\0\0\0\0\0\0"                                                                         \
    "\x3F\xFF\x3F\xFF\0\0\0\0\xC0\x01"

START_TEST(a_toppe_module_is_in_gauss_on_a_raster_of_4_us)
{
    static const char old[] = "\0\2hi\0\1" MOD_BODY, wide[] = "\0\2hi\0\1\0\0" MOD_BODY;
    Bytes bytes = {.data = (char *)(_i ? wide : old), .size = (_i ? sizeof wide : sizeof old) - 1};
    Setting second = {"pulse", "2", "--pulse"};
    const WaveformSource source = {"m.mod", &(Settings){&second, 1, 1}, PROTON};
    assert_ok(toppe_parse(&source, bytes, &loaded, &unscaled, &report));
    ck_assert(loaded.count == 1 && loaded.samples->dt == 4e-6 && !unscaled.amplitude);
    assert_near(cabs(*loaded.b1 - 12.5e-6 * I), 0, 1e-20);
    assert_near(loaded.samples->gradient[2], -0.025, 1e-17);
    waveform_free(&loaded);
    while (bytes.size-- > 0) {
        assert_refused(toppe_parse(&source, bytes, &loaded, &unscaled, &report), "again");
    }
}

START_TEST(toppes_own_module_has_its_stated_length_and_a_round_flip)
{
    assert_ok(load(data_path("pulses/tipdown.mod").text, NULL, NULL));
    double complex area = 0;
    for (size_t i = 0; i < loaded.count; i++) {
        area += loaded.b1[i] * loaded.samples[i].dt;
    }
    assert_near(waveform_duration(&loaded), 2.432e-3, 1e-15); /* its header's first number */
    assert_near(360 * GAMMA_PROTON * creal(area), 15, 0.01);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, an_ini_file_gives_channels_shims_and_oversampled_rf);
    tcase_add_test(tests, a_second_pulse_in_an_ini_file_is_named_or_picked);
    tcase_add_loop_test(tests, a_damaged_ini_file_is_refused, 0, COUNT_OF(faults));
    tcase_add_loop_test(tests, a_written_ini_file_keeps_every_channel_and_gradient, 0,
                        COUNT_OF(rasters));
    tcase_add_test(tests, rf_finer_than_the_gradient_raster_is_written_as_oversampling);
    tcase_add_loop_test(tests, a_toppe_module_is_in_gauss_on_a_raster_of_4_us, 0, 2);
    if (have_shared_data()) {
        tcase_add_test(tests, toppes_own_module_has_its_stated_length_and_a_round_flip);
    }
}
