/* The scanner that a Pulseq file is written for: what PyPulseq and MATLAB Pulseq call its system.
 */
#ifndef BLOCHCL_FORMATS_PULSEQ_SYSTEM_H
#define BLOCHCL_FORMATS_PULSEQ_SYSTEM_H

#include "formats/pulseq/sequence.h"
#include "model/settings.h"

#define USUAL_RF_RASTER ((Ticks)TICKS_PER_US)
#define USUAL_GRADIENT_RASTER (10 * USUAL_RF_RASTER)
#define USUAL_ADC_RASTER (USUAL_RF_RASTER / 10)

typedef struct {
    Ticks rf, gradient, block, adc;
} Rasters;

/* {0} keeps a waveform's exact timing, and has no limits. */
typedef struct {
    bool has_timing;  /* the rasters and dead times hold */
    bool has_rasters; /* that of the RF or the gradients was given */
    Rasters rasters;
    Ticks grid; /* of block edges: a multiple of the RF, gradient and block rasters */
    Ticks rf_dead_time, rf_ringdown, adc_dead_time;
    double max_b1, max_gradient, max_slew; /* T, T/m and T/m/s; 0 is none */
    /* What a changed gradient keeps to in their place, unless the waveform itself goes further. */
    double usual_gradient, usual_slew;
} PulseqSystem;

bool pulseq_system_read(const Settings *settings, UnitContext units, PulseqSystem *system,
                        Report *report);

static inline Ticks round_down(Ticks time, Ticks raster)
{
    return time - (time % raster + raster) % raster;
}

static inline Ticks round_up(Ticks time, Ticks raster)
{
    return -round_down(-time, raster);
}

Ticks common_divisor(Ticks a, Ticks b);

#endif
