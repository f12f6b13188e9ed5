/* Trapezoidal gradient lobes on the raster. Each sample holds the lobe's mean over it, so areas
 * are exact. */
#ifndef BLOCHCL_DESIGN_LOBE_H
#define BLOCHCL_DESIGN_LOBE_H

#include "design/builder.h"

typedef struct {
    size_t ramp, flat; /* samples; there are two ramps */
    double amplitude;  /* T/m */
} Lobe;

static inline size_t lobe_length(Lobe lobe)
{
    return 2 * lobe.ramp + lobe.flat;
}

/* T·s/m */
static inline double lobe_area(const PieceBuilder *builder, Lobe lobe)
{
    return lobe.amplitude * (double)(lobe.ramp + lobe.flat) * builder->dt;
}

/* T/m in sample i. */
double lobe_at(Lobe lobe, size_t i);

/* The area up to the centre of sample i, from -1 at the start of the lobe to 1 at its end. */
double lobe_progress(Lobe lobe, size_t i);

/* With the steepest ramps that the slew limit allows, of at least one sample. */
Lobe lobe_with_flat(const PieceBuilder *builder, double amplitude, size_t flat);

/* The largest area, in T·s/m, that the limits allow in so many samples. */
double lobe_capacity(const PieceBuilder *builder, size_t length);

/* The fewest samples whose capacity holds an area. */
size_t lobe_shortest(const PieceBuilder *builder, double area);

/* The lowest lobe of that area and length, which is at least lobe_shortest. */
Lobe lobe_with_area(const PieceBuilder *builder, double area, size_t length);

/* Adds a lobe to samples that exist. */
void lobe_add(PieceBuilder *builder, Lobe lobe, int axis, size_t first);

bool lobe_append(PieceBuilder *builder, Lobe lobe, int axis, Report *report);

/* Appends the shortest lobes, all of one length, with these areas on x, y and z. */
bool lobe_append_areas(PieceBuilder *builder, const double area[3], Report *report);

#endif
