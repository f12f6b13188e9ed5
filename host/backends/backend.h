/* What plays a waveform on spins, forwards and backwards: the reference, or OpenCL. */
#ifndef BLOCHCL_BACKENDS_BACKEND_H
#define BLOCHCL_BACKENDS_BACKEND_H

#include "opencl/adjoint.h"
#include "opencl/direct.h"

typedef struct Backend Backend;

/* A back end, and the device that it runs on if it has any. */
typedef struct {
    const Backend *backend;
    Device *device;
    bool is_dropped;    /* it has failed, and the others go on without it */
    size_t voxels_done; /* in the last call */
} Processor;

/* One waveform as a processor takes it, for any spins within the bounds. All its threads share it.
 * Set the first four fields, and zero the rest. */
typedef struct {
    Processor *processor;
    const Problem *problem;
    const Bounds *bounds;
    PlanOptions options; /* is_adjoint asks for both passes */
    int arithmetic;
    size_t sum_count; /* the numbers that a backward pass adds to */
    double *total;    /* of those sums over the tiles so far */
    size_t total_capacity;
    KernelPlan plan;
    Tape tape;
} Encoding;

/* What one thread runs an encoding with. Start from {encoding}. */
typedef struct {
    const Encoding *encoding;
    size_t tile_size; /* spins that are worth a call, and the most for a backward pass */
    Direct *direct;
    Adjoint *adjoint;
    double *states;
    size_t state_capacity;
} Solver;

struct Backend {
    const char *name;
    /* It plays every repetition up to so many samples in all, in place of a power of their map. */
    size_t literal_samples;
    /* Each of these two is called again after the waveform's values have changed. */
    bool (*encode)(Encoding *encoding, Report *report);
    bool (*open)(Solver *solver, Report *report);
    /* The threads that can work on so many tiles at once. */
    size_t (*threads)(const Device *device, size_t tiles);
    /* Progress runs from 0 to 1 within the tile. */
    bool (*run)(Solver *solver, const Tile *tile, Report *report);
    /* Follows `run` on the same tile, whose values now hold ∂L/∂M, and adds to the sums. */
    bool (*run_back)(Solver *solver, const Tile *tile, double *sums, Report *report);
    /* Adds the derivatives that the total amounts to. */
    void (*derive)(const Encoding *encoding, const Derivatives *derivatives);
};

extern const Backend reference_backend, opencl_backend;

/* Starts the total at 0. */
bool encoding_clear(Encoding *encoding, Report *report);

/* Each leaves its argument ready for use again. */
void solver_close(Solver *solver);
void encoding_free(Encoding *encoding);

#endif
