/* One piece while it is being made, and what every design needs to make it. */
#ifndef BLOCHCL_DESIGN_BUILDER_H
#define BLOCHCL_DESIGN_BUILDER_H

#include "design/design.h"
#include "model/number.h"

#include <math.h>

/* Lets a value that meets its limit but for rounding pass. */
#define ROUNDING (1 + 1e-9)

/* Cycles that the wanted spins may turn within a sample. Holding the RF then costs them at most
 * 1 - sinc(0.1) = 1.6% of their flip. */
#define MAX_CYCLES_PER_SAMPLE 0.1

/* Hz. Where nothing else sets its length, a pulse keeps to what a body coil gives. */
#define USUAL_B1 1000

/* Past this flip a pulse refocuses or inverts, and needs no rephaser. */
#define LARGEST_EXCITATION (0.75 * PI)

#define HANDBOOK "Bernstein, King and Zhou, Handbook of MRI Pulse Sequences (2004)"

typedef struct {
    double b1;       /* T */
    double gradient; /* T/m, on each axis */
    double slew;     /* T/m/s, on each axis */
} DesignLimits;

typedef struct {
    const char *place;
    const Settings *settings;
    UnitContext units;
    double dt; /* s */
    DesignLimits limits;
    double start;             /* s, the length of the sequence so far */
    const Array *pattern;     /* the piece's, or NULL */
    const MapReader *maps;    /* or NULL */
    const Waveform *previous; /* for a design that changes the pulse before it; NULL without one */
    Waveform waveform;
} PieceBuilder;

typedef struct {
    DesignInfo info;
    bool (*make)(PieceBuilder *builder, Report *report);
    /* It replaces the piece before it, if that has RF and this has no "input". */
    bool changes_previous;
} Design;

extern const Design design_hard, design_sinc, design_gaussian, design_slr, design_sech,
    design_wurst, design_trapezoid, design_readout, design_echo_planar, design_spiral,
    design_spectral_spatial, design_delay, design_file, design_multiband, design_pins, design_bir4,
    design_goia, design_verse, design_shim, design_spokes, design_kt_points;

/* clang-format off */
#define OPTION_IN(group, name, placeholder, help) \
    {name, placeholder, help, group, BLOCHCL_OPTION_VALUE, false}
#define OPTION(name, placeholder, help) OPTION_IN("Design", name, placeholder, help)
#define SWITCH(name, help) {name, NULL, help, "Design", BLOCHCL_OPTION_SWITCH, false}
#define PATH_OPTION(name, help) {name, "FILE", help, "Design", BLOCHCL_OPTION_INPUT_PATH, false}

#define FLIP_OPTION OPTION("flip", "ANGLE", "flip angle (default 90deg)")
#define PHASE_OPTION OPTION("phase", "ANGLE", "direction of B1, from +x (default 0)")

/* Ends every table. */
#define SEQUENCE_OPTIONS \
    OPTION_IN("Sequence", "overlay", "start|centre|end", \
              "play with the previous piece, lined up there"), \
    OPTION_IN("Sequence", "dt", "TIME", "length of a sample (default 4us)"), \
    OPTION_IN("Sequence", "max-b1", "FIELD", "limit on peak B1 (default none)"), \
    OPTION_IN("Sequence", "max-gradient", "GRADIENT", "limit on each axis (default 40mT/m)"), \
    OPTION_IN("Sequence", "max-slew", "SLEW", "limit on each axis (default 150T/m/s)"), \
    {0}
/* clang-format on */

/* As the readers of model/settings.h: an absent option leaves the value as it is. */

static inline bool builder_has(const PieceBuilder *builder, const char *name)
{
    return settings_find(builder->settings, name) != NULL;
}

static inline bool builder_quantity(const PieceBuilder *builder, const char *name,
                                    Dimension dimension, double *value, Report *report)
{
    return settings_quantity(builder->settings, name, dimension, builder->units, value, report);
}

static inline bool builder_positive(const PieceBuilder *builder, const char *name,
                                    Dimension dimension, double *value, Report *report)
{
    return settings_positive(builder->settings, name, dimension, builder->units, value, report);
}

/* Two lengths, "20mm,2mm" or "20,2mm". A size is positive, and one length serves as both. */
bool builder_point(const PieceBuilder *builder, const char *name, double point[2], Report *report);
bool builder_size(const PieceBuilder *builder, const char *name, double size[2], Report *report);

/* "axis", as 0, 1 or 2. */
bool builder_axis(const PieceBuilder *builder, int *axis, Report *report);

typedef enum { USE_EXCITATION, USE_REFOCUSING, USE_INVERSION } PulseUse;

/* "use", and "flip", whose default follows it. */
bool builder_use(const PieceBuilder *builder, PulseUse *use, double *flip, Report *report);

/* A time in samples, at least one. Warns when the user's time is off the raster. */
bool builder_samples(const PieceBuilder *builder, const char *name, double otherwise, size_t *count,
                     Report *report);

/* Refuses two options that say the same thing. */
bool builder_either(const PieceBuilder *builder, const char *one, const char *other,
                    Report *report);

/* Refuses an option that has no effect without another. */
bool builder_needs(const PieceBuilder *builder, const char *name, const char *needed,
                   Report *report);

/* The samples that cover a time. Stops just past MAX_SAMPLES, which builder_append refuses. */
size_t builder_samples_in(const PieceBuilder *builder, double time);

/* Appends empty samples. */
bool builder_append(PieceBuilder *builder, size_t count, Report *report);

/* Puts empty samples before the others. */
bool builder_prepend(PieceBuilder *builder, size_t count, Report *report);

/* Gives a waveform any number of channels, each with the RF of its first. */
bool repeat_on_channels(Waveform *waveform, size_t channels, Report *report);

/* For messages: a value to four digits, and a bound rounded up so that it still holds as typed. */
NumberText shown(double value);
NumberText shown_at_least(double value);

#endif
