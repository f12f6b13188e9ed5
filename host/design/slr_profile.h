/* The profile of a Shinnar-Le Roux pulse: the filter that gives it, and the check that the finished
 * pulse has it (Pauly, Le Roux, Nishimura and Macovski, IEEE Trans Med Imaging 10:53, 1991). */
#ifndef BLOCHCL_DESIGN_SLR_PROFILE_H
#define BLOCHCL_DESIGN_SLR_PROFILE_H

#include "design/builder.h"
#include "design/filter.h"
#include "design/simulate.h"

/* clang-format off */
#define SLR_USE_OPTIONS \
    OPTION("use", "NAME", "excitation (default), refocusing or inversion"), \
    OPTION("flip", "ANGLE", "flip angle (default 90deg for excitation, else 180deg)")
#define SLR_FILTER_OPTIONS \
    OPTION("filter", "NAME", "least-squares (default), equiripple or minimum-phase"), \
    OPTION("pass-ripple", "NUMBER", "largest error within the slice (default 1%)"), \
    OPTION("stop-ripple", "NUMBER", "largest error outside it (default 1%)")
/* clang-format on */

typedef struct {
    PulseUse use;
    double flip; /* rad */
    FilterKind kind;
    double pass_ripple, stop_ripple;
    double time_bandwidth;
    size_t bands;
    double band_spacing; /* cycles over the pulse */
} SlrProfile;

/* Reads the options above, for one band. */
bool slr_read(const PieceBuilder *builder, SlrProfile *profile, Report *report);

/* The coefficients of β for one band; the first belongs to the end of the pulse. */
typedef struct {
    size_t count;
    double complex taps[MAX_TAPS];
    double isodelay; /* its group delay, as a share of the duration */
} SlrBeta;

/* With at most `most_taps` taps. */
bool slr_design_beta(const PieceBuilder *builder, const SlrProfile *profile, size_t most_taps,
                     SlrBeta *beta, Report *report);

/* Simulates each band, and warns of what misses the profile. The line runs through the middle of
 * the bands, and `cycle` is the distance on it that turns one cycle over the pulse. */
void slr_check(const PieceBuilder *builder, const SlrProfile *profile, ProfileLine line,
               double cycle, Report *report);

#endif
