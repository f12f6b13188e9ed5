/* Shinnar-Le Roux pulses. The Cayley-Klein parameter β of a train of hard pulses is a polynomial,
 * so it is designed as a filter and the train is recovered from it. */
#include "design/filter.h"
#include "design/pulse.h"
#include "model/memory.h"

typedef enum { EXCITATION, REFOCUSING, INVERSION } Use;

/* One train serves any raster; this many hard pulses for each cycle of time-bandwidth make it
 * smooth enough to interpolate. */
enum { TAPS_PER_CYCLE = 8, FEWEST_TAPS = 128, MOST_CYCLES = MAX_TAPS / TAPS_PER_CYCLE };

/* From the magnetization's ripples and half maximum to those of β (Pauly's table I). Below 90°, Mxy
 * follows β to first order. */
static void describe_beta(Use use, double flip, Filter *filter)
{
    const double pass = filter->pass_ripple, stop = filter->stop_ripple;
    if (use == EXCITATION) {
        filter->pass_ripple = fmin(sqrt(pass / 2), pass / fabs(1 - pow(tan(flip / 2), 2)));
        filter->stop_ripple = stop * cos(flip / 2);
        filter->edge_gain = sin(asin(sin(fmin(flip, PI / 2)) / 2) / 2) / sin(flip / 2);
    } else {
        filter->pass_ripple = pass / (use == REFOCUSING ? 4 : 8);
        filter->stop_ripple = sqrt(use == REFOCUSING ? stop : stop / 2);
        filter->edge_gain = M_SQRT1_2;
    }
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

static bool read_filter(const PieceBuilder *builder, Use use, const PulseParameters *pulse,
                        Filter *filter, Report *report)
{
    static const char *const kinds[] = {"least-squares", "equiripple", "minimum-phase", NULL};
    int kind = FILTER_LEAST_SQUARES;
    if (!settings_choice(builder->settings, "filter", kinds, &kind, report) ||
        !read_ripple(builder, "pass-ripple", &filter->pass_ripple, report) ||
        !read_ripple(builder, "stop-ripple", &filter->stop_ripple, report)) {
        return false;
    }
    if (pulse->flip > PI * ROUNDING || (use == EXCITATION && pulse->flip >= LARGEST_EXCITATION)) {
        return fail_input(report,
                          "%s: the flip is too large; excitation stays below 135deg, and "
                          "refocusing and inversion reach 180deg",
                          builder->place);
    }
    filter->kind = (FilterKind)kind;
    filter->time_bandwidth = pulse->time_bandwidth;
    describe_beta(use, pulse->flip, filter);
    const double least = 1.05 * filter_transition(filter);
    if (pulse->time_bandwidth < least || pulse->time_bandwidth > MOST_CYCLES) {
        return fail_input(report,
                          "%s: a time-bandwidth of %s does not suit these ripples; give "
                          "%s to %d",
                          builder->place, shown(pulse->time_bandwidth).text,
                          shown_at_least(least).text, MOST_CYCLES);
    }
    filter->taps = smaller_of(
        pulse->count, larger_of(FEWEST_TAPS, (size_t)ceil(TAPS_PER_CYCLE * pulse->time_bandwidth)));
    return true;
}

/* Scales β to sin(flip/2) without letting it reach 1, and finds the α of least RF energy: the
 * minimum-phase one with |α|² = 1 - |β|². */
static bool complete_rotation(const Filter *filter, double flip, double *alpha, double *beta,
                              Report *report)
{
    double complex *spectrum = allocate(SPECTRUM, sizeof *spectrum, report);
    if (!spectrum) {
        return false;
    }
    filter_spectrum(beta, filter->taps, spectrum);
    double peak = 0;
    for (size_t i = 0; i < SPECTRUM; i++) {
        peak = fmax(peak, cabs(spectrum[i]));
    }
    /* Equal ripples must straddle the flip; a least-squares pulse has it at its centre. */
    const double gain = filter->kind == FILTER_LEAST_SQUARES ? cabs(spectrum[0]) : 1;
    const double scale = fmin(sin(flip / 2) / gain, (1 - 1e-6) / peak);
    for (size_t i = 0; i < filter->taps; i++) {
        beta[i] *= scale;
    }
    for (size_t i = 0; i < SPECTRUM; i++) {
        spectrum[i] = 1 - pow(scale * cabs(spectrum[i]), 2);
    }
    filter_from_power(spectrum, alpha, filter->taps);
    free(spectrum);
    return true;
}

/* The inverse transform peels off one hard pulse after another, from the last. */
static void unwind(double *alpha, double *beta, size_t taps, double *angles)
{
    for (size_t n = taps; n-- > 0;) {
        const double half = atan2(beta[0], alpha[0]), c = cos(half), s = sin(half);
        angles[n] = 2 * half;
        for (size_t i = 0; i < n; i++) {
            const double next_alpha = c * alpha[i] + s * beta[i];
            beta[i] = c * beta[i + 1] - s * alpha[i + 1];
            alpha[i] = next_alpha;
        }
    }
}

/* The angle turned within the first `x` hard pulses: a cubic through the running sums. */
static double angle_until(const double *angles, size_t taps, double x)
{
    const size_t n = smaller_of((size_t)x, taps - 1);
    double sum = 0;
    for (size_t i = 0; i < n; i++) {
        sum += angles[i];
    }
    const double u = x - (double)n, here = angles[n];
    const double before = (angles[n > 0 ? n - 1 : n] - here) / 2;
    const double after = (angles[smaller_of(n + 1, taps - 1)] - here) / 2;
    return sum + here * u + u * (1 - u) * (before * (1 - u) - after * u);
}

/* The group delay of β at the centre of the slice, as a share of the duration. */
static double isodelay(const double *beta, size_t taps)
{
    double sum = 0, moment = 0;
    for (size_t i = 0; i < taps; i++) {
        sum += beta[i];
        moment += beta[i] * ((double)i + 0.5);
    }
    return moment / sum / (double)taps;
}

static bool make_slr(PieceBuilder *builder, Report *report)
{
    static const char *const uses[] = {"excitation", "refocusing", "inversion", NULL};
    int use = EXCITATION;
    if (!settings_choice(builder->settings, "use", uses, &use, report)) {
        return false;
    }
    PulseParameters pulse = {.flip = use == EXCITATION ? PI / 2 : PI, .time_bandwidth = 6};
    Filter filter = {0};
    double alpha[MAX_TAPS] = {0}, beta[MAX_TAPS] = {0}, angles[MAX_TAPS] = {0};
    if (!pulse_begin(builder, 6e-3, &pulse, report) ||
        !read_filter(builder, (Use)use, &pulse, &filter, report) ||
        !filter_design(&filter, beta, report) ||
        !complete_rotation(&filter, pulse.flip, alpha, beta, report)) {
        return false;
    }
    pulse.isodelay = isodelay(beta, filter.taps);
    unwind(alpha, beta, filter.taps, angles);
    const double step = (double)filter.taps / (double)pulse.count;
    for (size_t i = 0; i < pulse.count; i++) {
        const double angle = angle_until(angles, filter.taps, (double)(i + 1) * step) -
                             angle_until(angles, filter.taps, (double)i * step);
        builder->waveform.b1[i] = angle / (TWO_PI * fabs(builder->units.gamma) * builder->dt);
    }
    return pulse_finish(builder, &pulse, report);
}

static const Option options[] = {
    OPTION("use", "NAME", "excitation (default), refocusing or inversion"),
    OPTION("duration", "TIME", "length of the RF (default 6ms)"),
    OPTION("flip", "ANGLE", "flip angle (default 90deg for excitation, else 180deg)"),
    BANDWIDTH_OPTIONS("6"),
    OPTION("filter", "NAME", "least-squares (default), equiripple or minimum-phase"),
    OPTION("pass-ripple", "NUMBER", "within the slice (default 1%); an aim, not a bound"),
    OPTION("stop-ripple", "NUMBER", "outside it (default 1%); likewise"),
    PHASE_OPTION,
    OFFSET_OPTION,
    SLICE_OPTIONS,
    REPHASER_OPTIONS,
    SEQUENCE_OPTIONS,
};

const Design design_slr = {
    {"slr", "Shinnar-Le Roux excitation, refocusing or inversion",
     "Pauly, Le Roux, Nishimura and Macovski, IEEE Trans Med Imaging 10:53 (1991)", options},
    make_slr};
