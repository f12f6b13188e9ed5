#include "opencl/session.h"

#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"
#include "opencl/cache.h"
#include "opencl/sources.h"
#include "system/clock.h"

#include <math.h>
#include <stdatomic.h>
#include <string.h>

/* Decayed magnetization ends up denormal, which CPUs handle very slowly. -w: compilers that warn
 * about wide vectors write straight to the user's terminal. */
#define BUILD_OPTIONS "-w -cl-denorms-are-zero"

/* In the order in which they are tried. A cache entry is a binary followed by one of these. */
enum { OPTIMISED, PLAIN, BUILD_KINDS };
static const char *const build_options[] = {BUILD_OPTIONS,
                                            BUILD_OPTIONS " -cl-opt-disable -DPLAIN_BUILD"};

typedef struct {
    const char *file;
    char *definitions;
    char *source; /* only while it is being built */
    cl_program program;
    int kind;
} Built;

struct Session {
    cl_context context;
    Built *built;
    size_t count, capacity;
    atomic_ullong nanoseconds[2]; /* of transfers, and of kernels */
};

void verdict_add(Verdict *verdict, const double *values, const double *expected, size_t count,
                 double tolerance)
{
    for (size_t i = 0; i < count; i++) {
        const double error = isnan(values[i]) ? INFINITY : fabs(values[i] - expected[i]);
        if (verdict->tolerance == 0 || error / tolerance > verdict->error / verdict->tolerance) {
            *verdict = (Verdict){error, tolerance};
        }
    }
}

cl_context session_context(Device *device, Report *report)
{
    if (device->session) {
        return device->session->context;
    }
    const double start = clock_seconds();
    cl_device_id id = device->id;
    cl_platform_id platform = NULL;
    Session *session = allocate(1, sizeof *session, report);
    bool ok = session && opencl_ok(device,
                                   clGetDeviceInfo(id, CL_DEVICE_PLATFORM, sizeof(cl_platform_id),
                                                   &platform, NULL),
                                   "clGetDeviceInfo", report);
    if (ok) {
        const cl_context_properties properties[] = {CL_CONTEXT_PLATFORM,
                                                    (cl_context_properties)platform, 0};
        cl_int code = CL_SUCCESS;
        session->context = clCreateContext(properties, 1, &id, NULL, NULL, &code);
        ok = opencl_ok(device, code, "clCreateContext", report);
    }
    device->setup_seconds += clock_seconds() - start;
    if (!ok) {
        free(session);
        return NULL;
    }
    device->session = session;
    return session->context;
}

void kernels_release(cl_kernel kernels[MAX_KERNELS])
{
    for (int k = 0; k < MAX_KERNELS; k++) {
        if (kernels[k]) {
            clReleaseKernel(kernels[k]);
        }
        kernels[k] = NULL;
    }
}

static bool make_kernels(const Device *device, const Program *program, const Built *built,
                         cl_kernel *kernels, Report *report)
{
    cl_int code = CL_SUCCESS;
    kernels_release(kernels);
    for (int k = 0; code == CL_SUCCESS && k < MAX_KERNELS && program->kernels[k]; k++) {
        kernels[k] = clCreateKernel(built->program, program->kernels[k], &code);
    }
    return opencl_ok(device, code, "clCreateKernel", report);
}

static void discard(Built *built, cl_kernel *kernels)
{
    kernels_release(kernels);
    if (built->program) {
        clReleaseProgram(built->program);
    }
    built->program = NULL;
}

/* A binary that the driver refuses at any stage is as good as none. */
static bool from_cache(const Device *device, const Program *program, Built *built,
                       cl_kernel *kernels)
{
    const Bytes entry = cache_load(device, built->source);
    if (!entry.data) {
        return false;
    }
    cl_device_id id = device->id;
    const unsigned char *binary = (const unsigned char *)entry.data;
    const size_t size = entry.size - 1;
    built->kind = binary[size] ? PLAIN : OPTIMISED;
    cl_int code = CL_SUCCESS;
    built->program =
        clCreateProgramWithBinary(device->session->context, 1, &id, &size, &binary, NULL, &code);
    free(entry.data);
    Report ignored;
    if (code == CL_SUCCESS &&
        clBuildProgram(built->program, 1, &id, build_options[built->kind], NULL, NULL) ==
            CL_SUCCESS &&
        make_kernels(device, program, built, kernels, &ignored)) {
        return true;
    }
    discard(built, kernels);
    return false;
}

static void keep_binary(const Device *device, const Built *built)
{
    Report ignored;
    Bytes entry = {0};
    if (clGetProgramInfo(built->program, CL_PROGRAM_BINARY_SIZES, sizeof entry.size, &entry.size,
                         NULL) == CL_SUCCESS &&
        entry.size > 0 && (entry.data = allocate(entry.size + 1, 1, &ignored)) != NULL &&
        clGetProgramInfo(built->program, CL_PROGRAM_BINARIES, sizeof entry.data, &entry.data,
                         NULL) == CL_SUCCESS) {
        entry.data[entry.size++] = (char)built->kind;
        cache_store(device, built->source, entry);
    }
    free(entry.data);
}

static void append_build_log(const Device *device, cl_program program, Report *report)
{
    Report ignored;
    size_t size = 0;
    char *log = NULL;
    if (clGetProgramBuildInfo(program, device->id, CL_PROGRAM_BUILD_LOG, 0, NULL, &size) ==
            CL_SUCCESS &&
        size > 1 && (log = allocate(size + 1, 1, &ignored)) != NULL &&
        clGetProgramBuildInfo(program, device->id, CL_PROGRAM_BUILD_LOG, size, log, NULL) ==
            CL_SUCCESS) {
        text_append_to(report->message, sizeof report->message, "\n%s", log);
    }
    free(log);
}

/* Gives the code of clBuildProgram too. */
static bool compile(const Device *device, Built *built, cl_int *code, Report *report)
{
    cl_device_id id = device->id;
    const char *source = built->source;
    built->program = clCreateProgramWithSource(device->session->context, 1, &source, NULL, code);
    if (!opencl_ok(device, *code, "clCreateProgramWithSource", report)) {
        return false;
    }
    *code = clBuildProgram(built->program, 1, &id, build_options[built->kind], NULL, NULL);
    if (!opencl_ok(device, *code, "clBuildProgram", report)) {
        append_build_log(device, built->program, report);
        return false;
    }
    return true;
}

static bool from_source(Device *device, const Program *program, Built *built, cl_kernel *kernels,
                        Report *report)
{
    Verdict verdict = {0};
    Report quiet = {0}; /* a self-test is no part of the caller's progress */
    for (built->kind = OPTIMISED; built->kind < BUILD_KINDS; built->kind++) {
        cl_int code = CL_SUCCESS;
        Verdict found = {0};
        const bool ran = compile(device, built, &code, &quiet) &&
                         make_kernels(device, program, built, kernels, &quiet) &&
                         program->self_test(program->user, &found, &quiet);
        if (ran && found.tolerance > 0 && found.error <= found.tolerance) {
            keep_binary(device, built);
            return true;
        }
        discard(built, kernels);
        if (ran) {
            verdict = found;
        } else if (code != CL_BUILD_PROGRAM_FAILURE) {
            break;
        }
    }
    device->is_untrusted = device->is_untrusted || built->kind == BUILD_KINDS;
    if (built->kind < BUILD_KINDS || verdict.tolerance == 0) {
        return report_failed(report_set(report, quiet.status, "%s", quiet.message));
    }
    return fail_system(report,
                       "device %zu (%s): its driver, %s %s, miscompiles %s: a self-test is off by "
                       "%s where %s is allowed, and building without optimisation does not help; "
                       "update the driver, or use another --device or --backend reference",
                       device->index, device->name, device->platform, device->driver, program->file,
                       number_format(verdict.error, 2).text,
                       number_format(verdict.tolerance, 2).text);
}

static char *whole_source(const Device *device, const Program *program, Report *report)
{
    const KernelSource *source = kernel_sources;
    while (source->file && strcmp(source->file, program->file) != 0) {
        source++;
    }
    if (!source->file) {
        fail_system(report, "%s is missing from this build; build blochcl afresh", program->file);
        return NULL;
    }
    /* The options stand in the source so that they are part of the cache's key. */
    return text_format(report, "/* " BUILD_OPTIONS ", self-tested */\n%s%s%s",
                       device->has_fma ? "" : "#define NO_FMA\n", program->definitions,
                       source->text);
}

bool session_program(Device *device, const Program *program, cl_kernel kernels[MAX_KERNELS],
                     Report *report)
{
    Session *session = device->session;
    for (const Built *old = session->built; old && old < session->built + session->count; old++) {
        if (strcmp(old->file, program->file) == 0 &&
            strcmp(old->definitions, program->definitions) == 0) {
            return make_kernels(device, program, old, kernels, report);
        }
    }
    const double start = clock_seconds();
    Built built = {program->file, text_format(report, "%s", program->definitions),
                   .source = whole_source(device, program, report)};
    const bool ok =
        built.definitions && built.source &&
        reserve(&session->built, &session->capacity, session->count + 1, sizeof built, report) &&
        (from_cache(device, program, &built, kernels) ||
         from_source(device, program, &built, kernels, report));
    device->setup_seconds += clock_seconds() - start;
    free(built.source);
    built.source = NULL;
    if (!ok) {
        free(built.definitions);
        return false;
    }
    if (built.kind == PLAIN) {
        report_warn(report,
                    "device %zu (%s): its driver, %s %s, gets %s right only without optimisation, "
                    "which is much slower; update the driver",
                    device->index, device->name, device->platform, device->driver, program->file);
    }
    session->built[session->count++] = built;
    return true;
}

void session_count_time(const Device *device, bool is_kernel, cl_ulong nanoseconds)
{
    device->session->nanoseconds[is_kernel] += nanoseconds;
}

BusyTimes device_busy_times(const Device *device)
{
    Session *session = device->session;
    return session ? (BusyTimes){1e-9 * (double)session->nanoseconds[true],
                                 1e-9 * (double)session->nanoseconds[false]}
                   : (BusyTimes){0};
}

void device_reset(Device *device)
{
    Session *session = device->session;
    if (!session) {
        return;
    }
    for (size_t i = 0; i < session->count; i++) {
        clReleaseProgram(session->built[i].program);
        free(session->built[i].definitions);
    }
    clReleaseContext(session->context);
    free(session->built);
    free(session);
    device->session = NULL;
}
