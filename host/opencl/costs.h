/* What things take on a device, for choosing a method. The method changes a result's last digits,
 * so these rest on what the device reports, or on the user's own tuning, and never on a run's
 * timing. */
#ifndef BLOCHCL_OPENCL_COSTS_H
#define BLOCHCL_OPENCL_COSTS_H

#include "opencl/devices.h"

/* The host takes about this long to read, convert and store a number. */
#define HOST_SECONDS 1e-9

/* Loading a further program, and a share of the second that its one build takes. */
#define PROGRAM_SECONDS 3e-3

/* As tuned costs, for checks: on so slow a device any method that saves steps is taken. */
#define SLOW_DEVICE ((DeviceCosts){.step = 1e-8, .product = 5e-10, .launch = 1e-5})

/* The device's tuned costs if it has any, and otherwise those that its kind and size suggest. */
DeviceCosts device_costs(const Device *device);

/* Keeps `costs` as the device's tuned ones, in this process and in the cache; {0} forgets them.
 * False if the cache cannot be written. */
bool costs_keep(Device *device, DeviceCosts costs);

/* Sets device->tuned_costs from the cache. */
void costs_recall(Device *device);

#endif
