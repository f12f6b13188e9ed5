#include "bench/known_answer.h"

#include "design/design.h"
#include "model/memory.h"
#include "model/random.h"
#include "opencl/costs.h"
#include "reference/reference.h"

#include <math.h>
#include <stdio.h>
#include <strings.h>

bool bench_open(BenchDevice *bench, Engine *engine, const char *request, Report *report)
{
    *bench = (BenchDevice){.engine = engine};
    if (request && strcasecmp(request, "all") == 0) {
        return fail_input(report, "--device all: a benchmark takes one device; name one, or run "
                                  "`blochcl devices --check` for them all");
    }
    return engine_device(engine, &(Execution){.backend = BACKEND_OPENCL, .device = request},
                         &bench->device, report);
}

void known_init(KnownAnswer *known)
{
    *known = (KnownAnswer){
        .waveform = {.channels = 1},
        .problem = {.waveform = &known->waveform, .spins = &known->spins, .gamma = GAMMA_PROTON}};
    spins_init(&known->spins);
}

void known_free(KnownAnswer *known)
{
    waveform_free(&known->waveform);
    spins_free(&known->spins);
    spins_free(&known->chosen);
    free(known->voxels);
    free(known->answers);
    free(known->signal);
}

bool known_sweep(KnownAnswer *known, Param param, double from, double to, size_t count,
                 Report *report)
{
    double *values = allocate(count, sizeof *values, report);
    for (size_t i = 0; values && i < count; i++) {
        values[i] = from + (to - from) * (double)i / (double)larger_of(count - 1, 1);
    }
    const bool ok =
        values && spins_sweep(&known->spins, param, unit_si(param_info(param)->dimension), values,
                              count, report);
    free(values);
    return ok;
}

bool known_spiral(KnownAnswer *known, size_t voxels, Report *report)
{
    /* Off centre, the RF's phase varies as most pulses' does. Real RF would be cheaper. */
    static const char *const options[][2] = {{"size", "70mm"},
                                             {"centre", "20mm,10mm"},
                                             {"fov", "260mm"},
                                             {"resolution", "8mm"},
                                             {"flip", "90deg"}};
    Piece piece = {.design = "spiral", .place = "the benchmark's pulse"};
    bool ok = true;
    for (size_t i = 0; ok && i < COUNT_OF(options); i++) {
        ok = settings_add(&piece.settings, options[i][0], options[i][1], NULL, report);
    }
    const size_t side = (size_t)ceil(sqrt((double)voxels));
    ok = ok &&
         design_sequence(&piece, 1, (UnitContext){.gamma = GAMMA_PROTON}, NULL, &known->waveform,
                         report) &&
         known_sweep(known, PARAM_X, -0.1, 0.1, side, report) &&
         known_sweep(known, PARAM_Y, -0.1, 0.1, side, report) &&
         spins_set(&known->spins, PARAM_T1, 1, report) &&
         spins_set(&known->spins, PARAM_T2, 0.1, report);
    settings_free(&piece.settings);
    return ok;
}

bool known_solve(KnownAnswer *known, size_t most, Report *report)
{
    const size_t all = grid_voxels(&known->spins.grid);
    const size_t count = known->voxel_count = smaller_of(all, most);
    const size_t components = quantity_components(known->problem.quantity);
    if (!(known->voxels = allocate(count, sizeof(size_t), report)) ||
        !(known->answers = allocate(count * components, sizeof(double), report)) ||
        !(known->signal =
              allocate(waveform_adc_count(&known->waveform), sizeof(double complex), report))) {
        return false;
    }
    /* One from each equal stretch, at a random place, so that they line up with no row or lane. */
    Random random = {1};
    for (size_t i = 0; i < count; i++) {
        const size_t first = i * all / count;
        known->voxels[i] = first + random_bits(&random) % ((i + 1) * all / count - first);
    }
    if (!spins_select(&known->chosen, &known->spins, known->voxels, count, report)) {
        return false;
    }
    reference_run(&known->problem,
                  &(Tile){&known->chosen, 0, count, known->answers, known->signal});
    return true;
}

double worse_error(double error, double difference)
{
    return isnan(difference) ? INFINITY : fmax(error, fabs(difference));
}

double known_error(const KnownAnswer *known, const double *values)
{
    const size_t components = quantity_components(known->problem.quantity);
    double error = 0;
    for (size_t i = 0; i < known->voxel_count * components; i++) {
        const double value = values[known->voxels[i / components] * components + i % components];
        error = worse_error(error, value - known->answers[i]);
    }
    return error;
}

typedef struct {
    Report *caller;
    double fraction;
} FixedProgress;

static bool relay_progress(void *user, double fraction)
{
    (void)fraction;
    const FixedProgress *relay = user;
    return report_progress(relay->caller, relay->fraction);
}

bool known_run(const KnownAnswer *known, const BenchDevice *bench, MethodChoice method,
               Precision precision, RunFigures *measured, Report *report)
{
    char index[24];
    snprintf(index, sizeof index, "%zu", bench->device->index);
    const Execution execution = {BACKEND_OPENCL, index, method, .precision = precision};
    const size_t voxels = grid_voxels(&known->spins.grid);
    FixedProgress relay = {report, bench->progress};
    Report own = {.on_progress = relay_progress, .user = &relay};
    Result result = {0};
    /* A CPU of many cores would take even a benchmark for a short run, and the general program. */
    const DeviceCosts costs = bench->device->tuned_costs;
    bench->device->tuned_costs = method == METHOD_DIRECT ? SLOW_DEVICE : costs;
    const bool ok = engine_describe(&known->problem, &result, &own) &&
                    result_keep_in_memory(&result, &own) &&
                    engine_run(bench->engine, &known->problem, &execution, (VoxelRange){0, voxels},
                               &result, &own);
    bench->device->tuned_costs = costs;
    if (ok) {
        *measured = (RunFigures){facts_find(&result.details, "seconds.compute")->value,
                                 known_error(known, result.store.memory), ""};
        snprintf(measured->method, sizeof measured->method, "%.23s",
                 facts_find(&result.details, "method")->text);
        for (size_t i = 0; i < result.signal_time.length; i++) {
            measured->error = worse_error(
                measured->error, cabs(result.signal[i] - known->signal[i]) / (double)voxels);
        }
    } else if (report->status != BLOCHCL_CANCELLED) {
        report_set(report, own.status, "%s", own.message);
    }
    result_free(&result);
    return ok;
}
