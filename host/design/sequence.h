/* Finished pieces, joined into one waveform. */
#ifndef BLOCHCL_DESIGN_SEQUENCE_H
#define BLOCHCL_DESIGN_SEQUENCE_H

#include "design/builder.h"

/* Start from {.waveform.channels = 1}. */
typedef struct {
    Waveform waveform;
    size_t first, count; /* the samples of the last piece that was no overlay */
    double duration;     /* s */
} JoinedPieces;

/* Appends the piece or, given "overlay", adds it to the previous one. Refuses a result beyond
 * `limits`. */
bool sequence_add(JoinedPieces *sequence, PieceBuilder *piece, DesignLimits limits, Report *report);

#endif
