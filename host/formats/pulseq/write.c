/* A timeline as the text of Pulseq 1.5. */
#include "formats/pulseq/pulseq.h"

#include "formats/pulseq/signature.h"
#include "formats/pulseq/timeline.h"
#include "model/memory.h"
#include "model/number.h"
#include "system/output.h"

#include <search.h>
#include <string.h>

typedef struct {
    char *text;
    size_t id;
} PrintedShape;

typedef struct {
    const Timeline *timeline;
    Report *report;
    Rasters rasters;
    Text sections[TABLE_SHAPES + 1];
    size_t ids[TABLE_SHAPES + 1];
    EventTrack part; /* of a track, within one block */
    Numbers values;  /* of the next shape */
    void *shapes;    /* a tsearch tree of PrintedShape */
    bool failed;
} PulseqWriter;

static NumberText number(double value)
{
    return number_format(value, 15);
}

static NumberText microseconds(Ticks time)
{
    return number((double)time / TICKS_PER_US);
}

static void push(PulseqWriter *writer, double value)
{
    writer->failed |= !numbers_add(&writer->values, value, writer->report);
}

static int compare_shapes(const void *left, const void *right)
{
    return strcmp(((const PrintedShape *)left)->text, ((const PrintedShape *)right)->text);
}

static void free_printed(void *printed)
{
    if (printed) {
        free(((PrintedShape *)printed)->text);
    }
    free(printed);
}

/* Of the values pushed since the last shape. Gives its id. Equal shapes must share one: PyPulseq
 * renumbers the shapes of a file that repeats one, and loses those of ADC phases. */
static size_t add_shape(PulseqWriter *writer, bool may_compress)
{
    PrintedShape *shape = allocate(1, sizeof *shape, writer->report);
    if (shape) {
        shape->text = shape_print(&writer->values, may_compress, writer->report);
    }
    writer->values.count = 0;
    PrintedShape **found =
        shape && shape->text ? tsearch(shape, &writer->shapes, compare_shapes) : NULL;
    if (!found || *found != shape) {
        free_printed(shape);
        writer->failed |= !found;
        return found ? (*found)->id : 0;
    }
    shape->id = ++writer->ids[TABLE_SHAPES];
    text_append(&writer->sections[TABLE_SHAPES], "\nshape_id %zu\n%s", shape->id, shape->text);
    return shape->id;
}

/* Plain, since readers take an evenly spaced, compressed time shape for a dwell time. */
static size_t add_time_shape(PulseqWriter *writer, Ticks raster)
{
    const Corner *corners = writer->part.corners;
    for (size_t i = 0; i < writer->part.count; i++) {
        push(writer, (double)(corners[i].time - corners[0].time) / (double)raster);
    }
    return add_shape(writer, false);
}

/* The block's RF steps, without the silence before and after them. */
static void take_rf(PulseqWriter *writer, Ticks start, Ticks end, size_t *cursor)
{
    EventTrack *part = &writer->part;
    size_t sounding = part->count = 0;
    for (Ticks time = start; time < end;) {
        const TrackLine step = track_line(&writer->timeline->rf, time, cursor);
        const Ticks next = earlier_of(step.end, end);
        if (part->count > 0 || step.from.value != 0) {
            writer->failed |= !track_add(part, time, step.from.value, writer->report) ||
                              !track_add(part, next, step.from.value, writer->report);
        }
        sounding = step.from.value != 0 ? part->count : sounding;
        time = next;
    }
    part->count = sounding;
}

static void take_gradient(PulseqWriter *writer, int axis, Ticks start, Ticks end, size_t *cursor)
{
    EventTrack *part = &writer->part;
    part->count = 0;
    for (Ticks time = start; time < end;) {
        const TrackLine ramp = track_line(&writer->timeline->gradients[axis], time, cursor);
        writer->failed |= !track_add(part, time, line_mean(&ramp, time, time), writer->report);
        time = earlier_of(ramp.end, end);
        if (time == end) {
            const double complex last =
                ramp.end == end ? writer->timeline->gradients[axis].corners[*cursor].value
                                : line_mean(&ramp, end, end);
            writer->failed |= !track_add(part, end, last, writer->report);
        }
    }
}

/* Whether the part's corners lie on a raster that is not much finer than they need. */
static bool fills_raster(const EventTrack *part, Ticks raster)
{
    const Ticks origin = part->corners[0].time;
    return divisor_of_times(part, origin, raster) == raster &&
           (part->corners[part->count - 1].time - origin) / raster <=
               (Ticks)(MOST_POINTS_PER_CORNER * part->count);
}

static size_t add_rf_shape(PulseqWriter *writer, bool on_raster, double peak, bool is_phase)
{
    const Corner *corners = writer->part.corners;
    for (size_t i = 0; i < writer->part.count; i += 2) {
        const double turns = corners[i].value == 0 ? 0 : carg(corners[i].value) / TWO_PI;
        const double value = is_phase ? turns - floor(turns) : cabs(corners[i].value) / peak;
        Ticks points = on_raster ? (corners[i + 1].time - corners[i].time) / writer->rasters.rf : 2;
        while (points-- > 0) {
            push(writer, value);
        }
    }
    return add_shape(writer, true);
}

/* The middle of the stretch from the pulse's first peak to its last. */
static Ticks rf_centre(const EventTrack *part, double peak)
{
    size_t first = 0, last = part->count - 1;
    while (cabs(part->corners[first].value) < 0.99999 * peak) {
        first++;
    }
    while (cabs(part->corners[last].value) < 0.99999 * peak) {
        last--;
    }
    return (part->corners[first].time + part->corners[last].time) / 2 - part->corners[0].time;
}

/* Each add_<event> gives the event's id, or 0 if there is nothing to play. */
static size_t add_rf(PulseqWriter *writer, Ticks block_start)
{
    const EventTrack *part = &writer->part;
    const double peak = track_peak(part);
    if (part->count == 0 || peak == 0 || writer->failed) {
        return 0;
    }
    const bool on_raster = fills_raster(part, writer->rasters.rf);
    const size_t magnitude = add_rf_shape(writer, on_raster, peak, false);
    const size_t phase = add_rf_shape(writer, on_raster, peak, true);
    const size_t times = on_raster ? 0 : add_time_shape(writer, writer->rasters.rf);
    text_append(&writer->sections[TABLE_RF], "%zu %s %zu %zu %zu %s %s 0 0 0 0 u\n",
                ++writer->ids[TABLE_RF], number(peak).text, magnitude, phase, times,
                microseconds(rf_centre(part, peak)).text,
                microseconds(part->corners[0].time - block_start).text);
    return writer->ids[TABLE_RF];
}

static size_t add_gradient(PulseqWriter *writer)
{
    const EventTrack *part = &writer->part;
    const double peak = track_peak(part);
    if (part->count == 0 || peak == 0 || writer->failed) {
        return 0;
    }
    const Corner *first = part->corners, *last = first + part->count - 1;
    const Ticks raster = writer->rasters.gradient;
    const bool centred = divisor_of_times(part, first->time, raster) != raster;
    size_t cursor = 0;
    for (Ticks time = first->time + raster / 2; centred && time < last->time; time += raster) {
        const TrackLine ramp = track_line(part, time, &cursor);
        push(writer, creal(line_mean(&ramp, time, time)) / peak);
    }
    for (size_t i = 0; !centred && i < part->count; i++) {
        push(writer, creal(first[i].value) / peak);
    }
    const size_t shape = add_shape(writer, true);
    const size_t times = centred ? 0 : add_time_shape(writer, raster);
    text_append(&writer->sections[TABLE_GRADIENTS], "%zu %s %s %s %zu %zu 0\n",
                ++writer->ids[TABLE_GRADIENTS], number(peak).text, number(creal(first->value)).text,
                number(creal(last->value)).text, shape, times);
    return writer->ids[TABLE_GRADIENTS];
}

static size_t add_adc(PulseqWriter *writer, Ticks start, Ticks end)
{
    const Timeline *timeline = writer->timeline;
    const size_t index = writer->ids[TABLE_ADC];
    if (index == timeline->readout_count || timeline->readouts[index].start >= end) {
        return 0;
    }
    const AdcEvent *readout = &timeline->readouts[index];
    const Corner *taken = timeline->adc.corners + readout->first;
    const double turn =
        readout->count > 1 ? remainder(creal(taken[1].value - taken[0].value), TWO_PI) : 0;
    const double phase = creal(taken[0].value) - turn / 2;
    bool modulated = false;
    for (size_t i = 0; i < readout->count; i++) {
        const double rest =
            remainder(creal(taken[i].value) - phase - turn * ((double)i + 0.5), TWO_PI);
        modulated = modulated || fabs(rest) > 1e-9;
        push(writer, rest);
    }
    const size_t shape = modulated ? add_shape(writer, true) : 0;
    writer->values.count = 0;
    text_append(&writer->sections[TABLE_ADC], "%zu %zu %s %s 0 0 %s %s %zu\n", index + 1,
                readout->count, number((double)readout->dwell / TICKS_PER_NS).text,
                microseconds(readout->start - start).text,
                number(turn / TWO_PI / seconds_of(readout->dwell)).text, number(phase).text, shape);
    return ++writer->ids[TABLE_ADC];
}

static void add_blocks(PulseqWriter *writer)
{
    const Timeline *timeline = writer->timeline;
    Text *text = &writer->sections[TABLE_BLOCKS];
    size_t rf_cursor = 0, cursors[3] = {0};
    Ticks start = 0;
    for (size_t i = 0; i < timeline->cuts.count && !writer->failed; i++) {
        const Ticks end = timeline->cuts.corners[i].time;
        take_rf(writer, start, end, &rf_cursor);
        text_append(text, "%zu %lld %zu", i + 1, (long long)((end - start) / writer->rasters.block),
                    add_rf(writer, start));
        for (int axis = 0; axis < 3; axis++) {
            take_gradient(writer, axis, start, earlier_of(end, timeline->duration), &cursors[axis]);
            text_append(text, " %zu", add_gradient(writer));
        }
        text_append(text, " %zu 0\n", add_adc(writer, start, end));
        start = end;
    }
}

static char *finish_text(PulseqWriter *writer)
{
    const EventTrack *cuts = &writer->timeline->cuts;
    Text text = {0};
    text_append(&text,
                "# Pulseq sequence file\n# Created by blochcl " BLOCHCL_VERSION "\n\n"
                "[VERSION]\nmajor 1\nminor 5\nrevision 0\n\n"
                "[DEFINITIONS]\nAdcRasterTime %s\nBlockDurationRaster %s\nGradientRasterTime %s\n"
                "RadiofrequencyRasterTime %s\nTotalDuration %s\n",
                number(seconds_of(writer->rasters.adc)).text,
                number(seconds_of(writer->rasters.block)).text,
                number(seconds_of(writer->rasters.gradient)).text,
                number(seconds_of(writer->rasters.rf)).text,
                number(seconds_of(cuts->corners[cuts->count - 1].time)).text);
    for (TableName name = 0; name <= TABLE_SHAPES; name++) {
        const Text *section = &writer->sections[name];
        if (section->length > 0 && !section->failed) {
            text_append(&text, "\n%s\n%s", table_layout(name)->heading, section->data);
        }
        text.failed |= section->failed || writer->failed;
        free(section->data);
    }
    text_append(&text, "\n");
    signature_append(&text);
    return text_finish(&text, writer->report);
}

static void warn_of_losses(const char *path, const Waveform *waveform, const PulseqWriter *writer)
{
    const Timeline *timeline = writer->timeline;
    bool turns = false, transverse = false, spoils = false, open_ended = false;
    for (size_t i = 0; i < waveform->count; i++) {
        turns = turns || waveform->samples[i].b1_freq != 0 || waveform->samples[i].df != 0;
        transverse = transverse || waveform->samples[i].transverse != 0;
        spoils = spoils || waveform->samples[i].spoil;
    }
    for (int axis = 0; axis < 3; axis++) {
        const EventTrack *track = &timeline->gradients[axis];
        open_ended = open_ended || track->corners[0].value != 0 ||
                     track->corners[track->count - 1].value != 0;
    }
    const struct {
        bool applies;
        const char *message;
    } losses[] = {
        {waveform->channels > 1, "Pulseq holds one RF shape, so the channels are summed"},
        {transverse, "Pulseq holds no transverse field, so it is added to the RF"},
        {turns, "b1_freq and df become RF and ADC phase, which turns the final Mxy"},
        {spoils, "Pulseq holds no ideal spoiling, so it is left out"},
        {timeline->softened, "Pulseq holds no gradient steps, so they become ramps of equal area"},
        {open_ended, "a gradient does not start and end at 0; add ramps before a scanner plays it"},
        {timeline->cuts.corners[timeline->cuts.count - 1].time > timeline->duration,
         "the sequence grows by up to half a dwell time, to hold its last ADC sample"},
        {writer->rasters.rf != USUAL_RF_RASTER || writer->rasters.adc != USUAL_ADC_RASTER ||
             writer->rasters.gradient != USUAL_GRADIENT_RASTER ||
             writer->rasters.block != USUAL_GRADIENT_RASTER,
         "the timing needs unusual raster times; check [DEFINITIONS] against your scanner's"}};
    for (size_t i = 0; i < COUNT_OF(losses); i++) {
        if (losses[i].applies) {
            report_warn(writer->report, "%s: %s", path, losses[i].message);
        }
    }
}

bool pulseq_write(const char *path, const Waveform *waveform, UnitContext units, Report *report)
{
    Timeline timeline = {0};
    PulseqWriter writer = {.timeline = &timeline, .report = report};
    char *text = NULL;
    if (waveform_check(waveform, report) &&
        timeline_arrange(&timeline, waveform, units.gamma, report)) {
        writer.rasters = timeline_rasters(&timeline);
        add_blocks(&writer);
        text = finish_text(&writer);
    }
    const bool ok = text && output_write_whole(path, text, strlen(text), report);
    if (ok) {
        warn_of_losses(path, waveform, &writer);
    }
    free(text);
    tdestroy(writer.shapes, free_printed);
    free(writer.part.corners);
    free(writer.values.values);
    timeline_free(&timeline);
    return ok;
}
