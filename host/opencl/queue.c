#include "opencl/queue.h"

#include "model/number.h"

bool queue_open(Queue *queue, Device *device, Report *report)
{
    *queue = (Queue){.device = device, .context = session_context(device, report)};
    if (!queue->context) {
        return false;
    }
    cl_int code = CL_SUCCESS;
    queue->commands =
        clCreateCommandQueue(queue->context, device->id, CL_QUEUE_PROFILING_ENABLE, &code);
    return opencl_ok(device, code, "clCreateCommandQueue", report);
}

static void buffer_release(Buffer *buffer)
{
    if (buffer->memory) {
        clReleaseMemObject(buffer->memory);
    }
    *buffer = (Buffer){0};
}

static void release_pinned(Queue *queue)
{
    if (queue->pinned_memory) {
        clEnqueueUnmapMemObject(queue->commands, queue->pinned.memory, queue->pinned_memory, 0,
                                NULL, NULL);
    }
    queue->pinned_memory = NULL;
    buffer_release(&queue->pinned);
}

bool queue_abandon(Queue *queue)
{
    clFinish(queue->commands);
    while (queue->pending_count > 0) {
        clReleaseEvent(queue->pending[--queue->pending_count]);
    }
    return false;
}

void queue_close(Queue *queue, Buffer *buffers, size_t count)
{
    if (queue->commands) {
        release_pinned(queue);
        queue_abandon(queue);
        clReleaseCommandQueue(queue->commands);
    }
    kernels_release(queue->kernels);
    for (size_t i = 0; i < count; i++) {
        buffer_release(&buffers[i]);
    }
    *queue = (Queue){0};
}

/* 0 where the driver does not say. */
static cl_ulong event_time(cl_event event, cl_profiling_info which)
{
    cl_ulong time = 0;
    clGetEventProfilingInfo(event, which, sizeof time, &time, NULL);
    return time;
}

bool queue_wait(Queue *queue, Report *report)
{
    /* Unlike clFinish, waiting on events must report a command that was aborted. */
    if (queue->pending_count > 0 &&
        !opencl_ok(queue->device, clWaitForEvents(queue->pending_count, queue->pending),
                   "clWaitForEvents", report)) {
        return queue_abandon(queue);
    }
    while (queue->pending_count > 0) {
        cl_event event = queue->pending[--queue->pending_count];
        const cl_ulong start = event_time(event, CL_PROFILING_COMMAND_START);
        const cl_ulong end = event_time(event, CL_PROFILING_COMMAND_END);
        session_count_time(queue->device, queue->is_kernel[queue->pending_count],
                           start && end > start ? end - start : 0);
        clReleaseEvent(event);
    }
    return true;
}

static cl_event *next_event(Queue *queue)
{
    return &queue->pending[queue->pending_count];
}

/* After a call that was given next_event. */
static bool enqueued(Queue *queue, cl_int code, const char *call, bool is_kernel, Report *report)
{
    if (!opencl_ok(queue->device, code, call, report)) {
        return queue_abandon(queue);
    }
    queue->is_kernel[queue->pending_count++] = is_kernel;
    return queue->pending_count < MAX_PENDING || queue_wait(queue, report);
}

static bool grow(const Queue *queue, Buffer *buffer, size_t size, cl_mem_flags flags,
                 Report *report)
{
    if (buffer->memory && buffer->size >= size) {
        return true;
    }
    buffer_release(buffer);
    size = larger_of(size, 16); /* OpenCL has no empty buffers */
    cl_int code = CL_SUCCESS;
    cl_mem memory = clCreateBuffer(queue->context, flags, size, NULL, &code);
    if (!opencl_ok(queue->device, code, "clCreateBuffer", report)) {
        return false;
    }
    *buffer = (Buffer){memory, size};
    return true;
}

bool buffer_reserve(const Queue *queue, Buffer *buffer, size_t size, Report *report)
{
    return grow(queue, buffer, size, CL_MEM_READ_WRITE, report);
}

bool buffer_send(Queue *queue, Buffer *buffer, const void *data, size_t size, Report *report)
{
    return grow(queue, buffer, size, CL_MEM_READ_ONLY, report) &&
           (size == 0 || enqueued(queue,
                                  clEnqueueWriteBuffer(queue->commands, buffer->memory, CL_FALSE, 0,
                                                       size, data, 0, NULL, next_event(queue)),
                                  "clEnqueueWriteBuffer", false, report));
}

bool buffer_upload(Queue *queue, Buffer *buffer, const void *data, size_t size, Report *report)
{
    return buffer_send(queue, buffer, data, size, report) && queue_wait(queue, report);
}

static void *map(Queue *queue, const Buffer *buffer, size_t size, cl_map_flags flags,
                 Report *report)
{
    cl_int code = CL_SUCCESS;
    void *mapped = clEnqueueMapBuffer(queue->commands, buffer->memory, CL_TRUE, flags, 0, size, 0,
                                      NULL, next_event(queue), &code);
    if (enqueued(queue, code, "clEnqueueMapBuffer", false, report) && queue_wait(queue, report)) {
        return mapped;
    }
    if (code == CL_SUCCESS) {
        clEnqueueUnmapMemObject(queue->commands, buffer->memory, mapped, 0, NULL, NULL);
    }
    return NULL;
}

/* A driver pins a buffer that it allocates on the host, and then copies into it by DMA. */
static bool reserve_pinned(Queue *queue, size_t size, Report *report)
{
    if (queue->pinned_memory && queue->pinned.size >= size) {
        return true;
    }
    release_pinned(queue);
    return grow(queue, &queue->pinned, size, CL_MEM_READ_WRITE | CL_MEM_ALLOC_HOST_PTR, report) &&
           (queue->pinned_memory = map(queue, &queue->pinned, queue->pinned.size,
                                       CL_MAP_READ | CL_MAP_WRITE, report)) != NULL;
}

const void *buffer_map(Queue *queue, const Buffer *buffer, size_t size, Report *report)
{
    if (queue->device->shares_memory) {
        return map(queue, buffer, size, CL_MAP_READ, report);
    }
    const bool ok = reserve_pinned(queue, size, report) &&
                    enqueued(queue,
                             clEnqueueReadBuffer(queue->commands, buffer->memory, CL_FALSE, 0, size,
                                                 queue->pinned_memory, 0, NULL, next_event(queue)),
                             "clEnqueueReadBuffer", false, report) &&
                    queue_wait(queue, report);
    return ok ? queue->pinned_memory : NULL;
}

bool buffer_unmap(const Queue *queue, const Buffer *buffer, const void *mapped, Report *report)
{
    return !queue->device->shares_memory ||
           opencl_ok(queue->device,
                     clEnqueueUnmapMemObject(queue->commands, buffer->memory, (void *)mapped, 0,
                                             NULL, NULL),
                     "clEnqueueUnmapMemObject", report);
}

size_t queue_group_limit(const Queue *queue, int kernel, Report *report)
{
    size_t limit = 0;
    const cl_int code =
        clGetKernelWorkGroupInfo(queue->kernels[kernel], queue->device->id,
                                 CL_KERNEL_WORK_GROUP_SIZE, sizeof limit, &limit, NULL);
    return opencl_ok(queue->device, code, "clGetKernelWorkGroupInfo", report) ? larger_of(limit, 1)
                                                                              : 0;
}

bool queue_launch(Queue *queue, int kernel, const KernelArgument *arguments, size_t count,
                  size_t items, size_t group_size, Report *report)
{
    cl_kernel handle = queue->kernels[kernel];
    for (cl_uint i = 0; i < count; i++) {
        const cl_uint number = (cl_uint)arguments[i].number;
        const cl_int code = arguments[i].buffer ? clSetKernelArg(handle, i, sizeof(cl_mem),
                                                                 &arguments[i].buffer->memory)
                                                : clSetKernelArg(handle, i, sizeof number, &number);
        if (!opencl_ok(queue->device, code, "clSetKernelArg", report)) {
            return false;
        }
    }
    /* A kernel that needs many registers may allow smaller groups than its device does. */
    const size_t global = divide_up(items, group_size) * group_size;
    size_t local = smaller_of(group_size, queue_group_limit(queue, kernel, report));
    while (local && group_size % local != 0) {
        local--;
    }
    return local && enqueued(queue,
                             clEnqueueNDRangeKernel(queue->commands, handle, 1, NULL, &global,
                                                    &local, 0, NULL, next_event(queue)),
                             "clEnqueueNDRangeKernel", true, report);
}
