#include "effects/overlay.h"
#include "effects/scanner.h"

#include <math.h>

/* s. Far above any scanner's, so a longer one is a slip of the unit. */
static const double LONGEST_DELAY = 1;

static bool leaves_waveform(const Waveform *waveform, int track, double delay)
{
    return fabs(delay) >
           track_silence(waveform, track, delay > 0) + 1e-14 * waveform_duration(waveform);
}

/* Makes the track play the two repetitions that its delay brings into this one, each with its own
 * RF phase. `pair` is zeroed; free it either way. */
static bool wrap_track(const Waveform *waveform, double phase_step, ShiftedTrack *track,
                       Waveform *pair, Report *report)
{
    const double period = waveform_duration(waveform), periods = floor(track->start / period);
    if (!waveform_copy(pair, waveform, report) || !waveform_extend(pair, waveform, report)) {
        return false;
    }
    const size_t each = waveform->count * waveform->channels;
    for (size_t i = 0; phase_step != 0 && i < 2 * each; i++) {
        pair->b1[i] *= cexp(-I * phase_step * (periods + (i < each)));
    }
    *track = (ShiftedTrack){pair, track->start - (periods + 1) * period};
    return true;
}

static bool delay_periodically(Waveform *waveform, ShiftedTrack tracks[TRACKS], Periodicity *period,
                               Report *report)
{
    Waveform pairs[TRACKS] = {{0}};
    bool ok = true;
    for (int track = 0; ok && track < TRACKS; track++) {
        if (leaves_waveform(waveform, track, tracks[track].start)) {
            period->carries_over = true;
            ok = wrap_track(waveform, track == TRACK_RF ? period->phase_step : 0, &tracks[track],
                            &pairs[track], report);
        }
    }
    ok = ok && overlay(waveform, tracks, false, report);
    for (int track = 0; track < TRACKS; track++) {
        waveform_free(&pairs[track]);
    }
    return ok;
}

bool effect_delays(Waveform *waveform, const Settings *settings, UnitContext units,
                   Periodicity *period, Report *report)
{
    static const char *const names[TRACKS] = {"delay-gx", "delay-gy", "delay-gz", "delay-rf"};
    ShiftedTrack tracks[TRACKS] = {{0}};
    bool any = false;
    for (int track = 0; track < TRACKS; track++) {
        double *delay = &tracks[track].start;
        if (!settings_quantity(settings, names[track], DIM_TIME, units, delay, report)) {
            return false;
        }
        if (fabs(*delay) >= LONGEST_DELAY) {
            return fail_input(report, "%s: a delay must be under 1 s; check its unit, as in 4us",
                              settings_find(settings, names[track])->place);
        }
        any = any || *delay != 0;
    }
    if (period->repeats && period->spoil_step != 0 &&
        leaves_waveform(waveform, TRACK_RF, tracks[TRACK_RF].start)) {
        return fail_input(report,
                          "%s: moves RF into another repetition, where --rf-spoiling would give it "
                          "the wrong phase; "
                          "move some of the waveform's pause to that end of it",
                          settings_find(settings, names[TRACK_RF])->place);
    }
    return !any || (period->repeats ? delay_periodically(waveform, tracks, period, report)
                                    : overlay(waveform, tracks, true, report));
}
