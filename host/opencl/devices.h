/* The machine's OpenCL devices, and which to use. */
#ifndef BLOCHCL_OPENCL_DEVICES_H
#define BLOCHCL_OPENCL_DEVICES_H

#include "model/facts.h"

#include "system/process.h"

typedef struct Session Session;

/* A work-item holds `groups` vectors of `width` voxels. */
typedef struct {
    size_t width, groups, group_size;
} Shape;

/* In seconds, for the whole device. */
typedef struct {
    double step;     /* of the direct kernel in floats, on one voxel */
    double product;  /* a multiply-add of a kernel that works on tables */
    double launch;   /* from the call until its end is known */
    double transfer; /* of a float to or from the device */
} DeviceCosts;

typedef struct {
    size_t index;
    char name[256], platform[256], driver[256], version[256];
    bool is_gpu, is_cpu, has_fp64, has_fma, shares_memory;
    bool is_untrusted;  /* no build of some program passed its self-test */
    double double_cost; /* of fp64 arithmetic, in floats' */
    size_t compute_units, clock_mhz, vector_floats;
    size_t memory, max_allocation, max_constant, max_local; /* bytes */
    size_t max_group;                                       /* work-items */
    Shape tuned;             /* for floats; {0} unless the user has tuned the device */
    DeviceCosts tuned_costs; /* likewise */
    void *id;                /* a cl_device_id */
    Session *session;        /* from the first use on */
    double setup_seconds;    /* spent on the context and on programs so far */
} Device;

/* Start from {0}. */
typedef struct {
    Device *items;
    size_t count, capacity;
    bool listed, has_broken; /* some platform or device was passed over */
} Devices;

/* Lists usable devices, once. No platform is no failure, and a broken one is passed over with a
 * warning. */
bool devices_list(Devices *devices, Report *report);
void devices_free(Devices *devices);

/* The best GPU, else the best of the rest; NULL when there is none. */
Device *devices_default(const Devices *devices);

/* The one that comes next in that order, or NULL. */
Device *devices_next_best(const Devices *devices, const Device *after);

/* The best device that `request` fits: an index, a fragment of a name, "gpu" or "cpu". */
Device *devices_find(const Devices *devices, const char *request, Report *report);

/* What a step in an ARITHMETIC_ costs there, in steps of floats. It rests only on what the device
 * reports, so choices that follow from it are the same in every run. */
double device_step_cost(const Device *device, int arithmetic);

/* Seconds for which the device has run kernels and transfers, by its own clock, since its reset. */
typedef struct {
    double kernels, transfers;
} BusyTimes;

BusyTimes device_busy_times(const Device *device);

/* Drops the device's context and programs; the next use starts afresh. */
void device_reset(Device *device);

void device_facts(const Devices *devices, const Device *device, Facts *facts);

#endif
