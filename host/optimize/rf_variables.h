/* The RF as variables of the search, and its limits as penalties.
 *
 * The variables are changes from an origin, scaled so that a change of length 1 turns a typical
 * spin by at most about 1 rad. Penalties are those of an augmented Lagrangian. */
#ifndef BLOCHCL_OPTIMIZE_RF_VARIABLES_H
#define BLOCHCL_OPTIMIZE_RF_VARIABLES_H

#include "optimize/limits.h"

/* Start from {0}. */
typedef struct {
    const PulseLimits *limits;
    size_t *samples, sample_count; /* those that vary */
    size_t count;                  /* of variables */
    double scale;                  /* rad/T/√s */
    double norm;                   /* rad: of the origin, as variables */
    double power_norm;             /* rad: the same, were it scaled to the limits on power */
    double stiffness;              /* the penalties' curvature by the variables */
    double complex *origin;        /* (varied sample, channel) */
    double *peak_multipliers;      /* likewise */
    double *power_multipliers;     /* for RMS B1, then for each matrix of local and global SAR */
} RfVariables;

/* `rate` is the nutation of a typical spin, in rad/s/T. RF varies where the waveform has any and
 * across zero crossings, or everywhere if it has none. Free the variables either way. */
bool rf_variables_create(RfVariables *rf, const Waveform *waveform, const PulseLimits *limits,
                         double rate, Report *report);
void rf_variables_free(RfVariables *rf);

void rf_variables_set_origin(RfVariables *rf, const Waveform *waveform);
void rf_variables_apply(const RfVariables *rf, const double *x, Waveform *waveform);

/* Adds a smooth change of that length, in rad, which is the same on every machine. */
void rf_variables_disturb(const RfVariables *rf, double length, Waveform *waveform);

/* Gives the penalty, and from the loss's derivatives by b1 sets the slope of loss and penalty. */
double rf_variables_slope(const RfVariables *rf, const Waveform *waveform,
                          const double complex *by_b1, double *slope);

/* Updates the multipliers at the end of a search. */
void rf_variables_update(RfVariables *rf, const Waveform *waveform);

/* Clips and scales the RF into its limits. Gives the squared distance moved, as variables. */
double rf_variables_enforce(const RfVariables *rf, Waveform *waveform);

#endif
