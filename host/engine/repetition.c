#include "engine/repetition.h"

#include "backends/backend.h"
#include "model/number.h"

#include <string.h>

/* Up to here, playing each repetition is no dearer than finding the map precisely. */
enum { FEW_REPETITIONS = 8 };

static bool cycles_past_fixed_field(const Problem *problem)
{
    bool has_transverse = false;
    for (size_t i = 0; i < problem->waveform->count; i++) {
        has_transverse = has_transverse || problem->waveform->samples[i].transverse != 0;
    }
    return has_transverse && problem->repetition.phase_step != 0;
}

/* Why repetitions differ from one another, or NULL. */
static const char *difference(const Problem *problem, const Bounds *bounds)
{
    if (bounds_move(bounds)) {
        return "a moving spin sees other fields in each repetition";
    }
    if (problem->repetition.spoil_step != 0) {
        return "quadratic RF spoiling makes each repetition differ for a single spin";
    }
    return cycles_past_fixed_field(problem)
               ? "transverse eddy fields do not follow the RF phase cycle"
               : NULL;
}

size_t repetition_plays(const Problem *problem)
{
    return problem->repetition.steady_state ? 1 : larger_of(problem->repetition.count, 1);
}

bool repetition_is_power(const Problem *problem, const Bounds *bounds)
{
    return repetition_plays(problem) > FEW_REPETITIONS && problem->record == RECORD_END &&
           !problem->signal && !difference(problem, bounds);
}

double problem_steps(const Problem *problem, const Bounds *bounds)
{
    const double samples = (double)problem->waveform->count;
    const double plays = (double)repetition_plays(problem);
    const bool is_power = repetition_is_power(problem, bounds) &&
                          plays * samples > (double)reference_backend.literal_samples;
    return bounds->spins * bounds->kept * samples * (is_power ? 1 : plays);
}

static bool check_steady_state(const Problem *problem, const Bounds *bounds, Report *report)
{
    const char *why = difference(problem, bounds);
    if (why) {
        return fail_input(report, "--steady-state: there is none, as %s; use --repeat N instead",
                          why);
    }
    const double t2 = problem->repetition.ideal_spoiling ? 0 : bounds->of[PARAM_T2].high;
    const double slowest = fmax(bounds->of[PARAM_T1].high, t2);
    if (isinf(slowest)) {
        return fail_input(report,
                          "--steady-state: there is none without relaxation, as spins never forget "
                          "their start; give --t1 and --t2, or use --repeat N");
    }
    /* The solution amplifies the map's rounding by this ratio. */
    if (slowest > 1e8 * waveform_duration(problem->waveform)) {
        return fail_input(report,
                          "--steady-state: relaxation takes over 1e8 repetitions, so rounding "
                          "would decide the answer; check the units of --t1 and --t2");
    }
    return true;
}

bool repetition_check(const Problem *problem, const Bounds *bounds, Report *report)
{
    if (problem->repetition.steady_state) {
        return check_steady_state(problem, bounds, report);
    }
    if (repetition_is_power(problem, bounds)) {
        return problem->repetition.count <= MAX_REPETITIONS ||
               fail_input(report, "--repeat: past 1e8 repetitions rounding would decide the "
                                  "answer; use fewer, or --steady-state");
    }
    if (repetition_plays(problem) > MAX_SAMPLES / problem->waveform->count) {
        const char *why = difference(problem, bounds);
        return fail_input(report,
                          "--repeat: every repetition must be played, as %s, and together they "
                          "pass the limit of %d samples; use at most %zu",
                          why ? why : "all are recorded", MAX_SAMPLES,
                          MAX_SAMPLES / problem->waveform->count);
    }
    return true;
}

static double phase_of(const Repetition *repetition, size_t n)
{
    const long double steps = (long double)n;
    return (double)remainderl(
        steps * repetition->phase_step + steps * (steps + 1) / 2 * repetition->spoil_step, TWO_PI);
}

bool repetition_unroll(const Problem *problem, Waveform *all, Report *report)
{
    const Waveform *one = problem->waveform;
    all->channels = one->channels;
    all->count = 0;
    const size_t plays = repetition_plays(problem);
    if (!waveform_reserve(all, plays * one->count, report)) {
        return false;
    }
    for (size_t n = 0; n < plays; n++) {
        if (!waveform_extend(all, one, report)) {
            return false;
        }
        const double phase = phase_of(&problem->repetition, n);
        const double complex turn = cexp(I * phase);
        for (size_t i = n * one->count; i < all->count; i++) {
            all->samples[i].adc_phase += phase;
            for (size_t c = 0; c < all->channels; c++) {
                all->b1[i * all->channels + c] *= turn;
            }
        }
        all->samples[all->count - 1].spoil |= problem->repetition.ideal_spoiling;
    }
    return true;
}

void repetition_fold(const Problem *problem, const Derivatives *all, const Derivatives *one)
{
    const size_t gradients = 3 * problem->waveform->count;
    const size_t rf = problem->waveform->count * problem->waveform->channels;
    for (size_t n = 0; n < repetition_plays(problem); n++) {
        const double complex back = cexp(-I * phase_of(&problem->repetition, n));
        for (size_t i = 0; i < rf; i++) {
            one->b1[i] = (n ? one->b1[i] : 0) + back * all->b1[n * rf + i];
        }
        for (size_t i = 0; i < gradients; i++) {
            one->gradient[i] = (n ? one->gradient[i] : 0) + all->gradient[n * gradients + i];
        }
    }
}

/* Below, the state is kept in the frame of the coming repetition's RF phase, where all
 * repetitions are the same map: play, turn by -phase_step, spoil. */

static void apply(const AffineMap *map, double weight, double m[3])
{
    const double before[] = {m[0], m[1], m[2], weight};
    for (int row = 0; row < 3; row++) {
        m[row] = 0;
        for (int k = 0; k < 4; k++) {
            m[row] += map->column[k][row] * before[k];
        }
    }
}

static void turn_about_z(double m[3], double complex turn)
{
    const double complex mxy = CMPLX(m[0], m[1]) * turn;
    m[0] = creal(mxy);
    m[1] = cimag(mxy);
}

static double complex cycle_turn(const Repetition *repetition)
{
    return repetition->ideal_spoiling ? 0 : cexp(-I * repetition->phase_step);
}

static AffineMap whole_cycle(const Repetition *repetition, const AffineMap *map)
{
    AffineMap cycle = *map;
    const double complex turn = cycle_turn(repetition);
    for (int k = 0; k < 4; k++) {
        turn_about_z(cycle.column[k], turn);
    }
    return cycle;
}

void repeat_magnetization(const Repetition *repetition, const AffineMap *map, double m[3])
{
    AffineMap power = whole_cycle(repetition, map);
    for (size_t left = repetition->count - 1; left; left /= 2) {
        if (left % 2) {
            apply(&power, 1, m);
        }
        const AffineMap once = power;
        for (int k = 0; k < 4; k++) {
            apply(&once, k == 3, power.column[k]);
        }
    }
    apply(map, 1, m);
    turn_about_z(m, cexp(I * phase_of(repetition, repetition->count - 1)));
}

typedef struct {
    double complex alpha, beta;
} Spinor;

static Spinor after(Spinor second, Spinor first)
{
    return (Spinor){second.alpha * first.alpha - conj(second.beta) * first.beta,
                    second.beta * first.alpha + conj(second.alpha) * first.beta};
}

static Spinor spinor_about_z(long double angle)
{
    return (Spinor){cexp(-I * (double)remainderl(angle / 2, TWO_PI)), 0};
}

void repeat_propagator(const Repetition *repetition, double propagator[4])
{
    const Spinor one = {CMPLX(propagator[0], propagator[1]), CMPLX(propagator[2], propagator[3])};
    Spinor power = after(spinor_about_z(-repetition->phase_step), one);
    Spinor all = {1, 0};
    for (size_t left = repetition->count; left; left /= 2) {
        all = left % 2 ? after(power, all) : all;
        power = after(power, power);
    }
    all = after(spinor_about_z((long double)repetition->count * repetition->phase_step), all);
    const double parts[] = {creal(all.alpha), cimag(all.alpha), creal(all.beta), cimag(all.beta)};
    memcpy(propagator, parts, sizeof parts);
}

/* Solves (1 - A)·m = b. A contracts, so 1 - A has a positive definite symmetric part and
 * elimination needs no pivoting. */
static void fixed_point(AffineMap system, double m[3])
{
    for (int k = 0; k < 3; k++) {
        for (int row = 0; row < 3; row++) {
            system.column[k][row] = (k == row) - system.column[k][row];
        }
    }
    for (int pivot = 0; pivot < 3; pivot++) {
        for (int row = 0; row < 3; row++) {
            const double factor =
                row == pivot ? 0 : system.column[pivot][row] / system.column[pivot][pivot];
            for (int k = 0; k < 4; k++) {
                system.column[k][row] -= factor * system.column[k][pivot];
            }
        }
    }
    for (int row = 0; row < 3; row++) {
        m[row] = system.column[3][row] / system.column[row][row];
    }
}

void steady_state(const Repetition *repetition, const AffineMap *map, double start[3],
                  double end[3])
{
    fixed_point(whole_cycle(repetition, map), start);
    apply(map, 1, memcpy(end, start, 3 * sizeof *start));
}

/* With C the step between repetitions, end = A·C·end + b. A change of the waveform that would move
 * the end by d from a fixed start so moves it by (1 - A·C)⁻¹·d, and the slope takes the transpose.
 */
void steady_state_slope(const Repetition *repetition, const AffineMap *map, double slope[3])
{
    AffineMap transpose;
    for (int k = 0; k < 3; k++) {
        for (int row = 0; row < 3; row++) {
            transpose.column[k][row] = map->column[row][k];
        }
        turn_about_z(transpose.column[k], conj(cycle_turn(repetition)));
        transpose.column[3][k] = slope[k];
    }
    fixed_point(transpose, slope);
}
