/* Checks that a file's tables fit together, and works out what older versions leave unsaid. */
#include "formats/pulseq/block.h"
#include "model/number.h"

#include <stdlib.h>

enum { LINK_UNSEEN, LINK_OPEN, LINK_DONE };
enum { TRIGGER_INPUT = 2 };

/* PrintedShape times are rounded, so events may overrun their block by this much. */
#define OVERRUN ((Ticks)(10 * TICKS_PER_NS))

static bool settle_rasters(Sequence *sequence, Report *report)
{
    const struct {
        Ticks *raster;
        const char *name;
        int usual; /* µs */
    } rasters[] = {{&sequence->rf_raster, "RadiofrequencyRasterTime", 1},
                   {&sequence->gradient_raster, "GradientRasterTime", 10},
                   {&sequence->block_raster, "BlockDurationRaster", 10}};
    for (size_t i = 0; i < COUNT_OF(rasters); i++) {
        if (*rasters[i].raster) {
            continue;
        }
        if (sequence->minor >= 4) {
            return fail_input(report,
                              "%s: version 1.%d needs %s under [DEFINITIONS]; add it (usually "
                              "%de-06), or correct [VERSION]",
                              sequence->path, sequence->minor, rasters[i].name, rasters[i].usual);
        }
        *rasters[i].raster = ticks_from_us(rasters[i].usual);
    }
    return true;
}

/* Gives how far it moved, in µs. */
static double restore_time(double *time, Ticks raster)
{
    const Ticks given = ticks_from_us(*time), nearest = (given + raster / 2) / raster * raster;
    if (*time != floor(*time) || raster <= 2 * TIME_ROUNDING || raster % (2 * TIME_ROUNDING) == 0 ||
        llabs(nearest - given) > TIME_ROUNDING) {
        return 0;
    }
    *time = (double)nearest / TICKS_PER_US;
    return fabs((double)(nearest - given)) / TICKS_PER_US;
}

/* On a raster such as 6.4 µs, times that were rounded to whole microseconds go back onto it. */
static void restore_rounded_times(const Sequence *sequence, Report *report)
{
    const Ticks rf = sequence->rf_raster, gradient = sequence->gradient_raster;
    const struct {
        TableName table;
        int first, last;
        Ticks raster;
    } columns[] = {
        {TABLE_TRAPS, TRAP_RISE, TRAP_DELAY, gradient},
        {TABLE_GRADIENTS, GRADIENT_DELAY, GRADIENT_DELAY, gradient},
        /* A finer raster does not tell the time, but ADCs mostly open with a flat top. */
        {TABLE_ADC, ADC_DELAY, ADC_DELAY, rf < 2 * TIME_ROUNDING ? gradient : rf}};
    double moved = 0;
    for (size_t k = 0; k < COUNT_OF(columns); k++) {
        for (size_t i = 0; i < table_rows(sequence, columns[k].table); i++) {
            double *row = table_row(sequence, columns[k].table, i);
            for (int column = columns[k].first; column <= columns[k].last; column++) {
                moved = fmax(moved, restore_time(&row[column], columns[k].raster));
            }
        }
    }
    if (moved > 0) {
        report_warn(report,
                    "%s: times were saved in whole microseconds, and are put back on their "
                    "rasters, up to %s us away",
                    sequence->path, number_format(moved, 3).text);
    }
}

/* Shape 0, which is none, fits any count. */
static bool check_shape(const Sequence *sequence, const double *row, double id, double count,
                        Report *report)
{
    const double *shape = table_find(sequence, TABLE_SHAPES, id);
    if (shape && count > 0 && shape[SHAPE_COUNT] != count) {
        return fail_row(sequence, row, report,
                        "shape %.0f has %.0f points, but this event needs %.0f; make them agree",
                        id, shape[SHAPE_COUNT], count);
    }
    return table_check_reference(sequence, row, TABLE_SHAPES, id, report);
}

static double shape_count(const Sequence *sequence, double id)
{
    const double *shape = table_find(sequence, TABLE_SHAPES, id);
    return shape ? shape[SHAPE_COUNT] : 0;
}

static bool check_length(const Sequence *sequence, const double *row, double seconds,
                         Report *report)
{
    return seconds <= LONGEST_TIME ||
           fail_row(sequence, row, report, "this lasts more than %.0f s; check its units",
                    LONGEST_TIME);
}

static bool check_shaped(const Sequence *sequence, const double *row, double amplitude,
                         double shape_id, double time_id, bool is_rf, Report *report)
{
    const Ticks raster = is_rf ? sequence->rf_raster : sequence->gradient_raster;
    const double count = shape_count(sequence, shape_id);
    if (!check_shape(sequence, row, shape_id, 0, report) ||
        !check_shape(sequence, row, time_id, count, report)) {
        return false;
    }
    if (count == 0 && amplitude != 0) {
        report_warn(report, "%s:%.0f: this event has an amplitude but shape 0, so it plays nothing",
                    sequence->path, row[ROW_LINE]);
    }
    const double *times = table_find(sequence, TABLE_SHAPES, time_id);
    if (times && (!times[SHAPE_IS_TIME] || (times[SHAPE_RUNS] > 1 && !is_rf))) {
        return fail_row(
            sequence, row, report, "time shape %.0f runs backwards; let it rise from 0%s", time_id,
            is_rf ? ", and repeat the same times for each further transmit channel" : "");
    }
    const double rasters =
        times ? shape_values(sequence, times)[(size_t)times[SHAPE_COUNT] - 1] : count;
    return check_length(sequence, row, rasters * seconds_of(raster), report);
}

static bool check_rf(const Sequence *sequence, const double *rf, Report *report)
{
    return check_shaped(sequence, rf, rf[RF_AMPLITUDE], rf[RF_MAGNITUDE_SHAPE], rf[RF_TIME_SHAPE],
                        true, report) &&
           check_shape(sequence, rf, rf[RF_SHIM_MAGNITUDES], 0, report) &&
           check_shape(sequence, rf, rf[RF_SHIM_PHASES],
                       shape_count(sequence, rf[RF_SHIM_MAGNITUDES]), report) &&
           (rf[RF_SHIM_MAGNITUDES] != 0 || rf[RF_SHIM_PHASES] == 0 ||
            fail_row(sequence, rf, report,
                     "this shim has phases but no magnitudes; give a shape for both")) &&
           check_shape(sequence, rf, rf[RF_PHASE_SHAPE],
                       shape_count(sequence, rf[RF_MAGNITUDE_SHAPE]), report);
}

static bool check_gradient(const Sequence *sequence, const double *row, Report *report)
{
    if (table_find(sequence, TABLE_TRAPS, row[ROW_ID])) {
        return fail_row(sequence, row, report,
                        "gradient %.0f is also defined under [TRAP]; give each its own id",
                        row[ROW_ID]);
    }
    return check_shaped(sequence, row, row[GRADIENT_AMPLITUDE], row[GRADIENT_SHAPE],
                        row[GRADIENT_TIME_SHAPE], false, report);
}

static bool check_adc(const Sequence *sequence, const double *adc, Report *report)
{
    if (adc[ADC_DWELL] * TICKS_PER_NS < (adc[ADC_COUNT] > 0 ? 2 : 0)) {
        return fail_row(sequence, adc, report, "the ADC dwell time must be positive, in ns");
    }
    return check_shape(sequence, adc, adc[ADC_PHASE_SHAPE], adc[ADC_COUNT], report) &&
           check_length(sequence, adc, adc[ADC_COUNT] * adc[ADC_DWELL] * 1e-9, report);
}

static bool check_rotation(const Sequence *sequence, const double *row, Report *report)
{
    const double *q = row + ROTATION_QUATERNION;
    return hypot(hypot(q[0], q[1]), hypot(q[2], q[3])) > 1e-6 ||
           fail_row(sequence, row, report, "a rotation needs a unit quaternion, such as 1 0 0 0");
}

static bool check_soft_delay(const Sequence *sequence, const double *row, Report *report)
{
    return row[SOFT_FACTOR] != 0 ||
           fail_row(sequence, row, report, "a soft delay is divided by its factor; make it not 0");
}

static bool check_link(const Sequence *sequence, const double *link, Report *report)
{
    if (!table_check_reference(sequence, link, TABLE_DECLARED, link[LINK_TYPE], report) ||
        !table_check_reference(sequence, link, TABLE_LINKS, link[LINK_NEXT], report)) {
        return false;
    }
    const TableName table =
        (TableName)table_find(sequence, TABLE_DECLARED, link[LINK_TYPE])[DECLARED_TABLE];
    return table == TABLE_COUNT ||
           table_check_reference(sequence, link, table, link[LINK_REFERENCE], report);
}

static bool check_block(const Sequence *sequence, const double *row, Report *report)
{
    for (int column = BLOCK_GX; column < BLOCK_GX + 3; column++) {
        if (!table_find(sequence, TABLE_TRAPS, row[column]) &&
            !table_check_reference(sequence, row, TABLE_GRADIENTS, row[column], report)) {
            return false;
        }
    }
    const double duration = row[BLOCK_DURATION];
    return table_check_reference(sequence, row, TABLE_RF, row[BLOCK_RF], report) &&
           table_check_reference(sequence, row, TABLE_ADC, row[BLOCK_ADC], report) &&
           table_check_reference(sequence, row, TABLE_LINKS, row[BLOCK_EXTENSION], report) &&
           (sequence->minor < 4
                ? table_check_reference(sequence, row, TABLE_DELAYS, duration, report)
                : check_length(sequence, row, duration * seconds_of(sequence->block_raster),
                               report));
}

static bool check_rows(const Sequence *sequence, Report *report)
{
    static bool (*const checks[TABLE_COUNT])(const Sequence *, const double *, Report *) = {
        [TABLE_BLOCKS] = check_block,       [TABLE_RF] = check_rf,
        [TABLE_GRADIENTS] = check_gradient, [TABLE_ADC] = check_adc,
        [TABLE_LINKS] = check_link,         [TABLE_SOFT_DELAYS] = check_soft_delay,
        [TABLE_ROTATIONS] = check_rotation};
    for (TableName name = 0; name < TABLE_COUNT; name++) {
        for (size_t i = 0; checks[name] && i < table_rows(sequence, name); i++) {
            if (!checks[name](sequence, table_row(sequence, name, i), report)) {
                return false;
            }
        }
    }
    return true;
}

/* Adds the entry's own extension to those of the rest of its list. */
static bool sum_up_link(const Sequence *sequence, double *link, Report *report)
{
    const double *next = table_find(sequence, TABLE_LINKS, link[LINK_NEXT]);
    for (int column = LINK_ROTATION; next && column < LINK_WIDTH; column++) {
        link[column] = next[column];
    }
    link[LINK_STATE] = LINK_DONE;
    const TableName table =
        (TableName)table_find(sequence, TABLE_DECLARED, link[LINK_TYPE])[DECLARED_TABLE];
    const double *trigger =
        table == TABLE_TRIGGERS ? table_find(sequence, table, link[LINK_REFERENCE]) : NULL;
    if (trigger) {
        link[LINK_TRIGGER_END] =
            fmax(link[LINK_TRIGGER_END], trigger[TRIGGER_DELAY] + trigger[TRIGGER_LENGTH]);
    }
    double *single = table == TABLE_ROTATIONS     ? &link[LINK_ROTATION]
                     : table == TABLE_SHIMS       ? &link[LINK_SHIM]
                     : table == TABLE_SOFT_DELAYS ? &link[LINK_SOFT_DELAY]
                                                  : NULL;
    if (single && *single != 0) {
        return fail_row(sequence, link, report, "this list has a second %s; a block takes one",
                        table_layout(table)->noun);
    }
    if (single) {
        *single = link[LINK_REFERENCE];
    }
    return true;
}

/* Lists share their tails, so each entry is summed up once, from the end of its list. */
static bool sum_up_links(const Sequence *sequence, Numbers *open, Report *report)
{
    bool ok = true;
    for (size_t i = 0; ok && i < table_rows(sequence, TABLE_LINKS); i++) {
        double *link = table_row(sequence, TABLE_LINKS, i);
        while (ok && link && link[LINK_STATE] == LINK_UNSEEN) {
            link[LINK_STATE] = LINK_OPEN;
            ok = numbers_add(open, link[ROW_ID], report);
            link = table_find(sequence, TABLE_LINKS, link[LINK_NEXT]);
        }
        if (ok && link && link[LINK_STATE] == LINK_OPEN) {
            return fail_row(sequence, link, report,
                            "this list of extensions leads back to itself; end it with 0");
        }
        while (ok && open->count > 0) {
            const double id = open->values[--open->count];
            ok = sum_up_link(sequence, table_find(sequence, TABLE_LINKS, id), report);
        }
    }
    return ok;
}

/* Before 1.5 a shaped gradient starts where the block before it ended, and each of its samples is
 * the mean of the edges of its cell. Gives the gradient at the block's end. */
static double restore_ends(const Sequence *sequence, const Block *block, int axis, double before)
{
    const Shaped *shaped = &block->gradients[axis];
    if (shaped->count == 0) {
        return 0;
    }
    double *row = table_find(sequence, TABLE_GRADIENTS, shaped->row[ROW_ID]);
    if (!row[GRADIENT_HAS_ENDS]) {
        const double *shape = table_find(sequence, TABLE_SHAPES, row[GRADIENT_SHAPE]);
        const double amplitude = row[GRADIENT_AMPLITUDE], first = shaped->start ? 0 : before;
        row[GRADIENT_HAS_ENDS] = true;
        row[GRADIENT_FIRST] = first;
        row[GRADIENT_LAST] = shaped->timing == TIMING_CELLS
                                 ? 2 * amplitude * shape[SHAPE_ALTERNATING_SUM] +
                                       (shaped->count % 2 ? -first : first)
                                 : amplitude * shaped->values[shaped->count - 1];
    }
    return shaped_end(shaped) < block->duration ? 0 : row[GRADIENT_LAST];
}

static bool link_blocks(const Sequence *sequence, Report *report)
{
    double gradient[3] = {0};
    for (size_t i = 0; i < table_rows(sequence, TABLE_BLOCKS); i++) {
        const Block block = block_at(sequence, i);
        if (block.events_end > block.duration + OVERRUN) {
            return fail_row(sequence, block.row, report,
                            "the block lasts %s us, but its events need %s us; lengthen it, or "
                            "check [VERSION] and the raster times",
                            number_format((double)block.duration / TICKS_PER_US, 9).text,
                            number_format((double)block.events_end / TICKS_PER_US, 9).text);
        }
        for (int axis = 0; sequence->minor < 5 && axis < 3; axis++) {
            gradient[axis] = restore_ends(sequence, &block, axis, gradient[axis]);
        }
    }
    return true;
}

static void warn_of_waiting(const Sequence *sequence, Report *report)
{
    for (size_t i = 0; i < table_rows(sequence, TABLE_TRIGGERS); i++) {
        const double *trigger = table_row(sequence, TABLE_TRIGGERS, i);
        if (trigger[TRIGGER_TYPE] == TRIGGER_INPUT) {
            report_warn(report, "%s:%.0f: the wait for a trigger is simulated as no wait",
                        sequence->path, trigger[ROW_LINE]);
            return;
        }
    }
}

static void warn_of_order(const Sequence *sequence, Report *report)
{
    for (size_t i = 1; i < table_rows(sequence, TABLE_BLOCKS); i++) {
        const double *row = table_row(sequence, TABLE_BLOCKS, i);
        if (row[ROW_ID] <= (row - BLOCK_WIDTH)[ROW_ID]) {
            report_warn(report,
                        "%s:%.0f: block %.0f is out of order; blocks are played as they stand in "
                        "the file, but MATLAB Pulseq would sort them by id",
                        sequence->path, row[ROW_LINE], row[ROW_ID]);
            return;
        }
    }
}

bool sequence_link(Sequence *sequence, Report *report)
{
    if (table_rows(sequence, TABLE_BLOCKS) == 0) {
        return fail_input(report, "%s: there are no [BLOCKS]; give a whole Pulseq file",
                          sequence->path);
    }
    bool ok = settle_rasters(sequence, report);
    for (TableName name = TABLE_BLOCKS + 1; ok && name < TABLE_COUNT; name++) {
        ok = table_sort(sequence, name, report);
    }
    if (ok && !sequence->has_exact_times) {
        restore_rounded_times(sequence, report);
    }
    Numbers open = {0};
    ok = ok && check_rows(sequence, report) && sum_up_links(sequence, &open, report) &&
         link_blocks(sequence, report);
    free(open.values);
    if (ok) {
        warn_of_order(sequence, report);
        warn_of_waiting(sequence, report);
    }
    return ok;
}
