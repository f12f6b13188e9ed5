/* What is written reads back as the same fields, or with a warning. */
#include "pulseq/sequences.h"

#include "model/random.h"

static Waveform original;

static void append(Sample sample, double complex b1)
{
    original.channels = 1;
    assert_ok(waveform_append(&original, &sample, &b1, &report));
}

static void write_and_read(void)
{
    const Path path = scratch_path("out.seq");
    assert_ok(pulseq_write(path.text, &original, units, &report));
    assert_ok(read_path(path.text, NULL, NULL));
    ck_assert_msg(!strstr(warnings, "signature"), "%s", warnings);
}

/* Against the integrals and the ADC samples of `original`, which it frees. */
static void assert_same_fields(double area_tolerance)
{
    double time = 0, areas[3] = {0};
    double complex turns = 0;
    size_t taken = 0;
    for (size_t i = 0; i < original.count; i++) {
        const Sample *sample = &original.samples[i];
        time += sample->dt;
        turns += original.b1[i] * sample->dt * units.gamma;
        for (int axis = 0; axis < 3; axis++) {
            areas[axis] += sample->gradient[axis] * sample->dt * units.gamma;
        }
        if (sample->adc) {
            double read_time = 0;
            const double phase = adc_sample(taken++, &read_time)->adc_phase;
            assert_near(read_time, time, 1e-12);
            assert_near(remainder(phase - sample->adc_phase, TWO_PI), 0, 1e-8);
        }
    }
    ck_assert_uint_eq(waveform_adc_count(&played), taken);
    assert_near(cabs(rf_area(0) - turns), 0, 1e-8);
    for (int axis = 0; axis < 3; axis++) {
        assert_near(moment(axis, 0), areas[axis], area_tolerance);
    }
    waveform_free(&original);
}

START_TEST(a_sequence_on_the_usual_rasters_is_written_without_loss)
{
    assert_ok(read_text(
        HEAD
        "[BLOCKS]\n1 30 1 0 0 1 0 0\n2 30 0 1 0 0 1 0\n3 6000000 0 0 0 0 0 0\n"
        "4 30 1 0 0 1 0 0\n5 30 0 0 1 0 1 0\n[TRAP]\n1 1e5 100 100 100 0\n"
        "[RF]\n1 500 1 0 2 0 100 0 0 0 1 e\n[ADC]\n1 8 25000 50 0 0 900 1 0\n" BLOCK_PULSE_SHAPES(
            100)));
    assert_ok(waveform_copy(&original, &played, &report));
    const double first_moment = moment(0, 1);
    write_and_read();
    ck_assert_str_eq(warnings, "");
    ck_assert_uint_eq(played.count, original.count);
    assert_near(moment(0, 1), first_moment, 1e-12);
    assert_same_fields(1e-9);
}

START_TEST(a_table_at_10_us_keeps_the_usual_rasters)
{
    for (int i = 0; i <= 50; i++) {
        append((Sample){.dt = 10e-6, .gradient = {1e-5 * i * (50 - i)}}, 1e-7 * i * cexp(I * i));
    }
    write_and_read();
    ck_assert_msg(strstr(warnings, "ramps of equal area") && !strstr(warnings, "raster"), "%s",
                  warnings);
    assert_same_fields(1e-7);
}

START_TEST(any_waveform_keeps_its_areas_and_adc_samples)
{
    Random random = {(uint64_t)_i};
    static const double lengths[] = {1e-6, 4e-6, 10e-6, 3.90625e-6, 0.123456e-6, 2e-3};
    for (int run = 0; run < 12; run++) {
        const uint64_t bits = random_bits(&random);
        Sample sample = {.dt = lengths[bits % (1 + (size_t)_i % COUNT_OF(lengths))],
                         .adc = bits >> 8 & 1};
        for (uint64_t i = 0; i <= (bits >> 16 & 7); i++) {
            const int axis = (int)(random_bits(&random) % 3);
            sample.gradient[axis] = bits >> 9 & 1 ? random_between(&random, -1e-3, 1e-3) : 0;
            sample.slew[axis] = bits >> 10 & 1 ? random_between(&random, -0.1, 0.1) : 0;
            sample.adc_phase = random_between(&random, -9, 9);
            append(sample, bits >> 11 & 1 ? 1e-6 * cexp(I * random_between(&random, 0, 7)) : 0);
        }
    }
    write_and_read();
    assert_same_fields(1e-5);
}

START_TEST(frequency_modulation_becomes_phase)
{
    for (int i = 0; i < 100; i++) {
        append((Sample){.dt = 1e-6, .b1_freq = 600, .df = 400, .adc = i == 49}, 1e-6);
    }
    write_and_read();
    waveform_free(&original);
    assert_near(carg(played.b1[99]), TWO_PI * 1000 * 99.5e-6, 1e-8);
    assert_near(adc_sample(0, NULL)->adc_phase, TWO_PI * 1000 * 50e-6, 1e-12);
    ck_assert_ptr_nonnull(strstr(warnings, "b1_freq and df"));
}

START_TEST(what_pulseq_cannot_hold_is_named)
{
    original.channels = 2;
    const Sample sample = {
        .dt = 7e-6, .gradient = {1e-3}, .transverse = 4e-6, .spoil = true, .adc = true};
    assert_ok(waveform_append(&original, &sample, (double complex[]){1e-6, 2e-6}, &report));
    write_and_read();
    waveform_free(&original);
    assert_near(creal(rf_area(0)), 5e-6 * 7e-6 * units.gamma, 1e-12);
    assert_near(creal(rf_area(1)), 2e-6 * 7e-6 * units.gamma, 1e-12);
    static const char *const words[] = {"transverse", "spoiling", "end at 0", "grows", "raster"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        ck_assert_msg(strstr(warnings, words[i]), "no \"%s\" in %s", words[i], warnings);
    }
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_sequence_on_the_usual_rasters_is_written_without_loss);
    tcase_add_test(tests, a_table_at_10_us_keeps_the_usual_rasters);
    tcase_add_loop_test(tests, any_waveform_keeps_its_areas_and_adc_samples, 0, 48);
    tcase_add_test(tests, frequency_modulation_becomes_phase);
    tcase_add_test(tests, what_pulseq_cannot_hold_is_named);
}
