#include "batch/entry.h"

#include "model/memory.h"
#include "model/text.h"
#include "system/unicode.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

BatchEntry *entries_add(BatchEntries *entries, const char *name, Report *report)
{
    if (entries->count == MAX_JOBS) {
        fail_input(report, "the batch has more than %d jobs; sweep within a job, or split the file",
                   MAX_JOBS);
        return NULL;
    }
    char *copy = duplicate_text(name, report);
    if (!copy || !reserve(&entries->items, &entries->capacity, entries->count + 1,
                          sizeof(BatchEntry), report)) {
        free(copy);
        return NULL;
    }
    entries->items[entries->count] = (BatchEntry){.name = copy};
    return &entries->items[entries->count++];
}

void entries_free(BatchEntries *entries)
{
    for (size_t i = 0; i < entries->count; i++) {
        BatchEntry *entry = &entries->items[i];
        free(entry->name);
        job_free(&entry->job);
        free(entry->fault);
        facts_free(&entry->parameters);
        facts_free(&entry->record);
    }
    free(entries->items);
    *entries = (BatchEntries){0};
}

void make_label(char *text)
{
    const bool is_utf8 = utf8_is_valid(text);
    for (char *c = text; *c; c++) {
        const unsigned char byte = (unsigned char)*c;
        if (byte > 0x7F ? !is_utf8 : !isalnum(byte) && !strchr(".-+", byte)) {
            *c = '_';
        }
    }
}

typedef struct {
    wchar_t letters[MAX_NAME_BYTES + 1];
    size_t index;
} FoldedName;

static void fold(const char *name, wchar_t *letters)
{
    char start[MAX_NAME_BYTES + 1] = "";
    text_append_to(start, sizeof start, "%s", name);
    if (!utf8_fold_case(start, letters)) {
        for (size_t i = 0; i <= strlen(start); i++) {
            letters[i] = (wchar_t)tolower((unsigned char)start[i]);
        }
    }
}

static int compare_folded(const void *first, const void *second)
{
    const FoldedName *a = first, *b = second;
    const int order = wcscmp(a->letters, b->letters);
    return order ? order : (a->index > b->index) - (a->index < b->index);
}

bool names_collide(char *const *names, size_t count, size_t pair[2], Report *report)
{
    FoldedName *folded = allocate(count, sizeof *folded, report);
    if (!folded) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        fold(names[i], folded[i].letters);
        folded[i].index = i;
    }
    qsort(folded, count, sizeof *folded, compare_folded);
    bool collide = false;
    for (size_t i = 1; i < count && !collide; i++) {
        collide = wcscmp(folded[i - 1].letters, folded[i].letters) == 0;
        pair[0] = folded[i - 1].index;
        pair[1] = folded[i].index;
    }
    free(folded);
    return collide;
}

static const char *name_fault(const char *name)
{
    const size_t length = strlen(name);
    if (length == 0) {
        return "is empty; give the job a name";
    }
    if (length > MAX_NAME_BYTES) {
        return "is longer than 120 bytes; shorten it, or the values that it is made of";
    }
    for (const char *c = name; *c; c++) {
        if ((unsigned char)*c < ' ' || strchr("/\\\x7F", *c)) {
            return "would be no plain folder name; leave out slashes and control characters";
        }
    }
    /* Windows shares drop a last dot or space, and our own files start with a dot. */
    if (strchr(". ", name[0]) || strchr(". ", name[length - 1])) {
        return "starts or ends with a dot or a space; leave that out";
    }
    return strcasecmp(name, MANIFEST_NAME) == 0 || strcasecmp(name, CSV_NAME) == 0 ||
                   strcasecmp(name, JSON_NAME) == 0
               ? "is that of one of the batch's own files; choose another"
               : NULL;
}

bool entries_check_names(const BatchEntries *entries, const char *file, Report *report)
{
    char **names = (char **)allocate(entries->count, sizeof(char *), report);
    bool ok = names != NULL;
    for (size_t i = 0; ok && i < entries->count; i++) {
        const BatchEntry *entry = &entries->items[i];
        const char *fault = name_fault(entry->name);
        names[i] = entry->name;
        ok = !fault || fail_input(report, "%s:%zu: name: \"%.130s\" %s", file, entry->line,
                                  entry->name, fault);
    }
    size_t pair[2];
    report->status = ok ? BLOCHCL_OK : report->status;
    if (ok && names_collide(names, entries->count, pair, report)) {
        const BatchEntry *a = &entries->items[pair[0]], *b = &entries->items[pair[1]];
        fail_input(report,
                   "%s:%zu: name: \"%s\" collides with \"%s\" of line %zu; make them differ by "
                   "more than letter case",
                   file, b->line, b->name, a->name, a->line);
    }
    free((void *)names);
    return report->status == BLOCHCL_OK;
}

bool stays_inside(const char *path)
{
    for (const char *step = path; *step; step += strspn(step, "/")) {
        const size_t length = strcspn(step, "/");
        if (length == 0 || (length == 2 && strncmp(step, "..", 2) == 0)) {
            return false;
        }
        step += length;
    }
    return true;
}
