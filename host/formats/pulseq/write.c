/* A timeline as the text of Pulseq 1.5. */
#include "formats/pulseq/pulseq.h"

#include "formats/pulseq/export_checks.h"
#include "formats/pulseq/signature.h"
#include "model/memory.h"
#include "model/number.h"
#include "system/output.h"

#include <search.h>
#include <string.h>

enum { MOST_SCANNER_POINTS = 5000000 };

typedef struct {
    char *text;
    size_t id;
} PrintedShape;

typedef struct {
    const Timeline *timeline;
    Report *report;
    Rasters rasters;
    bool for_scanner;
    RfShape rf; /* of one block */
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
    const RfShape *all = &writer->timeline->rf;
    RfShape *part = &writer->rf;
    size_t sounding = part->count = 0;
    for (; *cursor < all->count && rf_piece_start(all, *cursor) < end; ++*cursor) {
        RfPiece piece = all->pieces[*cursor];
        const bool is_on = rf_piece_is_on(all, *cursor), runs_on = piece.end > end;
        piece.end = earlier_of(piece.end, end);
        part->start = part->count ? part->start : later_of(start, rf_piece_start(all, *cursor));
        if (part->count > 0 || is_on) {
            writer->failed |=
                !rf_shape_add(part, piece, all->values + *cursor * all->channels, writer->report);
        }
        sounding = is_on ? part->count : sounding;
        if (runs_on) {
            break;
        }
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

/* Whether the steps lie on the raster, and filling it is worth the points. A scanner wants that of
 * any shaped pulse. */
static bool fills_raster(const PulseqWriter *writer)
{
    const RfShape *rf = &writer->rf;
    const Ticks raster = writer->rasters.rf,
                points = (rf->pieces[rf->count - 1].end - rf->start) / raster;
    bool fills = writer->for_scanner
                     ? rf->count > 1 && points * (Ticks)rf->channels <= MOST_SCANNER_POINTS
                     : points <= (Ticks)(2 * MOST_POINTS_PER_CORNER * rf->count);
    for (size_t i = 0; fills && i < rf->count; i++) {
        fills = (rf->pieces[i].end - rf->start) % raster == 0;
    }
    return fills;
}

typedef enum { RF_MAGNITUDES, RF_PHASES, RF_TIMES } RfShapeKind;

/* The channels follow one another, each with the same times. Off the raster, a step is its two
 * ends. */
static size_t add_rf_shape(PulseqWriter *writer, RfShapeKind kind, bool on_raster, double peak)
{
    const RfShape *rf = &writer->rf;
    const double raster = (double)writer->rasters.rf;
    for (size_t n = 0; n < rf->channels * rf->count; n++) {
        const size_t i = n % rf->count;
        const double complex value = rf->values[i * rf->channels + n / rf->count];
        const double turns = value == 0 ? 0 : carg(value) / TWO_PI;
        const double held = kind == RF_PHASES ? turns - floor(turns) : cabs(value) / peak;
        const Ticks start = rf_piece_start(rf, i) - rf->start,
                    length = rf->pieces[i].end - rf->start - start;
        for (Ticks k = 0; k < (on_raster ? length / writer->rasters.rf : 2); k++) {
            const double time = on_raster ? (double)start / raster + (double)k + 0.5
                                          : (double)(start + k * length) / raster;
            push(writer, kind == RF_TIMES ? time : held);
        }
    }
    return add_shape(writer, kind != RF_TIMES || on_raster);
}

/* The middle of the stretch from the pulse's first peak to its last. */
static Ticks rf_centre(const RfShape *rf, double peak)
{
    size_t first = 0, last = rf->count * rf->channels - 1;
    while (cabs(rf->values[first]) < 0.99999 * peak) {
        first++;
    }
    while (cabs(rf->values[last]) < 0.99999 * peak) {
        last--;
    }
    return (rf_piece_start(rf, first / rf->channels) + rf->pieces[last / rf->channels].end) / 2 -
           rf->start;
}

/* Each add_<event> gives the event's id, or 0 if there is nothing to play. */
static size_t add_rf(PulseqWriter *writer, Ticks block_start)
{
    static const char uses[] = {[RF_USE_UNKNOWN] = 'u',
                                [RF_USE_EXCITATION] = 'e',
                                [RF_USE_REFOCUSING] = 'r',
                                [RF_USE_OTHER] = 'o'};
    const RfShape *rf = &writer->rf;
    if (rf->count == 0 || writer->failed) {
        return 0;
    }
    double peak = 0;
    for (size_t i = 0; i < rf->count * rf->channels; i++) {
        peak = fmax(peak, cabs(rf->values[i]));
    }
    const bool on_raster = fills_raster(writer);
    const size_t magnitude = add_rf_shape(writer, RF_MAGNITUDES, on_raster, peak);
    const size_t phase = add_rf_shape(writer, RF_PHASES, on_raster, peak);
    const size_t times =
        on_raster && rf->channels == 1 ? 0 : add_rf_shape(writer, RF_TIMES, on_raster, peak);
    text_append(&writer->sections[TABLE_RF], "%zu %s %zu %zu %zu %s %s 0 0 0 0 %c\n",
                ++writer->ids[TABLE_RF], number(peak).text, magnitude, phase, times,
                microseconds(rf_centre(rf, peak)).text, microseconds(rf->start - block_start).text,
                uses[rf->pieces[0].use]);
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

bool pulseq_write(const char *path, const Waveform *waveform, UnitContext units, Report *report)
{
    return pulseq_write_for(&(PulseqSystem){0}, path, waveform, units, report);
}

bool pulseq_write_for(const PulseqSystem *system, const char *path, const Waveform *waveform,
                      UnitContext units, Report *report)
{
    Timeline timeline = {0};
    RegridChanges changes = {0};
    PulseqWriter writer = {.timeline = &timeline,
                           .report = report,
                           .for_scanner = system->has_timing,
                           .rf = {.channels = waveform->channels}};
    char *text = NULL;
    if (waveform_check(waveform, report) &&
        (system->has_timing ? regrid(&timeline, waveform, units.gamma, system, &changes, report)
                            : timeline_arrange(&timeline, waveform, units.gamma, system, report) &&
                                  timeline_cut(&timeline, report)) &&
        export_check_limits(&timeline, waveform, units.gamma, system, report)) {
        writer.rasters = system->has_timing ? system->rasters : timeline_rasters(&timeline);
        add_blocks(&writer);
        text = finish_text(&writer);
    }
    const bool ok =
        text ? output_write_whole(path, text, strlen(text), report) : fail_at(report, "%s", path);
    if (ok) {
        export_warn_of_losses(path, waveform, &timeline, report);
        if (system->has_timing) {
            export_warn_of_changes(path, &changes, system, report);
        } else {
            export_warn_of_exact_timing(path, &timeline, writer.rasters, report);
        }
    }
    free(text);
    tdestroy(writer.shapes, free_printed);
    rf_shape_free(&writer.rf);
    free(writer.part.corners);
    free(writer.values.values);
    timeline_free(&timeline);
    return ok;
}
