/* Nodes along a spin parameter, and how many of them prove interpolation accurate. */
#ifndef BLOCHCL_METHODS_NODES_H
#define BLOCHCL_METHODS_NODES_H

#include "methods/growth.h"

/* Chebyshev's nodes in u, where x = asin(stretch·u) / asin(stretch), or x = u for a stretch of 0.
 * The stretch spaces them more evenly, which saves up to a third (Kosloff and Tal-Ezer, 1993). */
typedef struct {
    Scaling scaling;
    size_t count; /* 0: too many are needed */
    double stretch;
    double slope; /* what is interpolated is Mxy·exp(i·slope·x) */
} Nodes;

/* Interpolation along several parameters in turn. */
typedef struct {
    const Problem *problem;
    const Bounds *bounds;
    const Terms *terms;
    GrowthStart start;
    double tolerance; /* for the next parameter */
} NodeSearch;

enum { MAY_STRETCH = 1, MAY_SLOPE = 2 };

/* Whether finding nodes for so many parameters takes only a small part of `seconds`. */
bool nodes_are_worth_finding(const Problem *problem, size_t params, double seconds);

/* The fewest nodes over the parameter's bounds that keep the error within the tolerance. */
bool nodes_find(const NodeSearch *search, Param param, unsigned freedoms, Nodes *nodes,
                Report *report);

/* Once these nodes are used, they multiply the errors along later parameters. */
void nodes_accept(NodeSearch *search, const Nodes *nodes);

/* For any spin within the bounds, in `unit`. */
GrowthStart nodes_start(const Problem *problem, const Bounds *bounds, double unit);

/* The x of node k, and of a value of the parameter. */
double nodes_x(const Nodes *nodes, size_t k);
double nodes_x_of(const Nodes *nodes, double value);

/* The weight of each node at each of a field's values, (value, node): a new array. */
float *nodes_weights(const Nodes *nodes, const Field *field, Report *report);

/* Spins that borrow a problem's arrays, until an axis is replaced by nodes. */
typedef struct {
    Spins spins;
    double *owned[MAX_AXES];
} NodeSpins;

/* Leaves out the mask, unused channels and fields that hold one value. */
void node_spins_init(NodeSpins *view, const Problem *problem, const Bounds *bounds);
void node_spins_free(NodeSpins *view);

/* Axis `a`, which may be one past the last, becomes a sweep of the nodes. */
bool node_spins_sweep(NodeSpins *view, size_t a, const Nodes *nodes, Report *report);

enum { SEVERAL_PARAMS = -2 };

/* The one parameter that changes along an axis and along no other. Otherwise NO_PARAM where none
 * changes along it, or else SEVERAL_PARAMS. */
int swept_param(const Spins *spins, size_t a);

#endif
