/* The proof itself, on the reference alone, at tolerances far above any rounding. */
#include "methods/nodes.h"
#include "reference/reference.h"
#include "rig.h"

#include <stdlib.h>

enum { POINTS = 301, MOST_VALUES = 4 * 2048 };

static void play_something(Random *random, int kind)
{
    const double flip = exp(random_between(random, -4, 2.5));
    if (kind == 0) {
        play_random_pulse(random, 60, flip, 3e5);
    } else if (kind == 1) { /* hard pulses, whose orders lie far apart in the spectrum */
        for (int i = 0; i < 5; i++) {
            tip(flip / 5, random_between(random, 0, TWO_PI));
            play(1, 1e-3, 0, i % 2 ? -2e4 : 3e4, 0, 1e3);
        }
    } else if (kind == 2) { /* one sample of many radians */
        play(1, 2e-3, flip / (TWO_PI * 2e-3), 2e4, 0, 1e4);
    } else { /* a crusher that decay or spoiling makes harmless, or not */
        play_random_pulse(random, 20, flip, 3e5);
        play(1, random_between(random, 1e-3, 3e-2), 0, 1e3, 0, 0);
        last_sample()->spoil = random_bits(random) % 2;
        play_random_pulse(random, 20, flip, 3e5);
    }
    play(1, 1e-3, 0, random_between(random, -2e4, 2e4), 0, 0);
}

static double error_at(const Nodes *nodes, const Bounds *bounds)
{
    const size_t components = quantity_components(problem.quantity);
    static double known[MOST_VALUES];
    NodeSpins view;
    node_spins_init(&view, &problem, bounds);
    assert_ok(node_spins_sweep(&view, 0, nodes, &report));
    problem.spins = &view.spins;
    reference_run(&problem, &(Tile){&view.spins, 0, nodes->count, known, NULL});
    problem.spins = &spins;
    node_spins_free(&view);

    const Field *field = &spins.fields[nodes->scaling.param];
    float *weights = nodes_weights(nodes, field, &report);
    assert_ok(weights != NULL);
    const double *wanted = run_reference()->store.memory;
    double largest = 0;
    for (size_t i = 0; weights && i < POINTS; i++, wanted += components) {
        double complex first = -CMPLX(wanted[0], wanted[1]);
        double complex second = -CMPLX(wanted[2], components == 4 ? wanted[3] : 0);
        for (size_t k = 0; k < nodes->count; k++) {
            const double *m = known + k * components;
            const double weight = weights[i * nodes->count + k];
            const double distance = nodes_x(nodes, k) - nodes_x_of(nodes, field->values[i]);
            first += weight * CMPLX(m[0], m[1]) * cexp(I * nodes->slope * distance);
            second += weight * CMPLX(m[2], components == 4 ? m[3] : 0);
        }
        largest = fmax(largest, fmax(cabs(first), cabs(second)));
    }
    free(weights);
    return largest;
}

static void vary_the_physics(Random *random, Param param)
{
    const uint64_t draw = random_bits(random);
    if (draw % 4 == 0 && !param_is_time(param)) {
        problem.quantity = QUANTITY_PROPAGATOR;
        for (size_t i = 0; i < waveform.count; i++) {
            waveform.samples[i].spoil = false;
        }
    } else {
        set(PARAM_T1, exp(random_between(random, -3, 1)));
        set(PARAM_T2, exp(random_between(random, -3.4, 0)));
        set(PARAM_MY, draw % 4 == 1 ? 0.8 : 0);
        set(PARAM_MZ, draw % 4 == 1 ? -0.6 : 1);
        problem.relaxation = draw / 4 % 4 == 0 ? RELAXATION_LINEAR : RELAXATION_EXACT;
    }
    problem.concomitant_b0 = draw / 16 % 4 == 0 ? 2e-3 : 0;
    set(PARAM_Z, 0.02);
}

START_TEST(the_error_stays_within_its_bound_which_a_third_of_the_nodes_often_miss)
{
    static const struct {
        Param param;
        double from, to;
    } sweeps[] = {{PARAM_X, -0.1, 0.15}, {PARAM_DF, 300, -100},   {PARAM_B1_SCALE, 0, 2},
                  {PARAM_VX, -20, 5},    {PARAM_T2, 0.031, 1000}, {PARAM_T1, 0.031, 3}};
    enum { CASES = 48 };
    int failures_with_few = 0;
    for (int seed = 0; seed < CASES; seed++) {
        Random random = {(uint64_t)(CASES * _i + seed)};
        const Param param = sweeps[_i].param;
        start_over();
        play_something(&random, seed % 4);
        vary_the_physics(&random, param);
        sweep(param, sweeps[_i].from, sweeps[_i].to, POINTS);

        const Bounds bounds = bounds_of(&problem);
        Terms terms;
        terms_find(&terms, &problem, &bounds);
        const NodeSearch search = {&problem, &bounds, &terms, nodes_start(&problem, &bounds, 1),
                                   pow(10, random_between(&random, -5.5, -2))};
        const unsigned freedoms = (unsigned)(seed / 4) % 4;
        Nodes nodes;
        assert_ok(
            nodes_find(&search, param,
                       problem.quantity == QUANTITY_PROPAGATOR ? freedoms & MAY_STRETCH : freedoms,
                       &nodes, &report));
        ck_assert_uint_gt(nodes.count, 0);
        assert_near(error_at(&nodes, &bounds), 0, search.tolerance);
        nodes.count = divide_up(nodes.count, 3);
        failures_with_few += error_at(&nodes, &bounds) > search.tolerance;
    }
    ck_assert_int_gt(failures_with_few, CASES / 3);
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_loop_test(
        tests, the_error_stays_within_its_bound_which_a_third_of_the_nodes_often_miss, 0, 6);
}
