/* From a job's text to the numbers of an optimisation. Touches no device. */
#ifndef BLOCHCL_JOB_RESOLVE_OPTIMIZATION_H
#define BLOCHCL_JOB_RESOLVE_OPTIMIZATION_H

#include "job/export.h"
#include "job/resolve.h"
#include "optimize/optimize.h"

/* It points into itself, as a Run does. */
typedef struct {
    Run run; /* of the starting waveform, and without the target */
    UnitContext units;
    PulseqSystem system;
    Array target, weights;
    const char *fit; /* as in --fit */
    Optimization optimization;
    double start_time; /* by clock_seconds, from which the time limit counts */
} OptimizationRun;

/* A limit's option, and how what a pulse reaches of it is reported. */
typedef struct {
    const char *option, *key, *label;
    Dimension dimension;
    Unit unit;
} LimitInfo;

const LimitInfo *limit_info(Limit limit);

/* Whether the job has "fit" or "vary", which makes a batch optimise it. */
bool job_is_optimization(const Job *job);

/* Fills an uninitialised `resolved`; free it either way. */
bool resolve_optimization(const Job *job, OptimizationRun *resolved, Report *report);
void optimization_run_free(OptimizationRun *resolved);

#endif
