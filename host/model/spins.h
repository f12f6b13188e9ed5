/* The spins to simulate: a grid, and each parameter as a field that is broadcast over it. */
#ifndef BLOCHCL_MODEL_SPINS_H
#define BLOCHCL_MODEL_SPINS_H

#include "model/grid.h"
#include "model/waveform.h"

typedef enum {
    /* The derivative of order p of the position along axis k is PARAM_X + 3p + k. */
    PARAM_X,
    PARAM_Y,
    PARAM_Z,
    PARAM_VX,
    PARAM_VY,
    PARAM_VZ,
    PARAM_AX,
    PARAM_AY,
    PARAM_AZ,
    PARAM_JX,
    PARAM_JY,
    PARAM_JZ,
    PARAM_DF,
    PARAM_B1_SCALE,
    PARAM_T1,
    PARAM_T2,
    PARAM_M0,
    /* The magnetization at t = 0, where Spins.has_initial. */
    PARAM_MX,
    PARAM_MY,
    PARAM_MZ,
    /* 0 skips the voxel. */
    PARAM_MASK,
    NAMED_PARAMS,
    /* Channel c has the complex sensitivity at PARAM_SENSITIVITY + 2c (real) and + 2c + 1
     * (imaginary), 1 by default. PARAM_B1_SCALE multiplies all channels. */
    PARAM_SENSITIVITY = NAMED_PARAMS,
    PARAM_COUNT = PARAM_SENSITIVITY + 2 * MAX_CHANNELS
} Param;

typedef struct {
    const char *name; /* as in the flag: "b1-scale" */
    Dimension dimension;
    double initial; /* the default */
} ParamInfo;

/* A constant, a sweep, a column of a spin list or a map. The voxel at `index` has
 * values[sum of index[a]·stride[a]]. NaN skips the voxel. */
typedef struct {
    double constant; /* when values is NULL */
    double *values;
    size_t count;
    size_t stride[MAX_AXES];
} Field;

typedef struct blochcl_spins {
    Grid grid;
    Field fields[PARAM_COUNT];
    bool has_initial;                   /* otherwise spins start at (0, 0, M0) */
    const struct AffineMap *pulse_maps; /* borrowed, by (voxel, map), for a problem that has maps */
} Spins;

/* One voxel's parameters, with its starting magnetization filled in either way. */
typedef struct {
    double value[PARAM_COUNT];
} Spin;

/* For the NAMED_PARAMS. */
const ParamInfo *param_info(Param param);

/* Ignores letter case and takes _ for -. Gives -1 if there is none. */
int param_find(const char *name);

/* One spin with every default. */
void spins_init(Spins *spins);
void spins_free(Spins *spins);

/* The setters copy their values, replace what the parameter had, and refuse what no spin can
 * have, such as T2 <= 0; the caller adds the place. */

bool spins_set(Spins *spins, Param param, double value, Report *report);

/* Adds a last axis, named after the parameter. */
bool spins_sweep(Spins *spins, Param param, Unit unit, const double *values, size_t length,
                 Report *report);

/* `values` spans, in C order, the axes whose bits are set in `axes`, and may hold NaN. */
bool spins_map(Spins *spins, Param param, const double *values, unsigned axes, Report *report);

double field_at(const Field *field, const size_t index[MAX_AXES], size_t rank);

/* Fills the parameters that a waveform of so many channels uses. False for a skipped voxel. */
bool spins_get(const Spins *spins, size_t voxel, size_t channels, Spin *spin);

/* The given voxels as a list, into an uninitialised `list`. */
bool spins_select(Spins *list, const Spins *spins, const size_t *voxels, size_t count,
                  Report *report);

#endif
