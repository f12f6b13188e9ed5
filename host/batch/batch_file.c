/* The keys of a batch file. */
#include "batch/expand.h"
#include "job/options.h"
#include "model/number.h"

#include <string.h>

static const Node *find_key(const Node *map, const char *key)
{
    for (size_t i = 0; map->kind == NODE_MAP && i < map->count; i++) {
        if (option_is(map->children[i].key, key)) {
            return &map->children[i];
        }
    }
    return NULL;
}

static bool is_blank(const Node *node)
{
    return !node || (node->kind == NODE_SCALAR && !*node->text);
}

static bool check_keys(const Node *root, const char *file, Report *report)
{
    static const Option keys[] = {
        {.name = "version"}, {.name = "defaults"}, {.name = "matrix"}, {.name = "jobs"}, {0}};
    if (root->kind != NODE_MAP) {
        return fail_input(report,
                          "%s:%zu: a batch file is a map; write \"jobs:\" and a list of jobs", file,
                          larger_of(root->line, 1));
    }
    /* A batch has the version of the jobs in it, and that explains any unknown key. */
    Node *version = (Node *)find_key(root, "version");
    Job none = {0};
    bool ok =
        !version || job_load_node(&none, &(Node){.kind = NODE_MAP, .children = version, .count = 1},
                                  file, NULL, report);
    job_free(&none);
    for (size_t i = 0; ok && i < root->count; i++) {
        const Node *entry = &root->children[i];
        if (option_find(keys, entry->key, report)) {
            ok = find_key(root, option_find(keys, entry->key, report)->name) == entry ||
                 fail_input(report, "%s:%zu: %s: is there twice; keep one", file, entry->line,
                            entry->key);
        } else if (option_is(entry->key, "design") ||
                   option_find(job_options(), entry->key, &(Report){0})) {
            ok = fail_input(report,
                            "%s:%zu: %s: is an option of a job; put it under defaults: or in one "
                            "of the jobs:, or give a single job to blochcl run",
                            file, entry->line, entry->key);
        } else {
            ok = fail_at(report, "%s:%zu", file, entry->line);
        }
    }
    return ok;
}

/* A key that the template has already is replaced where it stands. */
static bool add_matrix(Template *template, const Node *matrix, Report *report)
{
    if (is_blank(matrix)) {
        return true;
    }
    if (matrix->kind != NODE_MAP) {
        return fail_input(
            report, "%s:%zu: matrix: is a map of lists; write lines like \"t2: [20ms, 80ms]\"",
            template->file, matrix->line);
    }
    for (const Node *axis = matrix->children; axis < matrix->children + matrix->count; axis++) {
        size_t at = 0;
        while (at < template->axis_count && strcmp(template->axes[at]->key, axis->key) != 0) {
            at++;
        }
        if (at == MAX_MATRIX_KEYS) {
            return fail_input(report,
                              "%s:%zu: matrix: has more than %d keys; move some to defaults:",
                              template->file, axis->line, MAX_MATRIX_KEYS);
        }
        if (is_blank(axis) || (axis->kind == NODE_LIST && axis->count == 0)) {
            return fail_input(report,
                              "%s:%zu: %s: has no values, so there would be no job; give some",
                              template->file, axis->line, axis->key);
        }
        template->axes[at] = axis;
        template->axis_count += at == template->axis_count;
    }
    return true;
}

static bool read_job(Template template, const Node *node, const Job *defaults,
                     BatchEntries *entries, Report *report)
{
    static const char *const own_keys[] = {"name", "matrix", NULL};
    const Node *name = find_key(node, "name");
    template.line = node->line;
    if (name && name->kind != NODE_SCALAR) {
        return fail_input(report, "%s:%zu: name: must be text; give one word", template.file,
                          name->line);
    }
    template.name = name ? name->text : "";
    Job base = {0};
    Report own = *report;
    if (!load_keys(&base, node, template.file, own_keys, &own)) {
        template.fault = own.message;
    }
    template.base = &base;
    const bool ok = job_inherit(&base, defaults, report) &&
                    add_matrix(&template, find_key(node, "matrix"), report) &&
                    template_expand(&template, entries, report);
    job_free(&base);
    return ok;
}

static bool read_jobs(const Node *root, const char *file, const Job *flags, BatchEntries *entries,
                      Report *report)
{
    const Node *jobs = find_key(root, "jobs"), *keys = find_key(root, "defaults");
    Template template = {.file = file, .flags = flags};
    Job defaults = {0};
    bool ok = (is_blank(keys) || load_keys(&defaults, keys, file, NULL, report)) &&
              add_matrix(&template, find_key(root, "matrix"), report);
    if (ok && !jobs && template.axis_count) {
        const Node nameless = {.kind = NODE_MAP, .line = template.axes[0]->line};
        ok = read_job(template, &nameless, &defaults, entries, report);
    } else if (ok && (!jobs || jobs->kind != NODE_LIST || jobs->count == 0)) {
        ok = fail_input(report,
                        "%s:%zu: there are no jobs; under \"jobs:\", start each with \"- name:\"",
                        file, jobs ? jobs->line : 1);
    }
    for (size_t i = 0; ok && jobs && i < jobs->count; i++) {
        ok = read_job(template, &jobs->children[i], &defaults, entries, report);
    }
    job_free(&defaults);
    return ok;
}

bool entries_read(BatchEntries *entries, const char *path, const Job *flags, Report *report)
{
    Node root;
    const bool ok = document_read(path, &root, report) && check_keys(&root, path, report) &&
                    read_jobs(&root, path, flags, entries, report) &&
                    entries_check_names(entries, path, report);
    document_free(&root);
    return ok;
}
