#include "formats/pulseq/timeline.h"

#include "model/memory.h"
#include "model/number.h"

/* A readout would span whatever lies between samples further apart than this. */
#define LONGEST_DWELL (1000 * USUAL_RF_RASTER)

/* A longer silence parts two RF pulses. */
#define LONGEST_RF_GAP (100 * USUAL_RF_RASTER)

/* rad. A sample whose frame turns further is written in steps of the usual raster. */
static const double MOST_HELD_TURN = 0.01;

static bool add_rf_steps(Timeline *timeline, const Waveform *waveform, size_t i, double gamma,
                         bool may_cut, Report *report)
{
    const Sample *sample = &waveform->samples[i];
    const Ticks start = timeline->duration, end = start + sample_length(sample);
    const double rate = TWO_PI * (sample->b1_freq + sample->df), turn = fabs(rate) * sample->dt;
    /* Cutting a sample that is off that raster would spoil the raster that it is on. */
    const bool is_cut =
        waveform_has_rf(waveform, i) && turn > MOST_HELD_TURN &&
        (may_cut || turn > 50 * MOST_HELD_TURN || (end - start) % USUAL_RF_RASTER == 0);
    bool ok = true;
    for (Ticks time = start, next = 0; ok && time < end; time = next) {
        next = is_cut ? earlier_of(end, round_down(time, USUAL_RF_RASTER) + USUAL_RF_RASTER) : end;
        const double complex phase =
            cexp(I * (timeline->frame + rate * seconds_of(time + next - 2 * start) / 2));
        /* Holding a turning phase weakens the pulse by sinc(half the turn). */
        const double half = rate * seconds_of(next - time) / 2;
        const double gain = half == 0 || fabs(half) > 1 ? gamma : gamma * half / sin(half);
        double complex values[MAX_CHANNELS];
        for (size_t c = 0; c < waveform->channels; c++) {
            values[c] =
                conj(gain * phase *
                     (waveform->b1[i * waveform->channels + c] + (c ? 0 : sample->transverse)));
        }
        ok = timeline->rf.count < MAX_SAMPLES
                 ? rf_shape_add(&timeline->rf, (RfPiece){.end = next, .use = sample->rf_use},
                                values, report)
                 : fail_input(report, "the RF needs more than %d points; write a part of it",
                              MAX_SAMPLES);
    }
    return ok;
}

/* Pulseq has no field along z but the gradients', so b1_freq and df turn the RF and the receiver.
 */
static bool arrange_rf_and_adc(Timeline *timeline, const Waveform *waveform, double gamma,
                               bool may_cut, Report *report)
{
    bool ok = true;
    timeline->rf.channels = waveform->channels;
    for (size_t i = 0; ok && i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        ok = add_rf_steps(timeline, waveform, i, gamma, may_cut, report);
        timeline->frame = remainder(
            timeline->frame + TWO_PI * (sample->b1_freq + sample->df) * sample->dt, TWO_PI);
        timeline->duration += sample_length(sample);
        ok = ok && (!sample->adc ||
                    track_add(&timeline->adc, timeline->duration,
                              remainder(-sample->adc_phase - timeline->frame, TWO_PI), report));
    }
    return ok;
}

/* `offset` ticks after the sample's middle. */
static double gradient_at(const Sample *sample, int axis, Ticks offset)
{
    return sample->gradient[axis] + sample->slew[axis] * seconds_of(offset);
}

/* A step becomes a ramp that is centred on it, which keeps the area. It lasts 20 µs, or as
 * the slew limit asks, but never passes the samples' centres. */
static bool add_joint(Timeline *timeline, const Sample *after, int axis, Ticks time, double gamma,
                      double max_slew, Report *report)
{
    const double negligible = 1e-12; /* T/m */
    const Sample *before = after - 1;
    const Ticks back = sample_length(before) / 2, on = sample_length(after) / 2;
    const double left = gradient_at(before, axis, back), right = gradient_at(after, axis, -on);
    const bool steps = fabs(left - right) > negligible;
    const bool bends = fabs(before->slew[axis] - after->slew[axis]) >
                       1e-9 * fabs(before->slew[axis] + after->slew[axis]);
    const double middle = fabs(left + right) > negligible ? (left + right) / 2 : 0;
    const double spare = max_slew - fmax(fabs(before->slew[axis]), fabs(after->slew[axis]));
    const double needed = max_slew == 0 ? 0
                          : spare > 0   ? fmin(fabs(left - right) / spare / 2, 1)
                                        : 1; /* s */
    const Ticks reach =
        earlier_of(earlier_of(back, on),
                   round_up(later_of(1, llround(needed * TICKS_PER_S)), USUAL_GRADIENT_RASTER));
    EventTrack *track = &timeline->gradients[axis];
    timeline->softened = timeline->softened || steps;
    if (steps && track->corners[track->count - 1].time < time - reach &&
        !track_add(track, time - reach, gamma * gradient_at(before, axis, back - reach), report)) {
        return false;
    }
    return (!bends || track_add(track, time, gamma * middle, report)) &&
           (!steps ||
            track_add(track, time + reach, gamma * gradient_at(after, axis, reach - on), report));
}

static bool add_end(EventTrack *track, Ticks time, double value, Report *report)
{
    return track_add(track, time, fabs(value) > 1e-4 /* Hz/m */ ? value : 0, report);
}

static bool arrange_gradient(Timeline *timeline, const Waveform *waveform, int axis, double gamma,
                             double max_slew, Report *report)
{
    const Sample *first = waveform->samples, *last = first + waveform->count - 1;
    EventTrack *track = &timeline->gradients[axis];
    bool ok =
        add_end(track, 0, gamma * gradient_at(first, axis, -sample_length(first) / 2), report);
    Ticks time = 0;
    for (const Sample *sample = first; ok && sample < last; sample++) {
        time += sample_length(sample);
        ok = add_joint(timeline, sample + 1, axis, time, gamma, max_slew, report);
    }
    return ok && add_end(track, timeline->duration,
                         gamma * gradient_at(last, axis, sample_length(last) / 2), report);
}

/* The longest readout that starts with sample `first` and fits between its neighbours. */
static AdcEvent find_readout(const EventTrack *adc, size_t first, Ticks free_from)
{
    const Corner *taken = adc->corners + first;
    const size_t left = adc->count - first;
    const Ticks dwell = left > 1 ? taken[1].time - taken[0].time : INT64_MAX;
    if (dwell <= LONGEST_DWELL && taken[0].time - dwell / 2 >= free_from) {
        size_t count = 2;
        while (count < left && taken[count].time - taken[count - 1].time == dwell) {
            count++;
        }
        count -= count < left && taken[count].time - taken[count - 1].time <= dwell / 2;
        if (count > 2) {
            return (AdcEvent){taken[0].time - dwell / 2, dwell, first, count};
        }
    }
    const Ticks half =
        earlier_of(earlier_of(taken[0].time - free_from, dwell / 2), USUAL_RF_RASTER);
    return (AdcEvent){taken[0].time - half, 2 * half, first, 1};
}

static bool arrange_readouts(Timeline *timeline, Report *report)
{
    Ticks free_from = 0;
    for (size_t first = 0; first < timeline->adc.count;) {
        if (!reserve(&timeline->readouts, &timeline->readout_capacity, timeline->readout_count + 1,
                     sizeof(AdcEvent), report)) {
            return false;
        }
        const AdcEvent readout = find_readout(&timeline->adc, first, free_from);
        timeline->readouts[timeline->readout_count++] = readout;
        free_from = readout_end(&readout);
        first += readout.count;
    }
    return true;
}

/* At the roundest time from `earliest` to `latest`. */
static bool add_cut(Timeline *timeline, Ticks earliest, Ticks latest, Report *report)
{
    Ticks grid = USUAL_GRADIENT_RASTER;
    while (latest / grid * grid < earliest) {
        grid /= 10;
    }
    return track_add(&timeline->cuts, latest / grid * grid, 0, report);
}

/* Walks the RF steps and readouts by their start. A block ends before a second readout, and before
 * a new pulse unless a readout is running. */
bool timeline_cut(Timeline *timeline, Report *report)
{
    const RfShape *rf = &timeline->rf;
    Ticks rf_end = 0, adc_end = 0;
    bool ok = true, has_readout = false;
    for (size_t step = 0, next = 0; ok && (step < rf->count || next < timeline->readout_count);) {
        const Ticks start = step < rf->count ? rf_piece_start(rf, step) : INT64_MAX;
        if (next < timeline->readout_count && timeline->readouts[next].start < start) {
            const AdcEvent *readout = &timeline->readouts[next++];
            ok = !has_readout || add_cut(timeline, adc_end, readout->start, report);
            has_readout = true;
            adc_end = readout_end(readout);
            continue;
        }
        if (!rf_piece_is_on(rf, step++)) {
            continue;
        }
        const Ticks busy = later_of(rf_end, adc_end);
        if (busy > 0 && busy <= start && start - rf_end > LONGEST_RF_GAP) {
            ok = add_cut(timeline, busy, start, report);
            has_readout = false;
        }
        rf_end = rf->pieces[step - 1].end;
    }
    return ok && track_add(&timeline->cuts, later_of(timeline->duration, adc_end), 0, report);
}

bool timeline_arrange(Timeline *timeline, const Waveform *waveform, double gamma,
                      const PulseqSystem *system, Report *report)
{
    if (waveform_duration(waveform) > LONGEST_TIME) {
        return fail_input(report, "the waveform lasts more than %.0f s; check its unit of time",
                          LONGEST_TIME);
    }
    bool ok = arrange_rf_and_adc(timeline, waveform, gamma, system->has_timing, report);
    for (int axis = 0; ok && axis < 3; axis++) {
        ok = arrange_gradient(timeline, waveform, axis, gamma, system->max_slew, report);
    }
    return ok && arrange_readouts(timeline, report);
}

void timeline_free(Timeline *timeline)
{
    for (int axis = 0; axis < 3; axis++) {
        free(timeline->gradients[axis].corners);
    }
    rf_shape_free(&timeline->rf);
    free(timeline->adc.corners);
    free(timeline->cuts.corners);
    free(timeline->readouts);
    *timeline = (Timeline){0};
}
