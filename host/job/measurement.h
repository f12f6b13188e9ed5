/* What a job asks to have measured, and the metrics of a run. */
#ifndef BLOCHCL_JOB_MEASUREMENT_H
#define BLOCHCL_JOB_MEASUREMENT_H

#include "job/resolve.h"

/* Reads "vop", "global-q" and "tr" for a waveform, into a zeroed model; free it either way. */
bool resolve_sar(const Settings *settings, const Waveform *waveform, SarModel *model,
                 Report *report);

/* Adds "waveform.duration", "waveform.peak_b1" and "waveform.energy", for the RF times `factor`. */
void note_waveform(const Waveform *waveform, double factor, Facts *details);

/* The two halves of run_measure. A shard does the first, and the merge the second. */
bool run_measure_rf(const Run *run, Result *result, Report *report);
bool run_measure_values(const Run *run, Result *result, Report *report);

#endif
