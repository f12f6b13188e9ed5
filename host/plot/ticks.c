#include "plot/ticks.h"

#include "model/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double slack = 1e-6; /* of a step, so that rounding drops no tick at an end */

static double ticks_within(double low, double high, double step)
{
    return floor(high / step + slack) - ceil(low / step - slack) + 1;
}

static double choose_step(const Scale *scale, double high, double intervals)
{
    static const double plain[] = {0.2, 0.5, 1, 2, 5, 10};
    static const double angles[] = {15, 30, 45, 90, 180, 360};
    const double span = high - scale->low;
    const bool angle = strcmp(scale->unit.text, "deg") == 0 && span >= 90 && span <= 720;
    const double *steps = angle ? angles : plain;
    const double decade = angle ? 1 : pow(10, floor(log10(span / intervals)));
    size_t i = 0;
    while (i + 1 < COUNT_OF(plain) && steps[i] * decade * intervals < span * (1 - slack) &&
           ticks_within(scale->low, high, steps[i + 1] * decade) >= 2) {
        i++;
    }
    return scale->whole ? fmax(steps[i] * decade, 1) : steps[i] * decade;
}

static void write_fixed(char *text, size_t size, double value, int decimals)
{
    const long long one = llround(pow(10, decimals));
    const long long digits = llround(fabs(value) * (double)one);
    snprintf(text, size, "%s%lld", value < 0 && digits ? MINUS : "", digits / one);
    if (decimals > 0 && digits) {
        text_append_to(text, size, ".%0*lld", decimals, digits % one);
    }
}

static PlotText write_caption(const Scale *scale, double offset, int exponent)
{
    static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    char unit[sizeof(PlotText)] = "";
    if (exponent) {
        text_append_to(unit, sizeof unit, "×10%s", exponent < 0 ? "⁻" : "");
        for (int place = 100; place > 0; place /= 10) {
            if (abs(exponent) >= place) {
                text_append_to(unit, sizeof unit, "%s", raised[abs(exponent) / place % 10]);
            }
        }
    }
    text_append_to(unit, sizeof unit, "%s%s", exponent && *scale->unit.text ? " " : "",
                   scale->unit.text);
    const PlotText name = offset == 0
                              ? scale->name
                              : label_format("%s %s %s", scale->name.text, offset > 0 ? MINUS : "+",
                                             label_number(fabs(offset), 14).text);
    return *unit ? label_format("%s (%s)", name.text, unit) : name;
}

AxisTicks ticks_choose(const Scale *scale, double intervals)
{
    const bool finite_part = scale->has_infinity && scale->finite_end > scale->low;
    const double high = finite_part ? scale->finite_end : scale->high;
    const double span = high - scale->low;
    AxisTicks ticks = {.caption = write_caption(scale, 0, 0)};
    if (!(span > 1e-300 && span < 1e300)) {
        return ticks;
    }
    const double step = choose_step(scale, high, fmin(fmax(intervals, 2), MAX_TICKS - 4));
    const double coarse = pow(10, ceil(log10(span)));
    const bool narrow = span < 1e-3 * fabs(high);
    const double offset = narrow ? coarse * round(scale->low / coarse) : 0;
    const double size = fmax(fabs(scale->low - offset), fabs(high - offset));
    const int exponent = size >= 1e5 || size < 1e-2 ? (int)floor(log10(size)) : 0;
    const int decimals = (int)fmax(0, exponent - floor(log10(step) + slack));
    ticks.caption = write_caption(scale, offset, exponent);

    const double first = ceil(scale->low / step - slack);
    const double count = fmin(ticks_within(scale->low, high, step), MAX_TICKS - 1);
    for (; (double)ticks.count < count; ticks.count++) {
        const double value = ticks.values[ticks.count] = (first + (double)ticks.count) * step;
        write_fixed(ticks.texts[ticks.count], sizeof ticks.texts[0],
                    (value - offset) / pow(10, exponent), decimals);
    }
    if (scale->has_infinity) {
        ticks.values[ticks.count] = scale->infinity_at;
        snprintf(ticks.texts[ticks.count++], sizeof ticks.texts[0], "∞");
    }
    return ticks;
}
