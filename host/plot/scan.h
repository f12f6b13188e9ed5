/* Visits every point of one slice of a result, in the order of its file and in little memory. */
#ifndef BLOCHCL_PLOT_SCAN_H
#define BLOCHCL_PLOT_SCAN_H

#include "plot/view.h"

typedef struct {
    const Result *result;
    const Result *subtracted; /* on the same grid, or NULL */
    const View *view;
    size_t plane;
} Slice;

/* `values` are the components at those indices along the view's two axes. */
typedef void SliceVisitor(void *context, size_t across, size_t up, const double *values);

bool slice_scan(const Slice *slice, SliceVisitor *visit, void *context, Report *report);

#endif
