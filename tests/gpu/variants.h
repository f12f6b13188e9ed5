/* Small problems that between them make the planner choose every pair of a variant's traits. */
#ifndef BLOCHCL_TESTS_GPU_VARIANTS_H
#define BLOCHCL_TESTS_GPU_VARIANTS_H

#include "engine/rig.h"
#include "plan/plan.h"

typedef enum {
    TRAIT_ARITHMETIC,
    TRAIT_FORM,
    TRAIT_RELAX,
    TRAIT_Z_TERMS,  /* none, up to 4, or more */
    TRAIT_RF_TERMS, /* none, one, or more */
    TRAIT_PADDED,
    TRAIT_ROTATES_FRAME,
    TRAIT_CARRY,
    TRAIT_LARGE,
    TRAIT_PRECESSION,
    TRAIT_SIGNAL,
    TRAIT_PROPAGATOR,
    TRAIT_UNEVEN,
    TRAIT_COMPENSATED,
    TRAITS
} Trait;

enum { MOST_VALUES = 4 };

/* Each trait has the values from 0 up to this. */
extern const int trait_values[TRAITS];

int trait_of(const Variant *variant, Trait trait);

/* [a][its value][b][its value], for a < b. */
typedef struct {
    bool has[TRAITS][MOST_VALUES][TRAITS][MOST_VALUES];
} Pairs;

/* Gives how many were new. */
int pairs_add(Pairs *pairs, const Variant *variant);

/* Puts the set's problem `index` into the rig, and plans it as for a GPU. The last three have
 * the maps of repeated pulses. False past the last. */
bool covering_plan(size_t index, KernelPlan *plan);

/* For messages. */
Path variant_name(const Variant *variant);

/* In add_tests, for a tool that is absent: ends the program as skipped, and in CI as failed. */
void require_tool(const char *path, const char *package);

#endif
