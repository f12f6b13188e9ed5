/* Designs from a line of words, and single spins to try them on. */
#ifndef BLOCHCL_TESTS_DESIGN_HELPERS_H
#define BLOCHCL_TESTS_DESIGN_HELPERS_H

#include "job/job.h"
#include "model/number.h"
#include "support/support.h"

#define GAMMA_HELIUM (-32.434e6) /* Hz/T */

/* The nucleus of what follows, and the last design. A test that changes one leaves the others
 * alone, because Check runs each in its own process. */
extern double test_gamma;
extern Waveform waveform;

/* Its spins are the maps of a design that names none. */
extern Job test_job;

/* As in "sinc duration=2ms + delay". */
bool design(const char *format, ...) PRINTF_LIKE(1);

typedef struct {
    double r[3], v[3], a[3], df;
    const double complex *sensitivity; /* of each channel; NULL for 1 */
    bool transverse;                   /* starts along +y, not +z */
} Probe;

typedef struct {
    double complex xy;
    double z;
} State;

/* After the waveform, on the reference back end, without relaxation. */
State play(Probe probe);

/* Fails unless every sample has the same length, and the gradients start and end at rest and keep
 * within these limits. */
void assert_playable(double gradient, double slew);

double highest_b1(void);

/* Of the gradient, in T·s/m. */
double area(int axis);

/* One band of a profile, which is |Mxy| or else (1 - Mz)/2. */
typedef struct {
    double width;     /* at half maximum */
    double low, high; /* between its first and last maximum */
    double stop;      /* the highest beyond the first minimum on either side */
    double flip;      /* rad, at the centre */
} Band;

/* Within `reach` of `centre` along x, y, z or, as axis 3, df. */
Band measure_band(int axis, double centre, double reach, bool inverts);

/* rad */
double flip_at(Probe probe);

/* The number in the warnings that follows `words`. */
double warned_number(const char *words);

/* The word of the last refusal that follows `words`. */
NumberText suggested(const char *words);

#endif
