#include "formats/spin_files.h"

#include "formats/array/resample.h"
#include "formats/array/variables.h"
#include "formats/array_files.h"
#include "formats/text/table.h"
#include "model/memory.h"
#include "model/number.h"
#include "model/plausibility.h"
#include "model/text.h"

#include <math.h>
#include <string.h>

typedef struct {
    const char *file;
    Label label;
    Param param;
    bool is_phase; /* of b1-scale */
    const SpinContext *context;
    size_t first_channel, channels; /* those that the file gives; 0 and 1 but for b1-scale */
    Array array;
} MapFile;

/* Value i of channel c is at c·channel_stride + i·stride. */
typedef struct {
    size_t count, stride, channel_stride;
    unsigned axes; /* of the grid */
} MapLayout;

static bool fail_unknown(const char *name, Report *report)
{
    char names[256] = "";
    for (int param = 0; param < NAMED_PARAMS; param++) {
        text_append_to(names, sizeof names, "%s%s", param ? ", " : "", param_info(param)->name);
    }
    return fail_input(report, "unknown spin parameter \"%s\"; use one of %s, b1-phase", name,
                      names);
}

/* Of "b1-scale-3" or "b1-phase-3": the channel from 1, or -1. */
static long channel_number(const char *name, bool *is_phase)
{
    char stem[sizeof "b1-scale"] = "";
    text_append_to(stem, sizeof stem, "%s", name);
    const char *rest = name + strlen(stem);
    const bool has_number =
        (*rest == '-' || *rest == '_') && rest[1] && !rest[1 + strspn(rest + 1, "0123456789")];
    *is_phase = names_match(stem, "b1-phase") && (has_number || !*rest);
    return has_number && (*is_phase || param_find(stem) == PARAM_B1_SCALE)
               ? strtol(rest + 1, NULL, 10)
               : -1;
}

bool map_is_phase(const char *request)
{
    bool is_phase = false;
    channel_number(label_parse(request, strcspn(request, "=")).name, &is_phase);
    return is_phase;
}

bool map_names_channel(const char *request)
{
    return channel_number(label_parse(request, strcspn(request, "=")).name, &(bool){false}) >= 0;
}

static bool parse_request(const char *request, size_t channels, MapFile *map, Report *report)
{
    const char *equals = strchr(request, '=');
    if (!equals || equals == request || !equals[1]) {
        return fail_input(report, "\"%.200s\" is not PARAM=FILE; write it like df=b0.nii", request);
    }
    map->file = equals + 1 + strspn(equals + 1, " ");
    map->label = label_parse(request, (size_t)(equals - request));
    const long channel = channel_number(map->label.name, &map->is_phase);
    const int param = channel >= 0 || map->is_phase ? PARAM_B1_SCALE : param_find(map->label.name);
    if (param < 0) {
        return fail_unknown(map->label.name, report);
    }
    if (channel == 0 || channel > (long)channels) {
        return fail_input(report, "the waveform has no RF channel %ld; give one from 1 to %zu",
                          channel, channels);
    }
    map->param = param;
    map->first_channel = channel > 0 ? (size_t)channel - 1 : 0;
    map->channels = param == PARAM_B1_SCALE && channel < 0 ? channels : 1;
    return true;
}

/* Where the real part of one of the map's channels goes. */
static Param target(const MapFile *map, size_t channel)
{
    return map->param == PARAM_B1_SCALE ? PARAM_SENSITIVITY + 2 * (map->first_channel + channel)
                                        : map->param;
}

static bool check_unclaimed(const MapFile *map, const Spins *spins, Report *report)
{
    for (size_t c = 0; !map->is_phase && c < map->channels; c++) {
        const bool adds = map->param == PARAM_DF && grid_find(&spins->grid, "df") >= 0;
        if (spins->fields[target(map, c)].values && !adds) {
            const char *name = param_info(map->param)->name;
            const bool is_swept =
                map->param != PARAM_B1_SCALE && grid_find(&spins->grid, name) >= 0;
            return fail_input(report, "%s is already %s; give it only once", name,
                              is_swept ? "swept" : "given by a map or the spin list");
        }
    }
    return true;
}

static void warn_of_si(const MapFile *map, const char *unit, Report *report)
{
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t i = 0, size = array_size(&map->array); i < size; i++) {
        low = fmin(low, map->array.real[i]);
        high = fmax(high, map->array.real[i]);
    }
    report_warn(report,
                "%s: states no unit, so its values, from %s to %s, are taken as %s; name the unit, "
                "as in --map \"%s[%s]=%s\"",
                map->file, number_format(low, 4).text, number_format(high, 4).text, unit,
                map->label.name, unit, map->file);
}

/* A B1 map may be in any unit, if the value that stands for the nominal B1 is known: from
 * "b1-scale[60deg]" or "b1-scale[60]", or for flip angles from --flip. Sets *unit if it is. */
static bool find_nominal(const MapFile *map, Unit *unit, Report *report)
{
    const UnitContext units = map->context->units;
    double nominal = 0;
    const char *rest = number_parse(map->label.unit, &nominal);
    if (rest) {
        rest += strspn(rest, " ");
        if (*rest && *map->array.unit && unit_is_known(map->array.unit) &&
            !unit_is_arbitrary(map->array.unit) && !units_match(rest, map->array.unit)) {
            return fail_input(report, "it states the unit %s; give the nominal value in that",
                              map->array.unit);
        }
        *unit = (Unit){"", 1 / nominal};
        return (nominal > 0 && isfinite(nominal) && (!*rest || unit_is_known(rest))) ||
               fail_input(report, "invalid nominal value \"%s\"; write one like 60deg or 11.7uT",
                          map->label.unit);
    }
    const char *name = *map->label.unit ? map->label.unit : map->array.unit;
    Unit own;
    const bool is_angle = unit_find(name, DIM_ANGLE, units, &own, &(Report){0});
    const Setting *flip = is_angle ? settings_find(map->context->settings, "flip") : NULL;
    if (flip && quantity_parse(flip->value, DIM_ANGLE, units, &nominal, NULL, &(Report){0}) &&
        nominal != 0) {
        report_warn(report,
                    "%s: its flip angles are divided by the %s of %s; for another nominal angle, "
                    "write it as in b1-scale[60deg]",
                    map->file, flip->value, flip->place);
        *unit = (Unit){"", own.scale / fabs(nominal)};
        return true;
    }
    return (!is_angle && !unit_find(name, DIM_FIELD, units, &own, &(Report){0})) ||
           fail_input(report,
                      "a map in %s needs the nominal value, which stands for a scale of 1; write "
                      "it as in --map \"%s[%s%s]=%s\"%s",
                      own.name, map->label.name, is_angle ? "60" : "10", own.name, map->file,
                      is_angle ? ", or for phases use b1-phase" : "");
}

static bool find_unit(const MapFile *map, UnitContext context, Unit *unit, Report *report)
{
    *unit = (Unit){0};
    if (map->param == PARAM_B1_SCALE && !map->is_phase && !find_nominal(map, unit, report)) {
        return false;
    }
    if (unit->name) {
        return true;
    }
    const Dimension dimension = map->is_phase ? DIM_ANGLE : param_info(map->param)->dimension;
    const char *stated = map->array.unit;
    if (unit_is_arbitrary(stated) || names_match(stated, "1")) {
        stated = "";
    }
    *unit = unit_si(dimension);
    if (*map->label.unit) {
        Unit other;
        const bool ok = unit_find(map->label.unit, dimension, context, unit, report);
        if (ok && *stated && unit_find(stated, dimension, context, &other, &(Report){0}) &&
            other.scale != unit->scale) {
            report_warn(report, "%s: states the unit %s, but is read in %s as you asked", map->file,
                        other.name, unit->name);
        }
        return ok;
    }
    if (!*stated && dimension != DIM_NONE) {
        warn_of_si(map, unit->name, report);
    }
    return !*stated || unit_find(stated, dimension, context, unit, report);
}

/* Measured T1 and T2 maps hold 0 where the fit found nothing. */
static bool to_si(MapFile *map, UnitContext context, Report *report)
{
    Array *array = &map->array;
    const size_t size = array_size(array);
    for (size_t i = 0;
         array->imaginary && (map->param != PARAM_B1_SCALE || map->is_phase) && i < size; i++) {
        if (fabs(array->imaginary[i]) > 0) {
            return fail_input(report, "it is complex, and only b1-scale can be; save real values");
        }
    }
    Unit unit;
    if (!find_unit(map, context, &unit, report)) {
        return false;
    }
    if (map->is_phase) {
        plausibility_of_phases(map->file, array->real, size, unit, report);
    }
    const bool is_time = map->param == PARAM_T1 || map->param == PARAM_T2;
    size_t zeros = 0;
    for (size_t i = 0; i < size; i++) {
        const bool is_missing = is_time && array->real[i] == 0;
        zeros += is_missing;
        array->real[i] = is_missing ? NAN : array->real[i] * unit.scale;
        if (array->imaginary) {
            array->imaginary[i] *= unit.scale;
        }
    }
    if (zeros > 0) {
        report_warn(report, "%s: %s is 0 in %zu of its voxels, which are skipped as not measured",
                    map->file, param_info(map->param)->name, zeros);
    }
    return true;
}

typedef struct {
    size_t rank, lengths[MAX_RANK];
} SqueezedShape;

/* Axes of length 1 do not change the order of values, so shapes are matched without them. */
static void extend(SqueezedShape *shape, size_t length)
{
    if (length != 1) {
        shape->lengths[shape->rank++] = length;
    }
}

static bool has_shape(const Array *array, size_t before, const Grid *grid, unsigned axes,
                      size_t after)
{
    SqueezedShape own = {0};
    SqueezedShape wanted = {0};
    for (size_t a = 0; a < array->rank; a++) {
        extend(&own, array->shape[a]);
    }
    extend(&wanted, before);
    for (size_t a = 0; a < grid->rank; a++) {
        extend(&wanted, axes >> a & 1U ? grid->axes[a].length : 1);
    }
    extend(&wanted, after);
    return memcmp(&own, &wanted, sizeof own) == 0;
}

static bool fail_shape(const MapFile *map, const Grid *grid, unsigned axes, Report *report)
{
    SqueezedShape wanted = {0};
    char names[MAX_AXES * (AXIS_NAME_SIZE + 2)] = "";
    for (size_t a = 0; a < grid->rank; a++) {
        if (axes >> a & 1U) {
            text_append_to(names, sizeof names, "%s%s", *names ? ", " : " in ", grid->axes[a].name);
            wanted.lengths[wanted.rank++] = grid->axes[a].length;
        }
    }
    char channels[128] = "";
    if (map->channels > 1) {
        text_append_to(
            channels, sizeof channels,
            " with a first or last axis of %zu channels (or give b1-scale-1=FILE and so on)",
            map->channels);
    }
    return fail_input(report,
                      "it has shape %s, and the grid has %s%s; save an array of that shape%s, "
                      "change the sweep, or use a NIfTI map with an affine, which is resampled",
                      shape_format(map->array.rank, map->array.shape).text,
                      shape_format(wanted.rank, wanted.lengths).text, names, channels);
}

static bool lay_out_bare(const MapFile *map, const Spins *spins, MapLayout *layout, Report *report)
{
    const Grid *grid = &spins->grid;
    const int list = grid_find(grid, "spin");
    const unsigned spatial = position_axes(spins) | (list >= 0 ? 1U << list : 0);
    const unsigned choices[] = {spatial, (1U << grid->rank) - 1};
    const size_t count = array_size(&map->array) / map->channels;
    for (size_t i = 0; i < COUNT_OF(choices); i++) {
        const bool first = has_shape(&map->array, map->channels, grid, choices[i], 1);
        const bool last = has_shape(&map->array, 1, grid, choices[i], map->channels);
        if (first && last && map->channels > 1 && count > 1) {
            return fail_input(report,
                              "in the shape %s the channels could be the first or the last axis; "
                              "give a file for each, as in b1-scale-1=FILE",
                              shape_format(map->array.rank, map->array.shape).text);
        }
        if (first || last) {
            *layout = (MapLayout){count, first ? 1 : map->channels, first ? count : 1, choices[i]};
            return true;
        }
    }
    return fail_shape(map, grid, choices[spatial ? 0 : 1], report);
}

static bool lay_out_image(const MapFile *map, const Spins *spins, MapLayout *layout, Report *report)
{
    size_t volumes = 1;
    for (size_t a = 3; a < map->array.rank; a++) {
        volumes *= map->array.shape[a];
    }
    *layout = (MapLayout){.stride = volumes, .channel_stride = 1, .axes = position_axes(spins)};
    return volumes == map->channels ||
           fail_input(report, "its shape %s gives %zu values a voxel; save %zu%s",
                      shape_format(map->array.rank, map->array.shape).text, volumes, map->channels,
                      map->param == PARAM_B1_SCALE ? ", one for each RF channel" : "");
}

static double *gather(const MapFile *map, const double *source, const Spins *spins,
                      MapLayout *layout, Report *report)
{
    const Array *array = &map->array;
    if (array->has_affine) {
        Volume volume = {
            source, {1, 1, 1}, layout->stride, array->affine, map->param == PARAM_MASK};
        memcpy(volume.shape, array->shape, smaller_of(array->rank, 3) * sizeof(size_t));
        return volume_resample(&volume, spins, &layout->count, report);
    }
    double *values = allocate(layout->count, sizeof *values, report);
    for (size_t i = 0; values && i < layout->count; i++) {
        values[i] = source[i * layout->stride];
    }
    return values;
}

/* The voxels that the map and the fields which it changes span together. */
typedef struct {
    Grid grid; /* borrows the axes */
    unsigned own_axes, all_axes;
} Overlap;

static Overlap overlap_of(const Spins *spins, unsigned axes, Param first, Param last)
{
    Overlap overlap = {spins->grid, axes, axes};
    for (size_t a = 0; a < overlap.grid.rank; a++) {
        for (Param param = first; param <= last; param++) {
            const Field *field = &spins->fields[param];
            overlap.all_axes |= field->values && field->stride[a] ? 1U << a : 0;
        }
        overlap.grid.axes[a].length = overlap.all_axes >> a & 1U ? overlap.grid.axes[a].length : 1;
    }
    return overlap;
}

/* Fills the voxel's index, and gives its place in the map. */
static size_t overlap_locate(const Overlap *overlap, size_t voxel, size_t index[MAX_AXES])
{
    size_t at = 0;
    grid_locate(&overlap->grid, voxel, index);
    for (size_t a = 0; a < overlap->grid.rank; a++) {
        at = overlap->own_axes >> a & 1U ? at * overlap->grid.axes[a].length + index[a] : at;
    }
    return at;
}

/* Adds the map to the df that the spins have, which is a constant or a sweep. */
static bool add_offsets(const double *values, unsigned axes, Spins *spins, Report *report)
{
    const Overlap overlap = overlap_of(spins, axes, PARAM_DF, PARAM_DF);
    const size_t count = grid_voxels(&overlap.grid);
    double *sums = allocate(count, sizeof *sums, report);
    for (size_t i = 0; sums && i < count; i++) {
        size_t index[MAX_AXES];
        const size_t at = overlap_locate(&overlap, i, index);
        sums[i] = values[at] + field_at(&spins->fields[PARAM_DF], index, spins->grid.rank);
    }
    const bool ok = sums && spins_map(spins, PARAM_DF, sums, overlap.all_axes, report);
    free(sums);
    return ok;
}

/* Turns the sensitivity at `param` by the map's phases, which are resampled as phasors so that a
 * wrap does no harm. */
static bool turn_sensitivity(const MapFile *map, size_t first, Param param, MapLayout layout,
                             Spins *spins, Report *report)
{
    double *cosines = gather(map, map->array.real + first, spins, &layout, report);
    double *sines =
        cosines ? gather(map, map->array.imaginary + first, spins, &layout, report) : NULL;
    const Overlap overlap = overlap_of(spins, layout.axes, param, param + 1);
    const size_t count = grid_voxels(&overlap.grid);
    double *parts = sines ? allocate(count, 2 * sizeof *parts, report) : NULL;
    for (size_t i = 0; parts && i < count; i++) {
        size_t index[MAX_AXES];
        const size_t at = overlap_locate(&overlap, i, index);
        const double re = field_at(&spins->fields[param], index, spins->grid.rank);
        const double im = field_at(&spins->fields[param + 1], index, spins->grid.rank);
        const double phase = atan2(sines[at], cosines[at]);
        parts[i] = re * cos(phase) - im * sin(phase);
        parts[count + i] = re * sin(phase) + im * cos(phase);
    }
    const bool ok = parts && spins_map(spins, param, parts, overlap.all_axes, report) &&
                    spins_map(spins, param + 1, parts + count, overlap.all_axes, report);
    free(parts);
    free(sines);
    free(cosines);
    return ok;
}

static bool to_phasors(Array *array, Report *report)
{
    free(array->imaginary);
    array->imaginary = allocate(array_size(array), sizeof(double), report);
    for (size_t i = 0; array->imaginary && i < array_size(array); i++) {
        array->imaginary[i] = sin(array->real[i]);
        array->real[i] = cos(array->real[i]);
    }
    return array->imaginary != NULL;
}

static bool apply_part(const MapFile *map, const double *source, Param param, MapLayout layout,
                       Spins *spins, Report *report)
{
    double *values = gather(map, source, spins, &layout, report);
    if (!values) {
        return false;
    }
    bool has_number = false;
    for (size_t i = 0; i < layout.count; i++) {
        has_number = has_number || !isnan(values[i]);
    }
    const bool ok = (has_number ||
                     fail_input(report, "it has no value at any voxel of the grid; check that --x, "
                                        "--y and --z lie inside it, and that it is not all NaN")) &&
                    (param == PARAM_DF ? add_offsets(values, layout.axes, spins, report)
                                       : spins_map(spins, param, values, layout.axes, report));
    free(values);
    return ok;
}

/* An image of zeros with the map's affine is NaN just where the grid leaves the map. */
static bool warn_of_outside(const MapFile *map, const Spins *spins, Report *report)
{
    const double zero = 0;
    MapLayout layout = {0};
    double *values = gather(map, &zero, spins, &layout, report);
    size_t outside = 0;
    for (size_t i = 0; values && i < layout.count; i++) {
        outside += isnan(values[i]) != 0;
    }
    if (outside > 0) {
        report_warn(report,
                    "%s: %zu of the grid's %zu positions lie outside it, and are skipped; check "
                    "its affine, or save an array of the grid's shape as .npy",
                    map->file, outside, layout.count);
    }
    const bool ok = values != NULL;
    free(values);
    return ok;
}

static bool apply(MapFile *map, UnitContext units, Spins *spins, Report *report)
{
    const Array *array = &map->array;
    MapLayout layout = {0};
    bool ok = (array->has_affine ? lay_out_image : lay_out_bare)(map, spins, &layout, report) &&
              to_si(map, units, report) && (!map->is_phase || to_phasors(&map->array, report));
    for (size_t c = 0; ok && c < map->channels; c++) {
        const size_t first = c * layout.channel_stride;
        if (map->is_phase) {
            ok = turn_sensitivity(map, first, target(map, c), layout, spins, report);
            continue;
        }
        ok = apply_part(map, array->real + first, target(map, c), layout, spins, report) &&
             (map->param != PARAM_B1_SCALE || !array->imaginary ||
              apply_part(map, array->imaginary + first, target(map, c) + 1, layout, spins, report));
    }
    return (ok && (!array->has_affine || warn_of_outside(map, spins, report))) ||
           fail_at(report, "%s", map->file);
}

bool spins_read_map(const char *request, const SpinContext *context, Spins *spins, Report *report)
{
    MapFile map = {.context = context};
    const bool ok = parse_request(request, larger_of(context->channels, 1), &map, report) &&
                    check_unclaimed(&map, spins, report) &&
                    array_read(map.file, &map.array, report) &&
                    apply(&map, context->units, spins, report);
    array_free(&map.array);
    return ok;
}
