#include "analysis/flip.h"

#include "analysis/small_tip.h"
#include "model/number.h"

#include <math.h>

/* |∫b1² dt| / ∫|b1|² dt is 1 for RF along one axis, whatever its signs. */
static const double ONE_AXIS = 0.9999, NEARLY_ONE_AXIS = 0.95;

/* |∫b1 dt| / ∫|b1| dt is above 0.1 even for a very sharp 2D pulse that covers the centre. */
static const double LEAST_NET_AREA = 0.05;

/* Of ∫|b1| dt. A search that finds less has seen only the side lobes of a band beyond its range. */
static const double LEAST_PEAK = 0.02;

double b1_power(const Waveform *waveform, size_t i)
{
    double power = 0;
    for (size_t c = 0; c < waveform->channels; c++) {
        const double complex b1 = waveform->b1[i * waveform->channels + c];
        power += creal(b1 * conj(b1));
    }
    return power;
}

double rf_energy(const Waveform *waveform)
{
    double energy = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        energy += b1_power(waveform, i) * waveform->samples[i].dt;
    }
    return energy;
}

double peak_b1(const Waveform *waveform)
{
    double peak = 0;
    for (size_t i = 0; i < waveform->count * waveform->channels; i++) {
        peak = fmax(peak, cabs(waveform->b1[i]));
    }
    return peak;
}

/* Tells one pulse, whose subpulses may have short gaps between them, from several. */
static FlipKind classify_timing(const Waveform *waveform)
{
    double span = 0, gap = 0, burst = 0, longest_gap = 0, longest_burst = 0;
    bool interrupted = false;
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        if (b1_power(waveform, i) > 0) {
            if (interrupted) {
                return FLIP_SEQUENCE;
            }
            burst = (gap > 0 ? 0 : burst) + sample->dt;
            span += gap + sample->dt;
            longest_gap = fmax(longest_gap, gap);
            longest_burst = fmax(longest_burst, burst);
            gap = 0;
        } else if (span > 0) {
            gap += sample->dt;
        }
        interrupted = interrupted || (span > 0 && (sample->spoil || (sample->adc && gap > 0)));
    }
    if (span == 0) {
        return FLIP_NO_RF;
    }
    return longest_gap > fmin(span / 10, longest_burst) ? FLIP_SUMMED : FLIP_EXACT;
}

static double sinc(double x)
{
    return x == 0 ? 1 : sin(x) / x;
}

typedef struct {
    double complex area, square; /* ∫b1 dt and ∫b1² dt */
    double size, energy;         /* the same of |b1| */
} Integrals;

static Integrals integrate(const Waveform *waveform)
{
    Integrals sums = {0};
    double phase = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        const double sweep = TWO_PI * sample->b1_freq * sample->dt;
        double complex b1 = b1_sum(waveform, i);
        if (b1 != 0) {
            b1 *= cexp(I * (phase + sweep / 2));
            sums.area += b1 * sample->dt * sinc(sweep / 2);
            sums.square += b1 * b1 * sample->dt * sinc(sweep);
            sums.size += cabs(b1) * sample->dt;
            sums.energy += creal(b1 * conj(b1)) * sample->dt;
        }
        phase += sweep;
    }
    return sums;
}

double integral_flip(const Waveform *waveform, double gamma)
{
    return TWO_PI * fabs(gamma) * cabs(integrate(waveform).area);
}

/* From sample i - 1 to i: the phase is the RF's advance, FM included. */
static double complex advance_at(const Waveform *waveform, size_t i)
{
    const Sample *sample = &waveform->samples[i];
    return b1_sum(waveform, i) * conj(b1_sum(waveform, i - 1)) *
           cexp(I * TWO_PI * sample->b1_freq * sample->dt);
}

/* Whether the frequency moves one way for most of the RF's energy, as in an adiabatic pulse. In the
 * beats of a multiband or 2D pulse it goes to and fro. Blocks average out a file's rounding. */
static bool sweeps_one_way(const Waveform *waveform)
{
    enum { BLOCKS = 32 };
    size_t pairs = 0, seen = 0;
    for (size_t i = 1; i < waveform->count; i++) {
        pairs += advance_at(waveform, i) != 0;
    }
    const size_t count = smaller_of(pairs, BLOCKS);
    double complex blocks[BLOCKS] = {0};
    for (size_t i = 1; i < waveform->count && pairs >= BLOCKS / 4; i++) {
        const double complex advance = advance_at(waveform, i);
        if (advance != 0) {
            blocks[seen++ * count / pairs] += advance;
        }
    }
    double votes = 0, all = 0;
    for (size_t b = 1; b < count; b++) {
        const double complex change = blocks[b] * conj(blocks[b - 1]);
        votes += fabs(carg(change)) > 1e-7 ? copysign(cabs(change), carg(change)) : 0;
        all += cabs(change);
    }
    return fabs(votes) > 0.6 * all;
}

/* Whether the frequency is constant but for a few jumps of phase. */
static bool is_composite(const Waveform *waveform)
{
    double complex before = 0;
    size_t bends = 0;
    for (size_t i = 1; i < waveform->count; i++) {
        const double complex advance = advance_at(waveform, i);
        bends += advance != 0 && before != 0 && fabs(carg(advance * conj(before))) > 1e-5;
        before = advance;
    }
    return bends < 32;
}

static bool has_gradient(const Waveform *waveform)
{
    bool found = false;
    for (size_t i = 0; i < waveform->count; i++) {
        const double *gradient = waveform->samples[i].gradient;
        found = found || gradient[0] != 0 || gradient[1] != 0 || gradient[2] != 0;
    }
    return found;
}

/* For a pulse whose integral is not its flip; the angle is left as an area. */
static Flip search_profile(const Waveform *waveform, bool has_pauses, double size)
{
    SmallTip tip;
    if (size == 0 || !small_tip_search(waveform, &tip)) {
        return (Flip){.kind = FLIP_UNKNOWN};
    }
    if (tip.alignment < NEARLY_ONE_AXIS) {
        const FlipKind kind = sweeps_one_way(waveform) ? FLIP_ADIABATIC
                              : is_composite(waveform) ? FLIP_COMPOSITE
                                                       : FLIP_PEAK;
        return (Flip){.kind = has_pauses && kind == FLIP_PEAK ? FLIP_SEQUENCE : kind,
                      .angle = tip.peak};
    }
    /* Ripple lifts the peak a little above the centre of a band; between bands it is far above. */
    return tip.centre > 0.7 * tip.peak ? (Flip){.kind = FLIP_MOVED, .angle = tip.centre}
                                       : (Flip){.kind = FLIP_PEAK, .angle = tip.peak};
}

Flip nominal_flip(const Waveform *waveform, double gamma)
{
    const Integrals sums = integrate(waveform);
    Flip flip = {.kind = classify_timing(waveform), .angle = cabs(sums.area)};
    const bool is_modulated = cabs(sums.square) < NEARLY_ONE_AXIS * sums.energy;
    if (flip.kind == FLIP_SUMMED && is_modulated && has_gradient(waveform)) {
        flip.kind = FLIP_SEQUENCE;
    } else if (flip.kind < FLIP_NO_RF &&
               (is_modulated || flip.angle <= LEAST_NET_AREA * sums.size)) {
        flip = search_profile(waveform, flip.kind == FLIP_SUMMED, sums.size);
        const bool is_missed = flip.kind < FLIP_NO_RF && flip.angle < LEAST_PEAK * sums.size;
        flip.kind = is_missed ? FLIP_UNKNOWN : flip.kind;
    } else if (flip.kind == FLIP_EXACT && cabs(sums.square) < ONE_AXIS * sums.energy) {
        flip.kind = FLIP_ROUGH;
    }
    flip.angle *= TWO_PI * fabs(gamma);
    flip.nutation = TWO_PI * fabs(gamma) * sums.size;
    return flip;
}

const char *flip_caveat(FlipKind kind)
{
    static const char *const caveats[] = {
        [FLIP_ROUGH] = "the RF phase varies a little, so the flip is only near the integral",
        [FLIP_SUMMED] = "the RF has pauses, and the flip is the sum over all its pulses",
        [FLIP_MOVED] = ("the pulse acts off centre, and the flip is the one there: its integral "
                        "without the phase ramp"),
        [FLIP_PEAK] = ("the flip is not the RF's integral, but the peak of its small-tip profile "
                       "over position and frequency"),
        [FLIP_COMPOSITE] = ("the pulse is composite, and the flip is the peak of its small-tip "
                            "profile, not its net rotation"),
        [FLIP_NO_RF] = "there is no RF",
        [FLIP_SEQUENCE] = "this is a sequence of several pulses, which has no one flip angle",
        [FLIP_ADIABATIC] = ("the RF sweeps its frequency, as an adiabatic pulse does, so the flip "
                            "is not its integral"),
        [FLIP_UNKNOWN] = "no flip can be found, as the RF cancels wherever it was sought",
    };
    return caveats[kind];
}
