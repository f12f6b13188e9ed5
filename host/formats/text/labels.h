/* Naming a table's columns from an option. */
#ifndef BLOCHCL_FORMATS_TEXT_LABELS_H
#define BLOCHCL_FORMATS_TEXT_LABELS_H

#include "formats/text/table.h"
#include "model/units.h"

/* "b1=rf[G]" gives the source rf the label "b1 [G]". Without =, the source is the label's name. */
typedef struct {
    Label label;
    char source[256];
} Choice;

typedef struct {
    Choice items[MAX_TABLE_COLUMNS];
    size_t count;
} Choices;

/* From a list with commas or semicolons. The caller adds the place. */
bool choices_parse(const char *list, Choices *choices, Report *report);

size_t choices_count(const char *list);

bool label_is_skipped(const Label *label);

/* Takes "dt_ms", "gz mT/m" or "T2 in ms" apart, where a name that `find_dimension` knows is
 * followed by a unit that fits it. Gives whether the name is then known. */
bool label_split_unit(Label *label, bool (*find_dimension)(const char *name, Dimension *dimension));

/* Keeps the columns that a list of choices names, under their new labels. A choice without a unit
 * keeps the column's. The caller adds the place. */
bool table_select(Table *table, const char *list, Report *report);

/* From a list such as "t [us],-,gz [G/cm]", with one label for each column. A column named - or
 * skip is dropped. The caller adds the place. */
bool table_relabel(Table *table, const char *list, Report *report);

/* Fails if the columns have no labels, saying that the option would give them, as in `example`. */
bool table_require_labels(const Table *table, const char *example, Report *report);

#endif
