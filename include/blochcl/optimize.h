/* Optimises a job's waveform for a target profile, within limits. */
#ifndef BLOCHCL_OPTIMIZE_H
#define BLOCHCL_OPTIMIZE_H

#include <blochcl/sequence.h>
#include <blochcl/simulator.h>

/* In place of a "target" file, for a run too. `values` is in C order and is copied; a complex
 * number is two doubles. The shape is the grid's, or lacks some of its axes; a rank of 0 is one
 * number for all voxels. NaN marks a voxel that does not matter. */
BLOCHCL_API blochcl_status blochcl_job_set_target(blochcl_job *job, const double *values,
                                                  bool is_complex, size_t rank, const size_t *shape,
                                                  blochcl_report *report);

/* Likewise for "weights". */
BLOCHCL_API blochcl_status blochcl_job_set_weights(blochcl_job *job, const double *values,
                                                   size_t rank, const size_t *shape,
                                                   blochcl_report *report);

/* Called with the report's `user` after each evaluation of the derivative. */
typedef void blochcl_on_evaluation(void *user, size_t evaluations, double nrmse);

/* Optimises as the job's options say ("fit", "vary", "max-b1", "time-limit", ...), and writes the
 * pulse to each "output", or a figure of before and after. Gives the pulse and its simulated
 * result, both to free; the result's facts also hold "before.*" and "after.*". `on_evaluation`,
 * `pulse` and `result` may each be NULL.
 *
 * If on_progress cancels the search, the best pulse so far is still written and given, with
 * BLOCHCL_CANCELLED; the handles are NULL only if there was none yet. */
BLOCHCL_API blochcl_status blochcl_optimize(blochcl_simulator *simulator, const blochcl_job *job,
                                            blochcl_on_evaluation *on_evaluation,
                                            blochcl_sequence **pulse, blochcl_result **result,
                                            blochcl_report *report);

#endif
