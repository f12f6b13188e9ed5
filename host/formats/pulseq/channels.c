#include "formats/pulseq/channels.h"

#include "model/waveform.h"

static const double *shim_shape(const Sequence *sequence, const Block *block, int column)
{
    return block->rf.row ? table_find(sequence, TABLE_SHAPES, block->rf.row[column]) : NULL;
}

/* `first` is the row that first gave a number of channels, or NULL. */
static bool agree(const Sequence *sequence, const double *row, double count, const double **first,
                  size_t *channels, Report *report)
{
    if (count > MAX_CHANNELS) {
        return fail_row(sequence, row, report,
                        "%.0f transmit channels are too many; give at most %d", count,
                        MAX_CHANNELS);
    }
    if (*first && count != (double)*channels) {
        return fail_row(
            sequence, row, report,
            "this has %.0f transmit channels, but line %.0f has %zu; give all the same number",
            count, (*first)[ROW_LINE], *channels);
    }
    *first = *first ? *first : row;
    *channels = (size_t)count;
    return true;
}

bool count_channels(const Sequence *sequence, size_t *channels, Report *report)
{
    const double *first = NULL, *plain = NULL;
    *channels = 1;
    for (size_t i = 0; i < table_rows(sequence, TABLE_BLOCKS); i++) {
        const Block block = block_at(sequence, i);
        const double *rf = block.rf.row,
                     *columns = shim_shape(sequence, &block, RF_SHIM_MAGNITUDES);
        const bool restarts = block.rf.channels > 1;
        if ((restarts &&
             !agree(sequence, rf, (double)block.rf.channels, &first, channels, report)) ||
            (columns && !agree(sequence, rf, columns[SHAPE_COUNT], &first, channels, report)) ||
            (block.shim &&
             !agree(sequence, block.shim, block.shim[SHIM_CHANNELS], &first, channels, report))) {
            return false;
        }
        plain = !plain && rf && !restarts && !columns && !block.shim ? block.row : plain;
    }
    if (*channels > 1 && plain) {
        report_warn(report, "%s:%.0f: RF without a shim plays in full on each of the %zu channels",
                    sequence->path, plain[ROW_LINE], *channels);
    }
    return true;
}

/* Both kinds of shim have their phases in radians. */
void find_shim(const Sequence *sequence, const Block *block, size_t channels,
               double complex *weights)
{
    const double *magnitudes = shim_shape(sequence, block, RF_SHIM_MAGNITUDES);
    const double *phases = shim_shape(sequence, block, RF_SHIM_PHASES);
    const double *pairs =
        block->shim ? sequence->numbers.values + (size_t)block->shim[SHIM_START] : NULL;
    for (size_t c = 0; c < channels; c++) {
        weights[c] = (pairs ? pairs[2 * c] * cexp(I * pairs[2 * c + 1]) : 1) *
                     (magnitudes ? shape_values(sequence, magnitudes)[c] : 1) *
                     (phases ? cexp(I * shape_values(sequence, phases)[c]) : 1);
    }
}
