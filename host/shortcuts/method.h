/* A way to fill tiles with values. A new one is a file that defines a Method, and a row in
 * methods.c. */
#ifndef BLOCHCL_SHORTCUTS_METHOD_H
#define BLOCHCL_SHORTCUTS_METHOD_H

#include "backends/backend.h"
#include "shortcuts/simulation.h"

/* What a method is asked to do. */
typedef struct {
    /* Its spins are a grid, without a mask, whose every voxel stands for itself. Its `direct` is
     * set for `prepare` only. */
    Simulation simulation;
    const Processor *processors;
    size_t processor_count;
    size_t voxels;        /* of that grid, which the tiles will cover */
    double spins;         /* of those, the ones that are not skipped */
    double error_budget;  /* in M0, for the method and its rounding together */
    double magnification; /* by which the result magnifies an error of the method's values */
} MethodRequest;

typedef struct {
    const char *name;
    /* Its tiles may be of any spins within the bounds, and not only of the request's grid. */
    bool takes_any_spins;
    /* In steps of the direct kernel, and infinite where it does not apply. Touches no device. */
    double (*cost)(const MethodRequest *request);
    /* Makes what all threads share. It may still decline, if it would cost more than is
     * `affordable`, by leaving *tables NULL. */
    bool (*prepare)(const MethodRequest *request, double affordable, void **tables, Report *report);
    void (*release)(void *tables);
    /* Makes one thread's state, and sets the most voxels that its tiles may have. */
    void *(*open)(Solver *solver, const void *tables, size_t *tile_size, Report *report);
    bool (*fill)(void *state, const Tile *tile, Report *report);
    void (*close)(void *state);
} Method;

/* Every spin through every sample. It has no tables, and its state is the solver. */
extern const Method direct_method;

/* The methods that are expected to beat direct, one for each call, cheapest first. Start from {0}.
 */
typedef struct {
    const Method *method;
    double cost, affordable;
    unsigned tried;
} Candidate;

/* False when there is none left. */
bool method_next(const MethodRequest *request, Candidate *candidate);

#endif
