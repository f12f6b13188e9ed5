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
    KnownAnswer known;
    KernelPlan plan;
    PlainStep *steps;
    double *positions, *plain_values;
    double kernel_seconds, plain_seconds, peak, kernel_error, plain_error;
} SpeedRun;

static bool prepare_plain_loop(SpeedRun *speed, Report *report)
{
    const KnownAnswer *known = &speed->known;
    const Waveform *waveform = &known->waveform;
    if (!(speed->steps = allocate(waveform->count, sizeof(PlainStep), report)) ||
        !(speed->positions = allocate(3 * known->voxel_count, sizeof(double), report)) ||
        !(speed->plain_values = allocate(3 * known->voxel_count, sizeof(double), report))) {
        return false;
    }
    for (size_t i = 0; i < waveform->count; i++) {
        const double per_tesla = TWO_PI * known->problem.gamma * waveform->samples[i].dt;
        const double *g = waveform->samples[i].gradient;
        speed->steps[i] = (PlainStep){per_tesla * creal(waveform->b1[i]),
                                      per_tesla * cimag(waveform->b1[i]),
                                      {per_tesla * g[0], per_tesla * g[1], per_tesla * g[2]}};
    }
    for (size_t voxel = 0; voxel < known->voxel_count; voxel++) {
        Spin spin;
        spins_get(&known->chosen, voxel, 1, &spin);
        for (int axis = 0; axis < 3; axis++) {
            speed->positions[3 * voxel + axis] = spin.value[PARAM_X + axis];
        }
    }
    return true;
}

static void run_plain_loop(SpeedRun *speed)
{
    const KnownAnswer *known = &speed->known;
    const double dt = known->waveform.samples[0].dt;
    const double start = clock_seconds();
    plain_loop(speed->steps, known->waveform.count, dt / known->spins.fields[PARAM_T1].constant,
               dt / known->spins.fields[PARAM_T2].constant, speed->positions, known->voxel_count,
               speed->plain_values);
    speed->plain_seconds = fmin(speed->plain_seconds, clock_seconds() - start);
    for (size_t i = 0; i < 3 * known->voxel_count; i++) {
        speed->plain_error =
            worse_error(speed->plain_error, speed->plain_values[i] - known->answers[i]);
    }
}

/* The three take turns, so that a busy spell on the host cannot fall on one alone. */
static bool run_round(SpeedRun *speed, const BenchDevice *bench, Report *report)
{
    RunFigures measured;
    double peak = 0;
    if (!known_run(&speed->known, bench, METHOD_DIRECT, PRECISION_SINGLE, &measured, report) ||
        !peak_measure(bench->device, &peak, report)) {
        return false;
    }
    speed->kernel_seconds = fmin(speed->kernel_seconds, measured.seconds);
    speed->kernel_error = fmax(speed->kernel_error, measured.error);
    speed->peak = fmax(speed->peak, peak);
    run_plain_loop(speed);
    return true;
}

static void note_rates(const SpeedRun *speed, Facts *facts)
{
    const Unit rate = {"M voxel-samples/s", 1e6};
    const KnownAnswer *known = &speed->known;
    const double samples = (double)known->waveform.count;
    const double kernel = (double)grid_voxels(&known->spins.grid) * samples / speed->kernel_seconds;
    const double plain = (double)known->voxel_count * samples / speed->plain_seconds;
    facts_number(facts, "direct.seconds", "direct kernel, compute", speed->kernel_seconds,
                 unit_si(DIM_TIME));
    facts_number(facts, "direct.rate", "direct kernel", kernel, rate);
    facts_number(facts, "direct.error", "direct kernel, error", speed->kernel_error,
                 unit_si(DIM_NONE));
    facts_number(facts, "plain.seconds", NULL, speed->plain_seconds, unit_si(DIM_TIME));
    facts_number(facts, "plain.rate", "plain C loop, one thread", plain, rate);
    facts_number(facts, "plain.error", "plain C loop, error", speed->plain_error,
                 unit_si(DIM_NONE));
    facts_text(facts, "plain.build", "plain C loop, built with", plain_loop_build());
    facts_count(facts, "subset", "voxels for C loop and errors", known->voxel_count);
    facts_number(facts, "ratio", "kernel over plain loop", kernel / plain, (Unit){"times", 1});
}

static void note_peak(const SpeedRun *speed, Facts *facts)
{
    const Variant *variant = &speed->plan.variant;
    facts_number(facts, "peak.rate", "multiply-add peak", speed->peak, (Unit){"G/s", 1e9});
    if (variant->form != FORM_PLANAR || variant->arithmetic != ARITHMETIC_FLOAT) {
        return; /* the count would be of another kernel, or the peak of another arithmetic */
    }
    const Operations each = planar_operations(variant);
    const double steps = (double)grid_voxels(&speed->known.spins.grid) * (double)speed->plan.steps;
    facts_count(facts, "step.multiplies", "multiplies per RF step", (size_t)each.multiplies);
    facts_count(facts, "step.additions", "unfused additions, uncounted", (size_t)each.additions);
    facts_number(facts, "peak.share", "kernel's share of the peak",
                 each.multiplies * steps / speed->kernel_seconds / speed->peak, (Unit){"%", 0.01});
}

static void note_setting(const SpeedRun *speed, const Device *device, size_t rounds, Facts *facts)
{
    shape_facts(shape_for(device, &speed->plan.variant), "shape", "launch shape", facts);
    facts_truth(facts, "tuned", "tuned", device->tuned.width != 0);
    facts_text(facts, "arithmetic", "arithmetic", arithmetic_name(speed->plan.variant.arithmetic));
    facts_text(facts, "pulse", "pulse", "90° 2D spiral, T1 1 s, T2 100 ms");
    facts_count(facts, "voxels", "voxels", grid_voxels(&speed->known.spins.grid));
    facts_count(facts, "samples", "samples", speed->known.waveform.count);
    facts_count(facts, "rf_steps", "RF steps", speed->plan.steps);
    facts_count(facts, "rounds", "each time is the best of", rounds);
}

bool speed_measure(BenchDevice *bench, size_t voxels, size_t rounds, Facts *facts, Report *report)
{
    SpeedRun speed = {.kernel_seconds = INFINITY, .plain_seconds = INFINITY};
    KnownAnswer *known = &speed.known;
    known_init(known);
    bool ok = known_spiral(known, voxels, report) && known_solve(known, SUBSET_VOXELS, report) &&
              prepare_plain_loop(&speed, report);
    if (ok) {
        const Bounds bounds = bounds_of(&known->problem);
        ok = direct_plan(&speed.plan, &known->problem, &bounds, ACCURACY_SINGLE, bench->device,
                         report);
    }
    for (size_t round = 0; ok && round < rounds; round++) {
        bench->progress += (1 - bench->progress) / (double)(rounds - round + 1);
        ok = run_round(&speed, bench, report);
    }
    if (ok) {
        note_setting(&speed, bench->device, rounds, facts);
        note_rates(&speed, facts);
        note_peak(&speed, facts);
    }
    if (ok && speed.kernel_error > SINGLE_PROMISE) {
        ok = report_failed(report_set(
            report, BLOCHCL_CHECK_FAILED,
            "device %zu (%s) is %s from the reference, beyond the promised 1e-4; use another "
            "--device, and report what `blochcl devices --check` prints",
            bench->device->index, bench->device->name, number_format(speed.kernel_error, 2).text));
    }
    known_free(known);
    kernel_plan_free(&speed.plan);
    free(speed.steps);
    free(speed.positions);
    free(speed.plain_values);
    return ok;
}
