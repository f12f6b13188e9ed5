/* Descent on ever higher norms of the sum, from random starts. */
#include "design/band_phases.h"

#include "model/random.h"

#include <complex.h>
#include <string.h>

enum { POINTS_PER_BAND = 16 };

typedef struct {
    size_t bands, points;
    bool real;
    double complex turns[MAX_BANDS * POINTS_PER_BAND]; /* exp(i·θ) at each point */
} BandSum;

/* The log of the mean of |sum|^(2^(squarings + 1)), over that power; and its slope by each phase.
 */
static double log_norm(const BandSum *sum, const double *phases, int squarings, double *slope)
{
    double complex factors[MAX_BANDS], pulls[MAX_BANDS] = {0};
    const double bands = (double)sum->bands;
    double total = 0;
    for (size_t n = 0; n < sum->bands; n++) {
        factors[n] = cexp(I * phases[n]) / sqrt(1.5 * bands);
    }
    for (size_t i = 0; i < sum->points; i++) {
        double complex value = 0;
        for (size_t n = sum->bands; n-- > 0;) {
            value = value * sum->turns[i] + factors[n];
        }
        const double square = creal(value * conj(value));
        double power = square;
        for (int k = 0; k < squarings; k++) {
            power *= power;
        }
        total += power;
        if (power > 1e-6 * total) {
            double complex pull = conj(value) * (power / square);
            for (size_t n = 0; n < sum->bands; n++, pull *= sum->turns[i]) {
                pulls[n] += pull;
            }
        }
    }
    for (size_t n = 0; n < sum->bands; n++) {
        slope[n] = -cimag(pulls[n] * factors[n]) / total;
    }
    return log(total / (double)sum->points) / (2 << squarings);
}

/* Steps of Barzilai and Borwein's length, halved when they do not descend. */
static double descend(const BandSum *sum, double *phases, int squarings, int steps)
{
    double slope[MAX_BANDS], next[MAX_BANDS], next_slope[MAX_BANDS];
    double norm = log_norm(sum, phases, squarings, slope), length = 8.0 / (1 << squarings);
    for (int step = 0; step < steps; step++) {
        for (size_t n = 0; n < sum->bands; n++) {
            const double mirrored = (slope[n] - slope[sum->bands - 1 - n]) / 2;
            next[n] = phases[n] - length * (sum->real ? mirrored : slope[n]);
        }
        const double next_norm = log_norm(sum, next, squarings, next_slope);
        if (!(next_norm < norm)) {
            length /= 2;
            continue;
        }
        double moved = 0, bent = 0;
        for (size_t n = 0; n < sum->bands; n++) {
            moved += pow(next[n] - phases[n], 2);
            bent += (next[n] - phases[n]) * (next_slope[n] - slope[n]);
            phases[n] = next[n];
            slope[n] = next_slope[n];
        }
        length = bent > 0 ? moved / bent : 2 * length;
        norm = next_norm;
    }
    return norm;
}

void optimise_band_phases(size_t bands, bool real, double *phases)
{
    enum { HIGHEST_SQUARINGS = 7, MAX_WORK = 3200 };
    BandSum sum = {.bands = bands, .points = POINTS_PER_BAND * bands, .real = real};
    for (size_t i = 0; i < sum.points; i++) {
        sum.turns[i] = cexp(I * TWO_PI * (double)i / (double)sum.points);
    }
    Random random = {bands};
    double least = INFINITY, least_rough = INFINITY;
    for (size_t start = 0; start < 2 * bands * bands && start * bands < MAX_WORK; start++) {
        double trial[MAX_BANDS] = {0};
        for (size_t n = 0; n < (real ? bands / 2 : bands); n++) {
            trial[n] = random_between(&random, -PI, PI);
            if (real) {
                trial[bands - 1 - n] = -trial[n];
            }
        }
        descend(&sum, trial, 1, 15);
        const double rough = descend(&sum, trial, 3, 15);
        least_rough = fmin(least_rough, rough);
        if (rough > least_rough + 0.04) {
            continue;
        }
        descend(&sum, trial, 5, 40);
        const double norm = descend(&sum, trial, HIGHEST_SQUARINGS, 60);
        if (norm < least) {
            least = norm;
            memcpy(phases, trial, bands * sizeof *phases);
        }
    }
}
