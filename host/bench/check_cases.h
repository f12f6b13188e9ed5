/* Problems that a device must get right: closed forms, the traps of float32, and each path through
 * the kernels. */
#ifndef BLOCHCL_BENCH_CHECK_CASES_H
#define BLOCHCL_BENCH_CHECK_CASES_H

#include "bench/known_answer.h"

/* With CHECK_AUTO the key names the method that must be taken. */
typedef enum { CHECK_DIRECT, CHECK_PAIRS, CHECK_DOUBLE, CHECK_AUTO } CheckMode;

typedef struct {
    const char *key, *label;
    bool (*set_up)(KnownAnswer *known, Report *report);
    /* A voxel's final magnetization, in place of the reference's; or NULL. */
    void (*closed_form)(const KnownAnswer *known, const Spin *spin, double *m);
    CheckMode mode;
} CheckCase;

/* NULL past the last. */
const CheckCase *check_case_at(size_t index);

/* Sets up an initialised problem and solves it. */
bool check_case_prepare(const CheckCase *check, KnownAnswer *known, Report *report);

#endif
