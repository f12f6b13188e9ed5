#include "job/checksums.h"

#include "job/options.h"
#include "job/outputs.h"
#include "plot/plot.h"
#include "system/digest.h"
#include "system/files.h"

#include <limits.h>
#include <string.h>

/* A file is known by the checksum of its path, which needs no escaping. */
#define LINE_START "\n# input %.16s has SHA-256 "

typedef struct {
    const char *folder; /* of relative paths */
    Text *yaml;         /* to append to, or NULL to check */
    const char *saved_yaml, *saved;
    Report *report;
} Visit;

/* Of FILE, or of the file of FILE:VARIABLE. */
static bool digest_input(const char *request, Digest *digest, Report *report)
{
    const char *colon = strrchr(request, ':');
    char path[PATH_MAX] = "";
    text_append_to(path, sizeof path, "%.*s", colon ? (int)(colon - request) : 0, request);
    return digest_file(request, digest, report) ||
           (colon && report->status == BLOCHCL_BAD_INPUT && digest_file(path, digest, report));
}

static void visit_input(const Visit *visit, const char *path)
{
    char whole[2 * PATH_MAX] = "", start[64] = "";
    text_append_to(whole, sizeof whole, "%s%s%s", path_is_absolute(path) ? "" : visit->folder,
                   path_is_absolute(path) ? "" : "/", path);
    text_append_to(start, sizeof start, LINE_START, digest_of(whole, strlen(whole)).text);
    const char *line = visit->saved_yaml ? strstr(visit->saved_yaml, start) : NULL;
    Digest digest;
    Report own = {0};
    if ((!visit->yaml && !line) || !digest_input(path, &digest, &own) || !*digest.text) {
        /* A file that cannot be read is for its reader to report, but lack of memory is not. */
        if (visit->yaml && own.status == BLOCHCL_SYSTEM_FAILURE) {
            visit->yaml->failed = true;
        }
        return;
    }
    if (visit->yaml) {
        text_append(visit->yaml, "%s%s\n", start + 1, digest.text);
    } else if (strncmp(line + strlen(start), digest.text, strlen(digest.text)) != 0) {
        report_warn(visit->report,
                    "%s: has changed since %s was saved, so this run may not repeat that one; put "
                    "the old file back to repeat it",
                    path, visit->saved);
    }
}

static void visit_settings(const Visit *visit, const Settings *settings, const Option *table)
{
    for (size_t i = 0; i < settings->count; i++) {
        const Setting *setting = &settings->items[i];
        const char *path =
            option_input_path(option_find(table, setting->name, &(Report){0}), setting->value);
        if (path) {
            visit_input(visit, path);
        }
    }
}

static void visit_job(const Visit *visit, const Job *job)
{
    visit_settings(visit, &job->settings, job_options());
    for (const Piece *piece = job->pieces; piece < job->pieces + job->piece_count; piece++) {
        visit_settings(visit, &piece->settings, design_find(piece->design, &(Report){0})->options);
    }
}

/* Reading the inputs again would slow a batch of small jobs, mostly for nothing. */
static bool may_be_kept(const Job *job)
{
    bool has_output = false;
    for (size_t i = 0; i < job->settings.count; i++) {
        const Setting *setting = &job->settings.items[i];
        if (is_output(setting) && !plot_is_figure(setting->value) &&
            !text_ends_with(setting->value, ".npy") && !text_ends_with(setting->value, ".csv")) {
            return true;
        }
        has_output = has_output || is_output(setting);
    }
    return !has_output && !job->read;
}

void checksums_append(Text *yaml, const Job *job, const char *folder)
{
    if (may_be_kept(job)) {
        visit_job(&(Visit){.folder = folder, .yaml = yaml}, job);
    }
}

void checksums_check(const Job *job, const char *yaml, const char *saved, Report *report)
{
    /* The saved job's own paths are all absolute. */
    visit_job(&(Visit){.folder = "", .saved_yaml = yaml, .saved = saved, .report = report}, job);
}
