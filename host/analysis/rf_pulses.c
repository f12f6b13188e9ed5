#include "analysis/rf_pulses.h"

#include "analysis/flip.h"
#include "model/memory.h"
#include "model/number.h"

#include <math.h>

static const double LONGEST_PAUSE = 50e-6; /* s without RF inside one pulse */
static const double LEAST_REFOCUSING = 100 * PI / 180;

enum { MOST_SHAPES = 16 };

/* A sequence repeats a few shapes at many phases and frequencies, and a flip may take a search. */
typedef struct {
    size_t samples;
    double energy;
    bool is_large, excites;
} KnownShape;

typedef struct {
    KnownShape shapes[MOST_SHAPES];
    size_t count;
} KnownShapes;

/* The samples of the pulse that starts at `first`, which it borrows. */
static Waveform pulse_from(const Waveform *waveform, size_t first)
{
    size_t end = first + 1;
    double pause = 0;
    for (size_t i = end; i < waveform->count && pause <= LONGEST_PAUSE; i++) {
        if (b1_power(waveform, i) == 0) {
            pause += waveform->samples[i].dt;
        } else if (waveform->samples[i].rf_use == waveform->samples[first].rf_use) {
            pause = 0;
            end = i + 1;
        } else {
            break;
        }
    }
    return (Waveform){.channels = waveform->channels,
                      .count = end - first,
                      .samples = waveform->samples + first,
                      .b1 = waveform->b1 + first * waveform->channels};
}

static double time_of_peak(const Waveform *pulse)
{
    double time = 0, peak = 0, start = 0, end = 0;
    for (size_t i = 0; i < pulse->count; i++) {
        const double power = b1_power(pulse, i);
        if (power > peak * (1 + 2e-6)) {
            peak = power;
            start = time;
        }
        time += pulse->samples[i].dt;
        end = power > peak * (1 - 2e-6) ? time : end;
    }
    return (start + end) / 2;
}

static bool gradient_turns(const Waveform *pulse)
{
    const double *first = NULL;
    for (size_t i = 0; i < pulse->count; i++) {
        const double *g = pulse->samples[i].gradient;
        const double size = g[0] * g[0] + g[1] * g[1] + g[2] * g[2];
        first = !first && size > 0 ? g : first;
        const double along = first ? g[0] * first[0] + g[1] * first[1] + g[2] * first[2] : 0;
        if (first &&
            along * along <
                0.99 * size * (first[0] * first[0] + first[1] * first[1] + first[2] * first[2])) {
            return true;
        }
    }
    return false;
}

/* Also gives the pulse's energy. */
static RfPulse locate(const Waveform *pulse, double *energy)
{
    RfPulse found = {.into_sample = time_of_peak(pulse)};
    while (found.sample + 1 < pulse->count &&
           found.into_sample >= pulse->samples[found.sample].dt) {
        found.into_sample -= pulse->samples[found.sample++].dt;
    }
    double area[3] = {0}, at_peak[3] = {0}, weighted[3] = {0};
    *energy = 0;
    for (size_t i = 0; i < pulse->count; i++) {
        const Sample *sample = &pulse->samples[i];
        const double weight = b1_power(pulse, i) * sample->dt;
        for (size_t a = 0; a < 3; a++) {
            at_peak[a] =
                i == found.sample ? area[a] + sample->gradient[a] * found.into_sample : at_peak[a];
            weighted[a] += weight * (area[a] + sample->gradient[a] * sample->dt / 2);
            area[a] += sample->gradient[a] * sample->dt;
        }
        *energy += weight;
    }
    const bool turns = *energy > 0 && gradient_turns(pulse);
    for (size_t a = 0; turns && a < 3; a++) {
        found.centre_area[a] = weighted[a] / *energy - at_peak[a];
    }
    return found;
}

static KnownShape *shape_of(KnownShapes *known, const Waveform *pulse, double energy, double gamma)
{
    for (size_t i = 0; i < smaller_of(known->count, MOST_SHAPES); i++) {
        KnownShape *shape = &known->shapes[i];
        if (shape->samples == pulse->count && fabs(shape->energy - energy) < 1e-6 * energy) {
            return shape;
        }
    }
    const Flip flip = nominal_flip(pulse, gamma);
    KnownShape *shape = &known->shapes[known->count++ % MOST_SHAPES];
    *shape = (KnownShape){pulse->count, energy,
                          flip.kind == FLIP_ADIABATIC ||
                              (flip.kind < FLIP_NO_RF && flip.angle > LEAST_REFOCUSING),
                          false};
    return shape;
}

bool find_rf_pulses(const Waveform *waveform, double gamma, bool starts_excited, RfPulses *pulses,
                    Report *report)
{
    KnownShapes known = {0};
    KnownShape *unproven = NULL; /* a large pulse with nothing to refocus, if that came last */
    bool is_excited = starts_excited;
    for (size_t i = 0; i < waveform->count; i++) {
        if (b1_power(waveform, i) > 0) {
            const Waveform alone = pulse_from(waveform, i);
            double energy = 0;
            RfPulse pulse = locate(&alone, &energy);
            pulse.sample += i;
            pulse.use = (RfUse)alone.samples->rf_use;
            unproven = NULL;
            if (pulse.use == RF_USE_UNKNOWN) {
                KnownShape *shape = shape_of(&known, &alone, energy, gamma);
                const bool refocuses = shape->is_large && !shape->excites && is_excited;
                pulse.use = refocuses ? RF_USE_REFOCUSING : RF_USE_EXCITATION;
                unproven = refocuses ? NULL : shape;
            }
            is_excited = is_excited || pulse.use == RF_USE_EXCITATION;
            if (!reserve(&pulses->items, &pulses->capacity, pulses->count + 1, sizeof pulse,
                         report)) {
                return false;
            }
            pulses->items[pulses->count++] = pulse;
            i += alone.count - 1;
        }
        /* If it is read out, it was no inversion, and its later copies excite too. */
        if (unproven && waveform->samples[i].adc) {
            unproven->excites = true;
        }
        is_excited = is_excited && !waveform->samples[i].spoil;
    }
    return true;
}
