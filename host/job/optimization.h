/* An optimisation from a job to its files. */
#ifndef BLOCHCL_JOB_OPTIMIZATION_H
#define BLOCHCL_JOB_OPTIMIZATION_H

#include "job/resolve_optimization.h"

#include <blochcl/optimize.h>

/* Fills a zeroed result with all but the values of the start's profile, and refuses an output whose
 * format does not fit. Free the result either way. Touches no device. */
bool optimization_describe(const OptimizationRun *resolved, Result *result, Report *report);

/* Optimises and writes the outputs, and gives the new pulse's profile in a zeroed result; free it
 * either way. `on_evaluation` may be NULL. An interrupted search still does all that. */
bool optimization_execute(Engine *engine, const OptimizationRun *resolved,
                          blochcl_on_evaluation *on_evaluation, Result *result,
                          bool *is_interrupted, Report *report);

#endif
