#include "analysis/profile.h"

#include "analysis/final.h"
#include "analysis/named.h"
#include "model/memory.h"

/* These keep a profile and the work on it within 100 MB. */
enum { MOST_ON_LINE = 1 << 20, MOST_IN_PLANE = 1 << 22 };

/* Every `step`th point of a grid axis is used; the kth of those goes to place[k]. */
typedef struct {
    size_t axis, length, step;
    uint32_t *place;
} Thinning;

typedef struct {
    double at;
    size_t pick;
} SortedPoint;

static int by_position(const void *a, const void *b)
{
    const double first = ((const SortedPoint *)a)->at, second = ((const SortedPoint *)b)->at;
    return (first > second) - (first < second);
}

static bool sort_axis(ProfileAxis *sorted, Thinning *picks, Report *report)
{
    const size_t count = divide_up(picks->length, picks->step);
    SortedPoint *points = allocate(count, sizeof *points, report);
    sorted->at = allocate(count, sizeof *sorted->at, report);
    picks->place = allocate(count, sizeof *picks->place, report);
    if (!points || !sorted->at || !picks->place) {
        free(points);
        return false;
    }
    const double *values = sorted->axis->values;
    const bool falls = values[0] > values[picks->length - 1];
    bool in_order = true;
    for (size_t i = 0; i < count; i++) {
        const size_t pick = falls ? count - 1 - i : i;
        points[i] = (SortedPoint){values[pick * picks->step], pick};
        in_order = in_order && (i == 0 || points[i].at >= points[i - 1].at);
    }
    if (!in_order) {
        qsort(points, count, sizeof *points, by_position);
    }
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || points[i].at > points[i - 1].at) {
            sorted->at[sorted->length++] = points[i].at;
        }
        picks->place[points[i].pick] = (uint32_t)sorted->length - 1;
    }
    free(points);
    return true;
}

/* The profiles of some neighbouring cases, one after another. */
typedef struct {
    const Grid *grid;
    const AxisSubset *cases;
    Profile all;
    Thinning picks[2];
    size_t stride[2], size; /* within one profile, and its points */
    size_t first, count;    /* of the cases */
} ProfileGroup;

static void choose_steps(ProfileGroup *group)
{
    Thinning *picks = group->picks;
    size_t kept[2] = {1, 1};
    for (size_t a = 0; a < group->all.rank; a++) {
        picks[a].length = group->all.axes[a].axis->length;
        picks[a].step = divide_up(picks[a].length, MOST_ON_LINE);
        kept[a] = divide_up(picks[a].length, picks[a].step);
    }
    while (kept[0] * kept[1] > MOST_IN_PLANE) {
        const int longer = kept[1] > kept[0];
        kept[longer] = divide_up(picks[longer].length, ++picks[longer].step);
    }
}

static bool prepare_group(ProfileGroup *group, unsigned axes, Report *report)
{
    Profile *all = &group->all;
    for (size_t a = 0; a < group->grid->rank; a++) {
        if (axes >> a & 1U) {
            group->picks[all->rank].axis = a;
            all->axes[all->rank++].axis = &group->grid->axes[a];
        }
    }
    choose_steps(group);
    for (size_t a = 0; a < all->rank; a++) {
        if (!sort_axis(&all->axes[a], &group->picks[a], report)) {
            return false;
        }
    }
    group->stride[0] = larger_of(all->axes[1].length, 1);
    group->stride[1] = 1;
    group->size = all->axes[0].length * group->stride[0];
    group->count = smaller_of(group->cases->count, MOST_IN_PLANE / larger_of(group->size, 1));
    const size_t points = group->count * group->size;
    all->height = allocate(points, sizeof *all->height, report);
    all->mxy = all->rank == 1 ? allocate(points, sizeof *all->mxy, report) : NULL;
    return all->height && (all->rank == 2 || all->mxy);
}

static bool wants_row(const void *context, const FinalRow *row)
{
    const ProfileGroup *group = context;
    for (size_t a = 0; a < group->all.rank; a++) {
        const Thinning *picks = &group->picks[a];
        if (picks->axis != row->axis && row->index[picks->axis] % picks->step != 0) {
            return false;
        }
    }
    const size_t first = subset_point(group->cases, row->index, group->grid->rank);
    const size_t last = first + (row->count - 1) * group->cases->stride[row->axis];
    return first < group->first + group->count && last >= group->first;
}

static inline void keep_voxel(const Profile *all, size_t place, const double *m)
{
    all->height[place] = (float)response_to(&all->response, sqrt(m[0] * m[0] + m[1] * m[1]), m[2]);
    if (all->mxy) {
        all->mxy[place] = CMPLXF(m[0], m[1]);
    }
}

/* A row runs either through the cases or along the profile's last axis. */
static void keep_row(void *context, const FinalRow *row)
{
    const ProfileGroup *group = context;
    const Profile all = group->all;
    const bool through_cases = group->cases->stride[row->axis] != 0;
    const size_t first_case = subset_point(group->cases, row->index, group->grid->rank);
    size_t start = 0;
    for (size_t a = 0; a + !through_cases < all.rank; a++) {
        const Thinning *picks = &group->picks[a];
        start += picks->place[row->index[picks->axis] / picks->step] * group->stride[a];
    }
    if (through_cases) {
        const size_t end = smaller_of(first_case + row->count, group->first + group->count);
        for (size_t c = larger_of(first_case, group->first); c < end; c++) {
            keep_voxel(&all, (c - group->first) * group->size + start,
                       &row->m[3 * (c - first_case)]);
        }
        return;
    }
    const Thinning picks = group->picks[all.rank - 1];
    start += (first_case - group->first) * group->size;
    size_t pick = divide_up(row->index[row->axis], picks.step);
    for (size_t i = pick * picks.step - row->index[row->axis]; i < row->count; i += picks.step) {
        keep_voxel(&all, start + picks.place[pick++], &row->m[3 * i]);
    }
}

/* Leaves the skipped voxels out of a line, whose positions then lie in `at`. */
static void drop_skipped(Profile *profile, double *at)
{
    ProfileAxis *line = &profile->axes[0];
    size_t kept = 0;
    for (size_t i = 0; i < line->length; i++) {
        at[kept] = line->at[i];
        profile->mxy[kept] = profile->mxy[i];
        profile->height[kept] = profile->height[i];
        kept += !isnan(profile->height[i]);
    }
    line->at = at;
    line->length = kept;
}

bool profiles_visit(const Result *result, const AxisSubset *cases, Response response,
                    ProfileVisitor *visit, void *context, Report *report)
{
    ProfileGroup group = {
        .grid = &result->grid, .cases = cases, .all.response = response, .count = 1};
    const unsigned axes = varying_axes(group.grid) & ~cases->axes;
    bool ok = !axes_make_profile(group.grid, axes) || prepare_group(&group, axes, report);
    double *at = ok ? allocate(group.all.axes[0].length, sizeof *at, report) : NULL;
    ok = at != NULL;
    for (size_t c = 0; ok && c < cases->count; c++) {
        Profile profile = group.all;
        if (profile.rank > 0 && c % group.count == 0) {
            group.first = c;
            ok = final_visit(result, &(FinalVisitor){wants_row, keep_row, &group}, report);
        }
        if (profile.rank > 0) {
            profile.height += (c - group.first) * group.size;
        }
        if (profile.rank == 1) {
            profile.mxy += (c - group.first) * group.size;
            drop_skipped(&profile, at);
        }
        ok = ok && visit(context, c, &profile, report);
    }
    for (size_t a = 0; a < 2; a++) {
        free(group.all.axes[a].at);
        free(group.picks[a].place);
    }
    free(group.all.height);
    free(group.all.mxy);
    free(at);
    return ok;
}

/* A profile that rises by its whole peak in one step may cross anywhere in it. The doubt falls with
 * the square of the rise, as the error of linear interpolation does. */
Crossing crossing_between(const double at[2], const double height[2], double level, double peak)
{
    const double step = at[1] - at[0], rise = height[1] - height[0];
    return (Crossing){at[0] + step * (level - height[0]) / rise,
                      fabs(step) / 2 * (rise / peak) * (rise / peak)};
}

bool width_is_resolved(Crossing low, Crossing high)
{
    return low.doubt + high.doubt <= 0.02 * (high.at - low.at);
}

double centre_between(Crossing low, Crossing high)
{
    const double centre = (low.at + high.at) / 2;
    return fabs(centre) > 1e-6 * (high.at - low.at) ? centre : 0;
}

Vertex vertex_through(const double at[3], const double height[3])
{
    const double before = at[1] - at[0], after = at[2] - at[1];
    const double rise = (height[1] - height[0]) / before;
    const double bend = ((height[2] - height[1]) / after - rise) / (before + after);
    const double slope = rise + bend * before, shift = bend != 0 ? -slope / (2 * bend) : 0;
    return (Vertex){at[1] + shift, height[1] + slope * shift / 2};
}

void add_efficiency(const Response *response, double height, Facts *facts)
{
    if (response->kind == PROFILE_INVERSION) {
        facts_number(facts, "inversion_efficiency", "Inversion efficiency", height, PERCENT);
    }
    if (response->refocusing) {
        facts_number(facts, "refocusing_efficiency", "Refocusing efficiency", height, PERCENT);
    }
}
