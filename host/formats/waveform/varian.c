/* Varian and Agilent .RF: phase in degrees, amplitude up to 1023, duration count, gates. Columns
 * and defaults are those of src/psg/wg.c in OpenVnmrJ. A fourth column that cannot be gates is a
 * gradient, as in FID-A's waveform matrix. */
#include "formats/text/cells.h"
#include "formats/waveform/shapes.h"
#include "model/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_COUNT = 255 };

static const char gradient_note[] = "# The fourth column is a gradient in G/cm\n";

/* 0 for a line that is not up to four numbers between blanks. */
static size_t count_numbers(Span line)
{
    size_t count = 0;
    for (Span cell; cell_next(&line, ' ', &cell); count++) {
        if (count == 4 || !cell_is_number(cell)) {
            return 0;
        }
    }
    return count;
}

/* Each row may leave out its last values, which then have their defaults. */
static bool parse(const char *name, char *text, Table *table, Report *report)
{
    static const char *const defaults[] = {"", " 1023", " 1", " 1"};
    size_t widest = 0;
    Lines lines = {.rest = text};
    for (Span line; lines_next(&lines, &line);) {
        widest = larger_of(widest, count_numbers(line_content(line)));
    }
    Text filled = {0};
    size_t short_line = 0;
    lines = (Lines){.rest = text};
    for (Span line; lines_next(&lines, &line);) {
        const size_t count = count_numbers(line_content(line));
        line = count ? line_content(line) : line;
        text_append(&filled, "%.*s", (int)span_length(line), line.start);
        for (size_t c = count; count && c < widest; c++) {
            text_append(&filled, "%s", defaults[c]);
        }
        text_append(&filled, "\n");
        short_line =
            count && count < smaller_of(widest, 3) && !short_line ? lines.number : short_line;
    }
    if (short_line) {
        report_warn(report,
                    "%s:%zu: this row is short, and takes an amplitude of 1023 or a count of 1, as "
                    "on the scanner; is a value missing?",
                    name, short_line);
    }
    char *whole = text_finish(&filled, report);
    const bool ok = whole && table_from_text(name, whole, table, report);
    free(whole);
    return ok;
}

/* The scanner skips a row whose count is under 0.5. Of any other it keeps the lowest eight bits of
 * the whole part, and plays at least 1. */
static void play_counts(Table *table, Report *report)
{
    bool warned = false;
    for (size_t i = 0; i < table->rows; i++) {
        double *count = &table->columns[2].values[i];
        if (!(*count >= 0 && isfinite(*count))) {
            continue; /* refused later */
        }
        const double played = *count < 0.5 ? 0 : fmax(1, fmod(floor(*count), LONGEST_COUNT + 1));
        if (played != *count && !warned) {
            report_warn(report,
                        "%s:%zu: a count of %s plays as %s, as on the scanner, whose counts are "
                        "whole and up to %d; to play counts as written, pass --columns "
                        "\"b1_phase [deg],b1_amp [a.u.],dt [a.u.]\"",
                        table->name, table->lines[i], number_format(*count, 9).text,
                        number_format(played, 9).text, LONGEST_COUNT);
            warned = true;
        }
        *count = played;
    }
}

/* Three bits, of which the lowest is the transmitter's. */
static bool holds_gates(const Table *table)
{
    bool gates = !strstr(table->preamble, gradient_note);
    bool opens = false;
    for (size_t i = 0; gates && i < table->rows; i++) {
        const double value = table->columns[3].values[i];
        gates = value >= 0 && value <= 7 && value == floor(value);
        opens = opens || fmod(value, 2) == 1;
    }
    return gates && opens;
}

static bool label(Table *table, Report *report)
{
    static const Label labels[] = {
        {"b1_phase", "deg"}, {"b1_amp", "a.u."}, {"dt", "a.u."}, {"gate", ""}};
    if (table->count == 1) {
        double *amplitudes = table_add_column(table, &labels[1], report);
        if (!amplitudes) {
            return false;
        }
        for (size_t i = 0; i < table->rows; i++) {
            amplitudes[i] = 1023;
        }
    }
    if (!shape_label(table, labels, 1, 4, report)) {
        return false;
    }
    if (table->count > 2) {
        play_counts(table, report);
    }
    if (table->count < 4) {
        return true;
    }
    const bool gates = holds_gates(table);
    bool plain = gates;
    for (size_t i = 0; gates && i < table->rows; i++) {
        double *value = &table->columns[3].values[i];
        plain = plain && *value <= 1;
        *value = fmod(*value, 2);
    }
    if (!gates) {
        table->columns[3].label = (Label){"gz", "G/cm"};
    }
    if (!plain && !strstr(table->preamble, gradient_note)) {
        report_warn(report, "%s: the fourth column is read as %s; --columns names it otherwise",
                    table->name, gates ? "gate bits" : "gz in G/cm");
    }
    return true;
}

static void print(const PulseShape *shape, Text *text)
{
    text_append(text, "# %s, written by blochcl\n%s# INTEGRAL %s\n", shape->name,
                shape->has_gradient ? gradient_note : "",
                number_format(shape->net_sum / (double)shape->steps, 10).text);
    for (const ShapePoint *point = shape->points; point < shape->points + shape->count; point++) {
        for (size_t done = 0; done < point->count; done += LONGEST_COUNT) {
            text_append(text, "%s %s %zu", number_format(point->turns * 360, 10).text,
                        number_format(point->amplitude * 1023, 10).text,
                        smaller_of(point->count - done, LONGEST_COUNT));
            if (shape->has_gradient) {
                text_append(text, " %s", number_format(point->gz, 10).text);
            }
            text_append(text, "\n");
        }
    }
}

const ShapeFormat varian_format = {parse, label, print, true, NULL};
