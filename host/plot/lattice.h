/* The regular grid on which a list of spins lies, for drawing it as an image. */
#ifndef BLOCHCL_PLOT_LATTICE_H
#define BLOCHCL_PLOT_LATTICE_H

#include "model/spins.h"

/* Start from {0}. */
typedef struct {
    Grid grid;      /* the spins' own, with x, y and z in place of the list's axis */
    size_t *places; /* of each listed spin within those three; NULL if the grid is just a copy */
    size_t listed, points;
} SpinLattice;

/* Spins that are no list, or a scattered one, keep their grid. Free the lattice either way. */
bool spin_lattice_find(SpinLattice *lattice, const Spins *spins, Report *report);
void spin_lattice_free(SpinLattice *lattice);

/* Where a voxel of the spins lies on the lattice's grid. */
size_t spin_lattice_voxel(const SpinLattice *lattice, size_t voxel);

#endif
