#include "shortcuts/factoring.h"

#include "model/memory.h"
#include "model/number.h"

static const double COST_PER_COMPOSITION = 1.5; /* of one segment in one voxel */
static const double COST_PER_ENTRY = 15;        /* of a table, on the host */
static const double COST_PER_SEGMENT = 5e6;     /* its plan and its launches */

/* Composing in float costs a few digits of 2^-24 per segment. */
enum { MOST_SEGMENTS = 128 };

/* Whether the gradient of a free axis plays in this sample. */
static bool turns_freely(const Factors *factors, const Sample *sample)
{
    for (size_t a = 0; a < factors->grid->rank; a++) {
        if (factors->is_free[a] &&
            sample->gradient[param_find(factors->grid->axes[a].name) - PARAM_X] != 0) {
            return true;
        }
    }
    return false;
}

/* A segment runs until RF comes on after such a sample. Gives the sample after its last. */
static size_t segment_end(const Factors *factors, const Waveform *waveform, size_t first)
{
    bool has_turned = false;
    size_t i = first;
    for (; i < waveform->count && !(has_turned && waveform_has_rf(waveform, i)); i++) {
        has_turned = has_turned || turns_freely(factors, &waveform->samples[i]);
    }
    return i;
}

/* A position that is swept alone along its axis, and whose gradient never meets RF. */
static bool is_free(Simulation simulation, size_t a)
{
    const Problem *problem = simulation.problem;
    const int param = param_find(problem->spins->grid.axes[a].name);
    if (param < PARAM_X || param > PARAM_Z ||
        problem->spins->fields[param].count != problem->spins->grid.axes[a].length) {
        return false;
    }
    for (int other = 0; other < PARAM_COUNT; other++) {
        if ((problem->spins->fields[other].stride[a] != 0) != (other == param)) {
            return false;
        }
    }
    for (size_t i = 0; i < problem->waveform->count; i++) {
        if (problem->waveform->samples[i].gradient[param - PARAM_X] != 0 &&
            waveform_has_rf(problem->waveform, i)) {
            return false;
        }
    }
    return true;
}

double factors_find(Factors *factors, Simulation simulation, size_t voxels, size_t room)
{
    const Problem *problem = simulation.problem;
    const Grid *grid = &problem->spins->grid;
    *factors = (Factors){grid, .bound_points = 1, .free_points = 1, .unit = simulation.plan->unit};
    if (problem->quantity != QUANTITY_MAGNETIZATION || problem->concomitant_b0 != 0 ||
        bounds_move(simulation.bounds)) {
        return INFINITY;
    }
    for (size_t a = 0; a < grid->rank; a++) {
        factors->is_free[a] = is_free(simulation, a);
        *(factors->is_free[a] ? &factors->free_points : &factors->bound_points) *=
            grid->axes[a].length;
    }
    for (size_t i = 0; factors->free_points > 1 && i < problem->waveform->count;
         i = segment_end(factors, problem->waveform, i)) {
        factors->segments++;
    }
    const double segments = (double)factors->segments;
    const double maps =
        factors->segments ? (double)factors_map_at(factors, factors->bound_points) : 0;
    const double turns = segments * 2 * (double)factors->free_points;
    if (factors->segments == 0 || factors->segments > MOST_SEGMENTS ||
        fmax(maps, turns) > (double)room) {
        return INFINITY;
    }
    const size_t row = factors_row(factors);
    const double idle_lanes = (double)(divide_up(row, MAP_BLOCK) * MAP_BLOCK) / (double)row;
    return 4 * (double)factors->bound_points * simulation_steps(simulation) +
           (maps + turns) * COST_PER_ENTRY + segments * COST_PER_SEGMENT +
           (double)voxels * (segments * COST_PER_COMPOSITION * idle_lanes + COST_PER_VOXEL);
}

/* Column k < 3 of a map is the result from that unit vector with M0 = 0, and its offset the result
 * from M = 0. The first segment's offset takes in the start, so it needs no matrix. */
static bool tabulate_map(const Factors *factors, Direct *direct, const Spins *bound, size_t segment,
                         Report *report)
{
    const size_t count = factors->bound_points;
    const size_t block = factors_block(factors);
    const size_t block_size = block * factors->segments * MAP_SIZE;
    const size_t row = block == 1 ? 1 : factors_row(factors);
    double *values = allocate(3 * count, sizeof *values, report);
    bool ok = values != NULL;
    for (int k = segment ? 0 : 3; ok && k < 4; k++) {
        Spins start = *bound;
        for (int axis = 0; segment && axis < 3; axis++) {
            start.fields[PARAM_MX + axis] = (Field){.constant = k == axis ? factors->unit : 0};
            start.has_initial = true;
        }
        if (k < 3) {
            start.fields[PARAM_M0] = (Field){0};
        }
        ok = direct_run(direct, &(Tile){&start, 0, count, values, NULL}, report);
        for (size_t first = 0; ok && first < count; first += row) {
            float *column = factors->maps + factors_map_at(factors, first) +
                            (segment * MAP_SIZE + 3 * (size_t)k) * block;
            for (size_t i = 0; i < row; i++) {
                float *entry = column + i / MAP_BLOCK * block_size + i % MAP_BLOCK;
                for (size_t axis = 0; axis < 3; axis++) {
                    entry[axis * block] = (float)(values[3 * (first + i) + axis] / factors->unit);
                }
            }
        }
    }
    free(values);
    return ok;
}

/* Lauzon's equation 5, for the free axes alone. */
static void tabulate_turn(const Factors *factors, const Problem *piece, const Grid *free_grid,
                          size_t segment)
{
    double moments[MAX_AXES] = {0}; /* turns per metre */
    for (size_t a = 0; a < free_grid->rank; a++) {
        const int axis = param_find(free_grid->axes[a].name) - PARAM_X;
        for (size_t i = 0; factors->is_free[a] && i < piece->waveform->count; i++) {
            moments[a] += piece->gamma * piece->waveform->samples[i].gradient[axis] *
                          piece->waveform->samples[i].dt;
        }
    }
    float *cosines = factors->turns + 2 * segment * factors->free_points;
    for (size_t i = 0; i < factors->free_points; i++) {
        size_t index[MAX_AXES];
        grid_locate(free_grid, i, index);
        double turns = 0;
        for (size_t a = 0; a < free_grid->rank; a++) {
            turns += factors->is_free[a] ? moments[a] * free_grid->axes[a].values[index[a]] : 0;
        }
        cosines[i] = (float)cos(TWO_PI * turns);
        cosines[factors->free_points + i] = (float)-sin(TWO_PI * turns);
    }
}

bool factors_tabulate(Factors *factors, Simulation simulation, Report *report)
{
    /* Views that borrow the problem's arrays, with one kind of axis cut to its first point. */
    Spins bound = *simulation.problem->spins;
    Grid free_grid = bound.grid;
    Bounds bounds = *simulation.bounds;
    for (size_t a = 0; a < free_grid.rank; a++) {
        (factors->is_free[a] ? &bound.grid : &free_grid)->axes[a].length = 1;
        if (factors->is_free[a]) {
            const int param = param_find(free_grid.axes[a].name);
            bound.fields[param] = (Field){0};
            bounds.of[param] = (Range){0, 0};
        }
    }
    factors->maps = allocate(factors_map_at(factors, factors->bound_points), sizeof(float), report);
    factors->turns = allocate(factors->segments * 2 * factors->free_points, sizeof(float), report);
    /* Rounding adds up over the segments, so the whole waveform decides what floats may do. */
    const Accuracy accuracy = simulation.plan->variant.arithmetic == ARITHMETIC_FLOAT
                                  ? ACCURACY_SINGLE
                                  : ACCURACY_EXTENDED;
    const Waveform *whole = simulation.problem->waveform;
    bounds.spins = 4 * (double)(factors->bound_points * factors->segments);

    bool ok = factors->maps && factors->turns;
    for (size_t segment = 0, first = 0; ok && segment < factors->segments; segment++) {
        const size_t end = segment_end(factors, whole, first);
        const Waveform part = {whole->channels, end - first, whole->samples + first,
                               .b1 = whole->b1 + first * whole->channels};
        Problem piece = *simulation.problem;
        piece.waveform = &part;
        piece.spins = &bound;
        tabulate_turn(factors, &piece, &free_grid, segment);

        KernelPlan plan = {0};
        ok = direct_plan(&plan, &piece, &bounds, accuracy, simulation.device, report);
        plan.variant.carry_mxy |= simulation.plan->variant.carry_mxy;
        Direct *direct = ok ? direct_open(simulation.device, &plan, report) : NULL;
        ok = direct && tabulate_map(factors, direct, &bound, segment, report);
        direct_close(direct);
        kernel_plan_free(&plan);
        first = end;
    }
    return ok;
}
