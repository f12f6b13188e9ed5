/* Writes a plan's operations and words. */
#ifndef BLOCHCL_PLAN_ENCODE_H
#define BLOCHCL_PLAN_ENCODE_H

#include "plan/plan.h"
#include "plan/walk.h"

#include <string.h>

/* Appends a number as one word. Needs room reserved. */
void words_put(Words *words, int arithmetic, double value);

/* A fine word is a double, or two floats. */
enum { FINE_BYTES = 8 };

static inline void words_put_fine(Words *words, int arithmetic, double value)
{
    unsigned char *place = words->data + words->size;
    words->size += FINE_BYTES;
    if (arithmetic == ARITHMETIC_DOUBLE) {
        memcpy(place, &value, FINE_BYTES);
    } else {
        memcpy(place, (float[]){(float)value, (float)(value - (float)value)}, FINE_BYTES);
    }
}

bool encode_waveform(KernelPlan *plan, Walk walk, Report *report);

#endif
