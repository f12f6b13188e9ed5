/* Tries a design on single spins with the reference, without relaxation. */
#ifndef BLOCHCL_DESIGN_SIMULATE_H
#define BLOCHCL_DESIGN_SIMULATE_H

#include "model/waveform.h"

/* A design warns where it misses a size or flip by more than this share, or a ripple by this
 * factor. */
#define SIZE_TOLERANCE 0.05
#define FLIP_TOLERANCE 0.05
#define RIPPLE_TOLERANCE 1.25

enum { AXIS_DF = 3 };

typedef struct {
    double at[4];                      /* x, y and z in m, then df in Hz */
    const double complex *sensitivity; /* of each channel; NULL for 1 */
} TestSpin;

typedef struct {
    double complex alpha, beta;
} CayleyKlein;

CayleyKlein simulate_rotation(const Waveform *waveform, double gamma, const TestSpin *spin);

/* rad, from 0 to π: where a spin ends that starts along +z. */
double simulate_flip(const Waveform *waveform, double gamma, const TestSpin *spin);

/* As in a run's metrics, a profile is |Mxy|, or else |β|²: the inversion or the spin echo. */
bool flip_inverts(double flip);
double profile_at_flip(double flip, bool inverts);

/* The flip at which a profile has fallen to half. */
double half_maximum_flip(double peak_flip, bool inverts);

typedef struct {
    const Waveform *waveform;
    double gamma;
    TestSpin centre;
    int axis; /* 0 to 2, or AXIS_DF */
} ProfileLine;

double line_flip(const ProfileLine *line, double offset);

/* The distance between the points on either side of the centre where the flip falls to `level`. The
 * search starts at the `expected` width, and moves in steps of `detail`. */
double line_width(const ProfileLine *line, double level, double expected, double detail);

#endif
