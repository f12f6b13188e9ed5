#include "model/facts.h"

#include "model/memory.h"

#include <math.h>
#include <string.h>

/* All strings of a fact share the allocation that its key starts. Only the first `known`
 * facts can have the same key. */
static void add_among(Facts *facts, size_t known, const char *prefix, Fact fact)
{
    const char **strings[] = {&fact.key, &fact.label, &fact.text, &fact.unit};
    size_t size = strlen(prefix);
    for (size_t i = 0; i < COUNT_OF(strings); i++) {
        size += *strings[i] ? strlen(*strings[i]) + 1 : 0;
    }
    Report report;
    char *storage = allocate(size, 1, &report);
    if (!storage ||
        !reserve(&facts->items, &facts->capacity, facts->count + 1, sizeof fact, &report)) {
        free(storage);
        facts->failed = true;
        return;
    }
    char *next = stpcpy(storage, prefix);
    for (size_t i = 0; i < COUNT_OF(strings); i++) {
        const char *source = *strings[i];
        if (source) {
            *strings[i] = next;
            next = stpcpy(next, source) + 1;
        }
    }
    fact.key = storage;
    const Fact *old = facts_find(&(Facts){.items = facts->items, .count = known}, storage);
    const size_t at = old ? (size_t)(old - facts->items) : facts->count++;
    free(old ? (void *)old->key : NULL);
    facts->items[at] = fact;
}

static void add(Facts *facts, Fact fact)
{
    add_among(facts, facts->count, "", fact);
}

void facts_number(Facts *facts, const char *key, const char *label, double value, Unit shown_in)
{
    if (isfinite(value)) {
        add(facts,
            (Fact){key, label, BLOCHCL_FACT_NUMBER, value, NULL, shown_in.name, shown_in.scale});
    }
}

void facts_count(Facts *facts, const char *key, const char *label, size_t value)
{
    add(facts, (Fact){key, label, BLOCHCL_FACT_COUNT, (double)value, NULL, "", 1});
}

void facts_truth(Facts *facts, const char *key, const char *label, bool value)
{
    add(facts, (Fact){key, label, BLOCHCL_FACT_TRUTH, value, NULL, "", 1});
}

void facts_text(Facts *facts, const char *key, const char *label, const char *text)
{
    add(facts, (Fact){key, label, BLOCHCL_FACT_TEXT, 0, text, "", 1});
}

void facts_merge(Facts *facts, const char *prefix, const Facts *source)
{
    facts->failed = facts->failed || source->failed;
    /* This keeps a long list from costing the square of its length. */
    size_t known = facts->count;
    while (known > 0 && strncmp(facts->items[known - 1].key, prefix, strlen(prefix)) != 0) {
        known--;
    }
    for (size_t i = 0; i < source->count; i++) {
        add_among(facts, known, prefix, source->items[i]);
    }
}

bool facts_complete(const Facts *facts, Report *report)
{
    return !facts->failed || fail_memory(report);
}

const Fact *facts_find(const Facts *facts, const char *key)
{
    for (size_t i = 0; i < facts->count; i++) {
        if (strcmp(facts->items[i].key, key) == 0) {
            return &facts->items[i];
        }
    }
    return NULL;
}

void facts_free(Facts *facts)
{
    for (size_t i = 0; i < facts->count; i++) {
        free((void *)facts->items[i].key);
    }
    free(facts->items);
    *facts = (Facts){0};
}
