#include "job/design_maps.h"

#include "formats/array_files.h"
#include "formats/spin_files.h"
#include "job/measurement.h"
#include "job/options.h"
#include "model/memory.h"
#include "model/number.h"

#include <string.h>

static bool describes_spins(const char *name)
{
    return param_find(name) >= 0 || strcmp(name, "map") == 0 || strcmp(name, "spins") == 0;
}

static bool names_spins(const Settings *settings)
{
    bool found = false;
    for (size_t i = 0; i < settings->count; i++) {
        found = found || describes_spins(settings->items[i].name);
    }
    return found;
}

bool job_designs_from_its_spins(const Job *job)
{
    bool found = false;
    for (const Piece *piece = job->pieces; piece < job->pieces + job->piece_count; piece++) {
        found = found || (design_reads_maps(piece) && !names_spins(&piece->settings));
    }
    return found;
}

/* The numbers of channels that the sensitivities may have; the likelier one is first. An array
 * has its channels on its first or last axis, or has just one. */
static bool guess_channels(const Job *job, size_t guesses[3], Report *report)
{
    const Setting *whole = NULL;
    size_t numbered = 0, maps = 0;
    for (int param = PARAM_SENSITIVITY; param < PARAM_COUNT; param++) {
        numbered =
            job->arrays[param].values ? (size_t)(param - PARAM_SENSITIVITY) / 2 + 1 : numbered;
    }
    for (size_t i = 0; i < job->settings.count; i++) {
        const Setting *setting = &job->settings.items[i];
        if (strcmp(setting->name, "map") == 0 && !map_is_phase(setting->value)) {
            whole = mapped_param(setting) == PARAM_B1_SCALE ? setting : whole;
            maps += whole == setting || map_names_channel(setting->value);
        }
    }
    guesses[0] = guesses[1] = guesses[2] =
        larger_of(smaller_of(larger_of(numbered, maps), MAX_CHANNELS), 1);
    const char *equals = whole && guesses[0] == 1 ? strchr(whole->value, '=') : NULL;
    Array array = {0};
    if (equals && !array_read(equals + 1 + strspn(equals + 1, " "), &array, report)) {
        return fail_at(report, "%s", whole->place);
    }
    if (array.rank > 0) {
        const size_t first = array.shape[0], last = array.shape[array.rank - 1];
        const size_t fewer = smaller_of(first > 1 ? first : last, last > 1 ? last : first);
        guesses[0] = fewer <= MAX_CHANNELS ? fewer : 1;
        guesses[1] = larger_of(first, last) <= MAX_CHANNELS ? larger_of(first, last) : 1;
    }
    array_free(&array);
    return true;
}

/* Where no guess fits, the failure is that of the first. */
static bool read_spins(const Job *job, UnitContext units, size_t *channels, Spins *spins,
                       Report *report)
{
    size_t guesses[3] = {*channels, *channels, *channels};
    if (*channels == 0 && !guess_channels(job, guesses, report)) {
        return false;
    }
    Report first = *report;
    for (size_t i = 0; i < COUNT_OF(guesses); i++) {
        if (i > 0 && (guesses[i] == guesses[i - 1] || first.status != BLOCHCL_BAD_INPUT)) {
            continue;
        }
        Report later = *report;
        const Problem problem = {.waveform = &(Waveform){.channels = guesses[i]}};
        spins_free(spins);
        spins_init(spins);
        if (resolve_spins(job, units, &problem, spins, i == 0 ? &first : &later)) {
            *channels = guesses[i];
            return true;
        }
    }
    *report = first;
    return false;
}

static bool read_maps(const void *job, const Settings *settings, UnitContext units,
                      size_t *channels, Spins *spins, SarModel *sar, Report *report)
{
    Job own = {0}; /* borrows the settings */
    own.settings.items = allocate(settings->count, sizeof(Setting), report);
    for (size_t i = 0; own.settings.items && i < settings->count; i++) {
        if (describes_spins(settings->items[i].name)) {
            own.settings.items[own.settings.count++] = settings->items[i];
        }
    }
    const bool ok = own.settings.items &&
                    read_spins(own.settings.count ? &own : job, units, channels, spins, report) &&
                    resolve_sar(settings, &(Waveform){.channels = *channels}, sar, report);
    free(own.settings.items);
    return ok;
}

MapReader job_map_reader(const Job *job)
{
    return (MapReader){read_maps, job};
}
