/* What decides whether a job's earlier work still counts. Changing the text that is digested here
 * makes every saved batch start again. */
#include "batch/key.h"

#include "job/options.h"
#include "job/output_kinds.h"
#include "model/memory.h"
#include "system/disk.h"
#include "system/files.h"

#include <search.h>
#include <string.h>

typedef struct {
    char *path;
    FileStatus status;
    Digest digest;
} KnownFile;

static int compare_paths(const void *a, const void *b)
{
    return strcmp(((const KnownFile *)a)->path, ((const KnownFile *)b)->path);
}

static void known_file_free(void *file)
{
    free(((KnownFile *)file)->path);
    free(file);
}

void known_files_free(KnownFiles *known)
{
    tdestroy(known->tree, known_file_free);
    known->tree = NULL;
}

static KnownFile *find_or_add(KnownFiles *known, const char *path, Report *report)
{
    KnownFile *file = allocate(1, sizeof *file, report);
    if (!file) {
        return NULL;
    }
    file->path = strdup(path);
    KnownFile **found =
        file->path ? (KnownFile **)tsearch(file, &known->tree, compare_paths) : NULL;
    if (!found || *found != file) {
        known_file_free(file);
    }
    return found || fail_memory(report) ? *found : NULL;
}

static bool is_unchanged(const FileStatus *a, const FileStatus *b)
{
    return a->identity == b->identity && a->size == b->size && a->changed == b->changed;
}

/* A file that is not there counts as "absent": its reader has the better message. */
static bool append_contents(Text *text, const char *path, KnownFiles *known, Report *report)
{
    const FileStatus status = path_status(path);
    if (status.kind == PATH_ABSENT) {
        text_append(text, "absent");
        return true;
    }
    KnownFile *file = find_or_add(known, path, report);
    if (!file) {
        return false;
    }
    if (!*file->digest.text || !is_unchanged(&file->status, &status)) {
        if (!digest_file(path, &file->digest, report)) {
            file->digest = (Digest){""};
            return false;
        }
        file->status = status;
    }
    text_append(text, "%s", file->digest.text);
    return true;
}

/* The extension stays, since it picks the reader, and so does the variable of FILE:VARIABLE. */
static bool append_input(Text *text, const char *request, KnownFiles *known, Report *report)
{
    char *path = duplicate_text(request, report);
    if (!path) {
        return false;
    }
    char *colon = strrchr(path, ':');
    const char *variable = "";
    bool ok = append_contents(text, path, known, report);
    if (ok && colon) {
        *colon = '\0';
        if (path_status(path).kind == PATH_ORDINARY) {
            variable = colon + 1;
            ok = append_contents(text, path, known, report);
        } else {
            *colon = ':';
        }
    }
    const char *extension = strrchr(path_name(path), '.');
    text_append(text, "%s:%s", extension ? extension : "", variable);
    free(path);
    return ok;
}

typedef struct {
    Text text;
    bool with_outputs;
    KnownFiles *known;
} KeyBuilder;

static bool append_settings(KeyBuilder *builder, const Settings *settings, const Option *table,
                            Report *report)
{
    for (size_t i = 0; i < settings->count; i++) {
        const Setting *setting = &settings->items[i];
        const Option *option = option_find(table, setting->name, report);
        if (strcmp(option->name, "device") == 0 ||
            (option->kind == BLOCHCL_OPTION_OUTPUT_PATH && !builder->with_outputs)) {
            continue;
        }
        const char *path = option_input_path(option, setting->value);
        const int length = path ? (int)(path - setting->value) : (int)strlen(setting->value);
        text_append(&builder->text, "\n%s %d %.*s", option->name, length, length, setting->value);
        if (path && !append_input(&builder->text, path, builder->known, report)) {
            return fail_at(report, "%s", setting->place);
        }
    }
    return true;
}

bool job_key(const Job *job, bool with_outputs, KnownFiles *known, Digest *key, Report *report)
{
    KeyBuilder builder = {.with_outputs = with_outputs, .known = known};
    text_append(&builder.text, "signal %d", writes_signal(&job->settings));
    bool ok = append_settings(&builder, &job->settings, job_options(), report);
    for (size_t p = 0; ok && p < job->piece_count; p++) {
        const Piece *piece = &job->pieces[p];
        text_append(&builder.text, "\ndesign %s", piece->design);
        ok = append_settings(&builder, &piece->settings,
                             design_find(piece->design, report)->options, report);
    }
    ok = ok && (!builder.text.failed || fail_memory(report));
    if (ok) {
        *key = digest_of(builder.text.data, builder.text.length);
    }
    free(builder.text.data);
    return ok;
}
