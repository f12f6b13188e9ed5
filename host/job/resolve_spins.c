/* The grid and its spins: sweeps, then the list, then maps. */
#include "job/resolve.h"

#include "formats/spin_files.h"
#include "job/options.h"
#include "job/sweep.h"
#include "model/memory.h"
#include "model/number.h"

#include <string.h>

typedef struct {
    const Job *job;
    SpinContext context;
    Spins *spins;
    Sweep sweeps[NAMED_PARAMS];
    const char *given_by[NAMED_PARAMS]; /* the place that set each parameter, or NULL */
} SpinBuilder;

static bool claim(SpinBuilder *builder, int param, const char *place, Report *report)
{
    if (builder->given_by[param]) {
        return fail_input(report, "%s: %s is also given by %s; keep one of them", place,
                          param_info(param)->name, builder->given_by[param]);
    }
    builder->given_by[param] = place;
    return true;
}

static bool parse_sweeps(SpinBuilder *builder, Report *report)
{
    const Settings *settings = &builder->job->settings;
    double voxels = 1;
    for (size_t i = 0; i < settings->count; i++) {
        const Setting *setting = &settings->items[i];
        const int param = param_find(setting->name);
        if (param < 0) {
            continue;
        }
        Sweep *sweep = &builder->sweeps[param];
        const GivenArray *given = &builder->job->sweeps[param];
        const Dimension dimension = param_info(param)->dimension;
        if (!(given->values ? sweep_of_values(given->values, given->count, dimension, sweep, report)
                            : sweep_parse(setting->value, dimension, builder->context.units, sweep,
                                          report))) {
            return fail_at(report, "%s", setting->place);
        }
        builder->given_by[param] = setting->place;
        voxels *= (double)sweep->length;
        if (voxels > (double)MAX_VOXELS) {
            return fail_input(report,
                              "%s: the grid is too large: it would have %.0f voxels, and the limit "
                              "is %llu; use fewer points",
                              setting->place, voxels, MAX_VOXELS);
        }
    }
    return true;
}

static bool apply_sweeps(SpinBuilder *builder, Report *report)
{
    const Settings *settings = &builder->job->settings;
    for (size_t i = 0; i < settings->count; i++) {
        const int param = param_find(settings->items[i].name);
        if (param < 0) {
            continue;
        }
        Sweep *sweep = &builder->sweeps[param];
        if (!sweep_expand(sweep, report) ||
            !(sweep->is_axis ? spins_sweep(builder->spins, param, sweep->unit, sweep->values,
                                           sweep->length, report)
                             : spins_set(builder->spins, param, sweep->values[0], report))) {
            return fail_at(report, "%s", settings->items[i].place);
        }
    }
    return true;
}

static bool apply_initial(SpinBuilder *builder, Report *report)
{
    const Setting *setting = settings_find(&builder->job->settings, "initial");
    if (!setting) {
        return true;
    }
    Sweep list;
    bool ok = sweep_parse(setting->value, DIM_NONE, builder->context.units, &list, report);
    if (!ok || !list.values || list.length != 3) {
        ok = fail_input(report, "\"%.60s\" is not three numbers; write mx,my,mz, as in 0,1,0",
                        setting->value);
    }
    for (int k = 0; ok && k < 3; k++) {
        builder->given_by[PARAM_MX + k] = setting->place;
        builder->sweeps[PARAM_MX + k].start = list.values[k];
        ok = spins_set(builder->spins, PARAM_MX + k, list.values[k], report);
    }
    free(list.values);
    return ok || fail_at(report, "%s", setting->place);
}

/* A lone value stands in for the file's column, as when relaxation is switched off for a phantom.
 */
static bool apply_list_file(SpinBuilder *builder, Report *report)
{
    const Settings *settings = &builder->job->settings;
    const Setting *setting = settings_find(settings, "spins");
    if (!setting) {
        warn_ineffective(settings, "spin-variables", "without --spins", report);
        return true;
    }
    unsigned found = 0;
    bool ok = spins_read_list(setting->value, &builder->context, builder->spins, &found, report);
    for (int param = 0; ok && param < NAMED_PARAMS; param++) {
        const Sweep *sweep = &builder->sweeps[param];
        if (!(found >> param & 1U)) {
            continue;
        }
        if (builder->given_by[param] && !sweep->is_axis) {
            report_warn(report, "%s: replaces the %s of %s", builder->given_by[param],
                        param_info(param)->name, setting->value);
            ok = spins_set(builder->spins, param, sweep->values ? sweep->values[0] : sweep->start,
                           report);
        } else {
            ok = claim(builder, param, setting->place, report);
        }
    }
    return ok;
}

static bool apply_array(SpinBuilder *builder, int param, Report *report)
{
    const GivenArray *array = &builder->job->arrays[param];
    Grid *grid = &builder->spins->grid;
    if (param < NAMED_PARAMS && !claim(builder, param, "an array", report)) {
        return false;
    }
    if (array->is_list && grid_find(grid, "spin") < 0 &&
        !grid_add_axis(grid, "spin", unit_si(DIM_NONE), NULL, array->count, report)) {
        return false;
    }
    const size_t wanted = array->is_list ? grid->axes[grid->rank - 1].length : grid_voxels(grid);
    if (array->count != wanted) {
        return fail_input(report, "the array of %s has %zu values; give one for each of the %zu %s",
                          param < NAMED_PARAMS ? param_info(param)->name : "sensitivities",
                          array->count, wanted, array->is_list ? "listed spins" : "voxels");
    }
    const unsigned all_axes = (1U << grid->rank) - 1;
    return spins_map(builder->spins, param, array->values,
                     array->is_list ? all_axes ^ (all_axes >> 1) : all_axes, report);
}

static bool apply_arrays(SpinBuilder *builder, bool lists, size_t channels, Report *report)
{
    bool ok = true;
    for (int param = 0; ok && param < PARAM_COUNT; param++) {
        const GivenArray *array = &builder->job->arrays[param];
        if (array->values && array->is_list == lists) {
            ok = (size_t)param < PARAM_SENSITIVITY + 2 * channels
                     ? apply_array(builder, param, report)
                     : fail_input(report,
                                  "channel %d has a sensitivity, but the waveform has only %zu; "
                                  "count channels from 0",
                                  (param - PARAM_SENSITIVITY) / 2, channels);
        }
    }
    return ok;
}

static bool numbers_a_channel(const Settings *settings, bool of_phase)
{
    bool found = false;
    for (const Setting *map = settings->items; map < settings->items + settings->count; map++) {
        found = found || (strcmp(map->name, "map") == 0 && map_names_channel(map->value) &&
                          map_is_phase(map->value) == of_phase);
    }
    return found;
}

static bool apply_map_files(SpinBuilder *builder, bool phases, Report *report)
{
    const Settings *settings = &builder->job->settings;
    /* A B1 map multiplies any scale and a df map adds to any offset, so only a second map
     * contradicts them. */
    builder->given_by[PARAM_B1_SCALE] = NULL;
    if (settings_find(settings, "df")) {
        builder->given_by[PARAM_DF] = NULL;
    }
    for (size_t i = 0; i < settings->count; i++) {
        const Setting *setting = &settings->items[i];
        if (strcmp(setting->name, "map") != 0 || map_is_phase(setting->value) != phases) {
            continue;
        }
        const int param = mapped_param(setting);
        if (param >= 0 && !claim(builder, param, setting->place, report)) {
            return false;
        }
        /* Beside b1-scale-2, b1-scale is the first channel's, as b1_re is beside b1_re_2. */
        SpinContext context = builder->context;
        if (!map_names_channel(setting->value) && numbers_a_channel(settings, phases)) {
            context.channels = 1;
        }
        if (!spins_read_map(setting->value, &context, builder->spins, report)) {
            return fail_at(report, "%s", setting->place);
        }
    }
    return true;
}

bool resolve_spins(const Job *job, UnitContext units, const Problem *problem, Spins *spins,
                   Report *report)
{
    const size_t channels = problem ? problem->waveform->channels : 1;
    const double duration = problem ? waveform_duration(problem->waveform) *
                                          (double)larger_of(problem->repetition.count, 1)
                                    : 0;
    SpinBuilder builder = {
        .job = job, .context = {&job->settings, units, channels, duration}, .spins = spins};
    const bool ok = parse_sweeps(&builder, report) && apply_sweeps(&builder, report) &&
                    apply_initial(&builder, report) && apply_list_file(&builder, report) &&
                    apply_arrays(&builder, true, channels, report) &&
                    apply_arrays(&builder, false, channels, report) &&
                    apply_map_files(&builder, false, report) &&
                    apply_map_files(&builder, true, report);
    for (int param = 0; param < NAMED_PARAMS; param++) {
        free(builder.sweeps[param].values);
    }
    return ok;
}
