/* All float64 work around kernels/adjoint.cl: a plan that can run both ways, and the chain rule
 * from the kernel's sums to the waveform's samples.
 *
 * Every sample is a rotation, since each has derivatives. Undoing relaxation magnifies rounding, so
 * an operation, and with it the way from a checkpoint, spans at most half of the shortest T1 or T2.
 */
#ifndef BLOCHCL_OPENCL_ADJOINT_TAPE_H
#define BLOCHCL_OPENCL_ADJOINT_TAPE_H

#include "model/objective.h"
#include "opencl/devices.h"
#include "plan/plan.h"

/* What comes before an operation. */
typedef struct {
    size_t bytes, steps;
} OpStart;

/* Start from {0}. It points into itself, so it stays where it is. */
typedef struct {
    KernelPlan plan;
    Waveform waveform;
    Problem problem;
    OpStart *offsets; /* one more than there are operations */
    size_t offset_capacity;
    size_t rows; /* a step's sums: x and y for each RF word, and then those for z words */
} Tape;

/* Free the tape either way. */
bool tape_make(Tape *tape, const Problem *problem, const Bounds *bounds, PlanOptions options,
               const Device *device, Report *report);
void tape_free(Tape *tape);

/* As kernel_plan_as. Samples with the ADC flag end operations. */
bool tape_make_as(Tape *tape, const Variant *variant, const Problem *problem, const Bounds *bounds,
                  Report *report);

/* As kernel_plan_update. */
bool tape_update(Tape *tape, const Problem *problem, const Bounds *bounds, Report *report);

/* Sums are (sample, row), per radian, as the kernel's mirror shows them. An update may change their
 * count. */
size_t tape_sum_count(const Tape *tape);

/* Adds the derivatives that the sums amount to. */
void tape_derivatives(const Tape *tape, const double *sums, const Derivatives *derivatives);

#endif
