#include "methods/chebyshev.h"

#include "model/memory.h"
#include "model/number.h"

#include <math.h>
#include <string.h>

static double angle_of(size_t k, size_t nodes)
{
    return PI * ((double)k + 0.5) / (double)nodes;
}

double chebyshev_node(size_t k, size_t nodes)
{
    return cos(angle_of(k, nodes));
}

double chebyshev_gain(size_t nodes)
{
    return 1 + 2 / PI * log((double)nodes);
}

/* The barycentric form (Berrut and Trefethen, 2004), which is stable at and next to a node. */
float *chebyshev_weights(const double *points, size_t count, size_t nodes, Report *report)
{
    float *weights = allocate(count * nodes, sizeof *weights, report);
    double *node = weights ? allocate(3 * nodes, sizeof *node, report) : NULL;
    if (!node) {
        free(weights);
        return NULL;
    }
    double *strength = node + nodes;
    double *pull = strength + nodes;
    for (size_t k = 0; k < nodes; k++) {
        node[k] = chebyshev_node(k, nodes);
        strength[k] = (k % 2 ? -1 : 1) * sin(angle_of(k, nodes));
    }
    for (size_t i = 0; i < count; i++) {
        double total = 0;
        for (size_t k = 0; k < nodes; k++) {
            pull[k] = strength[k] / ((points[i] - node[k]) + 1e-100);
            total += pull[k];
        }
        total = 1 / total;
        for (size_t k = 0; k < nodes; k++) {
            weights[i * nodes + k] = (float)(pull[k] * total);
        }
    }
    free(node);
    return weights;
}

bool chebyshev_transform(double *values, size_t outer, size_t nodes, size_t inner, Report *report)
{
    const size_t size = nodes * inner;
    double *cosines = allocate(nodes * nodes + size, sizeof *cosines, report);
    if (!cosines) {
        return false;
    }
    for (size_t degree = 0; degree < nodes; degree++) {
        for (size_t k = 0; k < nodes; k++) {
            cosines[degree * nodes + k] =
                (degree ? 2 : 1) * cos((double)degree * angle_of(k, nodes)) / (double)nodes;
        }
    }
    double *lines = cosines + nodes * nodes;
    for (double *sums = values; sums < values + outer * size; sums += size) {
        memcpy(lines, sums, size * sizeof *sums);
        memset(sums, 0, size * sizeof *sums);
        for (size_t degree = 0; degree < nodes; degree++) {
            for (size_t k = 0; k < nodes; k++) {
                const double cosine = cosines[degree * nodes + k];
                for (size_t i = 0; i < inner; i++) {
                    sums[degree * inner + i] += cosine * lines[k * inner + i];
                }
            }
        }
    }
    free(cosines);
    return true;
}
