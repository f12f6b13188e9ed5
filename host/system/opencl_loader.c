/* The OpenCL functions that we call, each passed on to the system's library when it is first used.
 * Linking that library would keep the program from starting where there is none. A function that
 * is missing here shows as an error of the linker. */
#include "system/process.h"

#include <CL/cl.h>
#include <CL/cl_ext.h>
#include <stdatomic.h>

#define FORWARD(Type, name, parameters, arguments, absent)                                         \
    Type name parameters                                                                           \
    {                                                                                              \
        static _Atomic(AnyFunction) known;                                                         \
        AnyFunction function = known;                                                              \
        if (!function) {                                                                           \
            known = function = opencl_function(#name);                                             \
        }                                                                                          \
        typedef Type Function parameters; /* NOLINT(bugprone-macro-parentheses) */                 \
        return function ? ((Function *)function)arguments : (absent); /* NOLINT */                 \
    }

static void *refuse_creating(cl_int *code)
{
    if (code) {
        *code = CL_PLATFORM_NOT_FOUND_KHR;
    }
    return NULL;
}

#define CALL(name, parameters, arguments)                                                          \
    FORWARD(cl_int, name, parameters, arguments, CL_PLATFORM_NOT_FOUND_KHR)
#define CREATE(Type, name, parameters, arguments)                                                  \
    FORWARD(Type, name, parameters, arguments, refuse_creating(code))
#define ON_OBJECT(name, Type) CALL(name, (Type object), (object))
#define QUERY(name, Type, Key)                                                                     \
    CALL(name, (Type object, Key key, size_t size, void *value, size_t *needed),                   \
         (object, key, size, value, needed))
#define QUERY_ON_DEVICE(name, Type, Key)                                                           \
    CALL(name,                                                                                     \
         (Type object, cl_device_id device, Key key, size_t size, void *value, size_t *needed),    \
         (object, device, key, size, value, needed))
#define EVENT_PARAMETERS cl_uint waits, const cl_event *wait_list, cl_event *event
#define EVENTS waits, wait_list, event

typedef void(CL_CALLBACK *BuildNotice)(cl_program, void *);
typedef void(CL_CALLBACK *ContextNotice)(const char *, const void *, size_t, void *);

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */
/* clang-format off */
CALL(clGetPlatformIDs, (cl_uint room, cl_platform_id *platforms, cl_uint *count),
     (room, platforms, count))
CALL(clGetDeviceIDs,
     (cl_platform_id platform, cl_device_type type, cl_uint room, cl_device_id *ids, cl_uint *count),
     (platform, type, room, ids, count))

QUERY(clGetPlatformInfo, cl_platform_id, cl_platform_info)
QUERY(clGetDeviceInfo, cl_device_id, cl_device_info)
QUERY(clGetProgramInfo, cl_program, cl_program_info)
QUERY(clGetKernelInfo, cl_kernel, cl_kernel_info)
QUERY(clGetCommandQueueInfo, cl_command_queue, cl_command_queue_info)
QUERY(clGetEventInfo, cl_event, cl_event_info)
QUERY(clGetEventProfilingInfo, cl_event, cl_profiling_info)
QUERY_ON_DEVICE(clGetProgramBuildInfo, cl_program, cl_program_build_info)
QUERY_ON_DEVICE(clGetKernelWorkGroupInfo, cl_kernel, cl_kernel_work_group_info)

CREATE(cl_context, clCreateContext,
       (const cl_context_properties *properties, cl_uint count, const cl_device_id *devices,
        ContextNotice notice, void *user, cl_int *code),
       (properties, count, devices, notice, user, code))
CREATE(cl_command_queue, clCreateCommandQueue,
       (cl_context context, cl_device_id device, cl_command_queue_properties flags, cl_int *code),
       (context, device, flags, code))
CREATE(cl_mem, clCreateBuffer,
       (cl_context context, cl_mem_flags flags, size_t size, void *host, cl_int *code),
       (context, flags, size, host, code))
CREATE(cl_program, clCreateProgramWithSource,
       (cl_context context, cl_uint count, const char **texts, const size_t *sizes, cl_int *code),
       (context, count, texts, sizes, code))
CREATE(cl_program, clCreateProgramWithBinary,
       (cl_context context, cl_uint count, const cl_device_id *devices, const size_t *sizes,
        const unsigned char **binaries, cl_int *statuses, cl_int *code),
       (context, count, devices, sizes, binaries, statuses, code))
CREATE(cl_kernel, clCreateKernel, (cl_program program, const char *name, cl_int *code),
       (program, name, code))

CALL(clBuildProgram,
     (cl_program program, cl_uint count, const cl_device_id *devices, const char *options,
      BuildNotice notice, void *user),
     (program, count, devices, options, notice, user))
CALL(clSetKernelArg, (cl_kernel kernel, cl_uint index, size_t size, const void *value),
     (kernel, index, size, value))

CALL(clEnqueueNDRangeKernel,
     (cl_command_queue queue, cl_kernel kernel, cl_uint dimensions, const size_t *offset,
      const size_t *global, const size_t *local, EVENT_PARAMETERS),
     (queue, kernel, dimensions, offset, global, local, EVENTS))
CALL(clEnqueueReadBuffer,
     (cl_command_queue queue, cl_mem buffer, cl_bool blocking, size_t offset, size_t size,
      void *host, EVENT_PARAMETERS),
     (queue, buffer, blocking, offset, size, host, EVENTS))
CALL(clEnqueueWriteBuffer,
     (cl_command_queue queue, cl_mem buffer, cl_bool blocking, size_t offset, size_t size,
      const void *host, EVENT_PARAMETERS),
     (queue, buffer, blocking, offset, size, host, EVENTS))
CREATE(void *, clEnqueueMapBuffer,
       (cl_command_queue queue, cl_mem buffer, cl_bool blocking, cl_map_flags flags, size_t offset,
        size_t size, EVENT_PARAMETERS, cl_int *code),
       (queue, buffer, blocking, flags, offset, size, EVENTS, code))
CALL(clEnqueueUnmapMemObject, (cl_command_queue queue, cl_mem buffer, void *mapped, EVENT_PARAMETERS),
     (queue, buffer, mapped, EVENTS))
CALL(clEnqueueMarkerWithWaitList, (cl_command_queue queue, EVENT_PARAMETERS), (queue, EVENTS))
CALL(clWaitForEvents, (cl_uint count, const cl_event *events), (count, events))

ON_OBJECT(clFlush, cl_command_queue)
ON_OBJECT(clFinish, cl_command_queue)
ON_OBJECT(clReleaseCommandQueue, cl_command_queue)
ON_OBJECT(clReleaseContext, cl_context)
ON_OBJECT(clReleaseEvent, cl_event)
ON_OBJECT(clReleaseKernel, cl_kernel)
ON_OBJECT(clReleaseMemObject, cl_mem)
ON_OBJECT(clReleaseProgram, cl_program)
/* clang-format on */
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
