/* The program on hosts with no driver or a broken one, and devices that cannot do the work. */
#include "driver.h"
#include "engine/rig.h"
#include "model/text.h"
#include "system/files.h"

#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
    const char *broken; /* how, or NULL for no broken driver */
    bool has_pocl;
    const char *options;
    int status;
    const char *on_stderr, *on_stdout;
} Host;

#define ON_REFERENCE "\"backend\": \"reference\""
#define ON_OPENCL "\"backend\": \"opencl\""

static const Host hosts[] = {
    {NULL, false, "", 0, "no OpenCL device, so the much slower CPU reference", ON_REFERENCE},
    {NULL, false, "--backend opencl", 3, "CL_DEVICE_NOT_FOUND", NULL},
    {NULL, false, "--device gpu", 3, "CL_DEVICE_NOT_FOUND", NULL},
    {NULL, false, "--device all", 3, "CL_DEVICE_NOT_FOUND", NULL},
    {NULL, false, "--device 0", 3, "CL_DEVICE_NOT_FOUND", NULL},
    {"listing", false, "", 0, "CL_OUT_OF_HOST_MEMORY", ON_REFERENCE},
    {"listing", false, "--backend opencl", 3, "CL_OUT_OF_HOST_MEMORY", NULL},
    {"listing", true, "", 0, "CL_OUT_OF_HOST_MEMORY", ON_OPENCL},
    {"describing", true, "", 0, "CL_INVALID_DEVICE", ON_OPENCL},
    {"describing", true, "--device gpu", 3, "CL_INVALID_DEVICE", NULL},
    {"context", true, "", 0, "CL_DEVICE_NOT_AVAILABLE", ON_OPENCL},
    {"context", true, "--device all", 0, "CL_DEVICE_NOT_AVAILABLE", ON_OPENCL},
    {"context", true, "--device gpu", 3, "CL_DEVICE_NOT_AVAILABLE", NULL},
    {"context", false, "", 3, "CL_DEVICE_NOT_AVAILABLE", NULL},
};

static void assert_holds(const char *name, const char *words)
{
    Bytes bytes;
    assert_ok(file_read(name, 1 << 20, &bytes, &report));
    ck_assert_msg(strstr(bytes.data, words), "no %s in: %.900s", words, bytes.data);
    free(bytes.data);
}

START_TEST(only_a_run_that_names_no_device_falls_back)
{
    const Host *host = &hosts[_i];
    ck_assert_int_eq(chdir(scratch_path("").text), 0);
    assert_ok(folder_make("vendors", &report));
    scratch_file("vendors/missing.icd", "libgone.so\n");
    if (host->broken) {
        scratch_file("vendors/broken.icd", BROKEN_ICD "\n");
        setenv("BROKEN_DRIVER", host->broken, 1);
    }
    ck_assert(!host->has_pocl || symlink(POCL_ICD, "vendors/pocl.icd") == 0);
    setenv("OCL_ICD_VENDORS", scratch_path("vendors").text, 1);
    Text pulse = {0}; /* long enough to repay a device */
    for (int i = 0; i <= 1000; i++) {
        text_append(&pulse, i ? "1,250\n" : "dt [us],b1_re [Hz]\n");
    }
    char *table = text_finish(&pulse, &report);
    scratch_file("pulse.csv", table);
    free(table);
    char *command = text_format(
        &report, "'" PROGRAM "' run pulse.csv --df 0..1Hz/2001 --json -o m.csv %s >out 2>err",
        host->options);
    const int status = system(command);
    free(command);
    assert_holds("err", host->on_stderr);
    ck_assert_int_eq(WEXITSTATUS(status), host->status);
    ck_assert((access("m.csv", F_OK) == 0) == (host->status == 0));
    if (host->on_stdout) {
        assert_holds("out", host->on_stdout);
    }
}
END_TEST

static const struct {
    cl_device_info what;
    char answer[16];
    size_t size;
    const char *reason;
} flaws[] = {
    {CL_DEVICE_AVAILABLE, "", sizeof(cl_bool), "not available"},
    {CL_DEVICE_COMPILER_AVAILABLE, "", sizeof(cl_bool), "no compiler"},
    {CL_DEVICE_ENDIAN_LITTLE, "", sizeof(cl_bool), "big-endian"},
    {CL_DEVICE_OPENCL_C_VERSION, "OpenCL C 1.1 ", 14, "older than 1.2"},
    {CL_DEVICE_SINGLE_FP_CONFIG, {CL_FP_ROUND_TO_ZERO}, sizeof(cl_ulong), "round to nearest"},
    {CL_DEVICE_MAX_CONSTANT_BUFFER_SIZE, {0, 4}, sizeof(cl_ulong), "constant memory"},
};

static int flaw;

static cl_int show_flaw(cl_device_id device, cl_device_info what, void *value)
{
    (void)device;
    if (what == flaws[flaw].what) {
        memcpy(value, flaws[flaw].answer, flaws[flaw].size);
    }
    return CL_SUCCESS;
}

START_TEST(a_device_that_could_not_keep_the_promise_is_passed_over)
{
    size_t count = 1;
    flaw = _i;
    driver.on_query = show_flaw;
    assert_ok(engine_device_count(engine, &count, &report));
    ck_assert_uint_eq(count, 0);
    ck_assert_ptr_nonnull(strstr(warnings, flaws[flaw].reason));
}
END_TEST

static cl_int refuse_optional_queries(cl_device_id device, cl_device_info what, void *value)
{
    (void)device;
    if (what != CL_DEVICE_HOST_UNIFIED_MEMORY && what != CL_DEVICE_DOUBLE_FP_CONFIG) {
        return CL_SUCCESS;
    }
    memset(value, 0, what == CL_DEVICE_DOUBLE_FP_CONFIG ? sizeof(cl_ulong) : sizeof(cl_bool));
    return CL_INVALID_VALUE;
}

START_TEST(a_driver_need_not_answer_optional_queries)
{
    driver.on_query = refuse_optional_queries;
    ck_assert(!device_at(0)->has_fp64);
    ck_assert_str_eq(warnings, "");
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_loop_test(tests, only_a_run_that_names_no_device_falls_back, 0, COUNT_OF(hosts));
    tcase_add_loop_test(tests, a_device_that_could_not_keep_the_promise_is_passed_over, 0,
                        COUNT_OF(flaws));
    tcase_add_test(tests, a_driver_need_not_answer_optional_queries);
}
