#include "model/units.h"

#include "model/number.h"
#include "model/text.h"

#include <math.h>
#include <string.h>
#include <strings.h>

typedef enum { PLAIN, OVER_GAMMA, TIMES_LARMOR, ALIAS } Scaling;

typedef struct {
    const char *name;
    double scale;
    Dimension dimension;
    Scaling scaling;
} Row;

/* The SI unit of each dimension comes first. An alias is another spelling of the row above. */
static const Row rows[] = {
    {"", 1, DIM_NONE, PLAIN},
    {"%", 0.01, DIM_NONE, PLAIN},
    {"s", 1, DIM_TIME, PLAIN},
    {"sec", 0, DIM_TIME, ALIAS},
    {"ms", 1e-3, DIM_TIME, PLAIN},
    {"msec", 0, DIM_TIME, ALIAS},
    {"us", 1e-6, DIM_TIME, PLAIN},
    {"usec", 0, DIM_TIME, ALIAS},
    {"ns", 1e-9, DIM_TIME, PLAIN},
    {"m", 1, DIM_LENGTH, PLAIN},
    {"cm", 1e-2, DIM_LENGTH, PLAIN},
    {"mm", 1e-3, DIM_LENGTH, PLAIN},
    {"um", 1e-6, DIM_LENGTH, PLAIN},
    {"m/s", 1, DIM_VELOCITY, PLAIN},
    {"cm/s", 1e-2, DIM_VELOCITY, PLAIN},
    {"mm/s", 1e-3, DIM_VELOCITY, PLAIN},
    {"m/s2", 1, DIM_ACCELERATION, PLAIN},
    {"cm/s2", 1e-2, DIM_ACCELERATION, PLAIN},
    {"mm/s2", 1e-3, DIM_ACCELERATION, PLAIN},
    {"m/s3", 1, DIM_JERK, PLAIN},
    {"cm/s3", 1e-2, DIM_JERK, PLAIN},
    {"mm/s3", 1e-3, DIM_JERK, PLAIN},
    {"Hz", 1, DIM_FREQUENCY, PLAIN},
    {"kHz", 1e3, DIM_FREQUENCY, PLAIN},
    {"rad/s", 1 / TWO_PI, DIM_FREQUENCY, PLAIN},
    {"ppm", 1e-6, DIM_FREQUENCY, TIMES_LARMOR},
    {"rad", 1, DIM_ANGLE, PLAIN},
    {"radians", 0, DIM_ANGLE, ALIAS},
    {"deg", PI / 180, DIM_ANGLE, PLAIN},
    {"degrees", 0, DIM_ANGLE, ALIAS},
    {"°", 0, DIM_ANGLE, ALIAS},
    {"T", 1, DIM_FIELD, PLAIN},
    {"mT", 1e-3, DIM_FIELD, PLAIN},
    {"uT", 1e-6, DIM_FIELD, PLAIN},
    {"nT", 1e-9, DIM_FIELD, PLAIN},
    {"G", 1e-4, DIM_FIELD, PLAIN},
    {"gauss", 0, DIM_FIELD, ALIAS},
    {"mG", 1e-7, DIM_FIELD, PLAIN},
    {"Hz", 1, DIM_FIELD, OVER_GAMMA},
    {"kHz", 1e3, DIM_FIELD, OVER_GAMMA},
    {"rad/s", 1 / TWO_PI, DIM_FIELD, OVER_GAMMA},
    {"T/m", 1, DIM_GRADIENT, PLAIN},
    {"mT/m", 1e-3, DIM_GRADIENT, PLAIN},
    {"G/cm", 1e-2, DIM_GRADIENT, PLAIN},
    {"Hz/m", 1, DIM_GRADIENT, OVER_GAMMA},
    {"kHz/m", 1e3, DIM_GRADIENT, OVER_GAMMA},
    {"Hz/cm", 1e2, DIM_GRADIENT, OVER_GAMMA},
    {"T/m/s", 1, DIM_SLEW, PLAIN},
    {"mT/m/ms", 1, DIM_SLEW, PLAIN},
    {"G/cm/ms", 10, DIM_SLEW, PLAIN},
    {"G/cm/s", 1e-2, DIM_SLEW, PLAIN},
    {"Hz/m/s", 1, DIM_SLEW, OVER_GAMMA},
    {"T*s/m", 1, DIM_AREA, PLAIN},
    {"mT*ms/m", 1e-6, DIM_AREA, PLAIN},
    {"mT/m*ms", 0, DIM_AREA, ALIAS},
    {"G*ms/cm", 1e-5, DIM_AREA, PLAIN},
    {"G/cm*ms", 0, DIM_AREA, ALIAS},
    {"cycles/m", 1, DIM_AREA, OVER_GAMMA},
    {"/m", 0, DIM_AREA, ALIAS},
    {"cycles/mm", 1e3, DIM_AREA, OVER_GAMMA},
    {"cycles/m", 1, DIM_WAVENUMBER, PLAIN},
    {"/m", 0, DIM_WAVENUMBER, ALIAS},
    {"cycles/cm", 1e2, DIM_WAVENUMBER, PLAIN},
    {"/cm", 0, DIM_WAVENUMBER, ALIAS},
    {"cycles/mm", 1e3, DIM_WAVENUMBER, PLAIN},
    {"/mm", 0, DIM_WAVENUMBER, ALIAS},
    {"W/kg", 1, DIM_SAR, PLAIN},
    {"mW/g", 1, DIM_SAR, PLAIN},
    {"Hz/T", 1, DIM_GAMMA, PLAIN},
    {"MHz/T", 1e6, DIM_GAMMA, PLAIN},
    {"Hz/G", 1e4, DIM_GAMMA, PLAIN},
    {"kHz/G", 1e7, DIM_GAMMA, PLAIN},
    {"rad/s/T", 1 / TWO_PI, DIM_GAMMA, PLAIN},
    {"rad/s/G", 1e4 / TWO_PI, DIM_GAMMA, PLAIN},
};

enum { NAME_SIZE = 32 };

/* Rewrites typographic spellings as the table has them. False if no unit is that long. */
static bool simplify(const char *name, char simple[NAME_SIZE])
{
    static const char *const swaps[][2] = {
        {"\xC2\xB5", "u"}, {"\xCE\xBC", "u"}, {"\xCE\x9C", "u"},   {"²", "2"},
        {"³", "3"},        {"·", "*"},        {"^", ""},           {" ", ""},
        {"\t", ""},        {"\xC2\xA0", ""},  {"\xE2\x80\xAF", ""}};
    simple[0] = '\0';
    while (*name && strlen(simple) + 1 < NAME_SIZE) {
        size_t i = 0;
        while (i < COUNT_OF(swaps) && strncmp(name, swaps[i][0], strlen(swaps[i][0])) != 0) {
            i++;
        }
        const bool swapped = i < COUNT_OF(swaps);
        text_append_to(simple, NAME_SIZE, "%.1s", swapped ? swaps[i][1] : name);
        name += swapped ? strlen(swaps[i][0]) : 1;
    }
    return !*name;
}

static bool fail_unit(const char *name, Dimension dimension, Report *report)
{
    if (dimension == DIM_NONE) {
        return fail_input(report, "\"%.40s\" does not fit: this is a plain number, so give no unit",
                          name);
    }
    char fitting[256] = "";
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        if (rows[i].dimension == dimension && rows[i].scaling != ALIAS) {
            text_append_to(fitting, sizeof fitting, "%s%s", *fitting ? ", " : "", rows[i].name);
        }
    }
    return *name
               ? fail_input(report, "the unit \"%.40s\" does not fit; use one of %s", name, fitting)
               : fail_input(report, "the unit is missing; add one of %s", fitting);
}

Unit unit_si(Dimension dimension)
{
    const Row *row = rows;
    while (row->dimension != dimension) {
        row++;
    }
    return (Unit){row->name, 1};
}

bool unit_find(const char *name, Dimension dimension, UnitContext context, Unit *unit,
               Report *report)
{
    char simple[NAME_SIZE];
    if (!simplify(name, simple)) {
        return fail_unit(name, dimension, report);
    }
    for (const Row *row = rows; row < rows + COUNT_OF(rows); row++) {
        if (row->dimension != dimension || strcasecmp(row->name, simple) != 0) {
            continue;
        }
        while (row->scaling == ALIAS) {
            row--;
        }
        *unit = (Unit){row->name, row->scale};
        if (row->scaling == OVER_GAMMA) {
            unit->scale /= context.gamma;
        } else if (row->scaling == TIMES_LARMOR) {
            unit->scale *= context.gamma * context.b0;
        }
        return unit->scale != 0 ||
               fail_input(report, "ppm needs the field strength; add it, as in --b0 3T");
    }
    return fail_unit(name + strspn(name, " "), dimension, report);
}

bool quantity_parse(const char *text, Dimension dimension, UnitContext context, double *value,
                    Unit *unit, Report *report)
{
    double number = 0;
    const char *rest = number_parse(text + strspn(text, " \t"), &number);
    if (!rest) {
        return fail_input(report, "\"%.60s\" is not a number; write one like 2.5%s", text,
                          unit_si(dimension).name);
    }
    if (rest[0] == ',' && rest[1] >= '0' && rest[1] <= '9') {
        return fail_input(report, "\"%.60s\" has a comma; give one value, with a decimal point",
                          text);
    }
    rest += strspn(rest, " \t");
    Unit found = unit_si(dimension);
    const bool may_go_bare = !*rest && (number == 0 || isinf(number));
    if (!may_go_bare && !unit_find(rest, dimension, context, &found, report)) {
        return false;
    }
    *value = number * found.scale;
    if (isinf(*value) && !isinf(number)) {
        return fail_input(report, "\"%.60s\" is too large; check its exponent", text);
    }
    if (unit) {
        *unit = found;
    }
    return true;
}
