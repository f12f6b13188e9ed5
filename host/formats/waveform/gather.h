/* Columns from the variables of an array file, for waveforms and spin lists alike. */
#ifndef BLOCHCL_FORMATS_WAVEFORM_GATHER_H
#define BLOCHCL_FORMATS_WAVEFORM_GATHER_H

#include "formats/text/table.h"
#include "model/array.h"

typedef struct {
    const char *variables_example, *columns_example; /* options with values, for messages */
    /* A single value needs a plain name: a "duration" or a "B0" beside the data is something else.
     */
    bool (*knows)(const char *name, bool is_single);
    /* Relabels the last `count` columns of the table, which are one matrix and all have its label;
     * false if that label takes no such matrix. */
    bool (*name_matrix)(Table *table, size_t count, const Array *matrix, Report *report);
    const char *lone_vector; /* what a file's only vector holds if its name does not say; or NULL */
} Vocabulary;

/* `variables` picks and names variables, as for table_select; without it, all with known names are
 * taken. "rf:2" is the second column of a matrix. `columns` names the columns of the file's one
 * array, or of the one that `variables` then is. Either may be NULL. Single values fill their
 * column. The caller frees `table` either way. */
bool gather_columns(const char *path, const char *variables, const char *columns,
                    const Vocabulary *vocabulary, Table *table, Report *report);

#endif
