#include "engine/spin_list.h"

#include "model/memory.h"
#include "model/number.h"

/* A field's value in each voxel of a tile, row by row. */
static void read_field(const Field *field, const Grid *grid, VoxelRange tile, double *values)
{
    const size_t last = grid->rank ? grid->rank - 1 : 0;
    const size_t row = grid->rank ? grid->axes[last].length : 1;
    const double *all = field->values ? field->values : &field->constant;
    const size_t step = field->values ? field->stride[last] : 0;
    size_t index[MAX_AXES] = {0};
    grid_locate(grid, tile.first, index);
    for (size_t done = 0; done < tile.count;) {
        const double *from = all;
        for (size_t a = 0; field->values && a < grid->rank; a++) {
            from += index[a] * field->stride[a];
        }
        const size_t count = smaller_of(row - index[last], tile.count - done);
        for (size_t i = 0; i < count; i++) {
            values[done + i] = from[i * step];
        }
        done += count;
        index[last] = 0;
        for (size_t a = last; a-- > 0 && ++index[a] == grid->axes[a].length;) {
            index[a] = 0;
        }
    }
}

static size_t used_params(const Problem *problem)
{
    return PARAM_SENSITIVITY + 2 * problem->waveform->channels;
}

/* `row` has space for the tile. */
static void find_voxels(SpinList *list, const ListSource *source, VoxelRange tile, double *row)
{
    const Spins *spins = source->problem->spins;
    list->voxel_count = tile.count;
    for (size_t i = 0; i < tile.count; i++) {
        list->voxels[i] = tile.first + i;
    }
    for (size_t param = 0; param < used_params(source->problem); param++) {
        if (!source->bounds->skips[param]) {
            continue;
        }
        read_field(&spins->fields[param], &spins->grid, tile, row);
        size_t kept = 0;
        for (size_t i = 0; i < list->voxel_count; i++) {
            const double value = row[list->voxels[i] - tile.first];
            list->voxels[kept] = list->voxels[i];
            kept += !isnan(value) && (param != PARAM_MASK || value != 0);
        }
        list->voxel_count = kept;
    }
}

static bool is_start(size_t param)
{
    return param >= PARAM_M0 && param <= PARAM_MZ;
}

static bool needs_values(const ListSource *source, size_t param)
{
    const Problem *problem = source->problem;
    bool needs = (problem->spins->fields[param].values && param != PARAM_MASK) ||
                 (is_start(param) && source->spells_start);
    for (size_t s = 0; s < problem->spread_count; s++) {
        needs = needs || problem->spreads[s].param == param;
    }
    return needs;
}

/* Without an initial magnetization, a spin starts with its M0 along one axis. */
static const Field *field_of(const ListSource *source, size_t param)
{
    const Problem *problem = source->problem;
    const size_t along = problem->quantity == QUANTITY_SPIN_ECHO ? PARAM_MY : PARAM_MZ;
    const bool is_m0 = param == along && source->spells_start && !problem->spins->has_initial;
    return &problem->spins->fields[is_m0 ? PARAM_M0 : param];
}

static void apply_spreads(SpinList *list, const ListSource *source, size_t copies)
{
    const Problem *problem = source->problem;
    Field *fields = list->spins.fields;
    size_t run = copies;
    for (size_t s = 0; s < problem->spread_count; run *= problem->spreads[s++].count) {
        const Spread *spread = &problem->spreads[s];
        for (size_t i = 0, k = 0; i < list->count; k = k + 1 == spread->count ? 0 : k + 1) {
            for (const size_t end = i + run; i < end; i++) {
                fields[spread->param].values[i] += source->points.offsets[s][k];
                for (int param = PARAM_M0; param <= PARAM_MZ; param++) {
                    fields[param].values[i] *= source->points.weights[s][k];
                }
            }
        }
    }
}

bool spin_list_fill(SpinList *list, const ListSource *source, VoxelRange tile, size_t copies,
                    Report *report)
{
    const Spins *spins = source->problem->spins;
    const size_t each = source->points.each * copies;
    size_t columns = 0;
    for (size_t param = 0; param < used_params(source->problem); param++) {
        columns += needs_values(source, param);
    }
    if (!reserve(&list->voxels, &list->voxel_capacity, tile.count, sizeof(size_t), report) ||
        !reserve(&list->memory, &list->capacity, tile.count * (1 + columns * each), sizeof(double),
                 report)) {
        return false;
    }
    double *row = list->memory, *column = row + tile.count;
    find_voxels(list, source, tile, row);
    list->count = list->voxel_count * each;
    spins_init(&list->spins);
    list->spins.grid = (Grid){1, {{.name = "spin", .length = list->count}}};
    list->spins.has_initial = spins->has_initial || source->spells_start;
    for (size_t param = 0; param < used_params(source->problem); param++) {
        Field *field = &list->spins.fields[param];
        if (!needs_values(source, param)) {
            field->constant = param == PARAM_MASK ? 1 : spins->fields[param].constant;
            continue;
        }
        *field = (Field){.values = column, .count = list->count, .stride = {1}};
        read_field(field_of(source, param), &spins->grid, tile, row);
        for (size_t v = 0; v < list->voxel_count; v++) {
            for (size_t k = 0; k < each; k++) {
                *column++ = row[list->voxels[v] - tile.first];
            }
        }
    }
    apply_spreads(list, source, copies);
    return true;
}

void spin_list_free(SpinList *list)
{
    free(list->voxels);
    free(list->memory);
}
