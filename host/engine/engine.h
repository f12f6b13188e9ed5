/* Runs a problem on a back end. An engine keeps its devices and built programs between runs, and
 * serves one thread at a time. */
#ifndef BLOCHCL_ENGINE_ENGINE_H
#define BLOCHCL_ENGINE_ENGINE_H

#include "model/bounds.h"
#include "model/result.h"

typedef struct Engine Engine;

typedef enum {
    BACKEND_DEFAULT, /* OpenCL; with no device asked for, the reference if none works or pays */
    BACKEND_OPENCL,
    BACKEND_REFERENCE
} BackendChoice;

typedef enum { METHOD_AUTO, METHOD_DIRECT } MethodChoice;
typedef enum { PRECISION_SINGLE, PRECISION_DOUBLE } Precision;

/* {0} is the default. */
typedef struct {
    BackendChoice backend;
    const char *device; /* an index, a fragment of a name, "gpu", "cpu", "all", or NULL */
    MethodChoice method;
    Precision precision;
    bool is_reused;      /* the plan will be executed hundreds of times */
    bool prefers_device; /* even for a tiny run, as its result is to be checked by the reference */
} Execution;

typedef struct {
    size_t first, count;
} VoxelRange;

/* Touches no device yet. */
Engine *engine_create(Report *report);
void engine_free(Engine *engine);

/* How many runs will share the cost of starting a device; the more, the smaller a run must be for
 * the reference to take it. */
void engine_expect_runs(Engine *engine, size_t runs);

/* Refuses a problem that has no answer. */
bool problem_check(const Problem *problem, const Bounds *bounds, Report *report);

/* Checks the problem, and fills a zeroed `result` with everything but
 * its store and its job. Quick, and touches no device. Free the result either way. */
bool engine_describe(const Problem *problem, Result *result, Report *report);

/* A plan (plan.h) that is made, executed once and freed. Adds its details to the result. */
bool engine_run(Engine *engine, const Problem *problem, const Execution *execution,
                VoxelRange range, Result *result, Report *report);

/* The number of OpenCL devices; 0 is no failure. */
bool engine_device_count(Engine *engine, size_t *count, Report *report);

/* A device's "index", "name", "platform", "type", "default" and limits. */
bool engine_device_facts(Engine *engine, size_t index, Facts *facts, Report *report);

/* How to get a driver, for when there is no device. */
const char *engine_driver_advice(void);

#endif
