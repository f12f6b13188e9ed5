/* FID-A text: magnitude, phase in degrees, duration count, gradient in G/cm, with no header (its
 * io_readRFtxt). Any other .txt file is a waveform table. */
#include "formats/text/labels.h"
#include "formats/waveform/plain_table.h"
#include "formats/waveform/shapes.h"
#include "model/number.h"

#include <math.h>

#define FIDA_COLUMNS "b1_amp [a.u.],b1_phase [deg],dt [a.u.],gz [G/cm]"

/* Whole counts in the third column, and a first that is a magnitude and cannot be a time. */
static bool looks_like_fida(const Table *table)
{
    bool fits = !table->header_line && (table->count == 3 || table->count == 4);
    bool falls = false;
    for (size_t i = 0; fits && i < table->rows; i++) {
        const double *first = table->columns[0].values;
        const double count = table->columns[2].values[i];
        fits = first[i] >= 0 && count >= 1 && count == floor(count);
        falls = falls || (i > 0 && first[i] < first[i - 1]);
    }
    return fits && falls;
}

static bool label(Table *table, Report *report)
{
    static const Label labels[] = {
        {"b1_amp", "a.u."}, {"b1_phase", "deg"}, {"dt", "a.u."}, {"gz", "G/cm"}};
    if (table->named || !looks_like_fida(table)) {
        return table_require_labels(table,
                                    PLAIN_TABLE_EXAMPLE "; for FID-A text, pass as many as there "
                                                        "are of \"" FIDA_COLUMNS "\"",
                                    report);
    }
    report_warn(report,
                "%s: with no header, this is read as FID-A text: magnitude, phase in degrees, "
                "duration count%s; if it is something else, pass --columns",
                table->name, table->count == 4 ? ", gz in G/cm" : "");
    return shape_label(table, labels, 3, 4, report);
}

/* MATLAB's load skips the comment, and we read it as the header. */
static void print(const PulseShape *shape, Text *text)
{
    text_append(text, "%% b1_amp [a.u.], b1_phase [deg], dt [a.u.]%s\n",
                shape->has_gradient ? ", gz [G/cm]" : "");
    for (const ShapePoint *point = shape->points; point < shape->points + shape->count; point++) {
        text_append(text, "%s  %s  %zu", number_format(point->amplitude, 10).text,
                    number_format(point->turns * 360, 10).text, point->count);
        if (shape->has_gradient) {
            text_append(text, "  %s", number_format(point->gz, 10).text);
        }
        text_append(text, "\n");
    }
}

const ShapeFormat fida_format = {NULL, label, print, true, NULL};
