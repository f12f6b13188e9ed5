#include "engine/engine.h"

#include "engine/crew.h"
#include "engine/device.h"
#include "engine/receiver.h"
#include "engine/shortcut.h"
#include "model/memory.h"
#include "model/text.h"
#include "opencl/session.h"
#include "system/clock.h"

#include <strings.h>

struct Engine {
    Devices devices;
    double listing_seconds;
    bool warned_of_fallback;
};

typedef struct {
    Worker *items;
    size_t count;
    bool has_failure;
} Workers;

Engine *engine_create(Report *report)
{
    return allocate(1, sizeof(Engine), report);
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

static double setup_seconds(const Engine *engine)
{
    double seconds = engine->listing_seconds;
    for (size_t i = 0; i < engine->devices.count; i++) {
        seconds += engine->devices.items[i].setup_seconds;
    }
    return seconds;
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

/* Consecutive devices; none is the reference. */
static bool choose_devices(Engine *engine, const Execution *execution, Device **first,
                           size_t *count, Report *report)
{
    *first = NULL;
    *count = 1;
    if (execution->backend == BACKEND_REFERENCE) {
        return true;
    }
    if (!list_devices(engine, report)) {
        return false;
    }
    if (engine->devices.count == 0 && execution->backend == BACKEND_DEFAULT && !execution->device) {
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
    return *first != NULL;
}

bool engine_device(Engine *engine, const Execution *execution, Device **device, Report *report)
{
    size_t count = 0;
    return choose_devices(engine, execution, device, &count, report);
}

/* A second worker on a device converts and writes one tile while the next is computed. */
static size_t workers_on(const Device *device, const Worker *first, VoxelRange range)
{
    return device && range.count > 2 * pipeline_tile_size(&first->pipeline) ? 2 : 1;
}

/* Among several devices, one that cannot start is left out with a warning. */
static bool hire(Engine *engine, const Problem *problem, const Execution *execution,
                 VoxelRange range, const Result *result, Workers *workers, Report *report)
{
    Device *devices = NULL;
    size_t count = 0;
    if (!choose_devices(engine, execution, &devices, &count, report) ||
        !(workers->items = allocate(2 * count, sizeof(Worker), report))) {
        return false;
    }
    const Accuracy accuracy =
        execution->precision == PRECISION_DOUBLE ? ACCURACY_DOUBLE : ACCURACY_SINGLE;
    for (size_t d = 0; d < count; d++) {
        Device *device = devices ? devices + d : NULL;
        const Worker *first = &workers->items[workers->count];
        for (size_t k = 0; k == 0 || k < workers_on(device, first, range); k++) {
            Worker *worker = &workers->items[workers->count];
            *worker = (Worker){.device = device};
            if (pipeline_open(&worker->pipeline, problem, result_voxel_size(result), accuracy,
                              device, report)) {
                workers->count++;
                continue;
            }
            pipeline_close(&worker->pipeline);
            if (workers->count == 0 && d + 1 == count) {
                return false;
            }
            report_warn(report, "%s. The run goes on without it", report->message);
            report->status = BLOCHCL_OK;
            workers->has_failure = true;
            break;
        }
    }
    return true;
}

static void add_seconds(Facts *details, const char *key, const char *label, double seconds)
{
    const Fact *before = facts_find(details, key);
    facts_number(details, key, label, seconds + (before ? before->value : 0), unit_si(DIM_TIME));
}

static void note_details(const Workers *workers, const Execution *execution, Shortcut shortcut,
                         Result *result)
{
    const Worker *first = workers->items;
    const Solver *solver = pipeline_solver(&first->pipeline);
    char names[1024] = "";
    const Device *named = NULL;
    for (const Worker *worker = first; worker < first + workers->count; worker++) {
        if (worker->device && worker->device != named && (worker->done || workers->count == 1)) {
            text_append_to(names, sizeof names, "%s%s", named ? " + " : "", worker->device->name);
            named = worker->device;
        }
    }
    Facts *details = &result->details;
    facts_text(details, "backend", "back end", first->device ? "opencl" : "reference");
    facts_text(details, "device", "device", first->device ? names : "host CPU");
    /* Over several ranges, a shortcut in any of them counts, with the largest error. */
    const Fact *before = facts_find(details, "checked_error");
    if (shortcut.method || !before) {
        const double error =
            fmax(shortcut.method ? shortcut.checked_error : NAN, before ? before->value : NAN);
        facts_text(details, "method", "method", shortcut.method ? shortcut.method : "direct");
        facts_number(details, "checked_error", "checked error", error, unit_si(DIM_NONE));
    }
    facts_text(details, "precision", NULL,
               !first->device || execution->precision == PRECISION_DOUBLE ? "double" : "single");
    facts_text(
        details, "arithmetic", "arithmetic",
        arithmetic_name(first->device ? solver->plan.variant.arithmetic : ARITHMETIC_DOUBLE));
    facts_count(details, "voxels", "voxels", grid_voxels(&result->grid));
    facts_count(details, "samples", "samples", first->pipeline.problem->waveform->count);
}

bool engine_run(Engine *engine, const Problem *problem, const Execution *execution,
                VoxelRange range, Result *result, Report *report)
{
    const double start = clock_seconds();
    const double setup_before = setup_seconds(engine);
    Workers workers = {0};
    Shortcut shortcut = {0};
    const bool may_shorten =
        execution->method == METHOD_AUTO && execution->precision == PRECISION_SINGLE;
    const bool ok =
        hire(engine, problem, execution, range, result, &workers, report) &&
        (!may_shorten ||
         shortcut_run(workers.items, workers.count, range, result, &shortcut, report)) &&
        (shortcut.method || crew_run(workers.items, workers.count, range, result, report));
    if (ok) {
        note_details(&workers, execution, shortcut, result);
        if (range.first == 0 && range.count > 0) {
            signal_add_noise(problem, result);
        }
    }
    for (size_t i = 0; i < workers.count; i++) {
        workers.has_failure |= workers.items[i].failed;
        pipeline_close(&workers.items[i].pipeline);
    }
    free(workers.items);

    /* A context may be dead after a failure, so the next run makes a new one. */
    workers.has_failure |= !ok && report->status == BLOCHCL_SYSTEM_FAILURE;
    for (size_t i = 0; workers.has_failure && i < engine->devices.count; i++) {
        device_reset(&engine->devices.items[i]);
    }
    const double setup = setup_seconds(engine) - setup_before;
    add_seconds(&result->details, "seconds.setup", "set-up", setup);
    add_seconds(&result->details, "seconds.compute", "compute", clock_seconds() - start - setup);
    return ok && facts_complete(&result->details, report);
}
