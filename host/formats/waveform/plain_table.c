#include "formats/waveform/plain_table.h"

#include "formats/text/labels.h"
#include "formats/waveform/column_names.h"
#include "formats/waveform/columns.h"
#include "model/number.h"
#include "model/text.h"

#include <stdlib.h>
#include <string.h>

static const char version_mark[] = "blochcl waveform table version ";

bool plain_table_parse(const WaveformSource *source, char *text, Table *table, Report *report)
{
    const char *name = source->path;
    const TableUse use = {.recognise = role_recognise,
                          .named_columns =
                              choices_count(settings_text(source->settings, "columns", "")),
                          .picks_by_name = settings_find(source->settings, "variables") != NULL,
                          .takes_lone_row = true};
    const char *mark = strstr(text, version_mark);
    double version = WAVEFORM_VERSION;
    if (mark) {
        number_parse(mark + strlen(version_mark), &version);
    }
    *table = (Table){.name = name};
    return waveform_version_check(name, version, report) &&
           table_interpret(name, text, &use, table, report);
}

char *plain_table_print(const Waveform *waveform, char separator, Report *report)
{
    Table table;
    Text text = {0};
    const bool ok = waveform_to_columns(waveform, &table, report);
    for (size_t c = 0; ok && c < table.count; c++) {
        const Label *label = &table.columns[c].label;
        text_append(&text, "%s", label->name);
        if (*label->unit) {
            text_append(&text, " [%s]", label->unit);
        }
        text_append(&text, "%c", c + 1 < table.count ? separator : '\n');
    }
    /* Below the header, so that other programs find the names on the first line. */
    text_append(&text, "# %s%d\n", version_mark, WAVEFORM_VERSION);
    for (size_t i = 0; ok && i < table.rows; i++) {
        for (size_t c = 0; c < table.count; c++) {
            /* dt carries the exact timing, so t can drop the noise of its sum. */
            text_append(&text, "%s%c", number_format(table.columns[c].values[i], c ? 0 : 14).text,
                        c + 1 < table.count ? separator : '\n');
        }
    }
    table_free(&table);
    if (!ok) {
        free(text.data);
        return NULL;
    }
    return text_finish(&text, report);
}
