/* The path through k-space, in cycles/m. */
#ifndef BLOCHCL_ANALYSIS_KSPACE_H
#define BLOCHCL_ANALYSIS_KSPACE_H

#include "model/result.h"

typedef struct {
    double time, k[3];
    double b1; /* T, on the way here: the root sum of squares of the channels */
    bool jump; /* the path starts anew here */
    bool adc;
} KspacePoint;

typedef void KspaceVisitor(void *context, const KspacePoint *point);

/* k(t) = -γ∫G from t to the end (Pauly, Nishimura and Macovski, 1989). */
void trace_excitation_kspace(const Waveform *waveform, double gamma, KspaceVisitor *visit,
                             void *context);

/* k(t) = γ∫G from the centre of the last excitation, mirrored at each refocusing pulse. The signal
 * is then the sum of Mxy(r)·exp(-i·2π·k·r). */
bool trace_readout_kspace(const Waveform *waveform, double gamma, KspaceVisitor *visit,
                          void *context, Report *report);

/* Sets the signal_k of a described result that has a signal, and counts in its details the pulses
 * that were taken to excite and to refocus. */
bool describe_signal_kspace(const Problem *problem, Result *result, Report *report);

#endif
