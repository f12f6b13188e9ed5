/* A waveform arranged as Pulseq wants it: events as tracks and readouts, and cuts between blocks.
 * Times count from the waveform's start. */
#ifndef BLOCHCL_FORMATS_PULSEQ_TIMELINE_H
#define BLOCHCL_FORMATS_PULSEQ_TIMELINE_H

#include "formats/pulseq/track.h"
#include "model/waveform.h"

#define USUAL_RF_RASTER ((Ticks)TICKS_PER_US)
#define USUAL_GRADIENT_RASTER (10 * USUAL_RF_RASTER)
#define USUAL_ADC_RASTER (USUAL_RF_RASTER / 10)

/* Filling a raster may take this many points for each corner; beyond it, times are listed. */
enum { MOST_POINTS_PER_CORNER = 32 };

/* Equally spaced ADC samples, from number `first` on. */
typedef struct {
    Ticks start, dwell;
    size_t first, count;
} AdcEvent;

/* Start from {0}. */
typedef struct {
    EventTrack rf;           /* steps, in Hz and Pulseq's sense of phase */
    EventTrack gradients[3]; /* ramps, in Hz/m */
    EventTrack adc;          /* each sample's time, and its phase in Pulseq's sense */
    EventTrack cuts;         /* the end of each block, which holds one readout at most */
    AdcEvent *readouts;
    size_t readout_count, readout_capacity;
    Ticks duration; /* of the waveform; the last readout may end later */
    bool softened;  /* a gradient step became a ramp */
} Timeline;

typedef struct {
    Ticks rf, gradient, block, adc;
} Rasters;

bool timeline_arrange(Timeline *timeline, const Waveform *waveform, double gamma, Report *report);
Rasters timeline_rasters(const Timeline *timeline);
void timeline_free(Timeline *timeline);

/* The greatest common divisor of `divisor` and the corners' times after `origin`. */
Ticks divisor_of_times(const EventTrack *track, Ticks origin, Ticks divisor);

static inline Ticks readout_end(const AdcEvent *readout)
{
    return readout->start + (Ticks)readout->count * readout->dwell;
}

#endif
