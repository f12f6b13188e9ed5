/* Seeded problems to differentiate, and the ways to compare the answers. */
#ifndef BLOCHCL_TESTS_ADJOINT_CASES_H
#define BLOCHCL_TESTS_ADJOINT_CASES_H

#include "engine/plan.h"
#include "support/support.h"

/* What a case holds besides complex RF, three gradients, sweeps of x and df, and RF-free samples.
 */
enum {
    RELAXING = 1 << 0,
    LINEAR = 1 << 1,
    TIME_MAPS = 1 << 2, /* T2 from below a sample's length up */
    B1_MAP = 1 << 3,
    CHANNELS = 1 << 4,
    MOVING = 1 << 5,
    CONCOMITANT = 1 << 6,
    RAMPS = 1 << 7,
    UNEVEN = 1 << 8,
    LARGE_ANGLES = 1 << 9,
    NEGATIVE_GAMMA = 1 << 10,
    MASKED = 1 << 11,
    SPOILED = 1 << 12,
    TILTED = 1 << 13, /* a start other than (0, 0, 1), and M0 far from 1 */
    NO_FIELD = 1 << 14,
    REAL_RF = 1 << 15,
    SPREAD = 1 << 16,
    REPEATED = 1 << 17, /* with a phase cycle, like the next */
    STEADY = 1 << 18,
    SPIN_ECHO = 1 << 19
};

/* Each feature alone or with its like, nearly all at once, and what wraps a pass. */
enum { MIXTURE_COUNT = 20 };
extern const unsigned mixtures[MIXTURE_COUNT];

/* It points into itself, so it stays where it is. */
typedef struct {
    Waveform waveform;
    Spins spins;
    Problem problem;
    double *target, *weights;
} Case;

/* The grid has 3 × `columns` voxels. */
void case_make(Case *made, unsigned features, size_t samples, size_t columns);
void case_free(Case *made);

typedef struct {
    double loss;
    Derivatives derivatives;
} Answer;

Derivatives zero_derivatives(const Waveform *waveform);
Answer case_answer(const Case *given, Engine *engine, Execution execution);
Answer reference_answer(const Case *given);

/* From the reference's forward runs alone. */
Answer case_finite_differences(Case *given);

/* The loss, the RF derivatives and each gradient axis agree within `tolerance` of their largest.
 * Frees `found`. */
void assert_agree(const Case *given, Answer found, Answer expected, double tolerance);
void answer_free(Answer answer);

#endif
