/* What merging would cost in accuracy: for each chunk of a waveform, and each size of block.
 *
 * A block's two steps miss its samples' rotation R by a small rotation e. Adding up |e| would be
 * some fifty times too careful, since e turns with the spin and mostly cancels from block to block.
 * So e is written as (R⁻¹ - 1)·w + r. The first parts then telescope, and the whole error is at
 * most Σ|r| + Σ|change of w|, with w = 0 before and after. That holds for any spin and has no phase
 * in it, so unlike the error itself it has no narrow peaks: it is a smooth function of the spin's
 * parameters, and is taken at a few test spins.
 *
 * Relaxing at the ends of longer steps is the trapezoidal rule. By Euler and Maclaurin's formula
 * its error telescopes too, with rate·dt·(RF angle)/12 in the place of w. */
#ifndef BLOCHCL_MERGING_ERRORS_H
#define BLOCHCL_MERGING_ERRORS_H

#include "model/bounds.h"

/* Every size divides a whole chunk. Size 0 keeps the samples. */
enum { CHUNK_SAMPLES = 240, BLOCK_SIZES = 17 };
extern const size_t block_sizes[BLOCK_SIZES];

/* In radians, or M0 for |M| = M0. */
typedef struct {
    float inner;            /* infinite for a size that is out of the question */
    float opening, closing; /* |w| at its start and at its end */
    float joining;          /* in place of the last chunk's closing and this opening, at one size */
} ChunkError;

/* Samples with RF, with nothing recorded or spoiled before the last. */
typedef struct {
    size_t first, count;
    double start, end; /* s */
    ChunkError errors[BLOCK_SIZES];
} MergeChunk;

/* Start from {0}. */
typedef struct {
    MergeChunk *chunks;
    size_t count, capacity;
} MergeErrors;

/* `most` is the largest error that could be afforded, and `most_spins` how many test spins. */
bool merge_errors_find(MergeErrors *errors, const Problem *problem, const Bounds *bounds,
                       double most, size_t most_spins, Report *report);

#endif
