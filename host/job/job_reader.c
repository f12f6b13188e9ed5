/* Jobs from YAML and from saved results. */
#include "job/job.h"

#include "formats/result_files.h"
#include "job/checksums.h"
#include "job/options.h"
#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"
#include "system/files.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

/* One key of the file, and where its values go. */
typedef struct {
    Job *job;
    bool of_piece;
    const Option *option;
    const char *file;
} Key;

static bool store(const Key *key, const char *value, size_t line, Report *report)
{
    const Option *option = key->option;
    const char *path =
        option->kind == BLOCHCL_OPTION_OUTPUT_PATH ? value : option_input_path(option, value);
    char *beside = path ? path_beside(key->file, path, report) : duplicate_text(value, report);
    char *whole = beside
                      ? text_format(report, "%.*s%s", path ? (int)(path - value) : 0, value, beside)
                      : NULL;
    char *place = text_format(report, "%s:%zu: %s", key->file, line, option->name);
    const bool ok =
        whole && place &&
        (key->of_piece ? job_set_piece : job_set)(key->job, option->name, whole, place, report);
    free(beside);
    free(whole);
    free(place);
    return ok;
}

/* A scalar, with "KEY=" before it if it is a map's entry. */
static bool append_item(Text *text, const Key *key, const Node *item, bool named, Report *report)
{
    if (item->kind != NODE_SCALAR) {
        return fail_input(report, "%s:%zu: %s: is nested too deeply; give %s", key->file,
                          item->line, key->option->name,
                          key->option->placeholder ? key->option->placeholder : "true or false");
    }
    if (!*item->text && strcmp(key->option->name, "title") != 0) {
        return fail_input(report, "%s:%zu: %s: has no value; give one, or remove the key",
                          key->file, item->line, key->option->name);
    }
    text_append(text, "%s%s%s", named ? item->key : "", named ? "=" : "",
                strcasecmp(item->text, ".inf") == 0 ? "inf" : item->text);
    return true;
}

/* Stores `count` items as one value, with commas between them. */
static bool store_items(const Key *key, const Node *items, size_t count, bool named, Report *report)
{
    Text text = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        text_append(&text, "%s", i ? "," : "");
        ok = append_item(&text, key, &items[i], named, report);
    }
    if (!ok) {
        free(text.data);
        return false;
    }
    char *value = text_finish(&text, report);
    ok = value && store(key, value, items->line, report);
    free(value);
    return ok;
}

static bool is_yaml(const char *path)
{
    return text_ends_with(path, ".yaml") || text_ends_with(path, ".yml");
}

/* "0,5s" is a list, as it is in a flag, but in a file it may well be a decimal comma. */
static void warn_of_comma(const Key *key, const Node *node, Report *report)
{
    const char *comma = strchr(node->text, ',');
    if (!key->of_piece && param_find(key->option->name) >= 0 && is_yaml(key->file) && comma &&
        comma > node->text && isdigit((unsigned char)comma[-1]) &&
        isdigit((unsigned char)comma[1]) && !strchr(comma + 1, ',') && !strpbrk(node->text, ".:")) {
        report_warn(report,
                    "%s:%zu: %s: \"%.60s\" is read as two values; for one, use a decimal point, "
                    "and for two, put a space after the comma",
                    key->file, node->line, key->option->name, node->text);
    }
}

static bool store_node(const Key *key, const Node *node, Report *report)
{
    if (node->kind == NODE_SCALAR) {
        warn_of_comma(key, node, report);
        return store_items(key, node, 1, false, report);
    }
    const bool named = node->kind == NODE_MAP;
    if (key->option->repeats) {
        bool ok = true;
        for (size_t i = 0; ok && i < node->count; i++) {
            ok = store_items(key, &node->children[i], 1, named, report);
        }
        return ok;
    }
    if (key->option->kind != BLOCHCL_OPTION_VALUE || !node->count) {
        return fail_input(report, "%s:%zu: %s: %s; give one value", key->file, node->line,
                          key->option->name, node->count ? "takes no list" : "is empty");
    }
    return store_items(key, node->children, node->count, named, report);
}

static bool read_key(Key key, const Option *table, const Node *map, const Node *entry,
                     Report *report)
{
    Nearest nearest = {.wanted = entry->key};
    if (!key.of_piece) {
        nearest_offer(&nearest, "design");
        nearest_offer(&nearest, "version");
    }
    key.option = option_find_nearest(table, &nearest, report);
    if (!key.option) {
        return fail_at(report, "%s:%zu", key.file, entry->line);
    }
    for (const Node *earlier = map->children; earlier < entry; earlier++) {
        if (option_is(earlier->key, key.option->name)) {
            return fail_input(report, "%s:%zu: %s: is also on line %zu; keep one", key.file,
                              entry->line, key.option->name, earlier->line);
        }
    }
    return store_node(&key, entry, report);
}

/* `options` is a map, or an empty value. */
static bool read_piece(Job *job, const char *design, const Node *options, const char *file,
                       Report *report)
{
    const DesignInfo *info = design_find(design, report);
    if (!info) {
        return fail_at(report, "%s:%zu", file, options->line);
    }
    char *place = text_format(report, "%s:%zu: %s", file, options->line, info->name);
    bool ok = place && job_add_piece(job, design, place, report);
    free(place);
    const Key key = {.job = job, .of_piece = true, .file = file};
    for (size_t i = 0; ok && options->kind == NODE_MAP && i < options->count; i++) {
        ok = read_key(key, info->options, options, &options->children[i], report);
    }
    return ok;
}

static bool read_design(Job *job, const Node *node, const char *file, Report *report)
{
    const bool is_list = node->kind == NODE_LIST && node->count;
    bool ok = true;
    for (size_t i = 0; ok && i < (is_list ? node->count : 1); i++) {
        const Node *item = is_list ? &node->children[i] : node;
        const Node *options = item->kind == NODE_MAP && item->count == 1 ? item->children : NULL;
        if (item->kind == NODE_SCALAR) {
            ok = read_piece(job, item->text, item, file, report);
        } else if (options && (options->kind == NODE_MAP ||
                               (options->kind == NODE_SCALAR && !*options->text))) {
            ok = read_piece(job, options->key, options, file, report);
        } else {
            ok = fail_input(report,
                            "%s:%zu: design: each piece is one name with its options; write "
                            "\"sinc: {duration: 2ms}\", or a list of such pieces",
                            file, item->line);
        }
    }
    return ok;
}

static bool check_version(const Node *node, const char *file, Report *report)
{
    double version = 0;
    const char *rest = node->kind == NODE_SCALAR ? number_parse(node->text, &version) : NULL;
    if (rest && !*rest && version > JOB_FORMAT_VERSION) {
        return fail_input(report,
                          "%s:%zu: version: this job has format %.20s, and this blochcl reads up "
                          "to %d; use a newer blochcl",
                          file, node->line, node->text, JOB_FORMAT_VERSION);
    }
    return (rest && !*rest && version == JOB_FORMAT_VERSION) ||
           fail_input(report, "%s:%zu: version: is not a format version; write version: %d", file,
                      node->line, JOB_FORMAT_VERSION);
}

static bool is_among(const char *key, const char *const *names)
{
    while (names && *names && !option_is(key, *names)) {
        names++;
    }
    return names && *names;
}

static bool read_job(Job *job, const Node *map, const char *file, const char *const *others,
                     Report *report)
{
    bool ok = true;
    /* The version comes first: it explains any unknown key of a newer format. */
    for (size_t i = 0; ok && i < map->count; i++) {
        ok = !option_is(map->children[i].key, "version") ||
             check_version(&map->children[i], file, report);
    }
    for (size_t i = 0; ok && i < map->count; i++) {
        ok = !option_is(map->children[i].key, "jobs") || is_among("jobs", others) ||
             fail_input(report, "%s:%zu: jobs: this is a batch file; give it to blochcl batch",
                        file, map->children[i].line);
    }
    for (size_t i = 0; ok && i < map->count; i++) {
        const Node *entry = &map->children[i];
        if (is_among(entry->key, others) || option_is(entry->key, "version")) {
            continue;
        }
        if (option_is(entry->key, "design")) {
            ok = read_design(job, entry, file, report);
        } else {
            ok = read_key((Key){.job = job, .file = file}, job_options(), map, entry, report);
        }
    }
    const Setting *input = settings_find(&job->settings, "input");
    return ok && (!input || !job->piece_count ||
                  fail_input(report, "%s: the job also has a design; keep one", input->place));
}

bool job_load_node(Job *job, const Node *map, const char *file, const char *const *others,
                   Report *report)
{
    if (map->kind != NODE_MAP) {
        return fail_input(
            report, "%s:%zu: a job is a map of options; write lines like \"input: pulse.csv\"",
            file, larger_of(map->line, 1));
    }
    Job base = {0};
    bool ok = read_job(&base, map, file, others, report) && job_inherit(job, &base, report);
    job_free(&base);
    if (ok && !job->source) {
        job->source = duplicate_text(file, report);
        ok = job->source != NULL;
    }
    return ok;
}

static bool load_saved_job(Job *job, const char *path, Report *report)
{
    Result saved = {0};
    Node root = {0};
    bool ok = result_load(path, &saved, report);
    if (ok && (!saved.job || !*saved.job)) {
        ok = fail_input(report,
                        "%s: is a result that does not hold its job; give a waveform, a job "
                        "file, or a result saved as .h5 or .mat",
                        path);
    }
    ok = ok && document_parse(path, saved.job, strlen(saved.job), &root, report) &&
         job_load_node(job, &root, path, NULL, report);
    if (ok) {
        checksums_check(job, saved.job, path, report);
    }
    document_free(&root);
    result_free(&saved);
    return ok;
}

bool job_load(Job *job, const char *path, Report *report)
{
    if (!is_yaml(path)) {
        return result_file_recognised(path) ? load_saved_job(job, path, report)
                                            : job_set(job, "input", path, "INPUT", report);
    }
    Node root = {0};
    const bool ok =
        document_read(path, &root, report) && job_load_node(job, &root, path, NULL, report);
    document_free(&root);
    return ok;
}
