/* Writes a plan's operations and words. */
#ifndef BLOCHCL_PLAN_ENCODE_H
#define BLOCHCL_PLAN_ENCODE_H

#include "plan/plan.h"
#include "plan/walk.h"

/* Appends a number as one word. Needs room reserved. */
void words_put(Words *words, int arithmetic, double value);

/* A fine word is a double, or two floats. */
enum { FINE_BYTES = 8 };
void words_put_fine(Words *words, int arithmetic, double value);

bool encode_waveform(KernelPlan *plan, Walk walk, Report *report);

#endif
