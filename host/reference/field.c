#include "reference/field.h"

/* Along one axis: r + v·t + a·t²/2 + j·t³/6. */
static double position(const Spin *spin, int axis, double t)
{
    const double *p = spin->value + axis;
    return p[PARAM_X] + t * (p[PARAM_VX] + t * (p[PARAM_AX] + t * p[PARAM_JX] / 3) / 2);
}

/* G·r (eq. 3) at `offset` from the sample's centre, and the concomitant field of a symmetric coil
 * to lowest order (Bernstein et al., 1998). */
static double gradient_field(const Problem *problem, const Spin *spin, const Sample *sample,
                             double centre, double offset)
{
    const double t = centre + offset;
    const Vector r = {position(spin, 0, t), position(spin, 1, t), position(spin, 2, t)};
    const Vector g = {sample->gradient[0] + sample->slew[0] * offset,
                      sample->gradient[1] + sample->slew[1] * offset,
                      sample->gradient[2] + sample->slew[2] * offset};
    double bz = g.x * r.x + g.y * r.y + g.z * r.z;
    if (problem->concomitant_b0 != 0) {
        const double bx = g.x * r.z - g.z * r.x / 2;
        const double by = g.y * r.z - g.z * r.y / 2;
        bz += (bx * bx + by * by) / (2 * problem->concomitant_b0);
    }
    return bz;
}

/* The mean over the sample. Five-point Gauss-Legendre is exact up to degree 9, and a ramp's
 * concomitant field on a spin with jerk has degree 8. */
static double mean_gradient_field(const Problem *problem, const Spin *spin, const Sample *sample,
                                  double centre)
{
    static const double node[] = {0, 0.5384693101056830910, -0.5384693101056830910,
                                  0.9061798459386639928, -0.9061798459386639928};
    static const double weight[] = {128.0 / 225, 0.4786286704993664680, 0.4786286704993664680,
                                    0.2369268850561890875, 0.2369268850561890875};
    const double *g = sample->gradient;
    const bool plays = g[0] != 0 || g[1] != 0 || g[2] != 0 || sample_has_slew(sample);
    double mean = 0;
    for (int k = 0; plays && k < 5; k++) {
        mean +=
            weight[k] / 2 * gradient_field(problem, spin, sample, centre, node[k] * sample->dt / 2);
    }
    return mean;
}

Vector field_during(const Problem *problem, const Spin *spin, size_t i, double start)
{
    const Waveform *waveform = problem->waveform;
    const Sample *sample = &waveform->samples[i];

    double complex bxy = sample->transverse;
    for (size_t c = 0; c < waveform->channels; c++) {
        const double *sensitivity = &spin->value[PARAM_SENSITIVITY + 2 * c];
        bxy += spin->value[PARAM_B1_SCALE] * CMPLX(sensitivity[0], sensitivity[1]) *
               waveform->b1[i * waveform->channels + c];
    }

    /* Under RF the field is the centre's. Without RF only its integral matters (eq. 2 and 11). */
    const double centre = start + sample->dt / 2;
    const double gradients = waveform_has_rf(waveform, i)
                                 ? gradient_field(problem, spin, sample, centre, 0)
                                 : mean_gradient_field(problem, spin, sample, centre);
    const double offset_hz = spin->value[PARAM_DF] + sample->df + sample->b1_freq;
    return (Vector){creal(bxy), cimag(bxy), gradients + offset_hz / problem->gamma};
}
