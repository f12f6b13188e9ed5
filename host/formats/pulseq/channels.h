/* Parallel transmission, which a file may give in three ways: a time shape that restarts for each
 * channel, shim shapes in two more columns of [RF], or the extension RF_SHIMS. */
#ifndef BLOCHCL_FORMATS_PULSEQ_CHANNELS_H
#define BLOCHCL_FORMATS_PULSEQ_CHANNELS_H

#include "formats/pulseq/block.h"

#include <complex.h>

/* Of the whole file, so that sensitivity maps fit any part of it. */
bool count_channels(const Sequence *sequence, size_t *channels, Report *report);

/* The block's shim on each channel, in Pulseq's sense of phase; 1 where it has none. */
void find_shim(const Sequence *sequence, const Block *block, size_t channels,
               double complex *weights);

#endif
