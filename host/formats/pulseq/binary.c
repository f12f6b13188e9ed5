#include "formats/pulseq/binary.h"

#include "formats/pulseq/signature.h"
#include "model/number.h"
#include "model/waveform.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static const char MARK[] = "\001pulseq\002";

/* The low half of a section's code; the high half is all ones. */
enum { CODE_DEFINITIONS = 1, CODE_OLD_DELAYS = 7, CODE_SIGNATURE = 0xFFFFFF };

enum { LABEL_ONCE = 23 }; /* labels are numbered, and only this one bears on a simulation */

/* A letter for each field of a row: # its number, which is not stored, i 32-bit and l 64-bit
 * integer, d float64, u and n picoseconds that the text has in µs and ns, c character, s counted
 * string, L label, m a count and as many pairs of float64, S a shape. */
static const struct {
    TableName table;
    const char *fields;
} sections[] = {[2] = {TABLE_BLOCKS, "#liiiiii"},    [3] = {TABLE_RF, "idiiiuuddddc"},
                [4] = {TABLE_GRADIENTS, "idddiiu"},  [5] = {TABLE_TRAPS, "iduuuu"},
                [6] = {TABLE_ADC, "ilnuddddi"},      [8] = {TABLE_SHAPES, "S"},
                [9] = {TABLE_LINKS, "iiii"},         [10] = {TABLE_TRIGGERS, "iiiuu"},
                [11] = {TABLE_LABEL_SETS, "iiL"},    [12] = {TABLE_LABEL_INCREMENTS, "iiL"},
                [13] = {TABLE_SOFT_DELAYS, "iiuds"}, [14] = {TABLE_SHIMS, "im"},
                [15] = {TABLE_ROTATIONS, "idddd"}};

typedef struct {
    const unsigned char *data;
    size_t size, at;
    bool ok; /* once it is false, reads give 0 and the report is filled */
    Sequence *sequence;
    Text text;
    Report *report;
} BinaryReader;

static void fail_damaged(BinaryReader *reader, const char *cause)
{
    reader->ok = reader->ok && fail_input(reader->report,
                                          "%s: %s at byte %zu; the binary file is damaged or of "
                                          "another revision, so export it again, or as text",
                                          reader->sequence->path, cause, reader->at);
}

static const unsigned char *take_bytes(BinaryReader *reader, size_t count)
{
    if (count > reader->size - reader->at) {
        fail_damaged(reader, "the file ends within an entry");
    }
    reader->at += reader->ok ? count : 0;
    return reader->ok ? reader->data + reader->at - count : NULL;
}

/* Little-endian. */
static uint64_t take_bits(BinaryReader *reader, size_t width)
{
    const unsigned char *bytes = take_bytes(reader, width);
    uint64_t bits = 0;
    for (size_t i = 0; bytes && i < width; i++) {
        bits |= (uint64_t)bytes[i] << 8 * i;
    }
    return bits;
}

/* `kind` is i, l, d, or f for float32. */
static double take_number(BinaryReader *reader, char kind)
{
    const uint64_t wide = take_bits(reader, kind == 'i' || kind == 'f' ? 4 : 8);
    const union {
        uint64_t bits;
        int64_t whole;
        double real;
    } eight = {wide};
    const union {
        uint32_t bits;
        int32_t whole;
        float real;
    } four = {(uint32_t)wide};
    return kind == 'i'   ? (double)four.whole
           : kind == 'f' ? (double)four.real
           : kind == 'l' ? (double)eight.whole
                         : eight.real;
}

/* Of things that take a byte or more each. */
static size_t take_count(BinaryReader *reader, char kind)
{
    const double count = take_number(reader, kind);
    if (count < 0 || count > (double)(reader->size - reader->at)) {
        fail_damaged(reader, "a count is larger than the rest of the file");
    }
    return reader->ok ? (size_t)count : 0;
}

static void start_line(BinaryReader *reader, const char *words)
{
    Numbers *offsets = &reader->sequence->line_offsets;
    text_append(&reader->text, "%s%s", offsets->count ? "\n" : "", words);
    reader->ok = reader->ok && numbers_add(offsets, (double)reader->at, reader->report);
}

static void print_number(BinaryReader *reader, double value)
{
    text_append(&reader->text, " %s", number_format(value, 17).text);
}

/* What would end a line, or without `spaces` a word, becomes an underscore. */
static void print_string(BinaryReader *reader, size_t length, bool spaces)
{
    const unsigned char *bytes = take_bytes(reader, length);
    while (bytes && length > 0 && bytes[length - 1] == '\0') {
        length--;
    }
    text_append(&reader->text, " %s", length || spaces ? "" : "_");
    for (size_t i = 0; bytes && i < length; i++) {
        const bool is_plain = (isgraph(bytes[i]) && bytes[i] != '#' && bytes[i] != '[') ||
                              (spaces && bytes[i] == ' ');
        text_append(&reader->text, "%c", is_plain ? bytes[i] : '_');
    }
}

static void print_shape(BinaryReader *reader)
{
    text_append(&reader->text, "shape_id");
    print_number(reader, take_number(reader, 'i'));
    start_line(reader, "num_samples");
    print_number(reader, take_number(reader, 'l'));
    for (size_t left = take_count(reader, 'l'); reader->ok && left > 0; left--) {
        start_line(reader, "");
        /* Nine digits tell every float32 apart. */
        text_append(&reader->text, "%s", number_format(take_number(reader, 'f'), 9).text);
    }
}

static void print_field(BinaryReader *reader, char field, size_t row)
{
    switch (field) {
    case '#':
        print_number(reader, (double)row + 1);
        break;
    case 'u':
    case 'n':
        print_number(reader,
                     take_number(reader, 'l') / (field == 'u' ? TICKS_PER_US : TICKS_PER_NS));
        break;
    case 'c':
    case 's':
        print_string(reader, field == 'c' ? 1 : take_count(reader, 'i'), false);
        break;
    case 'L':
        text_append(&reader->text, take_number(reader, 'i') == LABEL_ONCE ? " ONCE" : " OTHER");
        break;
    case 'm': {
        const size_t channels = take_count(reader, 'i');
        print_number(reader, (double)channels);
        for (size_t i = 0; reader->ok && i < 2 * channels; i++) {
            print_number(reader, take_number(reader, 'd'));
        }
        break;
    }
    case 'S':
        print_shape(reader);
        break;
    default:
        print_number(reader, take_number(reader, field));
    }
}

static void print_table(BinaryReader *reader, TableName table, const char *fields)
{
    const bool is_extension = table >= TABLE_TRIGGERS;
    start_line(reader, is_extension ? "extension " : "");
    text_append(&reader->text, "%s", table_layout(table)->heading);
    if (is_extension) {
        print_number(reader, take_number(reader, 'i'));
    }
    const size_t rows = take_count(reader, 'l');
    for (size_t row = 0; reader->ok && row < rows; row++) {
        start_line(reader, "");
        for (const char *field = fields; *field; field++) {
            print_field(reader, *field, row);
        }
    }
}

static void print_definitions(BinaryReader *reader)
{
    start_line(reader, "[DEFINITIONS]");
    for (size_t left = take_count(reader, 'l'); reader->ok && left > 0; left--) {
        start_line(reader, "");
        print_string(reader, take_count(reader, 'i'), false);
        const size_t count = take_count(reader, 'i');
        const uint64_t type = take_bits(reader, 1);
        if (type == 'c') {
            print_string(reader, count, true);
        } else if (type != 'f' && type != 'i') {
            fail_damaged(reader, "a definition is neither text nor numbers");
        }
        for (size_t i = 0; reader->ok && type != 'c' && i < count; i++) {
            print_number(reader, take_number(reader, type == 'f' ? 'd' : 'i'));
        }
    }
    /* Among definitions, "extension" would be taken for a name. */
    start_line(reader, "[SIGNATURE]");
}

static void check_signature(BinaryReader *reader, size_t signed_size)
{
    char type[16] = "", hash[160] = "";
    for (size_t left = take_count(reader, 'i'); reader->ok && left > 0; left--) {
        const int letter = (int)take_bits(reader, 1);
        text_append_to(type, sizeof type, "%c", isalnum(letter) ? letter : '_');
    }
    for (size_t left = take_count(reader, 'i'); reader->ok && left > 0; left--) {
        text_append_to(hash, sizeof hash, "%02x", (unsigned)take_bits(reader, 1));
    }
    if (take_bytes(reader, 8)) {
        signature_check_bytes(reader->sequence->path, (const char *)reader->data, signed_size, type,
                              hash, reader->report);
    }
}

static void print_section(BinaryReader *reader)
{
    const size_t start = reader->at;
    const uint64_t code = take_bits(reader, 8) ^ (uint64_t)0xFFFFFFFF << 32;
    if (code == CODE_DEFINITIONS) {
        print_definitions(reader);
    } else if (code == CODE_SIGNATURE) {
        check_signature(reader, start);
    } else if (code == CODE_OLD_DELAYS) {
        take_bytes(reader, 12 * take_count(reader, 'l')); /* no block of 1.5 can refer to them */
    } else if (code < COUNT_OF(sections) && sections[code].fields) {
        print_table(reader, sections[code].table, sections[code].fields);
    } else {
        reader->at = start;
        fail_damaged(reader, "an unknown section starts");
    }
}

bool binary_is_pulseq(const Bytes *bytes)
{
    return strncmp(bytes->data, MARK, strlen(MARK)) == 0;
}

bool binary_to_text(const Bytes *bytes, Sequence *sequence, Report *report)
{
    BinaryReader reader = {
        (const unsigned char *)bytes->data, bytes->size, strlen(MARK), true, sequence, {0}, report};
    const double major = take_number(&reader, 'l'), minor = take_number(&reader, 'l');
    take_number(&reader, 'l');
    if (reader.ok && (major != 1 || minor != NEWEST_MINOR)) {
        return fail_input(
            report, "%s: binary Pulseq %.0f.%.0f is not supported; export it as 1.%d, or as text",
            sequence->path, major, minor, NEWEST_MINOR);
    }
    start_line(&reader, "[VERSION]");
    start_line(&reader, "minor");
    print_number(&reader, minor);
    while (reader.ok && reader.at < reader.size) {
        print_section(&reader);
    }
    sequence->has_exact_times = true;
    sequence->text = text_finish(&reader.text, report);
    return reader.ok && sequence->text;
}
