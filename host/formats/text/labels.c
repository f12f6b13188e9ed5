#include "formats/text/labels.h"

#include "formats/text/cells.h"
#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"

#include <stdio.h>
#include <string.h>

static Choice choice_parse(Span cell)
{
    const char *equals = memchr(cell.start, '=', span_length(cell));
    Choice choice = {
        .label = label_parse(cell.start, (size_t)((equals ? equals : cell.end) - cell.start))};
    if (!equals) {
        snprintf(choice.source, sizeof choice.source, "%s",
                 choice.label.name + (*choice.label.name == '-'));
        return choice;
    }
    /* A path within a file may be longer than a label's name. */
    Span source = span_trim((Span){equals + 1, cell.end});
    const Label label = label_parse(source.start, span_length(source));
    if (*label.unit) {
        memcpy(choice.label.unit, label.unit, sizeof label.unit);
        source.end = memrchr(source.start, source.end[-1] == ']' ? '[' : '(', span_length(source));
    }
    source = span_trim(source);
    snprintf(choice.source, sizeof choice.source, "%.*s", (int)span_length(source), source.start);
    return choice;
}

bool choices_parse(const char *list, Choices *choices, Report *report)
{
    Span rest = {list, list + strlen(list)};
    const char separator = strchr(list, ';') ? ';' : ',';
    choices->count = 0;
    for (Span cell; cell_next(&rest, separator, &cell);) {
        if (choices->count == MAX_TABLE_COLUMNS) {
            return fail_input(report, "more than %d columns are named; name fewer",
                              MAX_TABLE_COLUMNS);
        }
        choices->items[choices->count++] = choice_parse(cell);
    }
    for (size_t i = 0; i < choices->count; i++) {
        if (!label_is_skipped(&choices->items[i].label)) {
            return true;
        }
    }
    return fail_input(report, "no column is named; name at least one");
}

bool label_is_skipped(const Label *label)
{
    return names_match(label->name, "") || names_match(label->name, "skip");
}

static bool copy_chosen(const Table *table, const Choice *choice, Table *chosen, Report *report)
{
    Nearest nearest = {.wanted = choice->source};
    const Column *found = NULL;
    for (const Column *column = table->columns; column < table->columns + table->count; column++) {
        nearest_offer(&nearest, column->label.name);
        if (names_match(column->label.name, choice->source)) {
            if (found) {
                return fail_input(report, "%s has two columns \"%s\"; rename one", table->name,
                                  choice->source);
            }
            found = column;
        }
    }
    if (!found) {
        return fail_input(report, "%s has no column \"%s\"; did you mean \"%s\"?", table->name,
                          choice->source, nearest.best);
    }
    double *values = table_add_column(chosen, &choice->label, report);
    if (!values) {
        return false;
    }
    Column *copy = &chosen->columns[chosen->count - 1];
    memcpy(values, found->values, table->rows * sizeof(double));
    copy->digits = found->digits;
    copy->last_place = found->last_place;
    if (found->imaginary) {
        copy->imaginary = duplicate(found->imaginary, table->rows, sizeof(double), report);
    }
    if (!*copy->label.unit) {
        memcpy(copy->label.unit, found->label.unit, sizeof copy->label.unit);
    }
    return !found->imaginary || copy->imaginary;
}

bool table_select(Table *table, const char *list, Report *report)
{
    Table other = {.name = table->name, .rows = table->rows};
    Choices *choices = allocate(1, sizeof(Choices), report);
    bool ok = choices && choices_parse(list, choices, report);
    for (size_t i = 0; ok && i < choices->count; i++) {
        ok = copy_chosen(table, &choices->items[i], &other, report);
    }
    if (ok) {
        const Table before = *table;
        table->columns = other.columns;
        table->count = other.count;
        other.columns = before.columns;
        other.count = before.count;
    }
    table_free(&other);
    free(choices);
    return ok;
}

size_t choices_count(const char *list)
{
    Span rest = {list, list + strlen(list)};
    size_t count = 0;
    for (Span cell; cell_next(&rest, strchr(list, ';') ? ';' : ',', &cell);) {
        count++;
    }
    return count;
}

/* A list may or may not have a - for each column that the table has left out by itself. */
static bool fit_choices(const Table *table, Choices *choices)
{
    for (size_t c = smaller_of(choices->count, 64); c-- > 0 && choices->count > table->count;) {
        if ((table->left_out >> c & 1U) && label_is_skipped(&choices->items[c].label)) {
            memmove(&choices->items[c], &choices->items[c + 1],
                    (--choices->count - c) * sizeof(Choice));
        }
    }
    return choices->count == table->count;
}

bool table_relabel(Table *table, const char *list, Report *report)
{
    Choices *choices = allocate(1, sizeof(Choices), report);
    const bool ok =
        choices && choices_parse(list, choices, report) &&
        (fit_choices(table, choices) ||
         fail_input(report,
                    "%zu columns are named, but %s has %zu; name each, with - for one to skip",
                    choices->count, table->name, table->count));
    for (size_t c = ok ? table->count : 0; c-- > 0;) {
        Column *column = &table->columns[c];
        column->label = choices->items[c].label;
        if (!*column->label.unit) {
            memcpy(column->label.unit, column->cell_unit, sizeof column->cell_unit);
        }
        if (label_is_skipped(&table->columns[c].label)) {
            table_remove_column(table, c);
        }
    }
    free(choices);
    table->named = true;
    table->header_line = 0;
    return ok;
}

bool table_require_labels(const Table *table, const char *example, Report *report)
{
    if (table->named) {
        return true;
    }
    if (table->header_line) {
        fail_input(report,
                   "this line has %zu names, but the rows have %zu values; give each column a "
                   "name and leave none empty, or pass %s",
                   table->header_count, table->count, example);
    } else {
        fail_input(report,
                   "the %zu columns have no names or units; name them in a header, or pass %s",
                   table->count, example);
    }
    return table_fail_at_header(table, report);
}

static bool fits_dimension(const char *unit, Dimension dimension)
{
    const UnitContext any = {GAMMA_PROTON, 1};
    return unit_is_arbitrary(unit) || unit_find(unit, dimension, any, &(Unit){0}, &(Report){0});
}

bool label_split_unit(Label *label, bool (*find_dimension)(const char *name, Dimension *dimension))
{
    Dimension dimension = DIM_NONE;
    const bool is_known = find_dimension(label->name, &dimension);
    if (is_known && *label->unit) {
        return true;
    }
    /* Even a known name may end with a unit: "time_s" is not "times", nor "T2_s" T2s. */
    static const char breaks[] = "_ /.:,-";
    for (const char *at = strpbrk(label->name, breaks); at; at = strpbrk(at + 1, breaks)) {
        Label split = {0};
        text_append_to(split.name, sizeof split.name, "%.*s", (int)(at - label->name), label->name);
        const char *unit = at + strspn(at, breaks);
        unit += span_starts_with((Span){unit, unit + strlen(unit)}, "in") && unit[2] &&
                        strchr(breaks, unit[2])
                    ? 3
                    : 0;
        text_append_to(split.unit, sizeof split.unit, "%s", unit);
        if (*unit && find_dimension(split.name, &dimension) && fits_dimension(unit, dimension) &&
            (!*label->unit || units_match(unit, label->unit))) {
            *label = split;
            return true;
        }
    }
    return is_known;
}
