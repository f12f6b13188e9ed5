/* Phases for equally spaced bands that keep the peak of their sum low. */
#ifndef BLOCHCL_DESIGN_BAND_PHASES_H
#define BLOCHCL_DESIGN_BAND_PHASES_H

#include <stdbool.h>
#include <stddef.h>

enum { MAX_BANDS = 32 };

/* Minimises the largest |Σ exp(i·(phases[n] + n·θ))|, the same way in every run. With `real`,
 * mirrored bands have opposite phases, so the sum is real. */
void optimise_band_phases(size_t bands, bool real, double *phases);

#endif
