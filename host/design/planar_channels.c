/* 2D pulses for several channels, by the spatial-domain method (Grissom et al., Magn Reson Med
 * 56:620, 2006, as in SigPy): small tips are linear in the RF, so conjugate gradients fit it to the
 * target. Between fits, the target takes the phase that the flips have, and is moved by what small
 * tips get wrong. */
#include "design/planar_pulse.h"
#include "model/memory.h"
#include "numerics/matrix.h"

#include <string.h>

/* The RF is a straight line between knots, times the speed in k-space. */
typedef struct {
    size_t knot;             /* the one before the sample */
    double complex share[2]; /* T for a weight of 1 on that knot and the next; 0 without RF */
} KnotShares;

typedef struct {
    const TransmitMaps *maps;
    const double complex *ideal;
    size_t voxels, knots;
    KnotShares *shares;     /* of each sample */
    ComplexMatrix encoding; /* (knot, voxel): rad, for a sensitivity of 1 */
    ComplexMatrix fields;   /* (channel, voxel) */
    double penalty;
    double complex *weights, *residual, *direction, *product; /* (channel, knot) */
    double complex *flips, *errors;                           /* for each voxel */
} ChannelFit;

/* Knots lie close enough along the path to tell the far sides of the object apart. */
static void place_knots(const PieceBuilder *builder, const PlanarPulse *planar, PlanePoint *k,
                        ChannelFit *fit)
{
    const Waveform *waveform = &builder->waveform;
    PlanePoint middle;
    double extent = 2 * fmax(planar->size[0], planar->size[1]), along = 0;
    for (int a = 0; a < 2; a++) {
        const int axis = planar->plane.axis[a];
        middle[a] = (fit->maps->high[axis] + fit->maps->low[axis]) / 2;
        extent = fmax(extent, fit->maps->high[axis] - fit->maps->low[axis]);
    }
    for (size_t i = 0; i < waveform->count; i++) {
        if (waveform->b1[i] == 0) {
            along = i > 0 && waveform->b1[i - 1] != 0 ? ceil(along) + 1 : along;
            continue;
        }
        const double *gradient = waveform->samples[i].gradient;
        const double step = 1.5 * extent * fabs(builder->units.gamma) * builder->dt *
                            hypot(gradient[planar->plane.axis[0]], gradient[planar->plane.axis[1]]);
        const double at = along + fmin(step, 1) / 2, past = at - floor(at);
        const double complex size = fmin(step, 1) /
                                    (TWO_PI * fabs(builder->units.gamma) * builder->dt) *
                                    cexp(-I * TWO_PI * (k[i][0] * middle[0] + k[i][1] * middle[1]));
        fit->shares[i] = (KnotShares){(size_t)at, {(1 - past) * size, past * size}};
        fit->knots = (size_t)at + 2;
        along += fmin(step, 1);
    }
}

static void encode(const PieceBuilder *builder, const PlanarPulse *planar, PlanePoint *k,
                   ChannelFit *fit)
{
    const size_t count = builder->waveform.count;
    const double gamma = builder->units.gamma, dt = builder->dt;
    const int *axis = planar->plane.axis;
    double power = 0;
    for (size_t i = 0; i < count; i++) {
        const KnotShares *shares = &fit->shares[i];
        const double *gradient = builder->waveform.samples[i].gradient;
        const double time = ((double)i + 0.5 - (double)count) * dt;
        double complex *row = &fit->encoding.values[shares->knot * fit->voxels];
        for (size_t v = 0; builder->waveform.b1[i] != 0 && v < fit->voxels; v++) {
            const double *at = fit->maps->spins[v].at;
            const double cycles =
                k[i][0] * at[axis[0]] + k[i][1] * at[axis[1]] + time * at[AXIS_DF];
            const double held =
                gamma * (gradient[axis[0]] * at[axis[0]] + gradient[axis[1]] * at[axis[1]]) +
                at[AXIS_DF];
            const double complex flip =
                TWO_PI * fabs(gamma) * dt * sinc(held * dt) * cexp(I * TWO_PI * cycles);
            row[v] += shares->share[0] * flip;
            row[fit->voxels + v] += shares->share[1] * flip;
        }
    }
    for (size_t v = 0; v < fit->voxels; v++) {
        for (size_t c = 0; c < fit->maps->channels; c++) {
            power += pow(cabs(fit->maps->spins[v].sensitivity[c]), 2);
        }
    }
    fit->penalty = fit->maps->regularisation * power / (double)fit->maps->channels;
}

static void forward(const ChannelFit *fit, double complex *weights, double complex *flips)
{
    const size_t channels = fit->maps->channels;
    matrix_multiply(fit->fields, (ComplexMatrix){channels, fit->knots, weights}, MATRIX_PLAIN,
                    fit->encoding, MATRIX_PLAIN);
    for (size_t v = 0; v < fit->voxels; v++) {
        flips[v] = 0;
        for (size_t c = 0; c < channels; c++) {
            flips[v] +=
                fit->maps->spins[v].sensitivity[c] * fit->fields.values[c * fit->voxels + v];
        }
    }
}

static void backward(const ChannelFit *fit, const double complex *flips, double complex *weights)
{
    const size_t channels = fit->maps->channels;
    for (size_t v = 0; v < fit->voxels; v++) {
        for (size_t c = 0; c < channels; c++) {
            fit->fields.values[c * fit->voxels + v] =
                conj(fit->maps->spins[v].sensitivity[c]) * flips[v];
        }
    }
    matrix_multiply((ComplexMatrix){channels, fit->knots, weights}, fit->fields, MATRIX_PLAIN,
                    fit->encoding, MATRIX_ADJOINT);
}

static double dot(const double complex *a, const double complex *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += creal(a[i]) * creal(b[i]) + cimag(a[i]) * cimag(b[i]);
    }
    return sum;
}

/* Changes the weights so that the flips change by `errors`. */
static void conjugate_gradients(ChannelFit *fit, int iterations)
{
    const size_t count = fit->maps->channels * fit->knots;
    backward(fit, fit->errors, fit->residual);
    for (size_t j = 0; j < count; j++) {
        fit->direction[j] = fit->residual[j] -= fit->penalty * fit->weights[j];
    }
    double size = dot(fit->residual, fit->residual, count);
    for (int i = 0; i < iterations && size > 0; i++) {
        forward(fit, fit->direction, fit->flips);
        backward(fit, fit->flips, fit->product);
        const double step = size / (dot(fit->flips, fit->flips, fit->voxels) +
                                    fit->penalty * dot(fit->direction, fit->direction, count));
        for (size_t j = 0; j < count; j++) {
            fit->weights[j] += step * fit->direction[j];
            fit->residual[j] -= step * (fit->product[j] + fit->penalty * fit->direction[j]);
        }
        const double next = dot(fit->residual, fit->residual, count);
        for (size_t j = 0; j < count; j++) {
            fit->direction[j] = fit->residual[j] + next / size * fit->direction[j];
        }
        size = next;
    }
}

static void write_rf(Waveform *waveform, const ChannelFit *fit, double gain)
{
    for (size_t i = 0; i < waveform->count; i++) {
        const KnotShares *shares = &fit->shares[i];
        for (size_t c = 0; c < waveform->channels; c++) {
            const double complex *weights = &fit->weights[c * fit->knots + shares->knot];
            waveform->b1[i * waveform->channels + c] =
                gain * (shares->share[0] * weights[0] + shares->share[1] * weights[1]);
        }
    }
}

/* The flip, with the phase that the RF of a small tip would have. */
static double complex simulated_flip(const PieceBuilder *builder, const TestSpin *spin)
{
    const CayleyKlein rotation = simulate_rotation(&builder->waveform, builder->units.gamma, spin);
    const double complex direction =
        conj(rotation.alpha) * rotation.beta / (I * builder->units.gamma);
    return 2 * atan2(cabs(rotation.beta), cabs(rotation.alpha)) * cexp(I * carg(direction));
}

static bool is_inside(const PlanarPulse *planar, double complex ideal)
{
    return cabs(ideal) > 0.8 * planar->flip;
}

static bool fit_rf(PieceBuilder *builder, const PlanarPulse *planar, ChannelFit *fit,
                   Report *report)
{
    enum { ROUNDS = 5, LINEAR_ROUNDS = 3, ITERATIONS = 10 };
    const bool is_large = planar->flip > PI / 9 && planar->flip < LARGEST_EXCITATION;
    double reached = 0, wanted = 0;
    for (int round = 0; round <= ROUNDS; round++) {
        forward(fit, fit->weights, fit->flips);
        write_rf(&builder->waveform, fit, 1);
        for (size_t v = 0; v < fit->voxels; v++) {
            if (is_large && round >= LINEAR_ROUNDS &&
                (round < ROUNDS || is_inside(planar, fit->ideal[v]))) {
                fit->flips[v] = simulated_flip(builder, &fit->maps->spins[v]);
            }
            const bool is_free = planar->has_free_phase && round > 0;
            const double complex aim =
                is_free ? cabs(fit->ideal[v]) * cexp(I * carg(fit->flips[v])) : fit->ideal[v];
            fit->errors[v] = aim - fit->flips[v];
            if (round == ROUNDS && is_inside(planar, fit->ideal[v])) {
                reached += cabs(fit->flips[v]);
                wanted += cabs(fit->ideal[v]);
            }
        }
        if (!report_progress(report, (double)round / ROUNDS)) {
            return false;
        }
        if (round < ROUNDS) {
            conjugate_gradients(fit, ITERATIONS);
        }
    }
    if (!(reached > 0)) {
        return fail_input(
            report,
            "%s: no voxel of the maps lies in the target; check its centre and plane, "
            "and the mask",
            builder->place);
    }
    /* Least squares give up some of the flip to lower the other errors. */
    write_rf(&builder->waveform, fit, wanted / reached);
    return true;
}

bool planar_fill_channels(PieceBuilder *builder, const PlanarPulse *planar, Report *report)
{
    const TransmitMaps *maps = planar->maps;
    ChannelFit fit = {.maps = maps, .ideal = planar->ideal, .voxels = planar->fitted};
    PlanePoint *k = planar_trace_k(builder, &planar->plane, report);
    fit.shares = k ? allocate(builder->waveform.count, sizeof *fit.shares, report) : NULL;
    bool ok = fit.shares != NULL;
    if (ok) {
        place_knots(builder, planar, k, &fit);
        ok = (double)fit.knots * (double)fit.voxels <= 5e7 ||
             fail_input(report,
                        "%s: is too large to fit; give a coarser resolution or a smaller fov",
                        builder->place);
    }
    const size_t count = maps->channels * fit.knots;
    fit.weights = ok ? allocate(4 * count + 2 * fit.voxels, sizeof *fit.weights, report) : NULL;
    ok = fit.weights && matrix_create(&fit.encoding, fit.knots, fit.voxels, report) &&
         matrix_create(&fit.fields, maps->channels, fit.voxels, report);
    if (ok) {
        fit.residual = fit.weights + count;
        fit.direction = fit.residual + count;
        fit.product = fit.direction + count;
        fit.flips = fit.product + count;
        fit.errors = fit.flips + fit.voxels;
        encode(builder, planar, k, &fit);
        ok = repeat_on_channels(&builder->waveform, maps->channels, report) &&
             fit_rf(builder, planar, &fit, report);
    }
    free(k);
    free(fit.shares);
    free(fit.weights);
    free(fit.encoding.values);
    free(fit.fields.values);
    return ok;
}

/* On the voxels that were not fitted, where there are enough of them. */
void planar_check_channels(const PieceBuilder *builder, const PlanarPulse *planar, Report *report)
{
    const TransmitMaps *maps = planar->maps;
    const bool inverts = planar->use != USE_EXCITATION || flip_inverts(planar->flip);
    const double level = half_maximum_flip(planar->flip, inverts);
    double areas[2] = {0}, inside[2] = {0}, error = 0, norm = 0;
    for (size_t v = 2 * maps->count >= 3 * planar->fitted ? planar->fitted : 0; v < maps->count;
         v++) {
        const double flip = cabs(simulated_flip(builder, &maps->spins[v])),
                     ideal = cabs(planar->ideal[v]);
        areas[0] += flip > level;
        areas[1] += ideal > level;
        inside[0] += is_inside(planar, ideal) ? flip : 0;
        inside[1] += is_inside(planar, ideal) ? ideal : 0;
        error += pow(profile_at_flip(flip, inverts) - profile_at_flip(ideal, inverts), 2);
        norm += pow(profile_at_flip(ideal, inverts), 2);
    }
    const double size = sqrt(areas[0] / areas[1]), flip = inside[0] / inside[1];
    /* One voxel more or less is no measure of the size. */
    const bool misses_size = fabs(size - 1) > SIZE_TOLERANCE && fabs(areas[0] - areas[1]) > 2;
    if (misses_size || fabs(flip - 1) > FLIP_TOLERANCE || sqrt(error / norm) > 3 * FLIP_TOLERANCE) {
        report_warn(
            report,
            "%s: the profile has %s%% of the size and %s%% of the flip asked for, and an NRMSE "
            "of %s; give a larger fov, a lower regularisation%s",
            builder->place, number_format(100 * size, 3).text, number_format(100 * flip, 3).text,
            number_format(sqrt(error / norm), 2).text,
            planar->use == USE_EXCITATION ? "" : " or more iterations");
    }
}
