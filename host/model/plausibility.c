#include "model/plausibility.h"

#include "model/number.h"

#include <math.h>
#include <string.h>

static const double LARGEST_POSITION = 1.5; /* m; a bore is under 1 m wide */
static const double LARGEST_GRADIENT = 1.5; /* T/m; micro-imaging inserts reach about this */

static void warn_of_unit(const char *place, const char *what, double value, const char *unit,
                         const char *likely, Report *report)
{
    report_warn(report, "%s%s%s is %s%s%s, which looks like a wrong unit; %s", place,
                *place ? ": " : "", what, number_format(value, 4).text, *unit ? " " : "", unit,
                likely);
}

/* Solid-state NMR reaches 3 mT or 125 kHz, and an ideal hard pulse any field, but only for a turn
 * or two. Gives the peak. */
static double check_rf_strength(const char *name, const Waveform *waveform, double gamma,
                                Report *report)
{
    const double strong = fmax(3e-3, 125e3 / fabs(gamma));
    double peak = 0, turns = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        double size = 0;
        for (size_t c = 0; c < waveform->channels; c++) {
            const double complex b1 = waveform->b1[i * waveform->channels + c];
            size = fmax(size, creal(b1) * creal(b1) + cimag(b1) * cimag(b1));
        }
        size = sqrt(size);
        peak = fmax(peak, size);
        turns += size > strong ? fabs(gamma) * size * waveform->samples[i].dt : 0;
    }
    if (turns > 2) {
        warn_of_unit(name, "the peak B1", peak, "T", "is it in uT, G or Hz? 5 uT is 5e-6 T",
                     report);
    } else if (peak > 0 && peak < 1e-10) {
        warn_of_unit(name, "the peak B1", peak * 1e6, "uT", "is it in T?", report);
    }
    return peak;
}

/* Seconds of constant RF are saturation, and seconds of short samples a train. Seconds of a shape
 * in long samples are neither, and nor is a flip angle spread over seconds, which takes a few nT.
 * Gives the length of the first such pulse, or 0. */
static double find_slow_pulse(const Waveform *waveform, bool is_faint)
{
    double length = 0;
    size_t samples = 0, changes = 0;
    for (size_t i = 0; i <= waveform->count; i++) {
        if (i < waveform->count && waveform_has_rf(waveform, i)) {
            const double complex *b1 = &waveform->b1[i * waveform->channels];
            changes += samples > 0 && *b1 != *(b1 - waveform->channels);
            length += waveform->samples[i].dt;
            samples++;
        } else if (length >= 1 && (is_faint || (changes >= 2 && length > 2e-3 * (double)samples))) {
            return length;
        } else {
            length = 0;
            samples = changes = 0;
        }
    }
    return 0;
}

/* The peak gradient. A lone sample without RF or ADC may stand for a spoiler of that area, so it
 * counts only as far as the one before it reaches. */
static double find_steepest(const Waveform *waveform)
{
    double steepest = 0, before = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        const double size = fmax(fmax(fabs(sample->gradient[0]), fabs(sample->gradient[1])),
                                 fabs(sample->gradient[2]));
        if (size > steepest) {
            const bool is_played = sample->adc || waveform_has_rf(waveform, i);
            steepest = is_played ? size : fmax(steepest, fmin(size, before));
        }
        before = size;
    }
    return steepest;
}

void plausibility_of_waveform(const char *name, const Waveform *waveform, double gamma,
                              bool has_strength, Report *report)
{
    const double peak = has_strength ? check_rf_strength(name, waveform, gamma, report) : NAN;
    const double steepest = find_steepest(waveform);
    double shortest = INFINITY, longest = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        shortest = fmin(shortest, waveform->samples[i].dt);
        longest = fmax(longest, waveform->samples[i].dt);
    }
    if (steepest > LARGEST_GRADIENT) {
        warn_of_unit(name, "the peak gradient", steepest, "T/m",
                     "is it in mT/m, G/cm or Hz/m? 10 mT/m is 0.01 T/m", report);
    }
    const double slow = find_slow_pulse(waveform, peak < 5e-8);
    if (shortest >= 1 && waveform->count > 1 && (peak != 0 || steepest > 0)) {
        warn_of_unit(name, "the shortest sample", shortest, "s long",
                     "are the times in ms or us? 4 us is 4e-6 s", report);
    } else if (slow > 0) {
        warn_of_unit(name, "a pulse", slow, "s long", "are the times in ms or us? 3 ms is 3e-3 s",
                     report);
    } else if (longest < 1e-10 && waveform->count > 1) {
        warn_of_unit(name, "the longest sample", longest * 1e6, "us long", "are the times in s?",
                     report);
    }
}

/* Sizes between `low` and `high` are suspect. */
typedef struct {
    Param first, last;
    double low, high;
    bool needs_most; /* fitted maps have outliers, and sweeps long tails */
    bool only_protons;
    const char *likely;
} SuspectRange;

/* Relaxation times from 1e4 s stand for none, and other nuclei do relax for minutes. */
static const SuspectRange suspect_ranges[] = {
    {PARAM_X, PARAM_Z, LARGEST_POSITION, INFINITY, false, false,
     "is it in mm or cm? 100 mm is 0.1 m"},
    {PARAM_VX, PARAM_VZ, 15, INFINITY, false, false, "is it in cm/s? 50 cm/s is 0.5 m/s"},
    {PARAM_DF, PARAM_DF, 5e6, INFINITY, true, false,
     "give the offset from the Larmor frequency, not the frequency itself"},
    {PARAM_T1, PARAM_T1, 30, 1e4, true, true,
     "is it in ms? 1400 ms is 1.4 s, and inf means no relaxation"},
    {PARAM_T2, PARAM_T2, 10, 1e4, true, true,
     "is it in ms? 80 ms is 0.08 s, and inf means no relaxation"},
    {PARAM_T1, PARAM_T1, 0, 5e-3, true, true,
     "was it in s and read as ms, or written with a thousands separator?"},
    {PARAM_T2, PARAM_T2, 0, 1e-6, true, false, "was it in s and read as ms or us?"},
    {PARAM_B1_SCALE, PARAM_B1_SCALE, 10, INFINITY, true, false,
     "1 is the nominal B1; if this is percent, write 80% or head the column \"b1 [%]\""},
};

/* The largest suspect size, or 0. Zeros, NaN and infinity do not count. */
static double find_suspect(const Field *field, const SuspectRange *range)
{
    const double *values = field->values ? field->values : &field->constant;
    size_t counted = 0, suspect = 0;
    double largest = 0;
    for (size_t i = 0, count = field->values ? field->count : 1; i < count; i++) {
        const double size = fabs(values[i]);
        counted += size > 0 && size < INFINITY;
        if (size > range->low && size < range->high) {
            suspect++;
            largest = size > largest ? size : largest;
        }
    }
    return !range->needs_most || 2 * suspect > counted ? largest : 0;
}

void plausibility_of_spins(const Spins *spins, double gamma, Report *report)
{
    const bool is_proton = fabs(gamma / GAMMA_PROTON - 1) < 0.01;
    for (size_t i = 0; i < COUNT_OF(suspect_ranges); i++) {
        const SuspectRange *range = &suspect_ranges[i];
        for (Param param = range->first; param <= range->last; param++) {
            const double size = find_suspect(&spins->fields[param], range);
            if (size > 0 && (is_proton || !range->only_protons)) {
                warn_of_unit("", param_info(param)->name, size,
                             unit_si(param_info(param)->dimension).name, range->likely, report);
            }
        }
    }
    const SuspectRange percent = {.low = 10, .high = INFINITY, .needs_most = true};
    double size = 0;
    for (Param param = PARAM_SENSITIVITY; size == 0 && param < PARAM_COUNT; param++) {
        size = find_suspect(&spins->fields[param], &percent);
    }
    if (size > 0) {
        warn_of_unit("", "the B1 map's peak", size, "",
                     "1 is the nominal B1; if this is percent, write b1-scale[%]=FILE, and if "
                     "flip angles, name the nominal one, as in b1-scale[60deg]=FILE",
                     report);
    }
}

static bool is_whole(double value)
{
    return fabs(value - round(value)) < 1e-6;
}

static bool is_multiple_of_right_angle_in_radians(double value)
{
    const double quarters = round(fabs(value) / (PI / 2));
    return quarters >= 1 && quarters <= 4 && fabs(fabs(value) - quarters * PI / 2) < 2e-3;
}

/* An angle that was converted to radians is seldom whole, and mostly a whole number of degrees. */
static void check_angle(const char *place, double angle, Unit unit, Report *report)
{
    const double degrees = angle * 180 / PI;
    if (unit.scale == 1 && fabs(angle) >= 4 &&
        (is_whole(angle) || (fabs(angle) > 2 * TWO_PI && !is_whole(degrees)))) {
        warn_of_unit(place, "the angle", angle, "rad", "for degrees, write it as in 90deg", report);
    } else if (unit.scale != 1 && is_multiple_of_right_angle_in_radians(degrees)) {
        warn_of_unit(place, "the angle", degrees, "deg", "for radians, write it as in 1.57rad",
                     report);
    }
}

void plausibility_of_quantity(const char *place, Dimension dimension, double value, Unit unit,
                              Report *report)
{
    const double size = fabs(value);
    if (dimension == DIM_ANGLE) {
        check_angle(place, value, unit, report);
    } else if (dimension == DIM_LENGTH && size > LARGEST_POSITION) {
        warn_of_unit(place, "the length", value, "m", "is it in mm or cm? 5 mm is 0.005 m", report);
    } else if (dimension == DIM_GRADIENT && size > LARGEST_GRADIENT) {
        warn_of_unit(place, "the gradient", value, "T/m",
                     "is it in mT/m or G/cm? 40 mT/m is 0.04 T/m", report);
    } else if (dimension == DIM_FIELD && size > 0.02) {
        warn_of_unit(place, "the B1", value, "T", "is it in uT or G? 25 uT is 2.5e-5 T", report);
    } else if (dimension == DIM_GAMMA &&
               (size < 1e5 || fabs(size / (TWO_PI * GAMMA_PROTON) - 1) < 5e-3)) {
        warn_of_unit(place, "the ratio", value, "Hz/T",
                     "1H has 42.5759MHz/T, which is 2.675e8rad/s/T", report);
    }
}

void plausibility_of_main_field(const char *place, double b0, Report *report)
{
    if (b0 > 50) {
        warn_of_unit(place, "the field", b0, "T", "is it in mT, G or MHz?", report);
    }
}

void plausibility_of_phases(const char *place, const double *values, size_t count, Unit unit,
                            Report *report)
{
    double largest = 0, longest_step = 0;
    bool all_whole = true;
    for (size_t i = 0; i < count; i++) {
        largest = fmax(largest, fabs(values[i]));
        longest_step = fmax(longest_step, i ? fabs(values[i] - values[i - 1]) : 0);
        all_whole = all_whole && (isnan(values[i]) || is_whole(values[i]));
    }
    /* An unwrapped phase may be large, but it does not jump by half a turn in degrees. */
    const bool wraps = largest <= 360 && longest_step >= 179;
    if (unit.scale == 1 && largest > 7 && (all_whole || wraps)) {
        warn_of_unit(place, "the largest phase", largest, "rad", "is it in deg?", report);
    } else if (unit.scale != 1 && is_multiple_of_right_angle_in_radians(largest)) {
        warn_of_unit(place, "the largest phase", largest, "deg", "is it in rad?", report);
    }
}
