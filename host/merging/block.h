/* A block of samples as two steps: the commutator-free Magnus scheme of fourth order. With u the
 * samples' centres scaled to -1..1, each field F becomes mean(F) - 2·mean(u·F) and then
 * mean(F) + 2·mean(u·F), each for half of the block. That keeps its moments of order 0 and 1. */
#ifndef BLOCHCL_MERGING_BLOCK_H
#define BLOCHCL_MERGING_BLOCK_H

#include "model/waveform.h"

/* A shorter block would not get fewer steps. */
enum { LEAST_BLOCK = 3 };

typedef struct {
    Sample samples[2];
    double complex b1[2 * MAX_CHANNELS]; /* as in Waveform */
} StepPair;

/* Where the block from `first` ends among `count` samples: a rest too short for a block joins it.
 */
static inline size_t block_end(size_t first, size_t size, size_t count)
{
    return first + size + LEAST_BLOCK > count ? count : first + size;
}

/* The second step keeps the last sample's ADC and spoiling. */
void block_merge(const Waveform *waveform, size_t first, size_t count, StepPair *pair);

#endif
