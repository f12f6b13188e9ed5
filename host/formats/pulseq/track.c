#include "formats/pulseq/track.h"

#include "model/memory.h"
#include "model/number.h"

static bool start_track(EventTrack *track, size_t most_corners, Report *report)
{
    track->count = 0;
    return reserve(&track->corners, &track->capacity, most_corners, sizeof(Corner), report);
}

static void add_corner(EventTrack *track, Ticks time, double complex value)
{
    track->corners[track->count++] = (Corner){time, value};
}

bool track_add(EventTrack *track, Ticks time, double complex value, Report *report)
{
    if (!reserve(&track->corners, &track->capacity, track->count + 1, sizeof(Corner), report)) {
        return false;
    }
    add_corner(track, time, value);
    return true;
}

double track_peak(const EventTrack *track)
{
    double peak = 0;
    for (size_t i = 0; i < track->count; i++) {
        peak = fmax(peak, cabs(track->corners[i].value));
    }
    return peak;
}

static void add_trapezoid(EventTrack *track, const double *trap)
{
    Ticks time = ticks_from_us(trap[TRAP_DELAY]);
    add_corner(track, time, 0);
    for (int column = TRAP_RISE; column <= TRAP_FALL; column++) {
        time += ticks_from_us(trap[column]);
        add_corner(track, time, column == TRAP_FALL ? 0 : trap[TRAP_AMPLITUDE]);
    }
}

/* ∫|d²G/dt²| dt, and ∫G dt in *area. */
static double bending_of(const EventTrack *track, double *area)
{
    double bending = 0, slope = 0;
    *area = 0;
    for (const Corner *to = track->corners + 1; to < track->corners + track->count; to++) {
        const double dt = seconds_of(to->time - to[-1].time);
        const double next = dt > 0 ? creal(to->value - to[-1].value) / dt : slope;
        bending += to > track->corners + 1 ? fabs(next - slope) : 0;
        slope = next;
        *area += creal(to->value + to[-1].value) / 2 * dt;
    }
    return bending;
}

static void add_points(EventTrack *track, const Shaped *shaped)
{
    track->count = 0;
    /* PointCount that start half a raster in run out to the raster's edges. */
    const bool has_ends = shaped->timing != TIMING_LISTED || shaped->times[0] == 0.5;
    if (has_ends) {
        add_corner(track, shaped->start, shaped->row[GRADIENT_FIRST]);
    }
    for (size_t i = 0; i < shaped->count; i++) {
        add_corner(track, shaped_time(shaped, i),
                   shaped->row[GRADIENT_AMPLITUDE] * shaped->values[i]);
    }
    if (has_ends) {
        const Ticks past = (shaped_end(shaped) - shaped->start) % shaped->cell;
        const Ticks rest = shaped->timing == TIMING_LISTED && past ? shaped->cell - past : 0;
        add_corner(track, shaped_end(shaped) + rest, shaped->row[GRADIENT_LAST]);
    }
}

/* Trapezoids that were sampled at the middles of cells have their corners on the edges, and lines
 * between the middles would cut those off. Each sample is then the mean of its two edges, which
 * gives them one by one. The shape is of that kind if they arrive at the last value without the
 * zigzag that any other shape gives them: most lie on the line between their neighbours, or they
 * bend no more than the middles do. */
static bool add_edges(EventTrack *track, const Shaped *shaped, double bending_of_middles)
{
    const double amplitude = shaped->row[GRADIENT_AMPLITUDE], tolerance = 2e-5 * fabs(amplitude);
    double edge = shaped->row[GRADIENT_FIRST], area = 0;
    size_t straight = 0;
    track->count = 0;
    for (size_t i = 0; i < shaped->count; i++) {
        add_corner(track, shaped->start + (Ticks)i * shaped->cell, edge);
        if (i > 0) {
            const double between = amplitude * (shaped->values[i - 1] + shaped->values[i]) / 2;
            if (fabs(edge - between) <= tolerance) {
                track->corners[i].value = between;
                straight++;
            }
        }
        edge = 2 * amplitude * shaped->values[i] - edge;
    }
    add_corner(track, shaped_end(shaped), shaped->row[GRADIENT_LAST]);
    return fabs(edge - shaped->row[GRADIENT_LAST]) <= tolerance &&
           (2 * straight >= shaped->count ||
            bending_of(track, &area) <= 1.0001 * bending_of_middles);
}

/* Lines through the middles miss the area of the cells by a quarter of a cell times the rises from
 * the two ends. Every inner corner makes up for it by the same share of its size. A gradient that
 * runs on past its block keeps its points, if it misses by less than the six digits of its
 * amplitude. */
static void keep_area(EventTrack *track, const Shaped *shaped)
{
    double missing = 0, size = 0;
    bending_of(track, &missing);
    missing = -missing;
    for (size_t i = 0; i < shaped->count; i++) {
        missing += shaped->row[GRADIENT_AMPLITUDE] * shaped->values[i] * seconds_of(shaped->cell);
    }
    Corner *first = track->corners, *last = first + track->count - 1;
    const bool is_flat =
        track_peak(&(EventTrack){.corners = first + 1, .count = track->count - 2}) == 0;
    for (const Corner *corner = first + 1; corner < last; corner++) {
        size += (is_flat ? 1 : fabs(creal(corner->value))) *
                seconds_of(corner[1].time - corner[-1].time) / 2;
    }
    const bool runs_on = !is_flat && (first->value != 0 || last->value != 0);
    if (size == 0 || fabs(missing) <= (runs_on ? 1e-5 : 1e-13) * size) {
        return;
    }
    for (Corner *corner = first + 1; corner < last; corner++) {
        corner->value += missing / size * (is_flat ? 1 : fabs(creal(corner->value)));
    }
}

static void add_shaped(EventTrack *track, const Shaped *shaped)
{
    add_points(track, shaped);
    if (shaped->timing != TIMING_CELLS) {
        return;
    }
    double area = 0;
    if (!add_edges(track, shaped, bending_of(track, &area))) {
        add_points(track, shaped);
    }
    keep_area(track, shaped);
}

bool track_gradient(EventTrack *track, const Block *block, int axis, Report *report)
{
    const Shaped *shaped = &block->gradients[axis];
    const double *trap = block->traps[axis];
    if (!start_track(track, shaped->count + 4, report)) {
        return false;
    }
    if (trap && trap[TRAP_AMPLITUDE] != 0) {
        add_trapezoid(track, trap);
    } else if (shaped->count > 0) {
        add_shaped(track, shaped);
    }
    return true;
}

TrackLine track_line(const EventTrack *track, Ticks time, size_t *cursor)
{
    while (*cursor < track->count && track->corners[*cursor].time <= time) {
        ++*cursor;
    }
    if (*cursor == track->count) {
        return (TrackLine){.end = INT64_MAX};
    }
    const Corner to = track->corners[*cursor];
    if (*cursor == 0) {
        return (TrackLine){.end = to.time};
    }
    const Corner from = track->corners[*cursor - 1];
    return (TrackLine){from, (to.value - from.value) / seconds_of(to.time - from.time), to.time};
}
