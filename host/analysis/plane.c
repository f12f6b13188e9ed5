/* Metrics of a profile over two axes. */
#include "analysis/named.h"
#include "analysis/profile.h"
#include "model/memory.h"

#include <stddef.h>

/* Side lobes above this share of the highest count as its equals, and the nearest is reported. */
static const double SIDE_LOBE_SHARE = 0.95;

typedef struct {
    ptrdiff_t index[2];
} PlaneCell;

typedef struct {
    const ProfileAxis *axes;
    const float *height;
    ptrdiff_t length[2];
    /* The main lobe: the connected cells at or above half of its peak. */
    unsigned char *inside;
    size_t area;
    ptrdiff_t first[2], last[2];
    double peak;
} Plane;

static size_t offset_of(const Plane *plane, PlaneCell cell)
{
    return (size_t)(cell.index[0] * plane->length[1] + cell.index[1]);
}

static PlaneCell moved(PlaneCell cell, int axis, ptrdiff_t by)
{
    cell.index[axis] += by;
    return cell;
}

/* NaN off the grid. */
static double height_at(const Plane *plane, PlaneCell cell)
{
    const bool held = cell.index[0] >= 0 && cell.index[0] < plane->length[0] &&
                      cell.index[1] >= 0 && cell.index[1] < plane->length[1];
    return held ? plane->height[offset_of(plane, cell)] : NAN;
}

/* Squared, with each axis in units of its span, since they may be a length and a frequency. */
static double distance_from(const Plane *plane, PlaneCell cell, const double origin[2])
{
    double sum = 0;
    for (int a = 0; a < 2; a++) {
        const double *at = plane->axes[a].at;
        const double part = (at[cell.index[a]] - origin[a]) / (at[plane->length[a] - 1] - at[0]);
        sum += part * part;
    }
    return sum;
}

static PlaneCell find_seed(Plane *plane)
{
    float peak = 0;
    for (ptrdiff_t i = 0; i < plane->length[0] * plane->length[1]; i++) {
        peak = plane->height[i] > peak ? plane->height[i] : peak;
    }
    plane->peak = peak;
    PlaneCell seed = {{0, 0}};
    double nearest = INFINITY;
    for (ptrdiff_t row = 0; row < plane->length[0]; row++) {
        const float *heights = &plane->height[row * plane->length[1]];
        const double *at = plane->axes[1].at;
        ptrdiff_t best = -1;
        for (ptrdiff_t i = 0; i < plane->length[1]; i++) {
            if (heights[i] >= MAIN_LOBE_SHARE * peak &&
                (best < 0 || fabs(at[i]) < fabs(at[best]))) {
                best = i;
            }
        }
        const PlaneCell cell = {{row, best}};
        const double distance = best < 0 ? INFINITY : distance_from(plane, cell, (double[]){0, 0});
        if (distance < nearest) {
            nearest = distance;
            seed = cell;
        }
    }
    return seed;
}

/* Adds the stretch of a row around a cell to the main lobe, and gives its ends. */
static void claim_run(Plane *plane, PlaneCell cell, double level, ptrdiff_t ends[2])
{
    const size_t row = offset_of(plane, (PlaneCell){{cell.index[0], 0}});
    const float *heights = &plane->height[row];
    ptrdiff_t i = cell.index[1];
    while (i > 0 && heights[i - 1] >= level) {
        i--;
    }
    ends[0] = i;
    double peak = plane->peak;
    for (; i < plane->length[1] && heights[i] >= level; i++) {
        plane->inside[row + (size_t)i] = 1;
        peak = heights[i] > peak ? heights[i] : peak;
    }
    ends[1] = i - 1;
    plane->peak = peak;
    plane->area += (size_t)(i - ends[0]);
    for (int a = 0; a < 2; a++) {
        const ptrdiff_t low = a ? ends[0] : cell.index[0], high = a ? ends[1] : cell.index[0];
        plane->first[a] = low < plane->first[a] ? low : plane->first[a];
        plane->last[a] = high > plane->last[a] ? high : plane->last[a];
    }
}

/* Fills the main lobe down to half of the present peak, and makes the peak the lobe's own. */
static bool flood(Plane *plane, PlaneCell seed, Report *report)
{
    const double level = plane->peak / 2;
    free(plane->inside);
    *plane = (Plane){.axes = plane->axes,
                     .height = plane->height,
                     .length = {plane->length[0], plane->length[1]},
                     .inside = allocate((size_t)(plane->length[0] * plane->length[1]), 1, report),
                     .first = {seed.index[0], seed.index[1]}};
    PlaneCell *waiting = duplicate(&seed, 1, sizeof seed, report);
    size_t count = 1, capacity = 1;
    bool ok = plane->inside && waiting;
    while (ok && count > 0) {
        const PlaneCell cell = waiting[--count];
        if (plane->inside[offset_of(plane, cell)]) {
            continue;
        }
        ptrdiff_t ends[2];
        claim_run(plane, cell, level, ends);
        ok = reserve(&waiting, &capacity, count + (size_t)(ends[1] - ends[0]) + 2, sizeof cell,
                     report);
        for (int way = -1; ok && way <= 1; way += 2) {
            bool in_run = false;
            for (PlaneCell next = {{cell.index[0] + way, ends[0]}}; next.index[1] <= ends[1];
                 next.index[1]++) {
                const bool high = height_at(plane, next) >= level;
                if (high && !in_run && !plane->inside[offset_of(plane, next)]) {
                    waiting[count++] = next;
                }
                in_run = high;
            }
        }
    }
    free(waiting);
    return ok;
}

/* Between a cell at or above half of `peak` and its neighbour below. */
static Crossing crossing_beyond(const Plane *plane, PlaneCell cell, int axis, int way, double peak)
{
    const double heights[] = {height_at(plane, cell), height_at(plane, moved(cell, axis, way))};
    if (isnan(heights[1])) {
        return (Crossing){NAN, NAN};
    }
    const double *at = &plane->axes[axis].at[cell.index[axis]];
    return crossing_between((double[]){at[0], at[way]}, heights, peak / 2, peak);
}

/* How far the main lobe reaches one way along an axis. */
static Crossing reach(const Plane *plane, int axis, int way)
{
    const int other = 1 - axis;
    Crossing furthest = {-way * (double)INFINITY, 0};
    PlaneCell cell;
    cell.index[axis] = way < 0 ? plane->first[axis] : plane->last[axis];
    for (ptrdiff_t i = plane->first[other]; i <= plane->last[other]; i++) {
        cell.index[other] = i;
        if (plane->inside[offset_of(plane, cell)]) {
            const Crossing crossing = crossing_beyond(plane, cell, axis, way, plane->peak);
            if (isnan(crossing.at) || way * crossing.at > way * furthest.at) {
                furthest = crossing;
            }
        }
    }
    return furthest;
}

/* Gives the centre on an axis, or NaN. A lobe that leaves the grid along the other axis might be
 * wider out there, unless it is a straight stripe. */
static double measure_width(const Plane *plane, int axis, Facts *facts)
{
    const int other = 1 - axis;
    const Crossing low = reach(plane, axis, -1), high = reach(plane, axis, 1);
    const bool closed = !isnan(reach(plane, other, -1).at + reach(plane, other, 1).at);
    const ptrdiff_t box =
        (plane->last[0] - plane->first[0] + 1) * (plane->last[1] - plane->first[1] + 1);
    const bool stripe = (double)plane->area >= 0.98 * (double)box;
    if (!width_is_resolved(low, high) || !(closed || stripe)) {
        return NAN;
    }
    const Axis *named = plane->axes[axis].axis;
    const double centre = centre_between(low, high);
    facts_number_of(facts, "centre", "Centre", named->name, centre, axis_unit(named));
    facts_number_of(facts, "fwhm", "FWHM", named->name, high.at - low.at, axis_unit(named));
    return centre;
}

static bool is_top(const Plane *plane, PlaneCell cell)
{
    const double height = height_at(plane, cell);
    for (int i = 0; i < 9; i++) {
        if (height_at(plane, moved(moved(cell, 0, i / 3 - 1), 1, i % 3 - 1)) > height) {
            return false;
        }
    }
    return true;
}

static bool is_sampled(const Plane *plane, PlaneCell cell)
{
    bool sampled = true;
    for (int a = 0; a < 2; a++) {
        sampled =
            sampled && top_is_resolved(height_at(plane, moved(cell, a, -1)), height_at(plane, cell),
                                       height_at(plane, moved(cell, a, 1)));
    }
    return sampled;
}

/* Of the tops outside the main lobe that reach `least`: gives the greatest height, and with a
 * centre finds the nearest that is well sampled. */
static double scan_tops(const Plane *plane, double least, const double *centre, PlaneCell *found)
{
    double highest = 0, nearest = INFINITY;
    for (ptrdiff_t row = 0; row < plane->length[0]; row++) {
        const float *heights = &plane->height[row * plane->length[1]];
        for (ptrdiff_t i = 0, last = plane->length[1] - 1; i <= last; i++) {
            /* Most cells fail these cheap tests. */
            if (!(heights[i] > least) || (i > 0 && heights[i - 1] > heights[i]) ||
                (i < last && heights[i + 1] > heights[i])) {
                continue;
            }
            const PlaneCell cell = {{row, i}};
            if (plane->inside[offset_of(plane, cell)] || !is_top(plane, cell)) {
                continue;
            }
            highest = fmax(highest, heights[i]);
            if (!centre) {
                least = highest;
            } else if (is_sampled(plane, cell) && distance_from(plane, cell, centre) < nearest) {
                nearest = distance_from(plane, cell, centre);
                *found = cell;
            }
        }
    }
    return highest;
}

/* A strong lobe is a copy of the main one, which if flat peaks at some ripple, so its place is
 * midway between its flanks. A weak one may be a ring, and lies where its top is. */
static double side_lobe_place(const Plane *plane, PlaneCell top, int axis)
{
    const double peak = height_at(plane, top);
    const double heights[] = {height_at(plane, moved(top, axis, -1)), peak,
                              height_at(plane, moved(top, axis, 1))};
    const double own = vertex_through(&plane->axes[axis].at[top.index[axis] - 1], heights).at;
    if (peak < plane->peak / 2) {
        return own;
    }
    double sum = 0;
    for (int way = -1; way <= 1; way += 2) {
        PlaneCell cell = top;
        while (height_at(plane, moved(cell, axis, way)) >= peak / 2) {
            cell = moved(cell, axis, way);
            if (plane->inside[offset_of(plane, cell)]) {
                return own;
            }
        }
        sum += crossing_beyond(plane, cell, axis, way, peak).at;
    }
    return isnan(sum) ? own : sum / 2;
}

static void measure_side_lobe(const Plane *plane, const double centre[2], Facts *facts)
{
    PlaneCell top = {{-1, -1}};
    const double highest = scan_tops(plane, NOISE * plane->peak, NULL, &top);
    if (highest > 0) {
        scan_tops(plane, SIDE_LOBE_SHARE * highest, centre, &top);
    }
    if (top.index[0] < 0) {
        return;
    }
    facts_number(facts, "side_lobe.height", "Side lobe, height", highest / plane->peak, PERCENT);
    double place[2];
    bool lengths = true;
    for (int a = 0; a < 2; a++) {
        const Axis *axis = plane->axes[a].axis;
        place[a] = side_lobe_place(plane, top, a);
        lengths = lengths && param_find(axis->name) != PARAM_DF;
        facts_number_of(facts, "side_lobe", "Side lobe", axis->name, place[a], axis_unit(axis));
    }
    if (lengths) {
        facts_number(facts, "side_lobe.distance", "Side lobe, distance",
                     hypot(place[0] - centre[0], place[1] - centre[1]),
                     axis_unit(plane->axes[0].axis));
    }
}

static void measure_middle(const Plane *plane, const Response *response, const double centre[2],
                           Facts *facts)
{
    PlaneCell cell;
    for (int a = 0; a < 2; a++) {
        const double *at = plane->axes[a].at;
        ptrdiff_t i = plane->first[a];
        while (i < plane->last[a] && at[i] + at[i + 1] < 2 * centre[a]) {
            i++;
        }
        cell.index[a] = i;
    }
    if (plane->inside[offset_of(plane, cell)]) {
        add_efficiency(response, height_at(plane, cell), facts);
    }
}

bool measure_plane(const Profile *profile, Facts *facts, Report *report)
{
    Plane plane = {
        .axes = profile->axes,
        .height = profile->height,
        .length = {(ptrdiff_t)profile->axes[0].length, (ptrdiff_t)profile->axes[1].length}};
    const PlaneCell seed = find_seed(&plane);
    const double highest = plane.peak;
    if (!(height_at(&plane, seed) >= MAIN_LOBE_SHARE * highest) || highest == 0) {
        return true;
    }
    const bool ok =
        flood(&plane, seed, report) && (plane.peak == highest || flood(&plane, seed, report));
    if (ok) {
        const double centre[] = {measure_width(&plane, 0, facts), measure_width(&plane, 1, facts)};
        if (!isnan(centre[0] + centre[1])) {
            measure_middle(&plane, &profile->response, centre, facts);
            measure_side_lobe(&plane, centre, facts);
        }
    }
    free(plane.inside);
    return ok;
}
