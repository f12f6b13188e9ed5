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

/* `values` holds three for each spin. */
static bool find_maps(Worker *worker, AffineMap *maps, double *values, Report *report)
{
    const Stage *stage = &worker->workload->stages[STAGE_MAP];
    const double *m0 = worker->list.spins.fields[PARAM_M0].values;
    SpinList unit = worker->list; /* borrows the list's values */
    for (int k = 0; k < 4; k++) {
        unit.spins.fields[PARAM_M0] = (Field){.constant = k == 3};
        for (int axis = 0; axis < 3; axis++) {
            unit.spins.fields[PARAM_MX + axis] = (Field){.constant = k == axis};
        }
        if (!stage_run_list(stage, &worker->stages[STAGE_MAP], &unit, &(Tile){.values = values},
                            report)) {
            return false;
        }
        for (size_t i = 0; i < 3 * unit.count; i++) {
            maps[i / 3].column[k][i % 3] = values[i] * (k == 3 ? m0[i / 3] : 1);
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
    AffineMap *maps = (AffineMap *)scratch_reserve(
        &worker->maps, list->count * sizeof(AffineMap) / sizeof(double), report);
    if (!maps || !find_maps(worker, maps, values, report)) {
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

void worker_free(Worker *worker)
{
    for (int s = 0; s < STAGE_COUNT; s++) {
        stage_worker_free(&worker->stages[s]);
    }
    spin_list_free(&worker->list);
    free(worker->tile.values);
    free(worker->spins.values);
    free(worker->maps.values);
    free(worker->sums.values);
    free(worker);
}
