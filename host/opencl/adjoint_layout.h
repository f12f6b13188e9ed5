/* How a tape's work is divided so that it fits a device. */
#ifndef BLOCHCL_OPENCL_ADJOINT_LAYOUT_H
#define BLOCHCL_OPENCL_ADJOINT_LAYOUT_H

#include "opencl/adjoint_tape.h"

/* Work-groups whose sums one work-item of the reduction adds up. */
enum { SUM_FAN = 16 };

typedef struct {
    Shape shape;
    size_t sum_steps;               /* steps whose sums a work-group gathers at once */
    size_t segment_ops, segments;   /* the last segment may be shorter */
    size_t group_voxels, tile_size; /* in a work-group, and on the device at once */
    size_t vector_bytes;            /* of one voxel's M */
    size_t launch_ops, launch_bytes, launch_steps; /* the most in one launch */
} AdjointLayout;

AdjointLayout adjoint_layout(const Device *device, const Tape *tape, size_t largest_group);

/* A new string of #define lines. */
char *adjoint_definitions(const AdjointLayout *layout, const Tape *tape, Report *report);

#endif
