/* A job made ready once, and then executed many times with new RF and gradient values: for
 * optimisers, searches and fits. Executing it again parses nothing, and builds nothing unless the
 * values outgrow its programs. A plan serves one thread at a time, which is also its simulator's.
 */
#ifndef BLOCHCL_PLAN_H
#define BLOCHCL_PLAN_H

#include <blochcl/gradient.h>

typedef struct blochcl_plan blochcl_plan;

/* Reads the job and its files, and keeps nothing of it. The simulator must outlive the plan. */
BLOCHCL_API blochcl_status blochcl_plan_create(blochcl_simulator *simulator, const blochcl_job *job,
                                               blochcl_plan **plan, blochcl_report *report);
BLOCHCL_API void blochcl_plan_free(blochcl_plan *plan);

typedef struct blochcl_plan_sizes {
    size_t samples, channels; /* of the waveform as played */
    size_t voxels;
    size_t values; /* voxels × recorded times × components */
    size_t signal; /* ADC samples; 0 unless the job keeps a signal */
} blochcl_plan_sizes;

BLOCHCL_API void blochcl_plan_get_sizes(const blochcl_plan *plan, blochcl_plan_sizes *sizes);

/* As blochcl_result_axis, for the values that it gives. */
BLOCHCL_API bool blochcl_plan_axis(const blochcl_plan *plan, size_t index, blochcl_axis *axis);

/* Copies out the waveform as played, laid out as in blochcl_samples. Each array may be NULL. */
BLOCHCL_API void blochcl_plan_get_waveform(const blochcl_plan *plan, double *dt, double *b1,
                                           double *gradient);

/* Replaces those values, which are then played as they are; NULL keeps the present ones. Timing
 * stays. Refused if the job has scanner imperfections, which new values would not go through. */
BLOCHCL_API blochcl_status blochcl_plan_set_waveform(blochcl_plan *plan, const double *b1,
                                                     const double *gradient,
                                                     blochcl_report *report);

/* Fills the caller's `values`, and `signal` (complex) unless that is NULL. */
BLOCHCL_API blochcl_status blochcl_plan_execute(blochcl_plan *plan, double *values, double *signal,
                                                blochcl_report *report);

/* The same as a result to free, with its metrics. Writes none of the job's outputs. */
BLOCHCL_API blochcl_status blochcl_plan_run(blochcl_plan *plan, blochcl_result **result,
                                            blochcl_report *report);

/* The vector-Jacobian product, which gives the derivatives of any loss L: `slopes` is ∂L/∂values,
 * voxels × 3, and is not read in skipped voxels. derivatives->loss is Σ slope·value. */
BLOCHCL_API blochcl_status blochcl_plan_vjp(blochcl_plan *plan, const double *slopes,
                                            blochcl_derivatives *derivatives,
                                            blochcl_report *report);

/* As blochcl_gradient, in one pass. */
BLOCHCL_API blochcl_status blochcl_plan_gradient(blochcl_plan *plan, const double *target,
                                                 const double *weights,
                                                 blochcl_derivatives *derivatives,
                                                 blochcl_report *report);

#endif
