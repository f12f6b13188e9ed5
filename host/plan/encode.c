#include "plan/encode.h"

#include "model/memory.h"
#include "plan/step_bounds.h"

void words_put(Words *words, int arithmetic, double value)
{
    if (arithmetic != ARITHMETIC_FLOAT) {
        words_put_extended(words, arithmetic, value);
        return;
    }
    const float single = (float)value;
    memcpy(words->data + words->size, &single, sizeof single);
    words->size += sizeof single;
}

static void put(KernelPlan *plan, double value)
{
    words_put(&plan->words, plan->variant.arithmetic, value);
}

/* The fraction that all voxels lose of Mz (0) or Mxy (1) in `time`. */
static double shared_loss(const KernelPlan *plan, const Problem *problem, int which, double time)
{
    const double x = time / plan->times[which].low;
    return problem->relaxation == RELAXATION_LINEAR ? x : -expm1(-x);
}

static void put_loss(KernelPlan *plan, const Problem *problem, double time)
{
    for (int which = 0; plan->variant.relax != RELAX_NONE && which < 2; which++) {
        put(plan,
            plan->variant.relax == RELAX_SHARED ? shared_loss(plan, problem, which, time) : time);
    }
}

/* From the frame whose x axis lies along `from` to that along `to`, while `time` passes. */
static void put_frame_rotation(KernelPlan *plan, const Problem *problem, double complex from,
                               double complex to, double time)
{
    if (plan->variant.rotates_frame) {
        const double complex turn = from * conj(to);
        const double lost =
            plan->variant.relax == RELAX_SHARED ? shared_loss(plan, problem, 1, time) : 0;
        const double complex change = (from - to) * conj(to) - lost * turn;
        put(plan, creal(change));
        put(plan, cimag(change));
    }
}

static uint32_t outputs_of(const SampleCursor *cursor)
{
    return (cursor->is_recorded ? OP_RECORD : 0) | (cursor->is_received ? OP_SIGNAL : 0) |
           (cursor->sample->spoil ? OP_SPOIL | OP_KEEP : 0);
}

static void put_step(KernelPlan *plan, const SampleCursor *cursor, double planar)
{
    const Variant *variant = &plan->variant;
    for (size_t t = 0; t <= (size_t)variant->z_terms; t++) {
        put(plan, t <= plan->terms.z.count ? TWO_PI * cursor->z[t] : 0);
    }
    if (variant->form == FORM_PLANAR) {
        put(plan, TWO_PI * planar);
        return;
    }
    for (size_t t = 0; t <= (size_t)variant->rf_terms; t++) {
        const double complex turns = t <= plan->terms.rf.count ? cursor->rf[t] : 0;
        put(plan, TWO_PI * creal(turns));
        put(plan, TWO_PI * cimag(turns));
    }
}

/* Steps share an operation, and its losses, while they are equally long or bring their own. */
static bool continues(const KernelPlan *plan, const SampleCursor *cursor, double dt)
{
    const double tolerance = plan->variant.arithmetic == ARITHMETIC_FLOAT ? 1e-9 : 1e-15;
    return !outputs_of(cursor) && cursor_step_follows(cursor) &&
           (plan->variant.relax == RELAX_NONE || plan->variant.is_uneven ||
            fabs(cursor->sample[1].dt - dt) <= tolerance * dt);
}

/* Takes the current sample and those that continue it. `frame` is the kernel's x axis. */
static uint32_t put_rotation(KernelPlan *plan, SampleCursor *cursor, double complex *frame)
{
    const Problem *problem = cursor->problem;
    const double dt = cursor->sample->dt;
    /* The share of a step's relaxation that comes before its rotation. The rest merges with the
     * next step's share. */
    const double early = problem->relaxation == RELAXATION_LINEAR ? 0 : 0.5;
    put_loss(plan, problem, early * dt);
    put_loss(plan, problem, dt);
    const size_t last_loss = plan->words.size;
    put_loss(plan, problem, 0);

    double late = 0;
    uint32_t op = OP_ROTATE | OP_KEEP;
    for (uint32_t steps = 1;; steps++) {
        const double complex last = *frame;
        const double planar = plan->variant.form == FORM_PLANAR ? planar_size(cursor, frame) : 0;
        if (plan->variant.is_adjoint) {
            plan->frames[cursor->next - 1] = *frame;
        }
        const double length = plan->variant.is_uneven ? cursor->sample->dt : dt;
        put_frame_rotation(plan, problem, last, *frame, late + early * length);
        if (plan->variant.is_uneven) {
            put_loss(plan, problem, late + early * length);
        }
        late = (1 - early) * length;
        put_step(plan, cursor, planar);
        op |= cursor->angle > SMALL_ANGLE ? OP_LARGE : 0;
        op += 1U << OP_STEPS_SHIFT;
        if (steps == STEPS_PER_OP ||
            op_bytes(&plan->variant, op + (1U << OP_STEPS_SHIFT)) > MAX_OP_BYTES ||
            !continues(plan, cursor, dt)) {
            break;
        }
        cursor_next(cursor);
    }
    const double complex last = *frame;
    const bool stays =
        plan->keeps_frame && !outputs_of(cursor) && cursor->next < problem->waveform->count;
    *frame = stays ? last : 1;
    put_frame_rotation(plan, problem, last, *frame, late);
    const size_t end = plan->words.size;
    plan->words.size = last_loss;
    put_loss(plan, problem, late);
    plan->words.size = end;
    return op | outputs_of(cursor);
}

/* The RF-free samples since the state was last kept (Lauzon, eq. 6). */
typedef struct {
    long double turns[1 + MAX_TERMS], time;
} Moments;

/* A turn of the frame costs no rounding when it joins a precession. */
static void move_frame(Moments *moments, double complex *frame, double complex to)
{
    if (to != *frame) {
        moments->turns[0] += carg(to * conj(*frame)) / TWO_PI;
        *frame = to;
    }
}

static void put_moments(KernelPlan *plan, const Problem *problem, Moments *moments, uint32_t op)
{
    const size_t count = plan->terms.z.count;
    const long double share = plan->variant.form == FORM_QUATERNION ? 0.5L : 1;
    for (size_t t = 0; t <= (size_t)plan->variant.z_terms; t++) {
        const long double turns = t <= count ? share * moments->turns[t] : 0;
        words_put_extended(&plan->words, plan->variant.arithmetic,
                           (double)(t ? turns : turns - rintl(turns)));
    }
    put_loss(plan, problem, (double)moments->time);
    if (op & OP_KEEP) {
        *moments = (Moments){0};
    }
}

/* Precesses into the frame of the pulse's phase, and applies its map there. The way back is left to
 * the next precession. */
static uint32_t put_map(KernelPlan *plan, const SampleCursor *cursor, Moments *moments,
                        double complex *frame)
{
    const uint32_t op = OP_KEEP | OP_MAP | (uint32_t)(cursor->use.map - 1) << OP_STEPS_SHIFT;
    move_frame(moments, frame, cexp(I * cursor->use.phase));
    put_moments(plan, cursor->problem, moments, op);
    return op;
}

/* Takes the current sample; gives 0 if nothing needs the state after it. */
static uint32_t put_precession(KernelPlan *plan, const SampleCursor *cursor, Moments *moments,
                               double complex *frame)
{
    const size_t count = plan->terms.z.count;
    moments->time += cursor->sample->dt;
    for (size_t t = 0; t <= count; t++) {
        moments->turns[t] += cursor->z[t];
    }
    const uint32_t op = outputs_of(cursor) | (cursor_step_follows(cursor) ? OP_KEEP : 0);
    if (!op) {
        return 0;
    }
    double complex direction = 1;
    if (op == OP_KEEP && plan->keeps_frame) {
        SampleCursor next = *cursor;
        cursor_next(&next);
        planar_size(&next, &direction);
    }
    move_frame(moments, frame, direction);
    put_moments(plan, cursor->problem, moments, op);
    return op;
}

bool encode_waveform(KernelPlan *plan, SampleCursor cursor, Report *report)
{
    Moments moments = {0};
    double complex frame = 1;
    plan->words.size = plan->op_count = plan->records = 0;
    if (plan->variant.is_adjoint &&
        !reserve(&plan->frames, &plan->frame_capacity, cursor.problem->waveform->count,
                 sizeof *plan->frames, report)) {
        return false;
    }
    while (cursor_next(&cursor)) {
        if (!reserve(&plan->words.data, &plan->words.capacity, plan->words.size + MAX_OP_BYTES, 1,
                     report) ||
            !reserve(&plan->ops, &plan->op_capacity, plan->op_count + 2, sizeof *plan->ops,
                     report)) {
            return false;
        }
        if (cursor.use.map) {
            plan->ops[plan->op_count++] = put_map(plan, &cursor, &moments, &frame);
        }
        const uint32_t op = cursor.is_step ? put_rotation(plan, &cursor, &frame)
                                           : put_precession(plan, &cursor, &moments, &frame);
        plan->ops[plan->op_count] = op;
        plan->op_count += op != 0;
        plan->records += (op & OP_RECORD) != 0;
    }
    return true;
}
