#include "optimize/minimize.h"

#include "model/memory.h"

#if BLOCHCL_HAVE_LBFGS

#include <lbfgs.h>
#include <limits.h>
#include <string.h>

enum { REMEMBERED_STEPS = 20 };

typedef struct {
    SmoothFunction *function;
    void *user;
    size_t count; /* without the padding */
    bool has_ended;
} Minimization;

bool minimize_check_built(Report *report)
{
    (void)report;
    return true;
}

static double evaluate(void *instance, const double *x, double *slope, int count, double step)
{
    (void)step;
    Minimization *search = instance;
    double value = 0;
    memset(slope + search->count, 0, ((size_t)count - search->count) * sizeof *slope);
    search->has_ended = search->has_ended || !search->function(search->user, x, &value, slope);
    if (search->has_ended) {
        /* The library cannot be told to leave a line search, but takes this for the minimum. */
        memset(slope, 0, (size_t)count * sizeof *slope);
        return -1e30;
    }
    return value;
}

bool minimize(SmoothFunction *function, void *user, size_t count, Report *report)
{
    if (count > INT_MAX / 2) {
        return fail_input(report, "%zu variables are too many; use fewer samples", count);
    }
    /* A build of the library for SSE needs its own alignment, and a multiple of 8 variables. */
    const int padded = (int)(count + 7) / 8 * 8;
    double *x = lbfgs_malloc(padded);
    if (!x) {
        return fail_memory(report);
    }
    memset(x, 0, (size_t)padded * sizeof *x);
    lbfgs_parameter_t parameters;
    lbfgs_parameter_init(&parameters);
    parameters.m = REMEMBERED_STEPS;
    parameters.epsilon = 1e-30;
    /* The default, by Moré and Thuente, often gives up on the rounding of single precision. */
    parameters.linesearch = LBFGS_LINESEARCH_BACKTRACKING_WOLFE;
    parameters.max_linesearch = 12;
    /* Rotations are periodic, so a leap of many turns may well lower the error a little. A step
     * must give a good share of what its slope promises. */
    parameters.ftol = 0.2;
    parameters.past = 5;
    parameters.delta = 1e-5;
    Minimization search = {function, user, count, false};
    /* Any other status says that the value stopped falling, as rounding makes it do in the end. */
    const int status = lbfgs(padded, x, NULL, evaluate, NULL, &search, &parameters);
    lbfgs_free(x);
    return status != LBFGSERR_OUTOFMEMORY || fail_memory(report);
}

#else

bool minimize_check_built(Report *report)
{
    return fail_switched_off(report, "the optimiser", "LBFGS");
}

bool minimize(SmoothFunction *function, void *user, size_t count, Report *report)
{
    (void)function;
    (void)user;
    (void)count;
    return minimize_check_built(report);
}

#endif
