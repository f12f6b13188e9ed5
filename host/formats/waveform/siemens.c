/* Siemens .pta: "KEY: value" lines, then "magnitude phase ; (index)" with the phase in radians. */
#include "formats/text/cells.h"
#include "formats/waveform/shapes.h"
#include "model/number.h"

#include <string.h>

/* The indices are comments to the scanner, but they show a row that went missing. */
static bool parse(const char *name, char *text, Table *table, Report *report)
{
    Lines lines = {.rest = text};
    double previous = -1;
    for (Span line; lines_next(&lines, &line);) {
        const char *end = line.start + strcspn(line.start, ":;\n");
        const char *bracket = memchr(end, '(', (size_t)(line.end - end));
        double index = -1;
        if (*end == ';' && bracket && !line_is_comment(line, NULL) &&
            number_parse(bracket + 1 + strspn(bracket + 1, " "), &index)) {
            if (previous >= 0 && index != previous + 1) {
                report_warn(report, "%s:%zu: point %s follows point %s; is a row missing?", name,
                            lines.number, number_format(index, 9).text,
                            number_format(previous, 9).text);
                previous = -2;
            }
            previous = previous == -2 ? previous : index;
        }
        span_erase(text, (Span){*end == ':' ? line.start : end, line.end});
    }
    return table_from_text(name, text, table, report);
}

static bool label(Table *table, Report *report)
{
    static const Label labels[] = {{"b1_amp", "a.u."}, {"b1_phase", "rad"}};
    return shape_label(table, labels, 2, 2, report);
}

static void print(const PulseShape *shape, Text *text)
{
    text_append(text,
                "PULSENAME:\t%s\nCOMMENT:\tWritten by blochcl\nREFGRAD:\t1.0\nMINSLICE:\t1.0\n"
                "MAXSLICE:\t200.0\nAMPINT:\t%s\nPOWERINT:\t%s\nABSINT:\t%s\n\n",
                shape->name, number_format(shape->net_sum, 10).text,
                number_format(shape->power_sum, 10).text,
                number_format(shape->absolute_sum, 10).text);
    size_t index = 0;
    for (const ShapePoint *point = shape->points; point < shape->points + shape->count; point++) {
        for (size_t i = 0; i < point->count; i++) {
            text_append(text, "%s\t%s\t; (%zu)\n", number_format(point->amplitude, 10).text,
                        number_format(point->turns * TWO_PI, 10).text, index++);
        }
    }
}

const ShapeFormat siemens_format = {parse, label, print, false, "REFGRAD"};
