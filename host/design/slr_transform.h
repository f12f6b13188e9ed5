/* From the polynomial β of a train of hard pulses to the train, and on to a raster. */
#ifndef BLOCHCL_DESIGN_SLR_TRANSFORM_H
#define BLOCHCL_DESIGN_SLR_TRANSFORM_H

#include "model/report.h"

#include <complex.h>

/* The inverse Shinnar-Le Roux transform, with the α of least RF energy. Replaces β, whose first
 * coefficient belongs to the last pulse, with each pulse's angle in rad and its phase. */
bool slr_inverse(double complex *beta, size_t count, Report *report);

typedef enum { RESAMPLE_TO_IMPULSES, RESAMPLE_TO_HELD_SAMPLES } ResampleTarget;

/* Spreads evenly spaced impulses over at least as many values, keeping their spectrum. */
void resample_impulses(const double complex *impulses, size_t count, double complex *values,
                       size_t value_count, ResampleTarget target);

#endif
