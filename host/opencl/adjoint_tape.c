#include "opencl/adjoint_tape.h"

#include "model/memory.h"
#include "opencl/direct.h"
#include "plan/encode.h"
#include "plan/survey.h"

/* An optimiser calls hundreds of times, so a program of its own pays sooner than for one run. */
static const double SHORT_RUN = 1e6;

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

/* Only under linear relaxation does the planner take every sample as a step, so the arithmetic and
 * the polynomials are chosen for that; neither depends on how spins relax. Spins that do not
 * relax get a T1 so short that no allowance is made for a faint decay. */
static bool choose_variant(Tape *tape, const Bounds *bounds, Accuracy accuracy,
                           const Device *device, Report *report)
{
    const bool relaxes = bounds_relax(bounds);
    Problem linear = tape->problem;
    Bounds relaxing = *bounds;
    linear.relaxation = RELAXATION_LINEAR;
    relaxing.of[PARAM_T1] = relaxes ? bounds->of[PARAM_T1] : (Range){1e-9, 1e-9};
    if (!direct_plan(&tape->plan, &linear, &relaxing, accuracy, device, report)) {
        return false;
    }
    Variant *variant = &tape->plan.variant;
    variant->is_general = bounds->spins * (double)tape->waveform.count < SHORT_RUN;
    if (variant->is_general || variant->relax != RELAX_SHARED) {
        variant->relax = tape->problem.relaxation == RELAXATION_LINEAR ? RELAX_LINEAR : RELAX_EXACT;
    }
    variant->relax = relaxes || variant->is_general ? variant->relax : RELAX_NONE;
    variant->step_sin_terms = (int)larger_of((size_t)variant->step_sin_terms, 2);
    variant->has_precession = variant->is_uneven = false;
    return true;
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

static int padded(int terms, size_t multiple)
{
    return (int)(multiple * divide_up(larger_of((size_t)terms, 1), multiple));
}

static void choose_rows(Tape *tape)
{
    Variant *variant = &tape->plan.variant;
    const Sum *z = &tape->plan.terms.z;
    if (variant->is_general || !stays_planar(&tape->plan.terms.rf)) {
        variant->form = FORM_VECTOR;
        variant->twist = false;
    }
    for (const Product *product = z->products; product < z->products + z->product_count;
         product++) {
        if (product->a != PARAM_DF) {
            tape->z_rows |= (uint64_t)1 << (1 + product->term);
            tape->z_rows |= product->term >= 0 && z->terms[product->term].centre != 0;
        }
    }
    if (variant->is_general) {
        variant->z_terms = padded(variant->z_terms, 4);
        variant->rf_terms = padded(variant->rf_terms, 4);
        variant->step_cos_terms = variant->turn_cos_terms + 1;
        variant->step_sin_terms = variant->turn_sin_terms + 1;
        variant->has_large = variant->carry_mxy = true;
        tape->z_rows = ((uint64_t)2 << variant->z_terms) - 1;
    }
    tape->rows = (variant->form == FORM_PLANAR ? 2 : 2 + 2 * (size_t)variant->rf_terms) +
                 (size_t)__builtin_popcountll(tape->z_rows);
}

static Walk walk_of(const Tape *tape)
{
    return (Walk){&tape->plan.terms, &tape->problem, .steps_all = true};
}

bool tape_make(Tape *tape, const Problem *problem, const Bounds *bounds, Accuracy accuracy,
               const Device *device, Report *report)
{
    KernelPlan *plan = &tape->plan;
    tape->problem = *problem;
    tape->problem.waveform = &tape->waveform;
    tape->problem.record = RECORD_ADC;
    if (!waveform_copy(&tape->waveform, problem->waveform, report)) {
        return false;
    }
    mark_samples(&tape->waveform, bounds);
    if (!choose_variant(tape, bounds, accuracy, device, report)) {
        return false;
    }
    choose_rows(tape);
    plan->words.size = plan->op_count = plan->records = 0;
    if (!encode_waveform(plan, walk_of(tape), report)) {
        return false;
    }
    tape->offsets = allocate(plan->op_count + 1, sizeof(Offset), report);
    tape->sums = allocate(tape->waveform.count, tape->rows * sizeof(double), report);
    for (size_t i = 0; tape->offsets && i < plan->op_count; i++) {
        tape->offsets[i + 1] =
            (Offset){tape->offsets[i].bytes + op_bytes(&plan->variant, plan->ops[i]),
                     tape->offsets[i].steps + (plan->ops[i] >> OP_STEPS_SHIFT)};
    }
    return tape->offsets && tape->sums;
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
    const size_t rf_rows = tape->rows - (size_t)__builtin_popcountll(tape->z_rows);
    Walk walk = walk_of(tape);
    for (size_t op = 0; op < tape->plan.op_count; op++) {
        double complex frame = 1;
        for (size_t i = tape->offsets[op].steps; i < tape->offsets[op + 1].steps; i++) {
            const double *sums = tape->sums + i * tape->rows;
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
