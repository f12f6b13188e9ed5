#include "engine/fewer_steps.h"

#include "methods/nodes.h"
#include "model/number.h"
#include "model/random.h"
#include "reference/reference.h"

#include <stdlib.h>

/* Of the promised 1e-4. A smaller share takes more steps, but may let floats do. */
static const double BUDGETS[] = {4e-5, 1.5e-5, 4e-6};

/* Merged samples must bring the expected cost down to this share. */
static const double WORTHWHILE = 0.85;

/* What a sample takes on the host: for a test spin at all sizes of block, and for a spin on the
 * reference. */
static const double TEST_SPIN_SECONDS = 40 * HOST_SECONDS, REFERENCE_SECONDS = 80 * HOST_SECONDS;

/* The shares of a run's time that may go to estimating errors, and to checking them. */
static const double ESTIMATE_SHARE = 0.15, CHECK_SHARE = 0.03;

enum { MOST_CHECKED_SPINS = 32 };

void fewer_steps_apply(const FewerSteps *steps, Stage *stage)
{
    if (steps->is_taken) {
        stage->problem.waveform = &steps->waveform;
        stage->problem.record =
            stage->problem.record == RECORD_EVERY ? RECORD_ADC : stage->problem.record;
        stage->options.error_budget -= steps->error;
        stage->options.is_shortcut = true;
        stage_keep_estimate(stage, (ChosenMethod){0});
    }
}

typedef struct {
    double seconds;
    bool is_extended;
    ChosenMethod chosen; /* the caller's to free */
} Outlook;

/* Of the stage with the merged samples if they are taken, and otherwise with its own. */
static bool look_ahead(const FewerSteps *steps, const Stage *stage, Outlook *outlook,
                       Report *report)
{
    Stage trial = {stage->processors, stage->problem,  stage->bounds,
                   stage->options,    stage->expanded, .magnification = stage->magnification};
    fewer_steps_apply(steps, &trial);
    const VoxelRange all = {0, grid_voxels(&stage->problem.spins->grid)};
    trial.options.is_estimate = true;
    *outlook = (Outlook){0};
    const bool ok =
        stage_encode(&trial, report) && stage_estimate(&trial, all, &outlook->chosen, report);
    if (ok) {
        const Encoding *encoding = stage_first_encoding(&trial);
        const MethodRequest request = {.plan = &encoding->plan,
                                       .device = encoding->processor->device};
        outlook->seconds = outlook->chosen.share * stage->bounds.spins * stage->bounds.kept *
                           method_spin_seconds(&request);
        outlook->is_extended = encoding->arithmetic != ARITHMETIC_FLOAT;
    }
    stage_free(&trial);
    return ok;
}

bool stage_seconds(Stage *stage, double *seconds, Report *report)
{
    Outlook outlook;
    const bool ok = look_ahead(&(FewerSteps){0}, stage, &outlook, report);
    stage_keep_estimate(stage, outlook.chosen);
    if (stage->encodings) { /* updated in place, they may round differently from the trial's */
        stage_keep_estimate(stage, (ChosenMethod){0});
    }
    *seconds = outlook.seconds;
    return ok;
}

/* The reference's end states from the two waveforms: a guard against faults in the estimate. */
static double check(const FewerSteps *steps, const Stage *stage, size_t count)
{
    Problem problem = stage->problem;
    const size_t voxels = grid_voxels(&problem.spins->grid);
    problem.record = RECORD_END;
    Random random = {1};
    double error = 0;
    for (size_t draws = 0, done = 0; draws < 16 * count && done < count; draws++) {
        const size_t voxel = draws ? random_bits(&random) % voxels : voxels - 1;
        double ends[2][4] = {{0}};
        Spin spin;
        if (!spins_get(problem.spins, voxel, problem.waveform->channels, &spin)) {
            continue;
        }
        for (int side = 0; side < 2; side++) {
            problem.waveform = side ? &steps->waveform : stage->problem.waveform;
            reference_run(&problem, &(Tile){problem.spins, voxel, 1, ends[side], NULL});
        }
        const double *m = &spin.value[PARAM_MX];
        const double size = problem.quantity == QUANTITY_PROPAGATOR
                                ? 1
                                : fmax(hypot(hypot(m[0], m[1]), m[2]), spin.value[PARAM_M0]);
        for (size_t k = 0; size > 0 && k < 4; k++) {
            error = fmax(error, fabs(ends[1][k] - ends[0][k]) / size);
        }
        done++;
    }
    return error;
}

static bool may_merge(const Problem *problem)
{
    return problem->relaxation == RELAXATION_EXACT && problem->record != RECORD_ALL &&
           !(problem->record == RECORD_EVERY && problem->signal);
}

static bool merge_within(FewerSteps *steps, const Stage *stage, double budget, double scale,
                         Report *report)
{
    const bool ok = merge_samples(&steps->errors, &stage->problem, &stage->bounds, budget / scale,
                                  &steps->waveform, &steps->error, report);
    steps->error *= scale;
    steps->is_taken =
        ok && (double)steps->waveform.count <= WORTHWHILE * (double)stage->problem.waveform->count;
    return ok;
}

/* Tries the budgets in turn until floats will do, and leaves the quickest merged. */
static bool try_budgets(FewerSteps *steps, const Stage *stage, double scale, Outlook *best,
                        Report *report)
{
    size_t chosen = 0, last = 0;
    Outlook outlook = *best = (Outlook){INFINITY, .is_extended = true};
    const size_t count = stage->options.accuracy == ACCURACY_SINGLE ? COUNT_OF(BUDGETS) : 1;
    for (size_t b = 0; b < count && outlook.is_extended && (b == 0 || steps->is_taken);
         last = b++) {
        const bool ok = merge_within(steps, stage, BUDGETS[b], scale, report) &&
                        (!steps->is_taken || look_ahead(steps, stage, &outlook, report));
        method_free_tables(outlook.chosen.method, outlook.chosen.tables);
        outlook.chosen.tables = NULL;
        if (!ok) {
            return false;
        }
        if (outlook.seconds < best->seconds) {
            *best = outlook;
            chosen = b;
        }
    }
    return chosen == last || merge_within(steps, stage, BUDGETS[chosen], scale, report);
}

double stage_least_seconds(const Stage *stage)
{
    size_t steps = 0;
    for (size_t i = 0; i < stage->problem.waveform->count; i++) {
        steps += waveform_has_rf(stage->problem.waveform, i);
    }
    return stage->bounds.spins * stage->bounds.kept * (double)steps *
           device_costs(stage->processors->items->device).step;
}

/* Other methods seldom beat direct on one. */
static bool is_list(const Spins *spins)
{
    return spins->grid.rank == 1 && swept_param(spins, 0) == SEVERAL_PARAMS;
}

bool fewer_steps_choose(FewerSteps *steps, Stage *stage, double scale, Report *report)
{
    const Problem *problem = &stage->problem;
    const double samples = (double)problem->waveform->count;
    const double share_of_a_spin = samples * TEST_SPIN_SECONDS / ESTIMATE_SHARE;
    /* Planning the samples as they are takes time too, so it is put off where a bound will do. */
    const bool is_planned = stage_suits_grid_methods(stage) && !is_list(&stage->expanded->spins);
    double plain = stage_least_seconds(stage);
    Outlook merged;
    steps->is_taken = false;
    stage_keep_estimate(stage, (ChosenMethod){0});
    if (!may_merge(problem) || plain < 2 * share_of_a_spin) {
        return true;
    }
    if ((is_planned && !stage_seconds(stage, &plain, report)) ||
        !merge_errors_find(&steps->errors, problem, &stage->bounds, BUDGETS[0] / scale,
                           (size_t)fmin(plain / share_of_a_spin, 1e3), report) ||
        !try_budgets(steps, stage, scale, &merged, report)) {
        steps->is_taken = false;
        return false;
    }
    if (steps->is_taken && !is_planned && merged.seconds > WORTHWHILE * plain &&
        !stage_seconds(stage, &plain, report)) {
        steps->is_taken = false;
        return false;
    }
    steps->is_taken = steps->is_taken && merged.seconds <= WORTHWHILE * plain;
    if (steps->is_taken) {
        const double spins = 1 + CHECK_SHARE * merged.seconds / (samples * REFERENCE_SECONDS);
        steps->checked_error = check(steps, stage, (size_t)fmin(spins, MOST_CHECKED_SPINS));
        steps->is_taken = steps->checked_error * scale <= steps->error + 1e-9;
    }
    return true;
}

void fewer_steps_free(FewerSteps *steps)
{
    waveform_free(&steps->waveform);
    free(steps->errors.chunks);
}
