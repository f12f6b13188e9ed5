/* Small Pulseq files, and ways to look at what they play. */
#ifndef BLOCHCL_TESTS_PULSEQ_SEQUENCES_H
#define BLOCHCL_TESTS_PULSEQ_SEQUENCES_H

#include "formats/pulseq/pulseq.h"
#include "model/number.h"
#include "steps/steps.h"
#include "support/support.h"

#define VERSION(minor) "[VERSION]\nmajor 1\nminor " #minor "\nrevision 0\n"
#define RASTERS                                                                                    \
    "[DEFINITIONS]\nBlockDurationRaster 1e-05\nGradientRasterTime 1e-05\n"                         \
    "RadiofrequencyRasterTime 1e-06\n"

/* Eight lines, which end inside [DEFINITIONS]. */
#define HEAD VERSION(5) RASTERS

/* Shape 1 is a flat magnitude, and shape 2 its times: 0 and `us`. */
#define BLOCK_PULSE_SHAPES(us)                                                                     \
    "[SHAPES]\nshape_id 1\nnum_samples 2\n1\n1\nshape_id 2\nnum_samples 2\n0\n" #us "\n"

/* What the last read gave. The next read frees it. */
extern Waveform played;

/* For the reads of one test. */
extern UnitContext units;

/* Reads leave the samples as the file describes them, and do not list them. */
extern bool as_described;

/* `name` and `value` are one setting; NULL is none. */
bool read_path(const char *path, const char *name, const char *value);
bool read_with(const char *text, const char *name, const char *value);
bool read_text(const char *text);

/* ∫G·t^order dt of `played` for an order of 0 or 1, with G in Hz/m. */
double moment(int axis, int order);

/* ∫b1 dt of `played`, in turns. */
double complex rf_area(size_t channel);

/* The sample of `played` that ends in ADC sample n; `time` may be NULL. */
const Sample *adc_sample(size_t n, double *time);

#endif
