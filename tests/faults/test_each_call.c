/* Whole runs through the public API, in which each call in turn fails. */
#include "driver.h"
#include "fault.h"
#include "model/result.h"
#include "model/text.h"
#include "support/support.h"
#include "system/files.h"
#include "system/output.h"

#include <blochcl/blochcl.h>
#include <glob.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

typedef struct {
    const char *input, *method;
    const char *options[8][2];
    const char *output, *signal; /* no output: derivatives in place of a run */
} Scenario;

#define ON_REFERENCE(file, signal_file)                                                            \
    {                                                                                              \
        "short.csv", "direct", {{"backend", "reference"}, {"x", "-5..5mm/4"}}, file, signal_file   \
    }

enum { DEVICE_SCENARIOS = 5 }; /* the first */

static const Scenario scenarios[] = {
    {"short.csv",
     "direct",
     {{"backend", "opencl"}, {"x", "-5..5mm/7"}, {"t2", "5ms"}, {"record", "adc"}},
     "m.npy",
     "s.npy"},
    {"long.csv",
     "interpolation",
     {{"device", "0"}, {"x", "-1..1mm/150"}, {"df", "-20..20Hz/150"}, {"skip-metrics", "true"}},
     "m.npy",
     NULL},
    {"short.csv",
     "direct",
     {{"backend", "opencl"},
      {"t1", "50ms"},
      {"t2", "5ms"},
      {"steady-state", "true"},
      {"spread", "df=50Hz/3"}},
     "m.npy",
     NULL},
    {"blipped.csv",
     "factoring",
     {{"device", "0"}, {"z", "-50..50mm/8"}, {"x", "-50..50mm/3000"}, {"skip-metrics", "true"}},
     "m.npy",
     NULL},
    {"short.csv", NULL, {{"backend", "opencl"}, {"x", "-5..5mm/7"}, {"t2", "5ms"}}, NULL, NULL},
    ON_REFERENCE("m.csv", "s.csv"),
#if BLOCHCL_HAVE_YAML
    {"job.yaml", "direct", {{"backend", "reference"}}, "m.npy", NULL},
#endif
#if BLOCHCL_HAVE_ZIP
    ON_REFERENCE("m.npz", NULL),
#endif
#if BLOCHCL_HAVE_HDF5
    ON_REFERENCE("m.h5", NULL),
#endif
#if BLOCHCL_HAVE_MATIO
    ON_REFERENCE("m.mat", NULL),
#endif
#if BLOCHCL_HAVE_NIFTI && BLOCHCL_HAVE_JSON
    ON_REFERENCE("m.nii.gz", NULL),
#endif
#if BLOCHCL_HAVE_CAIRO
    ON_REFERENCE("m.svg", NULL),
#endif
};

static const char OLD[] = "an earlier result";

enum { SAMPLES = 4, VOXELS = 7 }; /* of the scenario with derivatives */

typedef struct {
    double b1[2 * SAMPLES], gradient[3 * SAMPLES], loss;
} Slopes;

static const Scenario *scenario;
static Slopes slopes, right_slopes;
static Result *right;
static size_t signal_file_size;
static char context[1024];

/* Check logs every passed assertion, which is too slow here. */
#define require(fact, what)                                                                        \
    do {                                                                                           \
        if (!(fact)) {                                                                             \
            ck_abort_msg("%s: %s", context, what);                                                 \
        }                                                                                          \
    } while (0)

/* Its RF is too rough to merge, and blips make the profile too rough along x to interpolate. */
static void write_long_pulse(const char *name, bool has_blips)
{
    Text text = {0};
    text_append(&text, "dt [us],b1_re [uT],b1_im [uT],%s [mT/m]%s\n", has_blips ? "gz" : "gx",
                has_blips ? ",gx [mT/m]" : "");
    for (int i = 0; i < 1400; i++) {
        text_append(&text, "1,%d,%d,1%s\n", 40 * (i * i % 7 - 3), 40 * (i * i % 11 - 5),
                    has_blips ? ",0" : "");
        if (has_blips && i % 700 == 350) {
            text_append(&text, "4000,0,0,0,40\n");
        }
    }
    char *table = text_finish(&text, &report);
    scratch_file(name, table);
    free(table);
}

static void write_inputs(void)
{
    scratch_file("short.csv", "dt [us],b1_re [uT],b1_im [uT],gx [mT/m],adc\n"
                              "200,10,0,1,0\n200,5,8,1,0\n300,0,0,-2,1\n300,0,0,2,1\n");
    scratch_file("job.yaml", "design:\n"
                             "  - sinc: {duration: 1ms, dt: 50us, flip: 30deg, thickness: 20mm}\n"
                             "  - delay: {until: 3ms}\n"
                             "z: -20..20mm/9\nt2: 80ms\neddy: z:1%:2ms\ndelay-gz: 3us\n");
    write_long_pulse("long.csv", false);
    write_long_pulse("blipped.csv", true);
}

static blochcl_status differentiate(blochcl_simulator *simulator, const blochcl_job *job)
{
    static const double target[3 * VOXELS] = {0.5, 1};
    slopes = (Slopes){0};
    blochcl_derivatives found = {SAMPLES, .b1 = slopes.b1, .gradient = slopes.gradient};
    const blochcl_status status =
        blochcl_gradient(simulator, job, target, NULL, VOXELS, &found, &report);
    slopes.loss = found.loss;
    return status;
}

static blochcl_status run_scenario(Result **result)
{
    blochcl_simulator *simulator = NULL;
    blochcl_job *job = NULL;
    *result = NULL;
    blochcl_status status = blochcl_simulator_create(&simulator, &report);
    status = status ? status : blochcl_job_create(&job, &report);
    for (size_t i = 0; !status && scenario->options[i][0]; i++) {
        status = blochcl_job_set(job, scenario->options[i][0], scenario->options[i][1], &report);
    }
    status = status ? status : blochcl_job_set(job, "output", scenario->output, &report);
    status = status ? status : blochcl_job_set(job, "signal", scenario->signal, &report);
    status = status ? status : blochcl_job_load(job, scenario->input, &report);
    if (!status) {
        status = scenario->output ? blochcl_run(simulator, job, result, &report)
                                  : differentiate(simulator, job);
    }
    blochcl_job_free(job);
    blochcl_simulator_free(simulator);
    return status;
}

static size_t count_matches(const char *pattern)
{
    glob_t found = {0};
    glob(pattern, GLOB_NOSORT, NULL, &found);
    const size_t count = found.gl_pathc;
    globfree(&found);
    return count;
}

static void require_right(const Result *result)
{
    require(result_size(result) == result_size(right), "the result has another size");
    for (size_t i = 0, size = result_size(right); i < size; i++) {
        require(fabs(result->store.memory[i] - right->store.memory[i]) < 1e-5, "a wrong value");
    }
    for (size_t i = 0; i < result->signal_time.length; i++) {
        require(cabs(result->signal[i] - right->signal[i]) < 1e-4, "a wrong signal");
    }
}

static void require_right_slopes(void)
{
    require(slopes.loss == right_slopes.loss, "a wrong loss");
    for (size_t i = 0; i < COUNT_OF(slopes.b1); i++) {
        require(slopes.b1[i] == right_slopes.b1[i], "a wrong derivative by RF");
    }
    for (size_t i = 0; i < COUNT_OF(slopes.gradient); i++) {
        require(slopes.gradient[i] == right_slopes.gradient[i], "a wrong derivative by a gradient");
    }
}

/* Whole, or after a failure as it was before. */
static void require_whole(const char *path, bool failed)
{
    Report own = {0};
    Bytes bytes;
    Result *saved = NULL;
    require(file_read(path, 1 << 30, &bytes, &own), own.message);
    if (strcmp(bytes.data, OLD) == 0) {
        require(failed, "an output was not written");
    } else if (path == scenario->signal) {
        require(bytes.size == signal_file_size, "the signal's file is not whole");
    } else if (blochcl_is_figure(path)) {
        require(text_ends_with(bytes.data, "</svg>\n"), "the figure is not whole");
    } else {
        require(blochcl_result_load(path, &saved, &own) == BLOCHCL_OK, own.message);
        require_right(saved);
    }
    blochcl_result_free(saved);
    free(bytes.data);
}

/* The failure of these loses nothing but a cached program or a hint. */
static bool is_harmless(const char *call)
{
    return strstr(call, "clRelease") ||
           strstr("clFinish clGetProgramInfo clCreateProgramWithBinary clBuildProgram "
                  "clGetDeviceInfo clCreateKernel",
                  call);
}

static void require_an_account(Fault fault, const char *call, blochcl_status status)
{
    require(status == BLOCHCL_OK || status == BLOCHCL_SYSTEM_FAILURE, "the wrong status");
    if (fault.kind == FAULT_OPENCL) {
        require(strstr(warnings, FAULT_NAME) ||
                    (status ? strstr(report.message, FAULT_NAME) && strstr(report.message, call)
                            : is_harmless(call)),
                "the call or its error is not named");
    } else if (status) {
        require(strstr(report.message, fault.kind == FAULT_MEMORY ? "memory" : "space"),
                "the cause is not named");
    }
}

/* False if nothing failed. */
static bool survives(Fault fault, rlim_t largest_file)
{
    const char *const files[] = {scenario->output, scenario->signal};
    for (size_t i = 0; i < COUNT_OF(files) && files[i]; i++) {
        assert_ok(output_write_whole(files[i], OLD, sizeof OLD, &report));
    }
    const size_t blocks = blocks_held();
    const size_t descriptors = count_matches("/proc/self/fd/*");
    *warnings = *report.message = '\0';
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    setrlimit(RLIMIT_FSIZE,
              &(struct rlimit){largest_file ? largest_file : usual.rlim_cur, usual.rlim_max});
    fault_arm(fault);
    Result *result = NULL;
    const blochcl_status status = run_scenario(&result);
    const char *call = fault_disarm();
    setrlimit(RLIMIT_FSIZE, &usual);

    *context = '\0';
    text_append_to(context, sizeof context, "%s, %s after %zu, limit %zu, status %d (%s)",
                   scenario->output ? scenario->output : "derivatives", call ? call : "no call",
                   fault.after, (size_t)largest_file, status, report.message);
    require(call || largest_file || !status, "fails without a fault");
    require_an_account(call ? fault : (Fault){0}, call, status);
    if (!status && !scenario->output) {
        require_right_slopes();
    } else if (!status) {
        require_right(result);
        require(*warnings || (result->details.count == right->details.count &&
                              strcmp(result->job, right->job) == 0),
                "details were lost without a word");
    }
    blochcl_result_free(result);
    require(blocks_held() == blocks, "memory leaks");
    require(opencl_objects_held() == 0, "an OpenCL object leaks");
    require(count_matches("/proc/self/fd/*") == descriptors, "a descriptor leaks");
    require(count_matches(OUTPUT_TEMPORARY_PREFIX "*") + count_matches("*/.[!.]*") == 0,
            "a temporary file is left");
    for (size_t i = 0; i < COUNT_OF(files) && files[i]; i++) {
        require_whole(files[i], status);
    }
    return call || status;
}

/* So that the method does not depend on this machine. */
static cl_int report_one_slow_core(cl_device_id device, cl_device_info what, void *value)
{
    (void)device;
    if (value && (what == CL_DEVICE_MAX_CLOCK_FREQUENCY || what == CL_DEVICE_MAX_COMPUTE_UNITS)) {
        *(cl_uint *)value = what == CL_DEVICE_MAX_COMPUTE_UNITS ? 1 : 200;
    }
    return CL_SUCCESS;
}

static void begin(int index)
{
    driver.on_query = report_one_slow_core;
    scenario = &scenarios[index];
    ck_assert_int_eq(chdir(scratch_path("").text), 0);
    setenv("BLOCHCL_CACHE", "cache", 1);
    write_inputs();
    assert_ok(run_scenario(&right) == BLOCHCL_OK);
    if (!scenario->output) {
        right_slopes = slopes;
        ck_assert(slopes.b1[0] != 0 && slopes.gradient[0] != 0);
        return;
    }
    ck_assert_str_eq(facts_find(&right->details, "method")->text, scenario->method);
    Bytes bytes = {0};
    assert_ok(!scenario->signal || file_read(scenario->signal, 1 << 30, &bytes, &report));
    signal_file_size = bytes.size;
    free(bytes.data);
}

static void end(void)
{
    blochcl_result_free(right);
}

static void fail_each(Fault fault, size_t at_least, bool cold)
{
    for (;; fault.after++) {
        if (cold) {
            char folder[64] = "";
            text_append_to(folder, sizeof folder, "cache-%d-%zu", fault.kind, fault.after);
            setenv("BLOCHCL_CACHE", folder, 1);
        }
        if (!survives(fault, 0)) {
            break;
        }
    }
    ck_assert_uint_ge(fault.after, at_least);
}

START_TEST(any_opencl_call_may_fail)
{
    begin(_i);
    fail_each((Fault){.kind = FAULT_OPENCL}, 60, false);
}
END_TEST

START_TEST(a_driver_may_stop_working_for_good)
{
    begin(0);
    fail_each((Fault){FAULT_OPENCL, .lasts = true, .only = "clEnqueue"}, 8, false);
}
END_TEST

START_TEST(a_first_build_or_its_caching_may_fail)
{
    begin(0);
    fail_each((Fault){FAULT_OPENCL, .only = "Program"}, 4, true);
    fail_each((Fault){.kind = FAULT_WRITE}, 8, true);
}
END_TEST

START_TEST(any_allocation_may_fail)
{
    begin(_i);
    fail_each((Fault){.kind = FAULT_MEMORY}, 50, false);
}
END_TEST

START_TEST(any_write_may_fail)
{
    begin(_i);
    fail_each((Fault){.kind = FAULT_WRITE}, 5, false);
}
END_TEST

/* This reaches the writes that format libraries make themselves. */
START_TEST(the_disk_may_fill_at_any_size)
{
    begin(_i);
    signal(SIGXFSZ, SIG_IGN);
    rlim_t limit = 1;
    while (survives((Fault){0}, limit)) {
        limit += 7 + limit / 8;
    }
    ck_assert_uint_gt(limit, 100);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, NULL, end);
    tcase_add_loop_test(tests, any_opencl_call_may_fail, 0, DEVICE_SCENARIOS);
    tcase_add_test(tests, a_driver_may_stop_working_for_good);
    tcase_add_test(tests, a_first_build_or_its_caching_may_fail);
    tcase_add_loop_test(tests, any_allocation_may_fail, 0, COUNT_OF(scenarios));
    tcase_add_loop_test(tests, any_write_may_fail, DEVICE_SCENARIOS, COUNT_OF(scenarios));
    tcase_add_loop_test(tests, the_disk_may_fill_at_any_size, DEVICE_SCENARIOS,
                        COUNT_OF(scenarios));
}
