/* A waveform taken out through the public API and put back is the same waveform. */
#include "support/support.h"

#include <blochcl/blochcl.h>
#include <string.h>

#define assert_works(call) assert_ok((call) == BLOCHCL_OK)

/* Each of the slew, the transverse field and the spoiler moves the result by over 0.1. */
static const char table[] = "dt [ms],b1_re [uT],gz [mT/m],slew_z [T/m/s],by [uT],spoil\n"
                            "1,3,0,0,0,1\n1,0,0,0,4,0\n2,0,1,10,0,0\n0.1,30,0,40,0,0\n";

static blochcl_job *job_of_table(void)
{
    blochcl_job *job = NULL;
    assert_works(blochcl_job_create(&job, &report));
    assert_works(blochcl_job_set(job, "input", scratch_file("a.csv", table).text, &report));
    return job;
}

/* Frees the job. */
static void run(blochcl_job *job, double m[3])
{
    blochcl_simulator *simulator = NULL;
    blochcl_result *result = NULL;
    assert_works(blochcl_simulator_create(&simulator, &report));
    assert_works(blochcl_job_set(job, "backend", "reference", &report));
    assert_works(blochcl_job_set(job, "z", "2cm", &report));
    assert_works(blochcl_job_set(job, "vz", "1m/s", &report));
    assert_works(blochcl_run(simulator, job, &result, &report));
    memcpy(m, blochcl_result_values(result), 3 * sizeof *m);
    blochcl_result_free(result);
    blochcl_simulator_free(simulator);
    blochcl_job_free(job);
}

START_TEST(full_samples_run_as_their_source_does)
{
    blochcl_job *source = job_of_table(), *copy = NULL;
    blochcl_sequence *sequence = NULL;
    blochcl_samples samples;
    blochcl_sample_extras extras;
    assert_works(blochcl_sequence_create(source, &sequence, &report));
    assert_works(blochcl_sequence_full_samples(sequence, &samples, &extras, &report));
    ck_assert_uint_eq(samples.count, 4);
    assert_near(extras.slew[3 * 2 + 2], 10, 0);
    assert_near(extras.transverse[2 * 1 + 1], 4e-6, 1e-20);
    ck_assert(extras.spoil[0] && !extras.spoil[1]);
    assert_works(blochcl_job_create(&copy, &report));
    assert_works(blochcl_job_set_full_waveform(copy, &samples, &extras, &report));
    blochcl_sequence_free(sequence);
    double expected[3], actual[3];
    run(source, expected);
    run(copy, actual);
    for (int k = 0; k < 3; k++) {
        assert_near(actual[k], expected[k], 0);
    }
}

START_TEST(the_plain_call_names_what_it_leaves_out)
{
    blochcl_job *source = job_of_table();
    blochcl_sequence *sequence = NULL;
    blochcl_samples samples;
    assert_works(blochcl_sequence_create(source, &sequence, &report));
    assert_works(blochcl_sequence_samples(sequence, &samples, &report));
    ck_assert_msg(strstr(warnings, "ramps") && strstr(warnings, "transverse field") &&
                      strstr(warnings, "spoiling"),
                  "%s", warnings);
    blochcl_sequence_free(sequence);
    blochcl_job_free(source);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, full_samples_run_as_their_source_does);
    tcase_add_test(tests, the_plain_call_names_what_it_leaves_out);
}
