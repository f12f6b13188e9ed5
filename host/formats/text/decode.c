#include "formats/text/decode.h"

#include "model/memory.h"
#include "model/number.h"

#include <stdint.h>
#include <string.h>

/* UTF-16 or UTF-32. */
typedef struct {
    size_t unit; /* bytes; 0 for neither */
    bool big_endian;
} WideEncoding;

/* The encoding that a byte-order mark, or the zero halves of Latin letters, give away. */
static WideEncoding wide_encoding(const char *bytes, size_t size)
{
    static const struct {
        const char *mark;
        WideEncoding encoding;
    } marks[] = {{"\xFF\xFE\0\0", {4, false}},
                 {"\0\0\xFE\xFF", {4, true}},
                 {"\xFF\xFE", {2, false}},
                 {"\xFE\xFF", {2, true}}};
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        const size_t unit = marks[i].encoding.unit;
        if (size >= unit && memcmp(bytes, marks[i].mark, unit) == 0) {
            return marks[i].encoding;
        }
    }
    const size_t seen = smaller_of(size, 4096);
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < seen; i++) {
        zeros[i % 2] += bytes[i] == 0;
    }
    const bool odd = 4 * zeros[1] > seen;
    const bool even = 4 * zeros[0] > seen;
    return (WideEncoding){odd == even ? 0 : 2, even};
}

static bool is_ascii(const char *bytes, size_t size)
{
    unsigned bits = 0;
    for (size_t i = 0; i < size; i++) {
        bits |= (unsigned char)bytes[i];
    }
    return bits < 0x80;
}

/* The text has room for three bytes for each byte of the file. */
static void append_utf8(Bytes *text, uint32_t code)
{
    const unsigned more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    text->data[text->size++] = (char)(more ? 0xFF80U >> more | code >> 6 * more : code);
    for (unsigned left = more; left > 0; left--) {
        text->data[text->size++] = (char)(0x80 | (code >> 6 * (left - 1) & 0x3F));
    }
}

static uint32_t unit_at(WideEncoding encoding, const char *bytes)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.unit; i++) {
        unit = unit << 8 | (unsigned char)bytes[encoding.big_endian ? i : encoding.unit - 1 - i];
    }
    return unit;
}

/* Stops at the first fault. */
static bool convert_wide(WideEncoding encoding, const char *bytes, size_t size, Bytes *text)
{
    for (size_t at = 0; at + encoding.unit <= size; at += encoding.unit) {
        uint32_t code = unit_at(encoding, bytes + at);
        const uint32_t next =
            encoding.unit == 2 && at + 4 <= size ? unit_at(encoding, bytes + at + 2) : 0;
        if (code >> 10 == 0xD800 >> 10 && next >> 10 == 0xDC00 >> 10) { /* a surrogate pair */
            code = 0x10000 + ((code & 0x3FF) << 10 | (next & 0x3FF));
            at += 2;
        } else if (code >> 11 == 0xD800 >> 11 || code > 0x10FFFF) {
            return false;
        }
        append_utf8(text, code);
    }
    return size % encoding.unit == 0;
}

/* The size of the well-formed UTF-8 character that starts the bytes, or 0 (Unicode, table 3-7). */
static size_t character_size(const unsigned char *bytes, size_t left)
{
    const unsigned lead = *bytes;
    const size_t size = lead < 0x80                  ? 1
                        : lead < 0xC2 || lead > 0xF4 ? 0
                                                     : 2 + (lead >= 0xE0) + (lead >= 0xF0);
    for (size_t i = 1; i < size; i++) {
        const unsigned low = i > 1 ? 0x80 : lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
        const unsigned high = i > 1 ? 0xBF : lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
        if (i == left || bytes[i] < low || bytes[i] > high) {
            return 0;
        }
    }
    return size;
}

/* Each byte that is not UTF-8 is Windows-1252, so that one pasted into a UTF-8 file harms nothing
 * else, and a comment in some other code page is merely garbled. */
static void convert_narrow(const char *bytes, size_t size, Bytes *text)
{
    /* Bytes 0x80 to 0x9F. Each of the others is its own code point. */
    static const uint_least16_t special[] = u"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
    for (size_t at = 0; at < size;) {
        const size_t length = character_size((const unsigned char *)bytes + at, size - at);
        if (!length) {
            const unsigned char byte = (unsigned char)bytes[at];
            append_utf8(text, byte < 0xA0 ? special[byte - 0x80] : byte);
        }
        for (size_t i = 0; i < length; i++) {
            text->data[text->size++] = bytes[at + i];
        }
        at += length ? length : 1;
    }
}

/* Joined files have marks in the middle, and text mode on Windows makes \r\r\n of \r\n. */
static void tidy(Bytes *text)
{
    char *out = text->data;
    const char *end = text->data + text->size;
    text->data[text->size] = '\0';
    for (const char *in = text->data; in < end; in++) {
        if (*in == '\r') {
            in += strncmp(in, "\r\r\n", 3) == 0 ? 2 : in[1] == '\n';
            *out++ = '\n';
        } else if (*in == '\xEF' && strncmp(in, "\xEF\xBB\xBF", 3) == 0) {
            in += 2;
        } else if (*in != '\x1A' || in + 1 < end) { /* DOS ends a file with Ctrl-Z */
            *out++ = *in;
        }
    }
    *out = '\0';
    text->size = (size_t)(out - text->data);
}

bool text_decode(const char *name, const char *bytes, size_t size, Bytes *text, Report *report)
{
    const WideEncoding wide = wide_encoding(bytes, size);
    const bool plain = !wide.unit && is_ascii(bytes, size);
    *text = (Bytes){.data = allocate(size + 1, plain ? 1 : 3, report)};
    if (!text->data) {
        return false;
    }
    bool valid = true;
    if (wide.unit) {
        valid = convert_wide(wide, bytes, size, text);
    } else if (!plain) {
        convert_narrow(bytes, size, text);
    } else if (size) {
        memcpy(text->data, bytes, size);
        text->size = size;
    }
    tidy(text);
    if (valid && strlen(text->data) == text->size) {
        return true;
    }
    size_t line = 1;
    for (const char *at = text->data; *at; at++) {
        line += *at == '\n';
    }
    free(text->data);
    *text = (Bytes){0};
    if (size >= 4 && memcmp(bytes, "PK\3\4", 4) == 0) {
        return fail_input(report, "%s: this is a workbook or an archive, not text; save it as CSV",
                          name);
    }
    return fail_input(report,
                      "%s:%zu: this is not text in UTF-8, UTF-16 or Windows-1252; check the file "
                      "and its extension, or save it again as UTF-8",
                      name, line);
}

bool text_read(const char *path, size_t limit, Bytes *text, Report *report)
{
    Bytes bytes;
    *text = (Bytes){0};
    const bool ok = file_read(path, limit, &bytes, report) &&
                    text_decode(path, bytes.data, bytes.size, text, report);
    free(bytes.data);
    return ok;
}
