/* A wrapper for each OpenCL function that the library calls. */
#include "driver.h"

#include "fault.h"
#include "kernels/layout.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

Driver driver;
_Thread_local double made_up_seconds;

static atomic_long objects;

long opencl_objects_held(void)
{
    return objects;
}

static void *hold(void *object)
{
    objects += object != NULL;
    return object;
}

static cl_int with_event(cl_int code, const cl_event *event)
{
    objects += code == CL_SUCCESS && event;
    return code;
}

static void *refuse(cl_int *code)
{
    *code = FAULT_CODE;
    return NULL;
}

#define FAILS(name) fault_strikes(FAULT_OPENCL, #name)
#define CALL(name, ...) (FAILS(name) ? FAULT_CODE : real_##name(__VA_ARGS__))
#define CREATE(name, ...) (FAILS(name) ? refuse(code) : hold(real_##name(__VA_ARGS__, code)))

/* These do their work even when they fail, as nothing could be done about it otherwise. */
#define WRAP_ENDING(name, Type, released)                                                          \
    WRAP(name);                                                                                    \
    cl_int wrap_##name(Type object)                                                                \
    {                                                                                              \
        objects -= (released);                                                                     \
        const cl_int code = real_##name(object);                                                   \
        return FAILS(name) ? FAULT_CODE : code;                                                    \
    }

WRAP_ENDING(clFinish, cl_command_queue, 0)
WRAP_ENDING(clReleaseCommandQueue, cl_command_queue, 1)
WRAP_ENDING(clReleaseContext, cl_context, 1)
WRAP_ENDING(clReleaseEvent, cl_event, 1)
WRAP_ENDING(clReleaseKernel, cl_kernel, 1)
WRAP_ENDING(clReleaseMemObject, cl_mem, 1)
WRAP_ENDING(clReleaseProgram, cl_program, 1)

typedef void(CL_CALLBACK *BuildCallback)(cl_program, void *);
typedef void(CL_CALLBACK *ContextCallback)(const char *, const void *, size_t, void *);

WRAP(clGetPlatformIDs);
cl_int wrap_clGetPlatformIDs(cl_uint room, cl_platform_id *platforms, cl_uint *count)
{
    return CALL(clGetPlatformIDs, room, platforms, count);
}

WRAP(clGetPlatformInfo);
cl_int wrap_clGetPlatformInfo(cl_platform_id platform, cl_platform_info what, size_t size,
                              void *value, size_t *needed)
{
    return CALL(clGetPlatformInfo, platform, what, size, value, needed);
}

WRAP(clGetDeviceIDs);
cl_int wrap_clGetDeviceIDs(cl_platform_id platform, cl_device_type type, cl_uint room,
                           cl_device_id *devices, cl_uint *count)
{
    return CALL(clGetDeviceIDs, platform, type, room, devices, count);
}

WRAP(clBuildProgram);
cl_int wrap_clBuildProgram(cl_program program, cl_uint count, const cl_device_id *devices,
                           const char *options, BuildCallback notify, void *user)
{
    return CALL(clBuildProgram, program, count, devices, options, notify, user);
}

WRAP(clGetProgramInfo);
cl_int wrap_clGetProgramInfo(cl_program program, cl_program_info what, size_t size, void *value,
                             size_t *needed)
{
    return CALL(clGetProgramInfo, program, what, size, value, needed);
}

WRAP(clGetProgramBuildInfo);
cl_int wrap_clGetProgramBuildInfo(cl_program program, cl_device_id device,
                                  cl_program_build_info what, size_t size, void *value,
                                  size_t *needed)
{
    return CALL(clGetProgramBuildInfo, program, device, what, size, value, needed);
}

WRAP(clEnqueueWriteBuffer);
cl_int wrap_clEnqueueWriteBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocks,
                                 size_t offset, size_t size, const void *data, cl_uint waits,
                                 const cl_event *events, cl_event *event)
{
    return with_event(
        CALL(clEnqueueWriteBuffer, queue, buffer, blocks, offset, size, data, waits, events, event),
        event);
}

WRAP(clEnqueueReadBuffer);
cl_int wrap_clEnqueueReadBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocks,
                                size_t offset, size_t size, void *data, cl_uint waits,
                                const cl_event *events, cl_event *event)
{
    return with_event(
        CALL(clEnqueueReadBuffer, queue, buffer, blocks, offset, size, data, waits, events, event),
        event);
}

WRAP(clEnqueueUnmapMemObject);
cl_int wrap_clEnqueueUnmapMemObject(cl_command_queue queue, cl_mem buffer, void *mapped,
                                    cl_uint waits, const cl_event *events, cl_event *event)
{
    /* Done in any case, like a release. */
    const cl_int code = real_clEnqueueUnmapMemObject(queue, buffer, mapped, waits, events, event);
    return FAILS(clEnqueueUnmapMemObject) ? FAULT_CODE : code;
}

WRAP(clWaitForEvents);
cl_int wrap_clWaitForEvents(cl_uint count, const cl_event *events)
{
    return CALL(clWaitForEvents, count, events);
}

WRAP(clCreateCommandQueue);
cl_command_queue wrap_clCreateCommandQueue(cl_context context, cl_device_id device,
                                           cl_command_queue_properties properties, cl_int *code)
{
    return CREATE(clCreateCommandQueue, context, device, properties);
}

WRAP(clCreateProgramWithSource);
cl_program wrap_clCreateProgramWithSource(cl_context context, cl_uint count, const char **texts,
                                          const size_t *lengths, cl_int *code)
{
    driver.sources++;
    const char *at = driver.right ? strstr(*texts, driver.right) : NULL;
    if (!at) {
        return CREATE(clCreateProgramWithSource, context, count, texts, lengths);
    }
    /* A plain build has a definition of its own, so one source can be wrong only when optimised. */
    const char *wrong = driver.spares_plain_builds ? "\n#ifndef PLAIN_BUILD\n" : "\n#if 1\n";
    const char *parts[] = {*texts,
                           wrong,
                           driver.wrong,
                           "\n#else\n",
                           driver.right,
                           "\n#endif\n",
                           at + strlen(driver.right)};
    const size_t part_sizes[sizeof parts / sizeof *parts] = {(size_t)(at - *texts)};
    driver.miscompiled++;
    return CREATE(clCreateProgramWithSource, context, sizeof parts / sizeof *parts, parts,
                  part_sizes);
}

WRAP(clCreateProgramWithBinary);
cl_program wrap_clCreateProgramWithBinary(cl_context context, cl_uint count,
                                          const cl_device_id *devices, const size_t *lengths,
                                          const unsigned char **binaries, cl_int *statuses,
                                          cl_int *code)
{
    return CREATE(clCreateProgramWithBinary, context, count, devices, lengths, binaries, statuses);
}

WRAP(clCreateKernel);
cl_kernel wrap_clCreateKernel(cl_program program, const char *name, cl_int *code)
{
    return CREATE(clCreateKernel, program, name);
}

/* Of the buffers that this thread made last. */
enum { SIZES = 64 };
static _Thread_local struct {
    cl_mem buffer;
    size_t size;
} sizes[SIZES];

WRAP(clCreateBuffer);
cl_mem wrap_clCreateBuffer(cl_context context, cl_mem_flags flags, size_t size, void *host,
                           cl_int *code)
{
    static _Thread_local size_t made;
    cl_mem buffer = CREATE(clCreateBuffer, context, flags, size, host);
    for (size_t k = 0; k < SIZES; k++) {
        sizes[k].size =
            sizes[k].buffer == buffer ? 0 : sizes[k].size; /* its address is used again */
    }
    sizes[made % SIZES].buffer = buffer;
    sizes[made++ % SIZES].size = size;
    return buffer;
}

WRAP(clCreateContext);
cl_context wrap_clCreateContext(const cl_context_properties *properties, cl_uint count,
                                const cl_device_id *devices, ContextCallback notify, void *user,
                                cl_int *code)
{
    return *devices == driver.without_context
               ? refuse(code)
               : CREATE(clCreateContext, properties, count, devices, notify, user);
}

WRAP(clEnqueueMapBuffer);
void *wrap_clEnqueueMapBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocks,
                              cl_map_flags flags, size_t offset, size_t size, cl_uint waits,
                              const cl_event *events, cl_event *event, cl_int *code)
{
    void *mapped = FAILS(clEnqueueMapBuffer)
                       ? refuse(code)
                       : real_clEnqueueMapBuffer(queue, buffer, blocks, flags, offset, size, waits,
                                                 events, event, code);
    with_event(*code, event);
    return mapped;
}

WRAP(clGetDeviceInfo);
cl_int wrap_clGetDeviceInfo(cl_device_id device, cl_device_info what, size_t size, void *value,
                            size_t *needed)
{
    const cl_int code = CALL(clGetDeviceInfo, device, what, size, value, needed);
    return code == CL_SUCCESS && driver.on_query ? driver.on_query(device, what, value) : code;
}

WRAP(clGetKernelWorkGroupInfo);
cl_int wrap_clGetKernelWorkGroupInfo(cl_kernel kernel, cl_device_id device,
                                     cl_kernel_work_group_info what, size_t size, void *value,
                                     size_t *needed)
{
    const cl_int code = CALL(clGetKernelWorkGroupInfo, kernel, device, what, size, value, needed);
    if (what == CL_KERNEL_WORK_GROUP_SIZE && driver.kernel_group) {
        *(size_t *)value = driver.kernel_group;
    }
    return code;
}

/* Those of `simulate` that tell how much work a launch is. */
enum { OPS = 0, VOXELS = 8, OP_COUNT = 9, ARGUMENTS = 32 };

static _Thread_local union {
    cl_mem buffer;
    cl_uint number;
} arguments[ARGUMENTS];

WRAP(clSetKernelArg);
cl_int wrap_clSetKernelArg(cl_kernel kernel, cl_uint index, size_t size, const void *value)
{
    if (value && index < ARGUMENTS && size <= sizeof arguments[0]) {
        memcpy(&arguments[index], value, size);
    }
    return CALL(clSetKernelArg, kernel, index, size, value);
}

static cl_int show_launch(cl_command_queue queue, cl_kernel kernel, Launch launch)
{
    char name[64] = "";
    clGetKernelInfo(kernel, CL_KERNEL_FUNCTION_NAME, sizeof name, name, NULL);
    clGetCommandQueueInfo(queue, CL_QUEUE_DEVICE, sizeof(cl_device_id), &launch.device, NULL);
    const size_t count = strcmp(name, "simulate") == 0 ? arguments[OP_COUNT].number : 0;
    if (count) {
        cl_uint *ops = calloc(count, sizeof *ops);
        real_clEnqueueReadBuffer(queue, arguments[OPS].buffer, CL_TRUE, 0, count * sizeof *ops, ops,
                                 0, NULL, NULL);
        for (size_t i = 0; i < count; i++) {
            launch.steps += 1 + (ops[i] >> OP_STEPS_SHIFT);
        }
        launch.voxels = arguments[VOXELS].number;
        free(ops);
    }
    for (int i = 0; i < 3 && strstr("simulate forward backward", name); i++) {
        for (size_t k = 0; k < SIZES; k++) {
            launch.constant_bytes += sizes[k].buffer == arguments[i].buffer ? sizes[k].size : 0;
        }
    }
    return driver.on_launch(&launch);
}

WRAP(clEnqueueNDRangeKernel);
cl_int wrap_clEnqueueNDRangeKernel(cl_command_queue queue, cl_kernel kernel, cl_uint rank,
                                   const size_t *offset, const size_t *items, const size_t *group,
                                   cl_uint waits, const cl_event *events, cl_event *event)
{
    if (driver.kernel_group && *group > driver.kernel_group) {
        return CL_INVALID_WORK_GROUP_SIZE;
    }
    cl_int code = driver.on_launch
                      ? show_launch(queue, kernel, (Launch){.items = *items, .group = *group})
                      : CL_SUCCESS;
    if (code == LAUNCH_SKIPPED) {
        code = clEnqueueMarkerWithWaitList(queue, waits, events, event);
    } else if (code == CL_SUCCESS) {
        code = CALL(clEnqueueNDRangeKernel, queue, kernel, rank, offset, items, group, waits,
                    events, event);
    }
    return with_event(code, event);
}

WRAP(clock_gettime);
int wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
    if (clock != CLOCK_MONOTONIC || !driver.stops_clock) {
        return real_clock_gettime(clock, now);
    }
    *now = (struct timespec){(time_t)made_up_seconds, (long)(1e9 * fmod(made_up_seconds, 1))};
    return 0;
}
