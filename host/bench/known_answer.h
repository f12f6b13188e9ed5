/* A problem that the library sets itself, with the answers to hold a device to. */
#ifndef BLOCHCL_BENCH_KNOWN_ANSWER_H
#define BLOCHCL_BENCH_KNOWN_ANSWER_H

#include "engine/device.h"

/* The promised errors, in M0. */
#define SINGLE_PROMISE 1e-4
#define DOUBLE_PROMISE 1e-10

/* The device under test. */
typedef struct {
    Engine *engine;
    Device *device;
    double progress; /* of the whole task; shown while a problem runs */
} BenchDevice;

/* `request` is as for --device. The reference is never a stand-in. */
bool bench_open(BenchDevice *bench, Engine *engine, const char *request, Report *report);

/* The problem points into it, so it stays where it was made. */
typedef struct {
    Waveform waveform;
    Spins spins;
    Problem problem;
    /* From known_solve on: some of the voxels, and what they should come to. */
    size_t *voxels, voxel_count;
    Spins chosen;
    double *answers;
    double complex *signal;
} KnownAnswer;

/* One proton, and one empty RF channel. */
void known_init(KnownAnswer *known);
void known_free(KnownAnswer *known);

/* Adds an axis of evenly spaced values. */
bool known_sweep(KnownAnswer *known, Param param, double from, double to, size_t count,
                 Report *report);

/* The benchmark: a 90° spiral pulse on the smallest square of at least `voxels`, with relaxation.
 */
bool known_spiral(KnownAnswer *known, size_t voxels, Report *report);

/* Takes the reference's answers for at most `most` voxels, spread evenly over the grid. With a
 * signal, `most` must cover the grid. */
bool known_solve(KnownAnswer *known, size_t most, Report *report);

/* The larger error, where NaN counts as infinite. */
double worse_error(double error, double difference);

/* The largest error of `values`, which hold the final state of every voxel. */
double known_error(const KnownAnswer *known, const double *values);

typedef struct {
    double seconds; /* seconds.compute */
    double error;   /* of any component, or of the signal per spin */
    char method[24];
} RunFigures;

/* Runs a solved problem as `blochcl run` would. */
bool known_run(const KnownAnswer *known, const BenchDevice *bench, MethodChoice method,
               Precision precision, RunFigures *measured, Report *report);

#endif
