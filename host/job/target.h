/* Targets and weights: a file, one number or a plain array, broadcast over the grid. */
#ifndef BLOCHCL_JOB_TARGET_H
#define BLOCHCL_JOB_TARGET_H

#include "model/array.h"
#include "model/settings.h"
#include "model/spins.h"

/* Reads the option `name`, or else takes `given` if that has values, into a zeroed array of the
 * grid's shape; free it either way. With neither, it stays without values. */
bool resolve_target(const Settings *settings, const char *name, const Array *given,
                    const Spins *spins, Array *full, Report *report);

#endif
