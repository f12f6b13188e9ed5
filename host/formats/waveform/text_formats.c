#include "formats/waveform/text_formats.h"

#include "formats/text/labels.h"
#include "formats/waveform/columns.h"
#include "formats/waveform/plain_table.h"

#include <string.h>

/* Of a bare column whose comments speak of a gradient. */
static void warn_of_gradient_comment(const Table *table, Report *report)
{
    static const char *const signs[] = {"grad", "gx", "gy", "gz", "T/m", "G/cm", "Hz/m"};
    for (size_t i = 0; i < COUNT_OF(signs); i++) {
        if (strcasestr(table->preamble, signs[i])) {
            report_warn(report,
                        "%s: its one column is played as RF, though a comment mentions a gradient; "
                        "name it, as in --columns \"gz [mT/m]\" or --columns b1",
                        table->name);
            return;
        }
    }
}

static bool label(const Settings *settings, const ShapeFormat *format, Table *table, Report *report)
{
    const Setting *columns = settings_find(settings, "columns");
    const Setting *variables = settings_find(settings, "variables");
    if (!columns && !table->named && !table->header_line && table->count == 1 &&
        (!format || format == &fida_format)) {
        warn_of_gradient_comment(table, report);
        return table_relabel(table, "b1", report); /* one bare column is a shape */
    }
    const bool labelled = columns ? table_relabel(table, columns->value, report) ||
                                        fail_at(report, "%s", columns->place)
                          : format ? format->label(table, report)
                                   : table_require_labels(table, PLAIN_TABLE_EXAMPLE, report);
    return labelled && (!variables || table_select(table, variables->value, report) ||
                        fail_at(report, "%s", variables->place));
}

bool text_waveform_parse(const WaveformSource *source, const ShapeFormat *format, char *text,
                         Waveform *waveform, Unscaled *unscaled, Report *report)
{
    if (bruker_recognised(text)) {
        format = &bruker_format;
    }
    Table table = {0};
    const bool ok = (format && format->parse ? format->parse(source->path, text, &table, report)
                                             : plain_table_parse(source, text, &table, report)) &&
                    label(source->settings, format, &table, report) &&
                    waveform_from_columns(&table, source, waveform, unscaled, report);
    table_free(&table);
    if (ok && format && unscaled->amplitude && !settings_find(source->settings, "columns")) {
        shape_warn_of_sense(source->path, waveform, report);
    }
    return ok;
}
