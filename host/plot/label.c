#include "plot/label.h"

#include "model/number.h"

#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

/* The length of the character at `text`, or 0 if it is malformed or one that Cairo or XML refuse.
 */
static size_t character_length(const unsigned char *text)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (*text < 0x80) {
        return 1;
    }
    if (*text < 0xC0 || *text > 0xF4) {
        return 0;
    }
    const size_t length = *text < 0xE0 ? 2 : *text < 0xF0 ? 3 : 4;
    uint32_t code = *text & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80) {
            return 0;
        }
        code = code << 6 | (text[i] & 0x3FU);
    }
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    const bool noncharacter = (code >= 0xFDD0 && code <= 0xFDEF) || (code & 0xFFFE) == 0xFFFE;
    return code < least[length] || code > 0x10FFFF || surrogate || noncharacter ? 0 : length;
}

static PlotText clean(const char *text, bool subscripts)
{
    PlotText label = {""};
    size_t used = 0;
    while (*text) {
        if (used + 4 + sizeof "…" > sizeof label.text) {
            memcpy(label.text + used, "…", sizeof "…");
            break;
        }
        const size_t length = character_length((const unsigned char *)text);
        const bool marker = subscripts && strchr(SUB(""), *text);
        const bool control = ((unsigned char)*text < ' ' || *text == 0x7F) && !marker;
        const size_t size = length ? length : strlen("\uFFFD");
        memcpy(label.text + used, !length ? "\uFFFD" : control ? " " : text, size);
        used += size;
        text += larger_of(length, 1);
    }
    return label;
}

PlotText label_plain(const char *text)
{
    return clean(text, false);
}

PlotText label_format(const char *format, ...)
{
    char text[2 * sizeof(PlotText)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return clean(text, true);
}

PlotText label_among(const char *const *titles, size_t count, size_t index)
{
    enum { LONG_TITLE = 28 };
    const char *const separators = "/\\_ ,";
    const char *own = titles[index];
    const size_t length = strlen(own);
    size_t start = length, tail = length, longest = 0, equals = 0;
    for (size_t i = 0; i < count; i++) {
        const size_t other = strlen(titles[i]), shorter = smaller_of(length, other);
        size_t head = 0, end = 0;
        while (head < shorter && own[head] == titles[i][head]) {
            head++;
        }
        while (end < shorter && own[length - 1 - end] == titles[i][other - 1 - end]) {
            end++;
        }
        start = smaller_of(start, head);
        tail = smaller_of(tail, end);
        longest = larger_of(longest, other);
        equals += strcmp(own, titles[i]) == 0;
    }
    if (equals > 1) {
        return label_format("%zu: %s", index + 1, label_plain(own).text);
    }
    /* The word before the one that differs often says what that is. */
    for (int words = 0; words < 2 && start > 0; words++) {
        start -= (size_t)words;
        while (start > 0 && !strchr(separators, own[start - 1])) {
            start--;
        }
    }
    while (tail > 0 && !strchr(separators, own[length - tail])) {
        tail--;
    }
    if (count == 1 || longest <= LONG_TITLE || start + tail >= length) {
        return label_plain(own);
    }
    char kept[sizeof(PlotText)];
    snprintf(kept, sizeof kept, "%.*s", (int)(length - start - tail), own + start);
    return label_format("%s%s%s", start ? "…" : "", label_plain(kept).text, tail ? "…" : "");
}

PlotText label_number(double value, int digits)
{
    const NumberText size = number_format(fabs(value), digits);
    return label_format("%s%s", value < 0 ? MINUS : "", isinf(value) ? "∞" : size.text);
}

PlotText label_unit(const char *unit)
{
    const PlotText plain = label_plain(unit);
    if (strcmp(unit, "us") == 0 || strcmp(unit, "um") == 0) {
        return label_format("µ%s", unit + 1);
    }
    const char *power = strstr(plain.text, "/s");
    if (power && (strcmp(power, "/s2") == 0 || strcmp(power, "/s3") == 0)) {
        return label_format("%.*s/s%s", (int)(power - plain.text), plain.text,
                            power[2] == '2' ? "²" : "³");
    }
    return plain;
}
