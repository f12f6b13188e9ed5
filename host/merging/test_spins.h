/* The spins of a run for which merging errs most, and their rotations, all at once.
 *
 * Errors grow towards the corners of the spins' ranges. But they cancel least on resonance, so the
 * corners are also taken with the strongest term set to bring them nearest to resonance, then with
 * the strongest two, and so on. */
#ifndef BLOCHCL_MERGING_TEST_SPINS_H
#define BLOCHCL_MERGING_TEST_SPINS_H

#include "plan/terms.h"

/* Each term about z that plays under RF doubles their number. */
enum { MOST_TESTED_TERMS = 5, MOST_TEST_SPINS = 2 << MOST_TESTED_TERMS };

/* Their numbers for each of the terms. */
typedef struct {
    const Terms *terms;
    size_t count;
    size_t z_count, z_terms[MOST_TESTED_TERMS];
    double z[MOST_TESTED_TERMS][MOST_TEST_SPINS];
    double rf[MAX_TERMS][MOST_TEST_SPINS];
} TestSpins;

/* A vector for each of them. */
typedef struct {
    double x[MOST_TEST_SPINS], y[MOST_TEST_SPINS], z[MOST_TEST_SPINS];
} TestVectors;

/* A unit quaternion for each of them. */
typedef struct {
    double c[MOST_TEST_SPINS];
    TestVectors u;
} TestRotations;

/* For `count` samples from `first`, which begins at `start`. False if too many terms play there. */
bool test_spins_choose(TestSpins *spins, const Terms *terms, const Problem *problem, size_t first,
                       size_t count, double start);

/* The rotation vectors of sample i, in radians. */
void test_spins_angles(const TestSpins *spins, const Problem *problem, size_t i, double start,
                       TestVectors *angles);

void rotations_reset(TestRotations *rotations, size_t count);

/* Sets `after` to `before` followed by the angles, which must lie within 2π. */
void rotations_advance(const TestRotations *before, const TestVectors *angles, size_t count,
                       TestRotations *restrict after);

#endif
