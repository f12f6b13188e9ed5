#include "adjoint/adjoint.h"

#include "model/memory.h"
#include "model/number.h"
#include "opencl/adjoint.h"
#include "reference/adjoint.h"

enum { REFERENCE_STEPS_PER_BATCH = 1 << 18 };

typedef struct {
    Objective objective;
    size_t *voxels;
    double loss;
} LossSum;

static void find_slopes(void *user, const Tile *tile)
{
    LossSum *sum = user;
    for (size_t n = 0; n < tile->count; n++) {
        double *slope = tile->values + 3 * n;
        const double m[] = {slope[0], slope[1], slope[2]};
        sum->loss += sum->objective.loss(sum->objective.user, sum->voxels[n], m, slope);
    }
}

/* Turns the progress of one batch into that of the whole. */
typedef struct {
    Report *caller;
    double start, share;
} Portion;

static bool on_batch_progress(void *user, double fraction)
{
    const Portion *portion = user;
    return report_progress(portion->caller, portion->start + fraction * portion->share);
}

static bool run_on_device(Adjoint *adjoint, const Tile *tile, Slopes slopes, Portion portion)
{
    Report inner = {.on_progress = on_batch_progress, .user = &portion};
    return adjoint_run(adjoint, tile, slopes, &inner) ||
           report_failed(report_set(portion.caller, inner.status, "%s", inner.message));
}

/* On the reference if `adjoint` is NULL. */
static bool run_batches(const Problem *problem, bool has_gaps, Adjoint *adjoint,
                        Objective objective, Derivatives *derivatives, Report *report)
{
    const size_t total = grid_voxels(&problem->spins->grid);
    const size_t tile_size = adjoint
                                 ? adjoint_tile_size(adjoint)
                                 : divide_up(REFERENCE_STEPS_PER_BATCH, problem->waveform->count);
    const size_t most = smaller_of(tile_size, total);
    LossSum sum = {objective, allocate(most, sizeof(size_t), report), 0};
    double *values = allocate(most, 3 * sizeof(double), report);
    double *scratch =
        allocate(problem->waveform->count, REFERENCE_SCRATCH * sizeof(double), report);
    const Slopes slopes = {find_slopes, &sum};
    bool ok = sum.voxels && values && scratch;
    for (size_t first = 0; ok && first < total; first += tile_size) {
        const size_t count = smaller_of(tile_size, total - first);
        const Portion portion = {report, (double)first / (double)total,
                                 (double)count / (double)total};
        Tile tile = {problem->spins, first, 0, values, NULL};
        for (size_t voxel = first; voxel < first + count; voxel++) {
            Spin spin;
            if (!has_gaps || spins_get(problem->spins, voxel, problem->waveform->channels, &spin)) {
                sum.voxels[tile.count++] = voxel;
            }
        }
        Spins list;
        spins_init(&list);
        if (tile.count > 0 && tile.count < count) {
            ok = spins_select(&list, problem->spins, sum.voxels, tile.count, report);
            tile = (Tile){&list, 0, tile.count, values, NULL};
        }
        if (ok && tile.count > 0 && adjoint) {
            ok = run_on_device(adjoint, &tile, slopes, portion);
        } else if (ok && tile.count > 0) {
            reference_differentiate(problem, &tile, slopes, scratch, derivatives);
        }
        ok = ok && report_progress(report, (double)(first + count) / (double)total);
        spins_free(&list);
    }
    derivatives->loss = sum.loss;
    free(sum.voxels);
    free(values);
    free(scratch);
    return ok;
}

bool adjoint_differentiate(const Problem *problem, Device *device, Accuracy accuracy,
                           Objective objective, Derivatives *derivatives, Report *report)
{
    const Bounds bounds = bounds_of(problem);
    if (!device) {
        return run_batches(problem, bounds.has_gaps, NULL, objective, derivatives, report);
    }
    Tape tape = {0};
    Adjoint *adjoint = tape_make(&tape, problem, &bounds, accuracy, device, report)
                           ? adjoint_open(device, &tape, report)
                           : NULL;
    const bool ok =
        adjoint && run_batches(problem, bounds.has_gaps, adjoint, objective, derivatives, report);
    if (ok) {
        tape_unwind(&tape, derivatives);
    }
    adjoint_close(adjoint);
    tape_free(&tape);
    /* A context may be dead after a failure, so the next call makes a new one. */
    if (!ok && report->status == BLOCHCL_SYSTEM_FAILURE) {
        device_reset(device);
    }
    return ok;
}
