#include "plan/plan.h"

#include "model/memory.h"
#include "plan/encode.h"
#include "plan/step_bounds.h"

#include <string.h>

/* Of the floats' budget: the shares of rounding alone, and of each step polynomial. */
static const double ROUNDING_SHARE = 7.0 / 9;
static const double POLYNOMIAL_SHARE = 1.0 / 9;

/* Below this many steps of all spins, a run is short on any device. Derivatives are seldom taken
 * only once, so their time counts sooner. */
static const double SHORT_RUN = 3e7;
static const double SHORT_ADJOINT_RUN = 1e6;

/* How far the step angles of a reused plan may grow before it needs new polynomials. */
static const double HEADROOM = 1.5;

/* Sets the unit, and gives the most that |M| can be in it. */
static double choose_unit(KernelPlan *plan, const Problem *problem, const Bounds *bounds)
{
    const Range *start = &bounds->of[PARAM_MX];
    const double m0 = bounds->of[PARAM_M0].high;
    const double size =
        hypot(hypot(range_reach(start[0]), range_reach(start[1])), range_reach(start[2]));
    plan->unit = 1;
    if (problem->quantity == QUANTITY_PROPAGATOR) {
        return 1;
    }
    plan->unit = m0 > 1e-12 * size ? m0 : size > 0 ? size : 1;
    return fmax(size / plan->unit, 1);
}

/* A channel that is silent now may still reach the voxels in a direction of its own. */
static bool stays_planar(const Sum *rf)
{
    for (size_t p = 0; p < rf->product_count; p++) {
        if (rf->products[p].term != (int)rf->count - 1) {
            return false;
        }
    }
    return true;
}

/* All but what depends on the arithmetic. */
static Variant choose_form(KernelPlan *plan, const SampleCursor *cursor, const Bounds *bounds,
                           const StepBounds *steps)
{
    const Problem *problem = cursor->problem;
    const bool is_adjoint = plan->options.is_adjoint;
    const bool varies = range_varies(plan->times[0]) || range_varies(plan->times[1]);
    Variant variant = {.relax = !bounds_relax(bounds)                      ? RELAX_NONE
                                : !varies                                  ? RELAX_SHARED
                                : problem->relaxation == RELAXATION_LINEAR ? RELAX_LINEAR
                                                                           : RELAX_EXACT,
                       .z_terms = (int)plan->terms.z.count,
                       .rf_terms = (int)plan->terms.rf.count,
                       .maps = (int)problem->maps.count,
                       .has_large = steps->has_large,
                       .has_precession = !cursor->steps_all &&
                                         (steps->precessions > 0 || plan->options.is_reused),
                       .has_signal = problem->signal,
                       .propagator = problem->quantity == QUANTITY_PROPAGATOR,
                       .is_uneven = steps->is_uneven && !is_adjoint,
                       .is_adjoint = is_adjoint};
    const Sum *z = &plan->terms.z;
    for (const Product *p = z->products; is_adjoint && p < z->products + z->product_count; p++) {
        const bool is_shared = p->term < 0 || z->terms[p->term].centre != 0;
        variant.has_shared_sum = variant.has_shared_sum || (p->a != PARAM_DF && is_shared);
        variant.has_df_term = variant.has_df_term || (p->a == PARAM_DF && p->term >= 0);
    }
    /* Of the three forms the planar one has the fewest operations, and the quaternion the next. */
    const bool is_planar = is_adjoint ? stays_planar(&plan->terms.rf) && steps->is_planar
                                      : steps->is_planar && !variant.propagator;
    const bool is_rotation = variant.relax == RELAX_NONE && !steps->has_spoiling &&
                             !problem->signal && !is_adjoint && !variant.maps;
    variant.form = is_planar ? FORM_PLANAR : is_rotation ? FORM_QUATERNION : FORM_VECTOR;
    variant.rotates_frame = is_planar && steps->rotates_frame;

    const double work = bounds->spins * (double)(steps->count + steps->precessions);
    /* Maps stand for long runs, and beside them padding outgrows a GPU's registers. */
    const bool has_general = plan->options.general_steps > 0 && !is_adjoint;
    plan->is_short =
        !plan->options.is_reused && !variant.maps && !(plan->options.is_shortcut && has_general) &&
        (is_adjoint ? work < SHORT_ADJOINT_RUN : work < SHORT_RUN && !cursor->steps_all);
    if (!plan->is_short) {
        return variant;
    }
    variant.form = is_adjoint ? FORM_VECTOR : variant.form;
    if (variant.form != FORM_QUATERNION) {
        variant.relax =
            is_adjoint && problem->relaxation == RELAXATION_LINEAR ? RELAX_LINEAR : RELAX_EXACT;
    }
    if (!has_general) {
        variant_pad(&variant);
    }
    return variant;
}

/* In the order of their slots. */
enum { STEP_COS, STEP_SIN, TURN_COS, TURN_SIN, DECAY, SERIES_COUNT };

/* Fits the polynomials for steps up to `angle`. Each step polynomial has at least the variant's
 * terms, and as many more as bring it within `tolerance`. */
static bool fit_series(KernelPlan *plan, double angle, double tolerance, Report *report)
{
    static const int full_terms[][3] = {[ARITHMETIC_FLOAT] = {5, 5, 6},
                                        [ARITHMETIC_PAIR] = {8, 8, 11},
                                        [ARITHMETIC_DOUBLE] = {9, 9, 12}};
    Variant *variant = &plan->variant;
    const int *full = full_terms[variant->arithmetic];
    const bool floats = variant->arithmetic == ARITHMETIC_FLOAT;
    /* A floor keeps the higher coefficients clear of underflow. */
    angle = fmax(angle, 0.01);
    Series series[SERIES_COUNT];
    int *counts[] = {&variant->step_cos_terms, &variant->step_sin_terms};
    for (int k = 0; k < 2; k++) {
        const Function function = k ? FUNCTION_SIN : FUNCTION_COS;
        series[TURN_COS + k] = series_fit(function, PI * PI, full[k], floats);
        /* The adjoint needs the sine's second term. */
        const int least = (int)larger_of((size_t)*counts[k], k && variant->is_adjoint ? 2 : 1);
        series[STEP_COS + k] =
            plan->is_short
                ? series_shortest(function, angle * angle, 1e-18, 1, full[k] + 1, floats)
                : series_shortest(function, angle * angle, tolerance, least, full[k] + 1, floats);
        *counts[k] = plan->is_short ? full[k] + 1 : series[STEP_COS + k].count;
    }
    series[DECAY] =
        series_fit(FUNCTION_DECAY, (double)DECAY_LIMIT / (1 << DECAY_HALVINGS), full[2], floats);
    variant->turn_cos_terms = full[0];
    variant->turn_sin_terms = full[1];
    variant->decay_terms = full[2];
    plan->polynomials = (Polynomials){angle, series[STEP_COS].error + series[STEP_SIN].error};

    Words *words = &plan->series;
    words->size = 0;
    if (!reserve(&words->data, &words->capacity, (size_t)SERIES_WORDS * EXTENDED_BYTES, 1,
                 report)) {
        return false;
    }
    for (int i = 0; i < SERIES_COUNT * SERIES_SLOT; i++) {
        words_put(words, variant->arithmetic, series[i / SERIES_SLOT].coefficient[i % SERIES_SLOT]);
    }
    words_put(words, variant->arithmetic, TWO_PI);
    words_put(words, variant->arithmetic, 1 / (2 * TWO_PI));
    return true;
}

/* What a problem asks of any variant. */
typedef struct {
    SampleCursor cursor;
    StepBounds steps;
    double size; /* the most that |M| can be, in the plan's unit */
} Demands;

static void find_demands(KernelPlan *plan, const Problem *problem, const Bounds *bounds,
                         Demands *demands)
{
    const bool is_linear = problem->relaxation == RELAXATION_LINEAR && bounds_relax(bounds);
    demands->cursor =
        (SampleCursor){&plan->terms, problem, .steps_all = is_linear || plan->options.is_adjoint};
    memcpy(plan->times, &bounds->of[PARAM_T1], sizeof plan->times);
    demands->steps = step_bounds_of(demands->cursor, plan->times);
    demands->size = choose_unit(plan, problem, bounds);
    plan->steps = demands->steps.count;
    plan->precessions = demands->steps.precessions;
}

/* Of the arithmetic alone, in floats. The adjoint's state is never compensated. */
static double float_rounding(const Demands *demands, bool is_long, bool is_adjoint)
{
    const StepBounds *steps = &demands->steps;
    return demands->size * (!is_long
                                ? steps->rounding
                                : steps->long_rounding + (is_adjoint ? steps->state_rounding : 0));
}

static void estimate_rounding(KernelPlan *plan, const Demands *demands, bool is_long)
{
    const double last_digit = plan->variant.arithmetic == ARITHMETIC_FLOAT ? 1 : 0x1p-22;
    plan->rounding = last_digit * float_rounding(demands, is_long, plan->variant.is_adjoint) +
                     demands->size * (double)plan->steps * plan->polynomials.error;
}

/* Gives the plan `form` in an arithmetic, with polynomials that keep to the budget if any do. */
static bool choose_series(KernelPlan *plan, Variant form, int arithmetic, const Demands *demands,
                          double budget, Report *report)
{
    const Variant before = plan->variant;
    const double angle = demands->steps.small_angle;
    const double whole_run = arithmetic == ARITHMETIC_FLOAT  ? POLYNOMIAL_SHARE * budget
                             : arithmetic == ARITHMETIC_PAIR ? 1e-12
                                                             : 1e-14;
    const double tolerance = whole_run / fmax((double)plan->steps, 1e3);
    form.arithmetic = arithmetic;
    variant_widen(&form, &plan->widest[arithmetic != ARITHMETIC_FLOAT]);
    plan->variant = form;
    bool ok = true;
    const bool was_fitted = before.arithmetic == arithmetic && plan->polynomials.angle > 0 &&
                            before.step_cos_terms == form.step_cos_terms &&
                            before.step_sin_terms == form.step_sin_terms;
    if (was_fitted && angle <= plan->polynomials.angle &&
        plan->polynomials.error <= 2 * tolerance) {
        plan->variant.turn_cos_terms = before.turn_cos_terms;
        plan->variant.turn_sin_terms = before.turn_sin_terms;
        plan->variant.decay_terms = before.decay_terms;
    } else {
        /* Headroom is not worth a new program, but a new program gets some. */
        const bool is_new = !form.step_cos_terms;
        ok = is_new || fit_series(plan, angle, tolerance, report);
        if (ok && (is_new || plan->variant.step_cos_terms != form.step_cos_terms ||
                   plan->variant.step_sin_terms != form.step_sin_terms)) {
            const double reach = plan->options.is_reused ? HEADROOM * angle : angle;
            ok = fit_series(plan, fmin(reach, SMALL_ANGLE), tolerance, report);
        }
    }
    return ok;
}

void kernel_plan_expect(KernelPlan *plan, double spins)
{
    const double work = spins * (double)(plan->steps + plan->precessions);
    Variant *variant = &plan->variant;
    variant->is_general = !variant->is_adjoint && !plan->options.is_reused && !variant->maps &&
                          work < plan->options.general_steps;
}

bool kernel_plan_update(KernelPlan *plan, const Problem *problem, const Bounds *bounds,
                        Report *report)
{
    const PlanOptions *options = &plan->options;
    const double budget = options->error_budget > 0 ? options->error_budget : FLOAT_BUDGET;
    Demands demands;
    terms_find(&plan->terms, problem, bounds);
    find_demands(plan, problem, bounds, &demands);
    const StepBounds *steps = &demands.steps;
    const Variant form = choose_form(plan, &demands.cursor, bounds, steps);

    /* Plain floats, then floats with the measures for long waveforms, then extended arithmetic. */
    bool floats = false;
    bool is_long = false;
    for (int pass = 0; options->accuracy == ACCURACY_SINGLE && !floats && pass < 2; pass++) {
        is_long = pass == 1;
        if (float_rounding(&demands, is_long, form.is_adjoint) <=
            (is_long ? 1 - POLYNOMIAL_SHARE : ROUNDING_SHARE) * budget) {
            if (!choose_series(plan, form, ARITHMETIC_FLOAT, &demands, budget, report)) {
                return false;
            }
            estimate_rounding(plan, &demands, is_long);
            floats = plan->rounding <= budget;
        }
    }
    is_long = is_long && floats;
    const int extended =
        options->accuracy == ACCURACY_DOUBLE ? ARITHMETIC_DOUBLE : options->extended;
    if (!floats && !choose_series(plan, form, extended, &demands, budget, report)) {
        return false;
    }
    estimate_rounding(plan, &demands, is_long);
    /* Nearly still voxels are not the fast-turning ones that the estimate is about, so the two
     * errors do not add. */
    const bool is_along_z =
        range_reach(bounds->of[PARAM_MX]) + range_reach(bounds->of[PARAM_MY]) == 0;
    const double stall = demands.size * (is_along_z ? steps->stall_from_z : steps->stall);
    Variant *variant = &plan->variant;
    variant->carry_mxy =
        floats && (variant->carry_mxy || plan->is_short || is_long || stall > budget);
    variant->is_compensated = variant->is_compensated || (is_long && !variant->is_adjoint);
    plan->keeps_frame = is_long && variant->rotates_frame;
    plan->widest[!floats] = *variant;
    kernel_plan_expect(plan, bounds->spins);
    return options->is_estimate || encode_waveform(plan, demands.cursor, report);
}

bool kernel_plan_make(KernelPlan *plan, const Problem *problem, const Bounds *bounds,
                      Accuracy accuracy, int extended, Report *report)
{
    plan->options = (PlanOptions){accuracy, .extended = extended};
    return kernel_plan_update(plan, problem, bounds, report);
}

bool kernel_plan_as(KernelPlan *plan, const Variant *variant, const Problem *problem,
                    const Bounds *bounds, Report *report)
{
    Demands demands;
    plan->options.is_adjoint = variant->is_adjoint;
    terms_find(&plan->terms, problem, bounds);
    terms_split(&plan->terms.z, variant->has_df_term, (size_t)variant->z_terms);
    terms_split(&plan->terms.rf, 0, (size_t)variant->rf_terms);
    find_demands(plan, problem, bounds, &demands);
    plan->variant = *variant;
    plan->is_short = variant->is_padded;
    if (!fit_series(plan, demands.steps.small_angle, INFINITY, report)) {
        return false;
    }
    plan->keeps_frame = variant->rotates_frame &&
                        (variant->is_compensated || (variant->is_adjoint && variant->carry_mxy));
    estimate_rounding(plan, &demands, false);
    return encode_waveform(plan, demands.cursor, report);
}

void kernel_plan_free(KernelPlan *plan)
{
    free(plan->series.data);
    free(plan->words.data);
    free(plan->ops);
    free(plan->frames);
}
