/* A waveform played many times: written out, or as a power of one repetition's map. */
#ifndef BLOCHCL_ENGINE_REPETITION_H
#define BLOCHCL_ENGINE_REPETITION_H

#include "model/bounds.h"
#include "model/objective.h"

enum { MAX_REPETITIONS = 100000000 };

bool repetition_check(const Problem *problem, const Bounds *bounds, Report *report);

/* How many times the waveform is heard in a recording or signal. */
size_t repetition_plays(const Problem *problem);

/* Whether the repetitions are identical and only the last matters. */
bool repetition_is_power(const Problem *problem, const Bounds *bounds);

/* The steps of all spins, to weigh the reference against a device. The map of a repetition counts
 * as one play: it takes the reference four, but a device a further program, which is seldom built.
 */
double problem_steps(const Problem *problem, const Bounds *bounds);

/* All repetitions as one waveform, into one that is zeroed or was filled before; free it either
 * way. */
bool repetition_unroll(const Problem *problem, Waveform *all, Report *report);

/* From the derivatives by the samples of all repetitions to those by the samples of one. */
void repetition_fold(const Problem *problem, const Derivatives *all, const Derivatives *one);

/* Takes m from before the first repetition to after the last. */
void repeat_magnetization(const Repetition *repetition, const AffineMap *map, double m[3]);

/* Takes (Re α, Im α, Re β, Im β) from one repetition's to all repetitions'. */
void repeat_propagator(const Repetition *repetition, double propagator[4]);

/* The magnetization at the start and the end of a repetition in the steady state. */
void steady_state(const Repetition *repetition, const AffineMap *map, double start[3],
                  double end[3]);

/* The steady state's start moves with the waveform too. This changes ∂L/∂M at the end into the
 * slope that gives the same derivatives with the start held still. */
void steady_state_slope(const Repetition *repetition, const AffineMap *map, double slope[3]);

#endif
