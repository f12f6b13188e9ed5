/* A waveform and options for each test to fill, and what they become. */
#ifndef BLOCHCL_TESTS_EFFECTS_PLAYED_H
#define BLOCHCL_TESTS_EFFECTS_PLAYED_H

#include "effects/effects.h"
#include "model/number.h"
#include "support/support.h"

extern Waveform waveform;
extern Settings settings;
extern UnitContext units;

/* Empties all three around each test. */
void add_fixture(TCase *tests);

void add_samples(size_t count, Sample sample, double complex b1);
void set(const char *name, const char *value);

/* effects_scanner, which uses up the options. */
bool play(void);

/* ∫G dt from the start to a time, which may lie within a sample. */
double area_until(const Waveform *source, int axis, double time);

/* The same for the waveform repeated without end, at a time of either sign. */
double periodic_area(const Waveform *source, int axis, double time);

#endif
