/* From the folders that the shards of a batch wrote to one folder with all its results. */
#include "batch/batch.h"

#include "batch/join.h"
#include "batch/part.h"
#include "batch/summary.h"
#include "job/outputs.h"
#include "model/memory.h"
#include "model/text.h"
#include "system/files.h"
#include "system/output.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    const char *const *sources;
    size_t count;
    BatchFolder folder;
    size_t done, failed, missing;
    char missing_names[1200], missing_parts[BLOCHCL_MESSAGE_SIZE];
} Merge;

/* The first job that two batches do not share, or NULL. */
static const char *first_difference(const BatchEntries *a, const BatchEntries *b)
{
    for (size_t i = 0; i < a->count || i < b->count; i++) {
        if (i >= a->count || i >= b->count || strcmp(a->items[i].name, b->items[i].name) != 0 ||
            strcmp(a->items[i].key.text, b->items[i].key.text) != 0) {
            return (i < b->count ? b : a)->items[i].name;
        }
    }
    return NULL;
}

/* Takes the jobs from the first folder, and names every other that has different ones. */
static bool read_sources(Merge *merge, Report *report)
{
    char foreign[1500] = "";
    merge->folder.path = merge->sources[0];
    bool ok = manifest_read(&merge->folder, report);
    for (size_t s = 1; ok && s < merge->count; s++) {
        BatchFolder other = {.path = merge->sources[s]};
        ok = manifest_read(&other, report);
        const char *job = ok ? first_difference(&merge->folder.entries, &other.entries) : NULL;
        if (job) {
            text_append_to(foreign, sizeof foreign, "foreign: %s (its job %s is not as in %s); ",
                           other.path, job, merge->sources[0]);
        }
        entries_free(&other.entries);
    }
    return ok && (!*foreign ||
                  fail_input(report, "%sgive only the folders of one batch file and its inputs",
                             foreign));
}

static bool copy_file(const char *from, const char *to, Report *report)
{
    FILE *source = fopen(from, "rbe");
    Output output = {0};
    bool ok =
        source && folder_make(path_format("%.*s", (int)(path_name(to) - to - 1), to).text, report);
    if (ok) {
        remove_temporaries(to, true);
        ok = output_open(&output, to, report);
    }
    char block[1 << 16];
    for (size_t size = 0;
         ok && !ferror(output.file) && (size = fread(block, 1, sizeof block, source));) {
        fwrite(block, 1, size, output.file);
        ok = report_progress(report, 0);
    }
    if (!source || ferror(source)) {
        ok = fail_system(report, "%s: cannot read it: %s; check the disk", from, strerror(errno));
    }
    ok = ok && output_commit(&output, report);
    output_discard(&output);
    if (source) {
        fclose(source);
    }
    return ok;
}

static bool copy_outputs(const char *from, const char *to, const BatchEntry *entry, Report *report)
{
    bool ok = true;
    for (size_t i = 0; ok && i < entry->record.count; i++) {
        const char *name = text_after(entry->record.items[i].key, FILE_FACT);
        ok = !name || copy_file(path_format("%s/%s/%s", from, entry->name, name).text,
                                path_format("%s/%s/%s", to, entry->name, name).text, report);
    }
    return ok;
}

/* Each shard's part from the first folder that has it. */
static bool find_parts(const Merge *merge, const BatchEntry *entry, Settings *parts, Report *report)
{
    bool ok = true;
    for (Shard shard = {1, merge->folder.shards}; ok && shard.number <= shard.count;
         shard.number++) {
        for (size_t s = 0; s < merge->count; s++) {
            const PathText path = part_path(job_file_stem(merge->sources[s], entry).text, shard);
            if (access(path.text, F_OK) == 0) {
                ok = settings_add(parts, "part", path.text, NULL, report);
                break;
            }
        }
    }
    return ok;
}

static bool write_joined(Join *join, const char *folder, BatchEntry *entry, Report *report)
{
    bool ok = true;
    for (size_t i = 0; ok && i < join->outputs.count; i++) {
        const Setting *output = &join->outputs.items[i];
        ok = job_set(&join->job, output->name, output->value, output->place, report);
    }
    Job placed = {0};
    ok = ok && outputs_place(folder, entry, &join->job, &placed, report) &&
         outputs_prepare(&placed, true, report) && outputs_check(&placed, &join->result, report) &&
         join_values(join, job_file_stem(folder, entry).text, report) &&
         outputs_title(&(BatchEntries){.items = entry, .count = 1}, entry, &placed, report) &&
         outputs_write(&placed, &join->result, report);
    if (ok) {
        record_begin(entry, "done");
        record_add_details(entry, &join->result.details);
        ok = outputs_note(folder, &placed, entry, report);
    }
    job_free(&placed);
    return ok;
}

/* Leaves the record alone if the parts are not all there. */
static bool join_parts(Merge *merge, BatchEntry *entry, Report *report)
{
    Settings parts = {0};
    Join join = {0};
    bool ok = find_parts(merge, entry, &parts, report);
    if (ok && parts.count && join_open(&join, &parts, entry->key.text, report)) {
        ok = write_joined(&join, merge->folder.path, entry, report);
    } else if (ok && parts.count) {
        ok = report->status == BLOCHCL_BAD_INPUT;
        text_append_to(merge->missing_parts, sizeof merge->missing_parts, "%s", report->message);
    }
    join_free(&join);
    settings_free(&parts);
    return ok;
}

/* Leaves the entry with a finished record if there is one, or else a failed one, or else none. */
static bool gather(Merge *merge, BatchEntry *entry, Report *report)
{
    Facts failure = {0};
    for (size_t s = 0; s < merge->count; s++) {
        record_peek(merge->sources[s], entry);
        if (record_is_intact(merge->sources[s], entry, report)) {
            facts_free(&failure);
            return copy_outputs(merge->sources[s], merge->folder.path, entry, report);
        }
        if (record_is(&entry->record, "failed")) {
            facts_merge(&failure, "", &entry->record);
        }
    }
    facts_free(&entry->record);
    entry->record = failure;
    return report_progress(report, 0) &&
           (merge->folder.entries.count > 1 || join_parts(merge, entry, report));
}

static bool merge_job(Merge *merge, BatchEntry *entry, Report *report)
{
    const char *folder = merge->folder.path;
    Lock lock;
    Facts stored = {0};
    bool ok = record_lock(folder, entry, true, &lock, &stored, report);
    record_adopt(entry, &stored);
    if (ok && !record_is_intact(folder, entry, report)) {
        ok = gather(merge, entry, report) &&
             (!entry->record.count || record_write(folder, entry, &lock, &stored, report));
    }
    for (Shard shard = {1, merge->folder.shards};
         ok && merge->folder.entries.count == 1 && record_is(&entry->record, "done") &&
         shard.number <= shard.count;
         shard.number++) {
        unlink(part_path(job_file_stem(folder, entry).text, shard).text);
    }
    entry->is_handled = ok;
    facts_free(&stored);
    lock_release(&lock);
    return ok;
}

static void count_job(Merge *merge, size_t index, Report *report)
{
    enum { MOST_NAMED = 8 };
    const BatchEntry *entry = &merge->folder.entries.items[index];
    if (record_is(&entry->record, "done")) {
        merge->done++;
    } else if (record_is(&entry->record, "failed")) {
        merge->failed++;
        report_warn(report, "%s: failed: %s", entry->name, fact_text(&entry->record, "error"));
    } else if (merge->missing++ < MOST_NAMED) {
        char *names = merge->missing_names;
        text_append_to(names, sizeof merge->missing_names, "%s%s", *names ? ", " : "", entry->name);
        if (merge->folder.entries.count > 1) {
            text_append_to(names, sizeof merge->missing_names, " (shard %zu/%zu)",
                           shard_of_job(index, merge->folder.shards), merge->folder.shards);
        }
    } else if (merge->missing == MOST_NAMED + 1) {
        text_append_to(merge->missing_names, sizeof merge->missing_names, " and more");
    }
}

static bool conclude(const Merge *merge, Facts *facts, Report *report)
{
    const BatchFolder *folder = &merge->folder;
    if (merge->missing && *merge->missing_parts) {
        return fail_input(report, "%s: %s", merge->missing_names, merge->missing_parts);
    }
    if (merge->missing) {
        return fail_input(report,
                          "missing: %s; %s/" CSV_NAME
                          " lists all %zu as pending. Run their shards, "
                          "or give their folders too",
                          merge->missing_names, folder->path, merge->missing);
    }
    facts_count(facts, "jobs", "jobs", folder->entries.count);
    facts_count(facts, "done", "done", merge->done);
    facts_count(facts, "failed", "failed", merge->failed);
    facts_text(facts, "summary", "summary", path_format("%s/" CSV_NAME, folder->path).text);
    return merge->failed == 0 ||
           report_failed(report_set(report, BLOCHCL_CHECK_FAILED,
                                    "%zu of %zu jobs failed; mend them, and run their shards again",
                                    merge->failed, folder->entries.count));
}

bool merge_folders(const char *const *paths, size_t count, const char *folder, Facts *facts,
                   Report *report)
{
    if (!folder && count > 1) {
        return fail_input(report, "several folders need one to be merged into; add -o DIR");
    }
    Merge merge = {.sources = paths, .count = count};
    BatchFolder *merged = &merge.folder;
    bool ok = read_sources(&merge, report);
    merged->path = folder ? folder : paths[0];
    ok = ok && batch_folder_open(merged, report);
    for (size_t i = 0; ok && i < merged->entries.count; i++) {
        ok = merge_job(&merge, &merged->entries.items[i], report);
        count_job(&merge, i, report);
    }
    ok = ok && batch_folder_summarise(merged, NULL, report) && conclude(&merge, facts, report);
    entries_free(&merged->entries);
    return ok;
}
