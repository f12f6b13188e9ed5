/* An event as a function of time: straight lines between corners, and 0 outside them. Two corners
 * at one time make a step. */
#ifndef BLOCHCL_FORMATS_PULSEQ_TRACK_H
#define BLOCHCL_FORMATS_PULSEQ_TRACK_H

#include "formats/pulseq/block.h"

#include <complex.h>

typedef struct {
    Ticks time;
    double complex value;
} Corner;

/* Start from {0}, and free `corners`. */
typedef struct {
    Corner *corners;
    size_t count, capacity;
} EventTrack;

/* The line that a track follows from some time until `end`. */
typedef struct {
    Corner from;
    double complex slope; /* per second */
    Ticks end;
} TrackLine;

bool track_add(EventTrack *track, Ticks time, double complex value, Report *report);

/* The largest magnitude. */
double track_peak(const EventTrack *track);

/* Replaces the track's corners. In Hz/m, before any rotation. */
bool track_gradient(EventTrack *track, const Block *block, int axis, Report *report);

/* Start `cursor` at 0, and ask for times that never fall. */
TrackLine track_line(const EventTrack *track, Ticks time, size_t *cursor);

/* At the middle of the span from `start` to `end`. */
static inline double complex line_mean(const TrackLine *stretch, Ticks start, Ticks end)
{
    return stretch->from.value +
           stretch->slope * (seconds_of(start + end - 2 * stretch->from.time) / 2);
}

#endif
