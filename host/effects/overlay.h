/* Lays the parts of a waveform on one time line, each at its own time. */
#ifndef BLOCHCL_EFFECTS_OVERLAY_H
#define BLOCHCL_EFFECTS_OVERLAY_H

#include "model/waveform.h"

/* The gradient axes are tracks 0 to 2. RF is b1 with its b1_freq. */
enum { TRACK_RF = 3, TRACKS };

typedef struct {
    const Waveform *source; /* NULL is the waveform itself */
    double start;           /* s, of either sign */
} ShiftedTrack;

/* Readouts, spoilers and off-resonance stay where they are. Samples are cut wherever any track
 * changes, so nothing is interpolated, and if the waveform may grow, it does so at an end only as
 * far as a track has something to play there. On failure the waveform is as it was. */
bool overlay(Waveform *waveform, const ShiftedTrack tracks[TRACKS], bool may_grow, Report *report);

/* The time before a track's first sample that is not zero, or after its last. Infinite if there is
 * none. */
double track_silence(const Waveform *waveform, int track, bool at_end);

#endif
