/* What a run gives: values over (voxel, time, component) in C order, and where they came from. */
#ifndef BLOCHCL_MODEL_RESULT_H
#define BLOCHCL_MODEL_RESULT_H

#include "model/metric_table.h"
#include "model/problem.h"

/* A large result lives in a file, so read and write through result_read and result_write, in
 * blocks of about RESULT_BLOCK values. */
enum { RESULT_BLOCK = 1 << 18 };

typedef struct {
    double *memory; /* all values, or NULL */
    bool in_file;
    int descriptor; /* of native doubles, from `offset` bytes on */
    size_t offset;
    bool holds_floats; /* the file does, in place of doubles */
    bool is_output;    /* the file will be kept, so each write sets out for the disk at once */
} Store;

static inline size_t store_value_size(const Store *store)
{
    return store->holds_floats ? sizeof(float) : sizeof(double);
}

bool store_in_memory(Store *store, size_t count, Report *report);

/* Start from {0}. Skipped voxels hold NaN. */
typedef struct blochcl_result {
    Grid grid;
    Axis time; /* length 0: only the end is kept, and files have no time axis */
    Quantity quantity;
    Store store;
    size_t skipped;

    Axis signal_time; /* length 0: no signal */
    double complex *signal;
    double *signal_k; /* cycles/m: kx, ky, kz of each of its samples; NULL when unknown */

    /* What metrics and figures need to know of the run. NaN where it varies or is unknown. */
    double gamma, m0, initial[3];
    bool relaxes;
    Waveform waveform; /* as played; empty when unknown */

    char *job;         /* the resolved job as YAML, or NULL */
    Facts details;     /* "version", "backend", "device", "method", "seconds.compute", ... */
    MetricTable cases; /* empty unless several were measured; files do not keep it */
} Result;

/* Values per voxel: times × components. */
size_t result_voxel_size(const Result *result);

/* Values in all. */
size_t result_size(const Result *result);

/* One of these follows once the axes are set. The result closes the descriptor. */
bool result_keep_in_memory(Result *result, Report *report);
void result_keep_in_file(Result *result, int descriptor, size_t offset);

/* `first` and `count` are in values. */
bool result_read(const Result *result, size_t first, size_t count, double *values, Report *report);
bool result_write(Result *result, size_t first, size_t count, const double *values, Report *report);

void result_free(Result *result);

#endif
