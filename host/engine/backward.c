/* A tile's loss and its share of the derivatives.
 *
 * A voxel's value is linear in the final M of its spins, so its slope ∂L/∂value goes back to them
 * through the transpose of that. Between crushers, a rotation takes m = Mx + iMy to a·m +
 * b·conj(m), and only b·conj(m) is left. That is half the sum of what becomes of m and i times what
 * becomes of i·m, so the spin echo plays each spin from those two starts, and from its Mz alone. */
#include "engine/worker.h"
#include "model/number.h"

#include <string.h>

static size_t copies_of(const Problem *problem)
{
    return problem->quantity != QUANTITY_SPIN_ECHO ? 1 : problem->spins->has_initial ? 3 : 2;
}

size_t backward_tile_size(const Worker *worker)
{
    const ListSource *source = &worker->workload->source;
    const size_t spins = smaller_of(worker->stages[STAGE_ADJOINT].tile_size, MOST_LISTED_SPINS);
    return larger_of(spins / (source->points.each * copies_of(source->problem)), 1);
}

static void split_starts(const SpinList *list, size_t copies)
{
    const Field *start = &list->spins.fields[PARAM_MX];
    for (size_t i = 0; i < list->count; i++) {
        const double x = start[0].values[i], y = start[1].values[i];
        const size_t copy = i % copies;
        start[0].values[i] = copy == 0 ? x : copy == 1 ? -y : 0;
        start[1].values[i] = copy == 0 ? y : copy == 1 ? x : 0;
        start[2].values[i] *= copy == 2;
    }
}

/* What a spin's final M counts for in its voxel: a factor on Mxy, and one on Mz. */
typedef struct {
    double complex xy;
    double z;
} Contribution;

static Contribution contribution(size_t spin, size_t copies)
{
    const size_t copy = spin % copies;
    return copies == 1 ? (Contribution){1, 1}
                       : (Contribution){copy == 0   ? 0.5
                                        : copy == 1 ? 0.5 * I
                                                    : 0,
                                        copy == 2};
}

/* Replaces the final M of a voxel's spins by their slopes, and gives its loss. */
static double find_slopes(Objective objective, size_t voxel, size_t count, size_t copies, double *m)
{
    double value[3] = {0}, slope[3] = {0};
    if (count == 1) {
        return objective.loss(objective.user, voxel, memcpy(value, m, sizeof value), m);
    }
    for (size_t i = 0; i < count; i++) {
        const Contribution part = contribution(i, copies);
        const double complex mxy = part.xy * CMPLX(m[3 * i], m[3 * i + 1]);
        value[0] += creal(mxy);
        value[1] += cimag(mxy);
        value[2] += part.z * m[3 * i + 2];
    }
    const double loss = objective.loss(objective.user, voxel, value, slope);
    for (size_t i = 0; i < count; i++) {
        const Contribution part = contribution(i, copies);
        const double complex by_mxy = conj(part.xy) * CMPLX(slope[0], slope[1]);
        m[3 * i] = creal(by_mxy);
        m[3 * i + 1] = cimag(by_mxy);
        m[3 * i + 2] = part.z * slope[2];
    }
    return loss;
}

static Tile part_of(const Tile *tile, size_t done, size_t most, double *values)
{
    return (Tile){tile->spins, tile->first + done, smaller_of(tile->count - done, most), values,
                  NULL};
}

/* One voxel may have more spins than a pass takes. Their parts then go forward twice, since all
 * must have ended before any can go back. */
static bool go_back(Worker *worker, const Tile *spins, Report *report)
{
    Solver *solver = &worker->stages[STAGE_ADJOINT].solver;
    const Backend *backend = solver->encoding->processor->backend;
    const size_t most = solver->tile_size;
    bool ok = spins->count <= most || scratch_reserve(&worker->tile, 3 * most, report);
    for (size_t done = 0; ok && done < spins->count; done += most) {
        const Tile again = part_of(spins, done, most, worker->tile.values);
        const Tile part = part_of(spins, done, most, spins->values + 3 * done);
        ok = (spins->count <= most || backend->run(solver, &again, report)) &&
             backend->run_back(solver, &part, worker->sums.values, report);
    }
    return ok;
}

bool backward_run(void *user, VoxelRange range, Report *report)
{
    Worker *worker = user;
    const Workload *workload = worker->workload;
    const ListSource *source = &workload->source;
    const SpinList *list = &worker->list;
    Solver *solver = &worker->stages[STAGE_ADJOINT].solver;
    const size_t copies = copies_of(source->problem), each = copies * source->points.each;
    const bool is_listed = source->bounds->has_gaps || source->spells_start;
    const bool is_steady = source->problem->repetition.steady_state;
    if ((is_listed && !spin_list_fill(&worker->list, source, range, copies, report)) ||
        !scratch_reserve(&worker->spins, 3 * range.count * each, report) ||
        !scratch_reserve(&worker->sums, solver->encoding->sum_count, report)) {
        return false;
    }
    memset(worker->sums.values, 0, solver->encoding->sum_count * sizeof(double));
    worker->loss = 0;
    double *m = worker->spins.values;
    const Tile spins = is_listed
                           ? (Tile){&list->spins, 0, list->count, m, NULL}
                           : (Tile){source->problem->spins, range.first, range.count, m, NULL};
    if (copies > 1) {
        split_starts(list, copies);
    }
    bool ok = spins.count == 0 || !is_steady || worker_repeat(worker, m, report);
    for (size_t done = 0; ok && done < spins.count; done += solver->tile_size) {
        const Tile part = part_of(&spins, done, solver->tile_size, m + 3 * done);
        ok = solver->encoding->processor->backend->run(solver, &part, report);
    }
    for (size_t v = 0; ok && v < spins.count / each; v++) {
        worker->loss +=
            find_slopes(workload->objective, is_listed ? list->voxels[v] : range.first + v, each,
                        copies, m + 3 * v * each);
    }
    for (size_t i = 0; ok && is_steady && i < spins.count; i++) {
        steady_state_slope(&workload->stages[STAGE_MAP].problem.repetition,
                           (const AffineMap *)worker->maps.values + i, m + 3 * i);
    }
    return ok && go_back(worker, &spins, report);
}

void backward_commit(void *user)
{
    const Worker *worker = user;
    const Encoding *encoding = worker->stages[STAGE_ADJOINT].solver.encoding;
    for (size_t i = 0; i < encoding->sum_count; i++) {
        encoding->total[i] += worker->sums.values[i];
    }
    worker->workload->loss += worker->loss;
}
