#include "variants.h"

#include "model/number.h"
#include "model/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { CANDIDATES = 1000, ROWS = 2, COLUMNS = 4, CHANNELS = 8, SAMPLES = 30 };

const int trait_values[TRAITS] = {3, 3, 4, 3, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2};

int trait_of(const Variant *variant, Trait trait)
{
    const int values[TRAITS] = {variant->arithmetic,
                                variant->form,
                                variant->relax,
                                (variant->z_terms > 0) + (variant->z_terms > 4),
                                (variant->rf_terms > 0) + (variant->rf_terms > 1),
                                variant->is_padded,
                                variant->rotates_frame,
                                variant->carry_mxy,
                                variant->has_large,
                                variant->has_precession,
                                variant->has_signal,
                                variant->propagator,
                                variant->is_uneven,
                                variant->is_compensated};
    return values[trait];
}

int pairs_add(Pairs *pairs, const Variant *variant)
{
    int added = 0;
    for (Trait a = 0; a < TRAITS; a++) {
        for (Trait b = a + 1; b < TRAITS; b++) {
            bool *has = &pairs->has[a][trait_of(variant, a)][b][trait_of(variant, b)];
            added += !*has;
            *has = true;
        }
    }
    return added;
}

static int draw(Random *random, int count)
{
    return (int)(random_bits(random) % (uint64_t)count);
}

/* Over the rows, the columns or both. */
static void vary(Random *random, int param, double low, double high)
{
    double values[ROWS * COLUMNS];
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        values[i] = random_between(random, low, high);
    }
    ck_assert(spins_map(&spins, param, values, 1 + (unsigned)draw(random, 3), &report));
}

static void draw_relaxation(Random *random)
{
    const int relax = draw(random, 4);
    problem.relaxation = relax == RELAX_LINEAR ? RELAXATION_LINEAR : RELAXATION_EXACT;
    if (relax == RELAX_SHARED) {
        set(PARAM_T1, 3e-3);
        set(PARAM_T2, 1e-3);
    } else if (relax != RELAX_NONE) {
        vary(random, PARAM_T1, 2e-3, 4e-3);
        vary(random, PARAM_T2, 5e-4, 2e-3);
    }
}

static void draw_spins(Random *random)
{
    static const int fields[] = {PARAM_DF, PARAM_X, PARAM_Y, PARAM_Z, PARAM_VX, PARAM_VY, PARAM_VZ};
    static const int counts[] = {0, 2, COUNT_OF(fields)};
    sweep(PARAM_M0, 0.5, 1, ROWS);
    ck_assert(grid_add_axis(&spins.grid, "", unit_si(DIM_NONE), NULL, COLUMNS, &report));
    for (int i = counts[draw(random, 3)]; i-- > 0;) {
        const double reach = fields[i] == PARAM_DF ? 900 : 0.1;
        vary(random, fields[i], -reach, reach);
    }
    const int transmit = draw(random, 3);
    if (transmit == 1) {
        vary(random, PARAM_B1_SCALE, 0.5, 1.2);
    } else if (transmit == 2) {
        waveform.channels = CHANNELS;
        for (int part = 0; part < 2 * CHANNELS; part++) {
            vary(random, PARAM_SENSITIVITY + part, -0.2, 0.3);
        }
    }
}

static void draw_waveform(Random *random)
{
    const bool turns = draw(random, 2);
    const bool pauses = draw(random, 2);
    const bool has_large = draw(random, 2);
    const bool has_stray_field = draw(random, 4) == 0;
    const bool is_uneven = draw(random, 2);
    for (int i = 0; i < SAMPLES; i++) {
        const double size = has_large && i == 7 ? 8e4 : random_between(random, 500, 3000);
        const double phase = turns ? random_between(random, 0, TWO_PI) : 0;
        play(1, is_uneven && i % 2 ? 7e-6 : 1e-5,
             pauses && i % 15 > 10 ? 0 : size * cexp(I * phase), random_between(random, -1e4, 1e4),
             3e3, -5e3);
        last_sample()->df = 200;
        last_sample()->transverse = has_stray_field && i < 5 ? CMPLX(1e-5, 2e-5) : 0;
        last_sample()->adc = problem.signal && i % 7 == 6;
        last_sample()->spoil = problem.signal && i == 20;
    }
    problem.record = RECORD_EVERY;
    problem.record_every = 3;
}

static void plan_candidate(uint64_t seed, KernelPlan *plan)
{
    Random random = {seed};
    start_over();
    draw_spins(&random);
    if (draw(&random, 5) == 0) {
        problem.quantity = QUANTITY_PROPAGATOR;
    } else {
        problem.signal = draw(&random, 2);
        draw_relaxation(&random);
    }
    draw_waveform(&random);
    /* The planner specialises for many spins, and carries Mxy over thousands of steps. Either would
     * take an interpreter minutes, and a variant is right for small problems too. */
    Bounds bounds = bounds_of(&problem);
    bounds.spins = draw(&random, 3) ? 1e12 : bounds.spins;
    *plan = (KernelPlan){0};
    ck_assert(
        kernel_plan_make(plan, &problem, &bounds, draw(&random, 3), ARITHMETIC_PAIR, &report));
    plan->variant.carry_mxy |= plan->variant.arithmetic == ARITHMETIC_FLOAT && draw(&random, 2);
    plan->variant.is_compensated = plan->variant.carry_mxy && draw(&random, 2);
}

/* Greedily, from random problems. */
static size_t choose_seeds(uint64_t *seeds)
{
    static Variant variants[CANDIDATES];
    for (size_t i = 0; i < CANDIDATES; i++) {
        KernelPlan plan;
        plan_candidate(i, &plan);
        variants[i] = plan.variant;
        kernel_plan_free(&plan);
    }
    Pairs covered = {0};
    for (size_t count = 0;; count++) {
        int most = 0;
        for (size_t i = 0; i < CANDIDATES; i++) {
            Pairs trial = covered;
            const int added = pairs_add(&trial, &variants[i]);
            seeds[count] = added > most ? i : seeds[count];
            most = added > most ? added : most;
        }
        if (most == 0) {
            return count;
        }
        pairs_add(&covered, &variants[seeds[count]]);
    }
}

/* The first candidate in that arithmetic that could have maps. Its problem uses none, but its
 * program's self-test does. */
static void plan_with_maps(int arithmetic, KernelPlan *plan)
{
    static const AffineMap maps[ROWS * COLUMNS];
    const Variant *variant = &plan->variant;
    for (uint64_t seed = 0;; seed++) {
        plan_candidate(seed, plan);
        if (variant->arithmetic == arithmetic && variant->form != FORM_QUATERNION &&
            variant->has_precession && !variant->is_padded) {
            break;
        }
        kernel_plan_free(plan);
    }
    spins.pulse_maps = maps;
    plan->variant.maps = 1;
}

bool covering_plan(size_t index, KernelPlan *plan)
{
    enum { ARITHMETICS = 3 };
    static uint64_t seeds[CANDIDATES + 1];
    static size_t count;
    count = count ? count : choose_seeds(seeds);
    if (index < count) {
        plan_candidate(seeds[index], plan);
    } else if (index < count + ARITHMETICS) {
        plan_with_maps((int)(index - count), plan);
    }
    return index < count + ARITHMETICS;
}

Path variant_name(const Variant *variant)
{
    static const char *const forms[] = {"planar", "vector", "quaternion"};
    static const char *const relaxations[] = {"no", "shared", "exact", "linear"};
    static const char *const flags[] = {"padded",     "rotating frame", "carry",
                                        "large",      "precession",     "signal",
                                        "propagator", "uneven",         "compensated"};
    Path name = {""};
    text_append_to(name.text, sizeof name.text, "%s, %s, %s relaxation, %d + %d terms",
                   arithmetic_name(variant->arithmetic), forms[variant->form],
                   relaxations[variant->relax], variant->z_terms, variant->rf_terms);
    for (Trait trait = TRAIT_PADDED; trait < TRAITS; trait++) {
        if (trait_of(variant, trait)) {
            text_append_to(name.text, sizeof name.text, ", %s", flags[trait - TRAIT_PADDED]);
        }
    }
    text_append_to(name.text, sizeof name.text, "%s", variant->maps ? ", maps" : "");
    return name;
}

void require_tool(const char *path, const char *package)
{
    if (access(path, R_OK) != 0) {
        printf("These tests need %s; install it and run cmake again.\n", package);
        rmdir(scratch_path("").text);
        exit(getenv("CI") ? EXIT_FAILURE : 77);
    }
}
