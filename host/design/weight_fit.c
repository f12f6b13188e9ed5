/* Limits enter through Lagrange multipliers, which grow or shrink with the ratio of each limited
 * quantity to its limit. */
#include "design/weight_fit.h"

#include "model/memory.h"
#include "model/random.h"

#include <string.h>

/* Multipliers approach a limit from outside, so they aim this far within it. */
#define LIMIT_AIM 0.998

#define LEAST_MULTIPLIER 1e-7

static size_t multiplier_count(const WeightFit *fit, size_t weights)
{
    return weights + fit->maps->sar.local.count + fit->maps->sar.global.count;
}

bool weight_fit_create(WeightFit *fit, const TransmitMaps *maps, size_t most, size_t voxels,
                       Report *report)
{
    const size_t count = most * maps->channels;
    *fit = (WeightFit){.maps = maps, .max_weight = INFINITY};
    fit->weights = allocate(3 * count + 2 * voxels, sizeof *fit->weights, report);
    fit->target = allocate(voxels + multiplier_count(fit, count), sizeof *fit->target, report);
    if (!fit->weights || !fit->target || !matrix_create(&fit->fields, count, voxels, report) ||
        !matrix_create(&fit->normal, count, count, report) ||
        !matrix_create(&fit->factor, count, count, report)) {
        return false;
    }
    fit->solution = fit->weights + count;
    fit->best = fit->solution + count;
    fit->flips = fit->best + count;
    fit->aims = fit->flips + voxels;
    fit->multipliers = fit->target + voxels;
    fit->fields.rows = 0;
    for (size_t v = 0; v < voxels; v++) {
        fit->aims[v] = fit->target[v] = 1;
    }
    return true;
}

void weight_fit_free(WeightFit *fit)
{
    free(fit->weights);
    free(fit->target);
    free(fit->fields.values);
    free(fit->normal.values);
    free(fit->factor.values);
    *fit = (WeightFit){0};
}

static double squared(double complex value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

void weight_fit_place(WeightFit *fit, size_t subpulse, const double k[4])
{
    const size_t channels = fit->maps->channels, voxels = fit->fields.columns;
    const size_t first = subpulse * channels, stride = fit->normal.columns;
    const ComplexMatrix own = {channels, voxels, &fit->fields.values[first * voxels]};
    fit->fields.rows = larger_of(fit->fields.rows, first + channels);
    double power = 0;
    for (size_t v = 0; v < voxels; v++) {
        const TestSpin *spin = &fit->maps->spins[v];
        double cycles = 0;
        for (int axis = 0; axis < 4; axis++) {
            cycles += k[axis] * spin->at[axis];
        }
        const double complex turn = cexp(I * TWO_PI * cycles);
        for (size_t c = 0; c < channels; c++) {
            own.values[c * voxels + v] = spin->sensitivity[c] * turn;
            power += squared(spin->sensitivity[c]);
        }
    }
    const ComplexMatrix products = {channels, fit->fields.rows, fit->factor.values};
    matrix_multiply(products, own, MATRIX_PLAIN, fit->fields, MATRIX_ADJOINT);
    for (size_t c = 0; c < channels; c++) {
        for (size_t j = 0; j < products.columns; j++) {
            const double complex mean = products.values[c * products.columns + j] / (double)voxels;
            fit->normal.values[j * stride + first + c] = mean;
            fit->normal.values[(first + c) * stride + j] = conj(mean);
        }
    }
    for (size_t j = first; j < first + channels; j++) {
        fit->normal.values[j * stride + j] +=
            fmax(fit->maps->regularisation, 1e-9) * power / (double)(voxels * channels);
    }
}

static bool has_limits(const WeightFit *fit)
{
    return isfinite(fit->max_weight) || fit->sar_of_weight > 0;
}

/* Adds each limit's quadratic form, times its multiplier. */
static void add_limits(WeightFit *fit, ComplexMatrix matrix)
{
    const size_t n = matrix.rows, channels = fit->maps->channels;
    double complex sum[MAX_CHANNELS * MAX_CHANNELS];
    memset(sum, 0, channels * channels * sizeof *sum);
    const double *multiplier = fit->multipliers + n;
    for (int kind = 0; kind < SAR_KINDS; kind++) {
        const SarMatrices *matrices = transmit_matrices(fit->maps, kind);
        for (size_t m = 0; m < matrices->count; m++, multiplier++) {
            const double scale = *multiplier * fit->sar_of_weight / fit->maps->max_sar[kind];
            for (size_t i = 0; *multiplier > LEAST_MULTIPLIER && i < channels * channels; i++) {
                sum[i] += scale * matrices->q[m * channels * channels + i];
            }
        }
    }
    for (size_t row = 0; row < n; row++) {
        matrix.values[row * n + row] += fit->multipliers[row] / pow(fit->max_weight, 2);
        for (size_t c = 0; c < channels; c++) {
            matrix.values[row * n + row - row % channels + c] += sum[row % channels * channels + c];
        }
    }
}

static bool factorise(WeightFit *fit, bool limited)
{
    const size_t n = fit->fields.rows;
    fit->factor.rows = fit->factor.columns = n;
    for (size_t row = 0; row < n; row++) {
        memcpy(&fit->factor.values[row * n], &fit->normal.values[row * fit->normal.columns],
               n * sizeof *fit->factor.values);
    }
    if (limited) {
        add_limits(fit, fit->factor);
    }
    return matrix_factor(fit->factor);
}

/* The right-hand side of the normal equations. */
static void project_aims(const WeightFit *fit, double complex *projection)
{
    const size_t n = fit->fields.rows, voxels = fit->fields.columns;
    matrix_multiply((ComplexMatrix){1, n, projection}, (ComplexMatrix){1, voxels, fit->aims},
                    MATRIX_PLAIN, fit->fields, MATRIX_ADJOINT);
    for (size_t j = 0; j < n; j++) {
        projection[j] /= (double)voxels;
    }
}

double weight_fit_preview(WeightFit *fit)
{
    if (!factorise(fit, false)) {
        return INFINITY;
    }
    project_aims(fit, fit->best);
    memcpy(fit->solution, fit->best, fit->fields.rows * sizeof *fit->best);
    matrix_solve(fit->factor, fit->solution);
    double cost = 1;
    for (size_t j = 0; j < fit->fields.rows; j++) {
        cost -= creal(conj(fit->best[j]) * fit->solution[j]);
    }
    return cost;
}

/* Scales the weights to the target's mean, takes the phases from their flips, and gives the cost.
 */
static double evaluate(WeightFit *fit)
{
    const size_t n = fit->fields.rows, voxels = fit->fields.columns;
    matrix_multiply((ComplexMatrix){1, voxels, fit->flips}, (ComplexMatrix){1, n, fit->weights},
                    MATRIX_PLAIN, fit->fields, MATRIX_PLAIN);
    double sum = 0, wanted = 0, overlap = 0, cost = 0;
    for (size_t v = 0; v < voxels; v++) {
        const double size = sqrt(squared(fit->flips[v]));
        fit->aims[v] = size > 0 ? fit->flips[v] * (fit->target[v] / size) : fit->target[v];
        sum += size;
        wanted += fit->target[v];
        overlap += size * fit->target[v];
        cost += fit->target[v] * fit->target[v];
    }
    const double scale = sum > 0 ? wanted / sum : 1;
    cost = (cost - 2 * scale * overlap) / (double)voxels;
    for (size_t v = 0; v < voxels; v++) {
        fit->flips[v] *= scale;
    }
    for (size_t j = 0; j < n; j++) {
        fit->weights[j] *= scale;
    }
    for (size_t row = 0; row < n; row++) {
        double complex product = 0;
        for (size_t j = 0; j < n; j++) {
            product += fit->normal.values[row * fit->normal.columns + j] * fit->weights[j];
        }
        cost += creal(conj(fit->weights[row]) * product);
    }
    return cost;
}

static void update_multiplier(double *multiplier, double ratio, double *largest)
{
    const double aimed = fmin(ratio / LIMIT_AIM, 2);
    *multiplier = fmin(fmax(*multiplier * aimed * sqrt(fmax(aimed, 0)), LEAST_MULTIPLIER), 1e3);
    *largest = fmax(*largest, ratio);
}

/* Gives the excess. */
static double update_multipliers(WeightFit *fit)
{
    const size_t n = fit->fields.rows, channels = fit->maps->channels;
    double complex correlation[MAX_CHANNELS * MAX_CHANNELS];
    memset(correlation, 0, channels * channels * sizeof *correlation);
    double *multiplier = fit->multipliers, largest = 0;
    for (size_t j = 0; j < n; j++) {
        update_multiplier(multiplier++, squared(fit->weights[j]) / pow(fit->max_weight, 2),
                          &largest);
        for (size_t c = 0; c < channels; c++) {
            correlation[j % channels * channels + c] +=
                fit->sar_of_weight * conj(fit->weights[j]) * fit->weights[j - j % channels + c];
        }
    }
    for (int kind = 0; kind < SAR_KINDS; kind++) {
        const SarMatrices *matrices = transmit_matrices(fit->maps, kind);
        for (size_t m = 0; m < matrices->count; m++) {
            update_multiplier(multiplier++,
                              sar_of_matrix(matrices, m, correlation) / fit->maps->max_sar[kind],
                              &largest);
        }
    }
    return sqrt(largest);
}

static bool is_better(FitQuality one, FitQuality other)
{
    return one.excess <= 1 && other.excess <= 1 ? one.cost < other.cost : one.excess < other.excess;
}

FitQuality weight_fit_improve(WeightFit *fit, int iterations)
{
    const size_t n = fit->fields.rows;
    const bool limited = has_limits(fit);
    for (size_t i = 0; i < multiplier_count(fit, n); i++) {
        fit->multipliers[i] = 1e-3 / (double)multiplier_count(fit, n);
    }
    FitQuality best = {INFINITY, INFINITY};
    double last_cost = INFINITY;
    memcpy(fit->best, fit->weights, n * sizeof *fit->best);
    for (int i = 0;; i++) {
        FitQuality now = {evaluate(fit), 0};
        now.excess = limited ? update_multipliers(fit) : 0;
        if (is_better(now, best)) {
            best = now;
            memcpy(fit->best, fit->weights, n * sizeof *fit->best);
        }
        const bool settled =
            i > 20 && now.excess <= 1 && fabs(last_cost - now.cost) < 1e-6 * now.cost;
        if (i == iterations || settled || ((limited || i == 0) && !factorise(fit, limited))) {
            break;
        }
        last_cost = now.cost;
        project_aims(fit, fit->weights);
        matrix_solve(fit->factor, fit->weights);
    }
    memcpy(fit->weights, fit->best, n * sizeof *fit->best);
    evaluate(fit);
    return best;
}

FitQuality weight_fit_search(WeightFit *fit, int starts, int iterations)
{
    const size_t n = fit->fields.rows;
    Random random = {n};
    double least = INFINITY;
    for (int start = 0; start <= starts; start++) {
        for (size_t j = 0; start > 0 && j < n; j++) {
            fit->weights[j] = cexp(I * random_between(&random, -PI, PI));
        }
        /* A short run may end a little outside the limits, and yet lead to the best weights. */
        const FitQuality quality = weight_fit_improve(fit, iterations / 8);
        const double score = quality.cost * pow(fmax(quality.excess, 1), 8);
        if (start == 0 || score < least) {
            least = score;
            memcpy(fit->solution, fit->weights, n * sizeof *fit->weights);
        }
    }
    memcpy(fit->weights, fit->solution, n * sizeof *fit->weights);
    return weight_fit_improve(fit, iterations);
}
