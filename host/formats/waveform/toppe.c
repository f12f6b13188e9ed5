/* As +toppe/readmod.m has it. All integers are big-endian and of 16 bits: a description with its
 * length; the numbers of coils, samples (32 bits in later files) and pulses; the lines "b1max: G"
 * and "gmax: G/cm"; counted lists of integers and of text lines. Each pulse then has the amplitudes
 * of all coils, their phases, gx, gy and gz, as shares of a full scale. */
#include "formats/waveform/toppe.h"

#include "formats/waveform/columns.h"
#include "model/number.h"
#include "model/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double FULL_SCALE = 32766;
static const double RASTER = 4e-6; /* s */

/* A read past the end gives 0, and leaves `is_short` set. */
typedef struct {
    const unsigned char *at, *end;
    bool is_short;
} ModCursor;

typedef struct {
    size_t coils, samples, pulses;
    double b1_max, gradient_max;
} ModHeader;

static void skip(ModCursor *cursor, size_t size)
{
    cursor->is_short = cursor->is_short || size > (size_t)(cursor->end - cursor->at);
    cursor->at = cursor->is_short ? cursor->end : cursor->at + size;
}

static size_t take_word(ModCursor *cursor)
{
    const unsigned char *word = cursor->at;
    skip(cursor, 2);
    return cursor->is_short ? 0 : (size_t)word[0] << 8 | word[1];
}

static bool has_at(const ModCursor *cursor, size_t offset, const char *text)
{
    return offset + strlen(text) <= (size_t)(cursor->end - cursor->at) &&
           memcmp(cursor->at + offset, text, strlen(text)) == 0;
}

/* The number on a line that starts with `key`, or NaN. */
static double take_line(ModCursor *cursor, const char *key)
{
    const unsigned char *end = memchr(cursor->at, '\n', (size_t)(cursor->end - cursor->at));
    char line[64] = "";
    if (end && has_at(cursor, 0, key)) {
        memcpy(line, cursor->at, smaller_of((size_t)(end - cursor->at), sizeof line - 1));
    }
    skip(cursor, end ? (size_t)(end - cursor->at) + 1 : SIZE_MAX);
    const char *text = line + strlen(key);
    double value = NAN;
    return number_parse(text + strspn(text, " \t"), &value) ? value : NAN;
}

static bool read_header(const char *path, ModCursor *cursor, ModHeader *header, Report *report)
{
    skip(cursor, take_word(cursor));
    header->coils = take_word(cursor);
    header->samples = has_at(cursor, 6, "b1max:") ? take_word(cursor) << 16 : 0;
    header->samples |= take_word(cursor);
    header->pulses = take_word(cursor);
    header->b1_max = take_line(cursor, "b1max:");
    header->gradient_max = take_line(cursor, "gmax:");
    skip(cursor, 2 * take_word(cursor));
    for (size_t lines = take_word(cursor); lines > 0 && !cursor->is_short; lines--) {
        take_line(cursor, "");
    }
    if (cursor->is_short || !isfinite(header->b1_max + header->gradient_max) || !header->samples ||
        !header->pulses || !header->coils) {
        return fail_input(report,
                          "%s: it is not a TOPPE module, or its header is damaged; write it again "
                          "with toppe.writemod",
                          path);
    }
    if (header->coils > MAX_CHANNELS) {
        return fail_input(report, "%s: it has %zu coils, and the limit is %d; save fewer", path,
                          header->coils, MAX_CHANNELS);
    }
    const double size =
        2 * (double)header->pulses * (double)(2 * header->coils + 3) * (double)header->samples;
    return size == (double)(cursor->end - cursor->at) ||
           fail_input(report,
                      "%s: its waveforms should take %.0f bytes, and there are %zu; copy the file "
                      "again, in binary mode",
                      path, size, (size_t)(cursor->end - cursor->at));
}

static bool read_columns(ModCursor *cursor, const ModHeader *header, Table *table, Report *report)
{
    for (size_t c = 0; c < 2 * header->coils + 3; c++) {
        const size_t kind = smaller_of(c / header->coils, 2);
        const double scales[] = {header->b1_max, PI, header->gradient_max};
        Label label = (const Label[]){{"b1_amp_", "G"}, {"b1_phase_", "rad"}, {"g", "G/cm"}}[kind];
        if (kind < 2) {
            text_append_to(label.name, sizeof label.name, "%zu", c % header->coils + 1);
        } else {
            label.name[1] = "xyz"[c - 2 * header->coils];
        }
        double *values = table_add_column(table, &label, report);
        if (!values) {
            return false;
        }
        for (size_t i = 0; i < table->rows; i++) {
            const double word = (double)take_word(cursor);
            values[i] = (word < 32768 ? word : word - 65536) / FULL_SCALE * scales[kind];
        }
    }
    return true;
}

bool toppe_parse(const WaveformSource *source, Bytes bytes, Waveform *waveform, Unscaled *unscaled,
                 Report *report)
{
    const unsigned char *start = (const unsigned char *)bytes.data;
    ModCursor cursor = {start, start + bytes.size, false};
    ModHeader header;
    size_t pulse = 1;
    if (!read_header(source->path, &cursor, &header, report) ||
        !settings_count(source->settings, "pulse", 1, header.pulses, &pulse, report)) {
        return false;
    }
    if (header.pulses > 1 && !settings_find(source->settings, "pulse")) {
        report_warn(report,
                    "%s: it holds %zu waveforms, and the first is played; --pulse picks another",
                    source->path, header.pulses);
    }
    skip(&cursor, (pulse - 1) * 2 * (2 * header.coils + 3) * header.samples);
    Table table = {.name = source->path, .rows = header.samples, .named = true};
    const bool ok =
        read_columns(&cursor, &header, &table, report) &&
        (settings_find(source->settings, "dt") || columns_add_raster(&table, RASTER, report)) &&
        waveform_from_columns(&table, source, waveform, unscaled, report);
    table_free(&table);
    return ok;
}

bool toppe_read(const WaveformSource *source, Waveform *waveform, Unscaled *unscaled,
                Report *report)
{
    Bytes bytes;
    const bool ok = file_read(source->path, MAX_TABLE_BYTES, &bytes, report) &&
                    toppe_parse(source, bytes, waveform, unscaled, report);
    free(bytes.data);
    return ok;
}
