/* The whole C API of blochcl, a Bloch-equation simulator for MRI.
 *
 * Numbers are SI, with angles in radians and frequencies in Hz. A call that can fail takes a report
 * last and returns its status; a handle that it was to give is then NULL. Every _free takes NULL.
 * Nothing is global: threads may use different handles at once. */
#ifndef BLOCHCL_BLOCHCL_H
#define BLOCHCL_BLOCHCL_H

#include <blochcl/batch.h>
#include <blochcl/bench.h>
#include <blochcl/compat.h>
#include <blochcl/facts.h>
#include <blochcl/gradient.h>
#include <blochcl/inspect.h>
#include <blochcl/job.h>
#include <blochcl/optimize.h>
#include <blochcl/plan.h>
#include <blochcl/result.h>
#include <blochcl/sequence.h>
#include <blochcl/simulator.h>

/* "major.minor.patch" */
BLOCHCL_API const char *blochcl_version(void);

/* For strings that the library hands over. */
BLOCHCL_API void blochcl_free(void *memory);

/* The one of `count` names that is most like `wanted`, for "did you mean". */
BLOCHCL_API const char *blochcl_nearest(const char *wanted, const char *const *names, size_t count);

#endif
