/* The reference's derivatives: each spin goes forward with every state kept, and ∂L/∂M then goes
 * back through the transpose of each step. */
#ifndef BLOCHCL_REFERENCE_ADJOINT_H
#define BLOCHCL_REFERENCE_ADJOINT_H

#include "model/objective.h"
#include "model/problem.h"
#include "model/tile.h"

/* Doubles of scratch memory, for each sample. */
enum { REFERENCE_SCRATCH = 4 };

/* Adds the derivatives of a tile whose values hold ∂L/∂M. */
void reference_differentiate(const Problem *problem, const Tile *tile, double *scratch,
                             const Derivatives *derivatives);

#endif
