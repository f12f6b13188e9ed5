/* Polynomials through Chebyshev's nodes of the first kind, on [-1, 1]. */
#ifndef BLOCHCL_METHODS_CHEBYSHEV_H
#define BLOCHCL_METHODS_CHEBYSHEV_H

#include "model/report.h"

double chebyshev_node(size_t k, size_t nodes);

/* The most by which interpolation multiplies an error at the nodes (Lebesgue's constant). */
double chebyshev_gain(size_t nodes);

/* The weight of each node in the value at each point, (point, node): a new array. */
float *chebyshev_weights(const double *points, size_t count, size_t nodes, Report *report);

/* Turns values, (outer, node, inner), into coefficients, (outer, degree, inner). */
bool chebyshev_transform(double *values, size_t outer, size_t nodes, size_t inner, Report *report);

#endif
