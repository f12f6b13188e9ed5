/* A waveform cut where the gradients of "free" positions play, which they do only while RF is off,
 * as the blips of an echo-planar or spokes pulse do. All that such a position does is turn Mxy
 * between segments. This is exact, and only where the gradients are zero decides if it applies. */
#ifndef BLOCHCL_METHODS_SEGMENTS_H
#define BLOCHCL_METHODS_SEGMENTS_H

#include "methods/nodes.h"
#include "model/factors.h"
#include "opencl/devices.h"

enum {
    MOST_SEGMENTS = 128, /* composing in float costs a few times 2^-24 for each */
    MOST_FITTED = 6      /* parameters that get nodes */
};

typedef struct {
    Problem problem; /* with these spins */
    NodeSpins view;  /* without the free positions and the start */
    Bounds bounds;
    const Spins *spins; /* the user's */
    int free_axis[3];   /* along which x, y or z changes if it is free, or -1 */
    size_t count;       /* 0 if there are too many */
    size_t ends[MOST_SEGMENTS];
    double size, unit; /* |M| stays below size·unit */
    double tolerance;  /* in `unit`, for each segment's nodes, and again for dropping terms */

    /* The parameters that vary in the view, and their nodes in each segment if there are few. */
    Param params[PARAM_COUNT];
    size_t param_count;
    Nodes nodes[MOST_SEGMENTS][MOST_FITTED];
} Segments;

/* What each axis and parameter does in the tables. */
typedef struct {
    unsigned table_axes; /* a bit each */
    size_t lane_axis;
    int swept[MAX_AXES];    /* the index in `params` that an axis interpolates, or -1 */
    size_t nodes[MAX_AXES]; /* of the table, along each axis */
    size_t variables[MAX_VARIABLES], variable_count; /* indices in `params` */
} TableLayout;

void segments_find(Segments *segments, const Problem *problem, const Bounds *bounds);

/* Finds nodes that keep the error of all segments together within `tolerance`, in `unit`. */
bool segments_fit(Segments *segments, GrowthStart start, double unit, double tolerance,
                  Report *report);

/* Simulates the nodes into zeroed factors. Free them either way. */
bool segments_tabulate(const Segments *segments, const TableLayout *layout, Device *device,
                       Factors *factors, Report *report);

/* The samples of one segment, borrowed. */
Waveform segment_waveform(const Segments *segments, size_t s);

static inline bool segments_turn_along(const Segments *segments, size_t a)
{
    const int *axes = segments->free_axis;
    return axes[0] == (int)a || axes[1] == (int)a || axes[2] == (int)a;
}

/* A bit for each axis along which the field changes. */
unsigned field_axes(const Field *field, const Grid *grid);

#endif
