#include "formats/pulseq/sequence.h"

#include "model/memory.h"

#include <string.h>

const SectionLayout *table_layout(TableName name)
{
    static const SectionLayout layouts[TABLE_COUNT] = {
        [TABLE_BLOCKS] = {"[BLOCKS]", "block", BLOCK_WIDTH, {"nnnnnnn-", "nnnnnnnn"}},
        [TABLE_RF] = {"[RF]",
                      "RF event",
                      RF_WIDTH,
                      {"ifnn--t--ff-", "ifnn--t--ff-", "ifnns-t--ff-", "ifnnsftffffw"}},
        [TABLE_GRADIENTS] = {"[GRADIENTS]",
                             "gradient",
                             GRADIENT_WIDTH,
                             {"if--n-t", "if--n-t", "if--nst", "ifffnst"}},
        [TABLE_TRAPS] = {"[TRAP]", "gradient", TRAP_WIDTH, {"iftttt"}},
        [TABLE_ADC] = {"[ADC]",
                       "ADC event",
                       ADC_WIDTH,
                       {"inft--ff-", "inft--ff-", "inft--ff-", "inftffffn"}},
        [TABLE_DELAYS] = {"[DELAYS]", "delay", DELAY_WIDTH, {"it"}},
        [TABLE_LINKS] = {"[EXTENSIONS]", "extension entry", LINK_WIDTH, {"iinn"}},
        [TABLE_SHAPES] = {"[SHAPES]", "shape", SHAPE_WIDTH, {NULL}},
        [TABLE_DECLARED] = {"extension", "extension type", DECLARED_WIDTH, {NULL}},
        [TABLE_TRIGGERS] = {"TRIGGERS", "trigger", TRIGGER_WIDTH, {"inntt"}},
        [TABLE_LABEL_SETS] = {"LABELSET", "label", LABEL_WIDTH, {"ifw"}},
        [TABLE_LABEL_INCREMENTS] = {"LABELINC", "label increment", LABEL_WIDTH, {"ifw"}},
        [TABLE_SOFT_DELAYS] = {"DELAYS", "soft delay", SOFT_WIDTH, {"inffw"}},
        [TABLE_ROTATIONS] = {"ROTATIONS", "rotation", ROTATION_WIDTH, {"iffff"}},
        [TABLE_SHIMS] = {"RF_SHIMS", "RF shim", SHIM_WIDTH, {NULL}},
    };
    return &layouts[name];
}

size_t table_rows(const Sequence *sequence, TableName name)
{
    return sequence->tables[name].count / table_layout(name)->width;
}

double *table_row(const Sequence *sequence, TableName name, size_t index)
{
    return sequence->tables[name].values + index * table_layout(name)->width;
}

double *table_add(Sequence *sequence, TableName name, size_t line, Report *report)
{
    Numbers *table = &sequence->tables[name];
    const size_t width = table_layout(name)->width;
    if (!reserve(&table->values, &table->capacity, table->count + width, sizeof(double), report)) {
        return NULL;
    }
    double *row = memset(table->values + table->count, 0, width * sizeof(double));
    table->count += width;
    row[ROW_LINE] = (double)line;
    return row;
}

static int compare_ids(const void *left, const void *right)
{
    const double a = ((const double *)left)[ROW_ID], b = ((const double *)right)[ROW_ID];
    return (a > b) - (a < b);
}

bool table_sort(Sequence *sequence, TableName name, Report *report)
{
    const SectionLayout *layout = table_layout(name);
    const size_t rows = table_rows(sequence, name);
    if (rows > 1) {
        qsort(sequence->tables[name].values, rows, layout->width * sizeof(double), compare_ids);
    }
    for (size_t i = 1; i < rows; i++) {
        const double *before = table_row(sequence, name, i - 1), *row = before + layout->width;
        if (row[ROW_ID] == before[ROW_ID]) {
            return fail_row(sequence, row, report,
                            "%s %.0f is also defined on line %.0f; give each its own id",
                            layout->noun, row[ROW_ID], before[ROW_LINE]);
        }
    }
    return true;
}

double *table_find(const Sequence *sequence, TableName name, double id)
{
    const size_t rows = table_rows(sequence, name);
    if (id < 1 || rows == 0) {
        return NULL;
    }
    /* Writers nearly always count from 1. */
    if (id <= (double)rows && table_row(sequence, name, (size_t)id - 1)[ROW_ID] == id) {
        return table_row(sequence, name, (size_t)id - 1);
    }
    const double key[ROW_FIELDS] = {[ROW_ID] = id};
    return bsearch(key, sequence->tables[name].values, rows,
                   table_layout(name)->width * sizeof(double), compare_ids);
}

bool table_check_reference(const Sequence *sequence, const double *row, TableName name, double id,
                           Report *report)
{
    return id < 1 || table_find(sequence, name, id) ||
           fail_row(sequence, row, report,
                    "%s %.0f is not defined; check that the file is whole, and that it really is "
                    "version 1.%d",
                    table_layout(name)->noun, id, sequence->minor);
}

bool numbers_add(Numbers *numbers, double value, Report *report)
{
    if (!reserve(&numbers->values, &numbers->capacity, numbers->count + 1, sizeof value, report)) {
        return false;
    }
    numbers->values[numbers->count++] = value;
    return true;
}

bool fail_in_row(const Sequence *sequence, const double *row, Report *report)
{
    return fail_at(report, "%s:%.0f", sequence->path, row[ROW_LINE]);
}

void sequence_free(Sequence *sequence)
{
    for (int name = 0; name < TABLE_COUNT; name++) {
        free(sequence->tables[name].values);
    }
    free(sequence->numbers.values);
    free(sequence->line_offsets.values);
    free(sequence->text);
    *sequence = (Sequence){0};
}
