/* A pulse that recurs does the same to a spin at rest each time, turned about z by its RF phase. So
 * its affine map can be found once for each spin, and stand for all its samples. */
#ifndef BLOCHCL_MODEL_PULSE_MAPS_H
#define BLOCHCL_MODEL_PULSE_MAPS_H

#include <stddef.h>

/* What a waveform does to one spin: its columns are the results from (1, 0, 0), (0, 1, 0) and
 * (0, 0, 1) with M0 = 0, and from (0, 0, 0) with the spin's own M0. */
typedef struct AffineMap {
    double column[4][3];
} AffineMap;

enum { MAX_PULSE_MAPS = 8 };

typedef struct {
    size_t map;   /* from 1; 0 is none */
    double phase; /* rad, of its RF against that of the pulse whose map it is */
} MapUse;

/* Each sample of length 0 stands for the next of the uses. */
typedef struct {
    size_t count; /* of the maps that each spin brings */
    const MapUse *uses;
} PulseMaps;

#endif
