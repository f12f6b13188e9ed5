#include "formats/pulseq/regrid.h"

#include "model/memory.h"
#include "model/number.h"

#include <string.h>

/* T/m/s. Steps count as ramps between the samples' centres. */
static double steepest_slew(const Waveform *waveform)
{
    double slew = 0;
    for (const Sample *now = waveform->samples; now < waveform->samples + waveform->count; now++) {
        const Sample *before = now > waveform->samples ? now - 1 : now;
        for (int axis = 0; axis < 3; axis++) {
            const double rise = fabs(now->gradient[axis] - before->gradient[axis]);
            slew = fmax(fmax(slew, fabs(now->slew[axis])), 2 * rise / (now->dt + before->dt));
        }
    }
    return slew;
}

/* The three samples on one `side` of the waveform, -1 or 1, in the order of time. Where a gradient
 * is too far from 0 to step there, they hold a ramp, and beyond it a triangle that cancels its
 * area. */
static Ticks make_margin(const Waveform *waveform, int side, const PulseqSystem *system,
                         double slew, Sample margin[3])
{
    const Sample *edge = &waveform->samples[side < 0 ? 0 : waveform->count - 1];
    const double step = 1.001 * slew * fmin(edge->dt, 2 * seconds_of(USUAL_GRADIENT_RASTER));
    double values[3], highest = 0;
    for (int axis = 0; axis < 3; axis++) {
        values[axis] = edge->gradient[axis] + side * edge->slew[axis] * edge->dt / 2;
        /* A ramp that was sampled at the middles starts half a step from 0. */
        const bool is_flat =
            waveform->count == 1 || edge[-side].gradient[axis] == edge->gradient[axis];
        values[axis] = fabs(values[axis]) > (is_flat ? 1e-12 : step) ? values[axis] : 0;
        highest = fmax(highest, fabs(values[axis]));
    }
    const double seconds = fmin(highest / slew, 1);
    const Ticks length =
        round_up(later_of(2 * USUAL_GRADIENT_RASTER, llround(seconds * TICKS_PER_S)), system->grid);
    static const double corners[] = {1, 0, -0.5, 0};
    for (int k = 0; k < 3; k++) {
        Sample *sample = &margin[side < 0 ? 2 - k : k];
        *sample = (Sample){.dt = seconds_of(length)};
        for (int axis = 0; axis < 3; axis++) {
            sample->gradient[axis] = values[axis] * (corners[k] + corners[k + 1]) / 2;
            sample->slew[axis] = side * values[axis] * (corners[k + 1] - corners[k]) / sample->dt;
        }
    }
    return 3 * length;
}

/* Each raster cell takes the mean of what it covers. */
static bool regrid_rf(RfShape *rf, Ticks raster, double *flip_error, Report *report)
{
    RfShape cells = {.channels = rf->channels};
    double complex mean[MAX_CHANNELS] = {0};
    Ticks time = 0;
    bool ok = true;
    for (size_t i = 0; ok && i < rf->count; i++) {
        const double complex *values = rf->values + i * rf->channels;
        RfPiece piece = rf->pieces[i];
        const Ticks end = i + 1 < rf->count ? piece.end : round_up(piece.end, raster);
        while (ok && time < end) {
            const bool is_whole = time % raster == 0 && end - time >= raster;
            piece.end = is_whole ? round_down(end, raster)
                                 : earlier_of(end, round_down(time, raster) + raster);
            const double share = is_whole ? 1 : (double)(piece.end - time) / (double)raster;
            const double before = (double)(time % raster) / (double)raster;
            for (size_t c = 0; c < rf->channels; c++) {
                *flip_error = fmax(*flip_error,
                                   cabs(mean[c] - before * values[c]) * share * seconds_of(raster));
                mean[c] += share * values[c];
            }
            time = piece.end;
            if (time % raster == 0) {
                ok = rf_shape_add(&cells, piece, mean, report);
                memset(mean, 0, sizeof mean);
            }
        }
    }
    rf_shape_free(rf);
    *rf = cells;
    return ok;
}

static void regrid_readouts(Timeline *timeline, const Rasters *rasters, Ticks *shift)
{
    for (AdcEvent *readout = timeline->readouts;
         readout < timeline->readouts + timeline->readout_count; readout++) {
        const AdcEvent exact = *readout;
        const Ticks count = (Ticks)exact.count;
        readout->dwell =
            later_of(rasters->adc, round_down(exact.dwell + rasters->adc / 2, rasters->adc));
        const Ticks stretch = readout->dwell - exact.dwell;
        readout->start =
            round_down(exact.start - count * stretch / 2 + rasters->rf / 2, rasters->rf);
        *shift = later_of(*shift, llabs(readout->start - exact.start + count * stretch / 2) +
                                      llabs((count - 1) * stretch / 2));
    }
}

/* The time that an RF piece or a readout takes up, with its dead times. */
typedef struct {
    Ticks start, end;
    const AdcEvent *readout; /* or NULL */
} BusyTime;

typedef struct {
    size_t piece, readout;
} BusyCursor;

/* In the order of their starts; false past the last. */
static bool next_busy(const Timeline *timeline, const PulseqSystem *system, BusyCursor *cursor,
                      BusyTime *busy)
{
    const RfShape *rf = &timeline->rf;
    while (cursor->piece < rf->count && !rf_piece_is_on(rf, cursor->piece)) {
        cursor->piece++;
    }
    *busy = (BusyTime){.start = INT64_MAX};
    if (cursor->piece < rf->count) {
        *busy = (BusyTime){rf_piece_start(rf, cursor->piece) - system->rf_dead_time,
                           rf->pieces[cursor->piece].end + system->rf_ringdown, NULL};
    }
    const AdcEvent *readout =
        cursor->readout < timeline->readout_count ? &timeline->readouts[cursor->readout] : NULL;
    if (readout && readout->start - system->adc_dead_time < busy->start) {
        *busy = (BusyTime){readout->start - system->adc_dead_time,
                           readout_end(readout) + system->adc_dead_time, readout};
    }
    ++*(busy->readout ? &cursor->readout : &cursor->piece);
    return busy->start != INT64_MAX;
}

/* A block ends wherever the dead times allow it, and in any case between two readouts. */
static bool add_cuts(Timeline *timeline, const PulseqSystem *system, Ticks *missing, Report *report)
{
    BusyCursor cursor = {0};
    const AdcEvent *readout = NULL; /* of this block */
    Ticks busy_until = INT64_MIN;
    bool ok = true;
    for (BusyTime busy; ok && next_busy(timeline, system, &cursor, &busy);) {
        Ticks cut = round_down(busy.start, system->grid);
        const bool is_forced = readout && busy.readout;
        if (is_forced && cut < busy_until) {
            cut = round_down((readout_end(readout) + busy.readout->start + system->grid) / 2,
                             system->grid);
            if (cut < readout_end(readout) || cut > busy.readout->start) {
                return fail_input(report,
                                  "two readouts are too close for a block to end between them on "
                                  "the raster; put a delay between them, or convert the waveform "
                                  "without rasters and dead times");
            }
            *missing = later_of(*missing, later_of(busy_until - cut, cut - busy.start));
        }
        if (is_forced ||
            (busy_until != INT64_MIN && cut >= busy_until && busy.start > busy_until)) {
            ok = track_add(&timeline->cuts, cut, 0, report);
            readout = NULL;
        }
        readout = busy.readout ? busy.readout : readout;
        busy_until = later_of(busy_until, busy.end);
    }
    return ok;
}

static void shift_track(EventTrack *track, Ticks shift)
{
    for (size_t i = 0; i < track->count; i++) {
        track->corners[i].time += shift;
    }
}

/* Keeps as much of the margins around the waveform, which lies from `start` to `end`, as the events
 * need. */
static void trim(Timeline *timeline, const PulseqSystem *system, Ticks start, Ticks end,
                 RegridChanges *changes)
{
    Ticks first = start, last = end;
    BusyCursor cursor = {0};
    for (BusyTime busy; next_busy(timeline, system, &cursor, &busy);) {
        first = earlier_of(first, busy.start);
        last = later_of(last, busy.end);
    }
    for (const EventTrack *track = timeline->gradients; track < timeline->gradients + 3; track++) {
        first = track->count ? earlier_of(first, track->corners[0].time) : first;
        last = track->count ? later_of(last, track->corners[track->count - 1].time) : last;
    }
    first = round_down(first, system->grid);
    last = round_up(last, system->grid);
    changes->before = start - first;
    changes->after = last - end;
    timeline->duration = last - first;
    timeline->rf.start -= first;
    for (size_t i = 0; i < timeline->rf.count; i++) {
        timeline->rf.pieces[i].end -= first;
    }
    for (size_t i = 0; i < timeline->readout_count; i++) {
        timeline->readouts[i].start -= first;
    }
    for (int axis = 0; axis < 3; axis++) {
        shift_track(&timeline->gradients[axis], -first);
    }
}

static bool fit_gradients(Timeline *timeline, const Waveform *waveform, double gamma,
                          const PulseqSystem *system, double *k_error, Report *report)
{
    bool ok = true;
    for (int axis = 0; ok && axis < 3; axis++) {
        EventTrack *track = &timeline->gradients[axis];
        const double gradient = system->max_gradient > 0
                                    ? fabs(gamma) * system->max_gradient
                                    : fmax(fabs(gamma) * system->usual_gradient, track_peak(track));
        /* A hair inside the limits, so that they hold after printing and for a slightly other γ. */
        const GradientFit fit = {waveform,
                                 axis,
                                 gamma,
                                 system->rasters.gradient,
                                 0.9999 * gradient,
                                 0.9999 * fabs(gamma) * system->max_slew};
        ok = gradient_fit(track, &fit, k_error, report);
    }
    return ok;
}

/* Rounds the samples' ends and not their lengths, so that those on a raster stay there. */
static void round_ends(Waveform *waveform)
{
    double ahead = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        Sample *sample = &waveform->samples[i];
        const double wanted = sample->dt + ahead;
        sample->dt = seconds_of(sample_length(&(Sample){.dt = fmin(wanted, 2 * LONGEST_TIME)}));
        ahead = wanted - sample->dt;
    }
}

bool regrid(Timeline *timeline, const Waveform *waveform, double gamma, const PulseqSystem *system,
            RegridChanges *changes, Report *report)
{
    PulseqSystem limited = *system;
    limited.max_slew =
        system->max_slew > 0 ? system->max_slew : fmax(system->usual_slew, steepest_slew(waveform));
    const double slew = system->max_slew > 0 ? system->max_slew : system->usual_slew;
    Sample margins[2][3];
    const Ticks before = make_margin(waveform, -1, system, slew, margins[0]);
    const Ticks after = make_margin(waveform, 1, system, slew, margins[1]);
    *changes =
        (RegridChanges){.adds_ramps = sample_has_slew(margins[0]) || sample_has_slew(margins[1])};
    Waveform padded = {.channels = waveform->channels};
    bool ok = true;
    for (int k = 0; ok && k < 6; k++) {
        ok = (k != 3 || waveform_extend(&padded, waveform, report)) &&
             waveform_append(&padded, &margins[k / 3][k % 3], NULL, report);
    }
    round_ends(&padded);
    ok = ok && timeline_arrange(timeline, &padded, gamma, &limited, report) &&
         fit_gradients(timeline, &padded, gamma, &limited, &changes->k_error, report) &&
         regrid_rf(&timeline->rf, system->rasters.rf, &changes->flip_error, report);
    waveform_free(&padded);
    if (ok) {
        regrid_readouts(timeline, &system->rasters, &changes->adc_shift);
        trim(timeline, system, before, timeline->duration - after, changes);
    }
    return ok && add_cuts(timeline, system, &changes->dead_time_missing, report) &&
           track_add(&timeline->cuts, timeline->duration, 0, report);
}
