/* What the one-dimensional pulses share: phase, offset, slice gradient and rephaser. */
#ifndef BLOCHCL_DESIGN_PULSE_H
#define BLOCHCL_DESIGN_PULSE_H

#include "design/builder.h"
#include "design/simulate.h"

/* clang-format off */
#define OFFSET_OPTION OPTION("offset", "FREQUENCY", "off-resonance to act on (default 0)")
#define BANDWIDTH_OPTIONS(time_bandwidth) \
    OPTION("time-bandwidth", "NUMBER", "duration times bandwidth (default " time_bandwidth ")"), \
    OPTION("bandwidth", "FREQUENCY", "full width at half maximum, in place of time-bandwidth")
#define PLACE_OPTIONS \
    OPTION_IN("Slice", "axis", "x|y|z", "across the slice (default z)"), \
    OPTION_IN("Slice", "position", "LENGTH", "centre of the slice (default 0)")
#define SLICE_OPTIONS \
    OPTION_IN("Slice", "thickness", "LENGTH", "adds a slice gradient (default none)"), \
    PLACE_OPTIONS
#define SLICES_OPTIONS \
    OPTION_IN("Slice", "thickness", "LENGTH", "of each slice (default 3mm)"), \
    OPTION_IN("Slice", "separation", "LENGTH", "between their centres (default 8 thicknesses)"), \
    PLACE_OPTIONS
#define EXACT_THICKNESS_OPTION \
    OPTION_IN("Slice", "exact-thickness", "yes|no", \
              "yes: the gradient gives the thickness at this flip; no: at small flips " \
              "(default no, with a warning past 5%)")
#define REPHASER_OPTION OPTION_IN("Slice", "rephaser", "yes|no", "default yes for a flip below 135deg")
#define REPHASER_OPTIONS \
    REPHASER_OPTION, \
    OPTION_IN("Slice", "isodelay", "TIME", \
              "how much of the pulse the rephaser undoes (default from its centre on)")
/* clang-format on */

typedef struct {
    size_t count;
    double flip;                  /* rad */
    double time_bandwidth;        /* 0 for a pulse that selects nothing */
    double bandwidth;             /* Hz; as a default, it goes before time_bandwidth */
    double isodelay;              /* as a share of the duration */
    double thickness;             /* m, the default; 0 for no slice */
    bool has_exact_width;         /* at its flip, so that the slice needs no check */
    const double *gradient_shape; /* for each sample, with ends near 1; NULL for a constant */
} PulseParameters;

/* Reads "duration", "flip", and "time-bandwidth" or "bandwidth" over the defaults in `pulse`, and
 * gives the builder that many samples, for the caller to fill with RF. */
bool pulse_begin(PieceBuilder *builder, double duration, PulseParameters *pulse, Report *report);

/* The integral of the RF, in rad. */
double pulse_flip(const PieceBuilder *builder);

void pulse_scale(PieceBuilder *builder, double factor);

/* Checks peak B1, applies "phase" and "offset", and wraps the RF in its slice gradient. */
bool pulse_finish(PieceBuilder *builder, const PulseParameters *pulse, Report *report);

/* Turns the RF by "phase", and tunes it to "offset" without changing it at the time `pivot`. */
bool pulse_modulate(PieceBuilder *builder, double pivot, Report *report);

/* "thickness" and "separation" of SLICES_OPTIONS. */
bool pulse_read_slices(const PieceBuilder *builder, double *thickness, double *separation,
                       Report *report);

/* Simulates the width of the profile, which should be `nominal` along the line. With
 * "exact-thickness", sets *factor to their ratio, by which the gradient must grow. Without it,
 * warns if the slice misses its thickness. */
bool pulse_check_thickness(const PieceBuilder *builder, const ProfileLine *line, double nominal,
                           double thickness, double *factor, Report *report);

/* Refuses a slice gradient above the limit. */
bool pulse_check_gradient(const PieceBuilder *builder, double gradient, double thickness,
                          Report *report);

/* Refuses an offset in Hz that the raster cannot follow. */
bool pulse_check_offset(const PieceBuilder *builder, double offset, Report *report);

#endif
