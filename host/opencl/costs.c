#include "opencl/costs.h"

#include "opencl/cache.h"

#include <stdlib.h>
#include <string.h>

#define COSTS_KEY "method costs 1"

/* Float multiply-adds per second. A CPU has two vector units in a core. OpenCL does not tell the
 * lanes in a GPU's unit: cards have 64 or more, and GPUs that share the host's memory 8 or more. */
static double peak_rate(const Device *device)
{
    const double lanes = !device->is_gpu
                             ? 2 * (double)(device->vector_floats > 4 ? device->vector_floats : 4)
                         : device->shares_memory ? 16
                                                 : 64;
    const double hertz = 1e6 * (double)(device->clock_mhz >= 100 ? device->clock_mhz : 2000);
    return (double)(device->compute_units ? device->compute_units : 1) * lanes * hertz;
}

DeviceCosts device_costs(const Device *device)
{
    if (device->tuned_costs.step > 0) {
        return device->tuned_costs;
    }
    /* A step is about 40 instructions. On a GPU a product needs loads that a CPU's lanes share. */
    const double instruction = 1 / peak_rate(device);
    return (DeviceCosts){.step = 40 * instruction,
                         .product = (device->is_gpu ? 4 : 2) * instruction,
                         .launch = 1e-4,
                         .transfer = device->shares_memory ? 1e-10 : 5e-10};
}

bool costs_keep(Device *device, DeviceCosts costs)
{
    device->tuned_costs = costs;
    return cache_store(device, COSTS_KEY, (Bytes){(char *)&costs, sizeof costs});
}

void costs_recall(Device *device)
{
    const Bytes kept = cache_load(device, COSTS_KEY);
    if (kept.size == sizeof(DeviceCosts)) {
        memcpy(&device->tuned_costs, kept.data, sizeof(DeviceCosts));
    }
    free(kept.data);
}
