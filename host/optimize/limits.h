/* What a pulse may ask of the scanner and the subject. */
#ifndef BLOCHCL_OPTIMIZE_LIMITS_H
#define BLOCHCL_OPTIMIZE_LIMITS_H

#include "analysis/sar.h"

typedef enum {
    LIMIT_B1,         /* T, on each channel */
    LIMIT_RMS_B1,     /* T, of all channels together, over the SAR model's averaging time */
    LIMIT_LOCAL_SAR,  /* W/kg */
    LIMIT_GLOBAL_SAR, /* W/kg */
    LIMIT_GRADIENT,   /* T/m, on each axis */
    LIMIT_SLEW,       /* T/m/s, on each axis */
    LIMIT_COUNT
} Limit;

/* Start from {0}, which limits nothing. */
typedef struct {
    double max[LIMIT_COUNT]; /* 0: no limit */
    SarModel sar;            /* borrowed */
} PulseLimits;

/* The optimiser stays this share below each limit, for the rounding of file formats. */
#define LIMIT_MARGIN 1e-4

/* The most that the optimiser uses of a limit; infinite where there is none. */
double limit_bound(const PulseLimits *limits, Limit limit);

/* What the waveform reaches of each limited quantity, by the definitions of blochcl info. */
void limits_measure(const Waveform *waveform, const SarModel *sar, double reached[LIMIT_COUNT]);

#endif
