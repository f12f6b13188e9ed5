/* Polynomials through Chebyshev's nodes of the first kind, on [-1, 1]. */
#ifndef BLOCHCL_SHORTCUTS_CHEBYSHEV_H
#define BLOCHCL_SHORTCUTS_CHEBYSHEV_H

#include "model/report.h"

double chebyshev_node(size_t k, size_t nodes);

/* The most by which interpolation multiplies an error at the nodes (Lebesgue's constant). */
double chebyshev_gain(size_t nodes);

/* Each gives a new matrix to apply to the values at the nodes. */

/* (point, node): for the value at each point. */
float *chebyshev_weights(const double *points, size_t count, size_t nodes, Report *report);

/* (degree, node): for the coefficient of each T_degree. */
float *chebyshev_transform(size_t nodes, Report *report);

#endif
