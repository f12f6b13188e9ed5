/* Unconstrained minimisation by L-BFGS. */
#ifndef BLOCHCL_OPTIMIZE_MINIMIZE_H
#define BLOCHCL_OPTIMIZE_MINIMIZE_H

#include "model/report.h"

/* Sets the value and its slope at x, or returns false to end the search. */
typedef bool SmoothFunction(void *user, const double *x, double *value, double *slope);

/* Refuses to go on in a build without the library. */
bool minimize_check_built(Report *report);

/* Searches from x = 0, with a first step of length 1, until the function ends the search or stops
 * falling. The function remembers its own best point. */
bool minimize(SmoothFunction *function, void *user, size_t count, Report *report);

#endif
