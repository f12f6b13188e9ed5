/* From a sequence's blocks to a waveform's samples. */
#ifndef BLOCHCL_FORMATS_PULSEQ_PLAYBACK_H
#define BLOCHCL_FORMATS_PULSEQ_PLAYBACK_H

#include "formats/pulseq/pulseq.h"
#include "formats/pulseq/sequence.h"

/* The blocks from `first`, counted from 0, up to but without `end`. */
typedef struct {
    size_t first, end;
} BlockRange;

/* Reads the settings "blocks" and "pulse". */
bool choose_blocks(const Sequence *sequence, const Settings *settings, BlockRange *range,
                   Report *report);

/* Of those that a scanner would obey when it repeats the sequence. */
void warn_of_labels(const Sequence *sequence, const Settings *settings, Report *report);

/* Rewrites the durations of the blocks that the settings "soft-delay" concern. */
bool apply_soft_delays(Sequence *sequence, const Settings *settings, Report *report);

/* Fills an empty waveform with continuous samples. */
bool sequence_play(const Sequence *sequence, BlockRange range, UnitContext units,
                   PulseqLimits limits, Waveform *waveform, Report *report);

#endif
