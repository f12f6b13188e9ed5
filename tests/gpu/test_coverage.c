/* The set that the other GPU tests use leaves out no pair of traits that can occur. */
#include "variants.h"

#include <stdio.h>

#define ONLY(value) (1U << (value))
#define NOT(value) (~ONLY(value))

/* Where one trait has a value, the values that are left to another. */
static const struct {
    Trait given;
    int value;
    Trait other;
    unsigned left;
} rules[] = {
    {TRAIT_COMPENSATED, 1, TRAIT_ARITHMETIC, ONLY(ARITHMETIC_FLOAT)},
    {TRAIT_COMPENSATED, 1, TRAIT_CARRY, ONLY(1)},
    {TRAIT_CARRY, 1, TRAIT_ARITHMETIC, ONLY(ARITHMETIC_FLOAT)},
    {TRAIT_ROTATES_FRAME, 1, TRAIT_FORM, ONLY(FORM_PLANAR)},
    {TRAIT_ROTATES_FRAME, 1, TRAIT_RF_TERMS, NOT(2)},
    {TRAIT_FORM, FORM_PLANAR, TRAIT_RF_TERMS, NOT(2)},
    {TRAIT_FORM, FORM_VECTOR, TRAIT_RF_TERMS, NOT(0)}, /* RF that all voxels share is planar */
    {TRAIT_FORM, FORM_QUATERNION, TRAIT_RELAX, ONLY(RELAX_NONE)},
    {TRAIT_FORM, FORM_QUATERNION, TRAIT_SIGNAL, ONLY(0)},
    {TRAIT_RELAX, RELAX_LINEAR, TRAIT_PRECESSION, ONLY(0)},
    {TRAIT_PROPAGATOR, 1, TRAIT_FORM, ONLY(FORM_QUATERNION)},
    {TRAIT_PROPAGATOR, 1, TRAIT_RELAX, ONLY(RELAX_NONE)},
    {TRAIT_PROPAGATOR, 1, TRAIT_SIGNAL, ONLY(0)},
    {TRAIT_PROPAGATOR, 1, TRAIT_ROTATES_FRAME, ONLY(0)},
    {TRAIT_UNEVEN, 1, TRAIT_RELAX, NOT(RELAX_NONE)},
    {TRAIT_UNEVEN, 1, TRAIT_FORM, NOT(FORM_QUATERNION)},
    {TRAIT_UNEVEN, 1, TRAIT_PROPAGATOR, ONLY(0)},
    {TRAIT_PADDED, 1, TRAIT_RELAX, ONLY(RELAX_NONE) | ONLY(RELAX_EXACT)},
    {TRAIT_PADDED, 1, TRAIT_Z_TERMS, NOT(0)},
    {TRAIT_PADDED, 1, TRAIT_RF_TERMS, NOT(0)},
    {TRAIT_PADDED, 1, TRAIT_LARGE, ONLY(1)},
    {TRAIT_PADDED, 1, TRAIT_PRECESSION, ONLY(1)},
};

static bool excludes(Trait a, int of_a, Trait b, int of_b)
{
    bool excluded = false;
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        excluded |= rules[i].given == a && rules[i].value == of_a && rules[i].other == b &&
                    !(rules[i].left & ONLY(of_b));
    }
    return excluded;
}

START_TEST(the_set_has_exactly_the_pairs_that_can_occur)
{
    Pairs pairs = {0};
    KernelPlan plan;
    for (size_t i = 0; covering_plan(i, &plan); i++) {
        pairs_add(&pairs, &plan.variant);
        kernel_plan_free(&plan);
    }
    int wrong = 0;
    for (Trait a = 0; a < TRAITS; a++) {
        for (Trait b = a + 1; b < TRAITS; b++) {
            for (int both = 0; both < trait_values[a] * trait_values[b]; both++) {
                const int of_a = both / trait_values[b];
                const int of_b = both % trait_values[b];
                const bool has = pairs.has[a][of_a][b][of_b];
                if (has == (excludes(a, of_a, b, of_b) || excludes(b, of_b, a, of_a))) {
                    fprintf(stderr, "trait %d = %d with trait %d = %d is %s\n", a, of_a, b, of_b,
                            has ? "against the rules" : "missing");
                    wrong++;
                }
            }
        }
    }
    ck_assert_int_eq(wrong, 0);
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_test(tests, the_set_has_exactly_the_pairs_that_can_occur);
}
