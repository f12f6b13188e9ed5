/* A Pulseq file as tables of numbers, in the file's own units and the columns of version 1.5. */
#ifndef BLOCHCL_FORMATS_PULSEQ_SEQUENCE_H
#define BLOCHCL_FORMATS_PULSEQ_SEQUENCE_H

#include "model/text.h"

#include <math.h>
#include <stdint.h>

/* Whole picoseconds: cuts that should meet do, and equal rasters give equal sample lengths. */
typedef int64_t Ticks;

#define TICKS_PER_S 1e12
#define TICKS_PER_US 1e6
#define TICKS_PER_NS 1e3

/* s. A sum of several such times still fits Ticks. */
#define LONGEST_TIME 1e5

/* Every row starts with its line in the file and its id. Columns that an older version lacks are 0.
 * Those marked "derived" are not in the file. */
enum { ROW_LINE, ROW_ID, ROW_FIELDS };

enum {
    BLOCK_DURATION = ROW_FIELDS, /* block rasters; before 1.4, the id of a delay */
    BLOCK_RF,
    BLOCK_GX, /* then y and z */
    BLOCK_ADC = BLOCK_GX + 3,
    BLOCK_EXTENSION,
    BLOCK_WIDTH
};

/* RF and ADC events both have these, in this order: ppm, rad/MHz, Hz, rad. */
enum { OFFSET_FREQUENCY_PPM, OFFSET_PHASE_PPM, OFFSET_FREQUENCY, OFFSET_PHASE, OFFSET_WIDTH };

enum {
    RF_AMPLITUDE = ROW_FIELDS, /* Hz */
    RF_MAGNITUDE_SHAPE,
    RF_PHASE_SHAPE, /* turns */
    RF_TIME_SHAPE,
    RF_CENTRE,
    RF_DELAY, /* µs, like every time below unless stated */
    RF_OFFSETS,
    RF_USE = RF_OFFSETS + OFFSET_WIDTH,
    RF_SHIM_MAGNITUDES, /* shapes, in the last two columns of a dialect of 1.3 and 1.4 */
    RF_SHIM_PHASES,
    RF_WIDTH
};

enum {
    GRADIENT_AMPLITUDE = ROW_FIELDS, /* Hz/m, like the next two */
    GRADIENT_FIRST,
    GRADIENT_LAST,
    GRADIENT_SHAPE,
    GRADIENT_TIME_SHAPE,
    GRADIENT_DELAY,
    GRADIENT_HAS_ENDS, /* derived: first and last have been restored */
    GRADIENT_WIDTH
};

enum { TRAP_AMPLITUDE = ROW_FIELDS, TRAP_RISE, TRAP_FLAT, TRAP_FALL, TRAP_DELAY, TRAP_WIDTH };

enum {
    ADC_COUNT = ROW_FIELDS,
    ADC_DWELL, /* ns */
    ADC_DELAY,
    ADC_OFFSETS,
    ADC_PHASE_SHAPE = ADC_OFFSETS + OFFSET_WIDTH, /* rad */
    ADC_WIDTH
};

enum { DELAY_TIME = ROW_FIELDS, DELAY_WIDTH };

/* An entry in a linked list of extensions. */
enum {
    LINK_TYPE = ROW_FIELDS,
    LINK_REFERENCE,
    LINK_NEXT,
    LINK_STATE, /* derived, like the rest, which sum up the list from this entry on */
    LINK_ROTATION,
    LINK_SHIM,
    LINK_SOFT_DELAY,
    LINK_TRIGGER_END,
    LINK_WIDTH
};

/* An "extension NAME type" line, whose id is the type. */
enum { DECLARED_TABLE = ROW_FIELDS, DECLARED_WIDTH };

enum { TRIGGER_TYPE = ROW_FIELDS, TRIGGER_CHANNEL, TRIGGER_DELAY, TRIGGER_LENGTH, TRIGGER_WIDTH };
enum { LABEL_VALUE = ROW_FIELDS, LABEL_NAME, LABEL_WIDTH };
enum { SOFT_NUMBER = ROW_FIELDS, SOFT_OFFSET, SOFT_FACTOR, SOFT_NAME, SOFT_WIDTH };
enum { ROTATION_QUATERNION = ROW_FIELDS, ROTATION_WIDTH = ROTATION_QUATERNION + 4 };

/* SHIM_START is where its pairs of magnitude and phase start in Sequence.numbers. */
enum { SHIM_CHANNELS = ROW_FIELDS, SHIM_START, SHIM_WIDTH };

enum {
    SHAPE_COUNT = ROW_FIELDS,
    SHAPE_START,           /* derived, like the rest: of its values in Sequence.numbers */
    SHAPE_ALTERNATING_SUM, /* last - last but one + ... */
    SHAPE_RUNS,    /* how often its first values repeat after a fall; the next two are of one run */
    SHAPE_IS_TIME, /* never negative and never falling */
    SHAPE_IS_CENTRES, /* the middles of equal cells from 0 on */
    SHAPE_WIDTH
};

typedef enum {
    TABLE_BLOCKS,
    TABLE_RF,
    TABLE_GRADIENTS,
    TABLE_TRAPS,
    TABLE_ADC,
    TABLE_DELAYS,
    TABLE_LINKS,
    TABLE_SHAPES,
    TABLE_DECLARED,
    TABLE_TRIGGERS,
    TABLE_LABEL_SETS,
    TABLE_LABEL_INCREMENTS,
    TABLE_SOFT_DELAYS,
    TABLE_ROTATIONS,
    TABLE_SHIMS,
    TABLE_COUNT /* also stands for an unknown extension */
} TableName;

enum { OLDEST_MINOR = 2, NEWEST_MINOR = 5 };

typedef struct {
    const char *heading; /* "[RF]", or an extension's name */
    const char *noun;    /* for one row, in messages */
    size_t width;
    /* A letter for each column from the id on: i id, n whole number from 0, s from -1, t time,
     * f number, w word (kept as its offset in the text), - absent. One string for each minor
     * version from the oldest; the last one given holds from there on. */
    const char *columns[NEWEST_MINOR - OLDEST_MINOR + 1];
} SectionLayout;

typedef struct {
    double *values;
    size_t count, capacity;
} Numbers;

/* Start from {.path = path}. */
typedef struct {
    const char *path;
    char *text;           /* cut into words */
    Numbers line_offsets; /* of a binary file: the byte that each line came from, for messages */
    int minor;            /* of the version; 0 until it is known */
    Ticks rf_raster, gradient_raster, block_raster;
    bool has_exact_times; /* its writer does not round them to whole microseconds */
    double b0;            /* T; 0 when the file does not say */
    Numbers tables[TABLE_COUNT];
    Numbers numbers;
    size_t shape_points;
} Sequence;

const SectionLayout *table_layout(TableName name);
size_t table_rows(const Sequence *sequence, TableName name);
double *table_row(const Sequence *sequence, TableName name, size_t index);

/* A new last row, zeroed but for its line. */
double *table_add(Sequence *sequence, TableName name, size_t line, Report *report);

/* Orders the rows by id, and refuses an id given twice. */
bool table_sort(Sequence *sequence, TableName name, Report *report);

/* In a sorted table; NULL if there is no such id. */
double *table_find(const Sequence *sequence, TableName name, double id);

/* Refuses `row` if it refers to an id, other than 0, that the table lacks. */
bool table_check_reference(const Sequence *sequence, const double *row, TableName name, double id,
                           Report *report);

bool numbers_add(Numbers *numbers, double value, Report *report);

/* Puts the file and the row's line before the message. Gives false. */
bool fail_in_row(const Sequence *sequence, const double *row, Report *report);

#define fail_row(sequence, row, report, ...)                                                       \
    (fail_in_row(sequence, row, report_set(report, BLOCHCL_BAD_INPUT, __VA_ARGS__)), false)

/* Fills the tables from sequence->text. */
bool sequence_parse(Sequence *sequence, size_t most_shape_points, Report *report);

/* Decompresses `packed` into the values of the shape in `row`. */
bool shape_unpack(Sequence *sequence, double *row, const Numbers *packed, Report *report);

/* An entry of [SHAPES] after its id, as a new string; compressed if that is allowed and shorter. */
char *shape_print(const Numbers *shape, bool may_compress, Report *report);

/* Checks every reference and fills the derived columns. */
bool sequence_link(Sequence *sequence, Report *report);

void sequence_free(Sequence *sequence);

static inline const double *shape_values(const Sequence *sequence, const double *shape)
{
    return sequence->numbers.values + (size_t)shape[SHAPE_START];
}

static inline Ticks ticks_from_us(double time)
{
    return llround(time * TICKS_PER_US);
}

static inline double seconds_of(Ticks time)
{
    return (double)time / TICKS_PER_S;
}

static inline Ticks later_of(Ticks a, Ticks b)
{
    return a > b ? a : b;
}

static inline Ticks earlier_of(Ticks a, Ticks b)
{
    return a < b ? a : b;
}

#endif
