/* A problem to fill in, and ways to run it on every back end. */
#ifndef BLOCHCL_TESTS_ENGINE_RIG_H
#define BLOCHCL_TESTS_ENGINE_RIG_H

#include "engine/device.h"
#include "model/random.h"
#include "support/support.h"

/* Fresh for each test: one 1H spin at rest, and no samples. */
extern Engine *engine;
extern Waveform waveform;
extern Spins spins;
extern Problem problem;

void use_rig(TCase *tests);

/* Forgets the waveform, the spins and the problem. */
void start_over(void);

/* Appends equal samples. RF and gradients are in Hz and Hz/m of 1H. */
void play(size_t count, double dt, double complex rf_hz, double gx, double gy, double gz);
void pause_for(double seconds);

/* A rotation too short for anything else to act. */
void tip(double angle, double phase);

Sample *last_sample(void);

void set(Param param, double value);
void sweep(Param param, double from, double to, size_t count);
double axis_value(size_t axis, size_t voxel);

/* A result lasts until the second run after it. */
const Result *run(Execution execution);
const Result *run_reference(void);

/* Device `index`, or the reference for the index after the last. A machine without a device fails.
 */
size_t device_count(void);
Execution on_device(size_t index);
Device *device_at(size_t index);

/* for (Trial trial = {0}; next_backend(&trial);) gives the reference's result and each device's,
 * with the error that is allowed. */
typedef struct {
    size_t index;
    const Result *result;
    const double *m;
    double tolerance;
} Trial;
bool next_backend(Trial *trial);

double largest_difference(const Result *a, const Result *b);
const char *detail(const Result *result, const char *key);

/* So that the method which METHOD_AUTO takes does not depend on this machine. */
void assume_slow_devices(void);

/* Holds METHOD_AUTO on a device to the direct kernel at every voxel, in double precision where
 * there is one. Gives the method that was taken. */
const char *assert_auto_is_accurate(size_t index);

#define assert_mxy(m, expected, tolerance)                                                         \
    assert_near(cabs(CMPLX((m)[0], (m)[1]) - (expected)), 0, tolerance)

/* A smooth random pulse of about that flip, under random gradients of about that size in Hz/m. */
void play_random_pulse(Random *random, size_t count, double flip, double gradient);

#endif
