/* A problem that the library sets itself, with the answers to hold a device to. */
#ifndef BLOCHCL_BENCH_TRIAL_H
#define BLOCHCL_BENCH_TRIAL_H

#include "engine/device.h"

/* The promised errors, in M0. */
#define SINGLE_PROMISE 1e-4
#define DOUBLE_PROMISE 1e-10

/* The device under test. */
typedef struct {
    Engine *engine;
    Device *device;
    double progress; /* of the whole task; shown while a trial runs */
} Rig;

/* `request` is as for --device. The reference is never a stand-in. */
bool rig_open(Rig *rig, Engine *engine, const char *request, Report *report);

/* The problem points into the trial, so a trial stays where it was made. */
typedef struct {
    Waveform waveform;
    Spins spins;
    Problem problem;
    /* From trial_solve on: some of the voxels, and what they should come to. */
    size_t *voxels, voxel_count;
    Spins chosen;
    double *answers;
    double complex *signal;
} Trial;

/* One proton, and one empty RF channel. */
void trial_init(Trial *trial);
void trial_free(Trial *trial);

/* Adds an axis of evenly spaced values. */
bool trial_sweep(Trial *trial, Param param, double from, double to, size_t count, Report *report);

/* The benchmark: a 90° spiral pulse on the smallest square of at least `voxels`, with relaxation.
 */
bool trial_spiral(Trial *trial, size_t voxels, Report *report);

/* Takes the reference's answers for at most `most` voxels, spread evenly over the grid. With a
 * signal, `most` must cover the grid. */
bool trial_solve(Trial *trial, size_t most, Report *report);

/* The larger error, where NaN counts as infinite. */
double worse_error(double error, double difference);

/* The largest error of `values`, which hold the final state of every voxel. */
double trial_error(const Trial *trial, const double *values);

typedef struct {
    double seconds; /* seconds.compute */
    double error;   /* of any component, or of the signal per spin */
    bool interpolated;
} Outcome;

/* Runs a solved trial as `blochcl run` would. */
bool trial_run(const Trial *trial, const Rig *rig, MethodChoice method, Precision precision,
               Outcome *outcome, Report *report);

#endif
