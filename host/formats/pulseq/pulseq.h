/* Pulseq sequence files: versions 1.2 to 1.5 in, 1.5 out. */
#ifndef BLOCHCL_FORMATS_PULSEQ_PULSEQ_H
#define BLOCHCL_FORMATS_PULSEQ_PULSEQ_H

#include "formats/pulseq/system.h"
#include "formats/waveform_files.h"

typedef struct {
    size_t bytes;        /* of the file */
    size_t shape_points; /* of all shapes together, decompressed */
    size_t samples;      /* of the waveform, times its RF channels */
    size_t rf_cells;     /* played one by one; with more, RF shapes are fitted by lines */
} PulseqLimits;

#define PULSEQ_LIMITS ((PulseqLimits){256U << 20, 20000000, MAX_SAMPLES, 2000000})

/* Takes the settings "blocks", "pulse" and "soft-delay". Fills an uninitialised `waveform`, which
 * is left empty on failure, with continuous samples: see steps/steps.h. */
bool pulseq_read(const WaveformSource *source, Waveform *waveform, Unscaled *unscaled,
                 Report *report);

bool pulseq_read_within(const WaveformSource *source, PulseqLimits limits, Waveform *waveform,
                        Report *report);

/* Both warn of whatever they change. The first keeps the waveform's exact timing. */
bool pulseq_write(const char *path, const Waveform *waveform, UnitContext units, Report *report);
bool pulseq_write_for(const PulseqSystem *system, const char *path, const Waveform *waveform,
                      UnitContext units, Report *report);

#endif
