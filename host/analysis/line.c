/* Metrics of a profile along one axis. */
#include "analysis/flip.h"
#include "analysis/named.h"
#include "analysis/profile.h"
#include "model/text.h"

#include <stddef.h>
#include <string.h>

/* Points from 10 % to 90 % of an edge that fix its width, and the ripple beside it. */
enum { EDGE_POINTS = 5 };

/* With more lobes of a band's size than the first, a profile is a pattern of fringes. */
enum { MOST_BANDS = 256, MOST_BANDS_IN_SUMMARY = 16 };

/* Of the main lobe's: a weaker lobe that is still a band. A side lobe is half as wide or less. */
static const double LEAST_BAND_HEIGHT = 0.25, LEAST_BAND_WIDTH = 0.7;

/* One lobe of a line, with the whole line. */
typedef struct {
    const double *at;
    const float *height;
    ptrdiff_t length;
    double peak;
    ptrdiff_t ends[2]; /* its first and last point at or above half of that */
} ProfileLobe;

static bool holds(const ProfileLobe *lobe, ptrdiff_t i)
{
    return i >= 0 && i < lobe->length;
}

/* The last point from i on that stays on i's side of the level. */
static ptrdiff_t last_before(const ProfileLobe *lobe, ptrdiff_t i, int way, double level)
{
    const bool above = lobe->height[i] >= level;
    while (holds(lobe, i + way) && (lobe->height[i + way] >= level) == above) {
        i += way;
    }
    return i;
}

static Crossing crossing_after(const ProfileLobe *lobe, ptrdiff_t i, int way, double level)
{
    if (!holds(lobe, i + way)) {
        return (Crossing){NAN, NAN};
    }
    return crossing_between((double[]){lobe->at[i], lobe->at[i + way]},
                            (double[]){lobe->height[i], lobe->height[i + way]}, level, lobe->peak);
}

/* The first top (sign 1) or dip (sign -1) from i on that is more than rounding, or else the highest
 * or lowest point up to the end of the line. */
static ptrdiff_t next_turn(const ProfileLobe *lobe, ptrdiff_t i, int way, float sign)
{
    const float *height = lobe->height;
    ptrdiff_t best = i;
    for (; holds(lobe, i) && sign * (height[best] - height[i]) <= NOISE * lobe->peak; i += way) {
        best = sign * height[i] > sign * height[best] ? i : best;
    }
    return best;
}

static ptrdiff_t extreme(const ProfileLobe *lobe, ptrdiff_t first, ptrdiff_t last, float sign)
{
    ptrdiff_t best = first;
    float most = sign * lobe->height[first];
    for (ptrdiff_t i = first; i <= last; i++) {
        if (sign * lobe->height[i] > most) {
            most = sign * lobe->height[i];
            best = i;
        }
    }
    return best;
}

static void find_main_lobe(ProfileLobe *lobe)
{
    lobe->peak = lobe->height[extreme(lobe, 0, lobe->length - 1, 1)];
    ptrdiff_t seed = -1;
    for (ptrdiff_t i = 0; i < lobe->length; i++) {
        if (lobe->height[i] >= MAIN_LOBE_SHARE * lobe->peak &&
            (seed < 0 || fabs(lobe->at[i]) < fabs(lobe->at[seed]))) {
            seed = i;
        }
    }
    /* The first round finds the lobe's own peak, and the second its ends at half of that. */
    for (int round = 0; round < 2; round++) {
        lobe->ends[0] = last_before(lobe, seed, -1, lobe->peak / 2);
        lobe->ends[1] = last_before(lobe, seed, 1, lobe->peak / 2);
        lobe->peak = lobe->height[extreme(lobe, lobe->ends[0], lobe->ends[1], 1)];
    }
}

/* Between the half-maximum points, or the grid's end where that comes first. */
static double visible_width(const ProfileLobe *lobe)
{
    const double low = crossing_after(lobe, lobe->ends[0], -1, lobe->peak / 2).at;
    const double high = crossing_after(lobe, lobe->ends[1], 1, lobe->peak / 2).at;
    return fmin(high, lobe->at[lobe->length - 1]) - fmax(low, lobe->at[0]);
}

/* In ascending order, the main lobe among them. */
typedef struct {
    ProfileLobe lobes[MOST_BANDS];
    size_t count;
    bool too_many;
} Bands;

static void add_if_band(Bands *bands, const ProfileLobe *main_lobe, ptrdiff_t top)
{
    ProfileLobe lobe = *main_lobe;
    lobe.peak = lobe.height[top];
    lobe.ends[0] = last_before(&lobe, top, -1, lobe.peak / 2);
    lobe.ends[1] = last_before(&lobe, top, 1, lobe.peak / 2);
    size_t place = 0;
    while (place < bands->count && bands->lobes[place].ends[1] < lobe.ends[0]) {
        place++;
    }
    const bool is_apart = place == bands->count || bands->lobes[place].ends[0] > lobe.ends[1];
    if (!is_apart || (lobe.peak < MAIN_LOBE_SHARE * main_lobe->peak &&
                      visible_width(&lobe) < LEAST_BAND_WIDTH * visible_width(main_lobe))) {
        return;
    }
    bands->too_many = bands->count == MOST_BANDS;
    if (!bands->too_many) {
        memmove(&bands->lobes[place + 1], &bands->lobes[place],
                (bands->count++ - place) * sizeof lobe);
        bands->lobes[place] = lobe;
    }
}

/* The strong ones come first, since the dips between them may lie above the lower level. */
static void find_bands(Bands *bands, const ProfileLobe *main_lobe)
{
    bands->lobes[0] = *main_lobe;
    bands->count = 1;
    bands->too_many = false;
    const double levels[] = {main_lobe->peak / 2, LEAST_BAND_HEIGHT * main_lobe->peak};
    for (size_t l = 0; l < COUNT_OF(levels); l++) {
        for (ptrdiff_t first = 0, last = 0; first < main_lobe->length; first = last + 1) {
            last = last_before(main_lobe, first, 1, levels[l]);
            if (main_lobe->height[first] >= levels[l] && !bands->too_many) {
                add_if_band(bands, main_lobe, extreme(main_lobe, first, last, 1));
            }
        }
    }
}

/* Where the stop band begins on one side: the first dip outwards. */
static ptrdiff_t foot_of(const ProfileLobe *lobe, int outwards)
{
    return next_turn(lobe, lobe->ends[outwards > 0], outwards, -1);
}

typedef struct {
    double width;  /* from 10 % to 90 %; NaN where it is not resolved */
    ptrdiff_t top; /* where the pass band begins: the first top inwards */
} LobeEdge;

static LobeEdge measure_edge(const ProfileLobe *lobe, ptrdiff_t end, int outwards)
{
    const double high = 0.9 * lobe->peak, low = 0.1 * lobe->peak;
    const ptrdiff_t inner = last_before(lobe, end + outwards, -outwards, high);
    const ptrdiff_t outer = last_before(lobe, end, outwards, low);
    LobeEdge edge = {fabs(crossing_after(lobe, outer, outwards, low).at -
                          crossing_after(lobe, inner, -outwards, high).at),
                     next_turn(lobe, inner, -outwards, 1)};
    const bool falls_to_low = (foot_of(lobe, outwards) - outer) * outwards > 0;
    if (!falls_to_low || (outer - inner) * outwards + 1 < EDGE_POINTS) {
        edge.width = NAN;
    }
    return edge;
}

static double pass_ripple(const ProfileLobe *lobe, const LobeEdge edges[2])
{
    if (edges[1].top - edges[0].top < 2) {
        return NAN;
    }
    const double high = lobe->height[extreme(lobe, edges[0].top, edges[1].top, 1)];
    const double low = lobe->height[extreme(lobe, edges[0].top, edges[1].top, -1)];
    return high - low > NOISE * lobe->peak ? (high - low) / (high + low) : NAN;
}

/* The highest top before, between and after the bands. */
static double stop_ripple(const ProfileLobe *lobe, const Bands *bands)
{
    const float *height = lobe->height;
    ptrdiff_t top = -1;
    for (size_t gap = 0; gap <= bands->count; gap++) {
        const ptrdiff_t first = gap ? foot_of(&bands->lobes[gap - 1], 1) : 0;
        const ptrdiff_t last =
            gap < bands->count ? foot_of(&bands->lobes[gap], -1) : lobe->length - 1;
        const ptrdiff_t highest = first < last ? extreme(lobe, first, last, 1) : -1;
        top = highest >= 0 && (top < 0 || height[highest] > height[top]) ? highest : top;
    }
    if (top < 0 || height[top] <= NOISE * lobe->peak || !holds(lobe, top - 1) ||
        !holds(lobe, top + 1) || !top_is_resolved(height[top - 1], height[top], height[top + 1])) {
        return NAN;
    }
    const double around[] = {height[top - 1], height[top], height[top + 1]};
    return vertex_through(&lobe->at[top - 1], around).height / lobe->peak;
}

/* The point at or before a position inside the lobe, and how far on to the next it lies. */
static ptrdiff_t point_before(const ProfileLobe *lobe, double at, double *fraction)
{
    ptrdiff_t i = lobe->ends[0];
    while (i + 1 < lobe->ends[1] && lobe->at[i + 1] <= at) {
        i++;
    }
    *fraction = (at - lobe->at[i]) / (lobe->at[i + 1] - lobe->at[i]);
    return i;
}

/* Turns of phase per unit of the axis that the waveform winds up around its strongest RF. Whole
 * turns between neighbours would not show in the result itself. */
static double winding(const Result *result, const Axis *axis)
{
    const Waveform *waveform = &result->waveform;
    const int param = param_find(axis->name);
    double total = 0, energy = 0, weighted = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        const double turns =
            sample->dt * (param == PARAM_DF ? 1 : result->gamma * sample->gradient[param]);
        const double weight = b1_power(waveform, i) * sample->dt;
        weighted += weight * (total + turns / 2);
        energy += weight;
        total += turns;
    }
    const double before = energy > 0 ? weighted / energy : 0;
    return fabs(total - before - (result->quantity == QUANTITY_SPIN_ECHO ? before : 0));
}

static double phase_step(const Profile *profile, ptrdiff_t i)
{
    return cargf(profile->mxy[i + 1] * conjf(profile->mxy[i]));
}

static void measure_phase(const Profile *profile, const ProfileLobe *lobe, double centre,
                          double turns_per_unit, Facts *facts)
{
    double phase = 0, low = 0, high = 0;
    double count = 0, sum_x = 0, sum_xx = 0, sum_p = 0, sum_xp = 0, sum_pp = 0;
    for (ptrdiff_t i = lobe->ends[0]; i <= lobe->ends[1]; i++) {
        if (i > lobe->ends[0]) {
            const double step = phase_step(profile, i - 1);
            if (fabs(step) > PI / 2 || turns_per_unit * (lobe->at[i] - lobe->at[i - 1]) > 0.5) {
                return;
            }
            phase += step;
        }
        const double x = lobe->at[i] - centre;
        low = phase < low ? phase : low;
        high = phase > high ? phase : high;
        count++;
        sum_x += x;
        sum_xx += x * x;
        sum_p += phase;
        sum_xp += x * phase;
        sum_pp += phase * phase;
    }
    const double covariance = sum_xp - sum_x * sum_p / count;
    const double slope = covariance / (sum_xx - sum_x * sum_x / count);
    const double residue = (sum_pp - sum_p * sum_p / count - slope * covariance) / count;
    double fraction = 0;
    const ptrdiff_t i = point_before(lobe, centre, &fraction);
    const double middle = cargf(profile->mxy[i]) + fraction * phase_step(profile, i);
    const Axis *axis = profile->axes[0].axis;
    char unit[32] = "";
    text_append_to(unit, sizeof unit, "deg/%s", axis->unit);
    facts_number(facts, "phase.centre", "Phase at the centre", remainder(middle, TWO_PI), DEGREES);
    facts_number(facts, "phase.range", "Phase across the band", high - low, DEGREES);
    facts_number(facts, "phase.slope", "Phase slope", slope, (Unit){unit, PI / 180 / axis->scale});
    facts_number(facts, "phase.nonlinear", "Nonlinear phase (RMS)", sqrt(fmax(residue, 0)),
                 DEGREES);
}

/* False, with nothing added, where the grid does not resolve the lobe's width. */
static bool measure_lobe(const Profile *profile, const ProfileLobe *lobe, double turns_per_unit,
                         Facts *facts)
{
    const Axis *axis = profile->axes[0].axis;
    const Crossing low = crossing_after(lobe, lobe->ends[0], -1, lobe->peak / 2);
    const Crossing high = crossing_after(lobe, lobe->ends[1], 1, lobe->peak / 2);
    if (!width_is_resolved(low, high)) {
        return false;
    }
    const double centre = centre_between(low, high);
    facts_number(facts, "centre", "Centre", centre, axis_unit(axis));
    facts_number(facts, "fwhm", "FWHM", high.at - low.at, axis_unit(axis));

    const LobeEdge edges[] = {measure_edge(lobe, lobe->ends[0], -1),
                              measure_edge(lobe, lobe->ends[1], 1)};
    const double transition = (edges[0].width + edges[1].width) / 2;
    facts_number(facts, "transition_width", "Transition width", transition, axis_unit(axis));
    if (!isnan(transition)) {
        facts_number(facts, "passband_ripple", "Pass-band ripple", pass_ripple(lobe, edges),
                     PERCENT);
    }

    double fraction = 0;
    const float *middle = &lobe->height[point_before(lobe, centre, &fraction)];
    add_efficiency(&profile->response, middle[0] + fraction * (middle[1] - middle[0]), facts);
    if (profile->response.kind != PROFILE_INVERSION) {
        measure_phase(profile, lobe, centre, turns_per_unit, facts);
    }
    return true;
}

static void list_bands(const Profile *profile, const Bands *bands, double turns_per_unit,
                       Facts *facts)
{
    facts_count(facts, "band_count", "Bands", bands->count);
    for (size_t b = 0; b < bands->count; b++) {
        Facts own = {0};
        measure_lobe(profile, &bands->lobes[b], turns_per_unit, &own);
        facts_number(&own, "peak", "Peak", bands->lobes[b].peak, PERCENT);
        for (size_t i = 0; i < own.count; i++) {
            const char *key = own.items[i].key;
            const bool is_detail = strstr(key, "efficiency") ||
                                   (strstr(key, "phase.") && strcmp(key, "phase.centre") != 0);
            if (is_detail || bands->count > MOST_BANDS_IN_SUMMARY) {
                own.items[i].label = NULL;
            }
        }
        char prefix[32] = "";
        text_append_to(prefix, sizeof prefix, "bands[%zu].", b);
        facts_merge(facts, prefix, &own);
        facts_free(&own);
    }
}

void measure_line(const Profile *profile, const Result *result, Facts *facts)
{
    ProfileLobe main_lobe = {.at = profile->axes[0].at,
                             .height = profile->height,
                             .length = (ptrdiff_t)profile->axes[0].length};
    find_main_lobe(&main_lobe);
    const double turns_per_unit = winding(result, profile->axes[0].axis);
    if (!measure_lobe(profile, &main_lobe, turns_per_unit, facts)) {
        return;
    }
    Bands bands;
    find_bands(&bands, &main_lobe);
    if (!bands.too_many) {
        facts_number(facts, "stopband_ripple", "Stop-band ripple", stop_ripple(&main_lobe, &bands),
                     PERCENT);
    }
    if (!bands.too_many && bands.count > 1) {
        list_bands(profile, &bands, turns_per_unit, facts);
    }
}
