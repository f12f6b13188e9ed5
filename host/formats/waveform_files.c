#include "formats/waveform_files.h"

#include "formats/array/container.h"
#include "formats/pulseq/pulseq.h"
#include "formats/text/decode.h"
#include "formats/waveform/arrays.h"
#include "formats/waveform/plain_table.h"
#include "formats/waveform/ptx_ini.h"
#include "formats/waveform/text_formats.h"
#include "formats/waveform/toppe.h"
#include "system/output.h"

#include <stdlib.h>
#include <string.h>

/* Text goes through text_waveform_parse, and is a table unless it has a shape format. */
typedef struct {
    const char *extension;
    char separator;
    const ShapeFormat *shape;
    bool (*read)(const WaveformSource *, Waveform *, Unscaled *, Report *);
    bool (*write)(const char *, const Waveform *, UnitContext, Report *);
    const char *options; /* that its reader looks up, if not those of columns or of Pulseq */
} WaveformFormat;

static const WaveformFormat formats[] = {
    {".csv", .separator = ','},
    {".tsv", .separator = '\t'},
    {".seq", .read = pulseq_read, .write = pulseq_write},
    {".bseq", .read = pulseq_read},
    {".ini", .read = ptx_ini_read, .write = ptx_ini_write, .options = " dt pulse "},
    {".mod", .read = toppe_read, .options = " dt pulse "},
    {".pta", .shape = &siemens_format},
    {".RF", .shape = &varian_format},
    {".exc", .shape = &bruker_format},
    {".rfc", .shape = &bruker_format},
    {".inv", .shape = &bruker_format},
    {".jdx", .shape = &bruker_format},
    {".txt", .shape = &fida_format},
    {".npy", .read = array_waveform_read, .write = array_waveform_write},
    {".npz", .read = array_waveform_read, .write = array_waveform_write},
    {".mat", .read = array_waveform_read, .write = array_waveform_write},
    {".h5", .read = array_waveform_read, .write = array_waveform_write},
    {".hdf5", .read = array_waveform_read, .write = array_waveform_write},
};

static const WaveformFormat *format_of(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (text_ends_with(path, formats[i].extension)) {
            return &formats[i];
        }
    }
    return NULL;
}

bool waveform_read(const WaveformSource *source, Waveform *waveform, Unscaled *unscaled,
                   Report *report)
{
    *waveform = (Waveform){.channels = 1};
    *unscaled = (Unscaled){0};
    const WaveformFormat *format = format_of(source->path);
    Bytes text = {0};
    const bool ok = format && format->read
                        ? format->read(source, waveform, unscaled, report)
                        : text_read(source->path, MAX_TABLE_BYTES, &text, report) &&
                              text_waveform_parse(source, format ? format->shape : NULL, text.data,
                                                  waveform, unscaled, report);
    free(text.data);
    if (!ok) {
        waveform_free(waveform);
    }
    return ok;
}

bool waveform_file_check(const char *path, Report *report)
{
    const WaveformFormat *format = format_of(path);
    if (!format) {
        char known[256] = "";
        for (size_t i = 0; i < COUNT_OF(formats); i++) {
            text_append_to(known, sizeof known, "%s%s", i ? ", " : "", formats[i].extension);
        }
        return fail_input(report, "%s: no waveform format has this extension; use one of %s", path,
                          known);
    }
    if (format->read && !format->write) {
        return fail_input(report, "%s: %s files are read but not written; use .seq or .csv", path,
                          format->extension);
    }
    return format->write != array_waveform_write ||
           container_is_built(container_for(path), path, report);
}

bool waveform_file_takes(const char *path, const char *option)
{
    const WaveformFormat *format = format_of(path);
    char word[64] = "";
    text_append_to(word, sizeof word, " %s ", option);
    if (format && format->options) {
        return strstr(format->options, word) != NULL;
    }
    return (strstr(" dt columns variables ", word) != NULL) !=
           (format && format->read == pulseq_read);
}

bool waveform_file_is_shape(const char *path)
{
    const WaveformFormat *format = format_of(path);
    return format && format->shape;
}

bool waveform_write_shape(const char *path, const Waveform *waveform, Report *report)
{
    return shape_write(path, format_of(path)->shape, waveform, true, (UnitContext){0}, report);
}

bool waveform_write(const char *path, const Waveform *waveform, UnitContext units, Report *report)
{
    const WaveformFormat *format = format_of(path);
    if (!waveform_file_check(path, report)) {
        return false;
    }
    if (!waveform_check(waveform, report)) {
        return fail_at(report, "%s", path);
    }
    if (format->write) {
        return format->write(path, waveform, units, report);
    }
    if (format->shape) {
        return shape_write(path, format->shape, waveform, false, units, report);
    }
    char *text = plain_table_print(waveform, format->separator, report);
    const bool ok = text && output_write_whole(path, text, strlen(text), report);
    free(text);
    return ok;
}

char *waveform_to_table(const Waveform *waveform, Report *report)
{
    return plain_table_print(waveform, ',', report);
}
