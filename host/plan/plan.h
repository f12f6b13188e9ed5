/* All float64 preparation for the kernels: which variant to build, and the operations and words
 * that it runs. kernels/layout.h describes their form. */
#ifndef BLOCHCL_PLAN_PLAN_H
#define BLOCHCL_PLAN_PLAN_H

#include "plan/series.h"
#include "plan/terms.h"
#include "plan/variant.h"

typedef enum {
    ACCURACY_SINGLE,   /* within 1e-4·M0: floats if their estimated rounding allows */
    ACCURACY_EXTENDED, /* about 14 digits, on any device */
    ACCURACY_DOUBLE    /* fp64 */
} Accuracy;

typedef struct {
    Accuracy accuracy;
    double error_budget; /* what floats may lose, in M0; 0 stands for FLOAT_BUDGET */
    bool is_reused;      /* new values will follow, so a program of its own pays, with headroom */
    bool is_shortcut;    /* merged samples or segments, whose time counts however short */
    bool is_estimate;    /* it will not run, so it gets no operations */
    /* Set by direct_plan_with and tape_make. */
    int extended;         /* the arithmetic for when floats will not do */
    double general_steps; /* of all spins, below which a run takes the general program */
    bool is_adjoint;      /* every sample is a rotation, in a form that can run backwards */
} PlanOptions;

/* Of the promised 1e-4. */
#define FLOAT_BUDGET 9e-5

typedef struct {
    unsigned char *data;
    size_t size, capacity;
} Words;

/* The fit that a plan's series words hold. */
typedef struct {
    double angle; /* up to which the step polynomials hold; 0 before the first fit */
    double error; /* that they add to one step */
} Polynomials;

/* Start from {0}. */
typedef struct {
    PlanOptions options;
    Variant variant;
    Polynomials polynomials;
    Variant widest[2]; /* so far, in floats and in extended arithmetic */
    Terms terms;
    Range times[2];   /* T1 and T2 */
    double unit;      /* of magnetization in the kernels: the largest M0, if there is any */
    double rounding;  /* estimated error, in M0 */
    bool is_short;    /* time does not count, so it takes the most careful arithmetic */
    bool keeps_frame; /* the rotating frame turns back only for outputs, for long waveforms */
    size_t steps, precessions, records;
    Words series, words;
    uint32_t *ops;
    size_t op_count, op_capacity;
    double complex *frames; /* for the adjoint: the kernel's x axis in each sample */
    size_t frame_capacity;
} KernelPlan;

/* No operation takes more than this, so that it fits any device's constant memory. */
enum { MAX_OP_BYTES = 16384 };

/* `extended` is the arithmetic for when floats will not do. Free the plan either way. */
bool kernel_plan_make(KernelPlan *plan, const Problem *problem, const Bounds *bounds,
                      Accuracy accuracy, int extended, Report *report);

/* Plans under plan->options. A plan that was made before takes the new values in place, and keeps
 * its variant if that covers them; otherwise the variant only widens, so that many updates need few
 * programs. No kernel may be running it. */
bool kernel_plan_update(KernelPlan *plan, const Problem *problem, const Bounds *bounds,
                        Report *report);

/* Chooses between the general program and a specialised one again, for when only so many spins
 * will run. Their values are the same either way. */
void kernel_plan_expect(KernelPlan *plan, double spins);

/* Encodes a problem under a given variant, which must have the features that it needs. Its terms
 * are split to fill all of the variant's. The polynomials are then as good as the variant allows,
 * and plan->rounding says how good. */
bool kernel_plan_as(KernelPlan *plan, const Variant *variant, const Problem *problem,
                    const Bounds *bounds, Report *report);

void kernel_plan_free(KernelPlan *plan);

#endif
