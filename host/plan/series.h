/* Near-minimax polynomials for the kernels, fitted to the angles that a run can reach. */
#ifndef BLOCHCL_PLAN_SERIES_H
#define BLOCHCL_PLAN_SERIES_H

#include "kernels/layout.h"

#include <stdbool.h>

typedef enum {
    FUNCTION_COS,  /* 2·(cos(θ/2) - 1)/θ², of θ² */
    FUNCTION_SIN,  /* 2·sin(θ/2)/θ, of θ² */
    FUNCTION_DECAY /* (1 - exp(-x))/x */
} Function;

typedef struct {
    int count;
    double coefficient[SERIES_SLOT];
    double error; /* for FUNCTION_COS and _SIN, what it adds to one rotation of a unit vector */
} Series;

/* With `count` terms on [0, limit], exact at 0. For floats, each coefficient is rounded before the
 * higher ones are fitted, so they make up for it. */
Series series_fit(Function function, double limit, int count, bool for_floats);

/* The shortest fit within `tolerance`, of `least` to `most` terms. */
Series series_shortest(Function function, double limit, double tolerance, int least, int most,
                       bool for_floats);

#endif
