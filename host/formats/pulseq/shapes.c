/* A compressed shape is its first differences, in which two equal values are followed by the number
 * of further repeats. */
#include "formats/pulseq/sequence.h"

#include "model/memory.h"
#include "model/number.h"

#include <string.h>

/* PrintedShape shapes are rounded to whole parts of 1, so that their differences sum up without
 * drift.
 */
#define SHAPE_PARTS 1e9

/* False unless `packed` expands to exactly `count` values. */
static bool decompress(const Numbers *packed, double *values, size_t count)
{
    size_t filled = 0;
    double sum = 0, lost = 0; /* Kahan's sum */
    for (size_t i = 0; i < packed->count; i++) {
        const double step = packed->values[i];
        double repeats = 1;
        if (i + 2 < packed->count && packed->values[i + 1] == step) {
            i += 2;
            repeats = packed->values[i] + 2;
            if (repeats < 2 || repeats != floor(repeats)) {
                return false;
            }
        }
        if (repeats > (double)(count - filled)) {
            return false;
        }
        for (const size_t end = filled + (size_t)repeats; filled < end; filled++) {
            const double next = sum + (step - lost);
            lost = (next - sum) - (step - lost);
            values[filled] = sum = next;
        }
    }
    return filled == count;
}

/* The length of the run of times that the shape repeats, one for each transmit channel. */
static size_t run_length(const double *values, size_t count)
{
    size_t length = 1;
    while (length < count && values[length] >= values[length - 1]) {
        length++;
    }
    /* One point for each channel never falls. */
    length = length == count && values[0] > 0 && values[count - 1] == values[0] ? 1 : length;
    bool repeats = count % length == 0;
    for (size_t i = length; repeats && i < count; i++) {
        repeats = fabs(values[i] - values[i % length]) < 1e-3;
    }
    return repeats ? length : count;
}

static void describe(double *row, const double *values, size_t count)
{
    const size_t length = run_length(values, count), runs = count / length;
    bool is_time = true, is_centres = values[0] > 0;
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum = values[i] - sum;
    }
    for (size_t i = 0; i < length; i++) {
        is_time = is_time && values[i] >= (i ? values[i - 1] : 0);
        is_centres = is_centres && fabs(values[i] - (double)(2 * i + 1) * values[0]) < 1e-3;
    }
    row[SHAPE_ALTERNATING_SUM] = sum;
    row[SHAPE_RUNS] = (double)runs;
    row[SHAPE_IS_TIME] = is_time;
    row[SHAPE_IS_CENTRES] = is_centres;
}

bool shape_unpack(Sequence *sequence, double *row, const Numbers *packed, Report *report)
{
    Numbers *pool = &sequence->numbers;
    const size_t count = (size_t)row[SHAPE_COUNT];
    if (!reserve(&pool->values, &pool->capacity, pool->count + count + 1, sizeof(double), report)) {
        return false;
    }
    double *values = pool->values + pool->count;
    /* From 1.4 on, a full count of values marks a plain shape. Before, it can be chance. */
    const bool full = packed->count == count;
    if ((full && sequence->minor >= 4) || !decompress(packed, values, count)) {
        if (!full) {
            return fail_row(sequence, row, report,
                            "the %zu values of shape %.0f do not expand to its num_samples of %zu; "
                            "the file is damaged or cut short, so export it again",
                            packed->count, row[ROW_ID], count);
        }
        memcpy(values, packed->values, count * sizeof(double));
    }
    row[SHAPE_START] = (double)pool->count;
    pool->count += count;
    describe(row, values, count);
    return true;
}

static double parts_at(const Numbers *shape, size_t index)
{
    return round(shape->values[index] * SHAPE_PARTS);
}

static double step_at(const Numbers *shape, size_t index)
{
    return parts_at(shape, index) - (index ? parts_at(shape, index - 1) : 0);
}

static void print_parts(Text *text, double parts)
{
    text_append(text, "%s\n", number_format(parts / SHAPE_PARTS, 15).text);
}

/* Gives the number of lines, and writes them unless `text` is NULL. */
static size_t compress(const Numbers *shape, Text *text)
{
    size_t lines = 0;
    for (size_t i = 0, run = 1; i < shape->count; i += run) {
        const double step = step_at(shape, i);
        for (run = 1; i + run < shape->count && step_at(shape, i + run) == step;) {
            run++;
        }
        lines += run > 1 ? 3 : 1;
        if (text) {
            print_parts(text, step);
        }
        if (text && run > 1) {
            print_parts(text, step);
            text_append(text, "%zu\n", run - 2);
        }
    }
    return lines;
}

char *shape_print(const Numbers *shape, bool may_compress, Report *report)
{
    Text text = {0};
    text_append(&text, "num_samples %zu\n", shape->count);
    if (may_compress && compress(shape, NULL) < shape->count) {
        compress(shape, &text);
    } else {
        for (size_t i = 0; i < shape->count; i++) {
            print_parts(&text, parts_at(shape, i));
        }
    }
    return text_finish(&text, report);
}
