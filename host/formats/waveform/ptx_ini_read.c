#include "formats/waveform/ptx_ini.h"

#include "formats/text/cells.h"
#include "formats/text/decode.h"
#include "formats/waveform/columns.h"
#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"

#include <math.h>
#include <string.h>

typedef enum {
    KEY_CHANNELS,
    KEY_SAMPLES,
    KEY_GRADIENT_SAMPLES,
    KEY_RASTER,
    KEY_SAMPLE_TIME,
    KEY_OVERSAMPLING,
    KEY_INITIAL_PHASE,
    KEY_SCALE, /* these two belong to a channel */
    KEY_PHASE_OFFSET,
    KEY_COUNT
} IniKey;

static const char *const key_names[KEY_COUNT] = {
    "NUsedChannels", "Samples",      "GradientSamples", "GradRasterTime", "SampleTime",
    "Oversampling",  "InitialPhase", "AmplitudeScale",  "PhaseOffset"};

/* The rows of one section, three values to a row. */
typedef struct {
    double *values;
    size_t count, capacity;
    double first_index;
    double scale, phase_offset; /* a channel's shim; degrees */
} IniRows;

typedef enum {
    SECTION_OTHER,
    SECTION_OF_PULSE,
    SECTION_OF_GRADIENT,
    SECTION_OF_CHANNEL
} IniSection;

typedef struct {
    const char *path;
    size_t wanted_pulse, pulses;
    IniSection section;
    IniRows *rows; /* of the section, or NULL */
    IniRows gradient, channels[MAX_CHANNELS];
    size_t channel_count;
    double keys[KEY_COUNT]; /* NaN where absent */
    double stated_peaks[3];
} IniFile;

/* Without a comment after # or ;, or quotes. */
static Span value_of(Span text)
{
    for (const char *at = text.start; at < text.end; at++) {
        if (*at == '#' || *at == ';') {
            text.end = at;
        }
    }
    text = span_trim(text);
    text.start += span_length(text) && strchr("\"'", *text.start);
    text.end -= span_length(text) && strchr("\"'", text.end[-1]);
    return text;
}

static bool read_numbers(Span text, size_t count, double *values, Report *report)
{
    Span rest = value_of(text), cell;
    size_t found = 0;
    bool ok = true;
    while (ok && cell_next(&rest, ' ', &cell)) {
        Printed number;
        cell.end -= span_length(cell) > 1 && cell.end[-1] == ',';
        ok = found < count &&
             (cell_number(cell, '.', &number) || cell_number(cell, ',', &number)) &&
             isfinite(number.value);
        if (ok) {
            values[found++] = number.value;
        }
    }
    return (ok && found == count) ||
           fail_input(report, "\"%.*s\" is not %zu finite number%s; correct it",
                      SPAN_SHOWN(value_of(text)), count, count > 1 ? "s between spaces" : "");
}

/* "pTXPulse_ch3", or "pTXPulse_ch3_1" for the second pulse of a file. */
static bool enter_section(IniFile *file, Span name, Report *report)
{
    char text[64] = "";
    text_append_to(text, sizeof text, "%.*s", SPAN_SHOWN(name));
    file->section = names_match(text, "pTXPulse")   ? SECTION_OF_PULSE
                    : names_match(text, "Gradient") ? SECTION_OF_GRADIENT
                                                    : SECTION_OTHER;
    file->rows = file->section == SECTION_OF_GRADIENT ? &file->gradient : NULL;
    if (!span_starts_with(name, "pTXPulse_ch")) {
        return true;
    }
    char *rest = NULL;
    const unsigned long channel = strtoul(text + strlen("pTXPulse_ch"), &rest, 10);
    const size_t pulse = *rest == '_' ? strtoul(rest + 1, &rest, 10) % 1000000 + 1 : 1;
    if (*rest || channel >= MAX_CHANNELS) {
        return fail_input(report, "invalid channel [%s]; number channels from ch0 to ch%d", text,
                          MAX_CHANNELS - 1);
    }
    file->pulses = larger_of(file->pulses, pulse);
    file->section = SECTION_OF_CHANNEL;
    if (pulse == file->wanted_pulse) {
        file->rows = &file->channels[channel];
        file->channel_count = larger_of(file->channel_count, channel + 1);
    }
    return true;
}

static bool add_row(IniRows *rows, Span index, Span value, size_t width, Report *report)
{
    double number = 0, values[3] = {0};
    if (!read_numbers(index, 1, &number, report) || !read_numbers(value, width, values, report)) {
        return false;
    }
    rows->first_index = rows->count ? rows->first_index : number == 1;
    if (number != rows->first_index + (double)rows->count) {
        return fail_input(
            report, "this is row %s, where row %s should come; restore the rows and their order",
            number_format(number, 9).text,
            number_format(rows->first_index + (double)rows->count, 9).text);
    }
    if (!reserve(&rows->values, &rows->capacity, 3 * (rows->count + 1), sizeof(double), report)) {
        return false;
    }
    memcpy(&rows->values[3 * rows->count++], values, sizeof values);
    return true;
}

static bool read_entry(IniFile *file, Span key, Span value, Report *report)
{
    const Label label = label_parse(key.start, span_length(key));
    const Span index = {label.unit, label.unit + strlen(label.unit)};
    const bool is_rf = names_match(label.name, "RF");
    if (is_rf || names_match(label.name, "G")) {
        if (file->section != (is_rf ? SECTION_OF_CHANNEL : SECTION_OF_GRADIENT)) {
            return fail_input(report, "this row is in the wrong section; put it under %s",
                              is_rf ? "[pTXPulse_ch0] or another channel" : "[Gradient]");
        }
        return !file->rows || add_row(file->rows, index, value, is_rf ? 2 : 3, report);
    }
    if (names_match(label.name, "MaxAbsGradient")) {
        return read_numbers(value, 3, file->stated_peaks, report);
    }
    IniKey known = 0;
    while (known < KEY_COUNT && !names_match(label.name, key_names[known])) {
        known++;
    }
    if (known == KEY_COUNT || file->section == SECTION_OTHER || !span_length(value_of(value))) {
        return true;
    }
    if (known < KEY_SCALE) {
        return read_numbers(value, 1, &file->keys[known], report);
    }
    return file->section != SECTION_OF_CHANNEL || !file->rows ||
           read_numbers(value, 1,
                        known == KEY_SCALE ? &file->rows->scale : &file->rows->phase_offset,
                        report);
}

static bool read_lines(IniFile *file, const char *text, Report *report)
{
    Lines lines = {.rest = text};
    for (Span line; lines_next(&lines, &line);) {
        line = line_is_comment(line, NULL) ? (Span){line.start, line.start} : value_of(line);
        const char *equals = memchr(line.start, '=', span_length(line));
        equals = equals ? equals : memchr(line.start, ':', span_length(line));
        bool ok = true;
        if (span_length(line) > 1 && *line.start == '[' && line.end[-1] == ']') {
            ok = enter_section(file, span_trim((Span){line.start + 1, line.end - 1}), report);
        } else if (equals) {
            ok = read_entry(file, (Span){line.start, equals}, (Span){equals + 1, line.end}, report);
        } else if (span_length(line) && file->rows) {
            ok = fail_input(report, "\"%.*s\" is not KEY = VALUE; correct it, or start it with #",
                            SPAN_SHOWN(line));
        }
        if (!ok) {
            return fail_at(report, "%s:%zu", file->path, lines.number);
        }
    }
    return true;
}

static bool check_count(const IniFile *file, IniKey key, size_t found, Report *report)
{
    return isnan(file->keys[key]) || file->keys[key] == (double)found ||
           fail_input(report,
                      "%s: %s is %s, but there are %zu; copy the file again if it was cut short, "
                      "or correct %s",
                      file->path, key_names[key], number_format(file->keys[key], 9).text, found,
                      key_names[key]);
}

static bool check_counts(const IniFile *file, Report *report)
{
    if (file->pulses && file->wanted_pulse > file->pulses) {
        return fail_input(report, "%s: it holds %zu pulses; give a --pulse from 1 to %zu",
                          file->path, file->pulses, file->pulses);
    }
    const size_t samples = file->channels[0].count;
    if (!samples) {
        return fail_input(report,
                          "%s: it has no RF[i] rows under [pTXPulse_ch0]; an .ini file must be a "
                          "Siemens pTx pulse",
                          file->path);
    }
    for (size_t c = 1; c < file->channel_count; c++) {
        if (file->channels[c].count != samples) {
            return fail_input(report,
                              "%s: [pTXPulse_ch%zu] has %zu rows, and [pTXPulse_ch0] has %zu; give "
                              "each channel as many",
                              file->path, c, file->channels[c].count, samples);
        }
    }
    return check_count(file, KEY_CHANNELS, file->channel_count, report) &&
           check_count(file, KEY_SAMPLES, samples, report) &&
           check_count(file, KEY_GRADIENT_SAMPLES, file->gradient.count, report);
}

static void warn_of_unplayed(const IniFile *file, bool has_choice, Report *report)
{
    for (int k = 0; k < 3; k++) {
        double peak = 0;
        for (size_t i = 0; i < file->gradient.count; i++) {
            peak = fmax(peak, fabs(file->gradient.values[3 * i + k]));
        }
        if (fabs(file->stated_peaks[k] - peak) > 0.01 * peak + 0.01) {
            report_warn(report,
                        "%s: MaxAbsGradient is %s along %c, but the rows reach %s; they are played "
                        "as written, in mT/m",
                        file->path, number_format(file->stated_peaks[k], 6).text, 'x' + k,
                        number_format(peak, 6).text);
        }
    }
    if (fabs(file->keys[KEY_INITIAL_PHASE]) > 0) {
        report_warn(report, "%s: InitialPhase is %s, and is not added to the RF phase", file->path,
                    number_format(file->keys[KEY_INITIAL_PHASE], 6).text);
    }
    if (file->pulses > 1 && !has_choice) {
        report_warn(report,
                    "%s: it holds %zu pulses, and the first is played; --pulse picks another",
                    file->path, file->pulses);
    }
}

/* How many RF samples there are to each gradient sample, or 0. One gradient row of zeros is a
 * stand-in for none. */
static size_t find_oversampling(const IniFile *file, Report *report)
{
    const size_t samples = file->channels[0].count, steps = file->gradient.count;
    const double stated = file->keys[KEY_OVERSAMPLING], *first = file->gradient.values;
    if (!isnan(stated) && !(stated >= 1 && stated <= 1e4 && stated == floor(stated))) {
        fail_input(report, "%s: Oversampling is %s; give a whole number from 1", file->path,
                   number_format(stated, 9).text);
        return 0;
    }
    if (steps == 0 || (steps == 1 && first[0] == 0 && first[1] == 0 && first[2] == 0)) {
        return isnan(stated) ? 1 : (size_t)stated;
    }
    if (samples % steps != 0 || (!isnan(stated) && (size_t)stated * steps != samples)) {
        fail_input(report,
                   "%s: %zu RF samples do not fit %zu gradient samples%s; give each gradient "
                   "sample the same whole number of RF samples",
                   file->path, samples, steps, isnan(stated) ? "" : " at this Oversampling");
        return 0;
    }
    return samples / steps;
}

static bool add_columns(const IniFile *file, size_t oversampling, Table *table, Report *report)
{
    static const Label gradients[] = {{"gx", "mT/m"}, {"gy", "mT/m"}, {"gz", "mT/m"}};
    bool ok = true;
    for (size_t k = 0; ok && k < 3; k++) {
        double *values = table_add_column(table, &gradients[k], report);
        ok = values != NULL;
        for (size_t i = 0; ok && i < table->rows && i / oversampling < file->gradient.count; i++) {
            values[i] = file->gradient.values[3 * (i / oversampling) + k];
        }
    }
    for (size_t part = 0; ok && part < 2 * file->channel_count; part++) {
        const IniRows *rows = &file->channels[part / 2];
        const bool is_phase = part % 2;
        Label label = {0};
        text_append_to(label.name, sizeof label.name, "%s_%zu", is_phase ? "b1_phase" : "b1_amp",
                       part / 2 + 1);
        text_append_to(label.unit, sizeof label.unit, "%s", is_phase ? "rad" : "a.u.");
        double *values = table_add_column(table, &label, report);
        ok = values != NULL;
        for (size_t i = 0; ok && i < table->rows; i++) {
            values[i] = is_phase ? rows->values[3 * i + 1] + rows->phase_offset * PI / 180
                                 : rows->values[3 * i] * rows->scale;
        }
    }
    return ok;
}

static bool to_waveform(const IniFile *file, const WaveformSource *source, Waveform *waveform,
                        Unscaled *unscaled, Report *report)
{
    const size_t oversampling = find_oversampling(file, report);
    if (!oversampling) {
        return false;
    }
    const double stated = file->keys[isnan(file->keys[KEY_RASTER]) ? KEY_SAMPLE_TIME : KEY_RASTER];
    const double dt = (isnan(stated) ? PTX_GRADIENT_RASTER : stated * 1e-6) / (double)oversampling;
    Table table = {.name = file->path, .rows = file->channels[0].count, .named = true};
    const bool needs_dt = !isnan(stated) || !settings_find(source->settings, "dt");
    const bool ok = add_columns(file, oversampling, &table, report) &&
                    (!needs_dt || columns_add_raster(&table, dt, report)) &&
                    waveform_from_columns(&table, source, waveform, unscaled, report);
    table_free(&table);
    return ok;
}

bool ptx_ini_parse(const WaveformSource *source, const char *text, Waveform *waveform,
                   Unscaled *unscaled, Report *report)
{
    IniFile file = {.path = source->path, .wanted_pulse = 1, .stated_peaks = {NAN, NAN, NAN}};
    for (size_t i = 0; i < KEY_COUNT; i++) {
        file.keys[i] = NAN;
    }
    for (size_t c = 0; c < MAX_CHANNELS; c++) {
        file.channels[c].scale = 1;
    }
    const bool ok =
        settings_count(source->settings, "pulse", 1, 1000000, &file.wanted_pulse, report) &&
        read_lines(&file, text, report) && check_counts(&file, report) &&
        to_waveform(&file, source, waveform, unscaled, report);
    if (ok) {
        warn_of_unplayed(&file, settings_find(source->settings, "pulse") != NULL, report);
    }
    free(file.gradient.values);
    for (size_t c = 0; c < MAX_CHANNELS; c++) {
        free(file.channels[c].values);
    }
    return ok;
}

bool ptx_ini_read(const WaveformSource *source, Waveform *waveform, Unscaled *unscaled,
                  Report *report)
{
    Bytes text;
    const bool ok = text_read(source->path, MAX_TABLE_BYTES, &text, report) &&
                    ptx_ini_parse(source, text.data, waveform, unscaled, report);
    free(text.data);
    return ok;
}
