/* Reduces a curve of any length, given in any order, to the first, lowest, highest and last point
 * of each narrow column: it looks the same, and no peak is lost (Jugel et al., 2014). */
#ifndef BLOCHCL_PLOT_ENVELOPE_H
#define BLOCHCL_PLOT_ENVELOPE_H

#include "plot/figure.h"

enum { ENVELOPE_COLUMNS = 1400 };

typedef struct Envelope Envelope;

/* Over the range of `x`. Release it with free(). */
Envelope *envelope_create(const Scale *x, Report *report);

/* A y that is not finite is a gap. Points of equal x keep their order. */
void envelope_add(Envelope *envelope, double x, double y);

/* Adds the curve to a panel, as a line like `look`. */
bool envelope_draw(const Envelope *envelope, Figure *figure, Panel *panel, const PlotLine *look);

#endif
