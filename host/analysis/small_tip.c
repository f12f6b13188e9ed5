#include "analysis/small_tip.h"

#include "model/number.h"

#include <math.h>
#include <stdlib.h>

enum { COORDINATES = 4, TIME = 3, LEAST_POINTS = 256 };

/* Points times places that one scan may take, and its step in cycles across the pulse. */
static const double SCAN_BUDGET = 2e7, SCAN_STEP = 1.0 / 3;

/* A pulse with gradients is meant for spins on resonance, unless others get this much more. */
static const double OFF_RESONANCE_GAIN = 1.5;

typedef struct {
    double complex b1;      /* with FM folded into its phase */
    double dt;              /* s */
    double at[COORDINATES]; /* the three gradient areas, and time */
    double complex term, turn;
} RfPoint;

typedef struct {
    RfPoint *points;
    size_t count;
    int axes[COORDINATES]; /* the coordinates that are independent, time last */
    int rank;
} RfPath;

/* Cycles across the pulse along each of the path's axes, and the size of the sum there. */
typedef struct {
    double cycles[COORDINATES], size;
} SearchPlace;

double complex b1_sum(const Waveform *waveform, size_t i)
{
    double complex b1 = 0;
    for (size_t c = 0; c < waveform->channels; c++) {
        b1 += waveform->b1[i * waveform->channels + c];
    }
    return b1;
}

/* Long samples are cut, so that a pulse of a few rows has its true spectrum. */
static bool trace_path(const Waveform *waveform, RfPath *path)
{
    size_t samples = 0;
    double length = 0, phase = 0, start[COORDINATES] = {0};
    for (size_t i = 0; i < waveform->count; i++) {
        samples += b1_sum(waveform, i) != 0;
        length += b1_sum(waveform, i) != 0 ? waveform->samples[i].dt : 0;
    }
    path->points = calloc(samples + LEAST_POINTS + 1, sizeof(RfPoint));
    for (size_t i = 0; path->points && i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        const double complex b1 = b1_sum(waveform, i);
        const double rate[] = {sample->gradient[0], sample->gradient[1], sample->gradient[2], 1};
        const size_t pieces = b1 != 0 ? (size_t)ceil(sample->dt / length * LEAST_POINTS) : 0;
        for (size_t piece = 0; piece < pieces; piece++) {
            RfPoint *point = &path->points[path->count++];
            point->dt = sample->dt / (double)pieces;
            const double t = ((double)piece + 0.5) * point->dt;
            point->b1 = b1 * cexp(I * (phase + TWO_PI * sample->b1_freq * t));
            for (int a = 0; a < COORDINATES; a++) {
                point->at[a] = start[a] + rate[a] * t;
            }
        }
        phase += TWO_PI * sample->b1_freq * sample->dt;
        for (int a = 0; a < COORDINATES; a++) {
            start[a] += rate[a] * sample->dt;
        }
    }
    return path->points != NULL;
}

static double extent_of(const RfPath *path, int axis)
{
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < path->count; i++) {
        low = fmin(low, path->points[i].at[axis]);
        high = fmax(high, path->points[i].at[axis]);
    }
    return high - low;
}

/* Takes from one coordinate its part along another, or for a negative `other` its mean. */
static void project_out(RfPath *path, int axis, int other)
{
    double along = 0, norm = 0;
    for (size_t i = 0; i < path->count; i++) {
        const double base = other < 0 ? 1 : path->points[i].at[other];
        along += base * path->points[i].at[axis];
        norm += base * base;
    }
    for (size_t i = 0; i < path->count; i++) {
        path->points[i].at[axis] -= along / norm * (other < 0 ? 1 : path->points[i].at[other]);
    }
}

/* Gram-Schmidt, to an extent of 1: under a constant gradient, of any direction, one axis is left.
 */
static void choose_axes(RfPath *path)
{
    for (int axis = 0; axis < COORDINATES; axis++) {
        const double whole = extent_of(path, axis);
        for (int a = -1; a < path->rank; a++) {
            project_out(path, axis, a < 0 ? -1 : path->axes[a]);
        }
        const double extent = extent_of(path, axis);
        if (whole > 0 && extent > 1e-3 * whole) {
            for (size_t i = 0; i < path->count; i++) {
                path->points[i].at[axis] /= extent;
            }
            path->axes[path->rank++] = axis;
        }
    }
}

/* Of b1, or of b1², leaving each point's term in it. */
static double sum_at(RfPath *path, bool squared, const double *cycles)
{
    double complex sum = 0;
    for (RfPoint *point = path->points; point < path->points + path->count; point++) {
        double turns = 0;
        for (int a = 0; a < path->rank; a++) {
            turns += cycles[a] * point->at[path->axes[a]];
        }
        point->term = point->b1 * (squared ? point->b1 : 1) * point->dt * cexp(I * TWO_PI * turns);
        sum += point->term;
    }
    return cabs(sum);
}

/* The best place of a grid over the first `rank` axes. Along a row, each term only turns. */
static SearchPlace scan(RfPath *path, bool squared, int rank)
{
    const double count = (double)path->count;
    const size_t half =
        (size_t)fmax(1, fmin(count / SCAN_STEP / 2, pow(SCAN_BUDGET / count, 1.0 / rank) / 2));
    const size_t side = 2 * half + 1, rows = (size_t)pow((double)side, rank - 1);
    for (RfPoint *point = path->points; point < path->points + path->count; point++) {
        point->turn = cexp(I * TWO_PI * SCAN_STEP * point->at[path->axes[0]]);
    }
    SearchPlace best = {0};
    for (size_t row = 0; row < rows; row++) {
        SearchPlace place = {0};
        for (size_t a = 0, rest = row * side; a < (size_t)rank; a++, rest /= side) {
            place.cycles[a] = SCAN_STEP * ((double)(rest % side) - (double)half);
        }
        place.size = sum_at(path, squared, place.cycles);
        for (size_t step = 0; step < side; step++) {
            best = place.size > best.size ? place : best;
            double complex sum = 0;
            for (RfPoint *point = path->points; point < path->points + path->count; point++) {
                point->term *= point->turn;
                sum += point->term;
            }
            place.cycles[0] += SCAN_STEP;
            place.size = cabs(sum);
        }
    }
    return best;
}

static SearchPlace find_peak(RfPath *path, bool squared, int rank)
{
    SearchPlace best = {0};
    best.size = sum_at(path, squared, best.cycles);
    best = rank > 0 ? scan(path, squared, rank) : best;
    double step = SCAN_STEP / 2;
    for (int round = 0; round < 100 && step > 1e-5; round++) {
        const double before = best.size;
        for (int move = 0; move < 2 * rank; move++) {
            SearchPlace place = best;
            place.cycles[move / 2] += move % 2 ? step : -step;
            place.size = sum_at(path, squared, place.cycles);
            best = place.size > best.size ? place : best;
        }
        step /= best.size > before ? 1 : 2;
    }
    return best;
}

static SearchPlace search(RfPath *path, bool squared)
{
    const bool has_time = path->rank > 1 && path->axes[path->rank - 1] == TIME;
    const SearchPlace anywhere = find_peak(path, squared, path->rank);
    const SearchPlace resonant = has_time ? find_peak(path, squared, path->rank - 1) : anywhere;
    return anywhere.size > OFF_RESONANCE_GAIN * resonant.size ? anywhere : resonant;
}

bool small_tip_search(const Waveform *waveform, SmallTip *found)
{
    RfPath path = {0};
    if (!trace_path(waveform, &path)) {
        return false;
    }
    choose_axes(&path);
    double energy = 0;
    for (const RfPoint *point = path.points; point < path.points + path.count; point++) {
        energy += creal(point->b1 * conj(point->b1)) * point->dt;
    }
    /* b1² turns twice as fast as b1, and has lost the signs of the lobes. */
    SearchPlace aligned = search(&path, true);
    for (int a = 0; a < path.rank; a++) {
        aligned.cycles[a] /= 2;
    }
    found->alignment = aligned.size / energy;
    found->centre = sum_at(&path, false, aligned.cycles);
    found->peak = search(&path, false).size;
    free(path.points);
    return true;
}
