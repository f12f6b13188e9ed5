/* Writes a plan's operations and words. */
#ifndef BLOCHCL_PLAN_ENCODE_H
#define BLOCHCL_PLAN_ENCODE_H

#include "plan/cursor.h"
#include "plan/plan.h"

#include <string.h>

/* Appends a number as one word. Needs room reserved. */
void words_put(Words *words, int arithmetic, double value);

/* An extended word is a double, or two floats. */
enum { EXTENDED_BYTES = 8 };

static inline void words_put_extended(Words *words, int arithmetic, double value)
{
    unsigned char *place = words->data + words->size;
    words->size += EXTENDED_BYTES;
    if (arithmetic == ARITHMETIC_DOUBLE) {
        memcpy(place, &value, EXTENDED_BYTES);
    } else {
        memcpy(place, (float[]){(float)value, (float)(value - (float)value)}, EXTENDED_BYTES);
    }
}

bool encode_waveform(KernelPlan *plan, SampleCursor cursor, Report *report);

#endif
