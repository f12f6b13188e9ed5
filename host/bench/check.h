/* A device's self-test: every case, then a short benchmark. */
#ifndef BLOCHCL_BENCH_CHECK_H
#define BLOCHCL_BENCH_CHECK_H

#include "bench/check_cases.h"

/* Adds "checks.<key>" with "passed", "error", "limit" and "verdict". A failure of the device is a
 * verdict too, so that the report is whole; false is for a cancelled run. */
bool check_case_run(const BenchDevice *bench, const CheckCase *check, Facts *facts,
                    size_t *failures, Report *report);

/* Gives the facts also when it fails with BLOCHCL_CHECK_FAILED. */
bool check_device(BenchDevice *bench, Facts *facts, Report *report);

#endif
