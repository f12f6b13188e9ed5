#include "job/json.h"

#if BLOCHCL_HAVE_JSON

#include "model/memory.h"

#include <string.h>

/* JSON must be UTF-8, which a path or a driver's name need not be. */
json_t *json_of_text(const char *text)
{
    json_t *value = json_string(text);
    char *ascii = value ? NULL : strdup(text);
    if (ascii) {
        for (char *c = ascii; *c; c++) {
            if ((unsigned char)*c > 0x7F) {
                *c = '?';
            }
        }
        value = json_string(ascii);
        free(ascii);
    }
    return value;
}

static json_t *fact_value(const Fact *fact)
{
    switch (fact->kind) {
    case BLOCHCL_FACT_COUNT:
        return json_integer((json_int_t)fact->value);
    case BLOCHCL_FACT_TRUTH:
        return json_boolean(fact->value != 0);
    case BLOCHCL_FACT_TEXT:
        return json_of_text(fact->text);
    default:
        return json_real(fact->value);
    }
}

/* The object under a name such as "phase" or "bands[2]", made if need be; or NULL. */
static json_t *level_named(json_t *object, char *name)
{
    char *bracket = strchr(name, '[');
    if (bracket) {
        *bracket = '\0';
    }
    if (!json_object_get(object, name)) {
        json_object_set_new(object, name, bracket ? json_array() : json_object());
    }
    json_t *level = json_object_get(object, name);
    if (!bracket) {
        return level;
    }
    *bracket = '[';
    const size_t index = strtoul(bracket + 1, NULL, 10);
    if (index == json_array_size(level)) {
        json_array_append_new(level, json_object());
    }
    return json_array_get(level, index);
}

/* Where a value already has the name of a level, the rest of the key stays flat. */
bool json_add_fact(json_t *object, const Fact *fact)
{
    char *copy = strdup(fact->key);
    char *key = copy;
    for (char *dot = NULL; key && (dot = strchr(key, '.')); key = dot + 1) {
        *dot = '\0';
        json_t *level = level_named(object, key);
        *dot = '.';
        if (!json_is_object(level)) {
            break;
        }
        object = level;
    }
    const bool ok = key && json_object_set_new(object, key, fact_value(fact)) == 0;
    free(copy);
    return ok;
}

char *facts_to_json(const Facts *facts, Report *report)
{
    json_t *root = json_object();
    bool ok = root != NULL;
    for (size_t i = 0; ok && i < facts->count; i++) {
        ok = json_add_fact(root, &facts->items[i]);
    }
    if (ok && facts_find(facts, "backend") && !json_object_get(root, "metrics")) {
        ok = json_object_set_new(root, "metrics", json_object()) == 0;
    }
    char *json = ok ? json_dumps(root, JSON_INDENT(2) | JSON_REAL_PRECISION(15)) : NULL;
    json_decref(root);
    if (!json) {
        fail_memory(report);
    }
    return json;
}

#else

char *facts_to_json(const Facts *facts, Report *report)
{
    (void)facts;
    fail_switched_off(report, "JSON", "JSON");
    return NULL;
}

#endif
