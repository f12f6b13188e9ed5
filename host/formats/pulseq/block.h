/* One block's events, looked up and timed. Times count from the block's start. */
#ifndef BLOCHCL_FORMATS_PULSEQ_BLOCK_H
#define BLOCHCL_FORMATS_PULSEQ_BLOCK_H

#include "formats/pulseq/sequence.h"

/* Where the points of a shaped event lie. */
typedef enum {
    TIMING_CELLS,       /* at the middles of equal cells */
    TIMING_OVERSAMPLED, /* every half cell, but not at the two ends */
    TIMING_LISTED       /* as a time shape says */
} Timing;

typedef struct {
    const double *row; /* NULL: there is no such event */
    const double *values, *times;
    size_t count, channels; /* channel c has its values from c * count on */
    Timing timing;
    Ticks start, cell;
} Shaped;

/* Rows are NULL where the block has no such event. */
typedef struct {
    const double *row;
    Shaped rf, gradients[3];
    const double *traps[3], *adc, *rotation, *shim, *soft_delay;
    Ticks events_end, duration;
} Block;

/* The usual writers round the times of gradients and ADCs to whole microseconds. */
#define TIME_ROUNDING ((Ticks)(TICKS_PER_US / 2))

/* Of a linked sequence. */
Block block_at(const Sequence *sequence, size_t index);

Ticks shaped_time(const Shaped *shaped, size_t point);
Ticks shaped_end(const Shaped *shaped);

/* `dwells` after the ADC opens; sample i is taken at i + 1/2. */
Ticks adc_time(const double *adc, double dwells);

#endif
