/* Facts on standard output, for people or as JSON. */
#include "cli.h"

#include <ctype.h>
#include <stdarg.h>
#include <string.h>

void print_row(const char *label, const char *format, ...)
{
    console_clear_progress();
    int width = 30;
    for (const char *c = label; *c; c++) {
        width += (*c & 0xC0) == 0x80; /* the later bytes of a UTF-8 letter take no room */
    }
    printf("%c%-*s ", toupper((unsigned char)*label), width, label + 1);
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
}

static bool is_shown(const blochcl_fact *fact)
{
    return fact->label && *fact->label;
}

enum { MAX_TABLE_COLUMNS = 16 };

/* The facts of a list, up to `end`, and one fact of each label. */
typedef struct {
    const blochcl_facts *facts;
    size_t end, prefix;
    const blochcl_fact *columns[MAX_TABLE_COLUMNS];
    size_t count;
} FactList;

static size_t column_of(const FactList *list, const blochcl_fact *fact)
{
    size_t c = 0;
    while (c < list->count && strcmp(list->columns[c]->label, fact->label) != 0) {
        c++;
    }
    return c;
}

static void print_cell(const FactList *list, size_t c, const char *text)
{
    const int width = (int)strlen(list->columns[c]->label);
    printf("  %*s%s", width < 8 ? 8 : width, text, c + 1 < list->count ? "" : "\n");
}

/* Gives the fact after the item that starts at `first`. */
static size_t print_item(const FactList *list, size_t first)
{
    char cells[MAX_TABLE_COLUMNS][32] = {""};
    const char *key = blochcl_facts_at(list->facts, first)->key;
    const size_t length = strcspn(key, "]") + 1;
    size_t i = first;
    for (; i < list->end && strncmp(blochcl_facts_at(list->facts, i)->key, key, length) == 0; i++) {
        const blochcl_fact *fact = blochcl_facts_at(list->facts, i);
        const size_t c = is_shown(fact) ? column_of(list, fact) : list->count;
        if (c < list->count && fact->text) {
            snprintf(cells[c], sizeof cells[c], "%s", fact->text);
        } else if (c < list->count) {
            snprintf(cells[c], sizeof cells[c], "%.4g", fact->value / fact->scale + 0.0);
        }
    }
    for (size_t c = 0; c < list->count; c++) {
        print_cell(list, c, *cells[c] ? cells[c] : "-");
    }
    return i;
}

/* Prints the list that starts at `first` as a table, and gives the fact after it. */
static size_t print_list(const blochcl_facts *facts, size_t first)
{
    const char *key = blochcl_facts_at(facts, first)->key;
    FactList list = {.facts = facts, .end = first, .prefix = strcspn(key, "[") + 1};
    for (const blochcl_fact *fact = NULL;
         (fact = blochcl_facts_at(facts, list.end)) && strncmp(fact->key, key, list.prefix) == 0;
         list.end++) {
        if (is_shown(fact) && list.count < MAX_TABLE_COLUMNS &&
            column_of(&list, fact) == list.count) {
            list.columns[list.count++] = fact;
        }
    }
    console_clear_progress();
    for (size_t c = 0; c < 2 * list.count; c++) {
        const blochcl_fact *column = list.columns[c % list.count];
        print_cell(&list, c % list.count, c < list.count ? column->label : column->unit);
    }
    for (size_t i = first; i < list.end;) {
        i = print_item(&list, i);
    }
    return list.end;
}

void print_summary(const blochcl_facts *facts)
{
    const blochcl_fact *fact = NULL;
    for (size_t i = 0; (fact = blochcl_facts_at(facts, i)); i++) {
        if (!is_shown(fact)) {
            continue;
        }
        if (strchr(fact->key, '[')) {
            i = print_list(facts, i) - 1;
        } else if (fact->kind == BLOCHCL_FACT_NUMBER) {
            print_row(fact->label, "%.5g%s%s", fact->value / fact->scale + 0.0,
                      *fact->unit ? " " : "", fact->unit);
        } else if (fact->kind == BLOCHCL_FACT_COUNT) {
            print_row(fact->label, "%.0f", fact->value);
        } else {
            print_row(fact->label, "%s", fact->text ? fact->text : fact->value != 0 ? "yes" : "no");
        }
    }
}

blochcl_status print_json(const blochcl_facts *facts, blochcl_report *report)
{
    char *json = NULL;
    const blochcl_status status = blochcl_facts_json(facts, &json, report);
    if (!status) {
        console_clear_progress();
        fputs(json, stdout);
    }
    blochcl_free(json);
    return status;
}

blochcl_status print_facts(const Arguments *arguments, blochcl_facts *facts, blochcl_report *report)
{
    const bool is_run = blochcl_facts_find(facts, "backend") || blochcl_facts_find(facts, "jobs");
    if (!arguments_get(arguments, "json")) {
        print_summary(facts);
        if (is_run) {
            print_row("total time", "%.3g s", seconds_since_start());
        }
        return BLOCHCL_OK;
    }
    if ((is_run && blochcl_facts_set(facts, "seconds.total", seconds_since_start(), report)) ||
        print_json(facts, report)) {
        return report->status;
    }
    putchar('\n');
    return BLOCHCL_OK;
}

blochcl_status print_verdict(const Arguments *arguments, blochcl_status status,
                             blochcl_facts *facts, blochcl_report *report)
{
    const blochcl_report verdict = *report;
    if (facts && print_facts(arguments, facts, report)) {
        status = report->status;
    } else {
        *report = verdict;
    }
    blochcl_facts_free(facts);
    return status;
}

void print_outputs(const blochcl_job *job)
{
    for (const blochcl_option *option = blochcl_options(); option->name; option++) {
        if (option->kind != BLOCHCL_OPTION_OUTPUT_PATH) {
            continue;
        }
        const char *path = NULL;
        for (size_t i = 0; (path = blochcl_job_get_at(job, option->name, i)); i++) {
            print_row("wrote", "%s", path);
        }
    }
}
