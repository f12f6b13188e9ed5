/* A waveform arranged as Pulseq wants it: events as tracks and readouts, and cuts between blocks.
 * Times count from the waveform's start. */
#ifndef BLOCHCL_FORMATS_PULSEQ_TIMELINE_H
#define BLOCHCL_FORMATS_PULSEQ_TIMELINE_H

#include "formats/pulseq/rf_shapes.h"
#include "formats/pulseq/system.h"
#include "formats/pulseq/track.h"

/* Filling a raster may take this many points for each corner; beyond it, times are listed. */
enum { MOST_POINTS_PER_CORNER = 32 };

/* Equally spaced ADC samples, from number `first` on. */
typedef struct {
    Ticks start, dwell;
    size_t first, count;
} AdcEvent;

/* Start from {0}. */
typedef struct {
    RfShape rf;              /* steps from start to end, in Hz */
    EventTrack gradients[3]; /* ramps, in Hz/m */
    EventTrack adc;          /* each sample's time, and its phase in Pulseq's sense */
    EventTrack cuts;         /* the end of each block, which holds one readout at most */
    AdcEvent *readouts;
    size_t readout_count, readout_capacity;
    Ticks duration; /* of the waveform; the last readout may end later */
    bool softened;  /* a gradient step became a ramp */
    double frame;   /* rad: how far b1_freq and df have turned Mxy at the end */
} Timeline;

/* All but the cuts. Of the system it heeds only max_slew. */
bool timeline_arrange(Timeline *timeline, const Waveform *waveform, double gamma,
                      const PulseqSystem *system, Report *report);

/* Where the waveform keeps its exact timing: the cuts, and the rasters that hold it. */
bool timeline_cut(Timeline *timeline, Report *report);
Rasters timeline_rasters(const Timeline *timeline);

void timeline_free(Timeline *timeline);

/* The greatest common divisor of `divisor` and the corners' times after `origin`. */
Ticks divisor_of_times(const EventTrack *track, Ticks origin, Ticks divisor);

/* Even, so that a sample's middle is a whole tick. */
static inline Ticks sample_length(const Sample *sample)
{
    return 2 * later_of(1, llround(sample->dt * TICKS_PER_S / 2));
}

static inline Ticks readout_end(const AdcEvent *readout)
{
    return readout->start + (Ticks)readout->count * readout->dwell;
}

#endif
