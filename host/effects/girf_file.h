/* A measured gradient impulse response, from a file in the time or the frequency domain. */
#ifndef BLOCHCL_EFFECTS_GIRF_FILE_H
#define BLOCHCL_EFFECTS_GIRF_FILE_H

#include "model/units.h"

/* The played gradient on axis b is the sum over axes a and taps k of
 * taps[a][b][k]·G_a(t - first - k·raster). */
typedef struct {
    double first, raster; /* s */
    size_t count;
    double *taps[3][3]; /* NULL where the file has none; an axis without its own is ideal */
} Girf;

/* Fills an uninitialised `girf`. Free it either way. */
bool girf_read(const char *path, UnitContext units, Girf *girf, Report *report);
void girf_free(Girf *girf);

/* The response at 0 Hz. */
double girf_gain(const Girf *girf, int source, int target);

#endif
