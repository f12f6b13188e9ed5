#include "batch/batch_folder.h"

#include "batch/checked_data.h"
#include "batch/summary.h"
#include "model/memory.h"
#include "model/text.h"
#include "system/files.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#define KEPT "kept:"

static const char *const own_files[] = {MANIFEST_NAME, CSV_NAME, JSON_NAME};

static bool holds(const char *folder, const char *name)
{
    return access(path_format("%s/%s", folder, name).text, F_OK) == 0;
}

bool batch_folder_check(const char *path, Report *report)
{
    size_t version = 0;
    if (!digest_is_built(report) || !manifest_version(path, &version, report)) {
        return false;
    }
    for (size_t i = 0; version == 0 && i < COUNT_OF(own_files); i++) {
        if (holds(path, own_files[i]) && !holds(path, OWN_FOLDER)) {
            return fail_input(report,
                              "%s/%s: is not from a batch, and would be overwritten; give -o "
                              "another folder",
                              path, own_files[i]);
        }
    }
    return true;
}

bool batch_folder_open(BatchFolder *folder, Report *report)
{
    Lock lock = NO_LOCK;
    const bool ok =
        batch_folder_check(folder->path, report) &&
        folder_make(path_format("%s/" OWN_FOLDER, folder->path).text, report) &&
        lock_take(&lock, path_format("%s/" OWN_FOLDER "/lock", folder->path).text, false, report);
    if (lock.state == LOCK_UNSUPPORTED) {
        report_warn(report,
                    "%s: this file system has no locks; shards can share the folder, but do not "
                    "start the same jobs in it twice at once",
                    folder->path);
    }
    lock_release(&lock);
    return ok;
}

bool batch_folder_summarise(BatchFolder *folder, const BatchEntry *busy, Report *report)
{
    /* It is brief, and is what tells the user where things stand, so it is not cancelled. */
    Report steady = {0};
    Lock lock;
    bool ok =
        lock_take(&lock, path_format("%s/" OWN_FOLDER "/lock", folder->path).text, true, &steady);
    for (size_t i = 0; ok && i < folder->entries.count; i++) {
        BatchEntry *entry = &folder->entries.items[i];
        if (entry != busy && (!entry->is_handled || entry->failure_is_stored)) {
            record_peek(folder->path, entry);
        }
    }
    for (size_t i = 0; lock.state == LOCK_HELD && i < COUNT_OF(own_files); i++) {
        remove_temporaries(path_format("%s/%s", folder->path, own_files[i]).text, false);
    }
    ok = ok && manifest_write(folder, &steady) && summary_write_json(folder, &steady) &&
         summary_write_csv(folder, &steady);
    lock_release(&lock);
    return ok || fail_like(&steady, report);
}

PathText job_file_stem(const char *folder, const BatchEntry *entry)
{
    return path_format("%s/" OWN_FOLDER "/%s", folder, entry->name);
}

static PathText record_path(const char *folder, const BatchEntry *entry)
{
    return path_format("%s.job", job_file_stem(folder, entry).text);
}

static void read_record(int descriptor, Facts *stored)
{
    CheckedData checked;
    if (checked_data_read(descriptor, 0, &checked)) {
        *stored = checked.facts;
        checked.facts = (Facts){0};
    }
    checked_data_free(&checked);
}

bool record_lock(const char *folder, const BatchEntry *entry, bool wait, Lock *lock, Facts *stored,
                 Report *report)
{
    const bool ok = lock_take(lock, record_path(folder, entry).text, wait, report);
    if (lock->descriptor >= 0) {
        read_record(lock->descriptor, stored);
    }
    return ok;
}

bool record_is(const Facts *record, const char *status)
{
    return strcmp(fact_text(record, "status"), status) == 0;
}

/* Copies either the kept facts or the others, with `prefix` in place of KEPT. */
static void copy_facts(Facts *copy, const char *prefix, const Facts *stored, bool kept)
{
    for (size_t i = 0; i < stored->count; i++) {
        Fact fact = stored->items[i];
        const char *rest = text_after(fact.key, KEPT);
        if ((rest != NULL) == kept) {
            fact.key = kept ? rest : fact.key;
            facts_add(copy, prefix, fact);
        }
    }
}

void record_adopt(BatchEntry *entry, const Facts *stored)
{
    const bool is_current = strcmp(fact_text(stored, "key"), entry->key.text) == 0;
    const bool was_kept = strcmp(fact_text(stored, KEPT "key"), entry->key.text) == 0;
    facts_free(&entry->record);
    if (is_current || was_kept) {
        copy_facts(&entry->record, "", stored,
                   was_kept && (!is_current || record_is(stored, "running")));
    }
}

void record_peek(const char *folder, BatchEntry *entry)
{
    const int descriptor = open(record_path(folder, entry).text, O_RDONLY | O_CLOEXEC);
    Facts stored = {0};
    if (descriptor >= 0) {
        read_record(descriptor, &stored);
        close(descriptor);
    }
    record_adopt(entry, &stored);
    facts_free(&stored);
}

void record_begin(BatchEntry *entry, const char *status)
{
    facts_free(&entry->record);
    facts_text(&entry->record, "key", NULL, entry->key.text);
    facts_text(&entry->record, "status", NULL, status);
}

void record_add_details(BatchEntry *entry, const Facts *details)
{
    entry->record.failed = entry->record.failed || details->failed;
    for (size_t i = 0; i < details->count; i++) {
        if (!text_after(details->items[i].key, "metrics.sweep[")) {
            facts_add(&entry->record, "", details->items[i]);
        }
    }
}

/* It is not synced: a record that a power cut tears only has its job run again. */
bool record_write(const char *folder, const BatchEntry *entry, const Lock *lock,
                  const Facts *stored, Report *report)
{
    const bool is_done = record_is(&entry->record, "done");
    Facts both = {0};
    if (!is_done) {
        facts_merge(&both, "", &entry->record);
        copy_facts(&both, KEPT, stored, !record_is(stored, "done"));
    }
    const bool ok = checked_data_write(lock->descriptor, 0, record_path(folder, entry).text,
                                       is_done ? &entry->record : &both, NULL, 0, report);
    facts_free(&both);
    return ok;
}

bool record_is_intact(const char *folder, const BatchEntry *entry, Report *report)
{
    Report quiet = {.on_progress = report->on_progress, .user = report->user};
    bool is_intact = record_is(&entry->record, "done");
    for (size_t i = 0; is_intact && i < entry->record.count; i++) {
        const Fact *fact = &entry->record.items[i];
        const char *name = text_after(fact->key, FILE_FACT);
        Digest digest;
        is_intact = !name || (fact->text && stays_inside(name) &&
                              digest_file(path_format("%s/%s/%s", folder, entry->name, name).text,
                                          &digest, &quiet) &&
                              strcmp(digest.text, fact->text) == 0);
    }
    return is_intact;
}

bool outputs_place(const char *folder, const BatchEntry *entry, const Job *job, Job *placed,
                   Report *report)
{
    bool ok = job_inherit(placed, job, report) &&
              (!job->source || (placed->source = duplicate_text(job->source, report)) != NULL);
    for (size_t i = 0; ok && i < placed->settings.count; i++) {
        Setting *setting = &placed->settings.items[i];
        if (!is_output(setting)) {
            continue;
        }
        if (!stays_inside(setting->value)) {
            return fail_input(report,
                              "%s: %s would be outside the job's folder; give a name such as m.npy",
                              setting->place, setting->value);
        }
        char *path = text_format(report, "%s/%s/%s", folder, entry->name, setting->value);
        free(path ? setting->value : NULL);
        setting->value = path ? path : setting->value;
        ok = path != NULL;
    }
    return ok;
}

bool outputs_title(const BatchEntries *entries, const BatchEntry *entry, Job *placed,
                   Report *report)
{
    const char *title = settings_text(&placed->settings, "title", NULL);
    if (!title) {
        return job_set(placed, "title", entry->name, NULL, report);
    }
    /* A title from the defaults or from a matrix is a neighbour's too. An empty one asks for none.
     */
    const size_t index = (size_t)(entry - entries->items);
    for (size_t i = index ? index - 1 : 1; *title && i <= index + 1 && i < entries->count; i += 2) {
        if (strcmp(title, settings_text(&entries->items[i].job.settings, "title", "")) == 0) {
            return job_set(placed, "title", path_format("%s: %s", title, entry->name).text, NULL,
                           report);
        }
    }
    return true;
}

bool outputs_prepare(const Job *placed, bool tidy, Report *report)
{
    for (size_t i = 0; i < placed->settings.count; i++) {
        const char *path = placed->settings.items[i].value;
        if (!is_output(&placed->settings.items[i])) {
            continue;
        }
        if (!folder_make(path_format("%.*s", (int)(path_name(path) - path - 1), path).text,
                         report)) {
            return false;
        }
        if (tidy) {
            remove_temporaries(path, true);
        }
    }
    return true;
}

bool outputs_note(const char *folder, const Job *placed, BatchEntry *entry, Report *report)
{
    for (size_t i = 0; i < placed->settings.count; i++) {
        const Setting *setting = &placed->settings.items[i];
        Digest digest;
        if (!is_output(setting)) {
            continue;
        }
        if (!digest_file(setting->value, &digest, report)) {
            return false;
        }
        const char *name = setting->value + strlen(folder) + strlen(entry->name) + 2;
        facts_text(&entry->record, path_format(FILE_FACT "%s", name).text, NULL, digest.text);
    }
    return true;
}
