#include "opencl/devices.h"

#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"
#include "opencl/costs.h"
#include "opencl/errors.h"
#include "opencl/shape.h"

#include <CL/cl_ext.h>
#include <string.h>
#include <strings.h>

enum { MAX_PLATFORMS = 32, MAX_DEVICES = 256, TEXT_SIZE = 256 };

/* Each query is skipped once one has failed, so that a row of them needs one check. */
static void query(cl_device_id id, cl_device_info what, void *value, size_t size, cl_int *code)
{
    *code = *code == CL_SUCCESS ? clGetDeviceInfo(id, what, size, value, NULL) : *code;
}

static size_t query_uint(cl_device_id id, cl_device_info what, cl_int *code)
{
    cl_uint value = 0;
    query(id, what, &value, sizeof value, code);
    return value;
}

static size_t query_ulong(cl_device_id id, cl_device_info what, cl_int *code)
{
    cl_ulong value = 0;
    query(id, what, &value, sizeof value, code);
    return value > SIZE_MAX ? SIZE_MAX : (size_t)value;
}

static void query_text(cl_device_id id, cl_device_info what, char text[TEXT_SIZE], cl_int *code)
{
    char whole[4096] = "";
    query(id, what, whole, sizeof whole - 1, code);
    text_append_to(text, TEXT_SIZE, "%s", whole + strspn(whole, " "));
}

/* Why the kernels would not build on the device, or not keep their promise there; or NULL. A failed
 * query reads as 0, which is always an obstacle. */
static const char *obstacle_of(const Device *device, cl_int *code)
{
    cl_device_id id = device->id;
    char language[TEXT_SIZE] = "";
    query_text(id, CL_DEVICE_OPENCL_C_VERSION, language, code);
    if (!query_uint(id, CL_DEVICE_AVAILABLE, code)) {
        return "it is not available";
    }
    if (!query_uint(id, CL_DEVICE_COMPILER_AVAILABLE, code)) {
        return "it has no compiler";
    }
    if (strstr(language, "OpenCL C 1.0") || strstr(language, "OpenCL C 1.1")) {
        return "its OpenCL C is older than 1.2";
    }
    if (!query_uint(id, CL_DEVICE_ENDIAN_LITTLE, code)) {
        return "it is big-endian";
    }
    /* The embedded profile allows both of these. */
    if (!(query_ulong(id, CL_DEVICE_SINGLE_FP_CONFIG, code) & CL_FP_ROUND_TO_NEAREST)) {
        return "its floats do not round to nearest";
    }
    return device->max_constant < 2 * (size_t)MAX_OP_BYTES ? "it has too little constant memory"
                                                           : NULL;
}

/* OpenCL has no query for the rate of fp64. CPUs and the GPUs made for computing have half that of
 * floats or so, and other GPUs 1/16 to 1/64. */
static double double_cost_of(const Device *device)
{
    enum { NVIDIA_MAJOR = 0x4000, NVIDIA_MINOR = 0x4001 }; /* cl_nv_device_attribute_query */
    static const char *const fast[] = {"gfx906", "gfx908",   "gfx90a", "gfx94",
                                       "gfx95",  "Instinct", "GPU Max"};
    cl_int code = CL_SUCCESS;
    /* Compute capabilities 6.0 to 10.0: P100, V100, A100, H100 and B200. */
    const size_t major =
        strstr(device->platform, "NVIDIA") ? query_uint(device->id, NVIDIA_MAJOR, &code) : 0;
    bool is_fast =
        device->is_cpu || (major >= 6 && major <= 10 &&
                           query_uint(device->id, NVIDIA_MINOR, &code) == 0 && code == CL_SUCCESS);
    for (size_t i = 0; i < COUNT_OF(fast); i++) {
        is_fast = is_fast || strstr(device->name, fast[i]);
    }
    return is_fast ? 2 : 32;
}

double device_step_cost(const Device *device, int arithmetic)
{
    /* Pairs by their count of instructions. */
    return arithmetic == ARITHMETIC_FLOAT  ? 1
           : arithmetic == ARITHMETIC_PAIR ? (device->has_fma ? 12 : 16)
           : device->has_fp64              ? device->double_cost
                                           : INFINITY;
}

static cl_int describe(cl_platform_id platform, cl_device_id id, Device *device)
{
    char platform_name[4096] = "";
    cl_int code = clGetPlatformInfo(platform, CL_PLATFORM_NAME, sizeof platform_name - 1,
                                    platform_name, NULL);
    text_append_to(device->platform, TEXT_SIZE, "%s", platform_name);
    query_text(id, CL_DEVICE_NAME, device->name, &code);
    query_text(id, CL_DRIVER_VERSION, device->driver, &code);
    query_text(id, CL_DEVICE_VERSION, device->version, &code);
    const size_t type = query_ulong(id, CL_DEVICE_TYPE, &code);
    device->id = id;
    device->is_gpu = type & CL_DEVICE_TYPE_GPU;
    device->is_cpu = !device->is_gpu && (type & CL_DEVICE_TYPE_CPU);
    /* Before 1.2 the first query needs an extension, and since 2.0 the second is deprecated. */
    cl_int fp64_code = CL_SUCCESS;
    device->has_fp64 = query_ulong(id, CL_DEVICE_DOUBLE_FP_CONFIG, &fp64_code) != 0;
    code = code == CL_SUCCESS && fp64_code != CL_INVALID_VALUE ? fp64_code : code;
    device->shares_memory = query_uint(id, CL_DEVICE_HOST_UNIFIED_MEMORY, &(cl_int){CL_SUCCESS});
    device->has_fma = query_ulong(id, CL_DEVICE_SINGLE_FP_CONFIG, &code) & CL_FP_FMA;
    device->double_cost = double_cost_of(device);
    device->compute_units = query_uint(id, CL_DEVICE_MAX_COMPUTE_UNITS, &code);
    device->clock_mhz = query_uint(id, CL_DEVICE_MAX_CLOCK_FREQUENCY, &code);
    device->vector_floats = query_uint(id, CL_DEVICE_NATIVE_VECTOR_WIDTH_FLOAT, &code);
    device->memory = query_ulong(id, CL_DEVICE_GLOBAL_MEM_SIZE, &code);
    device->max_allocation = query_ulong(id, CL_DEVICE_MAX_MEM_ALLOC_SIZE, &code);
    device->max_constant = query_ulong(id, CL_DEVICE_MAX_CONSTANT_BUFFER_SIZE, &code);
    device->max_local = query_ulong(id, CL_DEVICE_LOCAL_MEM_SIZE, &code);
    size_t item_sizes[32] = {0};
    query(id, CL_DEVICE_MAX_WORK_ITEM_SIZES, item_sizes, sizeof item_sizes, &code);
    query(id, CL_DEVICE_MAX_WORK_GROUP_SIZE, &device->max_group, sizeof device->max_group, &code);
    device->max_group = larger_of(smaller_of(device->max_group, item_sizes[0]), 1);
    return code;
}

static bool list_platform(Devices *devices, cl_platform_id platform, Report *report)
{
    cl_device_id ids[MAX_DEVICES];
    cl_uint count = 0;
    cl_int code = clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, MAX_DEVICES, ids, &count);
    if (code != CL_SUCCESS) {
        if (code != CL_DEVICE_NOT_FOUND) {
            devices->has_broken = true;
            report_warn(report,
                        "skipping an OpenCL platform whose clGetDeviceIDs fails with %s; "
                        "repair or remove its driver",
                        opencl_error_name(code));
        }
        return true;
    }
    for (size_t i = 0; i < smaller_of(count, MAX_DEVICES); i++) {
        Device device = {.index = devices->count};
        code = describe(platform, ids[i], &device);
        const char *obstacle = obstacle_of(&device, &code);
        if (obstacle) {
            devices->has_broken = true;
            report_warn(report,
                        "skipping the OpenCL device \"%s\" (%s); repair or remove its driver",
                        device.name, code != CL_SUCCESS ? opencl_error_name(code) : obstacle);
        } else if (reserve(&devices->items, &devices->capacity, devices->count + 1, sizeof device,
                           report)) {
            shape_recall(&device);
            costs_recall(&device);
            devices->items[devices->count++] = device;
        } else {
            return false;
        }
    }
    return true;
}

bool devices_list(Devices *devices, Report *report)
{
    if (devices->listed) {
        return true;
    }
    cl_platform_id platforms[MAX_PLATFORMS];
    cl_uint count = 0;
    const cl_int code = clGetPlatformIDs(MAX_PLATFORMS, platforms, &count);
    if (code != CL_SUCCESS && code != CL_PLATFORM_NOT_FOUND_KHR) {
        report_warn(report, "clGetPlatformIDs fails with %s; repair the OpenCL installation",
                    opencl_error_name(code));
    }
    devices->count = 0;
    for (size_t i = 0; code == CL_SUCCESS && i < smaller_of(count, MAX_PLATFORMS); i++) {
        if (!list_platform(devices, platforms[i], report)) {
            return false;
        }
    }
    devices->listed = true;
    return true;
}

void devices_free(Devices *devices)
{
    for (size_t i = 0; i < devices->count; i++) {
        device_reset(&devices->items[i]);
    }
    free(devices->items);
    *devices = (Devices){0};
}

/* A card before an integrated GPU before the rest; compute units compare only within a kind. */
static bool is_better(const Device *a, const Device *b)
{
    if (!b) {
        return true;
    }
    const int kind_a = a->is_gpu * (2 - a->shares_memory);
    const int kind_b = b->is_gpu * (2 - b->shares_memory);
    const size_t power_a = a->compute_units * a->clock_mhz;
    const size_t power_b = b->compute_units * b->clock_mhz;
    return kind_a != kind_b     ? kind_a > kind_b
           : power_a != power_b ? power_a > power_b
                                : a->index < b->index;
}

static bool fits(const Device *device, const char *request)
{
    if (!request) {
        return true;
    }
    if (strcasecmp(request, "gpu") == 0 || strcasecmp(request, "cpu") == 0) {
        return strcasecmp(request, "gpu") == 0 ? device->is_gpu : device->is_cpu;
    }
    /* Longer numbers are parts of names, as in "4090". */
    if (strlen(request) <= 2 && strspn(request, "0123456789") == strlen(request)) {
        return *request && strtoul(request, NULL, 10) == device->index;
    }
    return strcasestr(device->name, request) || strcasestr(device->platform, request);
}

static Device *best_fit(const Devices *devices, const char *request)
{
    Device *best = NULL;
    for (Device *device = devices->items; device && device < devices->items + devices->count;
         device++) {
        best = fits(device, request) && is_better(device, best) ? device : best;
    }
    return best;
}

Device *devices_default(const Devices *devices)
{
    return best_fit(devices, NULL);
}

Device *devices_next_best(const Devices *devices, const Device *after)
{
    Device *best = NULL;
    for (size_t i = 0; i < devices->count; i++) {
        Device *device = &devices->items[i];
        best = is_better(after, device) && is_better(device, best) ? device : best;
    }
    return best;
}

Device *devices_find(const Devices *devices, const char *request, Report *report)
{
    Device *device = best_fit(devices, request);
    if (!device && devices->count == 0) {
        fail_system(report, "there is no OpenCL device (CL_DEVICE_NOT_FOUND); " DRIVER_ADVICE
                            ", or pass --backend reference");
    } else if (!device) {
        char known[1024] = "";
        for (size_t i = 0; i < devices->count; i++) {
            text_append_to(known, sizeof known, "%s%zu (%s)", i ? ", " : "", i,
                           devices->items[i].name);
        }
        report_set(report, devices->has_broken ? BLOCHCL_SYSTEM_FAILURE : BLOCHCL_BAD_INPUT,
                   "--device: no OpenCL device matches \"%.60s\"; choose from %s, which `blochcl "
                   "devices` describes",
                   request, known);
    }
    return device;
}

void device_facts(const Devices *devices, const Device *device, Facts *facts)
{
    const Unit mib = {"MiB", 1 << 20};
    facts_count(facts, "index", NULL, device->index);
    facts_text(facts, "name", "name", device->name);
    facts_text(facts, "platform", "platform", device->platform);
    facts_text(facts, "type", "type",
               device->is_gpu   ? "gpu"
               : device->is_cpu ? "cpu"
                                : "accelerator");
    facts_truth(facts, "default", "default", device == devices_default(devices));
    facts_text(facts, "version", "version", device->version);
    facts_text(facts, "driver", "driver", device->driver);
    facts_count(facts, "compute_units", "compute units", device->compute_units);
    facts_truth(facts, "fp64", "double precision", device->has_fp64);
    facts_truth(facts, "fma", "fused multiply-add", device->has_fma);
    facts_number(facts, "memory", "memory", (double)device->memory, mib);
    facts_number(facts, "max_allocation", "largest allocation", (double)device->max_allocation,
                 mib);
    facts_number(facts, "max_constant", "constant memory", (double)device->max_constant,
                 (Unit){"KiB", 1 << 10});
    facts_count(facts, "max_work_group", "largest work-group", device->max_group);
}
