/* Units as people type them. Everything past this edge is SI, with angles in radians. */
#ifndef BLOCHCL_MODEL_UNITS_H
#define BLOCHCL_MODEL_UNITS_H

#include "model/report.h"

#define GAMMA_PROTON 42.5759e6 /* Hz/T */

typedef enum {
    DIM_NONE,
    DIM_TIME,
    DIM_LENGTH,
    DIM_VELOCITY,
    DIM_ACCELERATION,
    DIM_JERK,
    DIM_FREQUENCY, /* Hz */
    DIM_ANGLE,
    DIM_FIELD,      /* T */
    DIM_GRADIENT,   /* T/m */
    DIM_SLEW,       /* T/m/s */
    DIM_AREA,       /* of a gradient, T·s/m */
    DIM_WAVENUMBER, /* cycles/m */
    DIM_SAR,        /* W/kg */
    DIM_GAMMA       /* Hz/T */
} Dimension;

/* What Hz as a field, and ppm as a frequency, depend on. A field given in Hz is γ·B, sign
 * included, so it turns every nucleus the same way. */
typedef struct {
    double gamma; /* Hz/T */
    double b0;    /* T; 0 when unknown */
} UnitContext;

typedef struct {
    const char *name; /* the usual spelling, in static storage; "" for none */
    double scale;     /* SI per unit */
} Unit;

Unit unit_si(Dimension dimension);

/* Ignores letter case and spaces, and takes µ for u and words such as "gauss per cm". A failure
 * lists the units that fit; the caller adds the place. */
bool unit_find(const char *name, Dimension dimension, UnitContext context, Unit *unit,
               Report *report);

/* In any dimension, or arbitrary. */
bool unit_is_known(const char *name);

/* "a.u.", "normalised" and the like. */
bool unit_is_arbitrary(const char *name);

/* Whether they are two spellings of one unit. */
bool units_match(const char *a, const char *b);

/* "5mm" to SI. Only 0, inf and dimensionless values may go bare. `unit` may be NULL. */
bool quantity_parse(const char *text, Dimension dimension, UnitContext context, double *value,
                    Unit *unit, Report *report);

#endif
