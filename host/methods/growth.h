/* How large a result can get when one spin parameter is complex. That bounds its detail along the
 * parameter, for all real values of the others within their bounds. */
#ifndef BLOCHCL_METHODS_GROWTH_H
#define BLOCHCL_METHODS_GROWTH_H

#include "plan/terms.h"

/* A parameter, or for T1 and T2 its inverse, as centre + half·x. */
typedef struct {
    Param param;
    double centre, half;
} Scaling;

/* An RF sample, or all the RF-free samples between two. Angles are in radians. */
typedef struct {
    double phase;       /* about z, per unit of x */
    double cross_phase; /* the most that products with other parameters add to that */
    double nutation;    /* at most */
    double survival;    /* the most of Mxy that relaxation and spoiling leave */
} GrowthStep;

/* The most that magnetization can be without the imaginary part, in any unit. */
typedef struct {
    double transverse; /* |Mxy| at the start */
    double size;       /* |M| at the start, plus all that can recover */
} GrowthStart;

typedef struct {
    Scaling scaling;
    GrowthStart start;
    bool is_propagator, is_linear_relaxation;
    GrowthStep *steps; /* NULL if there are too many */
    size_t count;
    GrowthStep tail;                 /* after the last RF */
    double variation, cross_phase;   /* sums of |phase| and of cross_phase over the steps */
    double nutation;                 /* per unit of x, where the parameter scales the RF */
    double duration, square_lengths; /* Σ dt and Σ dt² */
} Growth;

/* Free `steps` either way. */
bool growth_find(Growth *growth, const Problem *problem, const Bounds *bounds, const Terms *terms,
                 Scaling scaling, GrowthStart start, Report *report);

/* The log of a bound on |M|, or on |α| and |β|, for |Re x| <= real and |Im x| <= imaginary, where
 * real >= 1. With `slope` it is for Mxy·exp(i·slope·x) in place of Mxy, with the best slope. */
double growth_log_bound(const Growth *growth, double real, double imaginary, double *slope);

static inline bool param_is_time(Param param)
{
    return param == PARAM_T1 || param == PARAM_T2;
}

#endif
