#include "engine/pipeline.h"

#include "engine/repetition.h"
#include "engine/spread.h"
#include "model/memory.h"
#include "model/number.h"

#include <string.h>

enum {
    TILE_VALUES = 1 << 23,
    LISTED_SPINS = 1 << 18,
    /* The reference plays every repetition, as a check on the powers, while that takes moments. */
    LITERAL_SAMPLES = 200000
};

static bool open_probe(Pipeline *pipeline, Problem once, Bounds bounds, Accuracy accuracy,
                       Device *device, Report *report)
{
    once.record = RECORD_END;
    once.signal = false;
    for (int param = PARAM_M0; param <= PARAM_MZ; param++) {
        bounds.of[param] = (Range){0, 1};
    }
    /* Repeating a map repeats its rounding. */
    return solver_open(&pipeline->probe, &once, &bounds,
                       accuracy == ACCURACY_SINGLE ? ACCURACY_EXTENDED : accuracy, device, report);
}

bool pipeline_open(Pipeline *pipeline, const Problem *problem, size_t voxel_size, Accuracy accuracy,
                   Device *device, Report *report)
{
    Bounds bounds = bounds_of(problem);
    const bool steady = problem->repetition.steady_state;
    const bool is_literal =
        !device && repetition_plays(problem) <= LITERAL_SAMPLES / problem->waveform->count;
    pipeline->problem = problem;
    pipeline->voxel_size = voxel_size;
    pipeline->is_power = repetition_is_power(problem, &bounds) && !is_literal;
    pipeline->is_plain = !bounds.has_gaps && !problem->spread_count && !steady &&
                         !pipeline->is_power && problem->quantity != QUANTITY_SPIN_ECHO;

    Problem once = *problem;
    once.quantity =
        problem->quantity == QUANTITY_MAGNETIZATION ? QUANTITY_MAGNETIZATION : QUANTITY_PROPAGATOR;
    if ((steady || pipeline->is_power) &&
        !open_probe(pipeline, once, bounds, accuracy, device, report)) {
        return false;
    }
    if (pipeline->is_power || (steady && problem->record == RECORD_END && !problem->signal)) {
        return true;
    }
    if (repetition_plays(problem) > 1) {
        if (!repetition_unroll(problem, &pipeline->unrolled, report)) {
            return false;
        }
        once.waveform = &pipeline->unrolled;
    }
    if (steady) {
        /* The start is of any direction, and no larger than M0. */
        bounds.of[PARAM_MX] = bounds.of[PARAM_M0];
        bounds.of[PARAM_MY] = bounds.of[PARAM_MZ] = (Range){0, 0};
    }
    return solver_open(&pipeline->play, &once, &bounds, accuracy, device, report);
}

void pipeline_close(Pipeline *pipeline)
{
    solver_close(&pipeline->play);
    solver_close(&pipeline->probe);
    waveform_free(&pipeline->unrolled);
}

const Solver *pipeline_solver(const Pipeline *pipeline)
{
    return pipeline->play.problem.waveform ? &pipeline->play : &pipeline->probe;
}

size_t pipeline_tile_size(const Pipeline *pipeline)
{
    size_t spins =
        smaller_of(solver_tile_size(pipeline_solver(pipeline)), TILE_VALUES / pipeline->voxel_size);
    if (!pipeline->is_plain) {
        spins = smaller_of(spins, LISTED_SPINS / pipeline->problem->waveform->channels) /
                spins_in_voxel(pipeline->problem);
    }
    return larger_of(spins, 1);
}

/* `scratch` holds three values per spin. */
static bool probe_maps(Solver *probe, const Spins *list, AffineMap *maps, double *scratch,
                       Report *report)
{
    const size_t count = grid_voxels(&list->grid);
    Spins unit = *list; /* borrows the list's values */
    for (int k = 0; k < 4; k++) {
        unit.fields[PARAM_M0] = (Field){.constant = k == 3};
        for (int axis = 0; axis < 3; axis++) {
            unit.fields[PARAM_MX + axis] = (Field){.constant = k == axis};
        }
        if (!solver_run(probe, &(Tile){&unit, 0, count, scratch, NULL}, report)) {
            return false;
        }
        for (size_t i = 0; i < 3 * count; i++) {
            maps[i / 3].column[k][i % 3] =
                scratch[i] * (k == 3 ? list->fields[PARAM_M0].values[i / 3] : 1);
        }
    }
    return true;
}

/* Fills `values` with each spin's end, and for a steady state sets the list's start. */
static bool solve_maps(Pipeline *pipeline, Spins *list, double *values, Report *report)
{
    const Repetition *repetition = &pipeline->problem->repetition;
    const size_t count = grid_voxels(&list->grid);
    if (pipeline->probe.problem.quantity == QUANTITY_PROPAGATOR) {
        const bool ok = solver_run(&pipeline->probe, &(Tile){list, 0, count, values, NULL}, report);
        for (size_t i = 0; ok && i < count; i++) {
            repeat_propagator(repetition, values + 4 * i);
        }
        return ok;
    }
    AffineMap *maps = allocate(count, sizeof *maps, report);
    const bool ok = maps && probe_maps(&pipeline->probe, list, maps, values, report);
    Field *initial = &list->fields[PARAM_MX];
    for (size_t i = 0; ok && i < count; i++) {
        double start[] = {initial[0].values[i], initial[1].values[i], initial[2].values[i]};
        if (repetition->steady_state) {
            steady_state(repetition, &maps[i], start, values + 3 * i);
        } else {
            repeat_magnetization(repetition, &maps[i], memcpy(values + 3 * i, start, sizeof start));
        }
        for (int axis = 0; axis < 3; axis++) {
            initial[axis].values[i] = start[axis];
        }
    }
    free(maps);
    return ok;
}

/* Crushers leave only the pathways that the waveform mirrors or keeps along z (Pauly et al., 1991).
 * Four values in, three out, in place. */
static void crush(const Spins *list, size_t times, double *values)
{
    const Field *initial = &list->fields[PARAM_MX];
    for (size_t at = 0, count = grid_voxels(&list->grid) * times; at < count; at++) {
        const size_t i = at / times;
        const double complex beta = CMPLX(values[4 * at + 2], values[4 * at + 3]);
        const double complex mxy =
            -beta * beta * CMPLX(initial[0].values[i], -initial[1].values[i]);
        values[3 * at] = creal(mxy);
        values[3 * at + 1] = cimag(mxy);
        values[3 * at + 2] = (1 - 2 * creal(beta * conj(beta))) * initial[2].values[i];
    }
}

static bool run_list(Pipeline *pipeline, const Tile *tile, const size_t *voxels, size_t count,
                     Report *report)
{
    const Problem *problem = pipeline->problem;
    const size_t size = pipeline->voxel_size;
    const size_t times = size / quantity_components(problem->quantity);
    const size_t each = spins_in_voxel(problem);
    if ((double)each * (double)times > 1e8) {
        return fail_input(
            report,
            "--spread: %zu spins recorded at %zu times do not fit in memory; use fewer of either",
            each, times);
    }
    Spins list;
    bool ok = spread_list(problem, voxels, count, &list, report);
    double *values = ok ? allocate(count * each * times, 4 * sizeof(double), report) : NULL;
    ok = values &&
         (!pipeline->probe.problem.waveform || solve_maps(pipeline, &list, values, report)) &&
         (!pipeline->play.problem.waveform ||
          solver_run(&pipeline->play, &(Tile){&list, 0, count * each, values, tile->signal},
                     report));
    if (ok && problem->quantity == QUANTITY_SPIN_ECHO) {
        crush(&list, times, values);
    }
    for (size_t i = 0; ok && i < count * each; i++) {
        double *sum = tile->values + (voxels[i / each] - tile->first) * size;
        for (size_t k = 0; k < size; k++) {
            sum[k] = (i % each ? sum[k] : 0) + values[i * size + k];
        }
    }
    free(values);
    spins_free(&list);
    return ok;
}

bool pipeline_run(Pipeline *pipeline, const Tile *tile, size_t *skipped, Report *report)
{
    *skipped = 0;
    if (pipeline->is_plain) {
        return solver_run(&pipeline->play, tile, report);
    }
    size_t *voxels = allocate(tile->count, sizeof *voxels, report);
    if (!voxels) {
        return false;
    }
    for (size_t i = 0; i < tile->count * pipeline->voxel_size; i++) {
        tile->values[i] = NAN;
    }
    size_t count = 0;
    for (size_t voxel = tile->first; voxel < tile->first + tile->count; voxel++) {
        Spin spin;
        if (spins_get(tile->spins, voxel, pipeline->problem->waveform->channels, &spin)) {
            voxels[count++] = voxel;
        }
    }
    *skipped = tile->count - count;
    const bool ok = count == 0 || run_list(pipeline, tile, voxels, count, report);
    free(voxels);
    return ok;
}
