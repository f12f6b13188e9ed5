/* One gradient axis as variables of the search, and its limits as penalties; see rf_variables.h.
 *
 * A profile depends on the path through k-space, and the limits on that path's first and second
 * derivatives. So the variables are changes of the path, whitened by a metric that holds both: its
 * effect on the spins under the RF, and the penalties' curvature. The first and last samples are 0
 * and no variables. */
#ifndef BLOCHCL_OPTIMIZE_GRADIENT_VARIABLES_H
#define BLOCHCL_OPTIMIZE_GRADIENT_VARIABLES_H

#include "optimize/rf_variables.h"

/* A sample's gradient, or the slew between two samples, as a function of three areas. */
typedef struct {
    size_t first;
    double coefficients[3];
    double bound;      /* on its absolute value; may be infinite */
    double weight;     /* in the metric, relative to the areas' mean weight */
    double multiplier; /* of either sign */
} GradientConstraint;

/* Start from {0}. */
typedef struct {
    int axis;
    size_t count; /* of variables; area j is ∫G dt from sample j + 1 to the end, in T·s/m */
    double rate;  /* rad per T·s/m, for a typical spin */
    double mean_weight; /* rad² per (T·s/m)² and s */
    double stiffness;
    double max_gradient, max_slew;
    GradientConstraint *constraints;
    size_t constraint_count;
    double *origin, *weights; /* of the areas */
    double (*factor)[3];      /* the metric's Cholesky factor: [j][d] is row j + d of column j */
    double *areas, *scratch;
} GradientVariables;

/* Cuts the ramps of a waveform into steps, so that each sample has one gradient. Fills an
 * uninitialised copy; free it either way. */
bool gradient_steps(Waveform *copy, const Waveform *source, Report *report);

/* For a waveform of steps. Free the variables either way. */
bool gradient_variables_create(GradientVariables *gradient, const Waveform *waveform, int axis,
                               const PulseLimits *limits, double rate, Report *report);
void gradient_variables_free(GradientVariables *gradient);

/* Also makes the metric, which the functions below need, for the RF's origin. */
void gradient_variables_set_origin(GradientVariables *gradient, const RfVariables *rf,
                                   const Waveform *waveform);
void gradient_variables_apply(GradientVariables *gradient, const double *x, Waveform *waveform);

/* `by_gradient` is (sample, axis). */
double gradient_variables_slope(GradientVariables *gradient, const Waveform *waveform,
                                const double *by_gradient, double *slope);
void gradient_variables_update(GradientVariables *gradient, const Waveform *waveform);

/* Moves to a nearby path that is within the limits, and starts and ends with no gradient. */
double gradient_variables_enforce(GradientVariables *gradient, Waveform *waveform);

#endif
