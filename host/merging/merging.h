/* Fewer and longer steps for a waveform, within an error that is estimated for a run's spins. */
#ifndef BLOCHCL_MERGING_MERGING_H
#define BLOCHCL_MERGING_MERGING_H

#include "merging/errors.h"

/* Fills `merged`, which is zeroed or was filled before, with about the fewest steps that keep
 * within `budget`, and gives the estimated error. The samples that are recorded, received or
 * spoiled still end where they did. Under RECORD_EVERY, the recorded ones are marked for RECORD_ADC
 * instead. */
bool merge_samples(const MergeErrors *errors, const Problem *problem, const Bounds *bounds,
                   double budget, Waveform *merged, double *error, Report *report);

#endif
