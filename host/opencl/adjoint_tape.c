#include "opencl/adjoint_tape.h"

#include "model/memory.h"
#include "model/number.h"
#include "opencl/direct.h"

/* A gradient too small to show, which gives an idle axis its terms. */
static const double TRACE = 1e-200;

/* Operations end at recorded samples, so the ADC flags serve to mark checkpoints. */
static void mark_samples(Waveform *waveform, const Bounds *bounds)
{
    const double span = fmin(bounds->of[PARAM_T1].low, bounds->of[PARAM_T2].low) / 2;
    double since = 0;
    for (Sample *sample = waveform->samples; sample < waveform->samples + waveform->count;
         sample++) {
        since += sample->dt;
        sample->adc = since > span;
        since = sample->adc ? 0 : since;
    }
    for (int axis = 0; axis < 3; axis++) {
        waveform->samples->gradient[axis] += TRACE;
    }
    waveform->samples[waveform->count - 1].spoil = false; /* it follows the result */
}

/* The planar form has one RF word. */
static size_t rf_words(const Variant *variant)
{
    return variant->form == FORM_PLANAR ? 1 : 1 + (size_t)variant->rf_terms;
}

static bool copy_problem(Tape *tape, const Problem *problem, const Bounds *bounds, Report *report)
{
    tape->problem = *problem;
    tape->problem.waveform = &tape->waveform;
    tape->problem.record = RECORD_ADC;
    tape->waveform.channels = problem->waveform->channels;
    tape->waveform.count = 0;
    if (!waveform_extend(&tape->waveform, problem->waveform, report)) {
        return false;
    }
    mark_samples(&tape->waveform, bounds);
    return true;
}

static bool index_operations(Tape *tape, Report *report)
{
    const KernelPlan *plan = &tape->plan;
    const Variant *variant = &plan->variant;
    tape->rows = 2 * rf_words(variant) + variant->has_shared_sum + (size_t)variant->z_terms -
                 variant->has_df_term;
    if (!reserve(&tape->offsets, &tape->offset_capacity, plan->op_count + 1, sizeof(OpStart),
                 report)) {
        return false;
    }
    tape->offsets[0] = (OpStart){0};
    for (size_t i = 0; i < plan->op_count; i++) {
        tape->offsets[i + 1] =
            (OpStart){tape->offsets[i].bytes + op_bytes(&plan->variant, plan->ops[i]),
                      tape->offsets[i].steps + (plan->ops[i] >> OP_STEPS_SHIFT)};
    }
    return true;
}

bool tape_make(Tape *tape, const Problem *problem, const Bounds *bounds, PlanOptions options,
               const Device *device, Report *report)
{
    options.is_adjoint = true;
    return copy_problem(tape, problem, bounds, report) &&
           direct_plan_with(&tape->plan, &tape->problem, bounds, options, device, report) &&
           index_operations(tape, report);
}

bool tape_make_as(Tape *tape, const Variant *variant, const Problem *problem, const Bounds *bounds,
                  Report *report)
{
    if (!copy_problem(tape, problem, bounds, report)) {
        return false;
    }
    for (size_t i = 0; i < tape->waveform.count; i++) {
        tape->waveform.samples[i].adc |= problem->waveform->samples[i].adc;
    }
    return kernel_plan_as(&tape->plan, variant, &tape->problem, bounds, report) &&
           index_operations(tape, report);
}

bool tape_update(Tape *tape, const Problem *problem, const Bounds *bounds, Report *report)
{
    return copy_problem(tape, problem, bounds, report) &&
           kernel_plan_update(&tape->plan, &tape->problem, bounds, report) &&
           index_operations(tape, report);
}

size_t tape_sum_count(const Tape *tape)
{
    return tape->waveform.count * tape->rows;
}

void tape_free(Tape *tape)
{
    kernel_plan_free(&tape->plan);
    waveform_free(&tape->waveform);
    free(tape->offsets);
}

void tape_derivatives(const Tape *tape, const double *sums, const Derivatives *derivatives)
{
    const Variant *variant = &tape->plan.variant;
    const Terms *terms = &tape->plan.terms;
    const size_t first_rf = variant->form == FORM_PLANAR ? terms->rf.count : 0;
    double complex by_rf[1 + MAX_TERMS] = {0};
    double by_z[1 + MAX_TERMS] = {0};
    long double start = 0;
    for (size_t i = 0; i < tape->waveform.count; i++) {
        /* Out of the mirror, and out of the kernel's frame. */
        for (size_t t = 0; t < rf_words(variant); t++, sums += 2) {
            by_rf[first_rf + t] = TWO_PI * tape->plan.frames[i] * CMPLX(sums[0], -sums[1]);
        }
        for (size_t t = 0; t <= (size_t)variant->z_terms; t++) {
            const bool is_summed = t == 0 ? variant->has_shared_sum : t > variant->has_df_term;
            by_z[t] = is_summed ? TWO_PI * *sums++ : 0;
        }
        terms_rf_slopes(terms, &tape->problem, i, by_rf,
                        derivatives->b1 + i * tape->waveform.channels);
        terms_z_slopes(terms, &tape->problem, i, (double)start, by_z,
                       derivatives->gradient + 3 * i);
        start += tape->waveform.samples[i].dt;
    }
}
