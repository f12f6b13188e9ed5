/* All float64 preparation for the kernels: which variant to build, and the operations and words
 * that it runs. kernels/layout.h describes their form. */
#ifndef BLOCHCL_PLAN_PLAN_H
#define BLOCHCL_PLAN_PLAN_H

#include "plan/series.h"
#include "plan/terms.h"

#include <stdint.h>

typedef enum {
    ACCURACY_SINGLE,   /* within 1e-4·M0: floats if their estimated rounding allows */
    ACCURACY_EXTENDED, /* about 14 digits, on any device */
    ACCURACY_DOUBLE    /* fp64 */
} Accuracy;

/* What a program is specialised to. */
typedef struct {
    int arithmetic, form, relax; /* ARITHMETIC_, FORM_ and RELAX_ */
    int z_terms, rf_terms;
    int step_cos_terms, step_sin_terms, turn_cos_terms, turn_sin_terms, decay_terms;
    bool twist, carry_mxy, has_large, has_precession, has_signal, propagator;
    bool is_uneven;  /* steps differ in length, so each brings its own loss */
    bool is_general; /* the one variant that serves all short runs of its kind */
} Variant;

typedef struct {
    unsigned char *data;
    size_t size, capacity;
} Words;

/* Start from {0}. */
typedef struct {
    Variant variant;
    Terms terms;
    Range times[2];  /* T1 and T2 */
    double unit;     /* of magnetization in the kernels: the largest M0, if there is any */
    double rounding; /* estimated error, in M0 */
    size_t steps, precessions, records;
    Words series, words;
    uint32_t *ops;
    size_t op_count, op_capacity;
} KernelPlan;

/* No operation takes more than this, so that it fits any device's constant memory. */
enum { MAX_OP_BYTES = 16384 };

/* `extended` is the arithmetic for when floats will not do. Free the plan either way. */
bool kernel_plan_make(KernelPlan *plan, const Problem *problem, const Bounds *bounds,
                      Accuracy accuracy, int extended, Report *report);
void kernel_plan_free(KernelPlan *plan);

/* Bytes of one number in a buffer, and how many of those make a word. */
size_t plain_size(int arithmetic);
size_t word_plains(int arithmetic);

static inline double plain_at(const void *plains, int arithmetic, size_t at)
{
    return arithmetic == ARITHMETIC_DOUBLE ? ((const double *)plains)[at]
                                           : ((const float *)plains)[at];
}

size_t op_bytes(const Variant *variant, uint32_t op);

const char *arithmetic_name(int arithmetic);

#endif
