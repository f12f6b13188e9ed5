/* Writing a waveform for the scanner that a job describes. */
#ifndef BLOCHCL_JOB_EXPORT_H
#define BLOCHCL_JOB_EXPORT_H

#include "formats/pulseq/system.h"
#include "job/job.h"

bool job_has_limits(const Job *job);

/* From the hardware limits, and those that the job's designs were made for. */
bool resolve_system(const Job *job, UnitContext units, PulseqSystem *system, Report *report);

/* In any waveform format; only Pulseq heeds the system. */
bool waveform_export(const char *path, const Waveform *waveform, UnitContext units,
                     const PulseqSystem *system, Report *report);

/* Of each raster and dead time, unless one of the job's outputs is a Pulseq file. */
void warn_of_unused_timing(const Job *job, Report *report);

#endif
