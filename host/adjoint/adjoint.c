#include "adjoint/adjoint.h"

#include "model/memory.h"
#include "model/number.h"
#include "opencl/adjoint.h"
#include "reference/adjoint.h"

enum { REFERENCE_STEPS_PER_BATCH = 1 << 18 };

/* Lists those of `count` voxels from `first` that are not skipped. */
static bool gather(const Problem *problem, bool has_gaps, Objective *objective, Batch *batch,
                   size_t *voxels, Report *report)
{
    const size_t end = batch->first + batch->count;
    batch->count = 0;
    for (size_t voxel = batch->first; voxel < end; voxel++) {
        Spin spin;
        if (!has_gaps || spins_get(problem->spins, voxel, problem->waveform->channels, &spin)) {
            voxels[batch->count++] = voxel;
            if (!objective_check(objective, voxel, report)) {
                return false;
            }
            continue;
        }
        for (size_t k = 0; objective->magnetization && k < 3; k++) {
            objective->magnetization[3 * voxel + k] = NAN;
        }
    }
    return true;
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

static bool run_on_device(Adjoint *adjoint, const Batch *batch, Objective *objective,
                          Portion portion)
{
    Report inner = {.on_progress = on_batch_progress, .user = &portion};
    return adjoint_run(adjoint, batch, objective, &inner) ||
           report_failed(report_set(portion.caller, inner.status, "%s", inner.message));
}

/* On the reference if `adjoint` is NULL. */
static bool run_batches(const Problem *problem, bool has_gaps, Adjoint *adjoint,
                        Objective *objective, const Derivatives *derivatives, Report *report)
{
    const size_t total = grid_voxels(&problem->spins->grid);
    const size_t tile_size = adjoint
                                 ? adjoint_tile_size(adjoint)
                                 : divide_up(REFERENCE_STEPS_PER_BATCH, problem->waveform->count);
    size_t *voxels = allocate(smaller_of(tile_size, total), sizeof *voxels, report);
    bool ok = voxels != NULL;
    for (size_t first = 0; ok && first < total; first += tile_size) {
        const size_t count = smaller_of(tile_size, total - first);
        const Portion portion = {report, (double)first / (double)total,
                                 (double)count / (double)total};
        Batch batch = {problem->spins, first, count, voxels};
        Spins list;
        spins_init(&list);
        ok = gather(problem, has_gaps, objective, &batch, voxels, report);
        if (ok && batch.count > 0 && batch.count < count) {
            ok = spins_select(&list, problem->spins, voxels, batch.count, report);
            batch = (Batch){&list, 0, batch.count, voxels};
        }
        if (ok && batch.count > 0) {
            ok = adjoint ? run_on_device(adjoint, &batch, objective, portion)
                         : reference_differentiate(problem, &batch, objective, derivatives, report);
        }
        ok = ok && report_progress(report, (double)(first + count) / (double)total);
        spins_free(&list);
    }
    free(voxels);
    return ok;
}

bool adjoint_differentiate(const Problem *problem, Device *device, Accuracy accuracy,
                           Objective *objective, const Derivatives *derivatives, Report *report)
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
