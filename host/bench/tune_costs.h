/* Measures the costs by which --method auto chooses on a device. */
#ifndef BLOCHCL_BENCH_TUNE_COSTS_H
#define BLOCHCL_BENCH_TUNE_COSTS_H

#include "opencl/devices.h"

/* Keeps the best of `rounds` times in place of any earlier ones, and gives them as facts under
 * "tuning.costs.". */
bool tune_costs(Device *device, size_t rounds, Facts *facts, Report *report);

/* Goes back to the costs that the device's kind and size suggest. */
bool tune_forget_costs(Device *device, Report *report);

#endif
