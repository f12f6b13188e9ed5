/* A seeded subset of a result's voxels, and their signal, against the reference. */
#ifndef BLOCHCL_BATCH_VERIFY_H
#define BLOCHCL_BATCH_VERIFY_H

#include "job/resolve.h"

typedef struct {
    size_t voxels; /* 0: do not verify */
    double tolerance;
} Verification;

/* From the job's "subset" and "tolerance", if it is `wanted`. */
bool verification_read(Run *run, bool wanted, Verification *verification, Report *report);

/* Of the voxels in `range`. Adds the details "verify.*", and fails with
 * BLOCHCL_CHECK_FAILED beyond the tolerance. */
bool verify_result(Engine *engine, const Run *run, Verification verification, VoxelRange range,
                   Result *result, Report *report);

#endif
