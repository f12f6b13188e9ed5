/* Warnings of values that are plainly in the wrong unit, whatever route they came by. Each limit
 * lies beyond what scanners and tissues give, and short of what a slip of a unit gives. */
#ifndef BLOCHCL_MODEL_PLAUSIBILITY_H
#define BLOCHCL_MODEL_PLAUSIBILITY_H

#include "model/spins.h"

/* `name` is for messages. Without `has_strength` the RF is only a shape. */
void plausibility_of_waveform(const char *name, const Waveform *waveform, double gamma,
                              bool has_strength, Report *report);

void plausibility_of_spins(const Spins *spins, double gamma, Report *report);

void plausibility_of_main_field(const char *place, double b0, Report *report);

/* Of one value in SI, which was written in `unit`. A field is that of RF. */
void plausibility_of_quantity(const char *place, Dimension dimension, double value, Unit unit,
                              Report *report);

/* Of the phases of a column or a map, as written in `unit`. */
void plausibility_of_phases(const char *place, const double *values, size_t count, Unit unit,
                            Report *report);

#endif
