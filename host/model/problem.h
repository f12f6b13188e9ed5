/* The physics of one run: everything that decides its numbers, and nothing about who computes them.
 */
#ifndef BLOCHCL_MODEL_PROBLEM_H
#define BLOCHCL_MODEL_PROBLEM_H

#include "model/pulse_maps.h"
#include "model/spins.h"

#include <stdint.h>

typedef enum {
    RELAXATION_EXACT, /* exponential, half a step on each side of the rotation */
    RELAXATION_LINEAR /* Lauzon's equation 9, after the rotation */
} Relaxation;

typedef enum { RECORD_END, RECORD_ALL, RECORD_ADC, RECORD_EVERY } Record;

typedef enum {
    QUANTITY_MAGNETIZATION, /* Mx, My, Mz */
    /* Re α, Im α, Re β, Im β, in Pauly's convention: +z goes to Mxy = 2·conj(α)·β. It has no
     * relaxation. */
    QUANTITY_PROPAGATOR,
    /* Mx, My, Mz after the waveform between two equal crushers: Mxy becomes -β²·conj(Mxy). Without
     * an initial magnetization, spins start at (0, M0, 0). It has no relaxation. */
    QUANTITY_SPIN_ECHO
} Quantity;

/* Repetition n, from 0, has its RF and ADC phases advanced by n·phase_step + n(n+1)/2·spoil_step.
 * A recording or signal covers all repetitions; in the steady state it covers one, with n = 0. */
typedef struct {
    size_t count; /* 0 and 1 both play the waveform once */
    bool steady_state;
    double phase_step, spoil_step; /* rad */
    bool ideal_spoiling;           /* each repetition starts with Mxy = 0, but for the first */
} Repetition;

typedef enum { SPREAD_UNIFORM, SPREAD_GAUSSIAN, SPREAD_LORENTZIAN } SpreadShape;

/* Each voxel is the weighted mean of `count` spins around its value of one parameter. */
typedef struct {
    Param param; /* x, y, z or df */
    SpreadShape shape;
    double width; /* full width, at half maximum for the two bells */
    size_t count;
} Spread;

enum { MAX_SPREADS = 4 };

typedef struct {
    const Waveform *waveform; /* as played, after every waveform effect */
    const Spins *spins;
    double gamma;          /* Hz/T, of either sign */
    double concomitant_b0; /* T; 0 leaves concomitant fields out */
    Relaxation relaxation;
    Quantity quantity;
    Record record;
    size_t record_every; /* RECORD_EVERY: after samples N, 2N, ... */
    bool signal;
    Repetition repetition;
    Spread spreads[MAX_SPREADS];
    size_t spread_count;
    double noise; /* standard deviation of the signal's real and imaginary parts */
    uint64_t seed;
    PulseMaps maps; /* only for OpenCL's direct kernel, and set by the engine */
    /* Found once, after which the spins must not change; or NULL. Other spins ignore them. */
    const struct Bounds *spin_bounds;
} Problem;

/* Whether the state after sample i is part of the result. */
static inline bool problem_records(const Problem *problem, size_t i)
{
    switch (problem->record) {
    case RECORD_ALL:
        return true;
    case RECORD_ADC:
        return problem->waveform->samples[i].adc;
    case RECORD_EVERY:
        return (i + 1) % problem->record_every == 0;
    default:
        return i + 1 == problem->waveform->count;
    }
}

/* Whether the state after sample i is recorded, received or spoiled. */
static inline bool problem_needs_state(const Problem *problem, size_t i)
{
    const Sample *sample = &problem->waveform->samples[i];
    return sample->spoil || problem_records(problem, i) || (problem->signal && sample->adc);
}

static inline size_t quantity_components(Quantity quantity)
{
    return quantity == QUANTITY_PROPAGATOR ? 4 : 3;
}

#endif
