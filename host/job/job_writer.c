/* The resolved job as YAML. It is written without libyaml, so that every build can record it. */
#include "job/job.h"

#include "job/checksums.h"
#include "job/options.h"
#include "job/output_kinds.h"
#include "model/memory.h"
#include "model/text.h"
#include "system/files.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static bool is_plain(unsigned char c)
{
    return c >= 0x20 && c < 0x7F && c != '"' && c != '\\';
}

/* For the inside of double quotes. YAML would refuse control characters, and fold its Unicode line
 * breaks. */
static void append_escaped(Text *text, const char *value, size_t length)
{
    const unsigned char *c = (const unsigned char *)value;
    for (const unsigned char *end = c + length; c < end; c++) {
        if (*c < 0x20 || *c == 0x7F) {
            text_append(text, "\\x%02X", *c);
        } else if (c[0] == 0xC2 && c[1] >= 0x80 && c[1] <= 0x9F) {
            text_append(text, "\\x%02X", *++c);
        } else if (c[0] == 0xE2 && c[1] == 0x80 && (c[2] == 0xA8 || c[2] == 0xA9)) {
            text_append(text, "\\%c", c[2] == 0xA8 ? 'L' : 'P');
            c += 2;
        } else if (*c == '"' || *c == '\\') {
            text_append(text, "\\%c", *c);
        } else {
            int run = 1;
            while (run < 4096 && c + run < end && is_plain(c[run])) {
                run++;
            }
            text_append(text, "%.*s", run, (const char *)c);
            c += run - 1;
        }
    }
}

static void append_value(Text *text, const Option *option, const char *value, const char *folder)
{
    const char *path = option_input_path(option, value);
    text_append(text, "\"");
    if (path && !path_is_absolute(path)) {
        append_escaped(text, value, (size_t)(path - value));
        append_escaped(text, folder, strlen(folder));
        text_append(text, "/");
        value = path;
    }
    append_escaped(text, value, strlen(value));
    text_append(text, "\"");
}

static void append_settings(Text *text, const Settings *settings, const Option *table,
                            const char *indent, const char *folder, Report *report)
{
    for (size_t i = 0; i < settings->count; i++) {
        const Setting *setting = &settings->items[i];
        const Option *option = option_find(table, setting->name, report);
        if (option->kind == BLOCHCL_OPTION_OUTPUT_PATH ||
            setting != settings_find(settings, setting->name)) {
            continue;
        }
        text_append(text, "%s%s: %s", indent, setting->name, option->repeats ? "[" : "");
        for (const Setting *same = settings->items; same <= setting; same++) {
            if (strcmp(same->name, setting->name) == 0) {
                append_value(text, option, same->value, folder);
                text_append(text, "%s", same < setting ? ", " : "");
            }
        }
        text_append(text, "%s\n", option->repeats ? "]" : "");
    }
}

bool job_holds_arrays(const Job *job)
{
    bool found = job->reads_temporary_files || job->waveform.count > 0 || job->target.real ||
                 job->weights.real;
    for (int param = 0; param < PARAM_COUNT; param++) {
        found = found || job->arrays[param].values;
    }
    for (size_t p = 0; p < job->piece_count; p++) {
        found = found || job->pieces[p].pattern.real;
    }
    return found;
}

bool job_to_yaml(const Job *job, char **yaml, Report *report)
{
    *yaml = NULL;
    if (job_holds_arrays(job)) {
        return true;
    }
    char *folder = getcwd(NULL, 0);
    if (!folder) {
        return fail_system(report, "cannot find the working folder: %s; change to one that exists",
                           strerror(errno));
    }
    Text text = {0};
    text_append(&text, "version: %d\n%s", JOB_FORMAT_VERSION, job->piece_count ? "design:\n" : "");
    for (size_t p = 0; p < job->piece_count; p++) {
        const Piece *piece = &job->pieces[p];
        text_append(&text, "  - %s:\n", piece->design);
        append_settings(&text, &piece->settings, design_find(piece->design, report)->options,
                        "      ", folder, report);
    }
    append_settings(&text, &job->settings, job_options(), "", folder, report);
    if (writes_signal(&job->settings) && !settings_find(&job->settings, "keep-signal")) {
        text_append(&text, "keep-signal: \"true\"\n");
    }
    checksums_append(&text, job, folder);
    free(folder);
    *yaml = text_finish(&text, report);
    return *yaml != NULL;
}
