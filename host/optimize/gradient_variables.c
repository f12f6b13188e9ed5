#include "optimize/gradient_variables.h"

#include "analysis/flip.h"
#include "model/memory.h"

#include <math.h>
#include <string.h>

/* s: ramps become steps of about this length. */
static const double USUAL_RASTER = 10e-6;

/* T/m/s: decides how smooth the changes are where the slew has no limit. */
static const double USUAL_SLEW = 150;

/* Constraints near the end reach past the last area, where this many zeros follow it. */
enum { PADDING = 2 };

enum { PROJECTION_ROUNDS = 300 };

static bool append_steps(Waveform *copy, const Sample *ramp, const double complex *b1, size_t steps,
                         Report *report)
{
    bool ok = true;
    for (size_t n = 0; ok && n < steps; n++) {
        Sample step = *ramp;
        step.dt = ramp->dt / (double)steps;
        for (int k = 0; k < 3; k++) {
            step.gradient[k] += step.slew[k] * (step.dt * ((double)n + 0.5) - ramp->dt / 2);
            step.slew[k] = 0;
        }
        step.adc = step.adc && n + 1 == steps;
        step.spoil = step.spoil && n + 1 == steps;
        ok = waveform_append(copy, &step, b1, report);
    }
    return ok;
}

bool gradient_steps(Waveform *copy, const Waveform *source, Report *report)
{
    *copy = (Waveform){.channels = source->channels};
    bool ok = true;
    for (size_t i = 0; ok && i < source->count; i++) {
        const Sample *sample = &source->samples[i];
        const bool is_ramp = sample->slew[0] != 0 || sample->slew[1] != 0 || sample->slew[2] != 0;
        const double steps = is_ramp ? fmin(round(sample->dt / USUAL_RASTER), MAX_SAMPLES) : 1;
        ok = append_steps(copy, sample, &source->b1[i * source->channels], (size_t)fmax(steps, 1),
                          report);
    }
    return ok;
}

/* s: the time in which the gradient gets from sample i - 1 to sample i. */
static double step_time(const Waveform *waveform, size_t i)
{
    return fmin(waveform->samples[i - 1].dt, waveform->samples[i].dt);
}

/* Adds `factor` times the gradient of sample i. */
static void add_sample(GradientConstraint *constraint, const Waveform *waveform, size_t i,
                       double factor)
{
    if (i > 0 && i + 1 < waveform->count) {
        double *coefficients = &constraint->coefficients[i - 1 - constraint->first];
        coefficients[0] += factor / waveform->samples[i].dt;
        coefficients[1] -= i + 2 < waveform->count ? factor / waveform->samples[i].dt : 0;
    }
}

/* Each limit outweighs the spins in the metric for changes that are so quick that, within the
 * limit, they could not turn a spin by much. */
static void list_constraints(GradientVariables *gradient, const Waveform *waveform)
{
    const double duration = waveform_duration(waveform);
    const double slew = isfinite(gradient->max_slew) ? gradient->max_slew : USUAL_SLEW;
    const double slew_time = fmin(0.6 / sqrt(gradient->rate * slew), duration / 10);
    const double gradient_time = fmin(1 / (gradient->rate * gradient->max_gradient), duration / 10);
    for (size_t i = 1; i < waveform->count; i++) {
        const double time = step_time(waveform, i);
        GradientConstraint *step = &gradient->constraints[gradient->constraint_count++];
        *step = (GradientConstraint){.first = i > 1 ? i - 2 : 0,
                                     .bound = gradient->max_slew,
                                     .weight = pow(slew_time, 4) * time};
        add_sample(step, waveform, i, 1 / time);
        add_sample(step, waveform, i - 1, -1 / time);
        if (i + 1 < waveform->count && isfinite(gradient->max_gradient)) {
            GradientConstraint *level = &gradient->constraints[gradient->constraint_count++];
            *level =
                (GradientConstraint){.first = i - 1,
                                     .bound = gradient->max_gradient,
                                     .weight = pow(gradient_time, 2) * waveform->samples[i].dt};
            add_sample(level, waveform, i, 1);
        }
    }
}

bool gradient_variables_create(GradientVariables *gradient, const Waveform *waveform, int axis,
                               const PulseLimits *limits, double rate, Report *report)
{
    const size_t count = waveform->count - 2, padded = count + PADDING;
    *gradient = (GradientVariables){
        .axis = axis,
        .count = count,
        .rate = rate,
        .max_gradient = limit_bound(limits, LIMIT_GRADIENT),
        .max_slew = limit_bound(limits, LIMIT_SLEW),
        .constraints = allocate(2 * waveform->count, sizeof(GradientConstraint), report),
        .origin = allocate(padded, sizeof(double), report),
        .weights = allocate(padded, sizeof(double), report),
        .factor = allocate(padded, sizeof *gradient->factor, report),
        .areas = allocate(padded, sizeof(double), report),
        .scratch = allocate(2 * padded + 2 * waveform->count, sizeof(double), report)};
    if (!gradient->constraints || !gradient->origin || !gradient->weights || !gradient->factor ||
        !gradient->areas || !gradient->scratch) {
        return false;
    }
    list_constraints(gradient, waveform);
    return true;
}

void gradient_variables_free(GradientVariables *gradient)
{
    free(gradient->constraints);
    free(gradient->origin);
    free(gradient->weights);
    free(gradient->factor);
    free(gradient->areas);
    free(gradient->scratch);
    *gradient = (GradientVariables){0};
}

static void find_areas(const GradientVariables *gradient, const Waveform *waveform, double *areas)
{
    const Sample *samples = waveform->samples;
    double sum =
        samples[gradient->count + 1].gradient[gradient->axis] * samples[gradient->count + 1].dt;
    for (size_t j = gradient->count; j-- > 0;) {
        sum += samples[j + 1].gradient[gradient->axis] * samples[j + 1].dt;
        areas[j] = sum;
    }
}

static void follow_areas(const GradientVariables *gradient, const double *areas, Waveform *waveform)
{
    Sample *samples = waveform->samples;
    samples[0].gradient[gradient->axis] = samples[gradient->count + 1].gradient[gradient->axis] = 0;
    for (size_t j = 0; j < gradient->count; j++) {
        samples[j + 1].gradient[gradient->axis] = (areas[j] - areas[j + 1]) / samples[j + 1].dt;
    }
}

static double value_of(const GradientConstraint *constraint, const double *areas)
{
    const double *a = constraint->coefficients, *at = areas + constraint->first;
    return a[0] * at[0] + a[1] * at[1] + a[2] * at[2];
}

/* The transpose of value_of. */
static void spread_force(const GradientConstraint *constraint, double force, double *by_areas)
{
    for (size_t d = 0; d < 3; d++) {
        by_areas[constraint->first + d] += force * constraint->coefficients[d];
    }
}

static double excess_of(double value, double bound)
{
    return value > bound ? value - bound : value < -bound ? value + bound : 0;
}

static void factor_metric(GradientVariables *gradient)
{
    double(*factor)[3] = gradient->factor;
    memset(factor, 0, (gradient->count + PADDING) * sizeof *factor);
    for (size_t r = 0; r < gradient->constraint_count; r++) {
        const GradientConstraint *constraint = &gradient->constraints[r];
        const double *a = constraint->coefficients;
        for (size_t d = 0; d < 3; d++) {
            for (size_t e = d; e < 3; e++) {
                factor[constraint->first + d][e - d] +=
                    gradient->mean_weight * constraint->weight * a[d] * a[e];
            }
        }
    }
    for (size_t j = 0; j < gradient->count; j++) {
        double *column = factor[j];
        /* No pivot is less than the area's own weight, but for rounding. */
        column[0] = sqrt(fmax(column[0], 0) + gradient->weights[j]);
        column[1] /= column[0];
        column[2] /= column[0];
        factor[j + 1][0] -= column[1] * column[1];
        factor[j + 1][1] -= column[1] * column[2];
        factor[j + 2][0] -= column[2] * column[2];
    }
}

/* vector ← L⁻¹·vector. It has padding, which ends as zeros. */
static void solve_lower(const GradientVariables *gradient, double *vector)
{
    for (size_t j = 0; j < gradient->count; j++) {
        vector[j] /= gradient->factor[j][0];
        vector[j + 1] -= gradient->factor[j][1] * vector[j];
        vector[j + 2] -= gradient->factor[j][2] * vector[j];
    }
    vector[gradient->count] = vector[gradient->count + 1] = 0;
}

/* vector ← L⁻ᵀ·vector, whose padding holds zeros. */
static void solve_upper(const GradientVariables *gradient, double *vector)
{
    for (size_t j = gradient->count; j-- > 0;) {
        const double *column = gradient->factor[j];
        vector[j] = (vector[j] - column[1] * vector[j + 1] - column[2] * vector[j + 2]) / column[0];
    }
}

/* Moving the path by δ at one time acts on a spin at r as does turning the RF there by 2πγ·δ·r.
 * Half of the weight is spread evenly, since the RF will move too. */
void gradient_variables_set_origin(GradientVariables *gradient, const RfVariables *rf,
                                   const Waveform *waveform)
{
    const double duration = waveform_duration(waveform);
    const double gain = gradient->rate * gradient->rate / 2;
    gradient->mean_weight = gain * pow(fmax(rf->norm, 1e-6), 2) / duration;
    for (size_t j = 0; j < gradient->count; j++) {
        const double local = gain * rf->scale * rf->scale * b1_power(waveform, j + 1);
        gradient->weights[j] = (local + gradient->mean_weight) / 2 *
                               (waveform->samples[j].dt + waveform->samples[j + 1].dt) / 2;
    }
    factor_metric(gradient);
    find_areas(gradient, waveform, gradient->origin);
}

void gradient_variables_apply(GradientVariables *gradient, const double *x, Waveform *waveform)
{
    memcpy(gradient->areas, x, gradient->count * sizeof *x);
    solve_upper(gradient, gradient->areas);
    for (size_t j = 0; j < gradient->count; j++) {
        gradient->areas[j] += gradient->origin[j];
    }
    follow_areas(gradient, gradient->areas, waveform);
}

/* The slope of a constraint's penalty by its value, which is also its next multiplier. */
static double pressure(const GradientVariables *gradient, const GradientConstraint *constraint,
                       double *penalty)
{
    const double stiffness = gradient->stiffness * gradient->mean_weight * constraint->weight;
    const double excess =
        excess_of(value_of(constraint, gradient->areas) + constraint->multiplier / stiffness,
                  constraint->bound);
    *penalty += stiffness * excess * excess / 2;
    return stiffness * excess;
}

double gradient_variables_slope(GradientVariables *gradient, const Waveform *waveform,
                                const double *by_gradient, double *slope)
{
    double *by_areas = gradient->scratch, penalty = 0;
    memset(by_areas, 0, (gradient->count + PADDING) * sizeof *by_areas);
    for (size_t j = 0; j < gradient->count; j++) {
        const double by_area =
            by_gradient[3 * (j + 1) + (size_t)gradient->axis] / waveform->samples[j + 1].dt;
        by_areas[j] += by_area;
        by_areas[j + 1] -= by_area;
    }
    find_areas(gradient, waveform, gradient->areas);
    for (size_t r = 0; r < gradient->constraint_count; r++) {
        const GradientConstraint *constraint = &gradient->constraints[r];
        spread_force(constraint, pressure(gradient, constraint, &penalty), by_areas);
    }
    solve_lower(gradient, by_areas);
    memcpy(slope, by_areas, gradient->count * sizeof *slope);
    return penalty;
}

void gradient_variables_update(GradientVariables *gradient, const Waveform *waveform)
{
    double penalty = 0;
    find_areas(gradient, waveform, gradient->areas);
    for (size_t r = 0; r < gradient->constraint_count; r++) {
        GradientConstraint *constraint = &gradient->constraints[r];
        constraint->multiplier = pressure(gradient, constraint, &penalty);
    }
}

/* Towards the areas nearest to `wanted` that keep the limits, by the alternating direction method
 * of multipliers (Boyd et al., 2011), whose linear system is the metric. */
static void project(GradientVariables *gradient, const double *wanted, double *areas)
{
    const size_t padded = gradient->count + PADDING;
    double *next = gradient->scratch + padded, *duals = next + padded;
    memset(duals, 0, gradient->constraint_count * sizeof *duals);
    memcpy(areas, wanted, padded * sizeof *areas);
    for (int round = 0; round < PROJECTION_ROUNDS; round++) {
        for (size_t j = 0; j < padded; j++) {
            next[j] = gradient->weights[j] * wanted[j];
        }
        for (size_t r = 0; r < gradient->constraint_count; r++) {
            const GradientConstraint *constraint = &gradient->constraints[r];
            const double shifted = value_of(constraint, areas) + duals[r];
            duals[r] = excess_of(shifted, constraint->bound);
            spread_force(constraint,
                         gradient->mean_weight * constraint->weight * (shifted - 2 * duals[r]),
                         next);
        }
        solve_lower(gradient, next);
        solve_upper(gradient, next);
        memcpy(areas, next, padded * sizeof *areas);
    }
}

/* What the projection leaves is cut off. One pass keeps the limits exactly, as each sample stays
 * within reach of the one before and of 0 at the end. */
static void clip(const GradientVariables *gradient, Waveform *waveform)
{
    double *reach = gradient->scratch + gradient->count + PADDING;
    const size_t last = waveform->count - 1;
    reach[last] = 0;
    for (size_t i = last; i-- > 0;) {
        reach[i] = fmin(gradient->max_gradient,
                        reach[i + 1] + gradient->max_slew * step_time(waveform, i + 1));
    }
    double before = 0;
    for (size_t i = 1; i < last; i++) {
        double *value = &waveform->samples[i].gradient[gradient->axis];
        const double step = gradient->max_slew * step_time(waveform, i);
        before = *value =
            fmax(fmax(before - step, -reach[i]), fmin(*value, fmin(before + step, reach[i])));
    }
}

static bool is_within_limits(const GradientVariables *gradient, const double *areas)
{
    for (size_t r = 0; r < gradient->constraint_count; r++) {
        if (fabs(value_of(&gradient->constraints[r], areas)) > gradient->constraints[r].bound) {
            return false;
        }
    }
    return true;
}

double gradient_variables_enforce(GradientVariables *gradient, Waveform *waveform)
{
    double *wanted = gradient->scratch, *areas = gradient->areas;
    wanted[gradient->count] = wanted[gradient->count + 1] = 0;
    find_areas(gradient, waveform, wanted);
    if (is_within_limits(gradient, wanted)) {
        follow_areas(gradient, wanted, waveform);
        return 0;
    }
    project(gradient, wanted, areas);
    follow_areas(gradient, areas, waveform);
    clip(gradient, waveform);
    find_areas(gradient, waveform, areas);
    double distance = 0;
    for (size_t j = 0; j < gradient->count; j++) {
        distance += gradient->weights[j] * pow(areas[j] - wanted[j], 2);
    }
    return distance;
}
