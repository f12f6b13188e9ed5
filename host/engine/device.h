/* The engine's devices, for plans and for benchmarks. */
#ifndef BLOCHCL_ENGINE_DEVICE_H
#define BLOCHCL_ENGINE_DEVICE_H

#include "backends/backend.h"
#include "engine/engine.h"

/* A new array of the processors that an execution asks for, for a run of so many steps. The engine
 * owns their devices. */
bool engine_processors(Engine *engine, const Execution *execution, double steps,
                       Processor **processors, size_t *count, Report *report);

/* The device of the first of them, for a long run; NULL for the reference. */
bool engine_device(Engine *engine, const Execution *execution, Device **device, Report *report);

/* In seconds. */
typedef struct {
    double clock;
    double setup;              /* listing devices, and making their contexts and programs */
    double kernels, transfers; /* as the devices' own events tell, added up over all queues */
} EngineTimes;

/* So far. */
EngineTimes engine_times(const Engine *engine);

/* Drops all contexts and programs; the next use starts afresh. */
void engine_reset_devices(Engine *engine);

#endif
