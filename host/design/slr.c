/* Shinnar-Le Roux pulses of one band or several. The Cayley-Klein parameter β of a train of hard
 * pulses is a polynomial, so it is designed as a filter and the train is recovered from it. Bands
 * are added in β, not in the RF, so that at large flips they do not shift or distort each other. */
#include "design/band_phases.h"
#include "design/pulse.h"
#include "design/slr_profile.h"
#include "design/slr_transform.h"
#include "design/window.h"
#include "model/memory.h"

/* One train serves any finer raster. */
enum { HARD_PULSES_PER_CYCLE = 16, FEWEST_HARD_PULSES = 256, MAX_HARD_PULSES = 8192 };

/* Cycles over the pulse, from the middle of all bands. */
static double band_centre(const SlrProfile *profile, size_t band)
{
    return centred(band, profile->bands) * (double)profile->bands / 2 * profile->band_spacing;
}

/* Each band has its phase at the time from which the rephaser undoes the gradient. */
static void repeat_band(const SlrProfile *profile, const double *phases, double isodelay,
                        double complex *beta, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const double before = ((double)i + 0.5) / (double)count - isodelay;
        double complex sum = 0;
        for (size_t band = 0; band < profile->bands; band++) {
            sum += cexp(I * (phases[band] + TWO_PI * band_centre(profile, band) * before));
        }
        beta[i] *= sum;
    }
}

/* A raster far finer than any train changes nothing but the time that this takes. */
static bool check_bands(const PieceBuilder *builder, const SlrProfile *profile, Report *report)
{
    const Waveform *fine = &builder->waveform;
    const size_t merged = divide_up(fine->count, 2 * (size_t)MAX_HARD_PULSES);
    Waveform coarse = {.channels = 1};
    bool ok = true;
    for (size_t first = 0; ok && first < fine->count; first += merged) {
        const size_t count = smaller_of(merged, fine->count - first);
        double complex mean = 0;
        for (size_t i = first; i < first + count; i++) {
            mean += fine->b1[i] / (double)count;
        }
        ok = waveform_append(&coarse, &(Sample){.dt = (double)count * builder->dt}, &mean, report);
    }
    if (ok) {
        const ProfileLine line = {&coarse, builder->units.gamma, .axis = AXIS_DF};
        slr_check(builder, profile, line, 1 / ((double)fine->count * builder->dt), report);
    }
    waveform_free(&coarse);
    return ok;
}

/* `phases` is NULL for one band. */
static bool make_bands(PieceBuilder *builder, const SlrProfile *profile, const double *phases,
                       PulseParameters *pulse, Report *report)
{
    const double span = profile->time_bandwidth - (phases ? 2 * band_centre(profile, 0) : 0);
    /* The error of taking held samples for hard pulses falls as the square of their number. */
    const double fineness = sqrt(fmax(0.01 / fmin(profile->pass_ripple, profile->stop_ripple), 1));
    const double enough = fineness * fmax(FEWEST_HARD_PULSES, HARD_PULSES_PER_CYCLE * span);
    const size_t count = smaller_of(pulse->count, (size_t)fmin(enough, MAX_HARD_PULSES));
    SlrBeta band;
    double complex *train = allocate(count, sizeof *train, report);
    bool ok = train && slr_design_beta(builder, profile, count, &band, report);
    if (ok) {
        pulse->isodelay = band.isodelay;
        resample_impulses(band.taps, band.count, train, count, RESAMPLE_TO_IMPULSES);
        if (phases) {
            repeat_band(profile, phases, band.isodelay, train, count);
        }
        ok = slr_inverse(train, count, report);
    }
    if (ok) {
        double complex *b1 = builder->waveform.b1;
        resample_impulses(train, count, b1, pulse->count, RESAMPLE_TO_HELD_SAMPLES);
        double real = 0, imaginary = 0;
        for (size_t i = 0; i < pulse->count; i++) {
            real += fabs(creal(b1[i]));
            imaginary += fabs(cimag(b1[i]));
        }
        for (size_t i = 0; imaginary < 1e-6 * real && i < pulse->count; i++) {
            b1[i] = creal(b1[i]); /* the rest is rounding */
        }
        pulse_scale(builder, 1 / (TWO_PI * fabs(builder->units.gamma) * builder->dt));
        ok = check_bands(builder, profile, report);
    }
    free(train);
    return ok && pulse_finish(builder, pulse, report);
}

static bool begin_slr(PieceBuilder *builder, SlrProfile *profile, PulseParameters *pulse,
                      Report *report)
{
    if (!slr_read(builder, profile, report)) {
        return false;
    }
    *pulse = (PulseParameters){.flip = profile->flip, .time_bandwidth = 6, .has_exact_width = true};
    const bool ok = pulse_begin(builder, 6e-3, pulse, report);
    profile->time_bandwidth = pulse->time_bandwidth;
    return ok;
}

static bool make_slr(PieceBuilder *builder, Report *report)
{
    SlrProfile profile;
    PulseParameters pulse;
    return begin_slr(builder, &profile, &pulse, report) &&
           make_bands(builder, &profile, NULL, &pulse, report);
}

static bool make_multiband(PieceBuilder *builder, Report *report)
{
    enum { OPTIMISED, REAL, EQUAL };
    static const char *const choices[] = {"optimised", "real", "equal", NULL};
    int choice = OPTIMISED;
    SlrProfile profile;
    PulseParameters pulse;
    double separation = 0;
    if (!begin_slr(builder, &profile, &pulse, report) ||
        !pulse_read_slices(builder, &pulse.thickness, &separation, report)) {
        return false;
    }
    profile.bands = 3;
    profile.band_spacing = profile.time_bandwidth * separation / pulse.thickness;
    if (!settings_count(builder->settings, "bands", 2, MAX_BANDS, &profile.bands, report) ||
        !settings_choice(builder->settings, "phases", choices, &choice, report)) {
        return false;
    }
    const double furthest = band_centre(&profile, profile.bands - 1);
    if (furthest > MAX_CYCLES_PER_SAMPLE * MAX_HARD_PULSES) {
        return fail_input(report,
                          "%s: the slices span too many thicknesses; give fewer bands or a "
                          "smaller separation, or use pins",
                          builder->place);
    }
    if (!pulse_check_offset(builder, furthest / ((double)pulse.count * builder->dt), report)) {
        return false;
    }
    double phases[MAX_BANDS] = {0};
    /* Two bands have the same peak at any phases. */
    if (choice != EQUAL && profile.bands > 2) {
        optimise_band_phases(profile.bands, choice == REAL, phases);
    }
    return make_bands(builder, &profile, phases, &pulse, report);
}

/* clang-format off */
#define SLR_OPTIONS \
    SLR_USE_OPTIONS, OPTION("duration", "TIME", "length of the RF (default 6ms)"), \
    BANDWIDTH_OPTIONS("6"), SLR_FILTER_OPTIONS, PHASE_OPTION, OFFSET_OPTION
/* clang-format on */

static const Option slr_options[] = {
    SLR_OPTIONS,
    SLICE_OPTIONS,
    REPHASER_OPTIONS,
    SEQUENCE_OPTIONS,
};

static const Option multiband_options[] = {
    OPTION("bands", "COUNT", "number of slices (default 3)"),
    OPTION("phases", "NAME",
           "of the slices: optimised for low peak B1 (default), real for the same with RF along "
           "one axis, or equal"),
    SLR_OPTIONS,
    SLICES_OPTIONS,
    REPHASER_OPTIONS,
    SEQUENCE_OPTIONS,
};

const Design design_slr = {
    .info = {"slr", "Shinnar-Le Roux excitation, refocusing or inversion",
             "Pauly, Le Roux, Nishimura and Macovski, IEEE Trans Med Imaging 10:53 (1991)",
             slr_options},
    .make = make_slr};

const Design design_multiband = {
    .info = {"multiband", "several Shinnar-Le Roux slices at once, with phases for low peak B1",
             "phases checked against Wong's and Malik's, as tabulated in SigPy", multiband_options},
    .make = make_multiband};
