/* The direct kernel beside a plain C loop and the device's peak, in one run. */
#ifndef BLOCHCL_BENCH_SPEED_H
#define BLOCHCL_BENCH_SPEED_H

#include "bench/known_answer.h"

/* On known_spiral's pulse, the best of `rounds` turns each. Gives the facts that blochcl_bench
 * lists, also when it fails with BLOCHCL_CHECK_FAILED for an error beyond the promise. */
bool speed_measure(BenchDevice *bench, size_t voxels, size_t rounds, Facts *facts, Report *report);

#endif
