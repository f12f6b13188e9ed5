/* The pattern that a two-dimensional pulse should excite. */
#ifndef BLOCHCL_DESIGN_TARGET_H
#define BLOCHCL_DESIGN_TARGET_H

#include "design/builder.h"

typedef enum { TARGET_DISC, TARGET_RECTANGLE, TARGET_GAUSSIAN, TARGET_ARRAY } TargetShape;

typedef struct {
    TargetShape shape;
    double size[2], centre[2]; /* m */
    size_t count[2];           /* of a pattern's pixels, which tile `size` */
    double complex *pixels;    /* C order */
    double complex *turns;     /* scratch, one for each pixel along the second axis */
} PlanarTarget;

/* Reads "shape" or "pattern", "size" and "centre". A pattern spans `fov` by default. Free the
 * target either way. */
bool target_read(const PieceBuilder *builder, double fov, const double resolution[2],
                 PlanarTarget *target, Report *report);
void target_free(PlanarTarget *target);

/* In proportion to ∫ P(r)·exp(-i2π·k·r) dr, with r from the target's centre and k in cycles/m. */
double complex target_spectrum(const PlanarTarget *target, const double k[2]);

#endif
