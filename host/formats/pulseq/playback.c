/* A block is cut at every corner of its events and at its ADC samples. Between those cuts each
 * field is a straight line, which one sample holds exactly unless RF is on. */
#include "formats/pulseq/playback.h"

#include "formats/pulseq/track.h"
#include "model/number.h"

#include <stdlib.h>

/* Samples under RF are sized to keep each pulse's error near PULSE_ERROR for these spins. */
#define PULSE_ERROR 2e-5
#define FARTHEST_SPIN 0.2 /* m */
#define FASTEST_SPIN 1.0  /* m/s */
#define SHORTEST_T2 5e-3  /* s */

/* s. Steps alias at 1/step, and damp the far response to an RF ramp. */
#define LONGEST_RF_STEP 10e-6
#define LONGEST_RF_RAMP_STEP 1e-6

enum { TRACK_RF = 3, TRACKS };

/* In Pulseq's sense: the phase is `phase` + 2π·`frequency`·t from the event's start. */
typedef struct {
    double frequency, phase;
} Offset;

typedef struct {
    const Sequence *sequence;
    UnitContext units;
    size_t channels, samples;
    Waveform *waveform; /* NULL while only counting */
    Report *report;

    Block block;
    Track tracks[TRACKS];
    Offset rf_offset, adc_offset;
    double complex shim[MAX_CHANNELS];
    double rotation[3][3];
    Ticks steady_step, ramp_step; /* under RF, without and with a gradient ramp */
} Player;

/* The time between two cuts. Start from {0}. */
typedef struct {
    Ticks start, end;
    Stretch stretches[TRACKS];
    bool ends_in_adc;
    size_t cursors[TRACKS], adc_taken;
} Span;

static bool next_span(const Player *player, Span *span)
{
    const Block *block = &player->block;
    span->start = span->end;
    span->end = later_of(block->duration, block->events_end);
    if (span->start == span->end) {
        return false;
    }
    for (int i = 0; i < TRACKS; i++) {
        span->stretches[i] = track_stretch(&player->tracks[i], span->start, &span->cursors[i]);
        span->end = earlier_of(span->end, span->stretches[i].end);
    }
    span->adc_taken += span->ends_in_adc;
    span->ends_in_adc = false;
    if (block->adc && (double)span->adc_taken < block->adc[ADC_COUNT]) {
        const Ticks time = adc_time(block->adc, (double)span->adc_taken + 0.5);
        span->ends_in_adc = time <= span->end;
        span->end = earlier_of(span->end, time);
    }
    return true;
}

static bool span_has_rf(const Span *span)
{
    return span->stretches[TRACK_RF].from.value != 0 || span->stretches[TRACK_RF].slope != 0;
}

static double norm_of(double x, double y, double z)
{
    return sqrt(x * x + y * y + z * z);
}

static double span_slew(const Span *span)
{
    const Stretch *g = span->stretches;
    return norm_of(creal(g[0].slope), creal(g[1].slope), creal(g[2].slope));
}

static Ticks step_for(double curvature, double frequency)
{
    const double step = fmin(sqrt(12 * PULSE_ERROR / curvature), LONGEST_RF_STEP);
    return later_of(1, llround(fmin(step, 0.05 / fabs(frequency)) * TICKS_PER_S));
}

/* Holding the field ω at its centre for steps of h leaves an error of h²/12·∫|ω × dω/dt| dt (the
 * second Magnus term). Turning RF, relaxation, motion and gradient ramps each add to that integral,
 * the curvature. */
static void choose_steps(Player *player)
{
    double gain = 0, peak = 0, energy = 0, turning = 0, motion = 0, ramps = 0;
    for (size_t c = 0; c < player->channels; c++) {
        gain += TWO_PI * cabs(player->shim[c]);
    }
    for (Span span = {0}; next_span(player, &span);) {
        const Stretch *g = span.stretches, *rf = &span.stretches[TRACK_RF];
        const double complex middle = gain * stretch_mean(rf, span.start, span.end);
        const double dt = seconds_of(span.end - span.start);
        const double omega = cabs(middle) + gain * cabs(rf->slope) * dt / 4;
        peak = fmax(peak, omega);
        energy += omega * omega * dt;
        turning += fabs(cimag(conj(middle) * gain * rf->slope)) * dt;
        motion += omega * dt * TWO_PI * FASTEST_SPIN *
                  norm_of(creal(g[0].from.value), creal(g[1].from.value), creal(g[2].from.value));
        ramps += omega * dt * TWO_PI * FARTHEST_SPIN * span_slew(&span);
    }
    const double frequency = player->rf_offset.frequency;
    const double steady =
        (TWO_PI * fabs(frequency) + 1 / SHORTEST_T2) * (energy + 2 * peak) + turning + motion;
    player->steady_step = step_for(steady, frequency);
    player->ramp_step = step_for(steady + ramps, frequency);
}

static Ticks count_pieces(const Player *player, const Span *span)
{
    if (!span_has_rf(span)) {
        return 1;
    }
    Ticks step = span_slew(span) > 0 ? player->ramp_step : player->steady_step;
    if (span->stretches[TRACK_RF].slope != 0) {
        step = earlier_of(step, llround(LONGEST_RF_RAMP_STEP * TICKS_PER_S));
    }
    const Ticks length = span->end - span->start, least = (length + step - 1) / step;
    /* Equal pieces are worth a few more of them. */
    for (Ticks pieces = least; pieces <= least + earlier_of(least, 4096); pieces++) {
        if (length % pieces == 0) {
            return pieces;
        }
    }
    return least;
}

/* Pulseq's phases run the other way round, here and in adc_phase. */
static double complex rf_between(const Player *player, const Span *span, Ticks start, Ticks end)
{
    const Offset offset = player->rf_offset;
    const double middle = seconds_of(start + end - 2 * player->block.rf.start) / 2;
    /* Stepping a turning phase weakens the pulse by sinc(half the turn in a step). */
    const double half_turn = PI * offset.frequency * seconds_of(end - start);
    const double gain = half_turn == 0 ? 1 : half_turn / sin(half_turn);
    return gain * stretch_mean(&span->stretches[TRACK_RF], start, end) *
           cexp(I * (offset.phase + TWO_PI * offset.frequency * middle));
}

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

static bool add_sample(const Player *player, const Span *span, Ticks start, Ticks end)
{
    const double gamma = player->units.gamma;
    Sample sample = {.dt = seconds_of(end - start), .adc = span->ends_in_adc && end == span->end};
    for (int from = 0; from < 3; from++) {
        const double mean = creal(stretch_mean(&span->stretches[from], start, end)) / gamma;
        const double slew = creal(span->stretches[from].slope) / gamma;
        for (int to = 0; to < 3; to++) {
            sample.gradient[to] += player->rotation[to][from] * mean;
            sample.slew[to] += player->rotation[to][from] * slew;
        }
    }
    if (sample.adc) {
        sample.adc_phase = adc_phase(player, span->adc_taken);
    }
    if (!span_has_rf(span)) {
        return waveform_append(player->waveform, &sample, NULL, player->report);
    }
    sample.rf_use = rf_use(player->sequence, player->block.rf.row);
    const double complex rf = rf_between(player, span, start, end);
    double complex b1[MAX_CHANNELS];
    for (size_t c = 0; c < player->channels; c++) {
        b1[c] = conj(rf * player->shim[c]) / gamma;
    }
    return waveform_append(player->waveform, &sample, b1, player->report);
}

static bool play_span(Player *player, const Span *span)
{
    const Ticks pieces = count_pieces(player, span), length = span->end - span->start;
    player->samples += (size_t)pieces;
    bool ok = true;
    for (Ticks i = 0, start = span->start; ok && player->waveform && i < pieces; i++) {
        const Ticks end = start + length / pieces + (i < length % pieces);
        ok = add_sample(player, span, start, end);
        start = end;
    }
    return ok;
}

static bool find_offset(const Player *player, const double *row, int column, Offset *offset)
{
    *offset = (Offset){0};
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
    *offset = (Offset){given[OFFSET_FREQUENCY] + given[OFFSET_FREQUENCY_PPM] * larmor_mhz,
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
    bool ok = find_offset(player, block->rf.row, RF_OFFSETS, &player->rf_offset) &&
              find_offset(player, block->adc, ADC_OFFSETS, &player->adc_offset) &&
              track_rf(&player->tracks[TRACK_RF], sequence, &block->rf, player->report);
    for (int axis = 0; ok && axis < 3; axis++) {
        ok = track_gradient(&player->tracks[axis], block, axis, player->report);
    }
    find_rotation(block->rotation, player->rotation);
    const double *pairs =
        block->shim ? sequence->numbers.values + (size_t)block->shim[SHIM_START] : NULL;
    for (size_t c = 0; c < player->channels; c++) {
        player->shim[c] = pairs ? pairs[2 * c] * cexp(I * pairs[2 * c + 1]) : 1;
    }
    if (ok && player->tracks[TRACK_RF].count > 0) {
        choose_steps(player);
    }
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
    player->samples = 0;
    for (size_t i = range.first; ok && i < range.end; i++) {
        ok = load_block(player, i);
        for (Span span = {0}; ok && next_span(player, &span);) {
            ok = play_span(player, &span) &&
                 (player->samples <= most ||
                  fail_too_long(player->sequence, i, most, player->report));
        }
    }
    return ok;
}

/* Refuses most overlong sequences without visiting their points, and bounds the work on the rest.
 */
static bool check_points(const Sequence *sequence, BlockRange range, size_t most, Report *report)
{
    size_t points = 0;
    for (size_t i = range.first; i < range.end; i++) {
        const Block block = block_at(sequence, i);
        size_t longest = larger_of(block.rf.count, block.adc ? (size_t)block.adc[ADC_COUNT] : 0);
        for (int axis = 0; axis < 3; axis++) {
            longest = larger_of(longest, block.gradients[axis].count);
        }
        points += longest;
        if (points > most) {
            return fail_too_long(sequence, i, most, report);
        }
    }
    return true;
}

/* Of the whole file, so that sensitivity maps fit any part of it. */
static bool count_channels(const Sequence *sequence, size_t *channels, Report *report)
{
    const double *shim = NULL, *unshimmed = NULL;
    for (size_t i = 0; i < table_rows(sequence, TABLE_BLOCKS); i++) {
        const Block block = block_at(sequence, i);
        if (shim && block.shim && block.shim[SHIM_CHANNELS] != shim[SHIM_CHANNELS]) {
            return fail_row(sequence, block.shim, report,
                            "this RF shim has %.0f channels, but the one on line %.0f has %.0f; "
                            "give all the same number",
                            block.shim[SHIM_CHANNELS], shim[ROW_LINE], shim[SHIM_CHANNELS]);
        }
        shim = shim ? shim : block.shim;
        unshimmed = !unshimmed && block.rf.row && !block.shim ? block.row : unshimmed;
    }
    *channels = shim ? (size_t)shim[SHIM_CHANNELS] : 1;
    if (*channels > 1 && unshimmed) {
        report_warn(report, "%s:%.0f: RF without a shim plays in full on each of the %zu channels",
                    sequence->path, unshimmed[ROW_LINE], *channels);
    }
    return true;
}

bool sequence_play(const Sequence *sequence, BlockRange range, UnitContext units,
                   size_t most_samples, Waveform *waveform, Report *report)
{
    if (!count_channels(sequence, &waveform->channels, report)) {
        return false;
    }
    Player player = {
        .sequence = sequence, .units = units, .channels = waveform->channels, .report = report};
    const size_t most = most_samples / waveform->channels;
    bool ok = check_points(sequence, range, most, report) && play_blocks(&player, range, most);
    player.waveform = waveform;
    ok = ok && waveform_reserve(waveform, player.samples, report) &&
         play_blocks(&player, range, most);
    for (int i = 0; i < TRACKS; i++) {
        free(player.tracks[i].corners);
    }
    if (ok && waveform->count == 0) {
        report_warn(report, "%s: the blocks take no time, so they play as a pause of 1 ps",
                    sequence->path);
        ok = waveform_append(waveform, &(Sample){.dt = seconds_of(1)}, NULL, report);
    }
    return ok;
}
