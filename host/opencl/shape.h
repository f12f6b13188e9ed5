/* How voxels are laid over a device's work-items, and the definitions that specialise a program. */
#ifndef BLOCHCL_OPENCL_SHAPE_H
#define BLOCHCL_OPENCL_SHAPE_H

#include "opencl/devices.h"
#include "plan/plan.h"

/* The device's tuned shape if it has one, and otherwise the usual one for its kind. */
Shape shape_for(const Device *device, const Variant *variant);

/* Keeps `shape` as the device's tuned one, in this process and in the cache. False if the cache
 * cannot be written. */
bool shape_keep(Device *device, Shape shape);

/* Sets device->tuned from the cache. */
void shape_recall(Device *device);

/* A new string of #define lines, for the program that serves a run. */
char *shape_definitions(const Variant *run, Shape shape, Report *report);

#endif
