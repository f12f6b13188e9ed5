/* Makes the real OpenCL driver look like another. */
#ifndef BLOCHCL_TESTS_FAULTS_DRIVER_H
#define BLOCHCL_TESTS_FAULTS_DRIVER_H

#include <CL/cl.h>
#include <stdbool.h>

/* What a failed OpenCL call gives. */
#define FAULT_CODE CL_OUT_OF_RESOURCES
#define FAULT_NAME "CL_OUT_OF_RESOURCES"

typedef struct {
    cl_device_id device;
    size_t items, group;
    size_t voxels, steps;  /* of a launch of `simulate`, and otherwise 0 */
    size_t constant_bytes; /* of a launch of `simulate`, `forward` or `backward` */
} Launch;

enum { LAUNCH_SKIPPED = 1 };

/* Start from {0}, the driver as it is. */
typedef struct {
    /* Gives CL_SUCCESS to run the kernel, LAUNCH_SKIPPED to pretend to, or an error. */
    cl_int (*on_launch)(const Launch *launch);
    /* May change the answer to a query, or give an error. */
    cl_int (*on_query)(cl_device_id device, cl_device_info what, void *value);
    cl_device_id without_context;
    size_t kernel_group; /* every kernel's CL_KERNEL_WORK_GROUP_SIZE, unless 0 */
    bool stops_clock;    /* the monotonic clock then shows made_up_seconds */
    /* Compiles `wrong` in place of the first `right` of each source. */
    const char *right, *wrong;
    bool spares_plain_builds;
    size_t sources, miscompiled; /* programs so far that were made from source, and changed */
} Driver;

extern Driver driver;
extern _Thread_local double made_up_seconds;

#endif
