#include "bench/speed.h"

#include "bench/operations.h"
#include "bench/plain_loop.h"
#include "bench/tune.h"
#include "model/memory.h"
#include "model/number.h"
#include "opencl/direct.h"
#include "opencl/peak.h"
#include "opencl/shape.h"
#include "system/clock.h"

/* For the plain loop and the reference. The loop's rate does not depend on their number. */
enum { SUBSET_VOXELS = 2048 };

typedef struct {
    Trial trial;
    KernelPlan plan;
    PlainStep *steps;
    double *positions, *plain_values;
    double kernel_seconds, plain_seconds, peak, kernel_error, plain_error;
} Race;

static bool prepare_plain_loop(Race *race, Report *report)
{
    const Trial *trial = &race->trial;
    const Waveform *waveform = &trial->waveform;
    if (!(race->steps = allocate(waveform->count, sizeof(PlainStep), report)) ||
        !(race->positions = allocate(3 * trial->voxel_count, sizeof(double), report)) ||
        !(race->plain_values = allocate(3 * trial->voxel_count, sizeof(double), report))) {
        return false;
    }
    for (size_t i = 0; i < waveform->count; i++) {
        const double per_tesla = TWO_PI * trial->problem.gamma * waveform->samples[i].dt;
        const double *g = waveform->samples[i].gradient;
        race->steps[i] = (PlainStep){per_tesla * creal(waveform->b1[i]),
                                     per_tesla * cimag(waveform->b1[i]),
                                     {per_tesla * g[0], per_tesla * g[1], per_tesla * g[2]}};
    }
    for (size_t voxel = 0; voxel < trial->voxel_count; voxel++) {
        Spin spin;
        spins_get(&trial->chosen, voxel, 1, &spin);
        for (int axis = 0; axis < 3; axis++) {
            race->positions[3 * voxel + axis] = spin.value[PARAM_X + axis];
        }
    }
    return true;
}

static void run_plain_loop(Race *race)
{
    const Trial *trial = &race->trial;
    const double dt = trial->waveform.samples[0].dt;
    const double start = clock_seconds();
    plain_loop(race->steps, trial->waveform.count, dt / trial->spins.fields[PARAM_T1].constant,
               dt / trial->spins.fields[PARAM_T2].constant, race->positions, trial->voxel_count,
               race->plain_values);
    race->plain_seconds = fmin(race->plain_seconds, clock_seconds() - start);
    for (size_t i = 0; i < 3 * trial->voxel_count; i++) {
        race->plain_error =
            worse_error(race->plain_error, race->plain_values[i] - trial->answers[i]);
    }
}

/* The three take turns, so that a busy spell on the host cannot fall on one alone. */
static bool run_round(Race *race, const Rig *rig, Report *report)
{
    Outcome outcome;
    double peak = 0;
    if (!trial_run(&race->trial, rig, METHOD_DIRECT, PRECISION_SINGLE, &outcome, report) ||
        !peak_measure(rig->device, &peak, report)) {
        return false;
    }
    race->kernel_seconds = fmin(race->kernel_seconds, outcome.seconds);
    race->kernel_error = fmax(race->kernel_error, outcome.error);
    race->peak = fmax(race->peak, peak);
    run_plain_loop(race);
    return true;
}

static void note_rates(const Race *race, Facts *facts)
{
    const Unit rate = {"M voxel-samples/s", 1e6};
    const Trial *trial = &race->trial;
    const double samples = (double)trial->waveform.count;
    const double kernel = (double)grid_voxels(&trial->spins.grid) * samples / race->kernel_seconds;
    const double plain = (double)trial->voxel_count * samples / race->plain_seconds;
    facts_number(facts, "direct.seconds", "direct kernel, compute", race->kernel_seconds,
                 unit_si(DIM_TIME));
    facts_number(facts, "direct.rate", "direct kernel", kernel, rate);
    facts_number(facts, "direct.error", "direct kernel, error", race->kernel_error,
                 unit_si(DIM_NONE));
    facts_number(facts, "plain.seconds", NULL, race->plain_seconds, unit_si(DIM_TIME));
    facts_number(facts, "plain.rate", "plain C loop, one thread", plain, rate);
    facts_number(facts, "plain.error", "plain C loop, error", race->plain_error, unit_si(DIM_NONE));
    facts_text(facts, "plain.build", "plain C loop, built with", plain_loop_build());
    facts_count(facts, "subset", "voxels for C loop and errors", trial->voxel_count);
    facts_number(facts, "ratio", "kernel over plain loop", kernel / plain, (Unit){"times", 1});
}

static void note_peak(const Race *race, Facts *facts)
{
    const Variant *variant = &race->plan.variant;
    facts_number(facts, "peak.rate", "multiply-add peak", race->peak, (Unit){"G/s", 1e9});
    if (variant->form != FORM_PLANAR || variant->arithmetic != ARITHMETIC_FLOAT) {
        return; /* the count would be of another kernel, or the peak of another arithmetic */
    }
    const Operations each = planar_operations(variant);
    const double steps = (double)grid_voxels(&race->trial.spins.grid) * (double)race->plan.steps;
    facts_count(facts, "step.multiplies", "multiplies per RF step", (size_t)each.multiplies);
    facts_count(facts, "step.additions", "unfused additions, uncounted", (size_t)each.additions);
    facts_number(facts, "peak.share", "kernel's share of the peak",
                 each.multiplies * steps / race->kernel_seconds / race->peak, (Unit){"%", 0.01});
}

static void note_setting(const Race *race, const Device *device, size_t rounds, Facts *facts)
{
    shape_facts(shape_for(device, &race->plan.variant), "shape", "launch shape", facts);
    facts_truth(facts, "tuned", "tuned", device->tuned.width != 0);
    facts_text(facts, "arithmetic", "arithmetic", arithmetic_name(race->plan.variant.arithmetic));
    facts_text(facts, "pulse", "pulse", "90° 2D spiral, T1 1 s, T2 100 ms");
    facts_count(facts, "voxels", "voxels", grid_voxels(&race->trial.spins.grid));
    facts_count(facts, "samples", "samples", race->trial.waveform.count);
    facts_count(facts, "rf_steps", "RF steps", race->plan.steps);
    facts_count(facts, "rounds", "each time is the best of", rounds);
}

bool speed_measure(Rig *rig, size_t voxels, size_t rounds, Facts *facts, Report *report)
{
    Race race = {.kernel_seconds = INFINITY, .plain_seconds = INFINITY};
    Trial *trial = &race.trial;
    trial_init(trial);
    bool ok = trial_spiral(trial, voxels, report) && trial_solve(trial, SUBSET_VOXELS, report) &&
              prepare_plain_loop(&race, report);
    if (ok) {
        const Bounds bounds = bounds_of(&trial->problem);
        ok =
            direct_plan(&race.plan, &trial->problem, &bounds, ACCURACY_SINGLE, rig->device, report);
    }
    for (size_t round = 0; ok && round < rounds; round++) {
        rig->progress += (1 - rig->progress) / (double)(rounds - round + 1);
        ok = run_round(&race, rig, report);
    }
    if (ok) {
        note_setting(&race, rig->device, rounds, facts);
        note_rates(&race, facts);
        note_peak(&race, facts);
    }
    if (ok && race.kernel_error > SINGLE_PROMISE) {
        ok = report_failed(report_set(
            report, BLOCHCL_CHECK_FAILED,
            "device %zu (%s) is %s from the reference, beyond the promised 1e-4; use another "
            "--device, and report what `blochcl devices --check` prints",
            rig->device->index, rig->device->name, number_format(race.kernel_error, 2).text));
    }
    trial_free(trial);
    kernel_plan_free(&race.plan);
    free(race.steps);
    free(race.positions);
    free(race.plain_values);
    return ok;
}
