#include "job/outputs.h"

#include "job/options.h"
#include "job/output_kinds.h"
#include "job/warnings.h"
#include "model/memory.h"
#include "model/text.h"
#include "plot/plot.h"
#include "system/disk.h"
#include "system/files.h"
#include "system/output.h"

#include <blochcl/job.h>
#include <limits.h>
#include <string.h>

/* Of the first `length` bytes of each path. */
static bool exist_as_one(const char *a, size_t a_length, const char *b, size_t b_length)
{
    char paths[2][PATH_MAX] = {"", ""};
    text_append_to(paths[0], PATH_MAX, "%.*s", a_length ? (int)a_length : 1, a_length ? a : ".");
    text_append_to(paths[1], PATH_MAX, "%.*s", b_length ? (int)b_length : 1, b_length ? b : ".");
    const FileStatus first = path_status(paths[0]), second = path_status(paths[1]);
    return first.kind != PATH_ABSENT && second.kind != PATH_ABSENT && first.disk == second.disk &&
           first.identity == second.identity;
}

/* Also of files that are yet to be made. */
static bool is_same_file(const char *a, const char *b)
{
    return exist_as_one(a, strlen(a), b, strlen(b)) ||
           (strcmp(path_name(a), path_name(b)) == 0 &&
            exist_as_one(a, (size_t)(path_name(a) - a), b, (size_t)(path_name(b) - b)));
}

static bool settings_read_file(const Settings *settings, const Option *table, const char *path,
                               Report *report)
{
    for (size_t i = 0; i < settings->count; i++) {
        const Setting *setting = &settings->items[i];
        const char *input =
            option_input_path(option_find(table, setting->name, report), setting->value);
        const char *variable = input ? strrchr(input, ':') : NULL;
        if ((input && is_same_file(input, path)) ||
            (variable && exist_as_one(input, (size_t)(variable - input), path, strlen(path)))) {
            return true;
        }
    }
    return false;
}

static bool job_reads_file(const Job *job, const char *path, Report *report)
{
    bool reads = (job->source && is_same_file(job->source, path)) ||
                 settings_read_file(&job->settings, job_options(), path, report);
    for (size_t p = 0; !reads && p < job->piece_count; p++) {
        const Piece *piece = &job->pieces[p];
        reads = settings_read_file(&piece->settings, design_find(piece->design, report)->options,
                                   path, report);
    }
    return reads;
}

bool outputs_check_paths(const Job *job, const char *const *paths, size_t count, Report *report)
{
    for (size_t i = 0; i < count; i++) {
        if (job_reads_file(job, paths[i], report)) {
            return fail_input(report, "%s: is an input, and would be overwritten; write elsewhere",
                              paths[i]);
        }
        for (size_t j = 0; j < i; j++) {
            if (is_same_file(paths[j], paths[i])) {
                return fail_input(
                    report, "%s: would be written twice; give each output its own name", paths[i]);
            }
        }
        if (!output_check(paths[i], report)) {
            return false;
        }
    }
    return true;
}

bool is_output(const Setting *setting)
{
    return output_kind_named(setting->name) != NULL;
}

bool outputs_check_formats(const Job *job, const Result *result, Report *report)
{
    const Settings *settings = &job->settings;
    bool ok = true;
    for (size_t i = 0; ok && i < settings->count; i++) {
        ok = !is_output(&settings->items[i]) ||
             output_kind_named(settings->items[i].name)
                 ->check(settings->items[i].value, result, settings, report);
    }
    if (ok) {
        warn_of_outputs(settings, report);
    }
    return ok;
}

bool outputs_check(const Job *job, const Result *result, Report *report)
{
    const Settings *settings = &job->settings;
    const char **paths = (const char **)allocate(settings->count, sizeof(char *), report);
    size_t count = 0;
    bool ok = paths != NULL;
    for (size_t i = 0; ok && i < settings->count; i++) {
        const Setting *setting = &settings->items[i];
        if (is_output(setting)) {
            paths[count++] = setting->value;
        }
    }
    ok = ok && outputs_check_formats(job, result, report) &&
         outputs_check_paths(job, paths, count, report);
    free((void *)paths);
    return ok;
}

bool outputs_write(const Job *job, const Result *result, Report *report)
{
    Report failure = {0};
    for (size_t i = 0; i < job->settings.count; i++) {
        const Setting *setting = &job->settings.items[i];
        if (!is_output(setting) || (report_progress(report, 1) &&
                                    output_kind_named(setting->name)
                                        ->save(setting->value, result, &job->settings, report))) {
            continue;
        }
        if (report->status == BLOCHCL_CANCELLED) {
            return false;
        }
        if (failure.status) {
            report_warn(report, "%s", report->message);
        } else {
            failure = *report;
        }
    }
    return !failure.status ||
           report_failed(report_set(report, failure.status, "%s", failure.message));
}
