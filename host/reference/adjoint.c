#include "reference/adjoint.h"

#include "model/number.h"
#include "reference/field.h"
#include "reference/reference.h"

#include <math.h>

static double dot(Vector a, Vector b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static Vector cross(Vector a, Vector b)
{
    return (Vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static Vector scaled(Vector a, double xy, double z)
{
    return (Vector){xy * a.x, xy * a.y, z * a.z};
}

/* Keeps the part of `a` along the unit vector n, and multiplies the rest by `factor` in the plane
 * where i is a right-handed quarter turn about n. */
static Vector turned(Vector a, Vector n, double complex factor)
{
    const Vector across = cross(n, a);
    const double c = creal(factor), s = cimag(factor), along = (1 - c) * dot(n, a);
    return (Vector){along * n.x + c * a.x + s * across.x, along * n.y + c * a.y + s * across.y,
                    along * n.z + c * a.z + s * across.z};
}

/* Takes the costate λ = ∂L/∂M from the end of a sample to its start, where M is `m`. Gives ∂L/∂B.
 */
static Vector step_back(const Problem *problem, const Spin *spin, Vector m, Vector b, double dt,
                        Vector *costate)
{
    /* The fractions of Mxy and Mz that relaxation leaves, before and after the rotation. */
    const bool is_linear = problem->relaxation == RELAXATION_LINEAR;
    double before[2], after[2];
    for (int k = 0; k < 2; k++) {
        const double x = dt / spin->value[k ? PARAM_T1 : PARAM_T2];
        before[k] = is_linear ? 1 : exp(-x / 2);
        after[k] = is_linear ? 1 - x : before[k];
    }
    m = scaled(m, before[0], before[1]);
    m.z += (1 - before[1]) * spin->value[PARAM_M0];

    const double per_tesla = -TWO_PI * problem->gamma * dt;
    const double size = sqrt(dot(b, b));
    const double angle = per_tesla * size;
    const Vector n = size > 0 ? scaled(b, 1 / size, 1 / size) : (Vector){0, 0, 1};
    const Vector lambda = turned(scaled(*costate, after[0], after[1]), n, cexp(-I * angle));
    *costate = scaled(lambda, before[0], before[1]);

    /* A change δφ of the rotation vector changes L by δφ·(M × λ), averaged over the rotation, and
     * M × λ turns as M and λ do. */
    const double complex mean = angle != 0 ? cexp(I * angle / 2) * sin(angle / 2) / (angle / 2) : 1;
    return scaled(turned(cross(m, lambda), n, mean), per_tesla, per_tesla);
}

/* ∂Bz/∂G. The field is at most quadratic in G, so a central difference of any size is exact. */
static double field_per_gradient(const Problem *problem, const Spin *spin, size_t i, double start,
                                 int axis)
{
    const Waveform *whole = problem->waveform;
    Sample sample = whole->samples[i];
    Problem alone = *problem;
    alone.waveform =
        &(Waveform){whole->channels, 1, &sample, .b1 = whole->b1 + i * whole->channels};
    double slope = 0;
    for (int side = -1; side <= 1; side += 2) {
        sample.gradient[axis] = whole->samples[i].gradient[axis] + side;
        slope += side * field_during(&alone, spin, 0, start).z / 2;
    }
    return slope;
}

/* `states` holds M after each sample, and `starts` each sample's time. */
static void go_back(const Problem *problem, const Spin *spin, const double *states,
                    const double *starts, Vector costate, const Derivatives *derivatives)
{
    const Waveform *waveform = problem->waveform;
    for (size_t i = waveform->count; i-- > 0;) {
        const double *m = i ? &states[3 * (i - 1)] : &spin->value[PARAM_MX];
        const double unspoiled = i && waveform->samples[i - 1].spoil ? 0 : 1;
        const Vector by_field =
            step_back(problem, spin, scaled((Vector){m[0], m[1], m[2]}, unspoiled, 1),
                      field_during(problem, spin, i, starts[i]), waveform->samples[i].dt, &costate);
        costate = scaled(costate, unspoiled, 1);
        for (size_t c = 0; c < waveform->channels; c++) {
            const double *sensitivity = &spin->value[PARAM_SENSITIVITY + 2 * c];
            derivatives->b1[i * waveform->channels + c] += spin->value[PARAM_B1_SCALE] *
                                                           CMPLX(sensitivity[0], -sensitivity[1]) *
                                                           CMPLX(by_field.x, by_field.y);
        }
        for (int axis = 0; axis < 3; axis++) {
            derivatives->gradient[3 * i + axis] +=
                by_field.z * field_per_gradient(problem, spin, i, starts[i], axis);
        }
    }
}

void reference_differentiate(const Problem *problem, const Tile *tile, double *scratch,
                             const Derivatives *derivatives)
{
    const Waveform *waveform = problem->waveform;
    double *states = scratch, *starts = scratch + 3 * waveform->count;
    long double t = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        starts[i] = (double)t;
        t += waveform->samples[i].dt;
    }
    Problem recorded = *problem;
    recorded.record = RECORD_ALL;
    for (size_t n = 0; n < tile->count; n++) {
        const double *slope = tile->values + 3 * n;
        Spin spin;
        spins_get(tile->spins, tile->first + n, waveform->channels, &spin);
        reference_run(&recorded, &(Tile){tile->spins, tile->first + n, 1, states, NULL});
        go_back(problem, &spin, states, starts, (Vector){slope[0], slope[1], slope[2]},
                derivatives);
    }
}
