/* Measures, tunes and checks an OpenCL device. */
#ifndef BLOCHCL_BENCH_H
#define BLOCHCL_BENCH_H

#include <blochcl/facts.h>
#include <blochcl/simulator.h>

/* {0} is the default. */
typedef struct blochcl_bench_options {
    const char *device; /* as for --device, but not "all" */
    size_t voxels;      /* rounded up to a square; 0 is a million */
    size_t rounds;      /* each time is the best of so many; 0 is 5 */
    bool tune;          /* first find a launch shape and measure auto's costs, for later runs */
} blochcl_bench_options;

/* Times the direct kernel on a spiral pulse with relaxation, beside a plain one-thread C loop and
 * the device's multiply-add peak. Gives facts to free: "direct.rate" and "plain.rate" in
 * voxel-samples per second, their "ratio", "direct.error", "peak.rate", "peak.share" and more. An
 * error beyond the accuracy promise is BLOCHCL_CHECK_FAILED, which still gives the facts. */
BLOCHCL_API blochcl_status blochcl_bench(blochcl_simulator *simulator,
                                         const blochcl_bench_options *options,
                                         blochcl_facts **facts, blochcl_report *report);

/* Puts a device back to its default launch shape and costs. NULL is the default device. */
BLOCHCL_API blochcl_status blochcl_forget_tuning(blochcl_simulator *simulator, const char *device,
                                                 blochcl_report *report);

/* A self-test of accuracy and speed, on the device of that index. Gives the facts of
 * blochcl_device_facts, "checks.<name>.passed" and ".error" for each check, those of a short
 * blochcl_bench under "speed.", and "passed". A wrong result or a failure of the device is
 * BLOCHCL_CHECK_FAILED, which still gives the facts. */
BLOCHCL_API blochcl_status blochcl_device_check(blochcl_simulator *simulator, size_t index,
                                                blochcl_facts **facts, blochcl_report *report);

#endif
