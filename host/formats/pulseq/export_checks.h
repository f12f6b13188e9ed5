/* What a written Pulseq file must keep to, and what the user must know of it. */
#ifndef BLOCHCL_FORMATS_PULSEQ_EXPORT_CHECKS_H
#define BLOCHCL_FORMATS_PULSEQ_EXPORT_CHECKS_H

#include "formats/pulseq/regrid.h"

bool export_check_limits(const Timeline *timeline, const Waveform *waveform, double gamma,
                         const PulseqSystem *system, Report *report);

/* Of what Pulseq cannot hold on any raster. */
void export_warn_of_losses(const char *path, const Waveform *waveform, const Timeline *timeline,
                           Report *report);

void export_warn_of_exact_timing(const char *path, const Timeline *timeline, Rasters rasters,
                                 Report *report);
void export_warn_of_changes(const char *path, const RegridChanges *changes,
                            const PulseqSystem *system, Report *report);

#endif
