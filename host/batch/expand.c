#include "batch/expand.h"

#include "batch/matches.h"
#include "job/options.h"
#include "model/memory.h"
#include "system/files.h"

#include <string.h>

static bool holds_text(const Node *node, const char *text)
{
    bool found = node->kind == NODE_SCALAR && strcmp(node->text, text) == 0;
    for (size_t i = 0; !found && i < node->count; i++) {
        found = holds_text(&node->children[i], text);
    }
    return found;
}

bool load_keys(Job *job, const Node *map, const char *file, const char *const *others,
               Report *report)
{
    Job own = {0};
    bool ok = job_load_node(&own, map, file, others, report);
    const size_t folder = (size_t)(path_name(file) - file);
    for (size_t i = 0; ok && i < own.settings.count; i++) {
        char *value = own.settings.items[i].value;
        if (is_output(&own.settings.items[i]) &&
            !(path_is_absolute(value) && holds_text(map, value))) {
            memmove(value, value + folder, strlen(value + folder) + 1);
        }
    }
    ok = ok && job_inherit(job, &own, report);
    job_free(&own);
    return ok;
}

/* An input may itself be a job file, whose keys lie beneath all others. */
static bool load_job_file(BatchEntry *entry, Report *report)
{
    Job *job = &entry->job;
    const Setting *input = settings_find(&job->settings, "input");
    if (!input ||
        !(text_ends_with(input->value, ".yaml") || text_ends_with(input->value, ".yml"))) {
        return true;
    }
    char *path = duplicate_text(input->value, report);
    Node root = {0};
    facts_text(&entry->parameters, "job", NULL, input->value);
    settings_remove(&job->settings, "input");
    const bool ok =
        path && document_read(path, &root, report) && load_keys(job, &root, path, NULL, report);
    document_free(&root);
    free(path);
    return ok;
}

static void note_settings(const Settings *settings, const char *prefix, Facts *parameters)
{
    for (size_t i = 0; i < settings->count; i++) {
        const Setting *setting = &settings->items[i];
        if (is_output(setting)) {
            continue;
        }
        char key[128] = "";
        text_append_to(key, sizeof key, "%s%s", prefix, setting->name);
        const Fact *earlier = facts_find(parameters, key);
        char *joined =
            earlier ? text_format(&(Report){0}, "%s; %s", earlier->text, setting->value) : NULL;
        parameters->failed = parameters->failed || (earlier && !joined);
        facts_text(parameters, key, NULL, joined ? joined : setting->value);
        free(joined);
    }
}

static void note_parameters(const Job *job, Facts *parameters)
{
    char designs[1024] = "";
    for (size_t p = 0; p < job->piece_count; p++) {
        const Piece *piece = &job->pieces[p];
        char prefix[64] = "";
        text_append_to(prefix, sizeof prefix, "%s.", piece->design);
        text_append_to(designs, sizeof designs, "%s%s", p ? " + " : "", piece->design);
        facts_text(parameters, "design", NULL, designs);
        note_settings(&piece->settings, prefix, parameters);
    }
    note_settings(&job->settings, "", parameters);
}

static bool add_entry(const Template *template, const Job *job, const char *name, const char *fault,
                      BatchEntries *entries, Report *report)
{
    BatchEntry *entry = entries_add(entries, name, report);
    if (!entry || !job_inherit(&entry->job, job, report) ||
        (entry->job.source = duplicate_text(template->file, report)) == NULL) {
        return false;
    }
    entry->line = template->line;
    if (!fault && !load_job_file(entry, report)) {
        fault = report->message;
    }
    note_parameters(&entry->job, &entry->parameters);
    return (!fault || (entry->fault = duplicate_text(fault, report)) != NULL) &&
           facts_complete(&entry->parameters, report);
}

static char *join_names(const char *name, const char *label, Report *report)
{
    return text_format(report, "%s%s%s", name, *name && *label ? "_" : "", label);
}

/* Expands the globs of the settings from `from` on. `suffix` is what the matrix adds to names. */
static bool expand_globs(const Template *template, Job *job, size_t from, const char *name,
                         const char *suffix, BatchEntries *entries, Report *report)
{
    Setting *setting = job->settings.items + from;
    const Setting *end = job->settings.items + job->settings.count;
    while (setting < end &&
           !(option_find(job_options(), setting->name, report)->kind == BLOCHCL_OPTION_INPUT_PATH &&
             is_glob(setting->value, template->file))) {
        setting++;
    }
    Matches matches = {0};
    bool ok =
        setting == end || matches_find(&matches, setting->value,
                                       literal_length(setting->value, template->file), report);
    if (ok && matches.count == 0) {
        char fault[BLOCHCL_MESSAGE_SIZE] = "";
        if (setting < end) {
            text_append_to(fault, sizeof fault, "%s: no file matches %s; check the pattern",
                           setting->place, setting->value);
        }
        char *whole = join_names(*name || *suffix || !*fault ? name : "no-match", suffix, report);
        ok = whole && add_entry(template, job, whole, *fault ? fault : NULL, entries, report);
        free(whole);
    }
    for (size_t i = 0; ok && i < matches.count; i++) {
        char *pattern = setting->value, *longer = join_names(name, matches.labels[i], report);
        setting->value = matches.paths[i];
        ok = longer && expand_globs(template, job, (size_t)(setting - job->settings.items) + 1,
                                    longer, suffix, entries, report);
        setting->value = pattern;
        free(longer);
    }
    matches_free(&matches);
    return ok;
}

static size_t axis_length(const Node *axis)
{
    return axis->kind == NODE_LIST ? axis->count : 1;
}

static Node axis_value(const Node *axis, size_t index)
{
    Node value = axis->kind == NODE_LIST ? axis->children[index] : *axis;
    value.key = axis->key;
    return value;
}

/* "DESIGN.OPTION" sets an option of each such piece of the job's design. */
static bool set_design_option(Job *job, const Node *value, const char *file, Report *report)
{
    const char *option = strchr(value->key, '.') + 1;
    char design[64] = "", place[BLOCHCL_MESSAGE_SIZE] = "";
    text_append_to(design, sizeof design, "%.*s", (int)(option - value->key - 1), value->key);
    text_append_to(place, sizeof place, "%s:%zu: %.60s", file, value->line, value->key);
    if (value->kind != NODE_SCALAR) {
        return fail_input(report, "%s: is nested too deeply; give a list of plain values", place);
    }
    bool found = false;
    for (size_t p = 0; p < job->piece_count; p++) {
        if (!option_is(design, job->pieces[p].design)) {
            continue;
        }
        found = true;
        const Option *known =
            option_find(design_find(job->pieces[p].design, report)->options, option, report);
        if (!known) {
            return fail_at(report, "%s", place);
        }
        char *text =
            path_beside(known->kind == BLOCHCL_OPTION_INPUT_PATH ? file : "", value->text, report);
        Job up_to_it = {.pieces = job->pieces, .piece_count = p + 1};
        const bool ok = text && job_set_piece(&up_to_it, option, text, place, report);
        free(text);
        if (!ok) {
            return false;
        }
    }
    return found ||
           fail_input(report, "%s: the job has no design \"%s\"; add it under design:", place,
                      design);
}

static bool make_job(const Template *template, const size_t *point, Job *job, Report *report)
{
    Node plain[MAX_MATRIX_KEYS];
    Node map = {.kind = NODE_MAP, .line = template->line, .children = plain};
    for (size_t a = 0; a < template->axis_count; a++) {
        if (!strchr(template->axes[a]->key, '.')) {
            plain[map.count++] = axis_value(template->axes[a], point[a]);
        }
    }
    bool ok = job_inherit(job, template->flags, report) &&
              load_keys(job, &map, template->file, NULL, report) &&
              job_inherit(job, template->base, report);
    for (size_t a = 0; ok && a < template->axis_count; a++) {
        const Node value = axis_value(template->axes[a], point[a]);
        ok = !strchr(value.key, '.') || set_design_option(job, &value, template->file, report);
    }
    return ok;
}

/* "t2-50ms"; a file's stem; nothing for a glob, whose matches have labels; or with `by_number`, and
 * for a value that is no short scalar, "t2-3". */
static char *label_of(const Node *axis, size_t index, bool by_number, Report *report)
{
    enum { LONGEST_VALUE = 40 };
    const Node value = axis_value(axis, index);
    const Option *option = option_find(job_options(), axis->key, &(Report){0});
    char *label = NULL;
    if (!by_number && value.kind == NODE_SCALAR && option &&
        option->kind == BLOCHCL_OPTION_INPUT_PATH) {
        label =
            strpbrk(value.text, "*?") ? duplicate_text("", report) : stem_of(value.text, report);
    } else if (!by_number && value.kind == NODE_SCALAR && strlen(value.text) <= LONGEST_VALUE) {
        label = text_format(report, "%s-%s", axis->key, value.text);
    } else {
        label = text_format(report, "%s-%zu", axis->key, index + 1);
    }
    if (label) {
        make_label(label);
    }
    return label;
}

/* An axis goes by numbers if its values would give the same label twice. */
static bool label_axis(const Node *axis, Matches *values, Report *report)
{
    values->labels = (char **)allocate(axis_length(axis), sizeof(char *), report);
    bool ok = values->labels != NULL;
    values->count = ok ? axis_length(axis) : 0;
    size_t pair[2];
    for (int by_number = 0; ok && by_number < 2; by_number++) {
        for (size_t i = 0; ok && i < values->count; i++) {
            free(values->labels[i]);
            ok = (values->labels[i] = label_of(axis, i, by_number, report)) != NULL;
        }
        if (ok && !names_collide(values->labels, values->count, pair, report)) {
            break;
        }
    }
    return ok;
}

static bool expand_point(const Template *template, const size_t *point, const Matches *labels,
                         BatchEntries *entries, Report *report)
{
    char suffix[4 * MAX_NAME_BYTES] = "";
    for (size_t a = 0; a < template->axis_count; a++) {
        const char *label = labels[a].labels[point[a]];
        text_append_to(suffix, sizeof suffix, "%s%s", *suffix && *label ? "_" : "", label);
    }
    Job job = {0};
    Report own = *report;
    const bool is_sound = make_job(template, point, &job, &own) && !template->fault;
    bool ok = true;
    if (is_sound) {
        ok = expand_globs(template, &job, 0, template->name, suffix, entries, report);
    } else {
        char *name = join_names(template->name, suffix, report);
        const char *fault = template->fault ? template->fault : own.message;
        ok = name && (*name ? add_entry(template, &job, name, fault, entries, report)
                            : fail_input(report, "%s", fault));
        free(name);
    }
    job_free(&job);
    return ok;
}

bool template_expand(const Template *template, BatchEntries *entries, Report *report)
{
    Matches labels[MAX_MATRIX_KEYS] = {0};
    size_t point[MAX_MATRIX_KEYS] = {0};
    double points = 1;
    for (size_t a = 0; a < template->axis_count; a++) {
        points *= (double)axis_length(template->axes[a]);
    }
    bool ok = points <= MAX_JOBS ||
              fail_input(report,
                         "%s:%zu: the matrix makes %.0f jobs, and the limit is %d; sweep within a "
                         "job, or split the file",
                         template->file, template->line, points, MAX_JOBS);
    for (size_t a = 0; ok && a < template->axis_count; a++) {
        ok = label_axis(template->axes[a], &labels[a], report);
    }
    for (size_t n = 0; ok && n < (size_t)points; n++) {
        for (size_t a = template->axis_count, rest = n; a-- > 0; rest /= labels[a].count) {
            point[a] = rest % labels[a].count;
        }
        ok = expand_point(template, point, labels, entries, report);
    }
    for (size_t a = 0; a < template->axis_count; a++) {
        matches_free(&labels[a]);
    }
    return ok;
}
