#include "plan/plan.h"

#include "model/memory.h"
#include "plan/encode.h"
#include "plan/survey.h"

/* Of the promised 1e-4: what floats may lose in all, to rounding alone, and to each step
 * polynomial. */
static const double FLOAT_BUDGET = 9e-5;
static const double ROUNDING_BUDGET = 7e-5;
static const double POLYNOMIAL_BUDGET = 1e-5;

/* Below this many steps of all spins, a build of its own would cost a run far more than it saves.
 */
static const double SHORT_RUN = 3e7;

size_t plain_size(int arithmetic)
{
    return arithmetic == ARITHMETIC_DOUBLE ? sizeof(double) : sizeof(float);
}

size_t word_plains(int arithmetic)
{
    return arithmetic == ARITHMETIC_PAIR ? 2 : 1;
}

const char *arithmetic_name(int arithmetic)
{
    return arithmetic == ARITHMETIC_FLOAT  ? "float32"
           : arithmetic == ARITHMETIC_PAIR ? "float32 pairs"
                                           : "float64";
}

size_t op_bytes(const Variant *variant, uint32_t op)
{
    const size_t word = plain_size(variant->arithmetic) * word_plains(variant->arithmetic);
    const size_t z = 1 + (size_t)variant->z_terms;
    const size_t loss = variant->relax == RELAX_NONE ? 0 : 2;
    if (!(op & OP_ROTATE)) {
        return z * FINE_BYTES + loss * word;
    }
    const size_t rf = variant->form == FORM_PLANAR ? 1 : 2 + 2 * (size_t)variant->rf_terms;
    const size_t twist = variant->twist ? 2 : 0;
    return (3 * loss + twist +
            (op >> OP_STEPS_SHIFT) * (z + rf + twist + (variant->is_uneven ? loss : 0))) *
           word;
}

/* Sets the unit, and gives the most that |M| can be in it. */
static double choose_unit(KernelPlan *plan, const Bounds *bounds)
{
    const Range *start = &bounds->of[PARAM_MX];
    const double m0 = bounds->of[PARAM_M0].high;
    const double size =
        hypot(hypot(range_reach(start[0]), range_reach(start[1])), range_reach(start[2]));
    plan->unit = 1;
    if (plan->variant.propagator) {
        return 1;
    }
    plan->unit = m0 > 1e-12 * size ? m0 : size > 0 ? size : 1;
    return fmax(size / plan->unit, 1);
}

static void choose_form(Variant *variant, const KernelPlan *plan, const Problem *problem,
                        const Bounds *bounds, const Survey *survey)
{
    const bool varies = range_varies(plan->times[0]) || range_varies(plan->times[1]);
    variant->relax = !bounds_relax(bounds)                      ? RELAX_NONE
                     : !varies                                  ? RELAX_SHARED
                     : problem->relaxation == RELAXATION_LINEAR ? RELAX_LINEAR
                                                                : RELAX_EXACT;
    /* Of the three forms the planar one has the fewest operations, and the quaternion the next. */
    const bool is_rotation =
        variant->relax == RELAX_NONE && !survey->has_spoiling && !problem->signal;
    variant->form = survey->is_planar && !variant->propagator ? FORM_PLANAR
                    : is_rotation                             ? FORM_QUATERNION
                                                              : FORM_VECTOR;
    variant->z_terms = (int)plan->terms.z.count;
    variant->rf_terms = (int)plan->terms.rf.count;
    variant->twist = variant->form == FORM_PLANAR && survey->has_twist;
    variant->is_uneven = survey->is_uneven;
    variant->has_large = survey->has_large;
    variant->has_precession = survey->precessions > 0;
    variant->has_signal = problem->signal;
}

static void generalise(Variant *variant)
{
    variant->is_general = variant->has_large = variant->has_precession = true;
    variant->has_signal = variant->form != FORM_QUATERNION;
    variant->z_terms = 4 * (int)divide_up(larger_of((size_t)variant->z_terms, 1), 4);
    variant->rf_terms = variant->form == FORM_PLANAR
                            ? 1
                            : 4 * (int)divide_up(larger_of((size_t)variant->rf_terms, 1), 4);
    variant->twist = variant->form == FORM_PLANAR;
    if (variant->form != FORM_QUATERNION && variant->relax != RELAX_LINEAR) {
        variant->relax = RELAX_EXACT;
    }
}

/* In the order of their slots. */
enum { STEP_COS, STEP_SIN, TURN_COS, TURN_SIN, DECAY, SERIES_COUNT };

/* Gives the most that the step polynomials can add over the run. */
static double fit_series(Variant *variant, const Survey *survey, Series *series)
{
    static const int full_terms[][3] = {[ARITHMETIC_FLOAT] = {5, 5, 6},
                                        [ARITHMETIC_PAIR] = {8, 8, 11},
                                        [ARITHMETIC_DOUBLE] = {9, 9, 12}};
    const int *full = full_terms[variant->arithmetic];
    const bool floats = variant->arithmetic == ARITHMETIC_FLOAT;
    const double steps = (double)survey->steps;
    const double budget = floats                                   ? POLYNOMIAL_BUDGET
                          : variant->arithmetic == ARITHMETIC_PAIR ? 1e-12
                                                                   : 1e-14;
    /* A floor keeps the higher coefficients clear of underflow. */
    const double limit = pow(fmax(survey->small_angle, 0.01), 2);
    for (int k = 0; k < 2; k++) {
        const Function function = k ? FUNCTION_SIN : FUNCTION_COS;
        series[TURN_COS + k] = series_fit(function, PI * PI, full[k], floats);
        series[STEP_COS + k] = series_shortest(
            function, limit, variant->is_general ? 1e-18 : budget / fmax(steps, 1e3), full[k] + 1,
            floats);
    }
    series[DECAY] =
        series_fit(FUNCTION_DECAY, (double)DECAY_LIMIT / (1 << DECAY_HALVINGS), full[2], floats);
    variant->step_cos_terms = variant->is_general ? full[0] + 1 : series[STEP_COS].count;
    variant->step_sin_terms = variant->is_general ? full[1] + 1 : series[STEP_SIN].count;
    variant->turn_cos_terms = full[0];
    variant->turn_sin_terms = full[1];
    variant->decay_terms = full[2];
    return steps * (series[STEP_COS].error + series[STEP_SIN].error);
}

static bool put_series(KernelPlan *plan, const Series *series, Report *report)
{
    Words *words = &plan->series;
    const int arithmetic = plan->variant.arithmetic;
    if (!reserve(&words->data, &words->capacity, (size_t)SERIES_WORDS * FINE_BYTES, 1, report)) {
        return false;
    }
    for (int i = 0; i < SERIES_COUNT * SERIES_SLOT; i++) {
        words_put(words, arithmetic, series[i / SERIES_SLOT].coefficient[i % SERIES_SLOT]);
    }
    words_put(words, arithmetic, TWO_PI);
    words_put(words, arithmetic, 1 / (2 * TWO_PI));
    return true;
}

bool kernel_plan_make(KernelPlan *plan, const Problem *problem, const Bounds *bounds,
                      Accuracy accuracy, int extended, Report *report)
{
    Variant *variant = &plan->variant;
    terms_find(&plan->terms, problem, bounds);
    const bool is_linear = problem->relaxation == RELAXATION_LINEAR && bounds_relax(bounds);
    const Walk walk = {&plan->terms, problem, .steps_all = is_linear};
    double slowest_decay = 0;
    for (int which = 0; which < 2; which++) {
        const Range time = plan->times[which] = bounds->of[PARAM_T1 + which];
        slowest_decay = fmax(slowest_decay, isfinite(time.low) ? time.high : 0);
    }
    const Survey survey = survey_of(walk, slowest_decay);
    plan->steps = survey.steps;
    plan->precessions = survey.precessions;

    variant->propagator = problem->quantity == QUANTITY_PROPAGATOR;
    choose_form(variant, plan, problem, bounds, &survey);
    if (!is_linear && bounds->spins * (double)(survey.steps + survey.precessions) < SHORT_RUN) {
        generalise(variant);
    }

    const double size = choose_unit(plan, bounds);
    Series series[SERIES_COUNT];
    bool floats = accuracy == ACCURACY_SINGLE && size * survey.rounding <= ROUNDING_BUDGET;
    if (floats) {
        variant->arithmetic = ARITHMETIC_FLOAT;
        plan->rounding = size * (survey.rounding + fit_series(variant, &survey, series));
        floats = plan->rounding <= FLOAT_BUDGET;
    }
    if (!floats) {
        variant->arithmetic = accuracy == ACCURACY_DOUBLE ? ARITHMETIC_DOUBLE : extended;
        plan->rounding = size * (0x1p-22 * survey.rounding + fit_series(variant, &survey, series));
    }
    /* Nearly still voxels are not the fast-turning ones that the estimate is about, so the two
     * errors do not add. */
    const bool is_along_z =
        range_reach(bounds->of[PARAM_MX]) + range_reach(bounds->of[PARAM_MY]) == 0;
    const double stall = size * (is_along_z ? survey.stall_from_z : survey.stall);
    variant->carry_mxy = floats && (variant->is_general || stall > FLOAT_BUDGET);
    return put_series(plan, series, report) && encode_waveform(plan, walk, report);
}

void kernel_plan_free(KernelPlan *plan)
{
    free(plan->series.data);
    free(plan->words.data);
    free(plan->ops);
}
