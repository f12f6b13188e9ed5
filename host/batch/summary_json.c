/* The manifest, and the summary as JSON. */
#include "batch/summary.h"

#if BLOCHCL_HAVE_JSON

#include "batch/shard.h"
#include "job/json.h"
#include "model/text.h"
#include "system/output.h"

#include <string.h>

#define MANIFEST_MARK "blochcl batch"

static bool put(json_t *object, const char *key, json_t *value)
{
    return json_object_set_new_nocheck(object, key, value) == 0;
}

/* The facts whose keys start so, under the rest of their keys. */
static json_t *flat_object(const Facts *facts, const char *start)
{
    json_t *object = json_object();
    for (size_t i = 0; object && i < facts->count; i++) {
        const char *key = text_after(facts->items[i].key, start);
        json_t *name = key ? json_of_text(key) : NULL;
        if (key &&
            !(name && put(object, json_string_value(name), json_of_text(facts->items[i].text)))) {
            json_decref(object);
            object = NULL;
        }
        json_decref(name);
    }
    return object;
}

static bool fill_manifest_row(json_t *row, const BatchEntry *entry)
{
    return put(row, "key", json_string(entry->key.text)) &&
           put(row, "sha256", flat_object(&entry->record, FILE_FACT));
}

static bool fill_summary_row(json_t *row, const BatchEntry *entry)
{
    const Facts *record = &entry->record;
    bool ok = put(row, "metrics", json_object());
    for (size_t i = 0; ok && i < record->count; i++) {
        ok = !is_summarised(&record->items[i]) || json_add_fact(row, &record->items[i]);
    }
    return ok && put(row, "error",
                     facts_find(record, "error") ? json_of_text(fact_text(record, "error"))
                                                 : json_null());
}

/* One job to a line, so that no more than one is in memory as JSON. */
static bool write_jobs(const BatchFolder *folder, const char *name, const char *mark,
                       bool (*fill)(json_t *, const BatchEntry *), Report *report)
{
    Output output;
    if (!output_open(&output, path_format("%s/%s", folder->path, name).text, report)) {
        return false;
    }
    fprintf(
        output.file,
        "{\"format\": \"%s\", \"version\": %d, \"blochcl\": \"%s\", \"shards\": %zu, \"jobs\": [\n",
        mark, BATCH_FORMAT_VERSION, BLOCHCL_VERSION, folder->shards);
    bool ok = true;
    for (size_t i = 0; ok && i < folder->entries.count; i++) {
        const BatchEntry *entry = &folder->entries.items[i];
        json_t *row = json_object();
        ok = row && put(row, "name", json_of_text(entry->name)) &&
             put(row, "status", json_string(entry_status(entry))) &&
             put(row, "parameters", flat_object(&entry->parameters, "")) && fill(row, entry);
        char *text = ok ? json_dumps(row, JSON_REAL_PRECISION(15)) : NULL;
        ok = text != NULL;
        if (ok) {
            fprintf(output.file, "%s%s\n", text, i + 1 < folder->entries.count ? "," : "\n]}");
        }
        free(text);
        json_decref(row);
    }
    ok = ok ? output_commit(&output, report) : fail_memory(report);
    output_discard(&output);
    return ok;
}

bool manifest_write(const BatchFolder *folder, Report *report)
{
    return write_jobs(folder, MANIFEST_NAME, MANIFEST_MARK, fill_manifest_row, report);
}

bool summary_write_json(const BatchFolder *folder, Report *report)
{
    return write_jobs(folder, JSON_NAME, "blochcl batch summary", fill_summary_row, report);
}

static const char *text_at(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

/* The caller releases *root either way. */
static bool load(const char *folder, json_t **root, size_t *version, Report *report)
{
    const PathText path = path_format("%s/" MANIFEST_NAME, folder);
    *root = json_load_file(path.text, 0, NULL);
    *version = strcmp(text_at(*root, "format"), MANIFEST_MARK) == 0
                   ? (size_t)json_integer_value(json_object_get(*root, "version"))
                   : 0;
    return *version <= BATCH_FORMAT_VERSION ||
           fail_input(report,
                      "%s: has batch format %zu, and this blochcl reads up to %d; use a newer "
                      "blochcl, or another folder",
                      path.text, *version, BATCH_FORMAT_VERSION);
}

bool manifest_version(const char *folder, size_t *version, Report *report)
{
    json_t *root = NULL;
    const bool ok = load(folder, &root, version, report);
    json_decref(root);
    return ok;
}

static bool read_row(json_t *row, size_t line, BatchEntries *entries, Report *report)
{
    BatchEntry *entry = entries_add(entries, text_at(row, "name"), report);
    if (!entry) {
        return false;
    }
    entry->line = line;
    text_append_to(entry->key.text, sizeof entry->key.text, "%s", text_at(row, "key"));
    json_t *parameters = json_object_get(row, "parameters");
    for (void *at = json_object_iter(parameters); at; at = json_object_iter_next(parameters, at)) {
        const char *key = json_object_iter_key(at);
        facts_text(&entry->parameters, key, NULL, text_at(parameters, key));
    }
    return facts_complete(&entry->parameters, report);
}

bool manifest_read(BatchFolder *folder, Report *report)
{
    json_t *root = NULL;
    size_t version = 0;
    bool ok = load(folder->path, &root, &version, report);
    const json_t *jobs = json_object_get(root, "jobs");
    folder->shards = (size_t)json_integer_value(json_object_get(root, "shards"));
    ok = ok &&
         ((version && json_array_size(jobs) && folder->shards && folder->shards <= MAX_SHARDS) ||
          fail_input(report,
                     "%s: has no whole " MANIFEST_NAME "; give a folder that blochcl batch wrote",
                     folder->path));
    for (size_t i = 0; ok && i < json_array_size(jobs); i++) {
        ok = read_row(json_array_get(jobs, i), i + 2, &folder->entries, report);
    }
    json_decref(root);
    return ok && entries_check_names(&folder->entries,
                                     path_format("%s/" MANIFEST_NAME, folder->path).text, report);
}

#else

#include "system/disk.h"

bool manifest_write(const BatchFolder *folder, Report *report)
{
    (void)folder, (void)report;
    return true;
}

bool summary_write_json(const BatchFolder *folder, Report *report)
{
    return manifest_write(folder, report);
}

/* A manifest that is there could be neither read nor kept up to date. */
bool manifest_version(const char *folder, size_t *version, Report *report)
{
    *version = 0;
    if (path_status(path_format("%s/" MANIFEST_NAME, folder).text).kind != PATH_ABSENT) {
        return fail_switched_off(report, "JSON, which a folder with a manifest needs,", "JSON");
    }
    report_warn(report, "this build has no JSON, so it writes neither " MANIFEST_NAME
                        " nor " JSON_NAME ", and cannot merge batch folders");
    return true;
}

bool manifest_read(BatchFolder *folder, Report *report)
{
    (void)folder;
    return fail_switched_off(report, "JSON, which merging batch folders needs,", "JSON");
}

#endif
