/* Bruker's JCAMP-DX shapes: "##KEY= value" records, of which XYPOINTS has rows of amplitude in
 * percent and phase in degrees. $$ starts a comment. */
#include "formats/text/cells.h"
#include "formats/waveform/shapes.h"
#include "model/number.h"

#include <math.h>
#include <string.h>

bool bruker_recognised(const char *text)
{
    return strcasestr(text, "##XYPOINTS") || strcasestr(text, "##JCAMP");
}

static bool parse(const char *name, char *text, Table *table, Report *report)
{
    Lines lines = {.rest = text};
    double declared = NAN;
    size_t blocks = 0;
    bool in_points = false;
    for (Span line; lines_next(&lines, &line);) {
        line = span_trim(line);
        const bool record = span_starts_with(line, "##");
        const char *equals = memchr(line.start, '=', span_length(line));
        if (equals && span_starts_with(line, "##NPOINTS")) {
            number_parse(span_trim((Span){equals + 1, line.end}).start, &declared);
        }
        if (record) {
            in_points = span_starts_with(line, "##XYPOINTS");
            blocks += in_points;
        }
        const char *comment = memmem(line.start, span_length(line), "$$", 2);
        if (record || !in_points || comment) {
            span_erase(text, (Span){record || !in_points ? line.start : comment, line.end});
        }
    }
    if (blocks != 1) {
        return fail_input(report,
                          "%s: it has %zu ##XYPOINTS records, but a Bruker RF shape has one; "
                          "export the pulse alone from Shape Tool",
                          name, blocks);
    }
    return table_from_text(name, text, table, report) &&
           (isnan(declared) || declared == (double)table->rows ||
            fail_input(report,
                       "%s: ##NPOINTS says %s, but there are %zu rows; copy the file again if it "
                       "was cut short, or correct ##NPOINTS",
                       name, number_format(declared, 9).text, table->rows));
}

static bool label(Table *table, Report *report)
{
    static const Label labels[] = {{"b1_amp", "a.u."}, {"b1_phase", "deg"}};
    return shape_label(table, labels, 2, 2, report);
}

static void print(const PulseShape *shape, Text *text)
{
    double faintest = 1;
    double lowest = 1;
    double highest = 0;
    for (size_t i = 0; i < shape->count; i++) {
        faintest = fmin(faintest, shape->points[i].amplitude);
        lowest = fmin(lowest, shape->points[i].turns);
        highest = fmax(highest, shape->points[i].turns);
    }
    text_append(text,
                "##TITLE= %s\n##JCAMP-DX= 5.00 Bruker JCAMP library\n##DATA TYPE= Shape Data\n"
                "##ORIGIN= blochcl\n##OWNER= <>\n##MINX= %s\n##MAXX= 100\n##MINY= %s\n##MAXY= %s\n"
                "##$SHAPE_EXMODE= None\n##$SHAPE_TOTROT= %s\n##$SHAPE_BWFAC= 0\n"
                "##$SHAPE_INTEGFAC= %s\n##$SHAPE_MODE= 0\n##NPOINTS= %zu\n##XYPOINTS= (XY..XY)\n",
                shape->name, number_format(faintest * 100, 10).text,
                number_format(lowest * 360, 10).text, number_format(highest * 360, 10).text,
                number_format(shape->flip * 180 / PI, 7).text,
                number_format(shape->net_sum / (double)shape->steps, 10).text, shape->steps);
    for (const ShapePoint *point = shape->points; point < shape->points + shape->count; point++) {
        for (size_t i = 0; i < point->count; i++) {
            text_append(text, "%s, %s\n", number_format(point->amplitude * 100, 10).text,
                        number_format(point->turns * 360, 10).text);
        }
    }
    text_append(text, "##END=\n");
}

const ShapeFormat bruker_format = {parse, label, print, false, "SHAPE_BWFAC"};
