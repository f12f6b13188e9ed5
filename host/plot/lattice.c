#include "plot/lattice.h"

#include "model/memory.h"

#include <math.h>

/* A lattice may have this many points for each spin. */
enum { MOST_POINTS_PER_SPIN = 20 };

typedef struct {
    double *values; /* distinct and ascending */
    size_t count;
} Coordinates;

static int compare_coordinates(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* To the nanometre, which hides rounding. */
static double coordinate_of(const Spins *spins, int axis, size_t spin)
{
    size_t index[MAX_AXES] = {0};
    index[spins->grid.rank - 1] = spin;
    const double value = field_at(&spins->fields[PARAM_X + axis], index, spins->grid.rank);
    return isnan(value) ? 0 : round(value * 1e9) / 1e9;
}

static Coordinates find_coordinates(const Spins *spins, int axis, size_t listed, Report *report)
{
    Coordinates found = {allocate(listed, sizeof(double), report), 0};
    if (!found.values) {
        return found;
    }
    for (size_t i = 0; i < listed; i++) {
        found.values[i] = coordinate_of(spins, axis, i);
    }
    qsort(found.values, listed, sizeof(double), compare_coordinates);
    for (size_t i = 0; i < listed; i++) {
        if (found.count == 0 || found.values[i] != found.values[found.count - 1]) {
            found.values[found.count++] = found.values[i];
        }
    }
    return found;
}

/* False if two spins share a place. */
static bool place_spins(SpinLattice *lattice, const Spins *spins, const Coordinates axes[3],
                        bool *is_taken)
{
    for (size_t i = 0; i < lattice->listed; i++) {
        size_t place = 0;
        for (int k = 0; k < 3; k++) {
            const double value = coordinate_of(spins, k, i);
            const double *at =
                bsearch(&value, axes[k].values, axes[k].count, sizeof value, compare_coordinates);
            place = place * axes[k].count + (size_t)(at - axes[k].values);
        }
        if (is_taken[place]) {
            return false;
        }
        is_taken[place] = true;
        lattice->places[i] = place;
    }
    return true;
}

static bool make_grid(SpinLattice *lattice, const Grid *source, const Coordinates axes[3],
                      Report *report)
{
    Grid others = *source; /* borrows the axes */
    others.rank--;
    bool ok = grid_copy(&lattice->grid, &others, report);
    for (int k = 0; ok && k < 3; k++) {
        ok = axes[k].count == 1 ||
             grid_add_axis(&lattice->grid, param_info(PARAM_X + k)->name, (Unit){"mm", 1e-3},
                           axes[k].values, axes[k].count, report);
    }
    return ok;
}

bool spin_lattice_find(SpinLattice *lattice, const Spins *spins, Report *report)
{
    const Grid *grid = &spins->grid;
    *lattice = (SpinLattice){0};
    if (grid->rank == 0 || grid_find(grid, "spin") != (int)grid->rank - 1 ||
        grid->rank + 2 > MAX_AXES) {
        return grid_copy(&lattice->grid, grid, report);
    }
    lattice->listed = grid->axes[grid->rank - 1].length;
    Coordinates axes[3];
    double points = 1;
    bool ok = true;
    for (int k = 0; k < 3; k++) {
        axes[k] = find_coordinates(spins, k, lattice->listed, report);
        ok = ok && axes[k].values;
        points *= (double)axes[k].count;
    }
    if (ok && points <= MOST_POINTS_PER_SPIN * (double)lattice->listed) {
        lattice->points = (size_t)points;
        lattice->places = allocate(lattice->listed, sizeof(size_t), report);
        bool *is_taken = allocate(lattice->points, sizeof(bool), report);
        ok = lattice->places && is_taken;
        if (ok && !place_spins(lattice, spins, axes, is_taken)) {
            free(lattice->places);
            lattice->places = NULL;
        }
        free(is_taken);
    }
    ok = ok && (lattice->places ? make_grid(lattice, grid, axes, report)
                                : grid_copy(&lattice->grid, grid, report));
    for (int k = 0; k < 3; k++) {
        free(axes[k].values);
    }
    return ok;
}

void spin_lattice_free(SpinLattice *lattice)
{
    grid_free(&lattice->grid);
    free(lattice->places);
    *lattice = (SpinLattice){0};
}

size_t spin_lattice_voxel(const SpinLattice *lattice, size_t voxel)
{
    return lattice->places ? voxel / lattice->listed * lattice->points +
                                 lattice->places[voxel % lattice->listed]
                           : voxel;
}
