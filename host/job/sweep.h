/* The values of a spin parameter: "5mm", "1,2,5mm", "-5..5mm/11" or "-5:1:5mm". */
#ifndef BLOCHCL_JOB_SWEEP_H
#define BLOCHCL_JOB_SWEEP_H

#include "model/units.h"

enum { MAX_SWEEP_LENGTH = 20000000 };

typedef struct {
    size_t length;
    bool is_axis; /* false for a lone value */
    Unit unit;
    double start, stop; /* SI, of a range */
    double *values;     /* SI; NULL for a range until sweep_expand. The caller frees them. */
} Sweep;

/* Allocates nothing for a range, so that a whole grid's size can be checked first. The caller adds
 * the place to a failure. */
bool sweep_parse(const char *text, Dimension dimension, UnitContext units, Sweep *sweep,
                 Report *report);

bool sweep_expand(Sweep *sweep, Report *report);

/* An axis of a copy of SI values. */
bool sweep_of_values(const double *values, size_t count, Dimension dimension, Sweep *sweep,
                     Report *report);

/* Text, to free, that sweep_parse reads as exactly that axis. */
char *sweep_format(const double *values, size_t count, Dimension dimension, Report *report);

#endif
