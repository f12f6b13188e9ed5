/* Waveforms made from a few parameters. */
#ifndef BLOCHCL_DESIGN_DESIGN_H
#define BLOCHCL_DESIGN_DESIGN_H

#include "analysis/sar.h"
#include "model/settings.h"
#include "model/spins.h"
#include "model/waveform.h"

/* One piece of a sequence: the name of a design, and its options. */
typedef struct {
    char *design;
    char *place; /* for messages */
    Settings settings;
    Array pattern; /* in place of the file "pattern", if it has values */
} Piece;

typedef struct {
    const char *name, *summary, *reference;
    const Option *options;
} DesignInfo;

/* NULL past the last. */
const DesignInfo *design_info(size_t index);

/* Refuses an unknown name, and suggests the nearest. */
const DesignInfo *design_find(const char *name, Report *report);

/* How a design gets the spins and SAR matrices that its options name. */
typedef struct {
    /* Into initialised spins and a zeroed model. Finds *channels where it is 0. */
    bool (*read)(const void *job, const Settings *settings, UnitContext units, size_t *channels,
                 Spins *spins, SarModel *sar, Report *report);
    const void *job;
} MapReader;

/* Whether the piece is designed from transmit maps. */
bool design_reads_maps(const Piece *piece);

/* Chains the pieces into an uninitialised `waveform`, which is left empty on failure. `maps` may be
 * NULL. */
bool design_sequence(const Piece *pieces, size_t count, UnitContext units, const MapReader *maps,
                     Waveform *waveform, Report *report);

#endif
