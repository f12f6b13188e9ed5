#include "api/api.h"

#include "bench/check.h"
#include "bench/speed.h"
#include "bench/tune.h"
#include "bench/tune_costs.h"
#include "model/number.h"

enum {
    USUAL_VOXELS = 1000000,
    MOST_VOXELS = 50000000, /* the result stays in memory */
    USUAL_ROUNDS = 5
};

blochcl_status blochcl_bench(blochcl_simulator *simulator, const blochcl_bench_options *options,
                             blochcl_facts **facts, blochcl_report *report)
{
    const size_t voxels = options->voxels ? options->voxels : USUAL_VOXELS;
    const size_t rounds = options->rounds ? options->rounds : USUAL_ROUNDS;
    Facts gathered = {0};
    BenchDevice bench;
    bool ok = (voxels <= MOST_VOXELS ||
               fail_input(report, "--voxels: %zu would fill the memory; use at most %d", voxels,
                          MOST_VOXELS)) &&
              bench_open(&bench, simulator->engine, options->device, report);
    if (ok) {
        facts_text(&gathered, "device", "device", bench.device->name);
        facts_count(&gathered, "compute_units", "compute units", bench.device->compute_units);
    }
    if (ok && options->tune) {
        ShapeTiming candidates[MOST_CANDIDATES];
        const size_t count = tune_candidates(bench.device, candidates);
        ok = tune_among(&bench, candidates, count, voxels, rounds, &gathered, report) &&
             tune_costs(bench.device, rounds, &gathered, report);
    }
    ok = ok && speed_measure(&bench, voxels, rounds, &gathered, report);
    return hand_over_facts(ok, &gathered, facts, report);
}

blochcl_status blochcl_forget_tuning(blochcl_simulator *simulator, const char *device,
                                     blochcl_report *report)
{
    BenchDevice bench;
    return status_of(bench_open(&bench, simulator->engine, device, report) &&
                         tune_forget(bench.device, report) &&
                         tune_forget_costs(bench.device, report),
                     report);
}

blochcl_status blochcl_device_check(blochcl_simulator *simulator, size_t index,
                                    blochcl_facts **facts, blochcl_report *report)
{
    Facts gathered = {0};
    BenchDevice bench;
    const bool ok =
        engine_device_facts(simulator->engine, index, &gathered, report) &&
        bench_open(&bench, simulator->engine, number_format((double)index, 0).text, report) &&
        check_device(&bench, &gathered, report);
    return hand_over_facts(ok, &gathered, facts, report);
}
