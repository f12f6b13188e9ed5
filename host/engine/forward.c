/* A tile's values and its share of the signal. */
#include "engine/receiver.h"
#include "engine/worker.h"
#include "model/number.h"

#include <string.h>

enum { MOST_TILE_VALUES = 1 << 23 };

/* Whether tiles go to the method as they are. */
static bool is_plain(const Workload *workload)
{
    return !workload->source.bounds->has_gaps && !workload->source.spells_start;
}

size_t forward_tile_size(const Worker *worker)
{
    const Workload *workload = worker->workload;
    const int s = stage_is_used(&workload->stages[STAGE_PLAY]) ? STAGE_PLAY : STAGE_MAP;
    const Stage *stage = &workload->stages[s];
    size_t size = smaller_of(worker->stages[s].tile_size,
                             MOST_TILE_VALUES / result_voxel_size(workload->result));
    if (!is_plain(workload)) {
        size = smaller_of(size, MOST_LISTED_SPINS / stage->problem.waveform->channels) /
               workload->source.points.each;
    }
    const size_t slab = stage->method->takes_any_spins ? 1 : stage->expanded->slab;
    return larger_of(size / slab, 1) * slab;
}

/* Crushers leave only the pathways that the waveform mirrors or keeps along z (Pauly et al., 1991).
 * Four values in, three out, in place. */
static void crush(const SpinList *list, size_t times, double *values)
{
    const Field *initial = &list->spins.fields[PARAM_MX];
    for (size_t at = 0; at < list->count * times; at++) {
        const size_t i = at / times;
        const double complex beta = CMPLX(values[4 * at + 2], values[4 * at + 3]);
        const double complex mxy =
            -beta * beta * CMPLX(initial[0].values[i], -initial[1].values[i]);
        values[3 * at] = creal(mxy);
        values[3 * at + 1] = cimag(mxy);
        values[3 * at + 2] = (1 - 2 * creal(beta * conj(beta))) * initial[2].values[i];
    }
}

/* Each voxel is the sum of its spins, and a skipped one is NaN. */
static void sum_spins(const SpinList *list, size_t each, size_t size, const double *values,
                      const Tile *tile)
{
    for (size_t i = 0, v = 0; i < tile->count; i++) {
        double *sum = tile->values + i * size;
        const bool is_listed = v < list->voxel_count && list->voxels[v] == tile->first + i;
        for (size_t k = 0; k < size; k++) {
            sum[k] = is_listed ? 0 : NAN;
        }
        for (size_t spin = 0; is_listed && spin < each; spin++, values += size) {
            for (size_t k = 0; k < size; k++) {
                sum[k] += values[k];
            }
        }
        v += is_listed;
    }
}

static bool run_list(Worker *worker, const Tile *tile, Report *report)
{
    const Workload *workload = worker->workload;
    const Stage *play = &workload->stages[STAGE_PLAY];
    const Quantity quantity = workload->source.problem->quantity;
    const size_t size = result_voxel_size(workload->result);
    const size_t times = size / quantity_components(quantity);
    const size_t each = workload->source.points.each;
    SpinList *list = &worker->list;
    if ((double)each * (double)times > 1e8) {
        return fail_input(
            report,
            "--spread: %zu spins recorded at %zu times do not fit in memory; use fewer of either",
            each, times);
    }
    if (!spin_list_fill(list, &workload->source, (VoxelRange){tile->first, tile->count}, 1,
                        report)) {
        return false;
    }
    double *values = scratch_reserve(&worker->spins, list->count * times * 4, report);
    const Tile output = {.values = values, .signal = tile->signal};
    if (!values ||
        (list->count > 0 && stage_is_used(&workload->stages[STAGE_MAP]) &&
         !worker_repeat(worker, values, report)) ||
        (list->count > 0 && stage_is_used(play) &&
         !(worker_find_pulse_maps(worker, values, report) &&
           stage_run_list(play, &worker->stages[STAGE_PLAY], list, &output, report)))) {
        return false;
    }
    if (quantity == QUANTITY_SPIN_ECHO) {
        crush(list, times, values);
    }
    sum_spins(list, each, size, values, tile);
    worker->skipped = tile->count - list->voxel_count;
    return true;
}

bool forward_run(void *user, VoxelRange range, Report *report)
{
    Worker *worker = user;
    const Workload *workload = worker->workload;
    Result *result = workload->result;
    const size_t size = result_voxel_size(result);
    const size_t sums = 2 * result->signal_time.length;
    double *values = result->store.memory
                         ? result->store.memory + range.first * size
                         : scratch_reserve(&worker->tile, range.count * size, report);
    if (!values || (sums && !scratch_reserve(&worker->sums, sums, report))) {
        return false;
    }
    const Tile tile = {workload->source.problem->spins, range.first, range.count, values,
                       sums ? memset(worker->sums.values, 0, sums * sizeof(double)) : NULL};
    worker->skipped = 0;
    return (is_plain(workload) ? stage_run(&workload->stages[STAGE_PLAY],
                                           &worker->stages[STAGE_PLAY], &tile, report)
                               : run_list(worker, &tile, report)) &&
           (result->store.memory ||
            result_write(result, range.first * size, range.count * size, values, report));
}

void forward_commit(void *user)
{
    const Worker *worker = user;
    Workload *workload = worker->workload;
    if (workload->result->signal_time.length > 0) {
        signal_receive(workload->stages[STAGE_PLAY].problem.waveform,
                       (const double complex *)worker->sums.values, workload->result);
    }
    workload->skipped += worker->skipped;
}
