/* A user's program for version 0.1.0. Never change it: a hard pulse about x, then a gradient. */
#ifdef PRESENT_HEADERS
#include <blochcl/blochcl.h>
#else
#include "api.h"
#endif

#include <math.h>
#include <stdio.h>
#include <string.h>

static const double GAMMA = 42.5759e6, TURN = 6.283185307179586;

static bool is_near(const char *what, double found, double wanted, double tolerance)
{
    const bool ok = fabs(found - wanted) <= tolerance;
    if (!ok) {
        fprintf(stderr, "%s is %.12g, not %.12g\n", what, found, wanted);
    }
    return ok;
}

int main(void)
{
    const double flip = 1, x[] = {-0.01, 0, 0.02}, target[9] = {0};
    const double dt[] = {1e-3, 2e-3}, b1[] = {flip / (TURN * GAMMA * 1e-3), 0, 0, 0};
    const double gradient[] = {0, 0, 0, 1e-4, 0, 0}, only_mz[] = {0, 0, 1, 0, 0, 1, 0, 0, 1};
    const blochcl_samples samples = {2, 1, dt, b1, gradient, NULL, NULL, NULL, NULL};
    double by_b1[4];
    blochcl_derivatives derivatives = {2, 1, 0, by_b1, NULL, NULL};
    blochcl_report report = {0};
    blochcl_simulator *simulator = NULL;
    blochcl_job *job = NULL;
    blochcl_result *result = NULL;
    blochcl_sequence *sequence = NULL;
    blochcl_samples played;
    blochcl_shape shape;
    blochcl_axis axis;
    bool ok =
        !blochcl_simulator_create(&simulator, &report) && !blochcl_job_create(&job, &report) &&
        !blochcl_job_set_waveform(job, &samples, &report) &&
        !blochcl_sequence_create(job, &sequence, &report) &&
        !blochcl_sequence_samples(sequence, &played, &report) &&
        !blochcl_job_set_sweep(job, "x", x, 3, &report) &&
        !blochcl_job_set(job, "m0", "2", &report) && !blochcl_job_shape(job, &shape, &report) &&
        !blochcl_run(simulator, job, &result, &report) &&
        !blochcl_gradient(simulator, job, target, only_mz, 3, &derivatives, &report) &&
        blochcl_result_axis(result, 0, &axis);
    ok = ok && played.count == 2 && is_near("gx", played.gradient[3], 1e-4, 0) && shape.rank == 1 &&
         shape.lengths[0] == 3 && strcmp(axis.name, "x") == 0 &&
         strncmp(blochcl_job_get(job, "x"), "-0.01,0,0.02", 12) == 0 &&
         is_near("voxels", blochcl_facts_find(blochcl_result_facts(result), "voxels")->value, 3, 0);
    for (size_t v = 0; ok && v < 3; v++) {
        const double *m = blochcl_result_values(result) + 3 * v;
        const double angle = TURN * GAMMA * 1e-4 * x[v] * 2e-3;
        ok = is_near("Mx", m[0], 2 * sin(flip) * sin(angle), 2e-4) &&
             is_near("My", m[1], 2 * sin(flip) * cos(angle), 2e-4) &&
             is_near("Mz", m[2], 2 * cos(flip), 2e-4);
    }
    ok = ok && is_near("the loss", derivatives.loss, 12 * cos(flip) * cos(flip), 1e-3) &&
         is_near("its derivative", by_b1[0] * b1[0] / flip, -12 * sin(2 * flip), 1e-3);
    fputs(report.message, stderr);
    blochcl_sequence_free(sequence);
    blochcl_result_free(result);
    blochcl_job_free(job);
    blochcl_simulator_free(simulator);
    return !ok;
}
