/* One thread's commands to a device, each checked. They run in order. */
#ifndef BLOCHCL_OPENCL_QUEUE_H
#define BLOCHCL_OPENCL_QUEUE_H

#include "opencl/session.h"

enum { MAX_PENDING = 8 };

/* Start from {0}; it grows as needed, losing its contents when it does. */
typedef struct {
    cl_mem memory;
    size_t size;
} Buffer;

/* Start from {0}. */
typedef struct {
    Device *device;
    cl_context context;
    cl_command_queue commands;
    cl_kernel kernels[MAX_KERNELS]; /* for session_program to fill */
    /* Commands that have not been waited for. */
    cl_event pending[MAX_PENDING];
    bool is_kernel[MAX_PENDING];
    cl_uint pending_count;
    /* Page-locked memory for results, where the device does not share the host's. */
    Buffer pinned;
    void *pinned_memory;
} Queue;

/* A buffer, or else a uint. */
typedef struct {
    const Buffer *buffer;
    size_t number;
} KernelArgument;

bool queue_open(Queue *queue, Device *device, Report *report);

/* Also releases the kernels, and `count` buffers. */
void queue_close(Queue *queue, Buffer *buffers, size_t count);

/* Waits for every command so far. After a failure, none is still reading host memory. */
bool queue_wait(Queue *queue, Report *report);

/* The same after a failure, whose report stands. Gives false. */
bool queue_abandon(Queue *queue);

bool buffer_reserve(const Queue *queue, Buffer *buffer, size_t size, Report *report);

/* For what kernels only read, as constant memory needs. Reserves the room. It does not wait, so
 * `data` must stay as it is until the queue has been waited for or abandoned. */
bool buffer_send(Queue *queue, Buffer *buffer, const void *data, size_t size, Report *report);

/* Sends, and waits. */
bool buffer_upload(Queue *queue, Buffer *buffer, const void *data, size_t size, Report *report);

/* Waits, and gives the first `size` bytes to read until buffer_unmap; one buffer at a time. There
 * is no copy where the device shares memory. */
const void *buffer_map(Queue *queue, const Buffer *buffer, size_t size, Report *report);
bool buffer_unmap(const Queue *queue, const Buffer *buffer, const void *mapped, Report *report);

/* The most work-items in a group of one of the queue's kernels; 0 after a failure. */
size_t queue_group_limit(const Queue *queue, int kernel, Report *report);

/* Starts at least `items` work-items of one of the queue's kernels, in whole groups. If the kernel
 * does not allow groups of that size, as many work-items run in smaller ones. */
bool queue_launch(Queue *queue, int kernel, const KernelArgument *arguments, size_t count,
                  size_t items, size_t group_size, Report *report);

#endif
