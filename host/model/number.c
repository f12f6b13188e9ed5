#include "model/number.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_NUMBER = 400 };

static const char *skip_digits(const char *text)
{
    while (*text >= '0' && *text <= '9') {
        text++;
    }
    return text;
}

static const char *skip_unsigned(const char *text)
{
    const char *end = skip_digits(text);
    if (end[0] == '.' && end[1] != '.') {
        end = skip_digits(end + 1);
    }
    if (end == text || (end == text + 1 && *text == '.')) {
        return NULL;
    }
    if (*end == 'e' || *end == 'E') {
        const char *exponent = end + 1 + (end[1] == '+' || end[1] == '-');
        end = skip_digits(exponent) > exponent ? skip_digits(exponent) : end;
    }
    return end;
}

/* strtod wants the decimal point of the host program's locale, so it is given none: 1.5e3 goes in
 * as 15e2. */
static double read_unsigned(const char *text, const char *end)
{
    enum { FAR_EXPONENT = 99999 };
    char digits[LONGEST_NUMBER + 8];
    char *next = digits;
    long exponent = 0;
    for (bool in_fraction = false; text < end && *text != 'e' && *text != 'E'; text++) {
        exponent -= in_fraction;
        if (*text == '.') {
            in_fraction = true;
        } else {
            *next++ = *text;
        }
    }
    if (text < end) {
        exponent +=
            (long)fmin(fmax((double)strtol(text + 1, NULL, 10), -FAR_EXPONENT), FAR_EXPONENT);
    }
    *next++ = 'e';
    *next++ = exponent < 0 ? '-' : '+';
    for (long place = 100000; place > 0; place /= 10) {
        *next = (char)('0' + labs(exponent) / place % 10);
        next += labs(exponent) >= place || place == 1;
    }
    *next = '\0';
    return strtod(digits, NULL);
}

const char *number_parse(const char *text, double *value)
{
    static const char unicode_minus[] = "\xE2\x88\x92";
    double sign = 1;
    if (strncmp(text, unicode_minus, 3) == 0) {
        sign = -1;
        text += 3;
    } else if (*text == '-' || *text == '+') {
        sign = *text++ == '-' ? -1 : 1;
    }
    if ((*text == 'i' || *text == 'I') && strncasecmp(text + 1, "nf", 2) == 0) {
        *value = sign * INFINITY;
        return text + (strncasecmp(text + 3, "inity", 5) == 0 ? 8 : 3);
    }
    const char *end = skip_unsigned(text);
    if (!end || end - text >= LONGEST_NUMBER) {
        return NULL;
    }
    *value = sign * read_unsigned(text, end);
    return isfinite(*value) ? end : NULL;
}

NumberText number_format(double value, int digits)
{
    NumberText number;
    for (int tried = digits ? digits : 15;; tried++) {
        snprintf(number.text, sizeof number.text, "%.*g", tried > 17 ? 17 : tried, value + 0.0);
        if (digits || tried >= 17 || strtod(number.text, NULL) == value) {
            break;
        }
    }
    /* Whatever stands between the digits is the decimal point of the host program's locale. */
    char *point = number.text + strspn(number.text, "-0123456789");
    if (isfinite(value) && *point && *point != 'e') {
        const char *fraction = point + strcspn(point, "0123456789");
        memmove(point + 1, fraction, strlen(fraction) + 1);
        *point = '.';
    }
    return number;
}
