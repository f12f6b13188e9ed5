/* Runs jobs. A simulator keeps its devices and built kernels between runs, so keep one for many
 * jobs. It serves one thread at a time. */
#ifndef BLOCHCL_SIMULATOR_H
#define BLOCHCL_SIMULATOR_H

#include <blochcl/result.h>

typedef struct blochcl_simulator blochcl_simulator;

/* Touches no device yet. */
BLOCHCL_API blochcl_status blochcl_simulator_create(blochcl_simulator **simulator,
                                                    blochcl_report *report);
BLOCHCL_API void blochcl_simulator_free(blochcl_simulator *simulator);

/* Where a job names no device or back end, the float64 reference takes a run that is too small to
 * repay starting a device. This says how many runs share that start: 1 in a program that does one
 * and ends. The default is 30. */
BLOCHCL_API void blochcl_simulator_expect_runs(blochcl_simulator *simulator, size_t runs);

/* Checks the job and all its outputs, simulates, measures, and writes the outputs. Gives a result
 * to free, unless `result` is NULL. */
BLOCHCL_API blochcl_status blochcl_run(blochcl_simulator *simulator, const blochcl_job *job,
                                       blochcl_result **result, blochcl_report *report);

/* Runs the job on its device and on the reference, or on its "against", and writes none of its
 * outputs. Otherwise as blochcl_results_compare. */
BLOCHCL_API blochcl_status blochcl_compare(blochcl_simulator *simulator, const blochcl_job *job,
                                           const char *figure, blochcl_facts **facts,
                                           blochcl_report *report);

/* The number of OpenCL devices; 0 is no failure. */
BLOCHCL_API blochcl_status blochcl_device_count(blochcl_simulator *simulator, size_t *count,
                                                blochcl_report *report);

/* A device's "index", "name", "platform", "type", "default" and limits, as facts to free. */
BLOCHCL_API blochcl_status blochcl_device_facts(blochcl_simulator *simulator, size_t index,
                                                blochcl_facts **facts, blochcl_report *report);

/* How to get a driver, for when there is no device. */
BLOCHCL_API const char *blochcl_driver_advice(void);

#endif
