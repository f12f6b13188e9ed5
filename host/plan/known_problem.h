/* A small problem that takes a variant down every path that it was built with, for its self-test.
 */
#ifndef BLOCHCL_PLAN_KNOWN_PROBLEM_H
#define BLOCHCL_PLAN_KNOWN_PROBLEM_H

#include "model/tile.h"
#include "plan/plan.h"

enum { KNOWN_MAP_COUNT = 3 };

/* The problem points into it, so it stays where it was made. */
typedef struct {
    Waveform waveform;
    Spins spins;
    Problem problem;
    Bounds bounds;
    /* For KNOWN_MAPS. The reference takes the samples that the maps stand for. */
    Waveform written_out;
    MapUse uses[KNOWN_MAP_COUNT];
    AffineMap *maps;
    Tile tile; /* starts past the first voxel; the caller adds the places for results */
} KnownProblem;

typedef enum {
    KNOWN_PATHS, /* every kind of operation */
    KNOWN_MAPS,  /* pulses that are played by their maps, between other samples */
    KNOWN_SUMS,  /* one sample, for many voxels */
    KNOWN_CARRY  /* steps below a float's last digit, which a compiler that reorders sums loses */
} KnownKind;

typedef struct {
    KnownKind kind;
    size_t voxels, width; /* in rows a little longer than `width` */
    size_t steps;         /* in a row, for KNOWN_PATHS */
} KnownSize;

/* The variants that a program is tested with, until it gives false: its own, or for a general one
 * a set that takes each of its step loops with and without relaxation. */
bool known_variant(const Variant *program, size_t index, Variant *variant);

/* Free it either way. */
bool known_problem_make(KnownProblem *known, const Variant *variant, KnownSize size,
                        Report *report);
void known_problem_free(KnownProblem *known);

/* By how much a right program may miss the magnetization, for a plan of such a problem. */
double known_tolerance(const KernelPlan *plan, KnownKind kind);

#endif
