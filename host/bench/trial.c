#include "bench/trial.h"

#include "design/design.h"
#include "model/memory.h"
#include "model/random.h"
#include "reference/reference.h"

#include <math.h>
#include <stdio.h>
#include <strings.h>

bool rig_open(Rig *rig, Engine *engine, const char *request, Report *report)
{
    *rig = (Rig){.engine = engine};
    if (request && strcasecmp(request, "all") == 0) {
        return fail_input(report, "--device all: a benchmark takes one device; name one, or run "
                                  "`blochcl devices --check` for them all");
    }
    return engine_device(engine, &(Execution){.backend = BACKEND_OPENCL, .device = request},
                         &rig->device, report);
}

void trial_init(Trial *trial)
{
    *trial = (Trial){
        .waveform = {.channels = 1},
        .problem = {.waveform = &trial->waveform, .spins = &trial->spins, .gamma = GAMMA_PROTON}};
    spins_init(&trial->spins);
}

void trial_free(Trial *trial)
{
    waveform_free(&trial->waveform);
    spins_free(&trial->spins);
    spins_free(&trial->chosen);
    free(trial->voxels);
    free(trial->answers);
    free(trial->signal);
}

bool trial_sweep(Trial *trial, Param param, double from, double to, size_t count, Report *report)
{
    double *values = allocate(count, sizeof *values, report);
    for (size_t i = 0; values && i < count; i++) {
        values[i] = from + (to - from) * (double)i / (double)larger_of(count - 1, 1);
    }
    const bool ok =
        values && spins_sweep(&trial->spins, param, unit_si(param_info(param)->dimension), values,
                              count, report);
    free(values);
    return ok;
}

bool trial_spiral(Trial *trial, size_t voxels, Report *report)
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
         design_sequence(&piece, 1, (UnitContext){.gamma = GAMMA_PROTON}, NULL, &trial->waveform,
                         report) &&
         trial_sweep(trial, PARAM_X, -0.1, 0.1, side, report) &&
         trial_sweep(trial, PARAM_Y, -0.1, 0.1, side, report) &&
         spins_set(&trial->spins, PARAM_T1, 1, report) &&
         spins_set(&trial->spins, PARAM_T2, 0.1, report);
    settings_free(&piece.settings);
    return ok;
}

bool trial_solve(Trial *trial, size_t most, Report *report)
{
    const size_t all = grid_voxels(&trial->spins.grid);
    const size_t count = trial->voxel_count = smaller_of(all, most);
    const size_t components = quantity_components(trial->problem.quantity);
    if (!(trial->voxels = allocate(count, sizeof(size_t), report)) ||
        !(trial->answers = allocate(count * components, sizeof(double), report)) ||
        !(trial->signal =
              allocate(waveform_adc_count(&trial->waveform), sizeof(double complex), report))) {
        return false;
    }
    /* One from each equal stretch, at a random place, so that they line up with no row or lane. */
    Random random = {1};
    for (size_t i = 0; i < count; i++) {
        const size_t first = i * all / count;
        trial->voxels[i] = first + random_bits(&random) % ((i + 1) * all / count - first);
    }
    if (!spins_select(&trial->chosen, &trial->spins, trial->voxels, count, report)) {
        return false;
    }
    reference_run(&trial->problem,
                  &(Tile){&trial->chosen, 0, count, trial->answers, trial->signal});
    return true;
}

double worse_error(double error, double difference)
{
    return isnan(difference) ? INFINITY : fmax(error, fabs(difference));
}

double trial_error(const Trial *trial, const double *values)
{
    const size_t components = quantity_components(trial->problem.quantity);
    double error = 0;
    for (size_t i = 0; i < trial->voxel_count * components; i++) {
        const double value = values[trial->voxels[i / components] * components + i % components];
        error = worse_error(error, value - trial->answers[i]);
    }
    return error;
}

typedef struct {
    Report *caller;
    double fraction;
} Relay;

static bool relay_progress(void *user, double fraction)
{
    (void)fraction;
    const Relay *relay = user;
    return report_progress(relay->caller, relay->fraction);
}

bool trial_run(const Trial *trial, const Rig *rig, MethodChoice method, Precision precision,
               Outcome *outcome, Report *report)
{
    char index[24];
    snprintf(index, sizeof index, "%zu", rig->device->index);
    const Execution execution = {BACKEND_OPENCL, index, method, .precision = precision};
    const size_t voxels = grid_voxels(&trial->spins.grid);
    Relay relay = {report, rig->progress};
    Report own = {.on_progress = relay_progress, .user = &relay};
    Result result = {0};
    const bool ok = engine_describe(&trial->problem, &result, &own) &&
                    result_keep_in_memory(&result, &own) &&
                    engine_run(rig->engine, &trial->problem, &execution, (VoxelRange){0, voxels},
                               &result, &own);
    if (ok) {
        *outcome = (Outcome){facts_find(&result.details, "seconds.compute")->value,
                             trial_error(trial, result.store.memory),
                             facts_find(&result.details, "checked_error") != NULL};
        for (size_t i = 0; i < result.signal_time.length; i++) {
            outcome->error = worse_error(outcome->error, cabs(result.signal[i] - trial->signal[i]) /
                                                             (double)voxels);
        }
    } else if (report->status != BLOCHCL_CANCELLED) {
        report_set(report, own.status, "%s", own.message);
    }
    result_free(&result);
    return ok;
}
