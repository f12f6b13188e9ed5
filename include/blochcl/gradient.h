/* Derivatives of a profile error, for optimising pulses. */
#ifndef BLOCHCL_GRADIENT_H
#define BLOCHCL_GRADIENT_H

#include <blochcl/simulator.h>

/* The caller sets the sizes and owns the arrays, which are in C order; each may be NULL. After a
 * failure their contents mean nothing. */
typedef struct blochcl_derivatives {
    size_t count, channels; /* of the job's waveform; 0 channels stands for 1 */
    double loss;
    double *b1;            /* per T, count × channels × (by Re b1, by Im b1) */
    double *gradient;      /* per T/m, count × 3 */
    double *magnetization; /* the final M, voxels × 3; NaN in skipped voxels */
} blochcl_derivatives;

/* The loss Σ weight·(M − target)² over all voxels and the components of the final magnetization,
 * and its derivatives by every sample of the waveform as played, RF-free ones too.
 *
 * `target` and `weights` are voxels × 3, in the order of the job's result; NULL weights are all 1.
 * Skipped voxels do not count, and neither does a target whose weight is 0. Writes none of the
 * job's outputs. Goes through spreads, repetitions, the steady state and the spin echo. Refuses
 * recording, signals, propagators, scanner imperfections, and rescaling of RF that was given as an
 * array. For many calls, or for another loss, use a plan (plan.h). */
BLOCHCL_API blochcl_status blochcl_gradient(blochcl_simulator *simulator, const blochcl_job *job,
                                            const double *target, const double *weights,
                                            size_t voxels, blochcl_derivatives *derivatives,
                                            blochcl_report *report);

#endif
