#include "merging/test_spins.h"

#include "model/number.h"
#include "model/random.h"

#include <string.h>

static double strength(const TestSpins *spins, const double *squares, size_t t)
{
    const Range range = spins->terms->z.terms[t].range;
    return sqrt(squares[t]) * (range.high - range.low);
}

/* Strongest first. */
static bool find_playing_terms(TestSpins *spins, const Problem *problem, size_t first, size_t count,
                               double start)
{
    const size_t terms = spins->terms->z.count;
    double squares[MAX_TERMS] = {0};
    for (size_t i = first; i < first + count; start += problem->waveform->samples[i++].dt) {
        double turns[1 + MAX_TERMS];
        terms_z(spins->terms, problem, i, start, turns);
        for (size_t t = 0; t < terms; t++) {
            squares[t] += turns[1 + t] * turns[1 + t];
        }
    }
    spins->z_count = 0;
    for (size_t t = 0; t < terms; t++) {
        if (squares[t] == 0) {
            continue;
        }
        if (spins->z_count == MOST_TESTED_TERMS) {
            return false;
        }
        size_t k = spins->z_count++;
        for (;
             k > 0 && strength(spins, squares, spins->z_terms[k - 1]) < strength(spins, squares, t);
             k--) {
            spins->z_terms[k] = spins->z_terms[k - 1];
        }
        spins->z_terms[k] = t;
    }
    return true;
}

/* Sums over the samples of each playing term's turns times each other's, and times the shared ones.
 */
typedef struct {
    double terms[MOST_TESTED_TERMS][MOST_TESTED_TERMS], shared[MOST_TESTED_TERMS];
} TermProducts;

static TermProducts find_products(const TestSpins *spins, const Problem *problem, size_t first,
                                  size_t count, double start)
{
    TermProducts products = {0};
    for (size_t i = first; i < first + count; start += problem->waveform->samples[i++].dt) {
        double turns[1 + MAX_TERMS];
        terms_z(spins->terms, problem, i, start, turns);
        for (size_t k = 0; k < spins->z_count; k++) {
            const double own = turns[1 + spins->z_terms[k]];
            products.shared[k] += own * turns[0];
            for (size_t l = 0; l < spins->z_count; l++) {
                products.terms[k][l] += own * turns[1 + spins->z_terms[l]];
            }
        }
    }
    return products;
}

/* The bits of `corner` put all but the first `tuned` terms at their ends. Those are then set for
 * the least sum of squares of the angle about z, one after another. */
static void place_spin(TestSpins *spins, size_t s, size_t tuned, size_t corner,
                       const TermProducts *products)
{
    for (size_t k = 0; k < spins->z_count; k++) {
        const Range range = spins->terms->z.terms[spins->z_terms[k]].range;
        spins->z[k][s] = k < tuned ? 0 : corner >> (k - tuned) & 1U ? range.high : range.low;
    }
    for (size_t round = 0; round < 4 * tuned; round++) {
        const size_t k = round % tuned;
        const Range range = spins->terms->z.terms[spins->z_terms[k]].range;
        double rest = products->shared[k];
        for (size_t l = 0; l < spins->z_count; l++) {
            rest += l == k ? 0 : products->terms[k][l] * spins->z[l][s];
        }
        spins->z[k][s] = fmin(fmax(-rest / products->terms[k][k], range.low), range.high);
    }
}

bool test_spins_choose(TestSpins *spins, const Terms *terms, const Problem *problem, size_t first,
                       size_t count, double start)
{
    spins->terms = terms;
    if (!find_playing_terms(spins, problem, first, count, start)) {
        return false;
    }
    const TermProducts products = find_products(spins, problem, first, count, start);
    const size_t channels = terms->rf.count;
    /* Several RF terms are tried with many signs, so the same places are then taken again. */
    for (spins->count = 0; spins->count < (channels > 1 ? 16 : 1);) {
        for (size_t tuned = 0; tuned <= spins->z_count; tuned++) {
            for (size_t corner = 0; corner < (size_t)1 << (spins->z_count - tuned); corner++) {
                place_spin(spins, spins->count++, tuned, corner, &products);
            }
        }
        /* And one halfway from resonance to a corner. */
        for (size_t k = 0; k < spins->z_count; k++) {
            spins->z[k][spins->count] = (spins->z[k][0] + spins->z[k][spins->count - 1]) / 2;
        }
        spins->count++;
    }
    Random random = {1};
    /* Errors grow with the RF. A sum of n terms with random signs has on average at least 1/√n of
     * the size that the worst signs give it. */
    for (size_t t = 0; t < channels; t++) {
        const double size = range_reach(terms->rf.terms[t].range) * sqrt((double)channels);
        for (size_t s = 0; s < spins->count; s++) {
            spins->rf[t][s] = channels > 1 && random_bits(&random) >> 40 & 1U ? -size : size;
        }
    }
    return true;
}

void test_spins_angles(const TestSpins *spins, const Problem *problem, size_t i, double start,
                       TestVectors *angles)
{
    double z[1 + MAX_TERMS];
    double complex rf[1 + MAX_TERMS];
    terms_z(spins->terms, problem, i, start, z);
    terms_rf(spins->terms, problem, i, rf);
    for (size_t s = 0; s < spins->count; s++) {
        angles->x[s] = TWO_PI * creal(rf[0]);
        angles->y[s] = TWO_PI * cimag(rf[0]);
        angles->z[s] = TWO_PI * z[0];
    }
    for (size_t k = 0; k < spins->z_count; k++) {
        const double angle = TWO_PI * z[1 + spins->z_terms[k]];
        for (size_t s = 0; s < spins->count; s++) {
            angles->z[s] += angle * spins->z[k][s];
        }
    }
    for (size_t t = 0; t < spins->terms->rf.count; t++) {
        const double x = TWO_PI * creal(rf[1 + t]), y = TWO_PI * cimag(rf[1 + t]);
        for (size_t s = 0; s < spins->count; s++) {
            angles->x[s] += x * spins->rf[t][s];
            angles->y[s] += y * spins->rf[t][s];
        }
    }
}

void rotations_reset(TestRotations *rotations, size_t count)
{
    memset(rotations, 0, sizeof *rotations);
    for (size_t s = 0; s < count; s++) {
        rotations->c[s] = 1;
    }
}

/* Taylor's series of cos(x) for `odd` = 0 and of sin(x)/x for 1, in x². They are good to 1e-13 up
 * to x = π/2, and unlike libm's functions they vectorise. */
static inline double taylor(double square, int odd)
{
    double sum = 1;
    for (int n = 16 + odd; n > 1; n -= 2) {
        sum = 1 - sum * square * (1.0 / (n * (n - 1)));
    }
    return sum;
}

void rotations_advance(const TestRotations *before, const TestVectors *angles, size_t count,
                       TestRotations *restrict after)
{
    for (size_t s = 0; s < count; s++) {
        const double square = 0.25 * (angles->x[s] * angles->x[s] + angles->y[s] * angles->y[s] +
                                      angles->z[s] * angles->z[s]);
        const double c = taylor(square, 0), factor = -0.5 * taylor(square, 1); /* left-handed */
        const double x = factor * angles->x[s], y = factor * angles->y[s],
                     z = factor * angles->z[s];
        const double bc = before->c[s];
        const double bx = before->u.x[s], by = before->u.y[s], bz = before->u.z[s];
        after->c[s] = c * bc - x * bx - y * by - z * bz;
        after->u.x[s] = c * bx + bc * x + y * bz - z * by;
        after->u.y[s] = c * by + bc * y + z * bx - x * bz;
        after->u.z[s] = c * bz + bc * z + x * by - y * bx;
    }
}
