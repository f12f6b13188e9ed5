#include "opencl/adjoint_tape.h"

#include "model/memory.h"
#include "opencl/direct.h"
#include "plan/encode.h"
#include "plan/survey.h"

#include <string.h>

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

static void choose_rows(Tape *tape)
{
    const Variant *variant = &tape->plan.variant;
    const Sum *z = &tape->plan.terms.z;
    tape->z_rows = 0;
    for (const Product *product = z->products; product < z->products + z->product_count;
         product++) {
        if (product->a != PARAM_DF) {
            tape->z_rows |= (uint64_t)1 << (1 + product->term);
            tape->z_rows |= product->term >= 0 && z->terms[product->term].centre != 0;
        }
    }
    if (variant->is_general) {
        tape->z_rows = ((uint64_t)2 << variant->z_terms) - 1;
    }
    tape->rows = (variant->form == FORM_PLANAR ? 2 : 2 + 2 * (size_t)variant->rf_terms) +
                 (size_t)__builtin_popcountll(tape->z_rows);
}

static Walk walk_of(const Tape *tape)
{
    return (Walk){&tape->plan.terms, &tape->problem, .steps_all = true};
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
    choose_rows(tape);
    if (!reserve(&tape->offsets, &tape->offset_capacity, plan->op_count + 1, sizeof(Offset),
                 report)) {
        return false;
    }
    tape->offsets[0] = (Offset){0};
    for (size_t i = 0; i < plan->op_count; i++) {
        tape->offsets[i + 1] =
            (Offset){tape->offsets[i].bytes + op_bytes(&plan->variant, plan->ops[i]),
                     tape->offsets[i].steps + (plan->ops[i] >> OP_STEPS_SHIFT)};
    }
    return true;
}

bool tape_make_with(Tape *tape, const Problem *problem, const Bounds *bounds, PlanOptions options,
                    const Device *device, Report *report)
{
    options.is_adjoint = true;
    return copy_problem(tape, problem, bounds, report) &&
           direct_plan_with(&tape->plan, &tape->problem, bounds, options, device, report) &&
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

bool tape_make(Tape *tape, const Problem *problem, const Bounds *bounds, Accuracy accuracy,
               const Device *device, Report *report)
{
    return tape_make_with(tape, problem, bounds, (PlanOptions){.accuracy = accuracy}, device,
                          report) &&
           (tape->sums = allocate(tape_sum_count(tape), sizeof(double), report)) != NULL;
}

void tape_free(Tape *tape)
{
    kernel_plan_free(&tape->plan);
    waveform_free(&tape->waveform);
    free(tape->offsets);
    free(tape->sums);
}

/* The turns that one tesla on each channel adds to each RF word. `frame` is the kernel's x axis. */
static void unwind_rf(const Tape *tape, const Sample *sample, double complex frame,
                      const double *sums, double complex *by_b1)
{
    const Terms *terms = &tape->plan.terms;
    const size_t first = tape->plan.variant.form == FORM_PLANAR ? terms->rf.count : 0;
    double complex b1[MAX_CHANNELS] = {0};
    Problem probe = tape->problem;
    probe.waveform = &(Waveform){tape->waveform.channels, 1, &(Sample){.dt = sample->dt}, .b1 = b1};
    for (size_t c = 0; c < tape->waveform.channels; c++) {
        double complex turns[1 + MAX_TERMS];
        b1[c] = 1;
        terms_rf(terms, &probe, 0, turns);
        b1[c] = 0;
        for (size_t t = first; t <= terms->rf.count; t++) {
            const double *sum = sums + 2 * (t - first);
            by_b1[c] += TWO_PI * conj(turns[t]) * frame * CMPLX(sum[0], -sum[1]);
        }
    }
}

/* The z words are at most quadratic in a gradient, so a central difference of any size is exact. */
static void unwind_gradients(const Tape *tape, size_t i, double start, const double *sums,
                             double *by_gradient)
{
    const Waveform *whole = &tape->waveform;
    Sample sample = whole->samples[i];
    Problem probe = tape->problem;
    probe.waveform =
        &(Waveform){whole->channels, 1, &sample, .b1 = whole->b1 + i * whole->channels};
    for (int axis = 0; axis < 3; axis++) {
        double turns[2][1 + MAX_TERMS];
        for (int side = 0; side < 2; side++) {
            sample.gradient[axis] = whole->samples[i].gradient[axis] + (side ? 1 : -1);
            terms_z(&tape->plan.terms, &probe, 0, start, turns[side]);
        }
        sample.gradient[axis] = whole->samples[i].gradient[axis];
        const double *sum = sums;
        for (size_t t = 0; t <= tape->plan.terms.z.count; t++) {
            if (tape->z_rows >> t & 1) {
                by_gradient[axis] += PI * (turns[1][t] - turns[0][t]) * *sum++;
            }
        }
    }
}

void tape_unwind(const Tape *tape, const Derivatives *derivatives)
{
    tape_derivatives(tape, tape->sums, derivatives);
}

void tape_derivatives(const Tape *tape, const double *all_sums, const Derivatives *derivatives)
{
    const size_t rf_rows = tape->rows - (size_t)__builtin_popcountll(tape->z_rows);
    Walk walk = walk_of(tape);
    for (size_t op = 0; op < tape->plan.op_count; op++) {
        double complex frame = 1;
        for (size_t i = tape->offsets[op].steps; i < tape->offsets[op + 1].steps; i++) {
            const double *sums = all_sums + i * tape->rows;
            const double start = (double)walk.time;
            walk_on(&walk);
            if (tape->plan.variant.form == FORM_PLANAR) {
                planar_size(&walk, &frame);
            }
            unwind_rf(tape, walk.sample, frame, sums,
                      derivatives->b1 + i * tape->waveform.channels);
            unwind_gradients(tape, i, start, sums + rf_rows, derivatives->gradient + 3 * i);
        }
    }
}
