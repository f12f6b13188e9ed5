/* Labelled axes. Voxels are numbered in C order: the last axis runs fastest. */
#ifndef BLOCHCL_MODEL_GRID_H
#define BLOCHCL_MODEL_GRID_H

#include "model/units.h"

enum { MAX_AXES = 20, AXIS_NAME_SIZE = 16 };

#define MAX_VOXELS 100000000000ULL

typedef struct {
    /* A spin parameter's name; "spin" for a list of spins; "t" for time; "" when a bare array
     * did not say. The values of "spin" and "" are indices. */
    char name[AXIS_NAME_SIZE];
    char unit[AXIS_NAME_SIZE]; /* the user's, for display */
    double scale;              /* SI per that unit */
    size_t length;
    double *values; /* SI, in any order */
} Axis;

/* Start from {0}, which is one voxel. */
typedef struct {
    size_t rank;
    Axis axes[MAX_AXES];
} Grid;

/* Copies `values`; NULL stands for 0, 1, 2, ... */
bool axis_init(Axis *axis, const char *name, Unit unit, const double *values, size_t length,
               Report *report);

/* The index of the value nearest to `wanted`, which may be infinite. */
size_t axis_nearest(const Axis *axis, double wanted);

/* As axis_init. Refuses an empty axis and a grid past MAX_VOXELS. */
bool grid_add_axis(Grid *grid, const char *name, Unit unit, const double *values, size_t length,
                   Report *report);

bool grid_copy(Grid *copy, const Grid *source, Report *report);
void grid_free(Grid *grid);

size_t grid_voxels(const Grid *grid);

/* Voxels between neighbours along an axis. */
size_t grid_stride(const Grid *grid, size_t axis);

/* A voxel's index along each axis. */
void grid_locate(const Grid *grid, size_t voxel, size_t index[MAX_AXES]);

/* The axis of that name, or -1. */
int grid_find(const Grid *grid, const char *name);

#endif
