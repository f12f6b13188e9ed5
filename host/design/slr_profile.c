#include "design/slr_profile.h"

#include "model/text.h"

/* Profiles are sampled from their centre to TAIL_CYCLES past their edge. */
enum { MAX_TIME_BANDWIDTH = 32, POINTS_PER_CYCLE = 12, TAIL_CYCLES = 8 };
enum { MAX_PROFILE_POINTS = (MAX_TIME_BANDWIDTH + TAIL_CYCLES) * POINTS_PER_CYCLE };

/* The share of FLIP_TOLERANCE that the filter may use. */
#define CENTRE_TOLERANCE (0.8 * FLIP_TOLERANCE)

/* One side of a band, in values of |β|. */
typedef struct {
    double centre;
    double low, high; /* from the centre to the last maximum before the edge */
    double stop;      /* the highest past the first minimum after the edge */
    double edge;      /* cycles from the centre to half maximum */
} HalfBand;

static double beta_of(double flip)
{
    return sin(flip / 2);
}

static double flip_of(double beta)
{
    return 2 * asin(fmin(beta, 1));
}

static bool inverts(const SlrProfile *profile)
{
    return profile->use != USE_EXCITATION;
}

/* Ripples are shares of the profile's height, except that Mz spans twice the height of |β|². */
static double ripple_unit(const SlrProfile *profile)
{
    return profile_at_flip(profile->flip, inverts(profile)) /
           (profile->use == USE_INVERSION ? 2 : 1);
}

/* The least |β| at which the profile has that height. */
static double beta_at_height(const SlrProfile *profile, double height)
{
    return inverts(profile) ? sqrt(height) : beta_of(asin(fmin(height, 1)));
}

/* The values of |β| that keep the pass band within its ripple. */
static void pass_range(const SlrProfile *profile, double *low, double *high)
{
    const double height = profile_at_flip(profile->flip, inverts(profile));
    const double ripple = profile->pass_ripple * ripple_unit(profile);
    const double below = beta_at_height(profile, height - ripple);
    const double above = beta_at_height(profile, height + ripple);
    *low = below;
    *high = above;
    if (!inverts(profile) && (height + ripple >= 1 || profile->flip > PI / 2)) {
        /* |Mxy| falls again past 90°. */
        *low = height + ripple >= 1 ? below : sqrt(1 - above * above);
        *high = sqrt(1 - below * below);
    }
}

static double stop_limit(const SlrProfile *profile)
{
    return beta_at_height(profile, profile->stop_ripple * ripple_unit(profile));
}

static size_t profile_points(const SlrProfile *profile, double reach)
{
    const double cycles = fmin(profile->time_bandwidth / 2 + TAIL_CYCLES, reach);
    return smaller_of(2 + (size_t)(cycles * POINTS_PER_CYCLE), MAX_PROFILE_POINTS);
}

static HalfBand measure_half(const SlrProfile *profile, const double *beta, size_t count)
{
    HalfBand band = {beta[0], beta[0], beta[0], 0, 0};
    size_t edge = 1;
    double peak = beta[0], level = 0;
    for (; edge < count; edge++) {
        level = beta_of(half_maximum_flip(flip_of(peak), inverts(profile)));
        if (beta[edge] < level || edge + 1 == count) {
            break;
        }
        peak = fmax(peak, beta[edge]);
    }
    const double past =
        beta[edge] < level ? (level - beta[edge]) / (beta[edge - 1] - beta[edge]) : 0;
    band.edge = ((double)edge - past) / POINTS_PER_CYCLE;
    size_t top = edge, dip = edge;
    while (top > 0 && beta[top - 1] > beta[top]) {
        top--;
    }
    while (dip + 1 < count && beta[dip + 1] < beta[dip]) {
        dip++;
    }
    for (size_t i = 0; i <= top; i++) {
        band.low = fmin(band.low, beta[i]);
        band.high = fmax(band.high, beta[i]);
    }
    for (size_t i = dip; i < count; i++) {
        band.stop = fmax(band.stop, beta[i]);
    }
    return band;
}

/* A filter, the factor that makes it β, and its errors over those allowed. */
typedef struct {
    Filter filter;
    double scale;
    double edge_error; /* cycles */
    double pass_excess, stop_excess, leak_excess;
} SlrTrial;

/* The most that the other bands' ripples can add to the gain in and around one band. */
static double leakage(const SlrProfile *profile, const Filter *filter)
{
    double sum = 0;
    const size_t middle = profile->bands / 2;
    for (size_t band = 0; profile->bands > 1 && band < profile->bands; band++) {
        const double distance = fabs((double)band - (double)middle) * profile->band_spacing;
        const double nearest = distance - profile->time_bandwidth / 2;
        double highest = 0;
        /* Past the highest frequency of the taps, a curve through them keeps a falling tail. */
        const double from = fmax(fmin(nearest, (double)filter->taps / 2 - 2), 0);
        for (int i = 0; band != middle && i < 2 * POINTS_PER_CYCLE; i++) {
            const double gain = filter_gain(filter, from + (double)i / POINTS_PER_CYCLE);
            highest = fmax(highest, gain * fmin(1, 2 * from / nearest));
        }
        sum += highest;
    }
    return sum;
}

/* Equal ripples straddle the flip, and a least-squares pulse has it at its centre. */
static double choose_scale(const SlrProfile *profile, HalfBand gain)
{
    const double typical =
        profile->kind == FILTER_LEAST_SQUARES ? gain.centre : (gain.low + gain.high) / 2;
    const double least = beta_of(profile->flip * (1 - CENTRE_TOLERANCE)) / gain.centre;
    const double most = beta_of(fmin(profile->flip * (1 + CENTRE_TOLERANCE), PI)) / gain.centre;
    return fmin(fmin(fmax(beta_of(profile->flip) / typical, least), most), 1 / gain.high);
}

static bool try_filter(const SlrProfile *profile, SlrTrial *trial, Report *report)
{
    double beta[MAX_PROFILE_POINTS] = {0};
    const size_t count = profile_points(profile, (double)trial->filter.taps / 2);
    if (!filter_fit(&trial->filter, report)) {
        return false;
    }
    const double wanted = beta_of(profile->flip), centre = filter_gain(&trial->filter, 0);
    for (size_t i = 0; i < count; i++) {
        beta[i] = filter_gain(&trial->filter, (double)i / POINTS_PER_CYCLE) * wanted / centre;
    }
    const double scale = choose_scale(profile, measure_half(profile, beta, count));
    for (size_t i = 0; i < count; i++) {
        beta[i] *= scale;
    }
    trial->scale = scale * wanted / centre;
    const HalfBand band = measure_half(profile, beta, count);
    const double leak = trial->scale * leakage(profile, &trial->filter);
    double low = 0, high = 0;
    pass_range(profile, &low, &high);
    const double least_centre = beta_of(profile->flip * (1 - CENTRE_TOLERANCE));
    /* Leakage may take half of the room in the pass band. Against |β| = 1 it costs twice. */
    const double room = high < 1 ? fmin(wanted - low, high - wanted) : (wanted - low) / 2;
    const double left = 1 - fmin(leak / room, 0.5);
    trial->edge_error = band.edge - profile->time_bandwidth / 2;
    trial->pass_excess = fmax(fmax((wanted - band.low) / (wanted - low),
                                   high < 1 ? (band.high - wanted) / (high - wanted) : 0),
                              high < 1 ? 0 : (wanted - band.centre) / (wanted - least_centre)) /
                         left;
    trial->stop_excess = (band.stop + leak) / stop_limit(profile);
    trial->leak_excess = leak / fmin(room / 2, stop_limit(profile) / 4);
    return true;
}

/* At most 1 where the trial meets the profile. The width goes before the ripples. */
static double trial_cost(const SlrProfile *profile, const SlrTrial *trial)
{
    const double width_error = 2 * fabs(trial->edge_error) / profile->time_bandwidth;
    const double cost =
        fmax(fmax(fmax(trial->pass_excess, trial->stop_excess), trial->leak_excess) / 1.04, 1) +
        1e4 * fmax(width_error - 0.005, 0);
    return isnan(cost) ? INFINITY : cost;
}

/* The filter's ripples by Pauly's table I. Below 90°, Mxy follows β to first order. */
static Filter first_filter(const SlrProfile *profile, size_t most_taps)
{
    const double pass = profile->pass_ripple, stop = profile->stop_ripple;
    Filter filter = {.kind = profile->kind, .edge = profile->time_bandwidth / 2};
    if (profile->use == USE_EXCITATION) {
        filter.pass_ripple = fmin(sqrt(pass / 2), pass / fabs(1 - pow(tan(profile->flip / 2), 2)));
        filter.stop_ripple = stop * cos(profile->flip / 2);
    } else {
        filter.pass_ripple = pass / (profile->use == USE_REFOCUSING ? 4 : 8);
        filter.stop_ripple = sqrt(profile->use == USE_REFOCUSING ? stop : stop / 2);
    }
    /* The finer the ripples, the more taps it takes for a curve through them to keep the gain. */
    const bool is_fine = profile->bands > 1 || fmin(filter.pass_ripple, filter.stop_ripple) < 1e-3;
    const double per_cycle = is_fine ? 16 : 8;
    const size_t taps = (size_t)fmin(fmax(8, profile->time_bandwidth) * per_cycle + 1, MAX_TAPS);
    filter.taps = (larger_of(smaller_of(taps, most_taps), 3) - 1) | 1U;
    filter.far_edge =
        fmin(profile->band_spacing / 2,
             fmin(profile->time_bandwidth / 2 + TAIL_CYCLES, (double)filter.taps / 2));
    return filter;
}

/* Moves the filter's nominal ripple towards the one that has no excess, and says if it is there. */
static bool adjust_ripple(double *ripple, double excess, double first, double growth)
{
    const double largest = fmin(growth * first, 0.4);
    const bool settled = excess > 0.92 || *ripple >= largest;
    *ripple = fmin(fmax(*ripple / pow(fmin(fmax(excess, 0.5), 8), 0.8), first / 1e3), largest);
    return settled;
}

/* Fits the filter, and moves its edge until the profile has its width. */
static bool fit_width(const SlrProfile *profile, SlrTrial *trial, Report *report)
{
    enum { MAX_STEPS = 5 };
    double step = -trial->edge_error / 2;
    for (int i = 0; i < MAX_STEPS; i++) {
        const double before = trial->edge_error;
        trial->filter.edge += step;
        if (!try_filter(profile, trial, report)) {
            return false;
        }
        if (fabs(trial->edge_error) < 0.002 * profile->time_bandwidth) {
            break;
        }
        const double slope = i > 0 ? (trial->edge_error - before) / step : 1;
        step = -trial->edge_error / (slope > 0 ? fmax(slope, 0.5) : 1);
    }
    return true;
}

/* Lowers the ripples under the other bands, and gives what is left for the whole stop band to do.
 */
static double adjust_leakage(Filter *filter, double excess)
{
    if (filter->kind == FILTER_MINIMUM_PHASE || filter->far_weight > 1e6) {
        return excess;
    }
    const double factor =
        pow(fmin(fmax(1.1 * excess, 0.5), 8), filter->kind == FILTER_EQUIRIPPLE ? 1 : 2);
    filter->far_weight = fmax((1 + filter->far_weight) * factor - 1, 0);
    return 0;
}

/* The table and the formula for the transition are first guesses, so the filter is measured and
 * fitted again until it has the width and the ripples of the profile. */
static bool find_filter(const SlrProfile *profile, size_t most_taps, SlrTrial *best, Report *report)
{
    enum { MAX_ROUNDS = 20 };
    const Filter first = first_filter(profile, most_taps);
    SlrTrial trial = {.filter = first};
    for (int round = 0; round < MAX_ROUNDS; round++) {
        if (!fit_width(profile, &trial, report)) {
            return false;
        }
        const double cost = trial_cost(profile, &trial);
        if (round == 0 || cost <= trial_cost(profile, best)) {
            *best = trial;
        }
        const double leak_excess = adjust_leakage(&trial.filter, trial.leak_excess);
        const bool pass_settled =
            adjust_ripple(&trial.filter.pass_ripple, trial.pass_excess, first.pass_ripple, 2);
        const bool stop_settled = adjust_ripple(
            &trial.filter.stop_ripple, fmax(trial.stop_excess, leak_excess), first.stop_ripple, 4);
        if (cost <= 1 && pass_settled && stop_settled) {
            break;
        }
    }
    return true;
}

static bool read_ripple(const PieceBuilder *builder, const char *name, double *ripple,
                        Report *report)
{
    *ripple = 0.01;
    return builder_quantity(builder, name, DIM_NONE, ripple, report) &&
           ((*ripple * ROUNDING >= 1e-4 && *ripple <= 0.1 * ROUNDING) ||
            fail_input(report, "%s: is out of range; give 0.01%% to 10%%",
                       settings_find(builder->settings, name)->place));
}

bool slr_read(const PieceBuilder *builder, SlrProfile *profile, Report *report)
{
    static const char *const kinds[] = {"least-squares", "equiripple", "minimum-phase", NULL};
    int kind = FILTER_LEAST_SQUARES;
    *profile = (SlrProfile){.bands = 1, .band_spacing = INFINITY};
    if (!builder_use(builder, &profile->use, &profile->flip, report) ||
        !settings_choice(builder->settings, "filter", kinds, &kind, report) ||
        !read_ripple(builder, "pass-ripple", &profile->pass_ripple, report) ||
        !read_ripple(builder, "stop-ripple", &profile->stop_ripple, report)) {
        return false;
    }
    profile->kind = (FilterKind)kind;
    return profile->flip <= (inverts(profile) ? PI * ROUNDING : LARGEST_EXCITATION / ROUNDING) ||
           fail_input(report,
                      "%s: the flip is too large; excitation stays below 135deg, and "
                      "refocusing and inversion reach 180deg",
                      builder->place);
}

bool slr_design_beta(const PieceBuilder *builder, const SlrProfile *profile, size_t most_taps,
                     SlrBeta *beta, Report *report)
{
    const Filter first = first_filter(profile, most_taps);
    const double least = 1.05 * filter_transition(&first);
    if (profile->time_bandwidth < least ||
        profile->time_bandwidth > MAX_TIME_BANDWIDTH * ROUNDING) {
        return fail_input(report,
                          "%s: a time-bandwidth of %s does not suit these ripples; give %s to %d",
                          builder->place, shown(profile->time_bandwidth).text,
                          shown_at_least(least).text, MAX_TIME_BANDWIDTH);
    }
    SlrTrial best = {0};
    if (!find_filter(profile, most_taps, &best, report) ||
        !filter_taps(&best.filter, beta->taps, report)) {
        return false;
    }
    double sum = 0, moment = 0;
    beta->count = best.filter.taps;
    for (size_t i = 0; i < beta->count; i++) {
        beta->taps[i] *= best.scale;
        sum += creal(beta->taps[i]);
        moment += creal(beta->taps[i]) * ((double)i + 0.5);
    }
    beta->isodelay = moment / sum / (double)beta->count;
    return true;
}

/* The worst of all bands. */
typedef struct {
    double pass_ripple, stop_ripple;
    double flip;  /* rad, at a centre */
    double width; /* over the one asked for */
} SlrErrors;

static double height_at(const SlrProfile *profile, double beta)
{
    return profile_at_flip(flip_of(beta), inverts(profile));
}

/* Takes one side of the band at the line's centre into `worst`, and gives its edge. */
static double check_half(const SlrProfile *profile, const ProfileLine *line, double step,
                         SlrErrors *worst)
{
    double beta[MAX_PROFILE_POINTS] = {0};
    const size_t count = profile_points(profile, profile->band_spacing / 2);
    for (size_t i = 0; i < count; i++) {
        beta[i] = beta_of(line_flip(line, step * (double)i));
    }
    const HalfBand band = measure_half(profile, beta, count);
    const double height = profile_at_flip(profile->flip, inverts(profile));
    const double pass = fmax(fabs(height_at(profile, band.low) - height),
                             fabs(height_at(profile, band.high) - height));
    const double flip = flip_of(band.centre);
    worst->pass_ripple = fmax(worst->pass_ripple, pass / ripple_unit(profile));
    worst->stop_ripple =
        fmax(worst->stop_ripple, height_at(profile, band.stop) / ripple_unit(profile));
    if (fabs(flip - profile->flip) > fabs(worst->flip - profile->flip)) {
        worst->flip = flip;
    }
    return band.edge;
}

/* The next whole time-bandwidth whose filter meets the profile, or 0. */
static double sufficient_time_bandwidth(SlrProfile profile)
{
    enum { TRIES = 8 };
    for (int i = 0; i < TRIES && profile.time_bandwidth + 1 <= MAX_TIME_BANDWIDTH; i++) {
        const double next = floor(profile.time_bandwidth * ROUNDING) + 1;
        profile.band_spacing *= next / profile.time_bandwidth;
        profile.time_bandwidth = next;
        SlrTrial trial = {0};
        if (find_filter(&profile, MAX_TAPS, &trial, &(Report){0}) &&
            trial_cost(&profile, &trial) <= 1) {
            return next;
        }
    }
    return 0;
}

static void warn_of_misses(const PieceBuilder *builder, const SlrProfile *profile, SlrErrors worst,
                           Report *report)
{
    char missed[320] = "", remedy[96] = "";
    const double reached[] = {worst.pass_ripple, worst.stop_ripple};
    const double asked[] = {profile->pass_ripple, profile->stop_ripple};
    for (int i = 0; i < 2; i++) {
        if (!(reached[i] <= RIPPLE_TOLERANCE * asked[i])) {
            text_append_to(missed, sizeof missed, ", and a %s-band ripple of %s%%, not %s%%",
                           i ? "stop" : "pass", number_format(100 * reached[i], 3).text,
                           shown(100 * asked[i]).text);
        }
    }
    if (fabs(worst.flip / profile->flip - 1) > FLIP_TOLERANCE) {
        text_append_to(missed, sizeof missed, ", and a flip of %sdeg, not %sdeg",
                       shown(worst.flip * 180 / PI).text, shown(profile->flip * 180 / PI).text);
    }
    if (fabs(worst.width - 1) > SIZE_TOLERANCE) {
        text_append_to(missed, sizeof missed, ", and %s%% of the width asked for",
                       number_format(100 * worst.width, 3).text);
    }
    if (!*missed) {
        return;
    }
    SlrTrial trial = {0};
    const bool raster_limits =
        find_filter(profile, MAX_TAPS, &trial, &(Report){0}) && trial_cost(profile, &trial) <= 1;
    const double enough = raster_limits ? 0 : sufficient_time_bandwidth(*profile);
    if (enough > 0) {
        text_append_to(remedy, sizeof remedy, "a time-bandwidth of %s would fit, or ",
                       shown(enough).text);
    } else {
        text_append_to(remedy, sizeof remedy, "give %s%s, or ",
                       raster_limits ? "a shorter dt" : "a higher time-bandwidth",
                       isfinite(profile->band_spacing) ? ", a wider separation" : "");
    }
    report_warn(report, "%s: the pulse has%s; %slarger ripples", builder->place,
                missed + sizeof ", and" - 1, remedy);
}

void slr_check(const PieceBuilder *builder, const SlrProfile *profile, ProfileLine line,
               double cycle, Report *report)
{
    SlrErrors worst = {.flip = profile->flip, .width = 1};
    const double middle = line.centre.at[line.axis], step = cycle / POINTS_PER_CYCLE;
    for (size_t band = 0; band < profile->bands; band++) {
        const double place = (double)band - (double)(profile->bands - 1) / 2;
        line.centre.at[line.axis] =
            middle + (place == 0 ? 0 : place * profile->band_spacing * cycle);
        /* One band of real RF is symmetric. */
        const double above = check_half(profile, &line, step, &worst);
        const double below = profile->bands > 1 ? check_half(profile, &line, -step, &worst) : above;
        const double width = (above + below) / profile->time_bandwidth;
        worst.width = fabs(width - 1) > fabs(worst.width - 1) ? width : worst.width;
    }
    warn_of_misses(builder, profile, worst, report);
}
