#include "model/units.h"

#include "model/number.h"
#include "model/text.h"

#include <math.h>
#include <string.h>
#include <strings.h>

typedef enum { PLAIN, OVER_GAMMA, TIMES_LARMOR, ALIAS } UnitScaling;

typedef struct {
    const char *name;
    double scale;
    Dimension dimension;
    UnitScaling scaling;
} Row;

/* The SI unit of each dimension comes first. An alias is another spelling of the row above. */
static const Row rows[] = {
    {"", 1, DIM_NONE, PLAIN},
    {"%", 0.01, DIM_NONE, PLAIN},
    {"s", 1, DIM_TIME, PLAIN},
    {"ms", 1e-3, DIM_TIME, PLAIN},
    {"us", 1e-6, DIM_TIME, PLAIN},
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
    {"deg", PI / 180, DIM_ANGLE, PLAIN},
    {"T", 1, DIM_FIELD, PLAIN},
    {"mT", 1e-3, DIM_FIELD, PLAIN},
    {"uT", 1e-6, DIM_FIELD, PLAIN},
    {"nT", 1e-9, DIM_FIELD, PLAIN},
    {"G", 1e-4, DIM_FIELD, PLAIN},
    {"mG", 1e-7, DIM_FIELD, PLAIN},
    {"Hz", 1, DIM_FIELD, OVER_GAMMA},
    {"kHz", 1e3, DIM_FIELD, OVER_GAMMA},
    {"rad/s", 1 / TWO_PI, DIM_FIELD, OVER_GAMMA},
    {"T/m", 1, DIM_GRADIENT, PLAIN},
    {"mT/m", 1e-3, DIM_GRADIENT, PLAIN},
    {"mTm", 0, DIM_GRADIENT, ALIAS},
    {"uT/mm", 0, DIM_GRADIENT, ALIAS},
    {"uT/m", 1e-6, DIM_GRADIENT, PLAIN},
    {"G/cm", 1e-2, DIM_GRADIENT, PLAIN},
    {"Gcm", 0, DIM_GRADIENT, ALIAS},
    {"G/mm", 0.1, DIM_GRADIENT, PLAIN},
    {"mT/cm", 0, DIM_GRADIENT, ALIAS},
    {"Hz/m", 1, DIM_GRADIENT, OVER_GAMMA},
    {"kHz/m", 1e3, DIM_GRADIENT, OVER_GAMMA},
    {"Hz/mm", 0, DIM_GRADIENT, ALIAS},
    {"Hz/cm", 1e2, DIM_GRADIENT, OVER_GAMMA},
    {"kHz/cm", 1e5, DIM_GRADIENT, OVER_GAMMA},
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

/* Rewrites words and typographic spellings as the table has them. False if no unit is that long. */
static bool simplify(const char *name, char simple[NAME_SIZE])
{
    /* A spelling comes before any that it starts with. */
    static const char *const swaps[][2] = {
        {"\xC2\xB5", "u"}, {"\xCE\xBC", "u"}, {"\xCE\x9C", "u"},  {"\\mu", "u"},
        {"micron", "um"},  {"micro", "u"},    {"milli", "m"},     {"centi", "c"},
        {"nano", "n"},     {"kilo", "k"},     {"teslas", "T"},    {"tesla", "T"},
        {"gauss", "G"},    {"hertz", "Hz"},   {"seconds", "s"},   {"second", "s"},
        {"secs", "s"},     {"sec", "s"},      {"meters", "m"},    {"meter", "m"},
        {"metres", "m"},   {"metre", "m"},    {"degrees", "deg"}, {"degree", "deg"},
        {"degs", "deg"},   {"°", "deg"},      {"º", "deg"},       {"radians", "rad"},
        {"radian", "rad"}, {"percent", "%"},  {"pct", "%"},       {"_per_", "/"},
        {"per", "/"},      {"_", "/"},        {"cm^-1", "/cm"},   {"cm-1", "/cm"},
        {"cm⁻¹", "/cm"},   {"m^-1", "/m"},    {"m-1", "/m"},      {"m⁻¹", "/m"},
        {"s^-1", "/s"},    {"s-1", "/s"},     {"s⁻¹", "/s"},      {"²", "2"},
        {"³", "3"},        {"·", "*"},        {"^", ""},          {"$", ""},
        {" ", ""},         {"\t", ""},        {"\xC2\xA0", ""},   {"\xE2\x80\xAF", ""}};
    size_t length = 0;
    while (*name && length + 4 < NAME_SIZE) {
        size_t i = 0;
        while (i < COUNT_OF(swaps) && ((*name | 0x20) != (*swaps[i][0] | 0x20) ||
                                       strncasecmp(name, swaps[i][0], strlen(swaps[i][0])) != 0)) {
            i++;
        }
        const bool swapped = i < COUNT_OF(swaps);
        const char *from = swapped ? swaps[i][1] : name;
        const size_t size = swapped ? strlen(from) : 1;
        length -= size > 1 && *from == '/' && length && simple[length - 1] == '*'; /* mT·m⁻¹ */
        memcpy(simple + length, from, size);
        length += size;
        name += swapped ? strlen(swaps[i][0]) : 1;
    }
    simple[length] = '\0';
    return !*name;
}

bool unit_is_known(const char *name)
{
    char simple[NAME_SIZE];
    const bool fits = simplify(name, simple) && *simple;
    for (size_t i = 0; fits && i < COUNT_OF(rows); i++) {
        if (strcasecmp(rows[i].name, simple) == 0) {
            return true;
        }
    }
    return unit_is_arbitrary(name);
}

bool unit_is_arbitrary(const char *name)
{
    static const char *const words[] = {
        "au",   "arb",        "arbu",       "arbunit", "arbunits", "arbitrary", "arbitraryunits",
        "norm", "normalized", "normalised", "rel",     "relative", "unitless",  "dimensionless"};
    char letters[NAME_SIZE] = "";
    for (size_t length = 0; *name && length + 1 < NAME_SIZE; name++) {
        if (!strchr(". _", *name)) {
            letters[length++] = *name;
        }
    }
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        found = found || strcasecmp(letters, words[i]) == 0;
    }
    return found;
}

bool units_match(const char *a, const char *b)
{
    char simple[2][NAME_SIZE];
    return simplify(a, simple[0]) && simplify(b, simple[1]) &&
           strcasecmp(simple[0], simple[1]) == 0;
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
