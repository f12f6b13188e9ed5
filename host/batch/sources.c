#include "batch/sources.h"

#include "batch/key.h"
#include "job/design_maps.h"
#include "job/options.h"
#include "job/resolve.h"
#include "model/memory.h"

#include <blochcl/job.h>
#include <search.h>
#include <string.h>

enum { MOST_SAMPLES = 1 << 19 }; /* about 70 MB */

typedef struct {
    Digest key;
    bool is_sound;
    Source source;
} CachedSource;

static int compare_keys(const void *a, const void *b)
{
    return strcmp(((const CachedSource *)a)->key.text, ((const CachedSource *)b)->key.text);
}

static void kept_free(void *kept)
{
    waveform_free(&((CachedSource *)kept)->source.waveform);
    free(kept);
}

void sources_free(Sources *sources)
{
    tdestroy(sources->tree, kept_free);
    *sources = (Sources){0};
}

/* Of the design and of the options that a reader sees. */
static bool source_key(const Job *job, KnownFiles *known, Digest *key, Report *report)
{
    Job reading = {.pieces = job->pieces, .piece_count = job->piece_count};
    reading.settings.items = allocate(job->settings.count, sizeof(Setting), report);
    for (size_t i = 0; reading.settings.items && i < job->settings.count; i++) {
        const Setting *setting = &job->settings.items[i];
        const char *group = option_find(job_options(), setting->name, report)->group;
        if (!*group || strcmp(group, BLOCHCL_GROUP_FILE) == 0 ||
            strcmp(group, BLOCHCL_GROUP_NUCLEUS) == 0) {
            reading.settings.items[reading.settings.count++] = *setting;
        }
    }
    const bool ok = reading.settings.items && job_key(&reading, false, known, key, report);
    free(reading.settings.items);
    return ok;
}

static void note_warning(void *warned, const char *message)
{
    (void)message;
    *(bool *)warned = true;
}

static CachedSource *read_and_keep(Sources *sources, KnownFiles *known, const Job *job, Digest key)
{
    bool warned = false;
    Report report = {.on_warning = note_warning, .user = &warned};
    CachedSource *kept = allocate(1, sizeof *kept, &report);
    if (!kept) {
        return NULL;
    }
    UnitContext units;
    Digest after;
    kept->key = key;
    if (!resolve_units(&job->settings, &units, &report) ||
        !resolve_source(job, units, &kept->source, &report) ||
        !source_key(job, known, &after, &report) || strcmp(after.text, key.text) != 0) {
        kept_free(kept);
        return NULL;
    }
    kept->is_sound = !warned;
    if (sources->samples > MOST_SAMPLES) {
        sources_free(sources);
    }
    sources->samples += kept->source.waveform.count * kept->source.waveform.channels;
    if (!tsearch(kept, &sources->tree, compare_keys)) {
        kept_free(kept);
        return NULL;
    }
    return kept;
}

void sources_lend(Sources *sources, KnownFiles *known, Job *job)
{
    CachedSource wanted;
    if (job_designs_from_its_spins(job) || !source_key(job, known, &wanted.key, &(Report){0})) {
        return;
    }
    CachedSource *const *found =
        (CachedSource *const *)tfind(&wanted, &sources->tree, compare_keys);
    const CachedSource *kept = found ? *found : read_and_keep(sources, known, job, wanted.key);
    job->read = kept && kept->is_sound ? &kept->source : NULL;
}
