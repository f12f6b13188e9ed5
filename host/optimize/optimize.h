/* Varies a waveform until its profile fits a target, within limits. */
#ifndef BLOCHCL_OPTIMIZE_OPTIMIZE_H
#define BLOCHCL_OPTIMIZE_OPTIMIZE_H

#include "engine/engine.h"
#include "optimize/limits.h"
#include "optimize/profile_error.h"

typedef struct {
    size_t evaluations;
    double seconds, nrmse;
} Milestone;

/* Zeros stand for no limit, goal or callback. */
typedef struct {
    /* Its waveform is the start. For a spin echo, its quantity is QUANTITY_SPIN_ECHO. */
    const Problem *problem;
    Execution execution;
    Target target;
    bool varies_gradient;
    PulseLimits limits;
    size_t evaluations; /* of the derivative, at most */
    double seconds;     /* at most */
    double goal;        /* an NRMSE that is good enough */
    /* Called after each evaluation, with an error that may still rely on exceeding a limit. */
    void (*on_evaluation)(void *user, Milestone now);
    void *user;
} Optimization;

typedef enum {
    ENDING_CONVERGED,
    ENDING_GOAL,
    ENDING_EVALUATIONS,
    ENDING_TIME,
    ENDING_INTERRUPTED
} Ending;

/* Start from {0}. */
typedef struct {
    /* The best that is within the limits. It has the start's samples, except that varying the
     * gradients cuts ramps into steps. */
    Waveform waveform;
    double nrmse;
    Ending ending;
    size_t evaluations;
    Milestone *history; /* each waveform within the limits that was better than those before */
    size_t history_count, history_capacity;
    Facts details; /* of the search's plan; see plan_details */
} Optimum;

/* Free the optimum either way. Once there is a waveform to keep, a request to stop is no failure
 * but ENDING_INTERRUPTED. After a failure, an optimum with a history still has its waveform. */
bool optimize(Engine *engine, const Optimization *optimization, Optimum *optimum, Report *report);
void optimum_free(Optimum *optimum);

#endif
