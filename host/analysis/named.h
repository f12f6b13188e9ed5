/* Facts that exist once per axis or component, and the units that figures are shown in. */
#ifndef BLOCHCL_ANALYSIS_NAMED_H
#define BLOCHCL_ANALYSIS_NAMED_H

#include "model/facts.h"
#include "model/grid.h"
#include "model/number.h"

#define DEGREES ((Unit){"deg", PI / 180})
#define MILLISECONDS ((Unit){"ms", 1e-3})
#define PERCENT ((Unit){"%", 0.01})
#define PLAIN_NUMBER ((Unit){"", 1})

static inline Unit axis_unit(const Axis *axis)
{
    return (Unit){axis->unit, axis->scale};
}

/* Adds "key.name", labelled "label, name". Without a key, and with an empty label, both are the
 * name alone. */
void facts_number_of(Facts *facts, const char *key, const char *label, const char *name,
                     double value, Unit shown_in);

#endif
