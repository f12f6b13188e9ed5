#include "batch/summary.h"

#include "model/number.h"
#include "system/output.h"

#include <string.h>

const char *entry_status(const BatchEntry *entry)
{
    return record_is(&entry->record, "done")     ? "done"
           : record_is(&entry->record, "failed") ? "failed"
                                                 : "pending";
}

bool is_summarised(const Fact *fact)
{
    static const char *const elsewhere[] = {"key", "status", "error"};
    for (size_t i = 0; i < COUNT_OF(elsewhere); i++) {
        if (strcmp(fact->key, elsewhere[i]) == 0) {
            return false;
        }
    }
    return !strchr(fact->key, ':');
}

static bool is_number(const char *text)
{
    double value = 0;
    const char *end = number_parse(text, &value);
    return end && !*end;
}

/* An apostrophe keeps a spreadsheet from running text as a formula, or from reading the name 007 as
 * a number. Text that starts with one gets another, so that a script can always take one off. */
static void write_text(FILE *file, const char *text)
{
    const char first = text[strspn(text, " ")];
    const bool guarded = (first && strchr("=+-@\t\r\n'", first)) || is_number(text);
    fputs(guarded ? "\"'" : "\"", file);
    for (const char *c = text; *c; c++) {
        if (*c == '"') {
            fputc('"', file);
        }
        fputc(*c, file);
    }
    fputc('"', file);
}

static void write_cell(FILE *file, const Fact *fact, bool may_be_number)
{
    fputc(',', file);
    if (!fact) {
        return;
    }
    if (fact->kind == BLOCHCL_FACT_TRUTH) {
        fputs(fact->value != 0 ? "true" : "false", file);
    } else if (!fact->text) {
        fputs(number_format(fact->value, 15).text, file);
    } else if (may_be_number && is_number(fact->text) && !strpbrk(fact->text, "iI")) {
        fputs(fact->text, file);
    } else {
        write_text(file, fact->text);
    }
}

typedef enum { PARAMETERS, METRICS, DETAILS, GROUP_COUNT } ColumnGroup;

static const Facts *facts_of(const BatchEntry *entry, ColumnGroup group)
{
    return group == PARAMETERS ? &entry->parameters : &entry->record;
}

/* Every key that any job has, in the order in which they first appear. */
static void find_columns(const BatchEntries *entries, ColumnGroup group, Facts *columns)
{
    for (size_t e = 0; e < entries->count; e++) {
        const Facts *facts = facts_of(&entries->items[e], group);
        for (const Fact *fact = facts->items; fact < facts->items + facts->count; fact++) {
            const bool belongs =
                group == PARAMETERS || (is_summarised(fact) && (text_after(fact->key, "metrics.") !=
                                                                NULL) == (group == METRICS));
            if (belongs && !facts_find(columns, fact->key)) {
                facts_truth(columns, fact->key, NULL, true);
            }
        }
    }
}

static void write_table(FILE *file, const BatchEntries *entries, const Facts *columns)
{
    fputs("name,status", file);
    for (ColumnGroup group = 0; group < GROUP_COUNT; group++) {
        for (size_t c = 0; c < columns[group].count; c++) {
            fprintf(file, ",%s%s", group == PARAMETERS ? "parameters." : "",
                    columns[group].items[c].key);
        }
    }
    fputs(",error\n", file);
    for (const BatchEntry *entry = entries->items; entry < entries->items + entries->count;
         entry++) {
        write_text(file, entry->name);
        fprintf(file, ",\"%s\"", entry_status(entry));
        for (ColumnGroup group = 0; group < GROUP_COUNT; group++) {
            for (size_t c = 0; c < columns[group].count; c++) {
                const char *key = columns[group].items[c].key;
                write_cell(file, facts_find(facts_of(entry, group), key),
                           group == PARAMETERS && strcmp(key, "title") != 0);
            }
        }
        write_cell(file, facts_find(&entry->record, "error"), false);
        fputc('\n', file);
    }
}

bool summary_write_csv(const BatchFolder *folder, Report *report)
{
    Facts columns[GROUP_COUNT] = {0};
    bool ok = true;
    for (ColumnGroup group = 0; ok && group < GROUP_COUNT; group++) {
        find_columns(&folder->entries, group, &columns[group]);
        ok = facts_complete(&columns[group], report);
    }
    Output output;
    ok = ok && output_open(&output, path_format("%s/" CSV_NAME, folder->path).text, report);
    if (ok) {
        write_table(output.file, &folder->entries, columns);
        ok = output_commit(&output, report);
    }
    for (ColumnGroup group = 0; group < GROUP_COUNT; group++) {
        facts_free(&columns[group]);
    }
    return ok;
}
