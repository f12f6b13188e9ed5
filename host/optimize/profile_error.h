/* The weighted mean square error of a profile against a target. */
#ifndef BLOCHCL_OPTIMIZE_PROFILE_ERROR_H
#define BLOCHCL_OPTIMIZE_PROFILE_ERROR_H

#include "analysis/analysis.h"
#include "model/objective.h"
#include "model/result.h"

typedef enum { FIT_MAGNITUDE, FIT_MXY, FIT_MZ } Fit;

/* Each array has one value for each voxel of the grid. */
typedef struct {
    Fit fit;
    const double *real;      /* in the voxel's M0; NaN: the voxel does not matter */
    const double *imaginary; /* for FIT_MXY; NULL: all 0 */
    const double *weights;   /* 0 or more; NULL: all 1 */
} Target;

typedef struct {
    double complex wanted;
    double weight; /* they sum to 1 */
    double m0;
    size_t voxel; /* of the grid */
} FittedVoxel;

/* Start from {0}. */
typedef struct {
    Fit fit;
    FittedVoxel *voxels; /* those that matter, in order */
    size_t count;
    double target_power; /* the weighted mean of |wanted|², or 1 if that is 0 */
} ProfileError;

/* Refuses a target in which no voxel matters. Free the error either way. */
bool profile_error_create(ProfileError *error, const Target *target, const Problem *problem,
                          Report *report);
void profile_error_free(ProfileError *error);

/* For spins that hold just the voxels that matter. */
Objective profile_error_objective(ProfileError *error);

/* The norm of the error over that of the target, from the objective's loss. */
double profile_error_nrmse(const ProfileError *error, double loss);

/* The same for a result over the whole grid, and the largest error of a voxel, in M0. */
bool profile_error_measure(const ProfileError *error, const Result *result, double *nrmse,
                           double *largest, Report *report);

/* The same for each case of the result (analysis/cases.h). The caller frees them. */
CaseError *profile_error_of_cases(const ProfileError *error, const Result *result, Report *report);

#endif
