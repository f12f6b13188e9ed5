/* From the lines of a Pulseq file to its tables. */
#include "formats/pulseq/sequence.h"

#include "model/number.h"
#include "model/units.h"
#include "model/waveform.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MOST_WORDS = 2 + 2 * MAX_CHANNELS };

typedef enum { IN_NOTHING, IN_VERSION, IN_DEFINITIONS, IN_TABLE, IN_IGNORED } Section;

typedef struct {
    Sequence *sequence;
    Report *report;
    size_t most_shape_points;
    size_t line;
    char *words[MOST_WORDS];
    size_t count; /* of the line's words, even past MOST_WORDS */
    Section section;
    TableName table;
    double major;
    double *shape; /* the row of the shape being read, or NULL */
    Numbers packed;
} Parser;

#define fail_line(parser, ...)                                                                     \
    (report_set((parser)->report, BLOCHCL_BAD_INPUT, __VA_ARGS__),                                 \
     fail_at((parser)->report, "%s:%zu", (parser)->sequence->path, (parser)->line))

static bool starts_with_word(const Parser *parser, const char *word)
{
    return strcasecmp(parser->words[0], word) == 0;
}

/* `kind` is as in SectionLayout. */
static bool read_value(Parser *parser, size_t index, char kind, double *value)
{
    if (index >= parser->count) {
        return fail_line(parser, "\"%.40s\" needs a number after it", parser->words[index - 1]);
    }
    const char *word = parser->words[index];
    if (kind == 'w') {
        *value = (double)(word - parser->sequence->text);
        return true;
    }
    const char *end = number_parse(word, value);
    if (!end || *end || !(fabs(*value) < 1e15)) {
        return fail_line(parser,
                         "\"%.40s\" is not a usable number; Pulseq takes finite numbers with a "
                         "decimal point, between spaces",
                         word);
    }
    if (kind == 't' && (*value < 0 || *value > LONGEST_TIME * 1e6)) {
        return fail_line(parser,
                         "column %zu is a time, so it must be from 0 to %.0f s, not %.40s us",
                         index + 1, LONGEST_TIME, word);
    }
    const int least = kind == 'i' ? 1 : kind == 's' ? -1 : 0;
    if (strchr("ins", kind) && (*value < least || *value != floor(*value))) {
        return fail_line(parser, "column %zu must be a whole number from %d up, not %.40s",
                         index + 1, least, word);
    }
    return true;
}

static const char *columns_in(const SectionLayout *layout, int minor)
{
    int index = minor - OLDEST_MINOR;
    while (index > 0 && !layout->columns[index]) {
        index--;
    }
    return layout->columns[index];
}

static size_t count_present(const char *columns)
{
    size_t count = 0;
    for (; *columns; columns++) {
        count += *columns != '-';
    }
    return count;
}

static bool fail_columns(Parser *parser, const SectionLayout *layout)
{
    const int minor = parser->sequence->minor;
    const size_t expected = count_present(columns_in(layout, minor));
    for (int other = NEWEST_MINOR; other >= OLDEST_MINOR; other--) {
        if (count_present(columns_in(layout, other)) == parser->count) {
            return fail_line(
                parser,
                "this row of %s has %zu columns, as in version 1.%d, but the file says "
                "1.%d, which has %zu; correct [VERSION], or export the file again",
                layout->heading, parser->count, other, minor, expected);
        }
    }
    return fail_line(
        parser,
        "this row of %s has %zu columns, but version 1.%d has %zu; correct the row, or "
        "export the file again",
        layout->heading, parser->count, minor, expected);
}

static double *add_row(Parser *parser, TableName table)
{
    return table_add(parser->sequence, table, parser->line, parser->report);
}

static bool read_row(Parser *parser)
{
    const SectionLayout *layout = table_layout(parser->table);
    const char *columns = columns_in(layout, parser->sequence->minor);
    const size_t expected = count_present(columns);
    const bool has_shim =
        parser->table == TABLE_RF && parser->sequence->minor < 5 && parser->count == expected + 2;
    if (parser->count != expected && !has_shim) {
        return fail_columns(parser, layout);
    }
    double *row = add_row(parser, parser->table);
    bool ok = row != NULL;
    for (size_t c = 0, word = 0; ok && columns[c]; c++) {
        ok = columns[c] == '-' || read_value(parser, word++, columns[c], &row[ROW_ID + c]);
    }
    for (size_t c = 0; ok && has_shim && c < 2; c++) {
        ok = read_value(parser, expected + c, 'n', &row[RF_SHIM_MAGNITUDES + c]);
    }
    return ok;
}

static bool read_shim(Parser *parser)
{
    double *row = add_row(parser, TABLE_SHIMS);
    if (!row || !read_value(parser, 0, 'i', &row[ROW_ID]) ||
        !read_value(parser, 1, 'i', &row[SHIM_CHANNELS])) {
        return false;
    }
    if (parser->count > MOST_WORDS || (double)parser->count != 2 + 2 * row[SHIM_CHANNELS]) {
        return fail_line(parser,
                         "an RF shim needs its id, its number of channels (at most %d), and a "
                         "magnitude and a phase for each",
                         MAX_CHANNELS);
    }
    Numbers *pool = &parser->sequence->numbers;
    row[SHIM_START] = (double)pool->count;
    bool ok = true;
    for (size_t word = 2; ok && word < parser->count; word++) {
        double value = 0;
        ok = read_value(parser, word, 'f', &value) && numbers_add(pool, value, parser->report);
    }
    return ok;
}

static bool finish_shape(Parser *parser)
{
    double *shape = parser->shape;
    if (shape && shape[SHAPE_COUNT] == 0) {
        return fail_row(parser->sequence, shape, parser->report,
                        "shape %.0f lacks its num_samples line; add it", shape[ROW_ID]);
    }
    const bool ok =
        !shape || shape_unpack(parser->sequence, shape, &parser->packed, parser->report);
    parser->shape = NULL;
    parser->packed.count = 0;
    return ok;
}

static bool read_shape_count(Parser *parser)
{
    double *count = &parser->shape[SHAPE_COUNT];
    if (!read_value(parser, 1, 'i', count)) {
        return false;
    }
    parser->sequence->shape_points += (size_t)*count;
    return parser->sequence->shape_points <= parser->most_shape_points ||
           fail_line(parser, "the shapes hold more than %zu points in all; split the sequence",
                     parser->most_shape_points);
}

static bool read_shape_line(Parser *parser)
{
    if (starts_with_word(parser, "shape_id")) {
        if (!finish_shape(parser)) {
            return false;
        }
        parser->shape = add_row(parser, TABLE_SHAPES);
        return parser->shape && read_value(parser, 1, 'i', &parser->shape[ROW_ID]);
    }
    if (parser->shape && starts_with_word(parser, "num_samples")) {
        return read_shape_count(parser);
    }
    if (!parser->shape || parser->count != 1) {
        return fail_line(parser, "a shape is a shape_id line, a num_samples line, and then one "
                                 "number to a line; correct this line");
    }
    double value = 0;
    return read_value(parser, 0, 'f', &value) &&
           numbers_add(&parser->packed, value, parser->report);
}

static bool read_version(Parser *parser)
{
    if (starts_with_word(parser, "major")) {
        return read_value(parser, 1, 'n', &parser->major);
    }
    /* The revision changes no column, and PyPulseq has written ones like "1post1". */
    if (!starts_with_word(parser, "minor")) {
        return true;
    }
    double minor = 0;
    if (!read_value(parser, 1, 'n', &minor)) {
        return false;
    }
    if (parser->sequence->minor) {
        return fail_line(parser, "the version is given twice; keep one sequence to a file");
    }
    if (parser->major != 1 || minor < OLDEST_MINOR || minor > NEWEST_MINOR) {
        return fail_line(parser, "Pulseq %.0f.%.0f is not supported; export it as 1.%d to 1.%d",
                         parser->major, minor, OLDEST_MINOR, NEWEST_MINOR);
    }
    parser->sequence->minor = (int)minor;
    return true;
}

/* TABLE_COUNT if no table from `first` to `last` has that heading. */
static TableName find_heading(const char *heading, TableName first, TableName last)
{
    for (TableName name = first; name <= last; name++) {
        if (strcasecmp(heading, table_layout(name)->heading) == 0) {
            return name;
        }
    }
    return TABLE_COUNT;
}

static TableName find_extension(const char *name)
{
    return find_heading(name, TABLE_TRIGGERS, TABLE_SHIMS);
}

static bool read_raster(Parser *parser, Ticks *raster)
{
    double seconds = 0;
    if (!read_value(parser, 1, 'f', &seconds)) {
        return false;
    }
    if (seconds < 1 / TICKS_PER_S || seconds > LONGEST_TIME) {
        return fail_line(parser, "%s must be a positive time in seconds, such as 1e-05",
                         parser->words[0]);
    }
    *raster = llround(seconds * TICKS_PER_S);
    return true;
}

/* B0 is not a reserved name, so anything but a field, bare in tesla or with its unit, is the
 * author's affair. */
static void read_field_strength(Parser *parser)
{
    char text[96] = "";
    double b0 = 0;
    Report ignored = {0};
    if (parser->count == 2 || parser->count == 3) {
        const char *end = number_parse(parser->words[1], &b0);
        const char *unit = parser->count == 3 ? parser->words[2] : end && !*end ? "T" : "";
        text_append_to(text, sizeof text, "%.40s%.40s", parser->words[1], unit);
    }
    const bool is_field =
        quantity_parse(text, DIM_FIELD, (UnitContext){.gamma = GAMMA_PROTON}, &b0, NULL, &ignored);
    parser->sequence->b0 = is_field && b0 > 0 && b0 < 100 ? b0 : 0;
}

static bool read_definition(Parser *parser)
{
    Sequence *sequence = parser->sequence;
    if (starts_with_word(parser, "RadiofrequencyRasterTime")) {
        return read_raster(parser, &sequence->rf_raster);
    }
    if (starts_with_word(parser, "GradientRasterTime")) {
        return read_raster(parser, &sequence->gradient_raster);
    }
    if (starts_with_word(parser, "BlockDurationRaster")) {
        return read_raster(parser, &sequence->block_raster);
    }
    if (starts_with_word(parser, "B0")) {
        read_field_strength(parser);
    }
    if (starts_with_word(parser, "RequiredExtensions")) {
        for (size_t i = 1; i < smaller_of(parser->count, MOST_WORDS); i++) {
            if (find_extension(parser->words[i]) == TABLE_COUNT) {
                return fail_line(parser,
                                 "the file requires the extension %.40s, which is not supported; "
                                 "export the sequence without it",
                                 parser->words[i]);
            }
        }
    }
    return true;
}

static bool start_extension(Parser *parser)
{
    if (parser->count != 3) {
        return fail_line(parser, "an extension starts with its name and a number, as in "
                                 "\"extension LABELSET 1\"");
    }
    parser->table = find_extension(parser->words[1]);
    if (parser->table == TABLE_COUNT) {
        parser->section = IN_IGNORED;
        report_warn(parser->report, "%s:%zu: the unknown extension %.40s is ignored",
                    parser->sequence->path, parser->line, parser->words[1]);
    }
    double *row = add_row(parser, TABLE_DECLARED);
    if (!row) {
        return false;
    }
    row[DECLARED_TABLE] = parser->table;
    return read_value(parser, 2, 'i', &row[ROW_ID]);
}

static bool start_section(Parser *parser)
{
    parser->section = starts_with_word(parser, "[VERSION]")       ? IN_VERSION
                      : starts_with_word(parser, "[DEFINITIONS]") ? IN_DEFINITIONS
                      : starts_with_word(parser, "[SIGNATURE]")   ? IN_IGNORED
                                                                  : IN_TABLE;
    if (parser->section != IN_TABLE) {
        return true;
    }
    if (!parser->sequence->minor) {
        return fail_line(parser,
                         "no [VERSION] comes before %.40s, so its columns are unknown; export the "
                         "sequence as Pulseq 1.%d or later",
                         parser->words[0], OLDEST_MINOR);
    }
    if (starts_with_word(parser, "extension")) {
        return start_extension(parser);
    }
    parser->table = find_heading(parser->words[0], TABLE_BLOCKS, TABLE_SHAPES);
    if (parser->table == TABLE_DELAYS && parser->sequence->minor >= 4) {
        return fail_line(parser,
                         "[DELAYS] ended with version 1.3, but the file says 1.%d; correct "
                         "[VERSION], or export the file again",
                         parser->sequence->minor);
    }
    return parser->table != TABLE_COUNT ||
           fail_line(parser, "Pulseq has no section %.40s; correct or remove it", parser->words[0]);
}

static bool read_line(Parser *parser)
{
    if (parser->words[0][0] == '[' ||
        (parser->section != IN_DEFINITIONS && starts_with_word(parser, "extension"))) {
        return finish_shape(parser) && start_section(parser);
    }
    switch (parser->section) {
    case IN_NOTHING:
        return fail_line(parser, "expected a section such as [VERSION]; if this is a Pulseq text "
                                 "file, start its comments with #");
    case IN_VERSION:
        return read_version(parser);
    case IN_DEFINITIONS:
        return read_definition(parser);
    case IN_TABLE:
        return parser->table == TABLE_SHAPES  ? read_shape_line(parser)
               : parser->table == TABLE_SHIMS ? read_shim(parser)
                                              : read_row(parser);
    default:
        return true;
    }
}

static void split_words(Parser *parser, char *line)
{
    char *rest = NULL;
    line[strcspn(line, "#")] = '\0';
    parser->count = 0;
    for (char *word = strtok_r(line, " \t", &rest); word; word = strtok_r(NULL, " \t", &rest)) {
        if (parser->count < MOST_WORDS) {
            parser->words[parser->count] = word;
        }
        parser->count++;
    }
}

bool sequence_parse(Sequence *sequence, size_t most_shape_points, Report *report)
{
    Parser parser = {
        .sequence = sequence, .report = report, .most_shape_points = most_shape_points, .major = 1};
    bool ok = true;
    size_t lines = 0;
    for (char *rest = sequence->text; ok && rest; lines++) {
        const Numbers *offsets = &sequence->line_offsets;
        parser.line = lines < offsets->count ? (size_t)offsets->values[lines] : lines + 1;
        split_words(&parser, strsep(&rest, "\n"));
        ok = parser.count == 0 || read_line(&parser);
    }
    ok = ok && finish_shape(&parser);
    free(parser.packed.values);
    return ok;
}
