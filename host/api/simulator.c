#include "api/api.h"

#include "job/comparison.h"
#include "job/run.h"
#include "model/memory.h"

blochcl_status blochcl_simulator_create(blochcl_simulator **simulator, blochcl_report *report)
{
    const blochcl_simulator made = {engine_create(report)};
    *simulator = made.engine ? duplicate(&made, 1, sizeof made, report) : NULL;
    if (made.engine && !*simulator) {
        engine_free(made.engine);
    }
    return status_of(*simulator != NULL, report);
}

void blochcl_simulator_free(blochcl_simulator *simulator)
{
    if (simulator) {
        engine_free(simulator->engine);
        free(simulator);
    }
}

void blochcl_simulator_expect_runs(blochcl_simulator *simulator, size_t runs)
{
    engine_expect_runs(simulator->engine, runs);
}

blochcl_status blochcl_run(blochcl_simulator *simulator, const blochcl_job *job,
                           blochcl_result **result, blochcl_report *report)
{
    Result *made = allocate(1, sizeof *made, report);
    const bool ok = made && job_run(simulator->engine, job, made, report);
    if (result) {
        *result = ok ? made : NULL;
    }
    if (!ok || !result) {
        blochcl_result_free(made);
    }
    return status_of(ok, report);
}

blochcl_status blochcl_compare(blochcl_simulator *simulator, const blochcl_job *job,
                               const char *figure, blochcl_facts **facts, blochcl_report *report)
{
    Facts gathered = {0};
    const bool ok = compare_job(simulator->engine, job, figure, &gathered, report);
    return hand_over_facts(ok, &gathered, facts, report);
}

blochcl_status blochcl_device_count(blochcl_simulator *simulator, size_t *count,
                                    blochcl_report *report)
{
    return status_of(engine_device_count(simulator->engine, count, report), report);
}

blochcl_status blochcl_device_facts(blochcl_simulator *simulator, size_t index,
                                    blochcl_facts **facts, blochcl_report *report)
{
    Facts gathered = {0};
    const bool ok = engine_device_facts(simulator->engine, index, &gathered, report);
    return hand_over_facts(ok, &gathered, facts, report);
}

const char *blochcl_driver_advice(void)
{
    return engine_driver_advice();
}
