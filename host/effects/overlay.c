#include "effects/overlay.h"

#include "analysis/flip.h"
#include "effects/scanner.h"
#include "model/number.h"

#include <math.h>

/* Changes this close, as a share of a sample, are one change seen through rounding. */
static const double SAME_TIME = 1e-9;

/* The track that stays. */
enum { FRAME = TRACKS };

/* Steps through a track, and through the silence before and after it. Lengths are kept relative to
 * the present sample and subtracted without rounding, so that equal samples give pieces that are
 * equal to the last bit, which the engine merges. */
typedef struct {
    const Waveform *source;
    int track;
    size_t next;
    const Sample *sample;     /* NULL in silence */
    long double length, left; /* of the present stretch */
    /* The samples before `held_until` have the present value, and last `held` beyond `left`. */
    size_t held_until;
    long double held;
} TrackCursor;

static bool is_silent(const Waveform *waveform, int track, size_t i)
{
    const Sample *sample = &waveform->samples[i];
    return track == TRACK_RF ? sample->b1_freq == 0 && b1_power(waveform, i) == 0
                             : sample->gradient[track] == 0 && sample->slew[track] == 0;
}

double track_silence(const Waveform *waveform, int track, bool at_end)
{
    long double silence = 0;
    for (size_t n = 0; n < waveform->count; n++) {
        const size_t i = at_end ? waveform->count - 1 - n : n;
        if (!is_silent(waveform, track, i)) {
            return (double)silence;
        }
        silence += waveform->samples[i].dt;
    }
    return INFINITY;
}

/* Whether sample i carries on the value of the one before, and so needs no cut. */
static bool continues(const Waveform *source, int track, size_t i)
{
    if (track == FRAME || i >= source->count) {
        return false;
    }
    if (track == TRACK_RF) {
        return is_silent(source, track, i - 1) && is_silent(source, track, i);
    }
    const Sample *before = &source->samples[i - 1], *now = &source->samples[i];
    return before->slew[track] == 0 && now->slew[track] == 0 &&
           before->gradient[track] == now->gradient[track];
}

static void enter_next(TrackCursor *cursor)
{
    const Waveform *source = cursor->source;
    if (cursor->next == source->count) {
        cursor->sample = NULL;
        cursor->length = cursor->left = INFINITY;
        return;
    }
    cursor->sample = &source->samples[cursor->next++];
    cursor->length = cursor->left = cursor->sample->dt;
    if (cursor->next < cursor->held_until) {
        cursor->held -= cursor->length;
        return;
    }
    const bool starts_run = cursor->next > cursor->held_until;
    cursor->held = 0;
    cursor->held_until = cursor->next;
    while (starts_run && continues(source, cursor->track, cursor->held_until)) {
        cursor->held += source->samples[cursor->held_until++].dt;
    }
    if (cursor->track != FRAME && cursor->held_until == source->count &&
        is_silent(source, cursor->track, source->count - 1)) {
        cursor->held = INFINITY;
    }
}

static void advance(TrackCursor *cursor, long double time)
{
    cursor->left -= time;
    for (long double slack = SAME_TIME * fminl(time, cursor->length); cursor->left <= slack;) {
        const long double beyond = cursor->left < -slack ? -cursor->left : 0;
        enter_next(cursor);
        cursor->left -= beyond;
        slack = SAME_TIME * fminl(time, cursor->length);
    }
}

static TrackCursor cursor_at(const Waveform *source, int track, long double wait)
{
    TrackCursor cursor = {.source = source, .track = track, .length = fabsl(wait), .left = wait};
    cursor.held = track_silence(source, track, false);
    advance(&cursor, 0);
    if (cursor.sample && cursor.left <= SAME_TIME * cursor.length) {
        enter_next(&cursor);
    }
    return cursor;
}

static bool append_piece(Waveform *played, const TrackCursor cursors[TRACKS + 1],
                         long double length, Report *report)
{
    const TrackCursor *frame = &cursors[FRAME], *rf = &cursors[TRACK_RF];
    /* Added time has the off-resonance of the sample next to it. */
    const Sample *nearest = &frame->source->samples[larger_of(frame->next, 1) - 1];
    Sample piece = frame->sample ? *frame->sample : (Sample){.df = nearest->df};
    piece.dt = (double)length;
    piece.adc = piece.adc && length == frame->left;
    piece.spoil = piece.spoil && length == frame->left;
    piece.b1_freq = rf->sample ? rf->sample->b1_freq : 0;
    piece.rf_use = rf->sample ? rf->sample->rf_use : RF_USE_UNKNOWN;
    for (int axis = 0; axis < 3; axis++) {
        const TrackCursor *cursor = &cursors[axis];
        piece.gradient[axis] = piece.slew[axis] = 0;
        if (cursor->sample) {
            const double from_centre = (double)((cursor->length + length) / 2 - cursor->left);
            piece.slew[axis] = cursor->sample->slew[axis];
            piece.gradient[axis] = cursor->sample->gradient[axis] + piece.slew[axis] * from_centre;
        }
    }
    const double complex *b1 = &rf->source->b1[(larger_of(rf->next, 1) - 1) * played->channels];
    return waveform_append(played, &piece, rf->sample ? b1 : NULL, report);
}

/* Plays what is left of the frame's present stretch, without moving on from it. */
static bool play_stretch(Waveform *played, TrackCursor cursors[TRACKS + 1], Report *report)
{
    TrackCursor *frame = &cursors[FRAME];
    while (frame->left > 0) {
        long double length = frame->left;
        for (int track = 0; track < TRACKS; track++) {
            const long double unchanged = cursors[track].left + cursors[track].held;
            length = unchanged < length ? unchanged : length;
        }
        length = frame->left - length <= SAME_TIME * length ? frame->left : length;
        if (!append_piece(played, cursors, length, report)) {
            return false;
        }
        for (int track = 0; track < TRACKS; track++) {
            advance(&cursors[track], length);
        }
        frame->left -= length;
    }
    return true;
}

static bool play_margin(Waveform *played, TrackCursor cursors[TRACKS + 1], double time,
                        Report *report)
{
    cursors[FRAME].sample = NULL;
    cursors[FRAME].left = time;
    return play_stretch(played, cursors, report);
}

bool overlay(Waveform *waveform, const ShiftedTrack tracks[TRACKS], bool may_grow, Report *report)
{
    const double duration = waveform_duration(waveform), rounding = 1e-14 * duration;
    double lead = 0, tail = 0;
    for (int track = 0; may_grow && track < TRACKS; track++) {
        const Waveform *source = tracks[track].source ? tracks[track].source : waveform;
        const double start = tracks[track].start;
        const double early = -start - track_silence(source, track, false);
        const double late =
            start + (waveform_duration(source) - duration) - track_silence(source, track, true);
        lead = early > fmax(lead, rounding) ? early : lead;
        tail = late > fmax(tail, rounding) ? late : tail;
    }
    TrackCursor cursors[TRACKS + 1] = {[FRAME] = {.source = waveform, .track = FRAME}};
    for (int track = 0; track < TRACKS; track++) {
        cursors[track] = cursor_at(tracks[track].source ? tracks[track].source : waveform, track,
                                   (long double)lead + tracks[track].start);
    }
    Waveform played = {.channels = waveform->channels};
    bool ok = play_margin(&played, cursors, lead, report);
    for (size_t i = 0; ok && i < waveform->count; i++) {
        enter_next(&cursors[FRAME]);
        ok = play_stretch(&played, cursors, report);
    }
    return effect_finish(waveform, &played, ok && play_margin(&played, cursors, tail, report));
}
