/* The shapes of RF events as straight pieces, each worked out once however many blocks play it. */
#ifndef BLOCHCL_FORMATS_PULSEQ_RF_SHAPES_H
#define BLOCHCL_FORMATS_PULSEQ_RF_SHAPES_H

#include "formats/pulseq/block.h"
#include "model/waveform.h"

typedef struct {
    Ticks end;           /* after the event's delay */
    double complex ramp; /* 1/s: the slope over the value, the same on every channel */
    RfUse use;           /* only for writing */
} RfPiece;

/* Without amplitude and offsets, in Pulseq's sense of phase. */
typedef struct RfShape {
    Ticks start; /* of the first piece; each of the others starts where one ends */
    RfPiece *pieces;
    double complex *values; /* at the middles; piece i has its channels from i * channels on */
    size_t count, channels, piece_capacity, value_capacity;

    double ids[3]; /* with `cell`, what it was made from */
    Ticks cell;
    struct RfShape *next;
} RfShape;

enum { RF_SHAPE_BUCKETS = 1021 };

/* Start from {.sequence, .most_values}. */
typedef struct {
    const Sequence *sequence;
    size_t most_values, values;
    /* Hz. Unless it is 0, runs of raster cells become lines that pulses up to this strong cannot
     * tell from them. */
    double fitted_amplitude;
    RfShape *buckets[RF_SHAPE_BUCKETS];
} RfShapes;

/* NULL on failure. An event that plays nothing has no pieces. */
const RfShape *rf_shapes_find(RfShapes *shapes, const Shaped *rf, Report *report);

/* Leaves it ready for use. */
void rf_shapes_clear(RfShapes *shapes);

/* Lengthens the last piece, if this one is the same. */
bool rf_shape_add(RfShape *shape, RfPiece piece, const double complex *values, Report *report);

void rf_shape_free(RfShape *shape);
bool rf_piece_is_on(const RfShape *shape, size_t i);

static inline Ticks rf_piece_start(const RfShape *shape, size_t i)
{
    return i ? shape->pieces[i - 1].end : shape->start;
}

#endif
