#include "merging/errors.h"

#include "merging/block.h"
#include "merging/test_spins.h"
#include "model/memory.h"
#include "model/number.h"

const size_t block_sizes[BLOCK_SIZES] = {1,  3,  4,  5,  6,  8,  10,  12, 16,
                                         20, 24, 30, 40, 60, 80, 120, 240};

/* Near a whole turn in each block, errors add up for a narrow band that test spins could miss. */
static const double MOST_BLOCK_ANGLE = 5;

/* Below about this angle, squared, an error is left in r, as w would be larger. */
static const double LEAST_ANGLE_SQUARED = 0.05;

/* For the spins between those tested, and for terms of higher order in the relaxation. */
static const double MARGIN = 1.25;

/* w, and its like for relaxation. */
typedef struct {
    TestVectors rotation, relaxation;
    bool is_known; /* of the last chunk */
} Carried;

typedef struct {
    const Problem *problem;
    Terms terms;
    TestSpins spins;
    double rate;             /* of relaxation, 1/s */
    double most, negligible; /* errors of a chunk */

    /* Of the present chunk: up to each sample, its time, its rotations and the most that they turn.
     */
    double times[CHUNK_SAMPLES + 1], angles[CHUNK_SAMPLES + 1];
    TestRotations exact[CHUNK_SAMPLES + 1];
    double own_error; /* of relaxing at the ends of the samples as they are */
    Carried last[BLOCK_SIZES];
} Estimator;

typedef struct {
    double c, x, y, z;
} Quaternion;

static inline Quaternion rotation_of(const TestRotations *rotations, size_t s)
{
    return (Quaternion){rotations->c[s], rotations->u.x[s], rotations->u.y[s], rotations->u.z[s]};
}

static inline Quaternion inverse(Quaternion q)
{
    return (Quaternion){q.c, -q.x, -q.y, -q.z};
}

static inline Quaternion product(Quaternion a, Quaternion b)
{
    return (Quaternion){a.c * b.c - a.x * b.x - a.y * b.y - a.z * b.z,
                        a.c * b.x + b.c * a.x + a.y * b.z - a.z * b.y,
                        a.c * b.y + b.c * a.y + a.z * b.x - a.x * b.z,
                        a.c * b.z + b.c * a.z + a.x * b.y - a.y * b.x};
}

static inline Quaternion cross(Quaternion a, Quaternion b)
{
    return (Quaternion){0, a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline double norm(double x, double y, double z)
{
    return sqrt(x * x + y * y + z * z);
}

static inline double distance(const TestVectors *a, const TestVectors *b, size_t s)
{
    return norm(a->x[s] - b->x[s], a->y[s] - b->y[s], a->z[s] - b->z[s]);
}

static double largest_distance(const Carried *a, const Carried *b, size_t count)
{
    double largest = 0;
    for (size_t s = 0; s < count; s++) {
        largest = fmax(largest, distance(&a->rotation, &b->rotation, s) +
                                    distance(&a->relaxation, &b->relaxation, s));
    }
    return largest;
}

/* Adds a step's error from relaxation to `sums`, but for its jump if it is the chunk's first. */
static void add_relaxation(const Estimator *estimator, const TestVectors *angles, double dt,
                           bool is_first, TestVectors *carried, double *sums)
{
    const double decay = estimator->rate * dt;
    for (size_t s = 0; decay > 0 && s < estimator->spins.count; s++) {
        const double x = decay / 12 * angles->x[s], y = decay / 12 * angles->y[s];
        const double tip = norm(angles->x[s], angles->y[s], 0);
        const double turn = fabs(angles->z[s]) + 2 * tip;
        sums[s] += (is_first ? 0 : norm(x - carried->x[s], y - carried->y[s], 0)) +
                   decay * tip * (turn * turn * turn / 600 + decay / 4);
        carried->x[s] = x;
        carried->y[s] = y;
    }
}

static double largest_of(const double *values, size_t count)
{
    double largest = 0;
    for (size_t s = 0; s < count; s++) {
        largest = values[s] > largest ? values[s] : largest;
    }
    return largest;
}

/* False if some sample turns too far for any block. */
static bool play_exactly(Estimator *estimator, const MergeChunk *chunk)
{
    const size_t count = estimator->spins.count;
    TestVectors angles, carried = {0};
    double sums[MOST_TEST_SPINS] = {0};
    estimator->times[0] = chunk->start;
    rotations_reset(&estimator->exact[0], count);
    for (size_t i = 0; i < chunk->count; i++) {
        const double dt = estimator->problem->waveform->samples[chunk->first + i].dt;
        test_spins_angles(&estimator->spins, estimator->problem, chunk->first + i,
                          estimator->times[i], &angles);
        double square = 0;
        for (size_t s = 0; s < count; s++) {
            const double own =
                angles.x[s] * angles.x[s] + angles.y[s] * angles.y[s] + angles.z[s] * angles.z[s];
            square = own > square ? own : square;
        }
        if (square > PI * PI) {
            return false;
        }
        estimator->times[i + 1] = estimator->times[i] + dt;
        estimator->angles[i + 1] = estimator->angles[i] + sqrt(square);
        rotations_advance(&estimator->exact[i], &angles, count, &estimator->exact[i + 1]);
        add_relaxation(estimator, &angles, dt, i == 0, &carried, sums);
    }
    estimator->own_error = largest_of(sums, count);
    return true;
}

/* Adds |r|, and the change of w unless the block is the chunk's first. */
static void add_rotation(const Estimator *estimator, size_t first, size_t end,
                         const TestRotations *merged, TestVectors *carried, double *sums)
{
    const double decay = estimator->rate * (estimator->times[end] - estimator->times[first]);
    for (size_t s = 0; s < estimator->spins.count; s++) {
        const Quaternion q = product(rotation_of(&estimator->exact[end], s),
                                     inverse(rotation_of(&estimator->exact[first], s)));
        const Quaternion miss = product(inverse(q), rotation_of(merged, s));
        const Quaternion e = {0, 2 * miss.x, 2 * miss.y, 2 * miss.z};
        /* (R - 1)·e = 2·(c·u × e + u × (u × e)), and (R⁻¹ - 1) of that is -4·u × (u × e). */
        const Quaternion once = cross(q, e), twice = cross(q, once);
        const double scale = 2 / (4 * (1 - q.c * q.c) + LEAST_ANGLE_SQUARED);
        const double x = scale * (q.c * once.x + twice.x), y = scale * (q.c * once.y + twice.y),
                     z = scale * (q.c * once.z + twice.z);
        sums[s] +=
            norm(e.x + 2 * scale * twice.x, e.y + 2 * scale * twice.y, e.z + 2 * scale * twice.z) +
            (first ? norm(x - carried->x[s], y - carried->y[s], z - carried->z[s]) : 0) +
            2 * decay * norm(x, y, z);
        carried->x[s] = x;
        carried->y[s] = y;
        carried->z[s] = z;
    }
}

/* `opening` receives what is carried into the chunk, and `carried` what is left at its end. */
static void add_block(const Estimator *estimator, const MergeChunk *chunk, size_t first, size_t end,
                      Carried *opening, Carried *carried, double *sums)
{
    const Waveform *whole = estimator->problem->waveform;
    const size_t count = estimator->spins.count;
    StepPair pair;
    block_merge(whole, chunk->first + first, end - first, &pair);
    Problem problem = *estimator->problem;
    problem.waveform = &(Waveform){whole->channels, 2, pair.samples, .b1 = pair.b1};
    TestRotations merged[2];
    TestVectors angles;
    for (size_t half = 0; half < 2; half++) {
        const double dt = pair.samples[half].dt;
        test_spins_angles(&estimator->spins, &problem, half,
                          estimator->times[first] + (double)half * dt, &angles);
        rotations_advance(half ? &merged[0] : &estimator->exact[0], &angles, count, &merged[half]);
        add_relaxation(estimator, &angles, dt, first + half == 0, &carried->relaxation, sums);
        if (first + half == 0) {
            opening->relaxation = carried->relaxation;
        }
    }
    add_rotation(estimator, first, end, &merged[1], &carried->rotation, sums);
    if (first == 0) {
        opening->rotation = carried->rotation;
    }
}

static double estimate(Estimator *estimator, MergeChunk *chunk, size_t k, bool follows)
{
    static const Carried none;
    const size_t size = block_sizes[k], count = estimator->spins.count;
    for (size_t first = 0, end = 0; end < chunk->count; first = end) {
        end = block_end(first, size, chunk->count);
        if (estimator->angles[end] - estimator->angles[first] > MOST_BLOCK_ANGLE) {
            return INFINITY;
        }
    }
    Carried opening = {0}, carried = {.is_known = true};
    double sums[MOST_TEST_SPINS] = {0};
    for (size_t first = 0, end = 0; end < chunk->count; first = end) {
        end = block_end(first, size, chunk->count);
        add_block(estimator, chunk, first, end, &opening, &carried, sums);
    }
    ChunkError *error = &chunk->errors[k];
    *error = (ChunkError){
        (float)(MARGIN * (largest_of(sums, count) + estimator->own_error)),
        (float)(MARGIN * largest_distance(&opening, &none, count)),
        (float)(MARGIN * largest_distance(&carried, &none, count)),
        follows ? (float)(MARGIN * largest_distance(&opening, &estimator->last[k], count))
                : INFINITY};
    estimator->last[k] = carried;
    return error->inner + fmaxf(error->opening, error->closing);
}

/* From the longest blocks down, until shorter ones are not worth having. One short size is tried
 * first, so that a rough waveform costs little. */
static void estimate_sizes(Estimator *estimator, MergeChunk *chunk, bool is_continued)
{
    enum { TRIED_FIRST = 4 };
    bool follows[BLOCK_SIZES];
    for (size_t k = 1; k < BLOCK_SIZES; k++) {
        follows[k] = is_continued && estimator->last[k].is_known;
        estimator->last[k].is_known = false;
        chunk->errors[k].inner = INFINITY;
    }
    if (!play_exactly(estimator, chunk)) {
        return;
    }
    const double tried = estimate(estimator, chunk, TRIED_FIRST, follows[TRIED_FIRST]);
    size_t k = tried <= estimator->most                        ? BLOCK_SIZES
               : isinf(tried) || tried <= 16 * estimator->most ? TRIED_FIRST
                                                               : 1;
    for (double error = INFINITY; error > estimator->negligible && --k > 0;) {
        error = k == TRIED_FIRST ? tried : estimate(estimator, chunk, k, follows[k]);
    }
}

/* The samples with RF from `first` up to the next whose state is needed. */
static size_t run_length(const Problem *problem, size_t first)
{
    size_t i = first;
    while (i < problem->waveform->count && waveform_has_rf(problem->waveform, i) &&
           (i == first || !problem_needs_state(problem, i - 1))) {
        i++;
    }
    return i - first;
}

static bool add_run(MergeErrors *errors, Estimator *estimator, MergeChunk run, Report *report)
{
    const Sample *samples = estimator->problem->waveform->samples;
    for (size_t done = 0; run.count - done >= LEAST_BLOCK;) {
        if (!reserve(&errors->chunks, &errors->capacity, errors->count + 1, sizeof(MergeChunk),
                     report)) {
            return false;
        }
        MergeChunk *chunk = &errors->chunks[errors->count++];
        *chunk = (MergeChunk){run.first + done, smaller_of(run.count - done, CHUNK_SAMPLES),
                              .start = run.start};
        estimate_sizes(estimator, chunk, done > 0);
        for (const size_t end = done + chunk->count; done < end; done++) {
            run.start += samples[run.first + done].dt;
        }
        chunk->end = run.start;
    }
    return true;
}

bool merge_errors_find(MergeErrors *errors, const Problem *problem, const Bounds *bounds,
                       double most, size_t most_spins, Report *report)
{
    const Waveform *waveform = problem->waveform;
    errors->count = 0;
    Estimator *estimator = allocate(1, sizeof *estimator, report);
    if (!estimator) {
        return false;
    }
    estimator->problem = problem;
    terms_find(&estimator->terms, problem, bounds);
    /* |1/T2 - 1/T1|·|M| + M0/T1 */
    estimator->rate = fmax(1 / bounds->of[PARAM_T2].low, 2 / bounds->of[PARAM_T1].low);
    estimator->most = most;
    estimator->negligible = most / 16 / (double)divide_up(waveform->count, CHUNK_SAMPLES);
    bool ok = true;
    double time = 0;
    for (size_t i = 0; ok && i < waveform->count;) {
        const MergeChunk run = {i, run_length(problem, i), .start = time};
        if (run.count >= LEAST_BLOCK &&
            test_spins_choose(&estimator->spins, &estimator->terms, problem, i, run.count, time) &&
            estimator->spins.count <= most_spins) {
            ok = add_run(errors, estimator, run, report);
        }
        for (const size_t end = i + larger_of(run.count, 1); i < end; i++) {
            time += waveform->samples[i].dt;
        }
    }
    free(estimator);
    return ok;
}
