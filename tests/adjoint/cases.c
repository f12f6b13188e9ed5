#include "adjoint/cases.h"

#include "model/memory.h"
#include "model/random.h"

const unsigned mixtures[MIXTURE_COUNT] = {
    0,
    RELAXING,
    RELAXING | LINEAR,
    TIME_MAPS | UNEVEN,
    TIME_MAPS | TILTED,
    B1_MAP | MASKED,
    CHANNELS,
    MOVING | RAMPS,
    LARGE_ANGLES | RELAXING,
    NEGATIVE_GAMMA,
    SPOILED | RELAXING,
    NO_FIELD | TILTED,
    TIME_MAPS | CHANNELS | MOVING | CONCOMITANT | RAMPS | UNEVEN | LARGE_ANGLES | NEGATIVE_GAMMA |
        MASKED | SPOILED | TILTED,
    SPREAD | RELAXING | MASKED,
    REPEATED | MOVING | CHANNELS,
    STEADY | RELAXING | B1_MAP,
    STEADY | TIME_MAPS | SPOILED | SPREAD | MASKED,
    SPIN_ECHO,
    SPIN_ECHO | TILTED | CHANNELS | MASKED,
    SPIN_ECHO | SPREAD | REPEATED,
};

static const double DT = 1e-5;

static void make_waveform(Waveform *waveform, unsigned features, size_t count, Random *random)
{
    const double size = features & NO_FIELD ? 0 : 1;
    *waveform = (Waveform){.channels = features & CHANNELS ? 2 : 1};
    for (size_t i = 0; i < count; i++) {
        const double strength = size * (features & LARGE_ANGLES && i % 11 == 5 ? 60 : 1);
        Sample sample = {.dt = DT * (features & UNEVEN ? 1 + (double)(i / 2 % 3) : 1),
                         .b1_freq = size * random_between(random, -300, 300),
                         .spoil = features & SPOILED && (i == count / 2 || i + 1 == count)};
        for (int axis = 0; axis < 3; axis++) {
            /* No z gradient is played, and it has derivatives all the same. */
            sample.gradient[axis] = axis < 2 ? strength * random_between(random, -0.01, 0.01) : 0;
            sample.slew[axis] = features & RAMPS ? random_between(random, -200, 200) : 0;
        }
        double complex b1[2];
        for (int c = 0; c < 2; c++) {
            b1[c] = strength * 3e-5 * random_normal(random) * cexp(I * random_normal(random));
        }
        b1[0] = features & REAL_RF ? creal(b1[0]) : b1[0];
        assert_ok(waveform_append(waveform, &sample, i % 7 < 5 ? b1 : NULL, &report));
    }
}

static double *random_values(Random *random, size_t count, double low, double high)
{
    double *values = allocate(count, sizeof *values, &report);
    for (size_t i = 0; values && i < count; i++) {
        values[i] = random_between(random, low, high);
    }
    return values;
}

static void add_map(Spins *spins, Param param, double low, double high, Random *random)
{
    const size_t count = grid_voxels(&spins->grid);
    double *values = random_values(random, count, low, high);
    for (size_t i = 0; param == PARAM_MASK && i < count; i++) {
        values[i] = i % 4 == 1 ? 0 : i == 2 ? NAN : 1;
    }
    values[0] = low;
    assert_ok(spins_map(spins, param, values, 3, &report));
    free(values);
}

static void make_spins(Spins *spins, unsigned features, size_t columns, Random *random)
{
    static const struct {
        unsigned feature;
        Param param;
        double low, high;
    } settings[] = {
        {~0U, PARAM_Y, 0.01, 0.03},
        {~0U, PARAM_Z, -0.02, -0.02},
        {RELAXING, PARAM_T1, 2e-3, 2e-3},
        {RELAXING, PARAM_T2, 4e-4, 4e-4},
        {TIME_MAPS, PARAM_T1, 1e-3, 3e-3},
        {TIME_MAPS, PARAM_T2, 1e-7, 1e-3},
        {B1_MAP, PARAM_B1_SCALE, 0.5, 1.2},
        {CHANNELS, PARAM_SENSITIVITY, -1, 1},
        {CHANNELS, PARAM_SENSITIVITY + 1, 0.4, 0.4},
        {CHANNELS, PARAM_SENSITIVITY + 2, -1, 1},
        {CHANNELS, PARAM_SENSITIVITY + 3, -1, 1},
        {MOVING, PARAM_VX, -5, 5},
        {MOVING, PARAM_AY, 2e3, 2e3},
        {MOVING, PARAM_JZ, 2e6, 2e6},
        {MASKED, PARAM_MASK, 0, 1},
        {TILTED, PARAM_M0, 20, 50},
        {TILTED, PARAM_MX, -20, 20},
        {TILTED, PARAM_MY, 10, 10},
        {TILTED, PARAM_MZ, -20, 20},
    };
    double *x = random_values(random, columns, -0.04, 0.04);
    spins_init(spins);
    assert_ok(
        spins_sweep(spins, PARAM_DF, unit_si(DIM_FREQUENCY), (double[]){-400, 0, 900}, 3, &report));
    assert_ok(spins_sweep(spins, PARAM_X, unit_si(DIM_LENGTH), x, columns, &report));
    free(x);
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        if (settings[i].feature != ~0U && !(features & settings[i].feature)) {
            continue;
        }
        if (settings[i].low == settings[i].high) {
            assert_ok(spins_set(spins, settings[i].param, settings[i].low, &report));
        } else {
            add_map(spins, settings[i].param, settings[i].low, settings[i].high, random);
        }
    }
}

void case_make(Case *made, unsigned features, size_t samples, size_t columns)
{
    Random random = {features};
    make_waveform(&made->waveform, features, samples, &random);
    make_spins(&made->spins, features, columns, &random);
    made->problem = (Problem){
        &made->waveform,
        &made->spins,
        features & NEGATIVE_GAMMA ? -32.434e6 : 42.5759e6,
        .concomitant_b0 = features & CONCOMITANT ? 0.002 : 0,
        .relaxation = features & LINEAR ? RELAXATION_LINEAR : RELAXATION_EXACT,
        .quantity = features & SPIN_ECHO ? QUANTITY_SPIN_ECHO : QUANTITY_MAGNETIZATION,
        .repetition = {features & REPEATED ? 3 : 1, features & STEADY, .phase_step = 0.7},
        .spreads = {{PARAM_X, SPREAD_UNIFORM, 0.01, 2}, {PARAM_DF, SPREAD_GAUSSIAN, 300, 3}},
        .spread_count = features & SPREAD ? 2 : 0};
    made->target = random_values(&random, 9 * columns, -1, 1);
    made->weights = random_values(&random, 9 * columns, 0, 2);
}

void case_free(Case *made)
{
    waveform_free(&made->waveform);
    spins_free(&made->spins);
    free(made->target);
    free(made->weights);
}

Derivatives zero_derivatives(const Waveform *waveform)
{
    return (Derivatives){
        allocate(waveform->count * waveform->channels, sizeof(double complex), &report),
        allocate(3 * waveform->count, sizeof(double), &report), 0};
}

void answer_free(Answer answer)
{
    free(answer.derivatives.b1);
    free(answer.derivatives.gradient);
}

Answer case_answer(const Case *given, Engine *engine, Execution execution)
{
    SquaredError error = {.target = given->target, .weights = given->weights};
    Derivatives derivatives = zero_derivatives(&given->waveform);
    Plan *plan = plan_create(engine, &given->problem, &execution, &report);
    assert_ok(plan &&
              plan_differentiate(plan, squared_error_objective(&error), &derivatives, &report));
    plan_free(plan);
    return (Answer){derivatives.loss, derivatives};
}

static const Execution on_reference = {.backend = BACKEND_REFERENCE};

Answer reference_answer(const Case *given)
{
    Engine *engine = engine_create(&report);
    const Answer answer = case_answer(given, engine, on_reference);
    engine_free(engine);
    return answer;
}

static double loss_of(const Case *given)
{
    const size_t voxels = grid_voxels(&given->spins.grid);
    Engine *engine = engine_create(&report);
    Result result = {0};
    double loss = 0;
    if (!engine_describe(&given->problem, &result, &report) ||
        !result_keep_in_memory(&result, &report) ||
        !engine_run(engine, &given->problem, &on_reference, (VoxelRange){0, voxels}, &result,
                    &report)) {
        ck_abort_msg("%s", report.message);
    }
    for (size_t i = 0; result.store.memory && i < 3 * voxels; i++) {
        const double m = result.store.memory[i];
        loss += isnan(m) ? 0 : given->weights[i] * pow(m - given->target[i], 2);
    }
    result_free(&result);
    engine_free(engine);
    return loss;
}

/* The central difference of fourth order. */
static double slope_by(const Case *given, double *control, double step)
{
    static const double offset[] = {-2, -1, 1, 2}, weight[] = {1, -8, 8, -1};
    const double value = *control;
    double slope = 0;
    for (int k = 0; k < 4; k++) {
        *control = value + offset[k] * step;
        slope += weight[k] * loss_of(given) / (12 * step);
    }
    *control = value;
    return slope;
}

Answer case_finite_differences(Case *given)
{
    const Waveform *waveform = &given->waveform;
    const Derivatives derivatives = zero_derivatives(waveform);
    for (size_t i = 0; i < 2 * waveform->count * waveform->channels; i++) {
        ((double *)derivatives.b1)[i] = slope_by(given, (double *)waveform->b1 + i, 2e-7);
    }
    for (size_t i = 0; i < 3 * waveform->count; i++) {
        derivatives.gradient[i] = slope_by(given, &waveform->samples[i / 3].gradient[i % 3], 5e-6);
    }
    return (Answer){loss_of(given), derivatives};
}

static double relative_error(const double *found, const double *expected, size_t count,
                             size_t stride)
{
    double error = 0, largest = 0;
    for (size_t i = 0; i < count * stride; i += stride) {
        error = isfinite(found[i]) ? fmax(error, fabs(found[i] - expected[i])) : INFINITY;
        largest = fmax(largest, fabs(expected[i]));
    }
    return error / largest;
}

void assert_agree(const Case *given, Answer found, Answer expected, double tolerance)
{
    const size_t count = given->waveform.count;
    const Derivatives *a = &found.derivatives, *b = &expected.derivatives;
    assert_near(found.loss / expected.loss, 1, tolerance);
    assert_near(
        relative_error((double *)a->b1, (double *)b->b1, 2 * count * given->waveform.channels, 1),
        0, tolerance);
    for (int axis = 0; axis < 3; axis++) {
        assert_near(relative_error(a->gradient + axis, b->gradient + axis, count, 3), 0, tolerance);
    }
    answer_free(found);
}
