#include "engine/engine.h"

#include "engine/device.h"
#include "engine/plan.h"
#include "model/memory.h"
#include "model/number.h"
#include "opencl/session.h"
#include "system/clock.h"

#include <strings.h>

/* The reference takes about as long for so many steps as a device takes to start, or to launch. */
static const double STEPS_TO_START = 2e6, STEPS_TO_LAUNCH = 2e3;

/* A library's caller usually has more runs to come, and a reused plan has many. */
enum { USUAL_RUNS = 30, REUSED_RUNS = 1000 };

struct Engine {
    Devices devices;
    double listing_seconds;
    size_t runs;
    bool warned_of_fallback;
};

Engine *engine_create(Report *report)
{
    return duplicate(&(Engine){.runs = USUAL_RUNS}, 1, sizeof(Engine), report);
}

void engine_expect_runs(Engine *engine, size_t runs)
{
    engine->runs = larger_of(runs, 1);
}

void engine_free(Engine *engine)
{
    if (engine) {
        devices_free(&engine->devices);
    }
    free(engine);
}

static bool list_devices(Engine *engine, Report *report)
{
    const double start = clock_seconds();
    const bool ok = devices_list(&engine->devices, report);
    engine->listing_seconds += clock_seconds() - start;
    return ok;
}

bool engine_device_count(Engine *engine, size_t *count, Report *report)
{
    const bool ok = list_devices(engine, report);
    *count = engine->devices.count;
    return ok;
}

bool engine_device_facts(Engine *engine, size_t index, Facts *facts, Report *report)
{
    if (!list_devices(engine, report)) {
        return false;
    }
    if (index >= engine->devices.count) {
        return fail_input(report, "there is no device %zu; `blochcl devices` lists them", index);
    }
    device_facts(&engine->devices, &engine->devices.items[index], facts);
    return facts_complete(facts, report);
}

const char *engine_driver_advice(void)
{
    return DRIVER_ADVICE;
}

EngineTimes engine_times(const Engine *engine)
{
    EngineTimes times = {clock_seconds(), engine->listing_seconds, 0, 0};
    for (size_t i = 0; i < engine->devices.count; i++) {
        const BusyTimes busy = device_busy_times(&engine->devices.items[i]);
        times.setup += engine->devices.items[i].setup_seconds;
        times.kernels += busy.kernels;
        times.transfers += busy.transfers;
    }
    return times;
}

/* A driver may list a card that it cannot open, such as one that another program has to itself. */
static Device *first_that_opens(const Devices *devices, Device *device, Report *report)
{
    for (Device *next; (next = devices_next_best(devices, device)) != NULL; device = next) {
        Report own = {0};
        if (session_context(device, &own)) {
            break;
        }
        report_warn(report, "%s. Device %zu (%s) is used instead", own.message, next->index,
                    next->name);
    }
    return device;
}

void engine_reset_devices(Engine *engine)
{
    for (size_t i = 0; i < engine->devices.count; i++) {
        device_reset(&engine->devices.items[i]);
    }
}

/* It rests on the run alone, never on what is open or cached, as it decides the last digits. */
static bool repays_a_device(const Engine *engine, const Execution *execution, double steps)
{
    const double runs = (double)(execution->is_reused ? REUSED_RUNS : engine->runs);
    return steps > fmax(STEPS_TO_START / runs, STEPS_TO_LAUNCH);
}

/* Consecutive devices, or none if the reference is to run. */
static bool choose_devices(Engine *engine, const Execution *execution, double steps, Device **first,
                           size_t *count, Report *report)
{
    const bool is_free = execution->backend == BACKEND_DEFAULT && !execution->device;
    *count = 0;
    /* With no driver, listing the devices costs nothing, and leads to the advice below. */
    if (execution->backend == BACKEND_REFERENCE ||
        (is_free && !repays_a_device(engine, execution, steps) && opencl_may_have_driver())) {
        return true;
    }
    if (!list_devices(engine, report)) {
        return false;
    }
    if (engine->devices.count == 0 && is_free) {
        if (!engine->warned_of_fallback) {
            report_warn(report, "there is no OpenCL device, so the much slower CPU reference is "
                                "used; " DRIVER_ADVICE);
        }
        engine->warned_of_fallback = true;
        return true;
    }
    if (engine->devices.count > 0 && execution->device &&
        strcasecmp(execution->device, "all") == 0) {
        *first = engine->devices.items;
        *count = engine->devices.count;
        return true;
    }
    *first = devices_find(&engine->devices, execution->device, report);
    if (*first && !execution->device) {
        *first = first_that_opens(&engine->devices, *first, report);
    }
    *count = *first != NULL;
    return *first != NULL;
}

bool engine_processors(Engine *engine, const Execution *execution, double steps,
                       Processor **processors, size_t *count, Report *report)
{
    Device *first = NULL;
    size_t devices = 0;
    if (!choose_devices(engine, execution, steps, &first, &devices, report) ||
        (*processors = allocate(larger_of(devices, 1), sizeof(Processor), report)) == NULL) {
        return false;
    }
    *count = larger_of(devices, 1);
    (*processors)->backend = &reference_backend;
    for (size_t d = 0; d < devices; d++) {
        (*processors)[d] = (Processor){&opencl_backend, .device = first + d};
    }
    return true;
}

bool engine_device(Engine *engine, const Execution *execution, Device **device, Report *report)
{
    *device = NULL;
    return choose_devices(engine, execution, INFINITY, device, &(size_t){0}, report);
}

bool engine_run(Engine *engine, const Problem *problem, const Execution *execution,
                VoxelRange range, Result *result, Report *report)
{
    Plan *plan = plan_create(engine, problem, execution, report);
    const bool ok = plan && plan_execute(plan, range, result, report);
    if (ok) {
        plan_details(plan, &result->details);
    }
    plan_free(plan);
    return ok && facts_complete(&result->details, report);
}
