/* A way to fill tiles with values. A new one is a file that defines a Method, and a row in
 * methods.c. */
#ifndef BLOCHCL_METHODS_METHOD_H
#define BLOCHCL_METHODS_METHOD_H

#include "backends/backend.h"
#include "opencl/costs.h"

/* What a method is asked to do. */
typedef struct {
    const Problem *problem; /* its spins are a grid whose every voxel stands for itself */
    const Bounds *bounds;
    const KernelPlan *plan; /* for direct simulation on the first processor's `device` */
    Device *device;
    Direct *direct;    /* runs that plan; for `prepare` only */
    const Field *mask; /* if not NULL, voxels where it is 0 may get any values */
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
    size_t size; /* of its tables, which all threads share, and which start as zeros */
    /* Chooses how it would work, and touches no device. It lowers *seconds if it would take less.
     */
    bool (*estimate)(const MethodRequest *request, void *tables, double *seconds, Report *report);
    bool (*prepare)(const MethodRequest *request, void *tables, Report *report);
    void (*release)(void *tables); /* what `prepare` has added, if anything */
    /* Makes one thread's state, and sets the most voxels that its tiles may have. */
    void *(*open)(Solver *solver, const void *tables, size_t *tile_size, Report *report);
    bool (*fill)(void *state, const Tile *tile, Report *report);
    void (*close)(void *state);
    size_t (*direct_spins)(const void *tables); /* that `prepare` gives to `direct`; may be NULL */
} Method;

/* Every spin through every sample. It has no tables, and its state is the solver. */
extern const Method direct_method;

typedef struct {
    const Method *method;
    void *tables; /* estimated, but not prepared */
    double share; /* of the time that the direct method would take */
} ChosenMethod;

/* The quickest. Free its tables either way. */
bool method_choose(const MethodRequest *request, ChosenMethod *chosen, Report *report);
void method_free_tables(const Method *method, void *tables);

/* For the methods' estimates. */

/* Seconds to simulate one spin directly. */
double method_spin_seconds(const MethodRequest *request);

/* The most floats in a table, on all processors. */
size_t method_capacity(const MethodRequest *request);

/* What is left of the budget for cutting series short beside that `rounding`. */
double method_tolerance(const MethodRequest *request, double rounding);

#endif
