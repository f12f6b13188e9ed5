/* What the one-dimensional pulses share: phase, offset, slice gradient and rephaser. */
#ifndef BLOCHCL_DESIGN_PULSE_H
#define BLOCHCL_DESIGN_PULSE_H

#include "design/builder.h"

/* Past this flip a pulse refocuses or inverts, and needs no rephaser. */
#define LARGEST_EXCITATION (0.75 * PI)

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
#define REPHASER_OPTIONS \
    OPTION_IN("Slice", "rephaser", "yes|no", "default yes for a flip below 135deg"), \
    OPTION_IN("Slice", "isodelay", "TIME", \
              "how much of the pulse the rephaser undoes (default from its centre on)")
/* clang-format on */

typedef struct {
    size_t count;
    double flip;           /* rad */
    double time_bandwidth; /* 0 for a pulse that selects nothing */
    double bandwidth;      /* Hz; as a default, it goes before time_bandwidth */
    double isodelay;       /* as a share of the duration */
} PulseParameters;

/* Reads "duration", "flip", and "time-bandwidth" or "bandwidth" over the defaults in `pulse`, and
 * gives the builder that many samples, for the caller to fill with RF. */
bool pulse_begin(PieceBuilder *builder, double duration, PulseParameters *pulse, Report *report);

/* The integral of the RF, in rad. */
double pulse_flip(const PieceBuilder *builder);

void pulse_scale(PieceBuilder *builder, double factor);

/* Checks peak B1, applies "phase" and "offset", and wraps the RF in its slice gradient. */
bool pulse_finish(PieceBuilder *builder, const PulseParameters *pulse, Report *report);

/* Turns the RF by "phase", and tunes it to spins that are "offset" plus `slice_offset` Hz off
 * resonance without changing it at the time `pivot`. */
bool pulse_modulate(PieceBuilder *builder, double slice_offset, double pivot, Report *report);

/* Refuses an offset in Hz that the raster cannot follow. */
bool pulse_check_offset(const PieceBuilder *builder, double offset, Report *report);

#endif
