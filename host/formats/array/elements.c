#include "formats/array/elements.h"

#include "model/memory.h"
#include "model/number.h"

#include <float.h>
#include <math.h>
#include <string.h>

bool element_is_known(Element element)
{
    const size_t size = element.size;
    const bool is_word = size == 2 || size == 4 || size == 8;
    switch (element.kind) {
    case 'b':
        return size == 1;
    case 'i':
    case 'u':
        return size == 1 || is_word;
    case 'f':
        /* A file does not say whose long double it holds. It is taken for x86's, and read only
         * there. */
        return is_word || (size == sizeof(long double) && LDBL_MANT_DIG == 64);
    default:
        return false;
    }
}

/* IEEE 754 binary16. */
static double half_value(unsigned bits)
{
    const int exponent = (int)(bits >> 10 & 31);
    const unsigned fraction = bits & 1023;
    const double special = fraction ? NAN : INFINITY;
    const double finite = exponent ? ldexp(fraction + 1024, exponent - 25) : ldexp(fraction, -24);
    return (bits >> 15 ? -1 : 1) * (exponent == 31 ? special : finite);
}

double element_value(Element element, const unsigned char *bytes)
{
    union {
        unsigned char bytes[sizeof(long double)];
        uint16_t u16;
        uint32_t u32;
        uint64_t u64;
        int8_t i8;
        int16_t i16;
        int32_t i32;
        int64_t i64;
        float f32;
        double f64;
        long double extended;
    } as = {{0}};
    for (size_t i = 0; i < element.size; i++) {
        as.bytes[i] = bytes[element.swapped ? element.size - 1 - i : i];
    }
    const bool is_float = element.kind == 'f';
    const bool is_signed = element.kind == 'i';
    switch (element.size) {
    case 1:
        return element.kind == 'b' ? bytes[0] != 0 : is_signed ? as.i8 : bytes[0];
    case 2:
        return is_float ? half_value(as.u16) : is_signed ? as.i16 : as.u16;
    case 4:
        return is_float ? as.f32 : is_signed ? (double)as.i32 : (double)as.u32;
    case 8:
        return is_float ? as.f64 : is_signed ? (double)as.i64 : (double)as.u64;
    default:
        return (double)as.extended;
    }
}

static bool read_in_order(ByteSource source, const ArrayEncoding *encoding,
                          const Variable *variable, const Store *store, Report *report)
{
    const Element element = encoding->element;
    const bool is_native = element.kind == 'f' && element.size == 8 && !element.swapped;
    const size_t count = variable_size(variable);
    const size_t step = smaller_of(count, RESULT_BLOCK);
    double *values = allocate(step, sizeof(double), report);
    unsigned char *bytes = allocate(step, element.size, report);
    bool ok = values && bytes;
    for (size_t first = 0; ok && first < count; first += step) {
        const size_t size = smaller_of(step, count - first);
        ok = source.read(source.handle, is_native ? (void *)values : bytes, size * element.size) ||
             fail_cut_short(report);
        for (size_t i = 0; ok && !is_native && i < size; i++) {
            values[i] = element_value(element, bytes + i * element.size);
        }
        for (size_t i = 0; encoding->slope != 0 && i < size; i++) {
            values[i] = values[i] * encoding->slope + encoding->intercept;
        }
        ok = ok && store_write(store, first, size, values, report);
    }
    free(values);
    free(bytes);
    return ok;
}

bool elements_read(ByteSource source, const ArrayEncoding *encoding, Variable *variable,
                   Report *report)
{
    if (!encoding->fortran || variable->array.rank < 2) {
        return read_in_order(source, encoding, variable, &variable->store, report);
    }
    const Reordering reversal = variable_reversal(variable, true);
    Store stored;
    const bool ok = store_make(&stored, variable_size(variable), NULL, report) &&
                    read_in_order(source, encoding, variable, &stored, report) &&
                    store_reorder(&stored, &variable->store, &reversal, report);
    store_free(&stored);
    return ok;
}

static char *put_utf8(char *text, uint32_t point)
{
    static const unsigned char leads[] = {0, 0xC0, 0xE0, 0xF0};
    if (point > 0x10FFFF || point >> 11 == 0xD800 >> 11) {
        point = 0xFFFD;
    }
    int more = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
    *text++ = (char)(leads[more] | point >> 6 * more);
    while (more-- > 0) {
        *text++ = (char)(0x80 | (point >> 6 * more & 0x3F));
    }
    return text;
}

char *elements_to_text(Element element, const unsigned char *bytes, size_t count, Report *report)
{
    char *text = allocate(count + 1, 4, report);
    char *end = text;
    for (size_t i = 0; text && i < count; i++) {
        uint32_t point = (uint32_t)element_value(element, bytes + i * element.size);
        const uint32_t next =
            i + 1 < count ? (uint32_t)element_value(element, bytes + (i + 1) * element.size) : 0;
        if (point >> 10 == 0xD800 >> 10 && next >> 10 == 0xDC00 >> 10) {
            point = 0x10000 + ((point & 0x3FF) << 10 | (next & 0x3FF));
            i++;
        }
        end = put_utf8(end, point);
    }
    return text;
}

uint32_t *text_to_code_points(const char *text, size_t *count, Report *report)
{
    uint32_t *points = allocate(strlen(text) + 1, sizeof *points, report);
    *count = 0;
    for (const unsigned char *at = (const unsigned char *)text; points && *at;) {
        const int more = *at > 0xF4 ? 0 : (*at >= 0xC2) + (*at >= 0xE0) + (*at >= 0xF0);
        uint32_t point = *at & 0x3FU >> more;
        int seen = 0;
        while (seen < more && at[seen + 1] >> 6 == 2) {
            point = point << 6 | (at[++seen] & 0x3FU);
        }
        const bool is_sequence = more > 0 && seen == more && point >= 0x80 && point <= 0x10FFFF;
        points[(*count)++] = is_sequence ? point : *at;
        at += is_sequence ? more + 1 : 1;
    }
    return points;
}

char *text_as_utf8(const char *text, size_t *count, Report *report)
{
    uint32_t *points = text_to_code_points(text, count, report);
    const Element element = {'u', sizeof *points, false};
    char *valid =
        points ? elements_to_text(element, (unsigned char *)points, *count, report) : NULL;
    free(points);
    return valid;
}
