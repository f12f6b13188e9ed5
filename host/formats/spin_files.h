/* Spin lists and maps from files. */
#ifndef BLOCHCL_FORMATS_SPIN_FILES_H
#define BLOCHCL_FORMATS_SPIN_FILES_H

#include "model/settings.h"
#include "model/spins.h"

/* What the spins are for. */
typedef struct {
    const Settings *settings; /* readers look up "spin-variables" and "flip" */
    UnitContext units;
    size_t channels;
    double duration; /* s, over which a phantom's motion is followed */
} SpinContext;

/* Adds the last axis, "spin", and sets each parameter that the file has, with its bit in *found. */
bool spins_read_list(const char *path, const SpinContext *context, Spins *spins, unsigned *found,
                     Report *report);

/* Applies one "PARAM=FILE" of --map, once the grid has all its axes. PARAM may carry a unit,
 * "t1[ms]", and FILE a variable, "maps.mat:t1". A b1-scale map, real or complex, becomes the
 * sensitivities of the channels, so that it combines with a swept or constant scale. A b1-phase map
 * turns the sensitivities that there are, and so comes last. */
bool spins_read_map(const char *request, const SpinContext *context, Spins *spins, Report *report);

/* Of such a request. */
bool map_is_phase(const char *request);
bool map_names_channel(const char *request);

#endif
