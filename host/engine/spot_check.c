#include "engine/spot_check.h"

#include "model/random.h"

#include <string.h>

/* Enough to find voxels within a small mask. */
enum { MOST_DRAWS = 16 * CHECKED_VOXELS };

/* At random, but often at the end of an axis, where a cut series errs most. */
static size_t choose(const Grid *grid, VoxelRange range, Random *random)
{
    const size_t anywhere = range.first + random_bits(random) % range.count;
    size_t index[MAX_AXES];
    grid_locate(grid, anywhere, index);
    size_t voxel = 0;
    for (size_t a = 0; a < grid->rank; a++) {
        const size_t length = grid->axes[a].length;
        const uint64_t draw = random_bits(random) % 8;
        voxel = voxel * length + (draw == 0 ? 0 : draw == 1 ? length - 1 : index[a]);
    }
    return voxel - range.first < range.count ? voxel : anywhere;
}

void spot_check_choose(SpotCheck *check, const Problem *problem, const ExpandedGrid *expanded,
                       Quantity quantity, VoxelRange range)
{
    *check = (SpotCheck){&expanded->spins, .components = quantity_components(quantity)};
    Random random = {range.first};
    for (size_t draws = 0; draws < MOST_DRAWS && check->count < CHECKED_VOXELS; draws++) {
        const size_t voxel = choose(&problem->spins->grid, range, &random);
        Spin spin;
        if (spins_get(problem->spins, voxel, problem->waveform->channels, &spin)) {
            check->owners[check->count] = voxel;
            check->voxels[check->count++] =
                expanded_grid_range(expanded, voxel, voxel).first +
                expanded->offsets[random_bits(&random) % expanded->each];
        }
    }
}

void spot_check_note(SpotCheck *check, const Tile *tile, VoxelRange voxels)
{
    for (size_t i = 0; i < check->count; i++) {
        const size_t at = check->voxels[i] - tile->first;
        if (at < tile->count && check->owners[i] - voxels.first < voxels.count) {
            memcpy(check->values[i], tile->values + at * check->components,
                   check->components * sizeof(double));
        }
    }
}

bool spot_check_error(const SpotCheck *check, Solver *direct, double *error, Report *report)
{
    const size_t count = check->count;
    *error = 0;
    Spins list;
    if (count == 0 || !spins_select(&list, check->spins, check->voxels, count, report)) {
        return count == 0;
    }
    double wanted[4 * CHECKED_VOXELS];
    const Backend *backend = direct->encoding->processor->backend;
    const bool ok = backend->run(direct, &(Tile){&list, 0, count, wanted, NULL}, report);
    spins_free(&list);
    for (size_t i = 0; ok && i < count * check->components; i++) {
        const double found = check->values[i / check->components][i % check->components];
        const double difference = fabs(found - wanted[i]) / direct->encoding->plan.unit;
        *error = isnan(difference) ? INFINITY : fmax(*error, difference);
    }
    return ok;
}
