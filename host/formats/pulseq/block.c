#include "formats/pulseq/block.h"

static Shaped find_shaped(const Sequence *sequence, const double *row, double shape_id,
                          double time_id, double delay, Ticks raster)
{
    const double *shape = table_find(sequence, TABLE_SHAPES, shape_id);
    const double *times = table_find(sequence, TABLE_SHAPES, time_id);
    Shaped shaped = {.row = row, .channels = 1, .start = ticks_from_us(delay), .cell = raster};
    if (shape) {
        shaped.values = shape_values(sequence, shape);
        shaped.count = (size_t)shape[SHAPE_COUNT];
        shaped.timing = time_id < 0 ? TIMING_OVERSAMPLED : TIMING_CELLS;
    }
    if (shape && times) {
        shaped.channels = (size_t)times[SHAPE_RUNS];
        shaped.count /= shaped.channels;
        shaped.times = shape_values(sequence, times);
        shaped.timing =
            times[SHAPE_IS_CENTRES] && shaped.times[0] == 0.5 ? TIMING_CELLS : TIMING_LISTED;
    }
    return shaped;
}

/* A pulse designed with a dwell time of several rasters lists the middles of its cells, and is
 * played in steps like any other. */
static Shaped find_rf(const Sequence *sequence, const double *rf, Ticks duration)
{
    const Shaped listed = find_shaped(sequence, rf, rf[RF_MAGNITUDE_SHAPE], rf[RF_TIME_SHAPE],
                                      rf[RF_DELAY], sequence->rf_raster);
    if (!listed.times || !table_find(sequence, TABLE_SHAPES, rf[RF_TIME_SHAPE])[SHAPE_IS_CENTRES]) {
        return listed;
    }
    Shaped stepped = listed;
    stepped.timing = TIMING_CELLS;
    stepped.cell = later_of(1, llround(2 * listed.times[0] * (double)listed.cell));
    return shaped_end(&stepped) <= duration ? stepped : listed;
}

Ticks shaped_time(const Shaped *shaped, size_t point)
{
    if (shaped->timing != TIMING_LISTED) {
        const size_t halves = shaped->timing == TIMING_CELLS ? 2 * point + 1 : point + 1;
        return shaped->start + (Ticks)halves * shaped->cell / 2;
    }
    /* Summing printed differences leaves noise, which would cut slivers beside other events. */
    const double halves = 2 * shaped->times[point], whole = round(halves);
    if (fabs(halves - whole) < 1e-4) {
        return shaped->start + (Ticks)whole * shaped->cell / 2;
    }
    return shaped->start + llround(shaped->times[point] * (double)shaped->cell);
}

Ticks shaped_end(const Shaped *shaped)
{
    if (shaped->count == 0) {
        return shaped->start;
    }
    if (shaped->timing == TIMING_CELLS) {
        return shaped->start + (Ticks)shaped->count * shaped->cell;
    }
    return shaped_time(shaped, shaped->count - (shaped->timing == TIMING_LISTED));
}

Ticks adc_time(const double *adc, double dwells)
{
    return ticks_from_us(adc[ADC_DELAY]) + llround(dwells * adc[ADC_DWELL] * TICKS_PER_NS);
}

static void find_gradient(const Sequence *sequence, Block *block, int axis)
{
    const double id = block->row[BLOCK_GX + axis];
    const double *trap = block->traps[axis] = table_find(sequence, TABLE_TRAPS, id);
    const double *row = table_find(sequence, TABLE_GRADIENTS, id);
    Ticks end = 0;
    if (trap) {
        for (int column = TRAP_RISE; column <= TRAP_DELAY; column++) {
            end += ticks_from_us(trap[column]);
        }
    } else if (row) {
        block->gradients[axis] =
            find_shaped(sequence, row, row[GRADIENT_SHAPE], row[GRADIENT_TIME_SHAPE],
                        row[GRADIENT_DELAY], sequence->gradient_raster);
        end = shaped_end(&block->gradients[axis]);
    }
    block->events_end = later_of(block->events_end, end);
}

Block block_at(const Sequence *sequence, size_t index)
{
    const double *row = table_row(sequence, TABLE_BLOCKS, index);
    Block block = {.row = row, .adc = table_find(sequence, TABLE_ADC, row[BLOCK_ADC])};
    if (sequence->minor >= 4) {
        block.duration = (Ticks)row[BLOCK_DURATION] * sequence->block_raster;
    }
    const double *rf = table_find(sequence, TABLE_RF, row[BLOCK_RF]);
    if (rf) {
        block.rf = find_rf(sequence, rf, block.duration);
        block.events_end = shaped_end(&block.rf);
    }
    for (int axis = 0; axis < 3; axis++) {
        find_gradient(sequence, &block, axis);
    }
    if (block.adc) {
        const Ticks end = adc_time(block.adc, block.adc[ADC_COUNT]);
        const bool is_rounded = end <= block.duration + TIME_ROUNDING &&
                                adc_time(block.adc, block.adc[ADC_COUNT] - 0.5) <= block.duration;
        block.events_end =
            later_of(block.events_end, is_rounded ? earlier_of(end, block.duration) : end);
    }
    Ticks trigger_end = 0;
    const double *link = table_find(sequence, TABLE_LINKS, row[BLOCK_EXTENSION]);
    if (link) {
        block.rotation = table_find(sequence, TABLE_ROTATIONS, link[LINK_ROTATION]);
        block.shim = rf ? table_find(sequence, TABLE_SHIMS, link[LINK_SHIM]) : NULL;
        block.soft_delay = table_find(sequence, TABLE_SOFT_DELAYS, link[LINK_SOFT_DELAY]);
        trigger_end = ticks_from_us(link[LINK_TRIGGER_END]);
    }
    if (sequence->minor < 4) {
        const double *delay = table_find(sequence, TABLE_DELAYS, row[BLOCK_DURATION]);
        block.duration = later_of(later_of(block.events_end, trigger_end),
                                  delay ? ticks_from_us(delay[DELAY_TIME]) : 0);
    }
    return block;
}
