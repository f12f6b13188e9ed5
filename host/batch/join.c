#include "batch/join.h"

#include "batch/checkpoint.h"
#include "batch/part.h"
#include "formats/array/store.h"
#include "formats/result_files.h"
#include "job/measurement.h"
#include "model/memory.h"
#include "model/text.h"

#include <string.h>

/* What the parts of one run have in common. */
typedef struct {
    Digest key;
    double peak;
    Shard shard; /* a count of 0: the file is no part */
} PartOrigin;

/* Why a file is no part is a warning, so that one failure can name them all. */
static bool read_origins(const Settings *parts, PartOrigin *origins, Report *report)
{
    for (size_t i = 0; i < parts->count; i++) {
        Part part;
        if (part_open(&part, parts->items[i].value, report)) {
            origins[i] =
                (PartOrigin){.peak = fact_value(&part.checked.facts, "peak"), .shard = part.shard};
            text_append_to(origins[i].key.text, sizeof origins[i].key.text, "%s",
                           fact_text(&part.checked.facts, "key"));
        } else {
            report_warn(report, "%s", report->message);
        }
        part_close(&part);
        if (!report_progress(report, 0)) {
            return false;
        }
    }
    return true;
}

/* Why `other` does not go with `origin`, or NULL. */
static const char *difference(const PartOrigin *origin, const PartOrigin *other)
{
    return !other->shard.count                              ? "unreadable"
           : strcmp(origin->key.text, other->key.text) != 0 ? "other inputs or options"
           : origin->shard.count != other->shard.count      ? "another number of shards"
           : origin->peak != other->peak                    ? "another peak B1 was found"
                                                            : NULL;
}

static const PartOrigin *commonest(const PartOrigin *origins, size_t count, const char *key)
{
    const PartOrigin *best = NULL;
    size_t most = 0;
    for (size_t i = 0; i < count && 2 * most <= count; i++) {
        size_t alike = 0;
        for (size_t j = 0; j < count; j++) {
            alike += !difference(&origins[i], &origins[j]);
        }
        if (alike > most && origins[i].shard.count &&
            (!key || strcmp(key, origins[i].key.text) == 0)) {
            best = &origins[i];
            most = alike;
        }
    }
    return best;
}

static void name_missing(const Join *join, Text *faults)
{
    size_t runs = 0;
    for (size_t first = 0, end = 0; first < join->count; first = end + 1) {
        for (end = first; end < join->count && !join->paths[end];) {
            end++;
        }
        if (end > first) {
            text_append(faults, "%s%zu", runs++ ? ", " : "missing: shard ", first + 1);
        }
        if (end > first + 1) {
            text_append(faults, " to %zu", end);
        }
    }
    if (runs) {
        text_append(faults, " of %zu; ", join->count);
    }
}

static bool place_parts(Join *join, const Settings *parts, const PartOrigin *origins,
                        const char *key, Report *report)
{
    const PartOrigin *origin = commonest(origins, parts->count, key);
    join->count = origin ? origin->shard.count : 0;
    join->paths = (const char **)allocate(join->count, sizeof(char *), report);
    if (!join->paths) {
        return false;
    }
    Text faults = {0}, foreign = {0};
    for (size_t i = 0; i < parts->count; i++) {
        const char *path = parts->items[i].value;
        const char *why = difference(origin ? origin : &(PartOrigin){.key = {"none"}}, &origins[i]);
        const char **place = why ? NULL : &join->paths[origins[i].shard.number - 1];
        if (place && !*place) {
            *place = path;
        } else if (place) {
            text_append(&foreign, "twice: %s is the same shard as %s; ", path, *place);
        } else {
            text_append(&foreign, "foreign: %s (%s); ", path, why);
        }
    }
    name_missing(join, &faults);
    const bool ok = (!faults.failed && !foreign.failed) || fail_memory(report);
    const bool is_whole =
        ok && ((!faults.length && !foreign.length && origin) ||
               fail_input(report,
                          "%.900s%.1000sgive each part of one run once, and run any that is "
                          "missing",
                          faults.data ? faults.data : "", foreign.data ? foreign.data : ""));
    free(faults.data);
    free(foreign.data);
    return is_whole;
}

static bool describe(Join *join, Report *report)
{
    Part part;
    Node root = {0};
    bool ok = part_open(&part, join->paths[0], report) &&
              part_describe(&part, &join->result, &join->run, report) &&
              part_outputs(&part, &join->outputs, report);
    const char *yaml = join->result.job;
    ok = ok && (!yaml || (document_parse(part.path, yaml, strlen(yaml), &root, report) &&
                          job_load_node(&join->job, &root, part.path, NULL, report)));
    document_free(&root);
    part_close(&part);
    return ok;
}

bool join_open(Join *join, const Settings *parts, const char *key, Report *report)
{
    PartOrigin *origins = allocate(parts->count, sizeof *origins, report);
    const bool ok = origins && read_origins(parts, origins, report) &&
                    place_parts(join, parts, origins, key, report) && describe(join, report);
    free(origins);
    return ok;
}

typedef struct {
    Result *result;
    size_t first;
} Destination;

static bool copy_block(void *user, size_t first, size_t count, const double *values, Report *report)
{
    const Destination *destination = user;
    return result_write(destination->result, destination->first + first, count, values, report);
}

static bool add_sums(const Part *part, Result *result, Report *report)
{
    Result own = {0};
    const bool ok = part_describe(part, &own, NULL, report) &&
                    ((result_size(&own) == result_size(result) &&
                      own.signal_time.length == result->signal_time.length) ||
                     fail_input(report,
                                "%s: has another shape than the first part; run all shards "
                                "with one version of blochcl",
                                part->path));
    if (ok) {
        result->skipped += own.skipped;
        for (size_t i = 0; i < own.signal_time.length; i++) {
            result->signal[i] += own.signal[i];
        }
        details_combine(&result->details, &own.details);
    }
    result_free(&own);
    return ok;
}

bool join_values(Join *join, const char *near, Report *report)
{
    Result *result = &join->result;
    Destination destination = {result, 0};
    bool ok = result_make_store(result, near, report);
    for (size_t i = 0; ok && i < join->count; i++) {
        Part part;
        ok = part_open(&part, join->paths[i], report) && part_check_values(&part, report) &&
             (i == 0 || add_sums(&part, result, report)) &&
             store_each_block(
                 &(Store){.in_file = true, .descriptor = part.descriptor, .offset = VALUES_AT},
                 part.values, 1, copy_block, &destination, report);
        destination.first += part.values;
        part_close(&part);
    }
    if (result->waveform.count) { /* the parts of an earlier blochcl do not have these */
        note_waveform(&result->waveform, 1, &result->details);
    }
    facts_count(&result->details, "shards", "shards", join->count);
    return ok && run_measure_values(&join->run, result, report);
}

void join_free(Join *join)
{
    free((void *)join->paths);
    result_free(&join->result);
    run_free(&join->run);
    job_free(&join->job);
    settings_free(&join->outputs);
    *join = (Join){0};
}
