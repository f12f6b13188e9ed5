/* Finds the pulses of a waveform that recur, up to their RF phase, and are worth a map each. */
#ifndef BLOCHCL_ENGINE_REPEATED_PULSES_H
#define BLOCHCL_ENGINE_REPEATED_PULSES_H

#include "model/bounds.h"

/* The most that the differences between pulses that count as equal can add up to, in M0. */
#define UNEQUAL_PULSE_ERROR 4e-6

/* Start from {0}. */
typedef struct {
    size_t count;
    Waveform pulses[MAX_PULSE_MAPS];      /* they borrow the samples of their first use */
    double magnification[MAX_PULSE_MAPS]; /* how many uses' errors outlast relaxation */
    double share;                         /* of the steps that are left, counting the maps' own */
    Waveform rest;                        /* with a sample of length 0 for each use */
    MapUse *uses;
    size_t use_capacity;
} RepeatedPulses;

/* Leaves the count at 0 where maps do not apply or would save too little. */
bool repeated_pulses_find(RepeatedPulses *found, const Problem *problem, const Bounds *bounds,
                          Report *report);
void repeated_pulses_free(RepeatedPulses *found);

#endif
