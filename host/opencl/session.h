/* A device's context and built programs. Not for two threads at once: build first, then share.
 *
 * No compiler is trusted. A program is handed out only after it has solved a problem with a known
 * answer, and only then is its binary cached, so a run that finds it there tests nothing. One that
 * fails is built again without optimisation. If that fails too, the device is marked untrusted. */
#ifndef BLOCHCL_OPENCL_SESSION_H
#define BLOCHCL_OPENCL_SESSION_H

#include "opencl/errors.h"

enum { MAX_KERNELS = 3 };

/* The comparison that came nearest to its tolerance, or went furthest past it. Start from {0}. */
typedef struct {
    double error, tolerance;
} Verdict;

void verdict_add(Verdict *verdict, const double *values, const double *expected, size_t count,
                 double tolerance);

typedef struct {
    const char *file, *definitions; /* a file of kernels/, and the lines that go before it */
    const char *kernels[MAX_KERNELS];
    /* Runs every path of the new kernels against float64 answers. False is for a failed call, and
     * not for a wrong answer. */
    bool (*self_test)(void *user, Verdict *verdict, Report *report);
    void *user;
} Program;

/* Made on first use, and owned by the device. */
cl_context session_context(Device *device, Report *report);

/* Replaces `kernels` with the program's: from memory, from the disk cache, or built and tested now.
 * The device must have its context. */
bool session_program(Device *device, const Program *program, cl_kernel kernels[MAX_KERNELS],
                     Report *report);

void kernels_release(cl_kernel kernels[MAX_KERNELS]);

/* Adds to what device_busy_times gives. From any thread. */
void session_count_time(const Device *device, bool is_kernel, cl_ulong nanoseconds);

#endif
