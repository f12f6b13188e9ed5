/* A waveform on a scanner's rasters, with its dead times, and gradients that start and end at 0. */
#ifndef BLOCHCL_FORMATS_PULSEQ_REGRID_H
#define BLOCHCL_FORMATS_PULSEQ_REGRID_H

#include "formats/pulseq/timeline.h"

typedef struct {
    Ticks before, after; /* time added */
    bool adds_ramps;
    double k_error;    /* cycles/m, under RF or an ADC */
    double flip_error; /* turns, at any instant */
    Ticks adc_shift;   /* of any sample */
    Ticks dead_time_missing;
} RegridChanges;

/* Fills a zeroed timeline, cuts and all; free it either way. */
bool regrid(Timeline *timeline, const Waveform *waveform, double gamma, const PulseqSystem *system,
            RegridChanges *changes, Report *report);

typedef struct {
    const Waveform *waveform; /* the gradient to follow, with its steps */
    int axis;
    double gamma;
    Ticks raster;
    double max_gradient, max_slew; /* Hz/m and Hz/m/s; the track keeps to them */
} GradientFit;

/* Moves the corners of a track that starts and ends at 0 onto the raster, and keeps its area.
 * Raises *k_error to what is left. */
bool gradient_fit(EventTrack *track, const GradientFit *fit, double *k_error, Report *report);

#endif
