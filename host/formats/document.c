#include "formats/document.h"

#include "formats/text/decode.h"
#include "model/memory.h"
#include "model/text.h"

#include <string.h>

enum { MAX_DOCUMENT_BYTES = 16 << 20 };

void document_free(Node *root)
{
    for (size_t i = 0; i < root->count; i++) {
        document_free(&root->children[i]);
    }
    free(root->children);
    free(root->key);
    free(root->text);
    *root = (Node){0};
}

const Node *node_find(const Node *map, const char *key)
{
    for (size_t i = 0; map->kind == NODE_MAP && i < map->count; i++) {
        if (strcmp(map->children[i].key, key) == 0) {
            return &map->children[i];
        }
    }
    return NULL;
}

#if BLOCHCL_HAVE_YAML
#include <yaml.h>

enum { MAX_DEPTH = 32, MAX_ANCHORS = 1000, MAX_NODES = 1000000, MAX_EXPANDED_BYTES = 64 << 20 };

typedef struct {
    char *name;
    Node node;
} Anchor;

/* libyaml's events, rather than its loader, so that limits act before memory is spent. */
typedef struct {
    const char *name;
    yaml_parser_t parser;
    yaml_event_t event;
    Anchor anchors[MAX_ANCHORS];
    size_t anchor_count, nodes, bytes;
    Report *report;
} YamlReader;

static size_t current_line(const YamlReader *reader)
{
    return reader->event.start_mark.line + 1;
}

static bool fail_here(const YamlReader *reader)
{
    return fail_at(reader->report, "%s:%zu", reader->name, current_line(reader));
}

static const char *advice(const char *problem)
{
    if (strstr(problem, "escape") || strstr(problem, "hexdecimal")) {
        return "put a path with backslashes in single quotes";
    }
    return "indent with spaces, not tabs, and quote a value that holds \": \", [ ] or { }";
}

static bool advance(YamlReader *reader)
{
    yaml_event_delete(&reader->event);
    const yaml_parser_t *parser = &reader->parser;
    if (yaml_parser_parse(&reader->parser, &reader->event)) {
        return true;
    }
    if (!parser->problem) {
        return fail_memory(reader->report);
    }
    if (parser->error == YAML_READER_ERROR) {
        return fail_input(reader->report, "%s: byte %zu: %s; remove that character", reader->name,
                          parser->problem_offset + 1, parser->problem);
    }
    char context[128] = "";
    if (parser->context) {
        text_append_to(context, sizeof context, " %s from line %zu", parser->context,
                       parser->context_mark.line + 1);
    }
    return fail_input(reader->report, "%s:%zu: not valid YAML: %s%s; %s", reader->name,
                      parser->problem_mark.line + 1, parser->problem, context,
                      advice(parser->problem));
}

static bool admit_node(YamlReader *reader, size_t depth)
{
    if (depth > MAX_DEPTH) {
        fail_input(reader->report, "nested more than %d levels deep; flatten it", MAX_DEPTH);
        return fail_here(reader);
    }
    if (++reader->nodes > MAX_NODES || reader->bytes > MAX_EXPANDED_BYTES) {
        fail_input(reader->report,
                   "more than %d values or %d MiB, with aliases expanded; split the file",
                   MAX_NODES, MAX_EXPANDED_BYTES >> 20);
        return fail_here(reader);
    }
    return true;
}

static bool copy_text(YamlReader *reader, const char *text, char **copy)
{
    reader->bytes += text ? strlen(text) : 0;
    *copy = text ? duplicate_text(text, reader->report) : NULL;
    return !text || *copy;
}

/* Into a zeroed node, which the caller frees either way. */
static bool copy_node(YamlReader *reader, const Node *source, size_t depth, Node *copy)
{
    copy->kind = source->kind;
    copy->line = source->line;
    bool ok = admit_node(reader, depth) && copy_text(reader, source->key, &copy->key) &&
              copy_text(reader, source->text, &copy->text);
    if (ok && source->count) {
        copy->children = allocate(source->count, sizeof(Node), reader->report);
        ok = copy->children != NULL;
    }
    for (size_t i = 0; ok && i < source->count; i++) {
        ok = copy_node(reader, &source->children[i], depth + 1, &copy->children[copy->count++]);
    }
    return ok;
}

static bool read_alias(YamlReader *reader, size_t depth, Node *node)
{
    const char *name = (const char *)reader->event.data.alias.anchor;
    for (size_t i = reader->anchor_count; i-- > 0;) {
        if (strcmp(reader->anchors[i].name, name) == 0) {
            return copy_node(reader, &reader->anchors[i].node, depth, node);
        }
    }
    fail_input(reader->report, "*%.60s refers to nothing; define &%.60s above it, or quote it",
               name, name);
    return fail_here(reader);
}

static Node *add_child(YamlReader *reader, Node *parent, size_t *capacity)
{
    if (!reserve(&parent->children, capacity, parent->count + 1, sizeof(Node), reader->report)) {
        return NULL;
    }
    parent->children[parent->count] = (Node){0};
    return &parent->children[parent->count++];
}

static int by_key_then_position(const void *left, const void *right)
{
    const Node *a = *(Node *const *)left;
    const Node *b = *(Node *const *)right;
    const int order = strcmp(a->key, b->key);
    return order ? order : (a > b) - (a < b);
}

/* The first `own` children were written in the map and must differ. The rest were merged in, and
 * yield to an earlier one of the same key. */
static bool settle_keys(YamlReader *reader, Node *map, size_t own)
{
    Node **sorted = allocate(map->count, sizeof(Node *), reader->report);
    if (!sorted) {
        return false;
    }
    for (size_t i = 0; i < map->count; i++) {
        sorted[i] = &map->children[i];
    }
    qsort(sorted, map->count, sizeof(Node *), by_key_then_position);
    bool ok = true;
    for (size_t i = 1, first = 0; ok && i < map->count; i++) {
        if (strcmp(sorted[first]->key, sorted[i]->key) != 0) {
            first = i;
        } else if (sorted[i] >= map->children + own) {
            document_free(sorted[i]);
        } else {
            ok = fail_input(reader->report,
                            "%s:%zu: \"%.60s\" was already given on line %zu; keep one of them",
                            reader->name, sorted[i]->line, sorted[i]->key, sorted[first]->line);
        }
    }
    free(sorted);
    size_t kept = 0;
    for (size_t i = 0; i < map->count; i++) {
        if (map->children[i].key) {
            map->children[kept++] = map->children[i];
        }
    }
    map->count = kept;
    return ok;
}

/* Moves the entries of a map, or of each map in a list, to the end of `map`. */
static bool merge(YamlReader *reader, Node *source, Node *map, size_t *capacity)
{
    if (source->kind == NODE_SCALAR) {
        return fail_input(reader->report, "%s:%zu: << takes a map, as in <<: *defaults",
                          reader->name, source->line);
    }
    for (size_t i = 0; i < source->count; i++) {
        if (source->kind == NODE_LIST) {
            if (!merge(reader, &source->children[i], map, capacity)) {
                return false;
            }
            continue;
        }
        Node *child = add_child(reader, map, capacity);
        if (!child) {
            return false;
        }
        *child = source->children[i];
        source->children[i] = (Node){0};
    }
    return true;
}

static bool read_node(YamlReader *reader, size_t depth, Node *node);

static bool read_list(YamlReader *reader, size_t depth, Node *list)
{
    list->kind = NODE_LIST;
    for (size_t capacity = 0; advance(reader);) {
        if (reader->event.type == YAML_SEQUENCE_END_EVENT) {
            return true;
        }
        Node *child = add_child(reader, list, &capacity);
        if (!child || !read_node(reader, depth + 1, child)) {
            break;
        }
    }
    return false;
}

/* An entry has its key's line. */
static bool read_entry(YamlReader *reader, size_t depth, Node *entry)
{
    if (reader->event.type != YAML_SCALAR_EVENT) {
        fail_input(reader->report, "a key must be a plain name; quote a value that holds { }");
        return fail_here(reader);
    }
    const size_t line = current_line(reader);
    char *key = NULL;
    const bool ok = copy_text(reader, (const char *)reader->event.data.scalar.value, &key) &&
                    advance(reader) && read_node(reader, depth, entry);
    entry->key = key;
    entry->line = line;
    return ok;
}

static bool read_map(YamlReader *reader, size_t depth, Node *map)
{
    map->kind = NODE_MAP;
    Node merged = {.kind = NODE_LIST};
    size_t capacity = 0;
    size_t merged_capacity = 0;
    bool ok = advance(reader);
    while (ok && reader->event.type != YAML_MAPPING_END_EVENT) {
        const bool merges = reader->event.type == YAML_SCALAR_EVENT &&
                            strcmp((const char *)reader->event.data.scalar.value, "<<") == 0;
        Node *entry = merges ? add_child(reader, &merged, &merged_capacity)
                             : add_child(reader, map, &capacity);
        ok = entry && read_entry(reader, depth + 1, entry) && advance(reader);
    }
    const size_t own = map->count;
    ok = ok && merge(reader, &merged, map, &capacity) && settle_keys(reader, map, own);
    document_free(&merged);
    return ok;
}

static bool remember(YamlReader *reader, const char *name, const Node *node)
{
    if (reader->anchor_count == MAX_ANCHORS) {
        fail_input(reader->report, "more than %d anchors; split the file", MAX_ANCHORS);
        return fail_here(reader);
    }
    Anchor *anchor = &reader->anchors[reader->anchor_count++];
    return copy_text(reader, name, &anchor->name) && copy_node(reader, node, 0, &anchor->node);
}

/* From the current event to the node's last, into a zeroed node. */
static bool read_node(YamlReader *reader, size_t depth, Node *node)
{
    const yaml_event_t *event = &reader->event;
    if (event->type == YAML_ALIAS_EVENT) {
        return read_alias(reader, depth, node);
    }
    const bool scalar = event->type == YAML_SCALAR_EVENT;
    const bool list = event->type == YAML_SEQUENCE_START_EVENT;
    const yaml_char_t *name = scalar ? event->data.scalar.anchor
                              : list ? event->data.sequence_start.anchor
                                     : event->data.mapping_start.anchor;
    char *anchor = NULL;
    node->line = current_line(reader);
    const bool ok = admit_node(reader, depth) && copy_text(reader, (const char *)name, &anchor) &&
                    (scalar ? copy_text(reader, (const char *)event->data.scalar.value, &node->text)
                     : list ? read_list(reader, depth, node)
                            : read_map(reader, depth, node)) &&
                    (!anchor || remember(reader, anchor, node));
    free(anchor);
    return ok;
}

/* Moves to the first node of the next document that is not empty, or to the end of the file. */
static bool find_content(YamlReader *reader)
{
    const yaml_event_t *event = &reader->event;
    while (advance(reader)) {
        if (event->type != YAML_STREAM_START_EVENT && event->type != YAML_DOCUMENT_START_EVENT &&
            event->type != YAML_DOCUMENT_END_EVENT &&
            (event->type != YAML_SCALAR_EVENT || event->data.scalar.length)) {
            return true;
        }
    }
    return false;
}

static bool read_stream(YamlReader *reader, Node *root)
{
    if (!find_content(reader)) {
        return false;
    }
    if (reader->event.type == YAML_STREAM_END_EVENT) {
        return fail_input(reader->report, "%s: it is empty; write lines such as \"t2: 100ms\"",
                          reader->name);
    }
    if (!read_node(reader, 1, root) || !find_content(reader)) {
        return false;
    }
    if (reader->event.type != YAML_STREAM_END_EVENT) {
        fail_input(reader->report, "a second document starts here; give each a file of its own");
        return fail_here(reader);
    }
    return true;
}

/* Text pasted from a web page is indented with no-break spaces, which YAML takes for letters. */
static void break_spaces(Bytes *text)
{
    size_t kept = 0;
    for (size_t i = 0; i < text->size; i++) {
        if (strncmp(text->data + i, "\xC2\xA0", 2) == 0) {
            text->data[++i] = ' ';
        }
        text->data[kept++] = text->data[i];
    }
    text->size = kept;
}

static bool parse_text(const char *name, Bytes *text, Node *root, Report *report)
{
    break_spaces(text);
    YamlReader reader = {.name = name, .report = report};
    if (!yaml_parser_initialize(&reader.parser)) {
        return fail_memory(report);
    }
    yaml_parser_set_input_string(&reader.parser, (const unsigned char *)text->data, text->size);
    const bool ok = read_stream(&reader, root);
    for (size_t i = 0; i < reader.anchor_count; i++) {
        free(reader.anchors[i].name);
        document_free(&reader.anchors[i].node);
    }
    yaml_event_delete(&reader.event);
    yaml_parser_delete(&reader.parser);
    return ok;
}
#else
static bool parse_text(const char *name, Bytes *text, Node *root, Report *report)
{
    (void)text;
    (void)root;
    fail_switched_off(report, "YAML", "YAML");
    return fail_at(report, "%s", name);
}
#endif

bool document_parse(const char *name, const char *bytes, size_t size, Node *root, Report *report)
{
    Bytes text;
    *root = (Node){0};
    if (!text_decode(name, bytes, size, &text, report)) {
        return false;
    }
    /* The fences of pasted Markdown become comments. */
    for (char *fence = strstr(text.data, "```"); fence; fence = strstr(fence + 1, "```")) {
        *fence = fence == text.data || fence[-1] == '\n' ? '#' : '`';
    }
    const bool ok = parse_text(name, &text, root, report);
    free(text.data);
    if (!ok) {
        document_free(root);
    }
    return ok;
}

bool document_read(const char *path, Node *root, Report *report)
{
    Bytes bytes;
    *root = (Node){0};
    const bool ok = file_read(path, MAX_DOCUMENT_BYTES, &bytes, report) &&
                    document_parse(path, bytes.data, bytes.size, root, report);
    free(bytes.data);
    return ok;
}
