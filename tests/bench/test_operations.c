/* Runs the kernels' own physics on an arithmetic that records what is done, so that the share of
 * the peak cannot drift from the code. */
#include "bench/operations.h"
#include "support/support.h"

enum { BY_VOXEL = 1, BY_STEP = 2, BY_BOTH = 3, MOST_NODES = 512 };

typedef enum { INPUT, MULTIPLY, ADDITION } Kind;

/* A number is the index of the node that gives it; node 0 is a constant. */
typedef int real;
typedef int extended;
typedef int plain;

static struct {
    Kind kind;
    int varies;
    real from[3];
    bool is_needed;
} nodes[MOST_NODES];
static int node_count;

static real node(Kind kind, int varies, real a, real b, real c)
{
    ck_assert_int_lt(++node_count, MOST_NODES);
    nodes[node_count].kind = kind;
    nodes[node_count].varies = varies | nodes[a].varies | nodes[b].varies | nodes[c].varies;
    memcpy(nodes[node_count].from, (real[]){a, b, c}, sizeof nodes->from);
    nodes[node_count].is_needed = false;
    return node_count;
}

/* In place of real.h. */
#define BLOCHCL_KERNELS_REAL_H
#define __constant const /* NOLINT(bugprone-reserved-identifier): OpenCL's keyword */
#define INLINE static inline
#define UNROLLED
#define uint uint32_t
#define WORD_SIZE 1
#define EXTENDED_SIZE 1
#define ZERO 0
#define HALF 0
#define ONE 0
#define TWO 0
#define from_lanes(a) 0
#define word(at) (*(at))
#define extended_word(at) (*(at))
#define from_extended(a) (a)
#define neg(a) (a)
#define fraction(a) (a)
#define inverse_root(a) (a)
#define at_most(a, limit) (a)
#define add(a, b) node(ADDITION, 0, a, b, 0)
#define madd(a, b, c) node(MULTIPLY, 0, a, b, c)
#define mul(a, b) madd(a, b, 0)
#define sub add
#define msub madd
#define product_fraction mul

/* The benchmark's kernel, with room for the variants tried. */
#define FORM FORM_PLANAR
#define Z_TERMS 2
#define RF_TERMS 0
#define HAS_LARGE 0
#define TURN_COS_TERMS 1
#define TURN_SIN_TERMS 1
#define DECAY_TERMS 1
#define STEP_COS_TERMS 5
#define STEP_SIN_TERMS 5

#include "kernels/physics.h"

/* One pass of the loop in rotate_steps. */
static Operations trace_step(uint variant)
{
    node_count = 0;
    const real own = node(INPUT, BY_VOXEL, 0, 0, 0);
    const real played = node(INPUT, BY_STEP, 0, 0, 0);
    const real moving = node(INPUT, BY_BOTH, 0, 0, 0);
    const Voxel voxel = {{own, own, own}, {own, own, own}, {own}, own, {own, own}, {0}};
    const plain words[] = {played, played, played, played};
    const plain series[SERIES_WORDS] = {0};
    real change[] = {moving, moving, moving};
    Step step = {0};
    find_step(&voxel, words, series, false, &step, variant);
    take_step(&voxel, &step, change, variant);
    relax_step(&voxel, (Loss){own, own}, words, change, variant);

    Operations count = {0};
    for (int k = 0; k < 3; k++) {
        nodes[change[k]].is_needed = true;
    }
    for (int i = node_count; i > 0; i--) {
        for (int k = 0; nodes[i].is_needed && k < 3; k++) {
            nodes[nodes[i].from[k]].is_needed = true;
        }
        const bool counts = nodes[i].is_needed && nodes[i].varies == BY_BOTH;
        count.multiplies += counts && nodes[i].kind == MULTIPLY;
        count.additions += counts && nodes[i].kind == ADDITION;
    }
    return count;
}

START_TEST(counted_operations_are_those_of_the_kernels_source)
{
    const Variant variant = {.form = FORM,
                             .z_terms = Z_TERMS,
                             .relax = _i % 4,
                             .rotates_frame = _i & 4,
                             .carry_mxy = _i & 8,
                             .step_cos_terms = 1 + _i % 3,
                             .step_sin_terms = 1 + _i % 5};
    const Operations traced = trace_step(variant_pack(&variant));
    ck_assert_int_eq(planar_operations(&variant).multiplies, traced.multiplies);
    ck_assert_int_eq(planar_operations(&variant).additions, traced.additions);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, counted_operations_are_those_of_the_kernels_source, 0, 16);
}
