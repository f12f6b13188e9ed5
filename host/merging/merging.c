#include "merging/merging.h"

#include "merging/block.h"
#include "model/memory.h"
#include "model/number.h"

/* For each chunk and size, the size of the chunk before on the best way there. */
typedef unsigned char Predecessors[BLOCK_SIZES];

/* From size `before` of the last chunk into size k of chunk c, and through it. */
static double error_into(const MergeChunk *chunks, size_t c, size_t before, size_t k)
{
    const ChunkError *error = &chunks[c].errors[k];
    const double apart = error->opening + (c ? chunks[c - 1].errors[before].closing : 0);
    return error->inner + (before == k && error->joining < apart ? error->joining : apart);
}

static double steps_of(const MergeChunk *chunk, size_t k)
{
    return (double)(k ? 2 * divide_up(chunk->count - LEAST_BLOCK + 1, block_sizes[k])
                      : chunk->count);
}

/* The sizes with the least steps + price·error, by Viterbi's algorithm. */
static void choose_sizes(const MergeErrors *errors, double price, Predecessors *ways,
                         unsigned char *sizes)
{
    double costs[2][BLOCK_SIZES] = {{0}};
    size_t best = 0; /* to leave the last chunk at another size */
    for (size_t c = 0; c < errors->count; c++) {
        const MergeChunk *chunk = &errors->chunks[c];
        const double *before = costs[c % 2];
        double *after = costs[!(c % 2)];
        for (size_t k = 0; k < BLOCK_SIZES; k++) {
            const double changed = before[best] + price * error_into(errors->chunks, c, best, k);
            const double kept = before[k] + price * error_into(errors->chunks, c, k, k);
            ways[c][k] = (unsigned char)(kept < changed ? k : best);
            after[k] = fmin(kept, changed) + steps_of(chunk, k);
        }
        best = 0;
        for (size_t k = 1; k < BLOCK_SIZES; k++) {
            if (after[k] + price * chunk->errors[k].closing <
                after[best] + price * chunk->errors[best].closing) {
                best = k;
            }
        }
    }
    for (size_t c = errors->count; c-- > 0; best = ways[c][best]) {
        sizes[c] = (unsigned char)best;
    }
}

/* The largest at any time: an error fades no slower than the longest of T1 and T2. */
static double error_of(const MergeErrors *errors, const unsigned char *sizes, double slowest)
{
    double error = 0, largest = 0;
    for (size_t c = 0; c < errors->count; c++) {
        const MergeChunk *chunk = &errors->chunks[c];
        error *= c ? exp((chunk[-1].end - chunk->end) / slowest) : 1;
        error += error_into(errors->chunks, c, c ? sizes[c - 1] : 0, sizes[c]);
        largest = fmax(largest, error + chunk->errors[sizes[c]].closing);
    }
    return largest;
}

static bool append(Waveform *merged, const Problem *problem, size_t last, Sample sample,
                   const double complex *b1, Report *report)
{
    if (problem->record == RECORD_EVERY) {
        sample.adc = last != SIZE_MAX && problem_records(problem, last);
    }
    return waveform_append(merged, &sample, b1, report);
}

static bool write_steps(const MergeErrors *errors, const unsigned char *sizes,
                        const Problem *problem, Waveform *merged, Report *report)
{
    const Waveform *waveform = problem->waveform;
    const size_t channels = waveform->channels;
    merged->channels = channels;
    merged->count = 0;
    bool ok = true;
    for (size_t i = 0, c = 0; ok && i < waveform->count;) {
        const MergeChunk *chunk = c < errors->count ? &errors->chunks[c] : NULL;
        if (!chunk || i < chunk->first || sizes[c] == 0) {
            ok = append(merged, problem, i, waveform->samples[i], waveform->b1 + i * channels,
                        report);
            i++;
        } else {
            const size_t end =
                chunk->first + block_end(i - chunk->first, block_sizes[sizes[c]], chunk->count);
            StepPair pair;
            block_merge(waveform, i, end - i, &pair);
            ok = append(merged, problem, SIZE_MAX, pair.samples[0], pair.b1, report) &&
                 append(merged, problem, end - 1, pair.samples[1], pair.b1 + channels, report);
            i = end;
        }
        c += chunk && i == chunk->first + chunk->count;
    }
    return ok;
}

bool merge_samples(const MergeErrors *errors, const Problem *problem, const Bounds *bounds,
                   double budget, Waveform *merged, double *error, Report *report)
{
    const double slowest = fmax(bounds->of[PARAM_T1].high, bounds->of[PARAM_T2].high);
    Predecessors *ways = allocate(errors->count, sizeof *ways, report);
    unsigned char *sizes = allocate(errors->count, 1, report);
    /* The lowest price that keeps within the budget, by bisection of its logarithm. */
    double low = 0, high = log(1e3 * (double)problem->waveform->count / budget);
    bool is_found = false;
    for (int round = 0; ways && sizes && round < 12; round++) {
        const double middle = (low + high) / 2;
        choose_sizes(errors, exp(middle), ways, sizes);
        const bool fits = error_of(errors, sizes, slowest) <= budget;
        *(fits ? &high : &low) = middle;
        is_found = is_found || fits;
    }
    if (is_found) {
        choose_sizes(errors, exp(high), ways, sizes);
    }
    for (size_t c = 0; sizes && !is_found && c < errors->count; c++) {
        sizes[c] = 0;
    }
    const bool ok = ways && sizes && write_steps(errors, sizes, problem, merged, report);
    *error = ok ? error_of(errors, sizes, slowest) : 0;
    free(ways);
    free(sizes);
    return ok;
}
