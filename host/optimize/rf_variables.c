#include "optimize/rf_variables.h"

#include "analysis/flip.h"
#include "model/memory.h"
#include "model/random.h"

#include <math.h>

/* Samples. A longer silence, such as a rephaser or a dead time, stays silent. */
enum { LONGEST_ZERO_CROSSING = 2 };

/* A limit on power bends the merit in few directions, so it can be stiffer at no cost. */
static const double POWER_STIFFNESS = 100;

static double squared(double complex value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

static bool is_zero_crossing(const Waveform *waveform, size_t before, size_t after)
{
    const Sample *samples = waveform->samples;
    bool is_short = after - before <= LONGEST_ZERO_CROSSING + 1;
    for (size_t i = before + 1; is_short && i < after; i++) {
        is_short = samples[i].dt <= 1.001 * fmax(samples[before].dt, samples[after].dt);
    }
    return is_short;
}

static size_t power_constraints(const PulseLimits *limits)
{
    return 1 + limits->sar.local.count + limits->sar.global.count;
}

bool rf_variables_create(RfVariables *rf, const Waveform *waveform, const PulseLimits *limits,
                         double rate, Report *report)
{
    *rf = (RfVariables){limits, .samples = allocate(waveform->count, sizeof(size_t), report)};
    const bool has_rf = peak_b1(waveform) > 0;
    double duration = 0;
    for (size_t i = 0; rf->samples && i < waveform->count; i++) {
        if (has_rf && b1_power(waveform, i) == 0) {
            continue;
        }
        const size_t last = rf->sample_count ? rf->samples[rf->sample_count - 1] : i;
        for (size_t j = last < i && is_zero_crossing(waveform, last, i) ? last + 1 : i; j <= i;
             j++) {
            rf->samples[rf->sample_count++] = j;
            duration += waveform->samples[j].dt;
        }
    }
    const size_t values = rf->sample_count * waveform->channels;
    rf->count = 2 * values;
    rf->scale = rate * sqrt(duration);
    rf->origin = allocate(values, sizeof *rf->origin, report);
    rf->peak_multipliers = allocate(values, sizeof(double), report);
    rf->power_multipliers = allocate(power_constraints(limits), sizeof(double), report);
    return rf->samples && rf->origin && rf->peak_multipliers && rf->power_multipliers;
}

void rf_variables_free(RfVariables *rf)
{
    free(rf->samples);
    free(rf->origin);
    free(rf->peak_multipliers);
    free(rf->power_multipliers);
    *rf = (RfVariables){0};
}

/* rad/T, for the jth varied sample. */
static double scale_of(const RfVariables *rf, const Waveform *waveform, size_t j)
{
    return rf->scale * sqrt(waveform->samples[rf->samples[j]].dt);
}

/* The factor on the RF at which it meets its first limit on power; infinite without one. */
static double power_headroom(const PulseLimits *limits, const Waveform *waveform)
{
    double reached[LIMIT_COUNT];
    limits_measure(waveform, &limits->sar, reached);
    double factor = limit_bound(limits, LIMIT_RMS_B1) / reached[LIMIT_RMS_B1];
    for (Limit limit = LIMIT_LOCAL_SAR; limit <= LIMIT_GLOBAL_SAR; limit++) {
        factor = reached[limit] > 0
                     ? fmin(factor, sqrt(limit_bound(limits, limit) / reached[limit]))
                     : factor;
    }
    return factor;
}

void rf_variables_set_origin(RfVariables *rf, const Waveform *waveform)
{
    const size_t channels = waveform->channels;
    double sum = 0;
    for (size_t j = 0; j < rf->sample_count; j++) {
        for (size_t c = 0; c < channels; c++) {
            rf->origin[j * channels + c] = waveform->b1[rf->samples[j] * channels + c];
            sum += squared(rf->origin[j * channels + c] * scale_of(rf, waveform, j));
        }
    }
    const double headroom = power_headroom(rf->limits, waveform);
    rf->norm = sqrt(sum);
    rf->power_norm = isfinite(headroom) ? rf->norm * headroom : rf->norm;
}

void rf_variables_apply(const RfVariables *rf, const double *x, Waveform *waveform)
{
    const size_t channels = waveform->channels;
    for (size_t j = 0, at = 0; j < rf->sample_count; j++) {
        const double tesla = 1 / scale_of(rf, waveform, j);
        for (size_t c = 0; c < channels; c++, at++) {
            waveform->b1[rf->samples[j] * channels + c] =
                rf->origin[at] + tesla * x[2 * at] + I * (tesla * x[2 * at + 1]);
        }
    }
}

void rf_variables_disturb(const RfVariables *rf, double length, Waveform *waveform)
{
    enum { HARMONICS = 8 };
    Random random = {1};
    const size_t channels = waveform->channels;
    double duration = 0;
    for (size_t j = 0; j < rf->sample_count; j++) {
        duration += waveform->samples[rf->samples[j]].dt;
    }
    const double size = length / (rf->scale * sqrt(duration * HARMONICS * (double)channels / 2));
    for (size_t term = 0; term < HARMONICS * channels; term++) {
        const double complex amplitude = size * cexp(I * random_between(&random, 0, TWO_PI));
        const size_t harmonic = term / channels;
        for (size_t j = 0; j < rf->sample_count; j++) {
            waveform->b1[rf->samples[j] * channels + term % channels] +=
                amplitude *
                cos(PI * (double)harmonic * ((double)j + 0.5) / (double)rf->sample_count);
        }
    }
}

/* The slope of a constraint's penalty by its excess, which is also its next multiplier. */
static double pressure(double stiffness, double multiplier, double excess)
{
    return fmax(0, multiplier + stiffness * excess);
}

/* RMS B1 and each matrix's SAR are quadratic forms wᴴQw in the drive, and each constrains the root
 * of its form, which is linear in the pulse's strength. Gives their penalty. Adds to `force`, the
 * matrix whose product with w·dt is the penalty's derivative by w, and sets `next` multipliers;
 * either may be NULL. */
static double power_penalty(const RfVariables *rf, const Waveform *waveform, double complex *force,
                            double *next)
{
    const PulseLimits *limits = rf->limits;
    const size_t n = waveform->channels;
    const double time = sar_averaging_time(&limits->sar, waveform);
    double complex correlation[MAX_CHANNELS * MAX_CHANNELS], identity[MAX_CHANNELS * MAX_CHANNELS];
    for (size_t i = 0; i < n * n; i++) {
        identity[i] = i % (n + 1) == 0;
    }
    rf_correlation(waveform, time, correlation);
    const SarMatrices sets[] = {{1, n, identity}, limits->sar.local, limits->sar.global};
    const double bounds[] = {pow(limit_bound(limits, LIMIT_RMS_B1), 2),
                             limit_bound(limits, LIMIT_LOCAL_SAR),
                             limit_bound(limits, LIMIT_GLOBAL_SAR)};
    const double stiffness = POWER_STIFFNESS * rf->stiffness;
    double penalty = 0;
    for (size_t set = 0, first = 0; set < COUNT_OF(sets); first += sets[set++].count) {
        for (size_t m = 0; isfinite(bounds[set]) && m < sets[set].count; m++) {
            const double root =
                sqrt(fmax(0, sar_of_matrix(&sets[set], m, correlation)) / bounds[set]);
            const double push =
                pressure(stiffness, rf->power_multipliers[first + m], rf->power_norm * (root - 1));
            penalty += push * push / (2 * stiffness);
            if (next) {
                next[first + m] = push;
            }
            for (size_t i = 0; force && push > 0 && root > 0 && i < n * n; i++) {
                force[i] += sets[set].q[m * n * n + i] *
                            (push * rf->power_norm / (root * bounds[set] * time));
            }
        }
    }
    return penalty;
}

double rf_variables_slope(const RfVariables *rf, const Waveform *waveform,
                          const double complex *by_b1, double *slope)
{
    const size_t channels = waveform->channels;
    const double peak = limit_bound(rf->limits, LIMIT_B1);
    double complex force[MAX_CHANNELS * MAX_CHANNELS] = {0};
    const double of_power = power_penalty(rf, waveform, force, NULL);
    double of_peaks = 0;
    for (size_t j = 0, at = 0; j < rf->sample_count; j++) {
        const size_t i = rf->samples[j];
        const double complex *w = &waveform->b1[i * channels];
        const double scale = scale_of(rf, waveform, j);
        for (size_t c = 0; c < channels; c++, at++) {
            double complex sum = by_b1[i * channels + c];
            for (size_t other = 0; of_power > 0 && other < channels; other++) {
                sum += force[c * channels + other] * w[other] * waveform->samples[i].dt;
            }
            const double size = sqrt(squared(w[c]));
            const double push =
                pressure(rf->stiffness, rf->peak_multipliers[at], scale * (size - peak));
            of_peaks += push * push / (2 * rf->stiffness);
            sum = sum / scale + (size > 0 ? push / size * w[c] : 0);
            slope[2 * at] = creal(sum);
            slope[2 * at + 1] = cimag(sum);
        }
    }
    return of_power + of_peaks;
}

void rf_variables_update(RfVariables *rf, const Waveform *waveform)
{
    const size_t channels = waveform->channels;
    const double peak = limit_bound(rf->limits, LIMIT_B1);
    power_penalty(rf, waveform, NULL, rf->power_multipliers);
    for (size_t j = 0, at = 0; j < rf->sample_count; j++) {
        for (size_t c = 0; c < channels; c++, at++) {
            const double excess = cabs(waveform->b1[rf->samples[j] * channels + c]) - peak;
            rf->peak_multipliers[at] = pressure(rf->stiffness, rf->peak_multipliers[at],
                                                scale_of(rf, waveform, j) * excess);
        }
    }
}

static double shrink(const RfVariables *rf, double factor, double peak, Waveform *waveform)
{
    double distance = 0;
    for (size_t j = 0; j < rf->sample_count; j++) {
        for (size_t c = 0; c < waveform->channels; c++) {
            double complex *b1 = &waveform->b1[rf->samples[j] * waveform->channels + c];
            const double kept = fmin(factor, peak / cabs(*b1));
            distance += squared(*b1 * (1 - kept) * scale_of(rf, waveform, j));
            *b1 *= kept;
        }
    }
    return distance;
}

double rf_variables_enforce(const RfVariables *rf, Waveform *waveform)
{
    const PulseLimits *limits = rf->limits;
    const double clipped = shrink(rf, 1, limit_bound(limits, LIMIT_B1), waveform);
    return clipped + shrink(rf, fmin(1, power_headroom(limits, waveform)), INFINITY, waveform);
}
