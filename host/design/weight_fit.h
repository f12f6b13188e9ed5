/* Magnitude least squares for the weights of a few sub-pulses on each channel: the flips are
 * |weights·fields|, and their phase is free. It alternates between taking the phases from the flips
 * and solving for the weights. */
#ifndef BLOCHCL_DESIGN_WEIGHT_FIT_H
#define BLOCHCL_DESIGN_WEIGHT_FIT_H

#include "design/transmit.h"
#include "numerics/matrix.h"

/* Start from {0}. Weight p·channels + c is that of sub-pulse p on channel c. */
typedef struct {
    const TransmitMaps *maps;
    ComplexMatrix fields; /* (weight, voxel): the flip that a weight of 1 gives */
    ComplexMatrix normal; /* (weight, weight): the mean of conj(field)·field, and the penalty */
    double complex *weights;
    double *target; /* for each voxel; the mean flip is exactly its mean */

    double max_weight; /* on each; infinite without a limit */
    double
        sar_of_weight; /* T²: the mean |b1|² of a sub-pulse of weight 1; 0 for no limits on SAR */

    double complex *flips, *aims; /* for each voxel */
    double complex *solution, *best;
    ComplexMatrix factor;
    double *multipliers; /* of the limits on each weight, and then on each matrix of SAR */
} WeightFit;

typedef struct {
    double cost;   /* mean square error, and the penalty on power */
    double excess; /* the weights would keep their limits if they were this many times smaller */
} FitQuality;

/* Has room for `most` sub-pulses, but none yet, and a target of 1. Free the fit either way. */
bool weight_fit_create(WeightFit *fit, const TransmitMaps *maps, size_t most, size_t voxels,
                       Report *report);
void weight_fit_free(WeightFit *fit);

/* Sets or appends a sub-pulse that is played at k cycles/m and, as k[AXIS_DF], at a time in s from
 * the end. */
void weight_fit_place(WeightFit *fit, size_t subpulse, const double k[4]);

/* What the best weights would leave of the cost without limits, if the phases of the flips stayed.
 */
double weight_fit_preview(WeightFit *fit);

/* Improves the weights, and keeps the best within the limits or else the nearest to them. */
FitQuality weight_fit_improve(WeightFit *fit, int iterations);

/* Improves the weights as they are and `starts` random ones, and goes on with the best. */
FitQuality weight_fit_search(WeightFit *fit, int starts, int iterations);

#endif
