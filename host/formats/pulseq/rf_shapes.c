#include "formats/pulseq/rf_shapes.h"

#include "model/memory.h"
#include "model/number.h"

#include <string.h>

/* rad: how far one fitted line can turn any spin from where its cells would. The errors of the few
 * hundred lines in a pulse add up only for spins in time with their lengths, and these differ. */
static const double FIT_TOLERANCE = 3e-7;

/* Steps this short are felt only half a megahertz off resonance, so a line may pass over them. */
#define SHORT_STEP ((Ticks)(2 * TICKS_PER_US))

typedef struct {
    RfShapes *shapes;
    RfShape *shape;
    Report *report;
} RfBuilder;

bool rf_shape_add(RfShape *shape, RfPiece piece, const double complex *values, Report *report)
{
    const size_t channels = shape->channels, used = shape->count * channels;
    bool repeats = shape->count > 0 && piece.ramp == 0 && shape->pieces[shape->count - 1].ramp == 0;
    for (size_t c = 0; repeats && c < channels; c++) {
        repeats = shape->values[used - channels + c] == values[c];
    }
    if (repeats) {
        shape->pieces[shape->count - 1].end = piece.end;
        return true;
    }
    if (!reserve(&shape->pieces, &shape->piece_capacity, shape->count + 1, sizeof piece, report) ||
        !reserve(&shape->values, &shape->value_capacity, used + channels, sizeof *values, report)) {
        return false;
    }
    shape->pieces[shape->count++] = piece;
    memcpy(shape->values + used, values, channels * sizeof *values);
    return true;
}

void rf_shape_free(RfShape *shape)
{
    free(shape->pieces);
    free(shape->values);
}

bool rf_piece_is_on(const RfShape *shape, size_t i)
{
    bool is_on = false;
    for (size_t c = 0; c < shape->channels; c++) {
        is_on = is_on || shape->values[i * shape->channels + c] != 0;
    }
    return is_on;
}

static bool add_piece(const RfBuilder *builder, Ticks end, const double complex *values,
                      double complex ramp)
{
    RfShapes *shapes = builder->shapes;
    const size_t before = builder->shape->count;
    const bool ok =
        rf_shape_add(builder->shape, (RfPiece){.end = end, .ramp = ramp}, values, builder->report);
    shapes->values += (builder->shape->count - before) * builder->shape->channels;
    return ok && (shapes->values <= shapes->most_values ||
                  fail_input(builder->report,
                             "%s: the RF shapes need more than %zu samples; choose a part with "
                             "--blocks or --pulse",
                             shapes->sequence->path, shapes->most_values));
}

/* From the shape's present end. */
static bool add_line(const RfBuilder *builder, Ticks end, const double complex *from,
                     const double complex *to)
{
    const size_t channels = builder->shape->channels;
    const Ticks start = rf_piece_start(builder->shape, builder->shape->count), length = end - start;
    double complex middle[MAX_CHANNELS];
    size_t strongest = 0;
    for (size_t c = 0; c < channels; c++) {
        middle[c] = (from[c] + to[c]) / 2;
        strongest = cabs(to[c] - from[c]) > cabs(to[strongest] - from[strongest]) ? c : strongest;
    }
    const double complex rise = to[strongest] - from[strongest];
    if (length <= 0 || rise == 0 || length == 1) {
        return length <= 0 || add_piece(builder, end, middle, 0);
    }
    const bool crosses_zero = cabs(middle[strongest]) < 1e-6 * cabs(rise);
    bool is_shared = !crosses_zero;
    for (size_t c = 0; is_shared && c < channels; c++) {
        is_shared =
            cabs(middle[c] * rise / middle[strongest] - (to[c] - from[c])) <= 1e-9 * cabs(rise);
    }
    if (is_shared) {
        return add_piece(builder, end, middle, rise / middle[strongest] / seconds_of(length));
    }
    /* Channels that ramp each in their own way are held, as a transmitter does. */
    if (!crosses_zero && length <= (Ticks)TICKS_PER_US) {
        return add_piece(builder, end, middle, 0);
    }
    const Ticks half = length / 2;
    for (size_t c = 0; c < channels; c++) {
        middle[c] = from[c] + (to[c] - from[c]) * ((double)half / (double)length);
    }
    return add_line(builder, start + half, from, middle) && add_line(builder, end, middle, to);
}

/* Exact at half turns, so that a real pulse with negative lobes stays real. */
static double complex turned(double turns)
{
    const double halves = round(2 * turns), sign = fmod(halves, 2) == 0 ? 1 : -1;
    return turns == halves / 2 ? sign : sign * cexp(I * TWO_PI * (turns - halves / 2));
}

static bool add_points(const RfBuilder *builder, const Shaped *rf)
{
    const Sequence *sequence = builder->shapes->sequence;
    const double *phase = table_find(sequence, TABLE_SHAPES, rf->row[RF_PHASE_SHAPE]);
    const double *turns = phase ? shape_values(sequence, phase) : NULL;
    double complex points[2][MAX_CHANNELS];
    bool ok = true;
    builder->shape->start = rf->timing == TIMING_LISTED ? shaped_time(rf, 0) - rf->start : 0;
    for (size_t i = 0; ok && i < rf->count; i++) {
        double complex *now = points[i % 2];
        for (size_t c = 0, at = i; c < rf->channels; c++, at += rf->count) {
            now[c] = rf->values[at] * (turns ? turned(turns[at]) : 1);
        }
        /* A transmitter holds each value for its cell. */
        ok = rf->timing == TIMING_CELLS ? add_piece(builder, (Ticks)(i + 1) * rf->cell, now, 0)
                                        : add_line(builder, shaped_time(rf, i) - rf->start,
                                                   i ? points[(i - 1) % 2] : now, now);
        if (ok && rf->timing == TIMING_OVERSAMPLED && i + 1 == rf->count) {
            ok = add_line(builder, shaped_end(rf) - rf->start, now, now);
        }
    }
    return ok;
}

typedef struct {
    double complex mean, slope; /* per second */
    double misfit;              /* s: ∫|cells - line| dt */
} LineFit;

/* The line with the area and first moment of the cells from `first` up to `end`. */
static LineFit fit_line(const RfShape *cells, size_t first, size_t end)
{
    const Ticks from = rf_piece_start(cells, first), to = cells->pieces[end - 1].end;
    const double length = seconds_of(to - from);
    LineFit line = {0};
    for (size_t i = first; i < end; i++) {
        const Ticks start = rf_piece_start(cells, i), stop = cells->pieces[i].end;
        const double complex area = cells->values[i] * seconds_of(stop - start);
        line.mean += area / length;
        line.slope +=
            area * (seconds_of(start + stop - from - to) * 6 / (length * length * length));
    }
    const double steepness = cabs(line.slope);
    for (size_t i = first; i < end; i++) {
        const Ticks start = rf_piece_start(cells, i), stop = cells->pieces[i].end;
        const double dt = seconds_of(stop - start),
                     centre = seconds_of(start + stop - from - to) / 2;
        const double complex miss = cells->values[i] - line.mean - line.slope * centre;
        line.misfit += dt * (sqrt(creal(miss * conj(miss))) +
                             (stop - start > SHORT_STEP ? steepness * dt / 4 : 0));
    }
    return line;
}

static bool add_fitted_lines(const RfBuilder *builder, const RfShape *cells)
{
    const double allowed = FIT_TOLERANCE / (TWO_PI * builder->shapes->fitted_amplitude);
    bool ok = true;
    for (size_t first = 0, end = 0; ok && first < cells->count; first = end) {
        LineFit line = {.mean = cells->values[first]};
        for (end = first + 1; end < cells->count;) {
            const size_t further = smaller_of(cells->count, end + 1 + (end - first) / 8);
            const LineFit longer = fit_line(cells, first, further);
            if (!(longer.misfit <= allowed)) {
                break;
            }
            line = longer;
            end = further;
        }
        const Ticks stop = cells->pieces[end - 1].end;
        const double complex half =
            line.slope * seconds_of(stop - rf_piece_start(cells, first)) / 2;
        const double complex from[MAX_CHANNELS] = {line.mean - half},
                             to[MAX_CHANNELS] = {line.mean + half};
        ok = add_line(builder, stop, from, to);
    }
    return ok;
}

static bool build(RfShapes *shapes, RfShape *shape, const Shaped *rf, Report *report)
{
    if (shapes->fitted_amplitude == 0 || rf->timing != TIMING_CELLS || rf->channels > 1) {
        return add_points(&(RfBuilder){shapes, shape, report}, rf);
    }
    RfShape cells = {.channels = 1};
    const bool ok = add_points(&(RfBuilder){shapes, &cells, report}, rf) &&
                    add_fitted_lines(&(RfBuilder){shapes, shape, report}, &cells);
    rf_shape_free(&cells);
    return ok;
}

const RfShape *rf_shapes_find(RfShapes *shapes, const Shaped *rf, Report *report)
{
    static const RfShape none = {.channels = 1};
    if (rf->count == 0 || rf->row[RF_AMPLITUDE] == 0) {
        return &none;
    }
    const double *ids = rf->row + RF_MAGNITUDE_SHAPE;
    RfShape **bucket =
        &shapes->buckets[(uint64_t)(ids[0] * 31 + ids[1] * 7 + ids[2] + 1) % RF_SHAPE_BUCKETS];
    for (const RfShape *known = *bucket; known; known = known->next) {
        if (known->ids[0] == ids[0] && known->ids[1] == ids[1] && known->ids[2] == ids[2] &&
            known->cell == (rf->timing == TIMING_CELLS ? rf->cell : 0)) {
            return known;
        }
    }
    RfShape *shape = allocate(1, sizeof *shape, report);
    if (!shape) {
        return NULL;
    }
    *shape = (RfShape){.channels = rf->channels,
                       .ids = {ids[0], ids[1], ids[2]},
                       .cell = rf->timing == TIMING_CELLS ? rf->cell : 0,
                       .next = *bucket};
    *bucket = shape;
    return build(shapes, shape, rf, report) ? shape : NULL;
}

void rf_shapes_clear(RfShapes *shapes)
{
    for (size_t i = 0; i < RF_SHAPE_BUCKETS; i++) {
        while (shapes->buckets[i]) {
            RfShape *shape = shapes->buckets[i];
            shapes->buckets[i] = shape->next;
            rf_shape_free(shape);
            free(shape);
        }
    }
    shapes->values = 0;
}
