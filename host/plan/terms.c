#include "plan/terms.h"

static Range product_range(const Bounds *bounds, int a, int b)
{
    const Range p = bounds->of[a];
    const Range q = b == NO_PARAM ? (Range){1, 1} : bounds->of[b];
    const double corners[] = {p.low * q.low, p.low * q.high, p.high * q.low, p.high * q.high};
    const double low = fmin(fmin(corners[0], corners[1]), fmin(corners[2], corners[3]));
    return (Range){a == b ? fmax(low, 0) : low,
                   fmax(fmax(corners[0], corners[1]), fmax(corners[2], corners[3]))};
}

/* Centring a range that excludes 0 lets an offset cancel in float64, on the host. */
static int find_term(Sum *sum, const Bounds *bounds, int a, int b, bool centred)
{
    for (size_t t = 0; t < sum->count; t++) {
        if (sum->terms[t].a == a && sum->terms[t].b == b) {
            return (int)t;
        }
    }
    const Range range = product_range(bounds, a, b);
    const double centre =
        centred && (range.low > 0 || range.high < 0) ? range.low / 2 + range.high / 2 : 0;
    /* An odd scale keeps a grid's round numbers off the powers of two. Their products would be
     * exact, and the sum with a constant term would then round the same way at every step. */
    const double scale =
        1.0136547 * fmax(range_reach((Range){range.low - centre, range.high - centre}), 1e-300);
    sum->terms[sum->count] =
        (Term){a, b, centre, scale, {(range.low - centre) / scale, (range.high - centre) / scale}};
    return (int)sum->count++;
}

static void add_product(Sum *sum, const Bounds *bounds, int a, int b, bool centred)
{
    Product product = {a, b, -1, 1};
    int varying[] = {NO_PARAM, NO_PARAM};
    const int params[] = {a, b};
    for (int k = 0; k < 2 && params[k] != NO_PARAM; k++) {
        if (range_varies(bounds->of[params[k]])) {
            varying[varying[0] != NO_PARAM] = params[k];
        } else {
            product.factor *= bounds->of[params[k]].low;
        }
    }
    if (product.factor == 0) {
        return;
    }
    if (varying[0] != NO_PARAM) {
        product.term = find_term(sum, bounds, varying[0], varying[1], centred);
    }
    sum->products[sum->product_count++] = product;
}

/* The concomitant field is Σ (Gx·z - Gz·x/2)² over x and y, by 2·B0. In r_k·r_l it is a sum of up
 * to two products of gradients. */
typedef struct {
    int first, second;
    double weight;
} GradientPair;

static const GradientPair concomitant[3][3][2] = {
    {{{2, 2, 0.25}}, {{0, 0, 0}}, {{0, 2, -0.5}}},
    {{{0, 0, 0}}, {{2, 2, 0.25}}, {{1, 2, -0.5}}},
    {{{0, 2, -0.5}}, {{1, 2, -0.5}}, {{0, 0, 1}, {1, 1, 1}}},
};

void terms_find(Terms *terms, const Problem *problem, const Bounds *bounds)
{
    const Waveform *waveform = problem->waveform;
    bool plays[3] = {false};
    for (const Sample *sample = waveform->samples; sample < waveform->samples + waveform->count;
         sample++) {
        for (int axis = 0; axis < 3; axis++) {
            plays[axis] = plays[axis] || sample->gradient[axis] != 0 || sample->slew[axis] != 0;
        }
    }
    *terms = (Terms){0};
    add_product(&terms->z, bounds, PARAM_DF, NO_PARAM, true);
    for (int a = 0; a < MOTION_PARAMS; a++) {
        if (plays[a % 3]) {
            add_product(&terms->z, bounds, a, NO_PARAM, true);
        }
        for (int b = a; problem->concomitant_b0 != 0 && b < MOTION_PARAMS; b++) {
            bool present = false;
            for (int k = 0; k < 2; k++) {
                const GradientPair pair = concomitant[a % 3][b % 3][k];
                present = present || (pair.weight != 0 && plays[pair.first] && plays[pair.second]);
            }
            if (present) {
                add_product(&terms->z, bounds, a, b, true);
            }
        }
    }
    for (int part = 0; part < 2 * (int)waveform->channels; part++) {
        add_product(&terms->rf, bounds, PARAM_B1_SCALE, PARAM_SENSITIVITY + part, false);
    }
}

void terms_split(Sum *sum, size_t first, size_t count)
{
    /* Each pass over the products halves every one of them. */
    for (size_t p = 0, end = sum->product_count; sum->count > first && sum->count < count; p++) {
        if (p == end) {
            p = 0;
            end = sum->product_count;
        }
        Product *product = &sum->products[p];
        if (product->term >= (int)first) {
            const double stretch = 1 + 1.0 / (double)(16 + sum->count);
            Term term = sum->terms[product->term];
            term.scale *= stretch;
            term.range = (Range){term.range.low / stretch, term.range.high / stretch};
            product->factor /= 2;
            sum->products[sum->product_count++] =
                (Product){product->a, product->b, (int)sum->count, product->factor};
            sum->terms[sum->count++] = term;
        }
    }
}

/* The mean of (g[0] + g[1]·τ + g[2]·τ²)·(centre + τ)^power over |τ| <= half. */
static double mean_moment(const double g[3], int power, double centre, double half)
{
    double series[9] = {g[0], g[1], g[2]};
    for (int p = 0; p < power; p++) {
        for (int m = p + 3; m >= 0; m--) {
            series[m] = centre * series[m] + (m ? series[m - 1] : 0);
        }
    }
    double mean = 0;
    for (int m = (power + 2) & ~1; m >= 0; m -= 2) {
        mean = mean * half * half + series[m] / (m + 1);
    }
    return mean;
}

/* Tesla per unit of a product of motion parameters. */
static double field_of(const Product *product, const Problem *problem, const Sample *sample,
                       double centre, double half)
{
    static const double factorial[] = {1, 1, 2, 6};
    const double *g = sample->gradient;
    const double *slew = sample->slew;
    const int a = product->a;
    const int b = product->b;
    if (b == NO_PARAM) {
        return a < 3 ? g[a]
                     : mean_moment((double[]){g[a % 3], slew[a % 3], 0}, a / 3, centre, half) /
                           factorial[a / 3];
    }
    double series[3] = {0};
    for (int k = 0; k < 2; k++) {
        const GradientPair pair = concomitant[a % 3][b % 3][k];
        series[0] += pair.weight * g[pair.first] * g[pair.second];
        series[1] +=
            pair.weight * (g[pair.first] * slew[pair.second] + slew[pair.first] * g[pair.second]);
        series[2] += pair.weight * slew[pair.first] * slew[pair.second];
    }
    return (a == b ? 1 : 2) * mean_moment(series, a / 3 + b / 3, centre, half) /
           (factorial[a / 3] * factorial[b / 3] * 2 * problem->concomitant_b0);
}

void terms_z(const Terms *terms, const Problem *problem, size_t i, double start, double *turns)
{
    const Sum *sum = &terms->z;
    const Sample *sample = &problem->waveform->samples[i];
    const double half = waveform_has_rf(problem->waveform, i) ? 0 : sample->dt / 2;
    for (size_t t = 0; t <= sum->count; t++) {
        turns[t] = t ? 0 : (sample->df + sample->b1_freq) * sample->dt;
    }
    for (const Product *product = sum->products; product < sum->products + sum->product_count;
         product++) {
        const double hertz =
            product->a == PARAM_DF
                ? 1
                : problem->gamma * field_of(product, problem, sample, start + sample->dt / 2, half);
        turns[1 + product->term] += product->factor * hertz * sample->dt;
    }
    for (size_t t = 0; t < sum->count; t++) {
        turns[0] += turns[1 + t] * sum->terms[t].centre;
        turns[1 + t] *= sum->terms[t].scale;
    }
}

void terms_rf(const Terms *terms, const Problem *problem, size_t i, double complex *turns)
{
    const Sum *sum = &terms->rf;
    const Waveform *waveform = problem->waveform;
    const double per_tesla = problem->gamma * waveform->samples[i].dt;
    for (size_t t = 0; t <= sum->count; t++) {
        turns[t] = t ? 0 : per_tesla * waveform->samples[i].transverse;
    }
    for (const Product *product = sum->products; product < sum->products + sum->product_count;
         product++) {
        const size_t part = (size_t)product->b - PARAM_SENSITIVITY;
        const double complex b1 = waveform->b1[i * waveform->channels + part / 2];
        const double scale = product->term < 0 ? 1 : sum->terms[product->term].scale;
        turns[1 + product->term] +=
            per_tesla * product->factor * scale * (part % 2 ? CMPLX(-cimag(b1), creal(b1)) : b1);
    }
}

void terms_z_slopes(const Terms *terms, const Problem *problem, size_t i, double start,
                    const double *by_turns, double by_gradient[3])
{
    const Sum *sum = &terms->z;
    const Sample *sample = &problem->waveform->samples[i];
    const double half = waveform_has_rf(problem->waveform, i) ? 0 : sample->dt / 2;
    for (const Product *product = sum->products; product < sum->products + sum->product_count;
         product++) {
        const Term *term = product->term < 0 ? NULL : &sum->terms[product->term];
        const double by_tesla =
            problem->gamma * sample->dt * product->factor *
            (term ? term->centre * by_turns[0] + term->scale * by_turns[1 + product->term]
                  : by_turns[0]);
        if (product->a < 3 && product->b == NO_PARAM) {
            by_gradient[product->a] += by_tesla;
            continue;
        }
        /* The field is at most quadratic in a gradient, so a central difference is exact. */
        for (int axis = 0; product->a != PARAM_DF && axis < 3; axis++) {
            Sample moved = *sample;
            moved.gradient[axis] = sample->gradient[axis] + 1;
            const double above = field_of(product, problem, &moved, start + sample->dt / 2, half);
            moved.gradient[axis] = sample->gradient[axis] - 1;
            const double below = field_of(product, problem, &moved, start + sample->dt / 2, half);
            by_gradient[axis] += by_tesla * (above - below) / 2;
        }
    }
}

void terms_rf_slopes(const Terms *terms, const Problem *problem, size_t i,
                     const double complex *by_turns, double complex *by_b1)
{
    const Sum *sum = &terms->rf;
    const double per_tesla = problem->gamma * problem->waveform->samples[i].dt;
    for (const Product *product = sum->products; product < sum->products + sum->product_count;
         product++) {
        const size_t part = (size_t)product->b - PARAM_SENSITIVITY;
        const double complex by = by_turns[1 + product->term];
        const double scale = product->term < 0 ? 1 : sum->terms[product->term].scale;
        by_b1[part / 2] +=
            per_tesla * product->factor * scale * (part % 2 ? CMPLX(cimag(by), -creal(by)) : by);
    }
}
