/* What the files of the plan share. */
#ifndef BLOCHCL_ENGINE_PLAN_STATE_H
#define BLOCHCL_ENGINE_PLAN_STATE_H

#include "engine/device.h"
#include "engine/fewer_steps.h"
#include "engine/plan.h"
#include "engine/repeated_pulses.h"
#include "engine/scheduler.h"
#include "engine/worker.h"

struct Plan {
    Engine *engine;
    Execution execution; /* its `device` is only read at the start */
    bool may_fall_back;  /* no device or back end was asked for */
    Problem problem;
    Bounds bounds;
    Waveform values[2]; /* those that plan_set_waveform gave last, and those before */
    Waveform unrolled;
    bool is_unrolled; /* from the present values */
    Scratch by_unrolled;
    ExpandedGrid expanded;
    FewerSteps fewer_steps[STAGE_COUNT];
    RepeatedPulses pulses;
    bool was_backward, is_merged; /* the last call */
    double merging_error;         /* that its checks found */
    Processors processors;
    Workload workload;

    Worker **workers;
    WorkerThread *threads; /* those of the last call */
    size_t worker_count, worker_capacity, thread_count, thread_capacity;

    /* For plan_details. */
    const char *method;
    int arithmetic;
    double checked_error;
    EngineTimes spent;
};

/* Makes the stages of a forward or a backward call fit the present values. */
bool plan_encode(Plan *plan, bool is_backward, Report *report);

/* As reported: direct is "propagators" with maps of pulses, and "merging" on merged samples. */
const char *plan_method_name(const Plan *plan, const Method *method);

/* Lets go of all that lives on the processors. */
void plan_reset(Plan *plan);

/* At the end of a call. */
void plan_add_time(Plan *plan, EngineTimes start);

#endif
