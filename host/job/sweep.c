#include "job/sweep.h"

#include "model/memory.h"
#include "model/number.h"

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#define FORMS "write a value, a list a,b,c, start..stop/count or start:step:stop"

typedef struct {
    Dimension dimension;
    UnitContext units;
    Unit unit;     /* the last one written; its name is NULL before any is found */
    bool is_mixed; /* several units were written, so that a bare number could have either */
} SweepReader;

static const char *skip_spaces(const char *text)
{
    return text + strspn(text, " \t");
}

static size_t count_items(const char *text, const char *separator)
{
    size_t count = 1;
    for (; (text = strstr(text, separator)); text += strlen(separator)) {
        count++;
    }
    return count;
}

static bool read_item(SweepReader *reader, const char *text, double *value, Report *report)
{
    const char *rest = number_parse(skip_spaces(text), value);
    const bool is_bare = rest && !*skip_spaces(rest);
    if (is_bare && reader->unit.name && !reader->is_mixed) {
        *value *= reader->unit.scale;
        return true;
    }
    Unit unit;
    if (!quantity_parse(text, reader->dimension, reader->units, value, &unit, report)) {
        return false;
    }
    if (!is_bare) {
        reader->is_mixed |= reader->unit.name && reader->unit.scale != unit.scale;
        reader->unit = reader->unit.name ? reader->unit : unit;
    }
    return true;
}

/* Cuts `text` apart, and reads from the end, where the unit is that serves all. */
static bool read_items(SweepReader *reader, char *text, const char *separator, double *values,
                       size_t count, Report *report)
{
    char **items = (char **)allocate(count, sizeof(char *), report);
    for (size_t i = 0; items && i < count; i++) {
        items[i] = text;
        char *end = strstr(text, separator);
        if (end) {
            *end = '\0';
            text = end + strlen(separator);
        }
    }
    bool ok = items != NULL;
    for (size_t i = count; ok && i-- > 0;) {
        ok = *skip_spaces(items[i]) ? read_item(reader, items[i], &values[i], report)
                                    : fail_input(report, "a value is missing; " FORMS);
    }
    free((void *)items);
    return ok;
}

static bool set_range(Sweep *sweep, double start, double stop, double length, Report *report)
{
    if (!isfinite(stop - start)) {
        return fail_input(report, "a range needs finite ends; give inf in a list, as in 1,2s,inf");
    }
    if (!(length <= MAX_SWEEP_LENGTH)) {
        return fail_input(
            report, "the range is too large: it has %s points, and the limit is %d; use fewer",
            number_format(length, 4).text, MAX_SWEEP_LENGTH);
    }
    *sweep = (Sweep){.length = (size_t)length, .is_axis = true, .start = start, .stop = stop};
    return true;
}

/* start..stop/count. A unit may hold a slash too, and may follow the count. */
static bool parse_counted(SweepReader *reader, char *text, Sweep *sweep, Report *report)
{
    char *slash = strchr(strstr(text, ".."), '/');
    while (slash && isalpha((unsigned char)*skip_spaces(slash + 1))) {
        slash = strchr(slash + 1, '/');
    }
    double length = 0;
    const char *rest = slash ? number_parse(skip_spaces(slash + 1), &length) : NULL;
    if (!rest) {
        return fail_input(report, "the range has no count; end it with one, as in -5..5mm/101");
    }
    if (length < 1 || length != floor(length)) {
        return fail_input(report, "the range is %s; give a whole count of 1 or more",
                          length < 1 ? "empty" : "not a whole number of points");
    }
    if (*skip_spaces(rest) && !isdigit((unsigned char)slash[-1])) {
        return fail_input(report, "\"%.40s\" follows the count; " FORMS, rest);
    }
    memmove(slash, rest, strlen(rest) + 1);
    double ends[2];
    if (!read_items(reader, text, "..", ends, 2, report)) {
        return false;
    }
    if (length == 1 && ends[0] != ends[1]) {
        return fail_input(report, "one point cannot span a range; give more, or a single value");
    }
    return set_range(sweep, ends[0], ends[1], length, report);
}

static bool parse_stepped(SweepReader *reader, char *text, Sweep *sweep, Report *report)
{
    double parts[3];
    if (!read_items(reader, text, ":", parts, 3, report)) {
        return false;
    }
    const double start = parts[0], step = parts[1], stop = parts[2];
    if (step == 0 || isinf(step)) {
        return fail_input(report, "the step is %s; give a finite one other than 0",
                          number_format(step, 3).text);
    }
    /* In steps: what rounding the three numbers may have cost, so that 0:0.1:0.3 has its end. */
    const double slack = fmin(8 * DBL_EPSILON * (fabs(start) + fabs(stop)) / fabs(step), 0.25);
    const double span = (stop - start) / step;
    const double steps = floor(span + slack);
    if (steps < 0) {
        return fail_input(report, "the range is empty, as its step leads away from its end; swap "
                                  "the ends or the step's sign");
    }
    const double last = span - steps > slack ? start + steps * step : stop;
    return set_range(sweep, start, last, steps + 1, report);
}

static bool parse(SweepReader *reader, char *text, Sweep *sweep, Report *report)
{
    const size_t dotted = count_items(text, ".."), stepped = count_items(text, ":"),
                 listed = count_items(text, ",");
    if (dotted == 1 && stepped == 1) {
        /* A last comma ends a list, which is how one value becomes an axis. */
        const size_t length = listed - (listed > 1 && !*skip_spaces(strrchr(text, ',') + 1));
        *sweep = (Sweep){.length = length,
                         .is_axis = listed > 1,
                         .values = allocate(length, sizeof(double), report)};
        return sweep->values && read_items(reader, text, ",", sweep->values, length, report);
    }
    if (listed > 1) {
        return fail_input(report, "a range holds no comma; use decimal points, and " FORMS);
    }
    if (dotted == 2 && stepped == 1 && !strstr(text, "...")) {
        return parse_counted(reader, text, sweep, report);
    }
    return dotted == 1 && stepped == 3
               ? parse_stepped(reader, text, sweep, report)
               : fail_input(report, "invalid range \"%.60s\"; " FORMS, text);
}

bool sweep_parse(const char *text, Dimension dimension, UnitContext units, Sweep *sweep,
                 Report *report)
{
    *sweep = (Sweep){0};
    SweepReader reader = {.dimension = dimension, .units = units};
    char *copy = duplicate_text(text, report);
    const bool ok = copy && parse(&reader, copy, sweep, report);
    free(copy);
    sweep->unit = reader.unit.name ? reader.unit : unit_si(dimension);
    if (!ok) {
        free(sweep->values);
        *sweep = (Sweep){0};
    }
    return ok;
}

bool sweep_expand(Sweep *sweep, Report *report)
{
    if (sweep->values) {
        return true;
    }
    sweep->values = allocate(sweep->length, sizeof(double), report);
    if (!sweep->values) {
        return false;
    }
    /* Each half counts from its own end, so both ends are exact and a symmetric range is exactly
     * symmetric. What is 0 but for rounding becomes 0. */
    const size_t last = sweep->length - 1;
    const double step = last ? (sweep->stop - sweep->start) / (double)last : 0;
    const double rounding = 4 * DBL_EPSILON * fmin(fabs(sweep->start), fabs(sweep->stop));
    for (size_t i = 0; i <= last; i++) {
        const double value = 2 * i <= last ? sweep->start + (double)i * step
                                           : sweep->stop - (double)(last - i) * step;
        sweep->values[i] = fabs(value) <= rounding ? 0 : value;
    }
    return true;
}

bool sweep_of_values(const double *values, size_t count, Dimension dimension, Sweep *sweep,
                     Report *report)
{
    *sweep = (Sweep){.length = count,
                     .is_axis = true,
                     .unit = unit_si(dimension),
                     .values = duplicate(values, count, sizeof *values, report)};
    return sweep->values != NULL;
}

/* What rounding takes from a·b, exactly (Dekker's product; not every libm has a true fma). */
static double product_error(double a, double b, double product)
{
    const double splitter = 0x1p27 + 1, wide_a = splitter * a, wide_b = splitter * b;
    const double a1 = wide_a - (wide_a - a), a2 = a - a1, b1 = wide_b - (wide_b - b), b2 = b - b1;
    return a1 * b1 - product + a1 * b2 + a2 * b1 + a2 * b2;
}

/* Writes a number so that it reads back exactly, and gives the end. Numbers of usual size avoid
 * printf, which would take longer than simulating their spins. */
static char *format_exactly(double value, char *out)
{
    const double size = fabs(value);
    if (!(size >= 1e-6 && size < 1e15)) {
        const NumberText number = number_format(value, 0);
        const size_t length = strlen(number.text);
        memcpy(out, number.text, length + 1);
        return out + length;
    }
    /* 17 digits always suffice; powers of ten are exact up to 1e22. */
    int decimals = 0;
    double power = 1;
    for (; decimals < 22 && size * power < 1e16; decimals++) {
        power *= 10;
    }
    const double scaled = size * power;
    long long digits = (long long)scaled + llround(product_error(size, power, scaled));
    const long long first_15 = (digits + 50) / 100;
    if ((double)first_15 / (power / 100) == size) {
        digits = first_15 * 100;
    }
    for (; decimals > 0 && digits % 10 == 0; decimals--) {
        digits /= 10;
    }
    char reversed[32];
    int length = 0;
    for (; digits > 0 || length <= decimals; digits /= 10) {
        reversed[length++] = (char)('0' + digits % 10);
    }
    if (value < 0) {
        *out++ = '-';
    }
    while (length-- > 0) {
        *out++ = reversed[length];
        if (length == decimals && length > 0) {
            *out++ = '.';
        }
    }
    return out;
}

char *sweep_format(const double *values, size_t count, Dimension dimension, Report *report)
{
    const char *unit = unit_si(dimension).name;
    char *text = allocate(count + 1, sizeof(NumberText), report), *end = text;
    if (!text) {
        return NULL;
    }
    for (size_t i = 0; i < count; i++) {
        end = format_exactly(values[i], end);
        *end++ = ',';
    }
    snprintf(end - 1, sizeof(NumberText), "%s%s", unit, count == 1 ? "," : "");
    return text;
}
