/* A result known on a coarse grid of nodes, with the weights that take it to the user's grid. */
#ifndef BLOCHCL_MODEL_INTERPOLANT_H
#define BLOCHCL_MODEL_INTERPOLANT_H

#include "model/spins.h"

#include <complex.h>
#include <stdlib.h>

typedef struct {
    size_t nodes;   /* along this axis */
    float *weights; /* (the user's point, node); NULL where the nodes are the user's points */
    double complex *phase; /* by the user's point: the factor taken out of Mxy, or NULL */
} NodeAxis;

/* Start from {0}. */
typedef struct {
    const Grid *grid; /* the user's */
    NodeAxis axes[MAX_AXES];
    size_t components, nodes;
    float *values; /* (component, node), in `unit` */
    double unit;
    const Field *m0; /* if not NULL, the unit of each voxel in place of that one */
} Interpolant;

static inline void interpolant_free(Interpolant *interpolant)
{
    for (size_t a = 0; a < MAX_AXES; a++) {
        free(interpolant->axes[a].weights);
        free(interpolant->axes[a].phase);
    }
    free(interpolant->values);
    *interpolant = (Interpolant){0};
}

#endif
