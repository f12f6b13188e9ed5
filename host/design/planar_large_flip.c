/* 2D refocusing and inversion. Small tips give the start, and the optimiser does the rest. */
#include "design/lobe.h"
#include "design/planar_pulse.h"
#include "model/memory.h"
#include "optimize/optimize.h"

bool planar_cover_plane(const PieceBuilder *builder, const PlanarPulse *planar, TransmitMaps *maps,
                        Report *report)
{
    enum { MAX_SPINS = 200000 };
    const double spacing[2] = {planar->plane.resolution[0] / 2.5,
                               planar->plane.resolution[1] / 2.5};
    double radius[2];
    long reach[2];
    for (int a = 0; a < 2; a++) {
        const double around = planar->size[a] * (planar->target.shape == TARGET_DISC ? 0.5 : 0.71) +
                              3 * planar->plane.resolution[a];
        const bool repeats = a == 0 || planar->sweeps == SWEEPS_BOTH_AXES;
        radius[a] = fmax(around, repeats ? planar->plane.fov / 2
                                         : fmin(planar->plane.fov / 2, 2 * planar->size[a]));
        reach[a] = (long)fmin(radius[a] / spacing[a], MAX_SPINS);
    }
    if ((2.0 * (double)reach[0] + 1) * (2.0 * (double)reach[1] + 1) > MAX_SPINS) {
        return fail_input(
            report, "%s: is too large to optimise; give a coarser resolution or a smaller fov",
            builder->place);
    }
    *maps = (TransmitMaps){.channels = 1, .max_sar = {INFINITY, INFINITY}};
    maps->spins =
        allocate((size_t)((2 * reach[0] + 1) * (2 * reach[1] + 1)), sizeof *maps->spins, report);
    for (long i = -reach[0]; maps->spins && i <= reach[0]; i++) {
        for (long j = -reach[1]; j <= reach[1]; j++) {
            const double at[2] = {(double)i * spacing[0], (double)j * spacing[1]};
            if (planar->sweeps == SWEEPS_SECOND_AXIS ||
                hypot(at[0] / radius[0], at[1] / radius[1]) <= 1) {
                TestSpin *spin = &maps->spins[maps->count++];
                for (int a = 0; a < 2; a++) {
                    spin->at[planar->plane.axis[a]] = planar->target.centre[a] + at[a];
                }
            }
        }
    }
    return maps->spins != NULL;
}

bool planar_prewind(PieceBuilder *builder, Report *report)
{
    double area[3] = {0};
    for (size_t i = 0; i < builder->waveform.count; i++) {
        for (int axis = 0; axis < 3; axis++) {
            area[axis] -= builder->waveform.samples[i].gradient[axis] * builder->dt;
        }
    }
    Waveform rest = builder->waveform;
    builder->waveform = (Waveform){.channels = rest.channels};
    const bool ok = lobe_append_areas(builder, area, report) &&
                    waveform_extend(&builder->waveform, &rest, report);
    waveform_free(&rest);
    return ok;
}

static bool list_spins(const PlanarPulse *planar, double *column, Spins *spins, Report *report)
{
    static const Param params[] = {PARAM_X, PARAM_Y, PARAM_Z, PARAM_DF};
    const TransmitMaps *maps = planar->maps;
    bool ok = grid_add_axis(&spins->grid, "spin", unit_si(DIM_NONE), NULL, planar->fitted, report);
    for (size_t p = 0; ok && p < COUNT_OF(params); p++) {
        for (size_t v = 0; v < planar->fitted; v++) {
            column[v] = maps->spins[v].at[p];
        }
        ok = spins_map(spins, params[p], column, 1, report);
    }
    for (size_t p = 0; ok && maps->sensitivities && p < 2 * maps->channels; p++) {
        for (size_t v = 0; v < planar->fitted; v++) {
            const double complex sensitivity = maps->spins[v].sensitivity[p / 2];
            column[v] = p % 2 ? cimag(sensitivity) : creal(sensitivity);
        }
        ok = spins_map(spins, PARAM_SENSITIVITY + p, column, 1, report);
    }
    return ok;
}

bool planar_optimise(PieceBuilder *builder, const PlanarPulse *planar, Report *report)
{
    const size_t count = planar->fitted;
    const bool refocuses = planar->use == USE_REFOCUSING;
    double *real = allocate(3 * count, sizeof *real, report);
    if (!real) {
        return false;
    }
    double *imaginary = real + count, *weights = imaginary + count;
    Spins spins;
    spins_init(&spins);
    bool ok = list_spins(planar, real, &spins, report);
    for (size_t v = 0; ok && v < count; v++) {
        /* Spins start along +y, and a pulse along +x sends them to -y. */
        const double height = profile_at_flip(cabs(planar->ideal[v]), true);
        const double complex echo = -I * height * cexp(2 * I * carg(planar->ideal[v]));
        real[v] = refocuses ? creal(echo) : 1 - 2 * height;
        imaginary[v] = cimag(echo);
        weights[v] = 1 + 9 * pow(height, 16); /* near 180° the profile hardly shows the flip */
    }
    const Problem problem = {.waveform = &builder->waveform,
                             .spins = &spins,
                             .gamma = builder->units.gamma,
                             .quantity = refocuses ? QUANTITY_SPIN_ECHO : QUANTITY_MAGNETIZATION};
    Optimization optimization = {.problem = &problem,
                                 .target = {.fit = refocuses ? FIT_MXY : FIT_MZ,
                                            .real = real,
                                            .imaginary = refocuses ? imaginary : NULL,
                                            .weights = weights},
                                 .limits.sar = planar->maps->sar,
                                 .evaluations = planar->iterations};
    const double limits[] = {[LIMIT_B1] = builder->limits.b1,
                             [LIMIT_LOCAL_SAR] = planar->maps->max_sar[SAR_LOCAL],
                             [LIMIT_GLOBAL_SAR] = planar->maps->max_sar[SAR_GLOBAL]};
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        optimization.limits.max[i] = isfinite(limits[i]) ? limits[i] : 0;
    }
    Optimum optimum = {0};
    Engine *engine = ok ? engine_create(report) : NULL;
    ok = engine && optimize(engine, &optimization, &optimum, report);
    if (ok && optimum.ending == ENDING_INTERRUPTED) {
        ok = report_failed(report_set(report, BLOCHCL_CANCELLED, "cancelled"));
    }
    if (ok) {
        const Waveform start = builder->waveform;
        builder->waveform = optimum.waveform;
        optimum.waveform = start;
    }
    optimum_free(&optimum);
    engine_free(engine);
    spins_free(&spins);
    free(real);
    return ok;
}
