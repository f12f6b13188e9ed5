/* What designs for several transmit channels start from: voxels of the maps, and limits on SAR. */
#ifndef BLOCHCL_DESIGN_TRANSMIT_H
#define BLOCHCL_DESIGN_TRANSMIT_H

#include "design/builder.h"
#include "design/simulate.h"

/* clang-format off */
#define MAP_OPTION(name, placeholder, help) OPTION_IN("Maps", name, placeholder, help)
#define TRANSMIT_OPTIONS \
    {"map", "PARAM=FILE", "b1-scale=FILE gives each channel's sensitivity; also mask and df, as in a run", \
     "Maps", BLOCHCL_OPTION_NAMED_INPUT, true}, \
    MAP_OPTION("x", "SWEEP", "grid of the maps"), \
    MAP_OPTION("y", "SWEEP", "the same along y"), \
    MAP_OPTION("z", "SWEEP", "the same along z"), \
    MAP_OPTION("df", "SWEEP", "off-resonance to add to its map"), \
    MAP_OPTION("b1-scale", "SWEEP", "factor on the sensitivities"), \
    {"spins", "FILE", "a list of spins, in place of a grid", "Maps", BLOCHCL_OPTION_INPUT_PATH, false}, \
    MAP_OPTION("channels", "COUNT", "number of channels (default that of the maps)"), \
    MAP_OPTION("regularisation", "NUMBER", \
               "higher: less RF power, and a larger error (default 0.01, or 0.0001 with a limit on SAR)"), \
    {"vop", "FILE[:VARIABLE]", "virtual observation points, in W/kg per uT^2", "SAR", BLOCHCL_OPTION_INPUT_PATH, false}, \
    {"global-q", "FILE[:VARIABLE]", "the same for global SAR", "SAR", BLOCHCL_OPTION_INPUT_PATH, false}, \
    OPTION_IN("SAR", "max-sar", "SAR", "limit on local SAR, such as 10W/kg"), \
    OPTION_IN("SAR", "max-global-sar", "SAR", "limit on global SAR"), \
    OPTION_IN("SAR", "tr", "TIME", "time to average over (default the length of this piece)")
/* clang-format on */

enum { SAR_LOCAL, SAR_GLOBAL, SAR_KINDS };

/* Start from {0}. */
typedef struct {
    size_t channels, count;
    /* In a seeded random order, so that the first so many stand for all. */
    TestSpin *spins;
    double complex *sensitivities; /* (spin, channel), which the spins point into */
    double low[3], high[3];        /* m: the box around them */
    double regularisation;
    SarModel sar;
    double max_sar[SAR_KINDS]; /* W/kg; infinite without a limit */
} TransmitMaps;

/* Whether there is any of the options above. */
bool transmit_is_asked(const Settings *settings);

/* Keeps at most `most` of the voxels. Free the maps either way. */
bool transmit_read(const PieceBuilder *builder, size_t most, TransmitMaps *maps, Report *report);
void transmit_free(TransmitMaps *maps);

static inline const SarMatrices *transmit_matrices(const TransmitMaps *maps, int kind)
{
    return kind == SAR_LOCAL ? &maps->sar.local : &maps->sar.global;
}

/* The largest SAR of the waveform over its limit. */
double transmit_sar_excess(const TransmitMaps *maps, const Waveform *waveform);

/* Refuses a "tr" that is shorter than the piece. */
bool transmit_check_tr(const PieceBuilder *builder, const TransmitMaps *maps, Report *report);

#endif
