#include "design/transmit.h"

#include "model/memory.h"
#include "model/random.h"
#include "numerics/matrix.h"

#include <string.h>

bool transmit_is_asked(const Settings *settings)
{
    static const Option options[] = {TRANSMIT_OPTIONS};
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        if (settings_find(settings, options[i].name)) {
            return true;
        }
    }
    return false;
}

static bool read_limits(const PieceBuilder *builder, TransmitMaps *maps, Report *report)
{
    static const char *const names[][2] = {{"max-sar", "vop"}, {"max-global-sar", "global-q"}};
    maps->regularisation = 0.01;
    for (int kind = 0; kind < SAR_KINDS; kind++) {
        maps->max_sar[kind] = INFINITY;
        if (!builder_needs(builder, names[kind][0], names[kind][1], report) ||
            !builder_positive(builder, names[kind][0], DIM_SAR, &maps->max_sar[kind], report)) {
            return false;
        }
        const Setting *matrices = settings_find(builder->settings, names[kind][1]);
        if (matrices && isinf(maps->max_sar[kind])) {
            report_warn(report, "%s: has no effect without %s", matrices->place, names[kind][0]);
        }
        maps->regularisation = isfinite(maps->max_sar[kind]) ? 1e-4 : maps->regularisation;
    }
    return (builder_has(builder, "max-global-sar") ||
            builder_needs(builder, "tr", "max-sar", report)) &&
           builder_positive(builder, "regularisation", DIM_NONE, &maps->regularisation, report);
}

/* Gives the sum of the sensitivities' sizes. */
static double read_spin(const Spin *spin, size_t channels, TestSpin *to,
                        double complex *sensitivity)
{
    double sum = 0;
    for (int axis = 0; axis < 3; axis++) {
        to->at[axis] = spin->value[PARAM_X + axis];
    }
    to->at[AXIS_DF] = spin->value[PARAM_DF];
    for (size_t c = 0; c < channels; c++) {
        const double *parts = &spin->value[PARAM_SENSITIVITY + 2 * c];
        sensitivity[c] = spin->value[PARAM_B1_SCALE] * CMPLX(parts[0], parts[1]);
        sum += fabs(creal(sensitivity[c])) + fabs(cimag(sensitivity[c]));
    }
    return sum;
}

static void store_spin(TransmitMaps *maps, size_t at, TestSpin spin, const double complex *values)
{
    double complex *own = &maps->sensitivities[at * maps->channels];
    memmove(own, values, maps->channels * sizeof *own);
    spin.sensitivity = own;
    maps->spins[at] = spin;
}

/* Shuffles the voxels as they come, and keeps the first `most` places. Counts those out of reach.
 */
static size_t sample_voxels(const Spins *spins, size_t most, TransmitMaps *maps)
{
    Random random = {0};
    size_t seen = 0, unreached = 0;
    for (size_t voxel = 0, all = grid_voxels(&spins->grid); voxel < all; voxel++) {
        Spin spin;
        TestSpin own = {0};
        double complex values[MAX_CHANNELS];
        if (!spins_get(spins, voxel, maps->channels, &spin)) {
            continue;
        }
        if (read_spin(&spin, maps->channels, &own, values) == 0) {
            unreached++;
            continue;
        }
        for (int axis = 0; axis < 3; axis++) {
            maps->low[axis] = seen ? fmin(maps->low[axis], own.at[axis]) : own.at[axis];
            maps->high[axis] = seen ? fmax(maps->high[axis], own.at[axis]) : own.at[axis];
        }
        const size_t place = (size_t)(random_bits(&random) % (seen + 1));
        if (seen < most && place != seen) {
            store_spin(maps, seen, maps->spins[place], maps->spins[place].sensitivity);
        }
        if (place < most) {
            store_spin(maps, place, own, values);
        }
        seen++;
    }
    maps->count = smaller_of(seen, most);
    return unreached;
}

static bool has_sensitivities(const Spins *spins)
{
    bool found = spins->fields[PARAM_B1_SCALE].values && grid_find(&spins->grid, "b1-scale") < 0;
    for (int param = PARAM_SENSITIVITY; param < PARAM_COUNT; param++) {
        found = found || spins->fields[param].values;
    }
    return found;
}

bool transmit_read(const PieceBuilder *builder, size_t most, TransmitMaps *maps, Report *report)
{
    const MapReader *reader = builder->maps;
    Spins spins;
    spins_init(&spins);
    bool ok =
        matrix_check_built("a design from transmit maps", report) &&
        read_limits(builder, maps, report) &&
        settings_count(builder->settings, "channels", 1, MAX_CHANNELS, &maps->channels, report) &&
        (!reader || reader->read(reader->job, builder->settings, builder->units, &maps->channels,
                                 &spins, &maps->sar, report)) &&
        (has_sensitivities(&spins) ||
         fail_input(report,
                    "%s: needs the sensitivity of each channel; give --map b1-scale=FILE, and "
                    "its grid as --x, --y and --z",
                    builder->place));
    if (ok) {
        maps->spins = allocate(most, sizeof *maps->spins, report);
        maps->sensitivities = allocate(most * maps->channels, sizeof *maps->sensitivities, report);
        ok = maps->spins && maps->sensitivities;
    }
    const size_t unreached = ok ? sample_voxels(&spins, most, maps) : 0;
    spins_free(&spins);
    if (unreached > 0 && maps->count > 0) {
        report_warn(report,
                    "%s: no channel reaches %zu of the voxels, which are left out; give --map "
                    "mask=FILE to choose the voxels",
                    builder->place, unreached);
    }
    if (maps->count == 1) {
        report_warn(report,
                    "%s: fits a single voxel; give the grid of the maps as --x, --y and --z",
                    builder->place);
    }
    return ok && (maps->count > 0 ||
                  fail_input(report, "%s: no voxel has a sensitivity; check the mask and the maps",
                             builder->place));
}

void transmit_free(TransmitMaps *maps)
{
    free(maps->spins);
    free(maps->sensitivities);
    sar_model_free(&maps->sar);
    *maps = (TransmitMaps){0};
}

double transmit_sar_excess(const TransmitMaps *maps, const Waveform *waveform)
{
    double complex correlation[MAX_CHANNELS * MAX_CHANNELS];
    double excess = 0;
    rf_correlation(waveform, sar_averaging_time(&maps->sar, waveform), correlation);
    for (int kind = 0; kind < SAR_KINDS; kind++) {
        if (isfinite(maps->max_sar[kind])) {
            excess = fmax(excess, sar_largest(transmit_matrices(maps, kind), correlation, NULL) /
                                      maps->max_sar[kind]);
        }
    }
    return excess;
}

bool transmit_check_tr(const PieceBuilder *builder, const TransmitMaps *maps, Report *report)
{
    const double duration = waveform_duration(&builder->waveform);
    return maps->sar.tr == 0 || duration <= maps->sar.tr * ROUNDING ||
           fail_input(report, "%s: the pulse takes %sms, which is longer; give a longer time",
                      settings_find(builder->settings, "tr")->place, shown(duration * 1e3).text);
}
