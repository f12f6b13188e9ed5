#include "reference/reference.h"

#include "model/number.h"
#include "reference/field.h"

#include <math.h>

typedef struct {
    Vector axis; /* of length 1 */
    double angle;
} Rotation;

/* M turns about B by -2π·γ·|B|·dt: left-handed for positive γ. */
static Rotation rotation_by(Vector b, double gamma, double dt)
{
    const double size = sqrt(b.x * b.x + b.y * b.y + b.z * b.z);
    if (size == 0) {
        return (Rotation){{0, 0, 1}, 0};
    }
    return (Rotation){{b.x / size, b.y / size, b.z / size}, -TWO_PI * gamma * size * dt};
}

/* Rodrigues' formula (eq. 8). */
static Vector rotate(Vector m, Rotation rotation)
{
    const Vector n = rotation.axis;
    const double c = cos(rotation.angle);
    const double s = sin(rotation.angle);
    const double along = (1 - c) * (n.x * m.x + n.y * m.y + n.z * m.z);
    return (Vector){c * m.x + along * n.x + s * (n.y * m.z - n.z * m.y),
                    c * m.y + along * n.y + s * (n.z * m.x - n.x * m.z),
                    c * m.z + along * n.z + s * (n.x * m.y - n.y * m.x)};
}

/* The fractions by which Mz and Mxy approach equilibrium. */
typedef struct {
    double z, xy;
} Loss;

static Vector relax(Vector m, double m0, Loss loss)
{
    return (Vector){m.x - loss.xy * m.x, m.y - loss.xy * m.y, m.z + loss.z * (m0 - m.z)};
}

/* In all of a sample if relaxation is linear (eq. 9), and otherwise in half of it (eq. 2). */
static Loss loss_in(const Problem *problem, const Spin *spin, double dt)
{
    const double t1 = spin->value[PARAM_T1];
    const double t2 = spin->value[PARAM_T2];
    return problem->relaxation == RELAXATION_LINEAR
               ? (Loss){dt / t1, dt / t2}
               : (Loss){-expm1(-dt / 2 / t1), -expm1(-dt / 2 / t2)};
}

static Vector step(const Problem *problem, const Spin *spin, Vector m, Rotation rotation, Loss loss)
{
    const double m0 = spin->value[PARAM_M0];
    const Vector before = problem->relaxation == RELAXATION_LINEAR ? m : relax(m, m0, loss);
    return relax(rotate(before, rotation), m0, loss);
}

static double *run_magnetization(const Problem *problem, const Spin *spin, double *values,
                                 double complex *signal)
{
    Vector m = {spin->value[PARAM_MX], spin->value[PARAM_MY], spin->value[PARAM_MZ]};
    long double t = 0;
    Loss loss = {0};
    for (size_t i = 0; i < problem->waveform->count; i++) {
        const Sample *sample = &problem->waveform->samples[i];
        const Vector b = field_during(problem, spin, i, (double)t);
        if (i == 0 || sample->dt != sample[-1].dt) {
            loss = loss_in(problem, spin, sample->dt);
        }
        m = step(problem, spin, m, rotation_by(b, problem->gamma, sample->dt), loss);
        t += sample->dt;
        if (signal && sample->adc) {
            *signal++ += CMPLX(m.x, m.y);
        }
        if (problem_records(problem, i)) {
            *values++ = m.x;
            *values++ = m.y;
            *values++ = m.z;
        }
        if (sample->spoil) {
            m.x = m.y = 0;
        }
    }
    return values;
}

/* The same rotations as Cayley-Klein parameters (Pauly et al., 1991). */
static double *run_propagator(const Problem *problem, const Spin *spin, double *values)
{
    double complex alpha = 1;
    double complex beta = 0;
    long double t = 0;
    for (size_t i = 0; i < problem->waveform->count; i++) {
        const double dt = problem->waveform->samples[i].dt;
        const Rotation r =
            rotation_by(field_during(problem, spin, i, (double)t), problem->gamma, dt);
        const double complex a = cos(r.angle / 2) - I * r.axis.z * sin(r.angle / 2);
        const double complex b = -I * CMPLX(r.axis.x, r.axis.y) * sin(r.angle / 2);
        const double complex next_alpha = a * alpha - conj(b) * beta;
        beta = b * alpha + conj(a) * beta;
        alpha = next_alpha;
        t += dt;
        if (problem_records(problem, i)) {
            *values++ = creal(alpha);
            *values++ = cimag(alpha);
            *values++ = creal(beta);
            *values++ = cimag(beta);
        }
    }
    return values;
}

void reference_run(const Problem *problem, const Tile *tile)
{
    double *values = tile->values;
    for (size_t voxel = tile->first; voxel < tile->first + tile->count; voxel++) {
        Spin spin;
        spins_get(tile->spins, voxel, problem->waveform->channels, &spin);
        values = problem->quantity == QUANTITY_PROPAGATOR
                     ? run_propagator(problem, &spin, values)
                     : run_magnetization(problem, &spin, values, tile->signal);
    }
}
