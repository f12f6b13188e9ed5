#include "engine/worker.h"

#include "model/memory.h"
#include "model/number.h"

#include <string.h>

double *scratch_reserve(Scratch *scratch, size_t count, Report *report)
{
    return reserve(&scratch->values, &scratch->capacity, larger_of(count, 1), sizeof(double),
                   report)
               ? scratch->values
               : NULL;
}

static AffineMap *reserve_maps(Scratch *scratch, size_t count, Report *report)
{
    return (AffineMap *)scratch_reserve(scratch, count * sizeof(AffineMap) / sizeof(double),
                                        report);
}

/* Into every `stride`th of the maps. `values` holds three for each spin. */
static bool find_maps(Worker *worker, int which, AffineMap *maps, size_t stride, double *values,
                      Report *report)
{
    const Stage *stage = &worker->workload->stages[which];
    const double *m0 = worker->list.spins.fields[PARAM_M0].values;
    SpinList unit = worker->list; /* borrows the list's values */
    for (int k = 0; k < 4; k++) {
        unit.spins.fields[PARAM_M0] = (Field){.constant = k == 3};
        for (int axis = 0; axis < 3; axis++) {
            unit.spins.fields[PARAM_MX + axis] = (Field){.constant = k == axis};
        }
        if (!stage_run_list(stage, &worker->stages[which], &unit, &(Tile){.values = values},
                            report)) {
            return false;
        }
        for (size_t i = 0; i < 3 * unit.count; i++) {
            maps[i / 3 * stride].column[k][i % 3] = values[i] * (k == 3 ? m0[i / 3] : 1);
        }
    }
    return true;
}

bool worker_repeat(Worker *worker, double *values, Report *report)
{
    const Stage *stage = &worker->workload->stages[STAGE_MAP];
    const Repetition *repetition = &stage->problem.repetition;
    const SpinList *list = &worker->list;
    if (stage->problem.quantity == QUANTITY_PROPAGATOR) {
        const bool ok = stage_run_list(stage, &worker->stages[STAGE_MAP], list,
                                       &(Tile){.values = values}, report);
        for (size_t i = 0; ok && i < list->count; i++) {
            repeat_propagator(repetition, values + 4 * i);
        }
        return ok;
    }
    AffineMap *maps = reserve_maps(&worker->maps, list->count, report);
    if (!maps || !find_maps(worker, STAGE_MAP, maps, 1, values, report)) {
        return false;
    }
    const Field *initial = &list->spins.fields[PARAM_MX];
    for (size_t i = 0; i < list->count; i++) {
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
    return true;
}

bool worker_find_pulse_maps(Worker *worker, double *values, Report *report)
{
    const size_t count = worker->workload->stages[STAGE_PLAY].problem.maps.count;
    AffineMap *maps = reserve_maps(&worker->pulse_maps, worker->list.count * count, report);
    bool ok = maps != NULL;
    for (size_t k = 0; ok && k < count; k++) {
        ok = find_maps(worker, STAGE_PULSE + (int)k, maps + k, count, values, report);
    }
    worker->list.spins.pulse_maps = maps;
    return ok;
}

void worker_free(Worker *worker)
{
    for (int s = 0; s < STAGE_COUNT; s++) {
        stage_worker_free(&worker->stages[s]);
    }
    spin_list_free(&worker->list);
    free(worker->tile.values);
    free(worker->spins.values);
    free(worker->maps.values);
    free(worker->pulse_maps.values);
    free(worker->sums.values);
    free(worker);
}
