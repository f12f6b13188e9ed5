/* The most that a waveform asks of one gradient axis, in T/m and T/m/s. */
#ifndef BLOCHCL_ANALYSIS_GRADIENT_PEAKS_H
#define BLOCHCL_ANALYSIS_GRADIENT_PEAKS_H

#include "model/waveform.h"

double peak_gradient(const Waveform *waveform, int axis);
double peak_slew(const Waveform *waveform, int axis);

#endif
