/* A block is cut at every corner of its events and at its ADC samples. Between those cuts each
 * field is a straight line, and one continuous sample. A pulse with a frequency offset is played in
 * its own frame, through b1_freq, and the next sample without RF turns the frame back. */
#include "formats/pulseq/playback.h"

#include "formats/pulseq/channels.h"
#include "formats/pulseq/rf_shapes.h"
#include "formats/pulseq/track.h"
#include "model/number.h"

#include <stdlib.h>

/* In Pulseq's sense: the phase is `phase` + 2π·`frequency`·t from the event's start. */
typedef struct {
    double frequency, phase;
} EventOffset;

typedef struct {
    const Sequence *sequence;
    UnitContext units;
    Waveform *waveform;
    Report *report;
    RfShapes rf_shapes;

    Block block;
    EventTrack gradients[3];
    const RfShape *rf;
    EventOffset rf_offset, adc_offset;
    double complex shim[MAX_CHANNELS];
    double rotation[3][3];

    double frame; /* turns that b1_freq has added up to */
    /* While the frame follows this block's pulse: since when, where it stood then, and what takes
     * the shape to tesla in it. */
    bool follows;
    Ticks follows_from;
    double frame_then;
    double complex scales[MAX_CHANNELS];
} Player;

/* The time between two cuts. Start from {0}. */
typedef struct {
    Ticks start, end;
    TrackLine gradients[3];
    bool in_rf, ends_in_adc;
    size_t cursors[3], rf_piece, adc_taken;
} BlockSpan;

static void cut_at_rf(const Player *player, BlockSpan *span)
{
    const RfShape *rf = player->rf;
    const Ticks delay = player->block.rf.start;
    while (span->rf_piece < rf->count && delay + rf->pieces[span->rf_piece].end <= span->start) {
        span->rf_piece++;
    }
    span->in_rf = span->rf_piece < rf->count && span->start >= delay + rf->start;
    if (span->rf_piece < rf->count) {
        span->end = earlier_of(span->end,
                               delay + (span->in_rf ? rf->pieces[span->rf_piece].end : rf->start));
    }
}

static bool next_span(const Player *player, BlockSpan *span)
{
    const Block *block = &player->block;
    span->start = span->end;
    span->end = later_of(block->duration, block->events_end);
    if (span->start == span->end) {
        return false;
    }
    for (int axis = 0; axis < 3; axis++) {
        span->gradients[axis] =
            track_line(&player->gradients[axis], span->start, &span->cursors[axis]);
        span->end = earlier_of(span->end, span->gradients[axis].end);
    }
    cut_at_rf(player, span);
    span->adc_taken += span->ends_in_adc;
    span->ends_in_adc = false;
    if (block->adc && (double)span->adc_taken < block->adc[ADC_COUNT]) {
        const Ticks time = adc_time(block->adc, (double)span->adc_taken + 0.5);
        span->ends_in_adc = time <= span->end;
        span->end = earlier_of(span->end, time);
    }
    return true;
}

/* Pulseq's phases run the other way round, here and for RF. */
static double adc_phase(const Player *player, size_t index)
{
    const double *adc = player->block.adc;
    const double *shape = table_find(player->sequence, TABLE_SHAPES, adc[ADC_PHASE_SHAPE]);
    const double time = ((double)index + 0.5) * adc[ADC_DWELL] * 1e-9;
    return 0 - (player->adc_offset.phase + TWO_PI * player->adc_offset.frequency * time +
                (shape ? shape_values(player->sequence, shape)[index] : 0));
}

static RfUse rf_use(const Sequence *sequence, const double *rf)
{
    switch (sequence->minor >= 5 ? sequence->text[(size_t)rf[RF_USE]] : 'u') {
    case 'e':
        return RF_USE_EXCITATION;
    case 'r':
        return RF_USE_REFOCUSING;
    case 'u':
        return RF_USE_UNKNOWN;
    default:
        return RF_USE_OTHER;
    }
}

static void follow_pulse(Player *player, Ticks time)
{
    const Shaped *rf = &player->block.rf;
    const double turns = player->rf_offset.frequency * seconds_of(time - rf->start) + player->frame;
    const double complex phase = cexp(I * (player->rf_offset.phase + TWO_PI * remainder(turns, 1)));
    for (size_t c = 0; c < player->waveform->channels; c++) {
        player->scales[c] = rf->row[RF_AMPLITUDE] / player->units.gamma * player->shim[c] * phase;
    }
    player->follows = true;
    player->follows_from = time;
    player->frame_then = player->frame;
}

/* False if the span has no RF. */
static bool find_rf(Player *player, const BlockSpan *span, Sample *sample, double complex *b1)
{
    if (!span->in_rf) {
        return false;
    }
    if (!player->follows) {
        follow_pulse(player, span->start);
    }
    const RfShape *rf = player->rf;
    const RfPiece *piece = &rf->pieces[span->rf_piece];
    const Ticks middles = span->start + span->end - 2 * player->block.rf.start -
                          rf_piece_start(rf, span->rf_piece) - piece->end;
    double complex here = 1 + piece->ramp * (seconds_of(middles) / 2);
    /* A ramp that is relative to the middle cannot pass through 0 there. */
    here = here == 0 ? 1e-12 : here;
    bool is_on = false;
    for (size_t c = 0; c < player->waveform->channels; c++) {
        const double complex value =
            rf->values[span->rf_piece * rf->channels + (rf->channels > 1 ? c : 0)];
        b1[c] = conj(value * here * player->scales[c]);
        is_on = is_on || b1[c] != 0;
    }
    if (is_on) {
        sample->b1_ramp = piece->ramp == 0 ? 0 : conj(piece->ramp / here);
        sample->b1_freq = 0 - player->rf_offset.frequency;
        sample->rf_use = rf_use(player->sequence, player->block.rf.row);
        player->frame =
            player->frame_then + sample->b1_freq * seconds_of(span->end - player->follows_from);
    }
    return is_on;
}

/* For a sample without RF. A propagator changes its sign with each turn, so only pairs of turns
 * drop out. */
static void turn_frame_back(Player *player, Sample *sample)
{
    sample->b1_freq -= remainder(player->frame, 2) / sample->dt;
    player->frame = 0;
    player->follows = false;
}

/* Where the spins are seen under RF, an instant from the end of the last sample turns it back. */
static bool end_frame(Player *player)
{
    if (remainder(player->frame, 2) == 0) {
        return true;
    }
    Waveform *waveform = player->waveform;
    Sample *last = &waveform->samples[waveform->count - 1], instant = *last;
    instant.dt = INSTANT;
    instant.b1_ramp = 0;
    last->dt -= INSTANT;
    last->adc = false;
    last->adc_phase = 0;
    for (int axis = 0; axis < 3; axis++) {
        instant.gradient[axis] += last->slew[axis] * last->dt / 2;
        last->gradient[axis] -= last->slew[axis] * INSTANT / 2;
    }
    waveform->count -= last->dt < INSTANT / 2;
    turn_frame_back(player, &instant);
    return waveform_append(waveform, &instant, NULL, player->report);
}

static bool play_span(Player *player, const BlockSpan *span)
{
    const double gamma = player->units.gamma;
    Sample sample = {
        .dt = seconds_of(span->end - span->start), .adc = span->ends_in_adc, .is_continuous = true};
    for (int from = 0; from < 3; from++) {
        if (player->gradients[from].count == 0) {
            continue;
        }
        const double mean =
            creal(line_mean(&span->gradients[from], span->start, span->end)) / gamma;
        const double slew = creal(span->gradients[from].slope) / gamma;
        for (int to = 0; to < 3; to++) {
            sample.gradient[to] += player->rotation[to][from] * mean;
            sample.slew[to] += player->rotation[to][from] * slew;
        }
    }
    if (sample.adc) {
        sample.adc_phase = adc_phase(player, span->adc_taken);
    }
    double complex b1[MAX_CHANNELS];
    const bool has_rf = find_rf(player, span, &sample, b1);
    if (!has_rf && player->frame != 0) {
        turn_frame_back(player, &sample);
    }
    player->follows = player->follows && has_rf;
    return waveform_append(player->waveform, &sample, has_rf ? b1 : NULL, player->report) &&
           (!sample.adc || end_frame(player));
}

static bool find_offset(const Player *player, const double *row, int column, EventOffset *offset)
{
    *offset = (EventOffset){0};
    if (!row) {
        return true;
    }
    const double *given = row + column;
    const double b0 = player->units.b0 != 0 ? player->units.b0 : player->sequence->b0;
    if (b0 == 0 && (given[OFFSET_FREQUENCY_PPM] != 0 || given[OFFSET_PHASE_PPM] != 0)) {
        return fail_row(player->sequence, row, player->report,
                        "an offset in ppm needs the field strength; add it, as in --b0 3T");
    }
    const double larmor_mhz = player->units.gamma * b0 * 1e-6;
    *offset = (EventOffset){given[OFFSET_FREQUENCY] + given[OFFSET_FREQUENCY_PPM] * larmor_mhz,
                            given[OFFSET_PHASE] + given[OFFSET_PHASE_PPM] * larmor_mhz};
    return true;
}

static void find_rotation(const double *row, double matrix[3][3])
{
    static const double none[4] = {1, 0, 0, 0};
    const double *q = row ? row + ROTATION_QUATERNION : none, *v = q + 1;
    const double scale = 2 / (q[0] * q[0] + v[0] * v[0] + v[1] * v[1] + v[2] * v[2]);
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        matrix[i][i] = 1 - scale * (v[j] * v[j] + v[k] * v[k]);
        matrix[i][j] = scale * (v[i] * v[j] - q[0] * v[k]);
        matrix[j][i] = scale * (v[i] * v[j] + q[0] * v[k]);
    }
}

static bool load_block(Player *player, size_t index)
{
    const Sequence *sequence = player->sequence;
    player->block = block_at(sequence, index);
    const Block *block = &player->block;
    player->rf = rf_shapes_find(&player->rf_shapes, &block->rf, player->report);
    player->follows = false;
    bool ok = player->rf && find_offset(player, block->rf.row, RF_OFFSETS, &player->rf_offset) &&
              find_offset(player, block->adc, ADC_OFFSETS, &player->adc_offset);
    for (int axis = 0; ok && axis < 3; axis++) {
        ok = track_gradient(&player->gradients[axis], block, axis, player->report);
    }
    find_rotation(block->rotation, player->rotation);
    find_shim(sequence, block, player->waveform->channels, player->shim);
    return ok;
}

static bool fail_too_long(const Sequence *sequence, size_t index, size_t most, Report *report)
{
    return fail_input(report,
                      "%s: the sequence needs more than %zu samples by block %zu; choose a part "
                      "with --blocks or --pulse",
                      sequence->path, most, index + 1);
}

static bool play_blocks(Player *player, BlockRange range, size_t most)
{
    bool ok = true;
    for (size_t i = range.first; ok && i < range.end; i++) {
        ok = load_block(player, i);
        for (BlockSpan span = {0}; ok && next_span(player, &span);) {
            ok = (player->waveform->count < most ||
                  fail_too_long(player->sequence, i, most, player->report)) &&
                 play_span(player, &span);
        }
    }
    return ok && end_frame(player);
}

typedef struct {
    size_t rf, least; /* pieces of RF, and samples */
    size_t block;     /* the last one counted */
    double amplitude; /* Hz, of the strongest pulse */
} PointCount;

/* Stops past `most`, so that it bounds the work on an overlong sequence. */
static bool count_points(Player *player, BlockRange range, size_t most, PointCount *points)
{
    *points = (PointCount){0};
    for (size_t i = range.first; i < range.end; i++) {
        const Block block = block_at(player->sequence, i);
        points->amplitude = block.rf.row ? fmax(points->amplitude, fabs(block.rf.row[RF_AMPLITUDE]))
                                         : points->amplitude;
        if (points->least > most) {
            continue;
        }
        const RfShape *rf = rf_shapes_find(&player->rf_shapes, &block.rf, player->report);
        if (!rf) {
            return false;
        }
        size_t longest = larger_of(rf->count, block.adc ? (size_t)block.adc[ADC_COUNT] : 0);
        for (int axis = 0; axis < 3; axis++) {
            longest = larger_of(longest, block.gradients[axis].count);
        }
        points->rf += rf->count;
        points->least += longest;
        points->block = i;
    }
    return true;
}

static bool make_room(Player *player, BlockRange range, size_t most, size_t most_rf_cells)
{
    PointCount points;
    bool ok = count_points(player, range, most, &points);
    if (ok && points.rf > most_rf_cells) {
        rf_shapes_clear(&player->rf_shapes);
        player->rf_shapes.fitted_amplitude = points.amplitude;
        ok = count_points(player, range, most, &points);
    }
    return ok &&
           (points.least <= most ||
            fail_too_long(player->sequence, points.block, most, player->report)) &&
           waveform_reserve(player->waveform,
                            smaller_of(most, points.least + 8 * (range.end - range.first)),
                            player->report);
}

bool sequence_play(const Sequence *sequence, BlockRange range, UnitContext units,
                   PulseqLimits limits, Waveform *waveform, Report *report)
{
    if (!count_channels(sequence, &waveform->channels, report)) {
        return false;
    }
    waveform->b0 = sequence->b0;
    Player player = {.sequence = sequence,
                     .units = units,
                     .waveform = waveform,
                     .report = report,
                     .rf_shapes = {.sequence = sequence, .most_values = limits.samples}};
    const size_t most = limits.samples / waveform->channels;
    bool ok = make_room(&player, range, most, limits.rf_cells) && play_blocks(&player, range, most);
    for (int axis = 0; axis < 3; axis++) {
        free(player.gradients[axis].corners);
    }
    rf_shapes_clear(&player.rf_shapes);
    if (ok && waveform->count == 0) {
        report_warn(report, "%s: the blocks take no time, so they play as a pause of 1 ps",
                    sequence->path);
        ok = waveform_append(waveform, &(Sample){.dt = INSTANT}, NULL, report);
    }
    return ok;
}
